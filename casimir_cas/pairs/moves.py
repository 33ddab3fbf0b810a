"""Moves between irreps: `η` adds one box to the Young diagram `(j, *tail)`, or removes one."""

from __future__ import annotations

from typing import NamedTuple

from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.inputs.irreps import Irrep, Tail, as_tail

# The variables of a pair's matrices. `j` is the first row of the irrep that a matrix acts on.
PAIR = field("Delta12", "j", "h")


def rows_of(tail: Tail) -> tuple[RationalFunction, ...]:
    return PAIR["j"], *map(PAIR, tail)


def shifted_rows(tail: Tail) -> tuple[RationalFunction, ...]:
    """`ℓ_a = λ_a + h - a`, in which the rotation Casimir is a sum of squares."""
    return tuple(row + PAIR["h"] - a for a, row in enumerate(rows_of(tail), start=1))


class Move(NamedTuple):
    """`step` boxes, 1 or -1, added to a row, counted from 1.

    >>> move = Move(row=2, step=-1)
    >>> str(move), move.j_step, move.target((2, 1)), move.kappa((2, 1))
    ('-2', 0, (1, 1), -h)
    """

    row: int
    step: int

    def __str__(self) -> str:
        return f"{self.step * self.row:+}" if self.step else "0"

    @property
    def j_step(self) -> int:
        return self.step * (self.row == 1)

    @property
    def reverse(self) -> Move:
        return Move(self.row, -self.step)

    def target(self, tail: Tail, times: int = 1) -> Tail:
        """The lower rows after the move."""
        if self.row <= 1:
            return tail
        rows = [*tail, *[0] * self.row]
        rows[self.row - 2] += self.step * times
        return as_tail(rows)

    def reached(self, irrep: Irrep, times: int = 1) -> Irrep:
        """The irrep after the move. Its first row must be a number or a formula."""
        return Irrep(irrep.rows[0] + self.j_step * times, self.target(irrep.tail, times))

    def kappa(self, tail: Tail) -> RationalFunction:
        """`κ = ±ℓ_a` of the irrep left. The rotation Casimir grows by `2κ + 1`."""
        return self.step * shifted_rows(tail)[self.row - 1]


# In Spin(2R + 1), the product of an irrep with a vector can hold the irrep itself.
STAY = Move(0, 0)

# Those of the paper's basis.
MOVES = tuple(Move(row, step) for row in (1, 2, 3) for step in (1, -1))
