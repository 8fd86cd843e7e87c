"""What there is to run, and help with writing campaign files and commands."""

import json
import os
import textwrap
from pathlib import Path

import click
from click.shell_completion import get_completion_class

from studbook import jsonvalues
from studbook.errors import ConflictError, InputError, NotFoundError, not_one_of, shown
from studbook.exchange.escaping import printable
from studbook.studies import study_files
from studbook.tables import Table
from studbook_cli import parameters
from studbook_cli.framework import command
from studbook_cli.printing import Record, note, output_format, show_record, show_table
from studbook_cli.session import call

_TEXT_WIDTH = 100
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


@command(
    "catalog", "catalog recombination", "catalog breeder_ga", "catalog mutation discrete", "catalog studies"
)
@click.argument("kind", metavar="[KIND|NAME|studies]", required=False)
@click.argument("name", required=False)
def catalog(kind: str | None, name: str | None) -> None:
    """List components and studies, or one component's parameters."""
    if name is not None:
        _show_component(call("component", kind=kind, name=name))
        return
    wanted = (kind or "").strip().lower()
    if wanted in ("studies", "study"):
        show_table(call("studies"))
        return
    table = call("catalog")
    rows = list(table.records())
    rows += [
        {
            **dict.fromkeys(table.names),
            "kind": "study",
            "name": study["name"],
            "summary": study["description"],
        }
        for study in call("studies").records()
    ]
    found = [row for row in rows if wanted in ("", row["kind"], f"{row['kind']}s")]
    if not found:
        found = [row for row in rows if wanted in (row["name"], row["name"].partition("/")[0])]
        if not found:
            choices = dict.fromkeys(row[key] for key in ("kind", "name") for row in rows)
            raise NotFoundError(not_one_of(kind, choices, "kind or name"))
        if len(found) == 1 and found[0]["kind"] != "study":
            _show_component(call("component", kind=found[0]["kind"], name=wanted))
            return
    show_table(Table.from_records(dict.fromkeys(table.names, "text"), found), ("kind", "name", "summary"))


@command("copy brindle-1980/experiment-2", "copy recombination -o wider.yaml")
@click.argument("name", metavar="STUDY|CAMPAIGN", shell_complete=parameters.complete_studies)
@click.option(
    "--output", "-o", metavar="FILE", help="Where to write it; - is standard output. [default: NAME.yaml]"
)
def copy(name: str, output: str | None) -> None:
    """Write out the file of a study or a campaign, for editing."""
    from studbook.operations.names import file_stem

    try:
        found = call("study", name=name) if name.lower() in study_files() else call("campaign", campaign=name)
    except NotFoundError:
        if "/" not in name:
            raise
        found = call("study", name=name)
    if found["source"] is None:
        raise ConflictError(f"{shown(name)} was imported or logged, so it has no campaign file.")
    source, stem = found["source"], found["name"].rpartition("/")[2]
    if "project" in found:
        source, stem = _in_project(source, found["project"]), file_stem(found["name"])
    if output == "-":
        click.echo(source, nl=False)
        return
    path = Path(output or f"{stem}.yaml")
    files = {path: source}
    for attachment, text in found["attachments"].items():
        beside = _place_of_table(attachment, path.parent)
        if not (beside.is_file() and beside.read_bytes() == text.encode()):
            files[beside] = text
    for each in filter(os.path.lexists, files):
        raise ConflictError(f"{each} exists already. Choose another place with --output.")
    for each, text in files.items():
        each.parent.mkdir(parents=True, exist_ok=True)
        each.write_bytes(text.encode())
        note(f"Wrote {each}.")


def _in_project(source: str, project: str) -> str:
    """A copy must not land in the default project, which everyone reads, because an option chose its own."""
    from studbook.archive.models import DEFAULT_PROJECT
    from studbook.design.rewriting import with_words

    return source if project == DEFAULT_PROJECT else with_words(source, ["project"], project)


@command("schema > campaign.schema.json")
def schema() -> None:
    """Print the JSON Schema of campaign files, for editors."""
    click.echo(json.dumps(call("campaign_schema"), indent=2))


@command("completion bash >> ~/.bashrc", "completion fish > ~/.config/fish/completions/studbook.fish")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print the script that gives a shell Tab completion."""
    program = click.get_current_context().find_root().command
    if completer := get_completion_class(shell):
        click.echo(completer(program, {}, "studbook", "_STUDBOOK_COMPLETE").source())


def _place_of_table(name: str, folder: Path) -> Path:
    """Someone else chose the name, so it may not lead to a file that a shell or an interpreter would run."""
    place = folder / name
    hidden = any(part.startswith(".") for part in Path(name).parts)
    inside = place.resolve().is_relative_to(folder.resolve())
    if hidden or not inside or place.suffix.lower() not in _TABLE_SUFFIXES:
        raise InputError(
            f"the campaign brings the file {shown(name)}, and only {', '.join(_TABLE_SUFFIXES)} files in "
            "plain sight within its folder are written. `studbook show --format json` prints its text."
        )
    return place


def _show_component(component: Record) -> None:
    rows = _parameters(component["parameters"])
    if output_format() == "json":
        show_record(component)
    elif output_format() != "table":
        show_table(
            Table.from_records(dict.fromkeys(("parameter", "default", "allowed", "summary"), "text"), rows)
        )
    else:
        heading = {name: component[name] for name in ("kind", "name", "summary", "source", "genomes")}
        show_record({**heading, "presets": list(component["presets"])})
        for row in rows:
            click.echo("\n" + printable(f"{row['parameter']}: {row['default']}"))
            about = printable(f"{row['summary']} Allowed: {row['allowed']}.")
            click.echo(textwrap.fill(about, _TEXT_WIDTH, initial_indent="    ", subsequent_indent="    "))


def _parameters(declared: list[Record], prefix: str = "") -> list[Record]:
    rows = []
    for each in declared:
        name, allowed = each["name"], each["allowed"] + (", or null" if each["nullable"] else "")
        default = each["default"] if isinstance(each["default"], str) else jsonvalues.dumps(each["default"])
        rows.append(
            {
                **each,
                "parameter": prefix + name,
                "allowed": allowed,
                "default": "(required)" if each["required"] else default,
            }
        )
        rows += _parameters(each.get("parameters", []), f"{prefix}{name}.")
    return rows
