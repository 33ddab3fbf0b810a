"""The principal parts of chosen blocks, whose couplings may be polynomials in `Δ`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from operator import attrgetter

from flint import fmpq

from casimir_cas.algebra.dense import FunctionMatrix
from casimir_cas.algebra.laurent import point as near
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods.poles.block_sets import BlockSet
from casimir_cas.methods.poles.direct_sum import whole_sector
from casimir_cas.methods.poles.domains import Number
from casimir_cas.methods.poles.factors import at_spin
from casimir_cas.methods.poles.parts import Part, PrincipalParts, Products, fewest_products
from casimir_cas.pairs.basis import basis_of
from casimir_cas.pairs.blocks import Start
from casimir_cas.pairs.null_states import RING, NullState, primary_of


def multiplied_out(products: Products) -> list[list[RationalFunction]]:
    """The rows of `Σ leftᵀ ⊗ rightᵀ`: one for each block, with a column for each null block."""
    terms = [
        [list(product(a, b)) for a, b in product(*(x.transpose().table() for x in both))]
        for both in products
    ]
    return [
        [RING.dot(pairs) for pairs in zip(*rows, strict=True)] for rows in zip(*terms, strict=True)
    ]


def _by_powers(
    vectors: Sequence[Sequence[RationalFunction]], point: Number
) -> dict[int, FunctionMatrix]:
    """The vectors as columns, by their powers of `Δ - point`."""
    shift = {"Delta": RING["Delta"] + point}
    series = [x.subs(shift).collect("Delta") for row in zip(*vectors, strict=True) for x in row]
    return {
        k: FunctionMatrix(RING, len(vectors[0]), len(vectors), [x.get((k,), 0) for x in series])
        for (k,) in {power for x in series for power in x}
    }


def is_singular_in_d(parameters: Parameters) -> bool:
    """Whether a weight or a matrix of the helicity basis of `O(d)` has a pole at the `d` given.

    The null blocks can then diverge, so that only their sum has a limit in `h`.

    >>> is_singular_in_d(Parameters.read("2,2,2,2", d=3, basis="helicity"))
    True
    >>> is_singular_in_d(Parameters.read("2,2,2,2", d=3, sector="2,2"))
    False
    """
    d = parameters.correlator.whole_d
    if parameters.basis == "paper" or parameters.correlator.rotations.d or d is None:
        return False
    sector, pole_order = whole_sector(parameters), near(RING, "h", fmpq(d, 2)).pole_order
    # A denominator that holds j is at least j + d - rank - 2, so higher j are all alike.
    highest = max(x.rank for x in sector.pairs) + 1
    for tail in sector.tails:
        for j in (*range(tail[0], highest + 1), RING["l"]):
            for move in sector.moves(Irrep(j, tail)):
                matrices = (
                    x for own in sector.pairs for x in (own.n(tail, move), own.s(tail, move))
                )
                values = [sector.weight(tail, move), *(y for x in matrices for y in x.values())]
                if any(pole_order(at_spin(x, j)) for x in values if x.denominator):
                    return True
    return False


class Listing:
    """The poles up to level `order` of `ĥ = g / (4r)^Δ`, for some blocks of one irrep."""

    def __init__(self, parameters: Parameters, starts: Sequence[Start], order: int) -> None:
        self._parameters, self._order = parameters, order
        self._primary = BlockSet(primary_of(parameters))
        self._parts = parts = PrincipalParts(parameters, symbolic=parameters.exchanged.l is None)
        scale = parts.scale(self._primary.irrep)
        vectors = [(x, parts.coordinates(self._primary, replace(x, factor=scale))) for x in starts]
        self._vectors = (
            list({x.p: left for x, (left, _) in vectors}.values()),
            list({x.q: right for x, (_, right) in vectors}.values()),
        )

    def points(self) -> list[tuple[Number, list[NullState]]]:
        """Where there may be a pole, with the null states there."""
        return self._parts.points(self._primary.irrep, self._order)

    def is_plain(self, states: Sequence[NullState]) -> bool:
        """Whether the principal part at a point is just one residue, provided that is finite."""
        return self._parts.is_plain(self._primary.irrep, states, self._order)

    def labels(self, null: BlockSet) -> tuple[str, ...]:
        """The labels of the blocks of a null irrep."""
        if self._parts.is_constrained:
            sizes = (range(1, len(x) + 1) for x in self._parts.couplings(null))
            return tuple(f"({p},{q})" for p, q in product(*sizes))
        return tuple(x.label for x in basis_of(self._parameters).blocks(null.irrep.or_family()))

    def at(self, point: Number, states: Sequence[NullState]) -> list[Part]:
        """The parts at a point, by level. A zero of the couplings there lowers their power."""
        terms, sides = defaultdict(list), [_by_powers(x, point).items() for x in self._vectors]
        for part in self._parts.at(self._primary, point, states, self._order):
            for both in part.products:
                left, right = (
                    FunctionMatrix(RING, x.nrows(), x.ncols(), x.entries()) for x in both
                )
                for (a, u), (b, v) in product(*sides):
                    if a + b < part.power:
                        key = part.power - a - b, part.level, part.null, part.taylor
                        terms[key].append((left * u * fmpq(1, 4**part.level), right * v))
        parts = (Part(point, *key, fewest_products(products)) for key, products in terms.items())
        return sorted((x for x in parts if x.products), key=attrgetter("level"))
