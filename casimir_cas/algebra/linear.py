"""Sparse linear algebra over a field of rational functions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cache
from typing import TypeVar

from casimir_cas.algebra.rational import Field, RationalFunction

Key = TypeVar("Key", bound=Hashable)
Row = TypeVar("Row", bound=Hashable)


def accumulate(
    ring: Field, products: Iterable[tuple[Key, RationalFunction, RationalFunction]]
) -> dict[Key, RationalFunction]:
    """Add up `a * b` under each key of the triples `(key, a, b)`, and drop the zeros."""
    groups: dict[Key, list[tuple[RationalFunction, RationalFunction]]] = defaultdict(list)
    for key, a, b in products:
        groups[key].append((a, b))
    return {key: total for key, pairs in groups.items() if (total := ring.dot(pairs))}


def invert(
    ring: Field, matrix: Mapping[Row, Mapping[Key, RationalFunction]]
) -> dict[Key, dict[Row, RationalFunction]]:
    """The inverse of a square matrix given as sparse rows: `inverse[column][row]`.

    Gauss-Jordan elimination, pivoting on the shortest row and its smallest entry, which follows
    whatever triangular structure the matrix has.
    """
    left = {name: {k: x for k, x in row.items() if x} for name, row in matrix.items()}
    right = {name: {name: ring.one} for name in matrix}
    pivots: dict[Row, Key] = {}
    while len(pivots) < len(left):
        name = min((n for n in left if n not in pivots), key=lambda n: len(left[n]))
        if not left[name]:
            raise ZeroDivisionError("the matrix is singular")
        column, pivot = min(left[name].items(), key=lambda entry: len(entry[1].numerator))
        pivots[name] = column
        scale = pivot**-1
        left[name] = {k: x * scale for k, x in left[name].items()}
        right[name] = {k: x * scale for k, x in right[name].items()}
        for other, row in left.items():
            if other != name and column in row:
                weight = -row[column]
                _add_multiple(row, weight, left[name])
                _add_multiple(right[other], weight, right[name])
    return {column: right[name] for name, column in pivots.items()}


def _add_multiple(
    target: dict[Key, RationalFunction],
    weight: RationalFunction,
    source: Mapping[Key, RationalFunction],
) -> None:
    for key, value in source.items():
        if total := weight * value + target.pop(key, 0):
            target[key] = total


def minors(
    ring: Field, entry: Callable[[Key, Key], RationalFunction]
) -> Callable[[tuple[Key, ...], tuple[Key, ...]], RationalFunction]:
    """The determinant as a function of the rows and columns chosen. Smaller minors are shared."""

    @cache
    def minor(rows: tuple[Key, ...], columns: tuple[Key, ...]) -> RationalFunction:
        if not rows:
            return ring.one
        return ring.dot(
            (x * (-1) ** k, minor(rows[1:], columns[:k] + columns[k + 1 :]))
            for k, column in enumerate(columns)
            if (x := entry(rows[0], column))
        )

    return minor


Groups = tuple[tuple[int, ...], ...]


def connected(links: Iterable[Iterable[int]]) -> Groups:
    """The finest partition in which each link lies within one part.

    >>> connected([(1, 4), (2, 3), (5, 4), (6,)])
    ((1, 4, 5), (2, 3), (6,))
    """
    parts: list[set[int]] = []
    for link in map(set, links):
        joined = link.union(*(part for part in parts if part & link))
        parts = [part for part in parts if not part & link] + [joined]
    return tuple(sorted(tuple(sorted(part)) for part in parts if part))
