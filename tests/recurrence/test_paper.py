"""The printed results of arXiv:1603.05552, with the corrections in docs/misprints.md."""

import itertools

import pytest
import sympy
from helpers import same

import casimir_cas
from casimir_cas.cylinder.casimir import f_equations
from casimir_cas.cylinder.harmonics import f_from_w
from casimir_cas.cylinder.section import g_from_f
from casimir_cas.cylinder.variables import CYLINDER
from casimir_cas.inputs.paper_basis import count_structures, structures

r, eta, h, c, l, m, j = sympy.symbols("r eta h c l m j")
Delta, D12, D34 = sympy.symbols("Delta Delta12 Delta34")
z1n, z1np, z3n, z3np, z1z3 = sympy.symbols("z1n z1np z3n z3np z1z3")
f1, f2 = 1 + r**2 - 2 * r * eta, 1 + r**2 + 2 * r * eta


def unknowns(name, count):
    return [sympy.Function(f"{name}{s}")(r, eta) for s in range(1, count + 1)]


def agree_at_a_point(a, b):
    """For expressions with irrational powers, linear in undefined functions."""
    values = {f: k + 2 for k, f in enumerate(sorted((a - b).atoms(sympy.Function), key=str))}
    numbers = {r: "1/5", eta: "2/7", Delta: "11/3", D12: "1/3", D34: "-3/4"}
    a, b = (x.subs(values).subs({k: sympy.Rational(v) for k, v in numbers.items()}) for x in (a, b))
    return a != 0 and abs((a / b - 1).evalf(40)) < 1e-35


def test_structure_counts():
    counts = {(1, 0, 0, 0): 2, (1, 0, 1, 0): 5, (2, 0, 2, 0): 14, (1, 1, 1, 1): 43}
    for spins, count in (counts | {(3, 0, 3, 0): 30, (2, 2, 2, 2): 633}).items():
        assert count_structures(spins) == (count, True)
        assert len(structures(spins)) == count


def test_scalar_casimir_equation():
    (G,) = unknowns("W", 1)
    f3 = r * ((r**2 + 1) ** 2 - 2 * eta**2 * (r**4 + 1))
    f4 = r**2 * (4 * eta**2 + r**2 - 6) + 1
    potential = 4 * r * ((D12**2 + D34**2) * f3 + D12 * D34 * f4 * eta * (r**2 + 1))
    angular = f4 + 8 * eta**2 * h * r**2 - 2 * h * (r**2 + 1) ** 2
    radial = 4 * eta**2 * r**2 * (-2 * h * (r**2 + 1) + r**2 + 3)
    radial += (r**2 + 1) * (2 * h * (r**2 + 1) ** 2 + r**4 - 8 * r**2 - 1)
    printed = (
        (r**2 - 1) * (f1**2 * f2**2 * c - potential) * G
        + f1 * f2 * eta * (r**2 - 1) * angular * G.diff(eta)
        - f1**2 * f2**2 * (eta**2 - 1) * (r**2 - 1) * G.diff(eta, 2)
        - f1 * f2 * r * radial * G.diff(r)
        - f1**2 * f2**2 * r**2 * (r**2 - 1) * G.diff(r, 2)
    )
    assert same(casimir_cas.pde((0, 0, 0, 0)).as_sympy()[0], printed)


def test_the_scalar_recurrence_has_thirty_dots():
    dots = {(dot.m, dot.j) for dot in casimir_cas.derive((0, 0, 0, 0)).relation(1).dots}
    assert len(dots) == 30
    assert {(0, 0), (-1, 1), (-1, -1), (-10, 0)} <= dots


def test_structures_in_embedding_space():
    H, A, B, C, D = sympy.symbols("H13 V1_23 V1_43 V3_21 V3_41")
    assert casimir_cas.embedding_space((1, 0, 1, 0)).structures == (H, A * C, A * D, B * C, B * D)
    assert casimir_cas.embedding_space((2, 0, 2, 0)).structures == (
        *(H**2, A**2 * C**2, A**2 * D**2, B**2 * C**2, B**2 * D**2),
        *(H * A * C, H * A * D, H * B * C, H * B * D),
        *(A * B * C**2, A * B * D**2, A**2 * C * D, B**2 * C * D, A * B * C * D),
    )


def test_one_vector_on_the_cylinder():
    maps = casimir_cas.cylinder_maps((1, 0, 0, 0))
    (F1, F2), (W1, W2) = unknowns("F", 2), unknowns("W", 2)
    root = sympy.sqrt(f1) * sympy.sqrt(f2)
    first, second = (value * root for value in maps.invariants.values())
    assert same(first, (-(r**2) + 2 * eta * r + 1) * z1n - 2 * r * z1np)
    assert same(second, 2 * eta * r**2 * z1n - (r**2 + 1) * z1np)
    assert maps.f_from_w == (W1 - eta * W2.diff(eta), W2.diff(eta))
    A = 4**Delta / (1 - r**2) * (f1 / f2) ** ((D12 - D34 + 1) / 2)
    assert agree_at_a_point(maps.g_from_f[0], A * (2 * eta * r**2 * F2 + (r**2 + 1) * F1))
    assert agree_at_a_point(maps.g_from_f[1], A * ((r**2 - 2 * eta * r - 1) * F2 - 2 * r * F1))


def test_two_vectors_f_from_w():
    W1, W2, W3, W4, W5 = unknowns("W", 5)
    d4, d5 = W4.diff(eta), W5.diff(eta)
    printed = [
        W1 + eta * (eta * d4 - W2 - W3 - d5).diff(eta),
        (-eta * d4 + W2 + d5).diff(eta),
        (-eta * d4 + W3 + d5).diff(eta),
        -2 * (h - 1) * d5 - eta * d5.diff(eta) + d4.diff(eta),
        2 * (h - 1) * eta * d5 + (eta**2 - 1) * d5.diff(eta) + d4,
    ]
    assert all(map(same, casimir_cas.cylinder_maps((1, 0, 1, 0)).f_from_w, printed))


def test_two_vectors_g_from_f_and_back():
    F1, F2, F3, F4, F5 = unknowns("F", 5)
    b, e, p = 1 - r**2 - 2 * eta * r, 1 - r**2 + 2 * eta * r, r**2 + 1
    printed = [
        f2 * F5 * (r**2 - 1) ** 2 / f1,
        -2 * r**2 * (f2 * F5 + 2 * F3 * eta * r)
        + b * (2 * F4 * eta * r**2 + F2 * p)
        - 2 * F1 * r * p,
        2 * f2 * F5 * r + 2 * eta * (2 * F4 * eta * r**2 + p * (F3 * r**2 + F2)) + F1 * p**2,
        2 * r * (e * F3 + f2 * F5) - b * (e * F4 + 2 * F2 * r) + 4 * F1 * r**2,
        -e * (2 * F4 * eta + F3 * p) - 2 * f2 * F5 - 2 * F1 * r * p - 4 * F2 * eta * r,
    ]
    A = 4**Delta / ((1 - r**2) ** 2 * f2) * (f1 / f2) ** ((D12 - D34) / 2)
    maps = casimir_cas.cylinder_maps((1, 0, 1, 0))
    assert all(agree_at_a_point(x, A * f1 * y) for x, y in zip(maps.g_from_f, printed, strict=True))
    g = dict(zip(unknowns("g", 5), maps.g_from_f, strict=True))
    assert all(map(agree_at_a_point, (x.subs(g) for x in maps.f_from_g), (F1, F2, F3, F4, F5)))


def test_spin_two_relations():
    maps = casimir_cas.cylinder_maps((2, 0, 2, 0))
    number = {(x.p, x.q): x.s for x in structures((2, 0, 2, 0))}

    def W(p, q, order):
        return unknowns("W", 14)[number[p, q] - 1].diff(eta, order)

    printed = W(3, 5, 2) - 2 * W(4, 5, 2) + 6 * W(5, 5, 2) + W(1, 2, 3) - 3 * W(2, 2, 3)
    printed += (3 + 4 * (h - 2) * h) * W(0, 0, 4)
    printed += eta * (-W(4, 5, 3) + 6 * W(5, 5, 3) - W(2, 2, 4) + eta * W(5, 5, 4))
    assert maps.monomials[0] == z1n**2 * z3n**2
    assert maps.monomials[11] == z1z3 * z1n * z3np
    assert same(maps.f_from_w[0], printed)
    F14 = unknowns("F", 14)[13]
    assert agree_at_a_point(maps.g_from_f[0], 4**Delta * (f1 / f2) ** ((D12 - D34) / 2) * F14)


@pytest.mark.parametrize("spins", [(0, 0, 0, 0), (1, 0, 0, 0), (1, 0, 1, 0)])
def test_constraints_at_level_zero(spins):
    """They are c(Δ, irrep) - c; the paper's extra factor j marks what does not exist at j = 0."""
    recurrence = casimir_cas.derive(spins)
    for relation, structure in zip(recurrence, recurrence.structures, strict=True):
        assert [dot for dot in relation.dots if dot.m == 0] == [(relation.s, 0, 0)]
        eigenvalue = Delta * (Delta - 2 * h) + j * (j + 2 * h - 2) + structure.tail[0] * (2 * h - 3)
        assert same(relation.coefficient(relation.s, 0, 0).subs(m, 0), eigenvalue - c)
    assert [x.label for x in casimir_cas.coefficients(spins, 0, irrep=0)] == ["(1,1)"]


def test_scalar_level_one():
    (block,) = casimir_cas.coefficients((0, 0, 0, 0), 1)
    assert same(block.w(1, 1, l + 1), -D12 * D34 * (2 * h + l - 2) / ((h + l - 1) * (Delta + l)))
    assert same(block.w(1, 1, l - 1), D12 * D34 * l / ((h + l - 1) * (2 * h + l - 2 - Delta)))


def test_one_vector_level_one():
    n, up, down = 2 * h + l - 2, (h + l - 1) * (Delta + l), (h + l - 1) * (2 * h + l - 2 - Delta)
    for block, (a, b) in zip(
        casimir_cas.coefficients((1, 0, 0, 0), 1), [(1, 0), (0, 1)], strict=True
    ):
        assert same(block.w(1, 1, l + 1), -D34 * n * (D12 * a + l * b) / up)
        assert same(block.w(2, 1, l + 1), -D34 * n * (a + D12 * l * b) / ((l + 1) * up))
        assert same(block.w(1, 1, l - 1), D34 * l * (D12 * a - n * b) / down)
        assert same(block.w(2, 1, l - 1), -D34 * l * (a - D12 * n * b) / ((n - 1) * down))


def test_two_vectors_level_one():
    scale = (2 * h + l - 2) / ((h + l - 1) * (Delta + l))
    starts = itertools.product([(1, 0), (0, 1)], repeat=2)
    for block, ((p1, p2), (q1, q2)) in zip(
        casimir_cas.coefficients((1, 0, 1, 0), 1), starts, strict=True
    ):
        left = [l * p2 + D12 * p1, (D12 * l * p2 + p1) / (l + 1)]
        right = [l * q2 - D34 * q1, (q1 - D34 * l * q2) / (l + 1)]
        printed = [scale * a * b for a in left for b in right] + [0]
        assert all(same(block.w(s, 1, l + 1), x) for s, x in enumerate(printed, start=1))
        assert block.w(5, 1, l) != 0
    (block,) = casimir_cas.coefficients((1, 0, 1, 0), 1, irrep="l,1")
    printed = -D12 * D34 * l * (2 * h + l - 3) / ((l + 1) * (h + l - 1) * (Delta + l))
    assert same(block.w(5, 1, l + 1), printed)
    assert all(block.w(s, 1, l + 1) == 0 and block.w(s, 1, l) != 0 for s in range(1, 5))


def test_the_simplified_one_vector_system():
    """The appendix lists which derivatives each of the two simplified equations holds."""
    first, second = (
        {tuple(term) for term in row} for row in casimir_cas.pde((1, 0, 0, 0)).system.rows
    )
    assert first == {(1, 0, 0), (1, 0, 1), (2, 0, 1), (1, 0, 2), (1, 1, 0), (1, 2, 0)}
    assert second == {(1, 0, 0), (2, 0, 1), (2, 0, 2), (2, 0, 3), (2, 1, 1), (2, 2, 1)}


def test_the_sign_in_the_simplified_one_vector_system():
    """`PDE_s` is the coefficient of `Q_s`. Only a plus removes the derivatives of `W_1`."""
    spins = (1, 0, 0, 0)
    first, second = (g_from_f(spins) @ (f_equations(spins, "paper") @ f_from_w(spins))).rows
    r, eta = CYLINDER.gens("r", "eta")

    def derivatives_in(a, b):
        return {tuple(term) for term in first if a * first[term] + b * second[term]}

    simplified = [{tuple(term) for term in row} for row in casimir_cas.pde(spins).system.rows]
    assert first.keys() == second.keys() and len(first) == 10
    assert derivatives_in(1, -eta) == simplified[0]
    assert derivatives_in(2 * r, r**2 + 1) == simplified[1]
    assert len(derivatives_in(2 * r, -(r**2 + 1))) == 10
