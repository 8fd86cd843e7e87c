"""A bundle as bytes: gzipped JSON lines between a header and a checksum."""

import gzip
import hashlib
import zlib
from collections.abc import Iterable, Iterator
from io import BufferedIOBase, BufferedReader, RawIOBase
from typing import Any

import orjson

from studbook import limits
from studbook.errors import InputError, LimitError, shown

FORMAT = "studbook-bundle"
VERSION = 1

_GZIP = b"\x1f\x8b"
_BLOCK_BYTES = 2**20
_ALLOWANCE_BYTES = 2 * _BLOCK_BYTES
_READ_BYTES = 2**16
_LEVEL = 3
_GZIP_WINDOW = 31
_DAMAGED = "Nothing was imported; copy or export the bundle again."


def is_bundle(file: BufferedIOBase) -> bool:
    file.seek(0)
    start = file.read(len(_GZIP))
    file.seek(0)
    return start == _GZIP


def pack(lines: Iterable[bytes]) -> Iterator[bytes]:
    """The file that holds `lines`, each a JSON object."""
    block = bytearray(orjson.dumps({"format": FORMAT, "version": VERSION}) + b"\n")
    digest = hashlib.sha256()
    for line in lines:
        _check_line(line)
        block += line + b"\n"
        while len(block) >= _BLOCK_BYTES:
            full = block[:_BLOCK_BYTES]
            del block[:_BLOCK_BYTES]
            digest.update(full)
            yield _compressed(full)
    digest.update(block)
    yield _compressed(block + _last_line(digest.hexdigest()))


def verify(file: BufferedIOBase) -> None:
    """Refuse a file that is damaged or too large, holding no more than a line of it."""
    for _ in unpack(file):
        pass


def unpack(file: BufferedIOBase) -> Iterator[tuple[int, bytes]]:
    """The number and text of each line between the header and the checksum."""
    lines = _lines(file)
    header = next(lines, b"")
    _check_header(header)
    digest = hashlib.sha256(header)
    previous, number = next(lines, b""), 2
    for line in lines:
        digest.update(previous)
        yield number, previous
        previous, number = line, number + 1
    if previous != _last_line(digest.hexdigest()):
        raise InputError(f"the bundle is cut short or was changed: its checksum does not fit. {_DAMAGED}")


def _last_line(digest: str) -> bytes:
    return orjson.dumps({"sha256": digest}) + b"\n"


def _compressed(block: bytearray) -> bytes:
    packed = gzip.compress(block, _LEVEL, mtime=0)
    if len(block) <= len(packed) * limits.BUNDLE_EXPANSION:
        return packed
    # A converged population packs so well that it would be taken for a bomb. Huffman codes alone cannot.
    compressor = zlib.compressobj(wbits=_GZIP_WINDOW, strategy=zlib.Z_HUFFMAN_ONLY)
    return compressor.compress(block) + compressor.flush()


class _Unpacking(RawIOBase):
    """Unpacks a file, and stops as soon as it yields too much for the bytes that it has used."""

    def __init__(self, file: BufferedIOBase) -> None:
        self._file, self._unpacked = file, gzip.GzipFile(fileobj=file, mode="rb")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = self._unpacked.readinto(buffer)
        # The allowance is for a block that packs far better at its start than as a whole.
        if self._unpacked.tell() > _ALLOWANCE_BYTES + self._file.tell() * limits.BUNDLE_EXPANSION:
            raise LimitError(
                f"the bundle unpacks to over {limits.BUNDLE_EXPANSION} times its size, the limit."
            )
        return count


def _lines(file: BufferedIOBase) -> Iterator[bytes]:
    size = file.seek(0, 2)
    if size > limits.UPLOAD_BYTES:
        raise LimitError(f"the bundle has {size:,} bytes; the limit is {limits.UPLOAD_BYTES:,}.")
    file.seek(0)
    try:
        with BufferedReader(_Unpacking(file), _READ_BYTES) as stream:
            while line := stream.readline(limits.BUNDLE_LINE_BYTES + 2):
                _check_line(line.removesuffix(b"\n"))
                yield line
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the bundle is damaged ({error}). {_DAMAGED}") from None


def _check_line(line: bytes) -> None:
    if len(line) > limits.BUNDLE_LINE_BYTES:
        raise LimitError(
            f"a record of the bundle is over {limits.BUNDLE_LINE_BYTES // 2**20} MiB, the limit."
        )
    # Parsed, a list of empty lists takes twenty times the memory of its text.
    if len(line) > limits.BUNDLE_LINE_VALUES < sum(map(line.count, (b",", b"[", b"{"))):
        raise LimitError(f"a record of the bundle has over {limits.BUNDLE_LINE_VALUES:,} values, the limit.")


def _check_header(line: bytes) -> None:
    try:
        header = orjson.loads(line)
    except orjson.JSONDecodeError:
        header = None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError("this gzip file is no Studbook bundle. If it holds a table, unpack it first.")
    if header.get("version") != VERSION:
        found = shown(header.get("version"))
        raise InputError(
            f"the bundle has version {found}, and this release reads {VERSION}. Upgrade Studbook."
        )
