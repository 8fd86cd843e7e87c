"""Timing calls in this process. Rivals take turns, so that a machine's changing pace slows all alike."""

import statistics
import time
from collections.abc import Callable, Mapping
from typing import TypeVar

Name = TypeVar("Name")

# Does a piece of work from a seed, and returns how much it did: evaluations, records or trials.
Contestant = Callable[[int], int]


def rate(contestant: Contestant, seconds: float) -> float:
    """Work per CPU-second."""
    started, work, seed = time.process_time(), 0, 0
    while (spent := time.process_time() - started) < seconds:
        seed += 1
        work += contestant(seed)
    return work / spent


def race(contestants: Mapping[Name, Contestant], rounds: int, seconds: float = 0.2) -> dict[Name, float]:
    """The median rate of each, after one call to warm up."""
    for contestant in contestants.values():
        contestant(0)
    laps = [{name: rate(each, seconds) for name, each in contestants.items()} for _ in range(rounds)]
    return {name: statistics.median(lap[name] for lap in laps) for name in contestants}


def wall_seconds(call: Callable[[], object]) -> float:
    began = time.perf_counter()
    call()
    return time.perf_counter() - began
