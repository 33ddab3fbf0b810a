"""Plain text made safe for LaTeX, and for the formula renderers of notebooks."""

from __future__ import annotations

import re

_MATH = {
    **{c: "\\" + c for c in "#$%&_{}"},
    **{c: c for c in "<>|"},
    **dict(zip("²³′−", ("{}^2", "{}^3", "{}'", "-"), strict=True)),
    "\\": r"\backslash",
    "^": r"{}^{\wedge}",
    "~": r"\sim",
    '"': "{}''",
    "`": "{}'",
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

# Names that plain text spells out.
_WORDS = {"Delta": r"\Delta", "eta": r"\eta", "inf": r"\infty"} | {x: x for x in "cdhjlmnr"}
_INDEXED = r"(w|f|Delta)_?([0-9]{1,3}|s)"
_EXPONENT = r"\^(?:[0-9]{1,3}\b|[a-z]\b|\([-+/0-9a-z]{1,9}\))"
_MINUS = r"(?<!\S)-(?!\S)"

_SPECIAL = re.compile(
    "|".join(
        [
            rf"\b(?:{'|'.join(_WORDS)}|{_INDEXED})\b",
            _EXPONENT,
            _MINUS,
            *map(re.escape, _MATH),
            "[^ -~]",
        ]
    )
)

# A longer word may not fit on a line; a character that is shown by its code point is wide.
_LONGEST_WORD, _LONGEST_FOREIGN_WORD = 30, 6


def _formula(text: str) -> str:
    if known := _MATH.get(text) or _WORDS.get(text):
        return known
    if text == "-":
        return text
    if match := re.fullmatch(_INDEXED, text):
        return f"{_WORDS.get(match[1], match[1])}_{{{match[2]}}}"
    return f"{{}}^{{{text[1:]}}}" if text[0] == "^" else rf"\mathrm{{U{{+}}{ord(text):04X}}}"


def _replaced(text: str, harmless: str, formula: str) -> str:
    """Put each run of harmless text, and the formula for anything else, into its template."""
    parts, start = [], 0
    for match in _SPECIAL.finditer(text):
        if match.start() > start:
            parts.append(harmless % text[start : match.start()])
        parts.append(formula % _formula(match[0]))
        start = match.end()
    return "".join(parts) + (harmless % text[start:] if text[start:] else "")


def escaped(text: str) -> str:
    r"""For a paragraph. Long words, such as huge numbers, may break.

    >>> print(escaped("100% of w1"))
    100\(\%\) of \(w_{1}\)
    """

    def word(letters: str) -> str:
        step = _LONGEST_WORD if re.fullmatch("[ -~]*", letters) else _LONGEST_FOREIGN_WORD
        chunks = (letters[k : k + step] for k in range(0, len(letters), step))
        return "\\allowbreak\n".join(_replaced(chunk, "%s", r"\(%s\)") for chunk in chunks)

    return " ".join(map(word, text.split()))


def escaped_in_formula(text: str, style: str = "text") -> str:
    r"""For use inside a formula, where not every renderer reads commands within `\text`."""
    return _replaced(" ".join(text.split()), rf"\{style}{{%s}}", "{%s}")
