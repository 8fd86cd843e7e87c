"""Operations by name, on a database or a server. `Studbook` and the command line both stand on this."""

import os
import uuid
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from studbook import settings
from studbook.archive.database import Archive
from studbook.client.definitions import Definition, read_definition
from studbook.engine.catalog import components
from studbook.errors import InputError, not_one_of, shown
from studbook.operations.access import ADMINISTRATOR, Context
from studbook.operations.registry import Record, all_operations

if TYPE_CHECKING:
    from studbook.client.remote import Remote

Warn = Callable[[list[str]], None]


class Connection:
    def __init__(self, target: str | os.PathLike[str] | None, token: str | None, project: str | None) -> None:
        where = os.fspath(target or settings.server_url() or settings.database_url())
        self.project = project
        self._end: Archive | Remote
        # An address in STUDBOOK_URL that lacks its scheme must not be taken for the name of a file.
        if where.lower().startswith(("http://", "https://")) or (not target and settings.server_url()):
            from studbook.client import remote

            self._end = remote.Remote(where, token or settings.token())
        else:
            self._end = Archive(where)

    @property
    def archive(self) -> Archive | None:
        """None when a server holds it."""
        return self._end if isinstance(self._end, Archive) else None

    @property
    def name(self) -> str:
        return self._end.name if isinstance(self._end, Archive) else self._end.url

    def call(self, operation: str, /, **arguments: Any) -> Any:
        operations = all_operations()
        if operation not in operations:
            raise InputError(not_one_of(operation, operations, "operation"))
        chosen = operations[operation]
        if self.project and "project" in chosen.signature.parameters and arguments.get("project") is None:
            arguments["project"] = self.project
        if isinstance(self._end, Archive):
            # Whoever holds the database is an administrator.
            return chosen.invoke(Context(self._end, ADMINISTRATOR), arguments)
        return self._end.call(chosen, arguments)

    def plan(self, definition: Definition, warn: Warn, **arguments: Any) -> Record:
        return self._send("plan", definition, warn, arguments)

    def submit(
        self, definition: Definition, warn: Warn, *, idempotency_key: str | None = None, **arguments: Any
    ) -> Record:
        # With a key, a request whose answer was lost can safely be sent again.
        return self._send(
            "submit", definition, warn, {**arguments, "idempotency_key": idempotency_key or uuid.uuid4().hex}
        )

    def start(self, definition: Definition, warn: Warn, **arguments: Any) -> Record:
        """Submit a campaign, or take up an unfinished one of the same definition."""
        status = self.submit(definition, warn, continue_unfinished=True, **arguments)
        if status["state"] == "paused":
            status = self.call("resume", campaign=status["id"], **arguments)
        return status

    def close(self) -> None:
        self._end.close()

    def _send(self, operation: str, definition: Definition, warn: Warn, arguments: dict[str, Any]) -> Record:
        notes: list[str] = []
        given = read_definition(definition, notes)
        if self.archive is None:
            warn(self._plugins_left_behind(given["source"]))
        result: Record = self.call(operation, **given, **arguments)
        warn(notes + result.pop("warnings", []))
        return result

    def _plugins_left_behind(self, source: str) -> list[str]:
        """A warning for each plugin of this process that the campaign names and the server has otherwise."""
        own = [each for each in components() if each.is_plugin and each.name in source.lower()]
        offered = self.call("catalog").records() if own else ()
        served = {(row["kind"], row["name"], row["revision"]) for row in offered}
        return [
            f"The server does not have your version of the {each.kind} {shown(each.name)}. Plugins are never "
            "uploaded: the server and its workers use their own."
            for each in own
            if (each.kind, each.name, each.revision) not in served
        ]
