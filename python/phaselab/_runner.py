"""The process in which a campaign runs.

It is not the caller's, since a second SQLite there, such as Python's own, would drop this one's
locks. It also outlives a notebook's kernel for long enough to hand Slurm's jobs back.

The request is a line of JSON on standard input. Each further line, or the end, means stop. Each
event is a line of JSON on standard output.
"""

from __future__ import annotations

import json
import os
import sys
import threading

from . import _core
from ._command import PROGRAM


def main() -> None:
    request = json.loads(sys.stdin.buffer.readline())
    switches = _core.Switch(), _core.Switch()
    is_stored, writing = threading.Event(), threading.Lock()

    def tell(kind: str, content: object) -> None:
        if kind == "progress":
            is_stored.set()
        with writing:
            try:
                sys.stdout.buffer.write(json.dumps([kind, content]).encode() + b"\n")
                sys.stdout.buffer.flush()
            except BrokenPipeError:
                pass

    def listen() -> None:
        for switch in switches:
            line = sys.stdin.buffer.readline()
            # Until the campaign is stored there is nothing to wind up.
            if not is_stored.is_set():
                os._exit(0)
            switch.throw()
            if not line:
                return

    threading.Thread(target=listen, daemon=True).start()
    tell(*_core.run(request, PROGRAM, switches, tell))
    # Python would wait for the lock that the listener holds on standard input.
    os._exit(0)
