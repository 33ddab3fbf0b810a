"""What a basis must supply for one pair of operators.

A matrix acts on the weights of the couplings: its column is the coupling acted on, and its row the
coupling that results. Both count from 0. Entries are functions of `h` and of the first row `j` of
the irrep acted on, and `s` and `s²` of `Delta12` too.

On the right, `K′` is `-K`, and `Δ34` takes the place of `Δ12`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cache

from flint import fmpq

from casimir_cas.algebra import sparse
from casimir_cas.algebra.rational import Field, RationalFunction
from casimir_cas.algebra.sparse import Matrix
from casimir_cas.inputs.irreps import Irrep, Row, Tail
from casimir_cas.pairs.moves import PAIR, Move


def shifted(matrix: Matrix, step: int) -> Matrix:
    """The matrix at `j + step`."""
    return {at: x.shift("j", step) for at, x in matrix.items()}


class Pair(ABC):
    """Couplings that the Casimir mixes, with their matrices, each derived when first asked for.

    `k(tail)` is `K` and `s_squared(tail)` is `s²`. `s(tail, move)` is to the vector `s` what `n` is
    to the vector `n`. `fold(tail, j)` has the numbers that write each coupling by those that exist
    at this `j`, which are those with a diagonal entry. From `generic_from` on, all of them do.
    """

    # The number of rows with which the round trip of `N` is written.
    rank: int

    def __init__(self, tails: Sequence[Tail], generic_from: Row) -> None:
        self.tails, self.generic_from = tails, generic_from
        self._factored_n = cache(self._factor_n)
        self.k, self.s_squared = cache(self._derive_k), cache(self._derive_s_squared)
        self.s, self.fold = cache(self._derive_s), cache(self._derive_fold)
        self.existing = cache(self._find_existing)

    @abstractmethod
    def couplings(self, tail: Tail) -> Sequence[object]:
        """The couplings to `(j, *tail)` at large `j`."""

    @abstractmethod
    def moves(self, tail: Tail) -> list[Move]:
        """The moves to irreps that this pair couples to, at large `j`."""

    @abstractmethod
    def _derive_k(self, tail: Tail) -> Matrix: ...

    @abstractmethod
    def _derive_s_squared(self, tail: Tail) -> Matrix: ...

    @abstractmethod
    def _derive_n(self, tail: Tail, move: Move) -> Matrix: ...

    @abstractmethod
    def _derive_fold(self, tail: Tail, j: Row) -> Matrix: ...

    def _factor_n(self, tail: Tail, move: Move) -> tuple[RationalFunction, Matrix]:
        matrix = self._derive_n(tail, move)
        return sparse.split_common_factor(PAIR, matrix) if matrix else (PAIR.one, matrix)

    def n(self, tail: Tail, move: Move) -> Matrix:
        """`N`: multiplication by `n`, projected on the irrep reached, without any common factor."""
        return self._factored_n(tail, move)[1]

    def common_factor(self, tail: Tail, move: Move) -> RationalFunction:
        """What `N` has left to the weight of the move."""
        return self._factored_n(tail, move)[0]

    def _derive_s(self, tail: Tail, move: Move) -> Matrix:
        """`Δ12 N + K N - N K`."""
        n, after = self.n(tail, move), shifted(self.k(move.target(tail)), move.j_step)
        terms = [
            (PAIR["Delta12"], n),
            (PAIR.one, sparse.product(PAIR, after, n)),
            (-PAIR.one, sparse.product(PAIR, n, self.k(tail))),
        ]
        return sparse.combination(PAIR, terms)

    def _find_existing(self, irrep: Irrep) -> tuple[int, ...]:
        """The couplings that are no combination of earlier ones at this spin."""
        if irrep.is_definite:
            return tuple(sorted({row for row, _ in self.fold(irrep.tail, irrep.l)}))
        return tuple(range(len(self.couplings(irrep.tail))))

    def onto_existing(self, irrep: Irrep, ring: Field) -> Matrix:
        """`fold` at a definite irrep, with rows only for the `existing` couplings."""
        row = self.existing(irrep).index
        return {(row(p), q): ring(x) for (p, q), x in self.fold(irrep.tail, irrep.l).items()}

    def by_existing(self, irrep: Irrep) -> Mapping[int, Mapping[int, fmpq]]:
        """Each coupling as weights of the `existing` ones, of which a false irrep has none."""
        columns = {p: dict[int, fmpq]() for p in range(len(self.couplings(irrep.tail)))}
        if irrep.is_among(self.tails):
            for (row, column), x in self.fold(irrep.tail, irrep.l).items():
                columns[column][row] = x.number()
        return columns
