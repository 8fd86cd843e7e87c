"""Writing the generations that runs record, in bulk. Whether the writer may is the caller's to check."""

from collections.abc import Collection, Iterable, Mapping
from itertools import groupby

import numpy as np
import orjson
from sqlalchemy import Connection, Select, delete

from studbook import jsonvalues
from studbook.archive.binary_copy import copy_columns
from studbook.archive.bulk import insert_rows, is_sqlite
from studbook.archive.models import Base, Generation, PopulationSnapshot, SubpopulationGeneration
from studbook.archive.packing import pack_arrays
from studbook.columns import GENERATION_COLUMNS, SUBPOPULATION_COLUMNS
from studbook.engine.results import Arrays, Records
from studbook.tables import Kind

_ROWS_AT_ONCE = 20_000


def write_records(db: Connection, records: Iterable[tuple[int, Records]]) -> None:
    """Append records, each given with its run's id. A run may come several times."""
    parts = list(records)
    _write(db, Generation, GENERATION_COLUMNS, [(run_id, part.generations) for run_id, part in parts])
    subpopulations = [(run_id, part.subpopulations) for run_id, part in parts]
    _write(db, SubpopulationGeneration, SUBPOPULATION_COLUMNS, subpopulations)
    snapshots = [
        (run_id, generation, pack_arrays(arrays))
        for run_id, part in parts
        for generation, arrays in part.populations.items()
    ]
    if snapshots:
        insert_rows(db, PopulationSnapshot, ("run_id", "generation", "arrays"), snapshots)


def erase_records(db: Connection, run_ids: Collection[int] | Select[int]) -> None:
    for model in (Generation, SubpopulationGeneration, PopulationSnapshot):
        db.execute(delete(model).where(model.run_id.in_(run_ids)))


def _write(
    db: Connection, model: type[Base], built_in: Mapping[str, Kind], parts: list[tuple[int, Arrays]]
) -> None:
    integers = {"run_id", *(name for name, kind in built_in.items() if kind == "integer")}
    for names, alike in groupby((part for part in parts if part[1]), key=lambda part: tuple(part[1])):
        run_ids, tables = zip(*alike, strict=True)
        owners = np.repeat(np.array(run_ids, float), [len(table["generation"]) for table in tables])
        joined = {name: np.concatenate([table[name] for table in tables], dtype=float) for name in names}
        for start in range(0, len(owners), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            columns = {"run_id": owners[rows]} | {
                name: joined[name][rows] for name in names if name in built_in
            }
            measures = _as_json({name: joined[name][rows] for name in names if name not in built_in})
            _insert(db, model, columns, integers, measures)


def _insert(
    db: Connection, model: type[Base], columns: Arrays, integers: set[str], measures: list[str]
) -> None:
    if is_sqlite(db):
        # SQLite itself stores NaN as NULL, and a whole number in an INTEGER column as an integer.
        values = {name: column.tolist() for name, column in columns.items()}
        if measures:
            values["measures"] = measures
        insert_rows(db, model, list(values), zip(*values.values(), strict=True))
    else:
        texts = {"measures": np.array(list(map(str.encode, measures)))} if measures else {}
        copy_columns(db, model.__tablename__, columns | texts, integers)


def _as_json(measures: Arrays) -> list[str]:
    """A JSON object for each row, spelled a column at a time."""
    members = ",".join(jsonvalues.dumps(name).replace("%", "%%") + ":%s" for name in measures)
    spelled = [
        jsonvalues.dumps(column)
        if np.isinf(column).any()
        else orjson.dumps(column, option=orjson.OPT_SERIALIZE_NUMPY).decode()
        for column in measures.values()
    ]
    template = "{" + members + "}"
    return [template % row for row in zip(*(text[1:-1].split(",") for text in spelled), strict=True)]
