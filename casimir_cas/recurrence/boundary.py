"""The relations at low `j`, where some of their coefficients have poles.

Near such a `j`, a structure that ceases to exist is a combination of the surviving ones plus a
vanishing remainder. Its relation is added to theirs with the same weights (see `folds`), and the
poles cancel in that sum. So each coefficient may be replaced by its finite part.
"""

from __future__ import annotations

from collections.abc import Iterator

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.low_spin import folds, generic_from
from casimir_cas.recurrence.dots import RECURRENCE, Dot
from casimir_cas.spins import Spins


def _pole_order(value: RationalFunction, j: int) -> int:
    return dict(value.denominator).get(str((RECURRENCE["j"] - j).numerator), 0)


def finite_part(value: RationalFunction, j: int) -> RationalFunction:
    """The constant term of the Laurent series at this `j`, which is the value if there is one."""
    order = _pole_order(value, j)
    if order:
        value = value * (RECURRENCE["j"] - j) ** order
        for n in range(1, order + 1):
            value = value.diff("j") / n
    return value.subs({"j": j})


def finite_parts(
    spins: Spins, s: int, dot: Dot, value: RationalFunction
) -> Iterator[tuple[int, RationalFunction]]:
    """Each `j` at which the recurrence meets a pole of this coefficient, with the finite part."""
    for j in range(max(0, -dot.j), generic_from(spins)):
        needed = folds(spins, j).get(s) != {} and dot.s not in folds(spins, j + dot.j)
        if needed and _pole_order(value, j):
            yield j, finite_part(value, j)
