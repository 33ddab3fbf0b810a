"""From the levels on the diagonal to the polynomial of each derivative of one block.

With `t = log(r/r*)`, level `m` goes as `exp((Δ + m) t)`. So derivatives in `t` are sums over the
levels with weights `(Δ + m)^q`. The binomial theorem gets them from the *moments*, with
weights `m^q`.

Beside the coefficients of each polynomial go its values at a few `Δ`, and their estimated errors.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import accumulate, repeat
from math import comb, factorial, prod
from operator import mul
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, ctx, fmpq

from casimir_cas.inputs.irreps import Irrep
from casimir_cas.tables import folding
from casimir_cas.tables.accuracy import lowest_delta, samples, special_points
from casimir_cas.tables.components import components
from casimir_cas.tables.diagonal import SetPlan
from casimir_cas.tables.entries import Heading
from casimir_cas.tables.folding import Folding, PartialFraction, padded
from casimir_cas.tables.parities import CouplingParities, Parities
from casimir_cas.tables.precision import meaningful_bits
from casimir_cas.tables.rows import Rows, Shares
from casimir_cas.tables.sector_components import Kind
from casimir_cas.tables.settings import TableSettings
from casimir_cas.tables.weights import BlockWeights

_ZERO = arb(0)


class Outline(NamedTuple):
    """One block. The numerator of `∂_z^m ∂_zb^n` has the degree `len(poles) + growth + m + n`.

    The `samples` are the generic ones, followed by the block's `special_points`.
    """

    heading: Heading
    growth: int
    samples: list[fmpq]


# By component and by power of `z - 1/2`: a numerator's coefficients, its values at the samples, and
# the errors there. Neither has the factor (4r*)^Δ.
OnDiagonal = list[list[list[arb]]]


class Recipe:
    """How one block of the table comes from the levels of its irrep, at the working precision."""

    def __init__(
        self, settings: TableSettings, irrep: Irrep, family: SetPlan, weights: BlockWeights
    ) -> None:
        self._settings, self._irrep, levels = settings, irrep, weights.true_poles(family)
        lowest = lowest_delta(settings, irrep, (x.position for x in levels))
        most = settings.order if settings.folded_above is None else settings.folded_above
        kept = dict(sorted(x for x in levels if levels[x] <= most or x.position == lowest))
        poles = [at for at in reversed(kept) for _ in range(kept[at])]
        nodes = [] if settings.folded_above is None else folding.nodes([lowest - x for x in poles])
        heading, growth = Heading(weights.label, poles, weights.swap_of), len(weights.by_power) - 1
        sampled = [lowest + x for x in samples(nodes)] + special_points(settings, irrep, poles)
        self.outline = Outline(heading, growth, sampled)
        fractions = [*(PartialFraction(fmpq(0), -k) for k in range(growth + 1)), *levels]
        kinds = {x for bundle in components(settings).bundles for x in bundle}
        needed = {x.couplings(irrep, level) for x in kinds for level in (0, 1)}
        parts = {x: weights.part(x) for x in sorted(x for x in needed if x)}
        parts = {x: part for x, part in parts.items() if any(part.by_power)}
        self._parts, self._count = list(parts), len(fractions)
        self._shares = Shares(family, list(parts.values()), fractions)
        degree = settings.max_derivative
        self._folding = Folding(fractions, poles, [lowest + x for x in nodes], degree)
        # What gives the values at the samples: of the numerators, and of the partial fractions.
        self._sample_bits = meaningful_bits(settings, irrep, most)
        points, length = list(map(arb, self.outline.samples)), self._folding.length + degree
        first = (1 / prod((x - at for at in map(arb, poles)), start=arb(1)) for x in points)
        self._over_poles = arb_mat(list(map(_powers, points, repeat(length), first))).transpose()
        self._at_samples = arb_mat([_at(points, arb(at), k) for at, k in fractions])
        self._exponentials = [
            arb_poly([y / factorial(q) for q, y in enumerate(_powers(x, degree + 1, arb(1)))])
            for x in points
        ]

    def apply(self, rows: Rows, bundles: Sequence[Sequence[Parities | Kind]]) -> OnDiagonal:
        """The components in the bundles whose `rows` are given. A `Kind` not reached is empty."""
        if not self.outline.heading.is_stored:
            return []
        by_part = dict(zip(self._parts, self._shares(rows), strict=True))
        return [
            self._component(self._moments(by_part, rows.levels, kind, place, len(bundles)))
            if not isinstance(kind, Kind) or kind in by_part
            else []
            for place, bundle in enumerate(bundles)
            for kind in bundle
        ]

    def _moments(
        self,
        by_part: dict[CouplingParities, list[tuple[arb, ...]]],
        levels: Sequence[int],
        kind: Parities | Kind,
        place: int,
        step: int,
    ) -> arb_mat:
        """The moments of one component, and its last two levels: a column for each fraction."""
        rows = {
            m: by_part[parities][k * step + place]
            for k, m in enumerate(levels)
            if (parities := kind.couplings(self._irrep, m)) and parities in by_part
        }
        matrix = arb_mat(len(rows), self._count, [x for row in rows.values() for x in row])
        return _moment_weights(self._settings, tuple(rows), ctx.prec) * matrix

    def _component(self, moments: arb_mat) -> list[list[arb]]:
        fold, size = self._folding, self._settings.max_derivative + 1
        folded = (moments * fold.matrix).tolist()[:size]
        numerators = arb_mat(_binomial_sums([x[: fold.length] for x in folded]))
        if fold.depth:
            corrections = [
                x[fold.depth :] for x in _binomial_sums([x[fold.length :] for x in folded])
            ]
            numerators += arb_mat(corrections) * fold.zeros
        with ctx.workprec(min(ctx.prec, self._sample_bits)):
            values = numerators * self._over_poles
            series = _with_remainder(self._settings, ctx.prec) * (moments * self._at_samples)
            products = map(mul, self._exponentials, map(arb_poly, series.transpose().tolist()))
            factorials = list(map(factorial, range(size)))
            unfolded = [list(map(mul, padded(x, size), factorials)) for x in products]
            errors = values - arb_mat(unfolded).transpose()
        rows = zip(numerators.tolist(), values.tolist(), errors.tolist(), strict=True)
        in_t = arb_mat([x + y + z for x, y, z in rows])
        return (_to_taylor(self._settings, ctx.prec) * in_t).tolist()


def _powers(x: arb, count: int, first: arb) -> list[arb]:
    return list(accumulate(repeat(x, count - 1), mul, initial=first))


def _at(points: Sequence[arb], position: arb, power: int) -> list[arb]:
    return [(x - position) ** -power for x in points]


@cache
def _binomials(size: int) -> arb_mat:
    return arb_mat([[comb(q, i) for i in range(size)] for q in range(size)])


def _binomial_sums(sums: Sequence[list[arb]]) -> list[list[arb]]:
    """The sums with weights `(Δ + m)^q`, from those with `m^q`. Each is a polynomial in `Δ`."""
    # Once sum q is multiplied by Δ^(last - q), the weights no longer depend on Δ.
    last = len(sums) - 1
    skewed = arb_mat([[_ZERO] * (last - q) + x + [_ZERO] * q for q, x in enumerate(sums)])
    summed = (_binomials(last + 1) * skewed).tolist()
    return [x[last - q :] + [_ZERO] * (last - q) for q, x in enumerate(summed)]


@lru_cache(maxsize=3)
def _with_remainder(settings: TableSettings, _precision: int) -> arb_mat:
    """From the moments to a series in `t`. The last two levels count again, for those to come."""
    orders, levels = range(settings.max_derivative + 1), (settings.order - 1, settings.order)
    rows = ([*(int(i == q) for i in orders), *(m**q for m in levels)] for q in orders)
    return arb_mat([[fmpq(x, factorial(q)) for x in row] for q, row in enumerate(rows)])


@lru_cache(maxsize=3)
def _to_taylor(settings: TableSettings, _precision: int) -> arb_mat:
    return components(settings).to_taylor()


@lru_cache(maxsize=64)
def _moment_weights(settings: TableSettings, levels: tuple[int, ...], _precision: int) -> arb_mat:
    """From these levels of `H` to the moments and last two levels of the damped series."""
    order, k, minus_r_squared = settings.order, settings.damping, 12 * arb(2).sqrt() - 17
    damped = arb_mat(order + 1, len(levels))
    for column, m in enumerate(levels):
        for i in range(min(k, (order - m) // 2) + 1):
            damped[m + 2 * i, column] = comb(k, i) * minus_r_squared**i
    weights = [[m**q for m in range(order + 1)] for q in range(settings.max_derivative + 1)]
    weights += [[int(m == last) for m in range(order + 1)] for last in (order - 1, order)]
    return arb_mat(weights) * damped
