"""Results on standard output; everything else on standard error."""

import json
import sys
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import click

from studbook import jsonvalues
from studbook.analysis.wording import counted
from studbook.exchange import formats
from studbook.exchange.escaping import display_width, printable
from studbook.tables import Column, Table
from studbook_cli.framework import shared_option

if TYPE_CHECKING:
    from studbook.operations.registry import Download

Record = dict[str, Any]

_ROWS_LOOKED_AT = 10_000


def output_format() -> str:
    return shared_option("format") or "table"


def note(text: str) -> None:
    click.echo(printable(text), err=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        note(f"Warning: {warning}")


def show_table(table: Table, for_the_eye: Iterable[str] | None = None) -> None:
    """`for_the_eye` names the columns that an aligned table keeps; the other formats have them all."""
    format = output_format()
    shown = table
    if for_the_eye is not None and format == "table":
        kept = [table.names.index(name) for name in for_the_eye]
        shown = Table([table.columns[i] for i in kept], ([row[i] for i in kept] for row in table.rows))
    sys.stdout.writelines(formats.stream(shown, format))
    if table.findings and format == "table":
        sys.stdout.write("".join(["\n", *(f"{printable(finding)}\n" for finding in table.findings)]))
    sys.stdout.flush()
    if format != "table":
        for finding in table.findings:
            note(finding)
    warn(table.warnings)


def filled_columns(table: Table) -> list[str] | None:
    """The columns that hold any value, if the table is short enough to see that at once."""
    rest = iter(table.rows)
    first = list(islice(rest, _ROWS_LOOKED_AT))
    table.rows = chain(first, rest)
    if not 0 < len(first) < _ROWS_LOOKED_AT:
        return None
    return [name for i, name in enumerate(table.names) if any(row[i] is not None for row in first)]


def show_record(record: Record, for_the_eye: Record | str | None = None) -> None:
    """`for_the_eye` stands in for the record in the default format."""
    format = output_format()
    if format == "json":
        click.echo(json.dumps(jsonvalues.plain(record), indent=2, ensure_ascii=False))
    elif format != "table":
        flat = dict(_flattened(record))
        show_table(Table([Column(name, "label") for name in flat], [list(flat.values())]))
    elif isinstance(for_the_eye, str):
        click.echo(printable(for_the_eye))
    else:
        lines = {printable(name): _readable(value) for name, value in _flattened(for_the_eye or record)}
        width = max(map(display_width, lines), default=0)
        for name, text in lines.items():
            if text:
                click.echo(f"{name}{' ' * (width - display_width(name))}  {text}")


def show_status(status: Record) -> None:
    show_record(status, status_line(status))


def status_line(status: Record) -> str:
    counts = dict(status["runs"])
    total, reused = counts.pop("total"), counts.pop("reused")
    states = ", ".join(f"{count:,} {state}" for state, count in counts.items() if count)
    runs = f"{counted(total, 'run')} ({states}), {reused:,} reused"
    return f"Campaign {status['id']} ({status['name']}) is {status['state']}: {runs}."


def save(download: "Download", path: str | None) -> None:
    """Write a file to `path`, under its own name without one, or to standard output for `-`."""
    if path == "-":
        sys.stdout.buffer.writelines(download.chunks)
    else:
        note(f"Wrote {download.save(path)}.")


def _flattened(record: Record, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _readable(value: Any) -> str:
    if isinstance(value, list):
        nested = any(isinstance(item, list) for item in value)
        return ", ".join(f"[{_readable(item)}]" if nested else _readable(item) for item in value)
    return printable(formats.readable(value, Column("", "number")))
