"""The limit of a recurrence, which is again a recurrence, and what it says about itself."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from casimir_cas.inputs.paper_basis import AnyStructure
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.limits import factors
from casimir_cas.limits.corrections import check_corrections
from casimir_cas.limits.infinite import at_infinity
from casimir_cas.limits.system import LimitSystem, Line, Step
from casimir_cas.pairs.basis import basis_of
from casimir_cas.recurrence import solver
from casimir_cas.recurrence.dots import RECURRENCE, LowRelations, ShiftMatrix, Terms, specialised
from casimir_cas.recurrence.singular import at_parameters, regulated

# The general relations, and those that replace them at low j, with every parameter a symbol.
Source = tuple[ShiftMatrix, LowRelations]


@dataclass(frozen=True)
class Limit:
    """What the generic relations become. `removed` tells of the factors divided out."""

    parameters: Parameters
    source: Source
    system: LimitSystem
    removed: tuple[str, ...]

    def terms(self, line: Line, s: int) -> Terms:
        """Relation `s` on a line, with the values of the parameters put in."""
        return factors.primitive(s, specialised(self.system.rows[line][s], self.parameters))

    @property
    def solution_notes(self) -> tuple[str, ...]:
        return limit_notes(self.system, self.parameters) + _tie_notes(self.parameters.tie)

    @property
    def notes(self) -> tuple[str, ...]:
        return *self.solution_notes, *_line_notes(self.system), *self.removed

    def solve(self, starts: Sequence[AnyStructure], order: int) -> list[solver.Solution]:
        system, parameters = self.system, self.parameters
        check_corrections(system, order)

        def run(at: Parameters) -> list[solver.Solution]:
            blocks = solver.run(system.for_solver(), at, [x.s for x in starts], order)
            # The 1/l corrections are only working quantities.
            return [{x: w for x, w in block.items() if x.s <= system.size} for block in blocks]

        # An infinite limit moves the resonances, so the order no longer tells where they are.
        used, solutions = regulated(run, parameters, None if system.infinite else order)
        return at_parameters(parameters, used, starts, solutions)


def take_limit(source: Source, parameters: Parameters) -> Limit:
    """The limit of the generic relations `source`, without common factors."""
    basis, tail = basis_of(parameters), parameters.exchanged.tail
    system = at_infinity(*source, basis, tail, parameters.infinite)
    # The relations are polynomials in the differences, so these commute with every other limit.
    values = parameters.differences(RECURRENCE)
    system = system.mapped(lambda _, terms: factors.substituted(terms, values))
    system, removed = factors.without_operators(system)
    system = factors.without_repeats(system).mapped(factors.primitive)
    return Limit(parameters, source, system, removed)


def limit_notes(system: LimitSystem, parameters: Parameters) -> tuple[str, ...]:
    """The limits in their order, and the rescaling before each."""
    if not system.infinite:
        return ()
    steps = (f"{name} -> inf" + " at fixed j - l" * (name == "l") for name in system.infinite)
    text = "limit: " + ", then ".join(steps)
    if len(system.infinite) > 1:
        text += "; limits need not commute, and are taken in this order"
    if parameters.delta is not None:
        text += "; the value of Delta is put in afterwards"
    return text, *(note for step in system.steps for note in _rescaling_notes(system, step))


def _rescaling_notes(system: LimitSystem, step: Step) -> Iterator[str]:
    """One line for each rescaling, which names its sectors unless all of them share it."""
    sectors: dict[str, list[str]] = defaultdict(list)
    for number, scaling in step.scalings.items():
        sectors[scaling.statement(system.size)].append(str(number))
    for statement, numbers in sectors.items():
        where = f" in sector{'s' * (len(numbers) > 1)} {', '.join(numbers)}" * (len(sectors) > 1)
        if statement:
            yield f"rescaling{where}: {statement}"


def _tie_notes(tie: int) -> tuple[str, ...]:
    return (f"Delta34 = {'-' * (tie < 0)}Delta12",) * abs(tie)


def _line_notes(system: LimitSystem) -> tuple[str, ...]:
    """Where the general relations give way to others."""
    notes = []
    if Line.SPIN in system.rows:
        size, (first, last) = system.size, (system.basis.numbers[k] for k in (0, -1))
        names = f"w{size + first} is the 1/l correction to w{first}"
        if last > first:
            to = ", " if last == first + 1 else " ... "
            names = (
                f"w{size + first}{to}w{size + last} are the 1/l corrections to w{first}{to}w{last}"
            )
        notes.append(
            f"j = l is decided at the next order: {names}, up to a solution of the leading order"
        )
    if len(system.rows) > 1:
        notes.append(
            "where a relation marked with a line applies, it replaces the more general ones"
        )
    return tuple(notes)
