"""What a change in the form does to a campaign's text. Each says what it had to leave out, if anything."""

from studbook.design.edit import written
from studbook.design.rewriting import node_at, read_value, text_of, with_value, with_words, without
from studbook.engine import catalog
from studbook.reading import name_key
from studbook.reading.documents import read_document
from studbook_server.pages.draft_form import OFF, ON, DraftForm, Field, Path

# These mean nothing once they are empty, unlike a block of settings, which is then on.
_TIDIED = (("factors",), ("record",))


def edited(form: DraftForm, field: Field, value: str) -> tuple[str, str | None]:
    """The new text, and a note for the user."""
    text = _with_field(form, field, value.strip())
    if field.control not in ("component", "choice"):
        return text, None
    before, after = _settings(form.text, field.path), _settings(text, field.path)
    lost = ", ".join(f"`{key}: {value}`" for key, value in before.items() if key not in after)
    return text, f"This took {lost} out of {field.name}. Undo brings it back." if lost else None


def varied(form: DraftForm, field: Field) -> tuple[str, Field]:
    """The text with a new factor, whose one level is the field's present value; and that factor's field."""
    # Varying only the type keeps the settings that the text gives the component.
    keeps_settings = field.control == "component" and _settings(form.text, field.path)
    path = ("factors", f"{field.name}.type" if keeps_settings else field.name)
    level = field.text or ("" if field.default in (OFF, "required") else field.default)
    levels = [] if not level else [level if field.control == "words" else read_value(level).plain()]
    return with_value(form.text, path, written(levels, False)), Field(path, "")


def _with_field(form: DraftForm, field: Field, value: str) -> str:
    text, path = form.text, field.path
    if not value:
        text = without(text, path)
        parent = node_at(read_document(text).root, path[:-1])
        return without(text, path[:-1]) if path[:-1] in _TIDIED and parent and not parent.content else text
    # A parameter that takes text may take a list of texts too, as a formula with several objectives does.
    listed = field.can_vary and value.startswith("[")
    if (field.control == "words" and not listed) or path == ("project",):
        return with_words(text, path, value)
    if field.kind and value != OFF and _settings(text, path):
        text = with_value(text, (*path, "type"), value)
        return _fitted(text, path, field.kind, value) if value in field.options else text
    if value == ON and _settings(text, path):
        return text
    if (field.control == "levels" or path in (("tags",), ("within",))) and not _is_collection(value):
        value = f"[{value}]"
    return with_value(text, path, value)


def _fitted(text: str, path: Path, kind: str, name: str) -> str:
    """The text without those settings at `path` that the named component does not have."""
    component = catalog.find(kind, name)
    known = [*component.parameters, *(["preset"] if component.presets else [])]
    for key in _settings(text, path):
        text = text if name_key(key) in known else without(text, (*path, key))
    return text


def _is_collection(typed: str) -> bool:
    return typed.startswith(("[", "{", "- ")) or ": " in typed or ":\n" in typed


def _settings(text: str, path: Path) -> dict[str, str]:
    """What the text gives a component or block, besides its type."""
    node = node_at(read_document(text).root, path)
    entries = node.content if node and isinstance(node.content, dict) else {}
    return {
        key: " ".join(text_of(text, item).split()) for key, item in entries.items() if name_key(key) != "type"
    }
