"""The matrix `M` that turns the products of operators into the blocks, in the paper's basis.

A block is fixed by its level 0. At `r = 0` a product acts on `𝒞_l(η)` as a combination of the
couplings `z·n`, `z·∇` and `z·z`, with weights that depend on neither `l` nor `h`. `M` is the
inverse of the matrix of these weights, and so serves low spins and integer `d` as it stands.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

from casimir_cas.algebra.linear import accumulate, invert
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.algebra.systems import components
from casimir_cas.cylinder.harmonics import harmonic
from casimir_cas.cylinder.variables import CYLINDER, POLARISATIONS, cross_degree, monomials
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.paper_basis import Spins, Structure, spins_text, structures
from casimir_cas.methods.operators.cylinder import SpinRaiser, products
from casimir_cas.support.errors import InputError

SYMMETRIC = (0, 0)


def require_covered(spins: Spins, irrep: Irrep | None = None) -> None:
    if max(spins) > 1 or sum(spins) > 2:
        raise InputError(
            "the differential operators cover scalars and at most two vectors, not spins "
            f"{spins_text(spins)}; the method casimir covers any spins"
        )
    if irrep is not None and irrep.tail != SYMMETRIC:
        raise InputError(
            "the differential operators keep the exchanged irrep of a scalar block, so they "
            f"cannot reach the mixed-symmetry irrep ({irrep}); the method casimir covers it"
        )


def at_origin(product: SpinRaiser) -> RationalFunction:
    """The action on level 0, as a polynomial in which `D^k` stands for `∂_η^k`."""
    return CYLINDER.dot(
        (weight.subs({"r": 0}), CYLINDER["D"] ** term.eta)
        for term, weight in product.on_levels().items()
        if not term.r
    )


def _signature(operator: RationalFunction, spins: Spins) -> dict[int, RationalFunction]:
    """The weights at `η = 0` of the terms that tell the couplings apart.

    In those, each `z·∇` has differentiated `𝒞_l` and left a `z·n'` (on the right, a `z·n`).
    """
    basis = monomials(spins)
    weights = {}
    for k, weight in components(operator.subs({"eta": 0}), basis, POLARISATIONS).items():
        crossed = any(basis[k].degree(f"z{i}z{j}") for i in (1, 2) for j in (3, 4))
        if not crossed:
            weights[k] = weight.collect("D").get((cross_degree(basis[k]),), CYLINDER.zero)
    return weights


@cache
def normalising_matrix(spins: Spins) -> Mapping[Structure, tuple[RationalFunction, ...]]:
    """For each block of a symmetric traceless irrep, the weight of each of `products(spins)`."""
    leading = {q: _signature(at_origin(x), spins) for q, x in enumerate(products(spins))}
    inverse = invert(CYLINDER, leading)
    matrix = {}
    for block in (x for x in structures(spins) if x.tail == SYMMETRIC):
        wanted = _signature(harmonic(block), spins)
        row = accumulate(
            CYLINDER, ((q, x, y) for k, x in wanted.items() if x for q, y in inverse[k].items())
        )
        matrix[block] = tuple(row.get(q, CYLINDER.zero) for q in leading)
    return matrix
