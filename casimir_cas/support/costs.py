"""Fitted estimates of what exact work costs on one core, by which requests are refused.

They need be right only to a factor of a few. Values and tables have their own estimates.
"""

import math
from typing import NamedTuple

from casimir_cas.support import bounds


class Cost(NamedTuple):
    seconds: float
    # In bytes.
    memory: float = 0

    def check(self, subject: str) -> None:
        """Refuse the work if it is above the limits."""
        bounds.check_cost(subject, seconds=self.seconds, memory=self.memory)


# A PDE for each structure: from measurements on 1,1,1,0, on 1,1,1,1 and on 2,1,1,1.
PDES = bounds.Growth(78, seconds=(20, 2.6), memory=(7e7, 1.8), output=(2e6, 2.0))

# A recurrence as dots: measured on 2,1,2,1, with the powers that lead to it from 1,1,1,1.
DOTS = bounds.Growth(150, seconds=(270, 2.2), memory=(1.9e9, 1.9), output=(4.2e7, 2.2))

# Python's overhead on one exact number: a term of a residue, or a coefficient of a level.
_SECONDS_PER_TERM = 3e-5


def gegenbauer_in_symbolic_d(spin: int) -> Cost:
    """A level has `spin²/8` terms of about `spin` digits, which gives the power of the memory."""
    measured_spin, measured = 400, Cost(seconds=100, memory=1.6e9)
    # The cap keeps the floats finite.
    ratio = min(spin, 10**9) / measured_spin
    return Cost(measured.seconds * ratio**3.5, measured.memory * ratio**3)


def seed(boxes: int) -> Cost:
    """A seed harmonic with so many boxes under its first row. Each box costs ten times more."""
    measured_boxes, measured_seconds = 6, 40
    # The cap keeps the float finite.
    return Cost(measured_seconds * 10.0 ** min(boxes - measured_boxes, 9))


def matrix_recurrence(
    levels: float, structures: int, runs: float, *, with_poles: int, polynomial: int
) -> Cost:
    """Running the matrix form, with some symbols in the denominators and some only above them."""
    # For scalars at numbers, the time is the cube of the levels. Each symbol with poles lengthens
    # the denominators, so it makes a level count for more and raises the power.
    levels_in_one_second, weight_per_symbol, power_per_symbol = 70, 2.6, 1.2
    size = levels * (1 + weight_per_symbol * with_poles) / levels_in_one_second
    seconds = math.pow(size, 3 + power_per_symbol * with_poles)
    # Any other symbol multiplies the terms of a numerator, by its degree.
    seconds *= (1 + levels / 10) ** polynomial
    # The matrices are sparse, and a block does not reach every structure.
    return Cost(seconds * (runs * math.pow(structures, 0.8)))


def levels_by_components(order: int, structures: int, blocks: int) -> Cost:
    """Each `F_t` has about `order²` numbers in all its levels, each of about `order` digits."""
    numbers = blocks * math.pow(structures, 1.1) * order**2
    # From this order on, the arithmetic on the digits outweighs the overhead.
    long_numbers, bytes_per_order = 400, 3
    seconds = _SECONDS_PER_TERM * numbers * (1 + order / long_numbers)
    return Cost(seconds, bytes_per_order * numbers * order)


def residues(order: int, entries: int, symbols: int) -> Cost:
    """Listing poles. Each level has residues whose entries have that degree in each symbol."""
    return Cost(_SECONDS_PER_TERM * entries * order ** (1 + symbols))


def modular_elimination(size: int) -> Cost:
    """Eliminating in a square matrix of machine integers."""
    return Cost(3e-10 * size**3, 20 * size**2)


def crossing_equations(equations: int, powers: int, lost: int) -> Cost:
    """Each equation weighs every power, and more for each structure that crossing has `lost`."""
    entries = equations * powers
    return Cost(2e-6 * entries * (2 + lost * powers / 4), 200 * entries * (1 + lost))


def levels_by_tops(numbers: int, order: int, bits: int, symbols: int | None) -> Cost:
    """So many coefficients of powers of `x`: as balls, or exactly with so many `symbols`."""
    if symbols is None:
        return Cost(
            numbers * (1e-5 + 1e-8 * bits * math.sqrt(1 + bits / 1000)), numbers * (bits / 8 + 80)
        )
    # An exact number grows with the order, and so does its degree in each symbol.
    terms = math.pow(1 + order, 1.2 * symbols)
    seconds = (2e-3 * terms if symbols else 1e-4) * (1 + order / 30)
    return Cost(numbers * seconds, numbers * terms * (200 + 20 * order))


def derivatives_by_components(functions: int, degree: int, order: int, product: float) -> Cost:
    """From the levels to the derivatives, if one `product` of two balls takes so many seconds."""
    size = degree + 1
    return Cost(functions * product * size * (size**2 + 30 * order), 400 * functions * size**2)
