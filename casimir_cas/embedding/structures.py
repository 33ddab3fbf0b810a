"""The conformal invariants `V_{i,jk}` and `H_ij`, and their products `Q_s`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, product
from typing import TYPE_CHECKING, TypeVar

from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.inputs import paper_cases
from casimir_cas.inputs.paper_basis import Spins, count_structures
from casimir_cas.support import bounds

if TYPE_CHECKING:
    import symengine

T = TypeVar("T")

POINTS = (1, 2, 3, 4)
PAIRS = tuple(combinations(POINTS, 2))

# The two independent V_{i,jk} at each point: the paper's at 1 and 3, and their images under
# the exchange of 1 with 2 and of 3 with 4.
V_INDICES = {1: ((2, 3), (4, 3)), 2: ((1, 4), (3, 4)), 3: ((2, 1), (4, 1)), 4: ((1, 2), (3, 2))}

V_NAMES = {i: tuple(f"V{i}_{j}{k}" for j, k in pairs) for i, pairs in V_INDICES.items()}
H_NAMES = {(i, j): f"H{i}{j}" for i, j in PAIRS}
INVARIANTS = (*H_NAMES.values(), *(name for names in V_NAMES.values() for name in names))

# U and W are the square roots of the cross ratios u and v.
EMBEDDING = field("r", "eta", "U", "W", *INVARIANTS, "c", "Delta", "Delta12", "Delta34", "l", "h")


def spinning_points(spins: Spins) -> tuple[int, ...]:
    return tuple(i for i in POINTS if spins[i - 1])


def dot(a: str, b: str) -> symengine.Basic:
    """The dot product of two of `P1 … P4`, `Z1 … Z4`.

    The symbols are `P12 = -2 P1·P2`, `P1Z2 = P1·Z2` and `Z1Z2 = Z1·Z2`.
    """
    import symengine

    a, b = sorted((a, b))
    if a[1] == b[1]:
        return symengine.Integer(0)
    return -symengine.Symbol(a + b[1]) / 2 if b[0] == "P" else symengine.Symbol(a + b)


def separation(i: int, j: int) -> symengine.Basic:
    return -2 * dot(f"P{i}", f"P{j}")


def cross_ratio_roots(i: int, j: int, k: int, l: int) -> dict[str, symengine.Basic]:
    """`U` and `W`, for the points in this order."""
    import symengine

    p = separation
    below = p(i, k) * p(j, l)
    return {
        "U": symengine.sqrt(p(i, j) * p(k, l) / below),
        "W": symengine.sqrt(p(i, l) * p(j, k) / below),
    }


def v_structure(i: int, j: int, k: int) -> symengine.Basic:
    import symengine

    z, pi, pj, pk = f"Z{i}", f"P{i}", f"P{j}", f"P{k}"
    # -2 (Pi·Pj)(Pi·Pk)(Pj·Pk) is a quarter of the product of the separations.
    root = symengine.sqrt(separation(i, j) * separation(i, k) * separation(j, k)) / 2
    return -(dot(pi, pj) * dot(pk, z) - dot(pi, pk) * dot(pj, z)) / root


def h_structure(i: int, j: int) -> symengine.Basic:
    zi, zj, pi, pj = f"Z{i}", f"Z{j}", f"P{i}", f"P{j}"
    return dot(zi, zj) - dot(pi, zj) * dot(pj, zi) / dot(pi, pj)


def invariants(points: Sequence[int]) -> dict[str, symengine.Basic]:
    """Every `V` and `H` built from the polarisations at these points, by name."""
    by_name = {H_NAMES[pair]: h_structure(*pair) for pair in combinations(points, 2)}
    for i in points:
        for name, (j, k) in zip(V_NAMES[i], V_INDICES[i], strict=True):
            by_name[name] = v_structure(i, j, k)
    return by_name


def contractions(spins: Spins) -> Iterator[tuple[tuple[int, ...], list[tuple[int, int]]]]:
    """Every way to use up the polarisations, in pairs or singly on one of two vectors.

    Yields the number of contractions for each of `PAIRS`, and at each point the powers of its
    first and second vector.
    """
    for paired in product(*(range(min(spins[i - 1], spins[j - 1]), -1, -1) for i, j in PAIRS)):
        used = [sum(n for n, pair in zip(paired, PAIRS, strict=True) if i in pair) for i in POINTS]
        free = [spin - n for spin, n in zip(spins, used, strict=True)]
        for seconds in product(*(range(n + 1) for n in free)):
            yield paired, [(n - second, second) for n, second in zip(free, seconds, strict=True)]


def reordered(items: Sequence[T], places: Sequence[int] | None) -> tuple[T, ...]:
    return tuple(items) if places is None else tuple(items[place - 1] for place in places)


@cache
def q_structures(spins: Spins) -> tuple[RationalFunction, ...]:
    """The `Q_s` as monomials in the invariants, those with the most `H` first.

    >>> q_structures((1, 0, 1, 0))
    (H13, V1_23*V3_21, V1_23*V3_41, V1_43*V3_21, V1_43*V3_41)
    """
    bounds.check("cross-ratio structures", count_structures(spins)[0])
    monomials = [
        EMBEDDING.monomial(zip(INVARIANTS, sum(singles, paired), strict=True))
        for paired, singles in sorted(contractions(spins), key=lambda way: -sum(way[0]))
    ]
    return reordered(monomials, paper_cases.EMBEDDING_ORDER.get(spins))
