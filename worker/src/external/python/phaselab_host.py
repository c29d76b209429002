"""What a slot's interpreter runs: it imports a generator once, and then calls it on request.

Standard input is a socket. A request is a line of JSON: a list of `name=value`, the seed first. A
reply is a letter, eight bytes of length and that many of content. The first describes the function.
"""

from __future__ import annotations

import faulthandler
import importlib
import inspect
import json
import math
import os
import random
import re
import signal
import struct
import sys
import traceback
import typing
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from phaselab_fingerprint import fingerprint
from phaselab_formulas import clauses_of

DESCRIPTION, CLAUSES, TEXT, FAILURE = b"D", b"C", b"T", b"F"
TYPES: dict[str, type] = {
    kind.__name__: kind for kind in (bool, int, float, str, Fraction, Decimal)
}


class Generator:
    """A function whose parameters are axes."""

    def __init__(self, target: str) -> None:
        module_name, _, path = target.partition(":")
        self.module = importlib.import_module(module_name)
        found: Any = self.module
        for name in path.split("."):
            found = getattr(found, name)
        self.function: Callable[..., object] = found
        every = inspect.signature(found).parameters.values()
        self.takes_any = any(one.kind == one.VAR_KEYWORD for one in every)
        named = (one for one in every if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL))
        self.parameters = {one.name: one for one in named}
        self.positional = [one for one in every if one.kind == one.POSITIONAL_ONLY]
        self.types = {name: type_of(one) for name, one in self.parameters.items()}
        # The words that a signature names stay words, even if they look like numbers.
        self.named = {
            (name, word): word
            for name, one in self.parameters.items()
            for word in (one.default, *literals_of(one))
            if isinstance(word, str)
        }

    def describe(self) -> dict[str, object]:
        digest, files = fingerprint(self.function)
        files += filter(None, [getattr(self.module, "__file__", None)])
        parameters = [describe(one) for name, one in self.parameters.items() if name != "seed"]
        return {
            "fingerprint": digest,
            "files": files,
            "parameters": parameters,
            "takes_any": self.takes_any,
        }

    def value_of(self, name: str, text: str) -> object:
        return self.named.get((name, text)) or parsed(text, self.types.get(name))

    def instance(self, request: list[str]) -> tuple[bytes, bytes]:
        texts = dict(item.split("=", 1) for item in request)
        seed = int(texts.pop("seed"))
        arguments = {name: self.value_of(name, text) for name, text in texts.items()}
        if "ratio" in texts and texts.get("variables", "").isdigit():
            arguments["ratio"] = restored(arguments["ratio"], int(texts["variables"]))
        if "seed" in self.parameters:
            arguments["seed"] = seed
        leading = [arguments.pop(one.name, one.default) for one in self.positional]
        while True:
            random.seed(seed)
            numpy_random = sys.modules.get("numpy.random")
            if numpy_random:
                numpy_random.seed(seed)
            reply = encoded(self.function(*leading, **arguments))
            # A call that was the first to load NumPy's generator has found it unseeded.
            if numpy_random or "numpy.random" not in sys.modules:
                return reply


def annotated_type(parameter: inspect.Parameter) -> type | None:
    """An annotation may be a type or the text of one, and may allow None."""
    names = set(re.findall(r"\w+\b(?!\.)", str(parameter.annotation)))
    names -= {"class", "Optional", "Union", "None"}
    return TYPES.get(names.pop()) if len(names) == 1 else None


def literals_of(parameter: inspect.Parameter) -> tuple[object, ...]:
    annotation = parameter.annotation
    if isinstance(annotation, str) and annotation.startswith(("Literal[", "typing.Literal[")):
        annotation = eval(annotation, {"typing": typing, "Literal": typing.Literal})
    return typing.get_args(annotation) if typing.get_origin(annotation) is typing.Literal else ()


def type_of(parameter: inspect.Parameter) -> type | None:
    """What its values are given as. A default that is whole does not forbid fractions."""
    hinted = type(parameter.default)
    return annotated_type(parameter) or (hinted if hinted in (float, Fraction, Decimal) else None)


def text_of(value: object) -> str | None:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, (int, float, Decimal, str)) else None


def describe(parameter: inspect.Parameter) -> dict[str, object]:
    kind, default = annotated_type(parameter), parameter.default
    words: list[object] | None = None
    if kind is bool or isinstance(default, bool):
        words = [False, True]
    elif literals_of(parameter):
        words = list(literals_of(parameter))
    elif kind is str or isinstance(default, str):
        words = [default]
    return {
        "name": parameter.name,
        "is_whole": kind is int,
        "words": words and list(filter(None, map(text_of, words))),
        "is_required": default is parameter.empty,
        "default": text_of(default),
    }


def parsed(text: str, kind: type | None) -> object:
    if kind is str:
        return text
    if text in ("true", "false"):
        return text == "true"
    for convert in (kind,) if kind in (float, Fraction, Decimal) else (int, float):
        try:
            return convert(text)
        except (ValueError, ArithmeticError):
            pass
    return text


def restored(ratio: object, variables: int) -> object:
    """A point's ratio is its clauses over its variables, of which only 15 digits come here.

    With those, `int(variables * ratio)` could be one clause short.
    """
    if not isinstance(ratio, (float, Fraction)) or not math.isfinite(ratio) or not variables:
        return ratio
    clauses = round(variables * ratio)
    if not math.isclose(clauses, variables * ratio, rel_tol=1e-13):
        return ratio
    if isinstance(ratio, Fraction):
        return Fraction(clauses, variables)
    nearest = clauses / variables
    return nearest if variables * nearest >= clauses else math.nextafter(nearest, math.inf)


def plain(thing: Any) -> object:
    """For JSON: NumPy's numbers and rows, and any other collection."""
    return thing.tolist() if hasattr(thing, "tolist") else list(thing)


to_json = json.JSONEncoder(separators=(",", ":"), check_circular=False, default=plain).encode


def encoded(instance: object) -> tuple[bytes, bytes]:
    if type(instance) is not list:
        if isinstance(instance, os.PathLike):
            return TEXT, Path(instance).read_bytes()
        if isinstance(instance, bytes):
            return TEXT, instance
        if isinstance(instance, str):
            return TEXT, instance.encode()
    return CLAUSES, to_json(clauses_of(instance)).encode()


def failure(error: BaseException) -> tuple[bytes, bytes]:
    """A traceback from the user's first frame on."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename.startswith(("<phaselab", "<frozen")):
        frames = frames.tb_next
    text = "".join(traceback.format_exception(type(error), error, frames))
    return FAILURE, text.strip().encode(errors="backslashreplace")


def serve() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(0), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    own_pid = os.getpid()

    def send(kind: bytes, content: bytes) -> None:
        # A function may fork, and return in both processes.
        if os.getpid() != own_pid:
            os._exit(0)
        replies.write(struct.pack("<cQ", kind, len(content)) + content)
        replies.flush()

    # A scheduler's signal must not pass for an exception of the function's.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # After a crash or a hang, standard error ends with where the function was.
    faulthandler.enable()
    faulthandler.register(signal.SIGURG)
    # Python takes a module's cached bytecode for current after an edit within the same second.
    sys.dont_write_bytecode = True
    sys.path.insert(0, os.getcwd())
    try:
        generator = Generator(sys.argv.pop())
        send(DESCRIPTION, json.dumps(generator.describe()).encode())
    except BaseException as error:  # noqa: BLE001
        return send(*failure(error))
    for line in requests:
        try:
            reply = generator.instance(json.loads(line))
        except BaseException as error:  # noqa: BLE001
            reply = failure(error)
        send(*reply)
