"""What follows a formula in the helicity basis: its closed forms, its rules, and its sectors."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import fmpq

from casimir_cas.algebra.rational import field
from casimir_cas.api.closed_form_items import form_item, form_record
from casimir_cas.api.matrix_page import MatrixPage, paragraph
from casimir_cas.api.pair_matrices import irrep_name
from casimir_cas.emit.document import Abreast, Equation, Item, Note, Section, Symbol, Tabular
from casimir_cas.inputs.correlator import Side
from casimir_cas.inputs.helicity_basis import SectorLabel, both_total_spins
from casimir_cas.inputs.rotations import Rotations
from casimir_cas.pairs.basis import Sector, helicity
from casimir_cas.pairs.closed_forms import SPIN3, ClosedForm, closed_forms, in_three_dimensions

_ROWS = field("lambda_a", "rho_a", "sigma_b", "h", "a", "b")

# With more structures than these, the record has explicit matrices only for one chosen sector.
_MOST_EXPLICIT = 1000

_OMEGA = Note(
    "  Omega(lambda) = sum over a of lambda_a*(2*ell_a - lambda_a)",
    r"\Omega(\lambda) = {\textstyle\sum_a}\lambda_a(2\ell_a-\lambda_a)",
)
_SQUARE = Note(
    "  nu^2 = Delta12^2 - sum over a of rho_a*(2*r_a - rho_a)"
    " + sum over b of sigma_b*(2*t_b - sigma_b)",
    r"\nu^2 = \Delta_{12}^2-{\textstyle\sum_a}\rho_a(2r_a-\rho_a)"
    r"+{\textstyle\sum_b}\sigma_b(2t_b-\sigma_b)",
)
_ONE_SQUARE = Note(
    "  nu^2 = Delta12^2 - rho*(rho + 1) + sigma^2", r"\nu^2 = \Delta_{12}^2-\rho(\rho+1)+\sigma^2"
)
_INTERLACING = Note(
    "  min(lambda_b, rho_b) >= sigma_b >= max(|lambda_(b+1)|, |rho_(b+1)|) for b < R",
    r"\min(\lambda_b,\rho_b)\ge\sigma_b\ge\max(|\lambda_{b+1}|,|\rho_{b+1}|)\quad\text{for }b<R",
)
_LAST_ROW = Note("  min(lambda_R, rho_R) >= |sigma_R|", r"\min(\lambda_R,\rho_R)\ge|\sigma_R|")
_ONE_HELICITY = Note("  min(j, rho) >= |sigma|", r"\min(j,\rho)\ge|\sigma|")


@dataclass(frozen=True)
class HelicityPage(MatrixPage):
    """Its length does not depend on the spins, but for the table of sectors."""

    OMEGA = "Omega is the rotation Casimir of the irrep"

    @property
    def _rotations(self) -> Rotations:
        return self.parameters.correlator.rotations

    def _rank(self, label: SectorLabel) -> int:
        return self._rotations.rank(label.left.irrep, label.right.irrep)

    @cached_property
    def _forms(self) -> dict[str, ClosedForm]:
        return closed_forms(self._rotations, with_k=self.formula.needs_k)

    def _why_h_stays(self, d: int) -> str:
        # The first factor to vanish as d falls is ℓ_R - 1, when a box leaves the last row.
        if self._rotations.d or d > 2 * max(map(self._rank, self.parameters.sector_labels)):
            return ""
        return "a denominator of the closed forms can vanish"

    def _couplings(self) -> Iterator[Item]:
        rotations = self._rotations
        yield paragraph(
            """Each pair of operators is a sum of total spins: rho for 1 and 2, and rho' for 3 and
            4. A sector has one of each, and is solved on its own. In it, a row of w is a helicity
            sigma, and a column is a helicity sigma'."""
        )
        if rotations.d == 3:
            yield paragraph("An irrep is just its spin j, and sigma goes in whole steps:")
            yield _ONE_HELICITY
            return
        if rotations.d is None:
            rows = """An irrep is a Young diagram, whose rows do not grow. Fill lambda and rho with
                zeros to R rows, which is one more than the longer of rho and rho' has."""
        else:
            last = "is not negative" if rotations.is_odd else "may be negative, and counts by size"
            rows = f"""An irrep has R = {rotations.rank()} rows, which differ by whole numbers and
                do not grow. The last {last}. Rows that are not written are zero."""
        count = "R" if rotations.is_odd else "R - 1"
        yield paragraph(f"{rows} The {count} rows of sigma go in whole steps between bounds:")
        yield Abreast([_INTERLACING, *[_LAST_ROW] * rotations.is_odd])

    def _moves(self) -> str:
        if self._rotations.d == 3:
            return "The moves +1, -1 and 0 add that much to j."
        stay = " The move 0 keeps the irrep." * self._rotations.is_odd
        return f"The move +a adds 1 to row a of the irrep, and the move -a subtracts 1.{stay}"

    def _shorthand(self) -> dict[str, Any]:
        h, (a, b) = self.printed.value(_ROWS, "h"), _ROWS.gens("a", "b")
        lam, rho, sigma = _ROWS.gens("lambda_a", "rho_a", "sigma_b")
        return {"ell_a": lam + h - a, "r_a": rho + h - a, "t_b": sigma + h - b - fmpq(1, 2)}

    def _form_items(self, *letters: str) -> Abreast:
        forms = {name: x for name, x in self._forms.items() if name.startswith(letters)}
        if self._rotations.d != 3:
            return Abreast([form_item(name, x) for name, x in forms.items()])
        one_row = str.maketrans("ab", "11")
        named = {name.translate(one_row): in_three_dimensions(x) for name, x in forms.items()}
        return Abreast([Equation(Symbol(name), x) for name, x in named.items()])

    def _closed_forms(self) -> Iterator[Item]:
        rotations, j = self._rotations, SPIN3["j"]
        if rotations.d == 3:
            yield Equation(Symbol("Omega"), j * (j + 1))
        else:
            yield paragraph(
                """A product over c starts from 1 unless it says otherwise, and is 1 if it has no
                factor. For each row, put:"""
            )
            shorthand = [Equation(Symbol(name), x) for name, x in self._shorthand().items()]
            yield Abreast([*shorthand, _OMEGA])
        yield paragraph("Each N keeps sigma. The weights, and the entries of N, are:")
        yield self._form_items("xi", "N")
        if self.formula.needs_k:
            if rotations.d == 3:
                turns = "K(+1) is the entry of K in column sigma and row sigma + 1, and K(-1) in"
                turns += " row sigma - 1."
            else:
                turns = """K(+b) is the entry of K in column sigma, and in the row whose helicity
                    has sigma_b + 1 for sigma_b. For K(-b) it has sigma_b - 1."""
            if rotations.d is None:
                turns += " Here n is the number of rows of rho that are not zero."
            if rotations.is_even:
                turns += " K(0) is on the diagonal, but is 0 if the last row of sigma is."
            yield paragraph(f"{turns} The matrix nu^2 is diagonal.")
            square = _ONE_SQUARE if rotations.d == 3 else _SQUARE
            yield Abreast([*self._form_items("K").items, square])
        flips = self.formula.needs_k and rotations.is_even and rotations.rank() % 2
        yield paragraph(
            "The primed matrices have the same formulas, with rho', sigma' and Delta34 for rho, "
            "sigma and Delta12." + " Only the diagonal of K' differs: it changes sign." * flips
        )

    def _rules(self, more: str) -> Iterator[Item]:
        rules = """Leave out any move that does not reach an irrep with a helicity on both sides,
            and any entry whose row or column is not a helicity of its own irrep. So w is smaller at
            a low j."""
        if self._rotations.is_odd:
            last = "j" if self._rotations.d == 3 else "lambda_R"
            rules += f" Leave out the move 0 if {last} = 0."
        if self._rotations.d is None:
            rules += """ Put in the rows before h. If a denominator then vanishes, keep h a symbol
                and take its limit at the end."""
        else:
            rules += " No denominator of the closed forms then vanishes."
        yield paragraph(f"{rules} {more}")

    def _numbering(self) -> Iterator[Item]:
        rotations, basis = self._rotations, helicity(self.parameters)
        if rotations.d == 3:
            order = "Within a sector, s runs through the rows of w"
            rising, family = "Helicities come in rising order.", ""
        else:
            signs = ", with y before -y" * rotations.is_even
            order = f"""A family is the irreps that differ only in j. A sector has the families with
                a helicity on both sides. They come by the size of their last row{signs}, then by
                the row before it, and so on. Within a sector, s runs family by family through the
                rows of w"""
            rising = "Helicities come by rising sigma_1, then by rising sigma_2, and so on."
            family = " of its family"
        yield paragraph(
            f"""For the numbers, take j so large that it excludes no helicity. {order}, with the
            column fastest. {rising} The block (p,q) starts from coupling p{family} on the left and
            q on the right, counted from 1 through the helicities of each total spin in turn."""
        )
        left, right = both_total_spins(rotations, self.parameters.correlator.irreps)
        labels = self.parameters.sector_labels
        cells = {
            (x.left, x.right): f"{x.number}: {basis.numbers_in(sector)[0]}"
            for x, sector in zip(labels, basis.sectors, strict=True)
        }
        yield paragraph(
            f"""The table has a row for each rho and a column for each rho', in that order. An entry
            is the number of a sector, and then its first s. The last s is {basis.numbers[-1]}."""
        )
        rows = [(str(x), *(cells.get((x, y), "") for y in right)) for x in left]
        yield Tabular(rows, header=("", *map(str, right)))

    def items(self, more_rules: str = "") -> Iterator[Item]:
        moves = f"""{self._moves()} For a matrix X at the irrep lambda, each sum below has a term
            for each move, which belongs to the irrep lambda' reached. The weight xi and the
            matrices N and N' are those of that move, taken at lambda."""
        yield Section("the couplings", [*self._couplings()])
        yield Section("the operators", [paragraph(moves), *self._operators()])
        yield Section("weights and matrices", [*self._closed_forms()])
        yield Section("low spins and singular points", [*self._rules(more_rules)])
        yield Section("the sectors", [*self._numbering()])

    def _coupling_text(self, coupling: Any, side: Side) -> str:
        return str(coupling)

    def _sector_record(self, label: SectorLabel, sector: Sector) -> dict[str, Any]:
        numbers = helicity(self.parameters).numbers_in(sector)
        return {
            "sector": label.number,
            "left": str(label.left),
            "right": str(label.right),
            "R": self._rank(label),
            "first s": numbers[0],
            "last s": numbers[-1],
            "irreps": [*map(irrep_name, label.tails)],
        }

    def record(self) -> dict[str, Any]:
        basis, correlator = helicity(self.parameters), self.parameters.correlator
        left, right = both_total_spins(self._rotations, correlator.irreps)
        record = {
            "operators": self._operator_record(),
            "shorthand": self._shorthand(),
            "closed forms": {name: form_record(x) for name, x in self._forms.items()},
            "total spins": {"left": [*map(str, left)], "right": [*map(str, right)]},
            "sectors": [*map(self._sector_record, self.parameters.sector_labels, basis.sectors)],
        }
        if self.parameters.sector or len(basis.numbers) <= _MOST_EXPLICIT:
            record["irreps"] = [{"sector": x.sector} | self._irrep_record(x) for x in self._irreps]
        return record
