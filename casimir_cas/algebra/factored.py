"""Rational functions as products of irreducible factors, which is how people read them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction

Factors = tuple[tuple[RationalFunction, int], ...]


@dataclass(frozen=True)
class Factored:
    """`constant` times the factors `above`, over the factors `below`; short factors come first."""

    constant: fmpq
    above: Factors
    below: Factors

    @staticmethod
    def of(value: RationalFunction) -> Factored:
        constant, factors = value.numerator.factor()
        above = [(RationalFunction(value.field, factor), int(n)) for factor, n in factors]
        return Factored(constant, _ordered(above), _ordered(value.poles()))

    def __str__(self) -> str:
        """Plain text, with `^` for powers."""
        if self.constant == 1 and not self.below and [n for _, n in self.above] == [1]:
            return str(self.above[0][0].numerator)
        return self.as_product()

    def as_product(self) -> str:
        """Plain text in which every sum is bracketed, so that it can be multiplied."""
        above, below = _powers(self.above), _powers(self.below)
        if abs(self.constant.p) != 1 or not above:
            above.insert(0, str(abs(self.constant.p)))
        if self.constant.q != 1:
            below.insert(0, str(self.constant.q))
        text = "-" * (self.constant < 0) + "*".join(above)
        if len(below) > 1:
            return f"{text}/({'*'.join(below)})"
        return "/".join([text, *below])


def content(polynomial: RationalFunction) -> fmpq:
    """The number to divide by, for coprime integer coefficients and a positive first term."""
    weights = polynomial.numerator.coeffs()
    size = reduce(fmpq.gcd, weights, fmpq(0))
    return size if weights[0] > 0 else -size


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
