"""Documents as Mathematica input: comments, and then one expression for `Get` to return."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence

from casimir_cas.emit.document import (
    Abreast,
    Combination,
    Document,
    Equation,
    Item,
    Legend,
    Matrix,
    Multiplied,
    Note,
    Section,
    Tabular,
    Value,
    printing,
)
from casimir_cas.emit.printer import Printer, Syntax
from casimir_cas.emit.text import legend_lines
from casimir_cas.support.errors import InputError


def _derivative(name: str, arguments: Sequence[str], orders: Sequence[tuple[str, int]]) -> str:
    # A function whose arguments name its first variable, as W(r, j) does, has no other variables.
    implicit = [] if orders[0][0] in arguments else [x for x, _ in orders]
    function = f"{name}[{', '.join([*implicit, *arguments])}]"
    variables = [f"{{{x}, {n}}}" if n > 1 else x for x, n in orders if n]
    return f"D[{', '.join([function, *variables])}]" if variables else function


_NAMES = {
    "inf": "Infinity",
    "rf": "Pochhammer",
    "factorial": "Factorial",
    "sqrt": "Sqrt",
    "": "List",
}

# Every built-in name starts with a capital. These are the capitals, and the words, that are free.
_FREE = re.compile(
    r"[a-z].*|[^CDEIKNO]|[A-Z][0-9]+|(Delta|Theta|Lambda|Xi|Sigma|Phi|Psi|Omega)[a-z0-9]*"
)


class _Names:
    """Legal names that are not built in, and a different one for each symbol.

    >>> [*map(_Names(), ("Delta_phi", "N", "V1_23"))]
    ['Deltaphi', 'varN', 'V123']
    """

    def __init__(self) -> None:
        self._originals: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        if name in _NAMES or not re.fullmatch(r"[A-Za-z]\w*", name):
            return _NAMES.get(name, name)
        # An underscore would make a pattern.
        legal = name.replace("_", "")
        legal = legal if _FREE.fullmatch(legal) else f"var{legal}"
        if (other := self._originals.setdefault(legal, name)) != name:
            raise InputError(f"{other} and {name} would both be {legal} in Mathematica; rename one")
        return legal

    def notes(self) -> list[str]:
        changed = {x: y for x, y in self._originals.items() if x != y.replace("_", "")}
        return [f"{x} stands for {y}, to keep clear of built-in names" for x, y in changed.items()]


_SYNTAX = Syntax(
    applied="{}[{}]".format,
    functions={name: Syntax().functions[name] for name in ("sign", "power")},
    derivative=_derivative,
)


def _remarks(items: Iterable[Item]) -> Iterator[str]:
    for item in items:
        if isinstance(item, Note):
            yield item.text
        elif isinstance(item, Legend):
            yield from legend_lines(item)


def mathematica(document: Document) -> str:
    names, body = _Names(), list(document.body())
    syntax = _SYNTAX._replace(name=names)
    printer = Printer(syntax, document.abbreviations)
    notes = [document.heading, *_remarks(body)]
    if document.listing:
        description, listing = document.listing()
        notes.append(description)
        expression = _data(listing, printer)
    elif document.parameters:
        expression = _items((x for x in body if not isinstance(x, Note | Legend)), printer)
    else:
        # A lone equation, taken out of its result, is not put in a list.
        (expression,) = (_item(x, printer) for x in body)
    if document.abbreviations:
        rules = (f"{k} = {Printer(syntax)(x)}" for k, x in document.abbreviations.items())
        expression = f"With[{{{', '.join(rules)}}},\n{expression}\n]"
    return "\n".join([*map(_comment, filter(None, notes + names.notes())), expression])


def _comment(text: str) -> str:
    """Plain text as a comment in ASCII, which nothing in the text can close."""
    text = re.sub(r"(?<=\()(?=\*)|(?<=\*)(?=\))", " ", text.replace("\\", "/").replace('"', "'"))
    text = textwrap.fill(text, 94, subsequent_indent="   ", break_long_words=False)
    return "(* " + re.sub(r"[^ -~\n]", lambda c: f"\\|{ord(c[0]):06x}", text) + " *)"


def _list(entries: Iterable[str]) -> str:
    body = textwrap.indent(",\n".join(entries), "  ")
    return f"{{\n{body}\n}}" if body else "{}"


def _items(items: Iterable[Item], printer: Printer) -> str:
    listed = list(items)
    comments = map(_comment, _remarks(listed))
    entries = (_item(x, printer) for x in printing(listed) if not isinstance(x, Note | Legend))
    return "\n".join([*comments, _list(entries)])


def _item(item: Item, printer: Printer) -> str:
    match item:
        case Note() | Legend():
            return "\n".join(map(_comment, _remarks([item])))
        case Multiplied():
            return _item(Legend([item]), printer)
        case Section(title, items):
            return f"{_comment(title)}\n{_items(items, printer)}"
        case Abreast(items):
            return _items(items, printer)
        case Equation(left, right, title):
            value = _value(right, printer)
            text = f"{printer(left)} -> {value}" if left else f"{value} == 0"
            return f"{_comment(title)}\n{text}" if title else text
        case Matrix(name, rows, factor):
            scale = f"{printer(factor)}*" if factor else ""
            return f"{printer(name)} -> {scale}{_data(rows, printer)}"
        case Tabular(rows, header):
            return _data([row for row in (header, *rows) if row], printer)


def _value(value: Value, printer: Printer) -> str:
    """A combination has a term to a line. Each line ends with the next sign, so as to go on."""
    if not isinstance(value, Combination):
        return printer(value)
    return "".join(
        printer.sign(x, first=not k).rstrip() + "\n  " * (k > 0) + printer.summand(x, symbols)
        for k, (x, symbols) in enumerate(printer.terms(value))
    )


def _data(x: Value | object, printer: Printer) -> str:
    """Dictionaries become lists of rules."""
    if isinstance(x, dict):
        return _list(f"{_data(key, printer)} -> {_data(y, printer)}" for key, y in x.items())
    if isinstance(x, list | tuple) and not isinstance(x, Combination):
        entries = [_data(y, printer) for y in x]
        line = ", ".join(entries)
        return f"{{{line}}}" if len(line) < 80 and "\n" not in line else _list(entries)
    if isinstance(x, str):
        return '"' + re.sub(r'["\\]', r"\\\g<0>", x) + '"'
    return str(x) if x is None or isinstance(x, bool) else _value(x, printer)
