"""What a notebook shows: the whole document if it is small, and otherwise a summary.

The choice is made from the unfactored values, and looks at no more of them than it must.
"""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator
from itertools import accumulate

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.emit.document import (
    Abreast,
    Combination,
    Document,
    Equation,
    Legend,
    Matrix,
    Section,
    Tabular,
)
from casimir_cas.emit.latex import PAGE_WIDTH, Display, Prose, typeset
from casimir_cas.emit.prose import in_formula
from casimir_cas.emit.text import text

# Characters of expanded coefficients; this many fill a few hundred lines once they are factored.
_LONGEST_SHOWN = 160_000

# However short a coefficient is, it takes up about as much room as this many characters.
_LEAST_LENGTH = 150

_MOST_LINES, _LONGEST_LINE, _PROSE_COLUMNS = 600, 2_000, 100


def _lengths(parts: Iterable[object]) -> Iterator[int]:
    for part in parts:
        match part:
            case Section(items=items) | Abreast(items) | Legend(items):
                yield from _lengths(items)
            case Equation(_, right):
                yield from _lengths([right])
            case Combination(summands):
                yield from _lengths(x for x, _ in summands)
            case Matrix(rows=rows) | Tabular(rows=rows):
                yield from _lengths(x for row in rows for x in row)
            case RationalFunction(numerator=numerator, denominator=denominator):
                # The count of monomials is known at once, and may settle the matter.
                yield _LEAST_LENGTH + len(numerator)
                yield len(str(numerator)) + sum(len(factor) for factor, _ in denominator)


def _clipped(line: str, length: int) -> str:
    return line if len(line) <= length else line[:length] + " ..."


def _summary(document: Document) -> list[str] | None:
    """Lines of plain text to show in place of a document that is too long."""
    if document.summary is None:
        return None
    if not document.slow and all(
        x <= _LONGEST_SHOWN for x in accumulate(_lengths(document.body()))
    ):
        return None
    advice = "Too long to show here: print() and .latex() give all of it"
    advice += f", and .{document.narrower} a part." if document.narrower else "."
    return [*(_clipped(x, 300) for x in (document.heading, *document.summary()) if x), advice]


def _lines(part: Prose | Display) -> list[str]:
    if not isinstance(part, Prose):
        return part.lines
    style = "textbf" if part.bold else "text"
    return [in_formula(line, style) for line in textwrap.wrap(part.text, _PROSE_COLUMNS)]


def latex_cell(document: Document) -> str:
    """One formula. It stops before the equation that would make it too long."""
    parts: Iterable[Prose | Display] = typeset(document, PAGE_WIDTH)
    if summary := _summary(document):
        parts = [Prose(line, bold=not k) for k, line in enumerate(summary)]
    lines: list[str] = []
    for more in map(_lines, parts):
        if len(lines) + len(more) > _MOST_LINES:
            lines += _lines(Prose("The rest is left out; print() and .latex() give all of it."))
            break
        lines += more
    rows = r" \\ ".join(f"&{line}" for line in lines)
    return rf"$\displaystyle\begin{{aligned}}{rows}\end{{aligned}}$"


def text_cell(document: Document) -> str:
    if summary := _summary(document):
        return "\n".join(summary)
    if document.summary:
        # It has been measured, and is short enough.
        return text(document)
    lines = text(document).splitlines()
    shown = [_clipped(line, _LONGEST_LINE) for line in lines[:_MOST_LINES]]
    if shown != lines:
        shown.append("Some is left out; print() gives all of it.")
    return "\n".join(shown)
