"""Figures as Markdown: ratios with their verdicts, and plain tables."""

import os
import platform
import re
import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import psutil

_OURS = ("studbook", "numpy", "numba", "sqlalchemy", "psycopg", "celery", "waitress")
_PEERS = ("pygmo", "deap", "pymoo", "mlflow-skinny", "optuna")


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def __str__(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        return f"\n## {self.title}\n\n" + "".join(f"| {' | '.join(map(spelled, line))} |\n" for line in lines)


@dataclass(frozen=True)
class Ratio:
    """`figure` against `baseline`. Without a bound it is shown, but not judged."""

    measure: str
    figure: float
    baseline: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    def row(self) -> list[object]:
        ratio, reach, met = self.figure / self.baseline, "", None
        if self.at_least is not None:
            reach, met = f"at least {self.at_least:g}", ratio >= self.at_least
        elif self.at_most is not None:
            reach, met = f"at most {self.at_most:g}", ratio <= self.at_most
        figures = f"{spelled(self.figure)} against {spelled(self.baseline)} {self.unit}"
        return [self.measure, figures, ratio, reach, {True: "met", False: "**missed**", None: ""}[met]]

    def __str__(self) -> str:
        return " | ".join(filter(None, map(spelled, self.row())))


Figures = Iterator[Ratio | Table]


def spelled(value: object) -> str:
    """Counts in full, and measurements to three digits."""
    if isinstance(value, float):
        return f"{float(f'{value:.3g}'):,.0f}" if abs(value) >= 100 else f"{value:#.3g}".rstrip(".")
    return f"{value:,}" if isinstance(value, int) else str(value)


def ratio_table(ratios: Sequence[Ratio]) -> Table:
    header = ["Measure", "Figures", "Ratio", "Reach", "Verdict"]
    return Table("Ratios", header, [each.row() for each in ratios])


def machine() -> Table:
    memory = psutil.virtual_memory().total / 2**30
    rows = [
        ["Hardware", f"{_processor()}, {os.cpu_count()} cores, {memory:.0f} GiB"],
        ["System", f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"],
        ["Packages", ", ".join(f"{name} {version(name)}" for name in _OURS)],
        ["SQLite", sqlite3.sqlite_version],
        ["Peers", ", ".join(f"{name} {version(name)}" for name in _PEERS)],
    ]
    return Table("Machine", ["Part", "Version"], rows)


def _processor() -> str:
    description = Path("/proc/cpuinfo")
    named = description.exists() and re.search(r"model name\s*: (.*)", description.read_text())
    return named[1] if named else platform.processor()
