"""The LaTeX of PDEs, relations, coefficients and series."""

from __future__ import annotations

from collections.abc import Iterator

from casimir_cas.emit.latex.items import Equation, Item, as_latex
from casimir_cas.recurrence.dots import Dot
from casimir_cas.recurrence.relations import Relation


def _dot(dot: Dot) -> str:
    m, j = (f"{shift:+}" if shift else "" for shift in (dot.m, dot.j))
    return f"w_{{{dot.s}}}(m{m},j{j})"


@as_latex.register
def _relation(result: Relation) -> Iterator[Item]:
    yield Equation(None, [(value, _dot(dot)) for dot, value in result.terms.items()])
