"""The dots of a dot diagram, and the variables of their coefficients."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.inputs.irreps import Row
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.support.errors import SingularError

# E is the energy Δ + m of the leading dot: Δ and m enter the Casimir equation only through it.
RECURRENCE = field("E", "c", "Delta", "Delta12", "Delta34", "m", "l", "j", "h")


class Dot(NamedTuple):
    """The coefficient `w_s(m + self.m, j + self.j)`."""

    s: int
    m: int
    j: int

    def __str__(self) -> str:
        m, j = (f"{shift:+}" if shift else "" for shift in (self.m, self.j))
        return f"w{self.s}(m{m}, j{j})"


# A linear relation: the sum of each dot times its coefficient is zero.
Terms = Mapping[Dot, RationalFunction]
# Relations by their number `s`. They are the rows of a matrix of operators that shift `m` and `j`.
ShiftMatrix = Mapping[int, Terms]
# By `j`, the whole relations that replace general ones there. Their coefficients are free of `j`.
LowRelations = Mapping[Row, ShiftMatrix]


def in_order(terms: Terms) -> dict[Dot, RationalFunction]:
    """The non-zero terms, from the highest level down."""
    ordered = sorted(terms, key=lambda dot: (-dot.m, dot.s, -dot.j))
    return {dot: terms[dot] for dot in ordered if terms[dot]}


def substitutions(parameters: Parameters) -> dict[str, RationalFunction]:
    """What the parameters put into the coefficients of a relation."""
    values = parameters.substitutions(RECURRENCE)
    if parameters.delta is not None:
        values["E"] = RECURRENCE["m"] + parameters.delta
    return values


def specialised(terms: Terms, parameters: Parameters) -> Terms:
    """The terms at the given parameters, for generic `m` and `j`."""
    if not (values := substitutions(parameters)):
        return terms
    try:
        return in_order({dot: value.subs(values) for dot, value in terms.items()})
    except ZeroDivisionError:
        raise SingularError(
            f"the relations have a pole at d = {parameters.describe()['d']}, where the harmonics "
            "degenerate; leave d a symbol, or ask for the series or the block, which are finite"
        ) from None


def shortened(terms: Terms) -> Terms:
    """If every term contains `1 - r²`, divide it out, which makes the relation two levels shorter.

    The factor is there if the terms are `R(m) - R(m-2)` for some relation `R`.
    """
    quotient, depth = dict(terms), max((-dot.m for dot in terms), default=0)
    for t, j in dict.fromkeys((dot.s, dot.j) for dot in terms):
        for level in range(depth + 1):
            if value := quotient.get(Dot(t, -level, j)):
                if level + 2 > depth:
                    return terms
                below = Dot(t, -level - 2, j)
                quotient[below] = value.shift("E", -2) + quotient.get(below, 0)
    return in_order(quotient)
