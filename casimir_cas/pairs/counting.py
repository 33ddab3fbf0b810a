"""How many couplings are allowed at generic `Δ`, without finding them.

The rotations that fix `n` split spin `l` into the helicities `0 … l`, and a coupling joins one
helicity of each operator to one of the irrep. At large `Δ`, conservation says `n·D = 0`, which
leaves only the helicity `l`. Since `n·D` is onto, the count is the same at generic `Δ`.
"""

from __future__ import annotations

from collections import Counter
from functools import cache
from itertools import product

from casimir_cas.embedding.counting import spin_product
from casimir_cas.inputs.correlator import SIDES, Correlator, Side, Symmetry, spins_on
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.paper_basis import tails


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


def count_couplings(correlator: Correlator, side: Side, irrep: Irrep) -> int:
    """The number of `generic` allowed couplings of one side to a definite irrep.

    >>> from casimir_cas.inputs.constraints import constrained
    >>> stress = constrained(Correlator.of([2, 2, 2, 2]), conserved="all", identical=True)
    >>> [count_couplings(stress, 0, Irrep(l)) for l in range(6)]
    [1, 0, 2, 0, 3, 0]
    """
    d, symmetry = correlator.reduced_to, correlator.symmetries[side]
    if any(irrep.rows[3:]) or (d is not None and not irrep.exists_in(d)):
        return 0
    l, y2, y3 = irrep.rows
    held = _helicities(
        spins_on(correlator.spins, side),
        correlator.conserved_on(side),
        (l + y2 + y3 + (symmetry is Symmetry.ODD)) % 2 if symmetry else None,
        d,
    )
    return sum(n for (upper, lower), n in held.items() if l >= upper >= y2 >= lower >= y3)


def stable_spin(correlator: Correlator) -> int:
    """From this `l` on the counts are constant, or alternate if the pair has a symmetry."""
    return max(2, *(sum(spins_on(correlator.spins, side)) for side in SIDES))


def pairs_alike(correlator: Correlator) -> bool:
    """Whether all four operators can be the same one."""
    return correlator.identical and len(set(correlator.operators)) == 1


def free_functions(correlator: Correlator, *, all_same: bool) -> int:
    """The number of free functions of the cross ratios: one for each family of blocks in `l`.

    If a pair has a symmetry, even and odd `l` are separate families. If `all_same`, the four
    operators are one, which needs `pairs_alike`, and only the symmetric sums of blocks occur.

    >>> from casimir_cas.inputs.constraints import constrained
    >>> currents = constrained(Correlator.of([1, 1, 1, 1]), conserved="all", identical=True)
    >>> free_functions(currents, all_same=True)
    7
    """
    if all_same and not pairs_alike(correlator):
        raise ValueError("the two pairs differ, so the four operators cannot be the same")
    first, total = stable_spin(correlator), 0
    for tail, parity in product(tails(correlator.spins), range(1 + any(correlator.symmetries))):
        irrep = Irrep(first + parity, tail)
        left, right = (count_couplings(correlator, side, irrep) for side in SIDES)
        total += left * (left + 1) // 2 if all_same else left * right
    return total
