"""Logging a run that other code computes."""

import math
import time
from contextlib import suppress
from types import TracebackType
from typing import Any, Self, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from studbook import jsonvalues, provenance
from studbook.client.connection import Connection, Warn
from studbook.columns import GENERATION_COLUMNS
from studbook.errors import ConflictError, InputError, StudbookError, UnavailableError, shown
from studbook.exchange.values import LARGEST_COUNT, history_arrays
from studbook.operations.registry import Record

_SECONDS_BETWEEN_SENDS = 2.0
# Well within what a server takes in one request.
_VALUES_AT_ONCE = 100_000
_WORSENED = (
    "`best` is the best so far, and it got worse. It is stored as given. Check `sense`, and log a "
    "generation's own best as `population_best`."
)


class RunLog:
    """A run under way, whose generations are sent every few seconds. `Studbook.log_run` makes one.

    Leaving its `with` block completes it, or fails it with the exception that was raised.
    """

    def __init__(
        self, connection: Connection, about: Record, target: float | None, timeout: float, warn: Warn
    ) -> None:
        self._connection, self._timeout, self._warn = connection, timeout, warn
        self._target = None if target is None else _number("target", target)
        started = connection.call("start_logged_run", **jsonvalues.plain(about), timeout=timeout)
        self.id: int = started["id"]
        self.campaign_id: int = started["campaign_id"]
        self.replicate: int = started["replicate"]
        self._maximize = started["sense"] == "maximize"
        self._waiting: list[dict[str, float]] = []
        self._names: set[str] = set()
        self._generation, self._evaluations = -1.0, 0.0
        self._best, self._worsened = math.nan, False
        self._sent_at = -math.inf
        self._answer_lost = self._ended = False
        self._cpu_at_start = time.process_time()

    def log(
        self,
        generation: int | None = None,
        *,
        objectives: ArrayLike | None = None,
        **values: SupportsFloat | None,
    ) -> None:
        """Record a generation, by default the next, counted from 0.

        `values` are `evaluations` (so far), `best` (so far), other columns of a history, and measures of
        your own. From the population's `objectives` follow `best` and the four `population_` columns.
        """
        if self._ended:
            raise ConflictError(f"Run {self.id} has ended, and takes no more results.")
        record = {
            "generation": self._generation + 1 if generation is None else _number("generation", generation)
        }
        record |= {} if objectives is None else self._statistics(objectives)
        record |= {name: _number(name, value) for name, value in values.items() if value is not None}
        # Checked here too, so that a mistake shows at its own line and costs no other record.
        _require_count("generation", record["generation"], self._generation + 1)
        _require_count("evaluations", record.get("evaluations", self._evaluations), self._evaluations)
        if not record.keys() <= self._names:
            history_arrays({name: [value] for name, value in record.items()}, GENERATION_COLUMNS)
            self._names.update(record)
        self._waiting.append(record)
        self._watch_best(record.get("best", self._best))
        self._generation, self._evaluations = (
            record["generation"],
            record.get("evaluations", self._evaluations),
        )
        full = len(self._waiting) * len(record) >= _VALUES_AT_ONCE and not self._answer_lost
        if full or time.monotonic() - self._sent_at >= min(_SECONDS_BETWEEN_SENDS, self._timeout / 4):
            # An archive that is away for a while must not stop the experiment; the records wait here.
            with suppress(UnavailableError):
                self.flush()

    def flush(self) -> None:
        """Send what has been logged."""
        try:
            if self._answer_lost:
                stored = self._connection.call("run", run=self.id)["generation"]
                self._waiting = [row for row in self._waiting if stored is None or row["generation"] > stored]
                self._answer_lost = False
            while self._waiting:
                self._send(self._waiting[: max(1, _VALUES_AT_ONCE // len(self._waiting[-1]))])
        except UnavailableError:
            self._answer_lost = True
            raise
        finally:
            self._sent_at = time.monotonic()

    def finish(
        self, solution: ArrayLike | None = None, *, stop_reason: str | None = None, **measures: SupportsFloat
    ) -> None:
        """Complete the run, with its best solution and any measures of the whole run."""
        genes = None if solution is None else jsonvalues.plain(np.atleast_1d(np.asarray(solution)))
        numbers = {name: _number(name, value) for name, value in measures.items()}
        self.flush()
        self._end("completed", solution=genes, stop_reason=stop_reason, measures=numbers, target=self._target)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _trace: TracebackType | None
    ) -> None:
        if self._ended:
            return
        if error is None:
            try:
                self.finish()
            except InputError as refusal:
                self._give_up(refusal)
                raise
        else:
            self._give_up(error)

    def _watch_best(self, best: float) -> None:
        """Noise or constraints can make it worse, but more often it is a generation's own best."""
        before, self._best = self._best, best
        if not self._worsened and (best < before if self._maximize else best > before):
            self._worsened = True
            self._warn([_WORSENED])

    def _give_up(self, error: BaseException) -> None:
        """Nothing that goes wrong here may hide the error itself."""
        with suppress(StudbookError):
            self.flush()
        reason = f"{type(error).__name__}: {error}".replace("\0", "").encode(errors="replace").decode()
        with suppress(StudbookError):
            self._end("failed" if isinstance(error, Exception) else "cancelled", error=reason[:2000])

    def _send(self, rows: list[dict[str, float]]) -> None:
        names = dict.fromkeys(name for row in rows for name in row)
        columns = {name: [row.get(name) for row in rows] for name in names}
        self._connection.call("log_generations", run=self.id, columns=columns, timeout=self._timeout)
        del self._waiting[: len(rows)]

    def _end(self, state: str, **results: Any) -> None:
        results |= {"cpu_seconds": time.process_time() - self._cpu_at_start}
        results |= {"provenance": provenance.of_this_process()}
        self._connection.call("finish_logged_run", run=self.id, state=state, **results)
        self._ended = True

    def _statistics(self, objectives: ArrayLike) -> dict[str, float]:
        try:
            values = np.atleast_1d(np.asarray(objectives, dtype=float))
        except (TypeError, ValueError):
            values = None
        if values is None or values.size != len(values):
            message = "give one number for each individual; with several objectives, log `hypervolume`."
            raise InputError(message, field="objectives")
        if not len(values := values[~np.isnan(values)]):
            return {}
        lowest, highest = float(values.min()), float(values.max())
        with np.errstate(all="ignore"):
            return {
                "population_best": highest if self._maximize else lowest,
                "population_mean": float(values.mean()),
                "population_sd": float(values.std()),
                "population_worst": lowest if self._maximize else highest,
            }


def _require_count(name: str, value: float, least: float) -> None:
    if not (least <= value <= LARGEST_COUNT and value.is_integer()):
        message = (
            f"{value:g} is not allowed here; give a whole number from {least:.0f}, counted from the start."
        )
        raise InputError(message, field=name)


def _number(name: str, value: SupportsFloat) -> float:
    try:
        # Toolkits often hold a single value in an array or a tuple.
        return float(value) if isinstance(value, int | float) else float(np.asarray(value).item())
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{shown(value)} is not allowed; give one number.", field=name) from None
