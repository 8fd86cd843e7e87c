"""`connect`, and the one interface that it returns for a database and for a server."""

import inspect
import os
import uuid
import warnings
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Self, TypeVar, overload

from studbook import settings
from studbook.client.definitions import Definition, read_definition
from studbook.client.local import Local
from studbook.errors import InputError, StudbookWarning, not_one_of
from studbook.operations.campaigns import campaign, campaigns, cells, status
from studbook.operations.registry import Operation, Record, all_operations
from studbook.tables import Table

if TYPE_CHECKING:
    import pandas as pd

    from studbook.client.remote import Remote

P = ParamSpec("P")
R = TypeVar("R")

_THIS_FOLDER = os.path.dirname(__file__)  # noqa: PTH120


def connect(
    target: str | os.PathLike[str] | None = None, token: str | None = None, *, project: str | None = None
) -> "Studbook":
    """Open an archive: an SQLite file, a database URL, a server's URL or a share link.

    Without `target` it is STUDBOOK_URL, else STUDBOOK_DATABASE_URL, else ./studbook.db. `token` defaults to
    STUDBOOK_TOKEN. `project` stands in for the argument of that name wherever a call leaves it out.
    """
    where = os.fspath(target or settings.server_url() or settings.database_url())
    if where.lower().startswith(("http://", "https://")) or (not target and settings.server_url()):
        from studbook.client.remote import Remote

        return Studbook(Remote(where, token or settings.token()), project)
    return Studbook(Local(where), project)


@overload
def method(  # type: ignore[overload-overlap]
    operation: Operation[P, Table],
) -> Callable[Concatenate["Studbook", P], "pd.DataFrame"]: ...
@overload
def method(operation: Operation[P, R]) -> Callable[Concatenate["Studbook", P], R]: ...
def method(operation: Operation[..., Any]) -> Callable[..., Any]:
    """An operation as a method of `Studbook`, with its signature and docstring."""

    def call(self: "Studbook", /, *args: Any, **kwargs: Any) -> Any:
        result = self.call(operation.name, **operation.signature.bind(*args, **kwargs).arguments)
        if not isinstance(result, Table):
            return result
        frame = result.to_frame()
        _warn(result.warnings)
        return frame

    parameters = [
        parameter.replace(annotation=operation.hints[name])
        for name, parameter in operation.signature.parameters.items()
    ]
    result = operation.hints["return"]
    vars(call)["__signature__"] = inspect.Signature(
        [inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD), *parameters],
        return_annotation="pandas.DataFrame" if result is Table else result,
    )
    call.__name__, call.__qualname__ = operation.name, f"Studbook.{operation.name}"
    call.__doc__ = operation.__doc__
    return call


class Studbook:
    """An archive of campaigns. A campaign is given by its id or name, and a run by its id.

    Tables come back as data frames, with `findings`, `warnings` and `next_cursor` in their `attrs`.
    """

    def __init__(self, transport: "Local | Remote", project: str | None = None) -> None:
        self._transport = transport
        self._project = project

    def call(self, operation: str, /, **arguments: Any) -> Any:
        """Call an operation by name. A table comes back as a `Table`, whose rows stream without pandas."""
        operations = all_operations()
        if operation not in operations:
            raise InputError(not_one_of(operation, operations, "operation"))
        chosen = operations[operation]
        if self._project and "project" in chosen.signature.parameters and arguments.get("project") is None:
            arguments["project"] = self._project
        return self._transport.call(chosen, arguments)

    def plan(self, definition: Definition, *, project: str | None = None) -> Record:
        """Check a campaign, count its cells, runs and reusable runs, and estimate what the rest will cost.

        `definition` is the path or text of a campaign file, its content as a dict, or the name of a study.
        """
        return self._with_definition("plan", definition, project=project)

    def submit(
        self, definition: Definition, *, project: str | None = None, idempotency_key: str | None = None
    ) -> Record:
        """Queue a campaign, given as for `plan`, and return its status at once.

        Submissions with the same `idempotency_key` make one campaign.
        """
        key = idempotency_key or uuid.uuid4().hex
        return self._with_definition("submit", definition, project=project, idempotency_key=key)

    status = method(status)
    campaign = method(campaign)
    campaigns = method(campaigns)
    cells = method(cells)

    def close(self) -> None:
        self._transport.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        transport = self._transport
        return f"<Studbook {transport.archive.name if isinstance(transport, Local) else transport.url}>"

    def _with_definition(self, operation: str, definition: Definition, **arguments: Any) -> Record:
        notes: list[str] = []
        result: Record = self.call(operation, **read_definition(definition, notes), **arguments)
        _warn(notes)
        return result


def _warn(messages: Iterable[str]) -> None:
    # The warning points at the user's line, however many of our own frames lie between.
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_code.co_filename.startswith(_THIS_FOLDER):
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, StudbookWarning, stacklevel=level)
