"""What conservation, exchange and parity do to the helicity couplings of `Spin(3)` and `Spin(4)`.

Each is a matrix whose columns are the couplings. All but `K` act on the operators' states alone,
so they are numbers, found from the polynomials of `spin_weights`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial

from flint import fmpq

from casimir_cas.algebra import sparse
from casimir_cas.algebra.rational import RationalFunction, Substitution
from casimir_cas.algebra.sparse import Matrix
from casimir_cas.inputs.irreps import Row, Tail
from casimir_cas.inputs.rotations import Rotations
from casimir_cas.pairs.conditions import lowered_irreps
from casimir_cas.pairs.helicity_matrices import helicity_pair
from casimir_cas.pairs.moves import PAIR
from casimir_cas.pairs.spin_weights import (
    SPINORS,
    Spinor,
    SpinPair,
    State,
    in_couplings,
    lowered,
    raised,
    relabelling,
    spin_states,
)

_Generator = Callable[[State, Sequence[Spinor]], State]


def _sign(power: Row) -> int:
    return -1 if int(power) % 2 else 1


def _k(pair: SpinPair, tail: Tail) -> Matrix:
    """`Pair.k` of all the total spins together."""
    totals = [x.total for x in pair.couplings(tail)]
    entries: dict[tuple[int, int], RationalFunction] = {}
    for total in dict.fromkeys(totals):
        first, own = totals.index(total), helicity_pair(Rotations(pair.d), total, pair.side)
        entries |= {(first + a, first + b): x for (a, b), x in own.k(tail).items()}
    return entries


def _weight(state: State, spinors: Sequence[Spinor]) -> State:
    """`2 J3`, summed over the spinors with their signs."""
    return SPINORS.sum(
        sign * (SPINORS[x] * state.diff(x) - SPINORS[y] * state.diff(y)) for x, y, sign in spinors
    )


def _turning(d: int, number: int) -> list[Spinor]:
    """The spinors of an operator, signed so that their `J` sum to the rotations that move `n`."""
    return [Spinor.of(number), Spinor.of(number, barred=True, sign=-1)][: d - 2]


def _along_n(spinors: Sequence[Spinor], state: State) -> State:
    """`n·D`, where `D` frees one vector index of the operator with these spinors."""
    first, last = spinors[0], spinors[-1]
    crossed = state.diff(first.x).diff(last.y)
    return crossed if first == last else crossed - state.diff(first.y).diff(last.x)


def _across_n(pair: SpinPair, number: int, state: State) -> State:
    """`Σ_a D_a (S_1 + S_2)_a`, where `D_a = [S_a, n·D]` and `S_a` turns `n` towards axis `a`."""
    own, both = _turning(pair.d, number), [y for x in pair.numbers for y in _turning(pair.d, x)]
    along = partial(_along_n, own)
    products: list[tuple[fmpq, _Generator, _Generator]] = [
        (fmpq(1, 2), raised, lowered),
        (fmpq(1, 2), lowered, raised),
        (fmpq(1, 4), _weight, _weight),
    ]
    # The S_a are anti-Hermitian, so their product is minus that of the J.
    return SPINORS.sum(
        (along(first(turned, own)) - first(along(turned), own)) * weight
        for weight, first, second in products[: pair.d - 1]
        for turned in [second(state, both)]
    )


@cache
def divergence(pair: SpinPair, tail: Tail, operator: int) -> tuple[Matrix, Matrix]:
    """`∇_n·D` and `n·D` for the operator 0 or 1 of a pair. Rows are those of the lowered pair.

    A coupling is invariant, so `∇_n` turns the three operators. Turning the exchanged one gives
    `±[K, n·D]`. On the right, the inversion reverses every `S_a`, as `Pair.k` has done already.
    """
    target = pair._replace(irreps=lowered_irreps(pair.irreps, operator))
    number, states = pair.numbers[operator], spin_states(pair, tail)
    radial = in_couplings(target, tail, [_along_n(_turning(pair.d, number), x) for x in states])
    sign = PAIR(1 if operator == pair.side else -1)
    terms = [
        (PAIR.one, in_couplings(target, tail, [_across_n(pair, number, x) for x in states])),
        (sign, sparse.product(PAIR, _k(target, tail), radial)),
        (-sign, sparse.product(PAIR, radial, _k(pair, tail))),
    ]
    return sparse.combination(PAIR, terms), radial


def _reversed(pair: SpinPair, tail: Tail) -> list[State]:
    """The states after `n → -n`, a rotation by `π`, but for its factor `(-1)^j`.

    In `d = 3` that is `(x, y) → (y, -x)`, and in `d = 4` it reverses each barred spinor.
    """
    states = spin_states(pair, tail)
    if pair.d == 4:
        # The sign is the parity of the three barred degrees, of which the last is j - y2.
        rows = sum(x.l - x.tail[0] for x in pair.irreps) - tail[0]
        return [_sign(rows) * x for x in states]
    images = {f"x{i}": SPINORS[f"y{i}"] for i in pair.numbers}
    turn = Substitution(SPINORS, images | {f"y{i}": -SPINORS[f"x{i}"] for i in pair.numbers})
    # A half-integer j and σ have each given up a half.
    halves = sum(x.l for x in pair.irreps) - int(sum(x.l for x in pair.irreps))
    couplings = zip(pair.couplings(tail), states, strict=True)
    return [_sign(halves - x.helicity[0]) * turn(state) for x, state in couplings]


@cache
def exchange(pair: SpinPair, tail: Tail) -> Matrix:
    """Swapping two equal operators, with `n → -n` and the sign of fermions, but for `(-1)^j`."""
    swap = relabelling(pair, swap=True, mirror=False)
    statistics = -1 if pair.irreps[0].is_fermionic else 1
    return in_couplings(pair, tail, [statistics * swap(x) for x in _reversed(pair, tail)])


@cache
def parity(pair: SpinPair, tail: Tail) -> Matrix | None:
    """The reflection of a coupling; or `None` if it would change the chirality of an operator.

    In `d = 3` it is `t(n) → (-1)^(l1 + l2 - j) t(-n)`, which for fermions is a convention.

    >>> from casimir_cas.inputs.irreps import Irrep
    >>> parity(SpinPair(3, (Irrep(0), Irrep(0)), 0), (0, 0))
    {(0, 0): 1}
    """
    states = _reversed(pair, tail)
    if pair.d == 3:
        sign = _sign(int(sum(x.l for x in pair.irreps)))
        return in_couplings(pair, tail, [sign * x for x in states])
    if any(tail) or any(any(x.tail) for x in pair.irreps):
        return None
    # The mirror takes the exchanged operator's state to (-1)^(j - σ) times itself.
    mirror = relabelling(pair, swap=False, mirror=True)
    couplings = zip(pair.couplings(tail), states, strict=True)
    return in_couplings(pair, tail, [_sign(x.helicity[0]) * mirror(y) for x, y in couplings])
