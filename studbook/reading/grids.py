"""The rows of a file before it is known where the table starts, and finding its header among them."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from studbook import limits
from studbook.errors import LimitError
from studbook.reading.numbers import DecimalMark, is_number
from studbook.reading.text import name_key

# A line number and the trimmed text of each value.
Row = tuple[int, list[str]]

# The header is among this many rows that are not empty.
SAMPLE_ROWS = 100


@dataclass(frozen=True)
class TableOptions:
    """Answers to what a file leaves open. Each is worked out from the file when it is None."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None
    header_line: int | None = None


class StoredNumber(str):
    """A number that a workbook stores as one, so that its point is certainly a decimal point."""

    __slots__ = ()


def extent(values: Sequence[str]) -> int:
    """The number of values up to the last one that is not empty."""
    count = len(values)
    while count and not values[count - 1]:
        count -= 1
    return count


def recognised(values: Sequence[str], expected: Collection[str]) -> int:
    """How many of the values are expected names, or dotted names that start with one."""
    keys = {name_key(value[: limits.NAME_CHARACTERS]) for value in values[: limits.TABLE_COLUMNS]}
    keys |= {key.split(".")[0] for key in keys}
    return sum(name_key(name) in keys for name in expected)


def find_header(sample: Sequence[Row], expected: Collection[str], line: int | None) -> int:
    """The index of the header: the row with most expected names, or else the first to span the table."""
    if line is not None:
        return next((index for index, row in enumerate(sample) if row[0] >= line), len(sample) - 1)
    extents = Counter(extent(values) for _, values in sample)
    usual = max(extents, key=lambda width: (extents[width], width))
    ranks = [(recognised(values, expected), _spans(values, usual)) for _, values in sample]
    return ranks.index(max(ranks))


def check_values(count: int, file: str | None) -> None:
    if count > limits.TABLE_VALUES:
        raise LimitError(
            f"the table has more than {limits.TABLE_VALUES:,} values, which is the limit.", file=file
        )


def _spans(values: Sequence[str], width: int) -> bool:
    # Data frames are often saved with a first column that has no name.
    filled = [value for value in values[: limits.TABLE_COLUMNS] if value]
    enough = len(filled) >= (width - 1 if width > 2 else width) and extent(values) >= width
    return enough and not all(is_number(value) for value in filled) and not values[0].startswith("# ")
