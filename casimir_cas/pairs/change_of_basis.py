"""The helicity couplings of two symmetric traceless operators, in the paper's basis.

The Casimirs of the total spin and of the helicity single out each coupling. The first of a total
spin has coprime coefficients, and the closed forms of `K` and `N` give the scale of all the others.
"""

from __future__ import annotations

from functools import cache

from casimir_cas.algebra import sparse
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.algebra.span import kernel
from casimir_cas.algebra.sparse import Matrix
from casimir_cas.inputs.correlator import Side
from casimir_cas.inputs.helicity_basis import HelicityCoupling, total_spins
from casimir_cas.inputs.irreps import Irrep, Tail, rotation_casimir
from casimir_cas.inputs.rotations import Rotations, padded
from casimir_cas.pairs.conditions import dressed, tops
from casimir_cas.pairs.helicity import helicity_casimir
from casimir_cas.pairs.helicity_matrices import HelicityPair, helicity_pair
from casimir_cas.pairs.moves import PAIR, Move, rows_of
from casimir_cas.pairs.tops import FRAME, SPIN_DIFFERENCE
from casimir_cas.pairs.weights import seed_scale

_H = PAIR["h"]


class _TopTerms:
    """The top terms of one total spin's couplings, each as a matrix of one column."""

    def __init__(self, spins: tuple[int, int], own: HelicityPair) -> None:
        self._spins, self._own, self.of = spins, own, cache(self._find)

    def _first(self, helicity: tuple[int, int]) -> Matrix:
        """The joint eigenvector of the two Casimirs, for the family `(j)`."""
        family = tops(*self._spins, (0, 0))
        size, wanted = len(family.couplings), helicity_casimir(helicity)
        unit = sparse.identity(PAIR, size)
        # Each Casimir is that of the helicity, less the square of its generators along n.
        conditions = [
            sparse.combination(
                PAIR,
                [(rotation_casimir(_H, rows) - wanted, unit), (PAIR.one, family.contraction(x, x))],
            )
            for rows, x in ((self._own.total.irrep.rows, SPIN_DIFFERENCE), (rows_of((0, 0)), FRAME))
        ]
        columns = (
            {k * size + a: x for k, y in enumerate(conditions) for (a, b), x in y.items() if b == p}
            for p in range(size)
        )
        (vector,) = kernel(PAIR, columns)
        return sparse.split_common_factor(PAIR, {(p, 0): x for p, x in vector.items()})[1]

    def _turned(self, tail: Tail, before: tuple[int, int], after: tuple[int, int]) -> Matrix:
        """The part of `K` times the coupling `before` that has the helicity `after`."""
        helicities = [padded(x, 2) for x in self._own.helicities(tail)]
        entry = self._own.k(tail)[helicities.index(after), helicities.index(before)]
        image = sparse.product(PAIR, _operators(self._spins, tail)[0], self.of(tail, before))
        whole = rotation_casimir(_H, self._own.total.irrep.rows)
        for other in helicities:
            if other != after and sum(abs(a - b) for a, b in zip(other, before, strict=True)) < 2:
                gap = helicity_casimir(after) - (node := helicity_casimir((other[0], other[1])))
                square = sparse.product(PAIR, _operators(self._spins, tail)[1], image)
                image = sparse.combination(PAIR, [(1 / gap, square), ((whole - node) / gap, image)])
        return sparse.combination(PAIR, [(1 / entry, image)])

    def _with_box(self, tail: Tail, helicity: tuple[int, int], row: int) -> Matrix:
        """The coupling of the same helicity, from the family with one box fewer in a row."""
        fewer = Move(row, -1).target(tail)
        box = tops(*self._spins, fewer).with_box(row, tops(*self._spins, tail))
        # This is what turns the weight of `with_box` into that of the helicity basis.
        scale = PAIR(-1 if row == 2 else fewer[0] - fewer[1])
        return sparse.combination(
            PAIR, [(scale, sparse.product(PAIR, box, self.of(fewer, helicity)))]
        )

    def _find(self, tail: Tail, helicity: tuple[int, int]) -> Matrix:
        upper, lower = helicity
        if tail[1]:
            return self._with_box(tail, helicity, 3)
        if lower:
            return self._turned(tail, (upper, lower - 1), helicity)
        if tail[0]:
            return self._with_box(tail, helicity, 2)
        if upper > self._own.total.irrep.tail[0]:
            return self._turned(tail, (upper - 1, 0), helicity)
        return self._first(helicity)


@cache
def _operators(spins: tuple[int, int], tail: Tail) -> tuple[Matrix, Matrix]:
    """The helicity basis's `K`, and `s²` at `Δ12 = 0`, on the top terms.

    The paper's `K` also turns `z1` and `z2`. That part mixes total spins, but commutes with `N`.
    """
    family = tops(*spins, tail)
    k, square = (family.contraction(SPIN_DIFFERENCE, x) for x in (FRAME, SPIN_DIFFERENCE))
    return k, square


@cache
def _top_terms(spins: tuple[int, int], side: Side) -> dict[HelicityPair, _TopTerms]:
    group = Rotations(None)
    pairs = (helicity_pair(group, x, side) for x in total_spins(group, *map(Irrep, spins)))
    return {own: _TopTerms(spins, own) for own in pairs}


@cache
def helicity_tops(spins: tuple[int, int], side: Side, tail: Tail) -> Matrix:
    """The top term of each helicity coupling, as `dressed` has that of each of the paper's.

    `spins` is `(l1, l2)` or `(l3, l4)`. The columns are in the order of `Basis.couplings`.
    """
    couplings: list[tuple[_TopTerms, HelicityCoupling]] = [
        (terms, x) for own, terms in _top_terms(spins, side).items() for x in own.couplings(tail)
    ]
    return {
        (row, p): entry
        for p, (terms, x) in enumerate(couplings)
        for (row, _), entry in terms.of(tail, padded(x.helicity, 2)).items()
    }


@cache
def to_paper(spins: tuple[int, int], side: Side, tail: Tail) -> Matrix:
    """`U`, whose column `p` is helicity coupling `p` as weights of the paper's couplings.

    At a low `j`, the columns of helicities that do not exist have poles.

    >>> to_paper((1, 0), 0, (0, 0))
    {(0, 0): 1, (1, 1): 1/j}
    """
    dual = sparse.inverse(PAIR, dressed(spins, tail))
    return dict(sorted(sparse.product(PAIR, dual, helicity_tops(spins, side, tail)).items()))


def harmonic_scale(tail: Tail) -> RationalFunction:
    """The paper's `w` is this times `U w U′ᵀ`, over the top coefficient of `𝒞_j`."""
    return 1 / seed_scale(tail)
