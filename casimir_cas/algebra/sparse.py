"""Matrices of rational functions, kept as dictionaries of their non-zero entries."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from typing import TypeVar

from flint import fmpq, fmpq_mat, fmpq_mpoly

from casimir_cas.algebra.linear import accumulate, invert
from casimir_cas.algebra.rational import Field, RationalFunction
from casimir_cas.algebra.span import Span

# The non-zero entries by (row, column), both counted from 0.
Matrix = Mapping[tuple[int, int], RationalFunction]

Entry = TypeVar("Entry")


def identity(ring: Field, size: int) -> Matrix:
    return {(k, k): ring.one for k in range(size)}


def transposed(matrix: Matrix) -> Matrix:
    return {(column, row): x for (row, column), x in matrix.items()}


def combination(ring: Field, terms: Iterable[tuple[RationalFunction, Matrix]]) -> Matrix:
    """The sum of each matrix times its scalar."""
    return accumulate(ring, ((at, x, y) for x, matrix in terms for at, y in matrix.items()))


def meeting_entries(
    first: Mapping[tuple[int, int], Entry], second: Mapping[tuple[int, int], Entry]
) -> Iterator[tuple[tuple[int, int], Entry, Entry]]:
    """The pairs of entries that a matrix product multiplies, with the place that each adds to."""
    rows = defaultdict(list)
    for (middle, column), y in second.items():
        rows[middle].append((column, y))
    for (row, middle), x in first.items():
        for column, y in rows[middle]:
            yield (row, column), x, y


def sum_of_products(ring: Field, pairs: Iterable[tuple[Matrix, Matrix]]) -> Matrix:
    return accumulate(ring, (term for a, b in pairs for term in meeting_entries(a, b)))


def product(ring: Field, *matrices: Matrix) -> Matrix:
    return reduce(lambda a, b: sum_of_products(ring, [(a, b)]), matrices)


def inverse(ring: Field, matrix: Matrix) -> Matrix:
    """The inverse of the square matrix formed by the rows and columns that are not empty."""
    rows: dict[int, dict[int, RationalFunction]] = defaultdict(dict)
    for (row, column), x in matrix.items():
        rows[row][column] = x
    return {(a, b): x for a, row in invert(ring, rows).items() for b, x in row.items()}


def from_dense(ring: Field, matrix: fmpq_mat) -> Matrix:
    return {divmod(k, matrix.ncols()): ring(x) for k, x in enumerate(matrix.entries()) if x}


def column_relations(ring: Field, matrix: Matrix) -> Matrix:
    """Each column as a combination of the earliest independent ones."""
    columns: dict[int, dict[int, RationalFunction]] = defaultdict(dict)
    for (row, column), x in matrix.items():
        columns[column][row] = x
    span, relations = Span[int](ring), dict[tuple[int, int], RationalFunction]()
    for p in sorted(columns):
        weights = span.add(p, columns[p])
        relations |= {(q, p): x for q, x in ({p: ring.one} if weights is None else weights).items()}
    return dict(sorted(relations.items()))


def partial_inverse(ring: Field, matrix: Matrix) -> Matrix:
    """A matrix that takes each vector of this one's image to some preimage."""
    columns = {k for k, _ in column_relations(ring, matrix)}
    rows = {k for k, _ in column_relations(ring, transposed(matrix))}
    return inverse(ring, {(a, b): x for (a, b), x in matrix.items() if a in rows and b in columns})


def split_common_factor(ring: Field, matrix: Matrix) -> tuple[RationalFunction, Matrix]:
    """The factor that all entries share, and the matrix without it, in order.

    What remains has coprime integer coefficients, and its first entry leads with a plus sign.
    """
    entries = sorted(matrix.items())
    values = [x for _, x in entries]
    above = RationalFunction(ring, reduce(fmpq_mpoly.gcd, (x.numerator for x in values)))
    sizes = [x.content() for x in values]
    size = reduce(fmpq.gcd, sizes, fmpq(0)) * (1 if sizes[0] > 0 else -1)
    shared = (
        (text, min(dict(x.denominator).get(text, 0) for x in values))
        for text, _ in values[0].denominator
    )
    below = ring.reciprocal(tuple((text, power) for text, power in shared if power))
    factor = above / above.content() * size * below
    reciprocal = 1 / factor
    return factor, {at: x * reciprocal for at, x in entries}
