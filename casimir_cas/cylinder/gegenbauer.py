"""The scalar harmonics `𝒞_j = j!/(2h-2)_j C_j^(h-1)`, normalised to `𝒞_j(1) = 1`."""

from __future__ import annotations

from functools import lru_cache

from casimir_cas.algebra.rational import RationalFunction, Scalar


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
    eta = h.field["eta"]
    # 𝒞_1 = η in any dimension; starting there avoids a 0/0 at d = 2.
    leading = leading_ratio(1, h, max(j - 1, 0))
    series = large_eta_series(j, h, j // 2 + 1)
    return leading * h.field.dot((a, eta ** (j - 2 * i)) for i, a in enumerate(series))


def gegenbauer(j: int, h: RationalFunction) -> RationalFunction:
    """`𝒞_j(eta)` in the field of `h`, which may be a number or the symbol."""
    return _gegenbauer(j, h, h.field.names)
