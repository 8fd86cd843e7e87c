"""What analyses and reports need to know of a campaign besides its runs."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection, func, select

from studbook.archive.models import Campaign, Cell, Configuration, Link, Run, Worker
from studbook.archive.scope import Scope


def cell_configurations(db: Connection, campaign_id: int) -> Iterator[tuple[int, dict[str, Any]]]:
    """The id and resolved configuration of each cell that has one."""
    query = select(Cell.id, Configuration.resolved).join_from(Cell, Configuration)
    yield from db.execute(query.where(Cell.campaign_id == campaign_id))


def find_cell(db: Connection, scope: Scope, cell_id: int) -> tuple[int, dict[str, Any]] | None:
    """The campaign and labels of a cell in `scope`."""
    query = select(Cell.campaign_id, Cell.labels).join_from(Cell, Campaign)
    found = db.execute(query.where(Cell.id == cell_id, scope.campaigns())).first()
    return None if found is None else (found.campaign_id, found.labels)


def revisions_of(db: Connection, campaign_id: int) -> dict[str, Any]:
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
