"""Running a recurrence level by level, exactly, for several blocks at once."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from casimir_cas import work
from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.cylinder.low_spin import folds, generic_from
from casimir_cas.parameters import Parameters
from casimir_cas.recurrence.boundary import finite_part
from casimir_cas.recurrence.dots import RECURRENCE, Dot, Terms
from casimir_cas.spins import Structure, structures

# The recurrence is linear, so block number b is carried as the coefficient of `block^b`.
_SOLVING = field("block", *RECURRENCE.names)

# The field in which coefficients are reported.
PARAMETERS = field("Delta", "Delta12", "Delta34", "l", "h")


class State(NamedTuple):
    """The coefficient `w_s(m, l + k)`."""

    s: int
    m: int
    k: int


Solution = dict[State, RationalFunction]


class DegenerateHarmonics(ZeroDivisionError):
    """A coefficient of the recurrence has a pole at this `h`."""


class Resonance(ZeroDivisionError):
    """A leading coefficient vanishes at this `Δ`."""


class _Stencil:
    """The coefficients at definite `k = j - l`, as polynomials in `m`, made as they are needed."""

    def __init__(self, relations: Mapping[int, Terms], parameters: Parameters) -> None:
        self._relations = relations
        self._l = parameters.value(RECURRENCE, "l")
        numbers = parameters.numbers()
        self._differences: dict[str, fmpq] = {
            name: numbers[name] for name in ("Delta12", "Delta34") if name in numbers
        }
        self._numbers = {name: x for name, x in numbers.items() if name not in self._differences}
        self._rest = {"c": parameters.eigenvalue(RECURRENCE)}
        self._rest["E"] = parameters.value(RECURRENCE, "Delta") + RECURRENCE["m"]
        self._rows: dict[int, Terms] = {}
        self._values: dict[tuple[int, Dot, int], RationalFunction] = {}

    def row(self, s: int) -> Terms:
        if s not in self._rows:
            terms = {dot: x.subs(self._differences) for dot, x in self._relations[s].items()}
            self._rows[s] = {dot: x for dot, x in terms.items() if x}
        return self._rows[s]

    def __call__(self, state: State, dot: Dot) -> RationalFunction:
        if (key := (state.s, dot, state.k)) not in self._values:
            # j goes in before h: the blocks in integer d are limits of those in generic d.
            value, j = self.row(state.s)[dot], self._l + state.k
            value = finite_part(value, int(j.number())) if j.is_number() else value.subs({"j": j})
            try:
                value = value.subs(self._numbers)
            except ZeroDivisionError:
                raise DegenerateHarmonics from None
            self._values[key] = _SOLVING(value.subs(self._rest))
        return self._values[key].subs({"m": state.m})


def reachable(parameters: Parameters, m: int) -> Iterator[State]:
    """The states at level `m`: each level adds or removes one box of the irrep."""
    irrep = parameters.exchanged
    for x in structures(parameters.spins):
        reach = m - sum(abs(a - b) for a, b in zip(x.tail, irrep.tail, strict=True))
        for k in range(-reach, reach + 1, 2):
            if irrep.l is None or irrep.l + k >= x.tail[0]:
                yield State(x.s, m, k)


def run(
    relations: Mapping[int, Terms], parameters: Parameters, starts: Sequence[Structure], order: int
) -> list[Solution]:
    """The non-zero `w` of each block. No limit is taken: a vanishing denominator raises."""
    ring, spins, l = _SOLVING, parameters.spins, parameters.exchanged.l
    stencil = _Stencil(relations, parameters)
    w = {State(x.s, 0, 0): ring["block"] ** b for b, x in enumerate(starts)}
    for m in work.progress(range(1, order + 1), order, "solving, levels"):
        for state in reachable(parameters, m):
            s, k = state.s, state.k
            missing = {} if l is None else folds(spins, min(l + k, generic_from(spins)))
            if missing.get(s) == {}:
                continue
            # A state that was reached is kept even if it is zero, which could hide a 0·∞.
            known = [
                (stencil(state, dot), w[source])
                for dot in stencil.row(s)
                if dot.m and (source := State(dot.s, m + dot.m, k + dot.j)) in w
            ]
            if not known:
                continue
            if not (leading := stencil(state, Dot(s, 0, 0))):
                raise Resonance
            value = ring.dot(known) / -leading
            for t, weight in missing.get(s, {s: 1}).items():
                w[State(t, m, k)] = value * weight + w.get(State(t, m, k), 0)
    solutions: list[Solution] = [{} for _ in starts]
    for state in sorted(w, key=lambda state: (state.m, state.s, state.k)):
        for (b,), value in w[state].collect("block").items():
            solutions[b][state] = PARAMETERS(value)
    return solutions
