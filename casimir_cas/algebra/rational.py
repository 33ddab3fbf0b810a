"""Rational functions over Q, with an expanded numerator and a factored denominator."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from casimir_cas.algebra.denominators import (
    CACHE_SIZE,
    Denominator,
    cancel,
    content,
    expand,
    factorization,
    lcm,
    over,
    parse,
    times,
)

Scalar: TypeAlias = "RationalFunction | fmpq | int"

# Names of variables, each with the SymPy expression that it stands for.
UsersSymbols: TypeAlias = tuple[tuple[str, object], ...]

# Polynomials with their exponents.
Factors: TypeAlias = tuple[tuple["RationalFunction", int], ...]


class Factored(NamedTuple):
    """`constant` times the irreducible factors `above`, over those `below`, the shortest first."""

    constant: fmpq
    above: Factors
    below: Factors


class Field:
    """The rational functions of some named variables. Get one from `field`.

    >>> x, y = field("x", "y").gens("x", "y")
    >>> (x**2 - y**2) / (2 * x + 2 * y) ** 2
    (x - y)/(4*(x + y))
    """

    def __init__(self, names: tuple[str, ...], symbols: UsersSymbols = ()) -> None:
        self.names, self.symbols = names, dict(symbols)
        self.context = fmpq_mpoly_ctx.get(names, "lex")
        self.zero = RationalFunction(self, self.context.constant(0))
        self.one = RationalFunction(self, self.context.constant(1))
        self._gens = {
            name: RationalFunction(self, gen)
            for name, gen in zip(names, self.context.gens(), strict=True)
        }

    def __reduce__(self) -> tuple[object, ...]:
        if self.symbols:
            return users_field, (self.names, tuple(self.symbols.items()))
        return field, self.names

    def __getitem__(self, name: str) -> RationalFunction:
        return self._gens[name]

    def gens(self, *names: str) -> tuple[RationalFunction, ...]:
        return tuple(self._gens[name] for name in names)

    def __call__(self, value: Scalar) -> RationalFunction:
        """A number, or a function from another field whose variables all exist here."""
        if not isinstance(value, RationalFunction):
            return RationalFunction(self, self.context.constant(value))
        if value.field is self:
            return value
        degrees = value.numerator.degrees()
        if missing := [name for k, name in _lacking(self, value.field) if degrees[k] > 0]:
            raise ValueError(f"{missing} are not among the variables {self.names}")
        above = value.numerator.project_to_context(self.context)
        signed = _moved(self, value.denominator)
        above = above if signed.numerator.is_one() else above * signed.numerator
        return RationalFunction(self, above, signed.denominator)

    def polynomial(self, text: str) -> RationalFunction:
        """Read a polynomial with FLINT's parser, which executes nothing."""
        return RationalFunction(self, fmpq_mpoly(text, self.context))

    def reciprocal(self, denominator: Denominator) -> RationalFunction:
        return RationalFunction(self, self.one.numerator, denominator)

    def monomial(self, powers: Iterable[tuple[str, int]]) -> RationalFunction:
        return self.product(self[name] ** power for name, power in powers)

    def product(self, factors: Iterable[Scalar]) -> RationalFunction:
        result = self.one
        for factor in factors:
            result = result * factor
        return result

    def sum(self, terms: Iterable[RationalFunction]) -> RationalFunction:
        return self.dot((term, self.one) for term in terms)

    def dot(self, pairs: Iterable[tuple[RationalFunction, RationalFunction]]) -> RationalFunction:
        """The sum of the products of the pairs, cancelled once at the end."""
        groups: dict[Denominator, fmpq_mpoly] = {}
        for a, b in pairs:
            key, term = times(a.denominator, b.denominator), a.numerator * b.numerator
            groups[key] = groups[key] + term if key in groups else term
        common: Denominator = ()
        for key in groups:
            common = lcm(common, key)
        total = self.zero.numerator
        for key, term in groups.items():
            total = total + (
                term if key == common else term * expand(self.context, over(common, key))
            )
        return RationalFunction(self, *cancel(self.context, total, common))

    def common_denominator(self, values: Iterable[RationalFunction]) -> RationalFunction:
        common: Denominator = ()
        for value in values:
            common = lcm(common, value.denominator)
        return RationalFunction(self, expand(self.context, common))


@cache
def field(*names: str) -> Field:
    return Field(names)


@lru_cache(maxsize=256)
def users_field(names: tuple[str, ...], symbols: UsersSymbols) -> Field:
    """A field in which some variables stand for a user's own SymPy symbols."""
    return Field(names, symbols)


class RationalFunction:
    """An immutable element of a `Field`, always in lowest terms."""

    __slots__ = ("denominator", "field", "numerator")

    def __init__(self, field: Field, numerator: fmpq_mpoly, denominator: Denominator = ()) -> None:
        self.field = field
        self.numerator = numerator
        self.denominator = denominator

    def __reduce__(self) -> tuple[object, ...]:
        return _restore, (self.field, str(self.numerator), self.denominator)

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RationalFunction | fmpq | int):
            return NotImplemented
        other = self._coerce(other)
        return self.denominator == other.denominator and self.numerator == other.numerator

    def __hash__(self) -> int:
        return hash((str(self.numerator), self.denominator))

    def __repr__(self) -> str:
        constant, above, below = self.factors()
        if constant == 1 and not below and [n for _, n in above] == [1]:
            return str(self.numerator)
        return _product_text(constant, above, below)

    def as_product(self) -> str:
        """Plain text in which every sum is bracketed, so that it can be multiplied."""
        return _product_text(*self.factors())

    def content(self) -> fmpq:
        return content(self.numerator)

    def factors(self) -> Factored:
        constant, factors = factorization(self.numerator)
        above = [(RationalFunction(self.field, factor), int(n)) for factor, n in factors]
        return Factored(constant, _ordered(above), _ordered(self.poles()))

    def _coerce(self, other: Scalar) -> RationalFunction:
        return other if isinstance(other, RationalFunction) else self.field(other)

    def __neg__(self) -> RationalFunction:
        return RationalFunction(self.field, -self.numerator, self.denominator)

    def __add__(self, other: Scalar) -> RationalFunction:
        other = self._coerce(other)
        if self.denominator or other.denominator:
            return self.field.sum((self, other))
        return RationalFunction(self.field, self.numerator + other.numerator)

    __radd__ = __add__

    def __sub__(self, other: Scalar) -> RationalFunction:
        return self + -other

    def __rsub__(self, other: Scalar) -> RationalFunction:
        return -self + other

    def __mul__(self, other: Scalar) -> RationalFunction:
        other = self._coerce(other)
        a, under_b = cancel(self.field.context, self.numerator, other.denominator)
        b, under_a = cancel(self.field.context, other.numerator, self.denominator)
        return RationalFunction(self.field, a * b, times(under_a, under_b))

    __rmul__ = __mul__

    def __truediv__(self, other: Scalar) -> RationalFunction:
        return self * self._coerce(other) ** -1

    def __rtruediv__(self, other: Scalar) -> RationalFunction:
        return self**-1 * other

    def __pow__(self, power: int) -> RationalFunction:
        if power >= 0:
            below = tuple((text, n * power) for text, n in self.denominator if power)
            return RationalFunction(self.field, self.numerator**power, below)
        if not self:
            raise ZeroDivisionError("division by the zero rational function")
        constant, factors = self.numerator.factor()
        below = tuple(sorted((str(factor), int(n)) for factor, n in factors))
        above = expand(self.field.context, self.denominator) / constant
        return RationalFunction(self.field, above, below) ** -power

    def variables(self) -> set[str]:
        polynomials = [self.numerator, *(pole.numerator for pole, _ in self.poles())]
        return {
            name
            for polynomial in polynomials
            for name, degree in zip(self.field.names, polynomial.degrees(), strict=True)
            if degree > 0
        }

    def poles(self) -> list[tuple[RationalFunction, int]]:
        """The irreducible factors of the denominator, with their multiplicities."""
        return [
            (RationalFunction(self.field, parse(self.field.context, text)), power)
            for text, power in self.denominator
        ]

    def is_number(self) -> bool:
        return not self.denominator and self.numerator.is_constant()

    def number(self) -> fmpq:
        if not self.is_number():
            raise ValueError(f"{self} is not a number")
        return self.numerator.leading_coefficient() if self else fmpq(0)

    def degree(self, name: str) -> int:
        """The power of the variable that a non-zero function grows like."""
        index = self.field.names.index(name)
        below = sum(n * parse(self.field.context, x).degrees()[index] for x, n in self.denominator)
        return int(self.numerator.degrees()[index] - below)

    def diff(self, name: str) -> RationalFunction:
        ring = self.field
        reciprocal = ring.reciprocal(self.denominator)
        pairs = [(RationalFunction(ring, self.numerator.derivative(name)), reciprocal)]
        for text, power in self.denominator:
            slope = parse(ring.context, text).derivative(name)
            if not slope.is_zero():
                pairs.append((self, RationalFunction(ring, -power * slope, ((text, 1),))))
        return ring.dot(pairs)

    def subs(self, values: Mapping[str, Scalar]) -> RationalFunction:
        """Substitute all the values at once; raise `ZeroDivisionError` if the denominator vanishes.

        To take an iterated limit, substitute one variable at a time.
        """
        return Substitution(self.field, values)(self)

    def shift(self, name: str, amount: int) -> RationalFunction:
        return _shift(self.field, name, amount)(self) if amount else self

    def collect(self, *names: str) -> dict[tuple[int, ...], RationalFunction]:
        """The non-zero coefficients of the monomials in variables that the denominator lacks."""
        parts = _collect(self.numerator, [self.field[name].numerator for name in names])
        return {
            powers: RationalFunction(
                self.field, *cancel(self.field.context, part, self.denominator)
            )
            for powers, part in parts.items()
        }


def _ordered(factors: list[tuple[RationalFunction, int]]) -> Factors:
    if len(factors) < 2:
        return tuple(factors)
    return tuple(sorted(factors, key=lambda f: (len(f[0].numerator), str(f[0].numerator))))


def _powers(factors: Factors) -> list[str]:
    return [
        (f"({factor.numerator})" if len(factor.numerator) > 1 else str(factor.numerator))
        + (f"^{power}" if power > 1 else "")
        for factor, power in factors
    ]


def _product_text(constant: fmpq, above: Factors, below: Factors) -> str:
    top, bottom = _powers(above), _powers(below)
    if abs(constant.p) != 1 or not top:
        top.insert(0, str(abs(constant.p)))
    if constant.q != 1:
        bottom.insert(0, str(constant.q))
    text = "-" * (constant < 0) + "*".join(top)
    if len(bottom) > 1:
        return f"{text}/({'*'.join(bottom)})"
    return "/".join([text, *bottom])


class Substitution:
    """Values for some variables, to be put into many functions.

    An `invertible` one maps coprime polynomials to coprime ones, so nothing needs cancelling.
    """

    def __init__(
        self, ring: Field, values: Mapping[str, Scalar], *, invertible: bool = False
    ) -> None:
        self._ring, self._invertible = ring, invertible
        self._images = images = {name: ring(value) for name, value in values.items()}
        self._numbers: dict[str | int, fmpq] | None = None
        self._arguments: list[fmpq_mpoly] | None = None
        if all(image.is_number() for image in images.values()):
            self._numbers = {name: image.number() for name, image in images.items()}
        elif not any(image.denominator for image in images.values()):
            self._arguments = [images.get(name, ring[name]).numerator for name in ring.names]
        self._factors: dict[str, RationalFunction] = {}
        self._denominators: dict[Denominator, RationalFunction] = {}

    def __call__(self, value: RationalFunction) -> RationalFunction:
        above = self._polynomial(value.numerator)
        if not value.denominator:
            return above
        if value.denominator not in self._denominators:
            factors = (self._reciprocal(text) ** power for text, power in value.denominator)
            self._denominators[value.denominator] = self._ring.product(factors)
        below = self._denominators[value.denominator]
        if self._invertible:
            return RationalFunction(
                self._ring, above.numerator * below.numerator, below.denominator
            )
        return above * below

    def _reciprocal(self, text: str) -> RationalFunction:
        if text not in self._factors:
            image = self._polynomial(parse(self._ring.context, text))
            simple = not image.denominator
            self._factors[text] = (
                _reciprocal(self._ring, str(image.numerator)) if simple else 1 / image
            )
        return self._factors[text]

    def _polynomial(self, polynomial: fmpq_mpoly) -> RationalFunction:
        ring, images = self._ring, self._images
        if self._numbers is not None:
            return RationalFunction(ring, polynomial.subs(self._numbers))
        if self._arguments is not None:
            return RationalFunction(ring, polynomial.compose(*self._arguments))
        return ring.dot(
            (part, ring.product(x**n for x, n in zip(images.values(), powers, strict=True) if n))
            for powers, part in RationalFunction(ring, polynomial).collect(*images).items()
        )


@lru_cache(maxsize=256)
def _shift(ring: Field, name: str, amount: int) -> Substitution:
    return Substitution(ring, {name: ring[name] + amount}, invertible=True)


@cache
def _lacking(ring: Field, other: Field) -> list[tuple[int, str]]:
    return [(k, name) for k, name in enumerate(other.names) if name not in ring.names]


@lru_cache(maxsize=CACHE_SIZE)
def _moved(ring: Field, below: Denominator) -> RationalFunction:
    """One over a denominator from another field, whose order of variables may flip signs."""
    return ring.product(_reciprocal(ring, text) ** power for text, power in below)


def _restore(ring: Field, numerator: str, denominator: Denominator) -> RationalFunction:
    return RationalFunction(ring, fmpq_mpoly(numerator, ring.context), denominator)


def _collect(
    polynomial: fmpq_mpoly, variables: Sequence[fmpq_mpoly]
) -> dict[tuple[int, ...], fmpq_mpoly]:
    parts: dict[tuple[int, ...], fmpq_mpoly] = {} if polynomial.is_zero() else {(): polynomial}
    for variable in variables:
        parts = {
            (*powers, power): part
            for powers, rest in parts.items()
            for power, part in _by_power(rest, variable)
        }
    return parts


def _by_power(rest: fmpq_mpoly, variable: fmpq_mpoly) -> list[tuple[int, fmpq_mpoly]]:
    """The non-zero coefficients of the powers of one variable, the lowest first."""
    parts: list[tuple[int, fmpq_mpoly]] = []
    power = 0
    while not rest.is_zero():
        # Each division copies the rest, so a high degree is halved first.
        if power == 8 and (half := int(rest.degrees()[variable.degrees().index(1)]) // 2) > 8:
            high, low = divmod(rest, variable**half)
            parts += [(power + k, x) for k, x in _by_power(low, variable)]
            return parts + [(power + half + k, x) for k, x in _by_power(high, variable)]
        rest, part = divmod(rest, variable)
        if not part.is_zero():
            parts.append((power, part))
        power += 1
    return parts


@lru_cache(maxsize=CACHE_SIZE)
def _reciprocal(ring: Field, text: str) -> RationalFunction:
    return ring.polynomial(text) ** -1
