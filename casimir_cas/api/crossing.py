"""`crossing`: the equations on the `g_s` of four identical operators."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.api.result import Result
from casimir_cas.api.spelling import either_spelling
from casimir_cas.bootstrap.equations import COEFFICIENTS, HERE, Equations, LinearForm, Unknown
from casimir_cas.bootstrap.identical import read_identical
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
from casimir_cas.emit.printer import plain
from casimir_cas.inputs.correlator import Correlator
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import (
    NumberLike,
    RowsLike,
    as_keywords,
    as_typed,
    has_symbols,
    quoted,
    read_number,
)
from casimir_cas.support.errors import InputError

if TYPE_CHECKING:
    import sympy

    from casimir_cas.inputs.substitution import Expressions

_TITLES = {
    "crossing": "crossing of points 1 and 3",
    "permutations": "permutations that fix u and v",
    "pair_exchange": "exchange of points 1 and 2, which every block obeys",
    "conservation": "conservation at point 1",
}


def _by_roots(value: RationalFunction) -> Iterator[tuple[RationalFunction, list[Symbol]]]:
    """A polynomial in `U` and `W`, as polynomials in `u` and `v` times square roots."""
    parts: dict[tuple[int, int], RationalFunction] = {}
    for (a, b), x in value.collect("U", "W").items():
        term = x * HERE[0] ** (a // 2) * HERE[1] ** (b // 2)
        parts[a % 2, b % 2] = term + parts.get((a % 2, b % 2), 0)
    for odd, x in sorted(parts.items()):
        yield x, [Symbol("sqrt", (name,)) for name, n in zip("uv", odd, strict=True) if n]


@dataclass(frozen=True)
class CrossingEquations(Result):
    """`crossing`, `permutations`, `pair_exchange` and `conservation` list expressions that vanish.

    They hold undefined functions such as `g1(u, v)`, which multiplies the first of `structures`.
    """

    _correlator: Correlator
    _equations: Equations = field(repr=False, compare=False)
    # The `d` and `external` that are SymPy expressions.
    _expressions: Expressions | None = None

    @property
    def _parameters(self) -> Parameters:
        return Parameters(self._correlator, expressions=self._expressions)

    def subs(self, **values: NumberLike) -> CrossingEquations:
        """The equations with a value for `d` or `external`, which is also called `Delta1`."""
        given, keywords = self._correlator, as_keywords(values)
        known: dict[str, NumberLike] = {"d": given.d, "external": given.operators[0].dimension}
        known |= self._expressions.given if self._expressions else ()
        for name in keywords:
            if name not in known or known[name] is not None:
                free = " and ".join(x for x in known if known[x] is None) or "nothing"
                raise InputError(f"only {free} can still be given a value, not {quoted(name)}")
        conserved = given.conserved or None
        return crossing(given.spins, conserved=conserved, reduce=given.reduce, **known | keywords)

    @property
    def structures(self) -> tuple[str, ...]:
        return tuple(map(str, self._equations.structures))

    @cached_property
    def crossing(self) -> list[sympy.Expr]:
        return self._in_sympy(self._equations.crossing)

    @cached_property
    def permutations(self) -> list[sympy.Expr]:
        return self._in_sympy(self._equations.permutations)

    @cached_property
    def pair_exchange(self) -> list[sympy.Expr]:
        return self._in_sympy(self._equations.pair_exchange)

    @cached_property
    def conservation(self) -> list[sympy.Expr]:
        return self._in_sympy(self._equations.conservation)

    def as_sympy(self) -> list[sympy.Expr]:
        """All the expressions that vanish."""
        return [*self.crossing, *self.permutations, *self.pair_exchange, *self.conservation]

    @property
    def _external(self) -> RationalFunction:
        given = self._correlator
        if given.operators[0].dimension is not None:
            return COEFFICIENTS(given.operators[0].dimension)
        return (
            2 * COEFFICIENTS["h"] - 2 + given.spins[0]
            if given.conserved
            else COEFFICIENTS["Delta1"]
        )

    def _in_sympy(self, forms: Sequence[LinearForm]) -> list[sympy.Expr]:
        import sympy

        from casimir_cas.algebra.bridge import expanded, factored

        u, v = sympy.symbols("u v")
        roots, external = {"U": sympy.sqrt(u), "W": sympy.sqrt(v)}, expanded(self._external)

        def function(x: Unknown) -> sympy.Expr:
            value = sympy.Function(f"{x.name}{x.s}")(*map(expanded, x.at))
            if any(x.derivatives):
                value = sympy.Derivative(value, (u, x.derivatives[0]), (v, x.derivatives[1]))
            return value * sympy.Symbol(x.base) ** external if x.base else value

        functions = {x: function(x) for x in {x for form in forms for x in form}}
        weights = {x: factored(x, roots) for x in {x for form in forms for x in form.values()}}
        sums = (sympy.Add(*(weights[y] * functions[x] for x, y in z.items())) for z in forms)
        return [*map(self._parameters.expressed_in_sympy, sums)]

    def _coefficient(self, unknown: Unknown, value: RationalFunction) -> Combination:
        expressed = self._parameters.expressed
        power = [Symbol("power", (unknown.base, expressed(self._external)))] if unknown.base else []
        return Combination([(expressed(x), [*roots, *power]) for x, roots in _by_roots(value)])

    def _sum(self, form: LinearForm) -> Combination:
        summands = []
        for unknown, value in form.items():
            name = f"{unknown.name}{unknown.s}"
            function = (
                Symbol(name, derivatives=unknown.derivatives, variables=("u", "v"))
                if any(unknown.derivatives)
                else Symbol(name, unknown.at)
            )
            parts = self._coefficient(unknown, value).summands
            summands += [(x, [*factors, function]) for x, factors in parts]
        return Combination(summands)

    def _equation(self, form: LinearForm) -> Equation:
        """A first term that is a bare `g_s` stands on the left."""
        (first, weight), *rest = form.items()
        if any(first.derivatives) or len(weight.numerator) > 1:
            return Equation(None, self._sum(form))
        return Equation(self._sum({first: weight}), self._sum({x: -y for x, y in rest}))

    def _document(self) -> Document:
        groups: Mapping[str, Sequence[LinearForm]] = {
            name: getattr(self._equations, name) for name in _TITLES
        }
        given, multipliers = self._correlator, self._equations.multipliers

        dimension = given.operators[0].dimension
        external = {} if dimension is None else {"external": dimension}
        typed = {name: as_typed(x) for name, x in external.items()}

        def body() -> Iterator[Item]:
            yield Note(
                "the correlator is the sum of g_s(u, v) Q_s, over (P12 P34)^Delta1",
                r"\langle\mathcal{OOOO}\rangle = (P_{12}P_{34})^{-\Delta_1}\sum_s g_s(u,v)\,Q_s",
            )
            if multipliers:
                yield Note(
                    f"the equations hold for some functions a1 to a{multipliers}, which multiply "
                    "the identities between the structures in this d"
                )
            listed = enumerate(self._equations.structures, start=1)
            yield Section("structures", [Equation(Symbol(f"Q{s}"), q) for s, q in listed])
            for name, forms in groups.items():
                if forms:
                    yield Section(_TITLES[name], [*map(self._equation, forms)])

        def term(x: Unknown, value: RationalFunction) -> dict[str, Any]:
            where = {"function": x.name, "s": x.s, "at": x.at, "derivatives": x.derivatives}
            return where | {"coefficient": plain(self._coefficient(x, value))}

        def record() -> dict[str, Any]:
            return (
                external
                | {"structures": self.structures}
                | {
                    name: [[term(*x) for x in form.items()] for form in forms]
                    for name, forms in groups.items()
                }
            )

        def listing() -> tuple[str, object]:
            sums = {name: [*map(self._sum, forms)] for name, forms in groups.items()}
            text = "Rules for the structures, and for four lists of expressions that vanish."
            return text, {"structures": self._equations.structures} | sums

        return Document(
            "Crossing equations",
            self._parameters,
            body,
            record,
            options=typed | {k: x for k, x in given.options().items() if k != "identical"},
            listing=listing,
            summary=lambda: [f"{x}: {counted(len(y), 'equation')}" for x, y in groups.items() if y],
        )


@either_spelling
def crossing(
    spins: RowsLike,
    *,
    d: NumberLike = None,
    external: NumberLike = None,
    conserved: RowsLike | None = None,
    reduce: bool = False,
) -> CrossingEquations:
    """The crossing equations and permutation constraints of four identical operators.

    `external` is their dimension, and is the symbol `Delta1` if left out. `conserved="all"` fixes
    it, and adds the conservation equations. With `reduce` the `g_s` are those of `block`.

    >>> crossing("0,0,0,0").crossing
    [-u**Delta1*g1(v, u) + v**Delta1*g1(u, v)]
    """
    given = {"d": d, "external": external}
    symbolic = {name: x for name, x in given.items() if has_symbols(x)}
    numbers = {name: x for name, x in given.items() if name not in symbolic}
    correlator = read_identical(spins, conserved=conserved, reduce=reduce, **numbers)
    if not symbolic:
        return CrossingEquations(correlator, Equations(correlator))
    from casimir_cas.inputs.substitution import Expressions, read_parameter, resolved

    if correlator.conserved and "external" in symbolic:
        raise InputError("a conserved operator has the dimension d - 2 + l; give d instead")
    known = {name: read_number(x, name) for name, x in numbers.items() if x is not None}
    expressions = resolved({name: read_parameter(x, name) for name, x in symbolic.items()}, known)
    return CrossingEquations(
        correlator, Equations(correlator), Expressions((*expressions.items(),))
    )
