"""Storing campaigns and runs that were computed elsewhere: imported ones and logged ones."""

import hashlib
import math
import uuid
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sqlalchemy import Connection, insert

from studbook import jsonvalues
from studbook.archive.bulk import ascending_uuids, chunks, insert_rows, next_ids
from studbook.archive.models import Campaign, CampaignTag, Link, Run
from studbook.archive.outcomes import write_outcomes
from studbook.archive.submission import store_cells, store_configurations
from studbook.engine.results import Outcome

_CELLS_AT_ONCE = 500
_LINK = ("campaign_id", "run_id", "cell_id", "replicate", "state")


@dataclass(frozen=True)
class ForeignCell:
    labels: dict[str, Any]
    configuration: dict[str, Any] | None = None
    revisions: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Place:
    """Where a run stands in its campaign, and its state as that campaign sees it."""

    cell_id: int
    replicate: int
    state: str


@dataclass(frozen=True)
class ForeignRun:
    place: Place
    origin: str
    state: str
    configuration_id: int | None = None
    uuid: str | None = None


def create_campaign(db: Connection, project_id: int, tags: Iterable[str] = (), **columns: Any) -> int:
    """`columns` are those of the campaign table; its `origin` keeps workers away from it."""
    creating = insert(Campaign).values({"uuid": str(uuid.uuid4()), "project_id": project_id, **columns})
    campaign_id = db.execute(creating.returning(Campaign.id)).scalar_one()
    insert_rows(db, CampaignTag, ("campaign_id", "tag"), [(campaign_id, tag) for tag in sorted(set(tags))])
    return campaign_id


def add_cells(db: Connection, campaign_id: int, cells: Iterable[ForeignCell]) -> list[tuple[int, int | None]]:
    """Each new cell's id, and that of its configuration."""
    added: list[tuple[int, int | None]] = []
    for batch in chunks(cells, _CELLS_AT_ONCE):
        configurations = configuration_ids(db, batch)
        labelled = [(cell.labels, stored) for cell, stored in zip(batch, configurations, strict=True)]
        added += zip(store_cells(db, campaign_id, labelled), configurations, strict=True)
    return added


def configuration_ids(db: Connection, cells: Sequence[ForeignCell]) -> list[int | None]:
    """Store the cells' configurations apart from those of computed runs.

    The digest is of the whole content, and of a form that no computed one has. So whatever a file claims,
    it can neither change what a worker reads nor be found when runs are reused.
    """
    digests: list[str | None] = []
    contents = {}
    for cell in cells:
        digest = None
        if cell.configuration is not None:
            content = (cell.configuration, cell.revisions)
            digest = "foreign:" + hashlib.sha256(jsonvalues.dumps(content).encode()).hexdigest()
            contents[digest] = content
        digests.append(digest)
    stored = store_configurations(db, contents) if contents else {}
    return [None if digest is None else stored[digest] for digest in digests]


def add_runs(db: Connection, campaign_id: int, project_id: int, runs: Sequence[ForeignRun]) -> Sequence[int]:
    """Add runs that have no results yet, and return their ids."""
    ids, fresh = next_ids(db, Run, len(runs)), ascending_uuids()
    rows = [
        (run_id, run.uuid or next(fresh), project_id, run.origin, run.configuration_id, run.state)
        for run_id, run in zip(ids, runs, strict=True)
    ]
    insert_rows(db, Run, ("id", "uuid", "project_id", "origin", "configuration_id", "state"), rows)
    link_runs(db, campaign_id, zip(ids, (run.place for run in runs), strict=True))
    return ids


def link_runs(db: Connection, campaign_id: int, places: Iterable[tuple[int, Place]]) -> None:
    rows = [(campaign_id, run_id, place.cell_id, place.replicate, place.state) for run_id, place in places]
    insert_rows(db, Link, _LINK, rows)


@dataclass(frozen=True)
class Results:
    """How a foreign run ended. `columns` are further ones of the run table, the same for all in a batch."""

    values: Mapping[str, float | None]
    columns: Mapping[str, Any]
    solution: list[Any] | None = None
    trace: Any = ()
    artifacts: Mapping[str, Any] = field(default_factory=dict)


def write_results(db: Connection, results: Mapping[int, Results]) -> None:
    outcomes = {
        run_id: Outcome(
            stop_reason="",
            values={name: math.nan if value is None else value for name, value in ended.values.items()},
            success=None,
            evaluations_to_target=None,
            solution=ended.solution,
            trace=np.array(ended.trace, dtype=float).reshape(-1, 2),
            artifacts=dict(ended.artifacts),
        )
        for run_id, ended in results.items()
    }
    further = {run_id: {"stop_reason": None, **ended.columns} for run_id, ended in results.items()}
    write_outcomes(db, outcomes, further)
