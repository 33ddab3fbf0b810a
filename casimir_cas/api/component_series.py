"""`series` in the helicity basis: each component as `(4r)^Δ Σ r^m x^k`, with `x = ρ/r`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, Any

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.api.legends import block_legend, coupling_notes, other_notes
from casimir_cas.api.result import BlockCollection, read_part
from casimir_cas.api.symbolic import SymbolicResult
from casimir_cas.emit.document import (
    Combination,
    Document,
    Equation,
    Item,
    Legend,
    Note,
    Section,
    Symbol,
    Tabular,
    counted,
)
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.numerics.components.expansion import NORMALIZATION
from casimir_cas.numerics.components.frame import frame
from casimir_cas.numerics.components.series import Terms, exact_terms
from casimir_cas.pairs.blocks import BlockChoice, chosen_blocks, same_choice
from casimir_cas.recurrence.solver import PARAMETERS

if TYPE_CHECKING:
    import sympy

_ABOUT = Note(
    "g_s is (4r)^Delta times the sum of r^m g_s(m), where rho = r x and rhobar = r/x.",
    r"g_s = (4r)^{\Delta}\sum_{m} r^{m}\,g_s(m),\qquad \rho = r x,\qquad \bar\rho = r/x",
)


@dataclass(frozen=True)
class BlockComponents:
    """The components of one block. `terms[s, m, k]` multiplies `r^m x^k` in `g_s / (4r)^Δ`."""

    label: str
    terms: Terms = field(repr=False)
    _shape: tuple[int, int] = field(repr=False)
    _delta: RationalFunction = field(repr=False, compare=False)

    @property
    def levels(self) -> list[list[sympy.Expr]]:
        """`[m][s - 1]` is a Laurent polynomial in `x`, with factored coefficients."""
        import sympy

        from casimir_cas.algebra.bridge import factored

        levels = [[sympy.S.Zero] * self._shape[1] for _ in range(self._shape[0])]
        for (s, m, k), y in self.terms.items():
            levels[m][s - 1] += factored(y) * sympy.Symbol("x") ** k
        return levels

    def as_sympy(self) -> list[sympy.Expr]:
        """Each `g_s`, as far as the order goes."""
        import sympy

        from casimir_cas.algebra.bridge import expanded

        r = sympy.Symbol("r")
        sums = (sum(r**m * x for m, x in enumerate(own)) for own in zip(*self.levels, strict=True))
        return [(4 * r) ** expanded(self._delta) * x for x in sums]


@dataclass(frozen=True)
class ComponentSeries(SymbolicResult, BlockCollection[BlockComponents]):
    """The series of the blocks of one irrep. Index or iterate to reach each block."""

    order: int
    blocks: tuple[BlockComponents, ...]
    # With constraints, what the couplings in the labels are.
    notes: tuple[str, ...] = ()

    normalization = NORMALIZATION
    _PARTS = ("level",)

    @property
    def structures(self) -> tuple[str, ...]:
        """The weights of the four operators in each `g_s`."""
        return tuple(map(str, frame(self.parameters).components))

    def as_sympy(self) -> dict[str, list[sympy.Expr]]:
        """The `g_s` of each block, by its label."""
        return {block.label: block.as_sympy() for block in self}

    def _with(self, parameters: Parameters) -> ComponentSeries:
        block = same_choice(self.parameters, self.labels, parameters)
        return component_series(parameters, self.order, block)

    def _chosen(self, choice: Mapping[str, Any]) -> dict[str, Any]:
        return {"level": read_part(choice["level"], "level", 0, self.order)}

    def _document(self, level: int | None = None) -> Document:
        def terms(block: BlockComponents) -> list[tuple[int, int, int, RationalFunction]]:
            chosen = ((*at, y) for at, y in block.terms.items() if level in (None, at[1]))
            return sorted(chosen, key=lambda term: term[1])

        def equations(block: BlockComponents) -> Iterator[Equation]:
            for (s, m), own in groupby(terms(block), key=lambda term: term[:2]):
                summands = [(y, [("x", k)] * bool(k)) for _, _, k, y in own]
                yield Equation(Symbol(f"g{s}", (m,)), Combination(summands))

        def body() -> Iterator[Item]:
            rows = [(Symbol(f"g{s}"), x) for s, x in enumerate(self.structures, start=1)]
            yield _ABOUT
            yield Legend([Tabular(rows, ("", "weights"))])
            yield block_legend(self.parameters, self.labels)
            yield from other_notes(self.notes)
            yield from (Section(f"block {x.label}", equations(x), abreast=True) for x in self)

        def record() -> dict[str, Any]:
            keys = ("s", "m", "k", "value")
            blocks = [
                {"label": x.label, "terms": [dict(zip(keys, y, strict=True)) for y in terms(x)]}
                for x in self
            ]
            chosen = {} if level is None else {"level": level}
            return chosen | {"notes": self.notes, "structures": self.structures, "blocks": blocks}

        return Document(
            "Radial expansion",
            self.parameters,
            body,
            record,
            options=self.parameters.correlator.options() | {"normalization": NORMALIZATION},
            summary=lambda: [f"{counted(len(self), 'block')}, to level {self.order}"],
            narrower="select(level=1)",
        )


def component_series(parameters: Parameters, order: int, block: BlockChoice) -> ComponentSeries:
    shape = order + 1, len(frame(parameters).components)
    starts, put = chosen_blocks(parameters, block), parameters.expressed
    delta = put(parameters.value(PARAMETERS, "Delta"))
    blocks = tuple(
        BlockComponents(x.label, {at: z for at, y in terms.items() if (z := put(y))}, shape, delta)
        for x, terms in zip(starts, exact_terms(parameters, starts, order), strict=True)
    )
    return ComponentSeries(parameters, order, blocks, coupling_notes(parameters, starts))
