"""The scalar harmonics `𝒞_j = j!/(2h-2)_j C_j^(h-1)`, normalised to `𝒞_j(1) = 1`."""

from __future__ import annotations

from functools import lru_cache
from math import prod

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction, Scalar
from casimir_cas.support import costs


def falling(x: RationalFunction, count: int) -> RationalFunction:
    """`x (x-1) … (x-count+1)`, the factor that `count` derivatives bring down from `η^x`."""
    return x.field.product(x - k for k in range(count))


def large_eta_series(j: Scalar, h: RationalFunction, count: int) -> list[RationalFunction]:
    """The first `count` of the `a_i` in `𝒞_j ∝ Σ a_i η^(j-2i)`, with `a_0 = 1`.

    They follow from Gegenbauer's equation `((η²-1) ∂² + (2h-1) η ∂) 𝒞_j = j (j+2h-2) 𝒞_j`.
    """
    series = [h.field.one]
    for i in range(1, count):
        power = h.field(j) - 2 * i
        series.append(-series[-1] * (power + 2) * (power + 1) / (4 * i * (h + j - i - 1)))
    return series


def leading_ratio(j: Scalar, h: RationalFunction, steps: int) -> RationalFunction:
    """The leading coefficient of `𝒞_(j+steps)` over that of `𝒞_j`."""
    if steps < 0:
        return leading_ratio(j + steps, h, -steps) ** -1
    return h.field.product(2 * (h + j + k - 1) / (2 * h + j + k - 2) for k in range(steps))


@lru_cache(maxsize=4096)
def _gegenbauer(j: int, h: RationalFunction, _names: tuple[str, ...]) -> RationalFunction:
    """The terms from the lowest power of `η` up, each from the last by Gegenbauer's equation.

    The lowest is `(-1)^n (2j-2n-1)!! η^(j-2n) / Π_(k<n) (2h-1+2k)`, with `n = ⌊j/2⌋`. The others
    have the same denominator, which does not vanish in any `d >= 2`.
    """
    ring, half = h.field, j // 2
    if not h.is_number():
        costs.gegenbauer_in_symbolic_d(j).check(f"spin {j} with a symbolic d")
    square = ring["eta"] ** 2
    terms = [(-1) ** half * prod(range(1, j + 1, 2)) * ring["eta"] ** (j % 2)]
    for power in range(j % 2, j, 2):
        ratio = (2 * h + (j + power - 2)) * fmpq(power - j, (power + 1) * (power + 2))
        terms.append(terms[-1] * (ratio * square))
    # Adding neighbours copies each term log(j) times; one running sum would copy it j times.
    while len(terms) > 1:
        terms = [sum(terms[k : k + 2], ring.zero) for k in range(0, len(terms), 2)]
    below = ring.product(1 / (2 * h + (2 * k - 1)) for k in range(half))
    # The lowest term has no h in its numerator, so nothing cancels.
    return RationalFunction(ring, terms[0].numerator * below.numerator, below.denominator)


def gegenbauer(j: int, h: RationalFunction) -> RationalFunction:
    """`𝒞_j(eta)` in the field of `h`, which may be a number or the symbol."""
    return _gegenbauer(j, h, h.field.names)
