"""From a bundle into the archive. A mistake anywhere raises, and the caller's transaction undoes the rest."""

import re
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BufferedIOBase
from itertools import groupby
from typing import Any, TypeVar

import numpy as np
import orjson
import pydantic

from studbook import limits
from studbook.archive import foreign, moving
from studbook.archive.database import Connection
from studbook.archive.foreign import ForeignCell, ForeignRun, Place, Results
from studbook.archive.models import PENDING_STATES
from studbook.archive.records import write_records
from studbook.columns import GENERATION_COLUMNS, SUBPOPULATION_COLUMNS
from studbook.engine.results import Arrays, Records
from studbook.errors import InputError, LimitError, shown
from studbook.exchange.bundles import container, records
from studbook.exchange.values import history_arrays

T = TypeVar("T")

# Records of one kind are stored together until there are this many, or their text is this long.
_RECORDS_AT_ONCE = 500
_BYTES_AT_ONCE = 2 * 2**20
_ESCAPED_NUL = re.compile(rb"(?<!\\)(\\\\)*\\u0000")
_RUN_COLUMNS = {
    *("seed", "sense", "record_every", "population_every", "attempts", "started_at", "finished_at"),
    *("success", "evaluations_to_target", "stop_reason", "cpu_seconds", "error", "notice"),
}


class Bundle:
    """A bundle whose checksum and size are in order. `campaign` is its first record."""

    def __init__(self, file: BufferedIOBase) -> None:
        container.verify(file)
        self._lines = container.unpack(file)
        number, line = next(self._lines, (2, b"null"))
        first = _parse(number, line)
        if not isinstance(first, records.Campaign):
            raise InputError("a bundle starts with its campaign.", line=number)
        self.campaign = first

    def store(
        self, db: Connection, project_id: int, owner_id: int | None, name: str
    ) -> tuple[int, list[str]]:
        """The id of the new campaign, and warnings. The caller holds the project's lock."""
        settings = self.campaign.model_dump(exclude={"type", "comments", "finished_at"})
        settings |= {"name": name, "origin": _origin_here(self.campaign.origin), "owner_id": owner_id}
        campaign_id = foreign.create_campaign(db, project_id, **settings)
        moving.add_comments(db, _comments(self.campaign.comments, campaign_id=campaign_id))
        store = _Store(db, self.campaign, campaign_id, project_id)
        for number, batch in self._batches():
            with _at_line(number):
                for _, alike in groupby(batch, type):
                    store.add(list(alike))
        cancelled = bool(store.unfinished) or self.campaign.control == "cancelled"
        ending = {"control": "cancelled" if cancelled else "active", "finished_at": self.campaign.finished_at}
        moving.close_campaign(db, campaign_id, reused=store.run_ids.count(None), **ending)
        unfinished = f"{store.unfinished:,} runs were unfinished at the export. Here they are cancelled."
        return campaign_id, [unfinished] if store.unfinished else []

    def _batches(self) -> Iterator[tuple[int, list[records.Record]]]:
        batch: list[records.Record] = []
        first = size = 0
        for number, line in self._lines:
            first = first if batch else number
            batch.append(_parse(number, line))
            size += len(line)
            if len(batch) >= _RECORDS_AT_ONCE or size >= _BYTES_AT_ONCE:
                yield first, batch
                batch, size = [], 0
        yield first, batch


class _Store:
    def __init__(self, db: Connection, campaign: records.Campaign, campaign_id: int, project_id: int) -> None:
        self._db, self._campaign, self._campaign_id, self._project_id = db, campaign, campaign_id, project_id
        self._cells: list[tuple[int, int | None]] = []
        self._workers: list[int] = []
        self._uuids: set[int] = set()
        self._last: dict[str, tuple[float, ...]] = {}
        # By place in the bundle; None for a run that the project had already, which is left as it is.
        self.run_ids: list[int | None] = []
        self.unfinished = 0

    def add(self, alike: list[Any]) -> None:
        match alike[0]:
            case records.Cell():
                self._add_cells(alike)
            case records.Worker():
                self._add_workers(alike)
            case records.Run():
                self._add_runs(alike)
            case records.Stretch() | records.Population():
                parts = [(_at(self.run_ids, part.run, "run"), self._records(part)) for part in alike]
                write_records(self._db, [(run_id, part) for run_id, part in parts if run_id is not None])
            case _:
                raise ValueError("a bundle holds only one campaign")

    def _add_cells(self, cells: list[records.Cell]) -> None:
        _within_limit(len(self._cells) + len(cells), limits.CELLS, "cells")
        for name in {name for cell in cells for name in cell.labels} - self._campaign.layout[
            "factors"
        ].keys():
            raise ValueError(f"a cell has the factor {shown(name)}, which the campaign lacks")
        stored = (ForeignCell(cell.labels, cell.configuration, cell.revisions) for cell in cells)
        self._cells += foreign.add_cells(self._db, self._campaign_id, stored)

    def _add_workers(self, workers: list[records.Worker]) -> None:
        _within_limit(len(self._workers) + len(workers), limits.RUNS, "workers")
        self._workers += [
            moving.add_provenance(self._db, **one.model_dump(exclude={"type"})) for one in workers
        ]

    def _add_runs(self, runs: list[records.Run]) -> None:
        _within_limit(len(self.run_ids) + len(runs), limits.RUNS, "runs")
        self._uuids.update(uuid.UUID(run.uuid).int for run in runs)
        if len(self._uuids) != len(self.run_ids) + len(runs):
            raise ValueError("two runs have the same uuid")
        here = moving.runs_by_uuid(self._db, self._project_id, [run.uuid for run in runs])
        known, new = [], {}
        for run in runs:
            cell_id, configuration_id = _at(self._cells, run.cell, "cell")
            twin = here.get(run.uuid)
            # A run that is not complete here may yet change, and the bundle may know more of it.
            state = "completed" if twin and twin["state"] == "completed" else _state_here(run.state)
            let_go = _state_here(run.state_in_campaign) == "cancelled"
            place = Place(cell_id, run.replicate, "cancelled" if let_go else state)
            self.unfinished += run.state_in_campaign in PENDING_STATES
            if twin and twin["state"] == state and (state == "completed" or twin["origin"] == "imported"):
                known.append((twin["id"], place))
            else:
                own_uuid = None if twin else run.uuid
                new[run.uuid] = ForeignRun(place, _origin_here(run.origin), state, configuration_id, own_uuid)
        foreign.link_runs(self._db, self._campaign_id, known)
        added = foreign.add_runs(self._db, self._campaign_id, self._project_id, list(new.values()))
        ids = dict(zip(new, added, strict=True))
        self.run_ids += [ids.get(run.uuid) for run in runs]
        stored = {ids[run.uuid]: run for run in runs if run.uuid in ids}
        foreign.write_results(self._db, {run_id: self._results(run) for run_id, run in stored.items()})
        moving.add_run_tags(self._db, {(run_id, tag) for run_id, run in stored.items() for tag in run.tags})
        remarks = [row for run_id, run in stored.items() for row in _comments(run.comments, run_id=run_id)]
        moving.add_comments(self._db, remarks)

    def _results(self, run: records.Run) -> Results:
        columns = run.model_dump(include=_RUN_COLUMNS)
        columns["worker_id"] = None if run.worker is None else _at(self._workers, run.worker, "worker")
        if run.state in PENDING_STATES:
            columns["notice"] = f"The run was still {run.state} when its campaign was exported."
        values = run.measures | {name: getattr(run, name) for name in GENERATION_COLUMNS}
        return Results(values, columns, run.solution, run.trace, _arrays(run.artifacts))

    def _records(self, part: records.Stretch | records.Population) -> Records:
        if isinstance(part, records.Population):
            self._follow(part, np.array([[part.generation]]))
            return Records(populations={part.generation: _arrays(part.arrays)})
        if part.type == "generations":
            arrays = history_arrays(part.columns, GENERATION_COLUMNS)
            self._follow(part, np.column_stack([arrays["generation"]]))
            return Records(generations=arrays)
        arrays = history_arrays(part.columns, SUBPOPULATION_COLUMNS)
        self._follow(part, np.column_stack([arrays["generation"], arrays["subpopulation"]]))
        return Records(subpopulations=arrays)

    def _follow(self, part: records.Stretch | records.Population, keys: Any) -> None:
        """Rows must come in the order of their keys, which rules out duplicates without remembering any."""
        steps = np.diff(keys, axis=0)
        rising = (steps[:, 0] > 0) | ((steps[:, 0] == 0) & (steps[:, -1] > 0))
        if not rising.all() or (part.run, *keys[0]) <= self._last.get(part.type, ()):
            raise ValueError(f"the {part.type} of run {part.run} repeat or are out of order")
        self._last[part.type] = (part.run, *keys[-1])


def _parse(number: int, line: bytes) -> records.Record:
    try:
        if b"\\u0000" in line and _ESCAPED_NUL.search(line):
            raise InputError("the record holds a NUL character, which cannot be stored.", line=number)
        return records.RECORD.validate_python(orjson.loads(line))
    except orjson.JSONDecodeError as error:
        raise InputError(f"the record is not JSON: {error.msg}.", line=number) from None
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        field = ".".join(map(str, first["loc"]))[: limits.NAME_CHARACTERS] or None
        raise InputError(f"{first['msg'][:500]}.", field=field, line=number) from None


@contextmanager
def _at_line(number: int) -> Iterator[None]:
    try:
        yield
    except LimitError:
        raise
    except ValueError as error:
        raise InputError(f"in the records from line {number} on: {str(error).rstrip('.')}.") from None


def _at(known: Sequence[T], place: int, what: str) -> T:
    if place >= len(known):
        raise ValueError(f"{what} {place} is used before the bundle has given it")
    return known[place]


def _within_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LimitError(f"the bundle has more than {limit:,} {what}, which is the limit.")


def _origin_here(origin: str) -> str:
    return "imported" if origin == "computed" else origin


def _state_here(state: str) -> str:
    return "cancelled" if state in PENDING_STATES else state


def _arrays(spelled: dict[str, records.Array]) -> Arrays:
    return {name: array.unpacked() for name, array in spelled.items()}


def _comments(comments: list[records.Comment], **subject: int) -> list[dict[str, Any]]:
    return [comment.model_dump() | subject for comment in comments]
