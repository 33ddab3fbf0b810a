"""Checks on blocks of the helicity basis, which come in as the JSON of `casimir coefficients`."""

import random
from collections import defaultdict
from functools import cache

from flint import fmpq

from .components import Casimir, Operators, conjugate, free_dimension, wick
from .harmonics import HelicityBasis
from .laurent import laurent
from .spin_matrices import combination

# Values of exp(φ/2) that have no special meaning.
POINTS = fmpq(7, 3), fmpq(2, 5), fmpq(11, 4)


@cache
def _setting(d, spins):
    operators = Operators(d, spins)
    return operators, HelicityBasis(operators)


def _combined(blocks, weights, delta, order):
    """Return {(s, j): w} for each level of a sum of blocks, or None if a pole in Δ remains."""
    levels = [defaultdict(fmpq) for _ in range(order + 1)]
    poles = defaultdict(fmpq)
    for block, weight in zip(blocks, weights, strict=True):
        for x in block["coefficients"]:
            finite, *polar = laurent(x["value"], "Delta", delta)
            levels[x["m"]][x["s"], fmpq(x["j"])] += weight * finite
            for k, residue in enumerate(polar):
                poles[x["m"], x["s"], x["j"], k] += weight * residue
    return None if any(poles.values()) else levels


def _starts(blocks, rows):
    """Return the one s at level 0 of each block."""
    starts = [[x for x in block["coefficients"] if x["m"] == 0] for block in blocks]
    assert all((fmpq(x["j"]), x["value"]) == (rows[0], "1") for (x,) in starts)
    return [x["s"] for (x,) in starts]


def block_count(d, spins, rows):
    return len(_setting(d, spins)[1].starts(rows))


def casimir_failure(d, spins, blocks, order, *, delta, rows, delta12, delta34):
    """Return the first level at which the blocks of an irrep fail the Casimir equation, or None.

    They fail at 0 unless each structure starts one, with its label. The equation is linear, so it
    is applied to a seeded random sum of them, exactly, at two angles.
    """
    operators, basis = _setting(d, spins)
    starts = {s: x["label"] for s, x in zip(_starts(blocks, rows), blocks, strict=True)}
    if len(starts) < len(blocks) or starts != {s: basis.label(s) for s in basis.starts(rows)}:
        return 0
    generator = random.Random(1603)
    values = _combined(blocks, [generator.randint(1, 10**6) for _ in blocks], delta, order)
    failures = []
    for t in POINTS[:2]:
        levels = [[basis.level(x, rows, order, t, k) for k in range(3)] for x in values]
        failures.append(Casimir(operators, delta12, delta34, t).first_failure(levels, delta, rows))
    return min((x for x in failures if x is not None), default=None)


def free_operators(d, first, second):
    return first, second, conjugate(d, first), conjugate(d, second)


def free_field_failure(d, first, second, primaries, order):
    """Return the first level of <A B conjugate(A) conjugate(B)> that is no sum of blocks, or None.

    `primaries[m]` maps the irreps at level m to their blocks, with Delta a symbol. Their weights
    are read off that level. No Casimir is used.
    """
    _, basis = _setting(d, free_operators(d, first, second))
    remainders = {t: wick(d, first, second, t, order + 1) for t in POINTS}
    for m in range(order + 1):
        delta, left = free_dimension(d, first) + free_dimension(d, second) + m, order - m
        harmonics = [
            [x for t in POINTS for x in basis.level({(s, rows[0]): 1}, rows, left, t).entries()]
            for rows, blocks in primaries[m].items()
            for s in _starts(blocks, rows)
        ]
        target = [x for t in POINTS for x in remainders[t][m].entries()]
        if (weights := combination(harmonics, target)) is None:
            return m
        for rows, blocks in primaries[m].items():
            own, weights = weights[: len(blocks)], weights[len(blocks) :]
            if (values := _combined(blocks, own, delta, left)) is None:
                return m
            for t, levels in remainders.items():
                for k, level in enumerate(values):
                    levels[m + k] -= basis.level(level, rows, left, t)
    return None
