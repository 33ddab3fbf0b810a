"""The components at one point, and their derivatives at `z = zb = 1/2`, to any number of digits."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial
from math import factorial
from typing import Any

from flint import acb, arb, arb_mat, fmpq

from casimir_cas.methods.fourier.stepper import Level
from casimir_cas.numerics.accuracy import summed, to_digits
from casimir_cas.numerics.components.expansion import ComponentExpansion
from casimir_cas.numerics.components.frame import Component
from casimir_cas.numerics.components.taylor import in_logarithms, one_side, orders
from casimir_cas.numerics.derivatives import in_u
from casimir_cas.numerics.expansion import product_seconds
from casimir_cas.numerics.jets import crossing_radius
from casimir_cas.numerics.points import BlockPoint
from casimir_cas.support import costs
from casimir_cas.support.errors import InputError


def check_coordinates(names: Sequence[str]) -> None:
    if "r" in names:
        raise InputError(
            "components change when z and zb are swapped, so give those, not r and eta"
        )


def _difference(expansion: ComponentExpansion) -> fmpq:
    given = expansion.parameters.numbers()
    return given["Delta12"] - given["Delta34"]


def values_at(
    expansion: ComponentExpansion, point: BlockPoint, digits: int
) -> tuple[list[tuple[str, ...]], int]:
    """The components of each block as decimals, and the last level that was summed."""
    check_coordinates([*point.coordinates])
    parameters, (size, radius) = expansion.parameters, point.sizes()
    l, delta = parameters.exchanged.l, parameters.numbers()["Delta"]
    real = all(x > 0 and not y for x, y in point.coordinates.values())
    zero: Any = arb(0) if real else acb(0)

    def evaluate(order: int) -> list[list[Any]]:
        root, other = (x.real if real else x for x in point.roots())
        x, rhos, values = root / other, (root * root, other * other), []
        powers = [rhos[1] ** m for m in range(order + 1)]

        def factor(own: Component) -> Any:
            total = (4 * root * other) ** delta * x ** -int(l + own.turn)
            for rho, (a, b) in zip(rhos, own.exponents(_difference(expansion)), strict=True):
                total *= (1 - rho) ** a * (1 + rho) ** b
            return total

        factors = [*map(factor, expansion.components)]
        for levels in expansion.blocks(order):
            terms = {s: [zero] * (order + 1) for level in levels for s in level}
            for m, level in enumerate(levels):
                for s, part in level.items():
                    terms[s][m] = powers[m] * part(x)
            sums = expansion.mapped({s: summed(own, radius) for s, own in terms.items()})
            values.append([y * sums[k] if k in sums else zero for k, y in enumerate(factors)])
        return values

    inputs = [part for value in point.coordinates.values() for part in value]
    return to_digits(parameters, evaluate, r=size, radius=radius, digits=digits, inputs=inputs)


class AtCrossing:
    """From levels to derivatives, at the working precision."""

    def __init__(self, expansion: ComponentExpansion, degree: int, order: int) -> None:
        self._expansion, self._degree, self._l = expansion, degree, expansion.parameters.exchanged.l
        self._one_side = cache(partial(one_side, degree))
        self._separated = [arb_mat(in_logarithms(k)) for k in range(degree + 1)]
        exponents = (n - self._l - order for n in range(int(2 * (self._l + order)) + 1))
        self._powers = [
            [arb(fmpq(k) ** b / factorial(b)) for b in range(degree + 1)] for k in exponents
        ]

    def _taylor(self, levels: Sequence[Level]) -> dict[int, arb_mat]:
        """For each top, the coefficients of `t^m t̄^n`."""
        degree, order = self._degree, len(levels) - 1
        in_v = {s: [[arb(0)] * (degree + 1)] * (order + 1) for level in levels for s in level}
        for m, level in enumerate(levels):
            powers = self._powers[order - m : len(self._powers) - order + m]
            rows = [[part[n] for n in range(len(powers))] for part in level.values()]
            moments = (arb_mat(rows) * arb_mat(powers)).tolist() if rows else []
            for s, row in zip(level, moments, strict=True):
                in_v[s][m] = row
        taylors = {}
        for s, rows in in_v.items():
            sums = [in_u(x, degree, degree - b) for b, x in enumerate(zip(*rows, strict=True))]
            taylors[s] = self._in_t([[x.ball() for x in row] for row in sums])
        return taylors

    def _in_t(self, sums: Sequence[Sequence[arb]]) -> arb_mat:
        """The coefficients of `t^m t̄^n`, where `sums[b][a]` is that of `u^a v^b`."""
        taylor = arb_mat(self._degree + 1, self._degree + 1)
        for total, matrix in enumerate(self._separated):
            part = arb_mat([[sums[b][total - b] for b in range(total + 1)]])
            for n, x in enumerate((part * matrix).entries()):
                taylor[total - n, n] = x
        return taylor

    def __call__(self, levels: Sequence[Level]) -> list[arb]:
        expansion, wanted, values = self._expansion, orders(self._degree), []
        delta, taylors = (
            expansion.parameters.numbers()["Delta"],
            expansion.mapped(self._taylor(levels)),
        )
        for place, own in enumerate(expansion.components):
            if place not in taylors:
                values += [arb(0)] * len(wanted)
                continue
            exponents = zip((1, -1), own.exponents(_difference(expansion)), strict=True)
            left, right = (
                self._one_side((delta - sign * own.turn) / 2, *x) for sign, x in exponents
            )
            derivatives = left.transpose() * taylors[place] * right
            values += [derivatives[at] for at in wanted]
        return values


def derivatives_at_crossing(
    expansion: ComponentExpansion, degree: int, digits: int
) -> tuple[list[tuple[str, ...]], int]:
    """For each block the decimals, by component and within it by `orders`; and the last level."""

    def evaluate(order: int) -> list[list[arb]]:
        functions = len(expansion.starts) * len(expansion.components)
        cost = costs.derivatives_by_components(functions, degree, order, product_seconds())
        cost.check(f"taking {degree} derivatives of {functions:,} components")
        return [*map(AtCrossing(expansion, degree, order), expansion.blocks(order))]

    r, parameters = crossing_radius(), expansion.parameters
    return to_digits(
        parameters, evaluate, r=r, radius=r, digits=digits, derivatives=degree, cancelled=degree + 1
    )
