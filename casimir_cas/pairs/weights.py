"""The part of a move's weight that is the same for all external spins."""

from __future__ import annotations

from functools import cache

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.gegenbauer import falling, leading_ratio
from casimir_cas.cylinder.seeds import CLOSED_FORM_BOXES, closed_top, seed
from casimir_cas.cylinder.variables import POLARISATIONS, SQUARES
from casimir_cas.inputs.irreps import Irrep, Tail
from casimir_cas.pairs.moves import PAIR, Move, shifted_rows
from casimir_cas.support import costs

_J, _H = PAIR.gens("j", "h")


def check_seed(tail: Tail) -> None:
    """Refuse an irrep whose weights need a seed that is out of reach."""
    if sum(tail) > CLOSED_FORM_BOXES:
        costs.seed(sum(tail)).check(f"the seed harmonic of ({Irrep(None, tail)})")


def top_of_seed(tail: Tail) -> RationalFunction:
    """`seed_scale`, read off the whole seed, which is slow to build."""
    diagonal = dict.fromkeys((*POLARISATIONS, *SQUARES), 0) | {"z1z3": 1, "z2z4": 1}
    parts = seed(tail).subs(diagonal).collect("D", "eta")
    return PAIR.dot((PAIR(x), falling(_J, k)) for (k, power), x in parts.items() if power == k)


@cache
def seed_scale(tail: Tail) -> RationalFunction:
    """The top coefficient of the seed of `(j, *tail)`, over that of `𝒞_j`.

    >>> seed_scale((1, 0))
    j*(j + 2*h - 3)
    """
    if sum(tail) <= CLOSED_FORM_BOXES:
        return closed_top(tail, _J, _H)
    check_seed(tail)
    return top_of_seed(tail)


def _addition(tail: Tail, move: Move) -> RationalFunction:
    """The weight of adding a box, for the matrices of `Tops.with_box` on both sides."""
    rows = shifted_rows(tail)
    gaps = [row - rows[move.row - 1] for row in rows[: move.row - 1]]
    # The squared Clebsch-Gordan coefficient of GL(3) between the two highest weights.
    projection = PAIR.product((gap - 1) / gap for gap in gaps)
    left_out = gaps[0] - 1 if gaps else PAIR.one
    reached = seed_scale(move.target(tail)).shift("j", move.j_step)
    seeds = seed_scale(tail) / (reached * leading_ratio(_J, _H, move.j_step))
    return projection / left_out**2 * seeds


def _round_trip(tail: Tail, move: Move) -> RationalFunction:
    """The weight of adding a box, times that of removing it again.

    The round trip of `η` is that of `n`, times that of `n'`, over the growth in the dimension of
    the irrep. Their dependence on the helicity is left to the matrices.
    """
    others = list(shifted_rows(tail))
    kappa = others.pop(move.row - 1)
    one_side = (kappa + _H - 3) / (2 * kappa * PAIR.product(kappa**2 - x**2 for x in others))
    # Weyl's formula. The factors of the empty rows, from the fourth on, telescope.
    growth = PAIR.product(((kappa + 1) ** 2 - x**2) / (kappa**2 - x**2) for x in others)
    growth *= (kappa + 1) * (kappa + _H - 3) / (kappa * (kappa - _H + 4))
    return one_side**2 / growth


@cache
def shared_weight(tail: Tail, move: Move) -> RationalFunction:
    """The weight of a move from `(j, *tail)`, before `N` and `N′` give it their common factors."""
    if move.step > 0:
        return _addition(tail, move)
    back = move.target(tail), move.reverse
    return (_round_trip(*back) / _addition(*back)).shift("j", move.j_step)
