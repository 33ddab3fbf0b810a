"""What follows a formula in matrix form, in any basis: its operators, and explicit matrices.

With what each basis adds, it must be enough for a reader to program the formula.
"""

from __future__ import annotations

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.api.pair_matrices import irrep_name, matrix_record, sympy_matrices
from casimir_cas.emit.document import Abreast, Item, Note
from casimir_cas.inputs.correlator import Side
from casimir_cas.inputs.irreps import Irrep, Tail, rotation_casimir
from casimir_cas.inputs.paper_basis import AnyStructure
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.basis import Sector, basis_of
from casimir_cas.pairs.listed import IrrepMatrices, irrep_matrices
from casimir_cas.pairs.moves import PAIR, Move, rows_of
from casimir_cas.recurrence.matrix import STEPS, Formula, Operator
from casimir_cas.support import bounds, work

if TYPE_CHECKING:
    import sympy

_TEX = {"[Omega,eta]": r"[\Omega,\eta]"}


def paragraph(text: str) -> Note:
    return Note(textwrap.fill(" ".join(text.split()), 96, break_on_hyphens=False))


def _step(operator: Operator) -> Note:
    step, name = STEPS[operator], _TEX.get(operator, f"\\{operator}")
    left, right = step.sides
    growth = r"\bigl(\Omega(\lambda')-\Omega(\lambda)\bigr)\," * step.commuted
    plain = "(Omega(lambda') - Omega(lambda)) " * step.commuted
    return Note(
        f"  {operator} X = sum of {plain}xi {left} X {right}'^T",
        rf"{name}\,X = \textstyle\sum {growth}\xi\,{left}X{right}'^{{\top}}",
    )


def _vector(prime: str, difference: str) -> Note:
    s, n, k = (letter + prime for letter in "SNK")
    return Note(
        f"  {s} = Delta{difference} {n} + {k}(lambda') {n} - {n} {k}(lambda)",
        rf"{s} = \Delta_{{{difference}}}{n} + {k}(\lambda')\,{n} - {n}{k}(\lambda)",
    )


_SQUARES = (
    Note("  nu^2 takes X to nu^2 X", r"\nu^2\colon X\mapsto\nu^2X"),
    Note("  nu'^2 takes X to X (nu'^2)^T", r"\nu'^2\colon X\mapsto X(\nu'^2)^{\top}"),
)


class AtIrrep(NamedTuple):
    """The structures, weights and matrices of one family in one sector."""

    sector: int
    structures: list[AnyStructure]
    omega: RationalFunction
    weights: Mapping[Move, RationalFunction]
    left: IrrepMatrices
    right: IrrepMatrices


@dataclass(frozen=True)
class MatrixPage(ABC):
    """The data that a formula needs, with the values of the parameters put in."""

    parameters: Parameters
    formula: Formula

    # The clause that tells a reader of the formula what Omega is.
    OMEGA: ClassVar[str]

    @abstractmethod
    def items(self, more_rules: str = "") -> Iterator[Item]: ...

    @abstractmethod
    def record(self) -> dict[str, Any]: ...

    @abstractmethod
    def _why_h_stays(self, d: int) -> str:
        """What is singular in this dimension, or nothing if `h` can be put in."""

    @abstractmethod
    def _coupling_text(self, coupling: Any, side: Side) -> str: ...

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Why `h` stays a symbol though `d` is given, if it must."""
        h, delta = self.parameters.h, self.parameters.delta
        if (d := self.parameters.correlator.whole_d) is None or not (why := self._why_h_stays(d)):
            return ()
        note = f"h stays a symbol, because {why} in d = {d}; let h -> {h} at the end"
        # At a resonance the two limits do not commute.
        last = f"Delta stays a symbol too; let Delta -> {delta} after that"
        return (note,) if delta is None else (note, last)

    @cached_property
    def printed(self) -> Parameters:
        """The parameters whose values are put in."""
        return (
            replace(self.parameters.in_generic_d(), delta=None) if self.notes else self.parameters
        )

    def at(self, sector: Sector, tail: Tail) -> AtIrrep:
        basis, values = basis_of(self.parameters), self.printed.numbers()
        h, (left, right) = {"h": self.printed.value(PAIR, "h")}, sector.pairs
        first, (height, width) = basis.number(sector, tail, 0, 0), sector.shape(tail)
        return AtIrrep(
            sector.number,
            [basis.structure(first + k) for k in range(height * width)],
            rotation_casimir(h["h"], rows_of(tail)),
            {x: sector.weight(tail, x).subs(h) for x in sector.moves(Irrep(None, tail))},
            irrep_matrices(left, tail, values, among=sector.tails),
            irrep_matrices(right, tail, values, among=sector.tails, right=True),
        )

    @cached_property
    def _irreps(self) -> list[AtIrrep]:
        basis = basis_of(self.parameters)
        bounds.check("structures", len(basis.numbers))
        places = [(x, tail) for x in basis.sectors for tail in x.tails]
        counted = work.progress(places, len(places), "deriving matrices, irreps")
        return [self.at(*place) for place in counted]

    def _operators(self) -> Iterator[Item]:
        steps = [x for x in STEPS if x in self.formula.operators]
        for with_s in (False, True):
            yield Abreast([_step(x) for x in steps if ("S" in STEPS[x].sides) == with_s])
        if self.formula.needs_k:
            yield Abreast([_vector("", "12"), _vector("'", "34")])
            yield paragraph("The last two operators keep the irrep, and multiply by a matrix:")
            yield Abreast(_SQUARES)

    def _operator_record(self) -> dict[str, Any]:
        return {
            name: {"left": x.sides[0], "right": x.sides[1], "commuted": x.commuted}
            for name, x in STEPS.items()
            if name in self.formula.operators
        }

    def _irrep_record(self, x: AtIrrep) -> dict[str, Any]:
        def own(matrices: IrrepMatrices, side: Side) -> dict[str, Any]:
            couplings = [self._coupling_text(y, side) for y in matrices.couplings]
            return {"couplings": couplings} | matrix_record(matrices)

        width = len(x.right.couplings)
        rows = [x.structures[k : k + width] for k in range(0, len(x.structures), width)]
        return {
            "irrep": irrep_name(x.left.tail),
            "tail": x.left.tail,
            "s": [[y.s for y in row] for row in rows],
            "labels": [[y.label for y in row] for row in rows],
            "Omega": x.omega,
            "weights": {str(move): y for move, y in x.weights.items()},
            "left": own(x.left, 0),
            "right": own(x.right, 1),
        }

    def as_sympy(self, sector: Sector, tail: Tail) -> dict[str, sympy.Basic]:
        from casimir_cas.algebra.bridge import factored

        x = self.at(sector, tail)
        scalars = {"Omega": x.omega} | {f"xi({move})": y for move, y in x.weights.items()}
        values = {name: factored(y) for name, y in scalars.items()}
        return values | sympy_matrices(x.left) | sympy_matrices(x.right)
