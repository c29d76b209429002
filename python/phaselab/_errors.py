"""Errors, grouped by what the caller can do next, and warnings."""

from __future__ import annotations

import os
import sys
import warnings


class Error(Exception):
    """Any failure of phaselab's. It names the file, the line and the cause."""


class InputError(Error, ValueError):
    """A problem, a campaign or a keyword makes no sense, or passes a limit on size."""


class UnsupportedError(InputError):
    """This solver or format does not take it. Another may."""


class FileError(Error, OSError):
    """A file cannot be read or written."""


class NotFoundError(Error, KeyError):
    """There is no such campaign."""

    # A KeyError would put its message in quotes.
    __str__ = Exception.__str__


class RejectedError(Error):
    """A proof does not show what it should."""


class UndecidedError(Error):
    """The time or the memory ran out before the answer was known."""


class DatabaseError(Error):
    """The database has failed, or does not answer."""


class CancelledError(Error):
    """Someone has cancelled the campaign."""


class MissingExtraError(Error, ImportError):
    """An optional package is not installed."""


class Warning(UserWarning):
    """Something to read before publishing, though the work goes on."""


# By the library's kinds of error.
CLASSES = {
    "Syntax": InputError,
    "TooLarge": InputError,
    "Invalid": InputError,
    "Unsupported": UnsupportedError,
    "Unreadable": FileError,
    "Unwritable": FileError,
    "NotFound": NotFoundError,
    "Rejected": RejectedError,
    "Database": DatabaseError,
    "Unavailable": DatabaseError,
    "Cancelled": CancelledError,
}


def error_of(kind: str, message: str) -> Error:
    return CLASSES.get(kind, Error)(in_pythons_terms(message))


def in_pythons_terms(message: str) -> str:
    """The library's advice is in terms of commands and their flags."""
    import re

    advice = ", read the column `error` of study.results(). Once it is mended, call study.retry()."
    message = re.sub(r"(?s)(To see (why|them all)): phaselab query .*", rf"\1{advice}", message)
    message = message.replace("another --out", "another path").replace(" {seed}", " its seed")
    if "phaselab query" in message:
        return message
    flags = r"(?<= )--(db|solvers|slots|threads|proof|core|lenient|logic|lattice|truth-values)\b"
    return re.sub(flags, lambda flag: f"`{flag[1].replace('-', '_')}=`", message)


def warn(message: str) -> None:
    """Warns at the caller's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(in_pythons_terms(message), Warning, level)
