"""Dense matrices: of rational functions, and the pivots of FLINT's own."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from operator import add
from typing import TypeVar

from flint import fmpq_mat, nmod_mat

from casimir_cas.algebra.rational import Field, RationalFunction, Scalar

Exact = TypeVar("Exact", fmpq_mat, nmod_mat)


def echelon_form(matrix: Exact) -> tuple[Exact, list[int]]:
    """The reduced row echelon form, and its pivots: the earliest independent columns.

    >>> echelon_form(fmpq_mat([[0, 1, 2, 0], [0, 2, 4, 1]]))[1]
    [1, 3]
    """
    echelon, rank = matrix.rref()
    pivots: list[int] = []
    for column in range(matrix.ncols()):
        if len(pivots) < rank and echelon[len(pivots), column] != 0:
            pivots.append(column)
    return echelon, pivots


class FunctionMatrix:
    """A part of the interface of `fmpq_mat`, so that one algorithm serves numbers and symbols."""

    def __init__(self, ring: Field, rows: int, columns: int, entries: Sequence[Scalar]) -> None:
        self._ring, self._shape, self._entries = ring, (rows, columns), [ring(x) for x in entries]

    def nrows(self) -> int:
        return self._shape[0]

    def ncols(self) -> int:
        return self._shape[1]

    def entries(self) -> list[RationalFunction]:
        return self._entries

    def table(self) -> list[list[RationalFunction]]:
        width = self.ncols()
        return [self._entries[k * width : (k + 1) * width] for k in range(self.nrows())]

    def transpose(self) -> FunctionMatrix:
        columns = (self._entries[k :: self.ncols()] for k in range(self.ncols()))
        return FunctionMatrix(
            self._ring, self.ncols(), self.nrows(), [x for part in columns for x in part]
        )

    def __bool__(self) -> bool:
        return any(self._entries)

    def __add__(self, other: FunctionMatrix) -> FunctionMatrix:
        return FunctionMatrix(
            self._ring, *self._shape, list(map(add, self._entries, other._entries))
        )

    def __mul__(self, other: FunctionMatrix | Scalar) -> FunctionMatrix:
        if not isinstance(other, FunctionMatrix):
            return FunctionMatrix(
                self._ring, *self._shape, [x and x * other for x in self._entries]
            )
        pairs = (
            zip(a, b, strict=True) for a, b in product(self.table(), other.transpose().table())
        )
        entries = [self._ring.dot((x, y) for x, y in pair if x and y) for pair in pairs]
        return FunctionMatrix(self._ring, self.nrows(), other.ncols(), entries)
