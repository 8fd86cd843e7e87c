"""The rows of the sheet of an xlsx workbook that holds the table."""

import io
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import datetime, time
from itertools import islice
from typing import Any
from warnings import catch_warnings

from studbook import limits
from studbook.errors import InputError, LimitError, not_one_of
from studbook.reading.grids import SAMPLE_ROWS, Row, StoredNumber, TableOptions, check_values, recognised
from studbook.reading.text import decode, name_key, trimmed

# Sheets of real results shrink to about a tenth.
_COMPRESSION_RATIO = 200
_SMALL_BYTES = 8 * 2**20
_SHEET_ROWS = 2**20
_UNCALCULATED = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")


def workbook_rows(
    content: bytes, file: str | None, expected: Collection[str], options: TableOptions, warnings: list[str]
) -> Iterator[Row]:
    """The rows that are not empty."""
    import openpyxl

    with _damage_reported(file):
        _inspect(content, file, warnings)
        # openpyxl warns of styles and extensions that it drops, and none of them is a value.
        with catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
        try:
            yield from _rows(_sheet(book, file, expected, options.sheet, warnings), file)
        finally:
            book.close()


@contextmanager
def _damage_reported(file: str | None) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        # openpyxl has no error of its own for a damaged file: whatever its parts raise comes through.
        message = "this is not an xlsx workbook, or it is damaged. Save it again as xlsx or CSV."
        raise InputError(message, file=file) from error


def _inspect(content: bytes, file: str | None, warnings: list[str]) -> None:
    """Refuse a workbook that would unpack without bound, before any of it is parsed."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never gives more than the size that a member declares.
        size = sum(member.file_size for member in archive.infolist())
        allowed = min(limits.WORKBOOK_UNPACKED_BYTES, max(_SMALL_BYTES, _COMPRESSION_RATIO * len(content)))
        if size > allowed:
            message = f"the workbook unpacks to {size:,} bytes; the limit for this file is {allowed:,}."
            raise LimitError(f"{message} Save the sheet as CSV.", file=file)
        uncalculated = False
        for member in archive.infolist():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with archive.open(member) as part:
                passage = b""
                while chunk := part.read(2**20):
                    passage = passage[-20:] + chunk.replace(b"\0", b"")
                    if b"<!ENTITY" in passage and "/media/" not in member.filename:
                        raise InputError("the workbook defines XML entities, which xlsx forbids.", file=file)
                    uncalculated = uncalculated or _UNCALCULATED.search(passage) is not None
    if uncalculated:
        warnings.append(
            "The workbook has formulas without a stored result, which are read as missing. "
            "Open it in a spreadsheet program and save it again."
        )


def _sheet(
    book: Any, file: str | None, expected: Collection[str], name: str | None, warnings: list[str]
) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if name is not None:
        for title, sheet in sheets.items():
            if name_key(title) == name_key(name):
                return sheet
        raise InputError(not_one_of(name, sheets, "sheet"), field="sheet", file=file)
    ranks = {}
    for title, sheet in sheets.items():
        if sample := [values for _, values in islice(_rows(sheet, file), SAMPLE_ROWS)]:
            tabular = sum(sum(map(bool, values)) > 1 for values in sample) > 1
            ranks[title] = (max(recognised(values, expected) for values in sample), tabular)
    if not ranks:
        raise InputError("the workbook is empty.", file=file)
    best = [title for title, rank in ranks.items() if rank == max(ranks.values())]
    if len(best) > 1:
        message = (
            f"the table may be on any of the sheets {', '.join(best)}. Choose one with the option sheet."
        )
        raise InputError(message, file=file)
    if len(ranks) > 1:
        warnings.append(f"Only the sheet {best[0]!r} was read. The option sheet chooses another.")
    return sheets[best[0]]


def _rows(sheet: Any, file: str | None) -> Iterator[Row]:
    # The size that a sheet declares is often wrong, and every row would be padded to it.
    sheet.reset_dimensions()
    count = 0
    for line, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        if line > _SHEET_ROWS:
            raise LimitError(f"the sheet has more than {_SHEET_ROWS:,} rows, which is the limit.", file=file)
        count += len(cells)
        check_values(count, file)
        values = [_text(cell) for cell in cells]
        if any(values):
            yield line, values


def _text(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, int | float):
        return StoredNumber(cell if abs(cell) < 2**63 else float(cell))
    if isinstance(cell, datetime):
        return cell.date().isoformat() if cell.time() == time.min else cell.isoformat()
    return trimmed(decode(str(cell)))
