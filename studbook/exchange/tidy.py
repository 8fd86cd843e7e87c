"""A campaign as tidy tables of runs, generations and subpopulations, in CSV or Parquet."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, Literal

from studbook.archive.bulk import chunks
from studbook.archive.campaigns import layout_of
from studbook.archive.database import Connection
from studbook.archive.histories import campaign_history
from studbook.archive.runs import RunQuery, select_runs
from studbook.archive.scope import Scope
from studbook.exchange import formats
from studbook.exchange.folders import File, Outlet
from studbook.tables import Column, Kind, Table

_RUN_COLUMNS = ("*", "cell", "sense", "origin", "uuid", "tags", "started_at", "finished_at")
_VALUES_IN_ROW_GROUP = 500_000


def tidy_files(
    db: Connection, scope: Scope, campaign_id: int, to: Literal["csv", "parquet"]
) -> Iterator[File]:
    levels = layout_of(db, campaign_id)["factors"]

    def file(name: str, table: Table) -> File:
        if to == "csv":
            return f"{name}.csv", map(str.encode, formats.stream(table, "csv"))
        return f"{name}.parquet", _parquet(table, levels)

    yield file("runs", select_runs(db, RunQuery(scope, campaign_id, columns=_RUN_COLUMNS)))
    yield file("generations", campaign_history(db, campaign_id))
    subpopulations = campaign_history(db, campaign_id, subpopulations=True)
    rows = iter(subpopulations.rows)
    if first := list(islice(rows, 1)):
        yield file("subpopulations", Table(subpopulations.columns, chain(first, rows)))


def _parquet(table: Table, levels: Mapping[str, Sequence[Any]]) -> Iterator[bytes]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    types = {
        "integer": pa.int64(),
        "number": pa.float64(),
        "text": pa.string(),
        "label": pa.string(),
        "boolean": pa.bool_(),
        "time": pa.timestamp("us", "UTC"),
    }
    kinds = [
        _one_kind(levels[column.name]) if column.kind == "label" else column.kind for column in table.columns
    ]
    schema = pa.schema([(name, types[kind]) for name, kind in zip(table.names, kinds, strict=True)])
    outlet = Outlet()
    with pq.ParquetWriter(outlet, schema) as writer:
        for rows in chunks(table.rows, _VALUES_IN_ROW_GROUP // len(kinds)):
            columns = [
                pa.array(map(_spelled, values) if kind == "label" else values, types[kind])
                for kind, values in zip(kinds, zip(*rows, strict=True), strict=True)
            ]
            writer.write_table(pa.table(columns, schema=schema))
            yield outlet.take()
    yield outlet.take()


def _one_kind(labels: Sequence[Any]) -> Kind:
    """The kind that holds all of a factor's labels exactly. `label` means that they must become text."""
    types = set(map(type, labels))
    if types == {bool}:
        return "boolean"
    if types <= {int, float} and all(isinstance(label, float) or abs(label) <= 2**53 for label in labels):
        return "number" if float in types else "integer"
    return "label"


def _spelled(label: Any) -> str | None:
    return None if label is None else formats.readable(label, Column("", "label"))
