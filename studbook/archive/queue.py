"""The queue: which campaigns have runs waiting that a worker could take, and who runs what."""

from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, bindparam, func, select

from studbook.archive.campaign_facts import revisions_of
from studbook.archive.models import IS_RUNNING, RUN_STATES, Campaign, Cell, Configuration, Link, Run
from studbook.archive.scope import Scope
from studbook.archive.states import has_links_in, links_in
from studbook.archive.workers import Abilities

_UNFINISHED = (Campaign.finished_at.is_(None), Campaign.origin == "computed")
_WAITING = select(Campaign.id, Campaign.priority, Campaign.queue, Campaign.timeout, Campaign.revisions).where(
    *_UNFINISHED, Campaign.control == "active", has_links_in("queued")
)
_HELD = select(Run.id).where(IS_RUNNING, Run.worker_id.is_not(None))


class Waiting(NamedTuple):
    """A campaign with queued runs. `cells` are those that the worker has the components for; None is all."""

    campaign_id: int
    priority: int
    queue: str
    timeout: float | None
    cells: list[int] | None

    def runs(self) -> Select[int]:
        queued = links_in("queued", self.campaign_id)
        if self.cells is None:
            return queued
        # Written into the statement, since there may be more of them than a driver takes as parameters.
        return queued.where(Link.cell_id.in_(bindparam("cells", self.cells, literal_execute=True)))


class Queue:
    """The queue as a worker of these abilities sees it."""

    def __init__(self, abilities: Abilities) -> None:
        self.abilities = abilities
        self._cells: dict[int, list[int]] = {}

    def waiting(self, db: Connection) -> list[Waiting]:
        found = []
        for campaign_id, priority, queue, timeout, revisions in db.execute(_WAITING).all():
            if not self.abilities.serves(campaign_id, queue):
                continue
            cells = self._possible_cells(db, campaign_id) if self.abilities.lacks(revisions) else None
            waiting = Waiting(campaign_id, priority, queue, timeout, cells)
            if cells is None or (cells and db.scalar(waiting.runs().limit(1))):
                found.append(waiting)
        return found

    def _possible_cells(self, db: Connection, campaign_id: int) -> list[int]:
        if campaign_id not in self._cells:
            cells = select(Cell.id, Configuration.revisions).join(Configuration)
            self._cells[campaign_id] = [
                cell_id
                for cell_id, revisions in db.execute(cells.where(Cell.campaign_id == campaign_id))
                if not self.abilities.lacks(revisions)
            ]
        return self._cells[campaign_id]


class Assignment(NamedTuple):
    worker_id: int
    campaign_id: int
    first_run_id: int
    runs: int


def assignments(db: Connection) -> list[Assignment]:
    """For each worker and each campaign that wants them, the runs that the worker holds."""
    query = (
        select(Run.worker_id, Link.campaign_id, func.min(Run.id), func.count())
        .join_from(Link, Run)
        .where(Link.run_id.in_(_HELD.correlate(None)), Link.state != "cancelled")
        .group_by(Run.worker_id, Link.campaign_id)
    )
    return sorted(Assignment._make(row) for row in db.execute(query))


def unfinished_campaign_ids(db: Connection, scope: Scope) -> list[int]:
    """In the order of their priority."""
    query = select(Campaign.id).where(*_UNFINISHED, scope.campaigns())
    return list(db.scalars(query.order_by(Campaign.priority.desc(), Campaign.id)))


def unmet_revisions(db: Connection, campaign_id: int, workers: Collection[Abilities]) -> list[dict[str, str]]:
    """Each set of components that queued runs of the campaign need and no one of `workers` has."""

    def unmet(revisions: dict[str, str]) -> bool:
        return all(worker.lacks(revisions) for worker in workers)

    if not unmet(revisions_of(db, campaign_id)):
        return []
    cells = select(Link.cell_id).where(Link.campaign_id == campaign_id, Link.state == "queued")
    needed = select(Configuration.revisions).join(Cell).where(Cell.id.in_(cells)).distinct()
    return [revisions for revisions in db.scalars(needed) if unmet(revisions)]


def totals(db: Connection) -> dict[str, Any]:
    """The whole archive's computed runs by state, its queued runs by queue, and the work done."""
    sums = select(Run.state, func.count(), func.sum(Run.evaluations), func.sum(Run.cpu_seconds))
    by_state = db.execute(sums.where(Run.origin == "computed").group_by(Run.state)).all()
    depths = (
        select(Campaign.queue, func.count(Link.run_id.distinct()))
        .join_from(Campaign, Link)
        .where(*_UNFINISHED, Campaign.control == "active", Link.state == "queued")
        .group_by(Campaign.queue)
    )
    return {
        "runs": dict.fromkeys(RUN_STATES, 0) | {state: count for state, count, _, _ in by_state},
        "queued": {"default": 0} | dict(db.execute(depths).all()),
        "evaluations": sum(int(evaluations or 0) for _, _, evaluations, _ in by_state),
        "cpu_seconds": sum(seconds or 0.0 for _, _, _, seconds in by_state),
    }
