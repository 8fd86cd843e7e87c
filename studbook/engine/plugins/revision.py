"""A plugin's revision: a digest of all the source that it may depend on, the same wherever that lies."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path

from studbook.engine.plugins.loading import package_of
from studbook.errors import InputError, shown

_LENGTH = 12


def revision_of(file: Path | None, data: Iterable[Path], declaration: str) -> str:
    """Covers `file`, its whole package, the neighbours that those import, and the `data` files."""
    digests = [hashlib.sha256(declaration.encode()).digest()]
    if file:
        folder = (package_of(file) or file).parent
        for source in sorted(_sources(file, folder)):
            name = b"" if source == file else source.relative_to(folder).as_posix().encode()
            digests.append(hashlib.sha256(name + b"\0" + _text(source)).digest())
    for path in data:
        try:
            with path.open("rb") as content:
                digests.append(hashlib.file_digest(content, "sha256").digest())
        except OSError as error:
            raise InputError(f"{shown(str(path))} cannot be read: {error.strerror}.", field="files") from None
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()[:_LENGTH]


def _text(source: Path) -> bytes:
    # A checkout on Windows has other line ends, and the same behaviour.
    return source.read_bytes().replace(b"\r\n", b"\n")


def _sources(file: Path, folder: Path) -> set[Path]:
    package = package_of(file)
    waiting, found = list(_modules_in(package) if package else [file]), set()
    # The neighbours of an installed plugin are libraries, and so is Studbook itself.
    follow = folder.name not in ("site-packages", "dist-packages")
    while waiting:
        if (source := waiting.pop()) in found:
            continue
        found.add(source)
        for name in _imports(_text(source)) if follow else ():
            if not name.startswith("studbook.") and name != "studbook":
                waiting += _neighbours(folder, name)
    return found


def _modules_in(package: Path) -> Iterator[Path]:
    """An editor's backups and a notebook's checkpoints have names that cannot be imported."""
    for source in package.rglob("*.py"):
        if all(part.isidentifier() for part in source.with_suffix("").relative_to(package).parts):
            yield source


def _neighbours(folder: Path, name: str) -> list[Path]:
    path = folder.joinpath(*name.split("."))
    if package := package_of(path / "__init__.py") or package_of(path):
        return list(_modules_in(package)) if package.is_relative_to(folder) else []
    return [module] if (module := path.with_suffix(".py")).is_file() else []


@lru_cache(maxsize=4096)
def _imports(text: bytes) -> frozenset[str]:
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return frozenset()
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return frozenset(names)
