"""Summing the radial series to a given number of correct digits.

Rounding errors are bounded rigorously, by ball arithmetic. The truncation error is estimated from
the decay of the last levels, and added to the ball. A number is printed only once its whole ball
rounds to the same digits.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

from flint import acb, arb, ctx, fmpq

from casimir_cas.inputs.parameters import Parameters
from casimir_cas.support import bounds
from casimir_cas.support.errors import ConvergenceError

Ball = TypeVar("Ball", arb, acb)

# How many of the last levels show the decay of a series. Terms can vanish by parity or oscillate,
# so a few would not do.
WINDOW = 12

# Every estimate of an error is multiplied by this.
SAFETY = 1000
# The digits beyond those asked for at which a first attempt aims: the safety, and room to round.
_MARGIN = 7
_LN10 = math.log(10)


def _peak(sizes: Sequence[arb]) -> arb:
    return max(sizes, default=arb(0))


def tail(terms: Sequence[Ball], radius: arb) -> arb:
    """An estimate of the sum of the terms to come, which in the end decay like `radius^m`.

    Compare the largest of the last few terms with the largest of the few before. Their ratio, or
    `radius` if that is slower, continues the envelope as a geometric series.
    """
    width = max(WINDOW, len(terms) // 8)
    last, before = terms[-width:], terms[-2 * width : -width]
    # Lower bounds, so that rounding noise around an exact zero does not pass for growth.
    now, then = (_peak([x.abs_lower() for x in window]) for window in (last, before))
    ratio = max(radius.upper(), (now / then).root(width).upper()) if then > 0 else radius.upper()
    if not ratio < 1 or (now > 0 and not then > 0):
        return arb("inf")
    envelope = arb(0)
    for term in last:
        envelope = max((envelope * ratio).upper(), term.abs_upper())
    return (SAFETY * envelope / (1 - ratio)).upper()


def summed(terms: Sequence[Ball], radius: arb) -> Ball:
    """The sum of the series, as a ball that includes the estimated tail."""
    total, error = sum(terms[1:], terms[0]), arb(0, tail(terms, radius))
    return total + acb(error, error) if isinstance(total, acb) else total + error


def settled_level(parameters: Parameters) -> int:
    """A level past which no descendant is close to null, so that no late term can jump."""
    h, delta = (parameters.numbers()[name] for name in ("h", "Delta"))
    l, (y2, y3) = parameters.exchanged.l, map(abs, parameters.exchanged.tail)
    primary = delta * (delta - 2 * h) + l * (l + 2 * h - 2) + (y2 + y3) * (y2 + 2 * h)

    def settled(m: int) -> bool:
        """Whether this level's lowest eigenvalue is above the primary's, and rising."""
        j = max(l - m, 0)
        lowest = (delta + m) * (delta + m - 2 * h) + j * (j + 2 * h - 2) - 3
        return lowest > primary and delta + m > h + (j + h if j else 0)

    m = 1
    while not settled(m):
        m += 1 + m // 8
    return m


def _decimal(value: arb, digits: int, negligible: arb) -> str | None:
    """The correctly rounded digits, or `None` if the ball is too wide to tell."""
    if value.is_zero():
        return "0"
    if not value.is_finite():
        return None
    if value.contains(0):
        bound = value.abs_upper()
        return (
            f"0e{bound.log_base(10).upper().ceil().unique_fmpz()}" if bound < negligible else None
        )
    exponent = int(value.abs_lower().log_base(10).lower().floor().unique_fmpz() or 0)
    scaled = abs(value) * arb(10) ** (digits - 1 - exponent) + fmpq(1, 2)
    # A value exactly between two roundings never decides; both are right then.
    tie = scaled.rad() < arb(10) ** (-digits - 10)
    if (whole := (scaled.mid() if tie else scaled).floor().unique_fmpz()) is None:
        return None
    text, sign = str(whole), "-" * (value < 0)
    exponent, text = exponent + len(text) - digits, text[:digits]
    if -7 < exponent < 0:
        return f"{sign}0.{'0' * (-exponent - 1)}{text}"
    if 0 <= exponent < digits:
        return f"{sign}{text[: exponent + 1]}.{text[exponent + 1 :]}".rstrip(".")
    return f"{sign}{text[0]}.{text[1:]}".rstrip(".") + f"e{exponent}"


def _text(value: arb | acb, digits: int, negligible: arb) -> str | None:
    if isinstance(value, arb):
        return _decimal(value, digits, negligible)
    real, imaginary = (_decimal(x, digits, negligible) for x in (value.real, value.imag))
    if real is None or imaginary is None:
        return None
    return f"{real}{'+' * (imaginary[0] != '-')}{imaginary}j"


def check_order(order: float, goal: str) -> int:
    if not math.isfinite(order) or not bounds.within("order", int(order)):
        raise ConvergenceError(
            f"cannot reach {goal} here: that needs about {order:.3g} levels, above the limit of "
            f"{bounds.BOUNDS['order'].most} on the order; --allow-large lifts it"
        )
    return int(order)


def first_order(parameters: Parameters, decay: float, digits: int, derivatives: int = 0) -> float:
    """A first guess of the order, for terms that go as a power of `m` times `exp(-decay m)`."""
    if not decay:
        return math.inf
    numbers = parameters.numbers()
    growth = abs(numbers["Delta12"]) + abs(numbers["Delta34"]) + numbers["h"] - 1
    power = float(min(growth, fmpq(10**9))) + 0.75 * parameters.correlator.total_spin + derivatives
    order = least = (digits + _MARGIN) * _LN10 / decay
    for _ in range(3):
        # The terms count from their peak, which lies at the level power/decay.
        order = least + power / decay * math.log(math.e + 4 * order * decay / (power + 1))
    return max(order, min(settled_level(parameters), 10**300) + 2 * WINDOW)


def precision(parameters: Parameters, order: int, digits: int, decay: float = 0) -> int:
    """Bits to work with, rounded up so that what was set up for one call can serve the next.

    Balls lose up to 2.5 bits a level, and `log(Δ/m)` more when `Δ` is huge. The decay of the terms
    makes up for some of that.
    """
    size = int(abs(parameters.numbers()["Delta"]).ceil()).bit_length()
    loss = max(0, 2.5 + max(0, size - order.bit_length()) - decay / math.log(2))
    # Powers of η cancel in 𝒞_l, by up to two bits for each unit of spin.
    bits = (
        64
        + 4 * (digits + size + parameters.correlator.total_spin)
        + loss * order
        + 2 * parameters.spin
    )
    return 64 * math.ceil(bits / 64)


def _missing_digits(value: arb | acb, digits: int, negligible: arb) -> float:
    """By how many digits a ball that cannot be printed is too wide."""
    if isinstance(value, acb):
        parts = (x for x in (value.real, value.imag) if _decimal(x, digits, negligible) is None)
        return max(_missing_digits(x, digits, negligible) for x in parts)
    if not value.is_finite():
        return math.inf
    wanted = negligible if value.contains(0) else value.abs_lower() / arb(10) ** digits
    return max(0.0, float((value.rad() / wanted).log_base(10).mid()))


def to_digits(
    parameters: Parameters,
    evaluate: Callable[[int], Sequence[Sequence[arb | acb]]],
    *,
    r: arb,
    radius: arb,
    digits: int,
    derivatives: int = 0,
    inputs: Sequence[fmpq] = (),
    cancelled: int = 0,
) -> tuple[list[tuple[str, ...]], int]:
    """The decimals of each block, and the order at which `evaluate` gave them all.

    `0e-40` means that a value is below `10^-40`, which is negligible beside the block's other
    values. To count as negligible it must be `depth` digits smaller than they are. That is more
    than `digits`. It is more again if the parameters or `inputs` have many digits, since they may
    then be tuned to lie near a zero. `cancelled` is a guess of the digits that `evaluate` loses
    after it has summed the levels.
    """
    decay, goal = -float(radius.log().mid()), f"{digits} digits"
    height = max(x.height_bits() for x in (*parameters.numbers().values(), *inputs))
    depth = digits + 2 + min(2 * height // 3, 4 * digits + 100)
    order = check_order(first_order(parameters, decay, digits, derivatives), goal)
    target = digits + cancelled
    bits = precision(parameters, order, target, decay)
    for attempt in range(10):
        with ctx.workprec(bits):
            texts, natural, missing = [], (4 * r) ** parameters.numbers()["Delta"], []
            for block in evaluate(order):
                size = _peak([x.abs_lower() for x in block if x.is_finite()])
                negligible = ((size if size > 0 else natural) * r**2 / arb(10) ** depth).lower()
                texts.append([_text(x, digits, negligible) for x in block])
                undecided = (x for x, text in zip(block, texts[-1], strict=True) if text is None)
                missing += [_missing_digits(x, digits, negligible) for x in undecided]
        if not missing:
            return [tuple(text or "" for text in block) for block in texts], order
        unsettled = max(missing) == math.inf
        short = (0 if unsettled else min(max(missing), depth + 10)) + 4 + 4 * attempt
        more = order / 4 if unsettled else 1.25 * short * _LN10 / decay
        order = check_order(order + 1 + more, goal)
        target = min(target + math.ceil(short), 2 * depth + cancelled)
        # At the same precision, a retry only adds levels to those that are kept. So the first one
        # lives on the spare bits if it can; after that, rounding is suspect.
        needed = precision(parameters, order, target, decay)
        if attempt or needed > bits + 64:
            bits = max(needed, 64 * (bits * 3 // 128))
    raise ConvergenceError(f"cannot reach {goal} here: the series has not settled by level {order}")
