"""Where a block has poles in `Δ`: the null states, as in `AllTheLabels` of arXiv:1603.05552."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import count
from typing import NamedTuple, TypeAlias

from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.inputs.irreps import Irrep, Tail
from casimir_cas.pairs.moves import MOVES, Move

RING = field("Delta", "Delta12", "Delta34", "h", "l", "n")

# An integer, or an integer plus multiples of the symbols `l` and `n`, which count as large.
Whole: TypeAlias = int | RationalFunction


class Position(NamedTuple):
    """`Δ = offset + drift · h`. Poles with different drifts can meet only in integer `d`."""

    offset: Whole
    drift: int

    def raised(self, level: int) -> Position:
        return Position(self.offset + level, self.drift)

    def at(self, h: RationalFunction) -> RationalFunction:
        return self.drift * h + self.offset


def position(row: Whole, move: Move | None, n: Whole) -> Position:
    """The root of `c(Δ + level, null irrep) = c(Δ, irrep)`, if the row that moves has this length.

    >>> position(2, Move(row=1, step=-1), 1)
    Position(offset=0, drift=2)
    """
    if move is None:
        return Position(-n, 1)
    return Position(move.step * (move.row - row) - n, 1 - move.step)


def type_name(move: Move | None) -> str:
    return "III" if move is None else f"{'I' if move.step > 0 else 'II'}_{move.row}"


class NullState(NamedTuple):
    """At `Δ = position`, the descendant at `level` in `irrep` is a primary of zero norm.

    Types `I_a` and `II_a` add `n` boxes to row `a`, or remove them: that is the `move`, made `n`
    times. Type `III` has no move.
    """

    move: Move | None
    n: int
    position: Position
    level: int
    irrep: Irrep


def null_state(primary: Irrep, move: Move | None, n: int) -> NullState:
    if move is None:
        return NullState(None, n, position(0, None, n), 2 * n, primary)
    where = position(primary.rows[move.row - 1], move, n)
    return NullState(move, n, where, n, move.reached(primary, n))


def null_states(primary: Irrep, tails: Collection[Tail], order: int) -> Iterator[NullState]:
    """Those up to a level whose irreps have one of the tails, type by type and then by `n`.

    >>> [(type_name(x.move), x.irrep.l) for x in null_states(Irrep(1), [(0, 0)], order=2)]
    [('I_1', 2), ('I_1', 3), ('II_1', 0), ('III', 1)]
    """
    for move in (*MOVES, None):
        for n in count(1):
            state = null_state(primary, move, n)
            if state.level > order or not state.irrep.is_among(tails):
                break
            yield state
