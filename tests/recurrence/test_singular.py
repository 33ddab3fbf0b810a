"""Integer d and resonant Delta, against limits of the symbolic result."""

from fractions import Fraction

import pytest
import sympy
from helpers import GENERIC, failures, levels_of

import casimir_cas
from casimir_cas import InputError, SingularError, VanishingBlockWarning

h, Delta = sympy.symbols("h Delta")


def limit(series, symbol, value):
    return [[sympy.expand(x.subs(symbol, value)) for x in block.levels] for block in series]


@pytest.mark.parametrize(
    ("spins", "irrep", "d"),
    [((0, 0, 0, 0), 0, 2), ((1, 0, 0, 0), 1, 2), ((1, 0, 1, 0), (1, 1), 3), ((2, 0, 2, 0), 1, 4)],
)
def test_integer_d_is_the_limit_of_generic_d(spins, irrep, d):
    generic = casimir_cas.series(spins, 3, irrep=irrep, **GENERIC | {"d": None})
    special = casimir_cas.series(spins, 3, irrep=irrep, **GENERIC | {"d": d})
    assert [block.levels for block in special] == limit(generic, h, sympy.Rational(d, 2))


def test_integer_d_with_symbolic_delta():
    options = GENERIC | {"d": 2, "irrep": 0}
    symbolic = casimir_cas.series((1, 0, 1, 0), 3, **options | {"delta": None})
    numeric = casimir_cas.series((1, 0, 1, 0), 3, **options)
    assert [x.levels for x in numeric] == limit(symbolic, Delta, sympy.Rational(GENERIC["delta"]))


def test_coefficients_say_why_they_are_singular():
    with pytest.raises(SingularError, match=r"w\d+\(\d, \d\) .* pole at d = 2.*series"):
        casimir_cas.coefficients((2, 0, 2, 0), 3, irrep=2, **GENERIC | {"d": 2})


def test_coefficients_in_two_dimensions_take_j_before_h():
    """At j = 0, the weight j/(j + h - 1) of the Gegenbauer rule is 0, not its value 1 at h = 1."""
    generic = casimir_cas.coefficients((0, 0, 0, 0), 4, irrep=0, **GENERIC | {"d": None})[0]
    special = casimir_cas.coefficients((0, 0, 0, 0), 4, irrep=0, **GENERIC | {"d": 2})[0]
    assert special.as_sympy() == {k: x.subs(h, 1) for k, x in generic.as_sympy().items()}


@pytest.mark.parametrize(("d", "irrep"), [(2, "2,1"), (3, "2,2"), (2, "l,1")])
def test_an_irrep_that_does_not_exist_is_refused_by_name(d, irrep):
    with pytest.raises(InputError, match=rf"\({irrep}\) does not exist in d = {d}"):
        casimir_cas.coefficients((2, 0, 2, 0), 1, d=d, irrep=irrep)


def test_a_vanishing_harmonic_warns_and_has_a_monic_block():
    options = GENERIC | {"d": 2, "irrep": (1, 1)}
    with pytest.warns(VanishingBlockWarning, match="monic"):
        assert casimir_cas.series((1, 0, 1, 0), 2, **options)[0].levels == [0, 0, 0]

    def monic(d):
        block = casimir_cas.block((1, 0, 1, 0), normalization="monic", **options | {"d": d})
        return block.values("1/5", "1/3", digits=20).values

    assert monic(2) == monic(2 + Fraction(1, 10**30))


@pytest.mark.parametrize(
    ("spins", "d", "delta", "l"),
    [
        ((0, 0, 0, 0), 3, 3, 2),
        ((0, 0, 0, 0), 2, 2, 2),
        ((0, 0, 0, 0), 4, 3, 1),
        ((1, 0, 0, 0), 3, 3, 2),
    ],
)
def test_a_removable_resonance_gives_its_limit(spins, d, delta, l):
    options = {"d": d, "delta12": Fraction(1, 2), "delta34": 0}
    generic = casimir_cas.series(spins, 5, irrep=l, **options)
    special = casimir_cas.series(spins, 5, irrep=l, delta=delta, **options)
    assert [x.levels for x in special] == limit(generic, Delta, delta)
    blocks = levels_of(spins, 14, l, delta=delta, **options)
    assert set(failures(spins, blocks, (l,), options | {"delta": delta})) == {None}


def test_coefficients_of_the_stress_tensor():
    options = {"d": 3, "irrep": 2, "delta12": 0, "delta34": 0}
    generic = casimir_cas.coefficients((0, 0, 0, 0), 4, **options)[0].as_sympy()
    special = casimir_cas.coefficients((0, 0, 0, 0), 4, delta=3, **options)[0].as_sympy()
    assert special == {k: y for k, x in generic.items() if (y := x.subs(Delta, 3))}


@pytest.mark.parametrize("compute", [casimir_cas.series, casimir_cas.coefficients])
def test_a_true_pole_names_the_null_state_and_leaves_the_other_blocks(compute):
    options = {"d": 3, "delta": 2, "irrep": 1, "delta12": 0, "delta34": 1}
    with pytest.raises(
        SingularError, match=r"of block \(2,1\): .* level 1 in irrep \(0\).*--block"
    ):
        compute((1, 0, 0, 0), 3, **options)
    assert [x.label for x in compute((1, 0, 0, 0), 3, block="1,1", **options)] == ["(1,1)"]


def test_the_free_field_is_a_pole_of_the_scalar_block():
    block = casimir_cas.block((0, 0, 0, 0), d=3, delta="1/2", irrep=0)
    with pytest.raises(SingularError, match=r"level 2 in irrep \(0\)"):
        block.values("1/5", "1/3")
