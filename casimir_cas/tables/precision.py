"""Working precision, and turning balls into decimals that are right to their last digit."""

from __future__ import annotations

import copyreg
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from flint import arb, ctx, fmpz

# Bits beyond those asked for that each ball must keep, so that its rounding is all but certain.
MARGIN = 32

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


def _ball(midpoint: tuple[fmpz, fmpz], radius: tuple[fmpz, fmpz]) -> arb:
    return arb(midpoint, radius)


# Balls travel to workers as their midpoint and radius, each a mantissa and an exponent.
copyreg.pickle(arb, lambda x: (_ball, (x.mid().man_exp(), x.rad().man_exp())))


def decimals(polynomials: Sequence[Sequence[arb]], bits: int, digits: int) -> list[list[str]]:
    """The coefficients of one derivative of each `g_s`, with relative errors below `2^-bits`.

    No precision proves that a sum cancels. So a coefficient is written as 0 if its ball holds 0,
    and is below `2^-bits` of the largest coefficient of the nearest power that has any.
    """
    bits += MARGIN
    texts = [
        [x.str(digits, radius=False) if x.rel_accuracy_bits() >= bits else "" for x in row]
        for row in polynomials
    ]
    if any("" in row for row in texts):
        columns = list(zip(*polynomials, strict=True))
        sizes = {
            k: size for k, xs in enumerate(columns) if (size := max(map(arb.abs_lower, xs))) > 0
        }
        for row, coefficients in zip(texts, polynomials, strict=True):
            for k, x in enumerate(coefficients):
                if not row[k]:
                    if not (x.contains(0) and abs(x) * 2**bits < _nearest(sizes, k)):
                        raise PrecisionLost
                    row[k] = "0"
    return texts


def _nearest(sizes: dict[int, arb], k: int) -> arb:
    return (
        sizes[k]
        if k in sizes
        else sizes.get(min(sizes, key=lambda i: abs(i - k), default=k), arb(1))
    )
