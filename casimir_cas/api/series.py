"""A block as a series in `r`: `𝒢 = Σ r^(Δ+m) level_m`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.api.coefficients import read_order
from casimir_cas.api.component_series import ComponentSeries, component_series
from casimir_cas.api.legends import block_legend, coupling_notes, other_notes
from casimir_cas.api.result import BlockCollection, read_part
from casimir_cas.api.spelling import either_spelling
from casimir_cas.api.symbolic import SymbolicResult
from casimir_cas.cylinder.blocks import warn_if_vanishing
from casimir_cas.cylinder.frames import FRAMES
from casimir_cas.cylinder.reduction import reduced
from casimir_cas.cylinder.variables import CYLINDER, POLARISATIONS
from casimir_cas.emit.document import (
    Combination,
    Document,
    Equation,
    Item,
    Note,
    Section,
    Symbol,
    counted,
)
from casimir_cas.inputs.constraints import SymmetriesLike
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import NumberLike, RowsLike, read_choice
from casimir_cas.numerics.components.expansion import check_options
from casimir_cas.numerics.normalization import combined_levels, normalized
from casimir_cas.pairs.basis import paper
from casimir_cas.pairs.blocks import BlockChoice, chosen_blocks, same_choice

if TYPE_CHECKING:
    import sympy


@dataclass(frozen=True)
class BlockSeries:
    """The levels of one block: polynomials in `eta` and the products of `z_i`, `n` and `n'`."""

    label: str
    polynomials: tuple[RationalFunction, ...] = field(repr=False)
    _delta: RationalFunction = field(repr=False, compare=False)

    def as_sympy(self) -> sympy.Expr:
        """`Σ r^(Delta + m) level_m`, as far as the order goes."""
        import sympy

        from casimir_cas.algebra.bridge import expanded

        r, delta = sympy.Symbol("r"), expanded(self._delta)
        return sympy.Add(*(r ** (delta + m) * x for m, x in enumerate(self.levels)))

    @property
    def levels(self) -> list[sympy.Expr]:
        """`level_0 … level_N`, expanded, each term with a factored coefficient."""
        import sympy

        from casimir_cas.algebra.bridge import factored

        return [
            sympy.Add(*(factored(weight) * factored(monomial) for monomial, weight in terms(level)))
            for level in self.polynomials
        ]


def terms(level: RationalFunction) -> Iterator[tuple[RationalFunction, RationalFunction]]:
    """Each monomial of a level with its coefficient, highest powers of `eta` first."""
    names = ("eta", *POLARISATIONS)
    for powers, weight in sorted(level.collect(*names).items(), reverse=True):
        yield level.field.monomial(zip(names, powers, strict=True)), weight


def _expanded(level: RationalFunction) -> str:
    """A level as JSON gives it: monomial by monomial, each with a factored coefficient."""
    if not level.denominator:
        return str(level.numerator)

    def term(monomial: RationalFunction, weight: RationalFunction) -> str:
        if monomial == 1:
            return str(weight)
        if weight in (1, -1):
            return "-" * (weight == -1) + str(monomial)
        return f"{weight.as_product()}*{monomial}"

    return " + ".join(term(*x) for x in terms(level)).replace("+ -", "- ")


def _collected(level: RationalFunction) -> Combination:
    """A level for reading: by polarisations, and then by falling power of `eta`.

    If every parameter is a number, the polynomials in `eta` are short, and so are kept whole.
    """
    numeric, summands = level.variables() <= {"eta", *POLARISATIONS}, []
    for degrees, part in sorted(level.collect(*POLARISATIONS).items(), reverse=True):
        by_eta = {(0,): part} if numeric else part.collect("eta")
        for (n,), weight in sorted(by_eta.items(), reverse=True):
            powers = zip(("eta", *POLARISATIONS), (n, *degrees), strict=True)
            summands.append((weight, [power for power in powers if power[1]]))
    return Combination(summands)


@dataclass(frozen=True)
class Series(SymbolicResult, BlockCollection[BlockSeries]):
    """The series of the blocks of one irrep. Index or iterate to reach each block."""

    order: int
    blocks: tuple[BlockSeries, ...]
    # With constraints, what the couplings in the labels are.
    notes: tuple[str, ...] = ()

    normalization: str = "paper"
    _method: str = field(default="casimir", repr=False, compare=False)

    _PARTS = ("level",)

    def as_sympy(self) -> dict[str, sympy.Expr]:
        """`Σ r^(Delta + m) level_m` for each block, by its label."""
        return {block.label: block.as_sympy() for block in self}

    def _with(self, parameters: Parameters) -> Series:
        block = same_choice(self.parameters, self.labels, parameters)
        return _expanded_blocks(parameters, self.order, block, self.normalization, self._method)

    def _chosen(self, choice: Mapping[str, Any]) -> dict[str, Any]:
        return {"m": read_part(choice["level"], "level", 0, self.order)}

    def _document(self, m: int | None = None) -> Document:
        levels = range(self.order + 1) if m is None else [m]

        def equations(block: BlockSeries) -> Iterator[Equation]:
            return (
                Equation(Symbol("level", (k,)), _collected(block.polynomials[k])) for k in levels
            )

        def body() -> Iterator[Item]:
            yield Note(
                "a block is the sum over m of r^(Delta + m) times level m",
                r"\mathcal{G} = \sum_{m} r^{\Delta+m}\,\mathcal{G}_{m}",
            )
            yield block_legend(self.parameters, self.labels)
            yield from other_notes(self.notes)
            yield from (Section(f"block {x.label}", equations(x)) for x in self)

        def record() -> dict[str, Any]:
            blocks = [
                {"label": x.label, "levels": [_expanded(x.polynomials[k]) for k in levels]}
                for x in self
            ]
            notes = {"notes": self.notes} if self.notes else {}
            return ({} if m is None else {"level": m}) | notes | {"blocks": blocks}

        count = counted(len(self), "block")
        about = f"{count}, to level {self.order}" if m is None else f"level {m} of {count}"
        return Document(
            "Radial expansion",
            self.parameters,
            body,
            record,
            options=self.parameters.correlator.options()
            | ({} if self.normalization == "paper" else {"normalization": self.normalization}),
            summary=lambda: [about],
            narrower="select(level=1)",
        )


def _expanded_blocks(
    parameters: Parameters, order: int, block: BlockChoice, normalization: str, method: str
) -> Series:
    starts = chosen_blocks(parameters, block)
    combinations = normalized(normalization, parameters, starts)
    if normalization == "paper" and not parameters.correlator.reduce:
        warn_if_vanishing(parameters, paper(parameters.spins).blocks(parameters.exchanged))
    each = combined_levels(parameters, combinations, order, method)
    if d := parameters.correlator.reduced_to:
        each = [[reduced(parameters.spins, d, x) for x in levels] for levels in each]
    delta = parameters.expressed(parameters.value(CYLINDER, "Delta"))
    blocks = tuple(
        BlockSeries(x.label, tuple(map(parameters.expressed, levels)), delta)
        for x, levels in zip(starts, each, strict=True)
    )
    notes = coupling_notes(parameters, [start for row in combinations for start, _ in row])
    return Series(parameters, order, blocks, notes, normalization, method)


@either_spelling
def series(
    spins: RowsLike,
    order: int,
    *,
    irrep: RowsLike,
    d: NumberLike = None,
    delta: NumberLike = None,
    delta12: NumberLike = None,
    delta34: NumberLike = None,
    block: BlockChoice = None,
    frame: str = "paper",
    method: str = "casimir",
    conserved: RowsLike | None = None,
    identical: bool = False,
    pair_symmetry: SymmetriesLike = None,
    reduce: bool = False,
    normalization: str = "paper",
    group: str | None = None,
    basis: str | None = None,
    sector: RowsLike | None = None,
) -> Series | ComponentSeries:
    """The levels of each block of a definite irrep. A parameter that is left out stays a symbol.

    Neither the frame nor the method changes the result. `conserved`, `identical` and `reduce` keep
    only some combinations of the blocks, which the result's `notes` spell out.

    >>> series((0, 0, 0, 0), 0, d=3, irrep=2)[0].levels
    [3*eta**2/2 - 1/2]
    """
    parameters = Parameters.read(
        spins,
        d=d,
        delta=delta,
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
    order, frame = read_order(order), read_choice(frame, "frame", FRAMES)
    _ = parameters.spin  # A symbolic l is refused before any work.
    if parameters.basis == "helicity":
        check_options(normalization, method)
        return component_series(parameters, order, block)
    return _expanded_blocks(parameters, order, block, normalization, method)
