"""What a supervisor concludes from outside a process."""

import signal
import subprocess
import sys

import pytest

from studbook_worker.slots import Slot
from studbook_worker.wards import Ward
from tests.support.servers import wait_until


@pytest.mark.parametrize(
    ("doing", "status", "limit", "words"),
    [
        ({"run_id": 1}, -signal.SIGSEGV, 3, "killed by SIGSEGV"),
        ({"run_id": 1}, 0, 3, "exit status 0"),
        ({"run_id": 1}, -signal.SIGKILL, 5, "memory"),
        ({"run_id": 1, "compiling": True}, -signal.SIGKILL, 10, "SIGKILL"),
        ({}, 1, 10, "exit status 1"),
    ],
)
def test_a_death_counts_against_a_run_as_far_as_it_points_at_it(doing, status, limit, words):
    loss = Ward(Slot(**doing)).loss(status)
    assert loss.limit == limit
    assert words in loss.reason
    assert Ward(Slot(**doing, stop=True)).loss(status) is None


def test_neither_compiling_nor_a_freeze_nor_progress_uses_up_the_timeout():
    with subprocess.Popen([sys.executable, "-S", "-c", "input()"], stdin=subprocess.PIPE) as process:
        ward = Ward(slot := Slot(pid=process.pid, run_id=1, timeout=10, compiling=True))
        ward.observe(100)
        slot.compiling = False
        process.send_signal(signal.SIGSTOP)
        wait_until(lambda: ward.observe(0) or ward.frozen, "the freeze")
        ward.observe(100)
        process.send_signal(signal.SIGCONT)
        wait_until(lambda: ward.observe(0) or not ward.frozen, "the thaw")
        for _ in range(3):
            ward.observe(9)
            slot.steps += 1
            ward.observe(0)
        assert "timeout" not in ward.loss(1).reason
        ward.observe(11)
        assert "timeout of 10 s" in ward.loss(process.wait()).reason
