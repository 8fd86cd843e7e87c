"""`@studbook.operator`. Each kind has an adapter from the engine's signature to a plain function."""

import functools
import json
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from studbook.engine.components import OperatorComponent
from studbook.engine.declarations import PAIR_RATE
from studbook.engine.parameters import Settings
from studbook.engine.plugins.arguments import SUPPLIED, arguments_of
from studbook.engine.plugins.calling import (
    check_genomes,
    draw_seeds,
    gene_type,
    generator_from,
    shaped,
    supplies,
)
from studbook.engine.plugins.declaring import Files, Plugin, about, declare, genomes_from, name_of, one_of
from studbook.engine.shapes import GENOMES, NUMERIC, Floats, Indices, Rng, Situation
from studbook.errors import InputError, StudbookError


class _Call(NamedTuple):
    """A plugin with one run's settings."""

    function: Callable[..., Any]
    # The keyword arguments of one call, given the run's generator and the genomes' space.
    keywords: Callable[[Rng | None, Floats | None], dict[str, Any]]
    genome: str
    vectorized: bool
    who: str

    def genomes(self, keywords: dict[str, Any], *matrices: Floats) -> NDArray[Any]:
        """What the plugin makes of each row of these matrices."""
        own, (count, genes) = [each.astype(gene_type(self.genome)) for each in matrices], matrices[0].shape
        if self.vectorized:
            meaning = f"{count} rows of {genes} genes"
            made = shaped(self.function(*own, **keywords), (count, genes), self.who, meaning)
        else:
            made, meaning = np.empty((count, genes)), f"one genome of {genes} genes"
            for i, rows in enumerate(zip(*own, strict=True)):
                made[i] = shaped(self.function(*rows, **keywords), (genes,), self.who, meaning)
        check_genomes(made, self.genome, self.who)
        return made

    def places(self, answer: Any, count: int, among: int) -> Indices:
        places = shaped(answer, (count,), self.who, f"{count} positions")
        if not np.isin(places, np.arange(among)).all():
            raise StudbookError(
                f"{self.who} returned a position that is no whole number from 0 to {among - 1}."
            )
        return places.astype(np.int64)


def _rows(costs: Floats, count: int) -> Floats:
    return costs.copy() if len(costs) == count else costs.reshape(count, -1).copy()


def _fitness(call: _Call, costs: Floats, genomes: Floats, space: Floats, fitness: Floats) -> None:
    answer = call.function(_rows(costs, len(fitness)), **call.keywords(None, space))
    fitness[:] = shaped(answer, fitness.shape, call.who, f"{len(fitness)} numbers")
    if not (np.isfinite(fitness) & (fitness >= 0)).all():
        raise StudbookError(f"{call.who} returned a fitness that is negative, infinite or NaN.")


def _selection(call: _Call, rng: Rng, fitness: Floats, chosen: Indices) -> None:
    answer = call.function(fitness.copy(), len(chosen), **call.keywords(rng, None))
    # Neighbours become mates, and a plugin may well list its choice in order.
    order = generator_from(draw_seeds(rng, 1)[0]).permutation(len(chosen))
    chosen[:] = call.places(answer, len(chosen), len(fitness))[order]


def _recombination(
    call: _Call,
    rng: Rng,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    pairs = parents.reshape(-1, 2)
    first, second = (parents, pairs[:, ::-1].ravel()) if len(children) == len(parents) else pairs.T
    children[:] = call.genomes(call.keywords(rng, space), genomes[first], genomes[second])


def _mutation(call: _Call, rng: Rng, space: Floats, children: Floats, strategies: Floats) -> None:
    children[:] = call.genomes(call.keywords(rng, space), children)


def _bounding(call: _Call, space: Floats, genomes: Floats) -> None:
    genomes[:] = call.genomes(call.keywords(None, space), genomes)


def _reinsertion(
    call: _Call, rng: Rng, costs: Floats, child_costs: Floats, parents: Indices, entrants: Indices
) -> None:
    size = len(entrants)
    answer = call.function(costs.copy(), child_costs.copy(), **call.keywords(rng, None))
    survivors = call.places(answer, size, size + len(child_costs))
    if len(np.unique(survivors)) < size:
        raise StudbookError(f"{call.who} returned a position twice.")
    entrants[np.setdiff1d(np.arange(size), survivors)] = survivors[survivors >= size] - size


class _Kind(NamedTuple):
    adapter: Callable[..., None]
    leading: tuple[str, ...]
    supplied: tuple[str, ...]
    genomes: tuple[str, ...]


_OF_SPACE = ("lower", "upper", "dimension")
_KINDS = {
    "fitness": _Kind(_fitness, ("costs",), _OF_SPACE, GENOMES),
    "selection": _Kind(_selection, ("fitness", "count"), ("rng",), GENOMES),
    "recombination": _Kind(_recombination, ("a", "b"), SUPPLIED, NUMERIC),
    "mutation": _Kind(_mutation, ("x",), SUPPLIED, NUMERIC),
    "reinsertion": _Kind(_reinsertion, ("costs", "child_costs"), ("rng",), GENOMES),
    "bounding": _Kind(_bounding, ("x",), _OF_SPACE, NUMERIC),
}


def operator(
    kind: str,
    *,
    genomes: str | Sequence[str] | None = None,
    vectorized: bool = False,
    name: str | None = None,
    source: str = "",
    files: Files = (),
) -> Callable[[Plugin], Plugin]:
    """Make a function an operator for the slot `kind`. Arguments after those listed here are parameters.

    mutation(x), bounding(x) and recombination(a, b) return a genome; with `vectorized` they take and
    return matrices with a genome in each row. fitness(costs) returns a number for each individual,
    selection(fitness, count) the positions of the parents, and reinsertion(costs, child_costs) those of
    the survivors, where the children count on from the last parent. `genomes` names the genome types
    that it works on. `source` is a citation, and `files` are further files that decide the results.
    """
    if not isinstance(kind, str):
        raise InputError('an operator needs its kind, as in @studbook.operator("mutation").')
    adapter, leading, supplied, usual_genomes = _KINDS[one_of(kind, list(_KINDS), "operator kind")]
    shared = {"rate": PAIR_RATE} if kind == "recombination" else {}

    def decorate(function: Plugin) -> Plugin:
        called = name_of(function, name)

        # The engine hands an operator nothing of its own but an array of numbers, so they spell its settings.
        def prepare(settings: Settings, situation: Situation) -> list[float]:
            spelling = json.dumps([settings, situation.domain.genome]).encode()
            return [*(settings[key] for key in shared), *spelling]

        @functools.lru_cache(maxsize=64)
        def call_for(params: bytes) -> _Call:
            settings, genome = json.loads(np.frombuffer(params).astype(np.uint8).tobytes())
            needs_space = set(arguments.supplied) - {"rng"}

            def keywords(rng: Rng | None, space: Floats | None) -> dict[str, Any]:
                own = arguments.keywords(
                    settings, supplies(space, genome) if needs_space and space is not None else {}
                )
                if rng is not None and "rng" in arguments.supplied:
                    own["rng"] = generator_from(draw_seeds(rng, 1)[0])
                return own

            return _Call(function, keywords, genome, vectorized, f"The {kind} {called!r}")

        def implementation(*given: Any) -> None:
            at = 1 if "rng" in supplied else 0
            adapter(call_for(given[at].tobytes()), *given[:at], *given[at + 1 :])

        with about(kind, called):
            arguments = arguments_of(function, leading, shared, supplied)
            declare(
                OperatorComponent,
                function,
                files,
                kind=kind,
                name=called,
                source=source,
                implementation=implementation,
                prepare=prepare,
                parameters={**shared, **arguments.parameters},
                genomes=usual_genomes if genomes is None else genomes_from(genomes),
            )
        return function

    return decorate
