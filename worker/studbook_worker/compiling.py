"""Keeping the time spent on compiling, or on loading compiled code, off a run's timeout and CPU seconds."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from studbook_worker.slots import Slot


class CompileWatch:
    def __init__(self, slot: Slot) -> None:
        self._slot = slot
        self._depth = 0
        self._began = self._seconds = 0.0

    def cpu_seconds(self) -> float:
        """A clock of this process's CPU time that stands still while it compiles."""
        return time.process_time() - self._seconds

    @contextmanager
    def listening(self) -> Iterator[None]:
        from numba.core import event

        methods = {"on_start": self._begin, "on_end": self._end}
        with event.install_listener("numba:compiler_lock", type("Listener", (event.Listener,), methods)()):
            yield

    def _begin(self, _event: object) -> None:
        self._depth += 1
        if self._depth == 1:
            self._slot.compiling, self._began = True, time.process_time()

    def _end(self, _event: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._seconds += time.process_time() - self._began
            self._slot.compiling = False
