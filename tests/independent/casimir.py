"""Does a series in r solve the embedding-space Casimir equation, order by order?

At each order the residual is a polynomial in eta and the polarisations. It is computed exactly, at
seeded random configurations, so a reported failure is certain, and a wrong series passes only if
every configuration happens to be a root of its residual.
"""

from collections import defaultdict
from fractions import Fraction
from functools import cache, lru_cache
from math import prod

from flint import fmpq, fmpq_poly

from .geometry import SPANNED, geometry
from .polynomials import POLARISATIONS, parse, spins_of

SEEDS = (1603, 5552)


def solves_casimir(spins, levels, *, d, delta, irrep, delta12, delta34):
    """Tell whether sum_m r^(delta + m) levels[m] solves the equation through its last order."""
    failure = first_failure(
        spins, levels, d=d, delta=delta, irrep=irrep, delta12=delta12, delta34=delta34
    )
    return failure is None


def first_failure(spins, levels, *, d, delta, irrep, delta12, delta34):
    """Return the least m at which the equation fails at order r^(delta + m), or None.

    A level with the wrong degree in a polarisation fails. So does a missing or vanishing level 0,
    since the zero series would solve any linear equation.
    """
    d, delta, delta12, delta34 = map(_exact, (d, delta, delta12, delta34))
    levels = [parse(level) for level in levels]
    if not levels or not levels[0]:
        return 0
    eigenvalue = delta * (delta - d) + sum(y * (y + d - 2 * i) for i, y in enumerate(irrep, 1))
    actions = [_action(seed, d, delta12, delta34, len(levels)) for seed in SEEDS]
    residuals = [fmpq_poly() for _ in actions]
    for m, level in enumerate(levels):
        if any(spins_of(monomial) != tuple(spins) for monomial in level):
            return m
        for k, action in enumerate(actions):
            residuals[k] += action(level, delta + m, eigenvalue).left_shift(m)
            if residuals[k][m] != 0:
                return m
    return None


def _exact(number):
    if not isinstance(number, int | Fraction):
        raise TypeError(f"parameters must be exact, not {number!r}")
    return fmpq(number.numerator, number.denominator)


@lru_cache(maxsize=4 * len(SEEDS))
def _action(seed, d, delta12, delta34, length):
    """Return the function that gives r^-power (Casimir - eigenvalue) r^power level, as a series."""
    casimir = geometry(seed)
    point = casimir.point
    weights = {"log_scale1": -delta12, "log_scale3": -delta34}
    coefficients = {
        names: (spanned + casimir.spectator[names] * (d - SPANNED)).series(length)
        * prod(weights.get(name, 1) for name in names)
        for names, spanned in casimir.spanned.items()
    }

    @cache
    def on_monomial(monomial):
        """Do the derivatives in the polarisations; key the rest by its orders in log r and eta."""
        remaining = defaultdict(fmpq_poly)
        for names, coefficient in coefficients.items():
            value = _derivative(monomial, [name for name in names if name in POLARISATIONS], point)
            if value:
                remaining[names.count("log_r"), names.count("eta")] += coefficient * value
        return remaining

    def act(level, power, eigenvalue):
        total = fmpq_poly()
        for monomial, polynomial in level.items():
            slope = polynomial.derivative()
            values = [p(point["eta"]) for p in (polynomial, slope, slope.derivative())]
            total -= eigenvalue * values[0] * _derivative(monomial, [], point)
            for (in_r, in_eta), coefficient in on_monomial(monomial).items():
                total += coefficient * (power**in_r * values[in_eta])
        return total

    return act


def _derivative(monomial, names, point):
    """Return the value at `point` of the monomial, differentiated once in each of `names`."""
    factors, multiplicity = list(monomial), 1
    for name in names:
        if name not in factors:
            return 0
        multiplicity *= factors.count(name)
        factors.remove(name)
    return multiplicity * prod(point[name] for name in factors)
