"""Writing how runs ended. Their state, and whether the writer may, are the caller's to see to."""

import math
from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, bindparam, update

from studbook import jsonvalues
from studbook.archive.bulk import chunks, insert_rows
from studbook.archive.models import Link, Run, RunDetail, RunMeasure
from studbook.archive.packing import pack_arrays, pack_trace
from studbook.archive.submission import note_measures
from studbook.columns import GENERATION_COLUMNS
from studbook.engine.results import Outcome

_RUNS_AT_ONCE = 1000
_UPDATE_RUN = update(Run).where(Run.id == bindparam("run_id"))


def write_outcomes(
    db: Connection, outcomes: Mapping[int, Outcome], also: Mapping[int, Mapping[str, Any]] | None = None
) -> None:
    """Store each run's outcome, once. `also` gives further columns of the run table, the same for each."""
    for batch in chunks(outcomes.items(), _RUNS_AT_ONCE):
        columns = [
            {
                "run_id": run_id,
                **progress_columns(outcome.values),
                "success": outcome.success,
                "evaluations_to_target": outcome.evaluations_to_target,
                "stop_reason": outcome.stop_reason,
                **(also[run_id] if also else {}),
            }
            for run_id, outcome in batch
        ]
        db.execute(_UPDATE_RUN, columns)
        details = [(run_id, *_details(outcome)) for run_id, outcome in batch]
        insert_rows(db, RunDetail, ("run_id", "solution", "trace", "artifacts"), details)
        measures = [
            (run_id, name, None if math.isnan(value) else float(value))
            for run_id, outcome in batch
            for name, value in outcome.values.items()
            if name not in GENERATION_COLUMNS
        ]
        if measures:
            insert_rows(db, RunMeasure, ("run_id", "name", "value"), measures)
            note_measures(db, Link.run_id.in_([run_id for run_id, _ in batch]))


def progress_columns(values: Mapping[str, float]) -> dict[str, float | None]:
    """The columns that a run takes from its last generation."""
    columns: dict[str, float | None] = {}
    for name, kind in GENERATION_COLUMNS.items():
        value = values.get(name, math.nan)
        columns[name] = None if math.isnan(value) else int(value) if kind == "integer" else float(value)
    return columns


def _details(outcome: Outcome) -> tuple[str | None, bytes, bytes | None]:
    return (
        None if outcome.solution is None else jsonvalues.dumps(outcome.solution),
        pack_trace(outcome.trace),
        pack_arrays(outcome.artifacts) if outcome.artifacts else None,
    )
