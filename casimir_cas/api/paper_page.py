"""What follows a formula in the paper's basis: its rules, and the matrices of each irrep."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.api.matrix_page import AtIrrep, MatrixPage, paragraph
from casimir_cas.api.pair_matrices import irrep_name, matrix_items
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
from casimir_cas.inputs.correlator import Side
from casimir_cas.inputs.irreps import Tail
from casimir_cas.inputs.paper_basis import Coupling
from casimir_cas.pairs.basis import Sector
from casimir_cas.pairs.matrices import weights
from casimir_cas.pairs.weights import check_seed

_PLACE = field("p", "q")

_VECTORS = ("z1", "z2", "n"), ("z3", "z4", "np")

_MOVES = paragraph(
    """The moves +1, +2 and +3 add a box to that row of the irrep, and -1, -2 and -3 remove
    one. For a matrix X at the irrep lambda, each sum below has a term for each move, which
    belongs to the irrep lambda' reached. The weight xi and the matrices N and N' are listed
    for each move under lambda, and j in them is the first row of lambda."""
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


@dataclass(frozen=True)
class PaperPage(MatrixPage):
    """It lists every matrix."""

    OMEGA = "Omega is listed with each irrep"

    def at(self, sector: Sector, tail: Tail) -> AtIrrep:
        check_seed(max(sector.tails, key=sum))
        return super().at(sector, tail)

    def _why_h_stays(self, d: int) -> str:
        for tail in self.parameters.tails:
            for move, x in weights(self.parameters.spins, tail).items():
                lowest = max(tail[0], move.target(tail)[0] - move.j_step)
                if _has_pole(x, {"h": self.parameters.h}, lowest):
                    return f"the weight of the move {move} from {irrep_name(tail)} has a pole"
        return ""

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

    def _irrep(self, x: AtIrrep) -> Iterator[Item]:
        first, (p, q) = x.structures[0], _PLACE.gens("p", "q")
        if (shift := first.p - 1) != 0:
            yield Note(
                f"The block that starts in row p and column q is ({p + shift}, {q + shift})."
            )
        couplings = enumerate(zip_longest(x.left.couplings, x.right.couplings), start=1)
        table = Tabular(
            [
                (k, _product(left, *_VECTORS[0]), _product(right, *_VECTORS[1]))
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
        yield Section("the operators", [_MOVES, *self._operators()])
        yield Section("low spins and singular points", [*self._rules(more_rules)])
        legend = paragraph(
            """Each irrep lists its couplings, in which a gradient acts on everything to its right.
            The entry of w in row p and column q is the w_s that multiplies the seed harmonic of
            arXiv:1603.05552, acted on by those two couplings. Rows and columns count from 1."""
        )
        yield Section("weights and matrices", [legend, *self._sharing()])
        for x in self._irreps:
            yield Section(f"irrep {irrep_name(x.left.tail)}", [*self._irrep(x)])

    def _coupling_text(self, coupling: Any, side: Side) -> str:
        return " ".join(coupling.describe(*_VECTORS[side])) or "1"

    def record(self) -> dict[str, Any]:
        irreps = [*map(self._irrep_record, self._irreps)]
        return {"operators": self._operator_record(), "irreps": irreps}
