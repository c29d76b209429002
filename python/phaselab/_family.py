"""A Python function as a campaign's family.

Workers only ever run what a file of their own names. So this writes such a file, and beside it a
module that gives them the function.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from typing import Any

from ._campaign import toml_of
from ._errors import InputError
from ._values import Time, text_of

MODULE = "phaselab_family"
NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?")
# These are about the instance, and never go to a function's `**keywords`.
BUILT_IN_AXES = (
    "solver",
    "solver_seed",
    "truth_values",
    "logic",
    "question",
    "lattice",
    "at_least",
)


class Family:
    """A function as a family, with settings. Where none is needed, give `run` the function itself.

    - `name`: results have the family `external:NAME`, and seeds depend on it. The default is the
      function's name.
    - `timeout`, `memory`: the limits on one call. The defaults are the campaign's, but at least
      10 s, and 8 GiB if it has none.
    - `allow_edits`: go on with a study although the function's source has changed. It must still
      give the stored instances, and reports say that versions are pooled.
    """

    def __init__(
        self,
        function: Callable[..., object],
        *,
        name: str | None = None,
        timeout: Time | None = None,
        memory: int | str | None = None,
        allow_edits: bool = False,
    ) -> None:
        inner = getattr(function, "func", function)
        own_name = getattr(inner, "__name__", type(inner).__name__).strip("<>")
        self.function = function
        self.name = name or re.sub(r"[^A-Za-z0-9._-]", "_", own_name)[:64]
        self._keys = {"timeout": timeout, "memory": memory, "allow_edits": allow_edits}

    def __repr__(self) -> str:
        return f"<Family external:{self.name}>"

    def _write(self, folder: str, sweep: Mapping[str, Any], is_local: bool) -> str:
        """Writes the workers' file into a folder, and returns its path."""
        from ._shipping import module_with

        loader = module_with(self.function, is_local)
        keys = {"name": self.name, "python": f"{MODULE}:function", **self._keys}
        table = "[[generator]]\n" + toml_of({**keys, "axes": self._axes(sweep)})
        for name, text in ((f"{MODULE}.py", loader), ("family.toml", table)):
            with open(os.path.join(folder, name), "w", encoding="utf-8") as file:
                file.write(text)
        return os.path.join(folder, "family.toml")

    def _axes(self, sweep: Mapping[str, Any]) -> dict[str, object]:
        """What the workers cannot tell from the signature: words, and axes with no usable default."""
        import inspect

        try:
            parameters = inspect.signature(self.function).parameters
        except (TypeError, ValueError) as error:
            raise InputError(f"family: {error}") from None
        takes_any = any(one.kind == one.VAR_KEYWORD for one in parameters.values())
        axes: dict[str, object] = {}
        for axis, values in sweep.items():
            if axis not in parameters and (not takes_any or axis in BUILT_IN_AXES):
                continue
            values = values if isinstance(values, list) else [values]
            given = [one for one in values if not isinstance(one, Mapping)]
            texts = [text_of(axis, one) for one in given]
            has_words = any(isinstance(one, str) for one in given) or not all(
                map(NUMBER.fullmatch, texts)
            )
            numerals = {text for text in texts if has_words and NUMBER.fullmatch(text)}
            if len(set(map(float, numerals))) < len(numerals):
                raise InputError(
                    f"{axis}: some of these words are the same number, and so one point"
                )
            is_whole = axis in parameters and parameters[axis].annotation in (int, "int")
            axes[axis] = texts if has_words else "integer" if is_whole else "decimal"
        return axes
