"""Submitting a million runs, against a tenth of that."""

from benchmarks.installations import BOTH
from benchmarks.report import Figures, Ratio
from benchmarks.stocking import factorial

_MEMORY_LIMIT_MB = 500
_REPLICATES = 100


def measure(small: bool) -> Figures:
    runs = 100_000 if small else 1_000_000
    for installation in BOTH:
        costs = []
        for size in (runs // 10, runs):
            with installation() as here:
                costs.append(here.command("submit", here.file(factorial("bench", size, _REPLICATES))))
        tenth, whole = costs
        title = f"{here.name}: submitting {runs:,} runs"
        yield Ratio(f"{title}, against a tenth", whole.cpu, tenth.cpu, "CPU-seconds", at_most=12)
        yield Ratio(f"{title}, peak memory", whole.peak_bytes / 1e6, _MEMORY_LIMIT_MB, "MB", at_most=1)
