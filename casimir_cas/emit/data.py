"""Documents as JSON data. Exact values are strings, with `^` for powers.

Programs rely on these strings, so they keep the plain factored form that was released, and follow
no change in how formulas are arranged for reading.
"""

from __future__ import annotations

import re
from functools import cache
from typing import Any

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.emit.document import Document, printing


def data(document: Document) -> dict[str, Any]:
    parameters = {"parameters": document.parameters.describe()} if document.parameters else {}
    record = {**parameters, **document.options, **document.record()}
    return {key: _plain(x) for key, x in record.items()}


def _plain(x: object) -> object:
    if x is None or isinstance(x, str | int):
        return x
    if isinstance(x, dict):
        return {key: _plain(value) for key, value in x.items()}
    if isinstance(x, list | tuple):
        return [*map(_plain, printing(x))]
    if isinstance(x, RationalFunction):
        return re.sub(r"\bE\b", "(Delta + m)", str(x))
    return str(x) if isinstance(x, fmpq) else _sympy_printer().doprint(x).replace("**", "^")


@cache
def _sympy_printer() -> Any:
    from sympy.printing.str import StrPrinter

    class Printer(StrPrinter):  # type: ignore[misc]
        def _print_Rational(self, x: Any) -> str:
            # Python's own str refuses integers of more than 4,300 digits.
            return str(fmpq(x.p, x.q))

        _print_Integer = _print_Rational

        def _print_RisingFactorial(self, x: Any) -> str:
            return f"rf({self.stringify(x.args, ', ')})"

    return Printer()
