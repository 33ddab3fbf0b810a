"""One way to write a polynomial in the dot products, when the vectors have `d` components.

Any `d + 1` of `n`, `n'` and the `z_i` are then dependent, so each minor of that size of their dot
products vanishes. Dividing by those relations leaves only independent monomials `p_s`.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import combinations, combinations_with_replacement

from flint import fmpq_mpoly

from casimir_cas.algebra.linear import minors
from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.cylinder.variables import (
    CYLINDER,
    LEFT,
    POLARISATIONS,
    RIGHT,
    monomials,
    null_dot,
)
from casimir_cas.embedding.counting import count_in_dimension
from casimir_cas.inputs.paper_basis import Spins

# Division removes the monomials with most of the first of these, then of the second, and so on:
# the z·n', the z·n, and the z·z. In this order a relation leads with a term that is free of η, so
# what remains is a polynomial in η too.
_FIRST = sorted(POLARISATIONS, key=lambda name: (not name.endswith("np"), not name.endswith("n")))
_ORDERED = field(*dict.fromkeys((*_FIRST, "eta", *CYLINDER.names)))


def _relations(spins: Spins, d: int) -> Iterator[fmpq_mpoly]:
    """Each minor, times each monomial of the remaining spins."""
    minor = minors(CYLINDER, null_dot)
    for rows, columns in combinations_with_replacement(combinations(LEFT + RIGHT, d + 1), 2):
        l1, l2, l3, l4 = (l - (rows + columns).count(f"z{i}") for i, l in enumerate(spins, start=1))
        if min(l1, l2, l3, l4) >= 0:
            for monomial in monomials((l1, l2, l3, l4)):
                yield _ORDERED(minor(rows, columns) * monomial).numerator


@cache
def _divisors(spins: Spins, d: int) -> list[fmpq_mpoly]:
    """A relation that leads with each monomial to be removed, the highest first."""
    wanted = len(monomials(spins)) - count_in_dimension(spins, d)
    by_leading: dict[tuple[int, ...], fmpq_mpoly] = {}
    waiting = list(_relations(spins, d)) if wanted else []
    while (before := len(by_leading)) < wanted:
        later = []
        for relation in waiting:
            while not relation.is_zero() and len(by_leading) < wanted:
                *powers, eta = relation.monomial(0)[: len(_FIRST) + 1]
                if (leading := tuple(powers)) in by_leading:
                    relation %= by_leading[leading]
                elif eta:
                    later.append(relation)
                    break
                else:
                    by_leading[leading] = relation
        if len(by_leading) == before:
            raise ArithmeticError(f"a relation in d = {d} cannot be solved by polynomials in eta")
        waiting = later
    return [by_leading[leading] for leading in sorted(by_leading, reverse=True)]


def reduced(spins: Spins, d: int, level: RationalFunction) -> RationalFunction:
    """The level by independent monomials. It is zero exactly if it vanishes in `d` dimensions.

    >>> reduced((2, 0, 0, 0), 2, CYLINDER["z1np"] ** 2)
    z1n*(2*eta*z1np - z1n)
    """
    above = _ORDERED(RationalFunction(CYLINDER, level.numerator)).numerator
    for divisor in _divisors(spins, d):
        above %= divisor
    return CYLINDER(RationalFunction(_ORDERED, above)) * CYLINDER.reciprocal(level.denominator)
