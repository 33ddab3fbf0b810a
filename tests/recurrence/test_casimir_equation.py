"""The emitted series against the independent embedding-space Casimir check."""

from fractions import Fraction

import pytest
from helpers import GENERIC, PAPER_CASES, failures, generic_parameters, levels_of
from hypothesis import given, settings
from hypothesis import strategies as st
from independent import rank, three_point_count

import casimir_cas
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.paper_basis import tails
from casimir_cas.inputs.reading import read_number
from casimir_cas.pairs.basis import paper
from casimir_cas.recurrence import store
from casimir_cas.recurrence.dots import Dot
from casimir_cas.recurrence.matrix_levels import summed

slow = pytest.mark.slow
NEW_CASES = [(1, 1, 0, 0), (0, 1, 2, 0), (1, 1, 1, 0)]

# The deepest stencil spans 12 levels, and a start is at most two boxes from any family.
PAST_THE_STENCIL = 15


def check(spins, irrep, order, parameters, **options):
    blocks = levels_of(spins, order, irrep, **parameters, **options)
    expected = three_point_count(*spins[:2], irrep) * three_point_count(*spins[2:], irrep)
    assert failures(spins, blocks, irrep, parameters) == [None] * expected
    assert rank([block[0] for block in blocks]) == expected


def by_the_dots(spins, irrep, order, parameters):
    """The first block as `levels_of` gives it, but by running the relations between the dots."""
    found = casimir_cas.derive(spins, irrep=irrep, **parameters).solve(order, block=1)
    blocks = summed(found.parameters, found.parameters, [x.values for x in found], order)
    return [[str(level.numerator) for level in block] for block in blocks]


def irreps(spins):
    return st.builds(lambda n, y: (y[0] + n, *y), st.integers(0, 4), st.sampled_from(tails(spins)))


@pytest.mark.parametrize("spins", [*PAPER_CASES, *NEW_CASES])
@settings(max_examples=3)
@given(data=st.data(), parameters=generic_parameters)
def test_the_series_solves_the_casimir_equation(spins, data, parameters):
    check(spins, data.draw(irreps(spins)), PAST_THE_STENCIL, parameters)


@pytest.mark.parametrize(
    "spins", [*PAPER_CASES[:3], *(pytest.param(x, marks=slow) for x in [(2, 0, 2, 0), *NEW_CASES])]
)
def test_the_dots_solve_the_casimir_equation(spins):
    blocks = by_the_dots(spins, (2,), PAST_THE_STENCIL, GENERIC)
    assert failures(spins, blocks, (2,), GENERIC) == [None]


@slow
@pytest.mark.parametrize("tail", tails((1, 1, 1, 1)))
@settings(max_examples=2)
@given(n=st.integers(0, 3), parameters=generic_parameters)
def test_four_vectors(tail, n, parameters):
    order = PAST_THE_STENCIL if tail in [(0, 0), (1, 1)] else 5
    check((1, 1, 1, 1), (tail[0] + n, *tail), order, parameters)


@pytest.mark.parametrize(
    "spins",
    [
        (2, 0, 2, 0),
        (1, 1, 1, 0),
        pytest.param((1, 1, 1, 1), marks=slow),
        pytest.param((0, 3, 0, 2), marks=slow),
    ],
)
def test_every_low_irrep(spins):
    for y2, y3 in tails(spins):
        for l in range(y2, 3):
            check(spins, (l, y2, y3), 4, GENERIC)


def test_block_counts_for_spin_two():
    counts = {"0": 1, "1": 4, "2": 9, "1,1": 1, "2,1": 4, "2,2": 1}
    assert {x: len(casimir_cas.coefficients((2, 0, 2, 0), 0, irrep=x)) for x in counts} == counts


@pytest.mark.parametrize("d", [2, 3, 4, 6, Fraction(5, 2)])
@pytest.mark.parametrize("spins", [*PAPER_CASES, (1, 1, 0, 0)])
def test_low_irreps_in_every_dimension(spins, d):
    for y2, y3 in tails(spins):
        for l in range(y2, 3):
            exists = Irrep(l, (y2, y3)).exists_in(read_number(d, "d"))
            # (1,1) in d = 2 is zero in this normalisation, and has a test of its own.
            if exists and (d, y2) != (2, 1):
                check(spins, (l, y2, y3), 5, GENERIC | {"d": Fraction(d)})


def test_the_check_fails_on_a_corrupted_coefficient(monkeypatch):
    spins = (1, 0, 1, 0)
    real = store.relations(paper(spins), "paper")
    terms = dict(real[5])
    terms[Dot(5, -12, 0)] += 1
    monkeypatch.setattr(store, "with_low_relations", lambda *_: ({**real, 5: terms}, {}))
    assert failures(spins, by_the_dots(spins, (2, 1), 13, GENERIC), (2, 1), GENERIC) == [12]
