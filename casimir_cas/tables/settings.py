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
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.paper_basis import tails
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import (
    NumberLike,
    RowsLike,
    plain,
    quoted,
    read_choice,
    read_count,
    read_irrep,
    read_rows,
)
from casimir_cas.numerics.normalization import NORMALIZATIONS, normalized
from casimir_cas.pairs.blocks import chosen_blocks
from casimir_cas.pairs.counting import count_couplings
from casimir_cas.support import bounds
from casimir_cas.support.errors import InputError

# Text such as "0..20", one spin, or a collection of these and of rows such as (2, 1).
IrrepsLike: TypeAlias = str | int | Iterable[RowsLike]

# The irreps that `all` stands for, given the first row.
Every: TypeAlias = Callable[[int], Iterable[Irrep]]

# Blocks grow exponentially with the parameters, and a stored exponent has at most nine digits.
_LARGEST = 10**9

_RANGE = re.compile(r"([^.:]+)\.\.([^.:]+)(?:(?:\.\.|:)([^.:]+))?")


def _spins(item: NumberLike) -> range:
    """One spin, or a range such as `0..20`, `0-20` or `0..20:2`."""
    if not _is_range(item):
        spin = read_count(item, "a row of the irrep")
        return range(spin, spin + 1)
    match = _RANGE.fullmatch(re.sub(r"^([0-9]+)-", r"\1..", item))
    if not match:
        raise InputError(f"a range of spins looks like 0..20 or 0..20:2, not {quoted(item)}")
    low, high = (bounds.check("irrep", read_count(x, "a spin")) for x in match.group(1, 2))
    check_size("a spin", high)
    if low > high:
        raise InputError(f"the range {quoted(item)} is empty")
    return range(low, high + 1, read_count(match[3] or 1, "the step of a range", least=1))


def _is_range(item: NumberLike) -> bool:
    return isinstance(item, str) and bool(re.search(r"\.\.|:|^[0-9]+-", item))


def _expanded(item: RowsLike, every: Every) -> list[Irrep]:
    """Commas separate the rows of an irrep, except in a rising list with a range: `0-26,49-52`."""
    first, *rest = rows = read_rows(item) or [0]
    if str(rows[-1]).lower() == "all":
        if len(rows) == 1:
            raise InputError("all needs a range of spins before it, as in 0..20,all")
        return [irrep for x in rows[:-1] for l in _spins(x) for irrep in every(l)]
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


def read_irreps(value: IrrepsLike, every: Every = lambda l: [Irrep(l)]) -> tuple[Irrep, ...]:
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
    return min(2 * sum(parameters.spins) + 2, 2 * order // 5)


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

    @property
    def digits(self) -> int:
        """Enough that one unit in the last place is below `2^-bits` of any number."""
        return self.bits * 30103 // 100000 + 2

    @property
    def correlator(self) -> Correlator:
        return self.parameters.correlator

    @property
    def d(self) -> fmpq:
        return cast(fmpq, self.correlator.d)

    @property
    def _fits_version_1(self) -> bool:
        """Whether a file of version 1 can hold the blocks, in the paper's normalisation."""
        spins = self.parameters.spins
        is_plain = not self.correlator.options() and self.folded_above is None
        return is_plain and max(sum(spins[:2]), sum(spins[2:])) < 2

    @property
    def implied_damping(self) -> int:
        """The damping of a file of version 1 or 2, which does not state it."""
        return 0 if self._fits_version_1 else _best_damping(self.parameters, self.order)

    @property
    def file_version(self) -> int:
        """The lowest version whose readers understand these settings."""
        if self.damping != self.implied_damping or "pair_symmetry" in self.options():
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

        def every(l: int) -> list[Irrep]:
            shapes = (Irrep(l, tail) for tail in tails(self.parameters.spins) if tail[0] <= l)
            return [x for x in shapes if x.exists_in(self.d) and self.count_blocks(x)]

        named = read_irreps(value, every)
        for irrep in named:
            self.parameters.updated(irrep=irrep)
            check_size("a spin", irrep.l or 0)
        with_blocks = tuple(x for x in named if self.count_blocks(x))
        # This gives the reason if there is no block at all, or if the normalization does not apply.
        first = self.of((with_blocks or named)[-1])
        starts = chosen_blocks(first, None)
        normalized(self.normalization, first, starts)
        if empty := [x for x in named if x not in with_blocks]:
            message = f"these irreps have no block, and are left out: {listed(empty)}"
            warnings.warn(message, stacklevel=3)
        return with_blocks


def listed(irreps: Iterable[Irrep]) -> str:
    names = [f"({x})" for x in irreps]
    return " ".join(names if len(names) < 9 else [*names[:4], "...", *names[-2:]])
