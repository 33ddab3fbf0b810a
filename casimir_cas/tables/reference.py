"""The derivatives of one block from the Casimir equation, for a table to be compared with.

`derivatives` proves every digit of every entry, however small, and that takes about twice the
levels of a table. A comparison needs less: a sum that is a few digits better than the table's, on
the largest entries. So here the levels are damped as a table's are, and end at a given order.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import comb, factorial

from flint import arb, arb_mat, arb_poly, ctx

from casimir_cas.methods.fourier.stepper import Level
from casimir_cas.numerics.accuracy import precision
from casimir_cas.numerics.components.expansion import ComponentExpansion
from casimir_cas.numerics.components.sums import AtCrossing
from casimir_cas.numerics.derivatives import jets_to_derivatives, slopes_at_one
from casimir_cas.numerics.expansion import Expansion
from casimir_cas.numerics.jets import Jet, crossing_radius
from casimir_cas.numerics.routes import AnyExpansion


def _weights(degree: int, order: int, damping: int) -> arb_mat:
    """Entry `(m, a)` is what level `m` adds to the coefficient of `u^a`, where `r = r* exp(u)`.

    The series is multiplied by `(1 - r²)^damping`, ended at the order, and divided again.
    """
    size, radius = degree + 1, crossing_radius()
    powers = [[radius**m * m**a / factorial(a) for a in range(size)] for m in range(order + 1)]
    damped = arb_mat(order + 1, order + 1)
    for m in range(order + 1):
        for i in range(min(damping, (order - m) // 2) + 1):
            damped[m, m + 2 * i] = (-1) ** i * comb(damping, i)
    sums = (damped * arb_mat(powers)).tolist()
    # Level 0 loses none of the factor, so its row is the factor itself.
    undo = [1 / sums[0][0]]
    for a in range(1, size):
        undo.append(-(arb_poly(undo) * arb_poly(sums[0]))[a] / sums[0][0])
    return arb_mat(sums) * arb_mat([[0] * a + undo[: size - a] for a in range(size)])


def _in_paper_basis(expansion: Expansion, weights: arb_mat) -> list[arb]:
    order, degree = weights.nrows() - 1, weights.ncols() - 1
    width = degree // 2 + 1
    levels = [
        [x for part in block for x in slopes_at_one(part, width)]
        for (block,) in expansion.levels(order)
    ]
    sums = (arb_mat(levels).mid().transpose() * weights).tolist()
    jets = [
        Jet.of(degree, [[x / factorial(b) for x in sums[t + b]] for b in range(width)])
        for t in range(0, len(sums), width)
    ]
    return jets_to_derivatives(expansion, degree)(jets)


class _DampedComponents(AtCrossing):
    """From levels to the derivatives of components, with weights in place of a plain sum."""

    def __init__(self, expansion: ComponentExpansion, weights: arb_mat) -> None:
        super().__init__(expansion, weights.ncols() - 1, weights.nrows() - 1)
        self._weights = weights.transpose()

    def _taylor(self, levels: Sequence[Level]) -> dict[int, arb_mat]:
        order, powers, taylors = len(levels) - 1, arb_mat(self._powers), {}
        for s in {s for level in levels for s in level}:
            # The powers of x spread by one on either side at each level.
            coefficients = arb_mat(order + 1, powers.nrows())
            for m, level in enumerate(levels):
                for n, x in enumerate(level[s].coeffs() if s in level else ()):
                    coefficients[m, order - m + n] = x
            sums = self._weights * coefficients.mid() * powers
            taylors[s] = self._in_t(sums.transpose().tolist())
        return taylors


def damped_derivatives(expansion: AnyExpansion, degree: int, order: int, digits: int) -> list[arb]:
    """The only block, laid out as `derivatives` has it. Rounding spares so many `digits`."""
    parameters, decay = expansion.parameters, -float(crossing_radius().log())
    # Spins and derivatives both make the levels grow as a power.
    damping = min(int(parameters.correlator.total_spin) + degree + 2, order // 2)
    with ctx.workprec(precision(parameters, order, digits + 2 * degree, decay)):
        weights = _weights(degree, order, damping)
        if isinstance(expansion, Expansion):
            values = _in_paper_basis(expansion, weights)
        else:
            (levels,) = expansion.blocks(order)
            values = _DampedComponents(expansion, weights)(levels)
    return [x.mid() for x in values]
