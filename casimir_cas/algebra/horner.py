"""Evaluating a rational function on numbers of any kind: balls, jets or arrays."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction


def evaluate(value: RationalFunction, at: Mapping[str, Any], number: Callable[[fmpq], Any]) -> Any:
    """The value at `at`, by Horner's rule. `number` converts the rational coefficients."""
    result = _polynomial(RationalFunction(value.field, value.numerator), list(at.items()), number)
    for pole, power in value.poles():
        result = result / _polynomial(pole, list(at.items()), number) ** power
    return result


def _polynomial(
    value: RationalFunction, at: list[tuple[str, Any]], number: Callable[[fmpq], Any]
) -> Any:
    if value.is_number():
        return number(value.number())
    (name, x), *others = at
    parts, result = value.collect(name), number(fmpq(0))
    for power in range(value.degree(name), -1, -1):
        result = result * x
        if (power,) in parts:
            result = result + _polynomial(parts[power,], others, number)
    return result
