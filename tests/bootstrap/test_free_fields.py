"""Generalized free fields decompose into our blocks with positive semidefinite coefficients."""

from functools import cache

import pytest
from flint import fmpq, fmpq_mat
from independent import free_fields

from casimir_cas.bootstrap import exchange
from casimir_cas.bootstrap.identical import exchanging, read_identical
from casimir_cas.cylinder.reduction import reduced
from casimir_cas.cylinder.variables import CYLINDER
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.paper_basis import tails
from casimir_cas.methods.casimir import levels
from casimir_cas.pairs.allowed import SideConditions
from casimir_cas.pairs.blocks import all_blocks

# Above d = 6 every irrep that two spin 2 exchange exists in the integer dimensions nearby.
GENERIC_D = "36/5"


def field(spin, d, external=None):
    conserved = None if external else "all"
    return read_identical([spin] * 4, d=d, external=external, conserved=conserved)


def solved(columns, target):
    """The only weights with which these polynomials add up to the target."""
    terms = [x.numerator.to_dict() for x in (*columns, target)]
    rows = [[x.get(key, 0) for x in terms] for key in set().union(*terms)]
    echelon, rank = fmpq_mat(len(rows), len(terms), [x for row in rows for x in row]).rref()
    assert rank == len(columns), "the blocks do not span the correlator, or are dependent"
    assert all(echelon[k, k] == 1 for k in range(rank))
    return [echelon[k, rank] for k in range(rank)]


@cache
def decomposed(correlator, order):
    """By irrep and Delta, the matrix of the coefficients of the blocks (p,q), if it is not zero."""
    spin, d = correlator.spins[0], correlator.reduced_to

    def unique(level):
        return reduced(correlator.spins, d, level) if d else level

    rest = [
        CYLINDER.polynomial(x)
        for x in free_fields.levels(spin, correlator.operators[0].dimension, order)
    ]
    found = {}
    for m in range(order + 1):
        delta, boxes = 2 * correlator.operators[0].dimension + m, 2 * spin + m
        blocks = {}
        for irrep in exchange.exchanged(correlator, boxes):
            if boxes - irrep.l - sum(irrep.tail) in range(0, boxes + 1, 2):
                parameters = exchanging(correlator, irrep, delta)
                starts = all_blocks(parameters)
                blocks[irrep] = levels(parameters, starts, order - m)
        first = [unique(block[0]) for some in blocks.values() for block in some]
        weights = iter(solved(first, unique(rest[m])))
        for irrep, some in blocks.items():
            entries, size = [next(weights) for _ in some], round(len(some) ** 0.5)
            for weight, block in zip(entries, some, strict=True):
                for k, level in enumerate(block):
                    rest[m + k] -= level * weight
            if any(entries):
                found[irrep, delta] = fmpq_mat(size, size, entries) / 4**m
    return found


def squared_couplings(correlator, order):
    """The matrices P, which multiply the blocks after the mirror."""
    found = {}
    for (irrep, delta), weights in decomposed(correlator, order).items():
        rows = exchange.mirror(correlator, irrep)
        mirror = fmpq_mat([[x.subs({"Delta": delta}).number() for x in row] for row in rows])
        found[irrep, delta] = weights * mirror.inv()
    return found


def is_positive(matrix):
    """A symmetric matrix has no negative eigenvalue if det(x + matrix) has no negative term."""
    return matrix == matrix.transpose() and min((-matrix).charpoly().coeffs()) >= 0


def wrong_families(correlator, order):
    found = squared_couplings(correlator, order)
    return {irrep.tail for (irrep, _), matrix in found.items() if not is_positive(matrix)}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("spin", "d", "external", "order"),
    [
        *((0, d, "7/2", 6) for d in (2, 3, 4, GENERIC_D)),
        *((1, d, "22/3", 3) for d in (2, 3, 4, GENERIC_D)),
        *((1, d, None, 4) for d in (3, 4, GENERIC_D)),
        slow(1, 5, "22/3", 4),
        slow(2, 3, None, 3),
        slow(2, 4, None, 4),
        slow(2, GENERIC_D, None, 4),
    ],
)
def test_the_coefficients_are_positive_in_every_family(spin, d, external, order):
    correlator = field(spin, d, external)
    assert not wrong_families(correlator, order)
    every = {x.tail for x in exchange.exchanged(correlator, 8)}
    assert {irrep.tail for irrep, _ in decomposed(correlator, order)} == every
    for irrep, delta in decomposed(correlator, order):
        assert delta >= irrep.unitarity_bound(correlator.d)
    if d == GENERIC_D:
        assert every == set(tails(correlator.spins))


def test_the_leading_twist_of_a_scalar():
    """The lightcone normalisation has 2 (Δφ)_l² / (l! (2Δφ + l - 1)_l), and ours is half in d=2."""
    external = fmpq(7, 2)
    found = squared_couplings(field(0, 2, "7/2"), 6)
    assert found[Irrep(0), 7][0, 0] == 2
    assert found[Irrep(2), 9][0, 0] == 2 * (external * (external + 1)) ** 2 / (8 * 9)


@pytest.mark.parametrize("d", [3, 4, GENERIC_D])
def test_a_flipped_sign_fails(d, monkeypatch):
    currents, right = field(1, d), exchange.sign
    for tail in {x.tail for x in exchange.exchanged(currents, 4)}:

        def flipped(correlator, irrep, tail=tail):
            return right(correlator, irrep) * (-1 if irrep.tail == tail else 1)

        monkeypatch.setattr(exchange, "sign", flipped)
        assert wrong_families(currents, 4) == {tail}
    monkeypatch.setattr(exchange, "sign", lambda _, irrep: (-1) ** irrep.l)
    assert (1, 0) in wrong_families(currents, 4)


def test_leaving_out_the_reflection_fails(monkeypatch):
    vectors = field(1, 3, "22/3")
    decomposed(vectors, 3)
    monkeypatch.setattr(SideConditions, "reflected", lambda self: self.values(self.spins))
    assert (0, 0) in wrong_families(vectors, 3)


def test_below_its_unitarity_bound_a_vector_fails():
    assert (0, 0) in wrong_families(field(1, 3, "9/5"), 2)


def test_a_negative_seed():
    """Below d = 3 the seed of (1,1,1) is a negative multiple of the determinant."""
    vectors, irrep = field(1, "5/2", "22/3"), Irrep(1, (1, 1))
    assert exchange.sign(vectors, irrep) == -exchange.sign(field(1, "7/2", "22/3"), irrep)
    assert is_positive(squared_couplings(vectors, 1)[irrep, fmpq(47, 3)])


@pytest.mark.parametrize(("d", "size"), [(3, 2), (4, 3)])
def test_the_stress_tensor_has_a_mirror_for_its_extra_coupling(d, size):
    tensors = field(2, d)
    assert (Irrep(2), d) in exchange.isolated(tensors, 2)
    generic, at = (exchange.mirror(tensors, Irrep(2), x) for x in (None, fmpq(d)))
    assert len(at) == size == len(generic) + 1
    for short, long in zip(generic, at, strict=False):
        assert [*(x.subs({"Delta": d}) for x in short), 0] == long
    assert at[-1][-1]
