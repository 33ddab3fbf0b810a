"""A closed form of the helicity basis, as an item of a document and as a record."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.emit.document import Note
from casimir_cas.emit.tex import symbol
from casimir_cas.pairs.closed_forms import ClosedForm, Factors, linear_text


def _text(factors: Factors) -> str:
    def product(values: Sequence[RationalFunction]) -> str:
        return "*".join(f"({x})" if " " in x else x for x in map(linear_text, values))

    below = f"({product(factors.below)})" if len(factors.below) > 1 else product(factors.below)
    text = (product(factors.above) or "1") + f"/{below}" * bool(below)
    if factors.last is None:
        return text
    skipped = f", c != {factors.skipped}" * (factors.skipped is not None)
    return f"prod({text}, c = {linear_text(factors.first)} to {linear_text(factors.last)}{skipped})"


def _linear_tex(value: RationalFunction) -> str:
    def number(x: fmpq) -> str:
        return str(x) if x.q == 1 else rf"\tfrac{{{x.p}}}{{{x.q}}}"

    return linear_text(value, symbol, number, times="")


def _tex(factors: Factors, values: Sequence[RationalFunction]) -> str:
    """The part of some `factors` that stands above the line, or the part below."""
    counts = Counter(map(_linear_tex, values))
    tex = "".join((f"({x})" if " " in x else x) + f"^{n}" * (n > 1) for x, n in counts.items())
    if factors.last is None or not tex:
        return tex
    start = f"c={_linear_tex(factors.first)}" if factors.skipped is None else ""
    start = start or rf"c\ne {_linear_tex(factors.skipped or factors.first)}"
    return rf"\prod_{{{start}}}^{{{_linear_tex(factors.last)}}}{tex}"


def form_item(name: str, form: ClosedForm) -> Note:
    """The equation that defines a closed form. In the text, each product has a line of its own."""
    text = f"\n{' ' * (len(name) + 3)}* ".join(map(_text, form)) or "1"
    above = r"\,".join(filter(None, (_tex(x, x.above) for x in form))) or "1"
    below = r"\,".join(filter(None, (_tex(x, x.below) for x in form)))
    sign, above = "-" * above.startswith(r"-1\,"), above.removeprefix(r"-1\,")
    tex = rf"\frac{{{above}}}{{{below}}}" if below else rf"{{\textstyle {above}}}"
    return Note(f"  {name} = {text}", f"{symbol(name)} = {sign}{tex}")


def form_record(form: ClosedForm) -> list[dict[str, Any]]:
    """The groups of factors. One with the key `c` is a product over that index."""

    def group(x: Factors) -> dict[str, Any]:
        skipped = [] if x.skipped is None else [x.skipped]
        index = {} if x.last is None else {"c": {"from": x.first, "to": x.last, "except": skipped}}
        return {"above": x.above, "below": x.below} | index

    return [*map(group, form)]
