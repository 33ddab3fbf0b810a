"""Sending parameters to infinity, one after another.

Each relation is divided by the growth of its leading coefficient. Where that leaves a leading
coefficient that is not zero, the limit of the solution solves the limit of the relation, by
induction on the level. The lines where it is zero are treated apart.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.inputs.irreps import Irrep, Row, Tail
from casimir_cas.limits import corrections, factors
from casimir_cas.limits.scaling import Excess, candidates, limit_over
from casimir_cas.limits.system import BySpin, LimitSystem, Line, Scaling, Step, each
from casimir_cas.pairs.basis import Basis
from casimir_cas.recurrence.dots import RECURRENCE, Dot, LowRelations, ShiftMatrix, Terms, in_order
from casimir_cas.support.errors import SingularError

_L, _J = RECURRENCE.gens("l", "j")

# A rescaling that is too weak for the line j = l is given up if that shows by this level.
_TRIAL_ORDER = 6


def _held(terms: Terms, name: str, sense: int = 1) -> Terms:
    """For a limit in `l`, let `j` stand for the fixed `j - l`; `sense = -1` undoes it."""
    if name != "l":
        return terms
    return {dot: x.subs({"j": _J + sense * _L}) for dot, x in terms.items()}


def _leading(terms: Terms, s: int) -> RationalFunction:
    return terms[Dot(s, 0, 0)]


def _degenerate_lines(system: LimitSystem, name: str, s: int, line: Line) -> list[Line]:
    """The more special lines on which the limit leaves this relation without its leading dot."""
    dot = Dot(s, 0, 0)
    value = _held({dot: system.rows[line][s][dot]}, name)[dot]
    top = _held({dot: limit_over(value, name, value.degree(name))}, name, -1)
    lines = (line | extra for extra in (Line.SPIN, Line.TWIST) if extra not in line)
    return [
        x
        for x in lines
        if s not in system.rows.get(x, {})
        and system.meets(s, x)
        and (x is not Line.BOTH or system.gain(s) > 0)
        and not system.restricted(s, top, x)
    ]


def _scaled_limit(
    system: LimitSystem, scaling: Scaling, s: int, terms: Terms, *, next_order: bool = False
) -> Terms:
    """The relation at the order of its leading coefficient, or at the next one."""
    name, limits = scaling.name, {}
    growth = _leading(terms, s).degree(name)
    for dot, value in terms.items():
        power = growth - scaling.of_dot(system, s, dot)
        limits[dot] = limit_over(value, name, power)
        if next_order:
            limits[dot] = limit_over(
                value - limits[dot] * RECURRENCE[name] ** power, name, power - 1
            )
    return _held(in_order(limits), name, -1)


def _divisors(system: LimitSystem, scaling: Scaling) -> dict[str, BySpin]:
    """The limits of those divisors that have one."""
    limits: dict[str, BySpin] = {}
    for label, divisor in system.divisors.items():
        try:
            limits[label] = each(
                divisor, lambda s, x: _scaled_limit(system, scaling, s, _held(x, scaling.name))
            )
        except OverflowError:
            continue
    return limits


def _with_special_lines(system: LimitSystem, name: str) -> tuple[LimitSystem, bool]:
    """The system with relations for the lines that need them, and whether `j = l` is one."""
    relations: dict[Line, dict[Row | None, dict[int, Terms]]] = {
        line: {j: dict(rows) for j, rows in system.by_spin(line).items()} for line in system.rows
    }
    corrected = False
    for line, s in ((line, s) for line, rows in system.rows.items() for s in rows):
        for special in _degenerate_lines(system, name, s, line):
            # Leading twist is fed by leading twist alone, but j = l by its neighbours too.
            if special is Line.SPIN:
                corrected = True
                continue
            for j, rows in system.by_spin(line).items():
                if s in rows:
                    terms = system.restricted(s, rows[s], special, j)
                    relations.setdefault(special, {}).setdefault(j, {})[s] = terms
    return system.with_relations(relations), corrected


def _excess(system: LimitSystem, name: str) -> Excess:
    excess: dict[tuple[int, Dot], int] = {}
    for rows in (x for line in system.rows for x in system.by_spin(line).values()):
        for s, terms in rows.items():
            growth = _leading(terms, s).degree(name)
            for dot, value in terms.items():
                degree = value.degree(name) - growth
                excess[s, dot] = max(degree, excess.get((s, dot), degree))
    return excess


def _to_infinity(system: LimitSystem, name: str) -> tuple[LimitSystem, Scaling]:
    """The limit of one sector, under the gentlest rescaling that gives it one."""
    if name == "l":
        general: dict[str, BySpin] = {k: {None: x[None]} for k, x in system.divisors.items()}
        system = replace(system, folds={}, low={}, divisors=general)
    system, corrected = _with_special_lines(system, name)
    system = system.mapped(lambda _, terms: _held(terms, name))
    for scaling in candidates(system, name, _excess(system, name)):
        limit = system.mapped(partial(_scaled_limit, system, scaling))
        if corrected:
            transport = limit.rows[Line.ANYWHERE]
            if not corrections.is_free_on_line(system.basis, transport, _TRIAL_ORDER):
                continue
            subleading = {
                s: _scaled_limit(system, scaling, s, terms, next_order=True)
                for s, terms in system.rows[Line.ANYWHERE].items()
            }
            rows = corrections.with_corrections(system, transport, subleading)
            limit = replace(limit, rows=rows, transport=transport)
        surviving = {
            (s, j): {t: x for t, x in image.items() if scaling.powers[t] == scaling.powers[s]}
            for (s, j), image in system.folds.items()
        }
        return replace(limit, folds=surviving, divisors=_divisors(system, scaling)), scaling
    raise SingularError(
        f"the limit {name} -> inf does not exist: no rescaling of the w_s by powers of {name} "
        "keeps the recurrence finite"
    )


def at_infinity(
    relations: ShiftMatrix, low: LowRelations, basis: Basis, tail: Tail, names: Sequence[str]
) -> LimitSystem:
    """The recurrence for the irreps `(l, *tail)`, with these parameters made infinite in turn."""
    divisors: dict[str, dict[Row | None, ShiftMatrix]] = {}
    for j, rows in [(None, relations), *low.items()]:
        for label, divisor in factors.divisors(rows).items():
            divisors.setdefault(label, {})[j] = divisor
    anywhere = Line.ANYWHERE
    system = LimitSystem(
        basis, tail, {anywhere: relations}, basis.all_folds, divisors, low={anywhere: low}
    )
    if names:
        values = {"c": replace(basis.request, irrep=Irrep(None, tail)).eigenvalue(RECURRENCE)}
        values["E"] = RECURRENCE["Delta"] + RECURRENCE["m"]
        system = system.mapped(lambda _, terms: factors.substituted(terms, values))
    for name in names:
        limits = {x.number: _to_infinity(system.within(x), name) for x in basis.sectors}
        step = Step(name, {number: scaling for number, (_, scaling) in limits.items()})
        system = system.joined([part for part, _ in limits.values()], step)
    return system
