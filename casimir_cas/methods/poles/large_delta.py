"""The blocks at large `Δ`: `𝒢 → r^Δ envelope(r, η) level_0`.

The terms of the Casimir equation that are linear in `Δ` are a first-order equation in `r`. They do
not involve the spins, so the envelope is that of scalars.
"""

from __future__ import annotations

from functools import cache

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.casimir import cylinder_casimir
from casimir_cas.cylinder.variables import CYLINDER
from casimir_cas.inputs.irreps import conformal_casimir

_R, _DELTA, _H = CYLINDER.gens("r", "Delta", "h")


@cache
def envelope() -> list[tuple[RationalFunction, RationalFunction]]:
    """Pairs `(base, exponent)`, with every base equal to 1 at `r = 0`."""
    operator = cylinder_casimir((0, 0, 0, 0), "paper").conjugated([(_R, _DELTA)])
    potential, drift = operator.potential - conformal_casimir(_H, _DELTA, ()), operator.drift["r"]
    # ∂_r log envelope
    growth, powers = -potential.collect("Delta")[1,] / drift.collect("Delta")[1,], []
    for base, _ in growth.poles():
        # Modulo the base, this ratio is the residue of the growth at either of its roots.
        ratio = growth * base / base.diff("r")
        below = CYLINDER.common_denominator([ratio])
        top, bottom = (
            RationalFunction(CYLINDER, x.numerator % base.numerator) for x in (ratio * below, below)
        )
        powers.append((base / base.subs({"r": 0}), top / bottom))
    return powers
