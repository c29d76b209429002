"""Keywords, as the text of a campaign file. The library checks what they say."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from ._errors import InputError
from ._values import is_collection, text_of

PLAIN = re.compile(r"true|false|-?(0|[1-9][0-9]{0,17})(\.[0-9]+)?")


def quoted(text: str) -> str:
    escaped = re.sub(r'["\\\x00-\x1f\x7f]', lambda found: f"\\u{ord(found[0]):04x}", text)
    return f'"{escaped}"'


def key_of(name: object) -> str:
    return str(name) if re.fullmatch(r"[A-Za-z0-9_-]+", str(name)) else quoted(str(name))


def value_of(keyword: str, value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(entries_of(value))} }}"
    if is_collection(value):
        return f"[{', '.join(value_of(keyword, item) for item in value)}]"
    text = text_of(keyword, value)
    return text if PLAIN.fullmatch(text) and not isinstance(value, str) else quoted(text)


def entries_of(table: Mapping[str, Any]) -> list[str]:
    given = ((name, value) for name, value in table.items() if value is not None)
    return [f"{key_of(name)} = {value_of(name, value)}" for name, value in given]


def toml_of(keys: Mapping[str, Any]) -> str:
    sweep = keys.get("sweep")
    lines = entries_of({**keys, "sweep": None})
    lines += [] if sweep is None else ["[sweep]", *entries_of(sweep)]
    return "".join(f"{line}\n" for line in lines)


def sweep_of(sweep: object) -> dict[str, Any]:
    """A sweep that can be read twice, which one with an iterator could not."""
    if not isinstance(sweep, Mapping):
        raise InputError("sweep: expected a dict of axes, such as {'variables': [50, 100]}")
    given = ((axis, values) for axis, values in sweep.items() if values is not None)
    return {axis: list(values) if is_collection(values) else values for axis, values in given}
