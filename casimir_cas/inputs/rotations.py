"""The rotation group: its irreps, their products, and their helicities along an axis."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from flint import fmpq

from casimir_cas.inputs.irreps import Irrep, Row, Tail, as_tail
from casimir_cas.inputs.tensor_products import tensor_product

# The rows σ of an irrep of the rotations that fix an axis.
Helicity = tuple[Row, ...]


def halved(doubled: int) -> Row:
    return fmpq(doubled, 2) if doubled % 2 else doubled // 2


def between(least: Row, most: Row) -> list[Row]:
    """The rows from one to the other, in whole steps."""
    return [halved(x) for x in range(int(2 * least), int(2 * most) + 1, 2)]


def padded(rows: Sequence[Row], length: int) -> tuple[Row, ...]:
    """The first so many rows, with empty ones added."""
    return (*rows, *[0] * length)[:length]


def tail_order(tail: Tail) -> tuple[object, ...]:
    """The key that sorts families: `(j)`, `(j,1)`, `(j,-1)`, `(j,2)`, …, `(j,1,1)`, …."""
    return len(tail), *((abs(y), y < 0) for y in reversed(tail))


class Rotations(NamedTuple):
    """`Spin(d)`; or, with a `d` of `None`, `O(d)` in a dimension so high that no row is lacking.

    >>> vector = Irrep(1)
    >>> Rotations(None).helicities(vector, (0, 0)), Rotations(3).helicities(vector, (0, 0))
    ([(0,), (1,)], [(-1,), (0,), (1,)])
    """

    d: int | None

    @property
    def is_odd(self) -> bool:
        return self.d is not None and self.d % 2 == 1

    @property
    def is_even(self) -> bool:
        return self.d is not None and self.d % 2 == 0

    def rank(self, *irreps: Irrep) -> int:
        """`R`, the most rows of an irrep that shares a helicity with one of these."""
        return self.d // 2 if self.d else 1 + max(sum(map(bool, x.rows)) for x in irreps)

    def mirror(self, irrep: Irrep) -> Irrep:
        """The irrep after a reflection, which in even `d` changes the sign of the last row."""
        *upper, last = padded(irrep.rows, self.rank(irrep))
        return Irrep.with_rows([*upper, -last]) if self.is_even else irrep

    def product(self, first: Irrep, second: Irrep) -> list[Irrep]:
        """The irreps in a tensor product, each as often as it occurs, the largest first.

        >>> [str(x) for x in Rotations(None).product(Irrep(2), Irrep(2))]
        ['4', '3,1', '2,2', '2', '1,1', '0']
        """
        # With room for the rows of both, the products of Spin(2n + 1) are those of every O(d).
        d = self.d or 2 * max(1, self.rank(first) + self.rank(second) - 2) + 1
        left, right = (tuple(int(2 * y) for y in padded(x.rows, d // 2)) for x in (first, second))
        counts = tensor_product(left, right, d)
        ordered = sorted(counts, key=lambda rows: (sum(map(abs, rows)), rows), reverse=True)
        return [Irrep.with_rows([*map(halved, x)]) for x in ordered for _ in range(counts[x])]

    def tails(self, irrep: Irrep) -> list[Tail]:
        """The families `(j, *tail)` that share a helicity with an irrep, once `j` is large."""
        rank = self.rank(irrep)
        rows, least = padded(irrep.rows, rank + 1), irrep.rows[0] - int(irrep.rows[0])
        choices = [between(max(least, abs(rows[a + 1])), rows[a - 1]) for a in range(1, rank)]
        if self.is_even:
            choices[-1] = between(-rows[rank - 2], rows[rank - 2])
        tails = (as_tail(x) for x in product(*choices))
        return sorted((x for x in tails if self._is_tail(x)), key=tail_order)

    def _is_tail(self, tail: Tail) -> bool:
        return all(abs(tail[k]) >= abs(tail[k + 1]) for k in range(len(tail) - 1))

    def helicities(self, irrep: Irrep, tail: Tail) -> list[Helicity]:
        """The `σ` that interlace both an irrep and `(j, *tail)`, once `j` is large."""
        rank = self.rank(irrep)
        own, other = padded(irrep.rows, rank), padded((irrep.rows[0], *tail), rank)
        if any(tail[rank - 1 :]):
            return []
        most = [*map(min, own, other)]
        least = [max(abs(own[b]), abs(other[b])) for b in range(1, rank)]
        least += [-most[-1]] * self.is_odd
        return list(product(*map(between, least, most)))
