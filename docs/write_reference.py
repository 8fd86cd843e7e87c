"""Writes docs/reference from the declarations of the built-in components, and from the studies."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any

from studbook.design.campaign import load_campaign
from studbook.engine import catalog
from studbook.engine.components import Component, ProblemComponent
from studbook.engine.declarations import PROBLEM_SETTINGS
from studbook.engine.parameters import REQUIRED, Json, describe_all, resolve_all
from studbook.engine.shapes import GENOMES
from studbook.studies import study_files

FOLDER = Path(__file__).parent / "reference"

_BUILT_IN = ("studbook.engine.algorithms.", "studbook.engine.operators.", "studbook.engine.problems.")
_ORIGIN = "`make reference` writes this page from the source."
_ALGORITHMS = """\
An algorithm is given as `algorithm: NAME`, or as `algorithm: {type: NAME, setting: value}`. A setting that
takes an [operator](operators.md) is a slot, and any operator of that kind fits if it suits the genome.
Where a default names an operator, the settings that are not shown have the operator's own defaults.
An algorithm for binary genomes also solves problems on numbers, which it encodes as bits."""
_OPERATORS = """\
An operator fills a slot of an [algorithm](algorithms.md) or a [problem](problems.md), as in
`mutation: discrete` or `mutation: {type: discrete, range: 0.2}`. Naming an operator gives it the defaults
below. A mapping without a `type` adjusts the operator that the slot has by default."""
_PROBLEMS = """\
A problem is given as `problem: NAME`, or as `problem: {type: NAME, setting: value}`. The table describes each
at its default settings. It is blank where the optimum is unknown, or where you must give settings first."""
_STUDIES = """\
A study is the campaign file of a published experiment. `studbook run STUDY` runs it, and
`studbook copy STUDY` writes it out for editing. Once it has run, commands know it by the name in the column
Campaign. Some studies are long, and `studbook plan STUDY` estimates the time.
[Reproductions](../reproductions.md) compares their results with the published ones."""


def pages() -> dict[str, str]:
    """The text of each page, by the name of its file."""
    parts = {
        "algorithms": (_ALGORITHMS, _algorithms()),
        "operators": (_OPERATORS, _operators()),
        "problems": (_PROBLEMS, _problems()),
        "studies": (_STUDIES, _studies()),
    }
    return {
        f"{name}.md": "\n\n".join([f"# {name.title()}", introduction, _ORIGIN, *paragraphs]) + "\n"
        for name, (introduction, paragraphs) in parts.items()
    }


def _built_in(kind: str) -> list[Component]:
    return [each for each in catalog.components(kind) if each.implementation.__module__.startswith(_BUILT_IN)]


def _algorithms() -> Iterator[str]:
    algorithms = _built_in("algorithm")
    yield _table(("Algorithm", "Source"), [(_link(each.name), each.source) for each in algorithms])
    for each in algorithms:
        yield from _section(f"## {each.name}", each.described())


def _operators() -> Iterator[str]:
    kinds = {kind: _built_in(kind) for kind in catalog.kinds() if kind not in ("algorithm", "problem")}
    yield _table(
        ("Kind", "Operators"),
        [
            (_link(kind), ", ".join(_link(each.name, f"{kind}-{each.name}") for each in members))
            for kind, members in kinds.items()
        ],
    )
    for kind, members in kinds.items():
        yield f"## {kind}"
        described = [each.described() for each in members]
        shared = [
            parameter
            for parameter in described[0]["parameters"]
            if all(parameter in other["parameters"] for other in described)
        ]
        if shared:
            yield from ("Every operator of this kind has these settings.", _settings(shared))
        for each in described:
            yield from _section(f"### {kind}: {each['name']}", each, shared)


def _problems() -> Iterator[str]:
    problems = _built_in("problem")
    yield _table(
        ("Problem", "Genome", "Variables", "Sense", "Optimum"),
        [(_link(each.name), *_at_defaults(each)) for each in problems],
    )
    shared = describe_all(PROBLEM_SETTINGS)
    yield from ("## Settings of every problem", _settings(shared))
    for each in problems:
        yield from _section(f"## {each.name}", each.described(), shared)


def _at_defaults(problem: Component) -> tuple[object, ...]:
    assert isinstance(problem, ProblemComponent)
    if any(each.default is REQUIRED for each in problem.parameters.values()):
        return ", ".join(problem.genomes), "", "", ""
    shape = problem.shape(resolve_all(problem.parameters, {}, "problem"))
    sense = shape.sense + (f" {shape.objectives} objectives" if shape.objectives > 1 else "")
    optimum = "" if shape.optimum is None else f"{shape.optimum:.7g}"
    return shape.domain.genome, shape.domain.length, sense, optimum


def _studies() -> Iterator[str]:
    files = study_files()
    for publication, names in groupby(files, lambda name: name.partition("/")[0]):
        author, _, year = publication.partition("-")
        yield f"## {author.title()} ({year})"
        yield f"[{author.title()}'s methods](../methods/{author}.md) explains what these use."
        loaded = {name: load_campaign(files[name].read_bytes(), files[name].name) for name in names}
        yield _table(
            ("Study", "Campaign", "Cells", "Runs", "Subject"),
            [
                (
                    f"[`{name}`](../../studbook/studies/{name}.yaml)",
                    f"`{campaign.name}`",
                    f"{len(campaign.cells):,}",
                    f"{campaign.run_count:,}",
                    _prose(campaign.description),
                )
                for name, campaign in loaded.items()
            ],
        )


def _section(heading: str, component: Json, stated_once: Iterable[Json] = ()) -> Iterator[str]:
    genomes = "all" if set(component["genomes"]) == set(GENOMES) else ", ".join(component["genomes"])
    facts = [f"Genomes: {genomes}."]
    if component["source"]:
        facts.append(f"Source: {_prose(component['source'])}.")
    if component["needs_positive"]:
        facts.append("It needs positive values.")
    yield from (heading, f"{_prose(component['summary'])} {' '.join(facts)}")
    if own := [each for each in component["parameters"] if each not in stated_once]:
        yield _settings(own)
    if presets := component["presets"]:
        yield _table(("`preset`", "Sets"), [(f"`{name}`", f"`{_yaml(presets[name])}`") for name in presets])


def _settings(parameters: list[Json]) -> str:
    return _table(("Setting", "Default", "Allowed", "Meaning"), _setting_rows(parameters, ""))


def _setting_rows(parameters: list[Json], path: str) -> Iterator[tuple[str, ...]]:
    for each in parameters:
        name = path + each["name"]
        yield f"`{name}`", _default(each, in_list=".N." in path), _allowed(each), _prose(each["summary"])
        yield from _setting_rows(each.get("parameters", []), f"{name}.")
        yield from _setting_rows(each.get("item", {}).get("parameters", []), f"{name}.N.")


def _default(parameter: Json, in_list: bool) -> str:
    value = parameter["default"]
    if parameter["required"]:
        return "required"
    if value is None and in_list:
        return "not set"
    if parameter["type"] == "block" and value is not None:
        return "on"
    if parameter["type"] == "slot" and value is not None:
        declared = catalog.find(parameter["kind"], value["type"]).parameters
        changed = {name: value[name] for name in declared if value[name] != declared[name].resolved_default}
        value = {"type": value["type"], **changed} if changed else value["type"]
    return f"`{_yaml(value)}`"


def _allowed(parameter: Json) -> str:
    if parameter["type"] == "block":
        allowed = "a mapping of the settings below"
    elif "parameters" in parameter.get("item", {}):
        allowed = "a list of mappings of the settings below"
    elif parameter["type"] == "slot":
        allowed = _slot_options(parameter)
    elif parameter.get("item", {}).get("type") == "slot":
        allowed = f"a list, each {_slot_options(parameter['item'])}"
    elif "minimum" in parameter and parameter["minimum"] == parameter.get("maximum"):
        allowed = f"only {parameter['minimum']}"
    else:
        allowed = _prose(parameter["allowed"].replace(" that is ", ", "))
    allowed = re.sub(r"(?<![\d.])(\d{5,})(\.0)?\b", lambda number: f"{int(number[1]):,}", allowed)
    return allowed + (", or null" if parameter["nullable"] else "")


def _slot_options(slot: Json) -> str:
    kind = slot["kind"]
    if len(slot["options"]) < len(catalog.components(kind)):
        return str(slot["allowed"])
    return f"any [{kind}]({'problems.md' if kind == 'problem' else f'operators.md#{kind}'})"


def _yaml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_yaml, value)) + "]"
    return "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _link(name: str, anchor: str = "") -> str:
    return f"[`{name}`](#{anchor or name})"


def _prose(text: str) -> str:
    """Text on one line, in which Markdown will not take a formula's stars for emphasis."""
    return " ".join(text.split()).replace("*", "\\*")


def _table(header: tuple[str, ...], rows: Iterable[Iterable[object]]) -> str:
    lines = [
        "| " + " | ".join(str(cell).replace("|", "\\|") for cell in row) + " |" for row in (header, *rows)
    ]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for file, text in pages().items():
        (FOLDER / file).write_text(text, encoding="utf-8")
