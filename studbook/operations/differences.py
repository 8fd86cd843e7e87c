"""How the configurations of runs and cells differ."""

from typing import Annotated, Any

from pydantic import Field

from studbook.archive.database import Connection
from studbook.archive.run_details import describe_run
from studbook.engine.configuration import flatten
from studbook.errors import InputError
from studbook.operations.access import Context
from studbook.operations.figures import Ids
from studbook.operations.registry import Access, operation
from studbook.tables import Column, Table

Everything = Annotated[bool, Field(description="Also list the parameters on which all agree.")]


@operation("GET", "/differences", access=Access.SHARED)
def differences(
    context: Context, *, runs: Ids = None, cells: Ids = None, everything: Everything = False
) -> Table:
    """The parameters in which runs and cells differ, with a column for each run and cell.

    A value is missing where a configuration lacks the parameter, and the text null where it is set to that.
    """
    if not runs and not cells:
        raise InputError("give the ids of runs or of cells to set side by side.", field="runs")
    with context.archive.reading() as db:
        settings = {f"run {run}": _of_run(context, db, run) for run in runs or ()}
        settings |= {f"cell {cell}": _of_cell(context, db, cell) for cell in cells or ()}
    flat = [
        {name: "null" if value is None else value for name, value in each.items()}
        for each in settings.values()
    ]
    names = dict.fromkeys(name for each in flat for name in each)
    rows = [[name, *(each.get(name) for each in flat)] for name in names]
    return Table(
        [Column("parameter", "text"), *(Column(name, "label") for name in settings)],
        [row for row in rows if everything or len(set(row[1:])) > 1],
    )


def _of_run(context: Context, db: Connection, run: int) -> dict[str, Any]:
    """Its parameters; or its labels, which are all that is known of a run computed elsewhere."""
    context.run(db, run)
    details = describe_run(db, context.actor.scope, run)
    labels: dict[str, Any] = details["campaigns"][0]["labels"] if details["campaigns"] else {}
    return flatten(details["configuration"] or labels)


def _of_cell(context: Context, db: Connection, cell: int) -> dict[str, Any]:
    found = context.cell(db, cell)
    return flatten(found.configuration or found.labels)
