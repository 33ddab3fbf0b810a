"""One level after another, for one block in one sector.

Level `m` of a sequence is a polynomial for each top: `x^(l + m)` times its Laurent polynomial.
`Ω` is triangular in the powers of `x`, so the division for `w` goes from the highest power down.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce
from operator import add
from typing import Any, TypeAlias

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods.fourier.numbers import Number, Numbers, Poly
from casimir_cas.methods.fourier.operators import Factor, SectorOperators
from casimir_cas.recurrence.matrix import CASIMIR, FORMULA, STEPS, Operator
from casimir_cas.recurrence.solver import PARAMETERS

# The tops that are not zero.
Level: TypeAlias = dict[int, Poly]

# The recent levels, by sequence and by an operator applied to it.
History: TypeAlias = dict[int, dict[tuple[str, Operator], Level]]

_JOINT = field(*dict.fromkeys((*FORMULA.names, *PARAMETERS.names)))
_DEPTH = max(x.power for sequence in CASIMIR.sequences.values() for x in sequence)


def rotation_wanted(parameters: Parameters, m: int) -> RationalFunction:
    """`c - E (E - 2h)` at level `m`, with `Δ` a symbol."""
    delta, h = PARAMETERS["Delta"], parameters.value(PARAMETERS, "h")
    at_level = parameters.eigenvalue(PARAMETERS) - m * (2 * delta + m - 2 * h)
    own = parameters.value(PARAMETERS, "Delta")
    return at_level - own * (own - 2 * h)


def _gathered(terms: Mapping[int, Sequence[Poly]]) -> Level:
    return {t: reduce(add, parts) for t, parts in terms.items()}


class Stepper:
    def __init__(self, parameters: Parameters, sector: SectorOperators, numbers: Numbers) -> None:
        self._parameters, self._numbers = parameters, numbers
        self._l, self._d = fmpq(parameters.exchanged.l), 2 * parameters.numbers()["h"]
        exact, cast = numbers.exact, numbers.cast
        self._across = [exact(x) for x in sector.across]
        self._barrier = [cast(exact(x)) for x in sector.barrier]
        self._mixing = [(*at, cast(y)) for at, x in sector.mixing.items() if (y := exact(x))]
        self._entries = {
            name: {
                factor: [(*at, numbers.poly([y])) for at, x in matrix.items() if (y := exact(x))]
                for factor, matrix in parts.items()
            }
            for name, parts in sector.parts.items()
        }
        self._scalar = cache(self._find_scalar)

    def _find_scalar(self, coefficient: RationalFunction, m: int) -> Poly | None:
        at_level = _JOINT(coefficient).subs({"E": _JOINT["Delta"] + m})
        value = self._numbers.exact(PARAMETERS(at_level))
        return self._numbers.poly([value]) if value else None

    def _in_x(self, factor: Factor, m: int, *, step: bool) -> Callable[[Poly], Poly]:
        """What a factor does to a polynomial of level `m`. A `step` makes one of level `m + 1`."""
        if factor is Factor.ONE:
            return lambda x: x.left_shift(1) if step else x
        if factor is Factor.PLUS:
            return lambda x: x.left_shift(2) + x
        if factor is Factor.MINUS:
            return lambda x: x.left_shift(2) - x
        minus, lowest = self._in_x(Factor.MINUS, m, step=step), self._numbers.poly([self._l + m])
        return lambda x: minus(x.derivative().left_shift(1) - x * lowest)

    def _image(self, history: History, m: int, source: str, operator: Operator) -> Level:
        if m < 0:
            return {}
        if (key := (source, operator)) not in history[m]:
            level, terms = history[m].get((source, "1"), {}), defaultdict(list)
            for factor, entries in self._entries.get(operator, {}).items():
                change = self._in_x(factor, m, step=operator in STEPS)
                changed = {t: change(x) for t, x in level.items()} if entries else {}
                for target, t, weight in entries:
                    if t in changed:
                        terms[target].append(changed[t] * weight)
            history[m][key] = _gathered(terms)
        return history[m][key]

    def _sum(self, history: History, m: int, name: str) -> Level:
        terms = defaultdict(list)
        for coefficient, power, operator, source in CASIMIR.sequences[name]:
            if (scalar := self._scalar(coefficient, m - power)) is None:
                continue
            shift, plain = power - (operator in STEPS), coefficient == 1
            for t, x in self._image(history, m - power, source, operator).items():
                scaled = x if plain else x * scalar
                terms[t].append(scaled.left_shift(shift) if shift else scaled)
        return _gathered(terms)

    def _solved(
        self, m: int, tops: Sequence[int], entry: Callable[[int, int, Number, Any], Number]
    ) -> Level:
        """Go down the powers. `entry` gives a coefficient of `w` from what those above add to it.

        The series of `cot θ` and `1/sin² θ` in `1/x²` are running sums, one for each parity.
        """
        cast, wanted = self._numbers.cast, self._numbers.exact(rotation_wanted(self._parameters, m))
        gaps, highest = {t: wanted - self._across[t] for t in tops}, int(2 * (self._l + m))
        mixing = [x for x in self._mixing if x[1] in gaps]
        zero: dict[int, Number] = {t: cast(0) for t in tops}
        once, twice = [zero, zero], [zero, zero]
        rows, mixed = [zero, zero], [zero, zero]
        for n in range(highest, -1, -1):
            k, side, newest = n - self._l - m, n % 2, dict(zero)
            for target, t, weight in mixing:
                newest[target] += weight * rows[-1][t]
            # B (x + 1/x) reads the powers 1 and 3 above this one, and A the power 2 above.
            mixed.append(newest)
            above, earlier, factor = rows[-2], mixed[-3], cast((k + 2) * (self._d - 2) / 2)
            once[side] = {
                t: x + self._barrier[t] * above[t] + newest[t] + earlier[t]
                for t, x in once[side].items()
            }
            twice[side] = {t: x + once[side][t] - factor * above[t] for t, x in twice[side].items()}
            own = k * (k + self._d - 2)
            rows.append({t: entry(t, n, 4 * x, gaps[t] - own) for t, x in twice[side].items()})
        return {t: self._numbers.poly([row[t] for row in rows[:1:-1]]) for t in tops}

    def _joined(self, tops: Sequence[int]) -> list[int]:
        """These tops, and those that `Ω` takes them to."""
        reached = set(tops)
        while more := {target for target, t, _ in self._mixing if t in reached} - reached:
            reached |= more
        return sorted(reached)

    def first(self, weights: Mapping[int, RationalFunction]) -> History:
        """Level 0: the harmonics with these weights, over `2^-l`."""
        exact, cast, highest = self._numbers.exact, self._numbers.cast, int(2 * self._l)

        def entry(t: int, n: int, lower: Number, gap: Any) -> Number:
            if n == highest:
                return cast(exact(weights.get(t, PARAMETERS.zero)))
            # A gap closes only at a power that is no weight of the irrep.
            return self._numbers.divide(-lower, gap) if gap else cast(0)

        return {0: {("w", "1"): self._solved(0, self._joined([*weights]), entry)}}

    def step(self, history: History, m: int) -> Level:
        """Add level `m` to a history, and return its `w`."""
        history[m] = {}
        for name in CASIMIR.sequences:
            history[m][name, "1"] = self._sum(history, m, name)
        history.pop(m - _DEPTH, None)
        tops, size = self._joined([*history[m]["w", "1"]]), int(2 * (self._l + m)) + 1
        sums, divide = {t: [0] * size for t in tops}, self._numbers.divide
        for t, x in history[m]["w", "1"].items():
            terms = x.coeffs()
            sums[t][: len(terms)] = terms
        level = self._solved(m, tops, lambda t, n, lower, gap: divide(sums[t][n] - lower, gap))
        history[m]["w", "1"] = level
        return level
