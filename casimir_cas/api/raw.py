"""`raw_relations`: the relations `AR_s`, and disentangling them step by step."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from casimir_cas.api.recurrence import Recurrence
from casimir_cas.api.relations import Relations
from casimir_cas.api.spelling import either_spelling
from casimir_cas.cylinder.frames import FRAMES
from casimir_cas.cylinder.pde import w_equations
from casimir_cas.inputs.paper_basis import structures
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import NumberLike, RowsLike, read_choice, read_count
from casimir_cas.pairs.basis import basis_of
from casimir_cas.recurrence.boundary import independent_relations
from casimir_cas.recurrence.disentangle import LongDivision
from casimir_cas.recurrence.dots import shortened, specialised
from casimir_cas.recurrence.rules import raw_relation
from casimir_cas.support import bounds
from casimir_cas.support.work import progress

if TYPE_CHECKING:
    from casimir_cas.api.diagram import Diagram


@dataclass(frozen=True)
class RawRelations(Relations):
    """The relations as the Gegenbauer rules give them, with several dots at level `m`."""

    _division: LongDivision = field(repr=False, kw_only=True)

    def ar(self, n: int) -> Relations:
        """The division stopped after `n + 1` steps: the quotient above, and the remainder below.

        For one vector, relation 2 is the paper's `ar^(n)(m, j) = Σ_{k=0}^n AR_2(m, j-1-2k)`.
        """
        n, numbers = read_steps(n), progress(self.generic, len(self), "dividing, relations")
        relations = {s: next(self._division.partial_quotients(s, n)) for s in numbers}
        return Relations(self.parameters, self.frame, relations, f"ar^({n})")

    def division_diagram(self, s: int, last: int = 6) -> Diagram:
        """Relation `s` of `ar^(1) … ar^(last)`, a panel each, as its two shapes come apart."""
        from casimir_cas.api.diagram import dot_diagram

        s, last = self.relation(read_count(s, "the relation")).s, read_last(last)
        steps = self._division.partial_quotients(s, 1)
        panels = (
            (n, f"ar^({n})", specialised(next(steps), self.parameters))
            for n in progress(range(1, last + 1), last, "dividing, steps")
        )
        return dot_diagram(f"Disentangling relation {s}", self.parameters, self.frame, (), panels)

    def disentangle(self) -> Recurrence:
        """The quotient: one relation per `w_s`, with a single leading dot."""
        relations = dict(self._division.quotient)
        for s in independent_relations(basis_of(self.parameters)):
            relations[s] = shortened(relations[s])
        return Recurrence(self.parameters, self.frame, relations)


def read_steps(n: NumberLike) -> int:
    return bounds.check("order", read_count(n, "the n of ar^(n)"))


def read_last(last: NumberLike) -> int:
    return bounds.check("order", read_count(last, "the last step", least=1))


def first_entangled(raw: RawRelations) -> int:
    """The first relation with several leading dots, or 1 if there is nothing to disentangle."""
    return next((x.s for x in raw if sum(dot.m == 0 for dot in x.dots) > 1), 1)


@either_spelling
def raw_relations(
    spins: RowsLike,
    *,
    d: NumberLike = None,
    delta: NumberLike = None,
    irrep: RowsLike | None = None,
    delta12: NumberLike = None,
    delta34: NumberLike = None,
    frame: str = "paper",
) -> RawRelations:
    """Stage 3: the `AR_s`, one for each PDE of the `W_s`. Their `disentangle()` is stage 4."""
    parameters = Parameters.read(
        spins, d=d, delta=delta, irrep=irrep, delta12=delta12, delta34=delta34
    )
    rows = w_equations(parameters.spins, read_choice(frame, "frame", FRAMES)).rows
    equations = progress(rows, len(rows), "Gegenbauer rules, equations")
    relations = {s: raw_relation(row) for s, row in enumerate(equations, start=1)}
    shortest = {s: shortened(terms) for s, terms in relations.items()}
    boxes = {x.s: sum(x.tail) for x in structures(parameters.spins)}
    return RawRelations(parameters, frame, shortest, "AR", _division=LongDivision(relations, boxes))
