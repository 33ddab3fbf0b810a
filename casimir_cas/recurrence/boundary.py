"""The relations at low `j`, where some of their coefficients have poles.

Near such a `j`, a structure that ceases to exist is a combination of the surviving ones plus a
vanishing remainder. Its relation is added to theirs with the same weights (see `folds`), and the
poles cancel in that sum. So each coefficient may be replaced by its finite part.

That holds in the paper's basis. In the helicity basis, a general coefficient also sums over paths
of moves that leave the irreps and come back, and their weights need not vanish: for scalars in
`d = 4`, that of `j -> j - 1` is 1/4 even at `j = 0`. There each low `j` is derived by itself.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from flint import fmpq

from casimir_cas.algebra.denominators import Denominator
from casimir_cas.algebra.laurent import point
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.inputs.irreps import Row
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.rotations import between
from casimir_cas.pairs.basis import Basis, PaperBasis, basis_of
from casimir_cas.recurrence.dots import (
    RECURRENCE,
    Dot,
    LowRelations,
    ShiftMatrix,
    Terms,
    specialised,
)
from casimir_cas.support.errors import SingularError

# No word of the cleared Casimir has more moves than this.
MOST_MOVES = 5


def exists(basis: Basis, s: int, j: Row) -> bool:
    """Whether there is a `w_s(m, j)`."""
    return bool(j >= basis.generic_from or (j >= 0 and s not in basis.folds(j)))


def least_spin(basis: Basis, s: int) -> Row:
    return next(j for j in (*basis.low_spins, basis.generic_from) if exists(basis, s, j))


def spins_apart(basis: Basis, s: int, margin: int = 0) -> list[Row]:
    """The `j` at which relation `s` may differ from the general one, and `margin` more.

    A path that comes back ends with a move that does not lower `j`.
    """
    if isinstance(basis, PaperBasis):
        return []
    generic_from = max(x.generic_from for x in basis.place(s).sector.pairs)
    spins = between(generic_from - int(generic_from), generic_from + MOST_MOVES - 2 + margin)
    return [j for j in spins if exists(basis, s, j)]


def existing_terms(basis: Basis, terms: Terms, j: Row) -> Terms:
    return {dot: x for dot, x in terms.items() if exists(basis, dot.s, j + dot.j)}


def at_spin(basis: Basis, terms: Terms, j: Row) -> Terms | None:
    """A general relation at one `j`, between the `w` that exist; `None` if it has a pole there."""
    at, terms = point(RECURRENCE, "j", j), existing_terms(basis, terms, j)
    if any(map(at.pole_order, terms.values())):
        return None
    return {dot: y for dot, x in terms.items() if (y := at.finite_part(x))}


@lru_cache(maxsize=1 << 14)
def _vanishes(below: Denominator, j: Row, h: fmpq) -> bool:
    try:
        RECURRENCE.reciprocal(below).subs({"j": j, "h": h})
    except ZeroDivisionError:
        return True
    return False


def _margin(basis: Basis) -> int:
    """A weight of `O(d)` divides by `ℓ_1 + ℓ_a ± 1`, which vanishes only this near, if `d >= 2`."""
    return 0 if basis.request.h else max(map(len, basis.tails)) + 3


def continued_to_whole_d(basis: Basis, s: int, terms: Terms) -> Iterator[tuple[Row, Terms]]:
    """By `j`, the coefficients that read 0/0 in some whole `d`, unless that `j` goes in first."""
    if basis.request.h:
        return
    halves = [fmpq(d, 2) for d in range(2, 2 * (_margin(basis) + MOST_MOVES))]
    for j in spins_apart(basis, s, _margin(basis)):
        continued = {}
        for dot, x in existing_terms(basis, terms, j).items():
            zeros = [h for h in halves if _vanishes(x.denominator, j, h)]
            if zeros and not point(RECURRENCE, "j", j).pole_order(x):
                value = x.subs({"j": j})
                if not all(_vanishes(value.denominator, j, h) for h in zeros):
                    continued[dot] = value
        if continued:
            yield j, continued


class Replacement(NamedTuple):
    """Relation `s` at a low `j`. If it has a pole at the `d` given, it `keeps_h` a symbol."""

    s: int
    j: Row
    terms: Terms
    keeps_h: bool = False


def _replacement(
    s: int, j: Row, general: Terms, own: Terms | None, parameters: Parameters
) -> Replacement | None:
    basis, h = basis_of(parameters), parameters.h
    if own is None:
        # Away from the zeros of the denominators, it does not matter whether j or h goes in first.
        below = {x.denominator for x in existing_terms(basis, general, j).values()}
        if h is None or not any(_vanishes(x, j, h) for x in below):
            return None
        own = at_spin(basis, general, j)
        assert own is not None
    try:
        terms = specialised(own, parameters)
    except SingularError:
        return Replacement(s, j, specialised(own, parameters.in_generic_d()), keeps_h=True)
    if terms == at_spin(basis, specialised(general, parameters), j):
        return None
    return Replacement(s, j, terms)


def replacements(
    generic: ShiftMatrix, low: LowRelations, parameters: Parameters
) -> Iterator[Replacement]:
    """The relations that differ, at these parameters, from what the general ones say at their `j`.

    Besides the `low` ones, there are those in which a definite `j` must go in before a whole `d`.
    """
    if parameters.basis == "paper":
        return
    basis = basis_of(parameters)
    for s, general in generic.items():
        for j in sorted({*spins_apart(basis, s, _margin(basis)), *(j for j in low if s in low[j])}):
            if x := _replacement(s, j, general, low.get(j, {}).get(s), parameters):
                yield x


def poles_met(basis: Basis, s: int, dot: Dot, value: RationalFunction) -> Iterator[Row]:
    """Each `j` at which running the recurrence meets a pole of this coefficient."""
    for j in (j for j in basis.low_spins if j + dot.j >= 0):
        needed = basis.folds(j).get(s) != {} and dot.s not in basis.folds(j + dot.j)
        if needed and point(RECURRENCE, "j", j).pole_order(value):
            yield j


def finite_parts(
    basis: Basis, s: int, dot: Dot, value: RationalFunction
) -> list[tuple[Row, RationalFunction]]:
    return [
        (j, point(RECURRENCE, "j", j).finite_part(value)) for j in poles_met(basis, s, dot, value)
    ]


def independent_relations(basis: Basis) -> set[int]:
    """The relations that are never added to others at low `j`.

    Only these may be divided by `1 - r²` alone: relations that are added must keep equal factors.
    """
    mixed = {t for (s, _), image in basis.all_folds.items() if image for t in (s, *image)}
    return set(basis.numbers) - mixed
