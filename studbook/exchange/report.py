"""Tables and figures as one HTML file that needs nothing else."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from itertools import islice
from typing import Any

from studbook.exchange.formats import is_numeric, readable
from studbook.tables import Table

_ROWS_SHOWN = 2000


@dataclass(frozen=True)
class Part:
    """A table, a Plotly figure or verbatim text. A figure brings its own title."""

    title: str = ""
    table: Table | None = None
    figure: dict[str, Any] | None = None
    text: str | None = None
    # Its findings and warnings open the report.
    headline: bool = False

    @property
    def notes(self) -> Mapping[str, Any]:
        """The title, findings and warnings."""
        if self.figure is not None:
            return dict(self.figure["layout"]["meta"])
        findings, warnings = (self.table.findings, self.table.warnings) if self.table else ([], [])
        return {"title": self.title, "findings": findings, "warnings": warnings}


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Part]


def render_report(
    title: str, description: str, facts: Mapping[str, str | None], sections: Sequence[Section]
) -> str:
    """Empty figures and sections are left out, and each warning is given once, where it first applies."""
    # Only a report needs these, and every client imports this module.
    import jinja2
    from plotly.offline import get_plotlyjs

    drawn = [Section(s.title, [p for p in s.parts if p.figure is None or p.figure["data"]]) for s in sections]
    sections = [section for section in drawn if section.parts]
    given: set[str] = set()

    def new(warnings: Sequence[str]) -> list[str]:
        unseen = [warning for warning in warnings if warning not in given]
        given.update(unseen)
        return unseen

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(files(__package__).joinpath("report.html").read_text("utf-8"))
    return template.render(
        title=title,
        description=description,
        facts={name: value for name, value in facts.items() if value},
        sections=sections,
        headlines=[part for section in reversed(sections) for part in section.parts if part.headline],
        new=new,
        cells=_cells,
        is_numeric=is_numeric,
        rows_shown=_ROWS_SHOWN,
        plotly=get_plotlyjs(),
    )


def _cells(table: Table) -> Iterator[list[tuple[str, bool]]]:
    for row in islice(table.rows, _ROWS_SHOWN):
        pairs = zip(row, table.columns, strict=True)
        yield [(readable(value, column), is_numeric(column)) for value, column in pairs]
