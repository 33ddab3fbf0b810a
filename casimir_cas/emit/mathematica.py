"""Results as Mathematica input. A module that defines a result may register its own printer."""

from __future__ import annotations

from functools import singledispatch

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.emit.arrangement import Power, Product, Sum, arranged, summands
from casimir_cas.errors import InputError

# In Mathematica, E is the base of the natural logarithm.
_NAMES = {"E": "(Delta + m)"}


def _power(factor: Power) -> str:
    base, n = factor
    text = _NAMES.get(base, base) if isinstance(base, str) else f"({_total(base)})"
    return text + f"^{n}" * (n > 1)


def _magnitude(product: Product, *symbols: str) -> str:
    p, q = abs(product.constant.p), product.constant.q
    above = [str(p)] * (p != 1) + [*map(_power, product.above), *symbols]
    below = [str(q)] * (q != 1) + [*map(_power, product.below)]
    text = "*".join(above) or "1"
    return f"{text}/({'*'.join(below)})" if len(below) > 1 else "/".join([text, *below])


def _total(terms: Sum) -> str:
    first, *rest = terms
    others = (f" {'-' if x.constant < 0 else '+'} {_magnitude(x)}" for x in rest)
    return "-" * (first.constant < 0) + _magnitude(first) + "".join(others)


def expression(value: RationalFunction | Product | fmpq | int) -> str:
    """One coefficient, factored."""
    return _total(summands(arranged(value)))


@singledispatch
def as_mathematica(result: object) -> str:
    """Comments, and then one expression."""
    raise InputError(f"{type(result).__name__} has no Mathematica form; use text or JSON")
