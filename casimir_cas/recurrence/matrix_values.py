"""The matrices of one sector at given parameters."""

from __future__ import annotations

from collections import defaultdict
from enum import Enum, auto
from functools import cache, lru_cache
from math import inf
from typing import Generic, NamedTuple, TypeAlias

from flint import fmpq

from casimir_cas.algebra import sparse
from casimir_cas.algebra.arithmetic import Arithmetic, Array
from casimir_cas.algebra.rational import RationalFunction, Substitution, field
from casimir_cas.algebra.sparse import Matrix
from casimir_cas.inputs.correlator import SIDES, Side, spins_on
from casimir_cas.inputs.irreps import Irrep, Tail, rotation_casimir
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs import conditions
from casimir_cas.pairs.basis import Sector
from casimir_cas.pairs.moves import PAIR, Move
from casimir_cas.pairs.weights import seed_scale
from casimir_cas.recurrence.matrix import STEPS, Operator, Step
from casimir_cas.recurrence.solver import PARAMETERS, DegenerateHarmonics

_JOINT = field("j", *PARAMETERS.names)

LEFT_SIDE, RIGHT_SIDE = SIDES


class Seeds(Enum):
    """The harmonics that the `w` multiply. Only the paper's basis in integer `d` has a choice."""

    PAPER = auto()
    # A seed that vanishes in this d is divided by its `vanishing_scale`, which spares w a pole.
    MONIC = auto()
    # Of those, only the ones that are independent for vectors in d dimensions. The others vanish
    # there, and the Casimir takes what vanishes to what vanishes, so they need never be found.
    REDUCED = auto()


@lru_cache(maxsize=4096)
def vanishing_scale(irrep: Irrep, h: fmpq | None) -> RationalFunction | None:
    """The top coefficient of the seed, if it is zero at this `h` although the irrep exists.

    >>> vanishing_scale(Irrep(1, (1, 1)), fmpq(3, 2))
    2*h - 3
    """
    if h is None or irrep.l is None or not irrep.exists_in(2 * h):
        return None
    scale = seed_scale(irrep.tail).subs({"j": irrep.l})
    return None if scale.subs({"h": h}) else PARAMETERS(scale)


@cache
def _in_dimension(spins: tuple[int, int], tail: Tail, d: int) -> Matrix:
    """Columns that have the same relations as the couplings do in `d` dimensions."""
    restriction = conditions.restriction(spins, tail, d)
    return sparse.product(PAIR, restriction, conditions.dressed(spins, tail))


class Descendant(NamedTuple):
    """The irrep `(l + k, *tail)`."""

    k: int
    tail: Tail

    def after(self, move: Move) -> Descendant:
        return Descendant(self.k + move.j_step, move.target(self.tail))


# One level of a sequence. An irrep that was reached stays, even if its matrix is zero.
Level: TypeAlias = dict[Descendant, Array]


class Matrices(Generic[Array]):
    """What the formula's operators multiply by, each derived and evaluated when first needed.

    The right pair's matrices come transposed. `None` is a matrix that vanishes for every `h`. One
    that vanishes only at this `h` is kept, because a pole further on could make up for the zero.
    """

    def __init__(
        self, parameters: Parameters, sector: Sector, arithmetic: Arithmetic[Array], seeds: Seeds
    ) -> None:
        self.arithmetic, self.parameters, self._seeds = arithmetic, parameters, seeds
        self._d = parameters.correlator.whole_d if seeds is Seeds.REDUCED else None
        self.sector, self._pairs, self.shape = sector, sector.pairs, cache(sector.shape)
        self._at_h = Substitution(PARAMETERS, {"h": parameters.value(PARAMETERS, "h")})
        self._substitution = cache(self._find_substitution)
        self._vector, self._weight = cache(self._find_vector), cache(self._find_weight)
        self._step, self._s_squared = cache(self._find_step), cache(self._find_s_squared)
        self._moves, self.folds = cache(self._find_moves), cache(self._find_folds)
        self.omega = cache(self._find_omega)

    def at_h(self, value: RationalFunction) -> RationalFunction:
        try:
            return self._at_h(value)
        except ZeroDivisionError:
            raise DegenerateHarmonics from None

    def _irrep(self, irrep: Descendant) -> Irrep:
        l = self.parameters.exchanged.l
        return Irrep(None if l is None else l + irrep.k, irrep.tail)

    def scale(self, irrep: Descendant) -> RationalFunction:
        """The `w` of this basis over those of the paper's."""
        h = None if self._seeds is Seeds.PAPER else self.parameters.h
        return vanishing_scale(self._irrep(irrep), h) or PARAMETERS.one

    def _find_substitution(self, side: Side, k: int) -> Substitution:
        j = self.parameters.value(_JOINT, "l") + k
        # The right pair's s′ = Δ34 n′ + (S_4 - S_3) n′ is minus its own s, at Δ12 = -Δ34.
        delta12, delta34 = (self.parameters.value(_JOINT, x) for x in ("Delta12", "Delta34"))
        return Substitution(_JOINT, {"j": j, "Delta12": (delta12, -delta34)[side]})

    def _at_spin(self, side: Side, k: int, matrix: Matrix) -> Matrix:
        """`j` goes in before `h`: the blocks in integer `d` are limits of those in generic `d`."""
        put = self._substitution(side, k)
        return {at: y for at, x in matrix.items() if (y := PARAMETERS(put(_JOINT(x))))}

    def _array(self, side: Side, matrix: Matrix, target: Tail, source: Tail) -> Array:
        matrix = {at: y for at, x in matrix.items() if (y := self.at_h(x))}
        rows, columns = self.shape(target)[side], self.shape(source)[side]
        if side == LEFT_SIDE:
            return self.arithmetic.array(matrix, rows, columns)
        return self.arithmetic.array(sparse.transposed(matrix), columns, rows)

    def _find_moves(self, irrep: Descendant) -> list[Move]:
        moves, d = self.sector.moves(self._irrep(irrep)), self._d
        return [x for x in moves if d is None or self._irrep(irrep.after(x)).exists_in(d)]

    def _find_omega(self, irrep: Descendant) -> RationalFunction:
        h, l = (self.parameters.value(PARAMETERS, name) for name in ("h", "l"))
        return rotation_casimir(h, (l + irrep.k, *irrep.tail))

    def _find_vector(
        self, side: Side, name: str, irrep: Descendant, move: Move
    ) -> tuple[RationalFunction, Array] | None:
        """The matrix `N` or `s` of a move, as a function of a symbolic `h` times an array."""
        own, target = self._pairs[side], self._irrep(irrep.after(move))
        generic = own.n(irrep.tail, move) if name == "N" else own.s(irrep.tail, move)
        factor, matrix = PARAMETERS.one, self._at_spin(side, irrep.k, generic)
        if target.l is not None and target.l < own.generic_from:
            # On the couplings that exist, it can have a zero in h that cancels the weight's pole.
            fold = self._at_spin(side, 0, own.fold(target.tail, target.l))
            if matrix := sparse.product(PARAMETERS, fold, matrix):
                factor, matrix = sparse.split_common_factor(PARAMETERS, matrix)
        if not matrix:
            return None
        sign = -1 if name == "s" and side == RIGHT_SIDE else 1
        return sign * factor, self._array(side, matrix, target.tail, irrep.tail)

    def _find_weight(self, irrep: Descendant, move: Move) -> RationalFunction:
        generic = _JOINT(self.sector.weight(irrep.tail, move))
        value = PARAMETERS(self._substitution(LEFT_SIDE, irrep.k)(generic))
        return value * self.scale(irrep.after(move)) / self.scale(irrep)

    def _find_step(self, step: Step, irrep: Descendant, move: Move) -> tuple[Array, Array] | None:
        """The two factors around `w` in one move of an operator. The left one has the weight."""
        left = self._vector(LEFT_SIDE, step.left, irrep, move)
        right = self._vector(RIGHT_SIDE, step.right, irrep, move)
        if left is None or right is None:
            return None
        scalar = self.at_h(self._weight(irrep, move) * left[0] * right[0])
        if step.commuted:
            scalar *= self.omega(irrep.after(move)) - self.omega(irrep)
        return self.arithmetic.combination([(scalar, left[1])]), right[1]

    def _find_s_squared(self, side: Side, irrep: Descendant) -> Array | None:
        matrix = self._at_spin(side, irrep.k, self._pairs[side].s_squared(irrep.tail))
        return self._array(side, matrix, irrep.tail, irrep.tail) if matrix else None

    def applied(
        self, operator: Operator, level: Level[Array], *, dual: bool = False, highest: float = inf
    ) -> Level[Array]:
        """The operator on a level, in the irreps whose first row is at most `l + highest`.

        It takes `w` to a sum of `L w R`. A `dual` level `Z` stands for the sum of the traces of
        `Z w`, so it goes to the sum of `R Z L`, and each move is followed backwards.
        """
        if operator == "1":
            return level
        times = self.arithmetic.sum_of_products

        def ordered(a: Array, b: Array) -> tuple[Array, Array]:
            return (b, a) if dual else (a, b)

        products: dict[Descendant, list[tuple[Array, Array]]] = defaultdict(list)
        for irrep, array in level.items():
            if operator in STEPS:
                for move in self._moves(irrep):
                    reached = irrep.after(move)
                    start = (reached, move.reverse) if dual else (irrep, move)
                    if reached.k <= highest and (sides := self._step(STEPS[operator], *start)):
                        half = times([ordered(array, sides[1])])
                        products[reached].append(ordered(sides[0], half))
                continue
            side = LEFT_SIDE if operator == "s^2" else RIGHT_SIDE
            if irrep.k <= highest and (square := self._s_squared(side, irrep)) is not None:
                factors = (square, array) if side == LEFT_SIDE else (array, square)
                products[irrep].append(ordered(*factors))
        return {irrep: times(pairs) for irrep, pairs in products.items()}

    def _fold(self, side: Side, irrep: Descendant) -> Matrix:
        own, j = self._pairs[side], self._irrep(irrep).l
        if self._d is None:
            assert j is not None
            return self._at_spin(side, 0, own.fold(irrep.tail, j))
        spins = spins_on(self.parameters.spins, side)
        columns = self._at_spin(side, irrep.k, _in_dimension(spins, irrep.tail, self._d))
        return sparse.column_relations(PARAMETERS, columns)

    def _find_folds(self, irrep: Descendant) -> tuple[Array, Array] | None:
        """The two factors around `w` that leave only independent couplings, if some are not."""
        j, tail = self._irrep(irrep).l, irrep.tail
        if self._d is None and (j is None or j >= max(x.generic_from for x in self._pairs)):
            return None
        left, right = (self._array(side, self._fold(side, irrep), tail, tail) for side in SIDES)
        return left, right
