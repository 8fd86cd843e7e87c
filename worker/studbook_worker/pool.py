"""The local pool: worker processes that poll the archive, with no broker."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from typing import Self

from studbook import settings
from studbook.archive.database import Archive
from studbook.archive.sqlite_version import caution_once
from studbook.errors import StudbookError
from studbook_worker.logs import logging_level
from studbook_worker.slots import FOLDER_VARIABLE, Slot
from studbook_worker.supervisor import Supervisor
from studbook_worker.wards import describe_exit, kill_tree

_log = logging.getLogger(__name__)

# Runs are the unit of parallelism, and a library's own threads would only compete with them.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_FAILED_STARTS_TOLERATED = 2
_LONGEST_RESTART_PAUSE_SECONDS = 30


class LocalPool:
    """Keeps `workers` processes alive inside a `with` block. They serve every queue, or just one campaign.

    Leaving the block checkpoints and releases their runs, and leaves no process. They ignore Ctrl-C, and
    stop by themselves if this process dies.
    """

    def __init__(self, database: str, workers: int, campaign_id: int | None = None) -> None:
        self._archive = Archive(database)
        self._size, self._campaign_id = workers, campaign_id
        self._supervisor = Supervisor(self._archive, self._tend)
        self._children: dict[int, subprocess.Popen[bytes]] = {}
        self._names = count(1)
        self._tending = threading.Lock()
        self._exit_stack = ExitStack()
        self._failed_starts, self._start_error, self._next_start = 0, "", 0.0

    def __enter__(self) -> Self:
        settings.checkpoint_seconds()
        with ExitStack() as stack:
            stack.callback(self._archive.close)
            self._archive.open()
            if self._size and (caution := caution_once(self._archive)):
                _log.warning(caution)
            stack.enter_context(self._supervisor.running())
            self._exit_stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with self._exit_stack:
            self._supervisor.stop()
            with self._tending:
                children = dict(self._children)
            try:
                for name, child in children.items():
                    _hang_up(child)
                    if not (self._supervisor.folder / str(name)).exists():
                        child.kill()
                for child in children.values():
                    child.wait()
            except BaseException:
                # A second Ctrl-C does not wait for checkpoints.
                for child in children.values():
                    if child.poll() is None:
                        kill_tree(child.pid)
                        child.wait()
                raise

    def check(self) -> None:
        """Raise if waiting is of no use: the disk is full, or the workers cannot start."""
        if self._failed_starts > _FAILED_STARTS_TOLERATED:
            raise StudbookError(f"The workers cannot start: {self._start_error}")
        for ward in list(self._supervisor.wards.values()):
            if ward.slot.trouble:
                raise StudbookError(ward.slot.trouble.decode(errors="replace"))

    def _tend(self) -> dict[int, int | None]:
        """Replace the children that have ended, and report on all."""
        with self._tending:
            statuses = {name: child.poll() for name, child in self._children.items()}
            for name, status in statuses.items():
                if status is not None:
                    _hang_up(self._children.pop(name))
                    self._note_exit(name, status)
            if any(ward.slot.steps or ward.slot.run_id for ward in self._supervisor.wards.values()):
                self._failed_starts = 0
            while len(self._children) < self._size and self._may_start():
                try:
                    self._start()
                except OSError as error:
                    self._note_failed_start(f"{error.strerror}.")
            return statuses

    def _may_start(self) -> bool:
        return not self._supervisor.stopping and time.monotonic() >= self._next_start

    def _start(self) -> None:
        name = next(self._names)
        # -P keeps a user's own `random.py` in the current folder from standing in for a module of ours.
        command = [sys.executable, "-P", "-m", "studbook_worker.child", str(name)]
        for option, value in {"--campaign": self._campaign_id, "--log-level": logging_level()}.items():
            command += [] if value is None else [option, str(value)]
        shared = {
            "STUDBOOK_DATABASE_URL": self._archive.target,
            FOLDER_VARIABLE: str(self._supervisor.folder),
        }
        with _interrupts_held():
            self._children[name] = subprocess.Popen(
                command, stdin=subprocess.PIPE, env={**ONE_THREAD, **os.environ, **shared}
            )

    def _note_exit(self, name: int, status: int) -> None:
        path = self._supervisor.folder / str(name)
        slot = Slot.open(path) if path.exists() else Slot()
        # One that exits by itself before its first run would do so again.
        failed = status > 0 and not (slot.steps or slot.run_id) if slot.worker_id else status != 0
        if failed and not self._supervisor.stopping:
            self._note_failed_start(slot.trouble.decode(errors="replace") or f"one {describe_exit(status)}.")

    def _note_failed_start(self, reason: str) -> None:
        if not self._failed_starts:
            _log.warning("A worker could not start: %s", reason)
        self._failed_starts, self._start_error = self._failed_starts + 1, reason
        self._next_start = time.monotonic() + min(self._failed_starts, _LONGEST_RESTART_PAUSE_SECONDS)


def _hang_up(child: subprocess.Popen[bytes]) -> None:
    if child.stdin:
        child.stdin.close()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process started within inherits the block, so Ctrl-C cannot reach it before it can ignore it."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
