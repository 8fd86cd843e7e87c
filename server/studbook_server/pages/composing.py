"""The page for a new campaign. Every change posts the whole draft, and gets the page for it back."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import Any
from uuid import uuid4

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import FileStorage

from studbook.analysis.wording import counted
from studbook.archive.models import DEFAULT_PROJECT
from studbook.design.campaign import attachment_names
from studbook.design.rewriting import node_at, with_words
from studbook.errors import ConflictError, InputError, StudbookError, shown
from studbook.operations import campaigns, catalog, submitting
from studbook.operations.registry import Access
from studbook.reading import decode
from studbook.reading.documents import read_document
from studbook_server.pages import draft_edits
from studbook_server.pages.draft_form import DraftForm
from studbook_server.pages.visiting import done, writable_projects
from studbook_server.visitors import allow, current_context

blueprint = Blueprint("composing", __name__)

_ATTACHMENT = "attachment."
_TABLES = (".csv", ".tsv")
_CAMPAIGNS_OFFERED = 100
_FIRST_DRAFT = """\
name: untitled
replicates: 10
problem: {type: rastrigin, dimension: 10}
algorithm:
  type: breeder_ga
stop: {max_generations: 200}
factors:
  algorithm.population_size: [50, 200]
  algorithm.recombination: [discrete, intermediate, line]
"""


@dataclass
class Draft:
    source: str
    attachments: dict[str, str] = field(default_factory=dict)
    # Chosen when the page is opened, so that it queues each text at most once.
    nonce: str = field(default_factory=lambda: uuid4().hex)
    notes: list[str] = field(default_factory=list)
    # A change that was refused, and the id of its field.
    refusal: StudbookError | None = None
    focus: str | None = None

    @classmethod
    def posted(cls) -> "Draft":
        form = request.form
        attachments = {
            name.removeprefix(_ATTACHMENT): text
            for name, text in form.items()
            if name.startswith(_ATTACHMENT)
        }
        return cls(
            form.get("source", "").replace("\r\n", "\n"), attachments, form.get("nonce") or uuid4().hex
        )

    @property
    def arguments(self) -> dict[str, Any]:
        return {"source": self.source, "attachments": self.attachments}

    @property
    def idempotency_key(self) -> str:
        return hashlib.sha256(repr((self.nonce, self.arguments)).encode()).hexdigest()


@blueprint.get("/campaigns/new")
@allow(Access.MEMBER)
def page() -> str:
    context = current_context()
    if name := request.args.get("study"):
        found = catalog.study(context, name)
    elif earlier := request.args.get("copy"):
        found = campaigns.campaign(context, earlier)
        if found["source"] is None:
            raise ConflictError(f"{shown(found['name'])} was {found['origin']}, so it has no file to copy.")
    else:
        return _render(Draft(_FIRST_DRAFT))
    draft = Draft(_given(found["source"], "name", found["name"]), found["attachments"])
    if found.get("project") in writable_projects() and found["project"] != DEFAULT_PROJECT:
        draft.source = _given(draft.source, "project", found["project"])
    return _render(draft)


@blueprint.post("/campaigns/new")
@allow(Access.MEMBER)
def change() -> ResponseReturnValue:
    draft, action = Draft.posted(), request.form.get("action")
    try:
        if action == "queue":
            return _queue(draft)
        if action in ("edit", "vary"):
            _edit(draft, action)
        _take_uploads(draft, [file for file in request.files.getlist("files") if file.filename])
    except StudbookError as error:
        draft.refusal = error
    return _render(draft)


def _queue(draft: Draft) -> ResponseReturnValue:
    queued = submitting.submit(current_context(), **draft.arguments, idempotency_key=draft.idempotency_key)
    message = f"Queued {counted(queued['runs']['total'], 'run')}."
    return done(url_for("campaign.overview", campaign=queued["id"]), message)


def _edit(draft: Draft, action: str) -> None:
    form = DraftForm(draft.source, writable_projects())
    changed = form.find(request.form.get("field", ""))
    if changed is None:
        raise InputError("the text no longer has that field, so nothing was changed.")
    try:
        if action == "vary":
            draft.source, factor = draft_edits.varied(form, changed)
            draft.focus = factor.id
        else:
            draft.source, note = draft_edits.edited(form, changed, request.form.get("value", ""))
            draft.notes += [note] if note else []
    except InputError as error:
        line = changed.lines[0] if changed.lines else None
        raise InputError(error.message, field=changed.name, line=line) from None


def _take_uploads(draft: Draft, files: list[FileStorage]) -> None:
    """A campaign file replaces the text, and tables are attached under the names that it gives them."""
    texts = {file.filename or "": decode(file.read(), file.filename, warnings=draft.notes) for file in files}
    tables = {name: text for name, text in texts.items() if name.lower().endswith(_TABLES)}
    for name in sorted(texts.keys() - tables.keys())[:1]:
        draft.source = _given(texts[name], "name", PureWindowsPath(name).stem)
    named = {}
    with suppress(InputError):
        named = {PureWindowsPath(name).name: name for name in attachment_names(draft.source)}
    draft.attachments |= {named.get(name, name): text for name, text in tables.items()}


def _given(source: str, key: str, words: str) -> str:
    """Write down what came from outside the text, such as the name that its file gave it."""
    with suppress(InputError):
        root = read_document(source).root
        if isinstance(root.content, dict) and node_at(root, [key]) is None:
            return with_words(source, [key], words)
    return source


def _render(draft: Draft) -> str:
    context, form, plan, error = current_context(), None, None, draft.refusal
    try:
        form = DraftForm(draft.source, writable_projects())
        if error is None:
            plan = submitting.plan(context, **draft.arguments)
    except StudbookError as mistake:
        error = error or mistake
    earlier = campaigns.campaigns(context, limit=_CAMPAIGNS_OFFERED) if request.method == "GET" else None
    return render_template(
        "new.html",
        draft=draft,
        form=form,
        plan=plan,
        error=error,
        faulty=form.place(error) if form and isinstance(error, InputError) else None,
        studies=[row["name"] for row in catalog.studies(context).records()] if earlier else [],
        earlier=[row for row in earlier.records() if row["origin"] == "computed"] if earlier else [],
    )
