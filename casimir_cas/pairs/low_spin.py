"""Which structures exist at low `j`, and what the others reduce to.

Each pair has its own relations, `Pair.fold`. Those between structures are their products.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from itertools import product

from flint import fmpq

from casimir_cas.algebra.rational import Field
from casimir_cas.algebra.sparse import Matrix
from casimir_cas.inputs.irreps import Irrep, Tail
from casimir_cas.inputs.paper_basis import Spins, Structure, structures, tails
from casimir_cas.pairs.matrices import Pair, pair
from casimir_cas.pairs.numbering import structure_numbers

# By `(s, j)`, each structure that does not exist, as weights of those `t` that do.
Folds = Mapping[tuple[int, int], Mapping[int, fmpq]]


@cache
def existing(own: Pair, irrep: Irrep) -> tuple[int, ...]:
    """The couplings of a pair that are no combination of earlier ones at this spin."""
    if irrep.is_definite:
        return tuple(sorted({row for row, _ in own.fold(irrep.tail, irrep.l)}))
    return tuple(range(len(own.couplings(irrep.tail))))


def onto_existing(own: Pair, irrep: Irrep, ring: Field) -> Matrix:
    """`Pair.fold` at a definite irrep, with rows only for the `existing` couplings."""
    row = existing(own, irrep).index
    return {(row(p), q): ring(x) for (p, q), x in own.fold(irrep.tail, irrep.l).items()}


def _by_existing(own: Pair, tail: Tail, j: int) -> Mapping[int, Mapping[int, fmpq]]:
    """Each coupling as weights of the `existing` ones. It has none if the irrep does not exist."""
    columns: dict[int, dict[int, fmpq]] = defaultdict(dict)
    if Irrep(j, tail).is_among(own.tails):
        for (row, column), x in own.fold(tail, j).items():
            columns[column][row] = x.number()
    return columns


@cache
def folds(spins: Spins, j: int) -> Mapping[int, Mapping[int, fmpq]]:
    """The structures that do not exist at `j >= 0`, each as a combination of those that do."""
    pairs, number = (pair(*spins[:2]), pair(*spins[2:])), structure_numbers(spins)
    sides = {tail: [_by_existing(x, tail, j) for x in pairs] for tail in tails(spins)}
    missing = {}
    for (tail, p, q), s in number.items():
        left, right = sides[tail]
        weights = product(left[p].items(), right[q].items())
        image = {number[tail, a, b]: x * y for (a, x), (b, y) in weights}
        if s not in image:
            missing[s] = image
    return missing


def generic_from(spins: Spins) -> int:
    """The least `j` from which every structure exists."""
    return max(spins[0] + spins[1], spins[2] + spins[3])


def all_folds(spins: Spins) -> Folds:
    return {(s, j): x for j in range(generic_from(spins)) for s, x in folds(spins, j).items()}


def blocks_of(spins: Spins, irrep: Irrep) -> tuple[Structure, ...]:
    """The structures from which the blocks of this irrep start."""
    if not irrep.is_among(tails(spins)):
        return ()
    left, right = existing(pair(*spins[:2]), irrep), existing(pair(*spins[2:]), irrep)
    number = structure_numbers(spins)
    return tuple(structures(spins)[number[irrep.tail, p, q] - 1] for p, q in product(left, right))
