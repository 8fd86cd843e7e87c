"""Growing a campaign by more replicates or levels."""

from typing import Annotated, Any

from pydantic import Field

from studbook import limits
from studbook.archive.campaigns import source_of
from studbook.archive.logged import senses_of_cells
from studbook.design.edit import replicates_of, with_levels, with_replicates
from studbook.design.rewriting import node_at, with_words
from studbook.errors import ConflictError, InputError, shown
from studbook.operations.access import CampaignReference, Context, Role
from studbook.operations.registry import Access, Record, operation
from studbook.operations.shapes import Submission
from studbook.operations.submitting import IdempotencyKey, submit
from studbook.reading.documents import read_document

Replicates = Annotated[int | None, Field(ge=1, le=limits.RUNS, description="The new total for each cell.")]
Levels = Annotated[
    dict[str, list[Any] | dict[str, Any]] | None,
    Field(
        max_length=limits.FACTORS, description="Further levels of each factor: a list, or levels by label."
    ),
]


@operation("POST", "/campaigns/{campaign}/extend", access=Access.MEMBER)
def extend(
    context: Context,
    campaign: CampaignReference,
    *,
    replicates: Replicates = None,
    levels: Levels = None,
    project: str | None = None,
    idempotency_key: IdempotencyKey = None,
) -> Annotated[Record, Submission]:
    """Queue a larger campaign of the same name, which reuses this one's runs and leaves it as it is."""
    with context.archive.reading() as db:
        found = context.campaign(db, campaign, project)
        context.require(Role.EDITOR, found.project_id)
        source, attachments = source_of(db, found.id)
        mixed = bool(senses_of_cells(db, found.id, logged=True))
    if source is None:
        raise ConflictError(f"{shown(found.name)} was {found.origin}, so it has no campaign file to extend.")
    if replicates is None and not levels:
        raise InputError("give a number of replicates, or further levels.", field="replicates")
    if replicates is not None and replicates < (present := replicates_of(source)):
        message = f"{replicates} is fewer than the {present} that it has; give the new total for each cell."
        raise InputError(message, field="replicates")
    # The name may have come from the file's own, or from an import.
    named = node_at(read_document(source).root, ["name"])
    if named is None or named.content != found.name:
        source = with_words(source, ["name"], found.name)
    if replicates is not None:
        source = with_replicates(source, replicates)
    for factor, more in (levels or {}).items():
        source = with_levels(source, factor, more)
    larger = submit(
        context, source, attachments=attachments, project=found.project, idempotency_key=idempotency_key
    )
    if mixed:
        left = f"The logged runs stay in campaign {found.id}, and are not part of this one."
        larger["warnings"] = [*larger.get("warnings", ()), left]
    return larger
