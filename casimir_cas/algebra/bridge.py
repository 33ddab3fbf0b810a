"""FLINT's numbers and rational functions in SymPy. That is slow to load, so import this late."""

from __future__ import annotations

from collections.abc import Mapping

import sympy
from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction

# `E` is shorthand for the energy Δ + m on the cylinder, and never reaches users as a symbol.
_SHORTHAND = {"E": sympy.Symbol("Delta") + sympy.Symbol("m")}


def number(value: fmpq | int) -> sympy.Rational:
    value = fmpq(value)
    return sympy.Rational(int(value.p), int(value.q))


def expanded(value: RationalFunction, names: Mapping[str, sympy.Expr] = _SHORTHAND) -> sympy.Expr:
    """An expanded numerator over the factors of the denominator.

    Variables become plain symbols of the same name, unless `names` or their field has another.
    """
    names = {**names, **value.field.symbols} if value.field.symbols else names
    symbols = [names.get(name, sympy.Symbol(name)) for name in value.field.names]
    terms = [
        sympy.Mul(number(weight), *(x ** int(n) for x, n in zip(symbols, powers, strict=True) if n))
        for powers, weight in value.numerator.terms()
    ]
    return sympy.Mul(sympy.Add(*terms), *(expanded(x, names) ** -n for x, n in value.poles()))


def factored(value: RationalFunction, names: Mapping[str, sympy.Expr] = _SHORTHAND) -> sympy.Expr:
    """A product of powers of irreducible polynomials."""
    parts = value.factors()
    return sympy.Mul(
        number(parts.constant),
        *(expanded(x, names) ** n for x, n in parts.above),
        *(expanded(x, names) ** -n for x, n in parts.below),
    )
