"""The one door from SymEngine to FLINT."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from flint import fmpq

from casimir_cas.algebra.rational import Field, RationalFunction

if TYPE_CHECKING:
    import symengine


class Evaluator:
    """Evaluates SymEngine expressions, given a rational function for each symbol's name.

    Whatever stands under a square root must be `radicand` times a perfect square. The root of
    `radicand` itself is left out of the result, for the caller to account for.
    """

    def __init__(
        self, ring: Field, values: Mapping[str, RationalFunction], radicand: RationalFunction
    ) -> None:
        self._ring, self._values, self._radicand = ring, values, radicand
        self._known: dict[symengine.Basic, RationalFunction] = {}

    def __call__(self, expression: symengine.Basic) -> RationalFunction:
        if expression not in self._known:
            self._known[expression] = self._evaluate(expression)
        return self._known[expression]

    def _evaluate(self, expression: symengine.Basic) -> RationalFunction:
        if expression.is_Symbol:
            return self._values[expression.name]
        if expression.is_Number:
            return self._ring(fmpq(int(expression.p), int(expression.q)))
        if expression.is_Add:
            return self._ring.sum(map(self, expression.args))
        if expression.is_Mul:
            return self._ring.product(map(self, expression.args))
        base, exponent = expression.args
        value = self(base) if exponent.q == 1 else _square_root(self(base) / self._radicand)
        return value ** int(exponent.p)


def _square_root(value: RationalFunction) -> RationalFunction:
    ring = value.field
    below = ring.product(pole ** ((power + 1) // 2) for pole, power in value.poles())
    return RationalFunction(ring, (value * below**2).numerator.sqrt()) / below
