"""Replaying a run. The archive gives the recipe and digests; the caller computes, never a server."""

from studbook import jsonvalues, provenance
from studbook.archive.fingerprints import Fingerprint, stored_digests
from studbook.archive.run_details import describe_run
from studbook.engine.configuration import resolve, revisions
from studbook.engine.results import Recording
from studbook.errors import ConflictError, InputError
from studbook.operations.access import Context
from studbook.operations.registry import Access, Record, operation

_RECIPE = ("id", "configuration", "revisions", "seed", "record", "generation", "stop_reason", "best")
_SLICE_SECONDS = 0.2


@operation("GET", "/runs/{run}/fingerprint", access=Access.SHARED)
def fingerprint(context: Context, run: int) -> Record:
    """What it takes to compute a completed run again, and a digest of each part of its stored results."""
    with context.archive.reading() as db:
        context.run(db, run)
        stored = describe_run(db, context.actor.scope, run)
        if stored["origin"] == "logged":
            raise ConflictError(f"Run {run} was logged by other software, so Studbook cannot replay it.")
        if stored["state"] != "completed":
            raise ConflictError(f"Run {run} is {stored['state']}, and only a completed run can be replayed.")
        if None in (stored["configuration"], stored["generation"]) or not _is_seed(stored["seed"] or ""):
            raise ConflictError(f"Run {run} was {stored['origin']} with no configuration and seed to replay.")
        digests = stored_digests(db, stored)
    known = stored["provenance"] or {}
    environment = {name: known[name] for name in provenance.environment() if name in known}
    recipe = {name: stored[name] for name in _RECIPE}
    return dict(jsonvalues.plain({**recipe, "environment": environment, "digests": digests}))


def recompute(archived: Record) -> Record:
    """Compute the run that `fingerprint` describes, in this process, and name the parts that differ."""
    from studbook.engine.execution import Execution

    try:
        configuration = resolve(archived["configuration"])
    except InputError as error:
        raise ConflictError(
            f"Run {archived['id']} cannot be replayed with what is installed here. {error}"
        ) from None
    # The recorded generation stands in for the clock. A run that another rule ended must end by it again.
    last = archived["generation"] + (archived["stop_reason"] != "max_seconds")
    execution = Execution(
        configuration, int(archived["seed"]), Recording(**archived["record"]), until_generation=last
    )
    replayed = Fingerprint()
    while not execution.finished:
        execution.advance(_SLICE_SECONDS)
        replayed.add_records(execution.take_records())
    outcome = execution.outcome()
    replayed.add_outcome(outcome)
    then, now = archived["digests"], replayed.digests()
    differences = sorted(name for name in then | now if then.get(name) != now.get(name))
    here = revisions(configuration) | provenance.environment()
    return {
        "run": archived["id"],
        "identical": not differences,
        "differences": differences,
        "generation": execution.generation,
        "evaluations": execution.evaluations,
        "best": jsonvalues.plain(outcome.values.get("best")),
        "archived_best": archived["best"],
        "notes": [
            f"The run was computed with {name} {value}; here it is {here.get(name)}."
            for name, value in (archived["revisions"] | archived["environment"]).items()
            if here.get(name) != value
        ],
    }


def _is_seed(text: str) -> bool:
    return text.isdecimal() and len(text) <= 20 and int(text) < 2**64
