"""Made-up campaigns with histories, traces and populations, for the analyses and their figures."""

from itertools import product

import numpy as np
from sqlalchemy import insert

from studbook.archive import models
from studbook.archive.packing import pack_arrays, pack_trace
from tests.support.stocking import add_campaign

# Markup, an entity, TeX, a Plotly template and the end of a script, all in one label.
HOSTILE = "<b>x</b>&amp;$1$%{y}</script>"
PROBLEMS = {"sphere": 1.0, "ackley": 1e3, "rastrigin": 1e6}


def value_at(generation, problem, size, replicate):
    return PROBLEMS[problem] * (1 + replicate / 10) * 0.5 ** (generation * size / 20)


def add_study(db, name="study", **columns):
    """3 problems, 2 population sizes, 2 labels and 4 replicates; each run spends 400 evaluations."""
    runs = []
    for problem, size, label, replicate in product(PROBLEMS, [10, 20], ["plain", HOSTILE], range(1, 5)):
        history = [
            {
                "generation": generation,
                "evaluations": size * (generation + 1),
                "best": value_at(generation, problem, size, replicate + (label == HOSTILE)),
                "measures": {"fixation": generation / 100},
            }
            for generation in range(400 // size)
        ]
        runs.append(
            {
                **history[-1],
                "labels": {"problem": problem, "algorithm.population_size": size, "label": label},
                "configuration": {
                    "problem": {"type": problem, "dimension": 10},
                    "algorithm": {"type": "breeder_ga", "population_size": size},
                    "stop": {"max_evaluations": 400},
                },
                "replicate": replicate,
                "sense": "minimize",
                "records": history,
            }
        )
    add_campaign(db, name, runs, **columns)
    records = [{"run_id": run["id"], **record} for run in runs for record in run["records"]]
    db.execute(insert(models.Generation), records)
    traces = [
        np.array([(record["evaluations"], record["best"]) for record in run["records"]]) for run in runs
    ]
    details = [{"run_id": run["id"], "trace": pack_trace(t)} for run, t in zip(runs, traces, strict=True)]
    db.execute(insert(models.RunDetail), details)
    return runs


def add_rich_run(db):
    """A run under way on two objectives, with three subpopulations and two stored populations."""
    random = np.random.default_rng(0)
    run = {"state": "running", "history": [{"generation": g, "hypervolume": g / 10} for g in range(5)]}
    add_campaign(db, "rich", [run])
    key = {"run_id": run["id"]}
    front = pack_arrays({"front": random.random((9, 2))})
    db.execute(insert(models.RunDetail).values(**key, artifacts=front))
    parts = [
        {
            **key,
            "generation": g,
            "subpopulation": s,
            "size": 10 + (s - 2) * g,
            "position": 2 + (s - 2) * g / 5,
        }
        for g, s in product(range(5), [1, 2, 3])
    ]
    db.execute(insert(models.SubpopulationGeneration), parts)
    for generation, genomes in ((0, random.random((30, 4))), (4, random.integers(0, 2, (30, 12)))):
        arrays = pack_arrays({"genomes": genomes, "objectives": random.random((30, 2))})
        db.execute(insert(models.PopulationSnapshot).values(**key, generation=generation, arrays=arrays))
    return run["id"]
