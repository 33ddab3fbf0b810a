"""Irreps of the rotation group, by the rows of their Young diagrams."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction, Scalar

# The length of a row: an `int`, or an `fmpq` if it is a half-integer. The first row of a null state
# can also be a `RationalFunction`, such as `l + n`, whose symbols count as large.
Row: TypeAlias = Any

# The rows under the first, as many as there are. See `as_tail` for the trailing zeros.
Tail: TypeAlias = tuple[Row, ...]


def as_tail(rows: Iterable[Row]) -> Tail:
    """The one spelling of some lower rows. Stored modules and JSON always write two or more.

    >>> as_tail([]), as_tail([2, 0, 0]), as_tail([2, 1, 1, 0])
    ((0, 0), (2, 0), (2, 1, 1))
    """
    tail = [*rows, 0, 0]
    while len(tail) > 2 and not tail[-1]:
        tail.pop()
    return tuple(tail)


class Irrep(NamedTuple):
    """The irrep with the rows `(l, *tail)`. An `l` of `None` makes it a family."""

    l: Row
    tail: Tail = (0, 0)

    @staticmethod
    def with_rows(rows: Sequence[Row]) -> Irrep:
        """
        >>> str(Irrep.with_rows([fmpq(5, 2), fmpq(1, 2), fmpq(1, 2), fmpq(-1, 2)]))
        '5/2,1/2,1/2,-1/2'
        """
        return Irrep(rows[0] if rows else 0, as_tail(rows[1:]))

    def __str__(self) -> str:
        return ",".join(["l" if self.l is None else str(self.l), *(str(y) for y in self.tail if y)])

    @property
    def rows(self) -> tuple[Row, ...]:
        return self.l, *self.tail

    @property
    def is_definite(self) -> bool:
        """Whether the first row is a number."""
        return isinstance(self.l, int | fmpq)

    @property
    def is_fermionic(self) -> bool:
        return any(isinstance(row, fmpq) for row in self.rows)

    def as_spin(self) -> str:
        """As it is typed among the external spins: `2`, or `[2,1]`."""
        return f"[{self}]" if any(self.tail) else str(self)

    @property
    def is_symmetric_traceless(self) -> bool:
        return isinstance(self.l, int) and not any(self.tail)

    def or_family(self) -> Irrep:
        """The irrep if it is definite, and otherwise the family with its lower rows."""
        return self if self.is_definite else Irrep(None, self.tail)

    def is_among(self, tails: Iterable[Tail]) -> bool:
        """Whether its lower rows are among these, and its first row is no shorter than they are."""
        return self.tail in tails and not (self.is_definite and self.l < abs(self.tail[0]))

    def exists_in(self, d: fmpq | int) -> bool:
        """Whether `O(d)` has it. In integer `d`, the first two columns hold at most `d` boxes."""
        rows = (self.l if self.is_definite else 2, *self.tail)
        return fmpq(d).q != 1 or sum(min(row, 2) for row in rows) <= d

    def unitarity_bound(self, d: fmpq) -> fmpq:
        """The least `Δ` of a definite irrep of `O(d)` or of `Spin(3)`, the identity aside.

        In integer `d`, the `ε` tensor first shortens a column of `c > d/2` boxes to `d - c`.

        >>> [x.unitarity_bound(fmpq(3)) for x in (Irrep(2), Irrep(1, (1, 0)), Irrep(1, (1, 1)))]
        [3, 2, 1/2]
        """
        if self.l == fmpq(1, 2):
            return (d - 1) / 2
        rows = [row for row in self.rows if row]
        if d.q == 1:
            rows = rows[: int(d.p) - len(rows)]
        return d - 1 + rows[0] - rows.count(rows[0]) if rows else d / 2 - 1


def rotation_casimir(h: RationalFunction, rows: Sequence[Scalar]) -> RationalFunction:
    return h.field.sum((2 * h + row - 2 * i) * row for i, row in enumerate(rows, start=1))


def conformal_casimir(
    h: RationalFunction, delta: Scalar, rows: Sequence[Scalar]
) -> RationalFunction:
    return (delta - 2 * h) * delta + rotation_casimir(h, rows)
