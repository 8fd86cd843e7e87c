"""A grid of points from runs' histories, chosen in SQL so that long runs cost little to read."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, and_, case, func, select

from studbook import jsonvalues
from studbook.archive.bulk import chunks
from studbook.archive.models import Generation
from studbook.columns import GENERATION_COLUMNS

_GENERATIONS = Generation.__table__
_RUNS_AT_ONCE = 500


def sampled_history(
    db: Connection, response: str, x: str, run_ids: Collection[int], step: int
) -> NDArray[np.float64]:
    """Rows of (run id, x, response): generation 0, and the last record up to each multiple of `step`.

    `x` is generation or evaluations, and `response` a column of the generations or one of their measures.
    """
    stored = _GENERATIONS.c
    is_measure = response not in GENERATION_COLUMNS
    interval = case((stored.generation == 0, -1), else_=(stored[x] + (step - 1)) // step)
    parts = [np.empty((0, 3))]
    for ids in chunks(sorted(run_ids), _RUNS_AT_ONCE):
        chosen = (
            select(stored.run_id, func.max(stored.generation).label("generation"))
            .where(stored.run_id.in_(ids), stored[x].is_not(None))
            .group_by(stored.run_id, interval)
            .subquery()
        )
        same = and_(stored.run_id == chosen.c.run_id, stored.generation == chosen.c.generation)
        query = (
            select(stored.run_id, stored[x].label("x"), stored["measures" if is_measure else response])
            .join_from(chosen, _GENERATIONS, same)
            .order_by(chosen.c.run_id, chosen.c.generation)
        )
        rows: list[tuple[Any, ...]] = list(map(tuple, db.execute(query).all()))
        if is_measure:
            rows = [
                (run, at, jsonvalues.number((measures or {}).get(response))) for run, at, measures in rows
            ]
        parts.append(np.array(rows, dtype=np.float64).reshape(-1, 3))
    return np.concatenate(parts)


def newest_record(db: Connection, run_id: int) -> dict[str, Any]:
    """The columns and measures of a run's last recorded generation so far; empty if there is none."""
    stored = _GENERATIONS.c
    query = select(_GENERATIONS).where(stored.run_id == run_id).order_by(stored.generation.desc())
    row = db.execute(query.limit(1)).mappings().first()
    return {} if row is None else {name: row[name] for name in GENERATION_COLUMNS} | (row["measures"] or {})
