"""Rational functions at a large value of one variable."""

from __future__ import annotations

from casimir_cas.algebra.rational import RationalFunction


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
