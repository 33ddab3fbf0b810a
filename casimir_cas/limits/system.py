"""Recurrences whose relations differ on special lines of the `(m, j)` plane.

The leading coefficient of the recurrence is `2 Δ m + 2 l (j - l) - 4 h n + …`, where `2n` is the
level less the boxes that the irrep has gained. So a limit in `l` loses it on the line `j = l`, and
a limit in `h` on the line `n = 0` of leading twist. Those lines get relations of their own.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Flag
from functools import cached_property, lru_cache
from itertools import zip_longest
from typing import NamedTuple, TypeVar

from casimir_cas.inputs.irreps import Row, Tail
from casimir_cas.pairs.basis import Basis, Folds, Sector
from casimir_cas.recurrence.dots import RECURRENCE, Dot, LowRelations, ShiftMatrix, Terms, in_order
from casimir_cas.recurrence.solver import State, System

_M, _J = RECURRENCE.gens("m", "j")


# Relations by their definite j, and under `None` those for any other.
BySpin = Mapping["Row | None", ShiftMatrix]

_Key = TypeVar("_Key")


def _nonempty(
    matrices: Mapping[_Key, ShiftMatrix], change: Callable[[ShiftMatrix], ShiftMatrix]
) -> dict[_Key, ShiftMatrix]:
    return {key: x for key, rows in matrices.items() if (x := change(rows))}


def _union(parts: Iterable[Mapping[_Key, ShiftMatrix]]) -> dict[_Key, ShiftMatrix]:
    """Under each key, the relations of all the parts in the order of `s`."""
    union: dict[_Key, dict[int, Terms]] = {}
    for key, rows in (item for part in parts for item in part.items()):
        union.setdefault(key, {}).update(rows)
    return {key: dict(sorted(rows.items())) for key, rows in union.items()}


def each(relations: BySpin, change: Callable[[int, Terms], Terms]) -> BySpin:
    return {j: {s: change(s, x) for s, x in rows.items()} for j, rows in relations.items()}


class Line(Flag):
    """Where a relation is used. At each state, the most special one that there is applies."""

    ANYWHERE = 0
    SPIN = 1
    TWIST = 2
    BOTH = 3


@dataclass(frozen=True)
class Scaling:
    """How the `w_s` of one sector grow with the parameter `name`."""

    name: str
    powers: Mapping[int, int]
    twist: int = 0
    level: int = 0

    def of_dot(self, system: LimitSystem, s: int, dot: Dot) -> int:
        """The power that a dot has beyond the leading dot of relation `s`."""
        along = self.level * dot.m - self.twist * system.twist_step(s, dot)
        return self.powers[dot.s] - self.powers[s] + along

    def of_state(self, system: LimitSystem, start: int, s: int, m: int, k: int) -> int:
        """The power of `w_s(m, l + k)` in the block that starts from `w_start(0, l) = 1`."""
        along = self.level * m + self.twist * system.twist(s, m, k)
        return self.powers[s] - self.powers[start] + along

    def statement(self, size: int) -> str:
        """The rescaling of the unknowns up to `size` in words; empty if there is none."""
        powers = [x for s, x in sorted(self.powers.items()) if s <= size]
        weights = ((self.twist, "n"), (self.level, "m"))
        exponent = [f"{weight}*" * (weight > 1) + name for weight, name in weights if weight]
        meanings = []
        if self.twist:
            meanings.append("2*n is m less the boxes that the irrep has gained")
        if any(powers):
            exponent.append("a_s - a_b")
            start = f" from s = {min(self.powers)} on," * (min(self.powers) > 1)
            meanings.append(f"a = ({', '.join(map(str, powers))}){start} and w_b starts the block")
        if not exponent:
            return ""
        power = exponent[0] if exponent in (["n"], ["m"]) else f"({' + '.join(exponent)})"
        return (
            f"w_s(m, j) is divided by {self.name}^{power} before {self.name} -> inf"
            + ", where " * bool(meanings)
            + ", and ".join(meanings)
        )


class Step(NamedTuple):
    """One parameter sent to infinity, with the rescaling of each sector by its number."""

    name: str
    scalings: Mapping[int, Scaling]


@lru_cache(maxsize=8)
def _row_changes(basis: Basis, primary: Tail) -> Mapping[int, tuple[int, ...]]:
    """The lower rows of each structure, less those of the primary. The differences are whole."""
    return {
        s: tuple(int(x - y) for x, y in zip_longest(basis.place(s).tail, primary, fillvalue=0))
        for s in basis.numbers
    }


@dataclass(frozen=True)
class LimitSystem:
    """A recurrence for the irreps `(l, *tail)`, after the limits in `steps`.

    With `N` structures in all sectors, chosen or not, the unknown `N + s` is the `1/l` correction
    to `w_s`, where one is needed.
    """

    basis: Basis
    tail: Tail
    rows: Mapping[Line, ShiftMatrix]
    folds: Folds
    # Operators by which the relations may be divisible, by name. A sector can lack one.
    divisors: Mapping[str, BySpin]
    steps: tuple[Step, ...] = ()
    # The relations at leading order in l, if corrections are carried; see `corrections`.
    transport: ShiftMatrix | None = None
    # For each line, the relations that replace its `rows` at a definite j. Large l has none.
    low: Mapping[Line, LowRelations] = field(default_factory=dict)

    @cached_property
    def size(self) -> int:
        return self.basis.size

    @property
    def infinite(self) -> tuple[str, ...]:
        return tuple(step.name for step in self.steps)

    def owner(self, s: int) -> int:
        """The structure that an unknown belongs to."""
        return self.basis.owner(s)

    def within(self, sector: Sector) -> LimitSystem:
        """The relations of one sector, which hold no other's unknowns."""
        numbers = self.basis.numbers_in(sector)
        unknowns = [*numbers, *(s + self.size for s in numbers)]

        def part(rows: ShiftMatrix) -> ShiftMatrix:
            return {s: rows[s] for s in unknowns if s in rows}

        return replace(
            self,
            rows=_nonempty(self.rows, part),
            folds={(s, j): x for (s, j), x in self.folds.items() if s in numbers},
            divisors={k: x for k, rows in self.divisors.items() if (x := _nonempty(rows, part))},
            transport=self.transport and part(self.transport),
            low={line: _nonempty(by_spin, part) for line, by_spin in self.low.items()},
        )

    def joined(self, parts: Sequence[LimitSystem], step: Step) -> LimitSystem:
        """The system after one more step, from what that has made of each sector."""
        rows = _union(x.rows for x in parts)
        labels = [label for label in self.divisors if any(label in x.divisors for x in parts)]
        return replace(
            self,
            rows=rows,
            folds={at: image for x in parts for at, image in x.folds.items()},
            divisors={k: _union(x.divisors.get(k, {}) for x in parts) for k in labels},
            steps=(*self.steps, step),
            transport={s: y for x in parts for s, y in (x.transport or {}).items()} or None,
            low={line: _union(x.low.get(line, {}) for x in parts) for line in rows},
        )

    def by_spin(self, line: Line) -> BySpin:
        """All the relations of a line."""
        return {None: self.rows[line], **self.low.get(line, {})}

    def with_relations(self, relations: Mapping[Line, BySpin]) -> LimitSystem:
        """The system with other relations, given for each line as `by_spin` gives them."""
        low = {
            line: {j: rows for j, rows in by_spin.items() if j is not None and rows}
            for line, by_spin in relations.items()
        }
        return replace(self, rows={line: x[None] for line, x in relations.items()}, low=low)

    def mapped(self, change: Callable[[int, Terms], Terms]) -> LimitSystem:
        """The system with a change made to every relation, which is given its `s` and its terms."""
        return self.with_relations({x: each(self.by_spin(x), change) for x in self.rows})

    @cached_property
    def _changes(self) -> Mapping[int, tuple[int, ...]]:
        return _row_changes(self.basis, self.tail)

    def gain(self, s: int) -> int:
        """How many more boxes the lower rows of an unknown have than those of the primary."""
        return sum(self._changes[self.owner(s)])

    @property
    def has_twist(self) -> bool:
        """Whether `n` counts pairs of boxes. In `Spin(d)` a move can add none, or flip a sign."""
        return self.basis.request.h is None

    def twist(self, s: int, m: int, k: int) -> int:
        """`n` for the state `w_s(m, l + k)`."""
        return (m - k - self.gain(s)) // 2

    def twist_step(self, s: int, dot: Dot) -> int:
        """By how much `n` is lower at a dot of relation `s` than at its leading dot."""
        return (dot.j - dot.m + self.gain(dot.s) - self.gain(s)) // 2

    def meets(self, s: int, line: Line) -> bool:
        """Whether the unknown has states on the line. At leading twist, no row has lost a box."""
        return Line.TWIST not in line or min(self._changes[self.owner(s)]) >= 0

    def _line_at(self, state: State) -> int:
        """The most special line through the state on which its unknown has a relation."""
        s, m, k = state
        here = Line(Line.SPIN.value * (k == 0) + Line.TWIST.value * (m - k == self.gain(s)))
        return max(line.value for line, rows in self.rows.items() if s in rows and line in here)

    def for_solver(self) -> System:
        variants = {line.value: rows for line, rows in self.rows.items()}
        low = {line.value: by_spin for line, by_spin in self.low.items()}
        return System(variants, self.folds, self._line_at, low=low)

    def restricted(self, s: int, terms: Terms, line: Line, j: Row | None = None) -> Terms:
        """A relation on a line, without the dots that vanish there, as corrections do at `j = l`.

        It is `l` that is eliminated, since the poles at low `j` must stay in sight. A `j` is
        that of a relation for a definite one.
        """
        if line is Line.ANYWHERE:
            return terms
        spin = _J if j is None else RECURRENCE(j)
        values = {"l": spin - _M + self.gain(s) if line is Line.TWIST else spin}
        if line is Line.BOTH:
            values["m"] = RECURRENCE(self.gain(s))

        def present(dot: Dot) -> bool:
            # No state lies below leading twist, and none at leading twist has j < l.
            if Line.TWIST in line and (self.twist_step(s, dot) > 0 or not self.meets(dot.s, line)):
                return False
            if line is Line.BOTH and dot.j < 0:
                return False
            return s > self.size or not (Line.SPIN in line and dot.s > self.size and dot.j == 0)

        return in_order({dot: x.subs(values) for dot, x in terms.items() if present(dot)})

    def where(self, s: int, line: Line) -> str:
        """The line as equations in `m` and `j`."""
        gain = self.gain(s)
        return {
            Line.ANYWHERE: "",
            Line.SPIN: "j = l",
            Line.TWIST: "j = l + m" + f" - {gain}" * (gain > 0),
            Line.BOTH: f"m = {gain}, j = l",
        }[line]
