"""Relations between the `w_s(m, j)`, at any stage of their derivation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from casimir_cas.algebra.linear import Groups, connected
from casimir_cas.api.helicity_legend import helicity_record
from casimir_cas.api.legends import relation_legend
from casimir_cas.api.result import Result, read_part, read_triple
from casimir_cas.api.sections import by_sector
from casimir_cas.api.symbolic import SymbolicResult
from casimir_cas.emit.document import Combination, Document, Equation, Item, Note, Symbol, counted
from casimir_cas.inputs.paper_basis import AnyStructure
from casimir_cas.inputs.reading import (
    read_count,
    read_integer,
)
from casimir_cas.pairs.basis import basis_of
from casimir_cas.recurrence.boundary import Replacement
from casimir_cas.recurrence.dots import (
    RECURRENCE,
    Dot,
    LowRelations,
    ShiftMatrix,
    Terms,
    specialised,
    substitutions,
)
from casimir_cas.support.errors import InputError

if TYPE_CHECKING:
    import sympy

    from casimir_cas.api.diagram import Diagram

# Past this many dots, putting the parameters into the coefficients takes seconds.
_MOST_SPECIALISED = 2_000

# How to read the helicity basis at low j: always, and if any equation has a `low_spin_text`.
LOW_SPIN_NOTES = (
    "there is a w_s(m, j) only if j is at least the size of the first row of both its helicities;"
    " drop any other, with its equation",
    "an equation marked with a value of j replaces the general one there",
)


def low_spin_text(relation: Replacement) -> str:
    return f"j = {relation.j}" + " before the limit in h" * relation.keeps_h


def _unknown(dot: Dot) -> Symbol:
    m, j = (f"{shift:+}" if shift else "" for shift in (dot.m, dot.j))
    return Symbol(f"w{dot.s}", (f"m{m}", f"j{j}"))


@dataclass(frozen=True)
class Relation(Result):
    """`Σ coefficient · w_t(m + dm, j + dj) = 0`, over the dots `(t, dm, dj)`."""

    s: int
    terms: Terms = field(repr=False)
    name: str = "relation"
    # Where this relation replaces the general one, such as "j = 1/2", or in a limit "j = l".
    where: str = ""

    @property
    def title(self) -> str:
        return f"{self.name} {self.s}"

    @property
    def dots(self) -> tuple[Dot, ...]:
        return tuple(self.terms)

    def coefficient(self, s: int, m: int, j: int) -> sympy.Expr:
        """The factored coefficient of `w_s` at the shifts `m`, `j`; zero where there is no dot."""
        from casimir_cas.algebra.bridge import factored

        dot = Dot(read_count(s, "s", least=1), read_integer(m, "m"), read_integer(j, "j"))
        return factored(self.terms.get(dot, RECURRENCE.zero))

    def as_sympy(self) -> sympy.Expr:
        """The sum that vanishes, in undefined functions such as `w1(m - 1, j + 1)`."""
        import sympy

        m, j = sympy.symbols("m j")
        unknowns = (sympy.Function(f"w{dot.s}")(m + dot.m, j + dot.j) for dot in self.terms)
        return sympy.Add(
            *(self.coefficient(*d) * w for d, w in zip(self.terms, unknowns, strict=True))
        )

    def _equation(self, dot: Dot | None = None) -> Equation:
        if dot:
            return Equation(Symbol("coefficient", (_unknown(dot),)), self.terms[dot], self.title)
        summands = [(x, [_unknown(dot)]) for dot, x in self.terms.items()]
        return Equation(None, Combination(summands), self.title)

    def _record(self, dot: Dot | None = None) -> dict[str, Any]:
        terms = [
            x._asdict() | {"coefficient": self.terms[x]} for x in ([dot] if dot else self.terms)
        ]
        return {"s": self.s} | ({"where": self.where} if self.where else {}) | {"terms": terms}

    def _summary(self) -> list[str]:
        return [f"{self.title}, with {counted(len(self.terms), 'dot')}"]

    def _document(self) -> Document:
        return Document("", None, lambda: [self._equation()], self._record, summary=self._summary)


@dataclass(frozen=True)
class Relations(SymbolicResult):
    """Several relations for one spin case. Iterate over them, or pick one with `relation(s)`.

    `generic` holds them before `parameters` are put in, since at integer `d` a definite `j` must
    go in before `h` does.
    """

    frame: str
    generic: ShiftMatrix = field(repr=False)
    name: str = "relation"
    # The relations that replace `generic` ones at low j, likewise before `parameters` are put in.
    low: LowRelations = field(default_factory=dict, repr=False, kw_only=True)

    _PARTS = ("relation", "dot")
    # Whether relation `s` has been solved for `w_s(m, j)`.
    _SOLVED: ClassVar[bool] = False

    @property
    def infinite(self) -> tuple[str, ...]:
        """The parameters that have gone to infinity, in order."""
        return ()

    @property
    def spins(self) -> tuple[int | str, ...]:
        return self.parameters.correlator.typed

    @property
    def structures(self) -> tuple[AnyStructure, ...]:
        """What each `w_s` multiplies. A user's own equations have no spins, and so none."""
        return basis_of(self.parameters).structures if self.spins else ()

    @cached_property
    def relations(self) -> tuple[Relation, ...]:
        return tuple(self.relation(s) for s in self.generic)

    def relation(self, s: int) -> Relation:
        if s not in self.generic:
            first, last = min(self.generic), max(self.generic)
            raise InputError(f"there is no relation {s}; they run from {first} to {last}")
        return Relation(
            s, self._expressed(specialised(self.generic[s], self.parameters)), self.name
        )

    def _expressed(self, terms: Terms) -> Terms:
        return {dot: y for dot, x in terms.items() if (y := self.parameters.expressed(x))}

    def _owner(self, s: int) -> int:
        """The structure that an unknown belongs to."""
        return s

    def __iter__(self) -> Iterator[Relation]:
        return iter(self.relations)

    def __len__(self) -> int:
        return len(self.generic)

    @cached_property
    def groups(self) -> Groups:
        """The `s` of the `w_s`, in groups that no relation joins."""
        return connected([dot.s for dot in relation.terms] for relation in self)

    @property
    def notes(self) -> tuple[str, ...]:
        """Plain-text statements of any limit, rescaling and decoupled groups, one line each."""
        even = all(dot.m % 2 == 0 for relation in self for dot in relation.terms)
        return *group_notes(self.groups), *["the odd levels vanish"] * even

    def as_sympy(self) -> list[sympy.Expr]:
        """For each relation, the sum that vanishes."""
        return [relation.as_sympy() for relation in self]

    def diagram(self) -> Diagram:
        """The dot diagram, with one panel per relation."""
        from casimir_cas.api.diagram import dot_diagram

        subjects = {"relation": "Recurrence", "AR": "Raw relations"}
        top = subjects.get(self.name, f"Relations {self.name}"), self.parameters, self.frame
        panels = ((x.s, x.title, x.dots) for x in self)
        return dot_diagram(*top, self.notes, panels, solved=self._SOLVED)

    @property
    def depth(self) -> int:
        """How many levels back the relations reach."""
        return max(-dot.m for relation in self for dot in relation.terms)

    def _chosen(self, choice: Mapping[str, Any]) -> dict[str, Any]:
        relations = self.relations
        if "relation" in choice:
            s = read_part(choice["relation"], "relation", min(self.generic), max(x.s for x in self))
            relations = tuple(x for x in relations if x.s == s) or (self.relation(s),)
            if "dot" not in choice:
                return {"relations": relations}
        expected = "a dot is S,DM,DJ, such as 1,-1,1 for w1(m-1, j+1)"
        dot = Dot(
            *map(int, read_triple(choice["dot"], r"(N),([+-]?N),([+-]?N)", expected).groups())
        )
        if having := tuple(x for x in relations if dot in x.terms):
            if self.parameters.basis == "helicity":
                # A relation that replaces one of these must say that it lacks the dot.
                numbers, zero = {x.s for x in having}, {dot: RECURRENCE.zero}
                having = tuple(
                    replace(x, terms={**zero, **x.terms}) for x in relations if x.s in numbers
                )
            return {"relations": having, "dot": dot}
        nearest = min(
            (other for x in relations for other in x.terms),
            key=lambda x: (x.s != dot.s, abs(x.m - dot.m) + abs(x.j - dot.j)),
        )
        where = f"relation {s} has no" if "relation" in choice else "no relation has the"
        raise InputError(f"{where} dot {dot}; the nearest is {','.join(map(str, nearest))}")

    def _document(self, relations: tuple[Relation, ...] = (), dot: Dot | None = None) -> Document:
        generic_dots = sum(map(len, self.generic.values()))
        slow = generic_dots > _MOST_SPECIALISED and bool(
            substitutions(self.parameters) or self.parameters.expressions
        )

        def body() -> Iterator[Item]:
            shown = {dot.s} if dot else {y.s for x in relations or self for y in x.terms}
            yield relation_legend(self.parameters, shown, notes := self.notes)
            yield from map(Note, notes)
            equations = ((self._owner(x.s), x._equation(dot)) for x in relations or self)
            yield from by_sector(self.parameters, equations)

        def record() -> dict[str, Any]:
            records = [x._record(dot) for x in relations or self]
            if relations:
                return {"notes": self.notes, "relations": records}
            return {
                "structures": [
                    {"s": x.s, "label": x.label, "irrep": x.irrep, "harmonic": str(x)}
                    for x in self.structures
                ],
                **helicity_record(self.parameters, [x.s for x in self.structures]),
                "infinite": self.infinite,
                "notes": self.notes,
                "groups": self.groups,
                "relations": records,
            }

        def coefficients_of(dot: Dot) -> tuple[str, object]:
            keys = ((x.s, f'"{x.where}"') if x.where else (x.s,) for x in relations)
            pairs = zip(keys, relations, strict=True)
            rules = {Symbol("relation", indices=key): x.terms[dot] for key, x in pairs}
            return f"the coefficient of {dot} in each relation", rules

        def summary() -> list[str]:
            if dot:
                return [f"the coefficient of {dot} in {counted(len(relations), 'relation')}"]
            if relations:
                return [line for x in relations for line in x._summary()]
            count = counted(len(self), "relation")
            if slow:
                return [f"{count} with at most {counted(generic_dots, 'dot')}"]
            dots, depth = (
                counted(sum(len(x.terms) for x in self), "dot"),
                counted(self.depth, "level"),
            )
            return [f"{count} with {dots}, reaching back {depth}", *self.notes]

        return Document(
            "Relations",
            self.parameters,
            body,
            record,
            options={"frame": self.frame},
            listing=(lambda: coefficients_of(dot)) if dot else None,
            summary=summary,
            narrower=f"select(relation={min(self.generic)})",
            slow=slow and not relations,
        )


def group_notes(groups: Groups) -> tuple[str, ...]:
    """A line that names the groups, if there are several."""
    names = ", ".join("{" + ", ".join(f"w{s}" for s in group) + "}" for group in groups)
    return (f"decoupled groups: {names}",) if len(groups) > 1 else ()
