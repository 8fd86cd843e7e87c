"""From resolved settings to the shapes they describe, and whether the parts fit together."""

from studbook import limits
from studbook.engine.components import (
    AlgorithmComponent,
    Component,
    OperatorComponent,
    ProblemComponent,
    find,
    registry,
)
from studbook.engine.parameters import LARGEST_INTEGER, Settings, check_interval, pairs_of
from studbook.engine.shapes import NUMERIC, Domain, Shape, Situation
from studbook.errors import InputError, LimitError

BUDGETS = ("max_generations", "max_evaluations", "max_seconds")


def problem_of(settings: Settings) -> ProblemComponent:
    component = find("problem", settings["type"], "problem")
    assert isinstance(component, ProblemComponent)
    return component


def algorithm_of(settings: Settings) -> AlgorithmComponent:
    component = find("algorithm", settings["type"], "algorithm")
    assert isinstance(component, AlgorithmComponent)
    return component


def operator_of(kind: str, settings: Settings) -> OperatorComponent:
    component = find(kind, settings["type"])
    assert isinstance(component, OperatorComponent)
    return component


def shape_of(problem: Settings) -> Shape:
    shape = problem_of(problem).shape(problem)
    if problem["linear_constraints"]:
        shape = shape._replace(constrained=True, optimum=None)
    if problem["negate"]:
        sense = "maximize" if shape.sense == "minimize" else "minimize"
        shape = shape._replace(sense=sense, optimum=None if shape.optimum is None else 0 - shape.optimum)
    return shape


def encoding_of(algorithm: Settings, shape: Shape) -> Settings | None:
    own = algorithm_of(algorithm).encoding
    return own(algorithm, shape) if own else algorithm.get("encoding")


def encoding_if_numeric(algorithm: Settings, shape: Shape) -> Settings | None:
    """For an algorithm whose `encoding` is on by default, and which also takes bits as they are."""
    return algorithm["encoding"] if shape.domain.genome in NUMERIC else None


def situation_of(resolved: Settings) -> Situation:
    algorithm, problem = resolved["algorithm"], resolved.get("problem")
    size = algorithm.get("population_size") or 1
    if problem is None:
        return Situation(None, Domain("real", 0), size, {}, algorithm, resolved["stop"])
    shape = shape_of(problem)
    domain = shape.domain
    _check_bounds(domain)
    if encoding := encoding_of(algorithm, shape):
        component = operator_of("encoding", encoding)
        check_genome(component, domain.genome, "algorithm.encoding")
        assert component.domain is not None
        domain = component.domain(encoding, shape)
    return Situation(shape, domain, size, problem, algorithm, resolved["stop"])


def _check_bounds(domain: Domain) -> None:
    check_interval(domain.bounds, domain.length, "problem.bounds")
    if domain.bounds is not None and domain.genome in ("integer", "mixed"):
        pairs = pairs_of(domain.bounds)
        whole = pairs if domain.genome == "integer" else [pairs[at % len(pairs)] for at in domain.integers]
        for pair in whole:
            if any(end != int(end) for end in pair):
                message = f"{pair} is not allowed; an integer variable needs whole numbers as bounds."
                raise InputError(message, field="problem.bounds")
            if max(-pair[0], pair[1]) > LARGEST_INTEGER:
                message = f"{pair} is not allowed; whole numbers are exact only up to {LARGEST_INTEGER}."
                raise InputError(message, field="problem.bounds")


def check_genome(component: Component, genome: str, path: str) -> None:
    if genome not in component.genomes:
        fitting = sorted(
            name for name, other in registry()[component.kind].items() if genome in other.genomes
        )
        raise InputError(
            f"{component.name!r} works on {' or '.join(component.genomes)} genomes, and these are {genome}. "
            f"Allowed here: {', '.join(fitting) or 'none'}.",
            field=path,
        )


def check_component(component: Component, settings: Settings, situation: Situation, path: str) -> None:
    if component.check is None:
        return
    try:
        component.check(settings, situation)
    except InputError as error:
        field = error.field or ""
        error.field = field[1:] if field.startswith(".") else f"{path}.{field}".rstrip(".")
        raise


def check_size(individuals: int, situation: Situation, field: str) -> None:
    """Refuse more genes in one array than the limit."""
    if individuals * situation.domain.length > limits.POPULATION_GENES:
        raise LimitError(
            f"{individuals} individuals of {situation.domain.length} genes are too many; "
            f"the limit is {limits.POPULATION_GENES} genes in all.",
            field=field,
        )


def check_problem(shape: Shape, situation: Situation) -> None:
    """Refuse a problem that the algorithm or the stop rules cannot deal with."""
    algorithm, problem = situation.algorithm, situation.problem
    check_size(situation.population_size, situation, "algorithm.population_size")
    if algorithm.get("init_range") is not None and situation.domain.genome not in NUMERIC:
        message = f"{situation.domain.genome} genomes have no range to start in; give null."
        raise InputError(message, field="algorithm.init_range")
    check_interval(algorithm.get("init_range"), situation.domain.length, "algorithm.init_range")
    rows = problem["linear_constraints"]
    if rows and len(rows[0]) != shape.domain.length + 1:
        message = f"a row has {len(rows[0])} numbers; give {shape.domain.length + 1}: one a variable, then b."
        raise InputError(message, field="problem.linear_constraints")
    if shape.objectives == 1:
        return
    if not algorithm_of(algorithm).several_objectives:
        message = (
            f"{algorithm['type']!r} takes one objective, and {problem['type']!r} has {shape.objectives}."
        )
        raise InputError(message, field="algorithm")
    for rule in ("target", "stagnation"):
        if situation.stop[rule] is not None:
            message = f"with {shape.objectives} objectives there is no single best value; leave this out."
            raise InputError(message, field=f"stop.{rule}")


def check_budget(situation: Situation) -> None:
    stop = situation.stop
    if all(stop[budget] is None for budget in BUDGETS):
        raise InputError(f"a budget is required; give one of {', '.join(BUDGETS)}.", field="stop")
    initial = algorithm_of(situation.algorithm).effort(situation.algorithm, situation).initial
    if stop["max_evaluations"] is not None and stop["max_evaluations"] < initial:
        message = f"{stop['max_evaluations']} does not cover the first population; give at least {initial}."
        raise InputError(message, field="stop.max_evaluations")
