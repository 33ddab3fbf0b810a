"""The recurrence of any linear PDEs in `r` and `η`, such as a user's own.

The rules, the division and the solver are those of the Casimir equation. What is known in advance
about that equation must here be found: how its rows are scaled, and what happens at low `j`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product
from random import Random
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from casimir_cas.algebra.linear import connected
from casimir_cas.algebra.rational import RationalFunction, Substitution, field
from casimir_cas.algebra.span import Span
from casimir_cas.algebra.systems import LinearSystem, Row
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.basis import Folds
from casimir_cas.recurrence import solver
from casimir_cas.recurrence.disentangle import Entangled, LongDivision
from casimir_cas.recurrence.dots import RECURRENCE, Dot, ShiftMatrix, Terms, in_order, shortened
from casimir_cas.recurrence.rules import raw_relation
from casimir_cas.support.errors import InputError, SingularError
from casimir_cas.support.work import progress

# `w_s` at one `j`, as `(j, s)`.
_Place = tuple[int, int]


class LowSpins(NamedTuple):
    """The `w_s(m, j)` that do not exist, and by `j` the relations that replace the general ones."""

    missing: Folds
    relations: dict[int, dict[int, Terms]]


def _at(value: RationalFunction, **numbers: fmpq | int | None) -> RationalFunction:
    """The value with these numbers put in, one after the other."""
    for name, number in numbers.items():
        value = value if number is None else value.subs({name: number})
    return value


def _scale(row: Row) -> RationalFunction:
    """The factors in `r` that the coefficients of the highest `r`-derivatives have in common."""
    order = max(term.r for term in row)
    values = [x for term, x in row.items() if term.r == order]
    ring, common = values[0].field, reduce(fmpq_mpoly.gcd, (x.numerator for x in values))
    factors = [(RationalFunction(ring, x), int(n)) for x, n in common.factor()[1]]
    return ring.product(x**n for x, n in factors if "r" in x.variables() and x != ring["r"])


def _over_one_denominator(rows: Sequence[Row]) -> list[Row]:
    """Coupled equations, scaled so that their highest `r`-derivatives come with the same factor.

    The division combines equations, so it matters by what function of `r` each was multiplied.
    """
    scales, scaled = [_scale(row) for row in rows], list(rows)
    for group in connected([term.s for term in row] for row in rows):
        members = [p for p, row in enumerate(rows) if next(iter(row)).s in group]
        common = scales[0].field.common_denominator(1 / scales[p] for p in members)
        for p in members:
            factor = common / scales[p]
            scaled[p] = {term: x * factor for term, x in rows[p].items()}
    return scaled


@dataclass(frozen=True, kw_only=True)
class _Trial(LongDivision):
    """The division with arbitrary numbers for all variables but `j`, which is quick.

    A remainder that never separates swells at each step, so that failing in symbols takes minutes.
    """

    factors: dict[int, RationalFunction]

    @staticmethod
    def of(general: LongDivision) -> _Trial:
        chance = Random(0)
        numbers = {x: chance.getrandbits(40) for x in general.ring.names if x != "j"}
        at, rows = Substitution(general.ring, numbers), general.dividends.items()
        return _Trial(
            {p: {dot: at(x) for dot, x in terms.items()} for p, terms in rows},
            factors={s: at(x) for s, x in general.leading.items()},
        )

    @cached_property
    def leading(self) -> dict[int, RationalFunction]:
        return self.factors


@dataclass(frozen=True)
class OwnSystem:
    """The raw relations of some equations, and all that follows from them.

    `raw` has the values of the `parameters` built in, except for `h` in the action of `η`.
    """

    parameters: Parameters
    constants: tuple[str, ...]
    raw: ShiftMatrix

    @staticmethod
    def of(equations: LinearSystem, constants: tuple[str, ...], given: Parameters) -> OwnSystem:
        """The system of polynomial equations in which the values `given` have been put."""

        def from_rows(rows: Sequence[Row]) -> OwnSystem:
            ring = field(*RECURRENCE.names, *constants)
            numbered = enumerate(progress(rows, len(rows), "Gegenbauer rules, equations"), start=1)
            raw = {p: raw_relation(row, ring, given.h) for p, row in numbered}
            return OwnSystem(given, constants, raw)

        system = from_rows(equations.rows)
        mixed = any(sum(not dot.m for dot in x) > 1 for x in system.division.dividends.values())
        if mixed and (rows := _over_one_denominator(equations.rows)) != list(equations.rows):
            with suppress(Entangled):
                if (rescaled := from_rows(rows)).relations:
                    return rescaled
        return system

    @cached_property
    def division(self) -> LongDivision:
        h = self.parameters.h
        return LongDivision(
            {p: in_order({k: _at(x, h=h) for k, x in row.items()}) for p, row in self.raw.items()}
        )

    @cached_property
    def relations(self) -> ShiftMatrix:
        """The disentangled relations, for generic `j`."""
        # The trial raises `Entangled` where the division itself would.
        relations = _Trial.of(self.division).quotient and self.division.quotient
        return {s: shortened(terms) for s, terms in relations.items()}

    def _last_pole(self) -> int:
        """The largest whole `j` at which a raw or a final coefficient has a pole, or else 0."""
        rows = [*self.raw.values(), *self.division.quotient.values()]
        poles = {pole for row in rows for x in row.values() for pole, _ in x.poles()}
        linear = (x for y in poles if (x := _at(y, h=self.parameters.h)).variables() == {"j"})
        roots = (-(_at(x, j=0) / x.diff("j")).number() for x in linear if x.degree("j") == 1)
        return max([0, *(int(x.p) for x in roots if x.q == 1)])

    def _column(self, source: _Place) -> dict[int, dict[_Place, RationalFunction]]:
        """The coefficients of one `w` in the raw relations at each `j`, by its shift in `m`."""
        column: dict[int, dict[_Place, RationalFunction]] = defaultdict(dict)
        for p, terms in self.raw.items():
            for dot, x in terms.items():
                if dot.s == source[1] and (j := source[0] - dot.j) >= 0:
                    column[dot.m][j, p] = _at(x, j=j, h=self.parameters.h)
        return column

    @cached_property
    def low_spins(self) -> LowSpins:
        """The division done again at each low `j`, where the general one may have divided by zero.

        With `j` a number, `B` is a matrix, and dividing by it is linear algebra. A `w` whose column
        of `B` is a combination of earlier ones is left free by its level, and is set to zero.
        """
        division, numbers = self.division, list(self.raw)
        rows = [*self.raw.values(), *division.quotient.values()]
        width = max(abs(dot.j) for terms in rows for dot in terms)
        # From `generic` on, no j is within reach of a pole; no w from `far` on reaches under it.
        generic = self._last_pole() + 1 + width
        far = generic + width
        columns = {x: self._column(x) for x in product(range(far + width), numbers)}
        leading = {(j, s): _at(division.leading[s], j=j) for j, s in columns}

        span, missing = Span[_Place](division.ring), set()
        for place, column in columns.items():
            scale = 1 / leading[place]
            free = span.add(place, {k: x * scale for k, x in column[0].items()}) is not None
            if free and place[0] < generic:
                missing.add(place)

        divided = {(j, s): {Dot(s, 0, 0): x} for (j, s), x in leading.items()}
        sources = [x for x in columns if x[0] < far and x not in missing]
        for source, t in progress(sources, len(sources), "dividing, low spins"):
            for shift in filter(None, columns[source, t]):
                if (weights := span.weights(columns[source, t][shift])) is None:
                    raise SingularError(
                        f"the relations do not come apart at low j: the equations put a constraint "
                        f"on w{t}(m, {source}), which a recurrence for a definite l would break"
                    )
                for (j, s), x in weights.items():
                    divided[j, s][Dot(t, shift, source - j)] = x

        relations: dict[int, dict[int, Terms]] = defaultdict(dict)
        for j, s in divided.keys() - missing:
            terms, differs = divided[j, s], False
            for dot, x in division.quotient[s].items():
                if dot.m and j + dot.j >= far:
                    terms[dot] = _at(x, j=j)
                elif j + dot.j >= 0 and (j + dot.j, dot.s) not in missing:
                    try:
                        differs |= _at(x, j=j) != terms.get(dot, 0)
                    except ZeroDivisionError:
                        differs = True
            if differs or terms.keys() - division.quotient[s].keys():
                relations[j][s] = in_order(terms)
        return LowSpins({(s, j): {} for j, s in sorted(missing)}, dict(relations))

    def _low_spins_met(self) -> LowSpins:
        return LowSpins({}, {}) if self.parameters.exchanged.l is None else self.low_spins

    def starts(self) -> list[int]:
        """The `s` for which `w_s(0, l) = 1` solves the relations at level 0."""
        given, ring, leading = self.parameters, self.division.ring, self.division.leading
        values = {"E": given.value(ring, "Delta"), "j": given.value(ring, "l")}
        at_start = {s: x.subs(values | {"c": given.eigenvalue(ring)}) for s, x in leading.items()}
        if not (free := [s for s, x in at_start.items() if not x]):
            raise InputError(
                "no solution starts from one w_s(0, l) = 1, since no leading coefficient vanishes "
                f"there (that of w1 is {str(at_start[1])[:80]}); give delta and irrep for which "
                "one does"
            )
        missing, l = self._low_spins_met().missing, given.exchanged.l
        if not (free := [s for s in free if (s, l) not in missing]):
            raise InputError(f"no solution starts at l = {l}, where the w_s that could are absent")
        return free

    def solve(self, starts: Sequence[int], order: int) -> list[solver.Solution]:
        """For each `s` in `starts`, the non-zero `w` of the solution with `w_s(0, l) = 1`."""
        low, l = self._low_spins_met(), self.parameters.exchanged.l or 0
        system = solver.System({-1: self.relations} | low.relations, low.missing)

        def variant_at(state: solver.State) -> int:
            return l + state.k if state.s in low.relations.get(l + state.k, ()) else -1

        system = system._replace(variant_at=variant_at, constants=self.constants)
        try:
            return solver.run(system, self.parameters, starts, order)
        except ZeroDivisionError:
            raise SingularError(
                f"the recurrence divides by zero within {order} levels, so the solution has a "
                "logarithm or a free coefficient; if delta may stay a symbol, take its limit after"
            ) from None
