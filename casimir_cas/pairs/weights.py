"""The part of a move's weight that is the same for all external spins."""

from __future__ import annotations

from functools import cache

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.gegenbauer import falling, leading_ratio
from casimir_cas.cylinder.seeds import seed
from casimir_cas.cylinder.variables import POLARISATIONS, SQUARES
from casimir_cas.inputs import paper_cases
from casimir_cas.inputs.irreps import Irrep, Tail
from casimir_cas.pairs.moves import PAIR, Move, shifted_rows
from casimir_cas.support import costs

_J, _H = PAIR.gens("j", "h")


# The closed form has been compared with the seeds up to this many boxes under the first row.
_CONFIRMED_BOXES = 6


def check_seed(tail: Tail) -> None:
    """Refuse an irrep whose weights need a seed that is out of reach."""
    if sum(tail) > _CONFIRMED_BOXES:
        costs.seed(sum(tail)).check(f"the seed harmonic of ({Irrep(None, tail)})")


def top_of_seed(tail: Tail) -> RationalFunction:
    """`seed_scale`, read off the whole seed, which is slow to build."""
    diagonal = dict.fromkeys((*POLARISATIONS, *SQUARES), 0) | {"z1z3": 1, "z2z4": 1}
    parts = seed(tail).subs(diagonal).collect("D", "eta")
    return PAIR.dot((PAIR(x), falling(_J, k)) for (k, power), x in parts.items() if power == k)


@cache
def seed_scale(tail: Tail) -> RationalFunction:
    """The top coefficient of the seed of `(j, *tail)`, over that of `𝒞_j`.

    A harmonic with top coefficient 1 has a simple pole at each `d` where one of its traces has the
    same Casimir eigenvalue, because reflecting one or two of the `ℓ_a` gives a smaller diagram. The
    seed clears those poles, and a 2 for each trace within the lower rows, which comes with `1/d`.

    >>> seed_scale((1, 0))
    j*(j + 2*h - 3)
    """
    y2, y3 = map(int, tail)
    if y2 + y3 > _CONFIRMED_BOXES:
        check_seed(tail)
        return top_of_seed(tail)
    with_first_row = (_J + 2 * _H - 4 + k for k in range(y2 + 1) if k != y3)
    # For k = y2 - y3 + 1, a trace between rows 2 and 3 would join two boxes of one column.
    poles = {k + 5 - y2 - y3 for k in range(1, y3 + 1) if k != y2 - y3 + 1}
    poles |= {2 * k + 4 - 2 * y2 for k in range(1, (y2 - y3) // 2 + 1)}
    poles |= {2 * k + 6 - 2 * y3 for k in range(1, y3 // 2 + 1)}
    lower_rows = PAIR.product(_H - fmpq(d, 2) for d in poles) * PAIR(2) ** (y2 // 2 + y3 // 2)
    paper = PAIR.polynomial(paper_cases.SEED_FACTORS.get(tail, "1"))
    return falling(_J, y2) * PAIR.product(with_first_row) * lower_rows * paper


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
