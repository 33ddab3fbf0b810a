"""A coefficient as Python source: factored, and with long factors arranged by parameter."""

from __future__ import annotations

import re
from functools import lru_cache

from flint import fmpq

from casimir_cas.algebra.factored import Factored, Factors
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.recurrence.dots import RECURRENCE

# The names in a module, where they differ from those in text.
RENAMED = {"Delta12": "D12", "Delta34": "D34"}

# The coefficients are at most quadratic in these; `j` and `h` carry the rest.
_PARAMETERS = tuple(name for name in RECURRENCE.names if name not in ("j", "h"))

# Python cannot compile a flat sum of a few thousand terms.
_LONGEST_SUM = 400


def _sum(terms: list[str]) -> str:
    if len(terms) > _LONGEST_SUM:
        starts = range(0, len(terms), _LONGEST_SUM)
        return _sum([f"({_sum(terms[k : k + _LONGEST_SUM])})" for k in starts])
    return " + ".join(terms).replace("+ -", "- ")


def _flat(polynomial: RationalFunction) -> str:
    text = str(polynomial.numerator)
    if len(polynomial.numerator) > _LONGEST_SUM:
        return _sum(text.replace(" - ", " + -").split(" + "))
    return text


def _product(constant: int, factors: list[str]) -> str:
    if abs(constant) == 1 and factors:
        return "-" * (constant < 0) + "*".join(factors)
    return "*".join([str(constant), *factors])


def _powers(factors: Factors) -> list[str]:
    return [
        (f"({_arranged(x)})" if len(x.numerator) > 1 else str(x.numerator)) + f"^{n}" * (n > 1)
        for x, n in factors
    ]


@lru_cache(maxsize=1 << 15)
def _split(monic: RationalFunction) -> tuple[fmpq, list[str]]:
    parts = Factored.of(monic)
    return parts.constant, _powers(parts.above)


def _factors(polynomial: RationalFunction) -> tuple[fmpq, list[str]]:
    scale = polynomial.numerator.leading_coefficient()
    constant, factors = _split(RationalFunction(RECURRENCE, polynomial.numerator / scale))
    return constant * scale, factors


def _arranged(polynomial: RationalFunction) -> str:
    """An irreducible polynomial, as a sum over monomials in the parameters if that is shorter."""
    flat = _flat(polynomial)
    if len(polynomial.numerator) < 6 or not (names := polynomial.variables() & set(_PARAMETERS)):
        return flat
    order = [name for name in _PARAMETERS if name in names]
    terms = []
    for powers, part in sorted(polynomial.collect(*order).items(), reverse=True):
        constant, factors = _factors(part)
        monomial = [name + f"^{n}" * (n > 1) for name, n in zip(order, powers, strict=True) if n]
        terms.append(_product(int(constant.p), monomial + factors))
    return min(flat, _sum(terms), key=len)


def formula(value: RationalFunction) -> str:
    """`numerator, denominator`, both with integer coefficients. `j2` stands for `j**2`."""
    constant, above = _factors(RationalFunction(RECURRENCE, value.numerator))
    below = _powers(tuple(value.poles()))
    text = f"{_product(int(constant.p), above)}, {_product(int(constant.q), below)}"
    for old, new in RENAMED.items():
        text = text.replace(old, new)
    return re.sub(r"\b([jh])\^", r"\1", text).replace("^", "**")
