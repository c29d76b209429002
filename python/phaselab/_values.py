"""Python's values, as the text that a flag or a campaign file would have."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Union

from ._errors import InputError

if TYPE_CHECKING:
    from datetime import timedelta
    from decimal import Decimal
    from fractions import Fraction

Path = Union[str, "os.PathLike[str]"]
Time = Union[float, str, "timedelta"]
Value = Union[float, str, "Decimal", "Fraction", "os.PathLike[str]"]


def text_of(keyword: str, value: Any) -> str:
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if hasattr(value, "dtype") and value.ndim == 0:
        # A narrow float has fewer digits than its conversion would show.
        value = float(str(value)) if value.dtype.kind == "f" else value.item()
    if isinstance(value, (bool, int)):
        return str(value).lower()
    if hasattr(value, "total_seconds"):
        value = value.total_seconds()
    if not hasattr(value, "as_integer_ratio"):
        raise InputError(f"{keyword}: expected a number or a word, not {type(value).__name__}")
    # Arithmetic leaves dust, as in 0.1 + 0.2, which would make another point than 0.3.
    number, short = float(value), f"{float(value):.12g}"
    text = short if abs(float(short) - number) <= 1e-14 * abs(number) else f"{number:.15g}"
    if hasattr(value, "denominator") and type(value)(text) != value:
        advice = f"give {text}, or for a function's Fraction the word '{value}'"
        raise InputError(f"{keyword}: {value} is no decimal of 15 digits; {advice}")
    return text


def is_collection(value: object) -> bool:
    is_single = isinstance(value, (str, bytes, Mapping)) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_single


def texts_of(keywords: Mapping[str, object]) -> dict[str, str]:
    """Those that are given."""
    return {name: text_of(name, value) for name, value in keywords.items() if value is not None}


def database_of(db: Path | None) -> str:
    """The database that the command would use."""
    return text_of("db", os.environ.get("PHASELAB_DB", "phaselab.db") if db is None else db)
