"""Sending parameters to infinity, one after another.

Each relation is divided by the growth of its leading coefficient. Where that leaves a leading
coefficient that is not zero, the limit of the solution solves the limit of the relation, by
induction on the level. The lines where it is zero are treated apart.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.inputs.irreps import Irrep, Tail
from casimir_cas.limits import corrections, factors
from casimir_cas.limits.scaling import candidates, limit_over
from casimir_cas.limits.system import LimitSystem, Line, Scaling, Step
from casimir_cas.pairs.basis import Basis
from casimir_cas.recurrence.dots import RECURRENCE, Dot, ShiftMatrix, Terms, in_order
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


def _divisors(system: LimitSystem, scaling: Scaling) -> dict[str, ShiftMatrix]:
    """The limits of those divisors that have one."""
    limits: dict[str, ShiftMatrix] = {}
    for label, rows in system.divisors.items():
        try:
            limits[label] = {
                s: _scaled_limit(system, scaling, s, _held(terms, scaling.name))
                for s, terms in rows.items()
            }
        except OverflowError:
            continue
    return limits


def _to_infinity(system: LimitSystem, name: str) -> tuple[LimitSystem, Scaling]:
    """The limit of one sector, under the gentlest rescaling that gives it one."""
    rows = {line: dict(relations) for line, relations in system.rows.items()}
    corrected = False
    for line, relations in system.rows.items():
        for s, terms in relations.items():
            for special in _degenerate_lines(system, name, s, line):
                # Leading twist is fed by leading twist alone, but j = l by its neighbours too.
                if special is Line.SPIN:
                    corrected = True
                else:
                    rows.setdefault(special, {})[s] = system.restricted(s, terms, special)
    rows = {line: {s: _held(x, name) for s, x in part.items()} for line, part in rows.items()}
    if name == "l":
        system = replace(system, folds={})
    excess = {
        (line, s, dot): value.degree(name) - growth
        for line, part in rows.items()
        for s, terms in part.items()
        for growth in [_leading(terms, s).degree(name)]
        for dot, value in terms.items()
    }
    for scaling in candidates(system, name, excess):
        limit: dict[Line, ShiftMatrix] = {
            line: {s: _scaled_limit(system, scaling, s, terms) for s, terms in part.items()}
            for line, part in rows.items()
        }
        transport = system.transport
        if corrected:
            transport = limit[Line.ANYWHERE]
            if not corrections.is_free_on_line(system.basis, transport, _TRIAL_ORDER):
                continue
            subleading = {
                s: _scaled_limit(system, scaling, s, terms, next_order=True)
                for s, terms in rows[Line.ANYWHERE].items()
            }
            limit = corrections.with_corrections(system, transport, subleading)
        surviving = {
            (s, j): {t: x for t, x in image.items() if scaling.powers[t] == scaling.powers[s]}
            for (s, j), image in system.folds.items()
        }
        divisors = _divisors(system, scaling)
        limited = replace(system, rows=limit, folds=surviving, divisors=divisors)
        return replace(limited, transport=transport), scaling
    raise SingularError(
        f"the limit {name} -> inf does not exist: no rescaling of the w_s by powers of {name} "
        "keeps the recurrence finite"
    )


def at_infinity(
    relations: ShiftMatrix, basis: Basis, tail: Tail, names: Sequence[str]
) -> LimitSystem:
    """The recurrence for the irreps `(l, *tail)`, with these parameters made infinite in turn."""
    divisors = factors.divisors(relations)
    if names:
        values = {"c": replace(basis.request, irrep=Irrep(None, tail)).eigenvalue(RECURRENCE)}
        values["E"] = RECURRENCE["Delta"] + RECURRENCE["m"]
        relations = factors.substituted(relations, values)
    system = LimitSystem(basis, tail, {Line.ANYWHERE: relations}, basis.all_folds, divisors)
    for name in names:
        limits = {x.number: _to_infinity(system.within(x), name) for x in basis.sectors}
        step = Step(name, {number: scaling for number, (_, scaling) in limits.items()})
        system = system.joined([part for part, _ in limits.values()], step)
    return system
