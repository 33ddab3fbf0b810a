"""The matrices `N`, `K` and `s²` of one pair of operators, in the paper's basis of couplings."""

from __future__ import annotations

from functools import cache, partial

from casimir_cas.algebra import sparse
from casimir_cas.algebra.rational import RationalFunction, Substitution
from casimir_cas.algebra.sparse import Matrix
from casimir_cas.inputs.irreps import Tail
from casimir_cas.inputs.paper_basis import Coupling, Spins, couplings, tails
from casimir_cas.pairs.conditions import dressed, tops
from casimir_cas.pairs.helicity import Helicities, round_trip
from casimir_cas.pairs.interface import Pair, shifted
from casimir_cas.pairs.moves import MOVES, PAIR, Move
from casimir_cas.pairs.tops import GRADIENT, SPIN_DIFFERENCE
from casimir_cas.pairs.weights import check_seed, shared_weight


class PaperPair(Pair):
    """Two external spins. Get one from `pair`.

    >>> vector = pair(1, 0)
    >>> vector.k((0, 0))
    {(0, 0): -(2*h - 1), (0, 1): j*(j + 2*h - 2), (1, 0): 1, (1, 1): -1}
    """

    rank = 3

    def __init__(self, first: int, second: int) -> None:
        self.spins = first, second
        super().__init__(tails((first, second, first, second)), generic_from=first + second)
        self._tops = partial(tops, first, second)
        self._helicities = cache(lambda tail: Helicities(first, second, self._tops(tail)))
        self._basis = partial(dressed, self.spins)
        self._dual = cache(lambda tail: sparse.inverse(PAIR, self._basis(tail)))

    def couplings(self, tail: Tail) -> tuple[Coupling, ...]:
        return couplings(*self.spins, tail)

    def moves(self, tail: Tail) -> list[Move]:
        return [move for move in MOVES if move.target(tail) in self.tails]

    def _in_couplings(self, matrix: Matrix, tail: Tail, move: Move | None = None) -> Matrix:
        """An operator in the paper's basis, given its matrix in the monomials of `Tops`."""
        dual = shifted(self._dual(move.target(tail)), move.j_step) if move else self._dual(tail)
        image = sparse.product(PAIR, matrix, self._basis(tail))
        return dict(sorted(sparse.product(PAIR, dual, image).items()))

    def _derive_k(self, tail: Tail) -> Matrix:
        """`K = ((S_1 - S_2) n)·∇_n`."""
        return self._in_couplings(self._tops(tail).contraction(SPIN_DIFFERENCE, GRADIENT), tail)

    def _derive_s_squared(self, tail: Tail) -> Matrix:
        """`s² = Δ12² + ((S_1 - S_2) n)²`, since `S n` is orthogonal to `n`."""
        square = self._tops(tail).contraction(SPIN_DIFFERENCE, SPIN_DIFFERENCE)
        unit = sparse.identity(PAIR, len(self.couplings(tail)))
        total = sparse.combination(PAIR, [(PAIR["Delta12"] ** 2, unit), (PAIR.one, square)])
        return self._in_couplings(total, tail)

    def _derive_n(self, tail: Tail, move: Move) -> Matrix:
        if move.step > 0:
            matrix = self._tops(tail).with_box(move.row, self._tops(move.target(tail)))
        else:
            matrix = shifted(self._removal(move.target(tail), move.reverse), move.j_step)
        return self._in_couplings(matrix, tail, move)

    def _removal(self, tail: Tail, addition: Move) -> Matrix:
        """The matrix that completes an addition to its round trip, in the `j` that it returns to.

        Both keep the helicity, so it gives zero on the helicities that only the larger irrep has.
        """
        larger = addition.target(tail)
        forward = self._tops(tail).with_box(addition.row, self._tops(larger))
        return sparse.product(
            PAIR,
            self._helicities(tail).diagonal(partial(round_trip, addition.kappa(tail))),
            sparse.partial_inverse(PAIR, forward),
            self._helicities(larger).diagonal(lambda helicity: int(helicity[1] <= tail[0])),
        )

    def _derive_fold(self, tail: Tail, j: int) -> Matrix:
        """A harmonic is fixed by its top term, so the relations are those between top terms."""
        if j >= sum(self.spins):
            return sparse.identity(PAIR, len(self.couplings(tail)))
        at = Substitution(PAIR, {"j": j})
        basis = {place: value for place, x in self._basis(tail).items() if (value := at(x))}
        return sparse.column_relations(PAIR, basis)


@cache
def pair(first: int, second: int) -> PaperPair:
    return PaperPair(first, second)


@cache
def weight(left: Pair, right: Pair, tail: Tail, move: Move) -> RationalFunction:
    """The scalar in `(η w)(λ′) = Σ_moves weight · N · w(λ) · N′ᵀ`, a function of `j` and `h`.

    For scalars it is the whole of the Gegenbauer rule:

    >>> weight(pair(0, 0), pair(0, 0), (0, 0), Move(1, -1))
    j/(2*(j + h - 1))
    """
    factors = left.common_factor(tail, move) * right.common_factor(tail, move)
    return shared_weight(tail, move) * factors


def weights(spins: Spins, tail: Tail) -> dict[Move, RationalFunction]:
    """The weight of each move to an irrep that both pairs couple to."""
    check_seed(max(tails(spins), key=sum))
    left, right = pair(*spins[:2]), pair(*spins[2:])
    moves = (move for move in left.moves(tail) if move in right.moves(tail))
    return {move: weight(left, right, tail, move) for move in moves}
