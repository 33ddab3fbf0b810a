"""Couplings as polynomials in which three null, orthogonal vectors stand for the other pair.

Put `u1, u2, u3` in place of `n', z3, z4`. Every trace of a harmonic then vanishes, and only its top
term is left: a polynomial of degrees `(j, y2, y3)` in the `u_a`, which is unchanged when an earlier
`u` is added to a later one. That freedom and the degrees fix `n·u1 = z2·u3 = 1` and
`n·u2 = n·u3 = z1·u3 = 0`. On this slice there is exactly one monomial for each coupling,

    (z1·n)^x (z2·n)^y (z1·z2)^w (z1·u1)^alpha (z2·u1)^beta (z1·u2)^(y2-gamma) (z2·u2)^gamma.

This module gives operators as matrices in that basis of monomials, where they are sparse.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from itertools import combinations

from flint import fmpq_mpoly

from casimir_cas.algebra.linear import accumulate
from casimir_cas.algebra.rational import RationalFunction, Substitution, field
from casimir_cas.algebra.sparse import Matrix
from casimir_cas.cylinder.gegenbauer import falling
from casimir_cas.cylinder.harmonics import dress
from casimir_cas.cylinder.seeds import top_minors
from casimir_cas.cylinder.variables import LEFT, RIGHT, dot_name
from casimir_cas.inputs.irreps import Tail
from casimir_cas.inputs.paper_basis import Coupling, couplings
from casimir_cas.pairs.moves import PAIR

# The u_a keep the names of the vectors that they replace, so n·u1 is `eta`.
_U1, _U2, _U3 = RIGHT
PRODUCTS = {(a, b): dot_name(a, b) for a, b in combinations((*LEFT, *RIGHT), 2) if a in LEFT}

# A polynomial f stands for f eta^j, and `over_eta` is 1/eta. `D` is the derivative of `dress`.
TOPS = field(*PRODUCTS.values(), "over_eta", "D", "j", "h")
OVER_ETA, _J, _H = (x.numerator for x in TOPS.gens("over_eta", "j", "h"))
_ZERO, _ONE = TOPS.zero.numerator, TOPS.one.numerator
DOTS = {("n", "n"): _ONE} | {
    pair: TOPS[name].numerator for (a, b), name in PRODUCTS.items() for pair in ((a, b), (b, a))
}
_ON_SLICE = Substitution(TOPS, {"eta": 1, "over_eta": 1, "z2z4": 1, "z3n": 0, "z4n": 0, "z1z4": 0})

# The variables whose powers on the slice are the six numbers of a `Coupling`.
_POWERS = ("z1n", "z2n", "z1z2", "z1np", "z2np", "z2z3")

# A sum of the generators S of rotations, with a weight for each vector that is turned.
Generator = Mapping[str, int]

SPIN_DIFFERENCE: Generator = {"z1": 1, "z2": -1}
FRAME: Generator = dict.fromkeys(RIGHT, 1)
# Turning all the other vectors is turning n the opposite way, so this `S n` is ∇_n.
GRADIENT: Generator = dict.fromkeys(("z1", "z2", *RIGHT), 1)


def vector_derivative(f: fmpq_mpoly, z: str) -> dict[str, fmpq_mpoly]:
    """The vector `∂f/∂z`, by its coefficients along the other vectors."""
    slopes = {v: f.derivative(dot_name(z, v)) for v in (*LEFT, *RIGHT) if (z, v) in DOTS}
    if z == _U1:
        slopes["n"] += OVER_ETA * (_J * f - OVER_ETA * f.derivative("over_eta"))
    return slopes


def along(direction: str, vector: Mapping[str, fmpq_mpoly]) -> fmpq_mpoly:
    return sum((DOTS[direction, v] * x for v, x in vector.items() if (direction, v) in DOTS), _ZERO)


def turned(f: fmpq_mpoly, generator: Generator) -> dict[str, fmpq_mpoly]:
    """The vector `(S n) f`, where each vector `z` contributes `z (n·∂_z) - (z·n) ∂_z`."""
    vector = dict.fromkeys((*LEFT, *RIGHT), _ZERO)
    for z, weight in generator.items():
        slopes = vector_derivative(weight * f, z)
        vector[z] += along("n", slopes)
        for v, slope in slopes.items():
            vector[v] -= DOTS[z, "n"] * slope
    return vector


def _contracted(f: fmpq_mpoly, outer: Generator, inner: Generator) -> fmpq_mpoly:
    """`(outer n)·(inner n) f`. The outer generator turns the coefficients and the vectors."""
    vector = turned(f, inner)
    coefficients = (along(v, turned(x, outer)) for v, x in vector.items() if not x.is_zero())
    vectors = (weight * (1 - 2 * _H) * DOTS[z, "n"] * vector[z] for z, weight in outer.items())
    return sum((*coefficients, *vectors), _ZERO)


def _transfer(f: fmpq_mpoly, to: str, source: str) -> fmpq_mpoly:
    """`to·∂/∂source`."""
    return along(to, vector_derivative(f, source))


def _monomial(coupling: Coupling, tail: Tail) -> fmpq_mpoly:
    """The top term that is this coupling's monomial on the slice."""
    y2, y3 = map(int, tail)
    first, second = (
        DOTS["n", _U1] * DOTS[z, _U2] - DOTS["n", _U2] * DOTS[z, _U1] for z in ("z1", "z2")
    )
    plain = TOPS.monomial(zip(_POWERS[:5], coupling[:5], strict=True))
    minors = first ** (y2 - y3 - coupling.gamma) * second**coupling.gamma
    top = (plain * TOPS(top_minors((y3, y3)))).numerator * minors
    return top * OVER_ETA ** (y2 + coupling.alpha + coupling.beta)


class Tops:
    """The top terms that join two external spins to the irreps `(j, *tail)`."""

    def __init__(self, first: int, second: int, tail: Tail) -> None:
        self.tail = tail
        self.couplings = couplings(first, second, tail)
        self.monomials = [_monomial(coupling, tail) for coupling in self.couplings]

    def columns(self, tops: Iterable[fmpq_mpoly]) -> Matrix:
        """The components of each top term. `D^k` is the `k`-th derivative of `eta^(j-y2)`."""
        number = {tuple(coupling): row for row, coupling in enumerate(self.couplings)}
        products = []
        for column, top in enumerate(tops):
            parts = _ON_SLICE(RationalFunction(TOPS, top)).collect(*_POWERS, "D", "z1z3")
            for (*powers, k, _), x in parts.items():
                derivatives = falling(PAIR["j"] - self.tail[0], k)
                products.append(((number[tuple(powers)], column), PAIR(x), derivatives))
        return accumulate(PAIR, products)

    def dressed(self) -> Matrix:
        """The paper's basis: column `p` is the top term of the seed under coupling `p`."""
        seed = top_minors(self.tail)
        return self.columns(TOPS(dress(seed, x, LEFT)).numerator for x in self.couplings)

    def contraction(self, outer: Generator, inner: Generator) -> Matrix:
        """The operator `(outer n)·(inner n)`, of which the inner factor acts first."""
        return self.columns(_contracted(f, outer, inner) for f in self.monomials)

    def with_box(self, row: int, target: Tops) -> Matrix:
        """The part of highest weight in `n·u_row` times a top term, up to a common factor.

        That part is `Σ_a (n·u_a) g_a`, with `g_row` the top term, and the other `g_a` such that
        adding an earlier `u` to a later one changes nothing. Only `g_1` survives on the slice. This
        matrix of numbers is `g_1` times `1`, `y2 - j` or `j - y3 + 1`, for row 1, 2 or 3.
        """
        gap = self.tail[0] - self.tail[1]
        first_part: dict[int, Callable[[fmpq_mpoly], fmpq_mpoly]] = {
            1: lambda f: f,
            2: lambda f: _transfer(f, _U2, _U1),
            3: lambda f: _transfer(_transfer(f, _U3, _U2), _U2, _U1) / gap - _transfer(f, _U3, _U1),
        }
        return target.columns(map(first_part[row], self.monomials))
