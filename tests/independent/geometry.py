"""The generators J^{MN}, acting on explicit embedding vectors at one random configuration.

A block is a Lorentz invariant of the P_i and Z_i, of degree -Delta_i in P_i, and unchanged by
Z_i -> Z_i + a P_i. So away from the cylinder configuration of arXiv:1603.05552 it is

    scale1^(-Delta12) scale3^(-Delta34) G(r, eta, z1n, ...),

with coordinates that `_coordinates` reads off the vectors. Moving points 1 and 2 along each
one-parameter subgroup, to second order, gives the Casimir in these coordinates.

The six vectors n, n', z_i span six directions, of split signature so that null vectors can be
rational; the equation is algebraic in the dot products and does not see the signature. The other
d - 6 directions all contribute alike, so one spectator direction stands for them, for any d.
"""

import random
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import combinations, combinations_with_replacement

from flint import fmpq, fmpq_poly

from .jets import ZERO, Jet, Ratio
from .polynomials import POINTS

SPANNED = 6
# Components: P^0, the spanned directions, P^(d+1), the spectator.
METRIC = (-1, 1, 1, 1, 1, 1, -1, 1, 1)
SPECTATOR = len(METRIC) - 1
HALF = fmpq(1, 2)


@dataclass(frozen=True)
class Geometry:
    """The Casimir at one point: `spanned + (d - SPANNED) * spectator`.

    Each part maps the names of one or two coordinates to the coefficient of that derivative.
    """

    point: dict
    spanned: dict
    spectator: dict


@cache
def geometry(seed):
    """Return the Casimir at the random configuration that `seed` picks, with r left free."""
    positions, polarisations = _cylinder(random.Random(seed))
    spanned, spectator = defaultdict(lambda: ZERO), defaultdict(lambda: ZERO)
    for plane in combinations(range(len(METRIC)), 2):
        coordinates = _coordinates(_move(positions, plane), _move(polarisations, plane))
        part = spectator if SPECTATOR in plane else spanned
        # J = -i L, and lowering both indices of L gives the two signs of the metric.
        sign = -METRIC[plane[0]] * METRIC[plane[1]]
        for name, jet in coordinates.items():
            part[name,] += jet.second * sign
        for a, b in combinations_with_replacement(sorted(coordinates), 2):
            part[a, b] += coordinates[a].first * coordinates[b].first * (sign * (1 + (a != b)))
    point = {name: jet.value.series(1)[0] for name, jet in coordinates.items()}
    return Geometry(point, dict(spanned), dict(spectator))


def _random_vector(generator, norm):
    """Return a vector of the given norm: its last two components solve (a + b)(a - b) = rest."""
    free = [fmpq(generator.randint(-999, 999)) for _ in range(SPANNED - 2)]
    difference = generator.randint(1, 9)
    total = (norm - sum(x * x for x in free)) / difference
    return [*free, (total + difference) / 2, (total - difference) / 2]


def _cylinder(generator):
    """Return the P_i and Z_i of the paper's cylinder configuration, where r = exp(-tau)."""
    n, n_prime = _random_vector(generator, 1), _random_vector(generator, 1)
    one, r = Ratio(1), Ratio(fmpq_poly([0, 1]))
    positions, polarisations = {}, {}
    places = ((1, n, one), (-1, n, one), (-1, n_prime, one / r), (1, n_prime, one / r))
    for i, (sign, axis, boost) in zip(POINTS, places, strict=True):
        z = _random_vector(generator, 0)
        cosh, sinh = (boost + one / boost) * HALF, (boost - one / boost) * HALF
        along = boost * (
            sign * sum(g * a * b for g, a, b in zip(METRIC[1:-2], z, axis, strict=True))
        )
        positions[i] = [cosh, *(Ratio(sign * x) for x in axis), sinh, ZERO]
        polarisations[i] = [along, *map(Ratio, z), along, ZERO]
    return positions, polarisations


def _move(vectors, plane):
    """Return exp(t L) X at points 1 and 2, where L X = e_M (e_N . X) - e_N (e_M . X)."""
    m, n = plane

    def generate(vector):
        image = [ZERO] * len(vector)
        image[m], image[n] = vector[n] * METRIC[n], vector[m] * -METRIC[m]
        return image

    return {
        i: list(map(Jet, x, generate(x), generate(generate(x))) if i <= 2 else map(Jet, x))
        for i, x in vectors.items()
    }


def _dot(x, y):
    return sum((a * b * g for g, a, b in zip(METRIC, x, y, strict=True)), Jet(ZERO))


def _combine(a, x, b, y):
    return [u * a + v * b for u, v in zip(x, y, strict=True)]


def _coordinates(p, z):
    """Return the jets of the cylinder coordinates of a moved configuration."""
    # On the cylinder P13 = P24 and P14 = P23, and no generator changes P12 or P34.
    logs = {(i, j): _dot(p[i], p[j]).log() for i in (1, 2) for j in (3, 4)}
    scale1 = (logs[1, 3] + logs[1, 4] - logs[2, 3] - logs[2, 4]) * fmpq(1, 4)
    scale3 = (logs[1, 3] + logs[2, 3] - logs[1, 4] - logs[2, 4]) * fmpq(1, 4)
    scales = {1: scale1, 2: scale1 * -1, 3: scale3, 4: scale3 * -1}
    p = {i: [x * (scales[i] * -1).exp() for x in p[i]] for i in POINTS}

    n, n_prime = _combine(HALF, p[1], -HALF, p[2]), _combine(HALF, p[4], -HALF, p[3])
    early, late = _combine(HALF, p[1], HALF, p[2]), _combine(HALF, p[3], HALF, p[4])
    cosh = _dot(early, late) * -1
    r = Ratio(fmpq_poly([0, 1]))
    sinh = cosh.value - r
    speed = cosh.first / sinh
    log_r = Jet(ZERO, speed, (cosh.second - cosh.value * speed * speed) / sinh) * -1

    # `null` is along (1, 0, 1), to which the paper's four Z_i are orthogonal.
    null = _combine(1, late, log_r.exp() * r * -1, early)
    z = {i: _combine(1, z[i], _dot(z[i], null) / _dot(p[i], null) * -1, p[i]) for i in POINTS}
    return {
        "log_r": log_r,
        "log_scale1": scale1,
        "log_scale3": scale3,
        "eta": _dot(n, n_prime),
        **{f"z{i}n": _dot(z[i], n) for i in POINTS},
        **{f"z{i}np": _dot(z[i], n_prime) for i in POINTS},
        **{f"z{i}z{j}": _dot(z[i], z[j]) for i, j in combinations(POINTS, 2)},
    }
