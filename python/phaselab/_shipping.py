"""A function, as the text of a module from which another interpreter can import it."""

from __future__ import annotations

import io
import linecache
import marshal
import os
import pickle
import sys
from collections.abc import Callable
from types import CodeType

import cloudpickle

from ._errors import InputError

MODULE = """\
import linecache, os, pickle, sys
sys.path[:] = {path!a}
os.chdir({folder!a})
linecache.cache.update({sources!a})
function = pickle.loads({pickled!a})
"""
GLOBAL_GENERATORS = (("random", "_inst"), ("numpy.random.mtrand", "_rand"))


class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """It keeps where each piece of code is from, and that text, for fingerprints and tracebacks."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.sources: dict[str, object] = {}

    def reducer_override(self, thing: object) -> object:
        # After `from random import sample`, a copy would be a generator that nobody seeds.
        for module, name in GLOBAL_GENERATORS:
            if module in sys.modules and thing is getattr(sys.modules[module], name, self):
                return getattr, (sys.modules[module], name)
        if not isinstance(thing, CodeType):
            return super().reducer_override(thing)
        name = thing.co_filename
        self.sources[name] = (0, None, linecache.getlines(name), name)
        return marshal.loads, (marshal.dumps(thing),)


def module_with(function: Callable[..., object], is_local: bool) -> str:
    """On a cluster it holds only the function's name. Here it holds a copy, if need be."""
    home = sys.modules.get(getattr(function, "__module__", ""))
    is_importable = home is not None and can_import(home.__name__)
    pickled = io.BytesIO()
    pickler = Pickler(pickled)
    if is_local:
        # cloudpickle does this by itself only for `__main__`.
        by_value = [home] if home and not is_importable else []
        try:
            for module in by_value:
                cloudpickle.register_pickle_by_value(module)
            pickler.dump(function)
        except Exception as error:
            advice = "make such things inside the function"
            raise InputError(
                f"family: it cannot be sent to the slots: {error}; {advice}"
            ) from error
        finally:
            for module in by_value:
                cloudpickle.unregister_pickle_by_value(module)
    elif is_importable and getattr(home, getattr(function, "__qualname__", ""), None) is function:
        pickle.dump(function, pickled)
    else:
        raise InputError(
            "family: code never travels to a cluster's workers, so they cannot run this function; "
            "define it in a module that they can import, and import it here"
        )
    path = [os.path.abspath(entry) for entry in sys.path if isinstance(entry, str)]
    return MODULE.format(
        path=path, folder=os.getcwd(), sources=pickler.sources, pickled=pickled.getvalue()
    )


def can_import(name: str) -> bool:
    """Whether a new interpreter with this one's path would find the module."""
    top = name.partition(".")[0]
    # pytest's finder, for one, is not in a new interpreter. An editable install's is.
    finders = (finder for finder in sys.meta_path if isinstance(finder, type))
    return top != "__main__" and any(finder.find_spec(top, None) for finder in finders)
