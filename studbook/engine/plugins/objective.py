"""A user's function, called the way the engine calls an objective."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from studbook import settings as environment
from studbook.engine.parameters import Settings
from studbook.engine.plugins import parallel
from studbook.engine.plugins.arguments import Arguments
from studbook.engine.plugins.calling import (
    Seeds,
    draw_seeds,
    gene_type,
    generator_from,
    numbers,
    shaped,
    supplies,
)
from studbook.engine.shapes import Floats, Rng, Shape
from studbook.errors import StudbookError

# Handing a point to another process costs about a tenth of this.
_WORTH_SHARING_SECONDS = 0.002


class Objective:
    def __init__(
        self,
        function: Callable[..., Any],
        arguments: Arguments,
        settings: Settings,
        shape: Shape,
        vectorized: bool,
    ) -> None:
        self._function, self._settings, self._vectorized = function, settings, vectorized
        self._keywords = arguments.keywords(settings, supplies(shape.domain.space(), shape.domain.genome))
        self._draws = "rng" in arguments.supplied
        self._gene_type = gene_type(shape.domain.genome)
        self._objectives = shape.objectives
        self._who = f"The problem {settings['type']!r}"
        self._processes = environment.parallel_evaluations()
        self._costly = False

    def __call__(self, rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
        own = points.astype(self._gene_type)
        if self._vectorized:
            answer = self._call(own, draw_seeds(rng, 1)[0] if self._draws else None)
            plain = type(answer) is np.ndarray and answer.dtype == float and answer.shape == (len(own),)
            values[:] = answer if plain and self._objectives == 1 else self._checked_rows(answer, len(own))
        else:
            values[:] = np.ravel(self._each(own, self._seeds(rng, len(own))))

    def value(self, point: NDArray[Any], seed: Seeds | None) -> Any:
        """One point's value, or its several values as an array."""
        answer = self._call(point, seed)
        if self._objectives > 1:
            return shaped(answer, (self._objectives,), self._who, f"{self._objectives} numbers").astype(float)
        return answer if isinstance(answer, float) else float(shaped(answer, (), self._who, "one number"))

    def violation(self, rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
        """For a function that gives constraints: how far they fall below 0, in all."""
        own, who = points.astype(self._gene_type), f"The constraints of {self._settings['type']!r}"
        if not self._vectorized:
            for i, seed in enumerate(self._seeds(rng, len(own))):
                values[i] = np.maximum(
                    0.0, 0.0 - numbers(_no_booleans(self._call(own[i], seed), who), who)
                ).sum()
        else:
            slack = _as_rows(_no_booleans(self._call(own, self._seeds(rng, 1)[0]), who), who)
            if slack.shape[:1] != (len(own),):
                raise StudbookError(f"{who} returned the shape {slack.shape}; give a row for each point.")
            values[:] = np.maximum(0.0, 0.0 - slack).reshape(len(own), -1).sum(axis=1)

    def _call(self, x: NDArray[Any], seed: Seeds | None) -> Any:
        if seed is None:
            return self._function(x, **self._keywords)
        return self._function(x, rng=generator_from(seed), **self._keywords)

    def _seeds(self, rng: Rng, count: int) -> list[Seeds | None]:
        """Each point has its own generator, so its value does not depend on who computes it."""
        return list(draw_seeds(rng, count)) if self._draws else [None] * count

    def _checked_rows(self, answer: Any, count: int) -> NDArray[Any]:
        each = f"a row of {self._objectives} numbers" if self._objectives > 1 else "one number"
        meaning = f"{each} for each of the {count} rows of its argument"
        return shaped(_as_rows(answer, self._who), (count, self._objectives), self._who, meaning).reshape(-1)

    def _each(self, points: NDArray[Any], seeds: list[Seeds | None]) -> list[Any]:
        tasks, values = list(zip(points, seeds, strict=True)), []
        if self._processes > 1 and not self._costly:
            began = time.perf_counter()
            values.append(self.value(*tasks.pop(0)))
            self._costly = time.perf_counter() - began >= _WORTH_SHARING_SECONDS
        if self._costly and len(tasks) > 1:
            return values + parallel.evaluate(self._settings, tasks, self._processes, self.value)
        return values + [self.value(*task) for task in tasks]


def _no_booleans(answer: Any, who: str) -> Any:
    """False would count as 0, and so as feasible."""
    if isinstance(answer, list | tuple):
        for part in answer:
            _no_booleans(part, who)
    elif np.asarray(answer).dtype == bool:
        raise StudbookError(f"{who} returned true or false; for x[0] >= 1, return the number x[0] - 1.")
    return answer


def _as_rows(answer: Any, who: str) -> NDArray[Any]:
    """`return f1, f2` gives columns."""
    return numbers(answer, who).T if isinstance(answer, tuple) else numbers(answer, who)
