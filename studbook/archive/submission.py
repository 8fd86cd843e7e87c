"""Storing a campaign: its cells, its new runs, and links to the runs that it can reuse."""

import hashlib
import json
import uuid
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, insert, select, update

from studbook import jsonvalues
from studbook.archive import models
from studbook.archive.bulk import ascending_uuids, chunks, insert_rows, next_ids, upsert
from studbook.archive.column_types import now
from studbook.archive.models import PENDING_STATES, Configuration, Link, Run
from studbook.archive.names import note_columns
from studbook.archive.packing import text_and_number
from studbook.design.campaign import Campaign, Cell
from studbook.engine.configuration import describe, flatten, revisions

_CELLS_AT_ONCE = 500
_RUNS_AT_ONCE = 20_000
_IDENTITY = ("id", "uuid", "project_id", "origin", "configuration_id", "seed")
_NEW_RUN = (*_IDENTITY, "record_every", "population_every", "sense", "state")
_LINK = ("campaign_id", "run_id", "cell_id", "replicate", "state")


class _Existing(NamedTuple):
    id: int
    state: str


def configuration_digest(form: str, component_revisions: Mapping[str, str]) -> str:
    return hashlib.sha256(json.dumps([form, component_revisions], sort_keys=True).encode()).hexdigest()


def store_configurations(
    db: Connection, configurations: Mapping[str, tuple[dict[str, Any], dict[str, str]]]
) -> dict[str, int]:
    """The ids of (resolved, revisions) pairs by their digests, storing those that are new."""
    ids = _configuration_ids(db, list(configurations))
    new = [
        {"digest": digest, "resolved": resolved, "revisions": component_revisions}
        for digest, (resolved, component_revisions) in sorted(configurations.items())
        if digest not in ids
    ]
    if not new:
        return ids
    adding = (
        upsert(db, Configuration).on_conflict_do_nothing().returning(Configuration.id, Configuration.digest)
    )
    parameters = [
        (configuration_id, name, *text_and_number(value))
        for configuration_id, digest in sorted(db.execute(adding, new))
        for name, value in flatten(configurations[digest][0]).items()
    ]
    insert_rows(db, models.ConfigurationParameter, ("configuration_id", "name", "text", "number"), parameters)
    return _configuration_ids(db, list(configurations))


def store_cells(
    db: Connection, campaign_id: int, cells: Sequence[tuple[Mapping[str, Any], int | None]]
) -> Sequence[int]:
    """Add cells, each given as its labels and configuration id, and return their ids."""
    ids = next_ids(db, models.Cell, len(cells))
    rows = [
        (cell_id, campaign_id, configuration_id, jsonvalues.dumps(labels))
        for cell_id, (labels, configuration_id) in zip(ids, cells, strict=True)
    ]
    insert_rows(db, models.Cell, ("id", "campaign_id", "configuration_id", "labels"), rows)
    levels = [
        (cell_id, factor, *text_and_number(label))
        for cell_id, (labels, _) in zip(ids, cells, strict=True)
        for factor, label in labels.items()
    ]
    insert_rows(db, models.CellLevel, ("cell_id", "factor", "text", "number"), levels)
    note_columns(db, campaign_id, cells)
    return ids


def note_measures(db: Connection, links: ColumnElement[bool]) -> None:
    """List the measures of the runs that `links` selects under those links' campaigns."""
    measure = models.RunMeasure
    names = select(Link.campaign_id, measure.name).join(measure, measure.run_id == Link.run_id).where(links)
    ordered = names.distinct().order_by(Link.campaign_id, measure.name)
    listing = upsert(db, models.CampaignMeasure).from_select(["campaign_id", "name"], ordered)
    db.execute(listing.on_conflict_do_nothing())


def reusable_counts(db: Connection, campaign: Campaign, project_id: int) -> Iterator[int]:
    """For each cell, how many of its runs the project already has."""
    for cells in _cell_groups(campaign):
        digests = [configuration_digest(cell.form, revisions(cell.configuration)) for cell in cells]
        known = _configuration_ids(db, digests)
        ids = [known.get(digest) for digest in digests]
        existing = _reusable_runs(db, campaign, project_id, cells, ids, lock=False)
        for cell, configuration_id in zip(cells, ids, strict=True):
            seeds = existing.get(configuration_id)
            yield sum(str(cell.seed(number)) in seeds for number in _replicates(campaign)) if seeds else 0


def store_campaign(
    db: Connection,
    campaign: Campaign,
    project_id: int,
    *,
    owner_id: int | None,
    attachments: Mapping[str, str] | None,
    idempotency_key: str | None,
) -> int:
    """Store and queue a campaign, and return its id. The caller holds the project's lock."""
    settings = ("name", "description", "source", "digest", "layout", "priority", "queue", "timeout", "reuse")
    creating = insert(models.Campaign).values(
        uuid=str(uuid.uuid4()),
        project_id=project_id,
        owner_id=owner_id,
        attachments=attachments or None,
        idempotency_key=idempotency_key,
        **{name: getattr(campaign, name) for name in settings},
    )
    campaign_id = db.execute(creating.returning(models.Campaign.id)).scalar_one()
    insert_rows(
        db, models.CampaignTag, ("campaign_id", "tag"), [(campaign_id, tag) for tag in set(campaign.tags)]
    )

    writer = _RunWriter(db, campaign, campaign_id, project_id)
    for cells in _cell_groups(campaign):
        writer.add(cells)
    if writer.reused:
        note_measures(db, Link.campaign_id == campaign_id)
    db.execute(
        update(models.Campaign)
        .where(models.Campaign.id == campaign_id)
        .values(
            reused=writer.reused, revisions=writer.revisions, finished_at=None if writer.pending else now()
        )
    )
    return campaign_id


class _RunWriter:
    """Writes a campaign's cells and runs a group at a time, so that memory does not grow with its size."""

    def __init__(self, db: Connection, campaign: Campaign, campaign_id: int, project_id: int) -> None:
        self.db, self.campaign, self.campaign_id, self.project_id = db, campaign, campaign_id, project_id
        self.uuids = ascending_uuids()
        self.revisions: dict[str, str] = {}
        self.reused = 0
        self.pending = False

    def add(self, cells: list[Cell]) -> None:
        configuration_ids = self._store_configurations(cells)
        labelled = [(cell.labels, stored) for cell, stored in zip(cells, configuration_ids, strict=True)]
        cell_ids = store_cells(self.db, self.campaign_id, labelled)
        existing = _reusable_runs(
            self.db, self.campaign, self.project_id, cells, configuration_ids, lock=True
        )
        senses = [describe(cell.configuration).sense for cell in cells]
        wanted = (
            (cell_id, configuration_id, sense, replicate, str(cell.seed(replicate)))
            for cell, cell_id, configuration_id, sense in zip(
                cells, cell_ids, configuration_ids, senses, strict=True
            )
            for replicate in _replicates(self.campaign)
        )
        for batch in chunks(wanted, _RUNS_AT_ONCE):
            self._store_runs(batch, existing)

    def _store_configurations(self, cells: list[Cell]) -> list[int]:
        configurations = {}
        for cell in cells:
            used = revisions(cell.configuration)
            self.revisions.update(used)
            configurations[configuration_digest(cell.form, used)] = (cell.configuration, used)
        ids = store_configurations(self.db, configurations)
        return [ids[digest] for digest in configurations]

    def _store_runs(
        self,
        wanted: list[tuple[int, int, str | None, int, str]],
        existing: dict[int | None, dict[str, _Existing]],
    ) -> None:
        found = [existing.get(configuration_id, {}).get(seed) for _, configuration_id, _, _, seed in wanted]
        new_ids = iter(next_ids(self.db, Run, found.count(None)))
        recording = (self.campaign.recording.every, self.campaign.recording.population_every)
        runs, links = [], []
        for (cell_id, configuration_id, sense, replicate, seed), run in zip(wanted, found, strict=True):
            run_id, state = run or (next(new_ids), "queued")
            if run is None:
                identity = (run_id, next(self.uuids), self.project_id, "computed", configuration_id, seed)
                runs.append((*identity, *recording, sense, state))
            links.append((self.campaign_id, run_id, cell_id, replicate, state))
            self.pending |= state in PENDING_STATES
        insert_rows(self.db, Run, _NEW_RUN, runs)
        insert_rows(self.db, Link, _LINK, links)
        self.reused += len(links) - len(runs)


def _replicates(campaign: Campaign) -> range:
    return range(1, campaign.replicates + 1)


def _cell_groups(campaign: Campaign) -> Iterator[list[Cell]]:
    return chunks(campaign.cells, max(1, min(_CELLS_AT_ONCE, _RUNS_AT_ONCE // campaign.replicates)))


def _configuration_ids(db: Connection, digests: list[str]) -> dict[str, int]:
    query = select(Configuration.digest, Configuration.id).where(Configuration.digest.in_(digests))
    return dict(db.execute(query).all())


def _reusable_runs(
    db: Connection,
    campaign: Campaign,
    project_id: int,
    cells: list[Cell],
    configuration_ids: Sequence[int | None],
    *,
    lock: bool,
) -> dict[int | None, dict[str, _Existing]]:
    """The project's runs that can stand in for these cells' runs, by configuration and seed."""
    repeatable = [
        configuration_id
        for cell, configuration_id in zip(cells, configuration_ids, strict=True)
        if configuration_id is not None and cell.configuration["stop"].get("max_seconds") is None
    ]
    found: dict[int | None, dict[str, _Existing]] = {}
    if not (campaign.reuse and repeatable):
        return found
    query = (
        select(Run.configuration_id, Run.seed, Run.id, Run.state)
        .where(
            Run.configuration_id.in_(repeatable),
            # Spelled as a sum so that no planner prefers the project's index to the configuration's.
            Run.project_id + 0 == project_id,
            Run.origin == "computed",
            Run.record_every == campaign.recording.every,
            Run.population_every == campaign.recording.population_every,
        )
        .order_by(Run.id)
    )
    # A pending run is locked, so that no worker changes its state between this read and the new link.
    # Finished runs are read after it, which catches one that was committed while we waited.
    pending = query.where(Run.state.in_(PENDING_STATES))
    for part in (
        pending.with_for_update(key_share=True) if lock else pending,
        query.where(Run.state == "completed"),
    ):
        for configuration_id, seed, run_id, state in db.execute(part):
            found.setdefault(configuration_id, {})[str(seed)] = _Existing(run_id, state)
    return found
