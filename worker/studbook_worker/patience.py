"""A worker's way to the archive: it waits out an outage and then tries the same transaction again."""

import logging
import time
from collections.abc import Callable
from typing import TypeVar

from studbook.archive.database import Archive, Connection, StorageError
from studbook.archive.workers import worker_transaction
from studbook.errors import UnavailableError
from studbook_worker.slots import Slot

T = TypeVar("T")

_log = logging.getLogger(__name__)
_FIRST_PAUSE_SECONDS = 0.05
_LONGEST_PAUSE_SECONDS = 1.0
# A lock held by a submission, or a dropped connection, passes sooner and is not worth a word.
_QUIET_SECONDS = 3.0
_TRIES_WHEN_STOPPING = 3


class PatientArchive:
    """Raises `UnavailableError` only once the worker has been told to stop."""

    def __init__(self, archive: Archive, slot: Slot) -> None:
        self._archive, self._slot = archive, slot

    def read(self, query: Callable[[Connection], T]) -> T:
        return self._persist(query, write=False)

    def write(self, change: Callable[[Connection], T]) -> T:
        """`change` must bear repeating, since a commit whose answer is lost looks like one that failed."""
        return self._persist(change, write=True)

    def _persist(self, work: Callable[[Connection], T], *, write: bool) -> T:
        began, pause, warned, last_tries = time.monotonic(), _FIRST_PAUSE_SECONDS, False, 0
        while True:
            try:
                with worker_transaction(self._archive) if write else self._archive.reading() as db:
                    result = work(db)
            except UnavailableError as error:
                if isinstance(error, StorageError):
                    self._slot.report(str(error))
                last_tries += self._slot.stop
                if last_tries >= _TRIES_WHEN_STOPPING:
                    raise
                if not warned and time.monotonic() - began > _QUIET_SECONDS:
                    warned = True
                    _log.warning("Waiting for the archive. %s", error)
                time.sleep(pause)
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
            else:
                if write:
                    self._slot.trouble = b""
                if warned:
                    _log.warning("The archive is back.")
                return result
