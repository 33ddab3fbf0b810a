"""The matrices of one total spin `ρ` in the helicity basis, and the weights of the moves.

Their entries are the `closed_forms`. For `Spin(d)`, `h` is a number throughout.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.algebra.sparse import Matrix
from casimir_cas.inputs.correlator import Side
from casimir_cas.inputs.helicity_basis import HelicityCoupling, TotalSpin
from casimir_cas.inputs.irreps import Row, Tail, rotation_casimir
from casimir_cas.inputs.rotations import Helicity, Rotations, padded
from casimir_cas.pairs.closed_forms import Rows, closed_forms, value_of
from casimir_cas.pairs.interface import Pair
from casimir_cas.pairs.moves import PAIR, STAY, Move

_HALF = fmpq(1, 2)


def _h(rotations: Rotations) -> RationalFunction:
    return PAIR["h"] if rotations.d is None else PAIR(fmpq(rotations.d, 2))


def _shifted(h: RationalFunction, rows: Sequence[Row]) -> list[RationalFunction]:
    return [h + row - a for a, row in enumerate(rows, start=1)]


def _ell(rotations: Rotations, rank: int, tail: Tail) -> list[RationalFunction]:
    return _shifted(_h(rotations), padded((PAIR["j"], *tail), rank))


def _kappa(ell: Sequence[RationalFunction], move: Move) -> RationalFunction:
    return PAIR(-_HALF) if move == STAY else move.step * ell[move.row - 1]


def _round_trip(kappa: RationalFunction, t: Sequence[RationalFunction]) -> RationalFunction:
    """`P(κ)`, which vanishes if the helicity does not interlace the irrep reached."""
    return PAIR.product((kappa + _HALF - x) * (kappa + _HALF + x) for x in t)


def _named(letter: str, move: Move) -> str:
    """The name of a move's closed form."""
    return f"{letter}({ {1: '+a', 0: '0', -1: '-a'}[move.step] })"


class HelicityPair(Pair):
    """One total spin of a pair. Get one from `helicity_pair`.

    >>> from casimir_cas.inputs.irreps import Irrep
    >>> fermion = helicity_pair(Rotations(3), TotalSpin(Irrep(fmpq(1, 2))), 0)
    >>> fermion.s((0, 0), Move(1, 1))
    {(0, 0): Delta12, (1, 1): Delta12, (0, 1): 1/2, (1, 0): 1/2}
    """

    def __init__(self, rotations: Rotations, total: TotalSpin, side: Side) -> None:
        super().__init__(rotations.tails(total.irrep), generic_from=total.irrep.l)
        self.rotations, self.total, self._side = rotations, total, side
        self.rank, self._h = rotations.rank(total.irrep), _h(rotations)
        self._r = _shifted(self._h, padded(total.irrep.rows, self.rank))
        self.helicities = cache(lambda tail: rotations.helicities(total.irrep, tail))
        self._tails, self._couplings = set(self.tails), cache(self._find_couplings)

    def couplings(self, tail: Tail) -> tuple[HelicityCoupling, ...]:
        return self._couplings(tail)

    def _find_couplings(self, tail: Tail) -> tuple[HelicityCoupling, ...]:
        return tuple(HelicityCoupling(self.total, x) for x in self.helicities(tail))

    def _t(self, helicity: Helicity) -> list[RationalFunction]:
        return _shifted(self._h - _HALF, helicity)

    def _places(self, tail: Tail) -> dict[Helicity, int]:
        return {x: p for p, x in enumerate(self.helicities(tail))}

    def moves(self, tail: Tail) -> list[Move]:
        moves = [Move(row, step) for row in range(1, self.rank + 1) for step in (1, -1)]
        moves = [x for x in moves if x.target(tail) in self._tails]
        # The stay multiplies by the last row of σ, so it needs one that is not empty.
        stays = self.rotations.is_odd and any(x[-1] for x in self.helicities(tail))
        return moves + [STAY] * stays

    def _value(
        self, name: str, tail: Tail, helicity: Helicity, a: int = 1, b: int = 1
    ) -> RationalFunction:
        rows = Rows(_ell(self.rotations, self.rank, tail), self._r, self._t(helicity), a, b)
        return value_of(closed_forms(self.rotations)[name], rows)

    def _derive_n(self, tail: Tail, move: Move) -> Matrix:
        reached, name = self._places(move.target(tail)), _named("N", move)
        kept = ((reached[x], p, x) for x, p in self._places(tail).items() if x in reached)
        return {(q, p): y for q, p, x in kept if (y := self._value(name, tail, x, a=move.row))}

    def _chiral(self, tail: Tail, helicity: Helicity) -> RationalFunction:
        """The diagonal of `K`, which tells the two chiralities of even `d` apart."""
        if not (self.rotations.is_even and helicity[-1]):
            return PAIR.zero
        # On the right stands the dual of λ, which in d = 6, 10, … is its mirror image.
        return self._value("K(0)", tail, helicity) * (-1 if self._side and self.rank % 2 else 1)

    def _derive_k(self, tail: Tail) -> Matrix:
        places, entries = self._places(tail), {}
        for helicity, column in places.items():
            entries[column, column] = self._chiral(tail, helicity)
            for b, step in ((b, step) for b in range(len(helicity)) for step in (1, -1)):
                if (turned := (*helicity[:b], helicity[b] + step, *helicity[b + 1 :])) in places:
                    name = "K(+b)" if step > 0 else "K(-b)"
                    entries[places[turned], column] = self._value(name, tail, helicity, b=b + 1)
        # K′ is this very formula, and the interface takes it to be -K.
        return {at: -x if self._side else x for at, x in sorted(entries.items()) if x}

    def _derive_s_squared(self, tail: Tail) -> Matrix:
        whole = PAIR["Delta12"] ** 2 - rotation_casimir(self._h, self.total.irrep.rows)
        across = (rotation_casimir(self._h - _HALF, x) for x in self.helicities(tail))
        return {(p, p): whole + x for p, x in enumerate(across)}

    def _derive_fold(self, tail: Tail, j: Row) -> Matrix:
        """No coupling is a combination of others: it exists if its first row fits into `j`."""
        sizes = (abs(x[0]) if x else 0 for x in self.helicities(tail))
        return {(p, p): PAIR.one for p, size in enumerate(sizes) if size <= j}


helicity_pair = cache(HelicityPair)


def plain_weight(rotations: Rotations, rank: int, tail: Tail, move: Move) -> RationalFunction:
    """The weight for harmonics that `N` alone takes into each other at `θ = 0`."""
    ell = _ell(rotations, rank, tail)
    kappa, others = _kappa(ell, move), [x for a, x in enumerate(ell, start=1) if a != move.row]
    weight = PAIR.product(1 / (x + sign * kappa) for x in others for sign in (1, -1))
    if move == STAY:
        return weight
    weight *= -1 if len(others) % 2 else 1
    if rotations.d is None:
        return weight * (kappa + _h(rotations) - rank) / kappa / 2
    return weight / 2 if rotations.is_even else weight / kappa / (2 * kappa + 1)


@cache
def shared_weight(rotations: Rotations, rank: int, tail: Tail, move: Move) -> RationalFunction:
    """The weight of a move, for matrices `N` with `rank` rows on both sides."""
    rows = Rows(_ell(rotations, rank, tail), [_h(rotations) - rank], (), move.row)
    return value_of(closed_forms(rotations)[_named("xi", move)], rows)


def empty_rows(
    rotations: Rotations, fewer: int, rank: int, tail: Tail, move: Move
) -> RationalFunction:
    """The factors that an `N` with `fewer` rows lacks: those of the empty rows of `σ`."""
    if move.step >= 0:
        return PAIR.one
    empty = _shifted(_h(rotations) - _HALF, [0] * (rank - 1))[fewer - 1 :]
    return _round_trip(_kappa(_ell(rotations, rank, tail), move), empty)


def weight(left: HelicityPair, right: HelicityPair, tail: Tail, move: Move) -> RationalFunction:
    """The scalar `ξ` in `(η w)(λ′) = Σ_moves ξ N w(λ) N′ᵀ`.

    >>> from casimir_cas.inputs.irreps import Irrep
    >>> scalar = helicity_pair(Rotations(3), TotalSpin(Irrep(0)), 0)
    >>> weight(scalar, scalar, (0, 0), Move(1, -1))
    j^2/((2*j + 1)*(2*j - 1))
    """
    rotations, (fewer, rank) = left.rotations, sorted((left.rank, right.rank))
    factors = [x.common_factor(tail, move) for x in (left, right)]
    factors.append(empty_rows(rotations, fewer, rank, tail, move))
    return shared_weight(rotations, rank, tail, move) * PAIR.product(factors)
