"""Logging a run that is computed elsewhere: start it, send its generations, and finish it."""

from dataclasses import dataclass
from itertools import count
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from studbook import jsonvalues, limits
from studbook.archive import foreign, logged, moving, projects
from studbook.archive.campaigns import StoredCampaign, layout_of
from studbook.archive.curves import newest_record
from studbook.archive.database import Connection
from studbook.archive.foreign import ForeignCell
from studbook.archive.models import DEFAULT_PROJECT
from studbook.columns import GENERATION_COLUMNS
from studbook.design.factors import label_key
from studbook.engine.results import Arrays
from studbook.errors import ConflictError, InputError, LimitError, NotFoundError, shown
from studbook.exchange import values
from studbook.filters import resolve_name
from studbook.operations.access import CampaignReference, Context, Role
from studbook.operations.names import clean_name
from studbook.operations.registry import Access, Record, operation
from studbook.operations.submitting import project_to_write
from studbook.reading import name_key
from studbook.reading.numbers import whole

_HOUR = 3600.0

Timeout = Annotated[
    float, Field(gt=0, le=10**8, description="The run fails if nothing is logged for this many seconds.")
]


@dataclass
class LoggedRun:
    id: int
    campaign_id: int
    replicate: int
    sense: str


@operation("POST", "/campaigns/{campaign}/runs", access=Access.MEMBER)
def start_logged_run(
    context: Context,
    campaign: CampaignReference,
    labels: values.Labels | None = None,
    *,
    project: str | None = None,
    configuration: values.Configuration | None = None,
    replicate: values.Count | None = None,
    seed: values.Name | None = None,
    sense: values.Sense | None = None,
    within: list[str] | None = None,
    timeout: Timeout = _HOUR,
) -> Annotated[Record, LoggedRun]:
    """Add a run that is computed elsewhere to a campaign, which is made if none has that name.

    `labels` gives its level of each factor. Its problem and sense default to those that the campaign's
    other runs have at these levels. `within` names factors whose levels share each replicate's seed.
    """
    with context.archive.writing() as db:
        found = _campaign_to_log_in(context, db, campaign, project)
        layout = layout_of(db, found.id)
        own = _in_layout(found, layout, labels or {})
        cells = dict(moving.cells_of(db, found.id))
        settings, usual_sense = _with_components(configuration), None
        senses = logged.senses_of_cells(db, found.id, logged=False)
        if "problem" not in (settings or {}):
            problem, usual_sense = _usual_problem([(cells[key], senses[key]) for key in senses], own)
            settings = settings if problem is None else {"problem": problem} | (settings or {})
        same = [cell_id for cell_id, cell in cells.items() if _keys(cell.labels) == _keys(own)]
        if found.origin == "computed" and not senses.keys().isdisjoint(same):
            message = (
                "these are the levels of computed runs, and would be pooled with them; give a new level."
            )
            raise InputError(message, field="labels")
        if not (sense or usual_sense):
            earlier = logged.senses_of_cells(db, found.id, logged=True)
            if _usual_problem([(cells[key], earlier[key]) for key in earlier], own)[1] == "maximize":
                message = "the runs logged so far are maximised; give this one's too, maximize or minimize."
                raise InputError(message, field="sense")
        replicate = _replicate(db, found.id, same, replicate)
        if not same and len(cells) >= limits.CELLS:
            raise LimitError(f"the campaign has {limits.CELLS:,} cells, which is the limit.", field="labels")
        logged.set_layout(db, found.id, _with_levels(layout, own, within or []))
        cell, columns = (
            ForeignCell(own, settings),
            {"seed": seed, "sense": sense or usual_sense or "minimize"},
        )
        run_id = logged.start_run(db, found.id, found.project_id, cell, replicate, timeout, **columns)
    return {"id": run_id, "campaign_id": found.id, "replicate": replicate, "sense": columns["sense"]}


@operation("POST", "/runs/{run}/history", access=Access.MEMBER)
def log_generations(context: Context, run: int, columns: values.History, *, timeout: Timeout = _HOUR) -> None:
    """Append generations to a logged run, given as a list of values for each column or measure.

    `generation` is required and must rise. Where `best` is missing it follows from `population_best`.
    """
    generations = values.history_arrays(columns, GENERATION_COLUMNS)
    with context.archive.writing() as db:
        stored = _open_run(context, db, run)
        _require_order(generations, stored["generation"], stored["evaluations"])
        _fill_best(generations, stored["best"], _sign(stored["sense"]))
        logged.append(db, stored, generations, timeout)


@operation("POST", "/runs/{run}/finish", access=Access.MEMBER)
def finish_logged_run(
    context: Context,
    run: int,
    *,
    state: Literal["completed", "failed", "cancelled"] = "completed",
    error: str | None = None,
    stop_reason: values.Name | None = None,
    solution: values.Solution | None = None,
    measures: values.Measures | None = None,
    target: Annotated[float | None, Field(allow_inf_nan=False)] = None,
    cpu_seconds: Annotated[float | None, Field(ge=0, allow_inf_nan=False)] = None,
    provenance: dict[values.Name, values.Label] | None = None,
) -> None:
    """End a logged run. With a `target`, `success` and `evaluations_to_target` follow from its history."""
    with context.archive.writing() as db:
        sign = _sign(_open_run(context, db, run)["sense"])
        last = {name: jsonvalues.number(value) for name, value in newest_record(db, run).items()}
        trace = logged.improvements(db, run, sign)
        columns: dict[str, Any] = {"error": error, "stop_reason": stop_reason, "cpu_seconds": cpu_seconds}
        if target is not None and state == "completed":
            reached = trace[sign * trace[:, 1] <= sign * target, 0]
            ends_there = last.get("best") is not None and sign * last["best"] <= sign * target
            columns["success"] = ends_there or len(reached) > 0
            columns["evaluations_to_target"] = int(reached[0]) if len(reached) else None
        if provenance:
            host = str(provenance.get("host", "elsewhere"))
            columns["worker_id"] = moving.add_provenance(db, name=host, provenance=provenance)
        logged.finish(db, run, state, foreign.Results(last | (measures or {}), columns, solution, trace))


def _campaign_to_log_in(
    context: Context, db: Connection, reference: CampaignReference, project: str | None
) -> StoredCampaign:
    if isinstance(reference, int) or reference.strip().isdecimal():
        projects.lock_project(db, context.campaign(db, reference, project, Role.EDITOR).project_id)
        found = context.campaign(db, reference, project, Role.EDITOR)
    else:
        # The lock comes first, so that runs which start together make one campaign.
        project_id = project_to_write(context, db, project)
        projects.lock_project(db, project_id)
        try:
            found = context.campaign(db, reference, project or DEFAULT_PROJECT, Role.EDITOR)
        except NotFoundError:
            layout = {"type": "logged", "factors": {}, "within": [], "aliases": []}
            about = {"name": clean_name(reference, "campaign"), "owner_id": context.actor.user_id}
            made = foreign.create_campaign(db, project_id, (), origin="logged", layout=layout, **about)
            found = context.campaign(db, made)
            context.record(db, "started logging", found)
    if found.control == "cancelled":
        raise ConflictError(f"{shown(found.name)} was cancelled, and takes no more runs.")
    return found


def _in_layout(campaign: StoredCampaign, layout: Record, labels: dict[str, Any]) -> dict[str, Any]:
    """The labels under the campaign's names and in its order. Only a logged campaign gains factors."""
    factors = {name_key(name): name for name in layout["factors"]}
    own = {}
    for given, label in labels.items():
        if campaign.origin == "logged":
            name = factors.setdefault(name_key(given), clean_name(given, "labels"))
        else:
            name, _ = resolve_name(given, [layout["factors"]], "labels", "factor")
        if name in own:
            raise InputError(f"the factor {shown(name)} is given twice.", field="labels")
        own[name] = whole(label) if isinstance(label, float) else label
    if len(factors) > limits.FACTORS:
        raise LimitError(f"a campaign may have at most {limits.FACTORS} factors.", field="labels")
    return {name: own[name] for name in factors.values() if name in own}


def _with_levels(layout: Record, labels: dict[str, Any], within: list[str]) -> Record:
    factors = dict(layout["factors"])
    for name, label in labels.items():
        if label_key(label) not in map(label_key, factors.get(name, ())):
            factors[name] = [*factors.get(name, ()), label]
    paired = {*layout["within"], *(resolve_name(name, [factors], "within", "factor")[0] for name in within)}
    if layout["type"] != "logged" and paired != set(layout["within"]):
        raise InputError("only a campaign that logging made can gain paired factors.", field="within")
    return layout | {"factors": factors, "within": [name for name in factors if name in paired]}


def _keys(labels: dict[str, Any]) -> set[tuple[str, object]]:
    return {(name, label_key(label)) for name, label in labels.items()}


def _usual_problem(cells: list[tuple[ForeignCell, str | None]], labels: Record) -> tuple[Any, str | None]:
    """The problem and the sense of the cells that share a new run's levels, each if they agree on it."""
    known = {key for cell, _ in cells for key in _keys(cell.labels)}
    # A new level is taken for a new method, unless its factor is a path into the problem.
    needed = {key for key in _keys(labels) if key in known or key[0].startswith("problem")}
    alike = [(cell.configuration or {}, sense) for cell, sense in cells if needed <= _keys(cell.labels)]
    problems = {jsonvalues.dumps(settings.get("problem")) for settings, _ in alike}
    senses = {sense for _, sense in alike}
    problem = alike[0][0].get("problem") if len(problems) == 1 else None
    return problem, senses.pop() if len(senses) == 1 else None


def _with_components(configuration: Record | None) -> Record | None:
    """As in a campaign file, a name stands for a component of that type."""
    return configuration and {
        key: {"type": value} if key in ("problem", "algorithm") and isinstance(value, str) else value
        for key, value in configuration.items()
    }


def _replicate(db: Connection, campaign_id: int, cell_ids: list[int], given: int | None) -> int:
    """A silent run keeps its number, unless the caller asks for it: then that run cannot go on."""
    # In this order, a run that goes on between the two reads is in both and not in neither.
    silent = logged.silent_runs(db, campaign_id, cell_ids)
    taken = logged.replicates_taken(db, campaign_id, cell_ids)
    if given is None:
        return next(number for number in count(1) if number not in taken and number not in silent)
    if given in taken or (given in silent and not logged.close_silent_run(db, silent[given])):
        raise ConflictError(f"Replicate {given} of these levels is in the campaign already.")
    return given


def _open_run(context: Context, db: Connection, run_id: int) -> Record:
    context.run(db, run_id, Role.EDITOR)
    if (run := logged.lock_run(db, run_id)) is None:
        raise NotFoundError(f"Run {run_id} has just been deleted.")
    if run["origin"] != "logged":
        raise ConflictError(f"Run {run_id} was {run['origin']}; only a logged run takes results.")
    if not logged.is_open(run):
        raise ConflictError(f"Run {run_id} has ended as {run['state']}, and takes no more results.")
    return run


def _sign(sense: str | None) -> float:
    return -1.0 if sense == "maximize" else 1.0


def _require_order(generations: Arrays, generation: int | None, evaluations: int | None) -> None:
    for name, before, least_step in (("generation", generation, 1), ("evaluations", evaluations, 0)):
        counts = np.concatenate([[-1 if before is None else before], generations.get(name, [])])
        counts = counts[~np.isnan(counts)]
        for index in np.flatnonzero(np.diff(counts) < least_step)[:1]:
            order = f"{counts[index + 1]:.0f} cannot follow {counts[index]:.0f}"
            raise InputError(f"{order}; this is counted from the start of the run.", field=name)


def _fill_best(generations: Arrays, before: float | None, sign: float) -> None:
    missing = np.full(len(generations["generation"]), np.nan)
    given = generations.get("best", missing)
    seen = np.where(np.isnan(given), generations.get("population_best", missing), given)
    so_far = sign * np.fmin.accumulate(sign * np.concatenate([[np.nan if before is None else before], seen]))
    generations["best"] = np.where(np.isnan(given), so_far[1:], given)
