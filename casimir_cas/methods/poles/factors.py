"""Every residue in `Δ`, for any spins, as a scalar times a left matrix times a right matrix.

Near a null state, the block `𝒢` that starts from the matrix of couplings `w` is

    scalar / (Δ - Δ*) · (the null irrep's block at Δ* + level that starts from left · w · rightᵀ).

Each matrix is a product of the steps `i = 0 … n-1`, with `k = 1 - n, 3 - n, …, n - 1`; see
docs/poles.md. In the types I and II the `k` can come in any order, and in type III the `i` can. So
the product for `n` is that for `n - 2` with two more steps. Type IV starts with the stay, and its
`i` are half-integers.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, lru_cache, partial, reduce
from itertools import count
from operator import add, mul
from typing import NamedTuple

from flint import fmpq

from casimir_cas.algebra import sparse
from casimir_cas.algebra.rational import RationalFunction, Substitution, field
from casimir_cas.inputs.irreps import Irrep, Row, Tail
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.rotations import Rotations, padded
from casimir_cas.methods.poles.direct_sum import check_group, whole_sector
from casimir_cas.methods.poles.domains import Array, Domain, Number
from casimir_cas.pairs.basis import Sector
from casimir_cas.pairs.helicity_matrices import plain_weight
from casimir_cas.pairs.interface import Pair
from casimir_cas.pairs.moves import PAIR, STAY, Move
from casimir_cas.pairs.null_states import RING, NullState, row_of

_HALF = fmpq(1, 2)
_H = RING["h"]
_JOINT = field("j", *RING.names)


class Factors(NamedTuple):
    """One residue. A matrix has a column for each coupling that exists for the primary, and a row
    for each that exists for the null state, in the order of the blocks."""

    scalar: Number
    left: Array
    right: Array


def at_spin(x: RationalFunction, j: Row) -> RationalFunction:
    """`j` goes in before `h`: the blocks in integer `d` are limits of those in generic `d`."""
    return RING(x.subs({"j": j}) if isinstance(j, int | fmpq) else _JOINT(x).subs({"j": j}))


@cache
def _trip_factor(rotations: Rotations, own: Pair, tail: Tail, move: Move) -> RationalFunction:
    """The round trip `n·P n` of a move, over the product of the `N` there and the `N` back."""
    back = own.common_factor(move.target(tail), move.reverse).shift("j", move.j_step)
    return plain_weight(rotations, own.rank, tail, move) * own.common_factor(tail, move) * back


@lru_cache(maxsize=256)
def _by_powers(
    own: Pair, tail: Tail, move: Move, difference: RationalFunction
) -> tuple[RationalFunction, list[list[sparse.Matrix]]]:
    """One over a common denominator of `N` and `s`, and their numerators by powers of `j`."""
    n, s = own.n(tail, move), own.s(tail, move)
    below = PAIR.common_denominator([*n.values(), *s.values()])
    numerators: list[list[sparse.Matrix]] = []
    put = Substitution(_JOINT, {"Delta12": difference})
    for matrix in n, s:
        parts: dict[int, dict[tuple[int, int], RationalFunction]] = {0: {}}
        for at, x in matrix.items():
            for (power,), y in put(_JOINT(x * below)).collect("j").items():
                parts.setdefault(power, {})[at] = RING(y)
        numerators.append([parts.get(k, {}) for k in range(max(parts), -1, -1)])
    return 1 / below, numerators


class Steps:
    """The products of steps for one pair, whose dimensions differ by `difference`."""

    def __init__(
        self, own: Pair, difference: RationalFunction, domain: Domain, rotations: Rotations
    ) -> None:
        self._rotations = rotations
        self._pair, self._difference, self._domain = own, difference, domain
        self._number = cache(lambda x: domain.number(RING(x)))
        self._over = cache(lambda x: domain.number(1 / (_H + x)))
        self._in_j, self._vectors = cache(self._find_in_j), cache(self._find_vectors)
        self._low_spin_maps, self._round = cache(self._find_low_spin_maps), cache(self._find_round)

    def _size(self, tail: Tail) -> int:
        return len(self._pair.couplings(tail))

    def _find_in_j(self, tail: Tail, move: Move) -> tuple[RationalFunction, list[list[Array]]]:
        scale, polynomials = _by_powers(self._pair, tail, move, self._difference)
        shape = self._size(move.target(tail)), self._size(tail)
        return scale, [[self._domain.array(x, *shape) for x in parts] for parts in polynomials]

    def _find_vectors(self, irrep: Irrep, move: Move) -> list[Array]:
        """`N` and `s`."""
        scale, polynomials = self._in_j(irrep.tail, move)
        j, factor = self._number(irrep.l), self._domain.number(at_spin(scale, irrep.l))
        return [reduce(lambda total, x: total * j + x, parts) * factor for parts in polynomials]

    def _find_low_spin_maps(self, irrep: Irrep) -> tuple[Array, Array] | None:
        """At low spin, the matrices from the couplings that exist to all of them, and back."""
        kept, size = self._pair.existing(irrep), self._size(irrep.tail)
        if len(kept) == size:
            return None
        into = {(p, k): RING.one for k, p in enumerate(kept)}
        back = self._pair.onto_existing(irrep, RING)
        return self._domain.array(into, size, len(kept)), self._domain.array(back, len(kept), size)

    def _between_existing(self, target: Irrep, matrix: Array, source: Irrep) -> Array:
        """A matrix between the couplings that exist."""
        before, after = self._low_spin_maps(source), self._low_spin_maps(target)
        matrix = matrix * before[0] if before else matrix
        return after[1] * matrix if after else matrix

    def _straight(self, primary: Irrep, move: Move, i: int, k: Row) -> Array:
        """The step `P (s + k n)` of the types I and II, after `i` others."""
        n, s = self._vectors(move.reached(primary, i), move)
        return n * self._number(k) + s

    def _find_round(self, irrep: Irrep) -> Callable[[Row, Row], Array]:
        """The step `Σ_moves (s + (k - κ) n)·P (s + (k + κ) n) / (κ - i)` of types III and IV."""
        trips = []
        for move in self._pair.moves(irrep.tail):
            # A scalar of Spin(3) has no helicity for the stay to multiply by.
            if (reached := move.reached(irrep)).is_among(self._pair.tails) and (
                move != STAY or irrep.l
            ):
                # κ = ±(h + offset), and the stay's is -1/2.
                sign, offset = move.step, row_of(irrep, move) - move.row
                if move == STAY:
                    sign, offset = -1, -self._rotations.rank(irrep)
                kappa = sign * (_H + offset)
                n, s = self._vectors(irrep, move)
                n_back, s_back = self._vectors(reached, move.reverse)
                there = s + n * self._domain.number(kappa)
                back = s_back + n_back * self._domain.number(-kappa)
                factor = at_spin(
                    _trip_factor(self._rotations, self._pair, irrep.tail, move), irrep.l
                )
                scale = self._domain.number(factor * sign)
                by_power = n_back * n, n_back * there + back * n, back * there
                # Couplings that do not exist are left out at once: they can have poles in h.
                trips.append(
                    (
                        sign,
                        offset,
                        [self._between_existing(irrep, x, irrep) * scale for x in by_power],
                    )
                )

        def step(i: Row, k: Row) -> Array:
            at, terms = self._number(k), []
            for sign, offset, (a, b, c) in trips:
                gap = offset - sign * i
                terms.append(((a * at + b) * at + c) * self._over(gap))
            return reduce(add, terms)

        return step

    def _odd_products(self, primary: Irrep) -> Iterator[Array]:
        """The matrices of type IV, at `Δ = h - ν` for `ν = 1/2, 3/2, …`."""
        for n in count():
            product = self._between_existing(primary, self._straight(primary, STAY, 0, -n), primary)
            for i in range(n):
                product = self._round(primary)(i + _HALF, 2 * i + 1 - n + _HALF) * product
            yield product

    def products(self, primary: Irrep, move: Move | None) -> Iterator[Array]:
        """The matrices of one type of null state, for `n = 1, 2, …`."""
        return self._odd_products(primary) if move == STAY else self._paired_products(primary, move)

    def _paired_products(self, primary: Irrep, move: Move | None) -> Iterator[Array]:
        """The matrices of the types I, II and III, each from the one two before it."""
        step = partial(self._straight, primary, move) if move else self._round(primary)
        earlier: list[Array] = []
        for n in count(1):
            steps = [step(n - 1, n - 1), step(n - 2, 1 - n)] if n > 1 else [step(0, 0)]
            if n > 2:
                steps.insert(2 if move else 1, earlier.pop(0))
            earlier.append(product := reduce(mul, steps))
            yield (
                self._between_existing(move.reached(primary, n), product, primary)
                if move
                else product
            )


class ResidueFactors:
    """The residues of the blocks of one `sector`, or of all, at the `Δ12` and `Δ34` given.

    >>> from casimir_cas.methods.poles import domains
    >>> from casimir_cas.pairs import null_states
    >>> scalars = Parameters.read("0,0,0,0", delta12=3, delta34=5)
    >>> state = null_states.null_state(Irrep(0), Move(row=1, step=1), n=1)
    >>> ResidueFactors(scalars, domains.Rationals(fmpq(3, 2))).of(Irrep(0), state)
    Factors(scalar=2, left=[3], right=[-5])
    """

    def __init__(
        self, parameters: Parameters, domain: Domain, sector: Sector | None = None
    ) -> None:
        self._sector, self._domain = sector or whole_sector(parameters), domain
        self._rotations = parameters.correlator.rotations
        check_group(self._rotations)
        # The right pair's s′ is minus its own s, at Δ12 = -Δ34.
        differences = parameters.value(RING, "Delta12"), -parameters.value(RING, "Delta34")
        steps = cache(partial(Steps, domain=domain, rotations=self._rotations))
        self._sides = list(map(steps, self._sector.pairs, differences))
        self._number = cache(lambda p, q=1: domain.number(RING(fmpq(p, q))))
        self._linear = cache(lambda x, power: domain.number((_H + x) ** power))
        self._weight = cache(self._find_weight)
        self._lines = cache(lambda *line: (list[Factors](), self._line(*line)))

    def _find_weight(self, irrep: Irrep, move: Move) -> Number:
        return self._domain.number(at_spin(self._sector.weight(irrep.tail, move), irrep.l))

    def _scalars(self, primary: Irrep, move: Move | None) -> Iterator[Number]:
        """The scalars of one type of null state, for `n = 1, 2, …`."""
        linear, total = self._linear, self._number(-1)
        rank = self._rotations.rank(primary) if self._rotations.d else len(primary.rows)
        rows = [row - a for a, row in enumerate(padded(primary.rows, rank), start=1)]

        def over_gaps(nu: Row) -> Iterator[Number]:
            return (linear(x - nu, -1) * linear(x + nu, -1) for x in rows)

        for i in count():
            factorials = (i + 1) * max(i, 1)
            if move == STAY:
                total *= self._number(4, 4 * i * i - 1) if i else self._number(-2)
                # The weight of the stay has the factors that were taken out of N and N′.
                stay = (linear(x - _HALF, 1) * linear(x + _HALF, 1) for x in rows)
                yield reduce(
                    mul, [*stay, *over_gaps(i + _HALF), self._weight(primary, move)], total
                )
            elif move:
                total *= self._number(-2, factorials) * self._weight(move.reached(primary, i), move)
                yield total
            else:
                total *= self._number(1, factorials)
                if self._rotations.d is None:
                    total *= self._number(-1) * linear(-rank - 1 - i, 1) * linear(i - rank, -1)
                yield reduce(mul, [*(linear(x, 2) for x in rows), *over_gaps(i + 1)], total)

    def _line(self, primary: Irrep, move: Move | None) -> Iterator[Factors]:
        first, second = self._sides
        lefts, rights = first.products(primary, move), second.products(primary, move)
        for scalar, left in zip(self._scalars(primary, move), lefts, strict=True):
            yield Factors(scalar, left, left if first is second else next(rights))

    def of(self, primary: Irrep, state: NullState) -> Factors:
        """The residue, or `ZeroDivisionError` if it or an earlier one of its type takes a limit."""
        known, later = self._lines(primary, state.move)
        while len(known) < state.n:
            if (following := next(later, None)) is None:
                raise ZeroDivisionError
            known.append(following)
        return known[state.n - 1]
