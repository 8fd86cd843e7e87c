"""All that the archive knows of one run, short of its history."""

from typing import Any

from sqlalchemy import Connection, select

from studbook.archive import histories
from studbook.archive.models import Campaign, Cell, Configuration, Link, Project, Run, RunDetail, Worker
from studbook.archive.runs import measures_of, run_tags_of
from studbook.archive.scope import Scope
from studbook.columns import RUN_COLUMNS

_ALSO_SHOWN = ("uuid", "origin", "sense", "started_at", "finished_at", "notice")


def describe_run(db: Connection, scope: Scope, run_id: int) -> dict[str, Any]:
    """A run that `scope` holds. Of the campaigns that use it, only those in `scope` are told of."""
    query = (
        select(
            Run.__table__,
            Project.name.label("project"),
            Configuration.resolved,
            Configuration.revisions,
            Worker.name.label("worker"),
            Worker.provenance,
            RunDetail.solution,
        )
        .join_from(Run, Project)
        .outerjoin(Configuration, Configuration.id == Run.configuration_id)
        .outerjoin(Worker, Worker.id == Run.worker_id)
        .outerjoin(RunDetail, RunDetail.run_id == Run.id)
        .where(Run.id == run_id)
    )
    run = db.execute(query).mappings().one()
    campaigns = _campaigns_of(db, scope, run_id)
    columns = {**run, "replicate": campaigns[0]["replicate"] if campaigns else None}
    return {
        **{name: columns[name] for name in (*RUN_COLUMNS, *_ALSO_SHOWN)},
        "project": run["project"] if campaigns else None,
        "tags": run_tags_of(db, [run_id])[run_id],
        "campaigns": campaigns,
        "measures": dict(sorted(measures_of(db, [run_id])[run_id].items())),
        "solution": run["solution"],
        "artifacts": histories.artifacts(db, run_id),
        "populations": histories.snapshot_generations(db, run_id),
        "configuration": run["resolved"],
        "revisions": run["revisions"],
        "record": {"every": run["record_every"], "population_every": run["population_every"]},
        "provenance": None if run["worker"] is None else {"worker": run["worker"], **run["provenance"]},
    }


def _campaigns_of(db: Connection, scope: Scope, run_id: int) -> list[dict[str, Any]]:
    query = (
        select(Campaign.id, Campaign.name, Cell.id.label("cell"), Link.replicate, Link.state, Cell.labels)
        .join_from(Link, Campaign)
        .join(Cell, Cell.id == Link.cell_id)
        .where(Link.run_id == run_id, scope.campaigns())
        .order_by(Campaign.id)
    )
    return [dict(row) for row in db.execute(query).mappings()]
