"""An operation's result as a response. Tables and downloads are streamed."""

import json
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import AnyStr
from urllib.parse import quote, urlencode

from flask import Response, request

from studbook import jsonvalues
from studbook.client import table_stream
from studbook.errors import InputError, not_one_of
from studbook.exchange import formats
from studbook.operations.registry import Download, Record
from studbook.tables import Table
from studbook_server.visitors import current_context

NOTE_HEADERS = {"findings": "Studbook-Findings", "warnings": "Studbook-Warnings"}
# Proxies commonly allow 4 KiB for all headers together.
_NOTE_HEADER_BYTES = 1200


def respond(result: Record | Download | None) -> Response:
    if result is None:
        response = Response(status=204)
        del response.headers["Content-Type"]
        return response
    if isinstance(result, Download):
        return download(result)
    return Response(jsonvalues.dumps(result) + "\n", mimetype="application/json")


def download(file: Download) -> Response:
    plain = "".join(c if c.isascii() and (c.isalnum() or c in "._-") else "_" for c in file.filename)
    disposition = f'attachment; filename="{plain}"'
    if plain != file.filename:
        disposition = f"attachment; filename*=UTF-8''{quote(file.filename, safe='')}"
    return Response(
        _begun(file.chunks), mimetype=file.media_type, headers={"Content-Disposition": disposition}
    )


def table_writer(format: str | None) -> Callable[[Table], Response]:
    """Chosen before the operation runs, so that a wrong format is refused before anything is done."""
    if format is None:
        offered = {formats.MEDIA_TYPES["json"]: "json", formats.MEDIA_TYPES["csv"]: "csv"}
        best = request.accept_mimetypes.best_match([*offered, table_stream.MEDIA_TYPE])
        if best == table_stream.MEDIA_TYPE:
            return lambda table: _streamed(table, table_stream.encode(table), table_stream.MEDIA_TYPE)
        format = offered.get(best or "", "json")
    for known, media_type in formats.MEDIA_TYPES.items():
        if known == format:
            return partial(_formatted, format=known, media_type=media_type)
    raise InputError(not_one_of(format, formats.FORMATS, "format"), field="format")


def _formatted(table: Table, format: str, media_type: str) -> Response:
    response = _streamed(table, formats.stream(table, format), media_type)
    for kind, header in NOTE_HEADERS.items():
        if notes := getattr(table, kind):
            response.headers[header] = _fitted(notes)
    return response


def _streamed(table: Table, chunks: Iterator[str], media_type: str) -> Response:
    response = Response(_begun(chunks), mimetype=media_type, headers={"Vary": "Accept"})
    if table.next_cursor is not None:
        kept = [(name, value) for name, value in request.args.items(multi=True) if name != "cursor"]
        query = urlencode([*kept, ("cursor", table.next_cursor)])
        address = current_context().public_url + quote(request.path, safe="/%")
        response.headers["Link"] = f'<{address}?{query}>; rel="next"'
    return response


def _begun(chunks: Iterable[AnyStr]) -> Iterator[AnyStr]:
    """Make the first chunk now, while an error can still set the status."""
    rest = iter(chunks)
    first = next(rest, None)

    def whole() -> Iterator[AnyStr]:
        if first is not None:
            yield first
            yield from rest

    return whole()


def _fitted(notes: list[str]) -> str:
    for count in range(len(notes), -1, -1):
        left_out = (
            [f"{len(notes) - count} more: ask for {table_stream.MEDIA_TYPE}."] if count < len(notes) else []
        )
        if len(text := json.dumps(notes[:count] + left_out)) <= _NOTE_HEADER_BYTES:
            break
    return text
