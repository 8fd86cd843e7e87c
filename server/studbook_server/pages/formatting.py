"""Values for the eye, as template filters."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from markupsafe import Markup, escape

from studbook import jsonvalues
from studbook.analysis.wording import counted
from studbook.exchange.formats import readable
from studbook.tables import Column, Kind

MISSING = "\N{EN DASH}"

_INFINITIES = {"inf": "\N{INFINITY}", "-inf": "-\N{INFINITY}"}
_SPANS = (("d", 86400), ("h", 3600), ("min", 60), ("s", 1))
_BACKTICKS = re.compile(r"`([^`\n]+)`")
_WEEK = 7 * 86400


def cell(value: Any, kind: Kind = "number", digits: int | None = None) -> str:
    """A value of a table or a record, in which infinities may be spelled as in JSON."""
    if kind == "number" and isinstance(value, str):
        value = jsonvalues.INFINITIES.get(value, value)
    if digits and kind == "number" and isinstance(value, float):
        value = float(f"{value:.{digits}g}")
    text = readable(value, Column("", kind))
    return (_INFINITIES.get(text, text) if isinstance(value, float) else text) or MISSING


def thousands(number: float | None) -> str:
    return MISSING if number is None else f"{number:,.0f}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return MISSING
    if seconds < 1:
        return f"{seconds * 1000:.2g} ms" if seconds < 0.0995 else f"{seconds:.1f} s"
    unit, size = next((span for span in _SPANS if seconds >= 2 * span[1]), _SPANS[-1])
    return f"{seconds / size:,.0f} {unit}"


def moment(when: datetime | str | None) -> Markup:
    """How long ago, or the date if that is not within the last week."""
    if when is None:
        return Markup(MISSING)
    at = (datetime.fromisoformat(when) if isinstance(when, str) else when).astimezone(UTC)
    ago = (datetime.now(UTC) - at).total_seconds()
    if -5 < ago < _WEEK:
        text = "just now" if ago < 120 else f"{duration(ago)} ago"
    else:
        text = f"{at:%Y-%m-%d}" if ago > 0 else f"{at:%Y-%m-%d %H:%M} UTC"
    element = Markup('<time datetime="{}" title="{}">{}</time>')
    return element.format(at.isoformat(timespec="seconds"), f"{at:%Y-%m-%d %H:%M:%S} UTC", text)


def prose(text: object) -> Markup:
    """A message, with what it has in backticks set as code."""
    return Markup(_BACKTICKS.sub(r"<code>\1</code>", str(escape(text))))


def short(name: str) -> str:
    """A factor's name without the part that nearly all have."""
    return name if name == "algorithm.type" else name.removeprefix("algorithm.")


def words(name: str) -> str:
    return name.replace("_", " ")


def setting(value: Any) -> str:
    """A parameter's value, much as a campaign file would give it."""
    if isinstance(value, list):
        return f"[{', '.join(map(setting, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name}: {setting(item)}" for name, item in value.items()) + "}"
    return value if isinstance(value, str) else jsonvalues.dumps(value)


def by_place(items: list[Any]) -> dict[int, Any]:
    return dict(enumerate(items))


FILTERS: dict[str, Callable[..., object]] = {
    each.__name__: each
    for each in (cell, thousands, counted, duration, moment, prose, short, words, setting, by_place)
}
