"""The order and the poles that give a table a number of digits.

A model fitted to tables in `d = 3` gives the first guess. The table's own accuracy then decides.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from itertools import count
from math import ceil, comb, log2, log10, sqrt
from typing import NamedTuple, TypeVar

from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.reading import NumberLike, read_count
from casimir_cas.support import bounds, work
from casimir_cas.support.errors import AccuracyWarning, InputError
from casimir_cas.tables.settings import TableSettings, check_size

Result = TypeVar("Result")

# The digits that a level of the series gives in the end, and that a level of poles gives.
_PER_LEVEL = -log10(3 - sqrt(8))
_PER_POLE_LEVEL = 1.35

# Stored bits beyond those of the digits, for what a numerator cancels near its poles.
_SPARE_BITS = 16

# The fewest digits by which an aim is raised. They take two levels of poles, and one can be empty.
_LEAST_RAISE = 3

# How often a table is made before its digits count as out of reach.
_ATTEMPTS = 6


def order_for(settings: TableSettings, l: int, digits: float) -> int:
    """A guess of the order at which the series of spin `l` has these digits."""
    degree, spin = settings.max_derivative, float(settings.correlator.total_spin)
    wanted = digits + 1 + spin / 4 - min(max(0, l - spin), 4) / 2
    # A derivative weighs each level with a power of its number.
    return next(
        order
        for order in count(max(2, int(wanted / _PER_LEVEL)))
        if order * _PER_LEVEL - 0.75 * log10(comb(order + degree, degree)) >= wanted
    )


def poles_for(settings: TableSettings, l: int, digits: float) -> int:
    """A guess of the level of poles at which folding leaves spin `l` these digits."""
    spin = float(settings.correlator.total_spin)
    wanted, above = digits + min(spin, 1.5), max(0, l - spin)
    # Up to the level of its spin, an irrep has one more pole at each.
    return next(k for k in count(1) if k * _PER_POLE_LEVEL + 0.6 * min(above, k) >= wanted)


class Goal(NamedTuple):
    """The digits asked for, and the order and the poles if they were given too."""

    digits: int
    order: int | None
    poles: int | None

    @staticmethod
    def read(digits: NumberLike, order: NumberLike, settings: TableSettings) -> Goal:
        wanted = bounds.check("digits", read_count(digits, "digits", least=1))
        check_size("digits", wanted)
        if settings.bits < (bits := ceil(wanted * log2(10)) + _SPARE_BITS):
            raise InputError(f"{wanted} digits need {bits} bits or more, not {settings.bits}")
        return Goal(wanted, None if order is None else settings.order, settings.poles)

    def sizes(self, settings: TableSettings, l: int, aim: float, least: int) -> tuple[int, int]:
        """The order and the poles for `aim` digits. An order that is free is `least` or more."""
        return (
            max(least, order_for(settings, l, aim)) if self.order is None else self.order,
            poles_for(settings, l, aim) if self.poles is None else self.poles,
        )

    def shortfall(self, settings: TableSettings, reached: int) -> str:
        given = [f"{k} {x}" for k, x in self._asdict().items() if k != "digits" and x is not None]
        limits = " and ".join([*given, f"{settings.bits} bits"])
        return f"{self.digits} digits are out of reach with {limits}; the table has {reached}"


def reaching(
    goal: Goal,
    settings: TableSettings,
    irreps: Sequence[Irrep],
    damping: NumberLike,
    make: Callable[[TableSettings], tuple[Result, int]],
) -> Result:
    """The first result of `make` that has the digits, or else its last, with a warning.

    `make` gives a table and its digits. `settings` has all but the order, poles and damping.
    """
    # A digit too many costs far less than a second table.
    l, aim, history = min(int(x.l) for x in irreps), goal.digits + 1, list[int]()
    least = 0 if damping is None else 2 * read_count(damping, "damping")
    # How many raises must gain nothing. Without a size that is given, a limit is unlikely.
    patience = 2 if goal.order is None and goal.poles is None else 1
    sizes = goal.sizes(settings, l, aim, least)
    for _ in range(_ATTEMPTS):
        work.log.info("for %d digits: order %d, poles %d", goal.digits, *sizes)
        settings = settings.resized(*sizes, damping)
        result, reached = make(settings)
        if reached >= goal.digits:
            return result
        # A series that has not begun to converge shows no gain, though more levels would help.
        if reached or goal.order is not None:
            history.append(reached)
        aim += max(_LEAST_RAISE, goal.digits - reached + 1)
        sizes = goal.sizes(settings, l, aim, least)
        is_stalled = len(history) > patience and reached <= history[-1 - patience]
        if is_stalled or settings.resized(*sizes, damping) == settings:
            break
    warnings.warn(goal.shortfall(settings, reached), AccuracyWarning, stacklevel=4)
    return result
