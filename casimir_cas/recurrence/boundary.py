"""The relations at low `j`, where some of their coefficients have poles.

Near such a `j`, a structure that ceases to exist is a combination of the surviving ones plus a
vanishing remainder. Its relation is added to theirs with the same weights (see `folds`), and the
poles cancel in that sum. So each coefficient may be replaced by its finite part.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

from casimir_cas.algebra.denominators import Denominator
from casimir_cas.algebra.rational import RationalFunction, Substitution
from casimir_cas.inputs.paper_basis import Spins, structures
from casimir_cas.pairs.low_spin import all_folds, folds, generic_from
from casimir_cas.recurrence.dots import RECURRENCE, Dot


@lru_cache(maxsize=4096)
def _at(j: int) -> tuple[str, Substitution]:
    return str((RECURRENCE["j"] - j).numerator), Substitution(RECURRENCE, {"j": j})


def _pole_order(value: RationalFunction, j: int) -> int:
    return dict(value.denominator).get(_at(j)[0], 0)


def finite_part(value: RationalFunction, j: int) -> RationalFunction:
    """The constant term of the Laurent series at this `j`, which is the value if there is one."""
    (pole, substitute), order = _at(j), _pole_order(value, j)
    if not order:
        return substitute(value)
    above, pairs = RationalFunction(RECURRENCE, value.numerator), []
    for weight in reversed(_taylor(tuple(x for x in value.denominator if x[0] != pole), j, order)):
        pairs.append((substitute(above), weight))
        above = above.diff("j") / len(pairs)
    return RECURRENCE.dot(pairs)


@lru_cache(maxsize=4096)
def _taylor(below: Denominator, j: int, order: int) -> list[RationalFunction]:
    """The Taylor coefficients at `j` of one over a denominator."""
    value, series = RECURRENCE.reciprocal(below), []
    for n in range(1, order + 2):
        series.append(_at(j)[1](value))
        value = value.diff("j") / n
    return series


def poles_met(spins: Spins, s: int, dot: Dot, value: RationalFunction) -> Iterator[int]:
    """Each `j` at which running the recurrence meets a pole of this coefficient."""
    for j in range(max(0, -dot.j), generic_from(spins)):
        needed = folds(spins, j).get(s) != {} and dot.s not in folds(spins, j + dot.j)
        if needed and _pole_order(value, j):
            yield j


def finite_parts(
    spins: Spins, s: int, dot: Dot, value: RationalFunction
) -> list[tuple[int, RationalFunction]]:
    return [(j, finite_part(value, j)) for j in poles_met(spins, s, dot, value)]


def independent_relations(spins: Spins) -> set[int]:
    """The relations that are never added to others at low `j`.

    Only these may be divided by `1 - r²` alone: relations that are added must keep equal factors.
    """
    mixed = {t for (s, _), image in all_folds(spins).items() if image for t in (s, *image)}
    return {x.s for x in structures(spins)} - mixed
