"""Calling a Python objective from a compiled loop.

A run with one Python function in it otherwise runs its whole loop uncompiled, which costs more than most
numpy objectives do.
"""

import functools
import itertools
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from studbook.engine.kernels import kernel
from studbook.engine.shapes import Floats, Landscape, Rng

# Places in the `params` of the kernels here.
_RECEIVER, _OBJECTIVE, _VIOLATION = range(3)
# PyBUF_WRITE of Python's C interface.
_WRITABLE = 0x200

_functions: dict[int, tuple[Callable[..., None], Floats]] = {}
_handles = itertools.count()


def called_back(landscape: Landscape) -> Landscape:
    """A landscape of Python functions as one of kernels that call them."""
    functions = [landscape.objective, landscape.violation or landscape.objective]
    handles = [next(_handles) for _ in functions]
    params = np.array([id(_receive), *handles], dtype=float)
    for handle, function in zip(handles, functions, strict=True):
        _functions[handle] = (function, landscape.params)
        weakref.finalize(params, _functions.pop, handle)
    return Landscape(_objective, params, _violation if landscape.violation else None)


def _receive(handle: int, genes: int, rng: memoryview, points: memoryview, values: memoryview) -> None:
    function, params = _functions[handle]
    matrix = np.frombuffer(points).reshape(-1, genes)
    function(np.frombuffer(rng, np.uint64), params, matrix, np.frombuffer(values))


class _PythonCall:
    """In a kernel, `call(id(function), handle, genes, *three arrays)`. What the function raises passes on."""

    def __call__(self, *arguments: Any) -> None:
        raise NotImplementedError("this exists only in compiled code")

    @functools.cached_property
    def _numba_type_(self) -> Any:
        import numba

        def call(typing_context: Any, function: Any, handle: Any, genes: Any, a: Any, b: Any, c: Any) -> Any:
            return numba.types.none(function, handle, genes, a, b, c), _generate_call

        declared = numba.extending.intrinsic(call)
        context = numba.core.registry.cpu_target.typing_context
        context.refresh()
        return context.resolve_value_type(declared)


def _generate_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    from llvmlite import ir
    from numba.core import cgutils

    python, integer = context.get_python_api(builder), ir.IntType(32)
    view_type = ir.FunctionType(python.pyobj, [cgutils.voidptr_t, python.py_ssize_t, integer])
    new_view = cgutils.get_or_insert_function(builder.module, view_type, "PyMemoryView_FromMemory")
    lock = python.gil_ensure()
    arguments = [python.long_from_longlong(number) for number in values[1:3]]
    for array_type, value in zip(signature.args[3:], values[3:], strict=True):
        array = context.make_array(array_type)(context, builder, value)
        start, size = (
            builder.bitcast(array.data, cgutils.voidptr_t),
            builder.mul(array.nitems, array.itemsize),
        )
        arguments.append(builder.call(new_view, [start, size, integer(_WRITABLE)]))
    result = python.call_function_objargs(builder.inttoptr(values[0], python.pyobj), arguments)
    for each in (*arguments, result):
        python.decref(each)
    python.gil_release(lock)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
        context.call_conv.return_exc(builder)
    return context.get_dummy_value()


_call_python = _PythonCall()


@kernel(allocates=False)
def _objective(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    if len(points):
        _call_python(int(params[_RECEIVER]), int(params[_OBJECTIVE]), points.shape[1], rng, points, values)


@kernel(allocates=False)
def _violation(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    if len(points):
        _call_python(int(params[_RECEIVER]), int(params[_VIOLATION]), points.shape[1], rng, points, values)
