"""Linear algebra modulo a prime, on NumPy arrays. It chooses equations, and computes no result."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from flint import fmpq, nmod, nmod_mat
from numpy.typing import NDArray

from casimir_cas.algebra.dense import echelon_form

# The largest below 2^26. A rank is too small only if it divides every minor of that size.
PRIME = 2**26 - 5

Residues: TypeAlias = NDArray[np.int64]

# A residue times half of one has 39 bits, so a float holds the sum of this many exactly.
_HALF = _MOST_TERMS = 2**13


def residue(number: fmpq) -> int:
    return int(nmod(number, PRIME))


def residues(matrix: nmod_mat) -> Residues:
    entries = map(int, matrix.entries())
    return np.fromiter(entries, np.int64).reshape(matrix.nrows(), matrix.ncols())


def times(a: Residues, b: Residues) -> Residues:
    """The product of two matrices."""
    total = np.zeros((len(a), b.shape[1]), np.int64)
    for k in range(0, len(b), _MOST_TERMS):
        right = b[k : k + _MOST_TERMS].astype(float)
        halves = divmod(a[:, k : k + _MOST_TERMS], _HALF)
        high, low = ((x.astype(float) @ right).astype(np.int64) for x in halves)
        total += high % PRIME * _HALF + low
        total %= PRIME
    return total


def _echelon(matrix: Residues) -> tuple[nmod_mat, list[int]]:
    height, width = matrix.shape
    return echelon_form(nmod_mat(height, width, matrix.ravel().tolist(), PRIME))


def pivots(matrix: Residues) -> list[int]:
    """The places of the earliest independent columns."""
    return _echelon(matrix)[1]


def null_space(matrix: Residues) -> Residues:
    """Columns that span the kernel."""
    (echelon, bound), width = _echelon(matrix), matrix.shape[1]
    free = sorted(set(range(width)) - set(bound))
    basis = np.zeros((width, len(free)), np.int64)
    basis[free, range(len(free))] = 1
    for row, place in enumerate(bound):
        basis[place] = [-int(echelon[row, column]) % PRIME for column in free]
    return basis
