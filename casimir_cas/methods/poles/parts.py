"""The principal part of the blocks at each pole in `Δ`, exact in every dimension.

Write `𝒢 = r^Δ envelope · H`, and `[H]_t` for the coefficient of `(Δ - Δ0)^t` in its Laurent series.
In generic `d` a pole is simple, and its residue is a null block `[H_null]_0`. That block may have a
pole at this very point, but then the product of the two residues is zero.

In integer `d` poles meet, and residues diverge. So at `h + ε`, follow every chain of null states
whose poles meet as `ε → 0`. What remains of the last block of a chain is regular in `Δ` and `ε`, so
it has a Taylor series. The sum over chains has no pole in `ε`, and `ε⁰` is the principal part.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache
from itertools import count, pairwise, product
from operator import attrgetter
from typing import NamedTuple, TypeAlias

from flint import fmpq

from casimir_cas.algebra.laurent import Laurent
from casimir_cas.inputs.correlator import SIDES
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods.poles.block_sets import BlockSet, BlockSets
from casimir_cas.methods.poles.domains import Array, NearDimension, Number
from casimir_cas.methods.poles.factors import Factors, ResidueFactors
from casimir_cas.pairs.moves import Move
from casimir_cas.pairs.null_states import (
    RING,
    NullState,
    Position,
    Whole,
    null_state,
    null_states,
    null_types,
    position,
    row_of,
)

# Null states, each of the one before, whose poles meet in this dimension.
Chain: TypeAlias = tuple[NullState, ...]

# The map `w → Σ left · w · rightᵀ`, by its pairs of matrices.
Products: TypeAlias = list[tuple[Array, Array]]


class Part(NamedTuple):
    """`r^level [H_null]_taylor / (Δ - position)^power`, with `[ ]` taken at `position + level`.

    The null block starts from the `products` of the couplings that the block itself starts from.
    """

    position: Number
    power: int
    level: int
    null: BlockSet
    taylor: int
    products: Products


def fewest_products(products: Iterable[tuple[Array, Array]]) -> Products:
    """Rewrite a sum of products with independent left matrices. The zero map has none."""
    echelon: list[tuple[int, Number, Array, Array]] = []
    for left, right in products:
        for k, (place, pivot, known, total) in enumerate(echelon):
            if ratio := left.entries()[place] / pivot:
                echelon[k] = place, pivot, known, total + right * ratio
                left = left + known * -ratio
        if left:
            place, pivot = next((k, x) for k, x in enumerate(left.entries()) if x)
            echelon.append((place, pivot, left, right))
    return [(left, right) for *_, left, right in echelon if right]


class PrincipalParts(BlockSets):
    """The poles of the blocks of every set."""

    def __init__(
        self, parameters: Parameters, *, symbolic: bool = False, symmetric: bool = False
    ) -> None:
        super().__init__(parameters, symbolic=symbolic, symmetric=symmetric)
        self._types = cache(self._find_types)
        self._h = self.domain.number(RING["h"])
        self._plain = ResidueFactors(self._parameters, self.domain)
        self._near = cache(lambda n: NearDimension(self.domain, fmpq(self._d or 0, 2), n))
        self._series = cache(lambda length: ResidueFactors(self._parameters, self._near(length)))

    def _place(self, at: Position) -> Hashable:
        """What is equal for poles that meet: `2Δ` in integer `d`."""
        return at if self._d is None else 2 * at.offset + at.drift * self._d

    def _find_types(self, drift: int) -> list[Move | None]:
        """The types of the poles that a pole with this drift can meet, in this integer `d`."""
        gaps = {x: position(0, x, 0).drift - drift for x in null_types(self._tails)}
        return [move for move, gap in gaps.items() if gap and gap * (self._d or 0) % 2 == 0]

    def _chains(self, state: NullState, order: int) -> Iterator[tuple[int, Chain]]:
        """The chains that start from a state, each with its total level, up to `order`."""
        yield state.level, (state,)
        if self._d is None:
            return
        (offset, drift), irrep, left = state.position, state.irrep, order - state.level
        # With equal drifts the poles coincide in every d, and the product of residues is zero.
        for move in self._types(drift):
            start = position(row_of(irrep, move), move, 0)
            n = _whole(start.offset - offset - state.level + (start.drift - drift) * self._d // 2)
            if 0 < n <= left:
                after = null_state(irrep, move, n)
                if after.level <= left and after.irrep.is_among(self._tails):
                    for level, rest in self._chains(after, left):
                        yield state.level + level, (state, *rest)

    def _weight(self, primary: Irrep, chain: Chain, length: int) -> Factors:
        """The product of the residues along a chain, over the gaps between their poles."""
        residues, near = self._series(length), self._near(length)
        scalar, left, right = residues.of(primary, chain[0])
        for before, state in pairwise(chain):
            step = residues.of(before.irrep, state)
            gap = fmpq(1, before.position.drift - state.position.drift)
            scalar *= step.scalar * Laurent(-1, [gap, *[0] * (length - 1)])
            left, right = step.left * left, step.right * right
        if (scale := self.scale(primary) / self.scale(chain[-1].irrep)) != 1:
            scalar *= near.number(scale)
        return Factors(scalar, left, right)

    def _limit(
        self, block_set: BlockSet, chains: Sequence[Chain]
    ) -> Iterator[tuple[int, int, int, Products]]:
        """The `power`, `taylor`, `k` and `products` from chains that end in the same block."""
        primary, null = block_set.irrep, chains[0][-1].irrep
        alone = len(chains) == len(chains[0]) == 1
        if alone and not block_set.k and self.scale(primary) is self.scale(null):
            try:
                scalar, left, right = self._plain.of(primary, chains[0][0])
            except ZeroDivisionError:
                pass
            else:
                yield 1, 0, 0, [(left * scalar, right)] if scalar and left and right else []
                return
        terms: dict[tuple[int, int, int], Products] = defaultdict(list)
        for chain in chains:
            # Few lengths, so that chains share their residues.
            for length in (3 * 2**k for k in count()):
                scalar, left, right = self._weight(primary, chain, length)
                left *= scalar
                if min(left.high + right.low, left.low + right.high) > block_set.k:
                    break
            first, last = chain[0].position.drift, chain[-1].position.drift
            for (i, a), (j, b) in product(enumerate(left.terms), enumerate(right.terms)):
                # The rest of ε^k comes from the shifts of the pole, the null block's Δ, and h.
                rest = block_set.k - left.low - right.low - i - j
                for shifts, taylor in product(range(rest + 1), repeat=2):
                    k, factor = rest - shifts - taylor, first**shifts * last**taylor
                    if factor and 0 <= k <= self._last_k(null):
                        terms[shifts + 1, taylor, k].append((a * factor, b))
        for key in sorted(terms):
            yield *key, fewest_products(terms[key])

    def _constrained(self, block_set: BlockSet, null: BlockSet, products: Products) -> Products:
        if not all(self.couplings(null)):
            return []
        left, right = ((self._coordinates(null, x), self._basis(block_set, x)) for x in SIDES)
        return fewest_products(
            (left[0] * a * left[1], right[0] * b * right[1]) for a, b in products
        )

    def points(self, primary: Irrep, order: int) -> list[tuple[Number, list[NullState]]]:
        """Where there may be a pole, with the null states there, by the level of the first."""
        meeting, states = (
            defaultdict(list),
            list(null_states(primary, self._tails, order, self._rotations)),
        )
        for state in states:
            meeting[self._place(state.position)].append(state)
        places = (self._place(x.position) for x in sorted(states, key=attrgetter("level")))
        groups = (meeting[place] for place in dict.fromkeys(places))
        return [(self._h * x[0].position.drift + x[0].position.offset, x) for x in groups]

    def is_plain(self, primary: Irrep, states: Sequence[NullState], order: int) -> bool:
        """Whether the principal part at a point is just one residue, provided that is finite."""
        chains = [chain for state in states for chain in self._chains(state, order)]
        return len(chains) == 1 and self.scale(primary) is self.scale(states[0].irrep)

    def at(
        self, block_set: BlockSet, point: Number, states: Sequence[NullState], order: int
    ) -> Iterator[Part]:
        """The parts at one of the `points` that are not zero, and start at `r^order` or before."""
        ends = defaultdict(list)
        for state in states:
            for level, chain in self._chains(state, order):
                ends[level, chain[-1].irrep].append(chain)
        for (level, irrep), chains in ends.items():
            if self.is_constrained and not all(
                self.couplings(BlockSet(irrep, self._last_k(irrep)))
            ):
                continue
            for power, taylor, k, products in self._limit(block_set, chains):
                null = BlockSet(irrep, k)
                if self.is_constrained and products:
                    products = self._constrained(block_set, null, products)
                if products:
                    yield Part(point, power, level, null, taylor, products)

    def terms(self, block_set: BlockSet, order: int) -> list[Part]:
        """The parts at all the `points`, the lowest level first."""
        points = self.points(block_set.irrep, order)
        parts = (
            part for point, states in points for part in self.at(block_set, point, states, order)
        )
        return sorted(parts, key=attrgetter("level"))


def _whole(x: Whole) -> int:
    """The value of an integer, and 0 for one that depends on `l`."""
    return x if isinstance(x, int) else int(x.number()) if x.is_number() else 0
