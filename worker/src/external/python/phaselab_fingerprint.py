"""A hash of a function's source, and of the user's own code that it calls.

It is taken of the syntax tree, so comments, docstrings, layout, the place in the file and the
version of Python do not count. Where there is no source, as at a prompt, the bytecode stands in.
Neither data nor installed libraries count: stored instances are made again to catch those.
"""

from __future__ import annotations

import ast
import functools
import hashlib
import linecache
import os
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

STANDARD_LIBRARY = os.path.dirname(os.__file__) + os.sep
DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)


def fingerprint(function: object) -> tuple[str, list[str]]:
    """The hash, and the files that went into it."""
    codes = [one.__code__ for one in reached(function)]
    text = "\n".join(sorted({source_of(code) for code in codes}))
    files = {code.co_filename for code in codes if is_read_from_disk(code.co_filename)}
    digest = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
    return digest[:16], sorted(files)


def is_read_from_disk(path: str) -> bool:
    """A copied function comes with its source, which then has no time of modification."""
    return linecache.cache.get(path, ())[1:2] != (None,) and os.path.isfile(path)


def is_installed(path: str) -> bool:
    folders = {"site-packages", "dist-packages"} & set(path.split(os.sep))
    return bool(folders) or path.startswith((STANDARD_LIBRARY, "<frozen"))


def reached(root: object) -> Iterator[FunctionType]:
    """The function itself, wherever it is from, and the user's functions that it may call."""
    waiting: list[Any] = [root]
    # It holds each object, whose `id` another might otherwise get.
    seen: dict[int, object] = {}
    while waiting:
        thing = waiting.pop()
        if id(thing) in seen:
            continue
        seen[id(thing)] = thing
        if isinstance(thing, FunctionType):
            is_own = thing is root or not is_installed(thing.__code__.co_filename)
            if is_own:
                yield thing
                waiting += named_by(thing)
            waiting.append(getattr(thing, "__wrapped__", None))
        elif isinstance(thing, functools.partial):
            waiting += [thing.func, *thing.args, *thing.keywords.values()]
        elif isinstance(thing, (MethodType, staticmethod, classmethod)):
            waiting += [thing.__func__, getattr(thing, "__self__", None)]
        elif isinstance(thing, property):
            waiting.append(thing.fget)
        elif isinstance(thing, type):
            home = getattr(sys.modules.get(thing.__module__), "__file__", None)
            if thing.__module__ != "builtins" and not (home and is_installed(home)):
                waiting += [*vars(thing).values(), *thing.__bases__]
        elif isinstance(thing, (dict, list, tuple)):
            waiting += filter(callable, thing.values() if isinstance(thing, dict) else thing)
        else:
            waiting.append(type(thing))
            if callable(thing):
                waiting.append(getattr(thing, "__dict__", {}).get("__wrapped__"))


def nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def named_by(function: FunctionType) -> list[object]:
    """What its names stand for: globals, defaults, its closure, and attributes of own modules."""
    names = {name for code in nested(function.__code__) for name in code.co_names}
    things: list[object] = [function.__defaults__, function.__kwdefaults__]
    things += [function.__globals__.get(name) for name in names]
    for cell in function.__closure__ or ():
        try:
            things.append(cell.cell_contents)
        except ValueError:
            pass
    modules = set()
    for thing in things:
        if isinstance(thing, ModuleType) and thing not in modules:
            modules.add(thing)
            if not is_installed(vars(thing).get("__file__") or ""):
                things += [vars(thing).get(name) for name in names]
    return things


@functools.cache
def definitions_in(path: str) -> list[tuple[int, str, ast.AST]]:
    """Each function of a file, with its first line and its name as its code has them."""
    try:
        tree = ast.parse("".join(linecache.getlines(path)))
    except (SyntaxError, ValueError):
        return []
    found: list[tuple[int, str, ast.AST]] = []
    for node in ast.walk(tree):
        if isinstance(node, DEFINITIONS):
            first = [*getattr(node, "decorator_list", []), node][0]
            found.append((first.lineno, getattr(node, "name", "<lambda>"), node))
    return found


def source_of(code: CodeType) -> str:
    place = (code.co_firstlineno, code.co_name)
    nodes = [node for line, name, node in definitions_in(code.co_filename) if (line, name) == place]
    if nodes:
        return spelled(nodes)
    return repr([(part.co_code, part.co_names, constants_of(part)) for part in nested(code)])


def constants_of(code: CodeType) -> list[object]:
    return [constant for constant in code.co_consts if not isinstance(constant, CodeType)]


def spelled(node: object) -> str:
    """A tree as text. Unlike `ast.dump`, it leaves out the empty fields that new versions add."""
    if isinstance(node, list):
        said = (item for item in node if not is_docstring(item))
        return f"[{','.join(map(spelled, said))}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = [(name, value) for name, value in ast.iter_fields(node) if value not in (None, [])]
    return f"{type(node).__name__}({','.join(f'{name}={spelled(v)}' for name, v in fields)})"


def is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
