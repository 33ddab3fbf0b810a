"""The Casimir method: the polynomials `level_m`, from the Casimir equation."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from casimir_cas.cylinder.blocks import Levels
from casimir_cas.inputs.paper_basis import structures
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods.continuation import continued
from casimir_cas.pairs.blocks import Start
from casimir_cas.pairs.special import Solve, check_extra
from casimir_cas.recurrence import coefficients, matrix_solver
from casimir_cas.recurrence.matrix_levels import summed
from casimir_cas.recurrence.matrix_values import Seeds
from casimir_cas.recurrence.singular import levels_at_parameters, regulated
from casimir_cas.support import costs


def by_harmonics(parameters: Parameters, starts: Sequence[Start], order: int) -> list[Levels]:
    """The levels from the `w_s`. Any parameter but the irrep may be a symbol."""
    seeds = Seeds.REDUCED if parameters.correlator.reduce else Seeds.MONIC
    weights = [x.weights() for x in starts]
    run = partial(matrix_solver.run, starts=weights, order=order, seeds=seeds)
    used, solutions = regulated(run, parameters, order)
    blocks = summed(parameters, used, solutions, order)
    return levels_at_parameters(parameters, used, starts, blocks)


def _by_components(parameters: Parameters, starts: Sequence[Start], order: int) -> list[Levels]:
    """The levels in powers of `η`, which is quicker if every parameter is a number."""
    subject = f"order {order} of {len(starts)} block{'s' * (len(starts) > 1)}"
    costs.levels_by_components(order, len(structures(parameters.spins)), len(starts)).check(subject)
    return continued(parameters, starts, order).exactly(order)


def check_blocks(parameters: Parameters, starts: Sequence[Start]) -> None:
    """Refuse a block with an extra coupling, conserved only at this `Δ`, unless it is defined."""
    if not parameters.correlator.conserved or parameters.delta is None:
        return
    solve: Solve = continued if parameters.is_numeric() else by_harmonics
    if parameters.exchanged.l is None or parameters.basis != "paper":
        solve = coefficients.solve
    for start in starts:
        check_extra(parameters, start, solve)


def levels(parameters: Parameters, starts: Sequence[Start], order: int) -> list[Levels]:
    """The levels of `𝒢`, with every limit taken. The irrep must be definite.

    With `reduce` they are right only for vectors in `d` dimensions.
    """
    solve = _by_components if parameters.is_numeric() else by_harmonics
    blocks = solve(parameters, starts, order)
    check_blocks(parameters, starts)
    return blocks
