"""The pages of the manual, taken apart into prose and blocks of code."""

import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [
    path.relative_to(ROOT).as_posix()
    for pattern in ("*.md", "docs/**/*.md", "examples/*.md")
    for path in sorted(ROOT.glob(pattern))
]

_FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    language: str
    code: str

    @property
    def file(self):
        """The name under which the reader is to save it, if its first line gives one."""
        named = re.match(r"# (\S+\.(?:yaml|py))\n", self.code)
        return Path(named[1]).name if named else None


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, *languages):
    found = [Block(*match) for match in _FENCED.findall(text_of(page))]
    return [block for block in found if not languages or block.language in languages]


def prose(page):
    return _FENCED.sub("", text_of(page))


def code_spans(page):
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page))]
