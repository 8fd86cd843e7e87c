"""Claim, execute, commit: the one path by which runs are computed, under Celery and in the local pool."""

import logging
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from studbook import provenance, settings
from studbook.archive import checkpoints, commits, leases, states, workers
from studbook.archive.commits import Ending
from studbook.archive.database import Archive, Connection
from studbook.archive.leases import Claim
from studbook.archive.queue import Assignment, Queue, Waiting, assignments
from studbook.engine.catalog import installed_revisions
from studbook.errors import UnavailableError
from studbook_worker.attempt import Attempt, reason_of
from studbook_worker.compiling import CompileWatch
from studbook_worker.patience import PatientArchive
from studbook_worker.slots import Slot
from studbook_worker.turns import Turns, load_of

_log = logging.getLogger(__name__)

# A batch that turns out this many times too heavy is cut short.
_OVERLOAD = 2.0
# A long run asks this often whether it is still wanted.
_CHECK_SECONDS = 0.5
# After a lost attempt it saves this often at first. A saved state clears the suspicion that it was to blame.
_SUSPECT_CHECKPOINT_SECONDS = 0.5


class Worker:
    """Computes runs in this process. A supervisor keeps its lease alive and deals with its death."""

    def __init__(
        self,
        archive: Archive,
        slot: Slot | None = None,
        *,
        queues: list[str] | None = None,
        campaign_id: int | None = None,
    ) -> None:
        self._archive = archive
        self.slot = Slot() if slot is None else slot
        self._patient = PatientArchive(archive, self.slot)
        self._queue = Queue(workers.Abilities(installed_revisions(), queues, campaign_id))
        self._lease = settings.lease_seconds()
        self._checkpoint_seconds = settings.checkpoint_seconds()
        self._turns = Turns()
        self._compiler = CompileWatch(self.slot)

    def register(self) -> None:
        if not self.slot.worker_id:
            abilities, origin = self._queue.abilities, provenance.of_this_process()
            self.slot.worker_id = self._patient.write(
                lambda db: workers.register(db, abilities, origin, self._lease)
            )
            _log.info("A worker has started.", extra={"worker": self.slot.worker_id})

    def retire(self) -> None:
        with suppress(UnavailableError), workers.worker_transaction(self._archive) as db:
            workers.retire(db, self.slot.worker_id)

    def drain(self) -> None:
        """Compute until no run is left that this worker can take, or it is told to stop."""
        self.slot.draining = True
        # Only a worker that was told to stop gives up on the archive, and its lease then frees its runs.
        try:
            with suppress(UnavailableError):
                self.register()
                if self._patient.read(self._queue.waiting):
                    with self._compiler.listening():
                        while not self.slot.stop and (batch := self._patient.write(self._claim)):
                            self._execute(*batch)
        finally:
            self.slot.draining = False

    def _claim(self, db: Connection) -> tuple[Waiting, list[Claim]] | None:
        worker_id = self.slot.worker_id
        # It holds something now only if an earlier claim went through and its answer was lost.
        leases.release_all(db, worker_id)
        waiting = self._queue.waiting(db)
        for campaign in self._turns.order(waiting, self._others(db) if len(waiting) > 1 else []):
            if claims := leases.claim(db, worker_id, campaign, self._turns.size(campaign.campaign_id)):
                workers.renew(db, [worker_id], self._lease)
                return campaign, claims
        return None

    def _others(self, db: Connection) -> list[Assignment]:
        return [each for each in assignments(db) if each.worker_id != self.slot.worker_id]

    def _execute(self, campaign: Waiting, claims: list[Claim]) -> None:
        """Compute a batch and commit it whole. A run that outlasts the batch goes on alone."""
        self.slot.timeout = campaign.timeout or 0
        began, buffered, load = time.monotonic(), 0, 0.0
        unstarted, endings = deque(claims), []
        attempt = None
        while (attempt or unstarted) and load < _OVERLOAD and not self.slot.stop:
            attempt = attempt or self._begin(unstarted.popleft())
            attempt.advance()
            load = load_of(time.monotonic() - began, buffered + attempt.buffered_bytes)
            if attempt.ending:
                endings.append(attempt.ending)
                buffered += attempt.buffered_bytes
                attempt = None
        self._commit(endings, list(unstarted))
        self._turns.measure(campaign.campaign_id, len(endings), load)
        self._turns.charge(campaign.campaign_id, time.monotonic() - began)
        if attempt:
            self._see_through(attempt, campaign, began)

    def _begin(self, claim: Claim) -> Attempt:
        attempt = Attempt(claim, self.slot, self._compiler.cpu_seconds)
        if claim.checkpointed:
            saved = self._patient.read(lambda db: checkpoints.load(db, claim.run_id))
            if obstacle := attempt.resume(*saved) if saved else "it is gone":
                notice = f"Restarted from generation 0 because its checkpoint was of no use: {obstacle}."
                _log.warning(notice, extra={"run": claim.run_id})
                self._patient.write(lambda db: checkpoints.start_over(db, claim, notice))
        return attempt

    def _see_through(self, attempt: Attempt, campaign: Waiting, began: float) -> None:
        """Compute a long run, with checkpoints, until it ends or has to be handed back."""
        checked = saved = began
        charged = time.monotonic()
        priority: int | None = campaign.priority
        while not attempt.ending:
            now = time.monotonic()
            self._turns.charge(campaign.campaign_id, now - charged)
            charged = now
            if now - checked >= _CHECK_SECONDS:
                checked = now
                # An outage is no reason to stop computing.
                with suppress(UnavailableError), self._archive.reading() as db:
                    priority = leases.wanted_at(db, attempt.claim.run_id, attempt.claim.fence)
            if self.slot.stop or priority is None:
                self._save(attempt, release=True)
                break
            suspect = attempt.claim.losses and now - began < self._checkpoint_seconds
            due = now - saved >= (_SUSPECT_CHECKPOINT_SECONDS if suspect else self._checkpoint_seconds)
            if due or load_of(0, attempt.buffered_bytes) >= 1:
                if not self._save(attempt, turn=campaign._replace(priority=priority)):
                    break
                saved = time.monotonic()
            attempt.advance()
        if attempt.ending:
            self._commit([attempt.ending])

    def _save(self, attempt: Attempt, *, release: bool = False, turn: Waiting | None = None) -> bool:
        """Checkpoint a run. False if the worker has lost it or releases it, or its `turn` is over."""
        if (state := attempt.state()) is None:
            return False
        run_id = attempt.claim.run_id

        def save(db: Connection) -> bool:
            if not leases.hold(db, [attempt.claim]):
                _log.info("A run was cancelled or has gone to another worker.", extra={"run": run_id})
                return False
            checkpoints.save(
                db,
                run_id,
                compatibility=attempt.compatibility(),
                generation=state[0],
                arrays=state[1],
                records=attempt.records,
                cpu_seconds=attempt.cpu_seconds,
                resumable=attempt.resumable,
            )
            # A run that would have to start again never makes way, or it might never end.
            if release or (turn and attempt.resumable and self._should_yield(db, turn)):
                leases.release(db, [run_id], attempted=release)
                return False
            return True

        held = self._patient.write(save)
        attempt.records, attempt.buffered_bytes = [], 0
        return held

    def _should_yield(self, db: Connection, own: Waiting) -> bool:
        waiting = self._queue.waiting(db)
        return self._turns.should_yield(own, waiting, self._others(db) if waiting else [])

    def _commit(self, endings: Sequence[Ending], unstarted: Sequence[Claim] = ()) -> None:
        if self.slot.stop:
            # The signal that stops this worker may also have ended a program that the objective called.
            unstarted = [*unstarted, *(each.claim for each in endings if isinstance(each.result, str))]
            endings = [each for each in endings if not isinstance(each.result, str)]
        if not (endings or unstarted):
            return
        try:
            committed = self._patient.write(lambda db: commits.commit(db, endings, unstarted))
        except UnavailableError:
            raise
        except Exception as error:
            self._commit_singly(endings, error)
            return
        for ending in endings:
            if isinstance(ending.result, str):
                _log.info("A run failed.", extra={"run": ending.claim.run_id, "error": ending.result})
        if committed.refused:
            _log.info(
                "Runs were cancelled or have gone to another worker.", extra={"runs": committed.refused}
            )
        for campaign_id in committed.finished_campaigns:
            _log.info("A campaign has finished.", extra={"campaign": campaign_id})
            self._patient.write(partial(states.analyze_after, campaign_id=campaign_id))

    def _commit_singly(self, endings: Sequence[Ending], error: Exception) -> None:
        """Find the result that cannot be stored, and fail that run alone. The next claim frees the rest."""
        if len(endings) > 1:
            for ending in endings:
                self._commit([ending])
        elif endings and not isinstance(endings[0].result, str):
            self._commit([replace(endings[0], result=f"Its results could not be stored: {reason_of(error)}")])
        else:
            raise error
