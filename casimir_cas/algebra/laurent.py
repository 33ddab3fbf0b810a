"""Laurent series of rational functions, in `ε = variable - point`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import count, islice
from operator import add, mul
from typing import Any

from flint import fmpq, fmpq_mpoly

from casimir_cas.algebra.denominators import Denominator, expand
from casimir_cas.algebra.rational import Field, RationalFunction, Substitution
from casimir_cas.algebra.series import series_product


@dataclass(frozen=True, slots=True)
class Laurent:
    """`ε^low (terms[0] + terms[1] ε + …)`, of numbers or of arrays. Later terms are unknown."""

    low: int
    terms: Sequence[Any]

    @property
    def high(self) -> int:
        """The first power that is unknown."""
        return self.low + len(self.terms)

    def __add__(self, other: Laurent) -> Laurent:
        first, second = (self, other) if self.low <= other.low else (other, self)
        low, terms = first.low, list(first.terms[: second.high - first.low])
        for k in range(second.low - low, len(terms)):
            terms[k] = terms[k] + second.terms[k + low - second.low]
        while terms and not terms[0]:
            low, terms = low + 1, terms[1:]
        return Laurent(low, terms)

    def __mul__(self, other: Laurent) -> Laurent:
        a, b = self.terms, other.terms
        terms = [reduce(add, map(mul, a, b[k::-1])) for k in range(min(len(a), len(b)))]
        return Laurent(self.low + other.low, terms)


class Point:
    """Expands the functions of a field at a value of one variable. Get one from `point`.

    >>> from casimir_cas.algebra.rational import field
    >>> x = field("x")["x"]
    >>> one = point(x.field, "x", 1)
    >>> one.series(x**3 / (x - 1), length=3)
    Laurent(low=-1, terms=[1, 3, 3])
    >>> one.finite_part(x**3 / (x - 1)), one.non_vanishing(x**3 / (x - 1)) == 1 / (x - 1) + 3
    (3, True)
    """

    def __init__(self, ring: Field, name: str, value: fmpq | int) -> None:
        self._ring, self._name, self._epsilon = ring, name, ring[name] - value
        self._at = Substitution(ring, {name: value})
        ((self._pole, _),) = (1 / self._epsilon).denominator
        # Many functions share a denominator.
        self._reciprocal = lru_cache(maxsize=4096)(self._find_reciprocal)

    def pole_order(self, value: RationalFunction) -> int:
        return dict(value.denominator).get(self._pole, 0)

    def _taylor(self, polynomial: fmpq_mpoly) -> Iterator[RationalFunction]:
        for k in count(1):
            yield self._at(RationalFunction(self._ring, polynomial))
            polynomial = polynomial.derivative(self._name) / k

    def _find_reciprocal(self, below: Denominator, length: int) -> list[RationalFunction]:
        """The first terms of one over a denominator, from the first that is not zero."""
        ring, reciprocal = self._ring, self._ring.reciprocal(below)
        regular = reciprocal * self._epsilon ** self.pole_order(reciprocal)
        first = self._at(regular)
        divisor = expand(ring.context, regular.denominator) / regular.numerator
        terms, rest = [first], list(islice(self._taylor(divisor), 1, length))
        while len(terms) < length:
            terms.append(-first * ring.dot(zip(reversed(terms), rest, strict=False)))
        return terms

    def series(self, value: RationalFunction, length: int) -> Laurent:
        """The first `length` terms, from the first that is not zero."""
        if value.is_number():
            return Laurent(0, [value, *[self._ring.zero] * length][:length])
        taylor = self._taylor(value.numerator)
        zeros, first = next((k, x) for k, x in enumerate(taylor) if x)
        above = [first, *islice(taylor, max(length - 1, 0))][:length]
        if value.denominator:
            above = series_product(above, self._reciprocal(value.denominator, length))
        return Laurent(zeros - self.pole_order(value), above)

    def finite_part(self, value: RationalFunction) -> RationalFunction:
        """The constant term, which is the value if there is one."""
        order = self.pole_order(value)
        return self.series(value, order + 1).terms[order] if order else self._at(value)

    def non_vanishing(self, value: RationalFunction) -> RationalFunction:
        """The sum of the terms that do not vanish at the point."""
        if not (order := self.pole_order(value)):
            return self._at(value)
        terms = enumerate(self.series(value, order + 1).terms, start=-order)
        return self._ring.dot((x, self._epsilon**power) for power, x in terms)


@lru_cache(maxsize=4096)
def point(ring: Field, name: str, value: fmpq | int) -> Point:
    return Point(ring, name, value)
