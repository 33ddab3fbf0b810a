"""The Casimir applied to SymPy expressions: known blocks, coordinates, and bad input."""

from itertools import combinations

import pytest
import sympy
from helpers import same
from sympy import Function, O, Rational, hyper, sqrt, symbols

import casimir_cas
from casimir_cas import InputError, cylinder_maps, embedding_space

SCALARS = (0, 0, 0, 0)
r, eta, h, u, v, z, zb, Delta, l = symbols("r eta h u v z zb Delta l")
D12, D34 = symbols("Delta12 Delta34")
NUMBERS = {"d": Rational(17, 5), "delta12": Rational(1, 3), "delta34": Rational(-2, 7)}
slow = pytest.mark.slow


def eigenvalue(d, delta, *rows):
    return delta * (delta - d) + sum(y * (y + d - 2 * i) for i, y in enumerate(rows, start=1))


@pytest.mark.parametrize("d", [2, 4])
def test_hypergeometric_blocks_are_eigenfunctions(d):
    x, y = symbols(r"z \bar{z}", positive=True)
    delta, spin, d12, d34 = Rational(31, 7), 3, NUMBERS["delta12"], NUMBERS["delta34"]

    def k(beta, x):
        return x ** (beta / 2) * hyper([(beta - d12) / 2, (beta + d34) / 2], [beta], x)

    term = k(delta + spin, x) * k(delta - spin - d + 2, y)
    swapped = term.subs({x: y, y: x}, simultaneous=True)
    block = term + swapped if d == 2 else x * y / (x - y) * (term - swapped)

    def ratio(**values):
        image = embedding_space(SCALARS).apply_casimir(block, d=d, **values)
        return (image / block).subs({x: Rational(1, 3), y: Rational(1, 5)}).evalf(30)

    assert abs(ratio(delta12=d12, delta34=d34) - eigenvalue(d, delta, spin)) < 1e-25
    assert abs(ratio(delta12=-d12, delta34=d34) - eigenvalue(d, delta, spin)) > 1e-3


def test_an_undefined_function_gives_the_operator_of_dolan_and_osborn():
    g, a, b, d = Function("g")(z, zb), -D12 / 2, D34 / 2, sympy.Symbol("d", integer=True)
    expected = (d - 2) * z * zb / (z - zb) * ((1 - z) * g.diff(z) - (1 - zb) * g.diff(zb))
    for x in z, zb:
        expected += x**2 * (1 - x) * g.diff(x, 2) - (a + b + 1) * x**2 * g.diff(x) - a * b * x * g
    assert same(embedding_space(SCALARS).apply_casimir(g, d=d), 2 * expected)


# Null vectors P_i, and null Z_i orthogonal to them, in d = 3 with the metric -,+,+,+,+.
POSITIONS = [(0, 0, 0), (1, 2, 0), (3, -1, 1), (-2, 1, 4)]
POLARISATIONS = [(3, 4, 5 * sympy.I), (5 * sympy.I, -3, 4), (12, 13 * sympy.I, 5), (1, 0, sympy.I)]


def casimir_in_components(function, space):
    """`(J1+J2)²/2` on the function, and a map to the same point, by rotating the vectors."""
    vectors, metric = {}, sympy.diag(-1, 1, 1, 1, 1)
    for i, (x, e) in enumerate(zip(POSITIONS, POLARISATIONS, strict=True), start=1):
        square, along = sympy.Matrix(x).dot(x), sympy.Matrix(x).dot(e)
        vectors[f"P{i}"] = sympy.Matrix([(1 + square) / 2, (1 - square) / 2, *x]) * i
        vectors[f"Z{i}"] = sympy.Matrix([along, -along, *e])

    def at(vectors):
        values = {}
        for a in vectors:
            for b in (b for b in vectors if a < b):
                x = (vectors[a].T * metric * vectors[b])[0].expand()
                values |= {a + b[1]: -2 * x} if b[0] == "P" else {a + b: x}
        return {sympy.Symbol(name): x for name, x in values.items()}

    p12, p13, p14, p23, p24, p34 = symbols("P12 P13 P14 P23 P24 P34")
    first, second = p12 * p34 / (p13 * p24), p14 * p23 / (p13 * p24)
    root = sqrt((1 + first - second) ** 2 - 4 * first)
    x, y = ((1 + first - second + sign * root) / 2 for sign in (1, -1))
    rho, rhob = (w / (1 + sqrt(1 - w)) ** 2 for w in (x, y))
    radius = sqrt(rho * rhob)
    written = {u: first, v: second, z: x, zb: y, r: radius, eta: (rho + rhob) / (2 * radius)}
    written |= space.invariants

    def value(expression, vectors=vectors):
        numbers = {name: x.evalf(60) for name, x in at(vectors).items()}
        inner = {name: x.xreplace(numbers).evalf(60) for name, x in written.items()}
        return expression.xreplace(numbers | inner).evalf(60)

    step, total, centre = Rational(1, 10**15), 0, value(function)
    for a, b in combinations(range(5), 2):
        generator = sympy.zeros(5)
        generator[a, b], generator[b, a] = metric[b, b], -metric[a, a]
        for t in step, -step:
            turn = sympy.eye(5) + t * generator + t**2 / 2 * generator**2
            moved = {name: turn * x if name[1] in "12" else x for name, x in vectors.items()}
            total -= metric[a, a] * metric[b, b] * (value(function, moved) - centre) / step**2
    return total, value


@pytest.mark.parametrize(
    ("spins", "pair", "prefactor"),
    [
        ((1, 0, 1, 0), (u, v), True),
        pytest.param((1, 0, 0, 0), (z, zb), False, marks=slow),
        pytest.param((0, 1, 0, 0), (r, eta), True, marks=slow),
        pytest.param((2, 1, 1, 1), (z, zb), True, marks=slow),
    ],
)
def test_any_function_agrees_with_rotating_the_vectors(spins, pair, prefactor):
    space, (a, b), i = embedding_space(spins), pair, 1 if spins[0] else 2
    p12, p13, p14, p24, mixed = symbols(f"P12 P13 P14 P24 P3Z{i}")
    function = a**2 / (3 + b) * space.structures[0] * p13 / (p12 + p24)
    function += a * b * mixed * (space.structures[-1] + mixed / p14)
    d12, d34 = NUMBERS["delta12"], NUMBERS["delta34"]
    factor = (p24 / p14) ** (d12 / 2) * (p14 / p13) ** (d34 / 2) if prefactor else 1
    expected, value = casimir_in_components(factor * function, space)
    image = space.apply_casimir(function, prefactor=prefactor, d=3, delta12=d12, delta34=d34)
    assert abs(value(factor * image) / expected - 1) < 1e-20


@pytest.mark.parametrize(
    ("spins", "irrep"),
    [(SCALARS, (2,)), ((0, 0, 0, 2), (1,)), pytest.param((1, 0, 1, 0), (2, 1), marks=slow)],
)
def test_a_truncated_series_fails_only_past_its_order(spins, irrep):
    delta, order = Rational(31, 7), 2
    levels = casimir_cas.series(spins, order, irrep=irrep, delta=delta, **NUMBERS)[0].levels
    block = r**delta * sum(x * r**m for m, x in enumerate(levels))
    image = cylinder_maps(spins).apply_casimir(block, **NUMBERS)
    rest = (image - eigenvalue(NUMBERS["d"], delta, *irrep) * block) / r**delta
    point = {x: k + 2 for k, x in enumerate(sorted(rest.free_symbols - {r}, key=str))}
    assert rest.subs(point).expand().cancel().as_leading_term(r).as_coeff_exponent(r)[1] == 3


@slow
@pytest.mark.parametrize("frame", ["paper", "short"])
def test_undefined_functions_on_the_cylinder_give_the_pdes(frame):
    spins, c = (1, 0, 0, 0), sympy.Symbol("c")
    maps = cylinder_maps(spins)
    block = sum(Function(f"F{s}")(r, eta) * p for s, p in enumerate(maps.monomials, start=1))
    image = maps.apply_casimir(block, frame=frame) - c * block
    equations = casimir_cas.pde(spins, "F", frame=frame).as_sympy()
    for p, equation in zip(maps.monomials, equations, strict=True):
        assert same(image.diff(p) * equation.diff(c), equation * image.diff(p, c))


@slow
def test_an_order_term_is_kept():
    zn = sympy.Symbol("z1n")
    image = cylinder_maps((1, 0, 0, 0)).apply_casimir(zn * r**3 + O(r**4), **NUMBERS)
    assert same(image.series(r, 0, 4).removeO(), zn * r**3 * eigenvalue(NUMBERS["d"], 3))
    assert image.has(O(r**4))


def test_symbols_are_known_by_name_and_handed_back():
    radius, angle, half = sympy.Symbol("r", positive=True), *symbols("η h", real=True)
    apply = cylinder_maps(SCALARS).apply_casimir
    image = apply(half * radius**Delta * angle, delta12=0, delta34=0)
    assert image.free_symbols == {radius, angle, half, Delta}
    plain = apply(h * r**Delta * eta, delta12=0, delta34=0)
    assert same(image.subs({radius: r, angle: eta, half: h}), plain)
    assert apply(r * radius) == apply(radius**2)
    assert apply(sympy.Symbol("f1")) == apply(1 + r**2 - 2 * r * eta)


@pytest.mark.parametrize(
    ("typed", "name"),
    [("z_b", "zb"), (r"\overline{z}", "zb"), ("V_{1,23}", "V1_23"), ("P_3 Z_1", "P3Z1")],
)
def test_other_spellings(typed, name):
    apply, x, y = embedding_space((1, 0, 0, 0)).apply_casimir, *map(sympy.Symbol, (typed, name))
    assert apply(z * x, **NUMBERS).subs(x, y) == apply(z * y, **NUMBERS)


def test_floats_are_read_as_decimals():
    apply = embedding_space(SCALARS).apply_casimir
    assert apply(0.1 * u**0.5, d=3.5) == apply(sqrt(u) / 10, d="7/2")


@pytest.mark.parametrize(
    ("place", "function", "options", "message"),
    [
        (embedding_space, "u + 1", {}, "text is never evaluated"),
        (embedding_space, u, {"d": "2*h"}, "d must be"),
        (embedding_space, sympy.Matrix([u]), {}, "must be a SymPy expression"),
        (embedding_space, u * z, {}, "one pair of cross ratios"),
        (embedding_space, sympy.Symbol("V1_24"), {}, "'V1_24' is not a variable"),
        (embedding_space, sympy.Symbol("H13"), {}, "'H13' is not a variable"),
        (embedding_space, z**h, {"d": 2}, "holds the symbol h = d/2"),
        (embedding_space, z**D12, {"delta12": 0}, "holds the symbol Delta12"),
        (cylinder_maps, u, {}, "'u' is not a variable on the cylinder"),
        (cylinder_maps, sympy.cos(sympy.Symbol("theta")), {}, "'theta' is not a variable"),
        (cylinder_maps, r, {}, "one has 0,0,0,0"),
        (cylinder_maps, sympy.exp(sympy.Symbol("z1n")), {}, "polynomial in the z_i"),
        (cylinder_maps, r, {"frame": "long"}, "frame"),
    ],
)
def test_bad_input(place, function, options, message):
    with pytest.raises(InputError, match=message):
        place((1, 0, 0, 0)).apply_casimir(function, **options)
