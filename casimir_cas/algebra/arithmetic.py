"""Two ways to take long sums of products of matrices: one for numbers, and one for symbols."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import NamedTuple, Protocol, TypeVar

from flint import fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx

from casimir_cas.algebra import sparse
from casimir_cas.algebra.denominators import Denominator, cancel, expand, lcm, over, parse, times
from casimir_cas.algebra.linear import Key
from casimir_cas.algebra.rational import Field, RationalFunction
from casimir_cas.algebra.sparse import Matrix

Array = TypeVar("Array")


class Arithmetic(Protocol[Array]):
    """Sums of matrices, each taken all at once. No sum is empty."""

    def array(self, matrix: Matrix, rows: int, columns: int) -> Array: ...
    def entries(self, array: Array) -> Matrix: ...
    def combination(self, terms: Sequence[tuple[RationalFunction, Array]]) -> Array: ...
    def sum_of_products(self, pairs: Sequence[tuple[Array, Array]]) -> Array: ...


@dataclass(frozen=True)
class Numeric:
    """FLINT's dense matrices of rationals."""

    ring: Field

    def array(self, matrix: Matrix, rows: int, columns: int) -> fmpq_mat:
        array = fmpq_mat(rows, columns)
        for at, x in matrix.items():
            array[at] = x.number()
        return array

    def entries(self, array: fmpq_mat) -> Matrix:
        return sparse.from_dense(self.ring, array)

    def combination(self, terms: Sequence[tuple[RationalFunction, fmpq_mat]]) -> fmpq_mat:
        return reduce(add, (array * x.number() for x, array in terms))

    def sum_of_products(self, pairs: Sequence[tuple[fmpq_mat, fmpq_mat]]) -> fmpq_mat:
        return reduce(add, (a * b for a, b in pairs))


Place = tuple[int, int]
Numerators = Mapping[Place, fmpq_mpoly]


class Quotient(NamedTuple):
    """A sparse matrix of polynomials, over one denominator."""

    above: Numerators
    below: Denominator


def _added(entries: Iterable[tuple[Place, fmpq_mpoly]]) -> Numerators:
    total: dict[Place, fmpq_mpoly] = {}
    for at, x in entries:
        total[at] = total[at] + x if at in total else x
    return {at: x for at, x in total.items() if not x.is_zero()}


def _divided(above: Mapping[Key, fmpq_mpoly], factor: fmpq_mpoly) -> dict[Key, fmpq_mpoly] | None:
    """Every entry over the factor, if it divides them all."""
    quotients = {}
    for at, x in above.items():
        quotients[at], remainder = divmod(x, factor)
        if not remainder.is_zero():
            return None
    return quotients


def in_lowest_terms(
    context: fmpq_mpoly_ctx, above: Mapping[Key, fmpq_mpoly], below: Denominator
) -> tuple[Mapping[Key, fmpq_mpoly], Denominator]:
    if not above or not below:
        return above, ()
    # Only a factor of the shortest entry can divide them all, and that is quick to find.
    first = min(above, key=lambda at: len(above[at]))
    quotient, left = cancel(context, above[first], below)
    if len(above) == 1:
        return {first: quotient}, left
    kept = []
    for text, power in over(below, left):
        while power and (quotients := _divided(above, parse(context, text))) is not None:
            above, power = quotients, power - 1
        if power:
            kept.append((text, power))
    return above, times(left, tuple(kept))


def _sum(
    context: fmpq_mpoly_ctx, terms: Sequence[tuple[fmpq_mpoly, Numerators, Denominator]]
) -> Quotient:
    """The sum of each polynomial times its matrix, over its denominator."""
    common: Denominator = reduce(lcm, (below for _, _, below in terms), ())

    def entries() -> Iterator[tuple[Place, fmpq_mpoly]]:
        for polynomial, above, below in terms:
            scale = polynomial * expand(context, over(common, below))
            yield from above.items() if scale.is_one() else ((k, scale * above[k]) for k in above)

    return Quotient(_added(entries()), common)


@dataclass(frozen=True)
class Symbolic:
    """The entries of a matrix share most of their poles, so they share one denominator."""

    ring: Field

    def array(self, matrix: Matrix, rows: int, columns: int) -> Quotient:
        one = self.ring.one.numerator
        return _sum(
            self.ring.context, [(one, {at: x.numerator}, x.denominator) for at, x in matrix.items()]
        )

    def entries(self, array: Quotient) -> Matrix:
        return {
            at: RationalFunction(self.ring, *cancel(self.ring.context, x, array.below))
            for at, x in array.above.items()
        }

    def combination(self, terms: Sequence[tuple[RationalFunction, Quotient]]) -> Quotient:
        # Cancelling costs most of the time, so products leave it to the sum that they enter.
        total = _sum(
            self.ring.context,
            [(x.numerator, y.above, times(x.denominator, y.below)) for x, y in terms],
        )
        return Quotient(*in_lowest_terms(self.ring.context, *total))

    def sum_of_products(self, pairs: Sequence[tuple[Quotient, Quotient]]) -> Quotient:
        def product(a: Numerators, b: Numerators) -> Numerators:
            return _added((at, x * y) for at, x, y in sparse.meeting_entries(a, b))

        one = self.ring.one.numerator
        return _sum(
            self.ring.context,
            [(one, product(a.above, b.above), times(a.below, b.below)) for a, b in pairs],
        )
