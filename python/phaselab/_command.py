"""The `phaselab` command, and the processes that the package starts."""

from __future__ import annotations

import os
import signal
import sys

from . import _core

# Isolated, so that it starts quickly and no file of the user's can stand in for a module.
PROGRAM = [sys.executable, "-I", "-S", os.path.join(os.path.dirname(__file__), "_launch.py")]


def main() -> None:
    """Makes this process the `phaselab` command."""
    # Python's own handler would wait for the command to return.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_core.command_line(PROGRAM, sys.argv[1:]))
