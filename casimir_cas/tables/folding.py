"""Folding the poles that a table drops into those that it keeps.

Let `D` have the kept poles as its roots, and `Z` as many nodes, from the unitarity bound up. A
dropped fraction `φ = 1/(Δ - p)^k` gives way to the `N/D` that equals it at the nodes, and vanishes
as `Δ → ∞`:

    D φ = N + Z u φ,      u = D/Z modulo (Δ - p)^k.

What is left out is about `Z(Δ)/D(Δ)` over `Z(p)/D(p)`, and the nodes make that small and level.

A derivative multiplies `φ` by powers of `Δ`, and folding the product is far more accurate than
multiplying `N`. It adds `Z` times the polynomial part of `Δ^q u φ`. So `N` carries along a
*correction*: the first terms of `u φ` at large `Δ`.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, fmpq, fmpq_poly

_DELTA = fmpq_poly([0, 1])

# Where a node may be, in units of 1/64. Short numbers keep the exact polynomials small.
_STEPS = sorted({k << shift for k in range(64) for shift in range(100)})


class PartialFraction(NamedTuple):
    """`1 / (Δ - position)^power`. A power of 0 or less, at position 0, is a monomial."""

    position: fmpq
    power: int


def with_roots(roots: Iterable[fmpq]) -> fmpq_poly:
    return math.prod((_DELTA - x for x in roots), start=fmpq_poly([1]))


def nodes(depths: Sequence[fmpq]) -> list[fmpq]:
    """How far above the unitarity bound each node is, if the kept poles are so far below it.

    `Z/D` swings evenly, like a Chebyshev polynomial, if it is the cosine of the phase
    `Σ 2 arctan √(x/depth)`. So the nodes go where that is a multiple of `π`.
    """
    scales = [64 * float(min(max(x, fmpq(1)), fmpq(10**15))) for x in depths]

    @cache
    def phase(steps: int) -> float:
        return sum(2 * math.atan(math.sqrt(steps / x)) for x in scales)

    places = (bisect_left(_STEPS, math.pi * j, key=phase) for j in range(len(depths)))
    return [fmpq(_STEPS[k], 64) for k in places]


class Folding:
    """From partial fractions to the numerator over the `poles`, followed by its correction.

    Row `k` of `zeros` is `Δ^k Z`.
    """

    def __init__(
        self,
        fractions: Sequence[PartialFraction],
        poles: Sequence[fmpq],
        nodes: Sequence[fmpq],
        degree: int,
    ) -> None:
        below, zeros = with_roots(poles), with_roots(nodes)
        self.length = len(poles) + 1 + max(0, *(-x.power for x in fractions))
        dropped = [x for x in fractions if x.power > poles.count(x.position)]
        self.depth = degree if dropped else 0
        shifted = (arb_poly(zeros).left_shift(k) for k in range(self.depth))
        self.zeros = arb_mat([padded(x, self.length + degree) for x in shifted])
        rows = []
        for fraction in fractions:
            factor, correction = (_DELTA - fraction.position) ** abs(fraction.power), fmpq_poly()
            if fraction.power <= 0:
                above = below * factor
            elif fraction in dropped:
                u = below % factor * (zeros % factor).xgcd(factor)[1] % factor
                above, correction = (below - zeros * u) // factor, u.left_shift(degree) // factor
            else:
                above = below // factor
            rows.append(
                padded(arb_poly(above), self.length) + padded(arb_poly(correction), self.depth)
            )
        self.matrix = arb_mat(rows)


def padded(polynomial: arb_poly, length: int) -> list[arb]:
    coefficients = polynomial.coeffs()
    return coefficients + [arb(0)] * (length - len(coefficients))
