"""The helicity basis: a pair of operators is a sum of total spins, and a correlator of sectors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

from casimir_cas.inputs.irreps import Irrep, Tail
from casimir_cas.inputs.paper_basis import AnyStructure
from casimir_cas.inputs.rotations import Helicity, Rotations
from casimir_cas.support import bounds


class TotalSpin(NamedTuple):
    """An irrep `ρ` in the product of a pair. If it occurs repeatedly, `copy` counts from 1."""

    irrep: Irrep
    copy: int = 0

    def __str__(self) -> str:
        return f"({self.irrep})" + f"#{self.copy}" * bool(self.copy)


def helicity_text(helicity: Helicity) -> str:
    return ",".join(str(x) for x in helicity if x) or "0"


class HelicityCoupling(NamedTuple):
    """A three-point structure: a total spin of the pair, and its helicity `σ` along `n`."""

    total: TotalSpin
    helicity: Helicity

    def __str__(self) -> str:
        return f"{self.total}; {helicity_text(self.helicity)}"


@dataclass(frozen=True)
class HelicityStructure(AnyStructure):
    """What `w_s(m, j)` multiplies: the harmonic of `(j, *tail)` from one helicity to another."""

    left: HelicityCoupling
    right: HelicityCoupling
    sector: int

    def __str__(self) -> str:
        return f"<{self.left}| D{self.irrep} |{self.right}>"


class SectorLabel(NamedTuple):
    """A sector's number, from 1; its two total spins; and the families that both couple to."""

    number: int
    left: TotalSpin
    right: TotalSpin
    tails: tuple[Tail, ...]


@cache
def total_spins(rotations: Rotations, outer: Irrep, inner: Irrep) -> tuple[TotalSpin, ...]:
    """`outer ⊗ mirror(inner)`. The outer operators are 1 and 4, and the inner ones 2 and 3.

    >>> from flint import fmpq
    >>> weyl = Irrep(fmpq(1, 2), (fmpq(1, 2), 0))
    >>> [str(x) for x in total_spins(Rotations(4), weyl, weyl)]
    ['(1)']
    """
    irreps = rotations.product(outer, rotations.mirror(inner))
    return tuple(
        TotalSpin(x, irreps[: k + 1].count(x) * (irreps.count(x) > 1)) for k, x in enumerate(irreps)
    )


def both_total_spins(
    rotations: Rotations, irreps: Sequence[Irrep]
) -> tuple[tuple[TotalSpin, ...], tuple[TotalSpin, ...]]:
    first, second, third, fourth = irreps
    return total_spins(rotations, first, second), total_spins(rotations, fourth, third)


@cache
def sector_labels(rotations: Rotations, irreps: tuple[Irrep, ...]) -> tuple[SectorLabel, ...]:
    """The sectors of four operators, with the right total spin running fastest."""
    sides = both_total_spins(rotations, irreps)
    bounds.check("sectors", len(sides[0]) * len(sides[1]))
    tails = {x: dict.fromkeys(rotations.tails(x.irrep)) for side in sides for x in side}
    labels: list[SectorLabel] = []
    for left, right in product(*sides):
        if shared := tuple(filter(tails[right].__contains__, tails[left])):
            labels.append(SectorLabel(len(labels) + 1, left, right, shared))
    return tuple(labels)
