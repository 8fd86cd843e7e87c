"""One run from start to end, in slices of time, with records and a state that can be saved."""

import math
import time

import numpy as np

from studbook.engine import ledger, monitor
from studbook.engine.evaluation import points_of, violations_of
from studbook.engine.monitor import GENERATION, NEXT_RECORD, PAUSE_AT, RECORDED, ROWS, STOPPED
from studbook.engine.parameters import Settings
from studbook.engine.results import Arrays, Outcome, Recording, Records
from studbook.engine.run import Algorithm, Run
from studbook.engine.shapes import Floats
from studbook.engine.situations import algorithm_of, situation_of

# `advance` returns early once stored populations hold this many numbers, or are this many.
_BUFFERED_GENES = 2_000_000
_BUFFERED_POPULATIONS = 1000
# The clock is read between bursts of generations, which grow by this factor while they are short.
_BURST_GROWTH = 32
_LONGEST_BURST_SECONDS = 0.1
_OWN = "algorithm_"


class Execution:
    """A run. How it is sliced, saved and restored never changes its results.

    A state holds no records, so take them before saving it. `until_generation` takes the place of
    `max_seconds`, to replay a run that the clock ended.
    """

    def __init__(
        self,
        resolved: Settings,
        seed: int,
        recording: Recording,
        state: Arrays | None = None,
        *,
        until_generation: int | None = None,
    ) -> None:
        situation = situation_of(resolved)
        self._run = run = Run(situation, seed)
        self._algorithm: Algorithm = algorithm_of(situation.algorithm).implementation(
            situation.algorithm, run
        )
        measures = self._algorithm.measures
        self._monitor = monitor.new_monitor(situation.stop, recording, run.ledger.tally, len(measures))
        self._progress = run.keep("progress", self._monitor.progress)
        self._seconds = run.keep("seconds", np.zeros(1))
        self._until = math.inf if until_generation is None else until_generation
        self._max_seconds = (until_generation is None and situation.stop["max_seconds"]) or math.inf
        self._population_every = recording.population_every
        self._columns = {name: place for place, name in enumerate(monitor.COLUMNS + measures)}
        if not situation.problem.get("noise"):
            del self._columns["best_true"]
        self._subpopulations: list[Arrays] = []
        self._populations: dict[int, Arrays] = {}
        self._burst = 1.0
        self._outcome: Outcome | None = None
        if state is not None:
            self._restore(state)

    @property
    def finished(self) -> bool:
        return bool(self._progress[STOPPED])

    @property
    def generation(self) -> int:
        return int(self._progress[GENERATION])

    @property
    def evaluations(self) -> int:
        return int(self._run.ledger.tally[ledger.EVALUATIONS])

    @property
    def pending_records(self) -> int:
        return int(self._progress[ROWS])

    def advance(self, seconds: float) -> None:
        """Run for about this long, and at least one generation; less if records must be taken first."""
        now = time.perf_counter()
        deadline = now + seconds
        while not self.finished and not self._full():
            before, generation = now, self.generation
            with np.errstate(all="ignore"):
                self._run_burst()
                now = time.perf_counter()
                self._seconds[0] += now - before
                if not self.finished and (
                    self._seconds[0] >= self._max_seconds or self.generation >= self._until
                ):
                    self._progress[STOPPED] = monitor.BY_SECONDS
                self._observe(generation)
            time_left = min(deadline - now, self._max_seconds - self._seconds[0], _LONGEST_BURST_SECONDS)
            pace = max(1, self.generation - generation) / max(now - before, 1e-9)
            self._burst = max(1.0, min(self._burst * _BURST_GROWTH, pace * max(time_left, 0.0)))
            if now >= deadline:
                return

    def _run_burst(self) -> None:
        if self._progress[RECORDED] < 0:
            self._algorithm.start()
            if self._run.situation.shape is None and self._run.situation.stop["max_generations"] is None:
                monitor.converge(self._monitor)
            monitor.conclude(self._monitor)
            return
        pause = min(self.generation + int(self._burst), self._until)
        if every := self._population_every:
            pause = min(pause, (self.generation // every + 1) * every)
        self._progress[PAUSE_AT] = pause
        self._algorithm.advance(self._monitor)

    def _full(self) -> bool:
        stored = len(self._populations)
        genes = stored and stored * next(iter(self._populations.values()))["genomes"].size
        rows = self.pending_records
        return rows >= monitor.BUFFER_ROWS - 1 or genes >= _BUFFERED_GENES or stored >= _BUFFERED_POPULATIONS

    def _observe(self, previous: int) -> None:
        """Record what is due and the algorithm's loop has not recorded itself."""
        progress, generation, every = self._progress, self.generation, self._population_every
        is_new = generation > previous or progress[RECORDED] < 0
        if progress[RECORDED] < generation and (self.finished or generation >= progress[NEXT_RECORD]):
            monitor.record(self._monitor, *self._costs_and_measures())
            if columns := self._algorithm.subpopulations():
                rows = {name: np.array(column) for name, column in columns.items()}
                count = len(next(iter(rows.values())))
                self._subpopulations.append({"generation": np.full(count, generation), **rows})
        if every and (is_new if generation % every == 0 else self.finished):
            genomes, costs = self._algorithm.members()
            values = self._run.sign * costs + 0.0
            shaped = values.reshape(len(genomes), -1) if self._run.objectives > 1 else values
            self._populations[generation] = {"genomes": genomes.copy(), "objectives": shaped}

    def _costs_and_measures(self) -> tuple[Floats, Floats]:
        costs = self._algorithm.members()[1] if self._run.objectives == 1 else np.empty(0)
        return costs, np.array(self._algorithm.measure(), dtype=float)

    def take_records(self) -> Records:
        """What was recorded since the last call."""
        records = Records(populations=self._populations)
        if self.pending_records:
            table = self._monitor.rows[: self.pending_records].T.copy()
            records.generations = {name: table[place] for name, place in self._columns.items()}
            for name in ("generation", "evaluations"):
                records.generations[name] = records.generations[name].astype(np.int64)
        if parts := self._subpopulations:
            records.subpopulations = {
                name: np.concatenate([part[name] for part in parts]) for name in parts[0]
            }
        self._progress[ROWS] = 0
        self._subpopulations, self._populations = [], {}
        return records

    def state(self) -> Arrays:
        state = {name: array.copy() for name, array in self._run.kept.items()}
        state["progress"][ROWS] = 0
        state["trace"] = self._trace().copy()
        if self._progress[RECORDED] >= 0:
            state |= {_OWN + name: np.array(array) for name, array in self._algorithm.save().items()}
        return state

    def _restore(self, state: Arrays) -> None:
        for name, array in self._run.kept.items():
            array[...] = state[name]
        self._trace()[:] = state["trace"]
        if self._progress[RECORDED] >= 0:
            own = {
                name: array for name, array in state.items() if name not in self._run.kept and name != "trace"
            }
            self._algorithm.restore({name.removeprefix(_OWN): np.array(array) for name, array in own.items()})

    def _trace(self) -> Floats:
        return self._run.ledger.trace[: int(self._run.ledger.tally[ledger.TRACE_LENGTH])]

    def outcome(self) -> Outcome:
        if not self.finished:
            raise RuntimeError("the run has not finished")
        if self._outcome is None:
            with np.errstate(all="ignore"):
                self._outcome = self._conclude()
        return self._outcome

    def _conclude(self) -> Outcome:
        run, tally = self._run, self._run.ledger.tally
        row = np.empty(self._monitor.rows.shape[1])
        monitor.describe_generation(self._monitor, *self._costs_and_measures(), row)
        values = {name: float(row[place]) for name, place in self._columns.items()}
        values |= {"generation": self.generation, "evaluations": self.evaluations}
        trace = self._trace().copy()
        trace[:, 1] = np.where(np.isfinite(trace[:, 1]), run.sign * trace[:, 1] + 0.0, np.nan)
        reached = int(tally[ledger.TARGET_REACHED_AT]) or None
        solution = None
        if run.situation.shape and tally[ledger.BEST] < math.inf:
            points = points_of(run.evaluator, run.ledger.solution[None].copy())
            whole = run.situation.shape.domain.space()[-1].tolist()
            solution = [
                int(x) if is_whole else x for x, is_whole in zip(points[0].tolist(), whole, strict=True)
            ]
            if run.situation.shape.constrained:
                values["violation"] = float(violations_of(run.evaluator, points)[0])
        measures, artifacts = self._algorithm.finish()
        return Outcome(
            stop_reason=monitor.STOP_REASONS[int(self._progress[STOPPED])],
            values=values | measures,
            success=None if run.situation.stop["target"] is None else reached is not None,
            evaluations_to_target=reached,
            solution=solution,
            trace=trace,
            artifacts=artifacts,
        )
