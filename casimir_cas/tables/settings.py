"""What a table is asked to hold, checked before any work starts."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import prod
from numbers import Integral
from typing import Any, TypeAlias, cast

from flint import fmpq

from casimir_cas.inputs.correlator import SIDES, Correlator
from casimir_cas.inputs.irreps import Irrep, Row
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import (
    NumberLike,
    RowsLike,
    plain,
    quoted,
    read_choice,
    read_count,
    read_irrep,
    read_row,
    read_rows,
)
from casimir_cas.inputs.rotations import halved
from casimir_cas.numerics.components.expansion import NORMALIZATION, check_options
from casimir_cas.numerics.normalization import NORMALIZATIONS, normalized
from casimir_cas.numerics.routes import route
from casimir_cas.pairs.blocks import chosen_blocks
from casimir_cas.pairs.counting import count_couplings
from casimir_cas.support import bounds
from casimir_cas.support.errors import InputError

# Text such as "0..20", one spin, or a collection of these and of rows such as (2, 1).
IrrepsLike: TypeAlias = str | int | Iterable[RowsLike]

# The irreps that `all` stands for, given the first row.
Every: TypeAlias = Callable[[Row], Iterable[Irrep]]

# Blocks grow exponentially with the parameters, and a stored exponent has at most nine digits.
_LARGEST = 10**9

_RANGE = re.compile(r"([^.:]+)\.\.([^.:]+)(?:(?:\.\.|:)([^.:]+))?")


def _spin(value: NumberLike, name: str) -> Row:
    if (spin := read_row(value, name)) < 0:
        raise InputError(f"{name} must be 0 or more, not {quoted(value)}")
    return spin


def _spins(item: NumberLike, *, halves: bool = False) -> list[Row]:
    """One spin, or a range such as `0..20`, `0-20`, `1/2..9/2` or `0..20:2`.

    With `halves`, a range that names no step goes in steps of a half.
    """
    if not _is_range(item):
        return [_spin(item, "a row of the irrep")]
    match = _RANGE.fullmatch(re.sub(r"^([0-9]+)-", r"\1..", item))
    if not match:
        raise InputError(f"a range of spins looks like 0..20 or 0..20:2, not {quoted(item)}")
    low, high = (_spin(x, "a spin") for x in match.group(1, 2))
    check_size("a spin", bounds.check("irrep", int(max(low, high))))
    if low > high:
        raise InputError(f"the range {quoted(item)} is empty")
    step = 2 * read_count(match[3], "the step of a range", least=1) if match[3] else 2 - halves
    return [*map(halved, range(int(2 * low), int(2 * high) + 1, step))]


def _is_range(item: NumberLike) -> bool:
    return isinstance(item, str) and bool(re.search(r"\.\.|:|^[0-9]+-", item))


def _expanded(item: RowsLike, every: Every) -> list[Irrep]:
    """Commas separate the rows of an irrep, except in a rising list with a range: `0-26,49-52`."""
    first, *rest = rows = read_rows(item) or [0]
    if str(rows[-1]).lower() == "all":
        if len(rows) == 1:
            raise InputError("all needs a range of spins before it, as in 0..20,all")
        return [irrep for x in rows[:-1] for l in _spins(x, halves=True) for irrep in every(l)]
    if any(map(_is_range, rows)):
        ranges = [_spins(x) for x in rows]
        if all(a[-1] < b[0] for a, b in pairwise(ranges)):
            return [read_irrep(l) for spins in ranges for l in spins]
        if ".." in str(first) and not any(map(_is_range, rest)):
            return [read_irrep(",".join(map(str, [l, *rest]))) for l in ranges[0]]
        raise InputError(
            f"{quoted(item)} is ambiguous: write 1..20,1 for the irreps (l,1), and list spins in "
            "increasing order, as in 0-26,49-52"
        )
    if str(first) != "l":
        lengths = [_spins(x)[0] for x in rows]
        if any(lengths[3:]) or lengths != sorted(lengths, reverse=True):
            raise InputError(
                f"{quoted(item)} reads as the rows of one irrep, which must not grow, nor be more "
                "than three; several spins are written as 0..4:2 or 0;2;4"
            )
    return [read_irrep(item)]


def _items(value: IrrepsLike) -> list[RowsLike]:
    """A tuple of numbers is the rows of one irrep, as everywhere else; a list must be clear."""
    if isinstance(value, str):
        return [value]
    items = read_rows(value)  # type: ignore[arg-type]
    if len(items) > 1 and all(isinstance(x, Integral) for x in items):
        if isinstance(value, tuple):
            return [value]
        if isinstance(value, list) and value == sorted(value, reverse=True):
            raise InputError(
                f"irrep={quoted(value)} is ambiguous: give one irrep as a tuple, and several "
                "spins in increasing order"
            )
    return items


def read_irreps(
    value: IrrepsLike, every: Every = lambda l: [Irrep(l)] * isinstance(l, int)
) -> tuple[Irrep, ...]:
    """The irreps named, once each and sorted. In text, `;` separates the items of a list.

    >>> [str(x) for x in read_irreps("1..2,1; 0..4:2; 49")]
    ['0', '2', '4', '49', '1,1', '2,1']
    """
    irreps: set[Irrep] = set()
    for item in _items(value):
        for part in plain(item).split(";") if isinstance(item, str) else [item]:
            irreps.update(_expanded(part, every))
    if not irreps or any(x.l is None for x in irreps):
        raise InputError("a table needs definite irreps with blocks, such as 0..20 or 1..20,1")
    return tuple(sorted(irreps, key=lambda x: (x.tail, x.l)))


def check_size(name: str, value: fmpq | int) -> None:
    """Refuse a number that no table can hold, whatever limits are lifted."""
    if abs(fmpq(value)) > _LARGEST:
        raise InputError(
            f"{name} is too large for a table, which takes up to 10^9: {quoted(value)}"
        )


def _best_damping(parameters: Parameters, order: int) -> int:
    return min(2 * parameters.correlator.total_spin + 2, 2 * order // 5)


@dataclass(frozen=True)
class TableSettings:
    """All that the blocks of one irrep depend on. `parameters` has no irrep and no `Δ`.

    `folded_above` is the last level whose poles are kept, or `None` for all. `poles` is the level
    that was asked for, which may be the order or more.

    `damping` is the `k` for which the series of `(1 - r²)^k H` is what ends at the order. `H` is
    singular at `r = ±1`, the more so with spin, so that its levels grow as a power. This
    convergence factor takes that away, and gains up to ten digits.
    """

    parameters: Parameters
    max_derivative: int
    order: int
    bits: int
    poles: int | None = field(compare=False)
    folded_above: int | None
    normalization: str
    damping: int

    @staticmethod
    def read(
        parameters: Parameters,
        max_derivative: NumberLike,
        order: NumberLike,
        bits: NumberLike,
        *,
        poles: NumberLike = None,
        normalization: str = "paper",
        damping: NumberLike = None,
    ) -> TableSettings:
        """From the request, and the sizes as typed."""
        if parameters.d is None:
            raise InputError("a table needs a number for d")
        if parameters.basis != "paper":
            if parameters.correlator.rotations.d != 3:
                raise InputError("beyond the paper's basis, tables are for --group spin in d = 3")
            check_options(normalization, "casimir")
            normalization = NORMALIZATION
        degree = bounds.check("derivative", read_count(max_derivative, "the maximal derivative"))
        last = bounds.check("order", read_count(order, "the order"))
        level = None if poles is None else read_count(poles, "poles")
        power = (
            _best_damping(parameters, last) if damping is None else read_count(damping, "damping")
        )
        if 2 * power > last:
            raise InputError(f"damping can be at most half the order, not {quoted(power)}")
        settings = TableSettings(
            parameters.for_numbers(),
            degree,
            last,
            read_count(bits, "bits", least=1),
            level,
            level if level is not None and level < last else None,
            read_choice(normalization, "normalization", NORMALIZATIONS),
            power,
        )
        bounds.check("digits", settings.digits)
        for name, size in ("the maximal derivative", degree), ("the order", last):
            check_size(name, size)
        check_size("bits", settings.bits)
        check_size("d", parameters.d)
        check_size("delta12", parameters.delta12 or 0)
        check_size("delta34", parameters.delta34 or 0)
        return settings

    def resized(self, order: int, poles: int, damping: NumberLike) -> TableSettings:
        """With another order and level of poles. A `damping` of `None` follows the order."""
        sizes = self.max_derivative, order, self.bits
        normalization = self.normalization
        return self.read(
            self.parameters, *sizes, poles=poles, normalization=normalization, damping=damping
        )

    @property
    def digits(self) -> int:
        """Enough that one unit in the last place is below `2^-bits` of any number."""
        return self.bits * 30103 // 100000 + 2

    @property
    def orders(self) -> list[tuple[int, int]]:
        """The `(m, n)` of the derivatives that are stored."""
        return route(self.parameters).orders(self.max_derivative)

    @property
    def correlator(self) -> Correlator:
        return self.parameters.correlator

    @property
    def d(self) -> fmpq:
        return cast(fmpq, self.correlator.d)

    @property
    def _fits_version_1(self) -> bool:
        """Whether a file of version 1 can hold the blocks, in the paper's normalisation."""
        is_plain = not self.correlator.options() and self.folded_above is None
        return is_plain and max(map(self.correlator.spin_on, SIDES)) < 2

    @property
    def implied_damping(self) -> int:
        """The damping of a file of version 1 or 2, which does not state it."""
        return 0 if self._fits_version_1 else _best_damping(self.parameters, self.order)

    @property
    def file_version(self) -> int:
        """The lowest version whose readers understand these settings."""
        is_new = "pair_symmetry" in self.options() or self.parameters.basis != "paper"
        if is_new or self.damping != self.implied_damping:
            return 3
        return 1 if self._fits_version_1 and self.normalization == "paper" else 2

    def of(self, irrep: Irrep) -> Parameters:
        return replace(self.parameters, irrep=irrep)

    def options(self) -> dict[str, Any]:
        """The optional keywords of `table` that make a difference to the blocks."""
        options: dict[str, Any] = {
            k: x == "true" or x for k, x in self.correlator.options().items()
        }
        if self.folded_above is not None:
            options["poles"] = self.folded_above
        if self.normalization != "paper":
            options["normalization"] = self.normalization
        if self.damping != _best_damping(self.parameters, self.order):
            options["damping"] = self.damping
        return options

    def describe(self) -> dict[str, Any]:
        sizes = {"max_derivative": self.max_derivative, "order": self.order, "bits": self.bits}
        return self.parameters.describe() | sizes | self.options()

    def count_blocks(self, irrep: Irrep) -> int:
        return prod(count_couplings(self.correlator, x, irrep) for x in SIDES)

    def irreps(self, value: IrrepsLike) -> tuple[Irrep, ...]:
        """The irreps named. Those that the options leave without a block are left out."""

        def every(l: Row) -> list[Irrep]:
            shapes = [Irrep(l, tail) for tail in self.parameters.tails if tail[0] <= l]
            shapes = [x for x in shapes if x.is_fermionic == self.correlator.exchanges_fermions]
            return [x for x in shapes if x.exists_in(self.d) and self.count_blocks(x)]

        named = read_irreps(value, every)
        for irrep in named:
            self.parameters.updated(irrep=irrep)
            check_size("a spin", irrep.l or 0)
        with_blocks = tuple(x for x in named if self.count_blocks(x))
        # This gives the reason if there is no block at all, or if the normalization does not apply.
        first = self.of((with_blocks or named)[-1])
        starts = chosen_blocks(first, None)
        if first.basis == "paper":
            normalized(self.normalization, first, starts)
        if empty := [x for x in named if x not in with_blocks]:
            message = f"these irreps have no block, and are left out: {listed(empty)}"
            warnings.warn(message, stacklevel=3)
        return with_blocks


def listed(irreps: Iterable[Irrep]) -> str:
    names = [f"({x})" for x in irreps]
    return " ".join(names if len(names) < 9 else [*names[:4], "...", *names[-2:]])
