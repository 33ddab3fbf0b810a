"""The recursion in Delta rebuilds exactly the blocks of the Casimir method."""

from fractions import Fraction

import pytest
from flint import fmpq
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from independent import solves_casimir

from casimir_cas.api.series import series
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.paper_basis import tails
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.blocks import all_blocks
from casimir_cas.support.errors import SingularError, VanishingBlockWarning

PAPER = [(0, 0, 0, 0), (1, 0, 0, 0), (1, 0, 1, 0)]
SMALL = [*PAPER, (0, 1, 1, 0), (0, 0, 0, 2), (1, 1, 0, 0), (2, 0, 0, 1), (0, 2, 2, 0), (1, 1, 1, 1)]
LARGE = [(2, 0, 2, 0), (1, 1, 1, 1), (2, 1, 1, 1), (1, 2, 2, 1), (3, 0, 1, 2), (2, 2, 1, 1)]
GENERIC = {"delta": Fraction(37, 7), "delta12": Fraction(1, 3), "delta34": Fraction(-2, 5)}


def outcome(method, spins, order, **parameters):
    """The levels of each block, or the message that names the pole."""
    try:
        return [block.polynomials for block in series(spins, order, method=method, **parameters)]
    except SingularError as error:
        return str(error)


def agreed(spins, order, **parameters):
    found = outcome("poles", spins, order, **parameters)
    assert found == outcome("casimir", spins, order, **parameters)
    return found


def irreps(spins, d, most=3):
    found = (Irrep(l, tail) for tail in tails(spins) for l in range(tail[0], most + 1))
    return [(x.l, *x.tail) for x in found if x.exists_in(fmpq(*d.as_integer_ratio()))]


# Whole and half-integer values of Delta land on poles, true or removable.
DELTAS = st.fractions(-3, 9, max_denominator=11) | st.integers(-6, 14).map(lambda k: Fraction(k, 2))


@st.composite
def cases(draw, choices):
    """The spins, and the other arguments for one block."""
    spins = draw(st.sampled_from(choices))
    d = draw(st.integers(2, 6) | st.sampled_from([2, 3, 4, Fraction(7, 3), Fraction(9, 2)]))
    given = {"d": d, "irrep": draw(st.sampled_from(irreps(spins, d))), "delta": draw(DELTAS)}
    spinning = [i for i, spin in enumerate(spins, start=1) if spin]
    conserved = draw(st.sampled_from([(), (), spinning[:1], spinning[-1:], spinning]))
    options = {
        "conserved": conserved or None,
        "identical": spins[::2] == spins[1::2] and draw(st.booleans()),
        "reduce": isinstance(d, int) and draw(st.booleans()),
    }
    for name, pair in ("delta12", {1, 2}), ("delta34", {3, 4}):
        if not options["identical"] and not pair <= set(conserved):
            given[name] = draw(st.integers(-2, 2) | st.fractions(-3, 3, max_denominator=7))
    blocks = all_blocks(Parameters.read(spins, **given, **options))
    assume(blocks)
    return spins, given | options | {"block": draw(st.integers(1, len(blocks)))}


@pytest.mark.filterwarnings("ignore::casimir_cas.support.errors.VanishingBlockWarning")
@settings(max_examples=15)
@given(cases(SMALL))
def test_agrees_with_the_casimir_method(case):
    agreed(case[0], 4, **case[1])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::casimir_cas.support.errors.VanishingBlockWarning")
@settings(max_examples=40)
@given(cases(SMALL + LARGE))
def test_agrees_with_the_casimir_method_widely(case):
    agreed(case[0], 8 if sum(case[0]) < 3 else 4, **case[1])


@pytest.mark.parametrize(
    ("spins", "order", "irrep", "d", "options"),
    [
        ((2, 0, 2, 0), 4, 2, 2, GENERIC),
        ((1, 1, 1, 1), 4, "1,1,1", 3, GENERIC | {"reduce": True}),
        ((1, 1, 1, 1), 4, 2, 3, {"delta": 3, "conserved": "all", "identical": True}),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                ((2, 1, 1, 2), 5, "2,1", 3, GENERIC),
                ((2, 2, 2, 2), 3, "2,2,2", 6, GENERIC),
                ((2, 2, 2, 2), 3, "2,2", 4, {"delta": "37/7", "identical": True, "reduce": True}),
                ((2, 2, 2, 2), 4, 2, 3, {"delta": 3, "conserved": "all", "reduce": True}),
            ]
        ),
    ],
)
def test_dependent_harmonics_and_conserved_exchange(spins, order, irrep, d, options):
    (levels,) = agreed(spins, order, irrep=irrep, d=d, block=1, **options)
    assert levels[0] and levels[2]


@pytest.mark.parametrize("d", [2, 3, 4, Fraction(7, 3)])
@pytest.mark.parametrize("spins", PAPER)
def test_low_spins(spins, d):
    for irrep in irreps(spins, d, most=1):
        if (d, irrep) != (2, (1, 1, 0)):
            assert isinstance(agreed(spins, 5, d=d, irrep=irrep, **GENERIC), list)


@pytest.mark.parametrize("spins", [(0, 1, 0, 0), (0, 0, 1, 0), (0, 1, 0, 1)])
def test_vectors_at_the_other_points_solve_the_casimir_equation(spins):
    for irrep in irreps(spins, 4)[1::4]:
        for levels in outcome("poles", spins, 5, d=4, irrep=irrep, **GENERIC):
            text = [str(level.numerator) for level in levels]
            assert solves_casimir(spins, text, d=4, irrep=irrep, **GENERIC)


@pytest.mark.parametrize(
    ("spins", "order", "given"),
    [
        ((0, 0, 0, 0), 4, {"irrep": 1}),
        ((1, 0, 1, 0), 2, {"irrep": 1}),
        ((1, 0, 1, 0), 3, {"irrep": (1, 1), "d": 4}),
        ((1, 0, 0, 0), 4, {"irrep": 0, "d": 2, "delta": "5/3"}),
        ((1, 0, 0, 0), 8, {"irrep": 2, "d": 4, "delta12": "1/3", "delta34": "1/5"}),
        ((0, 0, 0, 0), 8, {"irrep": 2, **GENERIC}),
    ],
)
def test_symbolic_parameters(spins, order, given):
    assert isinstance(agreed(spins, order, **given), list)


@pytest.mark.parametrize("d", [2, 3, 4])
def test_the_stress_tensor_is_removable_only_between_equal_dimensions(d):
    stress = {"d": d, "delta": d, "irrep": 2, "delta34": "1/3"}
    assert isinstance(agreed((0, 0, 0, 0), 8, delta12=0, **stress), list)
    assert "is a pole" in agreed((0, 0, 0, 0), 8, delta12="1/2", **stress)


def test_a_pole_of_one_block_leaves_the_others():
    current = {"d": 3, "delta": 2, "irrep": 1, "delta12": 0, "delta34": "1/3"}
    assert "pole of block (2,1)" in agreed((1, 0, 0, 0), 8, **current)
    assert isinstance(agreed((1, 0, 0, 0), 8, block="(1,1)", **current), list)


def test_a_pole_beyond_the_order_is_no_obstacle():
    below = {"d": 3, "delta": "-1/2", "irrep": 0, "delta12": "1/3", "delta34": "1/5"}
    assert isinstance(agreed((0, 0, 0, 0), 3, **below), list)
    assert "level 4" in agreed((0, 0, 0, 0), 4, **below)


def test_the_vanishing_block_of_two_dimensions():
    with pytest.warns(VanishingBlockWarning):
        (levels,) = agreed((1, 0, 1, 0), 4, d=2, irrep=(1, 1), **GENERIC)
    assert not any(levels)


@pytest.mark.slow
@pytest.mark.parametrize("d", [2, 3, 4])
def test_high_order(d):
    assert isinstance(agreed((1, 0, 1, 0), 24, d=d, irrep=1, block=4, **GENERIC), list)
