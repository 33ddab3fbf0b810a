"""Breaking a sum into lines. Whatever fits on a line stays whole; the rest is taken apart."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from casimir_cas.emit.arrangement import Power, Product
from casimir_cas.emit.latex import inline
from casimir_cas.emit.latex.metrics import width

_INDENTS = (r"\quad", r"\qquad")
_TIMES = r"\times "
_CONTINUED = r"\backslash"


class Piece(NamedTuple):
    """What cannot be broken. `lead` goes before it if it starts a line."""

    text: str
    lead: str = ""
    inner: bool = True
    new_line: bool = False


class Breaker:
    """Makes lines no wider than `line_width` points.

    Its private methods glue `before` to their first piece and `after` to their last, so that no
    sign or bracket is left alone at the edge of a line.
    """

    def __init__(self, line_width: float) -> None:
        self._line_width = line_width
        self._room = line_width - width(_INDENTS[1] + _TIMES)

    def fits(self, text: str) -> bool:
        return width(text) <= self._room

    def _is_short(self, text: str) -> bool:
        return width(text) <= self._room / 3

    def _ends_long(self, product: Product) -> bool:
        return bool(product.above) and not self._is_short(inline.power(product.above[-1]))

    def terms(self, terms: Sequence[tuple[Product, Sequence[str]]], after: str) -> Iterator[Piece]:
        """The sum of the products, each times its symbols. A broken term has its own lines."""
        broken = False
        for k, (product, symbols) in enumerate(terms):
            before, end = inline.sign(product, first=not k), after * (k == len(terms) - 1)
            first, *rest = self._term(product, symbols, before, end)
            yield first._replace(inner=False, new_line=k > 0 and (broken or bool(rest)))
            yield from rest
            broken = bool(rest)

    def _term(
        self, product: Product, symbols: Sequence[str], before: str, after: str
    ) -> list[Piece]:
        if not symbols:
            return self._summand(product, before, after)
        tail = inline.joined(symbols) + after
        if product in (Product(fmpq(1)), Product(fmpq(-1))):
            pieces, space = [], before
        elif self._ends_long(product) and self._is_short(tail):
            # Rather than leave the symbols alone on a line, send part of the long factor along.
            return self._product(product, before, r"\," + tail)
        else:
            pieces, space = self._product(product, before, ""), r"\,"
            if self.fits(text := pieces[-1].text + space + tail):
                return [*pieces[:-1], pieces[-1]._replace(text=text)]
        first, *rest = [tail] if self.fits(space + tail) else [*symbols[:-1], symbols[-1] + after]
        pieces.append(Piece(space + first, _TIMES if pieces else ""))
        return pieces + [Piece(" " + x, _TIMES) for x in rest]

    def _summand(self, term: Product, before: str, after: str) -> list[Piece]:
        text = before + inline.summand(term) + after
        return [Piece(text)] if self.fits(text) else self._product(term, before, after)

    def _product(self, product: Product, before: str, after: str) -> list[Piece]:
        if self.fits(text := before + inline.magnitude(product) + after):
            return [Piece(text)]
        if self._ends_long(product):
            head = replace(product, above=product.above[:-1])
            parts = [*self._parts(head, before + _TIMES), product.above[-1]]
        else:
            parts = [*self._parts(product, before + _TIMES + after)]
        if isinstance(start := parts[0], Product) and len(parts) > 1:
            glued = before + inline.magnitude(start)
            if isinstance(parts[1], tuple) and self._is_short(glued):
                before, parts = glued + " ", parts[1:]
        pieces = []
        for k, part in enumerate(parts):
            # A number or a fraction after another factor could be misread without a cross.
            cross = k > 0 and not isinstance(part, tuple)
            ends = (before if k == 0 else _TIMES * cross), after * (k == len(parts) - 1)
            if isinstance(part, Product):
                first, rest = Piece(inline.magnitude(part).join(ends)), []
            elif isinstance(part, fmpq):
                first, *rest = self._number(part, *ends)
            else:
                first, *rest = self._power(part, *ends)
            if k > 0 and not cross:
                first = first._replace(text=" " + first.text, lead=_TIMES)
            pieces += [first, *rest]
        return pieces

    def _parts(self, product: Product, glued: str) -> Iterator[Product | fmpq | Power]:
        """Fractions that fit, and what is too long for them: numbers, and powers of either sign."""

        def fits(part: Product) -> bool:
            return self.fits(glued + inline.magnitude(part))

        p, q = abs(product.constant.p), product.constant.q
        long_p, long_q = (not fits(Product(fmpq(1, x))) for x in (p, q))
        if long_p:
            yield fmpq(p)
        if long_q:
            yield fmpq(1, q)
        part = Product(fmpq(1 if long_p else p, 1 if long_q else q))
        above, reciprocals, fractions = list(product.above), [], []
        for factor in product.below:
            if fits(longer := replace(part, below=(*part.below, factor))):
                part = longer
            elif fits(alone := Product(fmpq(1), (), (factor,))):
                fractions.append(part)
                part = alone
            else:
                reciprocals.append((factor[0], -factor[1]))
        for fraction in (*fractions, part):
            while above and fits(longer := replace(fraction, above=(*fraction.above, above[0]))):
                fraction, above = longer, above[1:]
            if fraction != Product(fmpq(1)):
                yield fraction
        yield from above + reciprocals

    def _power(self, factor: Power, before: str, after: str) -> list[Piece]:
        base, n = factor
        if isinstance(base, str) or self.fits(before + inline.power(factor) + after):
            return [Piece(before + inline.power(factor) + after)]
        left, right = inline.brackets(base)
        if left == "(":
            left, right = r"\bigl(", r"\bigr)"
        pieces = []
        for k, term in enumerate(base):
            start = (before + left) * (k == 0) + inline.sign(term, first=not k)
            end = (right + inline.exponent(n) + after) * (k == len(base) - 1)
            pieces += self._summand(term, start, end)
        return pieces

    def _number(self, number: fmpq, before: str, after: str) -> list[Piece]:
        """An integer or its reciprocal, with a backslash where its digits go on to a new line."""
        if number.q != 1:
            before, after = before + "(", ")^{-1}" + after
        digits = str(number.p * number.q)
        step = max(1, int((self._room - width(before + after + _CONTINUED)) / width("0")))
        rows = [digits[k : k + step] for k in range(0, len(digits), step)]
        texts = [row + _CONTINUED for row in rows[:-1]] + [rows[-1] + after]
        return [Piece(before + texts[0]), *(Piece(x, new_line=True) for x in texts[1:])]

    def lines(self, pieces: Iterable[Piece]) -> Iterator[str]:
        """Fill lines with the pieces, and indent all but the first."""
        line, used = "", 0.0
        for piece in pieces:
            size = width(piece.text)
            if line and (piece.new_line or used + size > self._line_width):
                yield line
                start = f"{_INDENTS[piece.inner]} {piece.lead}"
                line, used = start + piece.text.lstrip(), width(start) + size
            else:
                line, used = line + piece.text, used + size
        yield line
