"""The helicity couplings of `Spin(3)` and `Spin(4)`, in the spins of the two operators.

A state of operator `i` is a polynomial in a spinor `(x_i, y_i)`, and in `d = 4` in a second one,
`(xb_i, yb_i)`. The irrep `[l1, l2]` has the degree `l1 + l2` in the first and `l1 - l2` in the
second; in `d = 3` the degree is `2l`. Each spinor has `J+ = x ∂_y` and `J- = y ∂_x`, so a monomial
is a weight. `n` is the axis of `J3` in `d = 3`, and in `d = 4` it is fixed by the `SU(2)` that
turns both spinors alike. docs/conserved.md has the convention in full.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from math import comb, factorial
from typing import NamedTuple

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction, Substitution, field
from casimir_cas.algebra.span import Span, Vector
from casimir_cas.algebra.sparse import Matrix
from casimir_cas.inputs.correlator import Side
from casimir_cas.inputs.helicity_basis import HelicityCoupling, total_spins
from casimir_cas.inputs.irreps import Irrep, Row, Tail
from casimir_cas.inputs.rotations import Rotations
from casimir_cas.pairs.moves import PAIR

SPINORS = field(*(f"{c}{bar}{i}" for i in "1234" for bar in ("", "b") for c in "xy"))

# The dimensions in which the rotations are made of SU(2).
SPINOR_DIMENSIONS = (3, 4)

State = RationalFunction


class Spinor(NamedTuple):
    """The names of two components, and the sign with which `J±` act on them."""

    x: str
    y: str
    sign: int = 1

    @staticmethod
    def of(operator: int, *, barred: bool = False, sign: int = 1) -> Spinor:
        return Spinor(f"x{'b' * barred}{operator}", f"y{'b' * barred}{operator}", sign)


class SpinPair(NamedTuple):
    """Operators 1 and 2, or 3 and 4, with their irreps in that order."""

    d: int
    irreps: tuple[Irrep, Irrep]
    side: Side

    @property
    def numbers(self) -> tuple[int, int]:
        return 2 * self.side + 1, 2 * self.side + 2

    def couplings(self, tail: Tail) -> list[HelicityCoupling]:
        """The couplings to `(j, *tail)` at large `j`, in the order of `Basis.couplings`."""
        group = Rotations(self.d)
        totals = total_spins(group, self.irreps[self.side], self.irreps[1 - self.side])
        return [HelicityCoupling(x, y) for x in totals for y in group.helicities(x.irrep, tail)]


def raised(state: State, spinors: Sequence[Spinor]) -> State:
    """`J+`, summed over the spinors with their signs."""
    return SPINORS.sum(sign * SPINORS[x] * state.diff(y) for x, y, sign in spinors)


def lowered(state: State, spinors: Sequence[Spinor]) -> State:
    """`J-`, summed over the spinors with their signs."""
    return SPINORS.sum(sign * SPINORS[y] * state.diff(x) for x, y, sign in spinors)


@cache
def _monomial(spinors: tuple[Spinor, Spinor], degrees: tuple[int, int], x: int, y: int) -> State:
    """The state of two spinors that transforms as the monomial of one with these two powers."""
    if y:
        return lowered(_monomial(spinors, degrees, x + 1, y - 1), spinors) / (x + 1)
    (x1, y1), (x2, y2) = (SPINORS.gens(one.x, one.y) for one in spinors)
    contracted = (sum(degrees) - x) // 2
    bracket = x1 * y2 - spinors[1].sign * y1 * x2
    return bracket**contracted * x1 ** (degrees[0] - contracted) * x2 ** (degrees[1] - contracted)


def _degrees(irrep: Irrep) -> tuple[int, int]:
    """The degrees in the two spinors of `d = 4`."""
    return int(irrep.l + irrep.tail[0]), int(irrep.l - irrep.tail[0])


def spin_state(pair: SpinPair, total: Irrep, helicity: Row) -> State:
    """`u`, the state of the two operators that has a total spin and a helicity.

    In `d = 4` it is the highest weight of the `2σ + 1` states with that helicity.

    >>> half = Irrep(fmpq(1, 2))
    >>> spin_state(SpinPair(3, (half, half), 0), Irrep(1), 0)
    -(x1*y2 - y1*x2)/2
    """
    step = -1 if pair.side else 1
    (outer, inner), (own, other) = pair.numbers[::step], pair.irreps[::step]
    if pair.d == 3:
        # The mirror reverses the sign of the inner operator's J±.
        spinors, powers = (Spinor.of(outer), Spinor.of(inner, sign=-1)), (helicity, -helicity)
        degrees = int(2 * own.l), int(2 * other.l)
        return _monomial(spinors, degrees, *(int(total.l + x) for x in powers))
    # The mirror swaps the inner operator's two spinors.
    (a1, b1), (a2, b2), (a, b) = map(_degrees, (own, other, total))
    first = Spinor.of(outer), Spinor.of(inner, barred=True)
    second = Spinor.of(outer, barred=True), Spinor.of(inner)
    n = int(total.l - helicity)
    terms = (
        _monomial(first, (a1, b2), a - k, k)
        * _monomial(second, (b1, a2), b - n + k, n - k)
        * ((-1) ** k * comb(n, k))
        for k in range(n + 1)
    )
    return SPINORS.sum(terms) * fmpq(factorial(max(0, b - a)), factorial(b - n))


@cache
def spin_states(pair: SpinPair, tail: Tail) -> tuple[State, ...]:
    """The `spin_state` of each of the pair's `couplings`."""
    return tuple(spin_state(pair, x.total.irrep, x.helicity[0]) for x in pair.couplings(tail))


def _terms(state: State) -> Vector:
    return {powers: PAIR(x) for powers, x in state.numerator.to_dict().items()}


@cache
def _span(pair: SpinPair, tail: Tail) -> Span[int]:
    span: Span[int] = Span(PAIR)
    for p, state in enumerate(spin_states(pair, tail)):
        span.add(p, _terms(state))
    return span


def in_couplings(pair: SpinPair, tail: Tail, states: Sequence[State]) -> Matrix:
    """A column for each state, with its weights by the `spin_states` of the pair."""
    entries: dict[tuple[int, int], RationalFunction] = {}
    for column, state in enumerate(states):
        if (weights := _span(pair, tail).weights(_terms(state))) is None:
            raise ArithmeticError("a state is no combination of the helicity couplings")
        entries |= {(row, column): x for row, x in weights.items()}
    return entries


def relabelling(pair: SpinPair, *, swap: bool, mirror: bool) -> Callable[[State], State]:
    """The substitution that swaps the two operators, or else the two spinors of each, or both."""
    numbers, bars = pair.numbers, ("", "b")
    images = {
        f"{c}{bar}{number}": SPINORS[f"{c}{bars[b ^ mirror]}{numbers[k ^ swap]}"]
        for k, number in enumerate(numbers)
        for b, bar in enumerate(bars)
        for c in "xy"
    }
    return Substitution(SPINORS, images)
