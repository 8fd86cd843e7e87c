"""A worker's transactions, one at a time and with results that are already computed."""

from benchmarks.workloads import Definition, compute
from studbook import provenance
from studbook.archive import commits, leases, workers
from studbook.archive.column_types import now
from studbook.archive.database import Archive
from studbook.archive.queue import Queue
from studbook.engine.catalog import installed_revisions
from studbook.engine.results import Outcome, Records

_LEASE_SECONDS = 3600


class Claimant:
    def __init__(self, archive: Archive) -> None:
        self._archive, self._queue = archive, Queue(workers.Abilities(installed_revisions()))
        self._claims: list[leases.Claim] = []
        with workers.worker_transaction(archive) as db:
            self._id = workers.register(
                db, self._queue.abilities, provenance.of_this_process(), _LEASE_SECONDS
            )

    def claim(self, runs: int) -> Definition:
        """Take runs of the oldest waiting campaign, and return the first one's configuration."""
        with workers.worker_transaction(self._archive) as db:
            leases.release_all(db, self._id)
            self._claims = leases.claim(db, self._id, min(self._queue.waiting(db)), runs)
            workers.renew(db, [self._id], _LEASE_SECONDS)
        if len(self._claims) != runs:
            raise RuntimeError(f"Only {len(self._claims)} of {runs} runs were there to claim.")
        return self._claims[0].configuration

    def check(self) -> None:
        """Ask whether a run is still wanted, as a worker does twice a second during a long one."""
        with self._archive.reading() as db:
            leases.wanted_at(db, self._claims[0].run_id, self._claims[0].fence)

    def release(self) -> None:
        with workers.worker_transaction(self._archive) as db:
            leases.release_all(db, self._id)

    def commit(self, records: list[Records], outcome: Outcome) -> None:
        endings = [commits.Ending(claim, outcome, records, 0.0, now(), now()) for claim in self._claims]
        with workers.worker_transaction(self._archive) as db:
            commits.commit(db, endings)

    def complete_one(self) -> None:
        self.commit(*compute(self.claim(1)))
