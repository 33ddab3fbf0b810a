"""Reading a user's linear PDEs in `r` and `eta`, given in SymPy, as a `LinearSystem`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import sympy
from flint import fmpq
from sympy.core.function import AppliedUndef

from casimir_cas.algebra.linear import accumulate
from casimir_cas.algebra.rational import Field, RationalFunction, field
from casimir_cas.algebra.systems import RADIAL, Derivative, LinearSystem, Row
from casimir_cas.inputs.correlator import Correlator
from casimir_cas.inputs.expressions import Symbols, name_of, read_expression
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import NumberLike, quoted
from casimir_cas.support import bounds
from casimir_cas.support.errors import InputError

_KNOWN = (*RADIAL, "c", "Delta", "Delta12", "Delta34", "l", "h")

# A constant's name is printed as it is in every format, so it must mean nothing to any of them.
# Mathematica owns the capitals that are left out.
_PLAIN = r"[a-z][a-z0-9]{0,15}|[ABF-HJLMP-Z][0-9]{0,3}"
# These name something else in a recurrence, in a printer or in a module's `solve`.
_TAKEN = r"[jms]|w[0-9]+|delta(12|34)?|block|inf|np|hhat|rf|factorial|irrep|order|simplify|tail"

# The key of the part of an expression that has no unknown.
_SOURCE = Derivative(0, 0, 0)


@dataclass(frozen=True)
class OwnParameters(Parameters):
    """The parameters of a user's equations, which have unknown functions and no external spins."""

    unknowns: tuple[str, ...] = ()

    def describe(self, show: Callable[[object], str] = str) -> dict[str, str]:
        return {"unknowns": ",".join(self.unknowns)} | self.values(show)

    def _check_exchange(self) -> None:
        """Without spins, nothing limits the lower rows of the irrep, which only enter `c`."""


class Equations(NamedTuple):
    """A square system, the denominators that were cleared from it, and its own constants."""

    system: LinearSystem
    denominators: tuple[RationalFunction, ...]
    constants: tuple[str, ...]
    parameters: OwnParameters

    def updated(self, **given: NumberLike) -> Equations:
        """With values for more parameters, as typed, put into the equations."""
        parameters = self.parameters.updated(**given).without_expressions("your own equations")
        values = parameters.substitutions(self.system.field)
        system, below = self.system.subs(values), tuple(x.subs(values) for x in self.denominators)
        if not all(below):
            raise InputError("an equation divides by zero at these values")
        if not all(system.rows):
            raise InputError(f"equation {system.rows.index({}) + 1} is 0 = 0 at these values")
        return Equations(system.primitive(), below, self.constants, parameters)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable | sympy.MatrixBase) else [value]


def _vanishing(equation: object, number: int) -> sympy.Expr:
    if isinstance(equation, sympy.Equality):
        equation = equation.lhs - equation.rhs
    expression = read_expression(equation, f"equation {number}")
    # Carry out the derivatives of products, which SymPy's `Derivative` leaves standing.
    return expression.replace(
        lambda x: isinstance(x, sympy.Derivative | sympy.Subs) and not _is_unknown(x.expr),
        lambda x: x.doit(),
    )


def _is_unknown(expression: sympy.Basic) -> bool:
    return isinstance(expression, AppliedUndef)


def _unknowns(expressions: Sequence[sympy.Expr], given: Any) -> list[str]:
    """The names of the unknown functions, in the order given, or else sorted with `W2 < W10`."""
    applied = sorted({x for y in expressions for x in y.atoms(AppliedUndef)}, key=str)
    for x in applied:
        if sorted(name_of(y) if y.is_Symbol else "" for y in x.args) != sorted(RADIAL):
            raise InputError(f"an unknown must be a function of r and eta, unlike {quoted(x)}")
    if len({(x.name, *map(name_of, x.args)) for x in applied}) > len({x.name for x in applied}):
        raise InputError("an unknown has its arguments r and eta in both orders")
    names = sorted(
        {x.name for x in applied}, key=lambda x: re.sub(r"[0-9]+", lambda n: n[0].zfill(9), x)
    )
    if given is not None:
        ordered = [getattr(x, "name", None) for x in _listed(given)]
        if Counter(ordered) != Counter(names):
            raise InputError(f"unknowns must list each function once: {quoted(', '.join(names))}")
        names = cast(list[str], ordered)
    if len(names) != len(expressions) or not names:
        raise InputError(
            "one equation is needed for each unknown function such as W(r, eta), "
            f"but there are {len(expressions)} for {len(names)}"
        )
    return names


def _constants(symbols: Symbols) -> tuple[str, ...]:
    names = sorted(symbols.keys() - {*_KNOWN, "d", "f1", "f2"})
    for name in names:
        if re.fullmatch(_TAKEN, name):
            raise InputError(f"the name {quoted(name)} has another meaning here; rename the symbol")
        if not re.fullmatch(_PLAIN, name):
            raise InputError(
                f"rename the symbol {quoted(name)}: a constant needs a plain name, "
                "such as a, b2, kappa or M"
            )
    return tuple(names)


def _split_power(power: sympy.Expr) -> tuple[sympy.Expr, int, sympy.Expr]:
    """The base, a whole exponent, and the rest: `x^(a + 5/2)` is `x^2` times `x^(a + 1/2)`."""
    base, exponent = power.args
    whole = sympy.floor(exponent.expand().as_coeff_Add()[0])
    return base, int(whole), sympy.Pow(base, (exponent - whole).expand(), evaluate=False)


class _Reader:
    """Turns expressions into rows.

    A factor that is not rational, such as `f2^a` or `exp(r)`, becomes a variable of its own. That
    lets it drop out if it multiplies a whole equation, as it does when an unknown is rescaled.
    """

    def __init__(
        self, expressions: Sequence[sympy.Expr], unknowns: list[str], known: Field
    ) -> None:
        self._unknowns = unknowns
        self.denominators: list[RationalFunction] = []
        found = {y for x in expressions for y in self._irrational(x)}
        ordered = sorted(found, key=sympy.default_sort_key)
        self._others = {x: f"X_{k}" for k, x in enumerate(ordered)}
        self._known, self._ring = known, field(*known.names, *self._others.values())

    def _irrational(self, x: sympy.Expr) -> Iterable[sympy.Expr]:
        if x.is_Add or x.is_Mul:
            yield from (z for y in x.args for z in self._irrational(y))
        elif x.is_Pow:
            yield from self._irrational(x.base)
            if not x.exp.is_Integer:
                yield _split_power(x)[2]
        elif not (x.is_Symbol or x.is_Rational or x.has(AppliedUndef)):
            yield x

    def _coefficient(self, x: sympy.Expr) -> RationalFunction:
        ring = self._ring
        if x.is_Rational:
            return ring(fmpq(x.p, x.q))
        if x.is_Symbol:
            return 2 * ring["h"] if x.name == "d" else ring[name_of(x)]
        if x.is_Add or x.is_Mul:
            return (ring.sum if x.is_Add else ring.product)(map(self._coefficient, x.args))
        if not x.is_Pow:
            return ring[self._others[x]]
        base, whole, rest = _split_power(x)
        bounds.check("degree", abs(whole))
        value = self._coefficient(base) ** whole
        return value if x.exp.is_Integer else value * ring[self._others[rest]]

    def _linear(self, x: sympy.Expr, subject: str) -> Row:
        ring = self._ring
        if not x.has(AppliedUndef):
            return {_SOURCE: self._coefficient(x)}
        if x.is_Add:
            terms = (item for y in x.args for item in self._linear(y, subject).items())
            return accumulate(ring, ((term, y, ring.one) for term, y in terms))
        if x.is_Mul and len(inner := [y for y in x.args if y.has(AppliedUndef)]) == 1:
            weight = ring.product(self._coefficient(y) for y in x.args if y is not inner[0])
            return {term: weight * y for term, y in self._linear(inner[0], subject).items()}
        function, steps = (x.expr, x.variable_count) if x.is_Derivative else (x, ())
        if not _is_unknown(function):
            raise InputError(f"{subject} is not linear in the unknowns: it holds {quoted(x)}")
        orders = Counter[str]()
        for variable, n in steps:
            if not (variable.is_Symbol and name_of(variable) in RADIAL and n.is_Integer):
                raise InputError(f"{subject} needs whole derivatives in r and eta: {quoted(x)}")
            orders[name_of(variable)] += bounds.check("derivative", int(n))
        s = self._unknowns.index(function.name) + 1
        return {Derivative(s, orders["r"], orders["eta"]): ring.one}

    def row(self, expression: sympy.Expr, subject: str) -> Row:
        """The equation with polynomial coefficients that have no common factor."""
        try:
            row: Row = {term: x for term, x in self._linear(expression, subject).items() if x}
        except ZeroDivisionError:
            raise InputError(f"{subject} divides by zero") from None
        if _SOURCE in row:
            raise InputError(f"{subject} is not homogeneous: it has a term without an unknown")
        if not row:
            raise InputError(f"{subject} is 0 = 0")
        poles = {pole for x in row.values() for pole, _ in x.poles()}
        self.denominators += [
            self._known(x) for x in poles if x.variables() <= {*self._known.names}
        ]
        (row,) = LinearSystem(self._ring, "W", (row,)).cleared().primitive().rows
        used = {name for x in row.values() for name in x.variables()}
        for x, name in self._others.items():
            if name in used:
                raise InputError(f"the coefficients of {subject} are not rational: {quoted(x)}")
        for x in row.values():
            bounds.check("degree", max(map(x.degree, RADIAL)))
        return {term: self._known(x) for term, x in row.items()}


def read_equations(equations: Any, unknowns: Any = None) -> Equations:
    """One expression or `Eq`, or several. `unknowns` are the functions, if their order matters."""
    given = [equations] if isinstance(equations, str) else _listed(equations)
    expressions = [_vanishing(x, number) for number, x in enumerate(given, start=1)]
    symbols = Symbols(expressions)
    expressions = [symbols.unified(x) for x in expressions]
    names, constants = _unknowns(expressions, unknowns), _constants(symbols)
    ring = field(*_KNOWN, *constants)
    reader = _Reader(expressions, names, ring)
    rows = tuple(reader.row(x, f"equation {k}") for k, x in enumerate(expressions, start=1))
    shown = tuple(re.sub(r"\W", "", name)[:20] or "?" for name in names)
    parameters = OwnParameters(Correlator(()), unknowns=shown)
    return Equations(LinearSystem(ring, "W", rows), (*reader.denominators,), constants, parameters)
