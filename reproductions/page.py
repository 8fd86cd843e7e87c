"""docs/reproductions.md, written from the verdicts."""

import math
import platform
import textwrap
from collections.abc import Iterator
from importlib.metadata import version
from types import ModuleType

from reproductions.claims import RETEST_FACTOR, Claim, Figure, Verdict

Results = dict[ModuleType, list[tuple[Claim, Verdict]]]

_WIDTH = 115
_INTRODUCTION = """\
# Reproductions

`make reproduce` writes this page. It submits each experiment as a campaign with the default seed, lets local
workers execute it, and reads the figures back from the archive. These are from Studbook {studbook}, Python
{python}, numba {numba} and numpy {numpy} on {system}; the same platform gives the same digits.
The command takes about twenty CPU-minutes. It exits with 1 if a result is missed unexpectedly, even where
the cause is known.

- **Ours** is followed by the standard deviation over runs, where the figure has one. **Runs** is per cell.
- **Accepted** is the range within which the result counts as reproduced. The ranges were fixed beforehand,
  from the published figure and the spread of a separate implementation.
- A result that misses unexpectedly is run once more with {retest} times the runs, and that decides.
- *Known* marks a published result that the separate implementation missed too. Such results are never tests,
  and are not counted as reproduced even where they happen to fall in range.
- A **reading** is the choice made where a source is wrong, damaged or silent.
"""


def page(results: Results) -> str:
    return "\n".join(_lines(results)) + "\n"


def _lines(results: Results) -> Iterator[str]:
    yield _INTRODUCTION.format(
        **{name: version(name) for name in ("studbook", "numba", "numpy")},
        python=platform.python_version(),
        system=f"{platform.system()} {platform.machine()}",
        retest=RETEST_FACTOR,
    )
    yield from _header(
        "Publication", "Results", "Reproduced", "Known not to reproduce", "Missed unexpectedly"
    )
    for publication, judged in results.items():
        expected = [verdict.holds for claim, verdict in judged if claim.expected]
        counts = (len(judged), expected.count(True), len(judged) - len(expected), expected.count(False))
        yield _row(publication.TITLE, *counts)
    for publication, judged in results.items():
        yield from ("", f"## {publication.TITLE}", "")
        yield from _header("Source", "Result", "Published", "Ours", "Accepted", "Runs", "Verdict")
        for claim, verdict in judged:
            figures = (
                claim.published,
                _ours(verdict.figure),
                _range(*claim.accepted),
                verdict.replicates or "",
            )
            yield _row(claim.source, claim.description, *figures, wording(claim, verdict))
        for claim, verdict in judged:
            if claim.expected and not verdict.holds:
                cause = claim.cause or "The cause is not known."
                yield from ("", textwrap.fill(f"**Missed unexpectedly: {claim}.** {cause}", _WIDTH))
        yield from ("", "Readings:", "")
        yield from (
            textwrap.fill(f"- {reading}", _WIDTH, subsequent_indent="  ") for reading in publication.READINGS
        )


def wording(claim: Claim, verdict: Verdict) -> str:
    if not verdict.holds:
        return "**not reproduced**" + ("" if claim.expected else " (known)")
    if not claim.expected:
        return "in range here, but known to miss"
    return "reproduced on retest" if verdict.retested else "reproduced"


def _header(*names: str) -> tuple[str, str]:
    return _row(*names), "|" + "---|" * len(names)


def _row(*cells: object) -> str:
    return "| " + " | ".join(str(cell).replace("|", "\\|") for cell in cells) + " |"


def _ours(figure: Figure) -> str:
    return _number(figure.value) + ("" if figure.spread is None else f" ({_number(figure.spread, 2)})")


def _range(low: float, high: float) -> str:
    if low == -math.inf:
        return f"up to {_number(high)}"
    return f"from {_number(low)}" if high == math.inf else f"{_number(low)} to {_number(high)}"


def _number(value: float, digits: int = 4) -> str:
    if math.isnan(value):
        return "none"
    # An open end of a range is the float next to its limit, which for 0 is no figure to print.
    rounded = 0.0 if abs(value) < 1e-300 else float(f"{value:.{digits}g}")
    return f"{rounded:g}"
