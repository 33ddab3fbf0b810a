"""The rescaling that makes a limit finite.

With `w_s(m, j) = x^(a_s + twist·n + level·m) w̃_s(m, j)`, the limit `x → ∞` is finite if no dot
outgrows the leading dot of its relation. These are constraints on the differences `a_s - a_t`, so
they are solved by longest paths.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.limits.system import LimitSystem, Line, Scaling
from casimir_cas.recurrence.dots import Dot

# By relation and dot: the most by which a coefficient's degree exceeds the leading one's.
Excess = Mapping[tuple[int, Dot], int]

# `a[s] >= a[t] + bound`, by `(s, t)`.
_Bounds = Mapping[tuple[int, int], int]

# `(twist, level)`, gentlest first. A level adds at most two powers of any one parameter.
_WEIGHTS = ((0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (0, 2))


def _raised(start: Mapping[int, int], bounds: _Bounds, count: int) -> dict[int, int] | None:
    """The least solution above `start`, on the unknowns reached from it; `None` if none exists."""
    powers = dict(start)
    for _ in range(count + 1):
        before = dict(powers)
        for (s, t), bound in bounds.items():
            if t in powers and (s not in powers or powers[s] < powers[t] + bound):
                powers[s] = powers[t] + bound
        if powers == before:
            return powers
    return None


def _balanced(bounds: _Bounds, unknowns: list[int]) -> dict[int, int] | None:
    """Each `a_s` in the middle of its range about the first, so that no mixing is favoured."""
    first = {unknowns[0]: 0}
    least = _raised(first, bounds, len(unknowns))
    negated = _raised(first, {(t, s): x for (s, t), x in bounds.items()}, len(unknowns))
    if least is None or negated is None or not len(least) == len(negated) == len(unknowns):
        return None
    return {s: (least[s] - negated[s]) // 2 for s in unknowns}


def _natural(system: LimitSystem, name: str, bounds: _Bounds) -> dict[int, int] | None:
    """The powers that undo the growth of the harmonics, if they meet the bounds."""
    if name not in ("l", "h") or system.transport is not None:
        return None
    powers = {s: -system.basis.growth(s, name) for s in system.rows[Line.ANYWHERE]}
    return powers if all(powers[s] >= powers[t] + x for (s, t), x in bounds.items()) else None


def candidates(system: LimitSystem, name: str, excess: Excess) -> Iterator[Scaling]:
    """The rescalings that give each coefficient of one sector a limit, from none at all on."""
    unknowns = list(system.rows[Line.ANYWHERE])
    structures = [s for s in unknowns if s <= system.size]
    for twist, level in (x for x in _WEIGHTS if system.has_twist or not x[0]):
        plain = Scaling(name, dict.fromkeys(unknowns, 0), twist, level)
        # At low j, a structure that does not exist is added to those that do.
        bounds = {(t, s): 0 for (s, _), image in system.folds.items() for t in image}
        for (s, dot), degree in excess.items():
            bound = degree + plain.of_dot(system, s, dot)
            bounds[s, dot.s] = max(bound, bounds.get((s, dot.s), bound))
        if (least := _raised(plain.powers, bounds, len(unknowns))) is None:
            continue
        options = [_natural(system, name, bounds), _balanced(bounds, unknowns)]
        needless = not any(least[s] for s in structures)
        for powers in filter(None, [least, *options] if needless else [*options, least]):
            top = max(powers[s] for s in structures)
            yield Scaling(name, {s: x - top for s, x in powers.items()}, twist, level)


def _top(polynomial: RationalFunction, name: str) -> RationalFunction:
    power = polynomial.field[name] ** polynomial.degree(name)
    return RationalFunction(polynomial.field, polynomial.numerator // power.numerator)


def limit_over(value: RationalFunction, name: str, power: int) -> RationalFunction:
    """The limit of `value / name^power` as the variable grows; `OverflowError` if it is infinite.

    >>> from casimir_cas.algebra.rational import field
    >>> x, y = field("x", "y").gens("x", "y")
    >>> limit_over((x * y + 1) ** 2 / (2 * x + y), "x", 1)
    y^2/2
    """
    if not value or (degree := value.degree(name)) < power:
        return value.field.zero
    if degree > power:
        raise OverflowError(f"it grows like {name}^{degree - power}")
    below = value.field.product(_top(pole, name) ** -n for pole, n in value.poles())
    return _top(RationalFunction(value.field, value.numerator), name) * below
