"""The harmonic basis: seeds dressed by couplings, and the map from `W_s` to `F_s`."""

from __future__ import annotations

from functools import cache

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.algebra.systems import Derivative, LinearSystem, components
from casimir_cas.cylinder.gegenbauer import gegenbauer
from casimir_cas.cylinder.seeds import seed
from casimir_cas.cylinder.variables import (
    CYLINDER,
    LEFT,
    POLARISATIONS,
    RIGHT,
    SQUARES,
    dot,
    dot_name,
    monomials,
)
from casimir_cas.inputs.irreps import Tail
from casimir_cas.inputs.paper_basis import Coupling, Spins, Structure, structures

PairVectors = tuple[str, str, str]


def _slope(value: RationalFunction, a: str, b: str) -> RationalFunction:
    """The derivative by `a·b`; that by `η` also reaches the unwritten `𝒞_j`."""
    name = dot_name(a, b)
    return value.diff(name) + value * CYLINDER["D"] if name == "eta" else value.diff(name)


def _gradient(value: RationalFunction, z: str, n: str) -> RationalFunction:
    """`z·∇_n`, the derivative on the sphere, which acts on factors of `z·n` too."""
    others = (x for x in (*LEFT, *RIGHT) if x != n)
    return CYLINDER.dot((dot(z, x) - dot(z, n) * dot(n, x), _slope(value, n, x)) for x in others)


def _transfer(value: RationalFunction, to: str, source: str) -> RationalFunction:
    """`to·∂/∂source`."""
    return CYLINDER.dot(
        ((2 if x == source else 1) * dot(to, x), _slope(value, source, x)) for x in (*LEFT, *RIGHT)
    )


def dress(value: RationalFunction, coupling: Coupling, side: PairVectors) -> RationalFunction:
    """Apply a coupling on one side, and then make that side's polarisations null."""
    n, first, second = side
    for _ in range(coupling.gamma):
        value = _transfer(value, second, first)
    value = value.subs({name: 0 for name in SQUARES if name[:2] in side})
    for z in [second] * coupling.beta + [first] * coupling.alpha:
        value = _gradient(value, z, n).subs({dot_name(z, z): 0})
    factors = dot(first, n) ** coupling.x * dot(second, n) ** coupling.y
    return value * factors * dot(first, second) ** coupling.w


@cache
def half_dressed(tail: Tail, left: Coupling) -> RationalFunction:
    """The seed with its left coupling, still to be dressed on the right."""
    return dress(seed(tail), left, LEFT)


@cache
def harmonic(structure: Structure) -> RationalFunction:
    """The basis element as a polynomial in which `D^k` stands for `∂_η^k 𝒞_j`."""
    return dress(half_dressed(structure.tail, structure.left), structure.right, RIGHT)


def apply_to(operator: RationalFunction, function: RationalFunction) -> RationalFunction:
    """Replace `D^k` by the `k`-th `η`-derivative of the function."""
    pairs, weights = [], operator.collect("D")
    for order in range(operator.degree("D") + 1):
        pairs.append((weights.get((order,), CYLINDER.zero), function))
        function = function.diff("eta")
    return CYLINDER.dot(pairs)


def harmonic_at(structure: Structure, j: int, h: RationalFunction) -> RationalFunction:
    """The basis element at a definite `j`, a polynomial in `η` and the polarisations."""
    return apply_to(harmonic(structure).subs({"h": h}), gegenbauer(j, h))


@cache
def f_from_w(spins: Spins) -> LinearSystem:
    """The `F_s` in terms of `W_s = Σ w_s(m, j) r^(Δ+m) 𝒞_j(η)`."""
    basis = monomials(spins)
    rows: list[dict[Derivative, RationalFunction]] = [{} for _ in basis]
    for structure in structures(spins):
        for index, operator in components(harmonic(structure), basis, POLARISATIONS).items():
            for (order,), weight in operator.collect("D").items():
                rows[index][Derivative(structure.s, 0, order)] = weight
    return LinearSystem(CYLINDER, "W", tuple(rows))
