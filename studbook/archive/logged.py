"""Runs that a client logs while something else computes them."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, func, select, update

from studbook.archive import foreign
from studbook.archive.column_types import now
from studbook.archive.database import Archive
from studbook.archive.foreign import ForeignCell, ForeignRun, Place
from studbook.archive.models import IS_RUNNING, Campaign, Cell, Generation, Link, Run
from studbook.archive.outcomes import progress_columns
from studbook.archive.paging import batches
from studbook.archive.records import write_records
from studbook.archive.states import mirror_links, move_runs, settle
from studbook.engine.results import Arrays, Records
from studbook.errors import UnavailableError

_SILENCE = "Nothing was logged for too long, so the run was given up. It goes on if more is logged."
_REPLACED = "Nothing was logged for too long, and another run has taken its replicate."


def start_run(
    db: Connection,
    campaign_id: int,
    project_id: int,
    cell: ForeignCell,
    replicate: int,
    timeout: float,
    **columns: Any,
) -> int:
    """Add a running run to the campaign's cell that equals `cell`, which is made if there is none."""
    (configuration_id,) = foreign.configuration_ids(db, [cell])
    same = (Cell.labels == cell.labels, Cell.configuration_id == configuration_id)
    cell_id = db.scalar(select(Cell.id).where(Cell.campaign_id == campaign_id, *same).limit(1))
    if cell_id is None:
        ((cell_id, _),) = foreign.add_cells(db, campaign_id, [cell])
    run = ForeignRun(Place(cell_id, replicate, "running"), "logged", "running", configuration_id)
    (run_id,) = foreign.add_runs(db, campaign_id, project_id, [run])
    _update(db, run_id, attempts=1, started_at=now(), logged_until=_deadline(timeout), **columns)
    _reopen(db, [campaign_id])
    return run_id


def set_layout(db: Connection, campaign_id: int, layout: dict[str, Any]) -> None:
    db.execute(update(Campaign).where(Campaign.id == campaign_id).values(layout=layout))


def replicates_taken(db: Connection, campaign_id: int, cell_ids: Sequence[int]) -> set[int]:
    """A failed or cancelled run leaves its number free for another try."""
    held = (Link.campaign_id == campaign_id, Link.cell_id.in_(cell_ids))
    return set(db.scalars(select(Link.replicate).where(*held, Link.state.not_in(("failed", "cancelled")))))


def silent_runs(db: Connection, campaign_id: int, cell_ids: Sequence[int]) -> dict[int, int]:
    """By replicate, the runs that were given up for their silence and may yet go on."""
    held = (Link.campaign_id == campaign_id, Link.cell_id.in_(cell_ids), Link.state == "failed")
    query = select(Link.replicate, Run.id).join_from(Link, Run).where(*held, Run.logged_until.is_not(None))
    return dict(db.execute(query).all())


def close_silent_run(db: Connection, run_id: int) -> bool:
    """Make its failure final. False if it has just gone on."""
    closing = update(Run).where(Run.id == run_id, Run.state == "failed")
    return db.execute(closing.values(logged_until=None, error=_REPLACED)).rowcount > 0


def senses_of_cells(db: Connection, campaign_id: int, *, logged: bool) -> dict[int, str | None]:
    """The campaign's cells of logged runs, or else all its others, each with its runs' sense."""
    one_run = select(Link.run_id).where(Link.cell_id == Cell.id).limit(1).correlate(Cell).scalar_subquery()
    query = select(Cell.id, Run.sense).join_from(Cell, Run, Run.id == one_run)
    origin = Run.origin == "logged" if logged else Run.origin != "logged"
    return dict(db.execute(query.where(Cell.campaign_id == campaign_id, origin)).all())


def lock_run(db: Connection, run_id: int) -> dict[str, Any] | None:
    """None if it has just been deleted."""
    query = select(Run.__table__).where(Run.id == run_id).with_for_update(key_share=True)
    row = db.execute(query).mappings().first()
    return None if row is None else dict(row)


def is_open(run: dict[str, Any]) -> bool:
    """Whether more may be logged: the run is under way, or was only given up for its silence."""
    return run["logged_until"] is not None and run["state"] != "cancelled"


def append(db: Connection, run: dict[str, Any], generations: Arrays, timeout: float) -> None:
    """Add generations to a locked, open run."""
    if run["state"] != "running":
        _update(db, run["id"], state="running", error=None, finished_at=None)
        _reopen(db, sorted(mirror_links(db, [run["id"]], "running")))
    write_records(db, [(run["id"], Records(generations))])
    last = {name: float(column[-1]) for name, column in generations.items()}
    _update(db, run["id"], logged_until=_deadline(timeout), **progress_columns(last))


def improvements(db: Connection, run_id: int, sign: float) -> NDArray[np.float64]:
    """Evaluations and best of each generation that beat all before it. `sign` is -1 to maximise."""
    query = select(Generation.evaluations, Generation.best).where(
        Generation.run_id == run_id, Generation.evaluations.is_not(None), Generation.best.is_not(None)
    )
    points: dict[int, float] = {}
    record = None
    for batch in batches(db, query.order_by(Generation.generation)):
        for evaluations, best in batch:
            if record is None or sign * best < record:
                points[evaluations], record = best, sign * best
    return np.array(list(points.items()), dtype=float).reshape(-1, 2)


def finish(db: Connection, run_id: int, state: str, results: foreign.Results) -> None:
    """End a locked, open run."""
    foreign.write_results(db, {run_id: results})
    settle(db, move_runs(db, [run_id], state, finished_at=now(), logged_until=None))


def give_up_silent_runs(archive: Archive) -> None:
    """Fail the logged runs whose time is up, so that a client that died leaves no campaign running.

    Readers call this too, so it leaves a busy or read-only archive for the next caller.
    """
    silent = select(Run.id).where(IS_RUNNING, Run.worker_id.is_(None), Run.logged_until < now())
    with archive.reading() as db:
        if db.scalar(select(func.count()).select_from(silent.subquery())) == 0:
            return
    with suppress(UnavailableError), archive.writing(wait=False) as db:
        run_ids = db.scalars(silent.with_for_update(key_share=True, skip_locked=True)).all()
        settle(db, move_runs(db, run_ids, "failed", error=_SILENCE, finished_at=now()))


def _deadline(timeout: float) -> datetime:
    return now() + timedelta(seconds=timeout)


def _update(db: Connection, run_id: int, **columns: Any) -> None:
    db.execute(update(Run).where(Run.id == run_id).values(columns))


def _reopen(db: Connection, campaign_ids: Sequence[int]) -> None:
    db.execute(update(Campaign).where(Campaign.id.in_(campaign_ids)).values(finished_at=None))
