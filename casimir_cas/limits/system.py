"""Recurrences whose relations differ on special lines of the `(m, j)` plane.

The leading coefficient of the recurrence is `2 Δ m + 2 l (j - l) - 4 h n + …`, where `2n` is the
level less the boxes that the irrep has gained. So a limit in `l` loses it on the line `j = l`, and
a limit in `h` on the line `n = 0` of leading twist. Those lines get relations of their own.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Flag
from functools import cached_property
from itertools import zip_longest

from casimir_cas.inputs.irreps import Tail
from casimir_cas.inputs.paper_basis import Spins, structures
from casimir_cas.pairs.basis import Folds
from casimir_cas.recurrence.dots import RECURRENCE, Dot, ShiftMatrix, Terms, in_order
from casimir_cas.recurrence.solver import State, System

_M, _J = RECURRENCE.gens("m", "j")


class Line(Flag):
    """Where a relation is used. At each state, the most special one that there is applies."""

    ANYWHERE = 0
    SPIN = 1
    TWIST = 2
    BOTH = 3


@dataclass(frozen=True)
class Scaling:
    """How the `w_s` grow with the parameter `name`."""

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
        """The rescaling of the first `size` unknowns in words; empty if there is none."""
        powers = [self.powers[s] for s in range(1, size + 1)]
        weights = ((self.twist, "n"), (self.level, "m"))
        exponent = [f"{weight}*" * (weight > 1) + name for weight, name in weights if weight]
        meanings = []
        if self.twist:
            meanings.append("2*n is m less the boxes that the irrep has gained")
        if any(powers):
            exponent.append("a_s - a_b")
            meanings.append(f"a = ({', '.join(map(str, powers))}) and w_b starts the block")
        if not exponent:
            return ""
        power = exponent[0] if exponent in (["n"], ["m"]) else f"({' + '.join(exponent)})"
        return (
            f"rescaling: w_s(m, j) is divided by {self.name}^{power} before {self.name} -> inf"
            + ", where " * bool(meanings)
            + ", and ".join(meanings)
        )


@dataclass(frozen=True)
class LimitSystem:
    """A recurrence for the irreps `(l, *tail)`, after the limits in `scalings`.

    With `N` structures, the unknown `N + s` is the `1/l` correction to `w_s`, where one is needed.
    """

    spins: Spins
    tail: Tail
    rows: Mapping[Line, ShiftMatrix]
    folds: Folds
    # Operators by which the relations may be divisible, by name.
    divisors: Mapping[str, ShiftMatrix]
    scalings: tuple[Scaling, ...] = ()
    # The relations at leading order in l, if corrections are carried; see `corrections`.
    transport: ShiftMatrix | None = None

    @cached_property
    def size(self) -> int:
        return len(structures(self.spins))

    @property
    def infinite(self) -> tuple[str, ...]:
        return tuple(scaling.name for scaling in self.scalings)

    def owner(self, s: int) -> int:
        """The structure that an unknown belongs to."""
        return (s - 1) % self.size + 1

    @cached_property
    def _changes(self) -> list[tuple[int, ...]]:
        rows = (zip_longest(x.tail, self.tail, fillvalue=0) for x in structures(self.spins))
        return [tuple(own - primary for own, primary in x) for x in rows]

    def gain(self, s: int) -> int:
        """How many more boxes the lower rows of an unknown have than those of the primary."""
        return sum(self._changes[self.owner(s) - 1])

    def twist(self, s: int, m: int, k: int) -> int:
        """`n` for the state `w_s(m, l + k)`."""
        return (m - k - self.gain(s)) // 2

    def twist_step(self, s: int, dot: Dot) -> int:
        """By how much `n` is lower at a dot of relation `s` than at its leading dot."""
        return (dot.j - dot.m + self.gain(dot.s) - self.gain(s)) // 2

    def meets(self, s: int, line: Line) -> bool:
        """Whether the unknown has states on the line. At leading twist, no row has lost a box."""
        return Line.TWIST not in line or min(self._changes[self.owner(s) - 1]) >= 0

    def _line_at(self, state: State) -> int:
        """The most special line through the state on which its unknown has a relation."""
        s, m, k = state
        here = Line(Line.SPIN.value * (k == 0) + Line.TWIST.value * (m - k == self.gain(s)))
        return max(line.value for line, rows in self.rows.items() if s in rows and line in here)

    def for_solver(self) -> System:
        variants = {line.value: rows for line, rows in self.rows.items()}
        return System(variants, self.folds, self._line_at)

    def restricted(self, s: int, terms: Terms, line: Line) -> Terms:
        """A relation on a line, without the dots that vanish there, as corrections do at `j = l`.

        It is `l` that is eliminated, since the poles at low `j` must stay in sight.
        """
        if line is Line.ANYWHERE:
            return terms
        values = {"l": _J - _M + self.gain(s) if line is Line.TWIST else _J}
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
