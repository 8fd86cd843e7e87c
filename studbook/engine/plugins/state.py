"""An object's state as two arrays, and back, if it is data. Nothing is pickled, so nothing is run to read it.

Containers that occur twice and arrays that view one another are kept that way, since a search that
changes one in place would otherwise go on differently after a restore.
"""

import json
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from studbook.engine.results import Arrays

_SEQUENCES: dict[str, Any] = {"list": list, "tuple": tuple, "deque": deque}
_BIT_GENERATORS = ("MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64")


class NotData(Exception):
    """Its text names the part of the state that cannot be saved."""


def to_arrays(state: Any, rng: np.random.Generator) -> Arrays:
    """Save `state` and the generator that the run gave its owner."""
    writer = _Writer(rng)
    try:
        layout = [writer.write(rng.bit_generator.state, "rng"), writer.write(state, "self")]
    except RecursionError:
        raise NotData("something nested too deeply") from None
    text = json.dumps([layout, [len(each) for each in writer.buffers]])
    return {"layout": np.frombuffer(text.encode(), np.uint8), "numbers": np.concatenate(writer.buffers)}


def from_arrays(arrays: Arrays, rng: np.random.Generator) -> Any:
    """The state. `rng` is set back, and takes the place that the run's generator had in it."""
    (generator, state), sizes = json.loads(arrays["layout"].tobytes())
    reader = _Reader(rng, [each.copy() for each in np.split(arrays["numbers"], np.cumsum(sizes))])
    rng.bit_generator.state = reader.read(generator)
    return reader.read(state)


class _Writer:
    def __init__(self, rng: np.random.Generator) -> None:
        self.buffers: list[NDArray[np.uint8]] = []
        self._rng = rng
        # By id. Each entry holds its object too, lest the id be used again.
        self._seen: dict[int, tuple[int, Any]] = {}
        self._owners: dict[int, tuple[int, Any]] = {}

    def write(self, value: Any, path: str) -> Any:
        if value is None or type(value) in (bool, int, float, str):
            return value
        if value is self._rng:
            return ["rng", None]
        if id(value) in self._seen:
            return ["again", self._seen[id(value)][0]]
        node = self._node(value, path)
        self._seen[id(value)] = (len(self._seen), value)
        return node

    def _node(self, value: Any, path: str) -> list[Any]:
        kind = type(value)
        if kind in _SEQUENCES.values():
            items = [self.write(item, f"{path}[{place}]") for place, item in enumerate(value)]
            return [kind.__name__, [items, getattr(value, "maxlen", None)]]
        if kind is dict:
            inner = "{}.{}" if path == "self" else "{}[{!r}]"
            pairs = value.items()
            return [
                "dict",
                [[self.write(key, path), self.write(item, inner.format(path, key))] for key, item in pairs],
            ]
        if (kind is np.ndarray or isinstance(value, np.generic)) and value.dtype.kind in "biufc":
            return ["array" if kind is np.ndarray else "scalar", self._array(np.asarray(value))]
        if kind is np.random.Generator and type(value.bit_generator).__name__ in _BIT_GENERATORS:
            return ["generator", self.write(value.bit_generator.state, path)]
        raise NotData(f"{path}, of type {kind.__name__}")

    def _array(self, array: NDArray[Any]) -> list[Any]:
        owner = array
        while isinstance(owner.base, np.ndarray):
            owner = owner.base
        if (
            not array.size
            or owner.dtype.hasobject
            or not (owner.flags.c_contiguous or owner.flags.f_contiguous)
        ):
            owner = array = array.copy()
        if id(owner) not in self._owners:
            self._owners[id(owner)] = (len(self.buffers), owner)
            self.buffers.append(owner.ravel(order="K").view(np.uint8))
        offset = array.ctypes.data - owner.ctypes.data
        return [self._owners[id(owner)][0], array.shape, array.dtype.str, offset, array.strides]


class _Reader:
    def __init__(self, rng: np.random.Generator, buffers: list[NDArray[np.uint8]]) -> None:
        self._rng, self._buffers = rng, buffers
        self._seen: list[Any] = []

    def read(self, node: Any) -> Any:
        if not isinstance(node, list):
            return node
        kind, content = node
        if kind in ("rng", "again"):
            return self._rng if kind == "rng" else self._seen[content]
        value = self._value(kind, content)
        self._seen.append(value)
        return value

    def _value(self, kind: str, content: Any) -> Any:
        if kind == "dict":
            return {self.read(key): self.read(item) for key, item in content}
        if kind in _SEQUENCES:
            items = [self.read(item) for item in content[0]]
            return deque(items, content[1]) if kind == "deque" else _SEQUENCES[kind](items)
        if kind == "generator":
            state = self.read(content)
            bit_generator = {name: getattr(np.random, name) for name in _BIT_GENERATORS}[
                state["bit_generator"]
            ](0)
            bit_generator.state = state
            return np.random.Generator(bit_generator)
        place, shape, dtype, offset, strides = content
        if np.dtype(dtype).hasobject:
            raise ValueError("a saved array must hold numbers")
        array: NDArray[Any] = np.ndarray(shape, dtype, self._buffers[place], offset, strides)
        return array if kind == "array" else array[()]
