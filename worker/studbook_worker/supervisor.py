"""Watching over worker processes from their parent, under Celery and in the local pool alike.

Heartbeats come from here, so they go on however long a user's code holds a worker's interpreter.
"""

import logging
import math
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from studbook import provenance, settings
from studbook.archive import leases, workers
from studbook.archive.database import Archive, Connection
from studbook.archive.leases import Loss
from studbook.archive.logged import give_up_silent_runs
from studbook.errors import UnavailableError
from studbook_worker.repeating import repeating
from studbook_worker.slots import Slot
from studbook_worker.wards import VANISHED, Ward

_log = logging.getLogger(__name__)

_LOOK_SECONDS = 0.1
_LONGEST_HEARTBEAT_SECONDS = 2.0
# A run that has been in one step for this long lets its batch go, and is killed if it is no longer wanted.
_SILENCE_SECONDS = 3.0
# After being told to stop, a worker has this long to reach a checkpoint, and this long to store it and exit.
_STOP_COMPUTING_SECONDS = 4.0
_STOP_SECONDS = 15.0


class Supervisor:
    """`processes` gives each child's exit status by its slot's name: None until its end, reported once."""

    def __init__(self, archive: Archive, processes: Callable[[], Mapping[int, int | None]]) -> None:
        self.wards: dict[int, Ward] = {}
        self.folder = Path()
        self._archive, self._processes = archive, processes
        self._lease = settings.lease_seconds()
        self._dead: list[tuple[Slot, Loss | None]] = []
        self._stopped_at = math.inf
        self._looked_at = self._beat_at = time.monotonic()
        self._next_beat = self._next_sweep = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        """Supervise until the block ends, by which time the children must be gone."""
        with tempfile.TemporaryDirectory(prefix="studbook-", ignore_cleanup_errors=True) as folder:
            self.folder = Path(folder)
            try:
                with repeating(self._watch, _LOOK_SECONDS), repeating(self._maintain, _LOOK_SECONDS):
                    yield
            finally:
                self._watch()
                with suppress(UnavailableError):
                    self._bury()

    @property
    def stopping(self) -> bool:
        return self._stopped_at < math.inf

    def stop(self) -> None:
        """Have the workers checkpoint and release their runs. Safe in a signal handler."""
        self._stopped_at = min(self._stopped_at, time.monotonic())
        for ward in list(self.wards.values()):
            ward.slot.stop = True

    def _watch(self) -> None:
        """All that needs no database, so that an outage delays no timeout and no shutdown."""
        now = time.monotonic()
        # Time in which the machine slept, or this process was suspended, counts against no run.
        seconds, self._looked_at = min(now - self._looked_at, 1.0), now
        for name, exit_status in self._processes().items():
            path = self.folder / str(name)
            if name not in self.wards and path.exists():
                self.wards[name] = Ward(Slot.open(path))
            if (ward := self.wards.get(name)) is None:
                continue
            if exit_status is not None:
                self._dead.append((ward.slot, ward.loss(exit_status)))
                del self.wards[name]
                with suppress(OSError):
                    path.unlink()
            else:
                ward.observe(seconds)
                if self.stopping:
                    ward.slot.stop = True
                if now - self._stopped_at > (_STOP_COMPUTING_SECONDS if ward.slot.run_id else _STOP_SECONDS):
                    ward.kill()

    def _maintain(self) -> None:
        # The workers report an outage; here it is enough to try again.
        try:
            self._bury()
            if time.monotonic() >= self._next_beat:
                self._beat()
        except UnavailableError:
            self._next_beat = time.monotonic() + min(self._lease / 4, 1.0)

    def _bury(self) -> None:
        while self._dead:
            slot, loss = self._dead[0]
            states = {}
            with workers.worker_transaction(self._archive) as db:
                if loss is None:
                    leases.release_all(db, slot.worker_id)
                else:
                    states = leases.lose(db, slot.worker_id, loss, slot.run_id or None)
                workers.retire(db, slot.worker_id)
            del self._dead[0]
            if loss is not None:
                _log_losses(states, loss)

    def _beat(self) -> None:
        wards = [ward for ward in list(self.wards.values()) if ward.slot.worker_id and not ward.frozen]
        with workers.worker_transaction(self._archive) as db:
            workers.end_frozen_transactions(db, self._lease)
            workers.renew(db, [ward.slot.worker_id for ward in wards], self._lease)
            if not self._next_sweep:
                _retire_dead_neighbours(db)
        now = time.monotonic()
        self._next_sweep = self._next_sweep or now
        if now - self._beat_at > self._lease / 2:
            # What kept this supervisor from the archive has probably kept the others too: let them renew.
            self._next_sweep = now + self._lease / 2
        self._beat_at, self._next_beat = now, now + min(self._lease / 4, _LONGEST_HEARTBEAT_SECONDS)
        if now >= self._next_sweep:
            with workers.worker_transaction(self._archive) as db:
                states = leases.expire(db, VANISHED)
            _log_losses(states, VANISHED)
            give_up_silent_runs(self._archive)
        for ward in wards:
            self._relieve(ward)

    def _relieve(self, ward: Ward) -> None:
        """Do for a worker that is stuck in one long step what it would do between steps."""
        run_id, fence = ward.slot.run_id, ward.slot.fence
        if ward.silent_seconds < _SILENCE_SECONDS or not run_id:
            return
        with workers.worker_transaction(self._archive) as db:
            if ward.slot.run_id != run_id:
                return
            leases.release_all(db, ward.slot.worker_id, keep=run_id)
            wanted = leases.wanted_at(db, run_id, fence) is not None
        if not wanted and ward.slot.run_id == run_id:
            ward.kill()


def _retire_dead_neighbours(db: Connection) -> None:
    """Workers of this host whose processes are gone need not sit out their leases."""
    host = provenance.of_this_process()["host"]
    for worker in workers.live_workers(db):
        if worker.provenance["host"] == host and not _exists(worker.provenance["pid"]):
            workers.retire(db, worker.id)


def _exists(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)


def _log_losses(states: Mapping[int, str], loss: Loss) -> None:
    for state, fate in (("queued", "queued again"), ("failed", "failed")):
        if run_ids := sorted(run_id for run_id in states if states[run_id] == state):
            others = f" and {len(run_ids) - 1} more" if len(run_ids) > 1 else ""
            _log.warning("Run %d%s %s: %s.", run_ids[0], others, fate, loss.reason, extra={"runs": run_ids})
