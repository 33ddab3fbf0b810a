"""Reads the printed LaTeX back as exact numbers. It shares no code with the printer."""

import re
from fractions import Fraction

from flint import fmpz

_LAYOUT = re.compile(r"\\label\{.*\}|\\(?:[bB]igg?[lr]|notag|qquad|quad|times|[,;])|\\\\|[&\s]")
_TOKEN = re.compile(
    r"(?:\\partial_(?:r|\\eta)(?:\^\d)?)*[fgFW]_\{\d+\}|w_\{\d+\}\([^)]*\)|\(z_\d\\cdot[^)]*\)"
    r"|[tv]'?_\{\d+\}"
    r"|\\Delta_\{\d\d\}|\\(?:frac|Delta|eta)|\^\d|\^\{-?\d+\}|\d+|[-+(){}\[\]cdmhljrL]"
)
_CLOSING = {"(": ")", "[": "]", "{": "}"}


def equations(latex):
    """`{heading: [equation, ...]}`, each equation without layout or spaces."""
    found = {}
    for heading, body in re.findall(
        r"\\textbf\{(.*?)\}\\nopagebreak(.*?)(?=\\textbf|\Z)", latex, re.S
    ):
        found[heading] = texts = []
        for line in re.findall(r"^&.*", body, re.M):
            if not line.startswith((r"&\quad", r"&\qquad")):
                texts.append("")
            # A space keeps two numbers apart, unless a backslash says that the digits go on.
            texts[-1] += _LAYOUT.sub(" ", line)
        texts[:] = [re.sub(r"(?<!\d) | (?!\d)", "", _digits_joined(x)) for x in texts]
    return found


def _digits_joined(text):
    return re.sub(" +", " ", re.sub(r"\\backslash +", "", text))


def evaluate(text, values):
    """The value of a formula, given `values[token]` for each symbol."""
    tokens = _TOKEN.findall(text)
    assert "".join(tokens) == text.replace(" ", ""), f"unknown LaTeX in {text}"
    tokens = ["end", *reversed(tokens)]

    def group(closing):
        total = Fraction(0)
        while tokens[-1] != closing:
            term = Fraction(-1 if tokens[-1] == "-" else 1)
            if tokens[-1] in "+-":
                tokens.pop()
            term *= factor()
            while tokens[-1] not in ("+", "-", closing):
                term *= factor()
            total += term
        tokens.pop()
        return total

    def factor():
        token = tokens.pop()
        if token == r"\frac":
            return factor() / factor()
        if token in _CLOSING:
            value = group(_CLOSING[token])
        else:
            value = Fraction(int(fmpz(token))) if token.isdigit() else values[token]
        return value ** int(tokens.pop().strip("^{}")) if tokens[-1][0] == "^" else value

    return group("end")
