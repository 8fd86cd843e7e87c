"""From a campaign in the archive to a bundle."""

from collections.abc import Iterator, Mapping
from typing import Any

import orjson
from pydantic import BaseModel

from studbook import jsonvalues
from studbook.archive import moving
from studbook.archive.campaigns import tags_of
from studbook.archive.database import Connection
from studbook.archive.histories import recorded_columns
from studbook.archive.packing import unpack_arrays, unpack_trace
from studbook.archive.runs import measures_of, run_tags_of
from studbook.exchange.bundles import container, records


def bundle_of(db: Connection, campaign_id: int, *, comments: bool) -> Iterator[bytes]:
    return container.pack(_lines(db, campaign_id, comments))


def _lines(db: Connection, campaign_id: int, comments: bool) -> Iterator[bytes]:
    remarks = moving.comments_on(db, "campaign_id", [campaign_id] if comments else [])[campaign_id]
    tags = tags_of(db, [campaign_id])[campaign_id]
    yield _line(records.Campaign, moving.campaign_row(db, campaign_id), tags=tags, comments=remarks)
    cells: dict[int, int] = {}
    for cell_id, cell in moving.cells_of(db, campaign_id):
        cells[cell_id] = len(cells)
        yield _line(records.Cell, vars(cell))
    workers: dict[int, int] = {}
    for worker in moving.workers_of(db, campaign_id):
        workers[worker["id"]] = len(workers)
        yield _line(records.Worker, worker)

    written = 0
    for runs in moving.runs_of(db, campaign_id):
        places = {run["id"]: place for place, run in enumerate(runs, written)}
        written += len(runs)
        measures, run_tags = measures_of(db, places.keys()), run_tags_of(db, places.keys())
        run_comments = moving.comments_on(db, "run_id", places.keys() if comments else [])
        for run in runs:
            yield _line(
                records.Run,
                run,
                cell=cells[run["cell_id"]],
                worker=workers.get(run["worker_id"]),
                measures=dict(sorted(measures[run["id"]].items())),
                trace=unpack_trace(run["trace"] or b""),
                artifacts=records.Array.spell(unpack_arrays(run["artifacts"]) if run["artifacts"] else {}),
                tags=run_tags[run["id"]],
                comments=run_comments[run["id"]],
            )
        yield from _histories(db, places)


def _histories(db: Connection, places: dict[int, int]) -> Iterator[bytes]:
    for kind in ("generations", "subpopulations"):
        for run_id, columns in recorded_columns(db, places.keys(), subpopulations=kind == "subpopulations"):
            spelled = {name: _quickly_plain(column) for name, column in columns.items()}
            yield orjson.dumps({"type": kind, "run": places[run_id], "columns": spelled})
    for run_id, generation, packed in moving.snapshots_of(db, places.keys()):
        arrays = records.Array.spell(unpack_arrays(packed))
        yield _line(records.Population, {}, run=places[run_id], generation=generation, arrays=arrays)


def _quickly_plain(column: Any) -> Any:
    """Nearly all of a bundle is such columns, and few of them hold an infinity."""
    infinite = any(value in column for value in jsonvalues.INFINITIES.values())
    return jsonvalues.plain(column) if infinite else column


def _line(model: type[BaseModel], stored: Mapping[Any, Any], **others: Any) -> bytes:
    values = {**stored, **others, "type": model.__name__.lower()}
    return jsonvalues.dumps({name: values[name] for name in model.model_fields}).encode()
