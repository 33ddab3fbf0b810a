"""The levels of whole blocks, with the limit in `Δ` taken exactly.

At a resonance a divisor vanishes. Up to the last one, every number is an exact series in a shift of
`Δ`. After that the levels go on in rationals or in balls.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import count, islice

from flint import ctx, fmpq_poly

from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods.fourier import numbers
from casimir_cas.methods.fourier.numbers import Number, Numbers, Poly
from casimir_cas.methods.fourier.operators import operators
from casimir_cas.methods.fourier.stepper import History, Level, Stepper, rotation_wanted
from casimir_cas.pairs.basis import Sector, basis_of
from casimir_cas.pairs.blocks import Start
from casimir_cas.recurrence.matrix_solver import by_sector
from casimir_cas.recurrence.singular import pole_error
from casimir_cas.recurrence.solver import PARAMETERS, Resonance
from casimir_cas.support import costs

# Levels that take fewer bytes than this may be kept.
_KEPT_BYTES = 10**9


def singular_levels(parameters: Parameters, sector: Sector, order: int) -> list[int]:
    """The level of each divisor that vanishes, up to `order`. `Δ` must be given."""
    given, l, levels = parameters.numbers(), parameters.exchanged.l, []
    h, tails = given["h"], {x.subs(given).number() for x in operators(sector).across}
    for m in range(1, order + 1):
        # The power k of x has the share (k + h - 1)² - (h - 1)² of the rotation Casimir.
        wanted = rotation_wanted(parameters, m).subs(given).number() + (h - 1) ** 2
        if wanted < min(tails) and given["Delta"] + m > h:
            break
        roots = [x.sqrt() for y in tails if (x := wanted - y) >= 0 and (x.p * x.q).is_square()]
        powers = (sign * root + 1 - h for root in roots for sign in (1, -1))
        levels += [m for k in powers if (k - l).q == 1 and abs(k) <= l + m]
    return levels


def _sectors(parameters: Parameters) -> list[Sector]:
    return [x for x in basis_of(parameters).sectors if parameters.exchanged.tail in x.tails]


def check_cost(
    parameters: Parameters, starts: Sequence[Start], order: int, *, exact: bool = False
) -> bool:
    """Refuse levels that would cost too much, and say if they are small enough to keep them all."""
    sizes = [0] * len(starts)
    for sector, own in by_sector(parameters, [x.weights() for x in starts]).items():
        for block in own:
            sizes[block] += sector.size
    numbers = (order + 1) * (order + 2 * parameters.spin + 2)
    symbols = 5 - len(parameters.numbers()) if exact else None
    one, every = (
        costs.levels_by_tops(x * numbers, order, ctx.prec, symbols)
        for x in (max(sizes), sum(sizes))
    )
    subject = f"order {order} of {len(starts)} block{'s' * (len(starts) > 1)}"
    (every if exact else every._replace(memory=one.memory)).check(subject)
    return every.memory < _KEPT_BYTES


def _converted(level: Level, poly: Callable[[list[Number]], Poly]) -> Level:
    """From series in the shift of `Δ` to their limits."""
    return {t: poly([fmpq_poly(y)[0] for y in x.coeffs()]) for t, x in level.items()}


class _Part:
    """The part of one block that lies in one sector."""

    def __init__(self, sector: Sector, first: int, history: History) -> None:
        self.sector, self._first, self.history = sector, first, history
        self.known = [history[0]["w", "1"]]

    def numbered(self, level: Level) -> Level:
        return {self._first + t: x for t, x in level.items()}


class FourierLevels:
    """The blocks with these starts, unless one has a pole up to the level `order`.

    A level has, for each `s`, the polynomial `2^l x^(l + m)` times the function that its top
    multiplies. The group must be `Spin(d)`, and the irrep definite.
    """

    def __init__(self, parameters: Parameters, starts: Sequence[Start], order: int) -> None:
        self._parameters, basis = parameters, basis_of(parameters)
        self._parts: list[list[_Part]] = [[] for _ in starts]
        tail, poles = parameters.exchanged.tail, dict[str, int]()
        for sector, own in by_sector(parameters, [x.weights() for x in starts]).items():
            singular = (
                [] if parameters.delta is None else singular_levels(parameters, sector, order)
            )
            stepper = Stepper(parameters, operators(sector), self._exact(len(singular) + 1))
            first, width = sector.starts[tail], sector.shape(tail)[1]
            for block, weights in own.items():
                tops = {first + p * width + q: PARAMETERS(x) for (p, q), x in weights.items()}
                part = _Part(sector, basis.numbers_in(sector)[0], stepper.first(tops))
                self._parts[block].append(part)
                try:
                    for m in range(1, max(singular, default=0) + 1):
                        part.known.append(stepper.step(part.history, m))
                        self._check_finite(part.known[-1])
                except Resonance:
                    poles[starts[block].label] = min(m, poles.get(starts[block].label, m))
        if poles:
            raise pole_error(parameters, poles)

    @staticmethod
    def resonances(parameters: Parameters, order: int) -> list[list[int]]:
        """Levels that were made for one order serve any other for which these are the same."""
        return [singular_levels(parameters, x, order) for x in _sectors(parameters)]

    def _exact(self, length: int) -> Numbers:
        if self._parameters.is_numeric():
            return numbers.shifted(self._parameters, length)
        return numbers.symbols(replace(self._parameters, delta=None))

    def _limit(self, kind: Numbers) -> Callable[[Level], Level]:
        """From the exact numbers of the first levels to their limits, of another kind."""
        if self._parameters.is_numeric():
            return lambda level: _converted(level, kind.poly)
        return lambda level: {
            t: kind.poly([y and kind.exact(y) for y in x.coeffs()]) for t, x in level.items()
        }

    def _check_finite(self, level: Level) -> None:
        if not self._parameters.is_numeric():
            try:
                self._limit(numbers.symbols(self._parameters))(level)
            except ZeroDivisionError:
                raise Resonance from None

    def blocks(self, kind: Numbers) -> Iterator[Iterator[Level]]:
        """For each block its levels, without end."""
        limit = self._limit(kind)
        stepper = cache(lambda sector: Stepper(self._parameters, operators(sector), kind))

        def levels(part: _Part) -> Iterator[Level]:
            yield from map(part.numbered, map(limit, part.known))
            history = {m: {k: limit(x) for k, x in own.items()} for m, own in part.history.items()}
            for m in count(len(part.known)):
                yield part.numbered(stepper(part.sector).step(history, m))

        for parts in self._parts:
            together = zip(*map(levels, parts), strict=True)
            yield ({s: x for level in each for s, x in level.items()} for each in together)

    def exactly(self, order: int) -> list[list[Level]]:
        given = self._parameters
        kind = numbers.rationals(given) if given.is_numeric() else numbers.symbols(given)
        return [list(islice(block, order + 1)) for block in self.blocks(kind)]
