"""The look that all figures share: panels, axes, colours, and text that stays text."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from studbook.analysis.wording import number

# A figure in Plotly's JSON form: `data` and `layout`.
Figure = dict[str, Any]

# Mostly Okabe and Ito's palette, without the black and yellow that vanish on one background or the other.
PALETTE = ("#1b80c4", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7", "#999933", "#8c8c8c")
INK = "#757d89"

_DASHES = ("solid", "dash", "dot", "dashdot")
_GRID = "rgba(128,128,128,0.18)"
_RULE = "rgba(128,128,128,0.55)"
_CLEAR = "rgba(0,0,0,0)"
_FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif"
# Plotly reads tags, entities, $TeX$ and %{templates} in text.
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "%": "&#37;"})
_LABEL_CHARACTERS = 60
_LOG_DECADES = 2
_DECADES_WITH_A_TICK_EACH = 7
_TITLE_PIXELS = 26
_AXIS_PIXELS = 58


def text(words: str) -> str:
    """Users' words as Plotly text, cut to a length that leaves room for the plot."""
    cut = words if len(words) <= _LABEL_CHARACTERS else words[: _LABEL_CHARACTERS - 1] + "\u2026"
    return cut.translate(_ENTITIES)


def axis_title(words: str) -> dict[str, Any]:
    return {"text": text(words), "font": {"size": 12}, "standoff": 8}


def colour(place: int, opacity: float = 1) -> str:
    red, green, blue = bytes.fromhex(PALETTE[place % len(PALETTE)][1:])
    return f"rgba({red},{green},{blue},{opacity})"


def stroke(place: int) -> dict[str, Any]:
    """The line of the series at `place`: dashes tell series apart once the colours run out."""
    return {"color": colour(place), "width": 2, "dash": _DASHES[place // len(PALETTE) % len(_DASHES)]}


def floats(values: ArrayLike) -> list[Any]:
    """Numbers for JSON; what cannot be drawn becomes a gap."""
    array = np.asarray(values, dtype=np.float64)
    return list(np.where(np.isfinite(array), array.astype(object), np.array(None)).tolist())


def categories(labels: Sequence[str], **axis: Any) -> dict[str, Any]:
    """An axis with a label at each of 0, 1, ..., so that Plotly never takes one for a number or a date."""
    ticks = {"tickmode": "array", "tickvals": list(range(len(labels))), "ticktext": list(map(text, labels))}
    return {
        **ticks,
        "range": [-0.5, len(labels) - 0.5],
        "showgrid": False,
        "ticklabeloverflow": "allow",
        **axis,
    }


@dataclass(frozen=True)
class Scale:
    """A linear axis, or a logarithmic one that draws whatever is 0 or less at `floor`."""

    floor: float | None = None
    has_zeros: bool = False
    decades: float = 0

    @classmethod
    def of(cls, values: ArrayLike) -> Self:
        """Logarithmic if the values span decades and none is negative."""
        array = np.asarray(values, dtype=np.float64)
        finite = array[np.isfinite(array)]
        positive = finite[finite > 0]
        decades = float(np.ptp(np.log10(positive))) if len(positive) else 0
        if decades < _LOG_DECADES or finite.min() < 0:
            return cls()
        return cls(float(positive.min()) / 10, len(positive) < len(finite), decades)

    def axis(self, title: str = "") -> dict[str, Any]:
        if self.floor is None:
            counts = {"exponentformat": "SI"} if title in ("generation", "evaluations") else {}
            return {"type": "linear", "title": axis_title(title), **counts}
        ticks = {"dtick": 1} if self.decades < _DECADES_WITH_A_TICK_EACH else {}
        return {"type": "log", "title": axis_title(title), **ticks}

    def place(self, values: ArrayLike) -> list[Any]:
        array = np.asarray(values, dtype=np.float64)
        return floats(array if self.floor is None else np.where(array <= 0, self.floor, array))

    def notes(self) -> list[str]:
        if self.floor is None or not self.has_zeros:
            return []
        return [f"A logarithmic axis has no 0, so 0 is drawn at {number(self.floor)}."]


class Canvas:
    """A figure of panels in rows. `layout.meta` carries its title, findings and warnings as plain text."""

    def __init__(self, titles: Sequence[str] = ("",), columns: int = 2, panel_height: int = 0) -> None:
        self._titles = list(titles) or [""]
        self._columns = min(columns, len(self._titles))
        self._rows = math.ceil(len(self._titles) / self._columns)
        self._panel_height = panel_height or (340 if self._rows == 1 else 220)
        self._heading = _TITLE_PIXELS if any(self._titles) else 0
        self._height = self._rows * (self._panel_height + self._heading + _AXIS_PIXELS) - _AXIS_PIXELS
        self._traces: list[dict[str, Any]] = []
        self._legend: dict[str, int] = {}
        self.layout: dict[str, Any] = {"annotations": []}
        for panel, title in enumerate(self._titles):
            self._lay_out(panel, title)

    def add(self, panel: int, **trace: Any) -> None:
        axes = {"xaxis": _axis_id("x", panel), "yaxis": _axis_id("y", panel)}
        self._traces.append({"type": "scatter", "showlegend": False, **axes, **trace})

    def series(self, name: str, place: int) -> dict[str, Any]:
        """What makes a trace one of the legend's series, which is listed once however many panels show it."""
        shown = bool(name) and name not in self._legend
        self._legend[name] = place
        return {"name": text(name), "legendgroup": str(place), "legendrank": place, "showlegend": shown}

    def axes(self, panel: int, x: dict[str, Any], y: dict[str, Any]) -> None:
        self.layout[_axis_id("xaxis", panel)].update(x)
        self.layout[_axis_id("yaxis", panel)].update(y)

    def starts_row(self, panel: int) -> bool:
        return panel % self._columns == 0

    def figure(
        self, title: str, findings: Iterable[str] = (), warnings: Iterable[str] = (), legend: str = ""
    ) -> Figure:
        legend_characters = sum(len(name) + 10 for name in self._legend if name)
        legend_height = (20 * math.ceil(legend_characters / 110) + 30) if legend_characters else 0
        layout = {
            "height": self._height + _AXIS_PIXELS + 12 + legend_height,
            "margin": {"l": 60, "r": 16, "t": 12 + legend_height, "b": _AXIS_PIXELS},
            "paper_bgcolor": _CLEAR,
            "plot_bgcolor": _CLEAR,
            "font": {"family": _FONT, "size": 12, "color": INK},
            "hovermode": "closest",
            "hoverlabel": {"namelength": -1},
            "modebar": {"bgcolor": _CLEAR, "color": _RULE, "activecolor": INK},
            "showlegend": bool(legend_characters),
            "legend": {
                **{"orientation": "h", "x": 0, "y": 1 + 6 / self._height, "yanchor": "bottom"},
                **{
                    "title": {"text": text(legend), "side": "top", "font": {"size": 12}},
                    "bgcolor": _CLEAR,
                    "traceorder": "normal",
                },
            },
            "meta": {"title": title, "findings": list(findings), "warnings": list(dict.fromkeys(warnings))},
            **self.layout,
        }
        if not self._traces:
            self.axes(0, {"visible": False}, {"visible": False})
            empty = {"text": "Nothing to draw", "showarrow": False, "xref": "paper", "yref": "paper"}
            layout.update(height=140, annotations=[{**empty, "x": 0.5, "y": 0.5}])
        return {"data": self._traces, "layout": layout}

    def _lay_out(self, panel: int, title: str) -> None:
        row, column = divmod(panel, self._columns)
        gap = 0.08
        width = (1 + gap) / self._columns
        left = column * width
        top = 1 - (row * (self._panel_height + self._heading + _AXIS_PIXELS) + self._heading) / self._height
        common = {
            **{"gridcolor": _GRID, "linecolor": _RULE, "showline": True, "zeroline": False},
            **{
                "automargin": True,
                "exponentformat": "e",
                "ticks": "outside",
                "tickcolor": _RULE,
                "ticklen": 3,
            },
        }
        across = [left, min(1.0, left + width - gap)]
        up = [max(0.0, top - self._panel_height / self._height), top]
        self.layout[_axis_id("xaxis", panel)] = {**common, "domain": across, "anchor": _axis_id("y", panel)}
        self.layout[_axis_id("yaxis", panel)] = {**common, "domain": up, "anchor": _axis_id("x", panel)}
        if title:
            place = {
                "x": left,
                "y": top,
                "xref": "paper",
                "yref": "paper",
                "xanchor": "left",
                "yanchor": "bottom",
            }
            self.layout["annotations"].append({"text": f"<b>{text(title)}</b>", "showarrow": False, **place})


def _axis_id(name: str, panel: int) -> str:
    return f"{name}{panel + 1}" if panel else name
