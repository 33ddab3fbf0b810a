"""Formulas on one line. One printer serves every format, which supplies a table of its syntax."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.emit.arrangement import (
    ENERGY,
    Arrangement,
    Power,
    Sum,
    abbreviated,
    arranged,
    summands,
)
from casimir_cas.emit.document import Combination, Symbol, Value


def _diff(name: str, arguments: Sequence[str], orders: Sequence[tuple[str, int]]) -> str:
    function = name + f"({', '.join(arguments)})" * bool(arguments)
    variables = [x for x, n in orders for _ in range(n)]
    return f"diff({', '.join([function, *variables])})" if variables else function


def _raised(*parts: str) -> str:
    return "^".join(x if x.isalnum() else f"({x})" for x in parts)


class Syntax(NamedTuple):
    """How a format writes formulas. The defaults are plain text."""

    name: Callable[[str], str] = str
    plus: str = " + "
    minus: str = " - "
    comma: str = ", "
    joined: Callable[[Iterable[str]], str] = "*".join
    exponent: Callable[[int], str] = lambda n: "" if n == 1 else f"^{n}" if n > 0 else f"^({n})"
    # The brackets around a sum, given whether it is broken over lines.
    brackets: Callable[[Sum, bool], tuple[str, str]] = lambda terms, broken: ("(", ")")
    # A fraction with one part over the other, if the format has such a thing.
    stacked: str = ""
    indexed: Callable[[str, str], str] = "{}[{}]".format
    applied: Callable[[str, str], str] = "{}({})".format
    # Functions with a notation of their own.
    functions: Mapping[str, Callable[..., str]] = {
        "sign": lambda n: f"(-1)^{n}" if n.isalnum() else f"(-1)^({n})",
        "power": _raised,
        "range": "{}..{}".format,
        "level": "level_{}".format,
        "coefficient": "coefficient of {}".format,
    }
    # A function, its other arguments, and the order of its derivative in each variable.
    derivative: Callable[[str, Sequence[str], Sequence[tuple[str, int]]], str] = _diff
    # Multiplication: of a coefficient by its symbols; of factors that a line may part, with `lead`
    # at the start of the new line; and by a number or a fraction.
    gap: str = "*"
    times: str = "*"
    lead: str = ""
    cross: str = "*"
    # For breaking lines: the indents before a new term and within one, the mark after digits that
    # go on to the next line (without one, numbers stay whole), and the width of a formula.
    indents: tuple[str, str] = ("  ", "    ")
    more_digits: str = ""
    width: Callable[[str], float] = len


class Printer:
    def __init__(
        self, syntax: Syntax, abbreviations: Mapping[str, RationalFunction] | None = None
    ) -> None:
        self.syntax = syntax
        self._names = {summands(arranged(x)): name for name, x in (abbreviations or {}).items()}
        # Breaking a line tries the same factors again and again.
        self.power = lru_cache(maxsize=1 << 12)(self._power)

    def __call__(self, value: Value | str) -> str:
        """A value, or a name, on one line."""
        if isinstance(value, str):
            return self.syntax.name(value)
        terms = enumerate(self.terms(value))
        return "".join(self.sign(x, first=not k) + self.summand(x, y) for k, (x, y) in terms)

    def terms(self, value: Value) -> list[tuple[Arrangement, list[str]]]:
        """The terms of a value, at least one, each with the printed symbols that it multiplies."""
        terms: list[tuple[Arrangement, list[str]]] = []
        for x, symbols in value.summands if isinstance(value, Combination) else [(value, ())]:
            formula = abbreviated(arranged(x), self._names) if self._names else arranged(x)
            printed = [self.power((y, 1) if isinstance(y, Symbol) else y) for y in symbols]
            if formula.constant != 0:
                terms += [(y, printed) for y in ([formula] if printed else summands(formula))]
        return terms or [(arranged(0), [])]

    def sign(self, term: Arrangement, *, first: bool) -> str:
        if first:
            return "-" * (term.constant < 0)
        return self.syntax.minus if term.constant < 0 else self.syntax.plus

    def summand(self, term: Arrangement, symbols: Sequence[str] = ()) -> str:
        """A term of a sum, without its sign."""
        if not symbols:
            energy = self("Delta") + self.syntax.plus + self("m")
            return energy if term == ENERGY else self.magnitude(term)
        text = self.magnitude(term)
        return (text + self.syntax.gap) * (text != "1") + self.syntax.joined(symbols)

    def magnitude(self, formula: Arrangement) -> str:
        """A formula without its sign, in a form that further factors may follow."""
        p, q = abs(formula.constant.p), formula.constant.q
        if q == 1 and not formula.below:
            return self._product(p, formula.above)
        if self.syntax.stacked:
            sides = (p, formula.above), (q, formula.below)
            return self.syntax.stacked.format(*(self._alone(*side) for side in sides))
        below = self._product(q, formula.below)
        several = len(formula.below) + (q != 1) > 1
        return f"{self._product(p, formula.above)}/" + (f"({below})" if several else below)

    def _product(self, number: object, powers: tuple[Power, ...]) -> str:
        digits = [str(number)] if number != 1 or not powers else []
        return self.syntax.joined([*digits, *map(self.power, powers)])

    def _alone(self, number: object, powers: tuple[Power, ...]) -> str:
        """One side of a stacked fraction, where a lone sum needs no brackets."""
        if number != 1:
            return self._product(number, powers)
        return self._sum(summands(Arrangement(fmpq(1), powers)))

    def _sum(self, terms: Sum) -> str:
        return "".join(self.sign(x, first=not k) + self.summand(x) for k, x in enumerate(terms))

    def _power(self, factor: Power) -> str:
        base, n = factor
        if isinstance(base, Symbol):
            return self._symbol(base) + self.syntax.exponent(n)
        if isinstance(base, str) and base != "E":
            return self(base) + self.syntax.exponent(n)
        terms = (ENERGY,) if isinstance(base, str) else base
        left, right = self.syntax.brackets(terms, False)
        return left + self._sum(terms) + right + self.syntax.exponent(n)

    def _symbol(self, symbol: Symbol) -> str:
        syntax, arguments = self.syntax, [*map(self, symbol.arguments)]
        if symbol.name in syntax.functions:
            return syntax.functions[symbol.name](*arguments)
        name = self(symbol.name)
        if symbol.indices:
            name = syntax.indexed(name, syntax.comma.join(map(self, symbol.indices)))
        if symbol.derivatives is not None:
            orders = zip(symbol.variables, symbol.derivatives, strict=True)
            return syntax.derivative(name, arguments, [(self(x), n) for x, n in orders])
        return syntax.applied(name, syntax.comma.join(arguments)) if arguments else name


# A value in the notation of a document's own strings, for use in a title or a note.
plain = Printer(Syntax())
