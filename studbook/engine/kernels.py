"""Functions that numba compiles on first use, so that declaring them imports no numba."""

import functools
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar, overload

P = ParamSpec("P")
R = TypeVar("R")

# Compiled operators by entry address, for calls that come from Python.
_BY_ADDRESS: dict[int, Callable[..., Any]] = {}


class Kernel(Generic[P, R]):
    """A compiled function, callable from Python and from other kernels."""

    __name__: str

    def __init__(self, source: Callable[P, R], *, allocates: bool = True, inline: bool = False) -> None:
        functools.update_wrapper(self, source)
        self.source = source
        self._allocates = allocates and not inline
        self._inline = inline

    @functools.cached_property
    def compiled(self) -> Callable[P, R]:
        from studbook.engine import compiler

        dispatcher: Callable[P, R] = compiler.jit(self.source, self._allocates, self._inline, True)
        return dispatcher

    @functools.cached_property
    def linked(self) -> Any:
        """The form that other compiled code calls. Python must never call it."""
        from studbook.engine import compiler

        return compiler.jit(self.source, self._allocates, self._inline, False)

    @property
    def _numba_type_(self) -> Any:
        from studbook.engine import compiler

        return compiler.type_of(self.linked)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self.compiled(*args, **kwargs)


class Driver(Kernel[P, R]):
    """A function that calls operators, some of which may be plain Python.

    Called from Python it runs as written; called from a kernel, or through `compiled`, it is compiled.
    """

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self.source(*args, **kwargs)


class _Decorator:
    """`allocates=False` promises to neither make nor return an array, which spares reference counting.

    `inline=True` promises the same, and copies the function into its callers.
    """

    def __init__(self, cls: type[Kernel[Any, Any]], **options: bool) -> None:
        self._cls = cls
        self._options = options

    @overload
    def __call__(self, source: Callable[P, R], /) -> Kernel[P, R]: ...
    @overload
    def __call__(self, *, allocates: bool = True, inline: bool = False) -> "_Decorator": ...
    def __call__(self, source: Any = None, *, allocates: bool = True, inline: bool = False) -> Any:
        options = {"allocates": allocates, "inline": inline}
        return _Decorator(self._cls, **options) if source is None else self._cls(source, **self._options)


kernel = _Decorator(Kernel)
driver = _Decorator(Driver)


class Signature:
    """The argument types that all operators of a kind share, and the way to call one.

    A compiled loop reaches an operator through its address, so a new combination compiles nothing.
    """

    def __init__(self, **arguments: str) -> None:
        self.arguments = arguments
        self._addresses: dict[Kernel[..., Any], int] = {}

    def entry(self, function: Callable[..., Any]) -> Any:
        """What stands for `function` in a call: a kernel's address, or else the Python function itself."""
        if not isinstance(function, Kernel):
            return function
        if function not in self._addresses:
            from studbook.engine import compiler

            address = compiler.address(
                function.compiled, compiler.types_named(tuple(self.arguments.values()))
            )
            self._addresses[function] = address
            _BY_ADDRESS[address] = function.compiled
        return self._addresses[function]

    @functools.cached_property
    def _numba_type_(self) -> Any:
        from studbook.engine import compiler

        return compiler.caller_type(tuple(self.arguments.values()) or None)

    def __call__(self, entry: Any, *arguments: Any) -> None:
        (_BY_ADDRESS[entry] if isinstance(entry, int) else entry)(*arguments)


def _is_compiled(value: Any) -> bool:
    return all(map(_is_compiled, value)) if isinstance(value, tuple) else not callable(value)


def detour(path: Kernel[..., None], *examples: Any) -> Any:
    """The entry of a driver that few runs need, for `call_detour` with arguments like these.

    A direct call would compile it into every loop, which takes seconds; so it is compiled only if used.
    """
    if not _is_compiled(examples):
        return path.source
    from studbook.engine import compiler

    address = compiler.address(path.linked, compiler.types_like(examples))
    _BY_ADDRESS[address] = path.source
    return address


call_detour = Signature()
