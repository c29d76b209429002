"""A hash of a function's source, and of the user's own code and constants that it uses.

It is taken of the syntax tree, so comments, docstrings, layout, the place in the file and the
version of Python do not count. Where there is no source, as at a prompt, the bytecode stands in.
Neither other data nor installed libraries count: stored instances are made again to catch those.
"""

from __future__ import annotations

import ast
import contextlib
import dis
import functools
import hashlib
import linecache
import os
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from typing_extensions import TypeGuard

STANDARD_LIBRARY = os.path.dirname(os.__file__) + os.sep
DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
# Its file, its name and its value.
Global = tuple[str, str, object]


def fingerprint(function: object) -> tuple[str, list[str]]:
    """The hash, and the files that went into it."""
    parts = list(reached(function))
    text = "\n".join(sorted({text for _, text in parts if text}))
    files = {path for path, _ in parts if is_read_from_disk(path)}
    digest = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
    return digest[:16], sorted(files)


def is_read_from_disk(path: str) -> bool:
    """A copied function comes with its source, which then has no time of modification."""
    return linecache.cache.get(path, ())[1:2] != (None,) and os.path.isfile(path)


def is_installed(path: str) -> bool:
    folders = {"site-packages", "dist-packages"} & set(path.split(os.sep))
    return bool(folders) or path.startswith((STANDARD_LIBRARY, "<frozen", "frozen", "built-in"))


def reached(root: object) -> Iterator[tuple[str, str]]:
    """The file and the text of the function itself, and of what it may use of the user's own."""
    # Unless that is a string itself, such code is what `dataclass` and its like have written.
    generated = {"<string>"} - {getattr(getattr(root, "__code__", None), "co_filename", None)}
    waiting: list[Any] = [root]
    # It holds each object, whose `id` another might otherwise get.
    seen: dict[int, object] = {}
    while waiting:
        thing = waiting.pop()
        if id(thing) in seen:
            continue
        seen[id(thing)] = thing
        if isinstance(thing, FunctionType):
            path = thing.__code__.co_filename
            if thing is root or not (is_installed(path) or path in generated):
                yield path, source_of(thing.__code__)
                things, used = named_by(thing)
                waiting += things
                for one in used:
                    if is_plain(one[2]) and not one[1].startswith("__"):
                        yield one[0], constant_of(*one)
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


def is_own(module: object) -> TypeGuard[ModuleType]:
    return isinstance(module, ModuleType) and not is_installed(vars(module).get("__file__") or "")


def own_imports(function: FunctionType, code: CodeType) -> Iterator[object]:
    """The user's modules that it imports when it is called."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, names, step in zip(steps, steps[1:], steps[2:]):
        if step.opname == "IMPORT_NAME":
            # An import that fails will do so again in the call, where it counts.
            with contextlib.suppress(Exception):
                spec = None if level.argval else find_spec(step.argval.partition(".")[0])
                if level.argval or (spec and not is_installed(spec.origin or "")):
                    scope = function.__globals__
                    yield __import__(step.argval, scope, None, names.argval, level.argval)


def named_by(function: FunctionType) -> tuple[list[object], list[Global]]:
    """What it may use: its defaults, its closure and its globals, with those of own modules."""
    codes = list(nested(function.__code__))
    steps = [step for code in codes for step in dis.get_instructions(code)]
    loaded = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    # What it assigns to is state, such as a counter.
    loaded -= {step.argval for step in steps if step.opname == "STORE_GLOBAL"}
    scope, path = function.__globals__, function.__code__.co_filename
    used = [(path, name, scope[name]) for name in loaded if name in scope]
    things = [function.__defaults__, function.__kwdefaults__, *(value for _, _, value in used)]
    things += [module for code in codes for module in own_imports(function, code)]
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):
            things.append(cell.cell_contents)
    attributes, modules = {name for code in codes for name in code.co_names}, set()
    for thing in things:
        if is_own(thing) and thing not in modules:
            modules.add(thing)
            scope = vars(thing)
            more = [(scope.get("__file__") or "", n, scope[n]) for n in attributes if n in scope]
            things += [value for _, _, value in more]
            used += more
    return things, used


@functools.cache
def tree_of(path: str) -> ast.Module:
    try:
        return ast.parse("".join(linecache.getlines(path)))
    except (SyntaxError, ValueError):
        return ast.parse("")


def is_plain(value: object) -> bool:
    if type(value) is tuple:
        return all(map(is_plain, value))
    return type(value) in (bool, int, float, str)


def constant_of(path: str, name: str, value: object) -> str:
    """A constant counts by its value, unless its file computes it, perhaps from the time."""
    for statement in tree_of(path).body:
        if isinstance(statement, (ast.Assign, ast.AnnAssign)) and statement.value:
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            if name in (getattr(node, "id", "") for one in targets for node in ast.walk(one)):
                is_computed = any(hasattr(node, "id") for node in ast.walk(statement.value))
                return f"{name}={spelled(statement.value) if is_computed else ascii(value)}"
    # A notebook's may be in any cell. A file may compute its own in a block.
    return "" if os.path.isfile(path) else f"{name}={value!a}"


@functools.cache
def definitions_in(path: str) -> list[tuple[int, str, ast.AST]]:
    """Each function of a file, with its first line and its name as its code has them."""
    found: list[tuple[int, str, ast.AST]] = []
    for node in ast.walk(tree_of(path)):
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
