"""The form for a campaign, built from the catalog and filled from the campaign's text.

The text is the only state. Every key that it holds gets a field, known to the catalog or not.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal
from urllib.parse import quote

from studbook.design.factors import is_path
from studbook.design.keys import KEYS, RECORD_KEYS, Key
from studbook.design.rewriting import node_at, text_of
from studbook.engine import catalog
from studbook.engine.configuration import SECTIONS
from studbook.engine.parameters import Json
from studbook.errors import InputError
from studbook.reading import name_key
from studbook.reading.documents import read_document
from studbook.reading.nodes import Node
from studbook_server.pages.formatting import setting

# Words are plain text, and a value is YAML. Levels are a factor's, offered as `options` if there are any.
Control = Literal["words", "value", "choice", "component", "levels"]
Path = tuple[str, ...]

ON, OFF = "{}", "null"

_ABOUT = ("name", "description", "tags", "project", "replicates", "seed")
_DESIGN = ("within", "exclude", "design", "grids")
_RUNNING = ("priority", "queue", "timeout", "reuse")
_WORDS = ("name", "description", "queue", "exclude")
_SWITCH = ["true", "false"]
_STRAY = "Studbook knows no such setting here. Empty the field to take it out."


@dataclass
class Field:
    path: Path
    summary: str
    control: Control = "value"
    # As the text has it; empty if the text is silent.
    text: str = ""
    default: str = ""
    options: list[str] = field(default_factory=list)
    ticked: list[str] = field(default_factory=list)
    # The kind of component that it names.
    kind: str | None = None
    children: list["Field"] = field(default_factory=list)
    lines: range = range(0)
    can_vary: bool = False
    varied: bool = False
    error: str | None = None

    @property
    def id(self) -> str:
        return "field-" + "-".join(quote(key, safe="") for key in self.path)

    @property
    def name(self) -> str:
        """What an error calls it."""
        return self.path[-1] if self.control == "levels" else ".".join(self.path)

    @property
    def needs_showing(self) -> bool:
        return bool(self.text or self.error or self.varied) or any(c.needs_showing for c in self.children)

    def walk(self) -> Iterator["Field"]:
        yield self
        for child in self.children:
            yield from child.walk()


class DraftForm:
    def __init__(self, source: str, projects: Sequence[str]) -> None:
        document = read_document(source)
        self.text, self.root, self._projects = document.text, document.root, list(projects)
        self.root.entries(None, "a mapping with keys such as name, problem and algorithm")
        blocks = [node_at(self.root, [key]) for key in ("factors", "grids")]
        self._varied = {path for block in blocks if block for path in _paths_set_by(block)}
        self.about = [self._key((name,), KEYS[name]) for name in _ABOUT]
        self.sections = [
            self._parameter((name,), declared, declared["default"], range(0))
            for name, declared in ((name, section.described()) for name, section in SECTIONS.items())
        ]
        self.factors = [self._factor(name) for name in self._keys_of(("factors",))]
        self.design = [self._key((name,), KEYS[name]) for name in _DESIGN]
        self.running = [
            *(self._key((name,), KEYS[name]) for name in _RUNNING),
            *(self._key(("record", name), key) for name, key in RECORD_KEYS.items()),
        ]
        self.strays = [*self._strays((), KEYS), *self._strays(("record",), RECORD_KEYS)]

    def fields(self) -> Iterator[Field]:
        for each in (*self.about, *self.sections, *self.factors, *self.design, *self.running, *self.strays):
            yield from each.walk()

    def find(self, field_id: str) -> Field | None:
        return next((each for each in self.fields() if each.id == field_id), None)

    def place(self, error: InputError) -> Field | None:
        """Put an error beside the field that it is about."""

        def fit(each: Field) -> tuple[bool, bool, bool, int]:
            named = f"{error.field}.".startswith(f"{each.name}.")
            holds_line = error.line is not None and error.line in each.lines
            # A factor's mistake is named after the parameter that it sets, so only its line leads here.
            sets_others = each.path[0] in ("factors", *_DESIGN)
            return named and holds_line, sets_others and holds_line, named, len(each.name)

        best = max(self.fields(), key=fit)
        if not any(fit(best)[:3]):
            return None
        best.error = error.message if best.name == error.field else f"{error.field}: {error.message}"
        return best

    def _plain(self, path: Path, summary: str, lines: range = range(0)) -> Field:
        if (node := node_at(self.root, path)) is None:
            return Field(path, summary, lines=lines)
        last = self.text.count("\n", 0, node.end) + 1
        return Field(path, summary, text=text_of(self.text, node), lines=range(node.line, last + 1))

    def _keys_of(self, path: Path) -> list[str]:
        node = node_at(self.root, path)
        return list(node.content) if node and isinstance(node.content, dict) else []

    def _strays(self, path: Path, known: Any) -> list[Field]:
        return [
            self._plain((*path, key), _STRAY) for key in self._keys_of(path) if name_key(key) not in known
        ]

    def _key(self, path: Path, key: Key) -> Field:
        made = self._plain(path, key.summary)
        made.default = "" if key.default is None else setting(key.default)
        if path[0] in _WORDS:
            self._as_words(made)
        elif path == ("project",):
            self._as_choice(made, self._projects)
        elif isinstance(key.default, bool):
            self._as_choice(made, _SWITCH)
        return made

    def _as_words(self, made: Field) -> None:
        node = node_at(self.root, made.path)
        if node is None or isinstance(node.content, str):
            made.control, made.text = "words", "" if node is None or node.is_null else node.text("")

    def _as_choice(self, made: Field, options: list[str], control: Control = "choice") -> None:
        node = node_at(self.root, made.path)
        if node is not None and isinstance(node.content, str):
            made.text = OFF if node.is_null else node.text("")
        made.control, made.options = control, options
        if made.text not in options and name_key(made.text) in options:
            made.text = name_key(made.text)

    def _parameter(self, path: Path, declared: Json, default: Any, lines: range) -> Field:
        made = self._plain(path, declared["summary"], lines)
        made.default = "required" if declared["required"] and default is None else setting(default)
        made.can_vary = declared["type"] != "block"
        made.varied = not self._varied.isdisjoint((made.name, f"{made.name}.type"))
        off = [OFF] if declared["nullable"] and default is not None else []
        if declared["type"] == "slot":
            self._slot(made, declared, default, off)
        elif declared["type"] == "block":
            self._block(made, declared, default, off)
        elif declared["type"] == "text":
            self._as_words(made)
        elif declared["type"] in ("choice", "boolean"):
            self._as_choice(made, declared.get("options", _SWITCH) + off)
        return made

    def _slot(self, made: Field, declared: Json, default: Any, off: list[str]) -> None:
        inherited = {"type": default} if isinstance(default, str) else default or {}
        node = node_at(self.root, made.path)
        if node is not None and isinstance(node.content, dict):
            made.text = _word(node, "type")
        made.kind, made.default = declared["kind"], inherited.get("type", made.default)
        self._as_choice(made, declared["options"] + off, "component")
        name = made.text or (None if made.varied else inherited.get("type"))
        if name not in declared["options"]:
            made.children = self._strays(made.path, ["type"])
            for child in made.children:
                child.summary = ""
            return
        component = catalog.find(declared["kind"], name).described()
        made.summary, presets = component["summary"], component["presets"]
        # A type in the text starts afresh from that component's own defaults.
        defaults = ({} if made.text else inherited) | presets.get(name_key(_word(node, "preset")), {})
        if presets:
            made.children.append(self._plain((*made.path, "preset"), "A named set of settings."))
            self._as_choice(made.children[0], list(presets))
        self._add_parameters(
            made, component["parameters"], defaults, ["type", *(["preset"] if presets else [])]
        )

    def _block(self, made: Field, declared: Json, default: Any, off: list[str]) -> None:
        node = node_at(self.root, made.path)
        if node is not None and isinstance(node.content, dict):
            made.text = ON
        made.default = OFF if default is None else ON
        self._as_choice(made, [ON, *off])
        if (made.text or made.default) == ON:
            self._add_parameters(made, declared["parameters"], {} if made.text else default, [])

    def _add_parameters(self, made: Field, parameters: list[Json], defaults: Json, also: list[str]) -> None:
        for declared in parameters:
            name = declared["name"]
            default = defaults.get(name, declared["default"])
            made.children.append(self._parameter((*made.path, name), declared, default, made.lines))
        made.children += self._strays(made.path, [*also, *(declared["name"] for declared in parameters)])

    def _factor(self, name: str) -> Field:
        made = self._plain(("factors", name), "")
        made.control = "levels"
        target = name_key(name).removesuffix(".type")
        varied = next((each for top in self.sections for each in top.walk() if each.name == target), None)
        node = node_at(self.root, made.path)
        if varied and varied.can_vary and node and isinstance(node.content, list):
            levels = [OFF if item.is_null else item.content for item in node.content]
            options = [*varied.options, *([OFF] if varied.options and varied.default == OFF else [])]
            if all(level in options for level in levels):
                made.options, made.ticked = options, list(map(str, levels))
        return made


def _paths_set_by(node: Node) -> Iterator[str]:
    """The paths in blocks of factors, those inside the levels of a bundle included."""
    if isinstance(node.content, list):
        for block in node.content:
            yield from _paths_set_by(block)
    elif isinstance(node.content, dict):
        for key, child in node.content.items():
            yield from [name_key(key)] if is_path(key) else _paths_set_by(child)


def _word(node: Node | None, key: str) -> str:
    found = node_at(node, [key]) if node else None
    return found.content if found and isinstance(found.content, str) else ""
