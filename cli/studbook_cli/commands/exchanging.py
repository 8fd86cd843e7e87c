"""Taking campaigns out of the archive, and bringing results in."""

from typing import Any

import click

from studbook_cli import parameters
from studbook_cli.framework import command
from studbook_cli.printing import note, save, show_status, warn
from studbook_cli.session import call, connection


@command(
    "export recombination --to bundle -o recombination.studbook",
    "export recombination --to parquet -o tables",
)
@parameters.campaign
@click.option(
    "--to",
    type=click.Choice(["bundle", "csv", "parquet", "ioh"], case_sensitive=False),
    default="bundle",
    show_default=True,
    help="A bundle is one file for `studbook import`; the others are folders.",
)
@click.option(
    "--output",
    "-o",
    type=click.Path(allow_dash=True),
    metavar="PATH",
    help="Where to write. A folder stays zipped for NAME.zip and for -. [default: the campaign's name]",
)
def export(output: str | None, **options: Any) -> None:
    """Write a campaign as a bundle, as tidy tables or for IOHanalyzer."""
    from studbook.client.files import save_export

    download = call("export", **options)
    if output == "-":
        save(download, output)
    else:
        note(f"Wrote {save_export(download, output)}.")


@command(
    "import recombination.studbook",
    "import results.csv --name cooling --factors eta,population_size --response best",
    name="import",
)
@click.argument("file", type=click.Path())
@click.option("--name", metavar="NAME", help="The campaign's name. [default: the bundle's, or the file's]")
@parameters.names("--factors", metavar="A,B", help="Columns of levels. [default: those left of the response]")
@click.option("--response", metavar="COLUMN", help="The column of results. [default: best]")
@parameters.names("--within", metavar="A,B", help="Factors whose levels share each replicate's seed.")
@click.option(
    "--sense",
    type=click.Choice(["minimize", "maximize"], case_sensitive=False),
    help="Whether lower or higher is better. [default: minimize]",
)
@click.option("--encoding", metavar="NAME", help="Such as cp1250, where the file does not show it.")
@click.option(
    "--delimiter", metavar="CHARACTER", help="What separates values, where the file does not show it."
)
@click.option(
    "--decimal", type=click.Choice([".", ","]), help="The decimal mark, where numbers do not show it."
)
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook.")
@click.option(
    "--header-line", type=click.IntRange(min=1), metavar="N", help="The line that names the columns."
)
def import_file(file: str, **options: Any) -> None:
    """Make a campaign of a bundle, or of a CSV or xlsx table with one row for each run."""
    from studbook.client.files import import_path

    show_status(import_path(connection(), file, warn, **options))
