"""Finding plugins: the entry points `studbook.plugins`, and what STUDBOOK_PLUGINS names."""

import contextlib
import hashlib
import importlib
import importlib.metadata
import importlib.util
import os
import re
import sys
import threading
import traceback
from collections.abc import Iterator
from pathlib import Path

from studbook.errors import InputError, StudbookError, shown

VARIABLE = "STUDBOOK_PLUGINS"
GROUP = "studbook.plugins"

_lock = threading.RLock()
_loading: list[str] = []
# Files whose plugins were declared by a program's own imports, which no worker would repeat by itself.
_imported: dict[Path, None] = {}
_STUDBOOK = str(Path(__file__).parents[2])


def load_installed() -> None:
    with _lock:
        for entry_point in importlib.metadata.entry_points(group=GROUP):
            # A plugin that looks at the catalog as it is imported comes back here.
            if entry_point.value not in _loading:
                with _importing(entry_point.value):
                    entry_point.load()
        for plugin in _named():
            if plugin not in _loading:
                load(plugin)


def add(plugin: str) -> None:
    """Load a plugin here, and in every process that is started from now on."""
    load(plugin)
    lasting = str(Path(plugin).expanduser().resolve()) if _is_path(plugin) else plugin
    os.environ[VARIABLE] = os.pathsep.join(dict.fromkeys([*_named(), lasting]))


def note_declared(file: Path) -> None:
    if not _loading:
        _imported[file] = None


def environment() -> dict[str, str]:
    """What a new process needs to have the plugins of this one."""
    if _loading:
        raise InputError('it starts workers as it is imported; put that under `if __name__ == "__main__":`.')
    return {VARIABLE: os.pathsep.join([*_named(), *(str(file) for file in _imported if file.exists())])}


def load(plugin: str) -> None:
    """Import a file, a package's folder or a module."""
    with _lock, _importing(plugin):
        if not _is_path(plugin):
            importlib.import_module(plugin)
            return
        path = Path(plugin).expanduser().resolve()
        file = path / "__init__.py" if path.is_dir() else path
        if file.suffix != ".py" or not file.is_file():
            raise InputError("there is no such Python file or package.")
        _import_file(file)


def package_of(file: Path) -> Path | None:
    """The folder of the outermost package that holds a file."""
    package = None
    for folder in file.parents:
        if not (folder / "__init__.py").is_file():
            break
        package = folder
    return package


def _named() -> list[str]:
    parts = os.environ.get(VARIABLE, "").split(os.pathsep)
    # A comma separates too, unless it is part of a file's name.
    names = [name for part in parts for name in ([part] if Path(part).exists() else part.split(","))]
    return [name.strip() for name in names if name.strip()]


def _is_path(plugin: str) -> bool:
    if plugin.endswith(".py") or not re.fullmatch(r"\w+(\.\w+)*", plugin):
        return True
    return Path(plugin, "__init__.py").is_file()


def _import_file(file: Path) -> None:
    top = package_of(file) or file
    start = top / "__init__.py" if top.is_dir() else top
    # Last on the path, so that its neighbours can be imported and none of them hides a library.
    if str(top.parent) not in sys.path:
        sys.path.append(str(top.parent))
    importlib.invalidate_caches()
    name = top.stem
    if not _is_found_as(name, start):
        name = f"studbook_plugin_{hashlib.sha256(os.fsencode(top)).hexdigest()[:12]}"
        if name not in sys.modules:
            _import_as(name, start)
    inner = [part for part in file.with_suffix("").relative_to(top.parent).parts[1:] if part != "__init__"]
    importlib.import_module(".".join([name, *inner]))


def _is_found_as(name: str, file: Path) -> bool:
    spec = importlib.util.find_spec(name) if name.isidentifier() and name != "__main__" else None
    return bool(spec and spec.origin and Path(spec.origin).resolve() == file)


def _import_as(name: str, file: Path) -> None:
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec and spec.loader
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise


@contextlib.contextmanager
def _importing(plugin: str) -> Iterator[None]:
    _loading.append(plugin)
    # Python trusts cached bytecode if the file has the same size and second, which a quick edit leaves.
    usual, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        # What it prints must not land among a command's results.
        with contextlib.redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        raise _refusal(plugin, error) from error
    finally:
        sys.dont_write_bytecode = usual
        _loading.pop()


def _refusal(plugin: str, error: BaseException) -> InputError:
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.name == "<module>" and not frame.filename.startswith((_STUDBOOK + os.sep, "<"))
    ]
    frames = [frame for frame in frames if "site-packages" not in frame.filename] or frames[:1]
    file, line = (frames[-1].filename, frames[-1].lineno) if frames else (None, None)
    reason = str(error) if isinstance(error, StudbookError) else f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError):
        file, line, reason = error.filename, error.lineno, f"{type(error).__name__}: {error.msg}"
    name = Path(plugin).name if file else plugin
    return InputError(f"the plugin {shown(name)} cannot be loaded: {reason}", file=file, line=line)
