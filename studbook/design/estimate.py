"""A rough forecast of what a campaign's runs will cost, before any of them has run."""

import math
from collections.abc import Sequence

from studbook.design.campaign import Campaign
from studbook.engine.configuration import describe
from studbook.engine.results import Recording

# Typical of the compiled algorithms and problems on one core of a laptop.
_SECONDS_PER_GENE = 1e-8
_SECONDS_PER_EVALUATION = 5e-8
_SECONDS_PER_ROW = 3e-6
_SECONDS_PER_RUN = 1e-3
_BYTES_PER_ROW = 80
_BYTES_PER_RUN = 2500
_BYTES_PER_GENE = 8


def estimate(campaign: Campaign, new_runs: Sequence[int]) -> dict[str, float | None]:
    """Upper estimates for `new_runs[i]` runs of cell i. A count is None where only time bounds a run."""
    evaluations = rows = size = seconds = 0.0
    counted = True
    for cell, runs in zip(campaign.cells, new_runs, strict=True):
        if not runs:
            continue
        facts = describe(cell.configuration)
        time_limit = cell.configuration["stop"].get("max_seconds") or math.inf
        if facts.generations is None or facts.evaluations is None:
            counted = False
            seconds += runs * time_limit
            continue
        genes = facts.dimension or 1
        recorded = _recorded_rows(facts.generations, campaign.recording)
        computing = facts.evaluations * (_SECONDS_PER_EVALUATION + genes * _SECONDS_PER_GENE)
        every = campaign.recording.population_every
        snapshots = facts.evaluations / every * genes * _BYTES_PER_GENE if every else 0
        evaluations += runs * facts.evaluations
        rows += runs * recorded
        size += runs * (_BYTES_PER_RUN + recorded * _BYTES_PER_ROW + snapshots)
        seconds += runs * (_SECONDS_PER_RUN + min(computing, time_limit) + recorded * _SECONDS_PER_ROW)
    counts = {"evaluations": evaluations, "generation_rows": rows, "bytes": size}
    return {
        "cpu_seconds": float(f"{seconds:.2g}"),
        **{name: round(count) if counted else None for name, count in counts.items()},
    }


def _recorded_rows(generations: int, recording: Recording) -> float:
    if recording.every:
        return math.ceil(generations / recording.every) + 1
    if generations <= 2000:
        return generations + 1
    return 2001 + math.log(generations / 2000, 1.01)
