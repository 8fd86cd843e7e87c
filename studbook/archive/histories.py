"""What runs recorded on their way: generations, subpopulations, traces and populations."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, groupby
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Connection, FromClause, select

from studbook import jsonvalues
from studbook.archive.bulk import chunks
from studbook.archive.models import Generation, Link, PopulationSnapshot, RunDetail, SubpopulationGeneration
from studbook.archive.ordering import Key, Ordering
from studbook.archive.packing import unpack_arrays, unpack_trace
from studbook.archive.paging import Batch, batches, read_page
from studbook.columns import GENERATION_COLUMNS, SUBPOPULATION_COLUMNS
from studbook.engine.results import Arrays
from studbook.tables import Column, Kind, Table

_TRACES_AT_ONCE = 200


def history(
    db: Connection,
    run_id: int,
    *,
    subpopulations: bool = False,
    limit: int | None = None,
    cursor: str | None = None,
) -> Table:
    """A run's recorded generations, or a row for each subpopulation of each, with measures as columns."""
    table, kinds = _stored(subpopulations)
    return _records(db, table, kinds, table.c.run_id == run_id, limit, cursor)


def campaign_history(db: Connection, campaign_id: int, *, subpopulations: bool = False) -> Table:
    """The histories of all a campaign's runs, told apart by `run_id`."""
    table, kinds = _stored(subpopulations)
    held = table.c.run_id.in_(select(Link.run_id).where(Link.campaign_id == campaign_id))
    return _records(db, table, {"run_id": "integer", **kinds}, held, None, None)


def recorded_columns(
    db: Connection, run_ids: Collection[int], *, subpopulations: bool
) -> Iterator[tuple[int, dict[str, Sequence[Any]]]]:
    """Stretches of the runs' histories in order, each as a run's id and its columns and measures."""
    table, kinds = _stored(subpopulations)
    query = select(table.c.run_id, table.c.measures, *(table.c[name] for name in kinds))
    for batch in batches(db, query.where(table.c.run_id.in_(run_ids)).order_by(*table.primary_key)):
        for run_id, rows in groupby(batch, itemgetter(0)):
            _, measures, *values = zip(*rows, strict=True)
            columns: dict[str, Sequence[Any]] = {
                name: column
                for name, column in zip(kinds, values, strict=True)
                if column.count(None) < len(column)
            }
            for name in dict.fromkeys(chain.from_iterable(filter(None, measures))):
                columns[name] = [(recorded or {}).get(name) for recorded in measures]
            yield run_id, columns


def traces(db: Connection, run_ids: Iterable[int]) -> Iterator[tuple[int, NDArray[np.float64]]]:
    """The id and improvement trace of each run that has one, in the order given."""
    for wanted in chunks(run_ids, _TRACES_AT_ONCE):
        query = select(RunDetail.run_id, RunDetail.trace).where(RunDetail.run_id.in_(wanted))
        found = dict(db.execute(query).all())
        for run_id in wanted:
            if packed := found.get(run_id):
                yield run_id, unpack_trace(packed)


def snapshot_generations(db: Connection, run_id: int) -> list[int]:
    query = select(PopulationSnapshot.generation).where(PopulationSnapshot.run_id == run_id)
    return list(db.scalars(query.order_by(PopulationSnapshot.generation)))


def snapshot(db: Connection, run_id: int, generation: int) -> Arrays:
    """The population at one of `snapshot_generations`."""
    query = select(PopulationSnapshot.arrays).filter_by(run_id=run_id, generation=generation)
    return unpack_arrays(db.execute(query).scalar_one())


def artifacts(db: Connection, run_id: int) -> Arrays:
    packed = db.scalar(select(RunDetail.artifacts).where(RunDetail.run_id == run_id))
    return unpack_arrays(packed) if packed else {}


def _stored(subpopulations: bool) -> tuple[FromClause, dict[str, Kind]]:
    if subpopulations:
        return SubpopulationGeneration.__table__, SUBPOPULATION_COLUMNS
    return Generation.__table__, GENERATION_COLUMNS


def _records(
    db: Connection,
    table: FromClause,
    kinds: dict[str, Kind],
    wanted: ColumnElement[bool],
    limit: int | None,
    cursor: str | None,
) -> Table:
    measures = [name for name in _measure_names(db, table, wanted) if name not in kinds]
    columns = [Column(name, kinds.get(name, "number")) for name in [*kinds, *measures]]
    width = len(kinds)

    def rows(batch: Batch) -> list[Sequence[Any]]:
        if not measures:
            return [row[:width] for row in batch]
        return [
            (*row[:width], *map(jsonvalues.number, map((row[width] or {}).get, measures))) for row in batch
        ]

    key = [column for column in table.primary_key if column.name in kinds]
    ordering = Ordering([Key(column, nullable=False) for column in key], table.description)
    query = select(*(table.c[name] for name in kinds), table.c.measures).where(wanted)
    return read_page(db, query, ordering, columns, rows, limit, cursor)


def _measure_names(db: Connection, table: FromClause, wanted: ColumnElement[bool]) -> list[str]:
    """Every row is read, since a logged run may bring a new measure in any generation."""
    names: dict[str, Any] = {}
    query = select(table.c.measures).where(wanted, table.c.measures.is_not(None))
    for batch in batches(db, query.order_by(*table.primary_key)):
        for (measures,) in batch:
            names.update(measures)
    return list(names)
