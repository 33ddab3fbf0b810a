"""The Casimir equation for the `W_s(r, j)`: ordinary in `r`, and with shifts in `j`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from casimir_cas.api.helicity_legend import helicity_items, helicity_record
from casimir_cas.api.relations import LOW_SPIN_NOTES, low_spin_text
from casimir_cas.api.result import read_part
from casimir_cas.api.sections import by_sector
from casimir_cas.api.symbolic import SymbolicResult
from casimir_cas.emit.document import (
    Combination,
    Document,
    Equation,
    Item,
    Legend,
    Note,
    Symbol,
    counted,
)
from casimir_cas.recurrence.boundary import replacements
from casimir_cas.recurrence.dots import LowRelations, ShiftMatrix, specialised
from casimir_cas.recurrence.radial import RadialTerms, summed_over_levels

if TYPE_CHECKING:
    import sympy

_DEFINITION = Note(
    "W_s(r, j) is the sum over m of w_s(m, j) r^(Delta + m).",
    r"W_s(r,j) = \sum_m w_s(m,j)\,r^{\Delta+m}",
)


class RadialEquation(NamedTuple):
    """Equation `s`, or the one that replaces it `where` `j` is low."""

    s: int
    where: str
    terms: RadialTerms

    def printed(self) -> Equation:
        summands = [
            (x, [Symbol(f"W{t.s}", ("r", f"j{t.j:+}" if t.j else "j"), derivatives=(t.r, 0))])
            for t, x in self.terms.items()
        ]
        title = f"at {self.where}, " * bool(self.where) + f"equation {self.s}"
        return Equation(None, Combination(summands), title)

    def record(self) -> dict[str, Any]:
        terms = [t._asdict() | {"coefficient": x} for t, x in self.terms.items()]
        return {"s": self.s} | ({"where": self.where} if self.where else {}) | {"terms": terms}


@dataclass(frozen=True)
class RadialEquations(SymbolicResult):
    """One equation per structure, which `len` counts, and then any that replace them at low `j`."""

    _generic: ShiftMatrix = field(repr=False)
    _low: LowRelations = field(repr=False)

    _PARTS = ("equation",)

    def __len__(self) -> int:
        return len(self._generic)

    @cached_property
    def equations(self) -> tuple[RadialEquation, ...]:
        given = self.parameters
        relations = [(s, "", specialised(x, given)) for s, x in self._generic.items()]
        for x in replacements(self._generic, self._low, given):
            relations.append((x.s, low_spin_text(x), x.terms))
        return tuple(
            RadialEquation(s, where, summed_over_levels(terms, given.delta))
            for s, where, terms in relations
        )

    def as_sympy(self) -> list[sympy.Expr]:
        """For each of the `equations`, the sum that vanishes, in functions like `W1(r, j + 1)`."""
        import sympy

        from casimir_cas.algebra.bridge import factored

        r, j = sympy.symbols("r j")

        def total(terms: RadialTerms) -> sympy.Expr:
            unknowns = {t: sympy.Function(f"W{t.s}")(r, j + t.j).diff((r, t.r)) for t in terms}
            return sympy.Add(
                *(factored(self.parameters.expressed(x)) * unknowns[t] for t, x in terms.items())
            )

        return [total(x.terms) for x in self.equations]

    def _chosen(self, choice: Mapping[str, Any]) -> dict[str, Any]:
        first, last = min(self._generic), max(self._generic)
        return {"s": read_part(choice["equation"], "equation", first, last)}

    def _document(self, s: int | None = None) -> Document:
        chosen = [x for x in self.equations if s in (None, x.s)]
        notes = [x.replace("w_s(m, j)", "W_s(r, j)") for x in LOW_SPIN_NOTES]
        notes = notes[: 1 + any(x.where for x in chosen)]

        shown = {t.s for x in chosen for t in x.terms}

        def record() -> dict[str, Any]:
            legend, equations = (
                helicity_record(self.parameters, shown),
                [x.record() for x in chosen],
            )
            return {"function": "W", "notes": notes, **legend, "equations": equations}

        def body() -> Iterator[Item]:
            yield Legend([_DEFINITION, *helicity_items(self.parameters, shown, with_blocks=False)])
            yield from map(Note, notes)
            yield from by_sector(self.parameters, ((x.s, x.printed()) for x in chosen))

        terms = counted(sum(len(x.terms) for x in chosen), "term")
        return Document(
            "Casimir equation",
            self.parameters,
            body,
            record,
            options={"frame": "paper"},
            summary=lambda: [f"{counted(len(chosen), 'equation')} with {terms}"],
            narrower=f"select(equation={min(self._generic)})",
        )
