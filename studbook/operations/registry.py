"""Declaring an operation. Its route, its OpenAPI entry and its HTTP client all follow from the declaration.

An operation is a function of a `Context` and typed arguments. Those named in its path travel there; an
`Upload` travels as the request's body; the others travel in the query of a GET, DELETE or upload, and in
a JSON object otherwise. It returns a `Table`, a `Download`, a `Record` or None.
"""

import importlib
import inspect
import io
import os
import pkgutil
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cache, cached_property
from pathlib import Path
from typing import (
    Any,
    Concatenate,
    Generic,
    Literal,
    ParamSpec,
    TypeVar,
    get_args,
    get_origin,
    get_type_hints,
)

import pydantic

import studbook.operations
from studbook import limits
from studbook.errors import (
    AccessError,
    AuthenticationError,
    InputError,
    LimitError,
    StudbookError,
    not_one_of,
    shown,
)
from studbook.operations.access import Actor, Context

P = ParamSpec("P")
R = TypeVar("R")

API_PREFIX = "/api/v1"
SHARE_PREFIX = "/shared"

Method = Literal["GET", "POST", "PUT", "PATCH", "DELETE"]
# Holds only what `jsonvalues.plain` leaves, so that it is the same from a database and from a server.
Record = dict[str, Any]
Upload = io.BufferedIOBase

_COLLECTIONS = ("/campaigns", "/comments", "/projects", "/shares", "/tokens", "/users")
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_LARGEST_INTEGER = 2**63 - 1


@dataclass
class Download:
    filename: str
    media_type: str
    chunks: Iterable[bytes]

    def read(self) -> bytes:
        return b"".join(self.chunks)

    def save(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Write to `path`, or under its own name here. The file appears only when it is complete."""
        target = Path(Path(self.filename).name if path is None else path)
        # A device or a pipe cannot be replaced.
        special = target.exists() and not target.is_file()
        partial = target if special else target.with_name(f"{target.name}.{os.getpid()}.partial")
        try:
            with partial.open("wb") as file:
                file.writelines(self.chunks)
            if not special:
                self._require_same_kind(target, partial)
                partial.replace(target)
        except OSError as error:
            raise StudbookError(f"{target} cannot be written: {error.strerror}.") from error
        finally:
            if not special:
                partial.unlink(missing_ok=True)
        return target

    def _require_same_kind(self, target: Path, written: Path) -> None:
        """A slip in a path must not cost an archive or a campaign file."""
        if not target.exists() or target.suffix == Path(self.filename).suffix:
            return
        with target.open("rb") as old, written.open("rb") as new:
            if old.read(2) not in (b"", new.read(2)):
                raise InputError(f"{target} is another kind of file. Remove it, or give another path.")


class Access(Enum):
    """Who may call an operation at all. Which campaigns and runs they then reach is up to `Context`."""

    SHARED = "anyone signed in, and holders of a share link"
    MEMBER = "anyone signed in"
    ADMIN = "administrators"

    def check(self, actor: Actor) -> None:
        if actor.share is not None:
            if self is not Access.SHARED:
                raise AccessError("A share link opens one campaign or run for reading, and nothing else.")
        elif not actor.signed_in:
            raise AuthenticationError("Sign in, or send an API token (STUDBOOK_TOKEN).")
        elif self is Access.ADMIN and not actor.admin:
            raise AccessError("Only an administrator may do this.")


class Operation(Generic[P, R]):
    def __init__(
        self, function: Callable[Concatenate[Context, P], R], method: Method, path: str, access: Access
    ) -> None:
        self.function, self.method, self.path, self.access = function, method, path, access
        self.name = function.__name__
        self.__doc__ = inspect.getdoc(function)
        whole = inspect.signature(function)
        self.signature = whole.replace(parameters=list(whole.parameters.values())[1:])

    def __call__(self, context: Context, /, *args: P.args, **kwargs: P.kwargs) -> R:
        return self.invoke(context, self.signature.bind(*args, **kwargs).arguments)

    def invoke(self, context: Context, arguments: Mapping[str, Any]) -> R:
        """Call with arguments from outside, which may be missing, unknown or still text."""
        self.access.check(context.actor)
        function: Callable[..., R] = self.function
        return function(context, **self.validate(arguments))

    @cached_property
    def hints(self) -> dict[str, Any]:
        """The plain type of each argument, and of the result under `return`."""
        return get_type_hints(self.function)

    @cached_property
    def path_names(self) -> list[str]:
        return re.findall(r"\{(\w+)\}", self.path)

    @cached_property
    def upload_name(self) -> str | None:
        return next((name for name, hint in self.hints.items() if hint is Upload), None)

    @cached_property
    def list_names(self) -> set[str]:
        return {
            name
            for name in self.signature.parameters
            if any(get_origin(hint) is list for hint in (self.hints[name], *get_args(self.hints[name])))
        }

    @property
    def creates(self) -> bool:
        return self.method == "POST" and self.path in _COLLECTIONS

    @property
    def takes_json(self) -> bool:
        return self.method not in ("GET", "DELETE") and self.upload_name is None

    @cached_property
    def arguments(self) -> type[pydantic.BaseModel]:
        hints = get_type_hints(self.function, include_extras=True)
        fields: dict[str, Any] = {
            name: (hints[name], ... if parameter.default is parameter.empty else parameter.default)
            for name, parameter in self.signature.parameters.items()
        }
        config = pydantic.ConfigDict(
            extra="forbid", arbitrary_types_allowed=True, allow_inf_nan=False, protected_namespaces=()
        )
        return pydantic.create_model(self.name, __config__=config, **fields)

    def validate(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        for name, value in arguments.items():
            if name not in self.signature.parameters:
                raise InputError(not_one_of(name, self.signature.parameters, "argument"))
            _require_storable(name, value)
        # One name will do where a list of names is wanted.
        listed = {name: [arguments[name]] for name in self.list_names if isinstance(arguments.get(name), str)}
        try:
            valid = dict(self.arguments.model_validate({**arguments, **listed}))
        except pydantic.ValidationError as error:
            first = error.errors()[0]
            name = str(first["loc"][0])
            if name not in arguments:
                raise InputError("this argument is required.", field=name) from None
            raise InputError(f"{shown(first['input'])} is not allowed. {first['msg']}.", field=name) from None
        # Again, since text may have become a number.
        for name, value in valid.items():
            _require_storable(name, value)
        return valid


def _require_storable(name: str, value: Any, depth: int = 0) -> None:
    if depth > limits.NESTING_DEPTH:
        raise LimitError(f"values may be nested at most {limits.NESTING_DEPTH} deep.", field=name)
    if isinstance(value, str) and (found := _UNSTORABLE.search(value)):
        raise InputError(f"the character {found[0]!r} is not allowed in text.", field=name)
    if isinstance(value, int) and abs(value) > _LARGEST_INTEGER:
        raise InputError(f"a whole number may be at most {_LARGEST_INTEGER} in size.", field=name)
    if isinstance(value, dict):
        value = [*value, *value.values()]
    if isinstance(value, list | tuple):
        for item in value:
            _require_storable(name, item, depth + 1)


_OPERATIONS: dict[str, Operation[..., Any]] = {}


def operation(
    method: Method, path: str, *, access: Access
) -> Callable[[Callable[Concatenate[Context, P], R]], Operation[P, R]]:
    """Declare an operation at `path`, below /api/v1. Its docstring is its documentation everywhere."""

    def declare(function: Callable[Concatenate[Context, P], R]) -> Operation[P, R]:
        declared = Operation(function, method, path, access)
        if _OPERATIONS.setdefault(declared.name, declared) is not declared:
            raise ValueError(f"two operations are named {declared.name}")
        return declared

    return declare


@cache
def all_operations() -> dict[str, Operation[..., Any]]:
    for module in pkgutil.walk_packages(studbook.operations.__path__, "studbook.operations."):
        importlib.import_module(module.name)
    return dict(_OPERATIONS)
