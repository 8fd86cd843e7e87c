"""The rows of a CSV file, whatever separates its values."""

import csv
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice

from studbook.errors import InputError, shown
from studbook.reading.grids import (
    SAMPLE_ROWS,
    Row,
    TableOptions,
    check_values,
    extent,
    find_header,
    recognised,
)
from studbook.reading.text import trimmed

# In order of preference: a comma may be a decimal mark, but a tab is hardly ever part of a value.
_DELIMITERS = "\t;,|"
_DECLARED = re.compile(r'\A"?sep=(.)"?[ ,;\t]*$', re.IGNORECASE | re.MULTILINE)
_LINE = re.compile(r"[^\n]+\n?|\n")
_SAMPLE_CHARACTERS = 2**18


def delimited_rows(
    text: str, file: str | None, expected: Collection[str], options: TableOptions
) -> tuple[Iterator[Row], str]:
    """The rows that are not empty, and the delimiter."""
    delimiter = "\t" if options.delimiter in ("tab", "\\t") else options.delimiter
    if declared := _DECLARED.match(text):
        delimiter = delimiter or declared[1]
        text = text[declared.end() :]
    if delimiter is None:
        start = text[:_SAMPLE_CHARACTERS]
        delimiter = max(_DELIMITERS, key=lambda candidate: _fitness(start, candidate, expected, options))
    elif len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f"expected one character or 'tab', but found {shown(delimiter)}.", field="delimiter")
    check_values(text.count(delimiter) + text.count("\n"), file)
    return _rows(text, delimiter, file), delimiter


def _rows(text: str, delimiter: str, file: str | None) -> Iterator[Row]:
    if '" ' in text:
        text = _without_padding(text, delimiter)
    lines = (found[0] for found in _LINE.finditer(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for values in reader:
            values = [trimmed(value) for value in values]
            if any(values):
                yield line, values
            line = reader.line_num + 1
    except csv.Error as error:
        message = f"the row cannot be read ({error}). Check that each quote is closed and ends its value."
        raise InputError(message, file=file, line=line) from None


def _without_padding(text: str, delimiter: str) -> str:
    """Drop spaces after closing quotes, which the strict reader would refuse."""
    edge = re.escape(delimiter)
    return re.sub(rf'(?<![^{edge}\n]) *+("(?:[^"]++|"")*+") *+', r"\1", text)


def _fitness(
    text: str, delimiter: str, expected: Collection[str], options: TableOptions
) -> tuple[int, bool, float]:
    sample: list[Row] = []
    with suppress(InputError):
        sample.extend(islice(_rows(text, delimiter, None), SAMPLE_ROWS))
    if not sample:
        return 0, not text.strip(delimiter + " \n"), 0
    index = find_header(sample, expected, options.header_line)
    header = sample[index][1]
    width = extent(header)
    fitting = sum(extent(values) <= width <= len(values) for _, values in sample[index:])
    return recognised(header, expected), width > 1 and 2 * fitting > len(sample) - index, fitting
