"""Input as people type it."""

from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import acb, arb, arf, fmpq
from hypothesis import given
from hypothesis import strategies as st

import casimir_cas
from casimir_cas import InputError, TooLargeError
from casimir_cas.inputs.reading import read_complex, read_irrep, read_number
from casimir_cas.inputs.representations import read_spins


@pytest.mark.parametrize(
    "value",
    [
        *("-3/10", "-0.3", "-.3", "-3e-1", "−0.30", " -3 / 10 ", "3/-10", "-0.03E+1", "-０.３"),
        *(-0.3, Fraction(-3, 10), Decimal("-0.3"), np.float64(-0.3), np.float32(-0.3)),
        *(sympy.Rational(-3, 10), sympy.Float("-0.3"), sympy.Float("-0.3", 60), mpmath.mpf("-0.3")),
    ],
    ids=repr,
)
def test_numbers_are_exact(value):
    assert read_number(value, "x") == fmpq(-3, 10)


@pytest.mark.parametrize("digits", [20, 4_500, 19_000])
def test_a_float_of_any_length_up_to_the_limit(digits):
    with mpmath.workdps(digits):
        seventh = mpmath.mpf(-1) / 7
        for value in seventh, sympy.Float(seventh, digits):
            assert 0 < abs(read_number(value, "x") + fmpq(1, 7)) < fmpq(10) ** -digits
        assert read_number(mpmath.mpf(3) / 10, "x") == fmpq(3, 10)


def test_a_float_beyond_the_limit_is_refused():
    with mpmath.workdps(21_000), pytest.raises(InputError, match="digits in an input"):
        read_number(mpmath.mpf(1) / 7, "x")


@given(st.floats(allow_nan=False, allow_infinity=False, allow_subnormal=False))
def test_a_binary_float_is_read_as_a_decimal_that_gives_it_back(x):
    number = read_number(mpmath.mpf(x), "x")
    assert float(Fraction(int(number.p), int(number.q))) == x


def test_headings_show_a_decimal_as_it_was_typed():
    result = casimir_cas.coefficients("0,0,0,0", 0, d="7/2", delta="1.412625")
    assert "d = 7/2  delta = 1.412625" in str(result)
    assert result.as_json()["parameters"]["delta"] == "11301/8000"


def test_a_precise_float_keeps_its_digits():
    with mpmath.workdps(60):
        third = mpmath.mpf(1) / 3
    assert 0 < abs(read_number(third, "x") - fmpq(1, 3)) < fmpq(1, 10**59)


@given(st.fractions(), st.fractions())
def test_complex_numbers_round_trip(x, y):
    expected = fmpq(x.numerator, x.denominator), fmpq(y.numerator, y.denominator)
    assert read_complex(f"{x}{'+' * (y >= 0)}{y}i", "z") == expected
    assert read_complex(sympy.Rational(x) + sympy.I * y, "z") == expected


@pytest.mark.parametrize(
    "value", ["1e-1-2e-1j", "(0.1 - 0.2*I)", 0.1 - 0.2j, mpmath.mpc("0.1", "-0.2")]
)
def test_complex_spellings(value):
    assert read_complex(value, "z") == (fmpq(1, 10), fmpq(-1, 5))


@pytest.mark.parametrize(
    "value",
    [
        *("", ".", "1/0", "1/2/3", "2**3", "2²", "1½", "3,5", "1 2", "nan", "inf", "0x10", "1_0"),
        *("__import__('os').getcwd()", float("nan"), float("inf"), True, None, [1], 1j),
        *(sympy.sqrt(2), sympy.Symbol("x"), sympy.oo, mpmath.inf, mpmath.nan),
    ],
    ids=repr,
)
def test_what_is_not_a_rational_is_refused(value):
    with pytest.raises(InputError, match="delta"):
        read_number(value, "delta")


@pytest.mark.parametrize(
    "value", ["1,0,1,0", "1 0 1 0", "(1, 0, 1, 0)", "[1,0, 1,0]", [1, 0, "1", 0.0]]
)
def test_spins(value):
    assert read_spins(value) == (1, 0, 1, 0)


@pytest.mark.parametrize("value", ["2,1", "(2,1)", "[2, 1]", "2 1", "2,1,0,0,0", (2, 1, 0)])
def test_irreps(value):
    assert str(read_irrep(value)) == "2,1"


def test_a_bound_can_be_lifted():
    with pytest.raises(TooLargeError, match="30001"):
        read_number("1e30000", "x")
    with casimir_cas.allow_large():
        assert read_number("1e30000", "x") == fmpq(10) ** 30000


def test_a_wrong_index_is_refused_rather_than_zero():
    block = casimir_cas.coefficients((1, 0, 0, 0), 1)["(2,1)"]
    assert block.w(2, 1, "l+1") == block.w(2, 1, sympy.Symbol("l") + 1) != 0
    for s, m, j in [(0, 0, "l"), (3, 0, "l"), (1, 2, "l"), (1, 0, 2)]:
        with pytest.raises(InputError):
            block.w(s, m, j)


@pytest.mark.parametrize(
    "value",
    [
        *("-0.3`", "-0.3`200", "-0.3`15.95", "-0.30``20.", "-3.`20*^-1", "-3*^-1", "-3.*10^-1"),
        *("-3 × 10^-1", "-3d-1", "-(3/10)", "Rational[-3, 10]", "-0.30000\\\n  000`30"),
        *(np.array(-0.3), np.array(-0.3, dtype=np.float32), np.ma.array(-0.3), np.array("-3/10")),
        *(arb(-0.3), arb("-0.3"), arb(-3) / 10, arf(-0.3)),
    ],
    ids=repr,
)
def test_numbers_from_mathematica_numpy_and_flint(value):
    assert read_number(value, "x") == fmpq(-3, 10)


def test_an_exact_ball_is_its_value():
    for value in (0, 3, -(10**30), fmpq(1, 1024)):
        assert read_number(arb(value), "x") == value


@pytest.mark.parametrize(
    "value",
    [
        *("`20", "1`2`3", "1*^", "Rational[1, 0]", "Rational[x, 2]", "(1)/(2", "2^3"),
        *(arb(3, 1), arb(0, 1e-30), arb("nan"), arb("inf"), np.array([3]), np.array(True)),
        *(np.ma.masked, np.ma.array(3, mask=True)),
    ],
    ids=repr,
)
def test_a_mask_or_a_wide_ball_is_no_number(value):
    with pytest.raises(InputError, match="delta"):
        read_number(value, "delta")


@pytest.mark.parametrize(
    "value",
    [
        *("0.1`20 - 2.`20*^-1 I", "1/10 - I/5", "1/10 - (2 I)/10", "1/10 - (2*I)/10"),
        *("1/10 - 2*I/10", "Complex[Rational[1, 10], Rational[-1, 5]]", "Complex[0.1, -0.2]"),
        *(np.array(0.1 - 0.2j), acb(0.1, -0.2)),
    ],
    ids=repr,
)
def test_points_from_mathematica_numpy_and_flint(value):
    assert read_complex(value, "z") == (fmpq(1, 10), fmpq(-1, 5))


def test_numpy_values_serve_as_spins_irreps_orders_and_indices():
    plain = casimir_cas.coefficients((1, 0, 1, 0), 1, irrep=2, d=3, block=2)
    for kind in (np.int8, np.array):
        spins = np.array([1, 0, 1, 0])
        found = casimir_cas.coefficients(spins, kind(1), irrep=kind(2), d=kind(3), block=kind(2))
        assert found.as_json() == plain.as_json()
        assert found[kind(0)].w(kind(2), kind(0), kind(2)) == 1
    assert str(read_irrep(np.array([2, 1]))) == "2,1"


def test_a_range_where_one_irrep_is_needed_says_so():
    with pytest.raises(InputError, match="only a table takes several"):
        read_irrep("0-26")
