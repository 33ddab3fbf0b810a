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

from casimir_cas.algebra.laurent import point
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.inputs.irreps import Row
from casimir_cas.inputs.rotations import between
from casimir_cas.pairs.basis import Basis, PaperBasis
from casimir_cas.recurrence.dots import RECURRENCE, Dot, Terms


# No word of the cleared Casimir has more moves than f1² f2² does.
MOST_MOVES = 4


def exists(basis: Basis, s: int, j: Row) -> bool:
    """Whether there is a `w_s(m, j)`."""
    return bool(j >= basis.generic_from or (j >= 0 and s not in basis.folds(j)))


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
