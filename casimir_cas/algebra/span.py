"""Sparse vectors of rational functions: spans, kernels, and kernels of pencils `A + x B`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from casimir_cas.algebra.linear import accumulate
from casimir_cas.algebra.rational import Field, RationalFunction

Name = TypeVar("Name", bound=Hashable)
# The non-zero components. Their places are any keys that can be compared.
Vector = Mapping[Any, RationalFunction]


class _Reduced(NamedTuple, Generic[Name]):
    """A named vector, less what was `taken` of earlier ones, times `scale`. It ends in a 1."""

    name: Name
    taken: Vector
    scale: RationalFunction
    unit: Vector


class Span(Generic[Name]):
    """Named vectors, kept in echelon form: no two end at the same place.

    >>> from casimir_cas.algebra.rational import field
    >>> ring = field("x")
    >>> span = Span(ring)
    >>> span.add("a", {0: ring.one, 1: ring["x"]})
    >>> span.weights({0: ring["x"], 1: ring["x"] ** 2}), span.weights({0: ring.one})
    ({'a': x}, None)
    """

    def __init__(self, ring: Field) -> None:
        self._ring = ring
        self._echelon: dict[Any, _Reduced[Name]] = {}

    def _divided(self, vector: Vector) -> tuple[Vector, Vector]:
        """A remainder, and how much was taken away of the vector that ends at each place."""
        one, taken = self._ring.one, {}
        vector = {place: x for place, x in vector.items() if x}
        while vector and (last := max(vector)) in self._echelon:
            taken[last] = vector[last]
            parts = (one, vector), (-vector[last], self._echelon[last].unit)
            vector = accumulate(self._ring, ((k, a, x) for a, v in parts for k, x in v.items()))
        return vector, taken

    def _named(self, taken: Vector) -> dict[Name, RationalFunction]:
        """A sum of echelon vectors as weights of the named ones, by back substitution."""
        terms, weights = defaultdict(list), {}
        for place, x in taken.items():
            terms[place].append((x, self._ring.one))
        for place, reduced in reversed(self._echelon.items()):
            if place in terms and (weight := self._ring.dot(terms[place]) * reduced.scale):
                weights[reduced.name], opposite = weight, -weight
                for earlier, x in reduced.taken.items():
                    terms[earlier].append((opposite, x))
        return dict(reversed(weights.items()))

    def divisors(self) -> set[RationalFunction]:
        """The irreducible polynomials divided by. The rank can drop only where one vanishes."""
        return {x for reduced in self._echelon.values() for x, _ in reduced.scale.poles()}

    def weights(self, vector: Vector) -> dict[Name, RationalFunction] | None:
        """The vector as a combination of the named ones, or `None` if it is outside their span."""
        remainder, taken = self._divided(vector)
        return None if remainder else self._named(taken)

    def add(self, name: Name, vector: Vector) -> dict[Name, RationalFunction] | None:
        """Add a vector. If it is in the span already, return its weights instead."""
        remainder, taken = self._divided(vector)
        if not remainder:
            return self._named(taken)
        scale = 1 / remainder[max(remainder)]
        unit = {place: x * scale for place, x in remainder.items()}
        self._echelon[max(remainder)] = _Reduced(name, taken, scale, unit)
        return None


def combined(ring: Field, columns: Sequence[Vector], weights: Vector) -> Vector:
    """The sum of the columns times their weights, in the order of the indices."""
    terms = ((k, x, y) for p, x in weights.items() for k, y in columns[p].items())
    return dict(sorted(accumulate(ring, terms).items()))


def independent(ring: Field, columns: Iterable[Vector]) -> list[int]:
    """The places of the earliest independent columns."""
    span: Span[int] = Span(ring)
    return [p for p, column in enumerate(columns) if span.add(p, column) is None]


def kernel(ring: Field, columns: Iterable[Vector]) -> list[Vector]:
    """The relations between columns. Each ends in a 1, at a place where the others have a 0."""
    span: Span[int] = Span(ring)
    return [
        {q: -x for q, x in weights.items()} | {p: ring.one}
        for p, column in enumerate(columns)
        if (weights := span.add(p, column)) is not None
    ]


def pencil_kernel(
    x: RationalFunction, constant: Sequence[Vector], slope: Sequence[Vector]
) -> list[Vector]:
    """The minimal basis of the kernel of `constant + x slope`, in Popov form.

    Take the images of the `x^k e_p`, by `k` and then by `p`. For each `p`, the first that depends
    on those before it gives one vector, so no basis has lower degrees. They come in that order.

    >>> from casimir_cas.algebra.rational import field
    >>> ring = field("x")
    >>> pencil_kernel(ring["x"], [{0: ring(2)}, {0: ring(6)}], [{0: ring(2)}, {}])
    [{0: -3, 1: x + 1}]
    """
    ring, size = x.field, len(constant)
    height = 1 + max((k for column in (*constant, *slope) for k in column), default=0)
    # The leading coefficients of a minimal basis are independent, and in the kernel of the slope.
    most = len(kernel(ring, slope))
    span: Span[tuple[int, int]] = Span(ring)
    basis: list[Vector] = []
    degrees: dict[int, int] = {}
    for degree in range(size):
        for p in range(size):
            # The degrees of a minimal basis add up to at most the rank (Kronecker).
            if len(basis) == most or sum(degrees.values()) + degree >= size - len(basis):
                return basis
            if p in degrees:
                continue
            image = {degree * height + k: y for k, y in constant[p].items()}
            image |= {(degree + 1) * height + k: y for k, y in slope[p].items()}
            if (weights := span.add((degree, p), image)) is not None:
                degrees[p] = degree
                terms = [
                    (p, ring.one, x**degree),
                    *((q, -y, x**k) for (k, q), y in weights.items()),
                ]
                basis.append(dict(sorted(accumulate(ring, terms).items())))
    return basis
