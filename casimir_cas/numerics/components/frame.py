"""The components of a correlator at the points `0, z, 1, ∞`, and the way to them from the tops.

The map `w → 2 (w - ρ) / ((1 + ρ)(w - 1))` takes the cylinder's points `ρ, -ρ, -1, 1` there. It
turns every point by `π`, and multiplies a component by a power of its derivative at each.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from itertools import product
from math import factorial
from typing import Any, NamedTuple

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction, Substitution
from casimir_cas.inputs.correlator import SIDES, Side
from casimir_cas.inputs.helicity_basis import HelicityCoupling
from casimir_cas.inputs.irreps import Irrep, Row
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.rotations import between, halved
from casimir_cas.pairs.basis import helicity
from casimir_cas.pairs.spin_weights import (
    SPINOR_DIMENSIONS,
    SPINORS,
    Spinor,
    SpinPair,
    lowered,
    spin_state,
)
from casimir_cas.support import bounds
from casimir_cas.support.errors import InputError

# An operator's weight in each of its spinors: one in d = 3, and two in d = 4.
Weight = tuple[Row, ...]


class Component(NamedTuple):
    """The four weights. Each operator's spin in the plane, `q`, is the sum of its own."""

    weights: tuple[Weight, ...]

    def __str__(self) -> str:
        each = (",".join(map(str, x)) for x in self.weights)
        return f"[{','.join(f'({x})' if ',' in x else x for x in each)}]"

    @property
    def turn(self) -> Row:
        """`q1 + q2`."""
        return sum(self.weights[0] + self.weights[1])

    @property
    def twist(self) -> Row:
        """`q1 - q2 - q3 + q4`."""
        first, second, third, fourth = map(sum, self.weights)
        return first - second - third + fourth

    def exponents(self, difference: Any) -> list[tuple[Any, Any]]:
        """The powers of `1 - ρ` and `1 + ρ` in the component, and those of `1 - ρ̄` and `1 + ρ̄`.

        `difference` is `Δ12 - Δ34`. The component also has the factor `(4r)^Δ x^-turn`.
        """
        powers = {sign: (difference + sign * self.twist) / 2 for sign in (1, -1)}
        return [(power, sign * self.turn - power) for sign, power in powers.items()]


def _spins(irrep: Irrep, d: int) -> tuple[Row, ...]:
    """Those of the `SU(2)`: one, or in `d = 4` two."""
    if d == 3:
        return (irrep.l,)
    return tuple(halved(int(irrep.l + sign * irrep.tail[0])) for sign in (1, -1))


class Frame:
    """Get one from `frame`. `top(s)` has the share of each of the `components` in a top."""

    def __init__(self, request: Parameters) -> None:
        correlator, self._basis = request.correlator, helicity(request)
        if (d := correlator.rotations.d) is None or d not in SPINOR_DIMENSIONS:
            raise InputError(
                "beyond the paper's basis, series, values and derivatives are for --group spin in "
                "d = 3 and 4"
            )
        self._d, self._irreps = d, correlator.irreps
        each = [[*product(*(between(-j, j) for j in _spins(x, d)))] for x in self._irreps]
        bounds.check("structures", len(each[0]) * len(each[1]) * len(each[2]) * len(each[3]))
        # In d = 4, the rotation across the plane keeps all four points.
        kept = (x for x in product(*each) if sum(y[0] - y[-1] for y in x) == 0)
        self.components = tuple(map(Component, kept))
        self._places = {x.weights: k for k, x in enumerate(self.components)}
        self.top, self._half = cache(self._find_top), cache(self._find_half)

    def _in_plane(self, side: Side) -> Substitution:
        """A spinor by its weights in the plane, `+` in the place of `x` and `-` in that of `y`.

        On the right stands the dual of a coupling, which is its image under `(x, y) → (y, -x)`.
        """
        images: dict[str, RationalFunction] = {}
        for number, barred in product((2 * side + 1, 2 * side + 2), (False, True)):
            spinor = Spinor.of(number, barred=barred)
            plus, minus = SPINORS.gens(spinor.x, spinor.y)
            x, y = (minus, plus) if barred else (plus, minus)
            x, y = (x + y, x - y) if self._d == 3 else (x, y)
            images |= dict(zip((spinor.x, spinor.y), (y, -x) if side else (x, y), strict=True))
        return Substitution(SPINORS, images)

    def _state(self, side: Side, coupling: HelicityCoupling, across: Row) -> RationalFunction:
        """In `d = 4`, the state of the helicity whose weight across the plane is the last row."""
        pair = SpinPair(self._d, (self._irreps[2 * side], self._irreps[2 * side + 1]), side)
        state = spin_state(pair, coupling.total.irrep, size := coupling.helicity[0])
        if self._d == 3:
            return state
        spinors = [Spinor.of(k, barred=x) for k in pair.numbers for x in (False, True)]
        for _ in range(steps := int(size - across)):
            state = lowered(state, spinors)
        # This is its share in the coupling, beside the extreme weight of the exchanged operator.
        return state * fmpq(factorial(int(size + across)), factorial(steps))

    def _find_half(
        self, side: Side, coupling: HelicityCoupling, across: Row
    ) -> Mapping[tuple[Weight, ...], fmpq]:
        """One coupling's top, by the weights of its two operators."""
        state = self._in_plane(side)(self._state(side, coupling, across))

        def weights(powers: Mapping[str, int]) -> Iterator[Weight]:
            for number in 2 * side + 1, 2 * side + 2:
                spinors = (Spinor.of(number, barred=x) for x in (False, True)[: self._d - 2])
                yield tuple(halved(int(powers[x.x] - powers[x.y])) for x in spinors)

        terms = state.numerator.terms()
        return {(*weights(dict(zip(SPINORS.names, at, strict=True))),): x for at, x in terms}

    def _find_top(self, s: int) -> Mapping[int, fmpq]:
        structure = self._basis.structure(s)
        across, couplings = structure.tail[0], (structure.left, structure.right)
        left, right = (self._half(side, couplings[side], across).items() for side in SIDES)
        # Moving up in the last row, J+ J′- is twice what Ω has.
        scale, shares = fmpq(2) ** -int(fmpq(across).floor()), {}
        for (a, x), (b, y) in product(left, right):
            turned = -1 if int(sum(map(sum, a + b))) % 2 else 1
            shares[self._places[a + b]] = turned * scale * x * y
        return shares


_frame = lru_cache(maxsize=8)(Frame)


def frame(parameters: Parameters) -> Frame:
    return _frame(parameters.bare())
