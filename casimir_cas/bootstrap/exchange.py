"""What four identical operators exchange, and the signs with which the blocks enter.

Time reflection on the cylinder takes point 1 to 4 and point 2 to 3, and reflects the polarisations
along `n`. So an operator contributes the overlap of a state with itself: at level 0, the projector
on its irrep between a real coupling `v(n, z1, z2)` and the mirror image `v(n′, I z4, I z3)`.
"""

from __future__ import annotations

from typing import cast

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.algebra.span import Span, Vector, combined
from casimir_cas.bootstrap.identical import exchanging
from casimir_cas.inputs.correlator import SIDES, Correlator
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.paper_basis import tails
from casimir_cas.pairs.allowed import (
    WEIGHTS,
    SideConditions,
    allowed_couplings,
    seed_factor,
    special_deltas,
)
from casimir_cas.pairs.counting import count_couplings
from casimir_cas.pairs.weights import seed_scale


def _d(correlator: Correlator) -> fmpq:
    return cast(fmpq, correlator.d)


def _irreps(correlator: Correlator, max_spin: int) -> list[Irrep]:
    every = (Irrep(l, x) for x in tails(correlator.spins) for l in range(x[0], max_spin + 1))
    return [irrep for irrep in every if irrep.exists_in(_d(correlator))]


def exchanged(correlator: Correlator, max_spin: int) -> list[Irrep]:
    """The irreps that have a coupling at generic `Δ`, family by family.

    >>> from casimir_cas.bootstrap.identical import read_identical
    >>> currents = read_identical("1,1,1,1", d=3, conserved="all")
    >>> [str(irrep) for irrep in exchanged(currents, 3)]
    ['0', '2', '2,1', '3,1', '1,1,1']
    """
    return [x for x in _irreps(correlator, max_spin) if count_couplings(correlator, 0, x)]


def isolated(correlator: Correlator, max_spin: int) -> list[tuple[Irrep, fmpq]]:
    """The unitary operators, other than the identity, with more couplings than those nearby.

    >>> from casimir_cas.bootstrap.identical import read_identical
    >>> stress_tensors = read_identical("2,2,2,2", d=3, conserved="all")
    >>> [(str(irrep), delta) for irrep, delta in isolated(stress_tensors, 2)]
    [('2', 3)]
    """
    return [
        (irrep, delta)
        for irrep in (_irreps(correlator, max_spin) if correlator.conserved else ())
        for x in special_deltas(exchanging(correlator, irrep), 0)
        if (delta := x.number()) > 0 and delta >= irrep.unitarity_bound(_d(correlator))
    ]


def sign(correlator: Correlator, irrep: Irrep) -> int:
    """The sign of the seed, times that of swapping the two polarisations.

    A harmonic with top coefficient 1 is a positive multiple of the projector. For identical
    operators the swap is the same as `n → -n`, which gives a sign for each box.
    """
    parameters = exchanging(correlator, irrep)
    scale = WEIGHTS(seed_scale(irrep.tail)).subs({"j": parameters.spin})
    scale *= seed_factor(parameters)
    top = scale.subs({"h": _d(correlator) / 2}).number()
    return -1 if (top < 0) != (parameters.spin + sum(irrep.tail)) % 2 else 1


def mirror(
    correlator: Correlator, irrep: Irrep, delta: fmpq | None = None
) -> list[list[RationalFunction]]:
    """The matrix `M` that makes `A[p][q] = Σ_k M[q][k] block(p, k)` enter with a positive sign.

    An operator with the real coupling `Σ λ_p v_p` contributes `Σ λ_p λ_q A[p][q]`. Row `q` is the
    mirror image of `v_q` in terms of the `v′_k`. Both are minimal bases, so `M` is a polynomial in
    `Δ`. If `delta` is given, it is a matrix of numbers and covers the extra couplings.

    >>> from casimir_cas.bootstrap.identical import read_identical
    >>> mirror(read_identical("0,0,0,0", d=3), Irrep(2))
    [[1]]
    """
    parameters = exchanging(correlator, irrep, delta)
    left, right = (allowed_couplings(parameters, x).vectors for x in SIDES)
    conditions = SideConditions(parameters, 0)
    plain, reflected = conditions.values(conditions.spins), conditions.reflected()

    def top(columns: list[Vector], vector: Vector) -> Vector:
        at = vector if delta is None else {p: x.subs({"Delta": delta}) for p, x in vector.items()}
        return combined(WEIGHTS, columns, at)

    span: Span[int] = Span(WEIGHTS)
    for k, vector in enumerate(right):
        span.add(k, top(plain, vector))
    rows, overall = [], sign(correlator, irrep)
    for vector in left:
        if (weights := span.weights(top(reflected, vector))) is None:
            raise ArithmeticError(f"a coupling to ({irrep}) has no mirror image on the right")
        rows.append([overall * weights.get(k, WEIGHTS.zero) for k in range(len(right))])
    return rows
