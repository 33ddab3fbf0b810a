"""Exact rational functions of r, and their second-order jets along a curve."""

from dataclasses import dataclass

from flint import fmpq_poly

_ONE = fmpq_poly([1])


class Ratio:
    """A rational function of r, in lowest terms."""

    __slots__ = ("bottom", "top")

    def __init__(self, top, bottom=_ONE):
        top = fmpq_poly(top)
        common = top.gcd(bottom) * bottom.leading_coefficient()
        self.top, self.bottom = top // common, bottom // common

    def __bool__(self):
        return not self.top.is_zero()

    def __add__(self, other):
        if not (self and other):
            return self or other
        if self.bottom == other.bottom:
            return Ratio(self.top + other.top, self.bottom)
        return Ratio(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __sub__(self, other):
        return self + other * -1

    def __mul__(self, other):
        if not (self and other):
            return ZERO
        if isinstance(other, Ratio):
            return Ratio(self.top * other.top, self.bottom * other.bottom)
        return Ratio(self.top * other, self.bottom)

    def __truediv__(self, other):
        return Ratio(self.top * other.bottom, self.bottom * other.top)

    def series(self, length):
        """Return the first `length` terms at r = 0. A pole there is a ZeroDivisionError."""
        inverse, known = fmpq_poly([1 / self.bottom[0]]), 1
        while known < length:
            known *= 2
            inverse = inverse.mul_low(2 - self.bottom.mul_low(inverse, known), known)
        return self.top.mul_low(inverse, length)


ZERO = Ratio(0)


@dataclass(frozen=True)
class Jet:
    """A function's value and its first two derivatives at the start of a curve."""

    value: Ratio
    first: Ratio = ZERO
    second: Ratio = ZERO

    def __add__(self, other):
        return Jet(self.value + other.value, self.first + other.first, self.second + other.second)

    def __sub__(self, other):
        return self + other * -1

    def __mul__(self, other):
        if not isinstance(other, Jet):
            return Jet(self.value * other, self.first * other, self.second * other)
        return Jet(
            self.value * other.value,
            self.value * other.first + self.first * other.value,
            self.value * other.second + self.first * other.first * 2 + self.second * other.value,
        )

    def __truediv__(self, other):
        value = self.value / other.value
        first = (self.first - value * other.first) / other.value
        second = (self.second - first * other.first * 2 - value * other.second) / other.value
        return Jet(value, first, second)

    def log(self):
        """Return the logarithm of this function over its starting value."""
        first = self.first / self.value
        return Jet(ZERO, first, self.second / self.value - first * first)

    def exp(self):
        """Return the exponential of this function less its starting value."""
        return Jet(Ratio(1), self.first, self.second + self.first * self.first)
