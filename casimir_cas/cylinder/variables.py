"""The variables on the cylinder: `r`, `eta`, and the dot products of `n`, `n'` and the `z_i`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import combinations

from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.embedding.structures import PAIRS, POINTS, contractions, reordered
from casimir_cas.inputs import paper_cases
from casimir_cas.inputs.paper_basis import Spins

LEFT = ("n", "z1", "z2")
RIGHT = ("np", "z3", "z4")

POLARISATIONS = (
    *(f"z{i}{n}" for i in POINTS for n in ("n", "np")),
    *(f"z{i}z{j}" for i, j in PAIRS),
)

# The z_i are null, but a harmonic is built before that is imposed.
SQUARES = tuple(f"z{i}z{i}" for i in POINTS)

# D stands for a derivative acting on a Gegenbauer polynomial, which is left unwritten.
CYLINDER = field(
    *("r", "eta", *POLARISATIONS, *SQUARES, "D"),
    *("c", "Delta", "Delta12", "Delta34", "l", "j", "h"),
)

F1 = 1 + CYLINDER["r"] ** 2 - 2 * CYLINDER["r"] * CYLINDER["eta"]
F2 = 1 + CYLINDER["r"] ** 2 + 2 * CYLINDER["r"] * CYLINDER["eta"]


def dot_name(a: str, b: str) -> str:
    """The name of the product of two of `n`, `np`, `z1 … z4`, other than `n·n` and `n'·n'`."""
    a, b = sorted((a, b), key=lambda vector: (vector[0] == "n", vector))
    return "eta" if a == "n" else a + b


def dot(a: str, b: str) -> RationalFunction:
    return CYLINDER.one if a == b and a[0] == "n" else CYLINDER[dot_name(a, b)]


def null_dot(a: str, b: str) -> RationalFunction:
    """The dot product once the `z_i` are null."""
    return CYLINDER.zero if a == b and a[0] == "z" else dot(a, b)


def directions(i: int) -> tuple[str, str]:
    """The unit vector on the side of point `i`, and the one opposite."""
    return ("n", "np") if i <= 2 else ("np", "n")


def polarisations(points: Sequence[int]) -> tuple[str, ...]:
    singles = [f"z{i}{n}" for i in points for n in ("n", "np")]
    return (*singles, *(f"z{i}z{j}" for i, j in combinations(points, 2)))


def cross_degree(monomial: RationalFunction) -> int:
    """How many of its factors join a left vector to a right one: the boxes that it stands for."""
    return sum(monomial.degree(dot_name(a, b)) for a in LEFT for b in RIGHT)


@cache
def monomials(spins: Spins) -> tuple[RationalFunction, ...]:
    """The `p_s` in `𝒢 = Σ p_s F_s(r, eta)`, those with the fewest `z·z` first.

    >>> monomials((1, 0, 1, 0))
    (z1n*z3np, z1n*z3n, z1np*z3np, z1np*z3n, z1z3)
    """
    names = [f"z{i}z{j}" for i, j in PAIRS] + [f"z{i}{n}" for i in POINTS for n in directions(i)]
    basis = [
        CYLINDER.monomial(zip(names, sum(singles, paired), strict=True))
        for paired, singles in sorted(contractions(spins), key=lambda way: sum(way[0]))
    ]
    return reordered(basis, paper_cases.CYLINDER_ORDER.get(spins))
