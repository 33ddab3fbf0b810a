"""Prose for TeX. Each formula in a plain sentence is found, and set as one piece of mathematics.

Notes are plain text because programs read them too. A formula is rebuilt from its names, numbers,
operators and brackets, so nothing else in a note can reach TeX unescaped.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from casimir_cas.emit.tex import NAME, escaped, escaped_in_formula, is_mathematical, joined, symbol

# A longer number or name could not be broken over lines inside a formula.
_NUMBER = re.compile(r"[0-9]{1,30}(?:\.[0-9]{1,30})?(?![0-9])")
_LONGEST_NAME, _DEEPEST = 30, 6

_COMMA, _RAISED = re.compile(", ?"), re.compile(r"\^|\*\*")
_OPERATOR = re.compile(r" (?:->|\.\.\.|[-+*/=<>]) |[-+*/=]")
_ARITHMETIC = re.compile(r" [-+] |[*^][\w(]")
_START = re.compile(r"(?<![\w:.'-])[-+\w({\[]")

_OPERATORS = {"->": r"\to ", "...": r",\ldots,"}
_BRACKETS = {"(": ")", "[": "]", "{": "}"}

# The TeX for part of a text, and the place where that part ends.
_Read = tuple[str, int] | None


def _name(text: str, start: int, *, expected: bool) -> _Read:
    """An ordinary word is a name only beside an operator, as in `eps + 2`."""
    if not (match := NAME.match(text, start)) or len(name := match[0]) > _LONGEST_NAME:
        return None
    defined = len(name) == 1 and text.startswith(" = ", match.end())
    if expected or defined or is_mathematical(name) or _ARITHMETIC.match(text, match.end()):
        return symbol(name), match.end()
    return None


def _atom(text: str, start: int, depth: int, *, expected: bool) -> _Read:
    if match := _NUMBER.match(text, start):
        return match[0], match.end()
    if (opening := text[start : start + 1]) not in _BRACKETS:
        return _name(text, start, expected=expected)
    entries, end = [], start + 1
    while depth < _DEEPEST and (entry := _expression(text, end, depth + 1, expected=expected)):
        entries.append(entry[0])
        if text.startswith(closing := _BRACKETS[opening], entry[1]):
            escape = "\\" * (opening == "{")
            return f"{escape}{opening}{','.join(entries)}{escape}{closing}", entry[1] + 1
        if not (comma := _COMMA.match(text, entry[1])):
            break
        end = comma.end()
    return None


def _product(text: str, start: int, depth: int, *, expected: bool) -> _Read:
    """Atoms side by side, with their powers, as in `w_s(m, j)` or `(4r)^Delta`."""
    factors, end = list[str](), start
    while atom := _atom(text, end, depth, expected=expected and not factors):
        factor, end = atom
        raised = _RAISED.match(text, end)
        if raised and (power := _atom(text, raised.end(), depth, expected=True)):
            exponent = power[0][1:-1] if power[0][0] == "(" else power[0]
            factor = f"{{{factor}}}" if re.search(r"['^][^)]*$|\^\{.*\}$", factor) else factor
            factor, end = f"{factor}^{{{exponent}}}", power[1]
        factors.append(factor)
    return (joined(factors), end) if factors else None


def _expression(text: str, start: int, depth: int = 0, *, expected: bool = False) -> _Read:
    tex, operator, end, position = "", "", start, start
    while True:
        sign = text[position] if text.startswith(("+", "-"), position) else ""
        expected = expected or bool(operator)
        if not (term := _product(text, position + len(sign), depth, expected=expected)):
            break
        if operator != "*":
            tex += _OPERATORS.get(operator, operator) + sign + term[0]
        elif sign or term[0][0].isdigit() or re.search(r"/[^-+=]*$", tex):
            # Side by side, these would be misread: 2 3, or 1/2 x.
            tex += rf"\cdot {sign}{term[0]}"
        else:
            tex = joined([tex, term[0]])
        end = term[1]
        if not (match := _OPERATOR.match(text, end)):
            break
        operator, position = match[0].strip(), match.end()
    return (tex, end) if tex else None


def _pieces(text: str) -> Iterator[tuple[str, str]]:
    """Words, and then the TeX of the formula that follows them; the last has no formula."""
    done = position = 0
    while match := _START.search(text, position):
        formula = _expression(text, match.start())
        position = formula[1] if formula else match.end()
        # A count or a label, such as 2 or (1,2), is no formula.
        if formula and re.search("[^0-9.,()]", formula[0]):
            yield text[done : match.start()], formula[0]
            done = position
    yield text[done:], ""


def paragraph(text: str) -> str:
    r"""Plain text for a paragraph.

    >>> print(paragraph("at 50%, w_s(m, j) is divided by h^(a_s - a_b)"))
    at 50\%, \(w_{s}(m,j)\) is divided by \(h^{a_{s}-a_{b}}\)
    """
    pieces = _pieces(" ".join(text.split()))
    return "".join(escaped(words) + rf"\({tex}\)" * bool(tex) for words, tex in pieces)


def in_formula(text: str, style: str = "text") -> str:
    """Plain text for use inside a formula, such as a cell of a table."""
    pieces = _pieces(" ".join(text.split()))
    return "".join(
        escaped_in_formula(words, style) + f"{{{tex}}}" * bool(tex) for words, tex in pieces
    )


def sentence(text: str) -> str:
    """A note with a capital letter, unless it starts with a symbol, and with a full stop.

    >>> sentence("the odd levels vanish"), sentence("eta is fixed:")
    ('The odd levels vanish.', 'eta is fixed:')
    """
    return capitalised(text) + "." * (not text.endswith((".", ":")))


def capitalised(text: str) -> str:
    words, _ = next(_pieces(text))
    return text[0].upper() + text[1:] if words else text
