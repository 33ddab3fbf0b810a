"""What residues are computed in: rationals, rational functions, or Laurent series in `h`."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Any, Protocol, TypeAlias

from flint import fmpq, fmpq_mat

from casimir_cas.algebra import sparse
from casimir_cas.algebra.dense import FunctionMatrix
from casimir_cas.algebra.laurent import Laurent, point
from casimir_cas.algebra.rational import RationalFunction, Substitution
from casimir_cas.pairs.null_states import RING

# What a `Domain` makes. Both have `+` and `*`, with a number to the right of an array.
Number: TypeAlias = Any
Array: TypeAlias = Any


class Domain(Protocol):
    """Evaluates functions of `RING` at its `h`, and raises `ZeroDivisionError` at a pole."""

    def number(self, x: RationalFunction) -> Number: ...
    def array(self, matrix: sparse.Matrix, rows: int, columns: int) -> Array: ...


class Functions:
    """Rational functions of the parameters that are symbols, of which `h` may be one."""

    def __init__(self, h: fmpq | None = None) -> None:
        self._put = Substitution(RING, {} if h is None else {"h": h})

    def number(self, x: RationalFunction) -> Number:
        return self._put(x)

    def dense(self, rows: int, columns: int, entries: Sequence[Number]) -> Array:
        return FunctionMatrix(RING, rows, columns, entries)

    def array(self, matrix: sparse.Matrix, rows: int, columns: int) -> Array:
        places = product(range(rows), range(columns))
        entries = [self.number(matrix[at]) if at in matrix else 0 for at in places]
        return self.dense(rows, columns, entries)


class Rationals(Functions):
    """FLINT's rationals, for when no symbol is left."""

    def number(self, x: RationalFunction) -> Number:
        return self._put(x).number()

    def dense(self, rows: int, columns: int, entries: Sequence[Number]) -> Array:
        return fmpq_mat(rows, columns, entries)


class NearDimension:
    """Laurent series of some length in `ε`, at `h + ε`, whose terms lie in another domain."""

    def __init__(self, base: Domain, h: fmpq, length: int) -> None:
        self._base, self._point, self._length = base, point(RING, "h", h), length

    def number(self, x: RationalFunction) -> Laurent:
        series = self._point.series(x, self._length)
        return Laurent(series.low, [self._base.number(y) for y in series.terms])

    def array(self, matrix: sparse.Matrix, rows: int, columns: int) -> Laurent:
        entries = {at: self._point.series(x, self._length) for at, x in matrix.items()}
        low = min((x.low for x in entries.values()), default=0)
        parts = (
            {at: x.terms[k - x.low] for at, x in entries.items() if k >= x.low}
            for k in range(low, low + self._length)
        )
        return Laurent(low, [self._base.array(part, rows, columns) for part in parts])
