"""The relations at low `j`, where some of their coefficients have poles.

Near such a `j`, a structure that ceases to exist is a combination of the surviving ones plus a
vanishing remainder. Its relation is added to theirs with the same weights (see `folds`), and the
poles cancel in that sum. So each coefficient may be replaced by its finite part.
"""

from __future__ import annotations

from collections.abc import Iterator

from casimir_cas.algebra.laurent import point
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.inputs.irreps import Row
from casimir_cas.pairs.basis import Basis
from casimir_cas.recurrence.dots import RECURRENCE, Dot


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
