"""Properties that blocks must have: permutation symmetry, positivity, and a known decomposition."""

from fractions import Fraction

import mpmath
import pytest
import sympy
from helpers import GENERIC
from hypothesis import given, settings
from hypothesis import strategies as st

import casimir_cas


def renamed(level, names):
    return sympy.expand(level.xreplace({sympy.Symbol(a): b for a, b in names.items()}))


@pytest.mark.parametrize(("l", "y2"), [(0, 0), (3, 0), (2, 1)])
def test_exchanging_points_one_and_two(l, y2):
    """It reverses n and Δ12."""
    first = casimir_cas.series((1, 0, 1, 0), 5, irrep=(l, y2), **GENERIC)
    mirrored = GENERIC | {"delta12": -GENERIC["delta12"]}
    second = casimir_cas.series((0, 1, 1, 0), 5, irrep=(l, y2), **mirrored)
    eta, z2n, z2np, z2z3, z3n = sympy.symbols("eta z2n z2np z2z3 z3n")
    names = {"eta": -eta, "z1n": -z2n, "z1np": z2np, "z1z3": z2z3, "z3n": -z3n}
    for a, b in zip(first, second, strict=True):
        assert [renamed((-1) ** (l + 1 - y2) * x, names) for x in a.levels] == b.levels


@pytest.mark.parametrize("irrep", [1, 3, (2, 1)])
def test_exchanging_the_two_pairs(irrep):
    """It swaps n with n', and (Δ12, Δ34) with (-Δ34, -Δ12). No symmetry is used to derive these."""
    first = casimir_cas.series((1, 1, 1, 0), 4, irrep=irrep, **GENERIC)
    swapped = GENERIC | {"delta12": -GENERIC["delta34"], "delta34": -GENERIC["delta12"]}
    second = {x.label: x for x in casimir_cas.series((1, 0, 1, 1), 4, irrep=irrep, **swapped)}
    old = ["z1n", "z1np", "z2n", "z2np", "z3n", "z3np", "z1z2", "z2z3"]
    names = dict(zip(old, sympy.symbols("z3np z3n z4np z4n z1np z1n z3z4 z1z4"), strict=True))
    assert len(first) == len(second)
    for block in first:
        p, q = block.label.strip("()").split(",")
        assert [renamed(x, names) for x in block.levels] == second[f"({q},{p})"].levels


@settings(max_examples=25)
@given(
    d=st.sampled_from([2, 3, 4, 6, Fraction(5, 2)]),
    l=st.integers(0, 5),
    excess=st.fractions(Fraction(1, 10), 5, max_denominator=10),
    difference=st.fractions(-4, 4, max_denominator=5),
)
def test_unitary_scalar_blocks_have_positive_coefficients(d, l, excess, difference):
    delta = (l + d - 2 if l else Fraction(d, 2) - 1) + excess
    options = {"d": d, "delta": delta, "irrep": l, "delta12": difference, "delta34": -difference}
    values = casimir_cas.coefficients((0, 0, 0, 0), 10, **options)[0].as_sympy().values()
    assert len(values) > 10
    assert min(values) > 0


@pytest.mark.parametrize(
    ("d", "external"), [(3, Fraction(7, 10)), (4, 2), (2, 1), (Fraction(7, 2), 1)]
)
def test_a_generalized_free_correlator_decomposes(d, external):
    """With Fitzpatrick and Kaplan's OPE coefficients, summed up to 2n + l = 12."""
    with mpmath.workdps(40):
        h, phi = (mpmath.mpf(x.numerator) / x.denominator for x in (Fraction(d) / 2, external))
        z, zb, rf, total = mpmath.mpf("0.01"), mpmath.mpf("0.02"), mpmath.rf, 0
        for n, l in ((a, b) for a in range(7) for b in range(0, 13 - 2 * a, 2)):
            weight = 2 * rf(phi - h + 1, n) ** 2 * rf(phi, l + n) ** 2
            weight /= mpmath.factorial(n) * mpmath.factorial(l) * rf(l + h, n)
            weight /= rf(2 * phi + n - 2 * h + 1, n) * rf(2 * phi + 2 * n + l - 1, l)
            weight /= rf(2 * phi + n + l - h, n)
            options = {"d": d, "delta": 2 * external + 2 * n + l, "irrep": l}
            block = casimir_cas.block((0, 0, 0, 0), normalization="lightcone", **options)
            total += weight * mpmath.mpf(block.values("0.01", "0.02").values["(1,1)"][0])
        u, v = z * zb, (1 - z) * (1 - zb)
        assert abs(total / (u**phi + (u / v) ** phi) - 1) < 1e-24
