"""Seeded random configurations at the edges of what `resolve` accepts.

Kernels check no bounds, so a fault may end the process. `python -m tests.support.random_configurations
FIRST END` tries the seeds in that range, and prints each configuration before it runs.
"""

import faulthandler
import json
import random
import sys

from studbook.engine import catalog
from studbook.engine.components import Slot
from studbook.engine.configuration import assign, describe, resolve
from studbook.engine.parameters import Block, Boolean, Choice, Integer, Interval, ListOf, Matrix, Number
from studbook.engine.results import Recording
from studbook.engine.situations import situation_of
from studbook.errors import InputError
from tests.support.engine import execute

CHANGES = 40
LARGEST = sys.float_info.max
NUMBERS = (0, 5e-324, 1e-9, 0.3, 0.5, 1 - 2**-53, 1, 1.5, 2, 7, 1e6, 1e300, LARGEST, -1, -LARGEST)
INTERVALS = ([0, 1], [-3, 3], [1, 2], [0, 5e-324], [0, 1e-100], [-1e100, 1e100], [-8e307, 8e307], [1, 2**53])
EXPRESSIONS = ("0", "0/0", "1/0", "log(x[0])", "sign(sin(9*x[0]))*1.7e308", "x[0]*5e-324", "sum(x**2)")
MOST_GENES_EVALUATED = 20_000


def _value(parameter, dimension, rng):
    if parameter.accepts_null and rng.random() < 0.15:
        return None
    if isinstance(parameter, Slot):
        return rng.choice([name for name in parameter.names() if name != "bbob"])
    if isinstance(parameter, Block):
        chosen = rng.sample(list(parameter.parameters.items()), rng.randrange(3))
        return {name: _value(each, dimension, rng) for name, each in chosen}
    if isinstance(parameter, Integer):
        # A large count that has a limit would only take long.
        return rng.choice([0, 1, 1, 2, 2, 3, 4, 5, 7, 13, 52 if parameter.maximum else 2**53])
    if isinstance(parameter, Number):
        ends = [end for end in (parameter.minimum, parameter.maximum) if end is not None]
        return rng.choice(ends if ends and rng.random() < 0.5 else NUMBERS)
    if isinstance(parameter, Matrix):
        length = rng.choice([2, dimension, dimension + 1])
        return [rng.choices(NUMBERS, k=length) for _ in range(rng.choice([1, 2, dimension]))]
    if isinstance(parameter, ListOf):
        return [_value(parameter.item, dimension, rng) for _ in range(rng.randint(1, 3))]
    for kind, values in ((Boolean, (False, True)), (Interval, INTERVALS)):
        if isinstance(parameter, kind):
            return rng.choice(values)
    if isinstance(parameter, Choice):
        return rng.choice(parameter.options)
    return rng.choices(EXPRESSIONS, k=rng.randint(1, 4))


def _settings(parameters, resolved, path):
    """The path and declaration of every setting within a slot or block."""
    for name, parameter in parameters.items():
        yield f"{path}.{name}", parameter
        if isinstance(inner := resolved[name], dict):
            declared = catalog.find(parameter.kind, inner["type"]) if "type" in inner else parameter
            yield from _settings(declared.parameters, inner, f"{path}.{name}")


def _problem(rng):
    if rng.random() < 0.4:
        expressions = rng.choices(EXPRESSIONS, k=rng.choice([1, 1, 2, 4]))
        dimension = rng.randint(1, 3)
        return {"type": "formula", "expression": expressions, "dimension": dimension, "bounds": [-1, 1]}
    unusual = ["onemax", "integer_sphere", "travelling_salesman", "pressure_vessel", "zdt1"]
    return {
        "type": rng.choice(unusual) if rng.random() < 0.5 else _value(Slot("", "", kind="problem"), 0, rng)
    }


def _accepted(raw):
    """The resolved form, or None if it is refused."""
    try:
        return resolve(raw)
    except InputError:
        return None


def _is_quick(resolved):
    return describe(resolved).evaluations * situation_of(resolved).domain.length <= MOST_GENES_EVALUATED


def _start(rng):
    algorithm = rng.choice([*catalog.components("algorithm"), *[catalog.find("algorithm", "ea")] * 5])
    while True:
        raw = {"algorithm": {"type": algorithm.name}, "stop": {"max_generations": 5}}
        if algorithm.needs_problem:
            raw["problem"] = _problem(rng)
        for name, parameter in algorithm.parameters.items():
            if name == "population_size" or rng.random() < 0.25:
                raw["algorithm"][name] = _value(parameter, 2, rng)
        if (resolved := _accepted(raw)) and _is_quick(resolved):
            return resolved


def configuration(seed):
    """A walk from a plain configuration, in which each change stays if it is accepted."""
    rng = random.Random(seed)
    current = _start(rng)
    for _ in range(CHANGES):
        kind = "problem" if "problem" in current and rng.random() < 0.2 else "algorithm"
        parameters = catalog.find(kind, current[kind]["type"]).parameters
        path, parameter = rng.choice(list(_settings(parameters, current[kind], kind)))
        value = _value(parameter, min(describe(current).dimension or 1, 10), rng)
        if (changed := _accepted(assign(current, path, value))) and _is_quick(changed):
            current = changed
    return current


def check(resolved, seed):
    """It runs to its end, within the evaluations that a plan announces."""
    run = execute(resolved, seed, Recording(population_every=2))
    assert run.outcome.values["evaluations"] <= describe(resolved).evaluations


if __name__ == "__main__":
    faulthandler.enable()
    for number in range(int(sys.argv[1]), int(sys.argv[2])):
        faulthandler.dump_traceback_later(120, exit=True)
        drawn = configuration(number)
        print(number, json.dumps(drawn), flush=True)
        check(drawn, number)
