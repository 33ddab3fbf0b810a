"""From the partial fractions on the diagonal to the polynomial of each derivative.

With `t = log(r/r*)`, level `m` goes as `exp((Δ + m) t)`. So derivatives in `t` are sums over the
levels with integer weights, and two matrices that serve every irrep turn them into derivatives in
`z` along the diagonal, and then into those in `z` and `zb`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice, pairwise
from math import prod
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, arb_series, ctx, fmpq, fmpq_mat, fmpq_poly, fmpz

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.blocks.derivatives import orders
from casimir_cas.cylinder.section import g_from_f, prefactor
from casimir_cas.cylinder.variables import CYLINDER
from casimir_cas.parameters import Parameters
from casimir_cas.poles.large_delta import envelope
from casimir_cas.tables.diagonal import Diagonal
from casimir_cas.tables.transverse import inputs, transverse_map


class Fractions(NamedTuple):
    """One block. `numerators[m, n]` has the coefficients of `∂_z^m ∂_zb^n` of each `g_s`."""

    poles: list[fmpq]
    numerators: dict[tuple[int, int], list[list[arb]]]


def _on_diagonal(x: RationalFunction, r: arb_series) -> arb_series:
    x = x.subs({"eta": 1})
    below = CYLINDER.common_denominator([x])
    top, bottom = (
        sum((r**k * arb(y.number()) for (k,), y in part.collect("r").items()), 0 * r)
        for part in (x * below, below)
    )
    return top / bottom


@lru_cache(maxsize=2)
def _along_diagonal(parameters: Parameters, degree: int, _precision: int) -> arb_mat:
    """From `∂_t^q` of `(r/r*)^Δ h_t` to the coefficient of `(z - 1/2)^p` in `g_s / (4r*)^Δ`."""
    spins, values = parameters.spins, parameters.numbers()
    root = arb_series([fmpq(1, 2), -1]).sqrt()
    r = (1 - root) / (1 + root)
    t = arb_series([0, *r.log().coeffs()[1:]])
    powers = [arb_series([1])]
    for base, exponent in [*envelope(spins), *((x, -CYLINDER(n)) for x, n in prefactor(spins))]:
        powers[0] *= (_on_diagonal(base, r).log() * arb(exponent.subs(values).number())).exp()
    for q in range(1, degree + 1):
        powers.append(powers[-1] * t / q)
    rows = g_from_f(spins).rows
    count = len(rows)
    matrix = arb_mat(count * (degree + 1), count * (degree + 1))
    for s, row in enumerate(rows):
        for term, x in row.items():
            factor = _on_diagonal(x, r)
            for q, power in enumerate(powers):
                for p, entry in enumerate((factor * power).coeffs()):
                    matrix[p * count + s, (term.s - 1) * (degree + 1) + q] = entry
    return matrix


@lru_cache(maxsize=1)
def _across_diagonal(parameters: Parameters, degree: int) -> tuple[arb_mat, list[fmpz]]:
    """The transverse map, with a denominator for each row: small integers multiply fastest."""
    rows = [fmpq_mat([row]).numer_denom() for row in transverse_map(parameters, degree)]
    return arb_mat([above.entries() for above, _ in rows]), [below for _, below in rows]


def _stacked(rows: Sequence[list[arb]], width: int) -> arb_mat:
    zeros, entries = [arb(0)] * width, []
    for row in rows:
        entries += row + zeros[len(row) :]
    return arb_mat(len(rows), width, entries)


def _t_derivatives(moments: arb_mat) -> Iterator[list[arb]]:
    """`Σ (Δ + m)^q level_m` for each `q`, from the rows `Σ m^q level_m`."""
    row = [arb_poly(x) for x in moments.tolist()]
    while row:
        yield row[0].coeffs()
        row = [x.left_shift(1) + y for x, y in pairwise(row)]


def fractions(parameters: Parameters, block: Diagonal, degree: int) -> Fractions:
    """One block of the irrep in `parameters`. The working length of series is `degree + 1`."""
    common = replace(parameters, irrep=None)
    along = _along_diagonal(common, degree, ctx.prec)
    across, denominators = _across_diagonal(common, degree)
    factors = [1 / arb(x) for x in denominators]
    count, delta = len(block.series), fmpq_poly([0, 1])
    casimir = parameters.eigenvalue(CYLINDER).collect("Delta")
    c = arb_poly([casimir.get((k,), CYLINDER.zero).number() for k in range(3)])
    weights = arb_mat([[m**q for m in block.levels] for q in range(degree + 1)])
    powers = dict(sorted(block.poles))
    poles = [at for at in reversed(powers) for _ in range(powers[at])]
    below = prod((delta - at for at in poles), start=fmpq_poly([1]))
    cofactors = [below, *(below // (delta - at) ** power for at, power in block.poles)]
    partial_fractions = _stacked([arb_poly(x).coeffs() for x in cofactors], len(poles) + 1)
    jets: list[list[arb]] = []
    for series in block.series:
        residues = _stacked([[arb(*x) for x in level] for level in series], len(cofactors))
        jets += _t_derivatives(weights * residues * partial_fractions)
    width = len(poles) + degree + 1
    taylor = [arb_poly(row) for row in (along * _stacked(jets, width)).tolist()]
    sources = []
    for p, i in inputs(degree):
        for k in range(p * count, (p + 1) * count):
            if i:
                taylor[k] *= c
            sources.append(taylor[k].coeffs())
    rows = zip((across * _stacked(sources, width)).tolist(), factors, strict=True)
    numerators = {
        (m, n): [[x * y for x in row[: len(poles) + m + n + 1]] for row, y in islice(rows, count)]
        for m, n in orders(degree)
    }
    return Fractions(poles, numerators)
