"""All the matrices of a pair at one irrep, at given values, as a page or a module lists them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from casimir_cas.algebra.rational import RationalFunction, Scalar, Substitution, field
from casimir_cas.algebra.sparse import Matrix
from casimir_cas.inputs.irreps import Row, Tail
from casimir_cas.inputs.rotations import between
from casimir_cas.pairs.interface import Pair
from casimir_cas.pairs.moves import Move

LISTED = field("Delta12", "Delta34", "j", "h")

Dense = Sequence[Sequence[RationalFunction]]


class IrrepMatrices(NamedTuple):
    """One irrep's `K`, `s²` and `N`; or, if `right`, its `K′`, `s′²` and `N′`, with their signs."""

    tail: Tail
    # The first row, unless it is the symbol `j`.
    j: Row | None
    right: bool
    couplings: Sequence[Any]
    k: Dense
    s_squared: Dense
    n: Mapping[Move, Dense]
    # For each j at which some couplings are combinations of the others.
    folds: Mapping[Row, Dense]


def irrep_matrices(
    pair: Pair,
    tail: Tail,
    values: Mapping[str, Scalar] | None = None,
    *,
    j: Row | None = None,
    right: bool = False,
    among: Sequence[Tail] | None = None,
) -> IrrepMatrices:
    """`values` may hold `h`, `Delta12` and `Delta34`. Moves go only to the irreps `among`.

    >>> from casimir_cas.pairs.matrices import pair
    >>> irrep_matrices(pair(1, 0), (0, 0), {"h": 2}, j=1, right=True).k
    [[3, -3], [-1, 1]]
    """
    first: dict[str, Scalar] = {"Delta12": LISTED["Delta34"]} if right else {}
    # As everywhere, j goes in before h.
    at_spin = Substitution(LISTED, first if j is None else first | {"j": j})
    given = Substitution(LISTED, {k: x for k, x in (values or {}).items() if k in LISTED.names})
    size = len(pair.couplings(tail))

    def dense(matrix: Matrix, target: Tail = tail, sign: int = 1) -> Dense:
        rows = [[LISTED.zero] * size for _ in pair.couplings(target)]
        for (row, column), x in matrix.items():
            rows[row][column] = given(at_spin(LISTED(x))) * sign
        return rows

    moves = {
        move: target
        for move in pair.moves(tail)
        if (target := move.target(tail)) in (among or pair.tails)
        if j is None or j + move.j_step >= abs(target[0])
    }
    least = max(abs(tail[0]), pair.generic_from - int(pair.generic_from))
    low = [x for x in between(least, pair.generic_from - 1) if j in (None, x)]
    folds = {x: pair.fold(tail, x) for x in low}
    return IrrepMatrices(
        tail,
        j,
        right,
        pair.couplings(tail),
        dense(pair.k(tail), sign=-1 if right else 1),
        dense(pair.s_squared(tail)),
        {move: dense(pair.n(tail, move), target) for move, target in moves.items()},
        {x: dense(f) for x, f in folds.items() if any((k, k) not in f for k in range(size))},
    )
