"""Removing common factors: polynomials from a relation, and operators from the recurrence.

The Casimir equation was cleared of the denominators `1 - r^2` and `f1 f2`, and a limit often needs
fewer of them. On the `w_s` they are shift operators that start with 1, so dividing by one on the
left keeps the solutions. The division runs level by level, and is kept if it comes to an end.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from flint import fmpq

from casimir_cas.algebra.linear import accumulate, connected
from casimir_cas.algebra.rational import RationalFunction, Scalar
from casimir_cas.limits.system import LimitSystem, Line
from casimir_cas.recurrence.dots import RECURRENCE, Dot, ShiftMatrix, Terms, in_order, shortened

_E, _M, _J = RECURRENCE.gens("E", "m", "j")

# A division that fails at some point fails in general, and is far quicker to try there.
_TRIAL_POINT = {
    name: fmpq(100 + 37 * k, 53)
    for k, name in enumerate(("c", "Delta", "Delta12", "Delta34", "l", "h"))
}


def substituted(rows: ShiftMatrix, values: Mapping[str, Scalar]) -> ShiftMatrix:
    if not values:
        return rows
    return {s: in_order({dot: x.subs(values) for dot, x in row.items()}) for s, row in rows.items()}


def _depth(rows: ShiftMatrix) -> int:
    return max(-dot.m for terms in rows.values() for dot in terms)


def _divided(rows: ShiftMatrix, divisor: ShiftMatrix) -> ShiftMatrix | None:
    """The `Q` in `rows = divisor · Q`, if it is shorter by the depth of the divisor."""
    depth = _depth(rows)
    last = depth - _depth(divisor)
    levels: list[dict[int, Terms]] = []
    for level in range(depth + 1):
        shifted: dict[Dot, Terms] = {}
        levels.append({})
        for s, terms in rows.items():
            products = [(dot, x, RECURRENCE.one) for dot, x in terms.items() if dot.m == -level]
            for step, weight in divisor[s].items():
                if not 0 < -step.m <= level:
                    continue
                if step not in shifted:
                    values = {"E": _E + step.m, "m": _M + step.m, "j": _J + step.j}
                    shifted[step] = {
                        Dot(dot.s, -level, dot.j + step.j): -x.subs(values)
                        for dot, x in levels[level + step.m][step.s].items()
                    }
                products += [(dot, weight, x) for dot, x in shifted[step].items()]
            levels[level][s] = accumulate(RECURRENCE, products)
            if level > last and levels[level][s]:
                return None
    return {s: in_order({d: x for part in levels for d, x in part[s].items()}) for s in rows}


def divisors(relations: ShiftMatrix) -> dict[str, ShiftMatrix]:
    """`f1 f2` and `1 - r^2` as operators on the `w_s`.

    The coefficient of `-c` is `(1 - r^2)^a (f1 f2)^b`, and `f1 f2 = 1 + (2 - 4η²) r² + r⁴`.
    """
    one = RECURRENCE.one
    radial: ShiftMatrix = {s: {Dot(s, 0, 0): one, Dot(s, -2, 0): -one} for s in relations}
    rest: ShiftMatrix = {
        s: in_order({dot: -x.diff("c") for dot, x in terms.items()})
        for s, terms in relations.items()
    }
    # The power of 1 - r^2 is at most 2, and can differ between relations.
    rest = {s: shortened(shortened(terms)) for s, terms in rest.items()}
    power = _depth(rest) // 4
    angular = {
        s: {Dot(s, 0, 0): one, Dot(s, -4, 0): one}
        | {dot: x / power for dot, x in terms.items() if dot.m == -2}
        for s, terms in rest.items()
    }
    return {"f1*f2": angular, "1 - r^2": radial}


def without_operators(system: LimitSystem) -> tuple[LimitSystem, tuple[str, ...]]:
    """The system divided by its divisors as often as they go, and what was done, in words."""
    rows, notes = {line: dict(part) for line, part in system.rows.items()}, []
    for line in (x for x in (Line.ANYWHERE, Line.TWIST) if x in rows):
        own = [s for s in rows[line] if s <= system.size]
        for label, operator in system.divisors.items():
            divisor = {s: system.restricted(s, operator[s], line) for s in own if s in operator}
            # Relations that are added together at low j must be divided together.
            links = [[s, *image] for (s, _), image in system.folds.items() if s in divisor]
            counts: Counter[int] = Counter()
            for group in connected([*links, *([dot.s for dot in x] for x in divisor.values())]):
                part = {s: divisor[s] for s in group}
                trial = substituted(part, _TRIAL_POINT)
                while _depth(part):
                    dividend = {s: rows[line][s] for s in group}
                    if not _divided(substituted(dividend, _TRIAL_POINT), trial):
                        break
                    if not (quotient := _divided(dividend, part)):
                        break
                    rows[line].update(quotient)
                    counts.update(group)
            for power in sorted(set(counts.values())):
                which = [str(s) for s in own if counts[s] == power]
                factor = label if power == 1 else f"({label})^{power}"
                source = "the relations" if len(which) == len(own) else "relation"
                if len(which) < len(own):
                    source += "s" * (len(which) > 1) + " " + ", ".join(which)
                place = " at leading twist" * (line is Line.TWIST)
                notes.append(f"the common factor {factor} is removed from {source}{place}")
    return replace(system, rows=rows), tuple(notes)


def primitive(s: int, terms: Terms) -> Terms:
    """The relation without the polynomial and the number that divide all its numerators.

    A factor with `j` in it stays if there are poles at definite `j`, whose finite parts it changes.
    """
    if Dot(s, 0, 0) not in terms:
        return terms
    common = terms[Dot(s, 0, 0)].numerator
    for value in terms.values():
        common = common.gcd(value.numerator)
    factor = RationalFunction(RECURRENCE, common)
    poles = (pole for value in terms.values() for pole, _ in value.poles())
    if "j" in factor.variables() and any(pole.variables() == {"j"} for pole in poles):
        parts = ((RationalFunction(RECURRENCE, x), int(n)) for x, n in common.factor()[1])
        factor = RECURRENCE.product(x**n for x, n in parts if "j" not in x.variables())
    scale = (factor * (terms[Dot(s, 0, 0)] / factor).content()) ** -1
    return {dot: value * scale for dot, value in terms.items()}
