"""The four external operators, and the space that they live in."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import Literal, cast

from flint import fmpq

from casimir_cas.inputs.irreps import Irrep, Row
from casimir_cas.inputs.paper_basis import Spins
from casimir_cas.inputs.rotations import Rotations
from casimir_cas.support.errors import InputError

# The left pair, of operators 1 and 2, or the right pair, of 3 and 4.
Side = Literal[0, 1]

SIDES: tuple[Side, Side] = (0, 1)
DIFFERENCES = ("Delta12", "Delta34")


class Group(Enum):
    """The rotations: `O(d)`, which includes a reflection, or `Spin(d)`, which has spinors."""

    ORTHOGONAL = "orthogonal"
    SPIN = "spin"


class Symmetry(Enum):
    """The sign that a pair's coupling takes when its two operators are exchanged.

    It is `EVEN` for one operator twice, and `ODD` in the antisymmetric flavour channel of two.
    """

    EVEN = 1
    ODD = -1
    NONE = 0

    def __bool__(self) -> bool:
        return self is not Symmetry.NONE

    def __str__(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class Operator:
    """An external operator. Blocks need only differences of dimensions, so they have no use for its
    `dimension`; crossing has."""

    irrep: Irrep
    conserved: bool = False
    dimension: fmpq | None = None


@dataclass(frozen=True)
class Correlator:
    """`⟨O1 O2 O3 O4⟩` in `d` dimensions; a `d` of `None` is a symbol.

    With `reduce`, the polarisations have only `d` components. The conserved operators, the
    `symmetries` of the two pairs and `reduce` are its *constraints*, which restrict the couplings.

    >>> mixed = Correlator.of([2, 2, 2, 0], fmpq(3)).conserving([1, 2, 3])
    >>> replace(mixed, symmetries=(Symmetry.EVEN, Symmetry.NONE)).options()
    {'conserved': '1,2,3', 'pair_symmetry': 'even,none'}
    """

    operators: tuple[Operator, ...]
    d: fmpq | None = None
    group: Group = Group.ORTHOGONAL
    symmetries: tuple[Symmetry, Symmetry] = (Symmetry.NONE, Symmetry.NONE)
    reduce: bool = False

    @staticmethod
    def of(spins: Iterable[int], d: fmpq | None = None) -> Correlator:
        """Symmetric traceless operators, with no constraint."""
        return Correlator(tuple(Operator(Irrep(l)) for l in spins), d)

    @cached_property
    def spins(self) -> Spins:
        """The spins of symmetric traceless operators, for work in the paper's basis."""
        for k, irrep in enumerate(self.irreps, start=1):
            if not irrep.is_symmetric_traceless:
                raise InputError(
                    f"this needs symmetric traceless operators of whole spin, as in 1,0,1,0, but "
                    f"operator {k} is {irrep.as_spin()}"
                )
        if self.group is Group.SPIN:
            raise InputError("this needs irreps of O(d), with whole rows that have no sign")
        return cast(Spins, tuple(x.l for x in self.irreps))

    @property
    def has_paper_basis(self) -> bool:
        return self.group is Group.ORTHOGONAL and all(x.is_symmetric_traceless for x in self.irreps)

    @property
    def irreps(self) -> tuple[Irrep, ...]:
        return tuple(x.irrep for x in self.operators)

    def spin_on(self, side: Side) -> Row:
        """The sum of the first rows of a pair."""
        return sum(x.irrep.l for x in self.pair(side))

    @property
    def total_spin(self) -> int:
        """The sum of the first rows of all four, which is whole."""
        return int(self.spin_on(0) + self.spin_on(1))

    @property
    def exchanges_fermions(self) -> bool:
        return self.irreps[0].is_fermionic != self.irreps[1].is_fermionic

    @property
    def typed(self) -> tuple[int | str, ...]:
        """Each spin as the public functions take it: a whole number, or else its text."""
        return tuple(x.l if x.is_symmetric_traceless else x.as_spin() for x in self.irreps)

    @property
    def text(self) -> str:
        """The spins as they are typed, such as `[1,1],0,1/2,1/2`."""
        return ",".join(x.as_spin() for x in self.irreps)

    @property
    def rotations(self) -> Rotations:
        return Rotations(self.whole_d if self.group is Group.SPIN else None)

    @cached_property
    def h(self) -> fmpq | None:
        return None if self.d is None else self.d / 2

    @property
    def whole_d(self) -> int | None:
        """`d`, if it is an integer."""
        return int(self.d.p) if self.d is not None and self.d.q == 1 else None

    @property
    def reduced_to(self) -> int | None:
        """The number of components of a polarisation, if `reduce` limits it."""
        return self.whole_d if self.reduce else None

    def pair(self, side: Side) -> tuple[Operator, Operator]:
        return self.operators[2 * side], self.operators[2 * side + 1]

    @property
    def conserved(self) -> tuple[int, ...]:
        """The conserved operators, counted from 1."""
        return tuple(k for k, x in enumerate(self.operators, start=1) if x.conserved)

    def conserved_on(self, side: Side) -> tuple[int, ...]:
        """Which of a pair are conserved: 0 is its first operator, and 1 its second."""
        return tuple(k for k, x in enumerate(self.pair(side)) if x.conserved)

    def conserving(self, numbers: Iterable[int]) -> Correlator:
        """The correlator in which just these operators, counted from 1, are conserved."""
        chosen, numbered = set(numbers), enumerate(self.operators, start=1)
        return replace(
            self, operators=tuple(replace(x, conserved=k in chosen) for k, x in numbered)
        )

    @property
    def identical(self) -> bool:
        """Whether operators 1 and 2 are the same, and so are 3 and 4."""
        return self.symmetries == (Symmetry.EVEN, Symmetry.EVEN)

    @property
    def is_constrained(self) -> bool:
        return self.reduce or any(self.symmetries) or bool(self.conserved)

    def is_constrained_on(self, side: Side) -> bool:
        """Whether a pair has a symmetry or a conserved operator."""
        return bool(self.symmetries[side] or self.conserved_on(side))

    def fixed_difference(self, side: Side) -> fmpq | None:
        """`Δ12` or `Δ34`, if the constraints fix it. A conserved operator has `Δ = d - 2 + l`."""
        first, second = self.pair(side)
        if self.symmetries[side] or (first.conserved and second.conserved):
            return fmpq(first.irrep.rows[0] - second.irrep.rows[0])
        return None

    def options(self) -> dict[str, str]:
        """The constraints, as text under the names of the keywords that ask for them."""
        symmetries = ",".join(map(str, self.symmetries))
        values = {
            "conserved": ",".join(map(str, self.conserved)),
            "identical": "true" * self.identical,
            "pair_symmetry": symmetries * (any(self.symmetries) and not self.identical),
            "reduce": "true" * self.reduce,
        }
        return {name: value for name, value in values.items() if value}


def spins_on(spins: Spins, side: Side) -> tuple[int, int]:
    return spins[2 * side], spins[2 * side + 1]
