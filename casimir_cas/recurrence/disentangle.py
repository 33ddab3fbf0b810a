"""Disentangling the raw relations `AR_s` by long division.

The raw relations are `B(S)` times the final ones, where `S` shifts `j`. A final relation has one
dot at level `m`, so `B` can be read off there: it is what remains of the coefficients of each `w_s`
once their common factor is taken out. For the Casimir equation that factor is `c(Δ+m, ·) - c`.
Each step of the division cancels the highest unwanted dots at level `m`, and pushes the remainder
further down. If the relations can be disentangled, it comes apart from the quotient.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import count, islice
from typing import NamedTuple

from flint import fmpq_mpoly

from casimir_cas.algebra.linear import accumulate, invert
from casimir_cas.algebra.rational import Field, RationalFunction
from casimir_cas.algebra.span import Span
from casimir_cas.recurrence.dots import Dot, ShiftMatrix, Terms, in_order, shortened
from casimir_cas.support.errors import InputError
from casimir_cas.support.work import progress

_HIGHEST, _LOWEST = 1, -1


class Entangled(InputError):
    """The raw relations are no multiple of relations with one leading dot each."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"the relations cannot be disentangled: {cause}")


class _Divisor(NamedTuple):
    """A combination of raw relations, and the weight that it gives to the first of them."""

    weight: RationalFunction
    terms: Terms


def _shifted(terms: Terms, shift: int) -> Terms:
    return {dot._replace(j=dot.j + shift): x.shift("j", shift) for dot, x in terms.items()}


@dataclass(frozen=True)
class LongDivision:
    """The division of raw relations, one for each `w_s`. All are numbered from 1.

    `boxes` gives the number of boxes in the lower rows of the irrep of each `w_s`, where there are
    irreps. It sets the order of the steps, and does not change the quotient.
    """

    dividends: ShiftMatrix
    boxes: Mapping[int, int] = field(default_factory=dict)

    @cached_property
    def ring(self) -> Field:
        return next(iter(self.dividends[1].values())).field

    def _combined(self, parts: Iterable[tuple[RationalFunction, Terms]]) -> Terms:
        products = ((dot, weight, x) for weight, terms in parts for dot, x in terms.items())
        return in_order(accumulate(self.ring, products))

    def _height(self, dot: Dot) -> int:
        """The division cancels the highest dots first.

        A box in a lower row counts as a step down in `j`. That is the order of the number of boxes,
        seen through the reflection `j → 2 - 2h - j`.
        """
        return dot.j - self.boxes.get(dot.s, 0)

    def _heights(self, terms: Terms) -> list[int]:
        """The height of each dot at level `m`."""
        return [self._height(dot) for dot in terms if not dot.m]

    @cached_property
    def leading(self) -> dict[int, RationalFunction]:
        """The coefficient that `w_s(m, j)` has in final relation `s`.

        Factors in `j` and `h` alone are left to `B`: they come with the harmonics.
        """
        ring, coefficients = self.ring, {}
        for s in self.dividends:
            column = [
                x.shift("j", -dot.j).numerator
                for terms in self.dividends.values()
                for dot, x in terms.items()
                if (dot.s, dot.m) == (s, 0)
            ]
            if not column:
                raise Entangled(f"w{s} is missing from the lowest order in r; rescale it by r")
            factors = reduce(fmpq_mpoly.gcd, column).factor()[1]
            powers = (RationalFunction(ring, x ** int(n)) for x, n in factors)
            product = ring.product(x for x in powers if x.variables() - {"j", "h"})
            coefficients[s] = product / product.numerator.leading_coefficient()
        return coefficients

    @cached_property
    def _reciprocals(self) -> dict[int, RationalFunction]:
        return {s: 1 / x for s, x in self.leading.items()}

    def left_factor(self, terms: Terms, height: int | None = None) -> Terms:
        """The row of `B` for a combination of raw relations, or its entries at one height."""
        return {
            dot: x * self._reciprocals[dot.s].shift("j", dot.j)
            for dot, x in terms.items()
            if not dot.m and height in (None, self._height(dot))
        }

    def _aligned(self, terms: Terms, end: int) -> Terms:
        """The relation, moved in `j` so that this end of its level `m` is at height 0."""
        if not (heights := self._heights(terms)):
            raise Entangled("at the lowest order in r, one of the equations follows from the rest")
        return _shifted(terms, -(max if end == _HIGHEST else min)(heights))

    def _independent(self, end: int) -> ShiftMatrix:
        """Equivalent relations whose dots at this end form an invertible matrix.

        If the end of one is a combination of those of narrower ones, subtracting them makes it
        narrower in turn. So the search stops.
        """
        rows = {p: self._aligned(terms, end) for p, terms in self.dividends.items()}
        while True:
            span = Span[int](self.ring)
            for p in sorted(rows, key=lambda p: max(map(abs, self._heights(rows[p])))):
                ends = {dot.s: x for dot, x in self.left_factor(rows[p], 0).items()}
                if (weights := span.add(p, ends)) is not None:
                    parts = [(self.ring.one, rows[p]), *((-x, rows[q]) for q, x in weights.items())]
                    rows[p] = self._aligned(self._combined(parts), end)
                    break
            else:
                return rows

    def _ending_in_one_dot(self, end: int) -> dict[int, _Divisor]:
        """For each `s`, the combination whose only dot at this end of level `m` is `w_s(m, j)`."""
        rows = self._independent(end)
        ends = {p: {dot.s: x for dot, x in self.left_factor(rows[p], 0).items()} for p in rows}
        divisors = {}
        for s, weights in sorted(invert(self.ring, ends).items()):
            terms = self._combined((x, rows[p]) for p, x in weights.items())
            shift = self._height(Dot(s, 0, 0))
            divisors[s] = _Divisor(weights[min(weights)].shift("j", shift), _shifted(terms, shift))
        return divisors

    @cached_property
    def _divisors(self) -> dict[int, _Divisor]:
        return self._ending_in_one_dot(_HIGHEST)

    @cached_property
    def _stride(self) -> int:
        """How far a step goes: two places if, as parity often has it, every other one is empty."""
        gaps = (
            height - self._height(Dot(s, 0, 0))
            for s, divisor in self._divisors.items()
            for height in self._heights(divisor.terms)
        )
        return 1 if any(gap % 2 for gap in gaps) else 2

    def _steps(self, s: int) -> Iterator[Terms]:
        terms = self._divisors[s].terms
        for step in count(1):
            yield terms
            height = self._height(Dot(s, 0, 0)) - self._stride * step
            unwanted = [
                (-x, _shifted(self._divisors[dot.s].terms, dot.j))
                for dot, x in self.left_factor(terms, height).items()
            ]
            terms = self._combined([(self.ring.one, terms), *unwanted])

    def partial_quotients(self, s: int, first: int) -> Iterator[Terms]:
        """Relation `s` of `ar^(first)`, `ar^(first+1)`, and so on."""
        scale, steps = 1 / self._divisors[s].weight, islice(self._steps(s), first, None)
        return (shortened(self._combined([(scale, x)])) for x in steps)

    def _reach(self, divisors: Mapping[int, _Divisor], end: int) -> int:
        """How far a quotient can extend past its leading dot, towards this end."""
        return max(
            end * (self._height(dot) - self._height(Dot(s, 0, 0)))
            for s, divisor in divisors.items()
            for dot in divisor.terms
        )

    @cached_property
    def quotient(self) -> ShiftMatrix:
        """One relation per `w_s`, with a single leading dot. It is checked by multiplying back."""
        rise = self._reach(self._divisors, _HIGHEST)
        fall = self._reach(self._ending_in_one_dot(_LOWEST), _LOWEST)
        # By then the top of the remainder is under the bottom of the quotient.
        steps = (rise + fall) // self._stride
        relations: dict[int, Terms] = {}
        for s in progress(self._divisors, len(self._divisors), "dividing, relations"):
            lowest = self._height(Dot(s, 0, 0)) - fall
            terms = next(islice(self._steps(s), steps, None))
            relations[s] = {dot: x for dot, x in terms.items() if self._height(dot) >= lowest}
        for p, terms in progress(self.dividends.items(), len(relations), "checking, relations"):
            row = self.left_factor(terms).items()
            product = self._combined((x, _shifted(relations[dot.s], dot.j)) for dot, x in row)
            if wrong := [dot for dot in (*terms, *product) if terms.get(dot) != product.get(dot)]:
                raise Entangled(
                    f"the remainder of AR {p} never separates, since its part at level "
                    f"m{max(dot.m for dot in wrong)} lacks the factor that mixes the j at level "
                    "m; look for an eta at the lowest order in r, or a d/deta without 1 - eta^2"
                )
        return relations
