"""The matrices of one total spin `ρ` in the helicity basis, and the weights, in closed form.

Every entry is a product of linear factors in `ℓ_a = λ_a + h - a`, `r_a = ρ_a + h - a` and
`t_b = σ_b + h - b - 1/2`. See docs/sectors.md. For `Spin(d)`, `h` is a number throughout.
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
        self._tails = set(self.tails)

    def couplings(self, tail: Tail) -> tuple[HelicityCoupling, ...]:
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

    def _derive_n(self, tail: Tail, move: Move) -> Matrix:
        kappa = _kappa(_ell(self.rotations, self.rank, tail), move)

        def entry(t: Sequence[RationalFunction]) -> RationalFunction:
            if move == STAY:
                return PAIR.product(t)
            return PAIR.one if move.step > 0 else _round_trip(kappa, t)

        reached = self._places(move.target(tail))
        kept = ((reached[x], p, x) for x, p in self._places(tail).items() if x in reached)
        return {(row, column): y for row, column, x in kept if (y := entry(self._t(x)))}

    def _turned(self, tail: Tail, helicity: Helicity, b: int, step: int) -> RationalFunction:
        """The entry of `K` that adds `step` to row `b` of a helicity, counted from 0."""
        others = self._t(helicity)
        tau, ell = step * others.pop(b), _ell(self.rotations, self.rank, tail)
        # For O(d), the factor of the empty row of ρ is in the denominator too.
        rows = [*ell, *(self._r if self.rotations.d else self._r[:-1])]
        above = PAIR.product(x - tau - _HALF for x in rows)
        # Dividing by one factor at a time spares factoring their product.
        below = [*(tau - x for x in others), *(tau + x for x in others)]
        if self.rotations.is_odd:
            below += [PAIR(2)]
        elif self.rotations.is_even:
            below += [tau, 2 * tau + 1]
        elif step > 0:
            # The couplings of O(d) are scaled so that raising is free of h, and so has no pole.
            below = [-PAIR.one, *below[: len(others)]]
        else:
            below += [2 * tau, 2 * (tau + 1), *(x - tau - 1 for x in others)]
        return above * PAIR.product(1 / x for x in below)

    def _chiral(self, tail: Tail, helicity: Helicity) -> RationalFunction:
        """The diagonal of `K`, which tells the two chiralities of even `d` apart."""
        if not (self.rotations.is_even and helicity[-1]):
            return PAIR.zero
        # On the right stands the dual of λ, which in d = 6, 10, … is its mirror image.
        sign = -1 if self._side and self.rank % 2 else 1
        above = sign * PAIR.product([*_ell(self.rotations, self.rank, tail), *self._r])
        return above / PAIR.product(x * x - _HALF**2 for x in self._t(helicity))

    def _derive_k(self, tail: Tail) -> Matrix:
        places, entries = self._places(tail), {}
        for helicity, column in places.items():
            entries[column, column] = self._chiral(tail, helicity)
            for b, step in ((b, step) for b in range(len(helicity)) for step in (1, -1)):
                if (turned := (*helicity[:b], helicity[b] + step, *helicity[b + 1 :])) in places:
                    entries[places[turned], column] = self._turned(tail, helicity, b, step)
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


def _addition(rotations: Rotations, tail: Tail, move: Move) -> RationalFunction:
    """The weight of adding a box. It sets the scale of the harmonics, and is free of `h`."""
    *upper, own = _ell(rotations, move.row, tail)
    return PAIR.product(1 / (x - own - k) for x in upper for k in (0, 1))


@cache
def shared_weight(rotations: Rotations, rank: int, tail: Tail, move: Move) -> RationalFunction:
    """The weight of a move, for matrices `N` with `rank` rows on both sides."""
    if move.step > 0:
        return _addition(rotations, tail, move)
    weight = plain_weight(rotations, rank, tail, move)
    if move == STAY:
        return weight
    # A round trip does not depend on the scale of the harmonics.
    back = move.target(tail), move.reverse
    change = plain_weight(rotations, rank, *back) / _addition(rotations, *back)
    return weight * change.shift("j", move.j_step)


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
