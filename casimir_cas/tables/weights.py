"""The blocks of a table as sums of those of the recursion. All exact."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial, reduce
from math import comb
from operator import add
from typing import Any, NamedTuple

from flint import fmpq_mat

from casimir_cas.inputs.correlator import SIDES
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.methods.poles.block_sets import BlockSet
from casimir_cas.methods.poles.parts import PrincipalParts
from casimir_cas.numerics.normalization import normalized
from casimir_cas.pairs.allowed import WEIGHTS
from casimir_cas.pairs.blocks import all_blocks
from casimir_cas.tables.components import sector_components
from casimir_cas.tables.diagonal import SetPlan
from casimir_cas.tables.entries import growth_of
from casimir_cas.tables.folding import PartialFraction
from casimir_cas.tables.layout import swapped
from casimir_cas.tables.parities import CouplingParities
from casimir_cas.tables.settings import TableSettings


class BlockWeights(NamedTuple):
    """For each power of `Δ`, a matrix: the left couplings by the right ones.

    `project` keeps what has some parities in one such matrix. `swap_of` is as in a `Heading`.
    """

    label: str
    by_power: list[fmpq_mat]
    project: Callable[[fmpq_mat, Any], fmpq_mat]
    swap_of: str | None

    def part(self, parities: CouplingParities) -> BlockWeights:
        return self._replace(by_power=[self.project(x, parities) for x in self.by_power])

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


def _with_parities(mirrors: list[fmpq_mat], x: fmpq_mat, parities: CouplingParities) -> fmpq_mat:
    """What has these parities under the matrices of `BlockSets.reflection`."""
    if parities[0]:
        x = (x + mirrors[0] * x * parities[0]) / 2
    return (x + x * mirrors[1].transpose() * parities[1]) / 2 if parities[1] else x


def block_weights(
    settings: TableSettings, irrep: Irrep, family: SetPlan, parts: PrincipalParts
) -> list[BlockWeights]:
    parameters = settings.of(irrep)
    starts, h = all_blocks(parameters), parameters.numbers()["h"]
    # Each vector of a basis has the weight 1 at its last coupling, where the others have none.
    left, right = ({max(v): k for k, v in enumerate(x)} for x in family.couplings)
    project: Callable[[fmpq_mat, Any], fmpq_mat]
    if parameters.basis == "paper":
        mirrors = [parts.reflection(family.block_set, x) for x in SIDES]
        project, normalization = partial(_with_parities, mirrors), settings.normalization
    else:
        # The blocks of the recursion get their scale only as they become components.
        project = partial(sector_components(settings).part, family.couplings)
        normalization = "paper"
    blocks, found = normalized(normalization, parameters, starts), list[BlockWeights]()
    for start, terms in zip(starts, blocks, strict=True):
        weights = [fmpq_mat(len(left), len(right)) for _ in range(growth_of(start) + 1)]
        for block, factor in terms:
            scale = WEIGHTS(factor) / WEIGHTS(family.scale)
            for (p, q), x in block.weights().items():
                if p in left and q in right:
                    for (k,), y in (x * scale).subs({"h": h}).collect("Delta").items():
                        weights[k][left[p], right[q]] += y.number()
        found.append(BlockWeights(start.label, weights, project, None))
        if swapped(settings):
            # Swapping the pairs is an inversion, which reflects every polarisation.
            image = [mirrors[1] * x.transpose() * mirrors[0].transpose() for x in weights]
            labels = (x.label for x in found if x.swap_of is None and x.by_power == image)
            found[-1] = found[-1]._replace(swap_of=next(labels, None))
    return found
