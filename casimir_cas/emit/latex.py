"""Documents as LaTeX: part of a paper, a whole one, or the lines of a notebook's formula."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby
from typing import NamedTuple

from casimir_cas.emit.arrangement import ENERGY, Sum
from casimir_cas.emit.breaking import Breaker
from casimir_cas.emit.document import (
    Abreast,
    Document,
    Equation,
    Item,
    Legend,
    Matrix,
    Multiplied,
    Note,
    Section,
    Tabular,
    printing,
    title_parts,
)
from casimir_cas.emit.labels import Labels, name_of
from casimir_cas.emit.printer import Printer, Syntax, plain
from casimir_cas.emit.prose import capitalised, in_formula, paragraph, sentence
from casimir_cas.emit.tex import COLUMN_GAP, array, joined, symbol, width

# Points at 10 pt. A fragment fits the text of a plain `article` at 10, 11 or 12 pt, and a whole
# document has narrower margins.
FRAGMENT_WIDTH, PAGE_WIDTH = 325.0, 490.0

# The room for an equation's number, such as (A.12).
_NUMBER_WIDTH = 35.0

# TeX holds a whole `align` in memory, so a long one is cut into several.
_LONGEST_ALIGN = 200

# An array cannot go on to the next page.
_LONGEST_ARRAY = 30

_PREAMBLE = r"""\documentclass[10pt,fleqn]{article}
\usepackage[a4paper,textwidth=500pt,vmargin=2.2cm]{geometry}
\usepackage{amsmath}
\setlength{\mathindent}{5pt}
\begin{document}"""

_APART, _PARAMETERS = r"\qquad ", "Parameters:"

# The stretch lets a paragraph with long formulas be loose, where it would otherwise be overfull.
_OPENING = (
    r"\begingroup\allowdisplaybreaks\setlength{\jot}{4pt}\setlength{\emergencystretch}{\linewidth}"
    "\n"
    r"\clubpenalty=10000 \widowpenalty=10000\relax"
)

_BRACKETS = (("(", ")"), (r"\bigl[", r"\bigr]"), (r"\Bigl(", r"\Bigr)"), (r"\Bigl[", r"\Bigr]"))


def _exponent(n: int) -> str:
    return "" if n == 1 else f"^{n}" if 0 <= n <= 9 else f"^{{{n}}}"


def _depth(terms: Sum) -> int:
    """How many brackets deep a sum goes."""
    bases = (base for term in terms if term != ENERGY for base, _ in term.above)
    return max((1 + _depth(x) if isinstance(x, tuple) else x == "E" for x in bases), default=0)


def _brackets(terms: Sum, broken: bool) -> tuple[str, str]:
    """Brackets that stand out from those inside. Their size is fixed, so lines may part them."""
    if any(term.below or term.constant.q != 1 for term in terms):
        return r"\biggl[", r"\biggr]"
    depth = min(_depth(terms), len(_BRACKETS) - 1)
    return (r"\bigl(", r"\bigr)") if broken and not depth else _BRACKETS[depth]


def _bracketed(x: str) -> str:
    return rf"\left({x}\right)" if r"\frac" in x else f"({x})"


def _derivative(name: str, arguments: Sequence[str], orders: Sequence[tuple[str, int]]) -> str:
    partials = "".join(rf"\partial_{x}{_exponent(n)} " for x, n in orders if n)
    return partials + name + f"({','.join(arguments)})" * bool(arguments)


SYNTAX = Syntax(
    name=symbol,
    plus="+",
    minus="-",
    comma=",",
    joined=joined,
    exponent=_exponent,
    brackets=_brackets,
    stacked=r"\frac{{{}}}{{{}}}",
    indexed=lambda name, at: (f"({name})" if name.endswith("^2") else name) + f"_{{{at}}}",
    applied=lambda name, arguments: name + _bracketed(arguments),
    functions={
        "sign": "(-1)^{{{}}}".format,
        "power": lambda base, n: f"{base if base.isalpha() else _bracketed(base)}^{{{n}}}",
        "sqrt": r"\sqrt{{{}}}".format,
        "rf": lambda start, length: f"{_bracketed(start)}_{{{length}}}",
        "factorial": lambda n: f"{n}!" if n.isalnum() else f"{_bracketed(n)}!",
        "range": lambda first, last: rf"{first},\ldots" + f",{last}" * bool(last),
        "level": r"\mathcal{{G}}_{{{}}}".format,
        "coefficient": r"\text{{coefficient of}}\;{}".format,
    },
    derivative=_derivative,
    gap=r"\,",
    times=" ",
    lead=r"\times ",
    cross=r"\times ",
    indents=(r"\quad ", r"\qquad "),
    more_digits=r"\backslash",
    width=width,
)


class Prose(NamedTuple):
    """A heading or a paragraph, not yet escaped."""

    text: str
    bold: bool = False


class Display(NamedTuple):
    """The lines of one formula. Only one with `names`, from which a label is made, has a number."""

    lines: list[str]
    names: tuple[str, ...] = ()


def typeset(
    document: Document, line_width: float, *, numbered: bool = False
) -> Iterator[Prose | Display]:
    """The prose of a document, and its formulas."""
    if document.parameters:
        title, *given = title_parts(document.title, document.parameters, document.options)
        yield Prose(title, bold=True)
        if given:
            yield Prose(f"{_PARAMETERS} {'; '.join(given)}.")
    page = _Page(Printer(SYNTAX), line_width - _NUMBER_WIDTH * numbered, numbered)
    yield from page.parts(document.definitions)
    yield from page._replace(printer=Printer(SYNTAX, document.abbreviations)).parts(document.body())


class _Page(NamedTuple):
    """How items are set, within the sections whose labels are `sections`."""

    printer: Printer
    line_width: float
    numbered: bool
    sections: tuple[str, ...] = ()

    def parts(self, items: Iterable[Item]) -> Iterator[Prose | Display]:
        previous = None
        for item in printing(items):
            if isinstance(item, Multiplied) and not isinstance(previous, Multiplied):
                block = "the block that starts from it, and " * bool(item.block)
                yield Prose(
                    f"Each w_s(m, j) is listed with {block}the harmonic that it multiplies:"
                )
            yield from self._item(previous := item)

    def _item(self, item: Item) -> Iterator[Prose | Display]:
        printer, breaker = self.printer, Breaker(self.printer, self.line_width)
        match item:
            case Note(text, tex):
                name = " ".join(text.partition(" = ")[0].split()[:2])
                yield Display([tex], (*self.sections, name)) if tex else Prose(sentence(text))
            case Section(title, inner, label, abreast):
                yield Prose(capitalised(title), bold=True)
                within = self._replace(sections=(*self.sections, label or title))
                yield from within.parts([Abreast([*inner])] if abreast else inner)
            case Legend(inner):
                yield from self.parts(inner)
            case Abreast(inner):
                # What has a caption comes last, so that nothing else stands under that caption.
                groups = [[*self._item(x)] for x in printing(inner)]
                parts = chain(*sorted(groups, key=lambda group: isinstance(group[0], Prose)))
                # A line has room for only one number.
                yield from parts if self.numbered else _side_by_side(parts, self.line_width)
            case Equation(left, right, title):
                if title:
                    yield Prose(capitalised(title), bold=True)
                start, end = (f"{printer(left)} = ", "") if left else ("", " = 0")
                lines = [*breaker.equation(start, right, end)]
                yield Display(lines, (*self.sections, name_of(item)))
            case Multiplied(name, value, block):
                start = printer(name) + rf",\;\text{{block }}{block}" * bool(block)
                yield Display([*breaker.equation(rf"{start}\colon\quad ", value)])
            case Matrix(name, rows, factor):
                start = f"{printer(name)} = {printer(factor) if factor else ''}"
                cells = [[*map(printer, row)] for row in rows]
                if fitted := _array(cells, "c", self.line_width - width(start) - 2 * COLUMN_GAP):
                    yield Display([rf"{start}\left({fitted}\right)"], (*self.sections, name))
                else:
                    yield from self.parts(item.entries())
            case Tabular():
                yield from _table(item, printer, self.line_width + _NUMBER_WIDTH * self.numbered)


def _side_by_side(parts: Iterable[Prose | Display], line_width: float) -> Iterator[Prose | Display]:
    """The parts, with as many formulas of one line next to each other as fit."""
    line: list[str] = []
    for part in parts:
        short = part.lines[0] if isinstance(part, Display) and len(part.lines) == 1 else ""
        if line and (not short or width(_APART.join([*line, short])) > line_width):
            yield Display([_APART.join(line)])
            line = []
        if short:
            line.append(short)
        else:
            yield part
    if line:
        yield Display([_APART.join(line)])


def _table(table: Tabular, printer: Printer, line_width: float) -> Iterator[Prose | Display]:
    """Arrays that each fit on a page. If one is too wide, its columns go on in another."""
    for start in range(0, len(table.rows), _LONGEST_ARRAY - 1):
        rows = table.rows[start : start + _LONGEST_ARRAY - 1]
        cells = [
            [in_formula(x) if isinstance(x, str) else printer(x) for x in row]
            for row in (table.header, *rows)
            if row
        ]
        if arrays := _by_columns(cells, line_width):
            yield from (Display([x]) for x in arrays)
        else:
            names = [f"{name}: " for name in table.header] or [""] * len(rows[0])
            texts = ("; ".join(map(str.__add__, names, map(plain, x))) for x in rows)
            yield from (Prose(f"{x}.") for x in texts)


def _by_columns(cells: Sequence[Sequence[str]], room: float) -> list[str]:
    """Arrays that each repeat the first column; none if some column is too wide even so."""
    for count in range(len(cells[0]), min(1, len(cells[0]) - 1), -1):
        if fitted := _array([row[:count] for row in cells], "l", room):
            if count == len(cells[0]):
                return [fitted]
            rest = _by_columns([[row[0], *row[count:]] for row in cells], room)
            return [fitted, *rest] if rest else []
    return []


def _array(cells: Sequence[Sequence[str]], alignment: str, room: float) -> str | None:
    """The cells as an `array`, if that fits."""
    text = array(cells, alignment)
    return text if len(cells) <= _LONGEST_ARRAY and width(text) <= room else None


def _paragraphs(run: Iterable[Prose]) -> Iterator[str]:
    """Headings, and the sentences between them. No page ends after a heading."""
    for bold, parts in groupby(run, key=lambda part: part.bold):
        texts = [paragraph(part.text) for part in parts]
        if bold:
            texts = [r"\boldmath " * (r"\(" in x) + x for x in texts]
            yield from (f"\n\\medskip\\noindent\\textbf{{{x}}}\\nopagebreak" for x in texts)
        else:
            yield "\n\\noindent{}" + "\n".join(texts)


def _aligns(run: Iterable[Display], labels: Labels | None, *, numbered: bool) -> Iterator[str]:
    """The formulas, one under another. A number stands on the last line of its equation."""
    rows = []
    for lines, names in run:
        marks = [r" \notag" * numbered] * len(lines)
        if numbered and names:
            marks[-1] = rf" \label{{{labels.new(names)}}}" if labels else ""
        rows += [f"&{line}{mark}" for line, mark in zip(lines, marks, strict=True)]
    name = "align" if numbered else "align*"
    for start in range(0, len(rows), _LONGEST_ALIGN):
        text = " \\\\\n".join(rows[start : start + _LONGEST_ALIGN])
        yield f"\\begin{{{name}}}\n{text}\n\\end{{{name}}}"


def _leaves_h_undefined(parts: Sequence[Prose | Display]) -> bool:
    if any(isinstance(x, Prose) and "h is half" in x.text for x in parts):
        return False
    lines = (line for x in parts if isinstance(x, Display) for line in x.lines)
    return any("h" in re.sub(r"\\(?:text|mathrm|hat)\{.*?\}|\\[A-Za-z]+", "", x) for x in lines)


def latex(
    document: Document,
    *,
    standalone: bool = False,
    numbered: bool = False,
    labels: Labels | None = None,
) -> str:
    r"""LaTeX to `\input` into a document that loads `amsmath`, or a whole one for `pdflatex`."""
    output, numbered = [_OPENING], numbered or labels is not None
    parts = [*typeset(document, PAGE_WIDTH if standalone else FRAGMENT_WIDTH, numbered=numbered)]
    if document.parameters and _leaves_h_undefined(parts):
        stated = isinstance(parts[1], Prose) and parts[1].text.startswith(_PARAMETERS)
        parts.insert(1 + stated, Prose("Here h = d/2."))
    for _, group in groupby(parts, key=type):
        run = [*group]
        output += _paragraphs(x for x in run if isinstance(x, Prose))
        output += _aligns((x for x in run if isinstance(x, Display)), labels, numbered=numbered)
    output.append(r"\par\endgroup")
    return "\n".join([_PREAMBLE, *output, r"\end{document}"] if standalone else output)
