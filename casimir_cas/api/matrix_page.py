"""What follows a formula in matrix form: its operators, its rules, and the matrices of each irrep.

Together they must be enough for a reader to program the formula.
"""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, NamedTuple

from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.api.pair_matrices import irrep_name, matrix_items, matrix_record, sympy_matrices
from casimir_cas.emit.document import (
    Abreast,
    Combination,
    Equation,
    Item,
    Note,
    Section,
    Symbol,
    Tabular,
)
from casimir_cas.inputs.irreps import Tail, rotation_casimir
from casimir_cas.inputs.paper_basis import Coupling, Structure, structures
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.listed import IrrepMatrices, irrep_matrices
from casimir_cas.pairs.matrices import pair, weights
from casimir_cas.pairs.moves import PAIR, Move, rows_of
from casimir_cas.recurrence.matrix import STEPS, Formula, Operator
from casimir_cas.support import work

if TYPE_CHECKING:
    import sympy

_PLACE = field("p", "q")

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


def _product(coupling: Coupling | None, *vectors: str) -> Combination | str:
    if coupling is None:
        return ""
    factors = (x.partition("^") for x in coupling.describe(*vectors))
    return Combination([(1, [(name, int(power or 1)) for name, _, power in factors])])


def _has_pole(weight: RationalFunction, h: Mapping[str, Any], lowest: int) -> bool:
    """Whether, at this `h`, a factor of the denominator vanishes at some whole `j >= lowest`."""
    for pole, _ in weight.poles():
        if not (factor := pole.subs(h)):
            return True
        # Each factor is linear.
        if slope := factor.diff("j"):
            root = -(factor.subs({"j": 0}) / slope).number()
            if root.q == 1 and root >= lowest:
                return True
    return False


class _AtIrrep(NamedTuple):
    structures: list[Structure]
    omega: RationalFunction
    weights: Mapping[Move, RationalFunction]
    left: IrrepMatrices
    right: IrrepMatrices


@dataclass(frozen=True)
class MatrixPage:
    """The data that a formula needs, with the values of the parameters put in."""

    parameters: Parameters
    formula: Formula

    @cached_property
    def _structures(self) -> dict[Tail, list[Structure]]:
        by_tail: dict[Tail, list[Structure]] = {}
        for x in structures(self.parameters.spins):
            by_tail.setdefault(x.tail, []).append(x)
        return by_tail

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Why `h` stays a symbol though `d` is given, if it must."""
        h, delta = self.parameters.h, self.parameters.delta
        if (d := self.parameters.correlator.whole_d) is None:
            return ()
        for tail in self._structures:
            for move, x in weights(self.parameters.spins, tail).items():
                if _has_pole(x, {"h": h}, max(tail[0], move.target(tail)[0] - move.j_step)):
                    note = (
                        f"h stays a symbol, because the weight of the move {move} from "
                        f"{irrep_name(tail)} has a pole in d = {d}; let h -> {h} at the end"
                    )
                    # At a resonance the two limits do not commute.
                    last = f"Delta stays a symbol too; let Delta -> {delta} after that"
                    return (note,) if delta is None else (note, last)
        return ()

    @cached_property
    def printed(self) -> Parameters:
        """The parameters whose values are put in."""
        return (
            replace(self.parameters.in_generic_d(), delta=None) if self.notes else self.parameters
        )

    def at(self, tail: Tail) -> _AtIrrep:
        spins, values, among = self.parameters.spins, self.printed.numbers(), [*self._structures]
        h = {"h": self.printed.value(PAIR, "h")}
        return _AtIrrep(
            self._structures[tail],
            rotation_casimir(h["h"], rows_of(tail)),
            {move: x.subs(h) for move, x in weights(spins, tail).items()},
            irrep_matrices(pair(*spins[:2]), tail, values, among=among),
            irrep_matrices(pair(*spins[2:]), tail, values, among=among, right=True),
        )

    @cached_property
    def _irreps(self) -> list[_AtIrrep]:
        tails = self._structures
        return [self.at(x) for x in work.progress(tails, len(tails), "deriving matrices, irreps")]

    @property
    def _same_pairs(self) -> bool:
        return self.parameters.spins[:2] == self.parameters.spins[2:]

    @property
    def _same_squares(self) -> bool:
        """Whether `s′²` can be read off the printed `s²`."""
        left, right = self.parameters.delta12, self.parameters.delta34
        if self.parameters.expressions:
            return False
        return self._same_pairs and (right is None if left is None else right in (left, -left))

    def _operators(self) -> Iterator[Item]:
        yield paragraph(
            """The moves +1, +2 and +3 add a box to that row of the irrep, and -1, -2 and -3 remove
            one. For a matrix X at the irrep lambda, each sum below has a term for each move, which
            belongs to the irrep lambda' reached. The weight xi and the matrices N and N' are listed
            for each move under lambda, and j in them is the first row of lambda."""
        )
        steps = [x for x in STEPS if x in self.formula.operators]
        for with_s in (False, True):
            yield Abreast([_step(x) for x in steps if ("S" in STEPS[x].sides) == with_s])
        if self.formula.needs_k:
            yield Abreast([_vector("", "12"), _vector("'", "34")])
            yield paragraph("The last two operators keep the irrep, and multiply by a matrix:")
            yield Abreast(_SQUARES)

    def _rules(self, more: str) -> Iterator[Item]:
        yield paragraph(
            """Leave out any move that does not reach a Young diagram, whose rows do not grow. At
            a low j, some couplings are combinations of earlier ones, and a matrix F is listed for
            that j. There, replace w by F w F'^T, where an F or F' that is not listed is 1. No block
            starts in a row or a column for which F or F' has 0 on its diagonal."""
        )
        yield paragraph(
            "Put in j before h. If a weight then has a pole, keep h a symbol and take its limit at "
            f"the end. {more}"
        )

    def _sharing(self) -> Iterator[Item]:
        if self._same_pairs:
            rules = ["N' = N", "F' = F", *["K' = -K"] * self.formula.needs_k]
            if self.formula.needs_k and self._same_squares:
                symbolic = self.parameters.delta12 is None
                swapped = "is nu^2 with Delta34 for Delta12"
                rules.append(f"nu'^2 {swapped if symbolic else '= nu^2'}")
            listed = f"{', '.join(rules[:-1])} and {rules[-1]}"
            yield paragraph(f"The two pairs have the same spins, so {listed}.")

    def _is_printed(self, name: str) -> bool:
        if name[0] in "Kn" and not self.formula.needs_k:
            return False
        repeated = self._same_squares if name[0] == "n" else self._same_pairs
        return not ("'" in name and repeated)

    def _irrep(self, x: _AtIrrep) -> Iterator[Item]:
        first, (p, q) = x.structures[0], _PLACE.gens("p", "q")
        if (shift := first.p - 1) != 0:
            yield Note(
                f"The block that starts in row p and column q is ({p + shift}, {q + shift})."
            )
        couplings = enumerate(zip_longest(x.left.couplings, x.right.couplings), start=1)
        table = Tabular(
            [
                (k, _product(left, "z1", "z2", "n"), _product(right, "z3", "z4", "np"))
                for k, (left, right) in couplings
            ],
            header=("", "row p", "column q"),
        )
        height, width = len(x.left.couplings), len(x.right.couplings)
        s = (p - 1) * width * int(height > 1) + (q - 1) * int(width > 1) + first.s
        yield Note("The couplings, the number s of each entry of w, and the rotation Casimir:")
        yield Abreast([table, Equation(Symbol("s"), s), Equation(Symbol("Omega"), x.omega)])
        yield Note("The weights:")
        yield Abreast([Equation(Symbol(f"xi({move})"), y) for move, y in x.weights.items()])
        for side, whose in (x.left, "1 and 2"), (x.right, "3 and 4"):
            printed = [y for y in matrix_items(side) if self._is_printed(y.name)]
            if printed:
                printed.sort(key=lambda y: y.name[0] == "N")
                yield Note(f"The matrices of operators {whose} follow.")
                yield Abreast(printed)

    def items(self, more_rules: str = "") -> Iterator[Item]:
        yield Section("the operators", [*self._operators()])
        yield Section("low spins and singular points", [*self._rules(more_rules)])
        legend = paragraph(
            """Each irrep lists its couplings, in which a gradient acts on everything to its right.
            The entry of w in row p and column q is the w_s that multiplies the seed harmonic of
            arXiv:1603.05552, acted on by those two couplings. Rows and columns count from 1."""
        )
        yield Section("weights and matrices", [legend, *self._sharing()])
        for x in self._irreps:
            yield Section(f"irrep {irrep_name(x.left.tail)}", [*self._irrep(x)])

    def record(self) -> dict[str, Any]:
        def side(matrices: IrrepMatrices, *vectors: str) -> dict[str, Any]:
            couplings = [" ".join(x.describe(*vectors)) or "1" for x in matrices.couplings]
            return {"couplings": couplings} | matrix_record(matrices)

        def irrep(x: _AtIrrep) -> dict[str, Any]:
            width = len(x.right.couplings)
            rows = [x.structures[k : k + width] for k in range(0, len(x.structures), width)]
            return {
                "irrep": irrep_name(x.left.tail),
                "tail": x.left.tail,
                "s": [[y.s for y in row] for row in rows],
                "labels": [[y.label for y in row] for row in rows],
                "Omega": x.omega,
                "weights": {str(move): y for move, y in x.weights.items()},
                "left": side(x.left, "z1", "z2", "n"),
                "right": side(x.right, "z3", "z4", "np"),
            }

        operators = {
            name: {"left": x.sides[0], "right": x.sides[1], "commuted": x.commuted}
            for name, x in STEPS.items()
            if name in self.formula.operators
        }
        return {"operators": operators, "irreps": [*map(irrep, self._irreps)]}

    def as_sympy(self, tail: Tail) -> dict[str, sympy.Basic]:
        from casimir_cas.algebra.bridge import factored

        x = self.at(tail)
        scalars = {"Omega": x.omega} | {f"xi({move})": y for move, y in x.weights.items()}
        values = {name: factored(y) for name, y in scalars.items()}
        return values | sympy_matrices(x.left) | sympy_matrices(x.right)
