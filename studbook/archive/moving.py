"""The parts of a campaign that move with it to another installation, read out and stored again."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, RowMapping, insert, select, update

from studbook.archive import models
from studbook.archive.bulk import insert_rows
from studbook.archive.column_types import now
from studbook.archive.foreign import ForeignCell
from studbook.archive.models import Campaign, Cell, Comment, Configuration, Link, Run, RunDetail, Worker
from studbook.archive.paging import batches
from studbook.archive.states import analyze_after
from studbook.archive.submission import note_measures

# With their traces and solutions, runs are much larger than the rows of a list.
RUNS_AT_ONCE = 200


def campaign_row(db: Connection, campaign_id: int) -> RowMapping:
    return db.execute(select(Campaign.__table__).where(Campaign.id == campaign_id)).mappings().one()


def cells_of(db: Connection, campaign_id: int) -> Iterator[tuple[int, ForeignCell]]:
    query = select(Cell.id, Cell.labels, Configuration.resolved, Configuration.revisions)
    query = query.outerjoin_from(Cell, Configuration).where(Cell.campaign_id == campaign_id)
    for batch in batches(db, query.order_by(Cell.id)):
        for cell_id, labels, resolved, revisions in batch:
            yield cell_id, ForeignCell(labels, resolved, revisions or {})


def workers_of(db: Connection, campaign_id: int) -> Sequence[RowMapping]:
    used = select(Run.worker_id).join_from(Link, Run).where(Link.campaign_id == campaign_id)
    query = select(Worker.id, Worker.name, Worker.provenance, Worker.started_at).where(Worker.id.in_(used))
    return db.execute(query.order_by(Worker.id)).mappings().all()


def runs_of(db: Connection, campaign_id: int, cell_id: int | None = None) -> Iterator[list[RowMapping]]:
    """Batches of runs, each with its details and its place in the campaign."""
    link = (Link.cell_id, Link.replicate, Link.state.label("state_in_campaign"))
    query = (
        select(Run.__table__, *link, RunDetail.solution, RunDetail.trace, RunDetail.artifacts)
        .join_from(Link, Run)
        .outerjoin(RunDetail, RunDetail.run_id == Run.id)
        .where(Link.campaign_id == campaign_id if cell_id is None else Link.cell_id == cell_id)
    )
    for batch in batches(db, query.order_by(Link.run_id), RUNS_AT_ONCE):
        yield [row._mapping for row in batch]


def traced_cells(db: Connection, campaign_id: int) -> dict[int, str | None]:
    """The cells that have a completed run with an improvement trace, and the sense of their runs."""
    query = (
        select(Link.cell_id, Run.sense)
        .join_from(Link, Run)
        .join(RunDetail, RunDetail.run_id == Run.id)
        .where(Link.campaign_id == campaign_id, Link.state == "completed", RunDetail.trace != b"")
    )
    return dict(db.execute(query.distinct()).all())


def snapshots_of(db: Connection, run_ids: Collection[int]) -> Iterator[tuple[int, int, bytes]]:
    stored = models.PopulationSnapshot
    query = select(stored.run_id, stored.generation, stored.arrays).where(stored.run_id.in_(run_ids))
    for batch in batches(db, query.order_by(stored.run_id, stored.generation), 4):
        yield from ((run_id, generation, arrays) for run_id, generation, arrays in batch)


def comments_on(db: Connection, key: str, ids: Collection[int]) -> defaultdict[int, list[dict[str, Any]]]:
    """The comments by `key`, which is `campaign_id` or `run_id`."""
    subject = Comment.__table__.c[key]
    query = select(subject, Comment.author, Comment.created_at, Comment.text).where(subject.in_(ids))
    found = defaultdict(list)
    for subject_id, author, created_at, text in db.execute(query.order_by(Comment.id)):
        found[subject_id].append({"author": author, "created_at": created_at, "text": text})
    return found


def add_comments(db: Connection, comments: Sequence[Mapping[str, Any]]) -> None:
    if comments:
        db.execute(insert(Comment), comments)


def add_run_tags(db: Connection, tags: Collection[tuple[int, str]]) -> None:
    if tags:
        insert_rows(db, models.RunTag, ("run_id", "tag"), sorted(tags))


def add_provenance(db: Connection, **columns: Any) -> int:
    """A worker that never lived here, kept as the provenance of its runs."""
    return db.execute(insert(Worker).values(columns).returning(Worker.id)).scalar_one()


def runs_by_uuid(db: Connection, project_id: int, uuids: Collection[str]) -> dict[str, RowMapping]:
    query = select(Run.uuid, Run.id, Run.origin, Run.state)
    found = db.execute(query.where(Run.project_id == project_id, Run.uuid.in_(uuids))).mappings()
    return {row["uuid"]: row for row in found}


def close_campaign(db: Connection, campaign_id: int, **columns: Any) -> None:
    """End an import, in the transaction that stored its runs."""
    note_measures(db, Link.campaign_id == campaign_id)
    columns["finished_at"] = columns.get("finished_at") or now()
    db.execute(update(Campaign).where(Campaign.id == campaign_id).values(columns))
    analyze_after(db, campaign_id)
