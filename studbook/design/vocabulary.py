"""What the engine's declarations say of a name that a user typed."""

import difflib
from collections.abc import Iterator, Mapping
from functools import lru_cache

from studbook.engine import catalog
from studbook.engine.components import Slot, registry
from studbook.engine.configuration import SECTIONS, STOP_RULES
from studbook.engine.parameters import Block, Choice, Parameter, spelled


def engine_spelling(text: str) -> str:
    """`text` as the engine spells it, if it names a component, a preset or a choice."""
    name = spelled(text)
    return name if name != text and name in _words(sum(map(len, registry().values()))) else text


@lru_cache(maxsize=1)
def _words(installed: int) -> frozenset[str]:
    """The number of components only renews the cache once a plugin has added some."""
    components = catalog.components()
    return frozenset(
        word for each in components for word in (each.name, *each.presets, *_options(each.parameters))
    )


def path_advice(name: str) -> str:
    """A sentence with the path that was probably meant by `name`, or nothing."""
    first, dot, rest = name.partition(".")
    if section := difflib.get_close_matches(first, SECTIONS, n=1, cutoff=0.7):
        return f" Did you mean {section[0] + dot + rest!r}?"
    by_tail: dict[str, str] = {}
    for path in known_paths():
        by_tail.setdefault(".".join(path.split(".")[-name.count(".") - 1 :]), path)
    nearest = difflib.get_close_matches(name, by_tail, n=1, cutoff=0.8)
    return f" Did you mean {by_tail[nearest[0]]!r}?" if nearest else ""


def known_paths() -> list[str]:
    """The paths of the parameters of every problem and algorithm and of their slots, shortest first."""
    return sorted(set(_paths()), key=lambda path: (path.count("."), path))


def _options(parameters: Mapping[str, Parameter]) -> Iterator[str]:
    for parameter in parameters.values():
        if isinstance(parameter, Choice):
            yield from parameter.options
        elif isinstance(parameter, Block):
            yield from _options(parameter.parameters)


def _paths() -> Iterator[str]:
    yield from (f"stop.{rule}" for rule in STOP_RULES)
    for section in ("problem", "algorithm"):
        for component in catalog.components(section):
            for name, parameter in component.parameters.items():
                yield f"{section}.{name}"
                yield from (f"{section}.{name}.{inner}" for inner in _inner_names(parameter))


def _inner_names(parameter: Parameter) -> Iterator[str]:
    if isinstance(parameter, Block):
        yield from parameter.parameters
    elif isinstance(parameter, Slot) and parameter.kind in catalog.kinds():
        for component in catalog.components(parameter.kind):
            yield from component.parameters
