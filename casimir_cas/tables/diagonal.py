"""The recursion in `Δ` on the diagonal `η = 1`, level by level, for many irreps at once.

With `𝒢 = r^Δ envelope · H`, each of the `components` of `H` on the diagonal is

    H(Δ) = H_∞ + Σ_poles residue / (Δ - position)^power,

and `eq:recinDelta` of arXiv:1603.05552, where `H` is called `h`, gives level `m` of a residue from
earlier levels of the null blocks. All irreps need the same null blocks, so each is computed once.
Levels include their factor `r*^m`.

The recursion runs on the bundles of the components. One never meets another, and no sum is taken in
an order that depends on what else is being computed. So any share of the bundles and irreps
gives the same bits.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from math import comb, lcm
from operator import add
from typing import NamedTuple

from flint import arb, arb_mat, fmpq, fmpq_mat

from casimir_cas.inputs.correlator import SIDES
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.methods.poles.block_sets import BlockSet
from casimir_cas.methods.poles.parts import PrincipalParts
from casimir_cas.pairs.basis import basis_of
from casimir_cas.support import work
from casimir_cas.tables.components import components
from casimir_cas.tables.settings import TableSettings

# A value of Δ in steps of `1/unit`, with the power of a pole or the order of a derivative there.
# Integers are far quicker keys than fractions.
Place = tuple[int, int]

# By level, one row after another: first `H_∞`, and then each residue, as far as they are not zero.
# A row is ordered by left coupling, then by bundle, and then by right coupling.
DiagonalLevels = dict[int, list[arb]]

# Points of one null block are evaluated in groups of this size, each only as far as it is needed.
_GROUP = 10


class SetPlan:
    """The blocks of one irrep: their poles, and the points at which other irreps need them."""

    def __init__(self, parts: PrincipalParts, block_set: BlockSet, order: int, unit: int) -> None:
        self.block_set, self.scale = block_set, parts.scale(block_set.irrep)
        self.couplings, self.terms = parts.couplings(block_set), parts.terms(block_set, order)
        self.places = [(int((x.position * unit).p), x.power) for x in self.terms]
        self.rows = {place: row for row, place in enumerate(dict.fromkeys(self.places), start=1)}
        self.poles = list(dict.fromkeys((x.position, x.power) for x in self.terms))
        # The last level that each group of points needs, the kernel for them, and their uses.
        self.groups: list[tuple[int, arb_mat, list[list[_Use]]]] = []


class _Use(NamedTuple):
    """Levels up to `last` of a null block go `shift` levels later into a row of `family`.

    On the way they are multiplied by a number, or by a matrix on either side or both.
    """

    last: int
    shift: int
    family: SetPlan
    row: int
    number: arb | None
    left: arb_mat | None
    right: arb_mat | None


def _factors(
    left: fmpq_mat, right: fmpq_mat, power: arb
) -> tuple[arb | None, arb_mat | None, arb_mat | None]:
    """The last fields of a `_Use`. A side with one coupling is only a number."""
    if right.nrows() == right.ncols() == 1:
        if left.nrows() == left.ncols() == 1:
            return power * (left[0, 0] * right[0, 0]), None, None
        return None, arb_mat(left.transpose() * right[0, 0]) * power, None
    if left.nrows() == left.ncols() == 1:
        return None, None, arb_mat(right * left[0, 0]) * power
    return None, arb_mat(left.transpose()) * power, arb_mat(right)


def block_set_of(irrep: Irrep) -> BlockSet:
    return BlockSet(Irrep(irrep.l or 0, irrep.tail))


class Recursion:
    """All that the components share, at the working precision."""

    def __init__(self, settings: TableSettings, irreps: Sequence[Irrep]) -> None:
        self._settings, self._wanted = settings, [block_set_of(x) for x in irreps]
        self.unit = int(settings.parameters.numbers()["h"].q)
        # This times most of the 1/gap is a whole number, which is shorter and multiplies faster.
        self._multiple = lcm(*range(1, 4 * settings.order))
        self._fraction = cache(self._taylor_coefficient)
        self.parts = PrincipalParts(settings.parameters, symmetric=True)
        self.families: dict[BlockSet, SetPlan] = {}
        for block_set, points in self._plan().items():
            self._group(self.families[block_set], points)
        self._leading = {x: self._find_leading(x) for _, x in sorted(self.families.items())}

    def _plan(self) -> dict[BlockSet, dict[Place, list[_Use]]]:
        """Visit the null irreps in the order of the earliest level at which they matter."""
        order, unit = self._settings.order, self.unit
        uses: dict[BlockSet, dict[Place, list[_Use]]] = defaultdict(lambda: defaultdict(list))
        wanted: list[list[BlockSet]] = [[] for _ in range(order)] + [self._wanted]
        powers = [(3 - arb(8).sqrt()) ** level / self._multiple for level in range(order + 1)]
        for last in work.progress(range(order, -1, -1), order + 1, "residues, levels"):
            for block_set in wanted[last]:
                if block_set in self.families:
                    continue
                family = self.families[block_set] = SetPlan(self.parts, block_set, last, unit)
                for term, place in zip(family.terms, family.places, strict=True):
                    level, row = term.level, family.rows[place]
                    uses[term.null][place[0] + level * unit, term.taylor] += [
                        _Use(last - level, level, family, row, *_factors(*x, powers[level]))
                        for x in term.products
                    ]
                    wanted[last - level].append(term.null)
        return uses

    def _find_leading(self, family: SetPlan) -> list[list[fmpq]]:
        """`H_∞`: a row for each block, with the right coupling running fastest."""
        (j, tail), basis = family.block_set.irrep, basis_of(self._settings.parameters)
        rows, columns = (len(basis.owners(side, tail)) for side in SIDES)
        left, right = ([{p: x.number() for p, x in v.items()} for v in y] for y in family.couplings)
        weights = fmpq_mat(len(left) * len(right), rows * columns)
        for row, (first, second) in enumerate((a, b) for a in left for b in right):
            for p, x in first.items():
                for q, y in second.items():
                    weights[row, p * columns + q] = x * y
        leading = components(self._settings).leading
        return leading(j, tail, family.scale, family.block_set.k, weights).tolist()

    def _taylor_coefficient(self, gap: int, power: int, k: int) -> arb:
        """The coefficient of `x^k` in `(x + gap)^-power`, times the common multiple."""
        if not gap:
            # On the pole, only the finite part is wanted.
            return arb(0)
        factor = (-1) ** k * comb(power + k - 1, k) * self._multiple
        return arb(factor * fmpq(self.unit, gap) ** (power + k))

    def _group(self, family: SetPlan, uses: dict[Place, list[_Use]]) -> None:
        last = {point: max(use.last for use in uses[point]) for point in uses}
        points, fraction = sorted(uses, key=last.__getitem__, reverse=True), self._fraction
        for start in range(0, len(points), _GROUP):
            group = points[start : start + _GROUP]
            kernel = [
                [
                    arb(self._multiple * (k == 0)),
                    *[fraction(point - at, power, k) for at, power in family.rows],
                ]
                for point, k in group
            ]
            family.groups.append((last[group[0]], arb_mat(kernel), [uses[x] for x in group]))

    def levels(self, chosen: range) -> list[DiagonalLevels]:
        """These bundles of the blocks of each irrep."""
        order, found = self._settings.order, {x: DiagonalLevels() for x in self._wanted}
        # What has arrived at each level, by family and row.
        arrived: list[dict[SetPlan, dict[int, list[arb]]]] = [
            defaultdict(dict) for _ in range(order + 1)
        ]
        for family, blocks in self._leading.items():
            size = len(family.couplings[1])
            sides = [blocks[k : k + size] for k in range(0, len(blocks), size)]
            arrived[0][family][0] = [arb(x[t]) for side in sides for t in chosen for x in side]
        share = f"{chosen.start + 1} to {chosen.stop} of {len(components(self._settings).bundles)}"
        for m in work.progress(range(order + 1), order + 1, f"the diagonal ({share}), levels"):
            for family in self._leading:
                if rows := arrived[m].pop(family, None):
                    zeros, entries = [arb(0)] * len(next(iter(rows.values()))), []
                    for row in range(max(rows) + 1):
                        entries += rows.get(row, zeros)
                    if family.block_set in found:
                        found[family.block_set][m] = entries
                    if family.groups and m <= family.groups[0][0]:
                        height = len(family.rows) + 1
                        padded = entries + zeros * (height - max(rows) - 1)
                        _pass_on(family, m, arb_mat(height, len(zeros), padded), arrived)
        return list(found.values())


def _pass_on(
    family: SetPlan,
    m: int,
    level: arb_mat,
    arrived: list[dict[SetPlan, dict[int, list[arb]]]],
) -> None:
    """Evaluate one level at every point, and add it to the residues that need it."""
    for last, kernel, points in family.groups:
        if last < m:
            break
        for value, uses in zip((kernel * level).tolist(), points, strict=True):
            for needed, shift, target, row, number, left, right in uses:
                if needed < m:
                    continue
                term = value if number is None else [x * number for x in value]
                if left is not None:
                    size = left.ncols()
                    term = (left * arb_mat(size, len(term) // size, term)).entries()
                if right is not None:
                    size = right.nrows()
                    term = (arb_mat(len(term) // size, size, term) * right).entries()
                rows = arrived[m + shift][target]
                rows[row] = list(map(add, rows[row], term)) if row in rows else term
