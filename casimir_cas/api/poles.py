"""`poles`: the analytic structure in `Δ` of the blocks of one irrep."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import product
from typing import Any

import sympy

from casimir_cas.algebra.bridge import expanded
from casimir_cas.api.legends import block_legend, coupling_notes, other_notes
from casimir_cas.api.null_states import Family, factored_matrix, families
from casimir_cas.api.pole_sectors import SECTORS, sector_items
from casimir_cas.api.spelling import either_spelling
from casimir_cas.api.symbolic import SymbolicResult
from casimir_cas.emit.document import (
    Document,
    Equation,
    Item,
    Matrix,
    Note,
    Section,
    Symbol,
    Tabular,
)
from casimir_cas.emit.printer import plain
from casimir_cas.inputs.constraints import SymmetriesLike
from casimir_cas.inputs.correlator import SIDES, spins_on
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.paper_basis import couplings
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import NumberLike, RowsLike, quoted, read_count
from casimir_cas.methods.poles.block_sets import BlockSet
from casimir_cas.methods.poles.direct_sum import whole_sector
from casimir_cas.methods.poles.domains import Number
from casimir_cas.methods.poles.families import in_even_d
from casimir_cas.methods.poles.large_delta import envelope
from casimir_cas.methods.poles.listing import Listing, is_singular_in_d, multiplied_out
from casimir_cas.methods.poles.parts import Part, Products
from casimir_cas.pairs.blocks import Start, chosen_blocks
from casimir_cas.pairs.null_states import RING, NullState, type_name
from casimir_cas.recurrence.matrix_values import vanishing_scale
from casimir_cas.support import bounds, costs, work
from casimir_cas.support.errors import InputError, TooLargeError

_H = sympy.Symbol("h")

# If a residue has more entries, all are printed by their left and right matrices.
_MOST_ENTRIES = 36

# Closed forms in n are printed up to this number of couplings times their degree in Δ12.
_MOST_CLOSED = 12


@dataclass(frozen=True)
class PoleTerm:
    """`(4r)^level matrix · [ĥ_null]_taylor / (Δ - position)^power`, a term of a principal part.

    `[ĥ_null]_t` is the coefficient of `(Δ - position - level)^t (h - d/2)^h_taylor` in the blocks
    of the null irrep. Unless `d` is an integer, `power` is 1 and the other two are 0. `matrix` has
    a row for each block and a column for each of the `null_blocks`. It is the sum of the Kronecker
    `products` of a left and a right matrix, which are far smaller.
    """

    power: int
    level: int
    null_irrep: tuple[sympy.Expr, ...]
    taylor: int
    h_taylor: int
    null_blocks: tuple[str, ...]
    products: tuple[tuple[sympy.Matrix, sympy.Matrix], ...]
    _multiply_out: Callable[[], sympy.Matrix] = field(compare=False, repr=False)
    # How it is printed in the helicity basis.
    _by_sectors: Callable[[], Iterable[Item]] = field(compare=False, repr=False)

    @cached_property
    def matrix(self) -> sympy.Matrix:
        return self._multiply_out()


@dataclass(frozen=True)
class Pole:
    """A point `Δ = position` at which some block is singular, and the null states there."""

    position: sympy.Expr
    null_states: tuple[tuple[str, int], ...]
    terms: tuple[PoleTerm, ...]

    @property
    def multiplicity(self) -> int:
        return max(term.power for term in self.terms)


class _Terms:
    """The poles of a `Listing`, in SymPy."""

    def __init__(self, poles: Poles) -> None:
        self._poles, self._listing = poles, Listing(poles._listed, poles._starts, poles.order)
        self._expressed = poles.parameters.expressed_in_sympy

    def _matrix(self, products: Products) -> sympy.Matrix:
        return self._expressed(factored_matrix(multiplied_out(products)))

    def _term(
        self,
        part: Part,
        products: Sequence[tuple[sympy.Matrix, sympy.Matrix]],
        multiply_out: Callable[[], sympy.Matrix],
    ) -> PoleTerm:
        first, *rest = (self._expressed(expanded(RING(row))) for row in part.null.irrep.rows)
        null, labels = (first, *filter(None, rest)), self._listing.labels(part.null)
        orders = part.taylor, part.null.k
        printed = partial(sector_items, self._poles.parameters, self._poles._starts, part)
        return PoleTerm(
            part.power, part.level, null, *orders, labels, (*products,), multiply_out, printed
        )

    def _by_closed_form(self, point: Number, states: Sequence[NullState]) -> list[PoleTerm] | None:
        """The terms at a point, or `None` if they take a limit in `h`."""
        if not (self._poles._by_closed_forms and self._listing.is_plain(states)):
            return None
        (state,), family = states, self._poles[type_name(states[0].move)]
        norm, left, right = family.factors(state.n)
        if self._poles.parameters.h is not None and any(x.has(_H) for x in (norm, left, right)):
            return None
        part = Part(point, 1, state.level, BlockSet(state.irrep), 0, [])
        term = self._term(part, [(norm * left, right)], partial(family.residue, state.n))
        return [term] if norm != 0 and any(left) and any(right) else []

    def _by_limit(self, part: Part) -> PoleTerm:
        def written(matrix: Any) -> sympy.Matrix:
            return self._expressed(factored_matrix(matrix.transpose().table()))

        products = [(written(left), written(right)) for left, right in part.products]
        return self._term(part, products, partial(self._matrix, part.products))

    def __iter__(self) -> Iterator[Pole]:
        points = self._listing.points()
        for point, states in work.progress(points, len(points), "residues, poles"):
            if (terms := self._by_closed_form(point, states)) is None:
                terms = [self._by_limit(x) for x in self._listing.at(point, states)]
            if terms:
                names = tuple((type_name(x.move), x.n) for x in states)
                yield Pole(self._expressed(expanded(RING(point))), names, tuple(terms))


@dataclass(frozen=True)
class Poles(SymbolicResult):
    """The table of null states in `families`, and the poles up to level `order` in `poles`."""

    order: int
    families: tuple[Family, ...]
    # Why the poles are not listed, if that would take too long.
    _too_long: str = ""

    def __getitem__(self, name: str) -> Family:
        for family in self.families:
            if family.name == name:
                return family
        names = ", ".join(family.name for family in self.families)
        raise InputError(f"there is no null state of type {quoted(name)}; the types are {names}")

    @property
    def covered(self) -> bool:
        """Whether the `poles` are listed. If that would take too long, the `notes` say so."""
        return not self._too_long

    @cached_property
    def _starts(self) -> tuple[Start, ...]:
        return chosen_blocks(self.parameters, None)

    @cached_property
    def _listed(self) -> Parameters:
        """The parameters of the listed poles, which keep `h` if the null blocks can diverge."""
        given = self.parameters
        return given.in_generic_d() if is_singular_in_d(given) else given

    @property
    def _in_helicities(self) -> bool:
        return self.parameters.basis == "helicity"

    @property
    def blocks(self) -> tuple[str, ...]:
        """The labels of the rows of the residues."""
        return tuple(x.label for x in self._starts)

    @property
    def _has_short_forms(self) -> bool:
        """Whether the closed forms of the `families` are for these blocks, and fit to print."""
        if self._in_helicities:
            return False
        tail = self.parameters.exchanged.tail
        pairs = (spins_on(self.parameters.spins, side) for side in SIDES)
        sizes = (len(couplings(*x, tail)) * (sum(x) - sum(tail)) for x in pairs)
        return not self.parameters.correlator.is_constrained and max(sizes) <= _MOST_CLOSED

    @property
    def _by_closed_forms(self) -> bool:
        """Whether to use the closed forms, which stay factored and so are cheap at any level."""
        given = self.parameters
        return self._has_short_forms and not (in_even_d(given) or _is_numeric(given))

    def _check_cost(self, given: Parameters) -> None:
        """Without closed forms, a residue is polynomials whose degree grows with its level."""
        if not self._by_closed_forms:
            missing = {"h", "l", "Delta12", "Delta34"} - set(given.numbers())
            # One pair has only one of the two differences.
            symbols = len(missing) - (missing >= {"Delta12", "Delta34"})
            sizes = whole_sector(given).shape(given.exchanged.tail)
            # Helicity entries are short, so for many couplings the size of the products dominates.
            entries = sum(x**2 * (1 + x // 10 * self._in_helicities) for x in sizes)
            subject = f"listing the poles up to level {self.order}"
            costs.residues(self.order, entries, symbols).check(subject)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader must know to use these particular residues."""
        given = self.parameters
        notes = list(coupling_notes(given, self._starts))
        if self._too_long:
            notes.append(f"Only the null states are given: {self._too_long}.")
        if self._in_helicities:
            if given.correlator.is_constrained:
                notes.append("The null blocks are those without options.")
            if self.covered and self._listed != given:
                notes.append(
                    f"The matrices have poles in d = {given.d}, so the listed poles keep h; "
                    "take the limit of their sum. Single sectors may be free of them."
                )
            return tuple(notes)
        if self.parameters.correlator.is_constrained:
            notes.append("The null blocks have the same options, but are not made conserved.")
        elif not self._has_short_forms:
            notes.append("The closed forms in n are long; in Python, factors(n) gives them.")
        elif in_even_d(given):
            notes.append("In even d the closed forms keep h; the listed poles are their limit.")
        for irrep in Irrep(1, (1, 0)), Irrep(1, (1, 1)):
            if irrep.tail in given.tails and (scale := vanishing_scale(irrep, given.h)):
                factor = f"d - {-scale.subs({'h': 0})}"
                notes.append(f"In the listed poles, the block of ({irrep}) is divided by {factor}.")
        return tuple(notes)

    @property
    def envelope(self) -> sympy.Expr:
        """The factor in `𝒢 → r^Δ envelope · level_0` as `Δ → ∞`."""
        values = self.parameters.numbers()
        factors = (expanded(x) ** expanded(power.subs(values)) for x, power in envelope())
        return self.parameters.expressed_in_sympy(sympy.Mul(*factors))

    @cached_property
    def poles(self) -> tuple[Pole, ...]:
        """By the level at which they appear. One whose residue vanishes is left out."""
        poles = _Terms(self) if self.covered else ()
        return tuple(sorted(poles, key=lambda pole: pole.terms[0].level))

    @cached_property
    def _is_small(self) -> bool:
        sizes = (len(x.null_blocks) for pole in self.poles for x in pole.terms)
        return len(self.blocks) * max(sizes, default=0) <= _MOST_ENTRIES

    def as_sympy(self) -> dict[sympy.Expr, list[sympy.Matrix]]:
        """For each of the `poles`, by its position, the matrices of its `terms`."""
        return {pole.position: [x.matrix for x in pole.terms] for pole in self.poles}

    def _with(self, parameters: Parameters) -> Poles:
        return _poles_of(parameters, self.order)

    def columns(self, term: PoleTerm) -> tuple[str, ...]:
        """The labels of the null irrep's blocks, which are the columns of a term's matrix."""
        return term.null_blocks

    def _printed(self, family: Family) -> list[int | None]:
        """The `n` at which a family's residue is printed; `None` is the symbol."""
        if not (family.has_residue and self._has_short_forms):
            return []
        if family.has_closed_form and family.coupled != 1:
            return [None]
        return list(range(1, int(family.coupled) + 1))

    def _document(self) -> Document:
        return Document(
            "Poles in Delta",
            self.parameters,
            self._body,
            self._record,
            options=self.parameters.correlator.options(),
            listing=lambda: (
                "Rules, with the keys of the JSON form.",
                {"parameters": self.parameters.describe() | self.parameters.correlator.options()}
                | self._record(),
            ),
        )

    def _body(self) -> Iterator[Item]:
        yield block_legend(self.parameters, self.blocks)
        yield from other_notes(self.notes)
        rows = [
            (
                x.name,
                _span(x.count),
                x.position,
                x.level,
                Symbol("", x.null_irrep),
                _span(x.coupled),
            )
            for x in self.families
        ]
        yield Tabular(rows, ("type", "n", "Delta*", "level", "null irrep", "n that couple"))
        # The paper calls the rescaled block h, which is also its name for d/2.
        yield Note(
            "A pole adds (4r)^level R hhat_null / (Delta - Delta*) to hhat = g / (4r)^Delta.",
            r"(4r)^{-\Delta}g = \hat{h}(\Delta) = \hat{h}_\infty+\sum_{\text{poles}}"
            r"\frac{(4r)^{\text{level}}}{\Delta-\Delta^\star}\,R\,"
            r"\hat{h}_{\text{null}}(\Delta^\star+\text{level})",
        )
        if self._has_short_forms:
            yield Note(
                "R = Q * kron(M_left, M_right), and rf(a, n) = a (a+1) ... (a+n-1).",
                r"R = Q\,M^L\otimes M^R",
            )
        for x in self.families:
            for n in self._printed(x):
                yield Section(f"type {x.name}" + f", n = {n}" * (n is not None), _factors(x, n))
        if self.covered:
            yield Note(f"The poles up to level {self.order}, as R[block, null block].")
            yield from [SECTORS] * self._in_helicities
        for pole in self.poles:
            states = " and ".join(f"{name}, n = {n}" for name, n in pole.null_states)
            title = f"Delta* = {plain(pole.position)}  ({states})"
            yield Section(title, map(self._term_section, pole.terms))

    def _term_section(self, term: PoleTerm) -> Section:
        title = f"level {term.level}, null irrep {plain(Symbol('', term.null_irrep))}"
        title += f", over (Delta - Delta*)^{term.power}" * (term.power > 1)
        title += f", Taylor coefficient {term.taylor} of the null block" * (term.taylor > 0)
        title += f", its Taylor coefficient {term.h_taylor} in h" * (term.h_taylor > 0)
        if self._in_helicities:
            return Section(title, term._by_sectors())
        if not self._is_small:
            return Section(title, _products(term))
        entries = zip(product(self.blocks, term.null_blocks), term.matrix, strict=True)
        return Section(title, [Equation(Symbol("R", indices=at), x) for at, x in entries if x != 0])

    def _record(self) -> dict[str, Any]:
        def residue(family: Family) -> dict[str, Any]:
            residues = [
                {"Q": norm, "M_left": left.tolist(), "M_right": right.tolist()}
                for norm, left, right in map(family.factors, self._printed(family))
            ]
            if len(residues) > 1:
                return {"residue": None, "residues": residues}
            return {"residue": residues[0] if residues else None}

        def factors(both: tuple[sympy.Matrix, sympy.Matrix]) -> dict[str, Any]:
            return {"left": both[0].tolist(), "right": both[1].tolist()}

        def term(x: PoleTerm) -> dict[str, Any]:
            return {
                "level": x.level,
                "null_irrep": x.null_irrep,
                "null_blocks": x.null_blocks,
                "power": x.power,
                "taylor": x.taylor,
                **({"h_taylor": x.h_taylor} if x.h_taylor else {}),
                "residue": x.matrix.tolist() if self._is_small else None,
                **({} if self._is_small else {"products": list(map(factors, x.products))}),
            }

        return {
            "order": self.order,
            "blocks": self.blocks,
            "envelope": self.envelope,
            "notes": self.notes,
            "families": [
                {
                    "type": x.name,
                    "count": x.count,
                    "coupled": x.coupled,
                    "delta": x.position,
                    "level": x.level,
                    "null_irrep": x.null_irrep,
                    **residue(x),
                }
                for x in self.families
            ],
            "poles": [
                {
                    "delta": pole.position,
                    "null_states": [{"type": name, "n": n} for name, n in pole.null_states],
                    "terms": [term(x) for x in pole.terms],
                }
                for pole in self.poles
            ],
        }


def _span(last: sympy.Expr) -> Symbol | str:
    """The `n` from 1 to `last`."""
    return {0: "none", 1: "1"}.get(last) or Symbol("range", (1, "" if last == sympy.oo else last))


def _products(term: PoleTerm) -> Iterator[Item]:
    """A large residue. Rows and columns count the couplings of one side that exist, from 1."""
    names = ["" if len(term.products) == 1 else str(k + 1) for k in range(len(term.products))]
    yield Note(
        "R = " + " + ".join(f"kron(A{k}, B{k})" for k in names),
        "R = " + "+".join(rf"A_{{{k}}}\otimes B_{{{k}}}".replace("_{}", "") for k in names),
    )
    for k, (left, right) in zip(names, term.products, strict=True):
        yield Matrix(f"A{k}", left.tolist())
        yield Matrix(f"B{k}", right.tolist())


def _factors(family: Family, n: int | None) -> Iterator[Item]:
    """`Q`, `M_left` and `M_right`. What all the entries of a matrix share is called `mu`."""
    parts = family.separated(n)
    yield Equation(Symbol("Q"), parts.norm)
    for side, scale, matrix in ("left", *parts[1:3]), ("right", *parts[3:]):
        if matrix.shape == (1, 1):
            yield Equation(Symbol(f"M_{side}"), scale * matrix[0])
            continue
        shared = Symbol(f"mu_{side}") if scale != 1 else None
        if shared:
            yield Equation(shared, scale)
        yield Matrix(f"M_{side}", matrix.tolist(), shared)


def _is_numeric(parameters: Parameters) -> bool:
    return {"h", "l", "Delta12", "Delta34"} <= set(parameters.numbers())


def _poles_of(parameters: Parameters, order: int) -> Poles:
    if any(parameters.correlator.symmetries) and parameters.exchanged.l is None:
        raise InputError(
            "the poles of identical operators, or of any pair with a symmetry, need a definite "
            "irrep, such as --irrep 2"
        )
    bounds.check("order" if _is_numeric(parameters) else "pole order", order)
    chosen_blocks(parameters, None)
    result = Poles(parameters, order, tuple(families(parameters)))
    try:
        # Finding out whether h stays takes time itself.
        result._check_cost(parameters)
        result._check_cost(result._listed)
    except TooLargeError as error:
        return replace(result, _too_long=str(error).partition(";")[0])
    return result


@either_spelling
def find_poles(
    spins: RowsLike,
    *,
    irrep: RowsLike | None = None,
    d: NumberLike = None,
    delta12: NumberLike = None,
    delta34: NumberLike = None,
    order: NumberLike = 2,
    conserved: RowsLike | None = None,
    identical: bool = False,
    pair_symmetry: SymmetriesLike = None,
    reduce: bool = False,
    group: str | None = None,
    basis: str | None = None,
    sector: RowsLike | None = None,
) -> Poles:
    """The poles in `Δ` of the blocks of an irrep, with their residues. What is omitted is a symbol.

    With `g = (4r)^Δ ĥ`, a pole contributes `(4r)^level R ĥ_null / (Δ - position)` to `ĥ`. With
    `conserved`, `identical` or `reduce`, the `poles` are those of the blocks that are kept.

    >>> result = find_poles("1,0,1,0", irrep="l,1")
    >>> [(family.name, family.position) for family in result.families if family.has_residue]
    [('I_1', -l - n + 1), ('II_1', 2*h + l - n - 1), ('II_2', 2*h - n - 1), ('III', h - n)]
    >>> find_poles("0,0,0,0", irrep=0, d=3, delta12=0, delta34=0)["III"].residue(1)
    Matrix([[1/192]])
    >>> [(x.name, x.count) for x in find_poles("1/2,0,1/2,0", d=3, irrep="5/2").families]
    [('I_1', oo), ('II_1', 2), ('III', 2), ('IV', oo)]
    """
    parameters = Parameters.read(
        spins,
        d=d,
        irrep=irrep,
        delta12=delta12,
        delta34=delta34,
        conserved=conserved,
        identical=identical,
        pair_symmetry=pair_symmetry,
        reduce=reduce,
        group=group,
        basis=basis,
        sector=sector,
    )
    return _poles_of(parameters, read_count(order, "order"))
