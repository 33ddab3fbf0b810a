"""Breaking a sum into lines. Whatever fits on a line stays whole; the rest is taken apart."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from casimir_cas.emit.arrangement import ONE, Arrangement, Power
from casimir_cas.emit.document import Value
from casimir_cas.emit.printer import Printer


class Piece(NamedTuple):
    """What cannot be broken. If it starts a line, `lead` goes before it.

    An `inner` piece continues a term, and is indented further.
    """

    text: str
    lead: str = ""
    inner: bool = True
    new_line: bool = False


class Breaker:
    """Makes lines no wider than `line_width`, in the units of the printer's syntax.

    Its private methods glue `before` to their first piece and `after` to their last, so that no
    sign or bracket is left alone at the edge of a line.
    """

    def __init__(self, printer: Printer, line_width: float) -> None:
        self._printer, self._syntax, self._line_width = printer, printer.syntax, line_width
        self._room = line_width - self._syntax.width(self._syntax.indents[1] + self._syntax.cross)

    def equation(self, start: str, value: Value, end: str = "") -> Iterator[str]:
        """Full lines that hold `start`, the value and `end`."""
        pieces, broken = [Piece(start)], False
        terms = self._printer.terms(value)
        for k, (formula, symbols) in enumerate(terms):
            before, after = self._printer.sign(formula, first=not k), end * (k == len(terms) - 1)
            first, *rest = self._term(formula, symbols, before, after)
            # A term that had to be broken shares no line with another.
            new_line = k > 0 and (broken or bool(rest))
            pieces += [first._replace(inner=False, new_line=new_line), *rest]
            broken = bool(rest)
        return self._lines(pieces)

    def column(self, value: Value) -> Iterator[str]:
        """Each term of the value on lines of its own, after its sign."""
        for formula, symbols in self._printer.terms(value):
            before = self._printer.sign(formula, first=False).lstrip()
            yield from self._lines(self._term(formula, symbols, before, ""))

    def fits(self, text: str) -> bool:
        return self._syntax.width(text) <= self._room

    def _is_short(self, text: str) -> bool:
        return self._syntax.width(text) <= self._room / 3

    def _ends_long(self, formula: Arrangement) -> bool:
        return bool(formula.above) and not self._is_short(self._printer.power(formula.above[-1]))

    def _term(
        self, formula: Arrangement, symbols: Sequence[str], before: str, after: str
    ) -> list[Piece]:
        if not symbols:
            return self._summand(formula, before, after)
        ending = self._syntax.joined(symbols) + after
        if formula in (ONE, Arrangement(fmpq(-1))):
            pieces, space = [], before
        elif self._ends_long(formula) and self._is_short(ending):
            # Rather than leave the symbols alone on a line, send part of the long factor along.
            return self._formula(formula, before, self._syntax.gap + ending)
        else:
            pieces, space = self._formula(formula, before, ""), self._syntax.gap
            if self.fits(text := pieces[-1].text + space + ending):
                return [*pieces[:-1], pieces[-1]._replace(text=text)]
        first, *rest = (
            [ending] if self.fits(space + ending) else [*symbols[:-1], symbols[-1] + after]
        )
        pieces.append(Piece(space + first, self._syntax.lead if pieces else ""))
        return pieces + [Piece(self._syntax.times + x, self._syntax.lead) for x in rest]

    def _summand(self, term: Arrangement, before: str, after: str) -> list[Piece]:
        text = before + self._printer.summand(term) + after
        return [Piece(text)] if self.fits(text) else self._formula(term, before, after)

    def _formula(self, formula: Arrangement, before: str, after: str) -> list[Piece]:
        if self.fits(text := before + self._printer.magnitude(formula) + after):
            return [Piece(text)]
        if self._ends_long(formula):
            head = replace(formula, above=formula.above[:-1])
            parts = [*self._parts(head, before + self._syntax.cross), formula.above[-1]]
        else:
            parts = [*self._parts(formula, before + self._syntax.cross + after)] or [ONE]
        if isinstance(start := parts[0], Arrangement) and len(parts) > 1:
            glued = before + self._printer.magnitude(start)
            if isinstance(parts[1], tuple) and self._is_short(glued):
                before, parts = glued + self._syntax.times, parts[1:]
        pieces = []
        for k, part in enumerate(parts):
            # A number or a fraction after another factor could be misread without a cross.
            cross = k > 0 and not isinstance(part, tuple)
            ends = (before if k == 0 else self._syntax.cross * cross), after * (k == len(parts) - 1)
            if isinstance(part, Arrangement):
                first, rest = Piece(self._printer.magnitude(part).join(ends)), []
            elif isinstance(part, fmpq):
                first, *rest = self._number(part, *ends)
            else:
                first, *rest = self._power(part, *ends)
            if k > 0 and not cross:
                first = first._replace(text=self._syntax.times + first.text, lead=self._syntax.lead)
            pieces += [first, *rest]
        return pieces

    def _parts(self, formula: Arrangement, glued: str) -> Iterator[Arrangement | fmpq | Power]:
        """Fractions that fit, and what is too long for them: numbers, and powers of either sign."""

        def fits(part: Arrangement) -> bool:
            return self.fits(glued + self._printer.magnitude(part))

        p, q = abs(formula.constant.p), formula.constant.q
        long_p, long_q = (not fits(Arrangement(fmpq(1, x))) for x in (p, q))
        if long_p:
            yield fmpq(p)
        if long_q:
            yield fmpq(1, q)
        part = Arrangement(fmpq(1 if long_p else p, 1 if long_q else q))
        above, reciprocals, fractions = list(formula.above), [], []
        for factor in formula.below:
            if fits(longer := replace(part, below=(*part.below, factor))):
                part = longer
            elif fits(alone := Arrangement(fmpq(1), (), (factor,))):
                fractions.append(part)
                part = alone
            else:
                reciprocals.append((factor[0], -factor[1]))
        for fraction in (*fractions, part):
            while above and fits(longer := replace(fraction, above=(*fraction.above, above[0]))):
                fraction, above = longer, above[1:]
            if fraction != ONE:
                yield fraction
        yield from above + reciprocals

    def _power(self, factor: Power, before: str, after: str) -> list[Piece]:
        base, n = factor
        if not isinstance(base, tuple) or self.fits(before + self._printer.power(factor) + after):
            return [Piece(before + self._printer.power(factor) + after)]
        left, right = self._syntax.brackets(base, True)
        pieces = []
        for k, term in enumerate(base):
            start = (before + left) * (k == 0) + self._printer.sign(term, first=not k)
            end = (right + self._syntax.exponent(n) + after) * (k == len(base) - 1)
            pieces += self._summand(term, start, end)
        return pieces

    def _number(self, number: fmpq, before: str, after: str) -> list[Piece]:
        """An integer or its reciprocal, with a mark where its digits go on to a new line."""
        width, mark = self._syntax.width, self._syntax.more_digits
        if number.q != 1:
            before, after = before + "(", ")" + self._syntax.exponent(-1) + after
        digits = str(number.p * number.q)
        room = self._room - width(before + after + mark)
        step = max(1, int(room / width("0"))) if mark else len(digits)
        rows = [digits[k : k + step] for k in range(0, len(digits), step)]
        texts = [row + mark for row in rows[:-1]] + [rows[-1] + after]
        return [Piece(before + texts[0]), *(Piece(x, new_line=True) for x in texts[1:])]

    def _lines(self, pieces: Iterable[Piece]) -> Iterator[str]:
        """Fill lines with the pieces, and indent all but the first."""
        line, used, width = "", 0.0, self._syntax.width
        for piece in pieces:
            size = width(piece.text)
            if line and (piece.new_line or used + size > self._line_width):
                yield line.rstrip()
                start = self._syntax.indents[piece.inner] + piece.lead
                line, used = start + piece.text.lstrip(), width(start) + size
            else:
                line, used = line + piece.text, used + size
        yield line
