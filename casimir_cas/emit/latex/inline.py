"""Formulas on one line."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.emit.arrangement import ENERGY, Power, Product, Sum, arranged, summands

_NAMES = {
    "E": r"(\Delta+m)",
    "Delta": r"\Delta",
    "Delta12": r"\Delta_{12}",
    "Delta34": r"\Delta_{34}",
    "eta": r"\eta",
    "np": "n'",
}

_COMMAND = re.compile(r"\\[A-Za-z]+$")

_BRACKETS = (("(", ")"), (r"\bigl[", r"\bigr]"), (r"\Bigl(", r"\Bigr)"), (r"\Bigl[", r"\Bigr]"))
_AROUND_FRACTIONS = (r"\biggl[", r"\biggr]")


def symbol(name: str) -> str:
    r"""A variable, bracketed if it is a sum or a dot product.

    >>> print(*map(symbol, ("Delta12", "z1np", "z1z3")))
    \Delta_{12} (z_1\cdot n') (z_1\cdot z_3)
    """
    if name in _NAMES:
        return _NAMES[name]
    if match := re.fullmatch(r"(z\d)(z\d|np?)", name):
        return rf"({symbol(match[1])}\cdot {symbol(match[2])})"
    return re.sub(r"^([A-Za-z])(\d)$", r"\1_\2", name)


def joined(factors: Iterable[str]) -> str:
    """Factors side by side, with a space where a letter would run into a command's name."""
    text = ""
    for factor in factors:
        text += " " * bool(factor[:1].isalpha() and _COMMAND.search(text[-20:])) + factor
    return text


def exponent(n: int) -> str:
    return "" if n == 1 else f"^{n}" if 0 <= n <= 9 else f"^{{{n}}}"


def _depth(terms: Sum) -> int:
    """How many brackets deep a sum goes."""
    bases = (base for term in terms if term != ENERGY for base, _ in term.above)
    return max((x == "E" if isinstance(x, str) else 1 + _depth(x) for x in bases), default=0)


def brackets(terms: Sum) -> tuple[str, str]:
    """Brackets that stand out from those inside. Their size is fixed, so lines may part them."""
    if any(term.below or term.constant.q != 1 for term in terms):
        return _AROUND_FRACTIONS
    return _BRACKETS[min(_depth(terms), len(_BRACKETS) - 1)]


@lru_cache(maxsize=1 << 12)
def power(factor: Power) -> str:
    base, n = factor
    if isinstance(base, str):
        return symbol(base) + exponent(n)
    left, right = brackets(base)
    return left + total(base) + right + exponent(n)


def _side(number: object, powers: tuple[Power, ...], *, alone: bool) -> str:
    """A numerator or a denominator. A sum that stands `alone` needs no brackets."""
    if number != 1 or not powers:
        return joined([str(number), *map(power, powers)])
    if alone:
        terms = summands(Product(fmpq(1), powers))
        if len(terms) > 1 or terms[0] == ENERGY:
            return total(terms)
    return joined(map(power, powers))


def magnitude(product: Product) -> str:
    """A product without its sign, in a form that further factors may follow."""
    p, q = abs(product.constant.p), product.constant.q
    if q == 1 and not product.below:
        return _side(p, product.above, alone=False)
    above, below = _side(p, product.above, alone=True), _side(q, product.below, alone=True)
    return rf"\frac{{{above}}}{{{below}}}"


def summand(term: Product) -> str:
    """A term of a sum, without its sign."""
    return r"\Delta+m" if term == ENERGY else magnitude(term)


def sign(term: Product, *, first: bool) -> str:
    return "-" if term.constant < 0 else "" if first else "+"


def total(terms: Sum) -> str:
    return "".join(sign(x, first=not k) + summand(x) for k, x in enumerate(terms))


def coefficient(value: RationalFunction | fmpq | int) -> str:
    r"""One coefficient, factored, on one line.

    >>> from casimir_cas.algebra.rational import field
    >>> E, l, h = field("E", "l", "h").gens("E", "l", "h")
    >>> print(coefficient((2 - l - 2 * h) * l / (2 * E + 2 * l)))
    -\frac{l(2h+l-2)}{2(\Delta+m+l)}
    """
    return total(summands(arranged(value)))
