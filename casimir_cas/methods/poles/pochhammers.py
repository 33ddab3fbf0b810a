"""Closed forms in `n`: a rational function times Pochhammer symbols."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.pairs.null_states import RING, Whole

_N = RING["n"]


class Pochhammer(NamedTuple):
    """`(start)_length ** power`, with `power = ±1` and a length `k n + c` that grows with `n`."""

    start: RationalFunction
    length: RationalFunction
    power: int


class Hypergeometric(NamedTuple):
    """`rational` times the `symbols`, and times `(-1)^n` if it is `alternating`."""

    rational: RationalFunction
    symbols: tuple[Pochhammer, ...] = ()
    alternating: bool = False

    def at(self, n: int | None, l: Whole) -> Hypergeometric:
        """With `n` put in, if given, and then `l`. A symbol of negative length is written out."""
        values = {} if n is None else {"n": n}
        rational, symbols = self.rational.subs(values), []
        for symbol in self.symbols:
            start, length = symbol.start.subs(values), symbol.length.subs(values)
            if length.is_number() and (missing := -int(length.number())) > 0:
                rational *= RING.product((start - 1 - i) ** -symbol.power for i in range(missing))
            else:
                symbols.append(Pochhammer(start.subs({"l": l}), length, symbol.power))
        sign = -1 if self.alternating and n is not None and n % 2 else 1
        return Hypergeometric(
            sign * rational.subs({"l": l}), tuple(symbols), self.alternating and n is None
        )


def _in_steps(value: RationalFunction) -> tuple[int, int] | None:
    """The integers `k, c` of `value = k n + c`, if it has that form."""
    parts = value.diff("n"), value.subs({"n": 0})
    if not all(part.is_number() and part.number().q == 1 for part in parts):
        return None
    return int(parts[0].number()), int(parts[1].number())


def gamma_ratio(
    above: Iterable[RationalFunction], below: Iterable[RationalFunction]
) -> Hypergeometric:
    """`Π Γ(above) / Π Γ(below)`, for arguments that pair up with differences `k n + c`.

    Close pairs go first, so that whatever is rational in `n` ends in the rational part.

    >>> n, h = RING.gens("n", "h")
    >>> gamma_ratio([h + n, h + 2], [h, h + 1])[:2]
    (h + 1, (Pochhammer(start=h, length=n, power=1),))
    """
    tops, bottoms, rational, symbols = dict(enumerate(above)), dict(enumerate(below)), RING.one, []
    pairs = [
        (abs(steps[0]), abs(steps[1]), i, j, steps)
        for (i, x), (j, y) in product(tops.items(), bottoms.items())
        if (steps := _in_steps(x - y)) is not None
    ]
    for k, c, i, j, steps in sorted(pairs):
        if i in tops and j in bottoms:
            x, y = tops.pop(i), bottoms.pop(j)
            start, length, power = (y, x - y, 1) if steps >= (0, 0) else (x, y - x, -1)
            if k:
                symbols.append(Pochhammer(start, length, power))
            else:
                rational *= RING.product((start + m) ** power for m in range(c))
    if tops or bottoms:
        raise ArithmeticError("this ratio of gamma functions is not hypergeometric in n")
    return Hypergeometric(rational, tuple(symbols))


def running_product(factor: RationalFunction) -> Hypergeometric:
    """The product of `factor` over `n = 0 … n-1`, if its factors are linear and it tends to ±1.

    >>> n, h = RING.gens("n", "h")
    >>> running_product((h - n) / (h + 1 - n))
    Hypergeometric(rational=(h - n + 1)/(h + 1), symbols=(), alternating=False)
    """
    constant, *sides = factor.factors()
    gammas: tuple[list[RationalFunction], list[RationalFunction]] = [], []
    for side, factors in enumerate(sides):
        for x in (x for x, power in factors for _ in range(power)):
            # Each factor is taken as FLINT writes it, with h or l in front and a plus sign.
            slope = x.diff("n").number()
            constant *= abs(slope) ** (1 - 2 * side)
            first = x.subs({"n": 0}) / abs(slope)
            top, bottom = (first + _N, first) if slope > 0 else (first + 1, first + 1 - _N)
            gammas[side].append(top)
            gammas[1 - side].append(bottom)
    if abs(constant) != 1:
        raise ArithmeticError("this product grows exponentially")
    return gamma_ratio(*gammas)._replace(alternating=constant < 0)
