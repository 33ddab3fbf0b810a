"""A relation between dots as a differential equation for `W_s(r, j) = Σ_m w_s(m, j) r^(Δ+m)`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from flint import fmpq

from casimir_cas.algebra.linear import accumulate
from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.recurrence.dots import RECURRENCE, Terms

_RADIAL = field("r", *RECURRENCE.names)


class RadialTerm(NamedTuple):
    """`∂_r^r` of `W_s(r, j + self.j)`."""

    s: int
    r: int
    j: int


RadialTerms = Mapping[RadialTerm, RationalFunction]


def summed_over_levels(terms: Terms, delta: fmpq | None) -> RadialTerms:
    """The sum over `m` of `r^(Δ+m)` times a relation. Given `delta`, its `E` is `delta + m`.

    Newton's formula expands a coefficient in the falling powers `E (E-1) …` of the energy of its
    own dot, and the `n`th of those is `r^n ∂_r^n`.
    """

    def products() -> Iterator[tuple[RadialTerm, RationalFunction, RationalFunction]]:
        for dot, value in terms.items():
            in_energy = value if delta is None else value.subs({"m": RECURRENCE["E"] - delta})
            difference, n = in_energy.shift("E", -dot.m), 0
            while difference:
                power = _RADIAL["r"] ** (n - dot.m)
                yield RadialTerm(dot.s, n, dot.j), power, _RADIAL(difference.subs({"E": 0}))
                n += 1
                difference = (difference.shift("E", 1) - difference) / n

    total = accumulate(_RADIAL, products())
    return {t: total[t] for t in sorted(total, key=lambda t: (t.s, -t.j, -t.r))}
