"""Calling operations on a server."""

import time
from collections.abc import Iterator, Mapping
from email.message import Message
from typing import Any
from urllib.parse import quote, urlsplit

import orjson
import requests

from studbook import jsonvalues, limits
from studbook.client import problems, table_stream
from studbook.errors import InputError, LimitError, StudbookError, UnavailableError
from studbook.operations.registry import API_PREFIX, SHARE_PREFIX, Download, Operation
from studbook.tables import Table

# Connecting is quick or hopeless; submitting a million runs is neither.
_TIMEOUTS = (10, 3600)
_PAUSES_BEFORE_RETRIES = (0.2, 1.0)
_CHUNK_BYTES = 2**16


class Remote:
    def __init__(self, url: str, token: str | None) -> None:
        # A share link holds both the server's address and a token.
        address, _, shared = url.partition(f"{SHARE_PREFIX}/")
        self.url = address.rstrip("/").removesuffix(API_PREFIX)
        self._token = (shared.strip("/") or token or "").strip()
        _check(self.url, self._token)
        self._session = requests.Session()
        self._session.auth = self._authorize

    def call(self, operation: Operation[..., Any], arguments: Mapping[str, Any]) -> Any:
        valid = operation.validate(arguments)
        response = self._send(operation, {name: valid[name] for name in (*arguments, *operation.path_names)})
        if response.status_code >= 300:
            raise self._refusal(response)
        result = operation.hints["return"]
        if result is Download:
            return Download(_filename(response), _media_type(response), _chunks(response))
        if result is Table and _media_type(response) == table_stream.MEDIA_TYPE:
            return table_stream.decode(_lines(_chunks(response)))
        content = b"".join(_chunks(response))
        if response.status_code == 204:
            return None
        if result is Table or _media_type(response) != "application/json":
            raise self._refusal(response)
        return orjson.loads(content)

    def close(self) -> None:
        self._session.close()

    def _authorize(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        if self._token:
            request.headers["Authorization"] = f"Bearer {self._token}"
        return request

    def _send(self, operation: Operation[..., Any], arguments: dict[str, Any]) -> requests.Response:
        path = operation.path.format_map(
            {name: _segment(arguments.pop(name)) for name in operation.path_names}
        )
        headers = {"Accept": f"{table_stream.MEDIA_TYPE}, */*;q=0.5"}
        body = query = None
        if operation.takes_json:
            headers["Content-Type"] = "application/json"
            body = _json_body(arguments)
        else:
            if operation.upload_name:
                headers["Content-Type"] = "application/octet-stream"
                body = arguments.pop(operation.upload_name)
            query = {name: _in_query(value) for name, value in arguments.items() if value is not None}
        repeatable = operation.method == "GET" or (arguments.get("idempotency_key") and operation.takes_json)
        pauses = list(_PAUSES_BEFORE_RETRIES) if repeatable else []
        while True:
            try:
                return self._session.request(
                    operation.method,
                    self.url + API_PREFIX + path,
                    params=query,
                    data=body,
                    headers=headers,
                    stream=True,
                    timeout=_TIMEOUTS,
                    allow_redirects=False,
                )
            except requests.RequestException as error:
                if not pauses:
                    message = f"The server {self.url} cannot be reached: {_root_cause(error)}."
                    raise UnavailableError(message) from error
                time.sleep(pauses.pop(0))

    def _refusal(self, response: requests.Response) -> StudbookError:
        with response:
            if _media_type(response) == problems.MEDIA_TYPE:
                return problems.error_of(orjson.loads(b"".join(_chunks(response))))
        answer = f"{self.url} answered {response.status_code} {response.reason}"
        if response.is_redirect:
            return UnavailableError(
                f"{answer}, pointing to {response.headers['Location']}. Check the address."
            )
        if response.status_code == 413:
            return LimitError(f"{answer}: the request is too large for it, or for a proxy before it.")
        return UnavailableError(f"{answer}, and not as a Studbook server would. Check the address.")


def _check(url: str, token: str) -> None:
    try:
        parts = urlsplit(url)
        plain = parts.hostname and parts.port != 0 and not (parts.username or parts.query or parts.fragment)
    except ValueError:
        plain = False
    if not plain:
        raise InputError("give an address such as https://HOST or http://HOST:PORT.", field="server")
    if not (token.isascii() and token.isprintable()):
        raise InputError("this is no token; copy it as `studbook token create` printed it.", field="token")


def _segment(value: Any) -> str:
    text = str(value)
    # Dots alone would be read as a step through the path. The server ignores spaces around a name.
    return quote(text if text.strip(".") else f"{text} ", safe="")


def _in_query(value: Any) -> str | list[str]:
    if isinstance(value, list):
        return [str(_in_query(item)) for item in value] or ""
    return str(value).lower() if isinstance(value, bool) else str(jsonvalues.plain(value))


def _json_body(arguments: dict[str, Any]) -> bytes:
    body = jsonvalues.dumps(arguments).encode()
    if len(body) > limits.REQUEST_BYTES:
        raise LimitError(f"the request has {len(body):,} bytes; the limit is {limits.REQUEST_BYTES:,}.")
    return body


def _root_cause(error: BaseException) -> str:
    while (inner := error.__cause__ or error.__context__) is not None:
        error = inner
    return str(getattr(error, "strerror", None) or error).rstrip(".")


def _media_type(response: requests.Response) -> str:
    return response.headers.get("Content-Type", "").partition(";")[0].strip()


def _filename(response: requests.Response) -> str:
    message = Message()
    message["Content-Disposition"] = response.headers.get("Content-Disposition", "")
    return message.get_filename() or "download"


def _chunks(response: requests.Response) -> Iterator[bytes]:
    with response:
        try:
            yield from response.iter_content(_CHUNK_BYTES)
        except requests.RequestException as error:
            raise UnavailableError(table_stream.CUT_SHORT) from error


def _lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for chunk in chunks:
        *whole, rest = (rest + chunk).split(b"\n")
        yield from whole
