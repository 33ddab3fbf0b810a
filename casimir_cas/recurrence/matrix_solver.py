"""Running the recurrence in matrix form, level by level, exactly."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import count, islice
from typing import Any, Generic, TypeAlias

from casimir_cas.algebra.arithmetic import Array, Numeric, Symbolic
from casimir_cas.algebra.rational import RationalFunction, Scalar, Substitution, field
from casimir_cas.inputs.paper_basis import structures
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.numbering import structure_numbers
from casimir_cas.recurrence.matrix import (
    CASIMIR,
    FORMULA,
    TO_SHORT_FRAME,
    Formula,
    Operator,
    Term,
)
from casimir_cas.recurrence.matrix_values import (
    Basis,
    Descendant,
    Level,
    Matrices,
)
from casimir_cas.recurrence.solver import PARAMETERS, Resonance, Solution, State
from casimir_cas.support import costs, work

_JOINT = field(*dict.fromkeys((*FORMULA.names, *PARAMETERS.names)))

# The weights w(0, l) by left and right coupling. These count from 0 in the order of
# `Pair.couplings`, and may depend on any of the `PARAMETERS`.
Weights: TypeAlias = Mapping[tuple[int, int], Scalar]


class _Solver(Generic[Array]):
    """A formula at given parameters. Its matrices are shared by all blocks."""

    def __init__(self, formula: Formula, matrices: Matrices[Array]) -> None:
        parameters = matrices.parameters
        given = parameters.numbers().items()
        differences = {name: x for name, x in given if name in {"Delta12", "Delta34"}}
        self._formula, self._parameters = formula.subs(differences), parameters
        self._arithmetic, self._matrices = matrices.arithmetic, matrices
        self._memory = max(x.power for terms in formula.sequences.values() for x in terms)
        self._scalar = cache(self._find_scalar)
        self._at_level = cache(self._find_substitution)

    def _find_substitution(self, m: int) -> Substitution:
        h, delta = (self._parameters.value(_JOINT, name) for name in ("h", "Delta"))
        eigenvalue = self._parameters.eigenvalue(_JOINT)
        return Substitution(_JOINT, {"E": delta + m, "c": eigenvalue, "m": m, "h": h})

    def _find_scalar(self, coefficient: RationalFunction, m: int) -> RationalFunction:
        return PARAMETERS(self._at_level(m)(_JOINT(coefficient)))

    def _folded(self, irrep: Descendant, array: Array) -> Array:
        if (folds := self._matrices.folds(irrep)) is None:
            return array
        times = self._arithmetic.sum_of_products
        return times([(times([(folds[0], array)]), folds[1])])

    def _divided(self, m: int, level: Level[Array]) -> Level[Array]:
        """The level of `w`, given the sum of its terms."""
        leading, quotients = self._at_level(m)(_JOINT(self._formula.leading)), {}
        for irrep, array in level.items():
            if not (divisor := leading.subs({"Omega": self._matrices.omega(irrep)})):
                raise Resonance
            terms = [(PARAMETERS(1 / divisor), self._folded(irrep, array))]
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
                    scalar = self._scalar(x.coefficient, m - x.power)
                    for irrep, array in image(x, m - x.power).items():
                        parts[irrep].append((scalar, array))
                total = {irrep: self._arithmetic.combination(x) for irrep, x in parts.items()}
                known[name, m] = self._divided(m, total) if name == "w" else total
            return known.get((name, m), {})

        for m in count():
            yield level("w", m)
            images.pop(m - self._memory, None)

    def _states(self, m: int, level: Level[Array]) -> Solution:
        number = structure_numbers(self._parameters.spins)
        states = {
            State(number[irrep.tail, p, q], m, irrep.k): value
            for irrep, array in level.items()
            for (p, q), value in self._arithmetic.entries(array).items()
        }
        return {state: states[state] for state in sorted(states)}

    def _in_short_frame(self, levels: Iterator[Level[Array]]) -> Iterator[Level[Array]]:
        """Each level of the paper's frame starts a series of its own, and those add up."""
        change, series = _Solver(TO_SHORT_FRAME, self._matrices), []
        for level in levels:
            series.append(change.levels(level))
            parts = defaultdict(list)
            for irrep, array in (item for x in series for item in next(x).items()):
                parts[irrep].append((PARAMETERS.one, array))
            yield {irrep: self._arithmetic.combination(x) for irrep, x in parts.items()}

    def solve(self, starts: Sequence[Weights], order: int, frame: str) -> list[Solution]:
        def block(start: Weights) -> Iterator[tuple[int, Level[Array]]]:
            levels = islice(self.levels(self._first_level(start)), order + 1)
            return enumerate(levels if frame == "paper" else self._in_short_frame(levels))

        solutions: list[Solution] = []
        steps = (step for x in starts for step in block(x))
        for m, level in work.progress(steps, len(starts) * (order + 1), "solving, levels"):
            if not m:
                solutions.append({})
            solutions[-1] |= self._states(m, level)
        return solutions


def check_cost(
    parameters: Parameters, blocks: int, order: int, formula: Formula = CASIMIR, passes: float = 1
) -> None:
    """Refuse a run that would take too long."""
    numbers, large_delta = parameters.numbers(), "E" not in formula.leading.variables()
    symbols = [x for x in PARAMETERS.names if x not in numbers]
    symbols = [x for x in symbols if x in ("l", "h") or not large_delta]
    with_poles = len({"Delta", "l", "h"}.intersection(symbols))
    # If the vectors s vanish or drop out, there are no odd levels, and far fewer poles.
    no_s = not any(parameters.spins) and parameters.delta12 == parameters.delta34 == 0
    levels = order / 3 if large_delta or no_s else order
    size, polynomial = len(structures(parameters.spins)), len(symbols) - with_poles
    cost = costs.matrix_recurrence(
        levels, size, passes * blocks, with_poles=with_poles, polynomial=polynomial
    )
    subject = f"order {order} of {blocks} block{'s' * (blocks > 1)}"
    subject += f", with {', '.join(symbols)} symbolic," * bool(symbols)
    cost.check(subject)


@lru_cache(maxsize=8)
def _matrices(parameters: Parameters, basis: Basis) -> Matrices[Any]:
    if parameters.is_numeric():
        return Matrices(parameters, Numeric(PARAMETERS), basis)
    return Matrices(parameters, Symbolic(PARAMETERS), basis)


def run(
    parameters: Parameters,
    starts: Sequence[Weights],
    order: int,
    formula: Formula = CASIMIR,
    *,
    basis: Basis = Basis.PAPER,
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
    check_cost(parameters, len(starts), order, formula, 1 if frame == "paper" else 1 + order / 10)
    return _Solver(formula, _matrices(parameters, basis)).solve(starts, order, frame)
