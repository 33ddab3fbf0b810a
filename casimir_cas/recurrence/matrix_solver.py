"""Running the recurrence in matrix form, level by level, exactly."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache, partial
from itertools import count, islice
from operator import attrgetter
from typing import Any, Generic, TypeAlias

from casimir_cas.algebra.arithmetic import Array, Numeric, Symbolic
from casimir_cas.algebra.rational import RationalFunction, Scalar, Substitution, field
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.basis import Basis, Sector, basis_of
from casimir_cas.recurrence.matrix import (
    CASIMIR,
    FORMULA,
    TO_SHORT_FRAME,
    Formula,
    Operator,
    Term,
)
from casimir_cas.recurrence.matrix_values import (
    Descendant,
    Level,
    Matrices,
    Seeds,
)
from casimir_cas.recurrence.solver import PARAMETERS, Resonance, Solution, State
from casimir_cas.support import costs, work

_JOINT = field(*dict.fromkeys((*FORMULA.names, *PARAMETERS.names)))
_swap = Substitution(
    PARAMETERS,
    {"Delta12": PARAMETERS["Delta34"], "Delta34": PARAMETERS["Delta12"]},
    invertible=True,
)

# The weights w(0, l) by left and right coupling. These count from 0 in the order of
# `Basis.couplings`, or within a sector in that of its pairs,
# and may depend on any of the `PARAMETERS`.
Weights: TypeAlias = Mapping[tuple[int, int], Scalar]


class _Scalars:
    """A formula at given parameters. Its scalars are shared by all sectors."""

    def __init__(self, formula: Formula, parameters: Parameters) -> None:
        given = parameters.numbers().items()
        differences = {name: x for name, x in given if name in {"Delta12", "Delta34"}}
        self.formula, self._parameters = formula.subs(differences), parameters
        self.scalar, self.reciprocal = cache(self._find_scalar), cache(self._find_reciprocal)
        self._at_level = cache(self._find_substitution)

    def _find_substitution(self, m: int) -> Substitution:
        h, delta = (self._parameters.value(_JOINT, name) for name in ("h", "Delta"))
        eigenvalue = self._parameters.eigenvalue(_JOINT)
        return Substitution(_JOINT, {"E": delta + m, "c": eigenvalue, "m": m, "h": h})

    def _find_scalar(self, coefficient: RationalFunction, m: int) -> RationalFunction:
        return PARAMETERS(self._at_level(m)(_JOINT(coefficient)))

    def _find_reciprocal(self, m: int, omega: RationalFunction) -> RationalFunction:
        """One over the divisor of `w`, at an irrep with this rotation Casimir."""
        if not (divisor := self._at_level(m)(_JOINT(self.formula.leading)).subs({"Omega": omega})):
            raise Resonance
        return PARAMETERS(1 / divisor)


class _Solver(Generic[Array]):
    """A formula in one sector. Its matrices are shared by all blocks."""

    def __init__(self, scalars: _Scalars, matrices: Matrices[Array]) -> None:
        self._scalars, self._formula, self._parameters = (
            scalars,
            scalars.formula,
            matrices.parameters,
        )
        self._arithmetic, self._matrices = matrices.arithmetic, matrices
        self._memory = max(x.power for terms in self._formula.sequences.values() for x in terms)

    def _folded(self, irrep: Descendant, array: Array) -> Array:
        if (folds := self._matrices.folds(irrep)) is None:
            return array
        times = self._arithmetic.sum_of_products
        return times([(times([(folds[0], array)]), folds[1])])

    def _divided(self, m: int, level: Level[Array]) -> Level[Array]:
        """The level of `w`, given the sum of its terms."""
        quotients = {}
        for irrep, array in level.items():
            reciprocal = self._scalars.reciprocal(m, self._matrices.omega(irrep))
            terms = [(reciprocal, self._folded(irrep, array))]
            quotients[irrep] = self._arithmetic.combination(terms)
        return quotients

    def _first_level(self, start: Weights) -> Level[Array]:
        irrep = Descendant(0, self._parameters.exchanged.tail)
        rows, columns = self._matrices.shape(irrep.tail)
        weights = {at: PARAMETERS(x) * self._matrices.scale(irrep) for at, x in start.items()}
        for name, number in self._parameters.numbers().items():
            put = self._matrices.at_h if name == "h" else Substitution(PARAMETERS, {name: number})
            weights = {at: y for at, x in weights.items() if (y := put(x))}
        return {irrep: self._folded(irrep, self._arithmetic.array(weights, rows, columns))}

    def levels(self, first: Level[Array]) -> Iterator[Level[Array]]:
        """The levels of `w`, without end. The other sequences are found only as they are read."""
        images: dict[int, dict[tuple[Operator, str], Level[Array]]] = defaultdict(dict)
        known = {("w", 0): first}

        def image(x: Term, m: int) -> Level[Array]:
            if (key := (x.operator, x.source)) not in images[m]:
                images[m][key] = self._matrices.applied(x.operator, level(x.source, m))
            return images[m][key]

        def level(name: str, m: int) -> Level[Array]:
            if (name, m) not in known and m > 0:
                parts = defaultdict(list)
                for x in self._formula.sequences[name]:
                    scalar = self._scalars.scalar(x.coefficient, m - x.power)
                    for irrep, array in image(x, m - x.power).items():
                        parts[irrep].append((scalar, array))
                total = {irrep: self._arithmetic.combination(x) for irrep, x in parts.items()}
                known[name, m] = self._divided(m, total) if name == "w" else total
            return known.get((name, m), {})

        for m in count():
            yield level("w", m)
            images.pop(m - self._memory, None)

    def _states(self, m: int, level: Level[Array]) -> Solution:
        number = partial(basis_of(self._parameters).number, self._matrices.sector)
        return {
            State(number(irrep.tail, p, q), m, irrep.k): value
            for irrep, array in level.items()
            for (p, q), value in self._arithmetic.entries(array).items()
        }

    def _in_short_frame(self, levels: Iterator[Level[Array]]) -> Iterator[Level[Array]]:
        """Each level of the paper's frame starts a series of its own, and those add up."""
        change, series = _Solver(_Scalars(TO_SHORT_FRAME, self._parameters), self._matrices), []
        for level in levels:
            series.append(change.levels(level))
            parts = defaultdict(list)
            for irrep, array in (item for x in series for item in next(x).items()):
                parts[irrep].append((PARAMETERS.one, array))
            yield {irrep: self._arithmetic.combination(x) for irrep, x in parts.items()}

    def solve(self, start: Weights, order: int, frame: str) -> Iterator[Solution]:
        """The non-zero `w` of one block, level by level."""
        levels = islice(self.levels(self._first_level(start)), order + 1)
        framed = levels if frame == "paper" else self._in_short_frame(levels)
        return (self._states(m, level) for m, level in enumerate(framed))


def check_cost(
    parameters: Parameters, blocks: int, order: int, formula: Formula = CASIMIR, passes: float = 1
) -> None:
    """Refuse a run that would take too long."""
    numbers, large_delta = parameters.numbers(), "E" not in formula.leading.variables()
    symbols = [x for x in PARAMETERS.names if x not in numbers]
    symbols = [x for x in symbols if x in ("l", "h") or not large_delta]
    with_poles = len({"Delta", "l", "h"}.intersection(symbols))
    # If the vectors s vanish or drop out, there are no odd levels, and far fewer poles.
    no_s = (
        not any(x.l for x in parameters.correlator.irreps)
        and parameters.delta12 == parameters.delta34 == 0
    )
    levels = order / 3 if large_delta or no_s else order
    size, polynomial = max(x.size for x in basis_of(parameters).sectors), len(symbols) - with_poles
    cost = costs.matrix_recurrence(
        levels, size, passes * blocks, with_poles=with_poles, polynomial=polynomial
    )
    subject = f"order {order} of {blocks} block{'s' * (blocks > 1)}"
    subject += f", with {', '.join(symbols)} symbolic," * bool(symbols)
    cost.check(subject)


@lru_cache(maxsize=8)
def _matrices(parameters: Parameters, sector: Sector, seeds: Seeds) -> Matrices[Any]:
    if parameters.is_numeric():
        return Matrices(parameters, sector, Numeric(PARAMETERS), seeds)
    return Matrices(parameters, sector, Symbolic(PARAMETERS), seeds)


def by_sector(
    parameters: Parameters, starts: Sequence[Weights]
) -> dict[Sector, dict[int, Weights]]:
    """The part of each start that lies in each sector, by the start's place."""
    basis, tail = basis_of(parameters), parameters.exchanged.tail
    parts: dict[Sector, dict[int, Any]] = defaultdict(lambda: defaultdict(dict))
    for block, start in enumerate(starts):
        for (p, q), x in start.items():
            place = basis.joining(tail, p, q)
            parts[place.sector][block][place.p, place.q] = x
    return parts


def _transposed(start: Weights) -> list[tuple[tuple[int, int], RationalFunction]]:
    return sorted(((q, p), _swap(PARAMETERS(x))) for (p, q), x in start.items())


def _transposed_level(basis: Basis, level: Solution) -> Solution:
    """The `w` of the `transposed` sector."""
    places = ((basis.place(s), m, k, x) for (s, m, k), x in level.items())
    return {
        State(basis.number(mirror, tail, q, p), m, k): _swap(x)
        for (sector, tail, p, q), m, k, x in places
        if (mirror := basis.transposed(sector))
    }


def run(
    parameters: Parameters,
    starts: Sequence[Weights],
    order: int,
    formula: Formula = CASIMIR,
    *,
    seeds: Seeds = Seeds.PAPER,
    frame: str = "paper",
) -> list[Solution]:
    """The non-zero `w` of each block.

    No limit is taken: it raises `DegenerateHarmonics` if `h` must stay a symbol, and `Resonance` if
    `Δ` must. For the blocks at `Δ → ∞`, give the formula `CASIMIR.at_large_delta()`.

    >>> scalars = Parameters.read("0,0,0,0", irrep=0, d=4)
    >>> (block,) = run(scalars, [{(0, 0): 1}], order=1)
    >>> block[State(s=1, m=1, k=1)]
    -2*Delta12*Delta34/Delta
    """
    parts = by_sector(parameters, starts)
    runs, scalars = sum(map(len, parts.values())), _Scalars(formula, parameters)
    passes = (1 if frame == "paper" else 1 + order / 10) * runs / max(1, len(starts))
    check_cost(parameters, len(starts), order, formula, passes)
    # Swapping the two sides halves the work, if it keeps the differences that are given.
    symmetric = frame == "paper" and parameters.delta12 == parameters.delta34
    basis = basis_of(parameters)
    known: dict[tuple[object, ...], list[Solution]] = {}

    def levels() -> Iterator[tuple[int, Solution]]:
        for sector, own in parts.items():
            solver = _Solver(scalars, _matrices(parameters, sector, seeds))
            mirror = basis.transposed(sector) if symmetric else None
            for block, start in own.items():
                if mirror and (image := known.pop((mirror, *_transposed(start)), None)):
                    yield from ((block, _transposed_level(basis, x)) for x in image)
                    continue
                kept: list[Solution] = []
                if mirror:
                    known[sector, *sorted((at, PARAMETERS(x)) for at, x in start.items())] = kept
                for level in solver.solve(start, order, frame):
                    kept.append(level)
                    yield block, level

    solutions: list[Solution] = [{} for _ in starts]
    for block, level in work.progress(levels(), runs * (order + 1), "solving, levels"):
        solutions[block] |= level
    return [{x: each[x] for x in sorted(each, key=attrgetter("m", "s", "k"))} for each in solutions]
