"""Running the engine, and single operators, from tests."""

import io
from dataclasses import dataclass

import numpy as np

from studbook.engine import catalog, randomness
from studbook.engine.components import Slot
from studbook.engine.configuration import resolve, resolve_section
from studbook.engine.evaluation import landscape_of
from studbook.engine.execution import Execution
from studbook.engine.results import Outcome, Recording
from studbook.engine.shapes import Domain, Shape, Situation
from studbook.engine.signatures import SIGNATURES, bound, call_objective

THINNED = Recording()


@dataclass
class Finished:
    outcome: Outcome
    history: dict
    subpopulations: dict
    populations: dict


def joined(parts):
    parts = [part for part in parts if part]
    return {name: np.concatenate([part[name] for part in parts]) for name in (parts[0] if parts else ())}


def stored(state):
    file = io.BytesIO()
    np.savez(file, **state)
    file.seek(0)
    return dict(np.load(file, allow_pickle=False))


def execute(raw, seed=1, recording=THINNED, *, interrupted=False, **options):
    """A whole run. An interrupted one is saved and restored after every generation."""
    resolved = resolve(raw)
    execution = Execution(resolved, seed, recording, **options)
    batches = []
    while not execution.finished:
        execution.advance(0 if interrupted else 60)
        batches.append(execution.take_records())
        if interrupted:
            execution = Execution(resolved, seed, recording, stored(execution.state()), **options)
    return Finished(
        execution.outcome(),
        joined(batch.generations for batch in batches),
        joined(batch.subpopulations for batch in batches),
        {generation: members for batch in batches for generation, members in batch.populations.items()},
    )


def values_at(problem, points, seed=1, objectives=1):
    landscape = landscape_of(resolve_section("problem", problem))
    points = np.array(points, dtype=float)
    values = np.empty(len(points) * objectives)
    entry = call_objective.entry(landscape.objective)
    call_objective(entry, randomness.generator(seed), landscape.params, points, values)
    return values if objectives == 1 else values.reshape(-1, objectives)


def operator(kind, given, domain=None, size=1, algorithm=None):
    """A function that calls one operator with its parameters; it takes the signature's other arguments."""
    settings = Slot(None, "", kind=kind).resolve(given, kind)
    domain = domain or Domain("real", 1, [0, 1])
    situation = Situation(Shape(domain), domain, size, {}, algorithm or {}, {})
    signature = SIGNATURES[kind]
    entry, params = bound(catalog.find(kind, settings["type"]), settings, situation, signature)
    shared = {
        "rng": randomness.generator(1),
        "params": params[1:] if kind == "recombination" else params,
        "space": domain.space(),
        "context": np.ones(1),
    }

    def call(**arguments):
        signature(entry, *((shared | arguments)[name] for name in signature.arguments))

    return call


def children_of(recombination, x, y, pairs, bounds=(-200, 200)):
    """Two children for each of so many matings of x and y."""
    children = np.empty((2 * pairs, len(x)))
    operator("recombination", recombination, Domain("real", len(x), list(bounds)))(
        genomes=np.array([x, y], dtype=float),
        costs=np.zeros(2),
        parents=np.tile([0, 1], pairs),
        children=children,
    )
    return children


def selected(selection, fitness, count):
    chosen = np.empty(count, np.int64)
    operator("selection", selection, size=len(fitness))(fitness=np.array(fitness, dtype=float), chosen=chosen)
    return chosen
