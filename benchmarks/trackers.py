"""What recording costs on SQLite, against MLflow and Optuna."""

import logging
import os
from itertools import count
from pathlib import Path
from statistics import median

from benchmarks.installations import laptop
from benchmarks.report import Figures, Ratio
from benchmarks.timing import Contestant, race, rate
from benchmarks.workloads import W, campaign_of, compile_kernels, compute
from studbook.archive.bulk import chunks
from studbook.archive.database import Archive
from studbook.archive.records import write_records
from studbook.engine.configuration import resolve
from studbook.engine.results import Records

# The same work as the Optuna trial below: draw one number and square it.
EMPTY = {
    "problem": {"type": "sphere", "dimension": 1},
    "algorithm": {"type": "random_search", "population_size": 1},
    "stop": {"max_evaluations": 1},
}
_MLFLOW_LARGEST_BATCH = 1000
_TRIALS_AT_ONCE = 20


def measure(small: bool) -> Figures:
    yield _records(rounds=1 if small else 5)
    yield _overhead(*((2000, 1) if small else (10_000, 2)))


def _records(rounds: int) -> Ratio:
    # Compiled first, or the run would come in several parts.
    compile_kernels(W)
    (records,), _ = compute(resolve(W))
    with laptop() as here:
        rivals = {"ours": _archiving(here.archive, records), "theirs": _log_batch(here.folder, records)}
        rates = race(rivals, rounds, 0.5)
    measure = "Generation records into SQLite, against MLflow's `log_batch`"
    return Ratio(measure, rates["ours"], rates["theirs"], "a CPU-second", at_least=60)


def _archiving(archive: Archive, records: Records) -> Contestant:
    run_ids = count(1)

    def write(_seed: int) -> int:
        with archive.writing() as db:
            write_records(db, [(next(run_ids), records)])
        return len(records.generations["generation"])

    return write


def _log_batch(folder: Path, records: Records) -> Contestant:
    os.environ.update(MLFLOW_DISABLE_TELEMETRY="true", DO_NOT_TRACK="true")
    from mlflow import MlflowClient
    from mlflow.entities import Metric

    logging.getLogger("mlflow").setLevel(logging.WARNING)
    client = MlflowClient(f"sqlite:///{folder}/mlflow.db")
    run = client.create_run(client.create_experiment("bench", (folder / "artifacts").as_uri())).info.run_id
    columns = {name: column.tolist() for name, column in records.generations.items() if name != "generation"}
    rows, steps = list(zip(*columns.values(), strict=True)), count()

    def write(_seed: int) -> int:
        metrics = (
            Metric(name, value, 0, step)
            for row, step in zip(rows, steps, strict=False)
            for name, value in zip(columns, row, strict=True)
        )
        for batch in chunks(metrics, _MLFLOW_LARGEST_BATCH):
            client.log_batch(run, batch)
        return len(rows)

    return write


def _overhead(runs: int, rounds: int) -> Ratio:
    compile_kernels(EMPTY)
    ours, theirs = [], []
    for _ in range(rounds):
        with laptop() as here:
            trials = _optuna_trials(here.folder)
            trials(0)
            theirs.append(1000 / rate(trials, 1.0))
            ours.append(1000 * here.run(here.file(campaign_of(EMPTY, runs)), workers=1).cpu / runs)
            theirs.append(1000 / rate(trials, 1.0))
    measure = "An empty run, against an Optuna trial on SQLite"
    return Ratio(measure, median(ours), median(theirs), "CPU ms", at_most=0.1)


def _optuna_trials(folder: Path) -> Contestant:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    # The default sampler would be charged for fitting its model.
    sampler = optuna.samplers.RandomSampler(seed=0)
    study = optuna.create_study(storage=f"sqlite:///{folder}/optuna.db", sampler=sampler)

    def optimize(_seed: int) -> int:
        study.optimize(lambda trial: trial.suggest_float("x", -5.12, 5.12) ** 2, n_trials=_TRIALS_AT_ONCE)
        return _TRIALS_AT_ONCE

    return optimize
