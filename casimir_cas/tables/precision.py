"""Working precision, and turning balls into decimals that are right to their last digit."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from flint import arb, ctx, fmpz

# Bits beyond those asked for that each ball must keep, so that its rounding is all but certain.
MARGIN = 40

# A ball does not pickle. These are its midpoint and radius, each as a mantissa and an exponent.
Packed = tuple[tuple[fmpz, fmpz], tuple[fmpz, fmpz]]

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


def packed(x: arb) -> Packed:
    return x.mid().man_exp(), x.rad().man_exp()


def decimals(coefficients: Sequence[arb], bits: int, digits: int) -> list[str]:
    """The coefficients of a polynomial, each with a relative error below `2^-bits`.

    No precision proves that a sum cancels. So a coefficient is written as 0 if its ball holds 0
    and is below `2^-bits` of the nearest coefficient that is not 0, or of 1 if there is none.
    """
    bits += MARGIN
    texts = [
        x.str(digits, radius=False) if x.rel_accuracy_bits() >= bits else "" for x in coefficients
    ]
    if "" in texts:
        known = [k for k, text in enumerate(texts) if text not in ("", "0")]
        for k, x in enumerate(coefficients):
            if not texts[k]:
                scale = coefficients[min(known, key=lambda i: abs(i - k))] if known else arb(1)
                if not (x.contains(0) and abs(x) * 2**bits < abs(scale)):
                    raise PrecisionLost
                texts[k] = "0"
    return texts
