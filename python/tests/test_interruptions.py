"""Ctrl-C, a killed caller, and the progress bar."""

import os
import pty
import signal
import subprocess
from pathlib import Path

import pytest
from conftest import COMMAND, processes_here, start_script, wait_until, write

import phaselab

STUDY = """
    import os, random, time
    import phaselab

    def stalling(seed):
        with open("calls", "a") as log:
            log.write("+")
        if os.path.getsize("calls") > 30 and not os.path.exists("go"):
            os.system("touch stalled; sleep 600")
        return [[random.randint(1, 10**6)]]

    try:
        print(phaselab.run(name="s", family=stalling, samples=100, timeout="1h", slots=2))
    except KeyboardInterrupt:
        print("interrupted")
"""


@pytest.mark.parametrize("how", ["to the process", "to its group", "kill"])
def test_a_stopped_run_leaves_no_process_and_goes_on_later(how):
    with start_script(STUDY, start_new_session=True) as process:
        wait_until(lambda: Path("stalled").exists() and phaselab.open()["s"].progress.done)
        send = os.killpg if how == "to its group" else os.kill
        send(process.pid, signal.SIGKILL if how == "kill" else signal.SIGINT)
        assert process.communicate(timeout=60)[0] == ("" if how == "kill" else "interrupted\n")
    if how == "kill":
        wait_until(lambda: not processes_here())
    assert not processes_here()
    before = phaselab.open()["s"].results()
    assert 0 < len(before) <= 30 and set(before.status) == {"sat"}
    write("go", "")
    with start_script(STUDY) as process:
        assert "100 of 100 runs: 100 sat" in process.communicate(timeout=60)[0]
    assert set(before.stored_at) <= set(phaselab.open()["s"].results().stored_at)


@pytest.mark.parametrize(
    "call",
    [
        "phaselab.solve(hard)",
        "phaselab.solve(hard, threads=2, proof='p')",
        "phaselab.count(hard)",
        "phaselab.run(name='s', family='ksat', timeout='1h', sweep=dict(variables=900, ratio=4.5))",
        "phaselab.run('s.toml', solvers='slow.toml')",
    ],
)
def test_ctrl_c_ends_a_call_with_all_its_threads(call):
    write("s.toml", "name = 's'\nfamily = 'external:f'\nsweep = {}")
    write("slow.toml", "[[generator]]\nname = 'f'\npython = 'slow:f'")
    write("slow.py", "import time; time.sleep(600)")
    text = f"""
        import os, signal, time
        import phaselab
        hard = phaselab.generate("ksat", variables=900, ratio=4.5)
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.alarm(1)
        try:
            {call}
        except KeyboardInterrupt:
            while len(os.listdir("/proc/self/task")) > 1:
                time.sleep(0.01)
            print(phaselab.count([[1, 2]]))
    """
    with start_script(text) as process:
        assert process.communicate(timeout=60)[0] == "3\n"
    wait_until(lambda: not processes_here())


def test_ctrl_c_ends_the_command():
    hard = write("a.cnf", str(phaselab.generate("ksat", variables=900, ratio=4.5)))
    with subprocess.Popen([COMMAND, "solve", hard]) as process:
        stat = Path(f"/proc/{process.pid}/stat")
        wait_until(lambda: int(stat.read_text().split()[13]) > 50)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == -signal.SIGINT


def test_only_a_terminal_gets_a_bar():
    text = (
        "import phaselab; phaselab.run(name='s', family='ksat', sweep=dict(variables=9, ratio=1))"
    )
    ours, theirs = pty.openpty()
    with start_script(text, stderr=theirs) as process:
        assert process.wait(timeout=60) == 0
    assert b"#### s: 1 of 1 runs" in os.read(ours, 10_000)
    with start_script(text, stderr=subprocess.PIPE) as process:
        assert process.communicate(timeout=60) == ("", "")
