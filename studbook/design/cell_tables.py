"""An explicit table of cells: a column for each factor and a row for each cell."""

from collections.abc import Callable, Mapping
from typing import Any, cast

from studbook import limits
from studbook.design.factors import Axis, Factor, Level, factor_name, is_path, label_key, plain_level
from studbook.design.vocabulary import path_advice
from studbook.engine.configuration import SECTIONS
from studbook.errors import InputError, LimitError, not_one_of, shown
from studbook.filters import resolve_name
from studbook.reading.columns import Label, TextTable
from studbook.reading.documents import read_document
from studbook.reading.nodes import Node
from studbook.reading.numbers import DecimalMark
from studbook.reading.tables import TableOptions, read_table
from studbook.reading.text import check_size, name_key

_SUFFIXES = (".csv", ".tsv", ".txt")
_REMARKS = ("comment", "note", "remark", "description")


def file_name(node: Node) -> str:
    name = node.text("design.file")
    if not name.lower().endswith(_SUFFIXES):
        raise node.expected(f"the name of a text file that ends in {', '.join(_SUFFIXES)}", "design.file")
    return name


def read_cells(
    node: Node,
    options: Mapping[str, Node],
    factors: Mapping[str, Factor],
    names: dict[str, str],
    attachments: Mapping[str, bytes],
    warnings: list[str],
) -> Axis:
    """A column named after one of `factors` picks its levels by label. Any other is a path with values."""
    table = _table(node, options, [*SECTIONS, *factors], attachments)
    if len(table.lines) > limits.CELLS or len(table.lines) * len(table.names) > limits.DESIGN_VALUES:
        message = f"the limits are {limits.CELLS:,} rows and {limits.DESIGN_VALUES:,} values"
        raise LimitError(f"the table has {len(table.lines):,} rows; {message}.", file=table.file)
    header = Node("", table.header_line, table.file)
    columns: dict[str, list[Level | None]] = {}
    for title in table.names:
        if name_key(title).removesuffix("s") in _REMARKS and name_key(title) not in names:
            table.warnings.append(f"The column {title} is no factor and was left out.")
            continue
        name = _column_factor(title, header, factors, names)
        if name in columns:
            raise header.error(f"duplicate column: two of them stand for {name}.", title)
        if name in factors:
            columns[name] = _picked_levels(table, title, factors[name])
        else:
            columns[name] = _given_levels(table, title, name)
    if not columns:
        raise header.error("no column is a factor.", None)
    warnings += [f"{table.file}: {warning}" for warning in table.warnings]
    rows: dict[tuple[Level, ...], int] = {}
    for line, row in zip(table.lines, zip(*columns.values(), strict=True), strict=True):
        first = rows.setdefault(tuple(level for level in row if level is not None), line)
        if first != line:
            message = f"duplicate row: two cells come out equal, this one and that on line {first}."
            raise InputError(message, file=table.file, line=line)
    return list(rows)


def _table(
    node: Node, options: Mapping[str, Node], expected: list[str], attachments: Mapping[str, bytes]
) -> TextTable:
    if ("file" in options) == ("text" in options):
        raise node.error("give either the file that holds the table, or its text.", "design")
    content: str | bytes
    if "text" in options:
        name, content = "design.text", options["text"].text("design.text")
    elif (name := file_name(options["file"])) in attachments:
        content = attachments[name]
    else:
        message = (
            f"{shown(name)} did not come with the campaign file. Send it along, or give it as design.text."
        )
        raise options["file"].error(message, "design.file")
    check_size(content, limits.CELL_TABLE_BYTES, name)
    decimal = (
        options["decimal"].choice("design.decimal", (".", ","), "mark") if "decimal" in options else None
    )
    delimiter = options.get("delimiter")
    line = options["header_line"].integer("design.header_line", 1, 1000) if "header_line" in options else None
    reading = TableOptions(
        delimiter=(delimiter.text("design.delimiter") or str(delimiter.content)) if delimiter else None,
        decimal=cast(DecimalMark | None, decimal),
        header_line=line,
    )
    return read_table(content, name, expected, reading)


def _column_factor(title: str, header: Node, factors: Mapping[str, Factor], names: dict[str, str]) -> str:
    if is_path(title):
        return factor_name(title, header, title, names)
    try:
        return resolve_name(title, [factors], what="factor")[0]
    except InputError as error:
        advice = path_advice(name_key(title)) or (f" Among the factors: {error.message}" if factors else "")
        message = (
            "a column is either a path, which starts with problem, algorithm or stop, or one of `factors`."
        )
        raise header.error(message + advice, title) from None


def _picked_levels(table: TextTable, title: str, factor: Factor) -> list[Level | None]:
    by_label = {label_key(level.label): level for level in factor.levels}

    def pick(text: str, label: Label, place: Node) -> Level:
        level = by_label.get(label_key(text)) or by_label.get(label_key(label))
        if level is not None:
            return level
        alike = [level for level in factor.levels if name_key(str(level.label)) == name_key(text)]
        if len(alike) != 1:
            raise place.error(not_one_of(text, (str(level.label) for level in factor.levels), "level"), title)
        return alike[0]

    return _levels(table, title, pick)


def _given_levels(table: TextTable, title: str, path: str) -> list[Level | None]:
    known: dict[object, Level] = {}

    def make(text: str, label: Label, place: Node) -> Level:
        value: Any = label
        if text.startswith(("[", "{")) or text.lower() == "null":
            try:
                value = None if text.lower() == "null" else read_document(text).root.plain()
            except InputError as error:
                raise place.error(error.message, title) from None
        level = plain_level(path, value, place, table.header_line)
        return known.setdefault(label_key(level.label), level)

    return _levels(table, title, make)


def _levels(table: TextTable, title: str, find: Callable[[str, Label, Node], Level]) -> list[Level | None]:
    """The level in each row. An empty value leaves the factor out of that cell."""
    found: dict[str | None, Level | None] = {None: None}
    texts = table.texts(title)
    for line, text, label in zip(table.lines, texts, table.labels(title, warn=False), strict=True):
        if text not in found and text is not None and label is not None:
            found[text] = find(text, label, Node(text, line, table.file))
    return [found[text] for text in texts]
