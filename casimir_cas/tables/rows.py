"""From the levels of the recursion's blocks to those of each partial fraction of a table's block.

A block is `W(Δ) H(Δ)`, where the weights `W` are polynomials. Its poles come from those of `H`. Its
polynomial part comes from the first terms of `H = Σ_k S_k / Δ^k` at large `Δ`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import comb
from operator import add

from flint import arb, arb_mat, fmpq, fmpq_mat

from casimir_cas.tables.diagonal import DiagonalLevels, SetPlan
from casimir_cas.tables.folding import PartialFraction
from casimir_cas.tables.weights import BlockWeights

_ZERO = arb(0)

# The part and the fraction that each row of the matrix is for.
_Share = tuple[list[tuple[int, int]], arb_mat]


class Rows:
    """`S_0` to `S_growth`, and then each residue of `H`, for some bundles.

    Each is a matrix with a row for each block of the recursion. It has a column for each of the
    `levels` and each bundle, but for the first levels where it is zero. If not `rigorous`, the
    rounding in the recursion counts as part of the approximation.
    """

    def __init__(
        self, family: SetPlan, levels: DiagonalLevels, count: int, growth: int, rigorous: bool
    ) -> None:
        self.levels, self.width, self._growth = list(levels), len(levels) * count, growth
        left, right = map(len, family.couplings)
        size, order = left * count * right, range(0, left * count * right, count * right)
        places = [p + k * right + q for k in range(count) for p in order for q in range(right)]
        sums = [
            [comb(k - 1, n - 1) * at ** (k - n) if n <= k else 0 for at, n in family.poles]
            for k in range(1, growth + 1)
        ]
        kernel, found = arb_mat(sums), [list[arb]() for _ in range(growth + 1 + len(family.poles))]
        for level in levels.values():
            if growth:
                residues = level[size:] + [_ZERO] * (size * (len(family.poles) + 1) - len(level))
                added = kernel * arb_mat(len(family.poles), size, residues)
                level = level[:size] + added.entries() + level[size:]
            for first, row in zip(range(0, size * len(found), size), found, strict=True):
                if first < len(level):
                    row += [level[first + k] for k in places]
                elif row:
                    row += [_ZERO] * size
        matrices = [arb_mat(len(x) // (left * right), left * right, x).transpose() for x in found]
        self._matrices = matrices if rigorous else [x.mid() for x in matrices]

    def large_delta(self) -> list[arb_mat]:
        return self._matrices[: self._growth + 1]

    def residues(self) -> list[arb_mat]:
        return self._matrices[self._growth + 1 :]


class Shares:
    """What each of the `Rows` adds to each of these fractions, in each part of one block."""

    def __init__(
        self,
        family: SetPlan,
        parts: Sequence[BlockWeights],
        fractions: Sequence[PartialFraction],
    ) -> None:
        self._size, places = (len(parts), len(fractions)), {x: k for k, x in enumerate(fractions)}
        self._growth = -min(x.power for x in fractions)

        def share(terms: Iterator[tuple[int, PartialFraction, fmpq_mat]]) -> _Share:
            kept = {(k, places[x]): y.entries() for k, x, y in terms if y and x in places}
            return list(kept), arb_mat(list(kept.values()))

        self._shares = [
            share(
                (k, PartialFraction(fmpq(0), -power), x)
                for k, part in enumerate(parts)
                for power, x in enumerate(part.by_power[first:])
            )
            for first in range(self._growth + 1)
        ] + [
            share(
                (k, *x) for k, part in enumerate(parts) for x in part.over(PartialFraction(*pole))
            )
            for pole in family.poles
        ]

    def __call__(self, rows: Rows) -> list[list[tuple[arb, ...]]]:
        """By part, by column of the rows, and by fraction."""
        parts, count = self._size
        sums, zeros = [[list[arb]()] * count for _ in range(parts)], [_ZERO] * rows.width
        used = rows.large_delta()[: self._growth + 1] + rows.residues()
        for (places, weights), row in zip(self._shares, used, strict=True):
            if places and row.ncols():
                front = zeros[row.ncols() :]
                for (part, k), x in zip(places, (weights * row).tolist(), strict=True):
                    known = sums[part][k]
                    sums[part][k] = list(map(add, known, front + x)) if known else front + x
        return [list(zip(*(x or zeros for x in own), strict=True)) for own in sums]
