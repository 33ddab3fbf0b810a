"""Removing common factors: polynomials from a relation, and operators from the recurrence.

The Casimir equation was cleared of the denominators `1 - r^2` and `f1 f2`, and a limit often needs
fewer of them. On the `w_s` they are shift operators that start with 1, so dividing by one on the
left keeps the solutions. The division runs level by level, and is kept if it comes to an end.
Where low `j` has relations of its own, it must also come to an end at each of those `j`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from flint import fmpq

from casimir_cas.algebra.linear import accumulate, connected
from casimir_cas.algebra.rational import RationalFunction, Scalar
from casimir_cas.inputs.irreps import Row
from casimir_cas.limits.system import BySpin, LimitSystem, Line
from casimir_cas.pairs.basis import Basis
from casimir_cas.recurrence.boundary import at_spin, spins_apart
from casimir_cas.recurrence.dots import RECURRENCE, Dot, ShiftMatrix, Terms, in_order, shortened

_E, _M, _J = RECURRENCE.gens("E", "m", "j")

# A division that fails at some point fails in general, and is far quicker to try there.
_TRIAL_POINT = {
    name: fmpq(100 + 37 * k, 53)
    for k, name in enumerate(("c", "Delta", "Delta12", "Delta34", "l", "h"))
}

# f1 f2 holds η², which changes j by at most this much.
_REACH = 2


def substituted(terms: Terms, values: Mapping[str, Scalar]) -> Terms:
    return in_order({dot: x.subs(values) for dot, x in terms.items()}) if values else terms


def _at_trial_point(rows: ShiftMatrix) -> ShiftMatrix:
    return {s: substituted(terms, _TRIAL_POINT) for s, terms in rows.items()}


def _depth(rows: ShiftMatrix) -> int:
    return max(-dot.m for terms in rows.values() for dot in terms)


def _divided(
    rows: ShiftMatrix, divisor: ShiftMatrix, known: ShiftMatrix | None = None
) -> ShiftMatrix | None:
    """The `Q` in `rows = divisor · Q`, if it is shorter by the depth of the divisor.

    `known` has any further rows of `Q` that the divisor reaches.
    """
    depth = max(_depth(rows), _depth(known) + _depth(divisor) if known else 0)
    last = depth - _depth(divisor)
    levels: list[dict[int, Terms]] = []
    for level in range(depth + 1):
        shifted: dict[Dot, Terms] = {}
        given = (known or {}).items()
        levels.append({s: {d: x for d, x in terms.items() if d.m == -level} for s, terms in given})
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


def _definite(basis: Basis, relations: BySpin, s: int, j: Row) -> Terms | None:
    """The relation that gives `w_s` at this `j`; `None` if it has a pole there."""
    return relations.get(j, {}).get(s) or at_spin(basis, relations[None][s], j)


def _low_quotient(
    basis: Basis, dividend: BySpin, divisor: BySpin, general: ShiftMatrix
) -> BySpin | None:
    """The quotient at the low `j` where it differs from the `general` one; `None` if there is none.

    Each `(s, j)` is a row of its own. The highest ones must give the general quotient, so that the
    division holds at every `j` above them too.
    """
    states = [(s, j) for s in general for j in spins_apart(basis, s, _REACH)]
    if not states:
        return {}
    top = max(j for _, j in states)
    above = [(s, top + k + 1) for s in general for k in range(_REACH)]
    numbers = {state: n for n, state in enumerate([*states, *above])}
    rows, steps, expected = {}, {}, {}
    for (s, j), n in numbers.items():
        expected[n] = at_spin(basis, general[s], j)
        if j <= top:
            terms, factor = _definite(basis, dividend, s, j), _definite(basis, divisor, s, j)
            if not (terms and factor) or any((x.s, j + x.j) not in numbers for x in factor):
                return None
            rows[n] = terms
            steps[n] = {x._replace(s=numbers[x.s, j + x.j]): y for x, y in factor.items()}
    known = {n: x for n, x in expected.items() if n not in rows and x}
    if len(known) < len(above) or not (quotient := _divided(rows, steps, known)):
        return None
    low: dict[Row | None, dict[int, Terms]] = {}
    for n, (s, j) in enumerate(states):
        if quotient[n] != expected[n]:
            low.setdefault(j, {})[s] = quotient[n]
    return None if any(j > top - _REACH for j in low) else low


def _quotient(
    system: LimitSystem, relations: BySpin, divisor: BySpin, group: Sequence[int]
) -> BySpin | None:
    """The relations of a line with those of a group divided once, if the division ends."""
    rows, factor = ({s: x[None][s] for s in group} for x in (relations, divisor))
    if not (_depth(factor) and _divided(_at_trial_point(rows), _at_trial_point(factor))):
        return None
    if not (general := _divided(rows, factor)):
        return None
    low = {} if "l" in system.infinite else _low_quotient(system.basis, relations, divisor, general)
    if low is None:
        return None
    divided: dict[Row | None, ShiftMatrix] = {None: {**relations[None], **general}}
    for j in (relations.keys() | low.keys()) - {None}:
        others = {s: x for s, x in relations.get(j, {}).items() if s not in general}
        divided[j] = others | dict(low.get(j, {}))
    return divided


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
    rows, notes = {line: system.by_spin(line) for line in system.rows}, []
    for line in (x for x in (Line.ANYWHERE, Line.TWIST) if x in rows):
        own = [s for s in system.rows[line] if s <= system.size]
        for label, operator in system.divisors.items():
            divisor = {
                j: {s: system.restricted(s, part[s], line, j) for s in own if s in part}
                for j, part in operator.items()
            }
            # Relations that are added together at low j must be divided together.
            links = [[s, *image] for (s, _), image in system.folds.items() if s in divisor[None]]
            links += [[dot.s for dot in terms] for terms in divisor[None].values()]
            counts: Counter[int] = Counter()
            for group in connected(links):
                while quotient := _quotient(system, rows[line], divisor, group):
                    rows[line] = quotient
                    counts.update(group)
            for power in sorted(set(counts.values())):
                which = [str(s) for s in own if counts[s] == power]
                factor = label if power == 1 else f"({label})^{power}"
                source = "the relations" if len(which) == len(own) else "relation"
                if len(which) < len(own):
                    source += "s" * (len(which) > 1) + " " + ", ".join(which)
                place = " at leading twist" * (line is Line.TWIST)
                notes.append(f"the common factor {factor} is removed from {source}{place}")
    return system.with_relations(rows), tuple(notes)


def without_repeats(system: LimitSystem) -> LimitSystem:
    """The system without the relations for a low `j` that a limit has made the general ones."""
    low = {
        line: {
            j: {
                s: x for s, x in rows.items() if x != at_spin(system.basis, system.rows[line][s], j)
            }
            for j, rows in sorted(by_spin.items())
        }
        for line, by_spin in system.low.items()
    }
    return system.with_relations({x: {None: y, **low.get(x, {})} for x, y in system.rows.items()})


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
