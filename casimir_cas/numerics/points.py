"""Points in cross-ratio space, and the `g_s` at one of them to any number of digits.

`ρ = z/(1+√(1-z))²`, `r = √ρ √ρ̄` and `2η = √ρ/√ρ̄ + √ρ̄/√ρ`, on principal branches. When `z` and `zb`
are both negative the point is the limit of `zb = z*`, so that `r > 0`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import Any

from flint import acb, acb_mat, arb, arb_mat, ctx, fmpq, fmpz, nmod
from flint.utils.flint_exceptions import DomainError

from casimir_cas.embedding.reduction import Reduction, reduction_at
from casimir_cas.inputs.reading import NumberLike, read_complex
from casimir_cas.numerics.accuracy import summed, to_digits
from casimir_cas.numerics.expansion import Expansion, ball_bytes, product_seconds
from casimir_cas.numerics.structure_map import StructureMap, count_products
from casimir_cas.support import work
from casimir_cas.support.errors import ConvergenceError, InputError, SingularError

# The real and the imaginary part.
ExactComplex = tuple[fmpq, fmpq]


def radial_root(z: acb) -> acb:
    """`√ρ`."""
    return z.sqrt() / (1 + (1 - z).sqrt())


@dataclass(frozen=True)
class BlockPoint:
    """Either `z` and `zb`, or `r` and `eta`, each as exact real and imaginary parts."""

    coordinates: dict[str, ExactComplex]

    @staticmethod
    def check_names(names: list[str]) -> None:
        if names not in (["z", "zb"], ["r", "eta"]):
            raise InputError("give the point as z and zb, or as r and eta")

    @staticmethod
    def read(z: NumberLike, zb: NumberLike, r: NumberLike, eta: NumberLike) -> BlockPoint:
        given = {"z": z, "zb": zb, "r": r, "eta": eta}
        names = [name for name, value in given.items() if value is not None]
        BlockPoint.check_names(names)
        return BlockPoint({name: read_complex(given[name], name) for name in names})

    def describe(self) -> dict[str, str]:
        return {
            name: f"{x}{'+' * (y > 0)}{y}j" if y else str(x)
            for name, (x, y) in self.coordinates.items()
        }

    def is_real(self) -> bool:
        """Whether `r > 0` and `η` is real, which makes the blocks real."""
        (a, b), (c, d) = self.coordinates.values()
        if "r" in self.coordinates:
            return a > 0 and not b and not d
        return (a, b) == (c, -d) or (not b and not d and a * c > 0)

    def is_diagonal(self) -> bool:
        """Whether `η = 1`. That is `z = zb`, unless they are negative, where `η = -1`."""
        first, second = self.coordinates.values()
        if "r" in self.coordinates:
            return second == (fmpq(1), fmpq(0))
        return first == second and not (first[0] < 0 and not first[1])

    def modular_roots(self) -> tuple[nmod, nmod]:
        """`√u` and `√v`, up to signs, modulo a large prime at which they exist."""
        for prime in filter(lambda n: fmpz(n).is_prime(), count(2**61 + 1, 4)):
            unit = nmod(-1, prime).sqrt()
            with suppress(DomainError, ZeroDivisionError):
                a, b = (
                    nmod(x, prime) + unit * nmod(y, prime) for x, y in self.coordinates.values()
                )
                if "r" in self.coordinates:
                    f1, f2 = (1 + a * a + 2 * sign * a * b for sign in (-1, 1))
                    return 4 * a / f2, f1 / f2
                return (a * b).sqrt(), ((1 - a) * (1 - b)).sqrt()
        raise AssertionError

    def _balls(self) -> tuple[acb, acb]:
        first, second = (acb(arb(x), arb(y)) for x, y in self.coordinates.values())
        return first, second

    def roots(self) -> tuple[acb, acb]:
        """`√ρ` and `√ρ̄` at the working precision, for a point that is given as `z` and `zb`."""
        root, other = map(radial_root, self._balls())
        negative = all(x < 0 and not y for x, y in self.coordinates.values())
        return root, other.conjugate() if negative else other

    def radial(self) -> tuple[acb, acb]:
        """`r` and `η` at the working precision."""
        if "r" in self.coordinates:
            return self._balls()
        root, other = self.roots()
        return root * other, (root / other + other / root) / 2

    def sizes(self) -> tuple[arb, arb]:
        """`|r|`, and `max(|ρ|, |ρ̄|)`, the rate at which levels decay. It must be below 1."""
        values = self.coordinates
        if any(not x and not y for name, (x, y) in values.items() if name != "eta"):
            raise InputError("the point has r = 0, where (4r)^Delta has a branch point")
        height = max(part.height_bits() for value in values.values() for part in value)
        with ctx.workprec(128 + 4 * height):
            r, eta = self.radial()
            # |ρ/r| is the sum of the half axes of the ellipse through η with foci ±1.
            major = (abs(eta - 1) + abs(eta + 1)) / 2
            radius = (abs(r) * (major + (major**2 - 1).abs_upper().sqrt())).upper()
            on_cut = "z" in values and any(x >= 1 and not y for x, y in values.values())
            if on_cut or not radius < 1:
                raise ConvergenceError(
                    "the point is outside the region of convergence, which is |rho| < 1 and "
                    "|rhobar| < 1, or z and zb off the cut [1, inf)"
                )
            return abs(r), radius


def _reduction_for(expansion: Expansion, point: BlockPoint) -> Reduction:
    parameters, general = expansion.parameters, expansion.reduction
    if not (general.dropped and (d := parameters.correlator.reduced_to)):
        return general
    # The signs of the roots only change those of some V, and so do not matter to a rank.
    if found := reduction_at(parameters.spins, d, *point.modular_roots()):
        return found
    raise SingularError(
        f"the reduced basis is singular at this point: its {len(general.kept)} structures are "
        "linearly dependent there; move the point, or leave out --reduce"
    )


def _reducing(
    reduced: Reduction, structures: StructureMap, matrix: type[Any]
) -> Callable[[Sequence[Any]], list[Any]]:
    """Subtracts, from rows of terms for each `g_s`, the identities that cancel the dropped ones."""
    identities = structures.identities(reduced)
    dropped, kept = (
        matrix([[x.get(s, 0) for x in identities] for s in part])
        for part in (reduced.dropped, reduced.kept)
    )
    inverse = dropped.inv()

    def apply(g: Sequence[Any]) -> list[Any]:
        excess, rest = (matrix([g[s - 1] for s in x]) for x in (reduced.dropped, reduced.kept))
        return list((rest - kept * (inverse * excess)).tolist())

    return apply


def values_at(
    expansion: Expansion, point: BlockPoint, digits: int
) -> tuple[list[tuple[str, ...]], int]:
    """The `g_s` of each block as decimals, and the last level that was summed."""
    parameters, (size, radius) = expansion.parameters, point.sizes()
    (a, b), delta = expansion.exponents, parameters.numbers()["Delta"]
    reduced = _reduction_for(expansion, point)
    inputs = [part for value in point.coordinates.values() for part in value]
    number, matrix = (arb, arb_mat) if point.is_real() else (acb, acb_mat)

    def radial() -> list[Any]:
        return [x.real if point.is_real() else x for x in point.radial()]

    @cache
    def reducing(bits: int) -> Callable[[Sequence[Any]], list[Any]]:
        if not reduced.dropped:
            return list
        with ctx.workprec(bits), suppress(ZeroDivisionError):
            r, eta = radial()
            return _reducing(reduced, StructureMap(parameters.spins, r, eta, number), matrix)
        # The matrix is known to be regular, so only rounding was in the way.
        return reducing(2 * bits)

    def g_values(order: int) -> list[list[arb | acb]]:
        (r, eta), reduce = radial(), reducing(ctx.prec)
        even, odd = 1 + r * r, 2 * r * eta
        prefactor = (4 * r) ** delta * (even - odd) ** a * (even + odd) ** b
        balls = expansion.size * order
        products = balls * (order / 4 + parameters.spin / 2 + len(reduced.dropped))
        products += len(expansion.starts) * order * count_products(parameters.spins)
        seconds = products * product_seconds() * (1 if point.is_real() else 4)
        levels = expansion.levels(order, seconds=seconds, memory=4 * balls * ball_bytes())
        terms: list[list[list[Any]]] = [[] for _ in expansion.starts]
        for m, level in enumerate(levels):
            power = r**m
            for block, parts in zip(terms, level, strict=True):
                block.append([power * part(eta) for part in parts])
        structures, found = StructureMap(parameters.spins, r, eta, number), []
        for block in work.progress(terms, len(terms), "the map to g_s, blocks"):
            # Each level goes through the map, so that the tail is estimated on each g_s: the F_t
            # can cancel in a small one.
            g = structures([matrix([row]) for row in zip(*block, strict=True)])
            rows = reduce([x.entries() for x in g])
            found.append([prefactor * summed(row, radius) for row in rows])
        return found

    def on_diagonal(order: int) -> list[list[arb | acb]]:
        r, _ = radial()
        terms = [x * r**m for m, x in enumerate(expansion.diagonal(order)[1])]
        return [[(4 * r) ** delta * summed(terms, radius)]]

    # The reduced basis degenerates as r → 0.
    smallness = max(0.0, -float((4 * size).log_base(10).mid()))
    cancelled = int(2 * sum(parameters.spins) * smallness) if reduced.dropped else 0
    evaluate = on_diagonal if expansion.has_diagonal and point.is_diagonal() else g_values
    return to_digits(
        parameters,
        evaluate,
        r=size,
        radius=radius,
        digits=digits,
        inputs=inputs,
        cancelled=cancelled,
    )
