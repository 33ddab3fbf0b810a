"""The residues in Delta, against the poles of the Casimir recurrence."""

import pytest
from flint import fmpq_mat

from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.paper_basis import tails
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods.poles.domains import Rationals
from casimir_cas.methods.poles.factors import ResidueFactors
from casimir_cas.pairs.basis import paper
from casimir_cas.pairs.matrices import pair
from casimir_cas.pairs.null_states import RING, null_states
from casimir_cas.recurrence import matrix_solver
from casimir_cas.recurrence.solver import PARAMETERS, State


@pytest.mark.parametrize(
    ("spins", "irrep", "order"),
    [
        ("1,0,0,1", "2", 8),
        ("1,1,1,1", "2,1,1", 4),
        ("2,2,0,0", "1", 6),
        pytest.param("2,1,1,2", "3,2", 4, marks=pytest.mark.slow),
    ],
)
def test_residues_are_those_of_the_casimir_recurrence(spins, irrep, order):
    given = Parameters.read(spins, irrep=irrep, d="26/7", delta12="1/3", delta34="-2/5")
    residues, primary = (
        ResidueFactors(given, Rationals(given.h)),
        Irrep(given.spin, given.exchanged.tail),
    )
    left, right = (pair(*x).existing(primary) for x in (given.spins[:2], given.spins[2:]))
    start = {(p, q): 1 + p**2 + 7 * q + p * q**2 for p in left for q in right}
    (block,) = matrix_solver.run(given, [start], order)
    w = fmpq_mat(len(left), len(right), list(start.values()))
    for state in null_states(primary, tails(given.spins), order):
        scalar, a, b = residues.of(primary, state)
        pole = state.position.at(RING(given.h)).number()
        places = (
            State(x.s, state.level, state.irrep.l - given.spin)
            for x in paper(given.spins).blocks(Irrep(*state.irrep))
        )
        scaled = ((PARAMETERS["Delta"] - pole) * block.get(x, 0) for x in places)
        assert (a * w * b.transpose() * scalar).entries() == [
            x.subs({"Delta": pole}).number() for x in scaled
        ]
