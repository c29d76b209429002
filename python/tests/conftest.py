"""These tests are of the installed package. Each has a folder of its own."""

import glob
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import textwrap
import time
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).parents[2]
COMMAND = str(Path(sys.executable).with_name("phaselab"))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PHASELAB_DB", raising=False)
    yield tmp_path
    left = processes_here()
    for pid in left:
        os.kill(pid, signal.SIGKILL)
    assert not left


@pytest.fixture(params=["sqlite", "postgres"])
def db(request):
    if request.param == "sqlite":
        yield "results.db"
        return
    found = shutil.which("initdb") or max(glob.glob("/usr/lib/postgresql/*/bin/initdb"), default="")
    if not found:
        pytest.skip("needs Postgres")
    with tempfile.TemporaryDirectory() as home:
        os.chmod(home, 0o777)
        user = "nobody" if os.geteuid() == 0 else None

        def call(program, *arguments):
            words = [Path(found).with_name(program), "-D", "data", *arguments]
            subprocess.run(words, cwd=home, user=user, check=True, stdout=subprocess.DEVNULL)

        call("initdb", "-U", "lab", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        call("pg_ctl", "-w", "-o", f"-h '' -k {home}", "start")
        yield f"postgres://lab@/postgres?host={home}"
        call("pg_ctl", "-m", "immediate", "stop")


def processes_here():
    """The other processes that work in this test's folder."""
    found = []
    for link in glob.glob("/proc/[0-9]*/cwd"):
        try:
            found += [int(link.split("/")[2])] if os.readlink(link) == os.getcwd() else []
        except OSError:
            pass
    return [pid for pid in found if pid != os.getpid()]


def write(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(textwrap.dedent(text))
    return Path(name)


def command(*arguments, **options):
    words = [COMMAND, *map(str, arguments)]
    return subprocess.run(
        words, capture_output=True, text=True, timeout=120, check=False, **options
    )


def start_script(text, **options):
    words = [sys.executable, write("script.py", text)]
    return subprocess.Popen(words, **{"stdout": subprocess.PIPE, "text": True, **options})


def script(text):
    """What a script prints."""
    with start_script(text) as process:
        printed = process.communicate(timeout=120)[0]
    assert process.returncode == 0
    return printed.strip()


def wait_until(holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)
