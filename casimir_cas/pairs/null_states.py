"""Where a block has poles in `Δ`: the null states, as in `AllTheLabels` of arXiv:1603.05552."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import count, zip_longest
from typing import NamedTuple, TypeAlias

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.inputs.irreps import Irrep, Row, Tail, conformal_casimir
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.rotations import Rotations, padded
from casimir_cas.pairs.basis import basis_of
from casimir_cas.pairs.moves import STAY, Move

RING = field("Delta", "Delta12", "Delta34", "h", "l", "n")

# An integer, or an integer plus multiples of the symbols `l` and `n`, which count as large.
Whole: TypeAlias = int | RationalFunction

_ORTHOGONAL = Rotations(None)


class Position(NamedTuple):
    """`Δ = offset + drift · h`. Poles with different drifts can meet only in integer `d`."""

    offset: Row
    drift: int

    def raised(self, level: int) -> Position:
        return Position(self.offset + level, self.drift)

    def at(self, h: RationalFunction) -> RationalFunction:
        return self.drift * h + h.field(self.offset)


def position(row: Row, move: Move | None, n: Whole) -> Position:
    """The root of `c(Δ + level, null irrep) = c(Δ, irrep)`, if the row that moves has this length.

    >>> position(2, Move(row=1, step=-1), 1)
    Position(offset=0, drift=2)
    """
    if move is None:
        return Position(-n, 1)
    if move == STAY:
        return Position(-n + fmpq(1, 2), 1)
    return Position(move.step * (move.row - row) - n, 1 - move.step)


def level_of(move: Move | None, n: Row) -> Row:
    """The level of null state `n` of a type."""
    return 2 * n if move is None else 2 * n - 1 if move == STAY else n


def type_name(move: Move | None) -> str:
    if move is None or move == STAY:
        return "IV" if move else "III"
    return f"{'I' if move.step > 0 else 'II'}_{move.row}"


def null_types(tails: Collection[Tail], rotations: Rotations = _ORTHOGONAL) -> list[Move | None]:
    """The types of null states among irreps with these tails, each by its move."""
    rows = rotations.d // 2 if rotations.d else 1 + max(map(len, tails))
    moves = (Move(row, step) for row in range(1, rows + 1) for step in (1, -1))
    return [*moves, None, *[STAY] * rotations.is_odd]


def row_of(irrep: Irrep, move: Move | None) -> Row:
    """The length of the row that a move changes, or 0 if it changes none."""
    return padded(irrep.rows, move.row)[-1] if move and move.row else 0


class NullState(NamedTuple):
    """At `Δ = position`, the descendant at `level` in `irrep` is a primary of zero norm.

    Types `I_a` and `II_a` add `n` boxes to row `a`, or remove them: that is the `move`, made `n`
    times. Type `III` has no move, and type `IV`, of `Spin(2R + 1)`, has the stay.
    """

    move: Move | None
    n: int
    position: Position
    level: int
    irrep: Irrep


def null_state(primary: Irrep, move: Move | None, n: int) -> NullState:
    where, irrep = (
        position(row_of(primary, move), move, n),
        move.reached(primary, n) if move else primary,
    )
    return NullState(move, n, where, level_of(move, n), irrep)


def primary_of(parameters: Parameters) -> Irrep:
    """The exchanged irrep, with the symbol `l` as its first row if that is not given."""
    l, tail = parameters.exchanged.l, parameters.exchanged.tail
    return Irrep(RING["l"] if l is None else l, tail)


def last_of_type(
    primary: Irrep, move: Move | None, rotations: Rotations, *, fermion: bool
) -> Row | None:
    """The last `n` of type `III` or `IV`, or `None` if there is no end.

    In `Spin(2R + 1)`, the levels `2 λ_R + 1, 2 λ_R + 3, …` have no state of these types. They are
    odd for a boson and even for a fermion.
    """
    if not rotations.is_odd or fermion == (move == STAY):
        return None
    last_row = padded(primary.rows, rotations.rank(primary))[-1]
    return last_row - fmpq(1, 2) if fermion else last_row


def null_states(
    primary: Irrep, tails: Collection[Tail], order: int, rotations: Rotations = _ORTHOGONAL
) -> Iterator[NullState]:
    """The null states up to a level whose irreps have one of the tails, by type and then by `n`.

    >>> [(type_name(x.move), x.irrep.l) for x in null_states(Irrep(1), [(0, 0)], order=2)]
    [('I_1', 2), ('I_1', 3), ('II_1', 0), ('III', 1)]
    >>> spinor = null_states(Irrep(fmpq(1, 2)), [(0, 0)], order=3, rotations=Rotations(3))
    >>> [(type_name(x.move), x.level) for x in spinor]
    [('I_1', 1), ('I_1', 2), ('I_1', 3), ('IV', 1), ('IV', 3)]
    """
    for move in null_types(tails, rotations):
        last = None
        if move is None or move == STAY:
            last = last_of_type(primary, move, rotations, fermion=primary.is_fermionic)
        for n in range(1, int(last) + 1) if isinstance(last, int | fmpq) else count(1):
            state = null_state(primary, move, n)
            if state.level > order or not state.irrep.is_among(tails):
                break
            yield state


def null_levels(parameters: Parameters) -> list[int]:
    """The levels at which a descendant can be null, once for each type. `Δ` must be given.

    >>> null_levels(Parameters.read("0,0,0,0", d=3, irrep=2, delta=3))
    [1]
    """
    h, delta, levels = parameters.value(RING, "h"), parameters.value(RING, "Delta"), []
    for move in null_types(parameters.tails, parameters.correlator.rotations):
        # Each further n lowers the position by 1.
        n = null_state(primary_of(parameters), move, 0).position.at(h) - delta
        if n.is_number() and n.number().q == 1 and n.number() > 0:
            levels.append(level_of(move, int(n.number())))
    return sorted(levels)


def resonant_irreps(parameters: Parameters, m: int) -> list[Irrep]:
    """The descendants at level `m` with the eigenvalue of the primary, which may be null."""
    h, delta, l = (parameters.value(RING, name) for name in ("h", "Delta", "l"))
    primary, eigenvalue, irreps = parameters.exchanged, parameters.eigenvalue(RING), []
    for tail in basis_of(parameters).tails:
        # Each level adds or removes one box of the irrep, or in Spin(2R + 1) may leave it.
        reach = m - sum(abs(a - b) for a, b in zip_longest(tail, primary.tail, fillvalue=0))
        for k in range(-int(reach), int(reach) + 1, 2 - parameters.correlator.rotations.is_odd):
            exists = primary.l is None or primary.l + k >= abs(tail[0])
            if exists and conformal_casimir(h, delta + m, (l + k, *tail)) == eigenvalue:
                irreps.append(Irrep(None if primary.l is None else primary.l + k, tail))
    return irreps
