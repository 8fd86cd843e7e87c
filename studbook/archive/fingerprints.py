"""Digests of a run's results, part by part, so that two copies can be compared without sending either."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from sqlalchemy import Connection

from studbook import jsonvalues
from studbook.archive import histories
from studbook.archive.bulk import chunks
from studbook.columns import GENERATION_COLUMNS
from studbook.engine.results import Arrays, Outcome, Records

_ROWS_AT_ONCE = 20_000


class Fingerprint:
    """The same however the records are cut up, and whether a missing value is NaN or left out."""

    def __init__(self) -> None:
        self._parts: dict[str, Any] = {}

    def add_records(self, records: Records) -> None:
        for title, table in (("history", records.generations), ("subpopulations", records.subpopulations)):
            for name, column in table.items():
                pairs = np.column_stack([table["generation"], column]).astype(float)
                self._add(f"{title}.{name}", pairs[~np.isnan(pairs[:, 1])])
        for generation, arrays in sorted(records.populations.items()):
            for name, array in arrays.items():
                self._add(f"populations.{name}", np.append(generation, array))

    def add_outcome(self, outcome: Outcome) -> None:
        for name, value in outcome.values.items():
            self._add(name, [] if np.isnan(value) else value)
        for name in ("stop_reason", "success", "evaluations_to_target", "solution"):
            self._parts[name] = hashlib.sha256(jsonvalues.dumps(getattr(outcome, name)).encode())
        self._add("trace", outcome.trace)
        for name, array in outcome.artifacts.items():
            self._add(f"artifacts.{name}", array)

    def digests(self) -> dict[str, str]:
        return {name: part.hexdigest() for name, part in sorted(self._parts.items())}

    def _add(self, name: str, numbers: Any) -> None:
        array = np.asarray(numbers, float)
        if array.size:
            # SQLite keeps no sign on a zero, and NaN has many spellings.
            plain = np.where(np.isnan(array), np.nan, array + 0.0).astype("<f8")
            self._parts.setdefault(name, hashlib.sha256()).update(plain.tobytes())


def stored_digests(db: Connection, run: Mapping[str, Any]) -> dict[str, str]:
    """Of a run as `describe_run` gives it."""
    fingerprint, run_id = Fingerprint(), run["id"]
    for subpopulations in (False, True):
        table = histories.history(db, run_id, subpopulations=subpopulations)
        for rows in chunks(table.rows, _ROWS_AT_ONCE):
            columns: Arrays = dict(zip(table.names, np.array(rows, float).T, strict=True))
            fingerprint.add_records(Records(subpopulations=columns) if subpopulations else Records(columns))
    for generation in run["populations"]:
        fingerprint.add_records(Records(populations={generation: histories.snapshot(db, run_id, generation)}))
    values = {name: run[name] for name in GENERATION_COLUMNS} | run["measures"]
    fingerprint.add_outcome(
        Outcome(
            stop_reason=run["stop_reason"],
            values={name: value for name, value in values.items() if value is not None},
            success=run["success"],
            evaluations_to_target=run["evaluations_to_target"],
            solution=run["solution"],
            trace=dict(histories.traces(db, [run_id])).get(run_id, np.empty((0, 2))),
            artifacts=run["artifacts"],
        )
    )
    return fingerprint.digests()
