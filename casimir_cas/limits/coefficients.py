"""Limits of coefficients, taken on the rational functions themselves."""

from __future__ import annotations

from collections.abc import Sequence

from casimir_cas.inputs.irreps import Row
from casimir_cas.inputs.paper_basis import AnyStructure
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.limits.infinite import at_infinity
from casimir_cas.limits.recurrence import limit_notes
from casimir_cas.limits.scaling import limit_over
from casimir_cas.limits.system import LimitSystem, Step
from casimir_cas.pairs.basis import basis_of
from casimir_cas.recurrence import store
from casimir_cas.recurrence.singular import at_parameters
from casimir_cas.recurrence.solver import Solution, spin_text
from casimir_cas.support.errors import SingularError


def _rescaled_limit(
    system: LimitSystem, step: Step, start: AnyStructure, solution: Solution, l: Row | None
) -> Solution:
    scaling, limits = step.scalings[system.basis.place(start.s).sector.number], {}
    for state, value in solution.items():
        try:
            limits[state] = limit_over(
                value, scaling.name, scaling.of_state(system, start.s, *state)
            )
        except OverflowError as error:
            which = f"w{state.s}({state.m}, {spin_text(l, state.k)}) in block {start.label}"
            raise SingularError(
                f"the limit {scaling.name} -> inf of {which} does not exist: {error}"
            ) from None
    return limits


def limit_of_solutions(
    before: Parameters,
    parameters: Parameters,
    frame: str,
    starts: Sequence[AnyStructure],
    solutions: Sequence[Solution],
) -> tuple[list[Solution], tuple[str, ...]]:
    """The new infinite limits in order, rescaled as for the recurrence, and then the values.

    With them come the notes on all the infinite limits, if there is a new one.
    """
    notes = tuple[str, ...]()
    if parameters.infinite != before.infinite:
        basis, irrep = basis_of(parameters), parameters.exchanged
        source = store.with_low_relations(basis, frame)
        system = at_infinity(*source, basis, irrep.tail, parameters.infinite)
        for step in system.steps[len(before.infinite) :]:
            solutions = [
                _rescaled_limit(system, step, start, solution, irrep.l)
                for start, solution in zip(starts, solutions, strict=True)
            ]
        notes = limit_notes(system, parameters)
    return at_parameters(parameters, before, starts, solutions), notes


def is_substitution(before: Parameters, parameters: Parameters) -> bool:
    """Whether `limit_of_solutions` applies. If not, the recurrence must be solved again.

    At a definite `l`, structures vanish or merge; and at a pole in `Δ`, `d` must go in before it.
    """
    reordered = before.delta is not None and before.h != parameters.h
    return before.exchanged.l == parameters.exchanged.l and not (
        reordered or before.tie or parameters.tie
    )
