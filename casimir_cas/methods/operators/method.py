"""The method `operators`: the levels of a spinning block, from those of shifted scalar blocks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from math import perm

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.algebra.systems import Row
from casimir_cas.cylinder.blocks import Levels
from casimir_cas.cylinder.variables import CYLINDER
from casimir_cas.inputs.correlator import Correlator
from casimir_cas.inputs.paper_basis import Structure
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods import casimir as casimir_method
from casimir_cas.methods.operators.cylinder import products
from casimir_cas.methods.operators.matrix import normalising_matrix, require_covered
from casimir_cas.pairs.basis import paper
from casimir_cas.pairs.blocks import Start, all_blocks
from casimir_cas.recurrence.singular import levels_at_parameters, regulated
from casimir_cas.recurrence.solver import Resonance
from casimir_cas.support import work
from casimir_cas.support.errors import InputError

SCALARS = (0, 0, 0, 0)


def levels(parameters: Parameters, starts: Sequence[Start], order: int) -> list[Levels]:
    """For each block, the polynomials `level_0 … level_order`.

    `M` or a shifted scalar block can have a pole in `Δ` that the sum does not. There the sum is
    formed with `Δ` a symbol, and its limit is taken.
    """
    require_covered(parameters.spins, parameters.irrep)
    if options := " or ".join(parameters.correlator.options()):
        raise InputError(f"the method operators does not take {options}")
    every = {x.label: x for x in paper(parameters.spins).blocks(parameters.exchanged)}

    def run(at: Parameters) -> list[Levels]:
        try:
            return _combination(at, [every[x.label] for x in starts], order)
        except ZeroDivisionError:
            raise Resonance from None

    used, blocks = regulated(run, parameters, order)
    return levels_at_parameters(parameters, used, starts, blocks)


def _combination(parameters: Parameters, starts: Sequence[Structure], order: int) -> list[Levels]:
    """`Σ_q M_pq D_q 𝒢_scalar`, term by term. A singular term raises `ZeroDivisionError`."""
    values = parameters.numbers()
    matrix = normalising_matrix(parameters.spins)
    rows = [[x.subs(values) for x in matrix[start]] for start in starts]
    operators = products(parameters.spins)

    @cache
    def scalar(*shifts: tuple[str, int]) -> Levels:
        return _shifted_scalar(parameters, dict(shifts), order)

    raised = []
    for product in work.progress(operators, len(operators), "raising spins, operators"):
        operator = {term: x.subs(values) for term, x in product.on_levels().items()}
        raised.append(_act(operator, scalar(*product.shifts.items())))
    return [
        [CYLINDER.dot(zip(row, terms, strict=True)) for terms in zip(*raised, strict=True)]
        for row in rows
    ]


def _shifted_scalar(parameters: Parameters, shifts: Mapping[str, int], order: int) -> Levels:
    """The scalar block of the same exchanged operator, with `Δ12` and `Δ34` shifted."""
    delta12, delta34 = parameters.delta12, parameters.delta34
    scalars = replace(
        parameters,
        correlator=Correlator.of(SCALARS, parameters.d),
        delta12=None if delta12 is None else delta12 + shifts["Delta12"],
        delta34=None if delta34 is None else delta34 + shifts["Delta34"],
    )
    (block,) = casimir_method.levels(scalars, all_blocks(scalars), order)
    for name in shifts.keys() - parameters.numbers().keys():
        block = [level.shift(name, shifts[name]) for level in block]
    return block


def _act(operator: Row, series: Levels) -> Levels:
    """The operator on `Σ r^m series[m]`. It is regular at `r = 0`, so no order is lost."""
    denominator = CYLINDER.common_denominator(operator.values())
    below = denominator.collect("r")
    lowest = below.pop((0,))
    above = [
        (power - term.r, term, x)
        for term, weight in operator.items()
        for (power,), x in (weight * denominator).collect("r").items()
    ]

    @cache
    def derivative(m: int, count: int) -> RationalFunction:
        return derivative(m, count - 1).diff("eta") if count else series[m]

    result: Levels = []
    for m in range(len(series)):
        pairs = [
            (x * perm(m - depth, term.r), derivative(m - depth, term.eta))
            for depth, term, x in above
            if depth <= m
        ]
        pairs += [(-x, result[m - depth]) for (depth,), x in below.items() if depth <= m]
        result.append(CYLINDER.dot(pairs) / lowest)
    return result
