"""A grid of points from runs' histories, chosen in SQL so that long runs cost little to read."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Connection, Subquery, and_, case, func, select

from studbook import jsonvalues
from studbook.archive.bulk import chunks
from studbook.archive.models import Generation, Run
from studbook.columns import GENERATION_COLUMNS

_GENERATIONS = Generation.__table__
_STORED = _GENERATIONS.c
_RUNS_AT_ONCE = 500


def sampled_history(
    db: Connection, response: str, x: str, run_ids: Collection[int], step: int
) -> NDArray[np.float64]:
    """Rows of (run id, x, response): generation 0, and the last record up to each multiple of `step`.

    `x` is generation or evaluations, and `response` a column of the generations or one of their measures.
    """
    read, parts = partial(_read, db, response, x), [np.empty((0, 3))]
    for ids in chunks(sorted(run_ids), _RUNS_AT_ONCE):
        if x == "generation":
            # Most runs have a record at every multiple, which is far quicker to ask for.
            last = read(_at(_last_records(ids)))
            regular = read(_STORED.run_id.in_(ids), _STORED.generation % step == 0)
            rows = np.concatenate([regular, last[last[:, 1] % step != 0]])
            counts = np.unique(rows[:, 0], return_counts=True)[1]
            ids = last[counts < np.ceil(last[:, 1] / step) + 1, 0].astype(int).tolist()
            parts.append(rows[~np.isin(rows[:, 0], ids)])
        if ids:
            parts.append(read(_at(_last_in_each_step(ids, x, step))))
    history = np.concatenate(parts)
    return history[np.argsort(history[:, 0], kind="stable")]


def recorded_values(
    db: Connection, response: str, run_ids: Collection[int]
) -> Iterator[tuple[int, NDArray[np.float64]]]:
    """The id of each run that has records, with the evaluations and the response of every one."""
    counted = _STORED.evaluations.is_not(None)
    for run_id in run_ids:
        if len(rows := _read(db, response, "evaluations", _STORED.run_id == run_id, counted)):
            yield run_id, rows[:, 1:]


def _last_records(run_ids: list[int]) -> Subquery:
    last = select(func.max(_STORED.generation)).where(_STORED.run_id == Run.id).scalar_subquery()
    return select(Run.id.label("run_id"), last.label("generation")).where(Run.id.in_(run_ids)).subquery()


def _last_in_each_step(run_ids: list[int], x: str, step: int) -> Subquery:
    interval = case((_STORED.generation == 0, -1), else_=(_STORED[x] + (step - 1)) // step)
    return (
        select(_STORED.run_id, func.max(_STORED.generation).label("generation"))
        .where(_STORED.run_id.in_(run_ids), _STORED[x].is_not(None))
        .group_by(_STORED.run_id, interval)
        .subquery()
    )


def _at(chosen: Subquery) -> ColumnElement[bool]:
    return and_(_STORED.run_id == chosen.c.run_id, _STORED.generation == chosen.c.generation)


def _read(db: Connection, response: str, x: str, *wanted: ColumnElement[bool]) -> NDArray[np.float64]:
    is_measure = response not in GENERATION_COLUMNS
    query = select(_STORED.run_id, _STORED[x].label("x"), _STORED["measures" if is_measure else response])
    found = db.execute(query.where(*wanted).order_by(_STORED.run_id, _STORED.generation)).all()
    runs, positions, values = zip(*found, strict=True) if found else ((), (), ())
    if is_measure:
        values = tuple(jsonvalues.number((measures or {}).get(response)) for measures in values)
    return np.array([runs, positions, values], dtype=np.float64).T


def newest_record(db: Connection, run_id: int) -> dict[str, Any]:
    """The columns and measures of a run's last recorded generation so far; empty if there is none."""
    query = select(_GENERATIONS).where(_STORED.run_id == run_id).order_by(_STORED.generation.desc())
    row = db.execute(query.limit(1)).mappings().first()
    return {} if row is None else {name: row[name] for name in GENERATION_COLUMNS} | (row["measures"] or {})
