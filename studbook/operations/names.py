"""Names that people give to users, projects, tags, tokens and queries."""

import re
import unicodedata

from studbook import limits
from studbook.errors import InputError, shown

_USER_NAME = re.compile(r"\w[\w.@+-]{0,99}")
_STEM_CHARACTERS = 50


def stored_name(text: str) -> str:
    """The form in which a name is stored and looked for, however its accents were composed."""
    return unicodedata.normalize("NFC", text).strip()


def clean_name(text: str, field: str) -> str:
    name = stored_name(text)
    if not 0 < len(name) <= limits.NAME_CHARACTERS or not name.isprintable():
        allowed = f"1 to {limits.NAME_CHARACTERS} printable characters"
        raise InputError(f"{shown(text)} is not allowed; give {allowed}.", field=field)
    return name


def user_key(text: str) -> str:
    """The form in which a user's name is stored, so that `Admin` and `admin` are one person."""
    return unicodedata.normalize("NFKC", text).strip().lower()


def clean_user_name(text: str) -> str:
    if not _USER_NAME.fullmatch(name := user_key(text)):
        allowed = "up to 100 letters, digits and _ . @ + -, starting with a letter or digit"
        raise InputError(f"{shown(text)} is not allowed; give {allowed}.", field="name")
    return name


def file_stem(name: str) -> str:
    """A name as the start of a file's, short enough in bytes for any file system."""
    return re.sub(r"[^\w.-]+", "_", name)[:_STEM_CHARACTERS].strip("_.-") or "campaign"


def hidden_by_ids(name: str) -> list[str]:
    """The warning for a campaign whose name would be taken for another's id."""
    warning = f"The name {shown(name)} is read as an id wherever a campaign has that id. Use this one's id."
    return [warning] if name.isascii() and name.isdigit() else []
