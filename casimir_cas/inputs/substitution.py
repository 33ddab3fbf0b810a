"""Parameters given as SymPy expressions, such as `delta=2 + gamma`.

The stages work with such a parameter as its own symbol, and the expression is put in at the end.
This file loads SymPy, so it is imported only once an expression has been given.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from graphlib import CycleError, TopologicalSorter
from itertools import count

import sympy
from flint import fmpq
from sympy.core.function import AppliedUndef

from casimir_cas.algebra.bridge import number
from casimir_cas.algebra.rational import Field, RationalFunction, Substitution, field, users_field
from casimir_cas.inputs.expressions import name_of, read_expression
from casimir_cas.inputs.reading import VARIABLES, quoted
from casimir_cas.support import bounds
from casimir_cas.support.errors import InputError, SingularError

# The parameter that each of the package's own symbols belongs to.
_OWNERS = {variable: name for name, variable in VARIABLES.items()} | {"d": "d", "l": "l"}

# The names left out mean something else to a printer or to Mathematica.
_PLAIN_NAME = re.compile(
    r"(?!(?:[EGIL]|inf|rf|sqrt|factorial|np|hhat)$)[A-Za-z][A-Za-z0-9]{0,19}(_[A-Za-z0-9]{1,20})?"
)


def _spelt_out(character: str) -> str:
    """`gamma` for `γ`, and `Gamma` for `Γ`."""
    words = unicodedata.name(character := unicodedata.normalize("NFKC", character)[0], "").split()
    if words[:1] != ["GREEK"]:
        return character
    letter = words[-1].lower().replace("lamda", "lambda")
    return letter.capitalize() if "CAPITAL" in words else letter


def printed_name(symbol: sympy.Symbol) -> str:
    r"""The name under which every format can print a user's symbol.

    >>> [printed_name(sympy.Symbol(x)) for x in ("γ", r"\Delta_{\phi}", "Δφ", r"\Delta_{12}")]
    ['gamma', 'Delta_phi', 'Delta_phi', 'Delta12']
    """
    if (name := name_of(symbol)) not in _OWNERS:
        name = re.sub(r"^([Α-ω])(?=[Α-ω])", r"\1_", re.sub(r"[\\{}]", "", name))
        name = "".join(map(_spelt_out, name))
    if not _PLAIN_NAME.fullmatch(name):
        raise InputError(
            f"rename the symbol {quoted(symbol.name)}: a name is letters and digits with at most "
            "one subscript, such as gamma or Delta_phi, and is not one such as E, I, L or sqrt"
        )
    return name


def _irrational_parts(x: sympy.Expr) -> Iterator[sympy.Expr]:
    if x.is_Add or x.is_Mul or (x.is_Pow and x.exp.is_Integer):
        yield from (part for y in x.args for part in _irrational_parts(y))
    elif not (x.is_Symbol or x.is_Rational):
        yield x


def _as_function(x: sympy.Expr, ring: Field, names: Mapping[sympy.Expr, str]) -> RationalFunction:
    if x in names:
        return ring[names[x]]
    if x.is_Rational:
        return ring(fmpq(x.p, x.q))
    if x.is_Pow:
        bounds.check("degree", abs(int(x.exp)))
        return _as_function(x.base, ring, names) ** int(x.exp)
    return (ring.sum if x.is_Add else ring.product)(_as_function(y, ring, names) for y in x.args)


def read_parameter(value: object, name: str) -> sympy.Expr:
    expression = read_expression(value, name)
    plain = all(x.is_Symbol for x in expression.free_symbols) and not expression.atoms(AppliedUndef)
    if not plain or expression.has(sympy.oo, -sympy.oo, sympy.I):
        raise InputError(f"{name} must be real, finite and made of symbols, not {quoted(value)}")
    return expression


def resolved(given: Mapping[str, sympy.Expr], numbers: Mapping[str, fmpq]) -> dict[str, sympy.Expr]:
    """The expressions, once each symbol that is named after a parameter has that one's value.

    A symbol in its own parameter's expression stays free, as in `delta=Delta + 1`.

    >>> d, l, g = sympy.symbols("d l g")
    >>> resolved({"delta": d - 2 + l, "d": 4 - g}, {"l": fmpq(2)})
    {'d': 4 - g, 'delta': 4 - g}
    """
    values = {name: number(x) for name, x in numbers.items()} | dict(given)
    symbols = {x for y in given.values() for x in y.free_symbols}
    # Someone who writes d wants no h beside it.
    for x in symbols:
        if name_of(x) == "d":
            values.setdefault("d", x)
    owners = {x: _OWNERS[name_of(x)] for x in symbols if _OWNERS.get(name_of(x)) in values}
    bound = {x: owner for x, owner in owners.items() if not values[owner].has(x)}
    needs = {name: {bound[x] for x in y.free_symbols if x in bound} for name, y in values.items()}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        names = " and ".join(sorted(set(error.args[1])))
        raise InputError(f"the value of {names} is circular; write it in other symbols") from None
    for name in order:
        images = {x: values[owner] / (1 + (name_of(x) == "h")) for x, owner in bound.items()}
        values[name] = read_expression(values[name].xreplace(images), name)
    return {name: values[name] for name in order if name not in numbers}


@dataclass(frozen=True)
class Expressions:
    """Parameters, by the names of their keywords, with the expressions that they equal."""

    given: tuple[tuple[str, sympy.Expr], ...]

    def __reduce__(self) -> tuple[object, ...]:
        return Expressions, (self.given,)

    @cached_property
    def symbols(self) -> dict[str, sympy.Symbol]:
        """The user's symbols, by their printed names."""
        named: dict[str, sympy.Symbol] = {}
        for symbol in sorted({x for _, y in self.given for x in y.free_symbols}, key=str):
            if named.setdefault(name := printed_name(symbol), symbol) != symbol:
                raise InputError(f"two different symbols are both called {name}")
        return named

    @cached_property
    def _variables(self) -> dict[str, sympy.Expr]:
        """The `symbols`, and `x1, x2, …` for what is not rational in them, such as `sqrt(g)`."""
        parts = dict.fromkeys(x for _, y in self.given for x in _irrational_parts(y))
        names = (name for k in count(1) if (name := f"x{k}") not in self.symbols)
        return self.symbols | dict(zip(names, parts, strict=False))

    @cached_property
    def _images(self) -> dict[str, RationalFunction]:
        """By the package's variable, in the order in which limits are taken."""
        ring, names = field("unused", *self._variables), {x: k for k, x in self._variables.items()}
        try:
            values = {name: _as_function(x, ring, names) for name, x in self.given}
        except ZeroDivisionError:
            raise InputError("the expression for a parameter divides by zero") from None
        return {
            x: values[name] / (1 + (x == "h")) for name, x in VARIABLES.items() if name in values
        }

    @property
    def constants(self) -> dict[str, fmpq]:
        """The parameters whose expressions are numbers after all."""
        images = ((name, self._images[VARIABLES[name]]) for name, _ in self.given)
        return {name: x.number() * (1 + (name == "d")) for name, x in images if x.is_number()}

    def describe(self) -> dict[str, str]:
        """Each expression as text, followed by the meaning of any `x1, x2, …` in them."""
        images = ((name, self._images[VARIABLES[name]]) for name, _ in self.given)
        values = {name: x * (1 + (name == "d")) for name, x in images}
        texts = {name: str(x if x.denominator else x.numerator) for name, x in values.items()}
        plain = {x: sympy.Symbol(name) for name, x in self.symbols.items()}
        others = ((name, x) for name, x in self._variables.items() if name not in self.symbols)
        return texts | {name: str(x.xreplace(plain)).replace("**", "^") for name, x in others}

    def check_names(self, taken: tuple[str, ...]) -> None:
        """Refuse a symbol that is named like another variable of the result."""
        for name in self._variables.keys() & taken - _OWNERS.keys():
            raise InputError(f"rename the symbol {name}, which has another meaning in this result")

    def in_function(self, value: RationalFunction) -> RationalFunction:
        """The value with the expressions put in. One that has them already is left alone."""
        if value.field.symbols:
            return value
        try:
            return _substitution(self, value.field)(value)
        except ZeroDivisionError:
            where = ", ".join(f"{name} = {x}" for name, x in self.describe().items())
            raise SingularError(f"the result has a pole at {where}") from None

    def in_sympy(self, value: sympy.Basic) -> sympy.Basic:
        """A SymPy expression or matrix in plain symbols, with the expressions put in."""
        self.check_names(tuple(x.name for x in value.free_symbols))
        images = {sympy.Symbol(name): x for name, x in self.symbols.items() if name in _OWNERS}
        images |= {sympy.Symbol(VARIABLES[k]): x / (1 + (k == "d")) for k, x in self.given}
        return value.xreplace(images)


@lru_cache(maxsize=64)
def _substitution(
    given: Expressions, source: Field
) -> Callable[[RationalFunction], RationalFunction]:
    """Each variable gets its image in turn, so that a zero can cancel the pole of a later one.

    An image may hold its own variable, so all are first renamed.
    """
    given.check_names(source.names)
    names = tuple(dict.fromkeys((*source.names, "Delta", *given._variables)))
    ring = field(*names, *(f"given_{x}" for x in given._images))
    images = {x: image for x, image in given._images.items() if x in names}
    steps = [{"E": ring["Delta"] + ring["m"]}] if {"E", "m"} <= set(source.names) else []
    steps.append({x: ring[f"given_{x}"] for x in images})
    steps += [{f"given_{x}": ring(image)} for x, image in images.items()]
    substitutions = [Substitution(ring, step) for step in steps]
    target = users_field(names, tuple(given._variables.items()))

    def put(value: RationalFunction) -> RationalFunction:
        value = ring(value)
        for substitution in substitutions:
            value = substitution(value)
        return target(value)

    return put
