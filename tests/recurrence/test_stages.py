"""The staged route: Gegenbauer rules, ar^(n) and disentangling, against what `derive` gives."""

import pytest
import sympy
from helpers import GENERIC, PAPER_CASES, same

import casimir_cas
from casimir_cas.cylinder.harmonics import harmonic_at
from casimir_cas.cylinder.variables import CYLINDER, LEFT, RIGHT, SQUARES, dot, dot_name
from casimir_cas.embedding.casimir import rotation_operator
from casimir_cas.inputs.irreps import rotation_casimir
from casimir_cas.inputs.paper_basis import structures
from casimir_cas.pairs.basis import paper
from casimir_cas.recurrence import products, quotient
from casimir_cas.recurrence.dots import RECURRENCE, Dot

slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("spins", "frame"),
    [
        ((0, 0, 0, 0), "paper"),
        ((0, 0, 0, 0), "short"),
        ((1, 0, 0, 0), "paper"),
        ((0, 0, 0, 1), "paper"),
        ((1, 0, 1, 0), "paper"),
        ((1, 1, 0, 0), "short"),
        pytest.param((1, 0, 1, 0), "short", marks=slow),
        pytest.param((0, 1, 2, 0), "short", marks=slow),
    ],
)
def test_derive_gives_the_staged_relations(spins, frame):
    staged = casimir_cas.raw_relations(spins, frame=frame).disentangle()
    assert staged.generic == casimir_cas.derive(spins, frame=frame).generic


@pytest.mark.parametrize(
    ("spins", "t"), [((1, 1, 0, 1), 3), pytest.param((2, 0, 1, 1), 24, marks=slow)]
)
def test_multiplying_out_the_matrices_equals_dividing_the_pdes(spins, t):
    multiplied = {
        (x.s, dot): value
        for x in structures(spins)[-10:]
        for dot, value in products.relation(paper(spins), x.s)[0].items()
        if dot.s == t
    }
    first = len(structures(spins)) - 9
    divided = {at: x for at, x in quotient.column(spins, "paper", t).items() if at[0] >= first}
    assert multiplied
    assert multiplied == divided


def test_one_vector_has_one_final_and_one_entangled_raw_relation():
    raw = casimir_cas.raw_relations((1, 0, 0, 0))
    assert raw.relation(1).terms == casimir_cas.derive((1, 0, 0, 0)).relation(1).terms
    assert [dot for dot in raw.relation(2).dots if dot.m == 0] == [(2, 0, 1), (2, 0, -1)]


@pytest.mark.parametrize("n", [0, 1, 4, 6])
def test_ar_is_the_sum_in_the_appendix(n):
    raw, total = casimir_cas.raw_relations((1, 0, 0, 0)), {}
    for shift in (-1 - 2 * k for k in range(n + 1)):
        for at, value in raw.relation(2).terms.items():
            moved = Dot(at.s, at.m, at.j + shift)
            total[moved] = value.shift("j", shift) + total.get(moved, 0)
    assert raw.ar(n).relation(2).terms == {at: x for at, x in total.items() if x}


@pytest.mark.parametrize("n", [4, 5, 6])
def test_the_upper_shape_of_ar_is_the_final_relation(n):
    terms = casimir_cas.raw_relations((1, 0, 0, 0)).ar(n).relation(2).terms
    final = casimir_cas.derive((1, 0, 0, 0)).relation(2).terms
    scale = terms[2, 0, 0] / final[2, 0, 0]
    assert scale.variables() == {"j", "h"}
    assert {at: x / scale for at, x in terms.items() if at.j >= -4} == final
    assert {at._replace(j=at.j + 2 * n + 2) for at in terms if at.j < -4} == set(final)


@pytest.mark.parametrize("spins", [*PAPER_CASES, (1, 1, 0, 0)])
def test_no_relation_has_a_needless_factor(spins):
    """A factor 1 ∓ r would make the sum over levels of each column of dots vanish."""
    for relation in casimir_cas.derive(spins):
        for sign in (1, -1):
            columns = {}
            for at, value in relation.terms.items():
                term = value.shift("E", -at.m) * sign**-at.m
                columns.setdefault((at.s, at.j), []).append(term)
            assert any(RECURRENCE.sum(column) for column in columns.values())


@pytest.mark.parametrize("spins", [(2, 0, 2, 0), (1, 1, 1, 1), (2, 1, 0, 3)])
def test_harmonics_are_eigenfunctions_of_the_rotation_casimir(spins):
    h, null = CYLINDER["h"], dict.fromkeys(SQUARES, 0)
    casimir = rotation_operator(LEFT, RIGHT, dot_name, lambda a, b: dot(a, b).subs(null), 2 * h)
    for tail, structure in {x.tail: x for x in structures(spins)}.items():
        harmonic = harmonic_at(structure, 5, h)
        assert harmonic
        assert casimir(harmonic) == rotation_casimir(h, (5, *tail)) * harmonic


@pytest.mark.parametrize("function", ["g", "F"])
def test_the_series_solves_the_pdes(function):
    """Through the public maps: the residual starts only after the last level given."""
    r, eta = sympy.symbols("r eta")
    values = {name: sympy.Rational(x) for name, x in GENERIC.items()}
    block = casimir_cas.series((1, 0, 0, 0), 5, irrep=1, **values)[1]
    total = sympy.expand(sum(level * r**m for m, level in enumerate(block.levels)))
    maps = casimir_cas.cylinder_maps((1, 0, 0, 0))
    parts = [total.coeff(p) * r ** values["delta"] for p in maps.monomials]
    if function == "g":
        f = {sympy.Function(f"F{s}")(r, eta): x for s, x in enumerate(parts, start=1)}
        numbers = {sympy.Symbol(name.capitalize()): x for name, x in values.items()}
        parts = [g.subs(f).subs(numbers) for g in maps.g_from_f]
    for equation in casimir_cas.pde((1, 0, 0, 0), function, irrep=1, **values).as_sympy():
        known = {sympy.Function(f"{function}{s}")(r, eta): x for s, x in enumerate(parts, start=1)}
        residual = equation.xreplace(known).doit() / r ** values["delta"]
        point = {r: sympy.Rational(1, 10**8), eta: sympy.Rational(2, 7)}
        assert 1e-52 < abs(residual.xreplace(point).evalf(30, maxn=200)) < 1e-42


def test_the_casimir_on_a_scalar_prefactor():
    """In z and zb, it is -Δ12 Δ34/4 times -2 (z + zb)."""
    r, eta, a, b = sympy.symbols("r eta Delta12 Delta34")
    f1, f2 = 1 + r**2 - 2 * r * eta, 1 + r**2 + 2 * r * eta
    z_plus_zb = 1 + (4 * r / f2) ** 2 - (f1 / f2) ** 2
    assert same(casimir_cas.embedding_space((0, 0, 0, 0)).casimir[0], a * b * z_plus_zb / 2)
