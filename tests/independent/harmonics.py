"""What each w_s(m, j) of the helicity basis multiplies: a matrix element of an explicit rotation.

Invariance fixes each harmonic up to a number. The numbers come from two statements of
docs/sectors.md alone: the entries of K that raise a helicity, and the weight of adding a box. They
are never fitted to a block. The other entries of K, and all other moves, are left to be checked.
"""

from functools import cache
from itertools import product
from math import prod
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from .components import cosh_sinh
from .spin_matrices import combination, irrep, irreps_up_to, is_irrep, metric, total

HALF = fmpq(1, 2)


def _changed(rows, a, step):
    return (*rows[:a], rows[a] + step, *rows[a + 1 :])


def _shifted(d, rows):
    return [y + fmpq(d, 2) - a for a, y in enumerate(rows, 1)]


@cache
def _helicities(d, rows):
    """Return the irreps of Spin(d - 1) that interlace these rows, rising."""
    least = [abs(y) for y in rows[1:]] + [-rows[-1]] * (d % 2)
    ranges = ([y + k for k in range(int(rows[b] - y) + 1)] for b, y in enumerate(least))
    return list(product(*ranges))


def _shared(d, first, *others):
    return [x for x in _helicities(d, first) if all(x in _helicities(d, y) for y in others)]


def _raising_entry(d, rows, spin, helicity, b):
    t = _shifted(d - 1, helicity)
    tau = t.pop(b)
    above = prod(x - tau - HALF for x in _shifted(d, rows) + _shifted(d, spin))
    return above / prod(tau**2 - x**2 for x in t) / (2 if d % 2 else tau * (2 * tau + 1))


def _addition_weight(d, rows, a):
    ell = _shifted(d, rows)
    return fmpq(1) / prod((x - ell[a]) * (x - ell[a] - 1) for x in ell[:a])


@cache
def _couplings(d, rows, spin, side):
    """Return, by helicity, the maps from the irrep to a total spin; on the right, from its dual.

    K = (S n).grad takes such a map c to -Σ_a M[a, last] c M[a, last], up to a part that is the same
    for every irrep.
    """
    own, exchanged, last = irrep(d, spin), irrep(d, rows), d - 1
    if side:
        parts = {
            x: (b.transpose(), a.transpose()) for x, (a, b) in _dual(d, spin).helicities.items()
        }
        source = _dual(d, rows)
    else:
        parts, source = own.helicities, exchanged
    couplings = {}
    for helicity in _shared(d, rows, spin):
        into, onto = parts[helicity]
        b = next((b for b in range(len(helicity)) if _changed(helicity, b, -1) in couplings), None)
        if b is None:
            assert not couplings
            embedding, projection = exchanged.helicities[helicity]
            couplings[helicity] = into * (embedding.transpose() if side else projection)
            continue
        lower = _changed(helicity, b, -1)
        turned = total(
            -g * onto * own[a, last] * couplings[lower] * source[a, last]
            for a, g in enumerate(metric(d)[:-1])
        )
        couplings[helicity] = into * turned / _raising_entry(d, rows, spin, lower, b)
    return couplings


@cache
def _dual(d, rows):
    return irrep(d, rows).dual()


@cache
def _rotation(d, rows, t):
    """Return the boost by -φ in an irrep, and its first two derivatives."""
    boost, generator = irrep(d, rows).boost(1 / t), irrep(d, rows)[d - 2, d - 1]
    return boost, -generator * boost, generator * generator * boost


def _unscaled(d, spins, rows, helicities, rotation):
    left, right = (_couplings(d, rows, spins[k], k)[helicities[k]] for k in (0, 1))
    return left * rotation * right.transpose()


def _neighbours(d, rows):
    moves = product(range(len(rows)), (1, -1))
    return [(a, step, x) for a, step in moves if is_irrep(d, x := _changed(rows, a, step))]


@cache
def _addition(d, spins, rows, a):
    """Return the scale of the harmonics with a box added to row a, over that of these, or None."""
    raised = _changed(rows, a, 1)
    shared = [_shared(d, rows, raised, x) for x in spins]
    if not all(shared):
        return None
    helicities = [x[0] for x in shared]
    reached = [rows, *(x for *_, x in _neighbours(d, rows))]
    reached = [x for x in reached if all(y in _helicities(d, x) for y in helicities)]
    points = [fmpq(k + 2) for k in range(len(reached) + 1)]

    def values(irrep_rows, factor=lambda _: 1):
        harmonics = (
            factor(t) * _unscaled(d, spins, irrep_rows, helicities, _rotation(d, irrep_rows, t)[0])
            for t in points
        )
        return [x for harmonic in harmonics for x in harmonic.entries()]

    weights = combination([*map(values, reached)], values(rows, lambda t: cosh_sinh(t)[0]))
    return weights[reached.index(raised)] / _addition_weight(d, rows, a)


@cache
def _scales(d, spins, primary, order):
    """Return the scale of the harmonics of each irrep within `order` moves of the primary."""
    scales = {primary: fmpq(1)}
    for _ in range(order):
        for rows in list(scales):
            for a, step, reached in _neighbours(d, rows):
                lower = rows if step > 0 else reached
                if reached not in scales and (ratio := _addition(d, spins, lower, a)):
                    scales[reached] = scales[rows] * ratio**step
    return scales


class Structure(NamedTuple):
    """`sector` holds the places of the two total spins, and `helicities` σ and σ'."""

    sector: tuple
    tail: tuple
    helicities: tuple


class HelicityBasis:
    """The structures of four operators, numbered from 1 as docs/sectors.md says."""

    def __init__(self, operators):
        self.d = d = operators.d
        self.totals = [
            sorted(x.parts, key=lambda part: (sum(map(abs, part[0])), part[0]), reverse=True)
            for x in operators.mirrored
        ]
        self.shape = [x.size for x in operators.mirrored]
        self._large = large = max(x.most for x in operators.mirrored)
        tails = [x[1:] for x in irreps_up_to(d, large) if x[0] == large]
        tails.sort(key=lambda tail: [(abs(y), y < 0) for y in reversed(tail)])
        structures = [
            Structure(sector, tail, helicities)
            for sector in product(*(range(len(x)) for x in self.totals))
            for tail in tails
            for helicities in product(*(_shared(d, (large, *tail), x) for x in self.spins(sector)))
        ]
        self.structures = dict(enumerate(structures, 1))

    def spins(self, sector):
        return tuple(totals[k][0] for totals, k in zip(self.totals, sector, strict=True))

    def starts(self, rows):
        """Return the s that exist for an irrep. Each starts one block."""
        own = _helicities(self.d, rows)
        return [
            s
            for s, x in self.structures.items()
            if x.tail == rows[1:] and all(y in own for y in x.helicities)
        ]

    def label(self, s):
        """Return (p,q): the places of its two couplings, counted through all total spins."""
        sector, tail, helicities = self.structures[s]
        rows, places = (self._large, *tail), []
        for totals, *coupling in zip(self.totals, sector, helicities, strict=True):
            listed = [[k, x] for k, (y, _) in enumerate(totals) for x in _shared(self.d, rows, y)]
            places.append(listed.index(coupling) + 1)
        return f"({places[0]},{places[1]})"

    def level(self, values, primary, order, t, derivative=0):
        """Return a derivative by φ of Σ values[s, j] harmonic, for descendants of a primary."""
        sectors = {}
        for (s, j), value in values.items():
            sector, tail, helicities = self.structures[s]
            spins, rows = self.spins(sector), (j, *tail)
            rotation = _rotation(self.d, rows, t)[derivative]
            weight = value * _scales(self.d, spins, primary, order)[rows]
            harmonic = _unscaled(self.d, spins, rows, helicities, rotation)
            sectors.setdefault(sector, []).append(weight * harmonic)
        left, right = self.totals
        terms = (left[p][1] * total(x) * right[q][1].transpose() for (p, q), x in sectors.items())
        return sum(terms, fmpq_mat(*self.shape))
