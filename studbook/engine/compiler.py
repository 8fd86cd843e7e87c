"""Compiling, calling by address, and the cache on disk. Importing this module imports numba."""

import contextlib
import hashlib
import inspect
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core import cgutils, serialize, sigutils, types
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.types.containers import StarArgTuple
from numba.core.types.misc import unliteral
from numba.extending import intrinsic

_ENGINE = Path(__file__).parent
_IMPORT = re.compile(r"^from studbook\.engine([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# These hold nothing that reaches compiled code, so a change in them recompiles nothing.
_DECLARATIVE = {"components.py", "declarations.py", "parameters.py", "situations.py"}


def jit(source: Callable[..., Any], allocates: bool, inline: bool, from_python: bool) -> Any:
    """A dispatcher. The wrapper that lets Python call it is slow to compile, so it is made only if needed."""
    dispatcher = numba.njit(
        source,
        nogil=True,
        error_model="numpy",
        forceinline=inline,
        no_cpython_wrapper=not from_python,
        no_cfunc_wrapper=True,
        _nrt=allocates,
    )
    file = Path(inspect.getfile(source))
    if file.is_file() and not source.__closure__:
        name = f"{source.__module__}.{source.__qualname__}{'' if from_python else '.inner'}"
        dispatcher._cache = DiskCache(name, file)
    return dispatcher


def type_of(dispatcher: Any) -> Any:
    return dispatcher._numba_type_


def types_named(arguments: tuple[str, ...]) -> tuple[Any, ...]:
    return tuple(sigutils.normalize_signature(f"({', '.join(arguments)},)")[0])


def types_like(examples: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(numba.typeof(example) for example in examples)


def address(dispatcher: Any, argument_types: tuple[Any, ...]) -> int:
    """Compile for these argument types, and give the entry point in numba's own calling convention."""
    if argument_types not in dispatcher.overloads:
        dispatcher.compile(argument_types)
    result = dispatcher.overloads[argument_types]
    if result.signature.return_type != types.none:
        raise TypeError(f"{dispatcher.__name__} must write into its arguments and return nothing.")
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


@cache
def caller_type(arguments: tuple[str, ...] | None) -> Any:
    """The numba type of `call(address, *arguments)`. Unlike a C callback, it passes exceptions on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        expected = tuple(signature.args[1])
        function_type = context.call_conv.get_function_type(types.none, expected)
        function = builder.inttoptr(values[0], function_type.as_pointer())
        unpacked = cgutils.unpack_tuple(builder, values[1])
        status, _ = context.call_conv.call_function(builder, function, types.none, expected, unpacked)
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return context.get_dummy_value()

    def call(typing_context: Any, entry: Any, *given: Any) -> Any:
        actual = tuple(unliteral(each) for each in given)
        expected = actual if arguments is None else types_named(arguments)
        if actual != expected:
            raise numba.TypingError(f"this kind of operator takes {expected}, not {given}")
        return types.none(types.int64, StarArgTuple.from_types(expected)), generate

    declared = intrinsic(call)
    context = numba.core.registry.cpu_target.typing_context
    context.refresh()
    return context.resolve_value_type(declared)


def cache_folder() -> Path:
    return Path(os.environ.get("STUDBOOK_CACHE_DIR") or platformdirs.user_cache_dir("studbook")) / "kernels"


@cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    """A module's digest, and the engine modules that it imports."""
    text = file.read_text(encoding="utf-8")
    imported = []
    for module, names in _IMPORT.findall(text):
        base = _ENGINE.joinpath(*module.split("."))
        candidates = [base / name for name in re.findall(r"\w+", names)] if base.is_dir() else [base]
        imported += [each.with_suffix(".py") for each in candidates]
    relevant = [each for each in imported if each.name not in _DECLARATIVE and each.is_file()]
    return hashlib.sha256(text.encode()).digest(), relevant


@cache
def source_digest(file: Path) -> str:
    """A hash of a module and of every engine module that it reaches, wherever they are installed."""
    reached, waiting = set(), [file, Path(__file__)]
    while waiting:
        if (current := waiting.pop()) not in reached:
            reached.add(current)
            waiting += _read(current)[1]
    return hashlib.sha256(b"".join(sorted(_read(each)[0] for each in reached))).hexdigest()


class DiskCache:
    """Takes the place of numba's cache, which misses a changed helper in another file.

    Each compiled function is one file, named by all that decides its code and moved into place whole.
    With no index to update, processes that compile at the same time cannot disturb each other.
    """

    def __init__(self, name: str, file: Path) -> None:
        self._name = name
        self._digest = source_digest(file)
        self._built_in = file.is_relative_to(_ENGINE)
        self.cache_path = cache_folder()

    def _path(self, signature: Any, codegen: Any) -> Path:
        versions = (sys.implementation.cache_tag, numba.__version__, np.__version__, numba.config.BOUNDSCHECK)
        arguments = [each.name for each in sigutils.normalize_signature(signature)[0]]
        key = repr((self._digest, arguments, codegen.magic_tuple(), versions))
        return self.cache_path / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self._built_in:
            # Our kernels need only numba's allocator. Loading all its implementations would double a start.
            rtsys.initialize(context)
        else:
            context.refresh()
        try:
            stored = self._path(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        if hashlib.sha256(stored[32:]).digest() != stored[:32]:
            return None
        return CompileResult._rebuild(context, *pickle.loads(stored[32:]))

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.lifted or result.library.has_dynamic_globals:
            return
        payload = serialize.dumps(result._reduce())
        draft = self.cache_path / f"{uuid.uuid4().hex}.tmp"
        # A full or read-only disk only costs the next process its compile time.
        with contextlib.suppress(OSError):
            self.cache_path.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                draft.replace(self._path(signature, result.codegen))
            finally:
                draft.unlink(missing_ok=True)
