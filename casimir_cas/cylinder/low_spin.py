"""Which structures exist at low `j`, and what the others reduce to.

A harmonic is fixed by its top term, so linear relations between harmonics are those between their
top terms. These have integer coefficients, and do not depend on `h`.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

from flint import fmpq, fmpq_mat

from casimir_cas.cylinder.harmonics import dress
from casimir_cas.cylinder.seeds import top_minors
from casimir_cas.cylinder.variables import CYLINDER, LEFT
from casimir_cas.inputs.irreps import Irrep, Tail
from casimir_cas.inputs.paper_basis import Coupling, Spins, Structure, couplings, structures

# By `(s, j)`, each structure that does not exist, as weights of those `t` that do.
Folds = Mapping[tuple[int, int], Mapping[int, fmpq]]


@cache
def _reductions(
    first: int, second: int, tail: Tail, j: int
) -> dict[Coupling, dict[Coupling, fmpq]]:
    """Each coupling in terms of the earliest independent ones."""
    basis = couplings(first, second, tail)
    if j >= first + second:
        return {coupling: {coupling: fmpq(1)} for coupling in basis}
    top = CYLINDER["eta"] ** (j - tail[0]) * top_minors(tail)
    columns = [dress(top, coupling, LEFT).subs({"D": 0}).numerator.to_dict() for coupling in basis]
    terms = sorted({term for column in columns for term in column})
    matrix = fmpq_mat([[column.get(term, fmpq(0)) for column in columns] for term in terms])
    echelon, rank = matrix.rref()
    pivots = [next(k for k in range(len(basis)) if echelon[row, k]) for row in range(rank)]
    return {
        coupling: {basis[p]: echelon[row, k] for row, p in enumerate(pivots) if echelon[row, k]}
        for k, coupling in enumerate(basis)
    }


@cache
def folds(spins: Spins, j: int) -> Mapping[int, Mapping[int, fmpq]]:
    """The structures that do not exist at `j >= 0`, each as a combination of those that do."""
    number = {(x.tail, x.left, x.right): x.s for x in structures(spins)}
    found: dict[int, dict[int, fmpq]] = {}
    for x in structures(spins):
        image = {}
        if j >= x.tail[0]:
            left = _reductions(*spins[:2], x.tail, j)[x.left]
            right = _reductions(*spins[2:], x.tail, j)[x.right]
            image = {number[x.tail, p, q]: a * b for p, a in left.items() for q, b in right.items()}
        if x.s not in image:
            found[x.s] = image
    return found


def generic_from(spins: Spins) -> int:
    """The least `j` from which every structure exists."""
    return max(spins[0] + spins[1], spins[2] + spins[3])


def all_folds(spins: Spins) -> Folds:
    return {(s, j): x for j in range(generic_from(spins)) for s, x in folds(spins, j).items()}


def blocks_of(spins: Spins, irrep: Irrep) -> tuple[Structure, ...]:
    """The structures from which the blocks of this irrep start."""
    missing = {} if irrep.l is None else folds(spins, min(irrep.l, generic_from(spins)))
    return tuple(x for x in structures(spins) if x.tail == irrep.tail and x.s not in missing)
