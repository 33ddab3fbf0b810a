"""Frames: what is expanded in harmonics. They agree at `r = 0`, so they give the same blocks.

The paper's frame expands `𝒢` itself, whose Casimir equation has double poles at `f1 = 0` and
`f2 = 0`. With `ρ = r e^{iθ}` and `η = cos θ`, these are the points `ρ = ±1`, where a scalar block
behaves as `(1 ∓ ρ)^(±(Δ12 ∓ Δ34)/2)` times its conjugate. Dividing by one such behaviour,

    f1^((Δ12-Δ34)/2) f2^(-(Δ12+Δ34)/2),

leaves simple poles. With spin, `Δ_i` becomes `Δ_i ± helicity` in the factors of `ρ` and `ρ̄`, where
the helicity is that of `z_i` in the plane of `n` and `n'`. So the short frame also rotates each
`z_i` in that plane, by the phase of `(1 - ρ)^±1 (1 + ρ)^±1`, with the signs of `Δ_i` above.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from flint import fmpq

from casimir_cas.algebra.differential import PowerProduct
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.variables import CYLINDER, F1, F2, directions, dot, dot_name
from casimir_cas.inputs.paper_basis import Spins

FRAMES = ("paper", "short")

_DELTA12, _DELTA34 = CYLINDER.gens("Delta12", "Delta34")
_EXPONENTS = ((_DELTA12 - _DELTA34) / 2, -(_DELTA12 + _DELTA34) / 2)


def _phase(i: int) -> tuple[RationalFunction, RationalFunction]:
    """`(a, b)` with `a + i b sin θ = √(f1 f2)` times the phase for point `i`."""
    r, eta = CYLINDER.gens("r", "eta")
    # Seen from the right, the angle to the opposite direction is -θ.
    difference, orientation = ("Delta12", 1) if i <= 2 else ("Delta34", -1)
    sign = orientation * (1 if i % 2 else -1)
    first, second = (2 * sign * exponent.diff(difference) for exponent in _EXPONENTS)
    # (1 - ρ)(1 + ρ), with ρ̄ in place of ρ where the sign is negative.
    a1, b1, a2, b2 = 1 - r * eta, -r * first, 1 + r * eta, r * second
    return a1 * a2 - (1 - eta**2) * b1 * b2, a1 * b2 + a2 * b1


def rotation(points: Sequence[int], sense: int) -> dict[str, RationalFunction]:
    """The dot products of the `z_i`, each rotated by `sense = ±1` times its phase.

    They are also scaled by `√(f1 f2)`, which makes them polynomial.
    """
    eta = CYLINDER["eta"]
    values = {}
    for i in points:
        a, b = _phase(i)
        own, other = (dot_name(f"z{i}", n) for n in directions(i))
        along, across = CYLINDER[own], CYLINDER[other] - eta * CYLINDER[own]
        values[own] = a * along + sense * b * across
        values[other] = a * across - sense * (1 - eta**2) * b * along + eta * values[own]
    for i, j in combinations(points, 2):
        xn, xnp, yn, ynp = (dot(f"z{k}", n) for k in (i, j) for n in ("n", "np"))
        in_plane = xn * yn + xnp * ynp - eta * (xn * ynp + xnp * yn)
        change = (in_plane.subs(values) - F1 * F2 * in_plane) / (1 - eta**2)
        values[f"z{i}z{j}"] = F1 * F2 * dot(f"z{i}", f"z{j}") + change
    return values


def short_prefactor(spins: Spins, sense: int) -> PowerProduct:
    """The factor in `𝒢 = prefactor · 𝒢_short(rotation)` for `sense = 1`, and back for `-1`."""
    half = fmpq(sum(spins), 2)
    return (F1, sense * _EXPONENTS[0] - half), (F2, sense * _EXPONENTS[1] - half)
