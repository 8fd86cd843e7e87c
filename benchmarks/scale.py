"""Everyday questions of a large archive, against the same of one a tenth of its size."""

import random
from collections.abc import Callable
from statistics import median
from typing import Any

import studbook
from benchmarks.claimant import Claimant
from benchmarks.installations import BOTH, Laptop
from benchmarks.report import Figures, Ratio
from benchmarks.stocking import GENERATIONS, LARGE, REPLICATES, stock
from benchmarks.timing import wall_seconds

_PAGE = 100
_BATCH = 50


class _Questions:
    """Each gives its wall seconds, which take in the database server's. Runs and cells are drawn afresh."""

    def __init__(self, here: Laptop, book: studbook.Studbook, runs: int) -> None:
        self._book, self._runs = book, runs
        self._claimant, self._random = Claimant(here.archive), random.Random(0)

    def page_of_campaign(self) -> float:
        return self._ask("runs", _PAGE, campaign=LARGE, limit=_PAGE)

    def page_of_all(self) -> float:
        return self._ask("runs", _PAGE, limit=_PAGE)

    def sorted_page(self) -> float:
        return self._ask("runs", _PAGE, campaign=LARGE, sort="best", limit=_PAGE)

    def history(self) -> float:
        return self._ask("history", GENERATIONS + 1, run=self._random.randint(1, self._runs))

    def curve(self) -> float:
        cells = self._runs // REPLICATES
        return self._ask(
            "curves", 101, campaign=LARGE, where=f"cell = {self._random.randint(cells // 2 + 1, cells)}"
        )

    def claim(self) -> float:
        seconds = wall_seconds(lambda: self._claimant.claim(_BATCH))
        self._claimant.release()
        return seconds

    def _ask(self, operation: str, expected: int, **arguments: Any) -> float:
        rows: list[Any] = []
        seconds = wall_seconds(lambda: rows.extend(self._book.call(operation, **arguments).rows))
        if len(rows) != expected:
            raise RuntimeError(f"{operation} of {arguments} gave {len(rows)} rows, not {expected}.")
        return seconds


_MEASURES: dict[str, tuple[Callable[[_Questions], float], float | None]] = {
    "a page of a campaign's runs": (_Questions.page_of_campaign, 1.5),
    "a page of all runs": (_Questions.page_of_all, 1.5),
    "one run's history": (_Questions.history, 1.5),
    "one cell's curve": (_Questions.curve, 1.5),
    "claiming work": (_Questions.claim, 1.5),
    # This has to look at every run of the campaign, and is here to show what that costs.
    "a page sorted by `best`": (_Questions.sorted_page, None),
}


def measure(small: bool) -> Figures:
    runs, rounds = (10_000, 11) if small else (100_000, 41)
    for installation in BOTH:
        with (
            installation() as whole,
            installation() as tenth,
            studbook.connect(whole.archive.target) as whole_book,
            studbook.connect(tenth.archive.target) as tenth_book,
        ):
            stock(tenth, runs // 10)
            stock(whole, runs)
            rivals = _Questions(whole, whole_book, runs), _Questions(tenth, tenth_book, runs // 10)
            for name, (ask, reach) in _MEASURES.items():
                laps = [[1000 * ask(each) for each in rivals] for _ in range(rounds)]
                large, base = map(median, zip(*laps, strict=True))
                title = f"{whole.name} at {runs:,} runs, against a tenth: {name}"
                yield Ratio(title, large, base, "ms", at_most=reach)
