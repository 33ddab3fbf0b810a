"""The rational functions, against SymPy and against identities."""

import pickle

import pytest
import sympy
from flint import fmpq
from helpers import same
from hypothesis import given, settings
from hypothesis import strategies as st

from casimir_cas.algebra.bridge import expanded, factored
from casimir_cas.algebra.laurent import point
from casimir_cas.algebra.linear import invert
from casimir_cas.algebra.rational import field

RING = field("x", "y")
X, Y = RING.gens("x", "y")
x, y = sympy.symbols("x y")

small = st.integers(-3, 3)
linear = st.builds(lambda a, b, c: a * X + b * Y + c, small, small, small).filter(bool)
products = st.lists(linear, max_size=3).map(RING.product)
functions = st.builds(lambda a, b, c: (a + b) / c, products, products, products)


@settings(max_examples=20)
@given(functions, functions)
def test_arithmetic_agrees_with_sympy(a, b):
    first, second = expanded(a), factored(b)
    assert same(expanded(a * b - a), first * second - first)
    assert same(expanded(a.diff("x")), first.diff(x))
    assert same(expanded(a.shift("y", 2)), first.subs(y, y + 2))
    assert same(expanded(a.subs({"x": X**2 / (Y + 7)})), first.subs(x, x**2 / (y + 7)))


@given(functions, functions.filter(bool))
def test_results_are_in_lowest_terms(a, b):
    assert (a * b) / b == a
    assert (a + b) - b == a
    assert hash(a + b - b) == hash(a)


@given(functions)
def test_a_function_survives_pickling_and_a_change_of_field(a):
    assert pickle.loads(pickle.dumps(a)) == a
    assert RING(field("z", "y", "x")(a)) == a


def test_a_variable_is_not_dropped_silently():
    with pytest.raises(ValueError, match="'y'"):
        field("x")(X + Y)


def test_a_removable_singularity_gives_its_limit_and_a_pole_raises():
    assert ((X**2 - 1) / (X - 1)).subs({"x": 1}) == 2
    with pytest.raises(ZeroDivisionError):
        (Y / (X - 1)).subs({"x": 1})


def test_inverse_matrix():
    inverse = invert(RING, {0: {"a": X, "b": Y}, 1: {"a": RING.one, "b": X}})
    assert inverse["a"] == {0: X / (X**2 - Y), 1: -Y / (X**2 - Y)}
    with pytest.raises(ZeroDivisionError):
        invert(RING, {0: {"a": X, "b": Y}, 1: {"a": 2 * X, "b": 2 * Y}})


@pytest.mark.parametrize(
    "value",
    [(X + Y) ** 3 / ((2 * X - 3) ** 2 * (X + Y + 1) * Y), (2 * X - 3) ** 2 / (X - Y), X**2 + Y],
)
def test_laurent_series_agree_with_sympy(value):
    x, epsilon = sympy.symbols(f"{RING.names[0]} epsilon")
    near = point(RING, RING.names[0], fmpq(3, 2))
    moved = sympy.cancel(factored(value).subs(x, sympy.Rational(3, 2) + epsilon))
    series = near.series(value, length=4)
    regular = sympy.cancel(moved / epsilon**series.low)
    expected = [regular.diff(epsilon, k).subs(epsilon, 0) / sympy.factorial(k) for k in range(4)]
    assert expected[0] != 0
    assert [sympy.cancel(factored(a) - b) for a, b in zip(series.terms, expected, strict=True)] == [
        0
    ] * 4
    rest = value - near.non_vanishing(value)
    assert not rest.subs({RING.names[0]: fmpq(3, 2)})
    assert near.finite_part(value) == (series.terms[-series.low] if series.low <= 0 else 0)
