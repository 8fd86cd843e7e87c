"""A route for each operation: from the request to its arguments."""

import re
import shutil
import tempfile
from collections.abc import Callable
from typing import Any

import orjson
from flask import Blueprint, Response, request
from werkzeug.exceptions import BadRequest, UnsupportedMediaType

from studbook import limits
from studbook.errors import InputError
from studbook.operations.registry import API_PREFIX, Operation, all_operations
from studbook.reading import decode
from studbook.tables import Table
from studbook_server.api import responses
from studbook_server.visitors import SHARE_ARGUMENT, allow, current_context

# A campaign file may be sent as it is, in place of a JSON object that holds it under `source`.
CAMPAIGN_FILE_TYPE = "application/yaml"


def blueprint() -> Blueprint:
    routes = Blueprint("api", __name__, url_prefix=API_PREFIX)
    for operation in all_operations().values():
        path = re.sub(r"\{(\w+)\}", r"<name:\1>", operation.path)
        routes.add_url_rule(path, operation.name, _view(operation), methods=[operation.method])
    return routes


def _view(operation: Operation[..., Any]) -> Callable[..., Response]:
    @allow(operation.access)
    def view(**in_path: str) -> Response:
        arguments = _query(operation)
        gives_table = operation.hints["return"] is Table
        write = responses.table_writer(arguments.pop("format", None)) if gives_table else responses.respond
        for name, value in (_body(operation) | _idempotency_key(operation) | in_path).items():
            if arguments.setdefault(name, value) != value:
                raise InputError("this argument is given twice, with different values.", field=name)
        if operation.upload_name is None:
            response = write(operation.invoke(current_context(), arguments))
        else:
            request.max_content_length = limits.UPLOAD_BYTES
            # Readers of archives and workbooks need to seek.
            with tempfile.TemporaryFile() as upload:
                shutil.copyfileobj(request.stream, upload)
                upload.seek(0)
                response = write(
                    operation.invoke(current_context(), {**arguments, operation.upload_name: upload})
                )
        if operation.creates:
            response.status_code = 201
        return response

    view.__name__ = view.__qualname__ = operation.name
    return view


def _query(operation: Operation[..., Any]) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    for name, values in request.args.lists():
        if name in operation.list_names:
            arguments[name] = [] if values == [""] else values
        elif len(values) > 1:
            raise InputError(f"this argument is given {len(values)} times; give it once.", field=name)
        elif name != SHARE_ARGUMENT:
            arguments[name] = values[0]
    return arguments


def _body(operation: Operation[..., Any]) -> dict[str, Any]:
    content = request.get_data() if operation.takes_json else b""
    if not content:
        return {}
    if request.mimetype.endswith("yaml") and "source" in operation.signature.parameters:
        return {"source": decode(content)}
    if not request.is_json:
        raise UnsupportedMediaType("Send a JSON object, with Content-Type: application/json.")
    try:
        body = orjson.loads(content)
    except orjson.JSONDecodeError as error:
        raise BadRequest(f"The body is not JSON: {error}.") from None
    if not isinstance(body, dict):
        raise InputError("the body must be a JSON object that holds the arguments by name.")
    return body


def _idempotency_key(operation: Operation[..., Any]) -> dict[str, Any]:
    key = request.headers.get("Idempotency-Key", "").strip().strip('"')
    return {"idempotency_key": key} if key and "idempotency_key" in operation.signature.parameters else {}
