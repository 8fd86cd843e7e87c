"""What analyses and reports need to know of a campaign besides its runs."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from studbook.archive.bulk import chunks
from studbook.archive.models import Campaign, Cell, Configuration, Link, Run, Worker
from studbook.archive.scope import Scope

_CELLS_AT_ONCE = 500


def cell_configurations(db: Connection, cell_ids: Iterable[int]) -> Iterator[tuple[int, dict[str, Any]]]:
    """The id and resolved configuration of each of these cells that has one."""
    query = select(Cell.id, Configuration.resolved).join_from(Cell, Configuration)
    for wanted in chunks(cell_ids, _CELLS_AT_ONCE):
        yield from db.execute(query.where(Cell.id.in_(wanted)))


class StoredCell(NamedTuple):
    campaign_id: int
    labels: dict[str, Any]
    configuration: dict[str, Any] | None


def find_cell(db: Connection, scope: Scope, cell_id: int) -> StoredCell | None:
    query = select(Cell.campaign_id, Cell.labels, Configuration.resolved).join_from(Cell, Campaign)
    query = query.outerjoin(Configuration, Configuration.id == Cell.configuration_id)
    found = db.execute(query.where(Cell.id == cell_id, scope.campaigns())).first()
    return None if found is None else StoredCell._make(found)


def revisions_of(db: Connection, campaign_id: int) -> dict[str, str]:
    """The revision of every component that the campaign's runs use."""
    return db.execute(select(Campaign.revisions).where(Campaign.id == campaign_id)).scalar_one()


def provenances_of(db: Connection, campaign_id: int) -> list[tuple[dict[str, Any], int]]:
    """The provenance of each worker that completed runs of the campaign, and how many."""
    counts = (
        select(Run.worker_id, func.count().label("runs"))
        .join_from(Link, Run)
        .where(Link.campaign_id == campaign_id, Link.state == "completed")
        .group_by(Run.worker_id)
        .subquery()
    )
    query = select(Worker.provenance, counts.c.runs).join_from(
        counts, Worker, Worker.id == counts.c.worker_id
    )
    return [(provenance, runs) for provenance, runs in db.execute(query.order_by(Worker.id))]
