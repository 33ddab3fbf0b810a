"""Blocks of Spin(3) and Spin(4) as components, read as docs/components.md says."""

import json
import pickle
import re
from dataclasses import replace
from itertools import product
from math import factorial, prod

import numpy as np
import pytest
import sympy
from flint import fmpq
from helpers.representations import operators, rotation_groups
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sympy import Rational

import casimir_cas
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods.fourier import numbers
from casimir_cas.methods.fourier.levels import FourierLevels
from casimir_cas.methods.fourier.operators import operators as sector_operators
from casimir_cas.methods.fourier.stepper import Stepper
from casimir_cas.pairs.basis import basis_of
from casimir_cas.pairs.blocks import all_blocks
from casimir_cas.recurrence.coefficients import solve

r, x, z, zb, Delta = sympy.symbols("r x z zb Delta")
HALF = Rational(1, 2)
DIFFERENCES = {"delta12": "1/3", "delta34": "-2/7"}


def weights(name):
    """Each operator's weights, from a name such as `[1/2,0,…]` or `[(1/2,0),(0,0),…]`."""
    parts = re.findall(r"\((.*?)\)", name) or name[1:-1].split(",")
    return [tuple(map(Rational, part.split(","))) for part in parts]


@st.composite
def requests(draw, dimensions=(3, 4)):
    """A correlator with an irrep of low spin that it can exchange."""
    group = draw(rotation_groups(dimensions))
    first, third = (draw(operators(group, most=1, fermion=x)) for x in [draw(st.booleans())] * 2)
    second = draw(operators(group, most=0))
    fourth = draw(operators(group, most=0, fermion=second.is_fermionic))
    spins = [y.as_spin() for y in (first, second, third, fourth)]
    try:
        tail = draw(st.sampled_from(Parameters.read(spins, d=group.d, group="spin").tails))
    except casimir_cas.InputError:
        assume(False)
    half = fmpq(first.is_fermionic != second.is_fermionic, 2)
    irrep = Irrep(max(abs(tail[0]), half or 0) + draw(st.integers(0, 2)), tail)
    options = {"d": group.d, "group": "spin", "irrep": str(irrep), **DIFFERENCES}
    assume(all_blocks(Parameters.read(spins, **options)))
    return spins, options


@given(requests((3, 4, 5)), st.sampled_from([4, fmpq(9, 2), fmpq(31, 7)]))
@settings(max_examples=10)
def test_levels_are_the_coefficients_times_their_harmonics(request, twist):
    parameters = Parameters.read(request[0], **request[1])
    l, basis = parameters.exchanged.l, basis_of(parameters)
    parameters = replace(parameters, delta=fmpq(twist + l))
    starts = all_blocks(parameters)[-1:]
    (levels,), (w,) = FourierLevels(parameters, starts, 3).exactly(3), solve(parameters, starts, 3)
    expected = [{} for _ in levels]
    for (s, m, k), value in w.items():
        sector, tail, _, _ = basis.place(s)
        own, first = replace(parameters, irrep=Irrep(l + k, tail)), basis.numbers_in(sector)[0]
        stepper = Stepper(own, sector_operators(sector), numbers.rationals(own))
        for t, part in stepper.first({s - first: value})[0]["w", "1"].items():
            term = part.left_shift(m - k) * fmpq(2) ** -k
            expected[m][first + t] = expected[m].get(first + t, 0) + term
    for level, other in zip(levels, expected, strict=True):
        assert {s: y for s, y in level.items() if y} == {s: y for s, y in other.items() if y}


# Free fields, which exchange nothing but one conserved current at each level.


def slash(weight_a, weight_b, holomorphic, conjugate):
    """A component of `2 v·ε(s_a, s_b)`, for the vector `v` in the plane with these coordinates."""
    signs = {sum(weight_a), sum(weight_b)}
    return {frozenset([HALF]): conjugate, frozenset([-HALF]): -holomorphic}.get(frozenset(signs), 0)


def free_correlator(name, d, fermions, contractions, order):
    """The levels of a `g / (4r)^(Δ1 + Δ2)`, for two free fields that run between the pairs."""
    # √(1 - z) is (1 - ρ)/(1 + ρ), and z is 4ρ/(1 + ρ)².
    roots, own, total = sympy.symbols("a b", positive=True), weights(name), sympy.S.One
    dimensions = [Rational(d - 2 + fermion, 2) for fermion in fermions]
    for a, b in contractions:
        apart = roots if (a, b) == (1, 2) else (sympy.S.One,) * 2
        total *= slash(own[a], own[b], apart[0] ** 2, apart[1] ** 2) if fermions[a] else 1
        total /= (apart[0] * apart[1]) ** (2 * dimensions[a] + fermions[a])
    series = total.subs(dict.fromkeys(roots, 1))
    for root, rho in zip(roots, (r * x, r / x), strict=True):
        power = total.as_coeff_exponent(root)[1]
        for base, n in (-rho, power), (rho, -power - dimensions[0] - dimensions[1]):
            series *= sum(sympy.binomial(n, k) * base**k for k in range(order + 1))
            series = series.expand()
    return [series.coeff(r, m) for m in range(order + 1)]


def left_over(spins, d, fermions, contractions, exchanged, order):
    """The first level of the free correlator that these blocks cannot account for, if any.

    `exchanged(m)` gives the irreps that are taken to start at level `m`.
    """
    dimensions = [Rational(d - 2 + fermion, 2) for fermion in fermions]
    options = {"delta12": dimensions[0] - dimensions[1], "delta34": dimensions[2] - dimensions[3]}
    options |= {"d": d, "group": "spin"}
    names = casimir_cas.series(spins, 0, irrep=exchanged(0)[0], **options).structures
    rest = [free_correlator(name, d, fermions, contractions, order) for name in names]
    for m in range(order + 1):
        series = (casimir_cas.series(spins, order - m, irrep=y, **options) for y in exchanged(m))
        blocks = [block.terms for each in series for block in each]
        unknowns = sympy.symbols(f"p:{len(blocks)}")
        excess = [-own[m] for own in rest]
        for p, terms in zip(unknowns, blocks, strict=True):
            for (s, level, k), y in terms.items():
                excess[s - 1] += p * Rational(str(y)) * x**k if level == 0 else 0
        equations = [y for each in excess for y in sympy.collect(each, x, evaluate=False).values()]
        if not (solution := sympy.solve(equations, unknowns)):
            return m
        # Single blocks have poles on the unitarity bound, and their sum must have none.
        total, bound = {}, {"Delta": fmpq(str(sum(dimensions[:2]) + m))}
        for p, terms in zip(unknowns, blocks, strict=True):
            for at, y in terms.items():
                total[at] = y * fmpq(str(solution[p])) + total.get(at, 0)
        for (s, level, k), y in total.items():
            rest[s - 1][m + level] -= Rational(str(y.subs(bound))) * x**k
    return None


DIRECT, CROSSED = [(0, 3), (1, 2)], [(0, 2), (1, 3)]
LEFT, RIGHT = "[1/2,1/2]", "[1/2,-1/2]"


@pytest.mark.parametrize(
    ("spins", "d", "fermions", "exchanged", "order"),
    [
        ("1/2,0,0,1/2", 3, (1, 0, 0, 1), lambda m: [m + HALF], 3),
        ("0,1/2,1/2,0", 3, (0, 1, 1, 0), lambda m: [m + HALF], 3),
        ("1/2,1/2,1/2,1/2", 3, (1, 1, 1, 1), lambda m: [m + 1, *[0] * (m == 0)], 1),
        ([LEFT, 0, 0, RIGHT], 4, (1, 0, 0, 1), lambda m: [(m + HALF, HALF)], 2),
        ([0, RIGHT, LEFT, 0], 4, (0, 1, 1, 0), lambda m: [(m + HALF, -HALF)], 2),
        ([LEFT, RIGHT, LEFT, RIGHT], 4, (1, 1, 1, 1), lambda m: [m + 1], 2),
    ],
)
def test_free_fermions_sum_to_their_correlator(spins, d, fermions, exchanged, order):
    assert left_over(spins, d, fermions, DIRECT, exchanged, order) is None


def test_the_other_chirality_does_not():
    def flipped(m):
        return [(m + HALF, -HALF if m else HALF)]

    assert left_over([LEFT, 0, 0, RIGHT], 4, (1, 0, 0, 1), DIRECT, flipped, 1) == 1


def test_a_fermion_that_crosses_a_scalar():
    assert left_over("1/2,0,1/2,0", 3, (1, 0, 1, 0), CROSSED, lambda m: [m + HALF], 3) is None


# Whole spins, against the paper's basis.


def q_structures(spins, point, spinors):
    """The paper's `Q_s` at the points `0, z, 1, ∞`, for polarisations made of these spinors."""
    # A vector is its coordinates z, zb, w and wb, and then the two of the embedding.
    places = [(0, 0), point, (1, 1)]
    big_p = [(*own, 0, 0, 1, own[0] * own[1]) for own in places] + [(0, 0, 0, 0, 0, 1)]
    big_z = []
    for ((p, m), *barred), own in zip(spinors, [*places, (0, 0)], strict=True):
        pb, mb = barred[0] if barred else (p, m)
        big_z.append((p * pb, -m * mb, p * mb, m * pb, 0, p * pb * own[1] - m * mb * own[0]))
    # Far out along the real axis, Z4 less a multiple of P4 is reflected along that axis.
    big_z[3] = (-big_z[3][1], -big_z[3][0], *big_z[3][2:])

    def dot(a, b):
        return sum(a[k] * b[k ^ 1] * (1 if k < 4 else -1) for k in range(6)) / 2

    products = {}
    for i, j in np.ndindex(4, 4):
        products[sympy.Symbol(f"P{i + 1}{j + 1}")] = -2 * dot(big_p[i], big_p[j])
        products[sympy.Symbol(f"P{i + 1}Z{j + 1}")] = dot(big_p[i], big_z[j])
        products[sympy.Symbol(f"Z{i + 1}Z{j + 1}")] = dot(big_z[i], big_z[j])
    space = casimir_cas.embedding_space(spins)
    values = {name: complex(y.xreplace(products)) for name, y in space.invariants.items()}
    return np.array([complex(y.xreplace(values)) for y in space.structures])


def monomials(spins, names, spinors):
    """What each component multiplies."""
    return [
        prod(
            p ** int(Rational(l, len(own)) + q) * m ** int(Rational(l, len(own)) - q)
            for l, own, each in zip(spins, weights(name), spinors, strict=True)
            for q, (p, m) in zip(own, each, strict=True)
        )
        for name in names
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spins", "d", "irrep", "own_irreps", "conserved"),
    [
        ((1, 0, 1, 0), 3, 2, [2], None),
        ((0, 1, 1, 0), 3, (1, 1), [1], None),
        ((0, 2, 1, 0), 3, (2, 1), [2], None),
        ((1, 0, 1, 0), 4, 1, [1], None),
        ((0, 1, 1, 0), 4, (2, 1), [(2, 1), (2, -1)], None),
        ((1, 1, 0, 0), 3, 2, [2], 2),
        ((0, 0, 1, 1), 3, 2, [2], 3),
        ((1, 1, 0, 0), 4, 2, [2], 1),
        ((0, 0, 1, 1), 4, 2, [2], 3),
        ((1, 0, 1, 1), 4, (2, 1), [(2, 1), (2, -1)], 4),
    ],
    ids=str,
)
def test_blocks_of_spin_d_contain_those_of_o_d(spins, d, irrep, own_irreps, conserved):
    options = {"d": d, "delta": "31/7", "conserved": conserved, **DIFFERENCES}
    random = np.random.default_rng(0)
    paper = casimir_cas.block(spins, irrep=irrep, **options)
    own = [casimir_cas.block(spins, irrep=y, group="spin", **options) for y in own_irreps]
    ours, theirs = [], []
    for point in [(0.1, 0.15), (0.1 + 0.05j, 0.1 - 0.05j), (0.12, 0.03)]:
        components, functions = np.vstack([y(*point) for y in own]), paper(*point)
        for spinors in random.normal(size=(16, 4, d - 2, 2)):
            ours.append(components @ monomials(spins, own[0].structures, spinors))
            theirs.append(functions @ q_structures(spins, point, spinors))
    ours, theirs = np.array(ours).T, np.array(theirs).T
    solution = np.linalg.lstsq(ours.T, theirs.T, rcond=None)[0]
    assert np.abs(ours.T @ solution - theirs.T).max() < 1e-10 * np.abs(theirs).max()


@pytest.mark.parametrize(("d", "delta"), [(3, 3), (4, 4), (3, "2.7")])
def test_scalars_are_the_lightcone_blocks(d, delta):
    options = {"d": d, "delta": delta, "irrep": 2, "digits": 20}
    expected = casimir_cas.derivatives("0,0,0,0", 4, normalization="lightcone", **options)[0]
    own = casimir_cas.derivatives("0,0,0,0", 4, group="spin", **options)[0]
    assert len(own) == 15 and all(value == expected[key] for key, value in own.items())


# The four ways to a number agree.


@pytest.mark.slow
@given(requests())
@settings(max_examples=6)
def test_series_values_grids_and_derivatives_agree(request):
    spins, options = request[0], request[1] | {"delta": "40/7", "block": 1}
    blocks = casimir_cas.block(spins, **options)
    near = Rational(501, 1000), Rational(498, 1000)
    values = np.array(blocks.values(*near, digits=13).as_sympy()[blocks.labels[0]], dtype=float)
    slopes, total = casimir_cas.derivatives(spins, 5, digits=13, **options)[0], 0 * values
    for (s, m, n), y in slopes.items():
        step = (near[0] - HALF) ** m * (near[1] - HALF) ** n / factorial(m) / factorial(n)
        total[s - 1] += float(y) * step
    assert np.abs(total - values).max() < 1e-9 * np.abs(values).max()
    assert np.abs(blocks(*map(float, near)) - values).max() < 1e-11 * np.abs(values).max()
    at = {r: 0.003, x: np.exp(2.5j)}
    point = [4 * rho / (1 + rho) ** 2 for rho in (at[r] * at[x], at[r] / at[x])]
    summed = [complex(y.subs(at)) for y in casimir_cas.series(spins, 4, **options)[0].as_sympy()]
    for own in blocks(*point), [*map(complex, blocks.values(*point, digits=12)[0])]:
        assert np.abs(np.subtract(own, summed)).max() < 1e-8 * np.abs(summed).max()


def test_every_printed_digit_is_right():
    blocks = casimir_cas.block("1/2,0,1/2,0", d=3, delta="3/2", irrep="3/2", block=2, delta12=-9)
    few, many = (blocks.values("7/10", "-1/3", digits=k)[0] for k in (12, 30))
    for short, long in zip(few, many, strict=True):
        short, long = complex(short), complex(long)
        assert abs(short.real / long.real - 1) < 5e-12 and abs(short.imag / long.imag - 1) < 5e-12


def test_a_conserved_block_is_finite_on_the_unitarity_bound_and_a_free_one_is_not():
    options = {"d": 3, "irrep": 2, "block": 1}
    with pytest.raises(casimir_cas.SingularError, match="level 1"):
        casimir_cas.block("1,1,1,1", delta=3, group="spin", **options).values("1/5", "1/4")
    scan = casimir_cas.block(
        "1/2,1/2,1,1", delta=[3, "3.000000001"], conserved="all", identical=True, **options
    )
    on, beside = scan(0.2, 0.25)
    assert 0 < np.abs(on - beside).max() < 1e-7 * np.abs(on).max()


def test_a_symbolic_series_takes_its_limit_at_a_resonance():
    options = {"d": 3, "irrep": 2, "delta12": 0, "group": "spin"}
    own = casimir_cas.series("0,0,0,0", 3, delta=3, **options)
    generic = casimir_cas.series("0,0,0,0", 3, **options)
    assert sympy.expand(generic[0].as_sympy()[0].subs(Delta, 3) - own[0].as_sympy()[0]) == 0
    assert own.subs(delta34=1).as_json() == generic.subs(delta=3, delta34=1).as_json()
    with pytest.raises(casimir_cas.SingularError):
        casimir_cas.series("0,0,0,0", 3, delta=3, **options | {"delta12": 1})


def test_results_print_and_pickle():
    options = {"d": 4, "irrep": "1/2,1/2", "delta": 3}
    series = casimir_cas.series([LEFT, 0, 0, RIGHT], 1, **options)
    assert series.structures[0] == "[(-1/2,0),(0,0),(0,0),(0,-1/2)]"
    assert json.dumps(series.as_json()) and "g_{1}" in series.latex() and series.mathematica()
    blocks = casimir_cas.block([LEFT, 0, 0, RIGHT], **options)
    values = blocks.values("1/5", "1/4", digits=8)
    assert pickle.loads(pickle.dumps(blocks)).values("1/5", "1/4", digits=8) == values


@pytest.mark.parametrize(
    ("spins", "options", "message"),
    [
        ("1/2,0,1/2,0", {"d": 5, "irrep": "1/2"}, "d = 3 and 4"),
        ("[1,1],0,[1,1],0", {"d": 4, "irrep": 1}, "--group spin"),
        ("1/2,0,1/2,0", {"d": 3, "irrep": "1/2", "method": "poles"}, "only the method"),
        ("1/2,0,1/2,0", {"d": 3, "irrep": "1/2", "normalization": "ope"}, "lightcone"),
        ("1/2,0,1/2,0", {"d": 3, "irrep": "1/2"}, "not r and eta"),
    ],
)
def test_refusals(spins, options, message):
    with pytest.raises(casimir_cas.InputError, match=message):
        casimir_cas.block(spins, delta=5, **options).values(r="1/9", eta="1/2")


@pytest.mark.parametrize(
    ("spins", "d", "irrep"),
    [("1/2,1,1/2,1", 3, (Rational(3, 2),)), ([LEFT, 1, 1, RIGHT], 4, (Rational(3, 2), -HALF))],
)
def test_a_block_starts_from_the_spin_states_that_couplings_prints(spins, d, irrep):
    l, last = irrep[0], irrep[-1]
    series = casimir_cas.series(spins, 0, d=d, irrep=irrep)
    sides = casimir_cas.couplings(spins, d=d, irrep=irrep).as_json()["couplings"]
    bars = ("", "b")[: d - 2]
    pairs = {(i, b): sympy.symbols(f"x{b}{i} y{b}{i}") for i in range(1, 5) for b in bars}
    spinors = {key: sympy.symbols(f"p{key[1]}{key[0]} m{key[1]}{key[0]}") for key in pairs}

    def top(coupling, right):
        u, sigma = sympy.sympify(coupling["state"]), Rational(coupling["helicity"])
        if d == 4:
            for _ in range(sigma - last):
                u = sum(b * u.diff(a) for a, b in pairs.values())
            u *= Rational(factorial(sigma + last), factorial(sigma - last))
            u *= Rational(2) ** -sympy.floor(last) if right else 1
        if right:
            u = u.xreplace({y: w for a, b in pairs.values() for y, w in ((a, b), (b, -a))})
        images = {}
        for key, (p, m) in spinors.items():
            own = (p + m, p - m) if d == 3 else (m, p) if key[1] else (p, m)
            images |= dict(zip(pairs[key], own, strict=True))
        return u.xreplace(images)

    left, right = ([top(y, k) for y in side["basis"]] for k, side in enumerate(sides))
    assert len(series) == len(left) * len(right)
    for block, (u, other) in zip(series, product(left, right), strict=True):
        expected = {}
        for powers, y in sympy.Poly(u * other, *sum(spinors.values(), ())).terms():
            own = [Rational(a - b, 2) for a, b in zip(powers[::2], powers[1::2], strict=True)]
            expected[tuple(own)] = y * (-1) ** sum(own)
        for s, own in enumerate(map(weights, series.structures), start=1):
            y = block.terms.get((s, 0, l - sum(own[0] + own[1])), 0)
            assert Rational(str(y)) == expected.pop(sum(own, ()), 0)
        assert not expected
