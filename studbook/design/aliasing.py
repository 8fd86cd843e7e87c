"""Which effects a two-level design cannot tell apart."""

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import combinations
from operator import xor

# With more factors than this, chains that go up to three-factor interactions are too long to read.
_FEW_FACTORS = 10


class Contrasts:
    """Each factor's column as the bits of an integer, set where it is low, so that a product is an xor."""

    def __init__(self, columns: Mapping[str, Sequence[int]]) -> None:
        self._bits = {
            name: sum(1 << row for row, sign in enumerate(column) if sign < 0)
            for name, column in columns.items()
        }
        self._all = (1 << len(next(iter(columns.values())))) - 1

    def chains(self) -> list[str]:
        """Equations such as `a = b:c = -d:e`, for each main effect or pair that has an alias of low order."""
        groups: dict[int, list[tuple[tuple[str, ...], int]]] = {}
        for order in range(1, 4 if len(self._bits) <= _FEW_FACTORS else 3):
            for term in combinations(self._bits, order):
                bits = self._product(term)
                groups.setdefault(self._unsigned(bits), []).append((term, bits))
        return [
            " = ".join(("" if bits == group[0][1] else "-") + ":".join(term) for term, bits in group)
            for group in groups.values()
            if len(group) > 1 and len(group[0][0]) < 3
        ]

    def generators(self) -> tuple[list[str], int | None]:
        """Equations that give a regular fraction, and its resolution; None for a full factorial."""
        # For each contrast so far: the base factors whose product it is, and the fewest factors that give it.
        products: dict[int, tuple[str, ...]] = {0: ()}
        fewest = {0: 0}
        equations, words = [], []
        for name, bits in self._bits.items():
            column = self._unsigned(bits)
            if column in products:
                sign = "" if self._product(products[column]) == bits else "-"
                equations.append(f"{name} = {sign}{' * '.join(products[column])}")
                words.append(fewest[column] + 1)
            else:
                products |= {other ^ column: (*term, name) for other, term in products.items()}
            far = len(self._bits)
            fewest = {key: min(fewest.get(key, far), fewest.get(key ^ column, far) + 1) for key in products}
        return equations, min(words, default=None)

    def _product(self, term: Sequence[str]) -> int:
        return reduce(xor, (self._bits[name] for name in term), 0)

    def _unsigned(self, bits: int) -> int:
        return bits ^ self._all if bits & 1 else bits
