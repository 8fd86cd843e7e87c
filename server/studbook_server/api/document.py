"""The OpenAPI document."""

from dataclasses import dataclass
from functools import cache
from typing import Any, get_args, get_type_hints

import pydantic
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

import studbook
from studbook.client import problems, table_stream
from studbook.exchange import formats
from studbook.operations.registry import API_PREFIX, Download, Operation, all_operations
from studbook.tables import Table
from studbook_server.api.responses import NOTE_HEADERS
from studbook_server.api.routes import CAMPAIGN_FILE_TYPE

Json = dict[str, Any]

_SCHEMAS = "#/components/schemas/"
_TEXT = {"schema": {"type": "string"}}
_BYTES = {"schema": {"type": "string", "format": "binary"}}
_VALUE = {"anyOf": [{"type": name} for name in ("string", "number", "boolean", "null")]}
_TABLE = {
    "description": 'One object per row. A missing value is null, and an infinity "Infinity" or "-Infinity".',
    "type": "array",
    "items": {"type": "object", "additionalProperties": _VALUE},
}
_TABLE_HEADERS = {
    "Link": {"description": 'The next page, as rel="next", where there is one.', **_TEXT},
    **{name: {"description": f"The {kind}, as a JSON list.", **_TEXT} for kind, name in NOTE_HEADERS.items()},
}
_FORMAT = {
    "name": "format",
    "in": "query",
    "schema": {"type": "string", "enum": list(formats.FORMATS), "default": "json"},
}


@dataclass
class Problem:
    """An error, after RFC 9457. Bad input also says where it stands."""

    type: str
    title: str
    status: int
    detail: str
    message: str | None = None
    field: str | None = None
    file: str | None = None
    line: int | None = None


class _Schemas(GenerateJsonSchema):
    def is_instance_schema(self, schema: object) -> JsonSchemaValue:
        return dict(_BYTES["schema"])

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


@cache
def document() -> Json:
    schemas: Json = {"Table": _TABLE}
    paths: Json = {}
    for operation in sorted(all_operations().values(), key=lambda operation: operation.path):
        paths.setdefault(API_PREFIX + operation.path, {})[operation.method.lower()] = _entry(
            operation, schemas
        )
    return {
        "openapi": "3.1.0",
        "info": {"title": "Studbook", "version": studbook.__version__, "description": studbook.__doc__},
        "paths": paths,
        "components": {
            "schemas": schemas,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
        "security": [{"token": []}],
    }


def _entry(operation: Operation[..., Any], schemas: Json) -> Json:
    summary, _, more = (operation.__doc__ or "").partition("\n\n")
    problem = {
        "description": "An error.",
        "content": {problems.MEDIA_TYPE: {"schema": _reference(Problem, schemas)}},
    }
    return {
        "operationId": operation.name,
        "tags": [operation.function.__module__.split(".")[2].replace("_", " ")],
        "summary": " ".join(summary.split()),
        "description": f"{more}\n\nOpen to {operation.access.value}.".strip(),
        **_request(operation, schemas),
        "responses": {**_success(operation, schemas), "4XX": problem, "5XX": problem},
    }


def _request(operation: Operation[..., Any], schemas: Json) -> Json:
    whole = _schema(operation.arguments, schemas)
    fields, required = whole.get("properties", {}), whole.get("required", [])
    parameters: list[Json] = [
        {"name": name, "in": "path", "required": True, "schema": _as_text(fields.pop(name))}
        for name in operation.path_names
    ]
    request: Json = {"parameters": parameters}
    if "idempotency_key" in fields:
        parameters.append({"name": "Idempotency-Key", "in": "header", **_TEXT})
    if operation.hints["return"] is Table:
        parameters.append(_FORMAT)
    if operation.upload_name:
        del fields[operation.upload_name]
        request["requestBody"] = {"required": True, "content": {"application/octet-stream": _BYTES}}
    if not operation.takes_json:
        parameters += [
            {"name": name, "in": "query", "required": name in required, "schema": _as_text(field)}
            for name, field in fields.items()
        ]
    elif fields:
        needed = [name for name in required if name in fields]
        body = {"type": "object", "properties": fields, "required": needed, "additionalProperties": False}
        content = {"application/json": {"schema": body}} | (
            {CAMPAIGN_FILE_TYPE: _TEXT} if "source" in fields else {}
        )
        request["requestBody"] = {"required": bool(needed), "content": content}
    return request


def _success(operation: Operation[..., Any], schemas: Json) -> Json:
    result = operation.hints["return"]
    if result is type(None):
        return {"204": {"description": "Done."}}
    if result is Table:
        content: Json = {"application/json": {"schema": {"$ref": f"{_SCHEMAS}Table"}}}
        for media_type in (*formats.MEDIA_TYPES.values(), table_stream.MEDIA_TYPE):
            content.setdefault(media_type, _TEXT)
        answer = {"description": "A table.", "headers": _TABLE_HEADERS, "content": content}
    elif result is Download:
        answer = {"description": "A file.", "content": {"*/*": _BYTES}}
    else:
        declared = get_type_hints(operation.function, include_extras=True)["return"]
        shaped = hasattr(declared, "__metadata__")
        schema = _reference(get_args(declared)[1], schemas) if shaped else {"type": "object"}
        answer = {"description": "The result.", "content": {"application/json": {"schema": schema}}}
    return {"201" if operation.creates else "200": answer}


def _schema(kind: type, schemas: Json) -> Json:
    schema = pydantic.TypeAdapter(kind).json_schema(
        ref_template=_SCHEMAS + "{model}", schema_generator=_Schemas
    )
    schemas.update(schema.pop("$defs", {}))
    return schema


def _reference(shape: type, schemas: Json) -> Json:
    if shape.__name__ not in schemas:
        schemas[shape.__name__] = _schema(shape, schemas)
    return {"$ref": _SCHEMAS + shape.__name__}


def _as_text(schema: Json) -> Json:
    """A URL cannot hold null: there, an optional argument is simply left out."""
    kept = {key: value for key, value in schema.items() if key != "anyOf" and value is not None}
    choices = [choice for choice in schema.get("anyOf", ()) if choice != {"type": "null"}]
    return kept | ({"anyOf": choices} if len(choices) > 1 else choices[0] if choices else {})
