"""`connect`, and the one interface that it returns for a database and for a server."""

import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, Literal, ParamSpec, Self, TypeVar, overload

from studbook.client import files
from studbook.client.connection import Connection
from studbook.client.definitions import Definition
from studbook.client.following import ENDED, follow
from studbook.client.run_log import RunLog
from studbook.client.workers import local_workers, worker_count
from studbook.errors import StudbookWarning
from studbook.exchange.values import Sense
from studbook.operations.access import CampaignReference
from studbook.operations.analyses import anova, compare, curves, ecdf, summary
from studbook.operations.campaigns import campaign, campaigns, cells, status
from studbook.operations.catalog import campaign_schema, catalog, component, studies, study
from studbook.operations.control import cancel, delete, pause, resume, retry, set_priority
from studbook.operations.differences import differences
from studbook.operations.exchange import Export
from studbook.operations.extending import extend
from studbook.operations.figures import figure, overlay
from studbook.operations.notes import comment, comments, delete_comment, events, tag, tags
from studbook.operations.projects import (
    create_project,
    delete_project,
    describe_project,
    members,
    projects,
    remove_member,
    set_role,
)
from studbook.operations.queue import queue, workers, workload
from studbook.operations.registry import Operation, Record
from studbook.operations.replay import recompute
from studbook.operations.reports import report
from studbook.operations.run_figures import run_figure, run_figure_kinds
from studbook.operations.runs import columns, history, population, runs, trace
from studbook.operations.runs import run as run_details
from studbook.operations.saved_queries import delete_query, save_query, saved_queries
from studbook.operations.sharing import revoke_share, share, shares
from studbook.operations.tokens import create_token, revoke_token, tokens
from studbook.operations.users import (
    add_user,
    change_password,
    remove_user,
    reset_password,
    update_user,
    users,
    whoami,
)
from studbook.tables import Table

if TYPE_CHECKING:
    import pandas as pd

P = ParamSpec("P")
R = TypeVar("R")

_THIS_FOLDER = str(Path(__file__).parent)


def connect(
    target: str | os.PathLike[str] | None = None, token: str | None = None, *, project: str | None = None
) -> "Studbook":
    """Open an archive: an SQLite file, a database URL, a server's URL or a share link.

    Without `target` it is STUDBOOK_URL, else STUDBOOK_DATABASE_URL, else ./studbook.db. `token` defaults to
    STUDBOOK_TOKEN. `project` stands in for the argument of that name wherever a call leaves it out.
    """
    return Studbook(Connection(target, token, project))


@overload
def method(
    operation: Operation[P, Table], name: str = ""
) -> Callable[Concatenate["Studbook", P], "pd.DataFrame"]: ...
@overload
def method(operation: Operation[P, R], name: str = "") -> Callable[Concatenate["Studbook", P], R]: ...
def method(operation: Operation[..., Any], name: str = "") -> Callable[..., Any]:
    """An operation as a method of `Studbook`, with its signature and docstring."""

    def call(self: "Studbook", /, *args: Any, **kwargs: Any) -> Any:
        result = self.call(operation.name, **operation.signature.bind(*args, **kwargs).arguments)
        if isinstance(result, dict):
            _warn(result.pop("warnings", ()))
        if not isinstance(result, Table):
            return result
        frame = result.to_frame()
        _warn(result.warnings)
        return frame

    parameters = [
        parameter.replace(annotation=operation.hints[parameter.name])
        for parameter in operation.signature.parameters.values()
    ]
    result = operation.hints["return"]
    vars(call)["__signature__"] = inspect.Signature(
        [inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD), *parameters],
        return_annotation="pandas.DataFrame" if result is Table else result,
    )
    call.__name__ = name or operation.name
    call.__qualname__ = f"Studbook.{call.__name__}"
    call.__doc__ = operation.__doc__
    return call


class Studbook:
    """An archive of campaigns. A campaign is given by its id or name, and a run by its id.

    Tables come back as data frames, with `findings`, `warnings` and `next_cursor` in their `attrs`.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def call(self, operation: str, /, **arguments: Any) -> Any:
        """Call an operation by name. A table comes back as a `Table`, whose rows stream without pandas."""
        return self._connection.call(operation, **arguments)

    def plan(self, definition: Definition, *, project: str | None = None) -> Record:
        """Check a campaign, count its cells, runs and reusable runs, and estimate what the rest will cost.

        `definition` is the path or text of a campaign file, its content as a dict, or the name of a study.
        """
        return self._connection.plan(definition, _warn, project=project)

    def submit(
        self, definition: Definition, *, project: str | None = None, idempotency_key: str | None = None
    ) -> Record:
        """Queue a campaign, given as for `plan`, and return its status at once.

        Submissions with the same `idempotency_key` make one campaign.
        """
        return self._connection.submit(definition, _warn, project=project, idempotency_key=idempotency_key)

    def run(
        self,
        definition: Definition,
        *,
        project: str | None = None,
        workers: int | None = None,
        progress: bool = True,
    ) -> Record:
        """Queue a campaign, given as for `plan`, execute it, and return its final status.

        An unfinished campaign of the same definition is continued. On a database, `workers` processes are
        started here: by default one a core, or none if STUDBOOK_BROKER_URL is set. A server uses its own.
        """
        count, archive = worker_count(workers), self._connection.archive
        state = self._connection.start(definition, _warn, project=project)
        with ExitStack() as stack:
            check = None
            count = min(count, state["runs"]["queued"] + state["runs"]["running"])
            if archive and count and state["state"] not in ENDED:
                check = stack.enter_context(local_workers(archive.target, count, state["id"]))
            state = follow(self._connection, state, show=progress, project=project, check=check)
        if state["runs"]["failed"]:
            _warn([f"{state['runs']['failed']:,} of the runs failed; the column `error` of `runs` says why."])
        return state

    def wait(
        self,
        campaign: CampaignReference,
        *,
        project: str | None = None,
        timeout: float | None = None,
        progress: bool = True,
    ) -> Record:
        """A campaign's status once it has ended, or after `timeout` seconds. It starts no workers."""
        state = self.status(campaign, project=project)
        return follow(self._connection, state, show=progress, project=project, timeout=timeout)

    def replay(self, run: int) -> Record:
        """Compute a run again in this process; `identical` says whether it came out as archived."""
        return recompute(self.call("fingerprint", run=run))

    def export(
        self,
        campaign: CampaignReference,
        to: Export = "bundle",
        path: str | os.PathLike[str] | None = None,
        *,
        project: str | None = None,
    ) -> Path:
        """Write a campaign to `path`: a bundle is a file, and `csv`, `parquet` and `ioh` are folders.

        A folder stays zipped if `path` ends in .zip. Without `path` the campaign's name is used.
        """
        return files.save_export(self.call("export", campaign=campaign, to=to, project=project), path)

    def import_file(
        self,
        path: str | os.PathLike[str],
        *,
        name: str | None = None,
        project: str | None = None,
        factors: Sequence[str] | None = None,
        response: str | None = None,
        within: Sequence[str] | None = None,
        sense: Sense | None = None,
        encoding: str | None = None,
        delimiter: str | None = None,
        decimal: Literal[".", ","] | None = None,
        sheet: str | None = None,
        header_line: int | None = None,
    ) -> Record:
        """Make a campaign of a bundle, or of a CSV file or xlsx workbook with one row for each run.

        The arguments from `factors` on are for tables. Returns the campaign's status.
        """
        options = {"name": name, "project": project, "response": response, "sense": sense, "sheet": sheet}
        options |= {"encoding": encoding, "delimiter": delimiter, "decimal": decimal}
        lists = {"factors": files.listed(factors), "within": files.listed(within)}
        return files.import_path(self._connection, path, _warn, **options, **lists, header_line=header_line)

    def log_run(
        self,
        campaign: CampaignReference,
        labels: Mapping[str, str | float | bool] | None = None,
        *,
        project: str | None = None,
        configuration: Mapping[str, Any] | None = None,
        replicate: int | None = None,
        seed: int | str | None = None,
        sense: Sense | None = None,
        within: Sequence[str] | None = None,
        target: float | None = None,
        timeout: float = 3600,
    ) -> RunLog:
        """Start a run that you compute yourself, in a campaign that is made if none has that name.

        Use the result in a `with` block, and call its `log` after each generation. `labels` gives the run's
        level of each factor, and `configuration` whatever else filters should reach. The run fails if
        nothing is logged for `timeout` seconds, and goes on if more comes after all.
        """
        about: Record = {
            "labels": labels and dict(labels),
            "configuration": configuration and dict(configuration),
        }
        about |= {"replicate": replicate, "seed": None if seed is None else str(seed), "sense": sense}
        about |= {"campaign": campaign, "project": project, "within": files.listed(within)}
        return RunLog(self._connection, about, target, timeout, _warn)

    extend = method(extend)
    status = method(status)
    campaign = method(campaign)
    campaigns = method(campaigns)
    cells = method(cells)

    pause = method(pause)
    resume = method(resume)
    cancel = method(cancel)
    retry = method(retry)
    set_priority = method(set_priority)
    delete = method(delete)
    queue = method(queue)
    workers = method(workers)
    workload = method(workload)

    runs = method(runs)
    columns = method(columns)
    run_details = method(run_details, "run_details")
    history = method(history)
    trace = method(trace)
    population = method(population)

    summary = method(summary)
    anova = method(anova)
    compare = method(compare)
    curves = method(curves)
    ecdf = method(ecdf)
    figure = method(figure)
    run_figure = method(run_figure)
    run_figure_kinds = method(run_figure_kinds)
    overlay = method(overlay)
    differences = method(differences)
    report = method(report)

    catalog = method(catalog)
    component = method(component)
    studies = method(studies)
    study = method(study)
    campaign_schema = method(campaign_schema)

    tag = method(tag)
    tags = method(tags)
    comment = method(comment)
    comments = method(comments)
    delete_comment = method(delete_comment)
    events = method(events)
    share = method(share)
    shares = method(shares)
    revoke_share = method(revoke_share)
    save_query = method(save_query)
    saved_queries = method(saved_queries)
    delete_query = method(delete_query)

    whoami = method(whoami)
    users = method(users)
    add_user = method(add_user)
    update_user = method(update_user)
    remove_user = method(remove_user)
    reset_password = method(reset_password)
    change_password = method(change_password)
    create_token = method(create_token)
    tokens = method(tokens)
    revoke_token = method(revoke_token)
    projects = method(projects)
    create_project = method(create_project)
    describe_project = method(describe_project)
    delete_project = method(delete_project)
    members = method(members)
    set_role = method(set_role)
    remove_member = method(remove_member)

    def close(self) -> None:
        """Let go of the database's or the server's connections."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Studbook {self._connection.name}>"


def _warn(messages: Iterable[str]) -> None:
    # The warning points at the user's line, however many of our own frames lie between.
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_code.co_filename.startswith(_THIS_FOLDER):
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, StudbookWarning, stacklevel=level)
