"""Running relations between dots level by level, exactly, for several blocks at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from casimir_cas.algebra.denominators import Denominator
from casimir_cas.algebra.laurent import point
from casimir_cas.algebra.rational import Field, RationalFunction, Substitution, field
from casimir_cas.inputs.irreps import Row
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.basis import Folds
from casimir_cas.recurrence.dots import RECURRENCE, Dot, LowRelations, ShiftMatrix
from casimir_cas.support import work

# The field in which coefficients are reported.
PARAMETERS = field("Delta", "Delta12", "Delta34", "l", "h")


class State(NamedTuple):
    """The coefficient `w_s(m, l + k)`."""

    s: int
    m: int
    k: int


Solution = dict[State, RationalFunction]


def spin_text(l: Row | None, k: int) -> str:
    """`j = l + k`, as a number when `l` is known."""
    return str(l + k) if l is not None else "l" + (f"{k:+}" if k else "")


class DegenerateHarmonics(ZeroDivisionError):
    """A coefficient of the recurrence has a pole at this `h`."""


class Resonance(ZeroDivisionError):
    """A leading coefficient vanishes at this `Δ`."""


class System(NamedTuple):
    """What the solver runs: relation `s` gives `w_s`, and `folds` say what happens at low `j`.

    A limit needs other relations on special lines of the `(m, j)` plane. So there may be several
    `variants` of the relations, and `variant_at` says which of them gives a state. `constants` are
    any variables of their coefficients besides those of `RECURRENCE`. `low` has, for any variant,
    the relations that replace its own at a definite `j`.
    """

    variants: Mapping[int, ShiftMatrix]
    folds: Folds
    variant_at: Callable[[State], int] = lambda state: 0
    constants: tuple[str, ...] = ()
    low: Mapping[int, LowRelations] = {}

    def every(self) -> dict[tuple[int, Row | None], ShiftMatrix]:
        """The relations by variant and `j`, which is `None` for the general ones."""
        low = {(key, j): x for key, by_spin in self.low.items() for j, x in by_spin.items()}
        return {(key, None): x for key, x in self.variants.items()} | low

    def key_at(self, state: State, l: Row | None) -> tuple[int, Row | None]:
        """Which of `every` gives a state."""
        variant, j = self.variant_at(state), None if l is None else l + state.k
        return variant, j if state.s in self.low.get(variant, {}).get(j, ()) else None


class _Stencil:
    """The coefficients of one variant of the relations at each state, made as they are needed."""

    def __init__(self, relations: ShiftMatrix, parameters: Parameters, ring: Field) -> None:
        numbers = parameters.numbers()
        self._ring, self._generic = ring, field(*(x for x in ring.names if x != "block"))
        self._relations, self._l = relations, parameters.value(ring, "l")
        self._differences = Substitution(
            self._generic, {name: numbers[name] for name in numbers.keys() & {"Delta12", "Delta34"}}
        )
        # Numbers go in first, which leaves few terms for the slower substitution of polynomials.
        energy = parameters.value(ring, "Delta") + ring["m"]
        self._numbers = Substitution(ring, numbers)
        self._shorthand = Substitution(ring, {"E": energy, "c": parameters.eigenvalue(ring)})
        self.row = cache(self._row)
        self._at_spin = cache(lambda k: Substitution(ring, {"j": self._l + k}))
        self._at_level = cache(lambda m: Substitution(ring, {"m": m}))
        self._reciprocal = cache(self._find_reciprocal)
        self._in_m = cache(self._find_in_m)

    def _specialised(self, value: RationalFunction) -> RationalFunction:
        return self._shorthand(self._numbers(self._ring(value)))

    def _row(self, s: int) -> dict[Dot, tuple[RationalFunction, RationalFunction]]:
        """Each coefficient at generic `h`, and its numerator with all the parameters put in."""
        generic = ((dot, self._differences(x)) for dot, x in self._relations[s].items())
        return {
            dot: (x, self._specialised(RationalFunction(x.field, x.numerator)))
            for dot, x in generic
            if x
        }

    def _find_reciprocal(self, below: Denominator, k: int) -> RationalFunction | None:
        value = self._ring(self._generic.reciprocal(below))
        try:
            return self._shorthand(self._numbers(self._at_spin(k)(value)))
        except ZeroDivisionError:
            return None

    def _find_in_m(self, s: int, dot: Dot, k: int) -> RationalFunction:
        if dot not in self.row(s):
            return self._ring.zero
        value, numerator = self.row(s)[dot]
        if reciprocal := self._reciprocal(value.denominator, k):
            return self._at_spin(k)(numerator) * reciprocal
        # j goes in before h: the blocks in integer d are limits of those in generic d.
        if self._l.is_number():
            value = point(value.field, "j", self._l.number() + k).finite_part(value)
        return self._at_spin(k)(self._specialised(value))

    def __call__(self, state: State, dot: Dot) -> RationalFunction:
        try:
            return self._at_level(state.m)(self._in_m(state.s, dot, state.k))
        except ZeroDivisionError:
            raise DegenerateHarmonics from None


def _readers(system: System, order: int) -> Mapping[int, set[Dot]]:
    """For each `w_t`, the relations `s` that hold it, with the shifts that lead from it to them."""
    readers = defaultdict(set)
    for relations in system.every().values():
        for s, terms in relations.items():
            for dot in terms:
                if -dot.m <= order and dot != (s, 0, 0):
                    readers[dot.s].add(Dot(s, -dot.m, -dot.j))
    return readers


def run(
    system: System,
    parameters: Parameters,
    starts: Sequence[int],
    order: int,
    *,
    zero_if_free: bool = False,
) -> list[Solution]:
    """For each `s` in `starts`, the non-zero `w` of the solution with `w_s(0, l) = 1`.

    No limit is taken, so a vanishing denominator raises. With `zero_if_free`, a state whose
    relation reads `0 = 0` is set to zero instead.
    """
    # The recurrence is linear, so block number b is carried as the coefficient of `block^b`.
    ring, l = field("block", *RECURRENCE.names, *system.constants), parameters.exchanged.l
    reported = field(*PARAMETERS.names, *system.constants)
    stencils = {key: _Stencil(x, parameters, ring) for key, x in system.every().items()}
    readers = _readers(system, order)
    w: Solution = {}
    # By level and unknown, the k of the states whose relations hold a state that is known.
    reached: dict[tuple[int, int], set[int]] = defaultdict(set)

    def add(state: State, value: RationalFunction) -> None:
        # A state that was reached is kept even if it is zero, which could hide a 0·∞.
        w[state] = value + w.get(state, 0)
        for s, m, k in readers[state.s]:
            reached[state.m + m, s].add(state.k + k)

    for b, s in enumerate(starts):
        add(State(s, 0, 0), ring["block"] ** b)
    # A relation may hold unknowns with a smaller s at its own level, so those go first.
    unknowns = sorted({s for relations in system.variants.values() for s in relations})
    for m in work.progress(range(1, order + 1), order, "solving, levels"):
        for state in (State(s, m, k) for s in unknowns for k in reached.pop((m, s), ())):
            s, k, leading = state.s, state.k, Dot(state.s, 0, 0)
            image = {s: 1} if l is None else system.folds.get((s, l + k), {s: 1})
            if not image or (l is not None and l + k < 0):
                continue
            stencil = stencils[system.key_at(state, l)]
            known = [
                (stencil(state, dot), w[source])
                for dot in stencil.row(s)
                if dot != leading and (source := State(dot.s, m + dot.m, k + dot.j)) in w
            ]
            if not known:
                continue
            total, divisor = ring.dot(known), -stencil(state, leading)
            if divisor:
                value = total / divisor
                for t, weight in image.items():
                    add(State(t, m, k), value * weight)
            elif total or not zero_if_free:
                raise Resonance
    solutions: list[Solution] = [{} for _ in starts]
    for state in sorted(w, key=lambda state: (state.m, state.s, state.k)):
        for (b,), value in w[state].collect("block").items():
            solutions[b][state] = reported(value)
    return solutions
