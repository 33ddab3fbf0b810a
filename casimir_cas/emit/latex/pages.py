"""Setting items: as part of a paper, as a whole document, or in a notebook's cell."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator
from itertools import groupby

from casimir_cas.emit.latex.escape import escaped, escaped_in_formula
from casimir_cas.emit.latex.items import Equation, Heading, Item, Row, Text

# Points. A fragment fits the text of a plain `article`, and a document has narrower margins.
_FRAGMENT_WIDTH, _DOCUMENT_WIDTH, _CELL_WIDTH = 340.0, 490.0, 490.0

# TeX holds a whole `align` in memory, so a long one is cut into several.
_LONGEST_ALIGN = 200

_LONGEST_CELL, _CELL_COLUMNS = 600, 100

_PREAMBLE = r"""\documentclass[10pt,fleqn]{article}
\usepackage[a4paper,textwidth=500pt,vmargin=2.2cm]{geometry}
\usepackage{amsmath}
\setlength{\mathindent}{5pt}
\begin{document}"""


def _body(items: Iterable[Item], line_width: float) -> Iterator[str]:
    yield r"\begingroup\allowdisplaybreaks\raggedright\setlength{\jot}{4pt}"
    for _, run in groupby(items, key=lambda item: isinstance(item, Equation | Row)):
        lines: list[str] = []
        for item in run:
            if isinstance(item, Heading):
                yield f"\n\\medskip\\noindent\\textbf{{{escaped(item.text)}}}\\nopagebreak"
            elif isinstance(item, Text):
                yield f"\n\\noindent{{}}{escaped(item.text)}"
            else:
                lines += item.lines(line_width)
        for start in range(0, len(lines), _LONGEST_ALIGN):
            rows = " \\\\\n".join(f"&{line}" for line in lines[start : start + _LONGEST_ALIGN])
            yield f"\\begin{{align*}}\n{rows}\n\\end{{align*}}"
    yield r"\par\endgroup"


def fragment(items: Iterable[Item]) -> str:
    r"""LaTeX to paste or `\input` into a document that loads `amsmath`."""
    return "\n".join(_body(items, _FRAGMENT_WIDTH))


def document(items: Iterable[Item]) -> str:
    """A whole document, for `pdflatex`."""
    return "\n".join([_PREAMBLE, *_body(items, _DOCUMENT_WIDTH), r"\end{document}"])


def _cell_lines(item: Item) -> list[str]:
    if isinstance(item, Equation | Row):
        return item.lines(_CELL_WIDTH)
    style = "textbf" if isinstance(item, Heading) else "text"
    return [escaped_in_formula(line, style) for line in textwrap.wrap(item.text, _CELL_COLUMNS)]


def cell(items: Iterable[Item]) -> str:
    """One formula for a notebook. It stops before the item that would make it too long."""
    lines: list[str] = []
    for item in items:
        if len(lines) + len(more := _cell_lines(item)) > _LONGEST_CELL:
            lines += _cell_lines(Text("The rest is left out; print() and .latex() give all of it."))
            break
        lines += more
    rows = r" \\ ".join(f"&{line}" for line in lines)
    return rf"$\displaystyle\begin{{aligned}}{rows}\end{{aligned}}$"
