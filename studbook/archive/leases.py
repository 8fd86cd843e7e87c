"""Who owns a run. Each claim raises the run's fence, and a write that carries an older one is refused."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import takewhile
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, case, func, literal, or_, select, update

from studbook.archive.column_types import UtcTime, now
from studbook.archive.models import IS_RUNNING, Campaign, Configuration, Link, Run, Worker
from studbook.archive.queue import Waiting
from studbook.archive.states import mirror_links, move_runs, settle
from studbook.archive.workers import clock
from studbook.engine.results import Recording


@dataclass(frozen=True, slots=True)
class Claim:
    run_id: int
    fence: int
    configuration: dict[str, Any]
    revisions: dict[str, str]
    seed: int
    recording: Recording
    # What earlier attempts left.
    attempts: int
    losses: int
    checkpointed: bool
    cpu_seconds: float
    started_at: datetime


class Loss(NamedTuple):
    """How an attempt ended without a word, and after how many such in a row the run has failed."""

    reason: str
    limit: int


_CLAIMED = (
    *(Run.id, Run.fence, Run.configuration_id, Run.seed, Run.record_every, Run.population_every),
    *(Run.attempts, Run.losses, Run.generation, Run.cpu_seconds, Run.started_at),
)


def claim(db: Connection, worker_id: int, campaign: Waiting, size: int) -> list[Claim]:
    """Take up to `size` queued runs. One that has lost a worker is taken alone, to harm no other."""
    free = campaign.runs().add_columns(Run.losses).join(Run).where(Run.state == "queued").limit(size)
    found = db.execute(free.with_for_update(of=Run, key_share=True, skip_locked=True)).all()
    run_ids = [row.run_id for row in list(takewhile(lambda row: not row.losses, found)) or found[:1]]
    if not run_ids:
        return []
    taking = update(Run).values(
        state="running",
        worker_id=worker_id,
        fence=Run.fence + 1,
        attempts=Run.attempts + 1,
        started_at=func.coalesce(Run.started_at, literal(now(), UtcTime)),
    )
    rows = sorted(db.execute(taking.where(Run.id.in_(run_ids)).returning(*_CLAIMED)))
    mirror_links(db, run_ids, "running")
    needed = Configuration.id.in_({row.configuration_id for row in rows})
    stored = db.execute(
        select(Configuration.id, Configuration.resolved, Configuration.revisions).where(needed)
    )
    configurations = {key: (resolved, revisions) for key, resolved, revisions in stored}
    return [
        Claim(
            row.id,
            row.fence,
            *configurations[row.configuration_id],
            int(row.seed),
            Recording(row.record_every, row.population_every),
            attempts=row.attempts - 1,
            losses=row.losses,
            checkpointed=row.generation is not None,
            cpu_seconds=row.cpu_seconds or 0.0,
            started_at=row.started_at,
        )
        for row in rows
    ]


def hold(db: Connection, claims: Iterable[Claim]) -> set[int]:
    """Lock these runs for the rest of the transaction, and return those whose claim still stands."""
    fences = {each.run_id: each.fence for each in claims}
    query = select(Run.id, Run.fence, Run.state).where(Run.id.in_(fences)).order_by(Run.id)
    rows = db.execute(query.with_for_update(key_share=True))
    return {run_id for run_id, fence, state in rows if (fence, state) == (fences[run_id], "running")}


def wanted_at(db: Connection, run_id: int, fence: int) -> int | None:
    """The highest priority among the active campaigns that want a run. None means: stop computing it."""
    query = select(func.max(Campaign.priority)).join_from(Link, Campaign).join(Run, Run.id == Link.run_id)
    standing = (Run.id == run_id, Run.fence == fence, Run.state == "running")
    return db.scalar(query.where(*standing, Link.state != "cancelled", Campaign.control == "active"))


def release(db: Connection, run_ids: Collection[int], *, attempted: bool) -> None:
    """Put locked runs back in the queue. Unless `attempted`, the claim leaves no trace but the fence."""
    begun = or_(Run.attempts > 1, Run.generation.is_not(None))
    undone = {"attempts": Run.attempts - 1, "started_at": case((begun, Run.started_at))}
    move_runs(db, run_ids, "queued", worker_id=None, **({} if attempted else undone))


def release_all(db: Connection, worker_id: int, keep: int | None = None) -> None:
    """Take back what a worker holds, through no fault of those runs."""
    held = _lock_held(db, Run.worker_id == worker_id, wait=True)
    release(db, [run_id for run_id in held if run_id != keep], attempted=False)


def fail(db: Connection, run_id: int, error: str, **columns: Any) -> set[int]:
    """Fail a locked run, and return the campaigns to settle."""
    return move_runs(db, [run_id], "failed", error=error, finished_at=now(), **columns)


def lose(db: Connection, worker_id: int, loss: Loss, run_id: int | None = None) -> dict[int, str]:
    """A worker died over `run_id`, or over any of its runs. Returns the state that each suspect now has."""
    if run_id is not None:
        held = _lock_held(db, Run.worker_id == worker_id, wait=True)
        release(db, [other for other in held if other != run_id], attempted=False)
    return _blame(db, _lock_held(db, Run.worker_id == worker_id, wait=True), loss)


def expire(db: Connection, loss: Loss) -> dict[int, str]:
    """Take the runs of every worker whose lease has ended. Returns the state that each now has."""
    ended = or_(Worker.alive_until.is_(None), Worker.alive_until < clock(db))
    lost = select(Worker.id).where(Worker.id == Run.worker_id, ended).correlate(Run).exists()
    return _blame(db, _lock_held(db, lost, wait=False), loss)


def _lock_held(db: Connection, holder: ColumnElement[bool], *, wait: bool) -> dict[int, int]:
    """Each running run of such a holder, with its losses."""
    # Ordered by a sum, so that no planner walks the whole table for the sake of the order.
    query = select(Run.id, Run.losses).where(IS_RUNNING, holder).order_by(Run.id + 0)
    return dict(db.execute(query.with_for_update(key_share=True, skip_locked=not wait)).all())


def _blame(db: Connection, losses: dict[int, int], loss: Loss) -> dict[int, str]:
    states = {run_id: "failed" if count + 1 >= loss.limit else "queued" for run_id, count in losses.items()}
    spared = [run_id for run_id, state in states.items() if state == "queued"]
    move_runs(db, spared, "queued", worker_id=None, losses=Run.losses + 1)
    campaigns: set[int] = set()
    for run_id in states.keys() - spared:
        count = losses[run_id] + 1
        campaigns |= fail(db, run_id, f"Gave up after {count} lost attempts: {loss.reason}.", losses=count)
    settle(db, campaigns)
    return states
