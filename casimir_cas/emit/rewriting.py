"""Changing every formula of a document in the same way."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from flint import fmpq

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


class Rewriting(NamedTuple):
    """`change` takes each string, rational function and SymPy expression.

    `tidy` then takes each new equation, together with the original.
    """

    change: Callable[[Any], Any]
    tidy: Callable[[Equation, Equation], Equation] = lambda new, original: new

    def value(self, x: Any) -> Any:
        """A value, or dictionaries and lists of values and words."""
        match x:
            case None | int() | fmpq():
                return x
            case Symbol():
                return replace(x, arguments=(*map(self.value, x.arguments),))
            case Combination(summands):
                return Combination(
                    [
                        (self.value(y), [self.value(z) if isinstance(z, Symbol) else z for z in by])
                        for y, by in summands
                    ]
                )
            case dict():
                return {key: self.value(y) for key, y in x.items()}
            case list() | tuple():
                return [*map(self.value, x)]
        return self.change(x)

    def items(self, items: Iterable[Item]) -> Iterator[Item]:
        for item in items:
            match item:
                case Note(text):
                    yield item._replace(text=self.change(text))
                case Equation(left, right):
                    new = item._replace(left=self.value(left), right=self.value(right))
                    yield self.tidy(new, item)
                case Multiplied(_, value):
                    yield item._replace(value=self.value(value))
                case Matrix(rows=rows) | Tabular(rows=rows):
                    yield item._replace(rows=self.value(rows))
                case Section(title, inner, label, abreast):
                    yield Section(self.change(title), self.items(inner), label or title, abreast)
                case Abreast(inner) | Legend(inner):
                    yield type(item)([*self.items(inner)])

    def document(self, document: Document) -> Document:
        listing = document.listing
        return replace(
            document,
            body=lambda: self.items(document.body()),
            record=lambda: self.value(document.record()),
            listing=(lambda: tuple(self.value(listing()))) if listing else None,
        )
