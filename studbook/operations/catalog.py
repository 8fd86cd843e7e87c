"""What can be run: the installed components, and the published experiments."""

from typing import Annotated

from studbook import jsonvalues
from studbook.design import schema
from studbook.design.campaign import attachment_names
from studbook.engine import catalog as installed
from studbook.errors import InputError, NotFoundError, not_one_of
from studbook.operations import shapes
from studbook.operations.access import Context
from studbook.operations.registry import Access, Record, operation
from studbook.reading import decode, name_key
from studbook.reading.documents import read_document
from studbook.studies import study_files
from studbook.tables import Table


@operation("GET", "/components", access=Access.MEMBER)
def catalog(context: Context, kind: str | None = None) -> Table:
    """The algorithms, problems and operators that are installed, or those of one kind."""
    described = [
        {**vars(each), "genomes": ", ".join(each.genomes)}
        for each in installed.components(kind and name_key(kind))
    ]
    names = ("kind", "name", "summary", "genomes", "source", "revision")
    return Table.from_records(dict.fromkeys(names, "text"), described)


@operation("GET", "/components/{kind}/{name}", access=Access.MEMBER)
def component(context: Context, kind: str, name: str) -> Annotated[Record, shapes.Component]:
    """A component with its parameters, their defaults and what they allow."""
    if name_key(kind) not in installed.kinds():
        raise NotFoundError(not_one_of(kind, installed.kinds(), "kind"))
    try:
        return dict(jsonvalues.plain(installed.find(name_key(kind), name).described()))
    except InputError as error:
        raise NotFoundError(error.message) from None


@operation("GET", "/studies", access=Access.MEMBER)
def studies(context: Context) -> Table:
    """The published experiments, which `plan`, `submit` and `run` take by name."""
    described = [
        {"name": name, "description": read_document(path.read_bytes()).root.plain().get("description", "")}
        for name, path in study_files().items()
    ]
    return Table.from_records({"name": "text", "description": "text"}, described)


@operation("GET", "/studies/{name}", access=Access.MEMBER)
def study(context: Context, name: str) -> Annotated[Record, shapes.Study]:
    """The campaign file of a published experiment, and the files that it names."""
    files, name = study_files(), name.strip().lower()
    if name not in files:
        raise NotFoundError(not_one_of(name, files, "study"))
    source = decode(files[name].read_bytes())
    attachments = {
        each: decode((files[name].parent / each).read_bytes()) for each in attachment_names(source)
    }
    return {"name": name, "source": source, "attachments": attachments}


@operation("GET", "/schema", access=Access.MEMBER)
def campaign_schema(context: Context) -> Record:
    """The JSON Schema of campaign files, with every installed component."""
    return schema.campaign_schema()
