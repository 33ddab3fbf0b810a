"""The exact levels of the components: `g = (4r)^Δ Σ_m r^m level_m(x)`, with `x = ρ/r`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.algebra.series import power_series, series_product
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods.casimir import check_blocks
from casimir_cas.methods.fourier.levels import FourierLevels, check_cost
from casimir_cas.numerics.components.frame import frame
from casimir_cas.pairs.blocks import Start
from casimir_cas.recurrence.solver import PARAMETERS

_RING = field("x", "r", *PARAMETERS.names)
_X = _RING["x"]

# By the component `s`, from 1, the level and the power of x, each coefficient that is not zero.
Terms = Mapping[tuple[int, int, int], RationalFunction]


def exact_terms(parameters: Parameters, starts: Sequence[Start], order: int) -> Iterator[Terms]:
    """The terms of each block. Any parameter but the irrep may be a symbol."""
    own, l = frame(parameters), parameters.exchanged.l
    check_cost(parameters, starts, order, exact=True)
    blocks = FourierLevels(parameters, starts, order).exactly(order)
    check_blocks(parameters, starts)
    difference = parameters.value(_RING, "Delta12") - parameters.value(_RING, "Delta34")

    @cache
    def factor(*exponents: tuple[RationalFunction, RationalFunction]) -> list[RationalFunction]:
        # Each level is kept as a polynomial, times x^(l + m). There ρ is x² r, and ρ̄ is r.
        rhos = zip((_X**2 * _RING["r"], _RING["r"]), exponents, strict=True)
        powers = [x for rho, (a, b) in rhos for x in ((1 - rho, a), (1 + rho, b))]
        return power_series(_RING, powers, order)

    for levels in blocks:
        parts: dict[int, list[RationalFunction]] = {}
        for m, level in enumerate(levels):
            for s, poly in level.items():
                top = _RING.dot((_RING(y), _X**n) for n, y in enumerate(poly.coeffs()) if y)
                for place, share in own.top(s).items():
                    parts.setdefault(place, [_RING.zero] * (order + 1))[m] += top * share
        yield {
            (place + 1, m, int(n - l - m - component.turn)): PARAMETERS(y)
            for place, component in ((k, own.components[k]) for k in sorted(parts))
            for m, x in enumerate(
                series_product(parts[place], factor(*component.exponents(difference)))
            )
            for (n,), y in sorted(x.collect("x").items(), reverse=True)
        }
