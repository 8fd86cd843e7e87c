"""Reading a page as a browser would, for Flask's test client."""

from dataclasses import dataclass, field
from html.parser import HTMLParser

_VOID = {"input", "img", "meta", "link", "option", "wbr"}


@dataclass
class Element:
    tag: str
    attributes: dict
    parts: list = field(default_factory=list)

    def __getitem__(self, name):
        return self.attributes.get(name)

    @property
    def raw(self):
        return "".join(part if isinstance(part, str) else part.raw for part in self.parts)

    @property
    def text(self):
        return " ".join(" ".join(part if isinstance(part, str) else part.text for part in self.parts).split())

    def all(self, tag=None, **attributes):
        found = []
        for part in self.parts:
            if isinstance(part, Element):
                if tag in (None, part.tag) and all(part[name] == value for name, value in attributes.items()):
                    found.append(part)
                found += part.all(tag, **attributes)
        return found

    def one(self, tag=None, **attributes):
        (found,) = self.all(tag, **attributes)
        return found

    def rows(self):
        return [[cell.text for cell in row.all() if cell.tag in ("td", "th")] for row in self.all("tr")]


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element("page", {})]

    def handle_starttag(self, tag, attributes):
        element = Element(tag, {name: value or "" for name, value in attributes})
        self.open[-1].parts.append(element)
        if tag not in _VOID:
            self.open.append(element)

    def handle_endtag(self, tag):
        if tag not in _VOID:
            assert self.open.pop().tag == tag, f"</{tag}> closes something else"

    def handle_data(self, data):
        self.open[-1].parts.append(data)


def read_page(response, status=200):
    assert response.status_code == status, response.text[-1500:]
    parser = _Parser()
    parser.feed(response.text)
    (page,) = parser.open
    return page
