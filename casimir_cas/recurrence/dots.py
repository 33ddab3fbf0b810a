"""The dots of a dot diagram, and the variables of their coefficients."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from casimir_cas.algebra.rational import RationalFunction, field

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


def in_order(terms: Terms) -> dict[Dot, RationalFunction]:
    """The non-zero terms, from the highest level down."""
    ordered = sorted(terms, key=lambda dot: (-dot.m, dot.s, -dot.j))
    return {dot: terms[dot] for dot in ordered if terms[dot]}
