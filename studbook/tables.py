"""The one shape in which tabular results travel, from a query to a terminal, a page or a data frame."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pandas as pd

# A `label` is a factor's level: a number, a boolean or text, and one column may mix them.
Kind = Literal["integer", "number", "text", "boolean", "time", "label"]

_DTYPES: dict[Kind, str] = {"integer": "Int64", "number": "float64", "boolean": "boolean"}


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind


@dataclass
class Table:
    """Typed columns and rows of plain Python values; None is a missing value.

    `rows` may be a generator over an open query, so read it once.
    """

    columns: list[Column]
    rows: Iterable[Sequence[Any]]
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    next_cursor: str | None = None

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def records(self) -> Iterator[dict[str, Any]]:
        names = self.names
        return (dict(zip(names, row, strict=True)) for row in self.rows)

    def to_frame(self) -> "pd.DataFrame":
        """The rows as a data frame, with findings, warnings and the next cursor in its `attrs`."""
        import pandas as pd

        values = list(zip(*self.rows, strict=True)) or [() for _ in self.columns]
        frame = pd.DataFrame(
            {column.name: _series(column, cells) for column, cells in zip(self.columns, values, strict=True)}
        )
        frame.attrs.update(findings=self.findings, warnings=self.warnings, next_cursor=self.next_cursor)
        return frame

    @classmethod
    def from_records(cls, kinds: dict[str, Kind], records: Iterable[Any]) -> "Table":
        """A table of the named entries of each mapping in `records`."""
        columns = [Column(name, kind) for name, kind in kinds.items()]
        return cls(columns, [[record[name] for name in kinds] for record in records])


def _series(column: Column, cells: Sequence[Any]) -> "pd.Series[Any]":
    import pandas as pd

    if column.kind == "time":
        return pd.Series(pd.to_datetime(list(cells), utc=True))
    if column.kind in _DTYPES:
        exact = column.kind == "number" or None in cells
        dtype = _DTYPES[column.kind] if exact else {"integer": "int64", "boolean": "bool"}[column.kind]
        return pd.Series(list(cells), dtype=dtype)
    return pd.Series(list(cells))
