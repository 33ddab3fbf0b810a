"""Is a series in r conserved at one of its points, and symmetric under the exchange of two?

The cylinder is a configuration in flat space: x1, x2 = n, -n and x4, x3 = n'/r, -n'/r. Each point
is lifted to embedding space and moved there, and `geometry` reads the block's variables off the
result. The divergence is d/dx . D, with D = (h - 1 + z.d/dz) d/dz - z (d/dz)^2 / 2.

Like the Casimir equation, it is computed exactly at a seeded random configuration. With `within_d`
its vectors have only d components, so that structures which vanish in d dimensions don't count.
"""

import random
from collections import defaultdict
from functools import cache, lru_cache
from itertools import permutations, product
from math import prod

from flint import fmpq, fmpq_poly

from .casimir import SEEDS, _exact
from .geometry import HALF, METRIC, SPANNED, _coordinates, _dot
from .jets import ZERO, Jet, Ratio
from .polynomials import POINTS, POLARISATIONS, parse, spins_of

# The signs of the spanned directions of flat space, and then of the spectator.
SIGNS = (*METRIC[1 : SPANNED + 1], METRIC[-1])
AXES = [[fmpq(a == b) for a in range(len(SIGNS))] for b in range(len(SIGNS))]
PARTNER = {1: 2, 2: 1, 3: 4, 4: 3}


def first_unconserved(spins, levels, point, *, d, delta, delta12, delta34, within_d=False):
    """Return the least m at which the divergence at `point` has a term r^(delta + m), or None.

    A series that is zero on these configurations fails at 0, since it would pass any linear test.
    """
    if vanishes(levels[0], d=d if within_d else SPANNED):
        return 0
    d, delta, delta12, delta34 = map(_exact, (d, delta, delta12, delta34))
    spin, levels = spins[point - 1], [parse(level) for level in levels]
    rates = {"one": 1, "log_scale1": -delta12, "log_scale3": -delta34, "log_weight": d - 2 + spin}
    failures = []
    for seed in _seeds(d if within_d else SPANNED, spins):
        divergence, eta = _divergence(seed, point, spin, d, len(levels)), _values(seed)["eta"]
        residual = fmpq_poly()
        for m, level in enumerate(levels):
            for monomial, polynomial in level.items():
                assert spins_of(monomial) == tuple(spins)
                value = polynomial(eta)
                factors = {name: rate * value for name, rate in rates.items()}
                factors |= {"log_r": (delta + m) * value, "eta": polynomial.derivative()(eta)}
                for name, series in divergence(monomial).items():
                    residual += (series * factors[name]).left_shift(m)
        failures += [m for m in range(len(levels)) if residual[m]]
    return min(failures, default=None)


def is_symmetric(levels, point, *, d=SPANNED, sign=1):
    """Tell whether exchanging `point` with its partner, of equal dimension, is a sign."""
    return all(
        _value(level, _values(seed)) == sign * _value(level, _values(seed, exchanged=point))
        for level in map(parse, levels)
        for seed in _seeds(d)
    )


def vanishes(level, *, d):
    """Tell whether a level is zero when all vectors have d components."""
    level = parse(level)
    return not any(_value(level, _values(seed)) for seed in _seeds(d))


def _value(level, values):
    return sum(p(values["eta"]) * prod(values[x] for x in names) for names, p in level.items())


def _seeds(d, spins=(1, 1, 1, 1)):
    """A null vector in a plane is on one of two lines, so d = 2 needs each choice of lines."""
    d = min(int(d), SPANNED)
    return [(lines, d) for lines in product(*(range(1 + (d == 2 and l > 0)) for l in spins))]


def _inner(x, y):
    return sum(g * a * b for g, a, b in zip(SIGNS, x, y, strict=True))


@cache
def _vectors(seed):
    """Return n, n' and the z_i, in the last d of the spanned directions."""
    lines, d = seed
    generator = random.Random(SEEDS[0])

    def vector(norm, line=0):
        free = [fmpq(generator.randint(-999, 999)) for _ in range(d - 2)]
        minus = generator.randint(2, 999)
        plus = (fmpq(norm) - sum(x * x for x in free)) / minus
        last = [(plus + minus) / 2, (plus - minus) / 2 * (-1) ** line]
        return [*[fmpq(0)] * (SPANNED - d), *free, *last, fmpq(0)]

    return vector(1), vector(1), {i: vector(0, lines[i - 1]) for i in POINTS}


@cache
def _values(seed, exchanged=None):
    n, n_prime, z = _vectors(seed)
    if exchanged:
        z = z | {exchanged: z[PARTNER[exchanged]], PARTNER[exchanged]: z[exchanged]}
        n, n_prime = ([-x for x in n], n_prime) if exchanged < 3 else (n, [-x for x in n_prime])
    vectors = {"n": n, "np": n_prime} | {f"z{i}": z[i] for i in POINTS}
    values = {name: _inner(vectors[name[:2]], vectors[name[2:]]) for name in POLARISATIONS}
    return values | {"eta": _inner(n, n_prime)}


def _lifted(x, z):
    """Return P and Z on the Poincare section, for jets x and z of flat space."""
    square, along = (
        sum((a * b * g for g, a, b in zip(SIGNS, x, y, strict=True)), Jet(ZERO)) for y in (x, z)
    )
    one = Jet(Ratio(1))
    position = [(square + one) * HALF, *x[:-1], (square - one) * HALF, x[-1]]
    return position, [along, *z[:-1], along, z[-1]]


@cache
def _moved(seed, point, direction, polarisation):
    """Return the jets of the block's variables as one point moves, with this polarisation there."""
    n, n_prime, z = _vectors(seed)
    far = Ratio(1) / Ratio(fmpq_poly([0, 1]))
    places = ((1, n, Ratio(1)), (-1, n, Ratio(1)), (-1, n_prime, far), (1, n_prime, far))
    positions, polarisations = {}, {}
    for i, (sign, axis, radius) in zip(POINTS, places, strict=True):
        velocity, vector = (direction, polarisation) if i == point else ([0] * len(axis), z[i])
        x = [Jet(radius * (sign * a), radius * v) for a, v in zip(axis, velocity, strict=True)]
        position, polarisations[i] = _lifted(x, [Jet(Ratio([a])) for a in vector])
        positions[i] = [a / Jet(radius) for a in position]
    # `_coordinates` needs P12 and P34 fixed. Rescaling P costs a power of its dimension.
    log_weight = _dot(positions[point], positions[PARTNER[point]]).log() * -1
    positions[point] = [a * log_weight.exp() for a in positions[point]]
    return _coordinates(positions, polarisations) | {"log_weight": log_weight}


@lru_cache(maxsize=64)
def _divergence(seed, point, spin, d, length):
    """Return the function that gives the divergence of a monomial times a scalar function.

    It is a series in r for the function itself, "one", and one for its derivative by each variable.
    """
    z = _vectors(seed)[2][point]
    own = [name for name, points in POLARISATIONS.items() if point in points]

    def variables(direction, polarisation):
        jets = _moved(seed, point, tuple(direction), tuple(polarisation))
        return {name: (x.value.series(1)[0], x.first.series(length)) for name, x in jets.items()}

    # Each term is a weight, the variables, and what replaces the factors that d/dz removes.
    terms = []
    used = seed[1]
    counts = [0] * (SPANNED - used) + [1] * used + [d - used]
    axes = [(axis, g * k) for axis, g, k in zip(AXES, SIGNS, counts, strict=True) if k]
    for axis, weight in axes:
        freed = variables(axis, axis)
        replacement = {(x,): freed[x] for x in own}
        if spin == 1:
            terms.append((weight, freed, 1, replacement))
        else:
            terms.append((weight * (d / 2 + spin - 2), variables(axis, z), 1, replacement))
    if spin > 1:
        freed = [(variables(z, axis), weight) for axis, weight in axes]
        traces = {
            (x, y): _total(_product([(g, 0), a[x], a[y]]) for a, g in freed)
            for x in own
            for y in own
        }
        terms.append((-HALF, variables(z, z), 2, traces))

    @cache
    def on_monomial(monomial):
        places = [k for k, name in enumerate(monomial) if name in own]
        found = defaultdict(fmpq_poly)
        for weight, at, removed, replacement in terms:
            value, slope = _total(
                _product(
                    [replacement[tuple(monomial[k] for k in chosen)]]
                    + [at[name] for k, name in enumerate(monomial) if k not in chosen]
                )
                for chosen in permutations(places, removed)
            )
            found["one"] += weight * slope
            for name in ("log_r", "eta", "log_scale1", "log_scale3", "log_weight"):
                found[name] += weight * value * at[name][1]
        return found

    return on_monomial


def _product(factors):
    """Multiply pairs of a value and its derivative."""
    value, slope = fmpq(1), fmpq_poly()
    for a, b in factors:
        value, slope = value * a, slope * a + value * b
    return value, slope


def _total(pairs):
    return tuple(map(sum, zip(*pairs, strict=True)))
