"""A document rewritten in `d`, in place of `h = d/2`. Every value stays the same."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from math import lcm
from typing import Any

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.emit.document import (
    Combination,
    Document,
    Equation,
)
from casimir_cas.emit.rewriting import Rewriting


def _multiple(match: re.Match[str]) -> str:
    half, odd = divmod(int(match[1]), 2)
    return f"{match[1]}*d/2" if odd else f"{half}*d" if half != 1 else "d"


# In order. Where the scale of h matters, as in a rescaling or a Taylor coefficient, it is d/2.
_PHRASES: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (r"\bh(\s+is\s+)half\s+", r"d\1"),
    (r"\bh(\s+->\s+)([0-9]+(?:/[0-9]+)?)", lambda x: f"d{x[1]}{2 * fmpq(x[2])}"),
    (r"\bh(?=\s+->\s+inf|\s+stays\b)|(?<=keep\s)h\b|(?<=before\s)h\b", "d"),
    (r"(?<![\w/^.])([0-9]{1,99})\*?h\b(?!\^)", _multiple),
    (r"(?<=[/^])h\b|\bh(?=\^)", "(d/2)"),
    (r"\bh\b", "d/2"),
)


def words_in_d(text: str) -> str:
    """Plain text, with its formulas and its statements about `h` rewritten.

    >>> words_in_d("divide by h^m (2*h - 3) before h -> inf")
    'divide by (d/2)^m (d - 3) before d -> inf'
    """
    for pattern, replacement in _PHRASES:
        text = re.sub(pattern, replacement, text)
    return text


def _in_d(x: Any) -> Any:
    if isinstance(x, str):
        return words_in_d(x)
    if not isinstance(x, RationalFunction):
        import sympy

        return x.xreplace({sympy.Symbol("h"): sympy.Symbol("d") / 2})
    if "h" not in x.variables():
        return x
    ring = field(*dict.fromkeys((*x.field.names, "d")))
    return ring(x).subs({"h": ring["d"] / 2})


def _without_halves(equation: Equation, original: Equation) -> Equation:
    """An equation between two sums, multiplied by the power of 2 that `d/2` put below the line."""

    def denominator(x: Equation) -> int:
        sums = [side for side in (x.left, x.right) if isinstance(side, Combination)]
        weights = (y for side in sums for y, _ in side.summands if isinstance(y, RationalFunction))
        return lcm(*(int(y.content().q) for y in weights if y))

    left, right = equation.left, equation.right
    if not (isinstance(left, Combination) and isinstance(right, Combination)):
        return equation
    scale = max(1, denominator(equation) // denominator(original))

    def scaled(side: Any) -> Combination:
        return Combination([(scale * y, factors) for y, factors in side.summands])

    return equation._replace(left=scaled(left), right=scaled(right)) if scale > 1 else equation


def in_terms_of_d(document: Document) -> Document:
    """The record is left in `h`, as programs expect it."""
    return replace(Rewriting(_in_d, _without_halves).document(document), record=document.record)
