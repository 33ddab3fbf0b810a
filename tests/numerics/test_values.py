"""Values and derivatives, against closed forms and reference numbers."""

import pickle
import warnings
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb
from helpers import GENERIC, REFERENCE

import casimir_cas
from casimir_cas import ConvergenceError, InputError
from casimir_cas.numerics.accuracy import tail

NAMES = ("d", "delta", "irrep", "delta12", "delta34")


@pytest.fixture(autouse=True)
def _precision():
    with mpmath.workdps(130):
        yield


def number(text):
    return mpmath.mpmathify(str(text))


def dolan_osborn(d, delta, l, delta12, delta34, z, zb):
    """Dolan and Osborn's closed forms, with g → (-1/2)^l z^((Δ-l)/2) zb^((Δ+l)/2)."""
    delta, a, b = number(delta), -number(delta12) / 2, number(delta34) / 2

    def k(beta, x):
        return x ** (beta / 2) * mpmath.hyp2f1(beta / 2 + a, beta / 2 + b, beta, x)

    low = delta - l - (d - 2)
    first, second = k(delta + l, z) * k(low, zb), k(low, z) * k(delta + l, zb)
    total = (first + second) / (1 if l else 2) if d == 2 else z * zb / (z - zb) * (first - second)
    return total / (-2) ** l


def rounds_to(text, exact, digits):
    """Each part is the exact value, correctly rounded to so many digits."""
    value = number(text)
    parts = (
        [(value.real, exact.real), (value.imag, exact.imag)]
        if "j" in text
        else [(value, exact.real)]
    )
    return all(
        mpmath.nstr(x, digits + 5) == mpmath.nstr(number(mpmath.nstr(y, digits)), digits + 5)
        for x, y in parts
    )


@pytest.mark.parametrize("d", [2, 4])
@pytest.mark.parametrize(
    ("delta", "l"), [("13/10", 0), ("11/2", 2), ("8", 3), ("51", 40), ("-17/3", 1)]
)
@pytest.mark.parametrize(
    ("z", "zb"),
    [("0.9", "0.2"), ("1e-12", "0.8"), ("0.4+0.7j", "0.4-0.7j"), ("-0.3+0.2j", "0.5+0.1j")],
)
def test_dolan_and_osborn_closed_forms(d, delta, l, z, zb):
    options = {"d": d, "delta": delta, "irrep": l, "delta12": "3/10", "delta34": "-17/10"}
    block = casimir_cas.block((0, 0, 0, 0), normalization="dolan-osborn", **options)
    (text,) = block.values(z, zb).values["(1,1)"]
    assert rounds_to(text, dolan_osborn(d, delta, l, "3/10", "-17/10", number(z), number(zb)), 30)


@pytest.mark.parametrize(
    ("delta", "delta12", "digits"),
    [
        ("9/2", "1/2", 100),
        ("9/2", "41", 20),
        ("1000001/2", "1", 20),
        (f"-31.{'0' * 40}1", "1/3", 10),
    ],
)
def test_hard_parameters(delta, delta12, digits):
    """Many digits, terms that grow before they decay, a huge Δ, and a pole close by at level 30."""
    options = {"d": 4, "delta": delta, "irrep": 2, "delta12": delta12, "delta34": "-7/10"}
    block = casimir_cas.block((0, 0, 0, 0), normalization="dolan-osborn", **options)
    z, zb = ("1e-4", "2e-4") if "000001/" in delta else ("0.3", "0.1")
    (text,) = block.values(z, zb, digits=digits).values["(1,1)"]
    assert rounds_to(
        text, dolan_osborn(4, delta, 2, delta12, "-7/10", number(z), number(zb)), digits
    )


@pytest.mark.parametrize("case", REFERENCE["spinning"], ids=lambda case: case["spins"])
def test_spinning_reference_values(case):
    block = casimir_cas.block(case["spins"], **{name: case[name] for name in NAMES})
    found = block.values(case["z"], case["zb"]).values.values()
    assert [list(values) for values in found] == case["values"]


@pytest.mark.parametrize("case", REFERENCE["scalar"], ids=lambda case: case["delta"])
def test_reference_derivatives(case):
    result = casimir_cas.derivatives((0, 0, 0, 0), 3, **{name: case[name] for name in NAMES})
    found = {f"{m},{n}": text for (_, m, n), text in result.values["(1,1)"].items()}
    assert found.keys() == case["derivatives"].keys()
    assert all(rounds_to(found[key], number(x), 30) for key, x in case["derivatives"].items())


def test_high_derivatives_against_the_closed_form():
    options = {"d": 2, "delta": "7/2", "irrep": 1, "delta12": "1/2", "delta34": "1/3"}
    found = casimir_cas.derivatives((0, 0, 0, 0), 11, normalization="lightcone", **options)

    def k(beta, order):
        a, b = beta / 2 - number("1/4"), beta / 2 + number("1/6")
        return mpmath.diff(lambda x: x ** (beta / 2) * mpmath.hyp2f1(a, b, beta, x), 0.5, order)

    high, low = number("9/2"), number("5/2")
    for m, n in [(11, 0), (6, 5), (7, 2)]:
        exact = k(high, m) * k(low, n) + k(low, m) * k(high, n)
        assert rounds_to(found.values["(1,1)"][1, m, n], exact, 30)


def test_spinning_derivatives_against_finite_differences():
    options = GENERIC | {"irrep": (2, 1), "block": 2}
    (found,) = casimir_cas.derivatives((1, 1, 1, 0), 2, digits=20, **options).values.values()
    block, step, half = (
        casimir_cas.block((1, 1, 1, 0), **options),
        Fraction(1, 10**12),
        Fraction(1, 2),
    )

    def g(a, b):
        (values,) = block.values(half + a * step, half + b * step, digits=50).values.values()
        return mpmath.matrix([number(x) for x in values])

    mixed = (g(1, 1) - 2 * g(1, -1) + g(-1, -1)) / (4 * number(step) ** 2)
    assert all(abs(number(found[s + 1, 1, 1]) / x - 1) < 1e-18 for s, x in enumerate(mixed))


def test_values_follow_from_the_series_and_the_public_map():
    """By harmonics and in SymPy, whereas `block` works on the components, with balls."""
    r, eta = sympy.Rational(1, 1000), sympy.Rational(-2, 5)
    options, spins = GENERIC | {"irrep": (1, 1), "block": 1}, (0, 1, 1, 1)
    levels = casimir_cas.series(spins, 8, **options)[0].levels
    total = sympy.expand(sum(x * r**m for m, x in enumerate(levels)).subs("eta", eta))
    maps = casimir_cas.cylinder_maps(spins)
    at = {sympy.Symbol(k.capitalize()): sympy.Rational(x) for k, x in GENERIC.items()}
    at |= {sympy.Symbol("r"): r, sympy.Symbol("eta"): eta}
    for s, monomial in enumerate(maps.monomials, start=1):
        at[sympy.Function(f"F{s}")(*sympy.symbols("r eta"))] = (
            total.coeff(monomial) * r ** GENERIC["delta"]
        )
    (values,) = casimir_cas.block(spins, **options).values(r=r, eta=eta).values.values()
    expected = [number(g.xreplace(at).evalf(40)) for g in maps.g_from_f]
    scale = max(map(abs, expected))
    assert all(abs(number(x) - y) < 1e-22 * scale for x, y in zip(values, expected, strict=True))


def test_a_zero_is_printed_as_a_bound():
    values = casimir_cas.block((1, 0, 1, 0), d=3, delta=4.5, irrep=2, block=2).values(0.2, 0.3)
    zero = values.values["(1,2)"][0]
    assert zero == "0" or (zero.startswith("0e") and int(zero[2:]) < -33)


def test_the_tail_estimate_covers_a_known_tail():
    ratio = arb(3) / 4
    terms = [arb(m + 1) ** 6 * ratio**m * arb(m).cos() for m in range(2000)]
    assert abs(sum(terms[120:])) < tail(terms[:120], ratio) < 1e6 * sum(abs(x) for x in terms[120:])
    assert not tail(terms[:24], ratio).is_finite()


@pytest.mark.parametrize(
    ("point", "error", "message"),
    [
        ({"z": 1, "zb": 0.5}, ConvergenceError, "outside the region"),
        ({"z": 3, "zb": 0.5}, ConvergenceError, "outside the region"),
        ({"r": 0.5, "eta": 2}, ConvergenceError, "outside the region"),
        ({"z": "0.999999999", "zb": 0.5}, ConvergenceError, "cannot reach 30 digits"),
        ({"z": 0, "zb": 0.5}, InputError, "r = 0"),
        ({"z": 0.5, "eta": 0.5}, InputError, "z and zb, or"),
    ],
)
def test_points_out_of_reach(point, error, message):
    with pytest.raises(error, match=message):
        casimir_cas.block((0, 0, 0, 0), d=3, delta=4, irrep=2).values(**point)


@pytest.mark.parametrize(
    ("spins", "irrep", "delta12"),
    [((0, 0, 0, 0), 60, 0), ((0, 0, 0, 0), 1, 15), ((1, 0, 1, 0), 2, 0.5)],
)
def test_grids_agree_with_exact_values(spins, irrep, delta12):
    blocks = casimir_cas.block(spins, d=3, delta=irrep + 1.5, irrep=irrep, delta12=delta12)
    z = np.array([0.8, 1e-6, 0.3 + 0.5j, -0.5, -0.2 + 0.1j, 0.5])
    zb = np.array([0.1, 0.6, 0.3 - 0.5j, -0.4, 0.7, 0.5])
    for found, a, b in zip(np.moveaxis(blocks(z, zb), -1, 0), z, zb, strict=True):
        exact = [list(map(complex, x)) for x in blocks.values(a, b, digits=17).values.values()]
        assert np.abs(found - exact).max() < 1e-9 * np.abs(exact).max()


def test_grid_shapes_and_types():
    blocks = casimir_cas.block((1, 0, 0, 0), d=3, delta=4.5, irrep=2)
    z, zb = np.linspace(0.1, 0.5, 3)[:, None], np.linspace(0.2, 0.6, 4)
    values = blocks(z, zb)
    assert (values.shape, values.dtype) == ((2, 2, 3, 4), float)
    assert np.allclose(blocks[1](z, zb), values[1], rtol=1e-13, atol=0)
    assert np.allclose(blocks(r=3 - 8**0.5, eta=1), blocks(0.5, 0.5), rtol=1e-12, atol=0)
    with pytest.warns(RuntimeWarning, match="1 of 2 points"):
        assert np.isnan(blocks([0.5, 1.5], 0.5)[0, 0]).tolist() == [False, True]


def test_blocks_pickle_after_use():
    blocks = casimir_cas.block((1, 0, 0, 0), d=3, delta=4.5, irrep=2)
    values = blocks.values(0.2, 0.3)
    assert pickle.loads(pickle.dumps(blocks))["2,1"].values(0.2, 0.3)[0] == values["(2,1)"]


def test_a_grid_keeps_the_masks_of_its_points():
    blocks = casimir_cas.block((1, 0, 0, 0), d=3, delta=4.5, irrep=2)
    z, zb = np.ma.masked_greater([0.2, 1.5, 0.4], 1), np.ma.masked_less([[0.3], [0.1]], 0.2)
    with warnings.catch_warnings(action="error"):
        values = blocks(z, zb)
    assert (values.mask == [[False, True, False], [True, True, True]]).all()
    assert np.allclose(values[:, :, 0, ::2].filled(), blocks([0.2, 0.4], 0.3), rtol=1e-13, atol=0)


def test_levels_that_are_not_kept_give_the_same_values(monkeypatch):
    def values():
        blocks = casimir_cas.block((1, 0, 0, 0), d=3, delta=4.5, irrep=2)
        return [blocks.values(0.2, 0.3) for _ in range(2)], bool(blocks._expansion._kept)

    first, kept = values()
    monkeypatch.setattr("casimir_cas.numerics.expansion._KEPT_BYTES", 0)
    assert kept and first[0] == first[1] and values() == (first, False)
