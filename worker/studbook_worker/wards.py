"""One worker process as its supervisor sees it from outside: alive, frozen, stuck or dead, and why."""

import signal
from contextlib import suppress

import psutil

from studbook.archive.leases import Loss
from studbook_worker.slots import Slot

# Lost attempts in a row after which a run has failed. The less a loss says about the run, the more it takes.
_OWN_FAULT_LIMIT = 3
_KILLED_LIMIT = 5
_UNEXPLAINED_LIMIT = 10
VANISHED = Loss("its worker stopped answering", _UNEXPLAINED_LIMIT)

# A healthy run shows progress only once a slice.
_TIMEOUT_SLACK_SECONDS = 0.5
_KILLED = -9


class Ward:
    def __init__(self, slot: Slot) -> None:
        self.slot = slot
        self.frozen = False
        # Since the run in hand last advanced, and how much of that was not spent compiling.
        self.silent_seconds = 0.0
        self._stalled_seconds = 0.0
        self._steps = slot.steps
        self._killed = False
        self._verdict: Loss | None = None

    def observe(self, seconds: float) -> None:
        """Look again after `seconds`, and end a run that is past its timeout."""
        slot = self.slot
        with suppress(psutil.Error):
            self.frozen = psutil.Process(slot.pid).status() == psutil.STATUS_STOPPED
        if slot.steps != self._steps or not slot.run_id:
            self._steps, self.silent_seconds, self._stalled_seconds = slot.steps, 0.0, 0.0
        elif not self.frozen:
            self.silent_seconds += seconds
            self._stalled_seconds += 0 if slot.compiling else seconds
        if slot.timeout and self._stalled_seconds > slot.timeout + _TIMEOUT_SLACK_SECONDS:
            self.kill(Loss(f"it made no progress within the timeout of {slot.timeout:g} s", _OWN_FAULT_LIMIT))

    def kill(self, verdict: Loss | None = None) -> None:
        """End the process. Without a verdict, its run is not to blame."""
        if not self._killed:
            self._killed, self._verdict = True, verdict
            kill_tree(self.slot.pid)

    def loss(self, exit_status: int) -> Loss | None:
        """What the death of the process counts against the runs that it held, if anything."""
        if self._killed or self.slot.stop:
            return self._verdict
        limit = _UNEXPLAINED_LIMIT
        if self.slot.run_id and not self.slot.compiling:
            limit = _KILLED_LIMIT if exit_status == _KILLED else _OWN_FAULT_LIMIT
        return Loss(f"its worker {describe_exit(exit_status)}", limit)


def describe_exit(status: int) -> str:
    if status >= 0:
        return f"died with exit status {status}"
    name = next((each.name for each in signal.Signals if each == -status), f"signal {-status}")
    return f"was killed by {name}" + (", which may mean that memory ran out" if status == _KILLED else "")


def kill_tree(pid: int) -> None:
    """Kill a process, and the programs that its objective has started."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        descendants = process.children(recursive=True)
        # Another process goes first, lest it take the death of its programs for an error of the run.
        for each in [*descendants, process] if process == psutil.Process() else [process, *descendants]:
            with suppress(psutil.Error):
                each.kill()
