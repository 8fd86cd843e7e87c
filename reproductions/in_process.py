"""A runner that needs no archive: it executes a campaign's runs one after another."""

import json
from typing import Any

import numpy as np

from reproductions.claims import Run
from studbook.design.campaign import load_campaign
from studbook.engine.execution import Execution
from studbook.engine.results import Arrays, Recording


def _joined(parts: list[Arrays]) -> Arrays:
    filled = [part for part in parts if part]
    return {name: np.concatenate([part[name] for part in filled]) for name in (filled[0] if filled else ())}


class InProcess:
    """A `Runner`. It remembers its runs, so claims and retests that share some compute them once."""

    def __init__(self) -> None:
        self._done: dict[tuple[str, int, Recording | None], tuple[dict[str, Any], Arrays, Arrays]] = {}

    def __call__(self, definition: dict[str, Any], histories: bool) -> list[Run]:
        campaign = load_campaign(json.dumps(definition))
        recording = campaign.recording if histories else None
        runs = []
        for cell in campaign.cells:
            for replicate in range(1, campaign.replicates + 1):
                key = (cell.form, cell.seed(replicate), recording)
                if key not in self._done:
                    self._done[key] = _execute(cell.configuration, cell.seed(replicate), recording)
                runs.append(Run(dict(cell.labels), replicate, *self._done[key]))
        return runs


def _execute(
    configuration: dict[str, Any], seed: int, recording: Recording | None
) -> tuple[dict[str, Any], Arrays, Arrays]:
    execution = Execution(configuration, seed, recording or Recording(every=2**53))
    batches = []
    while not execution.finished:
        execution.advance(10)
        batches.append(execution.take_records())
    outcome = execution.outcome()
    values = outcome.values | {
        "success": outcome.success,
        "evaluations_to_target": outcome.evaluations_to_target,
    }
    if recording is None:
        return values, {}, {}
    return (
        values,
        _joined([each.generations for each in batches]),
        _joined([each.subpopulations for each in batches]),
    )
