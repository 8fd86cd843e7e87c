"""External programs, and evaluating in parallel."""

import os
import sys
from pathlib import Path

import psutil
import pytest

from studbook import InputError, ProgramError, StudbookError, run_program
from studbook.engine.plugins import objective, parallel
from tests.faults.harness import gone
from tests.support.own_code import assert_same, small_run
from tests.support.servers import wait_until

COSTLY = """
import os, pathlib, time

@studbook.problem(dimension=3, bounds=(-5, 5))
def costly(x, rng):
    print("chatter")
    folder = pathlib.Path(__file__).parent
    (folder / f"{os.getpid()}.pid").touch()
    if os.getppid() == int(os.environ["TESTER"]):
        if (folder / "die").exists():
            os._exit(7)
        while len(list(folder.glob("*.pid"))) < 3:
            time.sleep(0.01)
    if (folder / "fail").exists() and x[0] > 3:
        raise ValueError(x[0])
    return x @ x + rng.normal()
"""


def python(program, *arguments):
    return [sys.executable, "-S", "-c", program, *arguments]


def test_a_program_gets_its_arguments_untouched_in_a_folder_of_its_own():
    program = (
        "import os, sys; print(sys.argv[1:], input(), os.environ['A'], os.listdir()); print(os.getcwd())"
    )
    printed = run_program(python(program, "$HOME; *", 0.1 + 0.2), timeout=60, input="é\n", env={"A": "b"})
    seen, folder = printed.splitlines()
    assert seen == "['$HOME; *', '0.30000000000000004'] é b []"
    assert not Path(folder).exists()


def test_failures_are_named(tmp_path):
    with pytest.raises(ProgramError, match=r"exit status 1\. It said: mesh did not converge$"):
        run_program(python("raise SystemExit('mesh did not converge')"), timeout=60)
    with pytest.raises(ProgramError, match="'absent' cannot be started: No such file"):
        run_program([tmp_path / "absent"], timeout=60)
    with pytest.raises(InputError, match="no shell"):
        run_program("echo 1", timeout=60)
    with pytest.raises(InputError, match="timeout: 0 is not allowed"):
        run_program(["true"], timeout=0)


def test_a_program_and_its_children_end_at_the_timeout_or_with_it(tmp_path):
    left = int(run_program(["sh", "-c", "sleep 600 & echo $!"], timeout=60))
    with pytest.raises(ProgramError, match=r"'sh' did not finish within 2 s"):
        run_program(["sh", "-c", "sleep 600 & echo $$ $! > pids; wait"], timeout=2, cwd=tmp_path)
    for pid in [left, *map(int, (tmp_path / "pids").read_text().split())]:
        wait_until(lambda pid=pid: _has_ended(pid), "the end of the programs")


def _has_ended(pid):
    try:
        return gone([psutil.Process(pid)])
    except psutil.NoSuchProcess:
        return True


def test_parallel_evaluation_gives_the_serial_results_and_errors(install, tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("TESTER", str(os.getpid()))
    monkeypatch.setattr(objective, "_WORTH_SHARING_SECONDS", 0)
    monkeypatch.setattr(parallel, "_outdated", set())
    file = install(COSTLY)
    monkeypatch.setenv("STUDBOOK_PLUGINS", str(file))

    def outcome(processes):
        monkeypatch.setenv("STUDBOOK_PARALLEL", str(processes))
        return small_run("costly")

    serial = outcome(1)
    assert_same(outcome(2), serial)
    assistants = [psutil.Process(int(each.stem)) for each in tmp_path.glob("*.pid")]
    assistants.remove(psutil.Process())
    assert len(assistants) == 2

    (tmp_path / "fail").touch()
    with pytest.raises(ValueError) as first:
        outcome(1)
    with pytest.raises(ValueError) as second:
        outcome(2)
    assert first.value.args == second.value.args
    (tmp_path / "fail").rename(tmp_path / "die")
    with pytest.raises(StudbookError, match="died with status 7"):
        outcome(2)
    assert gone(assistants)

    (tmp_path / "die").unlink()
    file.write_text(file.read_text().replace("x @ x", "x[0]"))
    assert_same(outcome(2), serial)
    assert "its source has changed" in caplog.text
