"""Seed harmonics: one eigenfunction of the rotation Casimir for each irrep `(j, y2, y3)`.

The seed's top term is `η^(j-y2) det2^(y2-y3) det3^y3`, with `det2` and `det3` the leading minors of
the dot products between `(n, z1, z2)` and `(n', z3, z4)`. The eigenvalue equation fixes the lower
terms. Suitably normalised, the seed is a combination of `η`-derivatives of `𝒞_j` whose
coefficients are free of `j`; that combination is what this module finds.
"""

from __future__ import annotations

from functools import cache
from itertools import product

from flint import fmpq

from casimir_cas.algebra.differential import SecondOrderOperator
from casimir_cas.algebra.linear import minors
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.gegenbauer import falling, large_eta_series
from casimir_cas.cylinder.variables import CYLINDER, LEFT, RIGHT, dot, dot_name
from casimir_cas.embedding.casimir import rotation_operator
from casimir_cas.inputs import paper_cases
from casimir_cas.inputs.irreps import Tail, rotation_casimir

_ETA, _J, _H = CYLINDER.gens("eta", "j", "h")


# Up to this many boxes under the first row, `closed_top` defines the normalisation of a seed.
CLOSED_FORM_BOXES = 6


def closed_top(tail: Tail, j: RationalFunction, h: RationalFunction) -> RationalFunction:
    """The top coefficient of the seed of `(j, *tail)`, over that of `𝒞_j`.

    A harmonic with top coefficient 1 has a simple pole at each `d` where one of its traces has the
    same Casimir eigenvalue, because reflecting one or two of the `ℓ_a` gives a smaller diagram. The
    seed clears those poles, and a 2 for each trace within the lower rows, which comes with `1/d`.

    The seeds and the weights of the moves are both made from this, so they agree whatever the power
    of 2. It only makes the coefficients of the seed coprime integers.
    """
    ring, (y2, y3) = h.field, map(int, tail)
    with_first_row = (j + 2 * h - 4 + k for k in range(y2 + 1) if k != y3)
    # For k = y2 - y3 + 1, a trace between rows 2 and 3 would join two boxes of one column.
    poles = {k + 5 - y2 - y3 for k in range(1, y3 + 1) if k != y2 - y3 + 1}
    poles |= {2 * k + 4 - 2 * y2 for k in range(1, (y2 - y3) // 2 + 1)}
    poles |= {2 * k + 6 - 2 * y3 for k in range(1, y3 // 2 + 1)}
    lower_rows = ring.product(h - fmpq(d, 2) for d in poles) * ring(2) ** (y2 // 2 + y3 // 2)
    paper = ring.polynomial(paper_cases.SEED_FACTORS.get(tail, "1"))
    return falling(j, y2) * ring.product(with_first_row) * lower_rows * paper


def top_minors(tail: Tail) -> RationalFunction:
    """The seed's top term, without its power of `η`."""
    y2, y3 = map(int, tail)
    minor = minors(CYLINDER, dot)
    return minor(LEFT[:2], RIGHT[:2]) ** (y2 - y3) * minor(LEFT, RIGHT) ** y3


@cache
def _rotation_casimir() -> tuple[SecondOrderOperator, SecondOrderOperator]:
    """The rotation Casimir on `η^j f`, and its part that keeps the number of boxes."""

    def crossing(a: str, b: str) -> RationalFunction:
        return dot(a, b) if (a in LEFT) != (b in LEFT) else CYLINDER.zero

    whole, top = (rotation_operator(LEFT, RIGHT, dot_name, f, 2 * _H) for f in (dot, crossing))
    return whole.conjugated([(_ETA, _J)]), top.conjugated([(_ETA, _J)])


def _monic_series(tail: Tail, count: int) -> list[RationalFunction]:
    """The seed over `η^j`, with its terms grouped by how many pairs of boxes they lack."""
    whole, top = _rotation_casimir()
    y2, y3 = tail
    eigenvalue = rotation_casimir(_H, (_J, y2, y3))
    series = [top_minors(tail) / _ETA**y2]
    for i in range(1, count):
        # Solve (eigenvalue - top) x = source. The eigenvalues of `top` belong to the smaller
        # diagrams, so Newton's interpolation of 1/(eigenvalue - ·) at them is exact.
        term, solution = whole(series[-1]) - top(series[-1]), CYLINDER.zero
        for b, c in product(range(y2 + 1), range(y3 + 1)):
            if b >= c and (removed := 2 * i - (y2 - b) - (y3 - c)) >= 0:
                node = rotation_casimir(_H, (_J - removed, b, c))
                term = term / (eigenvalue - node)
                solution, term = solution + term, top(term) - node * term
        series.append(solution)
    return series


def _foreign_poles(series: list[RationalFunction]) -> RationalFunction:
    """The common denominator, less the poles at `h + j + k`, which are those of `𝒞_j` itself."""
    poles = (CYLINDER.common_denominator(series) ** -1).poles()
    return CYLINDER.product(x**n for x, n in poles if x.diff("j") != x.diff("h"))


def _as_derivatives(symbol: RationalFunction) -> RationalFunction:
    """The operator, a polynomial in `D = ∂_η`, that takes `η^j` to `symbol · η^j`."""
    operator = CYLINDER.zero
    while symbol:
        order = symbol.degree("j")
        weight = symbol.collect("j")[order,]
        operator += weight * (_ETA * CYLINDER["D"]) ** order
        symbol -= weight * falling(_J, order)
    return operator


@cache
def seed(tail: Tail) -> RationalFunction:
    """The seed of `(j, *tail)` as a polynomial in which `D^k` stands for `∂_η^k 𝒞_j`.

    Its coefficients are coprime integers, and its top term is positive at large `j` and `h`. Where
    the paper chose a multiple of this, so does the result.
    """
    y2, y3 = tail
    # It has at most 2 y2 derivatives, so its terms carry from j + y2 + y3 to j - 2 y2 boxes.
    count = (3 * y2 + y3) // 2 + 1
    series = _monic_series(tail, count)
    if by_closed_form := y2 + y3 <= CLOSED_FORM_BOXES:
        scale = closed_top(tail, _J, _H)
    else:
        scale = falling(_J, y2) * _foreign_poles(series)
    gegenbauer = large_eta_series(_J, _H, count)
    symbols: list[RationalFunction] = []
    for i, term in enumerate(series):
        known = CYLINDER.dot(
            (symbols[i - k].shift("j", -2 * k), gegenbauer[k] / _ETA ** (2 * k))
            for k in range(1, i + 1)
        )
        symbols.append(scale * term - known)
    operator = _as_derivatives(CYLINDER.sum(symbols))
    if operator.denominator:
        raise ArithmeticError(f"the seed of {tail} is not a combination of derivatives of C_j")
    return operator if by_closed_form else operator / abs(operator.content())
