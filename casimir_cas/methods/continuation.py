"""The levels of blocks at numeric parameters, to any order, from level 0 alone.

This runs the formula of docs/matrix.md on the components `F_t(η)`, so FLINT works on a whole
polynomial at a time. The division by `c - E(E - 2h) - Ω` goes from the most boxes to the fewest.

At a resonance that divisor is singular. Until the last one, `Δ` is shifted by `ε`, and everything
is a short Laurent series in it. Levels are exact for as long as one could have a pole, and balls
after that.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import chain, count
from operator import add
from typing import Any, NamedTuple, TypeAlias

from flint import arb, arb_mat, arb_poly, fmpq, fmpq_mat, fmpq_poly

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.blocks import Levels
from casimir_cas.cylinder.components import join, terms
from casimir_cas.cylinder.gegenbauer import gegenbauer
from casimir_cas.cylinder.harmonics import apply_to, dress, half_dressed
from casimir_cas.cylinder.reduction import reduced
from casimir_cas.cylinder.variables import CYLINDER, RIGHT
from casimir_cas.inputs.paper_basis import Spins, couplings, tails
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods.monomial_operators import (
    Rung,
    cross_degrees,
    operators,
    rotation_eigenvalue,
    rung,
)
from casimir_cas.pairs.blocks import Start
from casimir_cas.recurrence.matrix import CASIMIR, Operator
from casimir_cas.recurrence.singular import pole_error
from casimir_cas.support import work

# w(0, l), by left and right coupling.
Weights = Mapping[tuple[int, int], RationalFunction]

# An `fmpq_poly` or an `arb_poly`.
Poly: TypeAlias = Any

# One level of one sequence: by the power of ε, a polynomial for each monomial `p_t`. Its
# coefficient `i` is that of the `η^k p_t` with `2i` or `2i + 1` boxes, by the parity of the level.
_Series: TypeAlias = dict[int, list[Poly]]

# The recent levels of one block, by sequence and by an operator applied to it.
_History: TypeAlias = dict[int, dict[tuple[str, Operator], _Series]]

# For one target: by the change in boxes and then by the weight, the sources to be added up.
_Row: TypeAlias = Sequence[tuple[int, Sequence[tuple[fmpq, Sequence[int]]]]]

_DEPTH = max(x.power for sequence in CASIMIR.sequences.values() for x in sequence)


class Resonances(NamedTuple):
    """The level of each singular divisor, and the last at which the block can reach that irrep."""

    levels: list[int]
    last_reached: int


def resonances(parameters: Parameters, order: int) -> Resonances:
    """Up to `order`, the irreps with the primary's Casimir eigenvalue and the right parity."""
    h, delta = (parameters.numbers()[name] for name in ("h", "Delta"))
    primary, found, last = (parameters.spin, *parameters.exchanged.tail), set(), 0
    for m in range(1, order + 1):
        rotation = _rotation_wanted(parameters, m)
        # Rotation Casimirs are above -3 in d >= 2, and past Δ + m = h this only falls.
        if rotation < -3 and delta + m > h:
            break
        for y2, y3 in tails(parameters.spins):
            # The first row's share of it is j (j + 2h - 2) = (j + h - 1)² - (h - 1)².
            square = rotation - y2 * (y2 + 2 * h - 4) - y3 * (y3 + 2 * h - 6) + (h - 1) ** 2
            if square < 0 or not (square.p * square.q).is_square():
                continue
            j = square.sqrt() + 1 - h
            room = sum(primary) + m - j - y2 - y3
            if j.q == 1 and j >= y2 and room >= 0 and room.p % 2 == 0:
                found.add((m, int(room)))
                moves = sum(abs(a - b) for a, b in zip(primary, (int(j), y2, y3), strict=True))
                last = m if moves <= m else last
    return Resonances(sorted(m for m, _ in found), last)


def _rotation_wanted(parameters: Parameters, m: int) -> fmpq:
    """`c - E(E - 2h)` at level `m`. With `Δ + ε` for `Δ`, it is less by `2mε`."""
    h, delta = (parameters.numbers()[name] for name in ("h", "Delta"))
    tail = parameters.exchanged.tail
    boxes = parameters.spin + sum(tail)
    return rotation_eigenvalue(boxes, tail) + 2 * h * boxes - m * (2 * delta + m - 2 * h)


@dataclass(frozen=True)
class _Setup:
    """What is the same for every irrep and `Δ`. A term is `(a + b E) r^power operator source`."""

    sequences: Mapping[str, Sequence[tuple[fmpq, fmpq, int, tuple[str, Operator]]]]
    rows: Mapping[Operator, Sequence[_Row]]


@lru_cache(maxsize=8)
def _setup(spins: Spins, h: fmpq, delta12: fmpq, delta34: fmpq) -> _Setup:
    size, rows = len(cross_degrees(spins)), {}
    for name, entries in operators(spins, h, delta12, delta34).items():
        found: list[Any] = [defaultdict(lambda: defaultdict(list)) for _ in range(size)]
        for x in entries:
            # After the F_t, the sources continue with the η ∂_η F_t.
            found[x.target][x.boxes][x.weight].append(x.source + x.order * size)
        if entries:
            rows[name] = [[(n, list(x.items())) for n, x in row.items()] for row in found]
    formula = CASIMIR.subs({"h": h, "Delta12": delta12, "Delta34": delta34})
    sequences = {
        name: [
            (a.subs({"E": 0}).number(), a.diff("E").number(), power, (source, operator))
            for a, power, operator, source in sequence
            if operator == "1" or operator in rows
        ]
        for name, sequence in formula.sequences.items()
    }
    return _Setup(sequences, rows)


def operations(parameters: Parameters) -> int:
    """About how many sums and products of polynomials one level of one block takes."""
    setup, size = _setup_of(parameters), len(cross_degrees(parameters.spins))
    keys = [key for sequence in setup.sequences.values() for *_, key in sequence]
    rows = (row for _, operator in set(keys) for row in setup.rows.get(operator, ()))
    return 2 * size * len(keys) + sum(1 + len(x) for row in rows for _, y in row for _, x in y)


def _setup_of(parameters: Parameters) -> _Setup:
    numbers = parameters.numbers()
    return _setup(parameters.spins, numbers["h"], numbers["Delta12"], numbers["Delta34"])


class _Stepper:
    """Finds the next level, either exactly or in balls at the working precision."""

    def __init__(self, parameters: Parameters, *, exact: bool) -> None:
        self._parameters, self._exact = parameters, exact
        self._poly: Any = fmpq_poly if exact else arb_poly
        self._setup, self._degrees = _setup_of(parameters), cross_degrees(parameters.spins)
        self._h, self._delta = (parameters.numbers()[name] for name in ("h", "Delta"))
        self._boxes = parameters.spin + sum(parameters.exchanged.tail)
        self._zero = self._poly([])
        self._constants: dict[tuple[int, int], Poly] = {}
        self._rows = {
            name: [[(n, [(self._constant(w), x) for w, x in y]) for n, y in row] for row in rows]
            for name, rows in self._setup.rows.items()
        }
        self._one, self._minus_one = self._constant(fmpq(1)), self._constant(fmpq(-1))

    def _constant(self, x: fmpq) -> Poly:
        if (key := (int(x.p), int(x.q))) not in self._constants:
            self._constants[key] = self._poly([x])
        return self._constants[key]

    def _applied(self, operator: Operator, parts: list[Poly], parity: int) -> list[Poly]:
        if operator == "[Omega,eta]":
            # Coefficient i of F_t multiplies η^(2i + parity - degree).
            two = self._constant(fmpq(2))
            parts = parts + [
                x.derivative().left_shift(1) * two + x * self._constant(fmpq(parity - degree))
                for x, degree in zip(parts, self._degrees, strict=True)
            ]
        found, one, minus_one, pick = [], self._one, self._minus_one, parts.__getitem__
        for row in self._rows[operator]:
            total = None
            for boxes, weights in row:
                part = None
                for weight, sources in weights:
                    x = reduce(add, map(pick, sources))
                    if weight is minus_one and part is not None:
                        part = part - x
                    else:
                        x = x if weight is one else x * weight
                        part = x if part is None else part + x
                assert part is not None
                if shift := (parity + boxes) // 2:
                    part = part.left_shift(shift) if shift > 0 else part.right_shift(-shift)
                total = part if total is None else total + part
            found.append(self._zero if total is None else total)
        return found

    def _image(self, history: _History, m: int, key: tuple[str, Operator]) -> _Series:
        if m < 0:
            return {}
        if key not in history[m]:
            source, parity = history[m].get((key[0], "1"), {}), (self._boxes + m) % 2
            history[m][key] = {k: self._applied(key[1], x, parity) for k, x in source.items()}
        return history[m][key]

    def _sum(self, history: _History, m: int, name: str, highest: int) -> _Series:
        """The terms of one sequence, up to `ε^highest`."""
        summands: dict[int, dict[fmpq, list[list[Poly]]]] = defaultdict(lambda: defaultdict(list))
        for a, b, power, key in self._setup.sequences[name]:
            for k, parts in self._image(history, m - power, key).items():
                for n, weight in enumerate((a + b * (self._delta + m - power), b), start=k):
                    if weight and n <= highest:
                        summands[n][weight].append(parts)
        found = {}
        for n, weights in summands.items():
            total = None
            for weight, lists in weights.items():
                parts = reduce(lambda x, y: list(map(add, x, y)), lists)
                if weight == -1 and total is not None:
                    total = [x - y for x, y in zip(total, parts, strict=True)]
                    continue
                if weight != 1:
                    factor = self._poly([weight])
                    parts = [x * factor for x in parts]
                total = parts if total is None else list(map(add, total, parts))
            if total is not None and any(x.length() for x in total):
                found[n] = total
        return found

    def _inverse(self, rotation: Rung, x: fmpq, m: int, length: int) -> dict[int, list[Any]]:
        """The entries of `1/(x - 2mε - T)`, by the power of `ε`: so many from the lowest."""
        series: list[Any] = [fmpq(1) if self._exact else arb(1), *[0] * (length - 1)]
        columns: list[list[Any]] = []
        lowest = 0
        for eigenvalue in rotation.eigenvalues:
            if gap := x - eigenvalue:
                series = [series[0] / gap, *series[1:]]
                for k in range(1, length):
                    series[k] = (series[k] + 2 * m * series[k - 1]) / gap
            else:
                columns, lowest = [[0, *column[:-1]] for column in columns], -1
                series = [y / fmpq(-2 * m) for y in series]
            columns.append(series)
        product = (
            rotation.products * fmpq_mat(columns)
            if self._exact
            else rotation.product_balls * arb_mat(columns)
        )
        entries = product.entries()
        return {lowest + k: entries[k::length] for k in range(length)}

    def _divided(self, sums: Sequence[_Series], m: int, highest: int) -> list[_Series]:
        """Level `m` of each block, given the sum of the terms for `w`."""
        if not any(sums):
            return list(sums)
        top, wanted = self._boxes + m, _rotation_wanted(self._parameters, m)
        size, zeros = top // 2 + 1, [0] * len(self._degrees)
        given: list[dict[int, list[Any]]] = [
            {
                k: list(zip(*(x.coeffs() + [0] * (size - x.length()) for x in parts), strict=True))
                for k, parts in series.items()
            }
            for series in sums
        ]
        solved: list[dict[int, dict[int, list[Any]]]] = [defaultdict(dict) for _ in sums]
        for boxes in range(top, -1, -2):
            rotation, i = rung(self._parameters.spins, boxes), boxes // 2
            length = highest + 1 - min(chain(*given, *solved))
            inverse = self._inverse(rotation, wanted - 2 * self._h * boxes, m, length)
            for sources, found in zip(given, solved, strict=True):
                for k in sources.keys() | found.keys():
                    right = list(sources[k][i] if k in sources else zeros)
                    if k in found and (above := found[k].get(i + 1)):
                        for target, source, weight in rotation.lowering:
                            right[target] += above[source] * weight
                    for n, entries in inverse.items():
                        if k + n <= highest:
                            result = found[k + n].setdefault(i, zeros.copy())
                            for target, source, place in rotation.pattern:
                                result[target] += entries[place] * right[source]
        return [
            {
                k: [
                    self._poly(list(x))
                    for x in zip(*(columns.get(i, zeros) for i in range(size)), strict=True)
                ]
                for k, columns in found.items()
            }
            for found in solved
        ]

    def step(self, histories: Sequence[_History], m: int, highest: int) -> list[_Series]:
        """Add the other sequences at level `m` to each history, and return `w` there."""
        sums = []
        for history in histories:
            history[m] = {}
            for name in self._setup.sequences:
                history[m][name, "1"] = self._sum(history, m, name, highest)
            sums.append(history[m].pop(("w", "1")))
            history.pop(m - _DEPTH, None)
        return self._divided(sums, m, highest)

    def in_eta(self, parts: Sequence[Poly] | None, m: int) -> list[Poly]:
        """The `F_t` as polynomials in `η`."""
        found, parity = [], (self._boxes + m) % 2
        for part, degree in zip(parts or (), self._degrees, strict=False):
            spread = [0] * (2 * part.length() + 1)
            spread[parity:-1:2] = part.coeffs()
            found.append(self._poly(spread[degree:]))
        return found or [self._zero] * len(self._degrees)


class Continuation:
    """The levels of several blocks, given each one's level 0 as a polynomial in `Δ`.

    `poles` has the first singular level of each block that has one, by its place. A pole is
    overlooked if `vanishes` holds for its residue, which is given as its `F_t`. All this is valid
    up to the level `order`.
    """

    def __init__(
        self,
        parameters: Parameters,
        first: Sequence[RationalFunction],
        order: int,
        vanishes: Callable[[list[fmpq_poly]], bool],
    ) -> None:
        self._parameters, self.resonances = parameters, resonances(parameters, order)
        self.poles: dict[int, int] = {}
        stepper, last = _Stepper(parameters, exact=True), self.resonances.last_reached
        self._histories: list[_History] = [{0: {("w", "1"): self._shifted(x)}} for x in first]
        self._exact = [[stepper.in_eta(x[0]["w", "1"].get(0), 0) for x in self._histories]]
        for m in work.progress(range(1, last + 1), last, "passing resonances, levels"):
            level = self._step(stepper, self._histories, m)
            for place, series in enumerate(level):
                for k in [k for k in series if k < 0]:
                    if not any(series[k]):
                        del series[k]
                    elif place not in self.poles and not vanishes(stepper.in_eta(series[k], m)):
                        self.poles[place] = m
            self._exact.append([stepper.in_eta(series.get(0), m) for series in level])

    def _highest(self, m: int) -> int:
        """The power of `ε` that is needed after level `m`: each singular divisor takes one."""
        return sum(level > m for level in self.resonances.levels)

    def _shifted(self, level: RationalFunction) -> _Series:
        spins, delta = self._parameters.spins, self._parameters.numbers()["Delta"]
        degrees = cross_degrees(spins)
        found: _Series = defaultdict(lambda: [fmpq_poly() for _ in degrees])
        shifted = level.subs({"Delta": CYLINDER["Delta"] + delta})
        for t, (power, k), x in terms(spins, shifted, "eta", "Delta"):
            found[k][t][(power + degrees[t]) // 2] = x
        return {k: parts for k, parts in found.items() if k <= self._highest(0)}

    def _step(self, stepper: _Stepper, histories: Sequence[_History], m: int) -> list[_Series]:
        level, highest = stepper.step(histories, m, self._highest(m - 1)), self._highest(m)
        # Beyond the last resonance that can be reached, any negative power is rounding noise.
        polar = m <= self.resonances.last_reached
        for history, series in zip(histories, level, strict=True):
            history[m]["w", "1"] = {
                k: x for k, x in series.items() if k <= highest and (polar or k >= 0)
            }
        return [history[m]["w", "1"] for history in histories]

    def exactly(self, order: int) -> list[Levels]:
        """The levels of each block up to `order`, with no rounding."""
        stepper, rest = _Stepper(self._parameters, exact=True), range(len(self._exact), order + 1)
        for m in work.progress(rest, len(rest), "solving, levels"):
            level = self._step(stepper, self._histories, m)
            self._exact.append([stepper.in_eta(series.get(0), m) for series in level])
        blocks = zip(*self._exact[: order + 1], strict=True)
        return [[join(self._parameters.spins, parts) for parts in block] for block in blocks]

    def __iter__(self) -> Iterator[list[list[arb_poly]]]:
        """Level after level, without end: the `F_t(η)` of each block, at the working precision."""
        for level in self._exact:
            yield [list(map(arb_poly, parts)) for parts in level]
        histories: list[_History] = [
            {
                m: {
                    key: {k: list(map(arb_poly, x)) for k, x in series.items() if k >= 0}
                    for key, series in sequences.items()
                }
                for m, sequences in history.items()
            }
            for history in self._histories
        ]
        stepper = _Stepper(self._parameters, exact=False)
        for m in count(len(self._exact)):
            yield [stepper.in_eta(x.get(0), m) for x in self._step(stepper, histories, m)]


def level_zero(parameters: Parameters, weights: Weights) -> RationalFunction:
    """`Σ w_s(0, l) · harmonic_s`, with every parameter put in but `Δ`."""
    spins, tail, h = parameters.spins, parameters.exchanged.tail, parameters.numbers()["h"]
    numbers = {name: x for name, x in parameters.numbers().items() if name not in ("h", "Delta")}
    given = {at: CYLINDER(x).subs(numbers) for at, x in weights.items()}
    left, right = couplings(*spins[:2], tail), couplings(*spins[2:], tail)

    def total(h: RationalFunction) -> RationalFunction:
        halves = {p: half_dressed(tail, left[p]).subs({"h": h}) for p in {p for p, _ in given}}
        columns = (
            CYLINDER.dot(
                (x.subs({"h": h}), halves[p]) for (p, other), x in given.items() if other == q
            )
            for q in range(len(right))
        )
        dressed = (
            dress(x, coupling, RIGHT) for x, coupling in zip(columns, right, strict=True) if x
        )
        return apply_to(CYLINDER.sum(dressed), gegenbauer(parameters.spin, h))

    try:
        return total(CYLINDER(h))
    except ZeroDivisionError:
        # The weights have a pole where the seed vanishes.
        return total(CYLINDER["h"]).subs({"h": h})


def continued(
    parameters: Parameters,
    starts: Sequence[Start],
    order: int,
    weights: Sequence[Weights] = (),
) -> Continuation:
    """The blocks, unless one has a pole up to this order. `weights` may replace their own."""
    blocks = work.progress(weights or [x.weights() for x in starts], len(starts), "level 0, blocks")
    spins, d = parameters.spins, parameters.correlator.reduced_to

    def vanishes(residue: list[fmpq_poly]) -> bool:
        return d is not None and not reduced(spins, d, join(spins, residue))

    found = Continuation(parameters, [level_zero(parameters, x) for x in blocks], order, vanishes)
    if found.poles:
        poles = {starts[place].label: m for place, m in sorted(found.poles.items())}
        raise pole_error(parameters, poles)
    return found
