"""The one signature of each kind of operator. An operator writes into its last argument."""

from typing import Any, NamedTuple

import numpy as np

from studbook.engine.components import Component
from studbook.engine.kernels import Signature
from studbook.engine.parameters import Settings
from studbook.engine.shapes import Floats, Situation

RNG, VECTOR, MATRIX, INDICES, NUMBER = (
    "uint64[::1]",
    "float64[::1]",
    "float64[:, ::1]",
    "int64[::1]",
    "float64",
)

call_fitness = Signature(params=VECTOR, costs=VECTOR, genomes=MATRIX, space=MATRIX, fitness=VECTOR)
call_selection = Signature(rng=RNG, params=VECTOR, fitness=VECTOR, chosen=INDICES)
call_recombination = Signature(
    rng=RNG,
    params=VECTOR,
    space=MATRIX,
    context=VECTOR,
    genomes=MATRIX,
    costs=VECTOR,
    parents=INDICES,
    children=MATRIX,
)
call_mutation = Signature(rng=RNG, params=VECTOR, space=MATRIX, children=MATRIX, strategies=MATRIX)
call_bounding = Signature(params=VECTOR, space=MATRIX, genomes=MATRIX)
call_reinsertion = Signature(
    rng=RNG, params=VECTOR, costs=VECTOR, child_costs=VECTOR, parents=INDICES, entrants=INDICES
)
call_objective = Signature(rng=RNG, params=VECTOR, points=MATRIX, values=VECTOR)
call_encoding = Signature(params=VECTOR, genomes=MATRIX, points=MATRIX)
call_noise = Signature(rng=RNG, params=VECTOR, mean=NUMBER, truths=VECTOR, costs=VECTOR)
call_constraint_handling = Signature(params=VECTOR, violation=NUMBER, costs=VECTOR)

SIGNATURES = {
    "fitness": call_fitness,
    "selection": call_selection,
    "recombination": call_recombination,
    "mutation": call_mutation,
    "bounding": call_bounding,
    "reinsertion": call_reinsertion,
    "encoding": call_encoding,
    "noise": call_noise,
    "constraint_handling": call_constraint_handling,
}


class Operator(NamedTuple):
    """A function with its parameters. `entry` is an address, a Python function, or 0 for none."""

    entry: Any
    params: Floats


ABSENT = Operator(0, np.empty(0))


def bound(component: Component, settings: Settings, situation: Situation, signature: Signature) -> Operator:
    params = component.prepare(settings, situation) if component.prepare else component.packed(settings)
    return Operator(signature.entry(component.implementation), np.array(params, dtype=float))
