"""Documents as plain text. Joined again, the lines of a formula are a valid expression."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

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
)
from casimir_cas.emit.printer import Printer, Syntax, plain

_COLUMNS, _INDENT = 100, "  "


def text(document: Document) -> str:
    notes = [document.heading, *(f"{k} = {plain(x)}" for k, x in document.abbreviations.items())]
    printer, last = Printer(Syntax(), document.abbreviations), None
    lines: list[str] = []
    for item in chain(map(Note, filter(None, notes)), printing(document.body())):
        # A run of comments, or of equations without titles, is one paragraph.
        kind = Note if isinstance(item, Legend) else type(item)
        runs_on = kind is Note or (isinstance(item, Equation) and not item.title)
        if last and not (runs_on and kind is last):
            lines.append("")
        lines += _lines(item, printer, _COLUMNS)
        last = kind
    return "\n".join(lines)


def legend_lines(legend: Legend) -> Iterator[str]:
    """The lines of a legend, for a format to mark as comments."""
    for item in legend.items:
        yield from (x.removeprefix("# ") for x in _lines(item, plain, _COLUMNS - len("# ")))


def _lines(item: Item, printer: Printer, columns: int) -> Iterator[str]:
    match item:
        case Note():
            yield from (f"# {line}" for line in item.text.split("\n"))
        case Legend():
            yield from (f"# {line}" for line in legend_lines(item))
        case Multiplied(name, value, block):
            starts = f", and starts block {block}" * bool(block)
            yield f"{name} multiplies {printer(value)}{starts}"
        case Section(title, items):
            yield title
            for x in printing(items):
                yield from _indented(_lines(x, printer, columns - len(_INDENT)))
        case Abreast(items):
            yield from (line for x in items for line in _lines(x, printer, columns))
        case Equation(left, right, title):
            start = f"{title}:  " * bool(title)
            if left is None:
                yield f"{start}0 ="
                yield from _indented(Breaker(printer, columns - len(_INDENT)).column(right))
            else:
                yield from Breaker(printer, columns).equation(f"{start}{printer(left)} = ", right)
        case Matrix(name, rows, factor):
            cells = [[f"{printer(x)}," for x in row[:-1]] + [printer(row[-1])] for row in rows]
            lines = [*_indented(f"[{line}]" for line in _aligned(cells, " "))]
            if max(map(len, lines)) <= columns:
                yield from [f"{name} =" + (f" {printer(factor)} *" if factor else ""), *lines]
            else:
                yield from (line for x in item.entries() for line in _lines(x, printer, columns))
        case Tabular(rows, header):
            cells = [[*map(printer, row)] for row in (header, *rows) if row]
            yield from map(str.rstrip, _aligned(cells, "   "))


def _indented(lines: Iterable[str]) -> Iterator[str]:
    return (_INDENT + line for line in lines)


def _aligned(cells: Sequence[Sequence[str]], gap: str) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return (gap.join(map(str.ljust, row, widths)) for row in cells)
