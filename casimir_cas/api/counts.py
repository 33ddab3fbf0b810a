"""`count`: how many couplings, four-point structures and free functions there are."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from casimir_cas.api.operators_only import exchanged_in, in_any_basis, read_operators
from casimir_cas.api.result import Result
from casimir_cas.api.spelling import either_spelling
from casimir_cas.embedding.counting import count_in_dimension
from casimir_cas.emit.document import Document, Item, Note, Section, Tabular, counted
from casimir_cas.inputs.constraints import SymmetriesLike
from casimir_cas.inputs.correlator import SIDES, Correlator, Group, Side, Symmetry
from casimir_cas.inputs.irreps import Irrep, Row
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import NumberLike, RowsLike
from casimir_cas.inputs.representations import read_items
from casimir_cas.inputs.rotations import between
from casimir_cas.pairs.counting import count_chosen, free_functions, pairs_alike, stable_spin
from casimir_cas.support import bounds
from casimir_cas.support.errors import InputError


@dataclass(frozen=True)
class Counts(Result):
    """Numbers that follow from group theory alone, for a generic exchanged `Δ`.

    If the operators are identical and the two pairs are alike, the attributes are those of four
    copies of one operator. The printed result also has those of two different pairs.
    """

    parameters: Parameters

    @property
    def _correlator(self) -> Correlator:
        return self.parameters.correlator

    @property
    def structures(self) -> int:
        """The number of independent four-point structures."""
        return self._structures(1)

    @property
    def symmetric_structures(self) -> int:
        """How many are left by the permutations of identical operators that fix `u` and `v`."""
        return self._structures(self._permutations[0])

    @property
    def free_functions(self) -> int:
        """How many functions of the cross ratios are left by those and by conservation."""
        return self._free_functions(self._permutations[0])

    def couplings(self, irrep: RowsLike) -> tuple[int, int]:
        """The numbers of left and of right couplings to a definite irrep, such as `4` or `4,1`."""
        exchanged = exchanged_in(self.parameters, irrep)
        if not exchanged.is_definite:
            raise InputError("a definite irrep is needed, such as --irrep 2 or --irrep 2,1")
        left, right = (self._couplings(side, exchanged) or 0 for side in SIDES)
        return left, right

    @property
    def _permutations(self) -> tuple[int, ...]:
        """How many permutations are symmetries, in each case that the options leave open."""
        # Swapping the pairs transposes a sector.
        chosen = self.parameters.sector_labels if self.parameters.sector else ()
        if pairs_alike(self._correlator) and all(x.left == x.right for x in chosen):
            return 4, 2
        return (2,) if all(self._correlator.symmetries) else (1,)

    def _structures(self, permutations: int) -> int:
        if self.parameters.basis != "paper":
            free = (
                self.parameters.keeping("symmetries")
                if permutations > 1
                else self.parameters.keeping()
            )
            return free_functions(free, all_same=permutations == 4)
        given = self._correlator
        sign = given.symmetries[0].value * given.symmetries[1].value
        return count_in_dimension(given.spins, given.reduced_to, permutations, sign)

    def _free_functions(self, permutations: int) -> int:
        return free_functions(self.parameters, all_same=permutations == 4)

    def _couplings(self, side: Side, irrep: Irrep) -> int | None:
        """`None` if there is no such irrep."""
        d = self._correlator.d if self._correlator.group is Group.ORTHOGONAL else None
        if irrep.l < abs(irrep.tail[0]) or (d is not None and not irrep.exists_in(d)):
            return None
        return count_chosen(self.parameters, side, irrep)

    def _spin_columns(self) -> dict[str, Row]:
        """Each low spin, and then one that stands for each family of high spins."""
        first = stable_spin(self._correlator)
        columns = {str(l): l for l in between(first - int(first), first - 1)}
        if not any(self._correlator.symmetries):
            return columns | {f"{first}, {first + 1}, ...": first}
        return columns | {f"{l}, {l + 2}, ...": l for l in (first, first + 1)}

    def _table(self, side: Side) -> dict[str, list[int | None]]:
        spins = self._spin_columns().values()
        rows = {
            str(Irrep(None, tail)): [self._couplings(side, Irrep(l, tail)) for l in spins]
            for tail in self.parameters.tails
        }
        return {name: row for name, row in rows.items() if set(row) != {None}}

    def _totals(self) -> list[dict[str, Any]]:
        marks = {Symmetry.EVEN: "{} = {}", Symmetry.ODD: "{} = {} (odd)"}
        pairs = zip(self._correlator.symmetries, ("12", "34"), strict=True)
        equal = ", ".join(marks[x].format(*numbers) for x, numbers in pairs if x)
        return [
            {
                "operators": "1 = 2 = 3 = 4" if permutations == 4 else equal or "all different",
                "structures": self.structures,
                "symmetric_structures": self._structures(permutations),
                "free_functions": self._free_functions(permutations),
            }
            for permutations in self._permutations
        ]

    def _body(self) -> Iterator[Item]:
        if self._correlator.reduce:
            generic = Counts(self.parameters.keeping("conserved", "symmetries"))
            yield Note("The polarisations have d components.")
            if generic._totals() != self._totals():
                yield Note(
                    f"Generic d has {generic.structures} structures and "
                    f"{counted(generic.free_functions, 'free function')}."
                )
        elif self._correlator.group is Group.ORTHOGONAL and self._correlator.whole_d:
            yield Note("The numbers are those of generic d; --group spin counts in d dimensions.")
        left, right = map(self._table, SIDES)
        pairs = {"either pair": left} if left == right else {"1 and 2": left, "3 and 4": right}
        for name, table in pairs.items():
            rows = [[f"({x})", *("-" if n is None else n for n in row)] for x, row in table.items()]
            title = f"Couplings of {name} to each irrep, at generic Delta"
            yield Section(title, [Tabular(rows, ["l =", *self._spin_columns()])])
        header = ["operators", "structures", "after permutations", "free functions"]
        totals = Tabular([[*row.values()] for row in self._totals()], header)
        yield Section("The four-point function", [totals])

    def _record(self) -> dict[str, Any]:
        totals, *others = self._totals()
        couplings = {"l": [*self._spin_columns()], "left": self._table(0), "right": self._table(1)}
        return (
            totals | ({"different_pairs": others[0]} if others else {}) | {"couplings": couplings}
        )

    def _document(self) -> Document:
        return Document(
            "Counts",
            self.parameters,
            self._body,
            self._record,
            options=self._correlator.options(),
            listing=lambda: ("None stands for an irrep that does not exist.", self._record()),
        )


@either_spelling
def count(
    spins: RowsLike,
    *,
    d: NumberLike = None,
    conserved: RowsLike | None = None,
    identical: bool = False,
    pair_symmetry: SymmetriesLike = None,
    reduce: bool = False,
    group: str | None = None,
    basis: str | None = None,
    sector: RowsLike | None = None,
) -> Counts:
    """Count without deriving anything. In the paper's basis, an integer `d` implies `reduce`.

    >>> currents = count("1,1,1,1", conserved="all", identical=True)
    >>> currents.structures, currents.symmetric_structures, currents.free_functions
    (43, 19, 7)
    >>> currents.couplings("4"), count("1,1,1,1", d=3).structures
    ((2, 2), 41)
    """
    if len(items := read_items(spins)) != 4:
        raise InputError(f"four spins are needed, as in 1,1,1,1, not {len(items)}")
    free = read_operators(Parameters, items, d=d, group=group)
    for irrep in free.correlator.irreps:
        bounds.check("counted spin", int(irrep.l))
    given = (
        in_any_basis(free, basis, sector)
        .updated(d=d)
        .constrained(
            conserved=conserved, identical=identical, pair_symmetry=pair_symmetry, reduce=reduce
        )
    )
    whole = given.basis == "paper" and given.correlator.whole_d is not None
    # No count depends on the differences, so they are not stated.
    correlator = replace(given.correlator, reduce=whole)
    return Counts(replace(given, correlator=correlator, delta12=None, delta34=None))
