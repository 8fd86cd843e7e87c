"""A page of runs or of cells, for a campaign's tabs and for Explore alike."""

from dataclasses import dataclass, field
from typing import Any

from studbook import filters
from studbook.columns import RUN_COLUMNS
from studbook.errors import InputError
from studbook.operations.campaigns import cells
from studbook.operations.registry import Record
from studbook.operations.runs import columns, runs
from studbook.tables import Column
from studbook_server.pages.visiting import chosen
from studbook_server.visitors import current_context

_RUNS_A_PAGE = 100
_CELLS_A_PAGE = 200
_WHAT_RAN = ("problem.type", "problem.dimension", "algorithm.type")
_HOW_IT_ENDED = ("state", "best", "generation", "evaluations", "finished_at")


@dataclass
class RunListing:
    # The arguments of `runs` that give the same table whole.
    query: dict[str, Any]
    # Every name that the query could use.
    fields: list[Record]
    columns: list[Column] = field(default_factory=list)
    rows: list[Record] = field(default_factory=list)
    next_cursor: str | None = None
    error: InputError | None = None


@dataclass
class CellListing:
    rows: list[Record]
    factors: list[str]
    next_cursor: str | None


def run_listing(within: dict[str, Any]) -> RunListing:
    """The runs that the address asks for. `within` may name a campaign or a project."""
    context, asked = current_context(), chosen(runs, "where", "at", "sort", "columns")
    listing = RunListing(within | asked, list(columns(context, **within).records()))
    if "campaign" not in within:
        listing.query.setdefault("sort", "-id")
    try:
        wanted = asked.get("columns") or _usual_columns(listing)
        listing.query["columns"] = wanted = list(dict.fromkeys(["id", *wanted]))
        table = runs(context, **listing.query, **chosen(runs, "cursor"), limit=_RUNS_A_PAGE)
        listing.rows = list(table.records())
    except InputError as error:
        listing.error = error
        return listing
    listing.next_cursor = table.next_cursor
    listing.columns = [
        column
        for column in table.columns
        if "*" not in wanted or column.name in wanted or _is_telling(column.name, listing.rows)
    ]
    return listing


def cell_listing(campaign: int | str, limit: int = _CELLS_A_PAGE) -> CellListing:
    table = cells(current_context(), campaign, limit=limit, **chosen(cells, "cursor"))
    factors = [column.name for column in table.columns if column.kind == "label"]
    states = [name.removeprefix("runs.") for name in table.names[1 + len(factors) :]]
    rows = []
    for cell, *rest in table.rows:
        counts = dict(zip(states, rest[len(factors) :], strict=True))
        total = {"total": sum(counts.values())}
        rows.append({"id": cell, "labels": rest[: len(factors)], "runs": counts | total})
    return CellListing(rows, factors, table.next_cursor)


def _usual_columns(listing: RunListing) -> list[str]:
    """Whatever the filter names is shown too. Across campaigns, all their factors would be too many."""
    where = listing.query.get("where")
    filtered = (
        [condition.name.text for condition in filters.conditions(filters.parse(where))] if where else []
    )
    known = {each["name"] for each in listing.fields}
    # A name that is not found is left for the filter to refuse, which says where it stands.
    named = [name for name in filtered if sum(f".{full}".endswith(f".{name}") for full in known) == 1]
    named += [name for name in filtered if name in known]
    if "campaign" in listing.query:
        return ["*", *named]
    return ["campaign", *(name for name in _WHAT_RAN if name in known), *named, *_HOW_IT_ENDED]


def _is_telling(name: str, rows: list[Record]) -> bool:
    """Built-in columns that no run on the page fills would only push the others out of sight."""
    return name not in RUN_COLUMNS or not rows or any(row[name] is not None for row in rows)
