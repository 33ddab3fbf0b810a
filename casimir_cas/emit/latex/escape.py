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

_SPECIAL = re.compile("(" + "|".join(map(re.escape, _MATH)) + "|[^ -~])")

# A longer word may not fit on a line.
LONGEST_WORD = 30


def _runs(text: str) -> list[str]:
    """Harmless text at even places, and formulas for the other characters at odd ones."""
    runs = _SPECIAL.split(re.sub(r"\s", " ", text))
    runs[1::2] = [_MATH.get(x) or rf"\mathrm{{U{{+}}{ord(x):04X}}}" for x in runs[1::2]]
    return runs


def escaped(text: str) -> str:
    r"""For a paragraph. Long words, such as huge numbers, may break.

    >>> print(escaped("100% of w_1"))
    100\(\%\) of w\(\_\)1
    """

    def word(letters: str) -> str:
        chunks = (letters[k : k + LONGEST_WORD] for k in range(0, len(letters), LONGEST_WORD))
        return "\\allowbreak\n".join(
            "".join(rf"\({x}\)" if k % 2 else x for k, x in enumerate(_runs(chunk)))
            for chunk in chunks
        )

    return " ".join(map(word, text.split()))


def escaped_in_formula(text: str, style: str = "text") -> str:
    r"""For use inside a formula, where not every renderer reads commands within `\text`."""
    runs = enumerate(_runs(text))
    return "".join(f"{{{x}}}" if k % 2 else rf"\{style}{{{x}}}" for k, x in runs if x)
