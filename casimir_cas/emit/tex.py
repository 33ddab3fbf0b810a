"""What anything written in TeX needs: names as symbols, safe text, and the width of a formula."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from math import inf

_NAMES = {
    **{x: x for x in (*"cdhjlmnpqrwFKNX", "F'", "K'", "N'", "S'")},
    "nu^2": r"\nu^2",
    "nu'^2": r"\nu'^2",
    **{x: f"\\{x}" for x in ("alpha", "beta", "gamma", "lambda", "xi", "Omega")},
    "lambda'": r"\lambda'",
    "[Omega,eta]": r"[\Omega,\eta]",
    "F'^T": r"F'^{\top}",
    "G": r"\mathcal{G}",
    "Delta": r"\Delta",
    "Delta*": r"\Delta^\star",
    "eta": r"\eta",
    "inf": r"\infty",
    "hhat": r"\hat{h}",
    "np": "n'",
    **{f"M_{side}": f"M^{side[0].upper()}" for side in ("left", "right")},
    **{f"mu_{side}": rf"\mu_{side[0].upper()}" for side in ("left", "right")},
}

_GREEK = (
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau"
    "|upsilon|phi|chi|psi|omega|varepsilon|vartheta|varrho|varphi|ell"
    "|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Upsilon|Phi|Psi|Omega"
)
_VECTOR = r"(?:[zPZ][1-4]|np?)"
_DOT_PRODUCT = rf"\(({_VECTOR})\.({_VECTOR}|grad|d/d{_VECTOR})\)|(z[1-4])(z[1-4]|np?)"
_INDEXED = r"([vwfgDFHQVW]|Delta|I{1,2})_?([0-9]{1,4}(?:_[0-9]{2})?|(?<=_)s)"
_PAIR_MATRIX = r"([NFK]|xi)('?)(\((?:[+-][1-3abk]|0|j=[0-9]{1,3})\))"

# Letters, digits, a prime and a subscript, as in Delta12, Delta_phi or v'_q.
_VARIABLE = r"([A-Za-z][A-Za-z0-9]*?)([0-9]*)('?)(?:_([A-Za-z0-9]+))?"

# Whatever `symbol` can set, as it stands in a sentence.
NAME = re.compile(
    rf"(?:{_PAIR_MATRIX}|{_DOT_PRODUCT}|Delta\*(?![\w(])|nu'?\^2|F'\^T|\[Omega,eta\]|{_VARIABLE})"
    "(?![A-Za-z0-9_])"
)

_COMMAND = re.compile(r"\\[A-Za-z]+$")
_UPRIGHT = re.compile(r"\\mathrm\{\w+\}$")


def is_mathematical(name: str) -> bool:
    """Whether a match of `NAME` cannot be an English word."""
    if name in _NAMES or not name.isalpha() or name in ("II", "III"):
        return True
    return bool(re.fullmatch(f"{_GREEK}|[B-HJ-Zb-z]", name))


def _letters(word: str) -> str:
    if re.fullmatch(_GREEK, word):
        return f"\\{word}"
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"


def joined(factors: Iterable[str]) -> str:
    """Factors side by side, with a space where a letter would run into a command or a word."""
    text = ""
    for factor in factors:
        if text and (factor.startswith(r"\mathrm") or _UPRIGHT.search(text[-40:])):
            text += r"\,"
        text += " " * bool(factor[:1].isalpha() and _COMMAND.search(text[-20:])) + factor
    return text


@lru_cache(maxsize=1 << 10)
def symbol(name: str) -> str:
    r"""A name of the text format, as the paper writes it.

    >>> print(*map(symbol, ("Delta12", "z1np", "V1_23", "(z3.grad)")))
    \Delta_{12} (z_1\cdot n') V_{1,23} (z_3\cdot \nabla_{n'})
    >>> print(*map(symbol, ("Delta_phi", "g_2", "eps")))
    \Delta_{\phi} g_{2} \mathrm{eps}
    """
    if name in _NAMES:
        return _NAMES[name]
    if match := re.fullmatch("([xy])b([0-4])", name):
        return rf"\bar {match[1]}_{{{match[2]}}}"
    if match := re.fullmatch(_DOT_PRODUCT, name):
        a, b = (re.sub(r"(\d)", r"_\1", x).replace("np", "n'") for x in match.groups() if x)
        b = b.replace("grad", r"\nabla_{n}" if a[-1] in "12" else r"\nabla_{n'}")
        return rf"({a}\cdot " + (rf"\partial_{{{b[3:]}}})" if b.startswith("d/d") else f"{b})")
    if match := re.fullmatch(_INDEXED, name):
        letter, index = match.groups()
        letter = rf"\mathrm{{{letter}}}" if letter[0] == "I" else symbol(letter)
        return f"{letter}_{{{index.replace('_', ',')}}}"
    if match := re.fullmatch(_PAIR_MATRIX, name):
        letter, prime, label = match.groups()
        prime = r"\prime" * len(prime)
        return f"{symbol(letter)}^{{{prime}{label}}}"
    if match := re.fullmatch(_VARIABLE, name):
        word, digits, prime, subscript = match.groups()
        indices = ",".join(_letters(x) for x in (digits, subscript) if x)
        return _letters(word) + prime + f"_{{{indices}}}" * bool(indices)
    return name


_CHARACTERS = {
    **{c: "\\" + c for c in "#$%&_{}"},
    **{c: c for c in "<>|-"},
    **dict(zip('′−ℓ"`', ("{}'", "-", r"\ell", "{}''", "{}'"), strict=True)),
    "\\": r"\backslash",
    "^": r"{}^{\wedge}",
    "~": r"\sim",
    "*": r"\cdot",
    "...": r"\ldots",
    "->": r"\to",
    "→": r"\to",
    "∞": r"\infty",
    "Δ": r"\Delta",
    "Σ": r"\Sigma",
    "η": r"\eta",
    "·": r"\cdot",
    "…": r"\ldots",
    "≤": r"\le",
    "≥": r"\ge",
    "≠": r"\ne",
}

_SUBSCRIPT, _SUPERSCRIPT = "[₀-₉]+", "[⁰¹²³⁴-⁹⁽⁾]+"
_WORD = "|".join(
    [_PAIR_MATRIX, *map(re.escape, sorted(_NAMES, key=len, reverse=True)), _DOT_PRODUCT, _INDEXED]
)

# What is set as mathematics. The rest is printable ASCII that means nothing to TeX.
_SPECIAL = re.compile(
    "|".join(
        [
            rf"(?P<name>(?<![A-Za-z0-9_])(?:{_WORD}|[fw](?=[₀-₉]))(?![A-Za-z0-9_]))",
            r"\^(?P<exponent>[0-9]{1,3}\b|[a-z]\b|Delta\b|\([-+/0-9a-z]{1,9}\))",
            f"(?P<lowered>{_SUBSCRIPT})|(?P<raised>{_SUPERSCRIPT})",
            *(re.escape(x) for x in _CHARACTERS if x != "-"),
            # A hyphen between words is no minus sign.
            r"(?<![A-Za-z]{2})-|[^ -~]",
        ]
    )
)

# A longer word may not fit on a line; a character that is shown by its code point is wide.
_LONGEST_WORD, _LONGEST_FOREIGN_WORD = 30, 6


def _mathematics(match: re.Match[str]) -> str:
    if match["name"]:
        return symbol(match[0])
    if match["exponent"]:
        return f"{{}}^{{{symbol(match['exponent'])}}}"
    if match["lowered"] or match["raised"]:
        side = "_" if match["lowered"] else "^"
        return f"{{}}{side}{{{unicodedata.normalize('NFKC', match[0])}}}"
    return _CHARACTERS.get(match[0]) or rf"\mathrm{{U{{+}}{ord(match[0]):04X}}}"


def _replaced(text: str, harmless: str, mathematics: str) -> str:
    """Put each run of harmless text, and the mathematics for anything else, into its template."""
    parts, start = [], 0
    for match in _SPECIAL.finditer(text):
        if match.start() > start:
            parts.append(harmless % text[start : match.start()])
        parts.append(mathematics % _mathematics(match))
        start = match.end()
    return "".join(parts) + (harmless % text[start:] if text[start:] else "")


def escaped(text: str) -> str:
    r"""Plain text for a paragraph. No character of it can act as a command, and long words break.

    >>> print(escaped("100% of w1"))
    100\% of \(w_{1}\)
    """

    def word(letters: str) -> str:
        step = _LONGEST_WORD if re.fullmatch("[ -~]*", letters) else _LONGEST_FOREIGN_WORD
        chunks = (letters[k : k + step] for k in range(0, len(letters), step))
        return "\\allowbreak\n".join(_replaced(chunk, "%s", r"\(%s\)") for chunk in chunks)

    # These few need no mathematics in a paragraph.
    return re.sub(r"\\\((\\[#$%&])\\\)", r"\1", " ".join(map(word, re.split(r"\s+", text))))


def escaped_in_formula(text: str, style: str = "text") -> str:
    r"""For use inside a formula, where not every renderer reads commands within `\text`."""
    return _replaced(re.sub(r"\s+", " ", text), rf"\{style}{{%s}}", "{%s}")


_TOKEN = re.compile(r"\\(?:[bB]igg?[lr]?.(?<![A-Za-z])|[A-Za-z]+|.)|\d+|\S")

_DIGIT, _UNKNOWN, _SCRIPT_SCALE, _SCRIPT_SPACE, _FRACTION_SPACE = 5.0, 11.0, 0.82, 0.5, 2.4

# Points, rounded up. Operators and relations include the space on both sides.
_WIDTHS = {
    token: points
    for tokens, points in {
        r"\mathcal \mathrm \text \operatorname \displaystyle \hat \!": 0.0,
        r"\textstyle": 0.0,
        r"\,": 1.7,
        r"' . | [ ] \;": 2.9,
        r"l i t ( ) ! \left \right": 3.9,
        r"c e j r s z , ; \ell \bigl( \bigr) \bigl[ \bigr]": 5.2,
        r"/ a b d f g h k n p q u v x y \eta \partial \backslash": 6.1,
        r"w \cdot \Bigl( \Bigr) \Bigl[ \Bigr] \biggl( \biggr) \biggl[ \biggr]": 7.5,
        r"\Delta \nabla": 8.4,
        "m F Y": 8.8,
        r"\quad \infty": 10.0,
        r"+ - \times": 12.3,
        "= < >": 13.4,
        r"\to \mapsto \sum": 16.2,
        r"\qquad": 20.0,
    }.items()
    for token in tokens.split()
}

# No formula with more characters than this fits on a line.
_LONGEST = 2000

COLUMN_GAP, _NEXT_ROW = 10.0, r" \\[3pt] "
_ARRAY = re.compile(r"(\\left\()?\\begin\{array\}\{[lc]*\}(.*?)\\end\{array\}")


def array(cells: Sequence[Sequence[str]], alignment: str) -> str:
    rows = _NEXT_ROW.join(" & ".join(row) for row in cells)
    return rf"\begin{{array}}{{{alignment * len(cells[0])}}}{rows}\end{{array}}"


@lru_cache(maxsize=1 << 12)
def width(formula: str) -> float:
    """An upper estimate, in points, for display style in 10pt Computer Modern."""
    if match := _ARRAY.search(formula):
        rows = (row.split(" & ") for row in match[2].split(_NEXT_ROW))
        columns = (max(map(width, x)) + COLUMN_GAP for x in zip(*rows, strict=True))
        # Brackets that are as tall as an array are wide too.
        return sum(columns) + width(formula.replace(match[0], r"\left(\," * bool(match[1]), 1))
    return inf if len(formula) > _LONGEST else _group(iter(_TOKEN.findall(formula)))


def _group(tokens: Iterator[str]) -> float:
    total = 0.0
    for token in tokens:
        if token == "}":
            break
        total += _item(token, tokens)
    return total


def _argument(tokens: Iterator[str]) -> float:
    return _item(next(tokens), tokens)


def _item(token: str, tokens: Iterator[str]) -> float:
    if token in _WIDTHS:
        return _WIDTHS[token]
    if token == "{":
        return _group(tokens)
    if token in ("^", "_"):
        return _SCRIPT_SCALE * _argument(tokens) + _SCRIPT_SPACE
    if token == r"\frac":
        return max(_argument(tokens), _argument(tokens)) + _FRACTION_SPACE
    return _DIGIT * len(token) if token.isdigit() else _UNKNOWN
