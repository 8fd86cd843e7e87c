"""Bringing campaigns in from files, and taking them out."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal

from pydantic import Field

from studbook import limits
from studbook.archive import foreign, projects
from studbook.archive.campaigns import find_campaigns
from studbook.archive.database import Connection
from studbook.errors import InputError, LimitError
from studbook.exchange import folders
from studbook.exchange.bundles.container import is_bundle
from studbook.exchange.values import Sense
from studbook.operations.access import CampaignReference, Context
from studbook.operations.campaigns import status_of
from studbook.operations.names import clean_name, file_stem, hidden_by_ids
from studbook.operations.registry import Access, Download, Record, Upload, operation
from studbook.operations.results import split_commas
from studbook.operations.shapes import CampaignStatus
from studbook.operations.streaming import streamed_download
from studbook.operations.submitting import FileName, project_to_write

Export = Literal["bundle", "csv", "parquet", "ioh"]
ColumnNames = Annotated[list[str] | None, Field(max_length=limits.TABLE_COLUMNS)]


@dataclass
class ImportedCampaign(CampaignStatus):
    warnings: list[str]


@operation("GET", "/campaigns/{campaign}/export", access=Access.SHARED)
def export(
    context: Context, campaign: CampaignReference, to: Export = "bundle", *, project: str | None = None
) -> Download:
    """A campaign as a bundle, or as a zipped folder of CSV tables, Parquet tables or IOHprofiler data."""
    from studbook.exchange.bundles.writing import bundle_of
    from studbook.exchange.ioh import ioh_files
    from studbook.exchange.tidy import tidy_files

    def read(db: Connection) -> Download:
        found = context.campaign(db, campaign, project)
        stem = file_stem(found.name)
        if to == "bundle":
            # Comments are for the project's members, as everywhere else.
            bundle = bundle_of(db, found.id, comments=context.actor.share is None)
            return Download(f"{stem}.studbook", "application/gzip", bundle)
        files = ioh_files(db, found) if to == "ioh" else tidy_files(db, context.actor.scope, found.id, to)
        return Download(f"{stem}-{to}.zip", folders.MEDIA_TYPE, folders.zipped(files))

    return streamed_download(context, read)


@operation("POST", "/imports", access=Access.MEMBER)
def import_file(
    context: Context,
    content: Upload,
    *,
    file: FileName = None,
    name: str | None = None,
    project: str | None = None,
    factors: ColumnNames = None,
    response: str | None = None,
    within: ColumnNames = None,
    sense: Sense | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
    header_line: Annotated[int | None, Field(ge=1, le=10**6)] = None,
) -> Annotated[Record, ImportedCampaign]:
    """Make a campaign of a bundle, or of a CSV file or xlsx workbook with one row for each run.

    The arguments from `factors` on are for tables. Importing the same again adds nothing.
    """
    name = None if name is None else clean_name(name, "name")
    meaning: dict[str, Any] = {
        "factors": factors and split_commas(factors),
        "response": response,
        "sense": sense,
    }
    meaning["within"] = split_commas(within)
    spelling: dict[str, Any] = {"encoding": encoding, "delimiter": delimiter, "decimal": decimal}
    spelling |= {"sheet": sheet, "header_line": header_line}
    with context.archive.reading() as db:
        if not context.actor.admin:
            # Before the file is read, so that a viewer cannot keep the server busy.
            project_to_write(context, db, project)
    if not is_bundle(content):
        return _import_table(context, content, file, name, project, meaning, spelling)
    for option, value in (meaning | spelling).items():
        if value:
            raise InputError("this is for tables; a bundle brings its own.", field=option)
    with _naming(file):
        return _import_bundle(context, content, name, project)


def _import_bundle(context: Context, content: Upload, name: str | None, project: str | None) -> Record:
    from studbook.exchange.bundles.reading import Bundle

    bundle = Bundle(content)
    title = name or clean_name(bundle.campaign.name, "name")

    def store(db: Connection, project_id: int) -> tuple[int, list[str]]:
        return bundle.store(db, project_id, context.actor.user_id, title)

    return _import_once(context, project, {"uuid": bundle.campaign.uuid}, store)


def _import_table(
    context: Context,
    content: Upload,
    file: str | None,
    name: str | None,
    project: str | None,
    meaning: dict[str, Any],
    spelling: dict[str, Any],
) -> Record:
    from studbook.exchange.results_table import read_results
    from studbook.reading.tables import TableOptions

    if not (name or file):
        raise InputError("this is required; give the campaign a name.", field="name")
    if (size := content.seek(0, 2)) > limits.TABLE_FILE_BYTES:
        raise LimitError(
            f"the table has {size:,} bytes; the limit is {limits.TABLE_FILE_BYTES:,}.", file=file
        )
    content.seek(0)
    table = read_results(content.read(), file, TableOptions(**spelling), **meaning)
    title = name or clean_name(PureWindowsPath(file or "").stem, "name")
    identity = {"name": title, "origin": "imported", "digest": table.digest}

    def store(db: Connection, project_id: int) -> tuple[int, list[str]]:
        columns = {"owner_id": context.actor.user_id, "layout": table.layout, **identity}
        campaign_id = foreign.create_campaign(db, project_id, (), **columns)
        table.store(db, campaign_id, project_id)
        return campaign_id, table.warnings

    return _import_once(context, project, identity, store)


def _import_once(
    context: Context,
    project: str | None,
    identity: dict[str, Any],
    store: Callable[[Connection, int], tuple[int, list[str]]],
) -> Record:
    with context.archive.writing() as db:
        project_id = project_to_write(context, db, project)
        projects.lock_project(db, project_id)
        for same in find_campaigns(db, context.actor.scope, project_id=project_id, **identity):
            warning = (
                f"This is campaign {same.id} already, so nothing was added. To replace it, delete it first."
            )
            return status_of(db, same) | {"warnings": [warning]}
        campaign_id, warnings = store(db, project_id)
        stored = context.campaign(db, campaign_id)
        context.record(db, "imported", stored)
        return status_of(db, stored) | {"warnings": warnings + hidden_by_ids(stored.name)}


@contextmanager
def _naming(file: str | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.file = file
        raise
