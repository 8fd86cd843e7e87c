"""A runner that goes through the product: it submits each campaign, and reads its runs from the archive."""

import math
from typing import Any

import numpy as np

from reproductions.claims import Run
from studbook import Studbook
from studbook.engine.results import Arrays
from studbook.tables import Table


class Archived:
    """A `Runner`. Workers must be serving the archive. Claims and retests that share runs reuse them."""

    def __init__(self, book: Studbook) -> None:
        self._book = book

    def __call__(self, definition: dict[str, Any], histories: bool) -> list[Run]:
        campaign = self._book.submit({"name": "reproduction", **definition})["id"]
        if self._book.wait(campaign, progress=False)["state"] != "completed":
            (reason,) = self._book.runs(campaign, where="state = 'failed'", limit=1)["error"]
            raise RuntimeError(f"A run of {definition} failed: {reason}")
        factors = self._book.campaign(campaign)["layout"]["factors"]
        table = self._book.call("runs", campaign=campaign, sort="cell, replicate")
        numbers = [column.name for column in table.columns if column.kind == "number"]
        runs = []
        for row in list(table.records()):
            labels = {factor: label for factor in factors if (label := row.pop(factor)) is not None}
            values = row | {name: math.nan for name in numbers if row[name] is None}
            records = [self._history(row["id"], each) for each in (False, True)] if histories else []
            runs.append(Run(labels, row["replicate"], values, *records))
        return runs

    def _history(self, run: int, subpopulations: bool) -> Arrays:
        table: Table = self._book.call("history", run=run, subpopulations=subpopulations)
        columns = zip(table.columns, zip(*table.rows, strict=True), strict=False)
        return {
            column.name: np.array(values, dtype=int if column.kind == "integer" else float)
            for column, values in columns
        }
