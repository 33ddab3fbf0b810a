"""The `w_s(m, j)` of blocks, with the limits in `h` and `Δ` that the parameters call for."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from casimir_cas.inputs.paper_basis import AnyStructure
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.basis import basis_of
from casimir_cas.pairs.blocks import Start
from casimir_cas.recurrence import matrix_solver, solver
from casimir_cas.recurrence.dots import LowRelations, ShiftMatrix
from casimir_cas.recurrence.matrix import CASIMIR, Formula
from casimir_cas.recurrence.matrix_values import Seeds
from casimir_cas.recurrence.singular import at_parameters, regulated
from casimir_cas.recurrence.solver import Solution, System


def solve(
    parameters: Parameters,
    starts: Sequence[Start],
    order: int,
    *,
    frame: str = "paper",
    formula: Formula = CASIMIR,
) -> list[Solution]:
    """The non-zero `w` of each block, by the matrix form."""
    seeds = Seeds.REDUCED if parameters.correlator.reduce else Seeds.PAPER
    weights = [x.weights() for x in starts]
    run = partial(
        matrix_solver.run, starts=weights, order=order, formula=formula, seeds=seeds, frame=frame
    )
    used, solutions = regulated(run, parameters, order)
    return at_parameters(parameters, used, starts, solutions)


def solve_dots(
    parameters: Parameters,
    starts: Sequence[AnyStructure],
    order: int,
    relations: ShiftMatrix,
    low: LowRelations | None = None,
) -> list[Solution]:
    """The non-zero `w` of each block, by relations between dots, in the frame of those."""
    system = System({0: relations}, basis_of(parameters).all_folds, low={0: low or {}})
    numbers = [x.s for x in starts]
    used, solutions = regulated(
        lambda at: solver.run(system, at, numbers, order), parameters, order
    )
    return at_parameters(parameters, used, starts, solutions)
