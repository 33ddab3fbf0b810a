"""The functions that run through the recursion in `Δ` for `Spin(3)`.

With `x = exp(v)`, they are the Taylor coefficients in `v` of what each top multiplies. That of the
helicities `σ` and `σ′` has the powers `|σ - σ′|, |σ - σ′| + 2, …`. A block reaches only the tops of
its own sector, and reversing both helicities is a symmetry. So one *bundle* can carry a function of
each sector and parity, as in `components`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product, zip_longest
from math import factorial
from typing import NamedTuple

from flint import arb, arb_mat, arb_series, fmpq, fmpq_mat

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.algebra.span import Vector
from casimir_cas.cylinder.variables import CYLINDER
from casimir_cas.inputs.correlator import SIDES, Side
from casimir_cas.inputs.irreps import Irrep, Row, Tail
from casimir_cas.methods.fourier import numbers
from casimir_cas.methods.fourier.operators import operators
from casimir_cas.methods.fourier.stepper import Stepper
from casimir_cas.methods.poles.large_delta import envelope
from casimir_cas.numerics.jets import crossing_radius
from casimir_cas.pairs.basis import helicity
from casimir_cas.pairs.interface import Pair
from casimir_cas.recurrence.solver import PARAMETERS
from casimir_cas.tables.settings import TableSettings

_TAIL = (0, 0)


class Kind(NamedTuple):
    """A sector's number, and a parity under the reversal of both helicities."""

    sector: int
    parity: int

    def couplings(self, irrep: Irrep, level: int) -> Kind:
        """The blocks from which a function of this kind gets a level, which are of its own kind."""
        return self


class Function(NamedTuple):
    """The coefficient of `v^power` in half of the top `s` plus `parity` times the top `mirror`."""

    kind: Kind
    s: int
    mirror: int
    power: int


class SectorComponents:
    """The counterpart of `Components`. `functions` are in the order of the `bundles`."""

    def __init__(self, settings: TableSettings) -> None:
        self._settings, self._basis = settings, helicity(settings.parameters)
        by_kind = defaultdict(list)
        for x in self._all_functions():
            by_kind[x.kind].append(x)
        bundles = [[*filter(None, x)] for x in zip_longest(*by_kind.values())]
        self.bundles = [[x.kind for x in bundle] for bundle in bundles]
        self.functions = [x for bundle in bundles for x in bundle]
        self._bundle = {x: k for k, bundle in enumerate(bundles) for x in bundle}
        self._by_sector = defaultdict(list)
        for x in self.functions:
            self._by_sector[x.kind.sector].append(x)

    def _all_functions(self) -> Iterator[Function]:
        for sector in self._basis.sectors:
            own = self._basis.numbers_in(sector)
            # The helicities rise on both sides, so reversing them reverses the order.
            for s, mirror in zip(own[: (len(own) + 1) // 2], reversed(own), strict=False):
                structure = self._basis.structure(s)
                least = int(abs(structure.left.helicity[0] - structure.right.helicity[0]))
                powers = range(least, self._settings.max_derivative + 1, 2)
                for parity, power in product((1, -1)[: 1 + (s != mirror)], powers):
                    yield Function(Kind(sector.number, parity), s, mirror, power)

    def leading(
        self, j: Row, tail: Tail, scale: RationalFunction, k: int, weights: fmpq_mat
    ) -> fmpq_mat:
        """The bundles of the harmonics that the rows weigh. `scale` is 1 here, and `k` is 0."""
        basis, size = self._basis, self._settings.max_derivative + 1
        parameters = self._settings.of(Irrep(j, tail)).updated(delta=0)
        exact = numbers.rationals(parameters)
        stepper = cache(lambda sector: Stepper(parameters, operators(sector), exact))
        # The harmonics start as (x/2)^j. A half-integer j leaves out a factor common to all.
        powers = [
            [fmpq(n - j) ** b / factorial(b) for b in range(size)] for n in range(int(2 * j) + 1)
        ]
        moments, width = fmpq_mat(powers) / 2 ** int(j), len(basis.owners(1, tail))
        total = fmpq_mat(weights.ncols(), len(self.bundles))
        for structure in basis.blocks(Irrep(j, tail)):
            place = basis.place(structure.s)
            first, (p, q) = basis.numbers_in(place.sector)[0], basis.on_sides(place)
            # In d = 3, a harmonic has only its own top.
            level = stepper(place.sector).first({structure.s - first: PARAMETERS.one})
            (harmonic,) = level[0]["w", "1"].values()
            in_v = (fmpq_mat([[harmonic[n] for n in range(len(powers))]]) * moments).entries()
            for x in self._by_sector[place.sector.number]:
                if share := (structure.s == x.s) + x.kind.parity * (structure.s == x.mirror):
                    total[p * width + q, self._bundle[x]] += in_v[x.power] * share / 2
        return weights * total

    def _reversal(self, side: Side, vectors: Sequence[Vector], own: Pair) -> fmpq_mat:
        """The matrix that reverses the helicities of one total spin, and drops any other.

        Each of the `vectors` has the weight 1 at its last coupling, where the others have none.
        """
        owners, last = self._basis.owners(side, _TAIL), {max(x): k for k, x in enumerate(vectors)}
        places = [p for p, (x, _) in enumerate(owners) if x is own]
        images, matrix = (
            dict(zip(places, reversed(places), strict=True)),
            fmpq_mat(len(last), len(last)),
        )
        for column, vector in enumerate(vectors):
            for p in (p for p in vector if images.get(p) in last):
                matrix[last[images[p]], column] = vector[p].number()
        return matrix

    def part(
        self, couplings: Sequence[Sequence[Vector]], weights: fmpq_mat, kind: Kind
    ) -> fmpq_mat:
        """What has this kind, in a matrix of weights for a left and a right basis of couplings."""
        pairs = self._basis.every[kind.sector - 1].pairs
        left, right = (self._reversal(side, couplings[side], pairs[side]) for side in SIDES)
        mirrored = left * weights * right.transpose()
        return (left * mirrored * right.transpose() + mirrored * kind.parity) / 2

    def to_taylor(self) -> arb_mat:
        """From the `∂_t^q` of `(r/r*)^Δ H`, with `t = log r`, to Taylor coefficients in `t`.

        It also undoes the damping, and brings in the part of the envelope that is free of `η`.
        """
        settings, size = self._settings, self._settings.max_derivative + 1
        r = arb_series([0, 1]).exp() * crossing_radius()
        series = (1 - r * r) ** -settings.damping
        for base, exponent in (x for x in envelope() if "eta" not in x[0].variables()):
            value = sum((r**k * arb(x.number()) for (k,), x in base.collect("r").items()), 0 * r)
            power = CYLINDER(exponent).subs(settings.parameters.numbers()).number()
            series *= (value.log() * arb(power)).exp()
        terms = [*series.coeffs(), *[arb(0)] * size]
        return arb_mat(
            [
                [terms[p - q] / factorial(q) if q <= p else 0 for q in range(size)]
                for p in range(size)
            ]
        )
