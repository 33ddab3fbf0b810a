"""All the sectors of a request as one, whose matrices are block diagonal in the total spin.

Once every `N` is written with the same number of rows, the weight of a move is the same in every
sector. So is the scalar of a residue, and each total spin's matrix serves all of its sectors.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.algebra.sparse import Matrix
from casimir_cas.inputs.correlator import Side
from casimir_cas.inputs.irreps import Row, Tail
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.rotations import Rotations
from casimir_cas.pairs.basis import Basis, Sector, basis_of
from casimir_cas.pairs.helicity_matrices import empty_rows, shared_weight
from casimir_cas.pairs.interface import Pair
from casimir_cas.pairs.moves import Move
from casimir_cas.support.errors import InputError


class SummedPair(Pair):
    """The total spins of one side, with their couplings in the order of `Basis.couplings`."""

    def __init__(self, rotations: Rotations, rank: int, pairs: Sequence[Pair]) -> None:
        tails = dict.fromkeys(tail for x in pairs for tail in x.tails)
        super().__init__([*tails], max(x.generic_from for x in pairs))
        self._rotations, self.rank, self._pairs = rotations, rank, pairs

    def couplings(self, tail: Tail) -> list[object]:
        return [y for x in self._pairs for y in x.couplings(tail)]

    def moves(self, tail: Tail) -> list[Move]:
        coupled = (x for x in self._pairs if x.couplings(tail))
        return [*dict.fromkeys(move for x in coupled for move in x.moves(tail))]

    def _diagonal(self, block: Callable[[Pair], Matrix], tail: Tail, target: Tail) -> Matrix:
        entries: dict[tuple[int, int], RationalFunction] = {}
        row = column = 0
        for own in self._pairs:
            rows, columns = len(own.couplings(target)), len(own.couplings(tail))
            if rows and columns:
                entries |= {(row + p, column + q): x for (p, q), x in block(own).items()}
            row, column = row + rows, column + columns
        return entries

    def _derive_k(self, tail: Tail) -> Matrix:
        return self._diagonal(lambda x: x.k(tail), tail, tail)

    def _derive_s_squared(self, tail: Tail) -> Matrix:
        return self._diagonal(lambda x: x.s_squared(tail), tail, tail)

    def _derive_fold(self, tail: Tail, j: Row) -> Matrix:
        return self._diagonal(lambda x: x.fold(tail, j), tail, tail)

    def _derive_n(self, tail: Tail, move: Move) -> Matrix:
        def block(own: Pair) -> Matrix:
            missing = empty_rows(self._rotations, own.rank, self.rank, tail, move)
            factor = own.common_factor(tail, move) * missing
            return {at: x * factor for at, x in own.n(tail, move).items()}

        return self._diagonal(block, tail, move.target(tail))


@cache
def _summed(basis: Basis) -> Sector:
    rotations = basis.request.correlator.rotations
    rank = max(x.rank for side in basis.pairs for x in side)
    left, right = (SummedPair(rotations, rank, side) for side in basis.pairs)

    @cache
    def weight(tail: Tail, move: Move) -> RationalFunction:
        factors = left.common_factor(tail, move) * right.common_factor(tail, move)
        return shared_weight(rotations, rank, tail, move) * factors

    return Sector(0, (left, right), basis.tails, weight)


def check_group(rotations: Rotations) -> None:
    """Refuse `Spin(d)` in even `d`, where poles meet and no limit in `h` separates them."""
    if rotations.is_even:
        raise InputError(
            f"the poles of Spin({rotations.d}) are not available, since d is even; "
            "use an odd d, or whole rows without --group spin"
        )


def whole_sector(parameters: Parameters) -> Sector:
    """The paper's single sector, the sector chosen, or else the direct sum of all.

    >>> whole_sector(Parameters.read("1/2,1/2,1/2,1/2", d=3)).shape((0, 0))
    (4, 4)
    """
    check_group(parameters.correlator.rotations)
    basis = basis_of(parameters)
    return basis.sectors[0] if parameters.basis == "paper" or parameters.sector else _summed(basis)


def coupling_places(parameters: Parameters, side: Side, tail: Tail) -> list[int]:
    """Where the couplings of the `whole_sector` are among the `Basis.couplings` of a side."""
    basis = basis_of(parameters)
    owners = enumerate(basis.owners(side, tail))
    return [
        p
        for p, (own, _) in owners
        if parameters.sector is None or own is basis.sectors[0].pairs[side]
    ]
