"""How wide a formula is in 10pt Computer Modern, so that lines can be broken without TeX."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from math import inf

_TOKEN = re.compile(r"\\(?:[bB]igg?[lr]?.(?<![A-Za-z])|[A-Za-z]+|.)|\d+|\S")

_DIGIT, _UNKNOWN, _SCRIPT_SCALE, _SCRIPT_SPACE, _FRACTION_SPACE = 5.0, 11.0, 0.82, 0.5, 2.4

# Points, rounded up. Operators and relations include the space on both sides.
_WIDTHS = {
    token: points
    for tokens, points in {
        r"\mathcal \mathrm \text \operatorname \left \right \displaystyle \!": 0.0,
        r"\,": 1.7,
        r"' . | [ ] \;": 2.9,
        "l i t ( )": 3.9,
        r"c e j r s z , ; \ell \bigl( \bigr) \bigl[ \bigr]": 5.2,
        r"/ a b d g h k n p q u v x y \eta \partial \backslash": 6.1,
        r"w \cdot \Bigl( \Bigr) \Bigl[ \Bigr] \biggl( \biggr) \biggl[ \biggr]": 7.5,
        r"\Delta \nabla": 8.4,
        "m F Y": 8.8,
        r"\quad \infty": 10.0,
        r"+ - \times": 12.3,
        "= < >": 13.4,
        r"\to \sum": 16.2,
        r"\qquad": 20.0,
    }.items()
    for token in tokens.split()
}

# No formula with more characters than this fits on a line.
_LONGEST = 2000


@lru_cache(maxsize=1 << 12)
def width(formula: str) -> float:
    """An upper estimate, in points, of the width of a formula in display style."""
    return inf if len(formula) > _LONGEST else _group(iter(_TOKEN.findall(formula)))


def _group(tokens: Iterator[str]) -> float:
    total = 0.0
    for token in tokens:
        if token == "}":
            break
        total += _item(token, tokens)
    return total


def _argument(tokens: Iterator[str]) -> float:
    return _item(next(tokens), tokens)


def _item(token: str, tokens: Iterator[str]) -> float:
    if token in _WIDTHS:
        return _WIDTHS[token]
    if token == "{":
        return _group(tokens)
    if token in ("^", "_"):
        return _SCRIPT_SCALE * _argument(tokens) + _SCRIPT_SPACE
    if token == r"\frac":
        return max(_argument(tokens), _argument(tokens)) + _FRACTION_SPACE
    return _DIGIT * len(token) if token.isdigit() else _UNKNOWN
