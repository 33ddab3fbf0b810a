"""The components on arrays of points, in double precision."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from flint import ctx

from casimir_cas.numerics.components.expansion import ComponentExpansion
from casimir_cas.numerics.components.frame import frame
from casimir_cas.numerics.components.sums import check_coordinates, values_at
from casimir_cas.numerics.grid import TOLERANCE, Floats, Grid, radial_roots
from casimir_cas.numerics.points import BlockPoint
from casimir_cas.support import bounds


class ComponentGrid(Grid):
    """Its table has the coefficient of `x^n` in level `m` of each top, as `[block, s, m, n]`."""

    def __init__(self, expansion: ComponentExpansion) -> None:
        super().__init__(expansion.parameters, (len(expansion.starts), len(expansion.components)))
        self._expansion, self._tops = expansion, list[int]()

    def _values_at(self, point: BlockPoint, digits: int) -> list[tuple[str, ...]]:
        return values_at(self._expansion, point, digits)[0]

    def _is_real(self, given: Mapping[str, Floats]) -> Floats:
        check_coordinates([*given])
        z, zb = given.values()
        return np.asarray((z.imag == 0) & (zb.imag == 0) & (z.real > 0) & (zb.real > 0))

    def _tabulate(self, order: int, bits: int) -> Floats | None:
        rows = []
        with ctx.workprec(bits):
            for block, levels in enumerate(self._expansion.blocks(order)):
                for m, s, part in (
                    (m, *x) for m, level in enumerate(levels) for x in level.items()
                ):
                    row = np.array([*map(float, balls := part.coeffs())])
                    widest = max((float(x.rad()) for x in balls), default=0)
                    if widest > 1e-20 * np.abs(row).max(initial=1):
                        return None
                    rows.append((block, s, m, row))
        self._tops = sorted({s for _, s, _, _ in rows})
        width = int(2 * (self._parameters.exchanged.l + order)) + 1
        shape = (len(self._expansion.starts), len(self._tops), order + 1, width)
        bounds.check_cost(f"this grid of {order} levels", seconds=0, memory=32 * math.prod(shape))
        table = np.zeros(shape)
        for block, s, m, row in rows:
            table[block, self._tops.index(s), m, : len(row)] = row
        return table

    def _in_tops(self, root: Floats, other: Floats) -> tuple[Floats, Floats]:
        """The sums over `max(|√ρ|, |√ρ̄|)^2l`, and the sums of their moduli."""
        swapped, twice = np.abs(root) > np.abs(other), int(2 * self._parameters.exchanged.l)
        large, small = np.where(swapped, root, other), np.where(swapped, other, root)
        table = self._table[:, :, : self._levels_needed(np.abs(large).max() ** 2)]
        ratios = np.vander(small / large, twice + 2 * table.shape[2] - 1, increasing=True).T
        sums = np.zeros((*table.shape[:2], len(root)), dtype=complex)
        sizes = np.zeros(sums.shape)
        for m in range(table.shape[2]):
            level = table[:, :, m, : twice + 2 * m + 1]
            powers = np.where(swapped, ratios[twice + 2 * m :: -1], ratios[: twice + 2 * m + 1])
            sums += level @ powers * large ** (2 * m)
            sizes += np.abs(level) @ np.abs(powers) * np.abs(large) ** (2 * m)
        return sums, sizes

    def _summed(self, given: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        parameters, (root, other) = self._parameters, radial_roots(*given.values())
        numbers, own, l = parameters.numbers(), frame(parameters), parameters.exchanged.l
        shares = np.zeros((len(own.components), len(self._tops)))
        for k, s in enumerate(self._tops):
            shares[[*own.top(s)], k] = [*map(float, own.top(s).values())]
        sums, sizes = self._in_tops(root, other)
        in_x, logarithms = np.log(root / other), []
        for component in own.components:
            power = np.where(np.abs(root) > np.abs(other), int(2 * l), 0) - int(l + component.turn)
            total = float(numbers["Delta"]) * np.log(4 * root * other) + power * in_x
            exponents = component.exponents(numbers["Delta12"] - numbers["Delta34"])
            for rho, (minus, plus) in zip((root**2, other**2), exponents, strict=True):
                total += float(minus) * np.log(1 - rho) + float(plus) * np.log(1 + rho)
            logarithms.append(total)
        factors = np.exp(logarithms)
        g, errors = shares @ sums * factors, 1e-15 * np.abs(shares) @ sizes * np.abs(factors)
        sound = np.all(errors.max(axis=1) <= TOLERANCE * np.abs(g).max(axis=1), axis=0)
        return g, sound & np.isfinite(g).all(axis=(0, 1))
