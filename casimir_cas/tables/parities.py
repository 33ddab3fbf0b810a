"""Symmetries that let one run of the recursion in `Δ` carry up to eight functions.

If `Δ12 = 0`, the Casimir equation is unchanged by reflecting `z1` and `z2` along `n` together with
`r → -r`. So at level `m` a block has the parity of its left coupling under that reflection, times
`(-1)^m`. The same holds on the right if `Δ34 = 0`. And for identical operators, level `m` of an
irrep with `b` boxes has the parity `(-1)^(b + m)` under `z1 ↔ z2`.

Functions `F_t` of different parities are therefore non-zero for different couplings or levels. The
recursion can run on their sum, which is taken apart afterwards.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.components import Exponents, places
from casimir_cas.cylinder.variables import CYLINDER, LEFT, POLARISATIONS, RIGHT, dot, dot_name
from casimir_cas.inputs.correlator import DIFFERENCES
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.tables.settings import TableSettings

# The parities of a left and a right coupling under their reflections. A 0 stands for either.
CouplingParities = tuple[int, int]


class Parities(NamedTuple):
    """Those of a function under the three symmetries, with 0 for one that does not hold."""

    left: int
    right: int
    exchange: int

    def couplings(self, irrep: Irrep, level: int) -> CouplingParities | None:
        """The couplings from which this function gets a level, or `None` if it gets nothing."""
        if self.exchange == -((-1) ** ((irrep.l or 0) + sum(irrep.tail) + level)):
            return None
        return self.left * (-1) ** level, self.right * (-1) ** level


def reflections(settings: TableSettings) -> list[bool]:
    """Whether the reflection of each side is a symmetry."""
    return [not settings.parameters.numbers()[name] for name in DIFFERENCES]


def splitting(sign: int) -> dict[str, RationalFunction]:
    """The dot products at `η = 1` in terms of parts that have a parity. `sign = -1` undoes it.

    A product of a left and a right vector lends its name to that of their parts across the axis.
    """
    (n, *left), (m, *right) = LEFT, RIGHT
    images = {dot_name(z, m): dot(z, m) + sign * dot(z, n) for z in left}
    images |= {dot_name(z, n): dot(z, n) + sign * dot(z, m) for z in right}
    for y, z in ((y, z) for y in left for z in right):
        mixed = dot(y, n) * dot(z, n) + dot(y, m) * dot(z, m)
        images[dot_name(y, z)] = CYLINDER.sum((dot(y, z), sign * mixed, dot(y, n) * dot(z, m)))
    return images


def _renamed(powers: Exponents, points: str) -> Exponents:
    names = (x.translate(str.maketrans("1234", points)) for x in POLARISATIONS)
    return tuple(
        powers[POLARISATIONS.index(x if x in POLARISATIONS else x[2:] + x[:2])] for x in names
    )


def of_definite_parity(settings: TableSettings) -> Iterator[tuple[Parities, dict[int, int]]]:
    """A basis of what a block can hold: signed sums of the monomials after the `splitting`."""
    place = places(settings.parameters.spins)
    for powers, t in place.items():
        left, right = (
            holds * (-1) ** sum(powers[POLARISATIONS.index(dot_name(z, n))] for z in side)
            for holds, (n, *side) in zip(reflections(settings), (LEFT, RIGHT), strict=True)
        )
        if not settings.correlator.identical:
            yield Parities(left, right, 0), {t: 1}
            continue
        both, first, second = (place[_renamed(powers, x)] for x in ("2143", "2134", "1243"))
        if t <= min(both, first, second):
            yield Parities(left, right, 1), {t: 1, both: 1, first: 1, second: 1}
            if t not in (first, second):
                yield Parities(left, right, -1), {t: 1, both: 1, first: -1, second: -1}
