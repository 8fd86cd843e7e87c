"""What the three decorators share: a plugin's name, summary and revision, and its place in the registry."""

import contextlib
import inspect
import re
from collections.abc import Callable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from studbook import limits
from studbook.engine.components import Component, built_in, register
from studbook.engine.parameters import Settings, describe_all
from studbook.engine.plugins import loading
from studbook.engine.plugins.revision import revision_of
from studbook.engine.shapes import GENOMES, Situation
from studbook.errors import InputError, not_one_of, shown

Plugin = TypeVar("Plugin", bound=Callable[..., Any])
Files = Sequence[str | PathLike[str]]

# Where each plugin was declared, by kind and name.
_ORIGINS: dict[tuple[str, str], tuple[Path | None, str]] = {}


def name_of(plugin: Callable[..., Any], name: str | None) -> str:
    """The name that was given, or else the function's; `MyClass` becomes `my_class`."""
    if name is None:
        name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", getattr(plugin, "__name__", "")).lower()
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name) or len(name) > limits.NAME_CHARACTERS:
        allowed = "give lower-case letters, digits and underscores."
        raise InputError(f"{shown(name)} is not allowed; {allowed}", field="name")
    return name


def one_of(value: str, choices: Sequence[str], what: str) -> str:
    if value not in choices:
        raise InputError(not_one_of(value, choices, what))
    return value


def genomes_from(given: str | Sequence[str]) -> tuple[str, ...]:
    return tuple(one_of(each, GENOMES, "genome") for each in ([given] if isinstance(given, str) else given))


@contextlib.contextmanager
def about(kind: str, name: str) -> Iterator[None]:
    """Say which plugin a mistake is in."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{kind} {name!r}: {error}") from None


def declare(
    cls: type[Component], plugin: Callable[..., Any], files: Files, *, kind: str, name: str, **fields: Any
) -> None:
    """Register a plugin. Declaring it again from the same place, as a reload does, replaces it."""
    written = inspect.unwrap(getattr(plugin, "py_func", plugin))
    file = _declaring_file()
    listed = [files] if isinstance(files, str | PathLike) else files
    data = [(file.parent if file else Path()) / each for each in listed]
    component = cls(
        kind=kind,
        name=name,
        summary=" ".join(inspect.cleandoc(written.__doc__ or "").split("\n\n")[0].split()),
        is_plugin=True,
        # Defaults are not part of a run's form, and may come from outside the source.
        revision=revision_of(
            file, data, repr([each["default"] for each in describe_all(fields["parameters"])])
        ),
        **(fields if file else fields | {"check": _refuse_without_file}),
    )
    origin = (file, getattr(written, "__qualname__", name))
    named, earlier = built_in().get(kind, {}), _ORIGINS.get((kind, name))
    if name in named and earlier != origin:
        owner = f"{earlier[0] or 'this program'} has" if earlier else "Studbook has"
        raise InputError(f"{owner} one of that name already; rename it, or give it another `name=`.")
    named.pop(name, None)
    register(component)
    _ORIGINS[kind, name] = origin
    if file:
        loading.note_declared(file)


def _declaring_file() -> Path | None:
    """The file that applies the decorator, which need not be the one that defines the function."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    file = Path(frame.f_globals.get("__file__") or "") if frame else Path()
    return file.resolve() if file.suffix == ".py" and file.is_file() else None


def _refuse_without_file(settings: Settings, situation: Situation) -> None:
    raise InputError(
        f"{settings['type']!r} is not defined in a file, so no worker could load it. "
        "Put it in one (%%writefile does that in a notebook) and import that."
    )
