"""The recursion in `Δ`, unrolled: a block as a sum of blocks at large `Δ`.

Putting `eq:recinDelta` of arXiv:1603.05552 into itself gives

    H(Δ) = Σ r^level · (the harmonics of an irrep, with a matrix of weights),

where the weights sum over all sequences of null states that end in that irrep at that level. The
sums run forward, level by level, so that only matrices are passed on and never a series in `r`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from math import comb
from operator import add
from typing import NamedTuple

from casimir_cas.methods.poles.block_sets import BlockSet
from casimir_cas.methods.poles.domains import Number
from casimir_cas.methods.poles.parts import Part, PrincipalParts
from casimir_cas.support import work


class Wanted(NamedTuple):
    """`[H]_taylor` at `Δ = point`, for several blocks of one set at once.

    `weights` are what they start from: by left coupling, then by block, then by right coupling.
    """

    point: Number
    taylor: int
    weights: Sequence[Number]


def _coefficient(wanted: Wanted, position: Number, power: int) -> Number:
    """The coefficient of `(Δ - point)^taylor` in `(Δ - position)^-power`."""
    gap, k = wanted.point - position, wanted.taylor
    if not gap or k < 0:
        return int(not gap and k == -power)
    return (-1) ** k * comb(power + k - 1, k) / gap ** (power + k) if k else gap**-power


def weights(
    parts: PrincipalParts, primary: BlockSet, total: Sequence[Wanted], order: int
) -> Iterator[tuple[int, BlockSet, Sequence[Number]]]:
    """Each level and set of blocks, with its weights in the sum of `total`, as in `Wanted`."""
    dense = parts.domain.dense
    pending: list[dict[BlockSet, list[Wanted]]] = [defaultdict(list) for _ in range(order + 1)]
    pending[0][primary] += total
    known: dict[BlockSet, list[Part]] = {}

    def passed_on(part: Part, entries: Sequence[Number]) -> Wanted:
        images = []
        for left, right in part.products:
            half = (left * dense(left.ncols(), len(entries) // left.ncols(), entries)).entries()
            images.append(
                dense(len(half) // right.ncols(), right.ncols(), half) * right.transpose()
            )
        return Wanted(part.position + part.level, part.taylor, reduce(add, images).entries())

    for level in work.progress(range(order + 1), order + 1, "the recursion in Delta, levels"):
        for block_set, wanted in pending[level].items():
            if block_set not in known:
                known[block_set] = parts.terms(block_set, order - level)
            terms = [part for part in known[block_set] if level + part.level <= order]
            kernel: list[Number] = [int(x.taylor == 0) for x in wanted]
            kernel += [_coefficient(x, y.position, y.power) for y in terms for x in wanted]
            stack = [entry for x in wanted for entry in x.weights]
            regular, *singular = (
                dense(len(terms) + 1, len(wanted), kernel)
                * dense(len(wanted), len(wanted[0].weights), stack)
            ).table()
            yield level, block_set, regular
            for part, entries in zip(terms, singular, strict=True):
                if any(entries):
                    pending[level + part.level][part.null].append(passed_on(part, entries))
        pending[level].clear()
