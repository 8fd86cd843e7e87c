"""The application on waitress, listening on one address."""

import errno
import logging
import os
import socket
import threading
from contextlib import suppress
from typing import Any, Self

from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.server import create_server
from waitress.task import ErrorTask

from studbook import jsonvalues, limits
from studbook.archive.database import Archive
from studbook.client import problems
from studbook.errors import ConflictError, InputError, UnavailableError, shown
from studbook.operations.access import ADMINISTRATOR, Context
from studbook.operations.credentials import has_users
from studbook.operations.users import add_user
from studbook_server.app import create_app
from studbook_server.deployment import Deployment

_THREADS = 12
_CONNECTIONS = 500


class _Refusal(ErrorTask):
    """Words what waitress itself turns away, such as too large a body, as the application would."""

    def execute(self) -> None:
        task: Any = self
        error = task.request.error
        body = jsonvalues.dumps(
            problems.problem(error.code, f"The request was refused: {error.body}")
        ).encode()
        task.status, task.content_length = f"{error.code} {error.reason}", len(body)
        task.response_headers += [("Content-Type", problems.MEDIA_TYPE)]
        task.set_close_on_finish()
        task.write(body)


class _Channel(HTTPChannel):
    error_task_class = _Refusal


class Server:
    """Takes its port when it is made, and answers requests on other threads inside a `with` block."""

    def __init__(self, archive: Archive, host: str, port: int) -> None:
        family, address = _resolve(host, port)
        deployment = Deployment.from_environment(address[0])
        _add_first_administrator(archive)
        if not deployment.private and not has_users(archive):
            raise InputError(
                f"Other machines could reach a server on {deployment.public_url or host}, and this archive "
                "has no users to sign in. Add one first: studbook user add NAME --admin"
            )
        self.app = create_app(archive, deployment)
        listener = _listen(family, address)
        name = f"[{address[0]}]" if family == socket.AF_INET6 else address[0]
        self.url = f"http://{name}:{listener.getsockname()[1]}"
        # It would otherwise warn of every request that waits a moment for a thread.
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._channels: dict[int, Any] = {}
        self._waitress: Any = create_server(
            self.app,
            map=self._channels,
            sockets=[listener],
            ident="studbook",
            threads=_THREADS,
            connection_limit=_CONNECTIONS,
            asyncore_use_poll=True,
            max_request_body_size=limits.UPLOAD_BYTES,
            **_proxy_settings(deployment),
        )
        vars(self._waitress)["channel_class"] = _Channel
        self._loop = threading.Thread(target=self._waitress.run, name="waitress", daemon=True)

    def __enter__(self) -> Self:
        self._loop.start()
        return self

    def __exit__(self, *_: object) -> None:
        # Requests under way get a few seconds to finish; the loop ends once it has no channel left.
        self._waitress.task_dispatcher.shutdown()
        self._waitress.trigger.pull_trigger(lambda: wasyncore.close_all(self._channels))
        self._loop.join()


def _add_first_administrator(archive: Archive) -> None:
    password = os.environ.get("STUDBOOK_ADMIN_PASSWORD")
    if password and not has_users(archive):
        name = os.environ.get("STUDBOOK_ADMIN_USER") or "admin"
        try:
            # Another server of the same team may have been quicker.
            with suppress(ConflictError):
                add_user(Context(archive, ADMINISTRATOR), name, password=password, admin=True)
        except InputError as error:
            error.field = "STUDBOOK_ADMIN_PASSWORD" if error.field == "password" else "STUDBOOK_ADMIN_USER"
            raise


def _resolve(host: str, port: int) -> tuple[socket.AddressFamily, tuple[Any, ...]]:
    try:
        found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        message = f"{shown(host)} is no address; give one of this machine, such as 127.0.0.1 or 0.0.0.0."
        raise InputError(message, field="host") from None
    family, *_, address = min(found, key=lambda candidate: candidate[0] != socket.AF_INET)
    return family, address


def _listen(family: socket.AddressFamily, address: tuple[Any, ...]) -> socket.socket:
    try:
        return socket.create_server(address, family=family)
    except OSError as error:
        taken = error.errno == errno.EADDRINUSE
        reason = "another program has that port. Choose one with --port" if taken else error.strerror
        raise UnavailableError(f"Cannot listen on {address[0]}, port {address[1]}: {reason}.") from None


def _proxy_settings(deployment: Deployment) -> dict[str, Any]:
    if deployment.trusted_proxy is None:
        # They change nothing then, but show that a proxy is there.
        return {"clear_untrusted_proxy_headers": False}
    return {
        "trusted_proxy": deployment.trusted_proxy,
        "trusted_proxy_count": deployment.proxy_count,
        "trusted_proxy_headers": {"x-forwarded-for", "x-forwarded-proto"},
    }
