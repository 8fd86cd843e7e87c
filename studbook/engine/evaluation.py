"""The one way from genomes to costs: decode, repair, call the objective, penalise, add noise, account.

`costs` is always a vector. With k objectives it holds k numbers in a row for each genome.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from studbook.engine.constraints import linear_repair, linear_violation
from studbook.engine.declarations import PROBLEM_SETTINGS
from studbook.engine.kernels import call_detour, detour, driver, kernel
from studbook.engine.ledger import NOISE_MEAN, SIGN, Ledger, account
from studbook.engine.numerics import copy_into, statistics
from studbook.engine.parameters import Settings
from studbook.engine.shapes import WHOLE, Floats, Landscape, Rng, Situation
from studbook.engine.signatures import (
    ABSENT,
    SIGNATURES,
    Operator,
    bound,
    call_constraint_handling,
    call_encoding,
    call_noise,
    call_objective,
)
from studbook.engine.situations import encoding_of, operator_of, problem_of
from studbook.errors import InputError

_NOT_PACKED = {"dimension", *PROBLEM_SETTINGS}


class Evaluator(NamedTuple):
    rng: Rng
    ledger: Ledger
    dimension: int
    # cost = sign * what the objective returns. `negate` leaves the costs alone, and turns the stored values.
    sign: float
    objective: Operator
    encoding: Operator
    noise: Operator
    handling: Operator
    # The problem's own constraints, then `linear_constraints`.
    violations: tuple[Operator, Operator]
    repairs: tuple[Operator, Operator]
    # Entries of the longer ways through `true_costs` and `evaluate`; 0 where the short way will do.
    indirect: Any = 0
    noisy: Any = 0


def landscape_of(problem: Settings) -> Landscape:
    component = problem_of(problem)
    if component.build:
        return component.build(problem)
    own = [(name, each) for name, each in component.parameters.items() if name not in _NOT_PACKED]
    params = [number for name, each in own for number in each.packed(problem[name])]
    return Landscape(component.implementation, np.array(params, dtype=float))


def new_evaluator(situation: Situation, rng: Rng, ledger: Ledger) -> Evaluator:
    shape, problem = situation.shape, situation.problem
    if shape is None:
        return Evaluator(
            rng, ledger, 0, 1.0, ABSENT, ABSENT, ABSENT, ABSENT, (ABSENT, ABSENT), (ABSENT, ABSENT)
        )

    def operator(kind: str, settings: Settings | None) -> Operator:
        return (
            bound(operator_of(kind, settings), settings, situation, SIGNATURES[kind]) if settings else ABSENT
        )

    landscape = landscape_of(problem)
    handling = problem["constraint_handling"] if shape.constrained else None
    repairing = handling is not None and handling["type"] == "repair"
    violations, repairs = [ABSENT, ABSENT], [ABSENT, ABSENT]
    if landscape.violation:
        violations[0] = Operator(call_objective.entry(landscape.violation), landscape.params)
        if repairing and not landscape.repair:
            message = f"{problem['type']!r} has no way to repair a point; choose a penalty."
            raise InputError(message, field="problem.constraint_handling")
    if repairing and landscape.repair:
        repairs[0] = Operator(call_objective.entry(landscape.repair), landscape.params)
    if rows := problem["linear_constraints"]:
        params = np.concatenate([shape.domain.space()[:WHOLE].ravel(), np.ravel(rows)])
        violations[1] = Operator(call_objective.entry(linear_violation), params)
        if repairing:
            repairs[1] = Operator(call_objective.entry(linear_repair), params)
    evaluator = Evaluator(
        rng,
        ledger,
        shape.domain.length,
        float(ledger.tally[SIGN]) * (-1 if problem["negate"] else 1),
        Operator(call_objective.entry(landscape.objective), landscape.params),
        operator("encoding", encoding_of(situation.algorithm, shape)),
        operator("noise", problem["noise"]),
        operator("constraint_handling", handling),
        (violations[0], violations[1]),
        (repairs[0], repairs[1]),
    )
    examples = (evaluator, np.empty((1, 1)), np.empty(1))
    return evaluator._replace(
        indirect=detour(_indirect_costs, *examples) if evaluator.encoding.entry or handling else 0,
        noisy=detour(_realize_in_place, *examples) if problem["noise"] else 0,
    )


@driver(inline=True)
def evaluate(evaluator: Evaluator, genomes: Floats, costs: Floats) -> None:
    """Evaluate each genome once, write its cost and count it."""
    true_costs(evaluator, genomes, costs)
    if evaluator.noisy == 0:
        account(evaluator.ledger, genomes, costs, costs)
    else:
        call_detour(evaluator.noisy, evaluator, genomes, costs)


@driver(inline=True)
def true_costs(evaluator: Evaluator, genomes: Floats, costs: Floats) -> None:
    """Costs without noise. They count as evaluations only when passed to `realize`."""
    if evaluator.indirect == 0:
        call_objective(evaluator.objective.entry, evaluator.rng, evaluator.objective.params, genomes, costs)
        _to_costs(evaluator.sign, costs)
    else:
        call_detour(evaluator.indirect, evaluator, genomes, costs)


@driver(allocates=False)
def realize(evaluator: Evaluator, genomes: Floats, truths: Floats, costs: Floats) -> None:
    """Draw and count one observation of each genome, given its true cost."""
    noise = evaluator.noise
    if noise.entry == 0:
        copy_into(costs, truths)
    else:
        mean = evaluator.ledger.tally[NOISE_MEAN]
        if math.isnan(mean):
            mean = statistics(truths)[1]
        call_noise(noise.entry, evaluator.rng, noise.params, mean, truths, costs)
    account(evaluator.ledger, genomes, truths, costs)


@driver
def _realize_in_place(evaluator: Evaluator, genomes: Floats, costs: Floats) -> None:
    truths = np.empty(len(costs))
    copy_into(truths, costs)
    realize(evaluator, genomes, truths, costs)


@kernel(inline=True)
def _to_costs(sign: float, values: Floats) -> None:
    for i in range(len(values)):
        values[i] = sign * values[i] if abs(values[i]) < math.inf else math.inf


@driver
def points_of(evaluator: Evaluator, genomes: Floats) -> Floats:
    """The problem's variables for these genomes. Without an encoding, a repair changes the genomes too."""
    points = genomes
    if evaluator.encoding.entry != 0:
        points = np.empty((len(genomes), evaluator.dimension))
        call_encoding(evaluator.encoding.entry, evaluator.encoding.params, genomes, points)
    for repair in evaluator.repairs:
        if repair.entry != 0:
            call_objective(repair.entry, evaluator.rng, repair.params, points, np.empty(len(points)))
    return points


@driver
def violations_of(evaluator: Evaluator, points: Floats) -> Floats:
    total, part = np.zeros(len(points)), np.empty(len(points))
    for violation in evaluator.violations:
        if violation.entry != 0:
            call_objective(violation.entry, evaluator.rng, violation.params, points, part)
            for i in range(len(points)):
                total[i] += part[i]
    return total


@driver
def _indirect_costs(evaluator: Evaluator, genomes: Floats, costs: Floats) -> None:
    points, handling = points_of(evaluator, genomes), evaluator.handling
    call_objective(evaluator.objective.entry, evaluator.rng, evaluator.objective.params, points, costs)
    _to_costs(evaluator.sign, costs)
    if handling.entry != 0 and len(points) > 0:
        violations, k = violations_of(evaluator, points), len(costs) // len(points)
        for i in range(len(points)):
            call_constraint_handling(
                handling.entry, handling.params, violations[i], costs[i * k : (i + 1) * k]
            )
        _to_costs(1.0, costs)
