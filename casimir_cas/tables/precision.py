"""The working precision of each step, and decimals that are right to their last digit."""

from __future__ import annotations

import copyreg
import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache
from itertools import pairwise
from operator import gt

from flint import arb, ctx, fmpz

from casimir_cas.inputs.irreps import Irrep
from casimir_cas.support.errors import InputError
from casimir_cas.tables.settings import TableSettings

# Bits beyond those asked for that each ball must keep, so that its rounding is all but certain.
MARGIN = 32

_LOG_2 = math.log10(2)

# The digits beyond the last that decide its rounding.
_GUARD = 12

_NEXT = dict(pairwise("0123456789"))

_lock = threading.RLock()


class PrecisionLost(ArithmeticError):
    """A ball is too wide for the bits asked for."""


@contextmanager
def working(bits: int, terms: int = 1) -> Iterator[None]:
    """Set FLINT's precision and length of series. Both are global, so threads take turns."""
    with _lock:
        before = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = bits, terms
        try:
            yield
        finally:
            ctx.prec, ctx.cap = before


def _whole_words(bits: int) -> int:
    """A number costs the same up to the end of its last machine word."""
    return bits + -bits % 64


def meaningful_bits(settings: TableSettings, irrep: Irrep, level: int) -> int:
    """Enough that rounding a numerator, over the poles up to a level, is far below its error."""
    # The poles just under the bound make a numerator cancel there.
    near = min(level, l := int(irrep.l))
    return _whole_words(3 * settings.order + 72 + near * (l.bit_length() - near.bit_length() + 2))


def numerator_precision(settings: TableSettings, irrep: Irrep, attempt: int = 0) -> int:
    """The bits for the numerators: what is wanted, and what the balls lose to cancellation."""
    l, order = irrep.l or 0, settings.order
    if settings.folded_above is not None:
        return meaningful_bits(settings, irrep, settings.folded_above)
    lost = 5 * settings.max_derivative + 10 * settings.correlator.total_spin
    if not l:
        # A scalar with Δ = 0 can be the identity. Constant terms then cancel as far as r*^order.
        lost = max(lost, 13 * order // 5 + 10 * settings.correlator.total_spin)
    again = ((1 << attempt) - 1) * (2 * order + 64)
    return _whole_words(settings.bits + MARGIN + 24 + lost + again)


def recursion_precision(settings: TableSettings, precisions: Sequence[int]) -> int:
    """With few poles, the recursion needs only the bits that its order gives: 2.55 to a level."""
    return (
        max(precisions) if settings.folded_above is None else _whole_words(3 * settings.order + 56)
    )


def _ball(midpoint: tuple[fmpz, fmpz], radius: tuple[fmpz, fmpz]) -> arb:
    return arb(midpoint, radius)


# Balls travel to workers as their midpoint and radius, each a mantissa and an exponent.
copyreg.pickle(arb, lambda x: (_ball, (x.mid().man_exp(), x.rad().man_exp())))


def integer(x: arb, unit: int) -> fmpz:
    """The midpoint in units of `2^unit`, rounded down."""
    mantissa, exponent = x.mid().man_exp()
    shift = int(exponent) - unit
    return mantissa << shift if shift >= 0 else mantissa >> -shift


def magnitude(x: arb) -> int:
    """The least `k` for which the midpoint is below `2^k` in size, unless it is zero."""
    mantissa, exponent = x.mid().man_exp()
    return int(exponent) + mantissa.bit_length()


def settle(rows: Sequence[list[fmpz]], errors: Sequence[int], gain: int, bits: int) -> None:
    """Check one derivative of each `g_s`. Coefficient `k` may be off by `2^(errors[k] + gain)`.

    Each must have a relative error below `2^-bits`. No precision proves that a sum cancels. So one
    is set to 0 if it can be 0, and is below `2^-bits` of the largest coefficient of the nearest
    power that has any.
    """
    more = gain + bits + MARGIN
    needed = [x + more for x in errors]
    if all(all(map(gt, map(fmpz.bit_length, row), needed)) for row in rows):
        return
    errors = [x + gain for x in errors]
    columns = [[x.bit_length() for x in column] for column in zip(*rows, strict=True)]
    sizes = {k: size for k, xs in enumerate(columns) if (size := max(xs)) > errors[k] + 1}
    for k, (column, error, enough) in enumerate(zip(columns, errors, needed, strict=True)):
        if min(column) > enough:
            continue
        nearest = sizes[min(sizes, key=lambda i: abs(i - k))] if sizes else math.inf
        for row, size in zip(rows, column, strict=True):
            if size <= enough:
                if size > error or nearest <= enough:
                    raise PrecisionLost
                row[k] = fmpz(0)


@lru_cache(maxsize=4)
def _multipliers(denominator: fmpz, digits: int) -> Callable[[int], tuple[fmpz, int, int]]:
    """By the bits of a number, `(a, k, e)` with `number / denominator = 10^e a number / 2^k`.

    The whole part of the last fraction has `_GUARD` digits more than are wanted, or one more still.
    """
    bits, below = 10 * digits // 3 + 3 * MARGIN, math.log2(int(denominator))

    @cache
    def multiplier(size: int) -> tuple[fmpz, int, int]:
        exponent = math.floor((size - 1 - below) * _LOG_2) + 1 - digits - _GUARD
        with ctx.workprec(bits + MARGIN):
            x = arb(10) ** -exponent / denominator
        return integer(x, unit := magnitude(x) - bits), -unit, exponent

    return multiplier


class Decimals:
    """Prints each number times its `2^unit / denominator`, as FLINT would but faster.

    >>> Decimals(fmpz(3), units=[0, -1, -1, -1], digits=4)(map(fmpz, (0, -2, 3000, 299999)))
    ['0', '-0.3333', '500.0', '5.000e+4']
    """

    def __init__(self, denominator: fmpz, units: Sequence[int], digits: int) -> None:
        if abs(units[0]) > 3 * 10**9:
            raise InputError("these blocks need exponents of more than nine digits")
        self._units, self._digits = units, digits
        self._multiplier = _multipliers(denominator, digits)

    def __call__(self, numbers: Iterable[fmpz]) -> list[str]:
        digits, multiplier, texts = self._digits, self._multiplier, []
        for number, unit in zip(numbers, self._units, strict=False):
            if not (size := number.bit_length()):
                texts.append("0")
                continue
            factor, shift, exponent = multiplier(size + unit)
            text = (number * factor >> shift - unit).str()
            sign = text[0] == "-"
            exponent += len(text) - sign - 1
            end = sign + digits
            if text[end] < "5":
                text = text[:end]
            elif last := _NEXT.get(text[end - 1]):
                text = text[: end - 1] + last
            elif len(head := text[:end].rstrip("9")) > sign:
                text = (head[:-1] + _NEXT[head[-1]]).ljust(end, "0")
            else:
                text, exponent = (head + "1").ljust(end, "0"), exponent + 1
            if 0 <= exponent < digits - 1:
                point = sign + exponent + 1
                texts.append(f"{text[:point]}.{text[point:]}")
            elif -5 < exponent < 0:
                texts.append(f"{text[:sign]}0.{'0' * (-1 - exponent)}{text[sign:]}")
            else:
                texts.append(f"{text[: sign + 1]}.{text[sign + 1 :]}e{exponent:+}")
        return texts
