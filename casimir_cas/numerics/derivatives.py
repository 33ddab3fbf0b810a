"""Derivatives of the `g_s` at the crossing-symmetric point `z = zb = 1/2`.

Level `m` goes as `r*^m exp(m u)`, so sums over the levels give Taylor coefficients in `u` and
`η - 1`. The map to the `g_s` acts on those jets, and the change to `z` and `zb` comes last.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from math import factorial, log10
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, ctx, fmpq, fmpq_mat

from casimir_cas.embedding.reduction import Reduction, reduction
from casimir_cas.inputs.paper_basis import Spins
from casimir_cas.numerics.accuracy import SAFETY, tail, to_digits
from casimir_cas.numerics.expansion import Expansion, ball_bytes, product_seconds
from casimir_cas.numerics.jets import Jet, chain_rule, crossing_radius
from casimir_cas.numerics.structure_map import StructureMap, count_products
from casimir_cas.support import bounds, work

_SAMPLES = 3


@lru_cache(maxsize=16)
def _level_weights(degree: int, order: int, _precision: int) -> tuple[arb_mat, list[list[arb]]]:
    """Entry `(a, m)` is the coefficient of `u^a` in `r^m`; as a matrix, and by rows."""
    rows = [[arb(1)]]
    for _ in range(order):
        rows[0].append(rows[0][-1] * crossing_radius())
    for a in range(1, degree + 1):
        rows.append([x * m / a for m, x in enumerate(rows[-1])])
    return arb_mat(rows), rows


class _Sum(NamedTuple):
    """A sum of the first levels, and an estimate of the rest."""

    value: arb
    tail: arb

    def ball(self) -> arb:
        return self.value + arb(0, self.tail)


# By `t`, `b` and `a`: the coefficient of `u^a` in `∂_η^b F_t` at `η = 1`.
_Taylor = Sequence[Sequence[Sequence[_Sum]]]


def in_u(levels: Sequence[arb], degree: int, highest: int) -> list[_Sum]:
    """The coefficients of `u^0` to `u^highest` in `Σ_m levels[m] r^m`."""
    order = len(levels) - 1
    matrix, rows = _level_weights(degree, order, ctx.prec)
    tails = [tail([x * y for x, y in zip(levels, rows[highest], strict=True)], rows[0][1])]
    for a in range(highest, 0, -1):
        # Past the order, the weight of u^(a-1) is less than a/order times that of u^a.
        tails.append((tails[-1] * a / order).upper())
    return list(map(_Sum, (matrix * arb_mat(order + 1, 1, levels)).entries(), reversed(tails)))


class _JetReduction:
    """Subtracts the combination of identities that cancels the dropped `g_s`, order by order."""

    def __init__(self, reduced: Reduction, structures: StructureMap) -> None:
        self._reduced, self._identities = reduced, structures.identities(reduced)
        half, places = fmpq(1, 2), {s: k for k, s in enumerate(reduced.dropped)}
        at_the_point = fmpq_mat(len(places), len(places))
        for k, identity in enumerate(reduced.identities):
            for s in identity.keys() & places.keys():
                at_the_point[places[s], k] = identity[s].numerator(half, half)
        self._inverse = arb_mat(at_the_point.inv())

    def __call__(self, g: list[Jet]) -> list[Jet]:
        for order in range(g[0].degree + 1):
            excess = arb_mat([g[s - 1].part(order) for s in self._reduced.dropped])
            multiples = map(arb_poly, (self._inverse * excess).tolist())
            for identity, multiple in zip(self._identities, multiples, strict=True):
                for s, x in identity.items():
                    g[s - 1] -= x.times_part(order, multiple)
        return [g[s - 1] for s in self._reduced.kept]


class _CrossingMap:
    """From the jets of the `F_t` to those of the `g_s`, at the working precision."""

    def __init__(
        self, spins: Spins, exponents: tuple[fmpq, fmpq], d: int | None, degree: int, _bits: int
    ) -> None:
        r, eta = Jet.exponential(degree, 1) * crossing_radius(), Jet.of(degree, [[1], [1]])
        even, odd = r * r + 1, r * eta * 2
        self.prefactor = (even - odd) ** exponents[0] * (even + odd) ** exponents[1]
        self._structures = StructureMap(spins, r, eta, partial(Jet.constant, degree))
        self._reduction = (
            None if d is None else _JetReduction(reduction(spins, d), self._structures)
        )

    def __call__(self, f: Sequence[Jet]) -> list[Jet]:
        """The `g_s` over the `prefactor`."""
        g = self._structures(f)
        return self._reduction(g) if self._reduction else g


crossing_map = lru_cache(maxsize=4)(_CrossingMap)


def slopes_at_one(part: arb_poly, count: int) -> list[arb]:
    """The first derivatives of a polynomial at `η = 1`."""
    values = [part(1)]
    for _ in range(count - 1):
        part = part.derivative()
        values.append(part(1))
    return values


def _cost(expansion: Expansion, degree: int, order: int) -> tuple[float, float]:
    """The seconds and bytes that it takes to go from the levels to the derivatives."""
    width, spins, blocks = degree // 2 + 1, expansion.parameters.spins, len(expansion.starts)
    area, identities = (degree + 1) * width, sum(map(len, expansion.reduction.identities))
    passes = 1 + _SAMPLES * bool(identities)
    jet_products = 40 * degree + blocks * passes * (count_products(spins) + identities)
    seconds = 6 * jet_products * area * product_seconds()
    seconds += expansion.size * order * width * (order / 4 + degree + 20) * product_seconds()
    seconds += passes * expansion.size * degree**3 * product_seconds()
    jets = 3 * expansion.size // blocks + 400 * (1 + bool(identities))
    return seconds, (expansion.size * (order * width + area) + jets * area) * ball_bytes()


def jets_to_derivatives(expansion: Expansion, degree: int) -> Callable[[list[Jet]], list[arb]]:
    """The map from one block's summed levels to the derivatives of its `g` in `z` and `zb`."""
    parameters = expansion.parameters
    d = parameters.correlator.reduced_to if expansion.reduction.dropped else None
    to_g = crossing_map(parameters.spins, expansion.exponents, d, degree, ctx.prec)
    delta, to_z = parameters.numbers()["Delta"], chain_rule(degree)
    prefactor = to_g.prefactor * Jet.exponential(degree, delta) * (4 * crossing_radius()) ** delta
    return lambda jets: [x for function in to_g(jets) for x in to_z(prefactor * function)]


def _for_any_spins(expansion: Expansion, degree: int, order: int) -> list[list[arb]]:
    width = degree // 2 + 1
    seconds, memory = _cost(expansion, degree, order)
    levels = [
        [[slopes_at_one(part, width) for part in block] for block in level]
        for level in expansion.levels(order, seconds=seconds, memory=memory)
    ]
    from_jets = jets_to_derivatives(expansion, degree)

    def to_derivatives(f: _Taylor, part: Callable[[_Sum], arb]) -> list[arb]:
        jets = [
            Jet.of(degree, [[part(x) / factorial(b) for x in row] for b, row in enumerate(rows)])
            for rows in f
        ]
        return from_jets(jets)

    found, blocks = [], zip(*levels, strict=True)
    for block in work.progress(blocks, len(expansion.starts), "differentiating, blocks"):
        f = [
            [in_u(x, degree, degree - 2 * b) for b, x in enumerate(zip(*slopes, strict=True))]
            for slopes in zip(*block, strict=True)
        ]
        through = partial(to_derivatives, f)
        reduced = expansion.reduction.dropped
        found.append(_with_sampled_tails(through) if reduced else through(_Sum.ball))
    return found


def _with_sampled_tails(through: Callable[[Callable[[_Sum], arb]], list[arb]]) -> list[arb]:
    """The values, with the tails carried through the linear map as a few random samples.

    A reduction solves one large system at each order, and balls would grow by several digits each
    time. The true errors do not, and the levels to make up for it would cost more than all else.
    """
    draw = random.Random(0)
    samples = [through(lambda x: x.tail * draw.uniform(-1, 1)) for _ in range(_SAMPLES)]
    return [
        value + sum((x * arb(0, SAFETY) for x in errors), arb(0))
        for value, *errors in zip(through(lambda x: x.value), *samples, strict=True)
    ]


def _for_scalars(expansion: Expansion, degree: int, order: int) -> list[list[arb]]:
    products = order * (degree + 30) + degree**3
    bounds.check_cost(
        f"this sum of {order} levels",
        seconds=2 * products * product_seconds(),
        memory=(2 * order * (degree + 1) + degree**3 / 8) * ball_bytes() + bounds.SETUP_BYTES / 4,
    )
    series, levels = expansion.diagonal(order)
    delta, to_z = expansion.parameters.numbers()["Delta"], chain_rule(degree)
    growth = [(4 * crossing_radius()) ** delta]
    for a in range(1, degree + 1):
        growth.append(growth[-1] * delta / a)
    in_t = arb_poly([x.ball() for x in in_u(levels, degree, degree)]) * arb_poly(growth)
    in_x = arb_mat([[in_t[a] for a in range(degree + 1)]]) * to_z.t_in_z
    return [to_z.derivatives(to_z.separated(series.across(in_x.entries())))]


def derivatives_at_crossing(
    expansion: Expansion, degree: int, digits: int
) -> tuple[list[tuple[str, ...]], int]:
    """For each block the decimals, by `s` and within it by `orders`; and the last level summed.

    The `s` are those that `expansion.reduction` keeps.
    """
    parameters, r = expansion.parameters, crossing_radius()
    to_order = partial(
        _for_scalars if expansion.has_diagonal else _for_any_spins, expansion, degree
    )
    # Balls grow by about a digit at each order, and by more if there is a system to solve.
    cancelled = int((degree + 1) * (1 + 2.5 * log10(len(expansion.reduction.dropped) or 1)))
    return to_digits(
        parameters, to_order, r=r, radius=r, digits=digits, derivatives=degree, cancelled=cancelled
    )
