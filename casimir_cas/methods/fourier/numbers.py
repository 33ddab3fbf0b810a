"""The kinds of number that the stepper runs on, each with its polynomials in `x`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import starmap, zip_longest
from operator import add, sub, truediv
from typing import Any, NamedTuple, TypeAlias

from flint import arb, arb_poly, fmpq, fmpq_poly

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.recurrence.solver import PARAMETERS, Resonance

# A rational, a ball, a series in the shift of Δ, or a rational function; and a polynomial of them.
Number: TypeAlias = Any
Poly: TypeAlias = Any


@dataclass(frozen=True, slots=True)
class Coefficients:
    """A polynomial over any ring, with as much of FLINT's interface as the stepper uses."""

    terms: Sequence[Number]

    def coeffs(self) -> list[Number]:
        return list(self.terms)

    def _with(self, operation: Callable[[Number, Number], Number], other: Coefficients) -> Poly:
        return Coefficients(
            [*starmap(operation, zip_longest(self.terms, other.terms, fillvalue=0))]
        )

    def __add__(self, other: Coefficients) -> Poly:
        return self._with(add, other)

    def __sub__(self, other: Coefficients) -> Poly:
        return self._with(sub, other)

    def __mul__(self, constant: Coefficients) -> Poly:
        (factor,) = constant.terms
        return Coefficients([x and x * factor for x in self.terms])

    def left_shift(self, count: int) -> Poly:
        return Coefficients([*[0] * count, *self.terms])

    def derivative(self) -> Poly:
        return Coefficients([k * x for k, x in enumerate(self.terms)][1:])


class Numbers(NamedTuple):
    """`exact` takes a function of the `PARAMETERS` to its value, and `cast` that to a `Number`."""

    exact: Callable[[RationalFunction], Any]
    poly: Callable[[list[Number]], Poly]
    cast: Callable[[Any], Number] = lambda x: x
    divide: Callable[[Number, Any], Number] = truediv


def symbols(parameters: Parameters) -> Numbers:
    """Rational functions of whatever is left a symbol."""
    given = parameters.numbers()

    def divide(x: Number, divisor: RationalFunction) -> RationalFunction:
        if not divisor:
            raise Resonance
        return PARAMETERS(x) / divisor

    return Numbers(lambda x: x.subs(given), Coefficients, divide=divide)


def rationals(parameters: Parameters) -> Numbers:
    given = parameters.numbers()
    return Numbers(lambda x: x.subs(given).number(), fmpq_poly)


def balls(parameters: Parameters) -> Numbers:
    """At the working precision. Divisors are exact, so a near resonance costs no digits."""
    return rationals(parameters)._replace(poly=arb_poly, cast=arb)


def shifted(parameters: Parameters, length: int) -> Numbers:
    """Series in `ε` at `Δ + ε`. Each division by `ε` spoils the last of their good terms.

    A quotient with a pole raises `Resonance`.
    """
    given = parameters.numbers()
    values = given | {"Delta": PARAMETERS["Delta"] + given["Delta"]}

    def exact(x: RationalFunction) -> fmpq_poly:
        terms = x.subs(values).collect("Delta")
        top = max((k for (k,) in terms), default=0)
        return fmpq_poly([terms[k,].number() if (k,) in terms else 0 for k in range(top + 1)])

    def divide(x: Number, divisor: fmpq_poly) -> fmpq_poly:
        above, constant, slope = fmpq_poly(x), divisor[0], divisor[1]
        if constant:
            inverse = fmpq_poly([(-slope / constant) ** k for k in range(length)]) / constant
            return (above * inverse).truncate(length)
        if above[0] != fmpq(0):
            raise Resonance
        return above.right_shift(1) / slope

    return Numbers(exact, Coefficients, divide=divide)
