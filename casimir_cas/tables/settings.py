"""What a table is asked to hold, checked before any work starts."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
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
    found: set[Irrep] = set()
    for item in _items(value):
        for part in plain(item).split(";") if isinstance(item, str) else [item]:
            found.update(_expanded(part, every))
    if not found or any(x.l is None for x in found):
        raise InputError("a table needs definite irreps with blocks, such as 0..20 or 1..20,1")
    return tuple(sorted(found, key=lambda x: (x.tail, x.l)))


@dataclass(frozen=True)
class TableSettings:
    """All that the blocks of one irrep depend on. `parameters` has no irrep and no `Δ`.

    `poles` is the last level whose poles are kept, or `None` for all.
    """

    parameters: Parameters
    max_derivative: int
    order: int
    bits: int
    poles: int | None
    normalization: str

    @staticmethod
    def read(
        parameters: Parameters,
        max_derivative: NumberLike,
        order: NumberLike,
        bits: NumberLike,
        *,
        poles: NumberLike = None,
        normalization: str = "paper",
    ) -> TableSettings:
        """From the request, and the sizes as typed."""
        if parameters.d is None:
            raise InputError("a table needs a number for d")
        settings = TableSettings(
            parameters.for_numbers(),
            bounds.check("derivative", read_count(max_derivative, "the maximal derivative")),
            bounds.check("order", read_count(order, "the order")),
            read_count(bits, "bits", least=1),
            None if poles is None else read_count(poles, "poles"),
            read_choice(normalization, "normalization", NORMALIZATIONS),
        )
        bounds.check("digits", settings.digits)
        return settings if (settings.poles or 0) < settings.order else replace(settings, poles=None)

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
    def damping(self) -> int:
        """The `k` for which the series of `(1 - r²)^k H` is what ends at the order.

        Spin makes `H` singular at `r = ±1`, so that its levels grow as a high power. This factor
        takes that away, and gains up to ten digits. The tables of the first release did without,
        and keep their numbers.
        """
        if replace(self, normalization="paper").is_released:
            return 0
        return min(2 * sum(self.parameters.spins) + 2, 2 * self.order // 5)

    @property
    def is_released(self) -> bool:
        """Whether the first release, with files of version 1, could make this table."""
        spins = self.parameters.spins
        return not self.options() and max(sum(spins[:2]), sum(spins[2:])) < 2

    def of(self, irrep: Irrep) -> Parameters:
        return replace(self.parameters, irrep=irrep)

    def options(self) -> dict[str, Any]:
        """The optional keywords of `table` that were given."""
        found = {name: x == "true" or x for name, x in self.correlator.options().items()}
        poles = {} if self.poles is None else {"poles": self.poles}
        scale = {} if self.normalization == "paper" else {"normalization": self.normalization}
        return found | poles | scale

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
        found = tuple(x for x in named if self.count_blocks(x))
        # This gives the reason if there is no block at all, or if the normalization does not apply.
        first = self.of((found or named)[-1])
        starts = chosen_blocks(first, None)
        normalized(self.normalization, first, starts)
        if empty := [x for x in named if x not in found]:
            message = f"these irreps have no block, and are left out: {listed(empty)}"
            warnings.warn(message, stacklevel=3)
        return found


def listed(irreps: Iterable[Irrep]) -> str:
    names = [f"({x})" for x in irreps]
    return " ".join(names if len(names) < 9 else [*names[:4], "...", *names[-2:]])
