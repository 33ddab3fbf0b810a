"""Taylor series of components around `z = zb = 1/2`.

With `t = log(ρ/r*)` and `t̄` likewise, `r = r* exp(u)` and `x = exp(v)` for `2u = t + t̄` and
`2v = t - t̄`. What the frame multiplies by is a function of `z` times one of `zb`.
"""

from __future__ import annotations

from functools import cache
from math import factorial

from flint import arb, arb_mat, arb_poly, fmpq, fmpq_poly

from casimir_cas.numerics.jets import chain_rule, crossing_radius


@cache
def orders(degree: int) -> list[tuple[int, int]]:
    """Every `(m, n)` with `m + n <= degree`, since a component is not symmetric in them."""
    return [(total - n, n) for total in range(degree + 1) for n in range(total + 1)]


@cache
def in_logarithms(order: int) -> list[list[fmpq]]:
    """Entry `(b, n)` multiplies `t^(order-n) t̄^n` in `((t+t̄)/2)^(order-b) ((t-t̄)/2)^b`."""
    total, difference = (fmpq_poly([1, sign]) / 2 for sign in (1, -1))
    return [(total ** (order - b) * difference**b).coeffs() for b in range(order + 1)]


def one_side(degree: int, power: fmpq, minus: fmpq, plus: fmpq) -> arb_mat:
    """Row `i` has the derivatives by `z` of `t^i (4ρ)^power (1 - ρ)^minus (1 + ρ)^plus`."""
    size, radius = degree + 1, crossing_radius()
    # Its logarithmic derivative by t is power - minus ρ/(1 - ρ) + plus ρ/(1 + ρ).
    rho, slope = [radius / factorial(k) for k in range(size)], [arb(power), *[arb(0)] * size]
    for sign, exponent in (-1, minus), (1, plus):
        quotient: list[arb] = []
        for k in range(size):
            known = sum((rho[k - i] * x for i, x in enumerate(quotient)), arb(0))
            quotient.append((rho[k] - sign * known) / (1 + sign * radius))
            slope[k] += sign * exponent * quotient[k]
    series = [(4 * radius) ** power * (1 - radius) ** minus * (1 + radius) ** plus]
    for k in range(1, size):
        series.append((arb_poly(series) * arb_poly(slope[:k]))[k - 1] / k)
    shifted = arb_mat([[0] * i + series[: size - i] for i in range(size)])
    rows = (shifted * chain_rule(degree).t_in_z).tolist()
    return arb_mat([[x * factorial(m) for m, x in enumerate(row)] for row in rows])
