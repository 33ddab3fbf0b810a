"""Taylor series at `z = zb = 1/2`, in the variables `x = U - W` and `y = U + W - 1`.

Crossing is `x → -x`, and `y` vanishes on the diagonal like `(z - zb)²`. So `x^i y^j` has the order
`i + 2j`, and the terms up to order `Λ` hold the same data as the derivatives in `z` and `zb`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import count
from math import factorial
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from casimir_cas.embedding.reduction import Reduction

# The powers (i, j) of x and y.
Power = tuple[int, int]

# A matrix of FLINT, of rationals or modulo a prime.
AnyMatrix = Any

_X, _Y = fmpq_mpoly_ctx.get(("x", "y"), "lex").gens()
_U, _W = (1 + _Y + _X) / 2, (1 + _Y - _X) / 2


def of_order(order: int) -> list[Power]:
    return [(order - 2 * j, j) for j in range(order // 2 + 1)]


@cache
def up_to(degree: int) -> list[Power]:
    return [power for order in range(degree + 1) for power in of_order(order)]


def differences(power: Power) -> Iterator[tuple[Power, Power]]:
    """Every way to write a power as a product of two."""
    i, j = power
    return (((a, b), (i - a, j - b)) for a in range(i + 1) for b in range(j + 1))


def expanded(polynomial: fmpq_mpoly) -> dict[Power, fmpq]:
    """The terms of a polynomial in `U` and `W`."""
    return {(int(i), int(j)): x for (i, j), x in polynomial.compose(_U, _W).terms()}


def elimination(
    reduced: Reduction, kept: Sequence[int], matrix: Callable[[int, int], AnyMatrix]
) -> Iterator[tuple[Power, AnyMatrix]]:
    """The series of the weights of some `kept` `Q_s` (columns) in each dropped one (rows).

    The identities say `D Q_dropped + K Q_kept = 0`, so it is `-K/D`: the series of
    `Reduction.solved`, found without that fraction, which is too large for high spins. `matrix`
    makes a zero matrix.
    """

    def series(columns: Sequence[int]) -> Mapping[Power, AnyMatrix]:
        by_power: dict[Power, AnyMatrix] = defaultdict(lambda: matrix(height, len(columns)))
        places = {s: k for k, s in enumerate(columns)}
        for row, identity in enumerate(reduced.identities):
            for s in identity.keys() & places.keys():
                for power, x in expanded(identity[s].numerator).items():
                    by_power[power][row, places[s]] = x
        return by_power

    height = len(reduced.dropped)
    below, above = series(reduced.dropped), series(kept)
    inverse, quotient = -below[0, 0].inv(), dict[Power, AnyMatrix]()
    for power in (power for order in count() for power in of_order(order)):
        known = (below[a] * quotient[b] for a, b in differences(power) if a in below and b != power)
        quotient[power] = inverse * sum(known, above[power])
        yield power, quotient[power]


def from_derivatives(degree: int, external: fmpq, orders: Iterable[tuple[int, int]]) -> fmpq_mat:
    """The terms of `(4v)^external g` (rows), from the `∂_z^m ∂_zb^n g` with `m >= n` (columns).

    >>> from_derivatives(1, fmpq(1, 2), [(0, 0), (1, 0)]).tolist()
    [[1, 0], [-1, 1]]
    """
    # The term x^i y^j is stored as the power (i + 2j) width + j of one variable.
    width = degree // 2 + 1
    length, one = (degree + 1) * width, fmpq_poly([1])
    x, y = one.left_shift(width), one.left_shift(2 * width + 1)
    weight = term = one
    for k in range(degree):
        term = term.mul_low(y - x, length) * (2 * external - k) / (k + 1)
        weight += term
    # The sum and the product of a = z - 1/2 and b = zb - 1/2, from u = z zb and u - v = a + b.
    total = x * (1 + y)
    product = ((1 + y + x) ** 2 - 1) / 4 - total / 2
    sums, products = [2 * one, total], [weight]
    for _ in range(degree):
        sums.append(total.mul_low(sums[-1], length) - product.mul_low(sums[-2], length))
        products.append(product.mul_low(products[-1], length))
    columns = []
    for m, n in orders:
        series = products[n].mul_low(sums[m - n], length)
        series /= factorial(m) * factorial(n) * (2 if m == n else 1)
        columns.append([series[(i + 2 * j) * width + j] for i, j in up_to(degree)])
    return fmpq_mat(columns).transpose()
