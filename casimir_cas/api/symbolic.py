"""Results that hold formulas in the parameters, and so can be given more values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self, cast

from casimir_cas.api.result import Result
from casimir_cas.inputs.limits import with_values
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import NumberLike, RowsLike


@dataclass(frozen=True)
class SymbolicResult(Result):
    parameters: Parameters

    def subs(
        self,
        values: Mapping[Any, NumberLike] | None = None,
        /,
        *,
        d: NumberLike = None,
        delta: NumberLike = None,
        irrep: RowsLike | None = None,
        delta12: NumberLike = None,
        delta34: NumberLike = None,
        **symbols: NumberLike,
    ) -> Self:
        """The result with numbers or SymPy expressions for some of its symbols.

        Name a parameter as an option, `delta12=0`, or as its symbol, `Delta12=0`, `h=2` or `l=4`.
        Your own symbols go by their names too. A dictionary may have the symbols as its keys.
        """
        given = {"d": d, "delta": delta, "irrep": irrep, "delta12": delta12, "delta34": delta34}
        named = {name: x for name, x in (given | symbols).items() if x is not None}
        return cast(Self, self._with(with_values(self.parameters, {**(values or {}), **named})))

    def _with(self, parameters: Parameters) -> SymbolicResult:
        """The result for a request that has more values."""
        return replace(self, parameters=parameters)
