"""The operators of the Casimir on the tops of a sector, from its matrices at `j → ∞`.

With `P = x + 1/x` and `M = x - 1/x`, and the weights `Q` and `Q′` of the pairs in the plane of `θ`,

    2η = P        2α = Δ12 P + Q M        2β = Δ34 P + Q′ M
    2γ = (Δ12 Δ34 + Q Q′) P + (Δ12 Q′ + Δ34 Q) M + 2 X
    Ω = -∂_θ² - (d - 2) cot θ ∂_θ + (A + B P) / sin² θ + Ω(tail).

`Q` is what raising `j` adds to `Δ12` in `S`. The other moves, which keep `j`, sum to `X` in `γ` and
to `-B/j²` in `η`. `A` is `Ω(σ) + Ω(σ′) - 2 Ω(tail)`. Nothing here depends on `j`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import Enum, auto
from functools import cache
from itertools import product
from typing import NamedTuple

from casimir_cas.algebra import sparse
from casimir_cas.algebra.rational import RationalFunction, Scalar, Substitution
from casimir_cas.algebra.sparse import Matrix
from casimir_cas.inputs.correlator import SIDES, Side
from casimir_cas.inputs.irreps import Irrep, Tail, rotation_casimir
from casimir_cas.pairs.basis import Sector
from casimir_cas.pairs.helicity_matrices import HelicityPair
from casimir_cas.pairs.moves import PAIR, Move
from casimir_cas.recurrence.matrix import Operator
from casimir_cas.recurrence.solver import PARAMETERS

_J, _H = PAIR["j"], PARAMETERS["h"]
_DIFFERENCES = PARAMETERS.gens("Delta12", "Delta34")
_inverted = Substitution(PAIR, {"j": 1 / _J})


class Factor(Enum):
    """What an operator does to the dependence on `x`, before a matrix mixes the tops."""

    ONE = auto()
    PLUS = auto()
    MINUS = auto()
    # `MINUS`, after each power of x has been multiplied by its exponent.
    SLOPE = auto()


class SectorOperators(NamedTuple):
    """Over the `PARAMETERS`. The tops count from 0, in the order of the sector's structures."""

    parts: Mapping[Operator, Mapping[Factor, Matrix]]
    # Ω(tail) and A for each top, and B.
    across: Sequence[RationalFunction]
    barrier: Sequence[RationalFunction]
    mixing: Matrix


def _at_large_j(x: RationalFunction, degree: int = 0) -> RationalFunction:
    """The limit of `x / j^degree`, without any part in `Δ12`."""
    return PARAMETERS(_inverted(x.subs({"Delta12": 0}) / _J**degree).subs({"j": 0}))


class _Tops:
    """Matrices on the tops of a sector, from those of its two pairs."""

    def __init__(self, sector: Sector) -> None:
        self._sector = sector

    def unit(self, side: Side, tail: Tail) -> Matrix:
        return sparse.identity(PARAMETERS, self._sector.shape(tail)[side])

    def vector(self, side: Side, tail: Tail, move: Move, *, spin: bool) -> Matrix:
        """The leading term of `N`, or of the part of `S` that holds the spin."""
        own = self._sector.pairs[side]
        matrix, degree = (own.s(tail, move), 1 - move.j_step) if spin else (own.n(tail, move), 0)
        factor = own.common_factor(tail, move) * (-1 if spin and side else 1)
        return {at: y for at, x in matrix.items() if (y := _at_large_j(x * factor, degree))}

    def weight(self, side: Side, tail: Tail) -> Matrix:
        return self.vector(side, tail, Move(1, 1), spin=True)

    def _joined(self, left: Matrix, right: Matrix, source: Tail, target: Tail) -> Matrix:
        starts, shape = self._sector.starts, self._sector.shape
        return {
            (
                starts[target] + a * shape(target)[1] + c,
                starts[source] + b * shape(source)[1] + e,
            ): (x * y)
            for ((a, b), x), ((c, e), y) in product(left.items(), right.items())
        }

    def keeping(self, *sides: Callable[[Side, Tail], Matrix]) -> Matrix:
        """The product of a left and a right matrix that both keep the tail."""
        left, right = sides
        parts = (self._joined(left(0, x), right(1, x), x, x) for x in self._sector.tails)
        return {at: x for part in parts for at, x in part.items()}

    def _moves(self, *, spin: bool) -> Iterator[tuple[RationalFunction, Matrix]]:
        sector = self._sector
        for tail in sector.tails:
            for move in (x for x in sector.moves(Irrep(None, tail)) if not x.j_step):
                factors = PAIR.product(x.common_factor(tail, move) for x in sector.pairs)
                left, right = (self.vector(side, tail, move, spin=spin) for side in SIDES)
                weight = _at_large_j(sector.weight(tail, move) / factors, -2)
                yield weight, self._joined(left, right, tail, move.target(tail))

    def moving(self, *, spin: bool) -> Matrix:
        """The leading term of the moves that keep `j`, in `γ` or in `η`."""
        return sparse.combination(PARAMETERS, self._moves(spin=spin))


def _sum(*terms: tuple[Scalar, Matrix]) -> Matrix:
    return sparse.combination(PARAMETERS, ((PARAMETERS(x), matrix) for x, matrix in terms))


@cache
def operators(sector: Sector) -> SectorOperators:
    """For a sector of the helicity basis."""
    tops, half, (d12, d34) = _Tops(sector), PARAMETERS.one / 2, _DIFFERENCES

    def square(side: Side, tail: Tail) -> Matrix:
        entries = sector.pairs[side].s_squared(tail).items()
        return {at: _at_large_j(x) + _DIFFERENCES[side] ** 2 for at, x in entries}

    one, both = tops.keeping(tops.unit, tops.unit), tops.keeping(tops.weight, tops.weight)
    left, right = tops.keeping(tops.weight, tops.unit), tops.keeping(tops.unit, tops.weight)
    parts: dict[Operator, dict[Factor, Matrix]] = {
        "eta": {Factor.PLUS: _sum((half, one))},
        "[Omega,eta]": {Factor.PLUS: _sum((_H - half, one)), Factor.SLOPE: one},
        "alpha": {Factor.PLUS: _sum((d12 / 2, one)), Factor.MINUS: _sum((half, left))},
        "beta": {Factor.PLUS: _sum((d34 / 2, one)), Factor.MINUS: _sum((half, right))},
        "gamma": {
            Factor.PLUS: _sum((d12 * d34 / 2, one), (half, both)),
            Factor.MINUS: _sum((d12 / 2, right), (d34 / 2, left)),
            Factor.ONE: tops.moving(spin=True),
        },
        "s^2": {Factor.ONE: tops.keeping(square, tops.unit)},
        "s'^2": {Factor.ONE: tops.keeping(tops.unit, square)},
    }
    across, barrier = [], []
    for tail in sector.tails:
        sides = (x.helicities(tail) for x in sector.pairs if isinstance(x, HelicityPair))
        for helicities in product(*sides):
            across.append(rotation_casimir(_H - 1, tail))
            own = PARAMETERS.sum(rotation_casimir(_H - half, x) for x in helicities)
            barrier.append(own - 2 * across[-1])
    return SectorOperators(parts, across, barrier, _sum((-1, tops.moving(spin=False))))
