"""How many couplings are allowed at generic `Δ`, without finding them.

The rotations that fix `n` split spin `l` into the helicities `0 … l`, and a coupling joins one
helicity of each operator to one of the irrep. At large `Δ`, conservation says `n·D = 0`, which
leaves only the helicity `l`. Since `n·D` is onto, the count is the same at generic `Δ`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product

from casimir_cas.embedding.counting import spin_product
from casimir_cas.inputs.correlator import SIDES, Correlator, Group, Side, Symmetry
from casimir_cas.inputs.helicity_basis import total_spins
from casimir_cas.inputs.irreps import Irrep, Row, Tail
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.rotations import Rotations, between
from casimir_cas.pairs.allowed import allowed_couplings, in_sector


@cache
def _helicities(
    spins: tuple[int, int], conserved: tuple[int, ...], parity: int | None, d: int | None
) -> Counter[tuple[int, int]]:
    """How often a pair holds each helicity. If it has a symmetry, `parity` is that of the irrep's
    boxes, plus 1 for an odd symmetry.

    The exchange pairs the helicities `(a, b)` with `(b, a)`. If `a = b` it is a sign: that of
    `n → -n`, which is the parity, times that of the antisymmetrised indices.
    """
    choices = ([spin] if k in conserved else range(spin + 1) for k, spin in enumerate(spins))
    return Counter(
        rows
        for a, b in product(*choices)
        for rows in spin_product(a, b, None if d is None else d - 1)
        if parity is None or a < b or (a == b and (parity + rows[1]) % 2 == 0)
    )


@cache
def _first_rows(group: Rotations, outer: Irrep, inner: Irrep, tail: Tail) -> Counter[Row]:
    """How many helicity couplings to a family need each length of its first row."""
    helicities = (
        y for x in total_spins(group, outer, inner) for y in group.helicities(x.irrep, tail)
    )
    return Counter(abs(x[0]) if x else 0 for x in helicities)


def _spinor_couplings(correlator: Correlator, side: Side, irrep: Irrep) -> Iterator[bool]:
    """In `Spin(3)` and `Spin(4)`, whether the symmetry keeps each way to join three helicities.

    Those of an operator are the weights `-l … l` in `d = 3`, and the spins `|l2| … l1` in `d = 4`.
    The exchange pairs most of the ways. On the others it is a sign, statistics included.
    """
    symmetry, odd, (l, y2, *_) = (
        correlator.symmetries[side],
        correlator.rotations.is_odd,
        irrep.rows,
    )
    choices = (
        [m for m in between(-x.l if odd else abs(x.tail[0]), x.l) if not conserved or abs(m) == x.l]
        for x, conserved in ((y.irrep, y.conserved) for y in correlator.pair(side))
    )
    for a, b in product(*choices):
        sigmas = [abs(a + b)] if odd else between(abs(a - b), a + b)
        for sigma in (x for x in sigmas if abs(y2) <= x <= l):
            if not symmetry or a != (partner := -b if odd else b):
                yield not symmetry or a < partner
            else:
                yield (-1) ** int(l - y2 + sigma) == symmetry.value


def count_couplings(correlator: Correlator, side: Side, irrep: Irrep) -> int:
    """The number of `generic` allowed couplings of one side to a definite irrep.

    >>> from casimir_cas.inputs.constraints import constrained
    >>> stress = constrained(Correlator.of([2, 2, 2, 2]), conserved="all", identical=True)
    >>> [count_couplings(stress, 0, Irrep(l)) for l in range(6)]
    [1, 0, 2, 0, 3, 0]
    """
    d, symmetry = correlator.reduced_to, correlator.symmetries[side]
    irreps = [x.irrep for x in correlator.pair(side)]
    if irrep.is_fermionic != correlator.exchanges_fermions:
        return 0
    if correlator.group is Group.SPIN and correlator.is_constrained_on(side):
        return sum(_spinor_couplings(correlator, side, irrep))
    if correlator.group is Group.SPIN or not all(x.is_symmetric_traceless for x in irreps):
        needed = _first_rows(correlator.rotations, irreps[side], irreps[1 - side], irrep.tail)
        return sum(n for row, n in needed.items() if row <= irrep.l)
    if any(irrep.rows[3:]) or (d is not None and not irrep.exists_in(d)):
        return 0
    l, y2, y3 = irrep.rows[:3]
    held = _helicities(
        (irreps[0].l, irreps[1].l),
        correlator.conserved_on(side),
        (l + y2 + y3 + (symmetry is Symmetry.ODD)) % 2 if symmetry else None,
        d,
    )
    return sum(n for (upper, lower), n in held.items() if l >= upper >= y2 >= lower >= y3)


def count_chosen(parameters: Parameters, side: Side, irrep: Irrep) -> int:
    """`count_couplings`, within the sector that was chosen, if one was."""
    if parameters.sector is None:
        return count_couplings(parameters.correlator, side, irrep)
    if irrep.is_fermionic != parameters.correlator.exchanges_fermions:
        return 0
    given = replace(parameters, irrep=irrep)
    return sum(in_sector(given, side, x) for x in allowed_couplings(given, side).generic)


def stable_spin(correlator: Correlator) -> Row:
    """From this `l` on the counts are constant, or alternate if the pair has a symmetry."""
    most = max(sum(x.irrep.rows[0] for x in correlator.pair(side)) for side in SIDES)
    return most if correlator.exchanges_fermions else max(2, int(most))


def pairs_alike(correlator: Correlator) -> bool:
    """Whether all four operators can be the same one."""
    return correlator.identical and len(set(correlator.operators)) == 1


def free_functions(parameters: Parameters, *, all_same: bool) -> int:
    """The number of free functions of the cross ratios: one for each family of blocks in `l`.

    If a pair has a symmetry, even and odd `l` are separate families. If `all_same`, the four
    operators are one, which needs `pairs_alike`, and only the symmetric sums of blocks occur.

    >>> currents = Parameters.read("1,1,1,1", conserved="all", identical=True)
    >>> free_functions(currents, all_same=True)
    7
    """
    correlator = parameters.correlator
    if all_same and not pairs_alike(correlator):
        raise ValueError("the two pairs differ, so the four operators cannot be the same")
    first, total = stable_spin(correlator), 0
    for tail, parity in product(parameters.tails, range(1 + any(correlator.symmetries))):
        irrep = Irrep(first + parity, tail)
        left, right = (count_chosen(parameters, side, irrep) for side in SIDES)
        if not all_same:
            total += left * right
        elif correlator.rotations.mirror(irrep) == irrep:
            total += left * (left + 1) // 2
        else:
            # Swapping the pairs takes the blocks of a chiral irrep to those of its mirror image.
            total += left * right * (tail[0] > 0)
    return total
