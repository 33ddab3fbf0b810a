"""A document rewritten in `d`, in place of `h = d/2`. Every value stays the same."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.emit.document import (
    Abreast,
    Combination,
    Document,
    Equation,
    Item,
    Legend,
    Matrix,
    Multiplied,
    Note,
    Section,
    Symbol,
    Tabular,
)
from casimir_cas.support.errors import InputError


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


def _check_unused(names: Iterable[str]) -> None:
    if "d" in names:
        raise InputError("this result has a symbol d of its own, so it cannot be in terms of d")


def _value(x: Any) -> Any:
    """A value, or dictionaries and lists of values and words."""
    match x:
        case None | int() | fmpq():
            return x
        case str():
            return words_in_d(x)
        case RationalFunction():
            _check_unused(names := x.variables())
            if "h" not in names:
                return x
            ring = field(*dict.fromkeys((*x.field.names, "d")))
            return ring(x).subs({"h": ring["d"] / 2})
        case Symbol():
            return replace(x, arguments=(*map(_value, x.arguments),))
        case Combination(summands):
            return Combination(
                [
                    (_value(y), [_value(z) if isinstance(z, Symbol) else z for z in factors])
                    for y, factors in summands
                ]
            )
        case dict():
            return {key: _value(y) for key, y in x.items()}
        case list() | tuple():
            return [*map(_value, x)]
    import sympy

    _check_unused(map(str, x.free_symbols))
    return x.xreplace({sympy.Symbol("h"): sympy.Symbol("d") / 2})


def _items(items: Iterable[Item]) -> Iterator[Item]:
    for item in items:
        match item:
            case Note(text):
                yield item._replace(text=words_in_d(text))
            case Equation(left, right):
                yield item._replace(left=_value(left), right=_value(right))
            case Multiplied(_, value):
                yield item._replace(value=_value(value))
            case Matrix(rows=rows) | Tabular(rows=rows):
                yield item._replace(rows=_value(rows))
            case Section(title, inner, label):
                yield Section(words_in_d(title), _items(inner), label or title)
            case Abreast(inner) | Legend(inner):
                yield type(item)([*_items(inner)])


def in_terms_of_d(document: Document) -> Document:
    """The record is left in `h`, as programs expect it."""
    listing = document.listing
    return replace(
        document,
        body=lambda: _items(document.body()),
        listing=(lambda: tuple(_value(listing()))) if listing else None,
    )
