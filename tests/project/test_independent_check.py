"""The independent check accepts results known from the literature, and nothing near them."""

import ast
from fractions import Fraction
from functools import cache
from itertools import product

import pytest
import sympy as sp
from helpers import ROOT
from independent import first_failure, rank, solves_casimir, three_point_count

DELTA, DELTA12, DELTA34 = Fraction(37, 7), Fraction(2, 3), Fraction(-4, 5)
D = Fraction(17, 5)
H = D / 2
PARAMETERS = {"d": D, "delta": DELTA, "delta12": DELTA12, "delta34": DELTA34}
eta, z1n, z1np, z3n, z3np, z1z3 = sp.symbols("eta z1n z1np z3n z3np z1z3")


def text(expression):
    terms = sp.expand(expression).as_coefficients_dict().items()
    return " + ".join(f"{c}*{m}" for m, c in terms).replace("**", "^").replace("+ -", "- ")


def binomial_series(power, sign, order):
    return [sp.binomial(sp.Rational(power), k) * sign**k for k in range(order + 1)]


def times(a, b):
    return [sum(a[i] * b[k - i] for i in range(k + 1)) for k in range(len(a))]


def collinear(beta, order):
    """The series in rho of (4 rho)^(-beta/2) k_beta(z) ((1+rho)/(1-rho))^power."""
    power = (DELTA12 - DELTA34) / 2
    a, b, beta = map(sp.Rational, ((beta - DELTA12) / 2, (beta + DELTA34) / 2, beta))
    total = [0] * (order + 1)
    for n in range(order + 1):
        weight = 4**n * sp.rf(a, n) * sp.rf(b, n) / (sp.rf(beta, n) * sp.factorial(n))
        for k, c in enumerate(binomial_series(power - beta - 2 * n, 1, order - n)):
            total[n + k] += weight * c
    return times(total, binomial_series(-power, -1, order))


@cache
def dolan_osborn(d, spin, order=10):
    """The closed forms in d = 2 and 4, where rho = r exp(i theta) and eta = cos(theta)."""
    left, right = collinear(DELTA + spin, order), collinear(DELTA - spin - d + 2, order)
    angular = {2: lambda j: sp.chebyshevt(abs(j), eta), 4: lambda j: sp.chebyshevu(j, eta)}[d]
    levels = [
        sum(left[a] * right[m - a] * angular(spin + 2 * a - m) for a in range(m + 1))
        for m in range(order + 1)
    ]
    if d == 4:
        levels = times(levels, [1 - m % 2 for m in range(order + 1)])
    return tuple(map(text, levels))


def gegenbauer(j):
    polynomial = sp.gegenbauer(j, sp.Rational(H - 1), eta)
    return polynomial / polynomial.subs(eta, 1)


def left_structure(p, f):
    """z1.n for p = 1, and z1.nabla_n for p = 2."""
    if p == 1:
        return z1n * f
    return (z1np - eta * z1n) * f.diff(eta) + (z1z3 - z1n * z3n) * f.diff(z3n)


def one_vector(p, l):
    """Levels 0 and 1 as printed in arXiv:1603.05552."""
    one, two = int(p == 1), int(p == 2)
    up = -DELTA34 * (2 * H + l - 2) / ((H + l - 1) * (DELTA + l))
    down = DELTA34 * l / ((H + l - 1) * (2 * H + l - 2 - DELTA))
    w = {
        (1, l + 1): up * (DELTA12 * one + l * two),
        (2, l + 1): up * (one + DELTA12 * l * two) / (l + 1),
        (1, l - 1): down * (DELTA12 * one - (2 * H + l - 2) * two),
        (2, l - 1): -down * (one - DELTA12 * (2 * H + l - 2) * two) / (2 * H + l - 3),
    }
    level = sum(value * left_structure(s, gegenbauer(j)) for (s, j), value in w.items())
    return [left_structure(p, gegenbauer(l)), level]


@pytest.mark.parametrize(("d", "spin"), [(2, 0), (2, 3), (4, 0), (4, 1), (4, 2)])
def test_accepts_dolan_and_osborn(d, spin):
    parameters = PARAMETERS | {"d": d}
    assert solves_casimir((0, 0, 0, 0), dolan_osborn(d, spin), irrep=(spin,), **parameters)


@pytest.mark.parametrize("m", range(11))
def test_finds_the_corrupted_level(m):
    levels = list(dolan_osborn(4, 2))
    levels[m] += " + 1/1000000000000000000000000000000*eta"
    parameters = PARAMETERS | {"d": 4, "irrep": (2,)}
    assert first_failure((0, 0, 0, 0), levels, **parameters) == m
    assert not solves_casimir((0, 0, 0, 0), levels, **parameters)


@pytest.mark.parametrize(
    ("wrong", "order"),
    [
        ({"d": 3}, 0),
        ({"irrep": (1,)}, 0),
        ({"delta": 5}, 1),
        ({"delta12": 0}, 1),
        ({"delta34": 1}, 1),
    ],
)
def test_sees_every_parameter(wrong, order):
    parameters = PARAMETERS | {"d": 4, "irrep": (2,)} | wrong
    assert first_failure((0, 0, 0, 0), dolan_osborn(4, 2), **parameters) == order


@pytest.mark.parametrize(("point", "p"), list(product((1, 2, 3, 4), (1, 2))))
def test_accepts_the_papers_one_vector_block_at_each_point(point, p):
    along, across = sp.symbols(f"z{point}n z{point}np")
    # The image of the configuration under the permutation that takes point 1 to `point`.
    # Exchanging the two pairs reverses time, and so the radial part of the polarisation.
    image, delta12, delta34 = {
        1: ({z1n: along, z1np: across}, DELTA12, DELTA34),
        2: ({z1n: -along, z1np: across, eta: -eta}, -DELTA12, DELTA34),
        3: ({z1n: across, z1np: along - 2 * eta * across, eta: -eta}, -DELTA34, DELTA12),
        4: ({z1n: -across, z1np: along - 2 * eta * across}, -DELTA34, -DELTA12),
    }[point]
    levels = [text(level.xreplace(image)) for level in one_vector(p, 3)]
    spins = tuple(int(i == point) for i in (1, 2, 3, 4))
    parameters = PARAMETERS | {"irrep": (3,), "delta12": delta12, "delta34": delta34}
    assert solves_casimir(spins, levels, **parameters)
    levels[1] += f" + z{point}np"
    assert first_failure(spins, levels, **parameters) == 1


def test_tells_the_vector_harmonic_from_the_scalar_ones():
    first, second = gegenbauer(3).diff(eta), gegenbauer(3).diff(eta, 2)
    harmonic = second * (z1np * z3np + z1n * z3n - eta * z1n * z3np - z1z3)
    harmonic -= (z3n * z1np - eta * z1z3) * ((2 * H - 2) * first + eta * second)
    gradients = left_structure(2, (z3n - eta * z3np) * first)
    for level, right, wrong in ((harmonic, (3, 1), (3,)), (gradients, (3,), (3, 1))):
        assert solves_casimir((1, 0, 1, 0), [text(level)], irrep=right, **PARAMETERS)
        assert not solves_casimir((1, 0, 1, 0), [text(level)], irrep=wrong, **PARAMETERS)


def test_accepts_the_identity_between_two_point_functions():
    z2n, z4np, z1z2, z3z4 = sp.symbols("z2n z4np z1z2 z3z4")
    parameters = {"d": D, "delta": 0, "irrep": (), "delta12": 0, "delta34": 0}
    for weight, solves in ((2, True), (1, False)):
        level = (z1z2 - weight * z1n * z2n) ** 2 * (z3z4 - weight * z3np * z4np)
        assert solves_casimir((2, 2, 1, 1), [text(level)] + ["0"] * 6, **parameters) == solves


@pytest.mark.parametrize("levels", [[], ["0", "0"], ["z1n - z1n"], ["1"], ["z1n^2"]])
def test_rejects_an_empty_series_and_the_wrong_spins(levels):
    assert first_failure((1, 0, 0, 0), levels, irrep=(0,), **PARAMETERS) == 0


@pytest.mark.parametrize("level", ["", "0.5*eta", "Delta*eta", "eta**2", "(eta + 1)", "z3z1"])
def test_refuses_text_that_is_not_an_expanded_polynomial(level):
    with pytest.raises(ValueError, match="cannot read"):
        first_failure((0, 0, 0, 0), [level], irrep=(0,), **PARAMETERS)


def test_counts_symmetric_traceless_structures_as_monomials_in_v_and_h():
    for l1, l2, l3 in product(range(4), range(4), range(7)):
        monomials = sum(
            h12 + h13 <= l1 and h12 + h23 <= l2 and h13 + h23 <= l3
            for h12, h13, h23 in product(range(4), repeat=3)
        )
        assert three_point_count(l1, l2, (l3,)) == monomials


def test_counts_mixed_symmetry_structures():
    irreps = [(), (1,), (2,), (1, 1), (2, 1), (2, 2), (3, 3), (1, 1, 1)]
    assert [three_point_count(2, 0, irrep) for irrep in irreps] == [1, 2, 3, 1, 2, 1, 0, 0]
    assert three_point_count(1, 1, (3, 1, 1, 1)) == 0


@pytest.mark.parametrize(
    ("l1", "l2", "structures"), [(1, 0, 5), (1, 1, 43), (2, 1, 150), (2, 2, 633)]
)
def test_squares_of_the_counts_sum_to_the_four_point_structures(l1, l2, structures):
    irreps = [(12, y2, y3) for y2 in range(6) for y3 in range(y2 + 1)]
    assert sum(three_point_count(l1, l2, irrep) ** 2 for irrep in irreps) == structures


def test_rank():
    assert rank(["eta*z1n - z1np", "z1n", "2*z1np - 2*eta*z1n + 1/3*z1n"]) == 2
    assert rank(["eta*z1n", "z1n", "z1np"]) == 3
    assert rank(["0"]) == rank([]) == 0


def test_the_check_imports_nothing_from_the_package():
    sources = list((ROOT / "tests/independent").glob("*.py"))
    nodes = [node for path in sources for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    imports = [ast.unparse(n) for n in nodes if isinstance(n, ast.Import | ast.ImportFrom)]
    assert imports
    assert not [line for line in imports if "casimir_cas" in line]
