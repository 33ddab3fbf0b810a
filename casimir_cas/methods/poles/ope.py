"""The OPE normalisation of the appendix of arXiv:1603.05552, derived from `FinalLeadOPE`.

There a block starts as two leading OPE structures, joined by the projector on the irrep:

    t1 = (x·z)^l (x·u),    t2 = (x·z)^(l-1) (z·u),    t0 = (x·z)^(l-1) (z·x w·u - z·u w·x) / 2,

with `u` the polarisation of the vector and `x` a unit vector, or `(x·z)^l` for two scalars. On the
cylinder `x` is `n` on the left and `-n′` on the right. The projector only adds traces, so the top
term in `η` tells which combination of harmonics this is.
"""

from __future__ import annotations

from flint import fmpq

from casimir_cas.algebra.linear import invert
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.gegenbauer import leading_ratio
from casimir_cas.cylinder.harmonics import harmonic_at
from casimir_cas.cylinder.variables import CYLINDER, POLARISATIONS
from casimir_cas.inputs.paper_basis import spins_text
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.basis import paper
from casimir_cas.support.errors import InputError


def ope_matrix(parameters: Parameters) -> list[list[RationalFunction]]:
    """The matrix in `ĝ = matrix · g`, with rows and columns in the order of the blocks.

    For two vectors it is the paper's `𝔞_l 𝔪^(L) ⊗ 𝔪^(R)`, or `𝔟_l` for the irrep `(l,1)`. It keeps
    the symbol `h`, since for `(1,1)` in `d = 2` only `ĝ` itself has a limit.
    """
    spins, l = parameters.spins, parameters.spin
    if max(sum(spins[:2]), sum(spins[2:])) > 1:
        raise InputError(
            "the normalization ope covers scalars with at most one vector in each pair, such as "
            f"1,0,0,0 and 1,0,1,0, but not spins {spins_text(spins)}"
        )
    h = CYLINDER["h"]
    if parameters.exchanged.tail[0]:
        (block,) = paper(spins).blocks(parameters.exchanged)
        # For transverse polarisations, t0 contracted with itself starts as (-η)^l u·u′ / 2.
        transverse = {name: int("n" not in name) for name in POLARISATIONS}
        return [[fmpq((-1) ** l, 2) / harmonic_at(block, l, h).subs(transverse).collect("eta")[l,]]]
    scale = (-1) ** (l + sum(spins[2:])) / leading_ratio(1, h, max(l - 1, 0))
    # The OPE reflects z1 and z3 along x, and the inversion of the right side reflects z3 and z4.
    left = _in_couplings(l, sum(spins[:2]), reflected=spins[0] == 1)
    right = _in_couplings(l, sum(spins[2:]), reflected=spins[3] == 1)
    return [[scale * x * y for x in a for y in b] for a in left for b in right]


def _in_couplings(l: int, spin: int, *, reflected: bool) -> list[list[RationalFunction]]:
    """`t1` and `t2` in terms of `u·n` and `u·∇`, acting on `(n·z)^l`."""
    one, zero = CYLINDER.one, CYLINDER.zero
    # Rows hold coefficients of t1 and t2. The reflection is u → u - 2 x (x·u).
    structures = [[-one, zero], [-2 * one, one]] if reflected else [[one, zero], [zero, one]]
    if not spin or not l:
        return [structures[0][:1]]
    inverse = invert(CYLINDER, {0: {0: one}, 1: {0: -l * one, 1: l * one}})
    return [
        [CYLINDER.dot((x, inverse[t].get(p, zero)) for t, x in enumerate(row)) for p in range(2)]
        for row in structures
    ]
