"""How permutations of the points, and the divergence at point 1, act on the `Q_s`.

Each result is conformally invariant, so it is read off in the `gauge` of the Casimir.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, reduce
from itertools import product
from typing import TYPE_CHECKING, TypeAlias

from casimir_cas.algebra.differential import gradient
from casimir_cas.algebra.evaluate import Evaluator
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.embedding.casimir import gauge
from casimir_cas.embedding.structures import (
    EMBEDDING,
    H_NAMES,
    INVARIANTS,
    POINTS,
    V_INDICES,
    V_NAMES,
    cross_ratio_roots,
    dot,
    h_structure,
    invariants,
    q_structures,
    separation,
    v_structure,
)
from casimir_cas.inputs.paper_basis import Spins

if TYPE_CHECKING:
    import symengine

# A vector, by its coefficients along the P_i and Z_i.
_Vector: TypeAlias = "Mapping[str, symengine.Basic]"

# Where the points 1 to 4 go.
Permutation = tuple[int, int, int, int]

# The three that fix u and v, and the two that swap them.
PAIR_SWAPS: tuple[Permutation, ...] = (2, 1, 4, 3), (3, 4, 1, 2), (4, 3, 2, 1)
SWAP_13: Permutation = (3, 2, 1, 4)
SWAP_24: Permutation = (1, 4, 3, 2)


@cache
def _in_gauge() -> Evaluator:
    return Evaluator(EMBEDDING, gauge(POINTS), EMBEDDING.one)


@cache
def permuted(permutation: Permutation) -> Mapping[str, RationalFunction]:
    """What becomes of `U`, `W` and each invariant when the points are renamed.

    >>> images = permuted((2, 1, 3, 4))
    >>> images["U"], images["W"], images["V1_43"], images["V3_41"]
    (U/W, 1/W, -V2_34, -(U*V3_21 - W*V3_41))
    """
    to, at = dict(zip(POINTS, permutation, strict=True)), _in_gauge()
    images = cross_ratio_roots(*permutation)
    images |= {name: h_structure(to[i], to[j]) for (i, j), name in H_NAMES.items()}
    for i in POINTS:
        for name, (j, k) in zip(V_NAMES[i], V_INDICES[i], strict=True):
            images[name] = v_structure(to[i], to[j], to[k])
    return {name: at(x) for name, x in images.items()}


@cache
def q_places(spins: Spins) -> Mapping[tuple[int, ...], int]:
    """The `s` of each `Q_s`, by its powers of the `INVARIANTS`."""
    return {tuple(map(q.degree, INVARIANTS)): s for s, q in enumerate(q_structures(spins), start=1)}


@cache
def relabelled(spins: Spins, permutation: Permutation) -> Mapping[int, int]:
    """The image of each `s`, under a permutation that keeps `{1, 3}` and `{2, 4}` as pairs.

    Each point's two `V` pair one of its neighbours in the cycle 1, 2, 3, 4 with the opposite point,
    so these eight permutations only reorder the `Q_s`.
    """
    sources = {str(x): name for name, x in permuted(permutation).items()}
    order, places = [INVARIANTS.index(sources[name]) for name in INVARIANTS], q_places(spins)
    return {s: places[tuple(powers[k] for k in order)] for powers, s in places.items()}


@cache
def orbits(spins: Spins, swaps: tuple[Permutation, ...]) -> dict[int, frozenset[int]]:
    """Each `s` with its images under the first of the `PAIR_SWAPS`, under all, or under none.

    >>> sorted(orbits((1, 1, 0, 0), PAIR_SWAPS[:1])[3])
    [3, 4]
    """
    images = [relabelled(spins, x) for x in swaps if any(spins)]
    return {s: frozenset([s, *(x[s] for x in images)]) for s in q_places(spins).values()}


def identical_swaps(spins: Spins) -> tuple[Permutation, ...]:
    """The `PAIR_SWAPS` that keep these spins, provided that the first does."""
    if spins[0] != spins[1] or spins[2] != spins[3]:
        return ()
    return PAIR_SWAPS if spins[0] == spins[2] else PAIR_SWAPS[:1]


def _gradient(expression: symengine.Basic, vector: str) -> _Vector:
    """The derivative by `P1` or `Z1`, by its coefficients along the vectors at the other points."""
    products = {f"{kind}{i}": dot(vector, f"{kind}{i}") for kind in "PZ" for i in POINTS[1:]}
    return {
        other: expression.diff(symbol) / x.diff(symbol)
        for other, x in products.items()
        for symbol in x.free_symbols & expression.free_symbols
    }


def _inner(first: _Vector, second: _Vector) -> symengine.Basic:
    terms = (x * y * dot(a, b) for (a, x), (b, y) in product(first.items(), second.items()))
    return sum(terms, dot("P1", "P1"))


class Divergence:
    """`∂/∂P1 · D` on `g(U, W) Q / (P12 P34)^Δ`, where `Δ = d - 2 + l` and `Q` has the spin `l`.

    Here `D = (h - 1 + Z1·∂) ∂ - Z1 ∂²/2` frees an index, with `∂ = ∂/∂Z1`. Five invariants hold
    `Z1`, each as `E_a·Z1`. So `∂Q = Σ E_a Q_a` and `∂²Q = Σ E_a·E_b Q_ab`.
    """

    def __init__(self, spin: int, h: RationalFunction) -> None:
        at, variables = _in_gauge(), cross_ratio_roots(*POINTS) | invariants(POINTS)
        by_z = {a: e for a, x in variables.items() if (e := _gradient(x, "Z1"))}
        by_p = {a: _gradient(x, "P1") for a, x in (variables | {"P12": separation(1, 2)}).items()}
        power = -(2 * h - 2 + spin) / at(separation(1, 2))
        # For spin 1, D is (h - 1) ∂. That factor is left out, since it would be zero in d = 2.
        first = h + spin - 2 if spin > 1 else EMBEDDING.one
        # Each term is a vector field X·∂/∂P1 + source, which acts on one derivative of Q.
        self._terms: list[tuple[tuple[str, ...], dict[str, RationalFunction], RationalFunction]]
        self._terms = []

        def add(derivative: tuple[str, ...], vector: _Vector, weight: RationalFunction) -> None:
            flow = {a: weight * at(_inner(vector, slope)) for a, slope in by_p.items()}
            parts = (_inner({other: 1}, _gradient(x, "P1")) for other, x in vector.items())
            source = weight * EMBEDDING.sum(map(at, parts)) + power * flow.pop("P12")
            self._terms.append((derivative, flow, source))

        for a, e in by_z.items():
            add((a,), e, first)
            for b, other in by_z.items():
                add((a, b), {"Z1": _inner(e, other)}, -EMBEDDING.one / 2)

    def __call__(self, structure: RationalFunction) -> list[RationalFunction]:
        """The coefficients of `g`, `∂g/∂U` and `∂g/∂W`, up to a factor common to all structures."""
        plain, by_u, by_w = [], [], []
        for derivative, flow, source in self._terms:
            if value := reduce(RationalFunction.diff, derivative, structure):
                slopes = gradient(value, INVARIANTS)
                plain += [(source, value), *((flow[a], x) for a, x in slopes.items())]
                by_u.append((flow["U"], value))
                by_w.append((flow["W"], value))
        return [EMBEDDING.dot(pairs) for pairs in (plain, by_u, by_w)]
