"""The blocks of a table as sums of those of the recursion. All exact."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from math import comb
from operator import add
from typing import NamedTuple

from flint import fmpq_mat

from casimir_cas.inputs.correlator import SIDES
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.methods.poles.block_sets import BlockSet
from casimir_cas.methods.poles.parts import PrincipalParts
from casimir_cas.numerics.normalization import normalized
from casimir_cas.pairs.allowed import WEIGHTS
from casimir_cas.pairs.blocks import all_blocks
from casimir_cas.tables.diagonal import SetPlan
from casimir_cas.tables.entries import growth_of
from casimir_cas.tables.folding import PartialFraction
from casimir_cas.tables.layout import swapped
from casimir_cas.tables.parities import CouplingParities
from casimir_cas.tables.settings import TableSettings


class BlockWeights(NamedTuple):
    """For each power of `Δ`, a matrix: the left couplings by the right ones.

    `reflections` are the matrices of `BlockSets.reflection`. `swap_of` is as in a `Heading`.
    """

    label: str
    by_power: list[fmpq_mat]
    reflections: list[fmpq_mat]
    swap_of: str | None

    def part(self, parities: CouplingParities) -> BlockWeights:
        """What has these parities under the reflections."""
        (left, right), found = self.reflections, self.by_power
        if parities[0]:
            found = [(x + left * x * parities[0]) / 2 for x in found]
        if parities[1]:
            found = [(x + x * right.transpose() * parities[1]) / 2 for x in found]
        return self._replace(by_power=found)

    def over(self, pole: PartialFraction) -> Iterator[tuple[PartialFraction, fmpq_mat]]:
        """The principal part of the weights times a pole."""
        position, power = pole
        for k in range(min(power, len(self.by_power))):
            first, *later = self.by_power[k:]
            terms = (x * (comb(k + i, k) * position**i) for i, x in enumerate(later, start=1))
            yield PartialFraction(position, power - k), reduce(add, terms, first)

    def true_poles(self, family: SetPlan) -> dict[PartialFraction, int]:
        """The partial fractions of the block that do not cancel, each with its first level."""
        sums: dict[tuple[int, PartialFraction, BlockSet, int], fmpq_mat] = {}
        for position, power, level, null, taylor, products in family.terms:
            for part, start in self.over(PartialFraction(position, power)):
                total = reduce(add, (left * start * right.transpose() for left, right in products))
                key = level, part, null, taylor
                sums[key] = sums[key] + total if key in sums else total
        return {key[1]: key[0] for key, total in reversed(sums.items()) if total}


def block_weights(
    settings: TableSettings, irrep: Irrep, family: SetPlan, parts: PrincipalParts
) -> list[BlockWeights]:
    parameters = settings.of(irrep)
    starts, h = all_blocks(parameters), parameters.numbers()["h"]
    # Each vector of a basis has the weight 1 at its last coupling, where the others have none.
    left, right = ({max(v): k for k, v in enumerate(x)} for x in family.couplings)
    mirrors, found = [parts.reflection(family.block_set, x) for x in SIDES], list[BlockWeights]()
    blocks = normalized(settings.normalization, parameters, starts)
    for start, terms in zip(starts, blocks, strict=True):
        weights = [fmpq_mat(len(left), len(right)) for _ in range(growth_of(start) + 1)]
        for block, factor in terms:
            scale = WEIGHTS(factor) / WEIGHTS(family.scale)
            for (p, q), x in block.weights().items():
                if p in left and q in right:
                    for (k,), y in (x * scale).subs({"h": h}).collect("Delta").items():
                        weights[k][left[p], right[q]] += y.number()
        found.append(BlockWeights(start.label, weights, mirrors, None))
        if swapped(settings):
            # Swapping the pairs is an inversion, which reflects every polarisation.
            image = [mirrors[1] * x.transpose() * mirrors[0].transpose() for x in weights]
            labels = (x.label for x in found if x.swap_of is None and x.by_power == image)
            found[-1] = found[-1]._replace(swap_of=next(labels, None))
    return found
