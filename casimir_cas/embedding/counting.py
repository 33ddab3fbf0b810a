"""Counting the four-point structures, without building them.

Four points span a plane, so the structures are the singlets of the group `O(d - 2)` that rotates
the directions across it (arXiv:1612.08987). Spin `l` holds `l - k + 1` copies of its spin `k`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import product

from casimir_cas.inputs.paper_basis import Spins

# An irrep of O(d - 2), by its two rows.
_Rows = tuple[int, int]


def _exists(rows: _Rows, across: int | None) -> bool:
    return across is None or sum(min(row, 2) for row in rows) <= across


def _restricted(spin: int, across: int | None) -> dict[int, int]:
    """How often each spin of `O(across)` occurs in this spin of `O(across + 2)`."""
    if across == 0:
        return {0: min(spin + 1, 2)}
    return {k: spin - k + 1 for k in range(spin + 1) if _exists((k, 0), across)}


def spin_product(a: int, b: int, dimension: int | None) -> Iterator[_Rows]:
    """The irreps of `O(dimension)` in `(a) ⊗ (b)`: contract some indices, antisymmetrise some."""
    if not (_exists((a, 0), dimension) and _exists((b, 0), dimension)):
        return
    most = min(a, b)
    for contracted in range(most + 1):
        for second in range(most - contracted + 1):
            rows = a + b - 2 * contracted - second, second
            # In a plane, helicities only add or subtract.
            planar = second or contracted in (0, most)
            if _exists(rows, dimension) and (dimension != 2 or planar):
                yield rows


def _content(first: int, second: int, across: int | None) -> Counter[_Rows]:
    """The multiplicity of each irrep in a pair of operators."""
    multiplicities: Counter[_Rows] = Counter()
    for (a, x), (b, y) in product(*(_restricted(l, across).items() for l in (first, second))):
        for rows in spin_product(a, b, across):
            multiplicities[rows] += x * y
    return multiplicities


def _swap_trace(spin: int, across: int | None) -> Counter[_Rows]:
    """For two equal spins, the trace of their exchange on the copies of each irrep."""
    traces: Counter[_Rows] = Counter()
    for a, copies in _restricted(spin, across).items():
        for rows in spin_product(a, a, across):
            traces[rows] += copies * (-1) ** rows[1]
    return traces


def count_in_dimension(
    spins: Spins, d: int | None = None, permutations: int = 1, sign: int = 1
) -> int:
    """The number of independent `Q_s` in integer `d`, or in generic `d` for `None`.

    `permutations` is how many of those that fix `u` and `v` are symmetries: 2 if each pair has a
    symmetry, and 4 if all the operators are one. `sign` is the product of the pairs' signs.

    >>> [count_in_dimension((2, 2, 2, 2), 3, permutations) for permutations in (1, 4)]
    [313, 97]
    """

    def singlets(left: Counter[_Rows], right: Counter[_Rows]) -> int:
        return sum(x * right[rows] for rows, x in left.items())

    across = None if d is None else d - 2
    total = singlets(_content(*spins[:2], across), _content(*spins[2:], across))
    # Burnside's lemma. Each permutation other than the identity swaps two pairs.
    trace = singlets(_swap_trace(spins[0], across), _swap_trace(spins[2], across))
    return (total + (permutations - 1) * sign * trace) // permutations
