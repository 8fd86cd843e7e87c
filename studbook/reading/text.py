"""From bytes to text that every database can hold."""

import codecs
import re
import unicodedata

from studbook.errors import InputError, LimitError, shown

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"\A(?:#[^\n]{0,200}\n)?#[ *-]*(?:en)?coding[:=] *([\w-]{1,30})")
_ENCODINGS = re.compile(r"utf-(8|16|32).*|cp\d+|iso8859-\d+|mac-.*|koi8-.|euc_.*|gb.*|big5.*|shift_jis|ascii")
_NOT_ASCII = re.compile(rb"[\x80-\xff]")
# What other code pages look like when they are read as Western: runs of accented letters other than the
# commonest, signs in the middle of a word, and bytes that Windows-1252 leaves unassigned.
_NOT_WESTERN = re.compile(
    rb"(?<![\xa1-\xff])(?![%b]++(?![\xa1-\xff]))" % "äöüßåéèêàçñÄÖÜÅÉ".encode("cp1252")
    + rb"([\xa1-\xff]{4}|(?<![A-Za-z])[\xc0-\xff]{3})"
    + rb"|[A-Za-z\xc0-\xff][\x82\x83\x86-\x89\xa3\xa5\xaf\xb3\xb9\xbc\xbe\xbf][A-Za-z\xc0-\xff]"
    + rb"|[\x82\x83].[\x82\x83]|[\x81\x8d\x8f\x90\x9d]"
)
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")
_WORD_GAP = re.compile(r"[\s_-]+")
_AROUND_DOT = re.compile(r"\s*\.\s*")
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
_BLANKS = " \t\n\r\f\v\xa0\u2002\u2003\u2007\u2009\u202f\u3000" + _INVISIBLE


def decode(
    content: bytes | str,
    file: str | None = None,
    encoding: str | None = None,
    warnings: list[str] | None = None,
) -> str:
    """The text of a file, with composed accents and plain line ends.

    A byte-order mark decides the encoding, then `encoding`, then a first line `# encoding: NAME`. Other
    files are UTF-8 or UTF-16; failing that, Western text is read as Windows-1252, which adds to `warnings`.
    """
    text = content if isinstance(content, str) else _decoded(content, file, encoding, warnings)
    text = text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if found := _UNSTORABLE.search(text):
        raise InputError(_unstorable(found[0]), file=file, line=line_at(text, found.start()))
    return unicodedata.normalize("NFC", text)


def storable(text: str, field: str | None = None) -> str:
    """`text` itself, unless it has a character that a database would refuse."""
    if found := _UNSTORABLE.search(text):
        raise InputError(_unstorable(found[0]), field=field)
    return text


def trimmed(text: str) -> str:
    """`text` without the spaces around it, the invisible and non-breaking ones included."""
    return text.strip(_BLANKS)


def name_key(name: str) -> str:
    """What spellings of one name have in common: `Population Size` gives `population_size`."""
    name = trimmed(unicodedata.normalize("NFKC", name)).lower()
    return _WORD_GAP.sub("_", _AROUND_DOT.sub(".", " ".join(name.split())))


def line_at(text: str, index: int) -> int:
    return text.count("\n", 0, index) + 1


def check_size(content: bytes | str, limit: int, file: str | None) -> None:
    if len(content) > limit:
        message = f"the file has {len(content):,} bytes; the limit is {limit:,} ({limit // 2**20} MiB)."
        raise LimitError(message, file=file)


def _unstorable(character: str) -> str:
    what = "a NUL character" if character == "\0" else f"half a surrogate pair (U+{ord(character):04X})"
    return f"the text contains {what}, which cannot be stored. Remove it."


def _decoded(content: bytes, file: str | None, encoding: str | None, warnings: list[str] | None) -> str:
    known = _marked_encoding(content) or encoding
    try:
        return content.decode(_codec(known or "utf-8", file))
    except UnicodeDecodeError as error:
        # A declaration counts only here, so that it does no harm once the file is saved again as UTF-8.
        if not known and (declared := _DECLARED.match(content)):
            return _decoded(content, file, declared[1].decode(), warnings)
        if known or _mostly_utf8(content):
            raise _damaged(error, known or "UTF-8", file) from None
    return _western(content, file, warnings)


def _mostly_utf8(content: bytes) -> bool:
    valid = content.decode("utf-8", errors="ignore")
    accented = len(valid) - len(valid.encode("ascii", errors="ignore"))
    return accented >= len(content) - len(valid.encode())


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 still shows as a zero beside each ASCII character.
    start = content[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) <= len(start) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _codec(encoding: str, file: str | None) -> str:
    try:
        name = codecs.lookup(encoding.strip()).name
    except (LookupError, ValueError):
        name = ""
    if not _ENCODINGS.fullmatch(name):
        message = f"unknown encoding {shown(encoding)}. Examples: utf-8, utf-16, windows-1250, shift_jis."
        raise InputError(message, field="encoding", file=file)
    return name


def _damaged(error: UnicodeDecodeError, encoding: str, file: str | None) -> InputError:
    return InputError(
        f"byte 0x{error.object[error.start]:02X} does not fit the encoding {encoding}: the file is damaged, "
        "mixes encodings or is in another one. Save it as UTF-8.",
        file=file,
        line=error.object.count(b"\n", 0, error.start) + 1,
    )


def _western(content: bytes, file: str | None, warnings: list[str] | None) -> str:
    text = content.decode("cp1252", errors="replace")
    foreign = _NOT_WESTERN.search(content)
    first = foreign or _NOT_ASCII.search(content)
    index = first.start() if first else 0
    line = line_at(text, index)
    passage = content[max(index - 15, content.rfind(b"\n", 0, index) + 1) : index + 20].splitlines()[0]
    readings = {page: shown(passage.decode(f"cp{page}", errors="replace")) for page in (1250, 1251, 1252)}
    remedy = "save the file as UTF-8, or name its encoding in a first line such as '# encoding: windows-1250'"
    if foreign:
        choices = ", ".join(f"{reading} in windows-{page}" for page, reading in readings.items())
        message = f"the file is not UTF-8, and its code page is ambiguous: this line reads {choices}"
        raise InputError(f"{message}. Please {remedy}.", file=file, line=line)
    if warnings is not None:
        warnings.append(
            f"{file or 'The file'} is not UTF-8 and was read as Windows-1252, so line {line} has "
            f"{readings[1252]}. If that is wrong, {remedy}."
        )
    return text
