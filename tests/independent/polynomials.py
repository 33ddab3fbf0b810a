"""Read an expanded polynomial such as "3/2*eta^2*z1n - 1/2*z1n", without evaluating the text."""

import re
from collections import defaultdict
from itertools import combinations

from flint import fmpq, fmpq_poly

POINTS = (1, 2, 3, 4)

# Each dot product that holds a polarisation, with the points whose polarisations it holds.
POLARISATIONS = {
    **{f"z{i}{axis}": (i,) for i in POINTS for axis in ("n", "np")},
    **{f"z{i}z{j}": (i, j) for i, j in combinations(POINTS, 2)},
}

_NUMBER = re.compile(r"[0-9]+(/[0-9]+)?")
_POWER = re.compile(r"([a-z0-9]+)(?:\^([0-9]+))?")


def parse(text):
    """Return {monomial in the polarisations: its non-zero coefficient, a polynomial in eta}.

    A monomial is a sorted tuple of names, with repeats for powers.
    """
    text = text.replace(" ", "")
    pieces = re.split(r"([+-])", text if text.startswith("-") else "+" + text)
    rows = defaultdict(lambda: defaultdict(fmpq))
    for sign, term in zip(pieces[1::2], pieces[2::2], strict=True):
        coefficient, degree, monomial = _parse_term(term)
        rows[monomial][degree] += -coefficient if sign == "-" else coefficient
    polynomials = {
        monomial: fmpq_poly([row.get(k, 0) for k in range(max(row) + 1)])
        for monomial, row in rows.items()
    }
    return {monomial: p for monomial, p in polynomials.items() if p != 0}


def spins_of(monomial):
    """Return the degree of a monomial in each of the four polarisations."""
    points = [point for name in monomial for point in POLARISATIONS[name]]
    return tuple(points.count(point) for point in POINTS)


def _parse_term(term):
    coefficient, degree, names = fmpq(1), 0, []
    for factor in term.split("*"):
        power = _POWER.fullmatch(factor)
        if _NUMBER.fullmatch(factor):
            coefficient *= fmpq(factor)
        elif power and power[1] == "eta":
            degree += int(power[2] or 1)
        elif power and power[1] in POLARISATIONS:
            names += [power[1]] * int(power[2] or 1)
        else:
            raise ValueError(f"cannot read the factor {factor!r} of the term {term!r}")
    return coefficient, degree, tuple(sorted(names))
