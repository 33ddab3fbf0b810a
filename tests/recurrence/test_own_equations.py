"""The Gegenbauer rules on a user's own PDEs. Solutions are put back into those PDEs."""

import runpy
from fractions import Fraction

import pytest
import sympy
from helpers import read_mathematica, same
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Function, Rational, symbols

import casimir_cas
from casimir_cas import InputError, SingularError, derive, gegenbauer_rules, pde

r, eta, h, k, c, Delta, D12, D34 = symbols("r eta h k c Delta Delta12 Delta34")
f, g = Function("f")(r, eta), Function("g")(r, eta)
slow = pytest.mark.slow


def laplacian(x):
    angular = (1 - eta**2) * x.diff(eta, 2) - (2 * h - 1) * eta * x.diff(eta)
    return x.diff(r, 2) + (2 * h - 1) / r * x.diff(r) + angular / r**2


HELMHOLTZ = laplacian(f) + k**2 * f


def first_failure(equations, functions, w, d, delta, values=()):
    """How many orders in `r` past its first each equation holds, once the series is put in."""
    half = Rational(d) / 2

    def harmonic(j):
        x = sympy.chebyshevt(j, eta) if d == 2 else sympy.gegenbauer(j, half - 1, eta)
        return x / x.subs(eta, 1)

    def lowest(equation, series):
        # Taking out r^Δ leaves a rational function.
        parts = (
            equation.diff(x).subs(values).subs(h, half)
            * (r**delta * series[y]).diff(*x.variable_count if x.is_Derivative else [(r, 0)])
            for y in functions
            for x in {y, *(x for x in equation.atoms(sympy.Derivative) if x.expr == y)}
        )
        total = sum(sympy.expand(x.subs(eta, Rational(3, 7)) / r**delta) for x in parts)
        return sympy.cancel(total).as_leading_term(r).as_coeff_exponent(r)[1] if total else sympy.oo

    found = {
        y: sum(x * r**m * harmonic(j) for (t, m, j), x in w.items() if t == s)
        for s, y in enumerate(functions, start=1)
    }
    generic = {y: (eta + s + 2) ** 7 for s, y in enumerate(functions)}
    return min(lowest(x, found) - lowest(x, generic) for x in equations)


def module_of(recurrence, tmp_path):
    return runpy.run_path(str(recurrence.write(tmp_path / "own.py")))


@pytest.mark.parametrize("frame", ["paper", "short"])
@pytest.mark.parametrize(
    "spins", [(0, 0, 0, 0), (1, 0, 0, 0), pytest.param((1, 0, 1, 0), marks=slow)]
)
def test_the_casimir_equation_gives_the_shipped_recurrence(spins, frame):
    raw = gegenbauer_rules(pde(spins, frame=frame).as_sympy())
    assert raw.disentangle().relations == derive(spins, frame=frame).relations


def test_a_result_of_pde_brings_its_parameters():
    spins, values = (1, 0, 0, 0), {"d": 3, "delta12": "1/3", "irrep": 2}
    solved = gegenbauer_rules(pde(spins, **values)).disentangle().solve(2)
    expected = casimir_cas.coefficients(spins, 2, **values)
    assert [x.as_sympy() for x in solved] == [x.as_sympy() for x in expected]
    with pytest.raises(InputError, match="d is already 3"):
        gegenbauer_rules(pde(spins, **values), d=4)


def test_partial_quotients_are_those_of_the_casimir():
    own, known = gegenbauer_rules(pde((1, 0, 0, 0))), casimir_cas.raw_relations((1, 0, 0, 0))
    assert own.ar(4).relation(2).dots == known.ar(4).relation(2).dots
    assert "ar^(3)" in str(own.division_diagram(2))


@pytest.mark.parametrize(
    ("spins", "irrep", "d"),
    [
        *(((1, 0, 0, 0), l, d) for l, d in [(0, 2), (1, 2), (0, 3), (2, 4)]),
        *(pytest.param((1, 0, 1, 0), irrep, d, marks=slow) for irrep, d in [(0, 3), ((1, 1), 4)]),
    ],
)
def test_low_spins_give_the_known_blocks(spins, irrep, d, tmp_path):
    values = {"d": d, "delta": "31/7", "irrep": irrep, "delta12": "1/3", "delta34": "-2/11"}
    recurrence = gegenbauer_rules(pde(spins, frame="short"), **values).disentangle()
    expected = [x.as_sympy() for x in casimir_cas.coefficients(spins, 4, frame="short", **values)]
    solved = recurrence.solve(4)
    assert [x.as_sympy() for x in solved] == expected
    solve = module_of(recurrence, tmp_path)["solve"]
    assert [solve(irrep, int(label[1:-1]), 4) for label in solved.labels] == expected


def test_helmholtz_gives_a_bessel_function():
    block = gegenbauer_rules(sympy.Eq(laplacian(f), -(k**2) * f)).disentangle()
    block = block.subs(delta=3, irrep=3).solve(6)[0]
    bessel = [(-(k**2) / 4) ** n / sympy.factorial(n) / sympy.rf(h + 3, n) for n in range(4)]
    assert block.as_sympy().keys() == {(1, 2 * n, 3) for n in range(4)}
    assert all(same(block.w(1, 2 * n, 3), x) for n, x in enumerate(bessel))


terms = st.tuples(
    st.integers(1, 3),
    st.sampled_from([r, r**2, r * eta, r**2 * eta**2]),
    st.sampled_from([f, g, (1 - eta**2) * f.diff(eta), r * g.diff(r)]),
    st.integers(0, 1),
)


@settings(max_examples=4)
@given(
    st.lists(terms, min_size=2, max_size=4),
    st.sampled_from([2, 3, 4, Rational(7, 2)]),
    st.integers(0, 2),
    st.sampled_from([eta, 1 - eta**2, 0]),
)
def test_series_and_modules_solve_any_system(tmp_path_factory, perturbations, d, l, mixing):
    delta, order = Rational(1, 7), 3
    level = delta * (delta + 2 * h - 2) - l * (l + 2 * h - 2)
    equations = [r**2 * laplacian(x) - level * x for x in (f, g)]
    for weight, coefficient, x, which in perturbations:
        equations[which] += weight * coefficient * x
    entangled = [equations[0], equations[1] + mixing * equations[0]]
    recurrence = gegenbauer_rules(entangled, d=d, delta=delta, irrep=l).disentangle()
    solve = module_of(recurrence, tmp_path_factory.mktemp("own"))["solve"]
    for s, block in zip((1, 2), recurrence.solve(order), strict=True):
        assert first_failure(equations, (f, g), block.as_sympy(), d, delta) > order
        assert solve(l, s, order) == block.as_sympy()


def test_the_check_by_substitution_can_fail():
    w = gegenbauer_rules(HELMHOLTZ, d=3, delta=1, irrep=1).disentangle().solve(4)[0].as_sympy()
    assert first_failure([HELMHOLTZ], [f], w, 3, 1) == 6
    assert first_failure([HELMHOLTZ], [f], w | {(1, 2, 1): k}, 3, 1) == 2


@slow
def test_rescaled_unknowns_and_equations(tmp_path):
    """An irrational factor drops out, and it does not matter how each equation is multiplied."""
    a, unknowns = sympy.Symbol("a", positive=True), (f, g)
    factor = (1 - r**2) ** a
    old = [Function(f"W{s}")(r, eta) for s in (1, 2)]
    values = {"d": 3, "delta": Rational(31, 7), "irrep": 1, "delta12": 1, "delta34": 2}
    equations = [
        x.subs({y: factor * z for y, z in zip(old, unknowns, strict=True)}).doit() * scale
        for x, scale in zip(pde((1, 0, 0, 0), **values).as_sympy(), (r / (2 + r), 3), strict=True)
    ]
    recurrence = gegenbauer_rules(equations, **values).disentangle()
    block, known = recurrence.solve(3)[0], casimir_cas.coefficients((1, 0, 0, 0), 3, **values)[0]
    for s, m, j in known.as_sympy():
        below = block.w(s, m - 2, j) if m > 1 else 0
        assert same(block.w(s, m, j) - sympy.Symbol("a") * below, known.w(s, m, j))
    at_half = {x: y.subs("a", Rational(1, 2)) for x, y in block.as_sympy().items()}
    assert module_of(recurrence, tmp_path)["solve"](1, 1, 3, a=Fraction(1, 2)) == at_half


def test_symbols_are_known_by_name():
    names = {r: sympy.Symbol("r", positive=True), eta: sympy.Symbol(r"\eta", real=True)}
    dressed = HELMHOLTZ.subs(names | {h: sympy.Symbol("d") / 2, k: 0.5})
    exact = HELMHOLTZ.subs(k, Rational(1, 2))
    assert gegenbauer_rules(dressed).relations == gegenbauer_rules(exact).relations


def test_unknowns_set_the_order():
    raw = gegenbauer_rules([g + r * f, HELMHOLTZ], [g, f])
    assert [dot.s for dot in raw.relation(2).dots] == [2, 2]
    assert raw.as_json()["parameters"] == {"unknowns": "g,f"}


@pytest.mark.parametrize("name", ["lambda", "a1", "j2", "one", "M", "kappa"])
def test_any_plain_name_serves_as_a_constant(name, tmp_path):
    recurrence = gegenbauer_rules(laplacian(f) + sympy.Symbol(name) * f).disentangle()
    solve = module_of(recurrence, tmp_path)["solve"]
    assert solve(0, 1, 2, h=2, Delta=0, **{name: 3})[1, 2, 0] == Fraction(-3, 8)


def odd_names():
    unknown = Function('ψ_1^{%}"""\n*) \\x')(r, eta)
    return gegenbauer_rules(laplacian(unknown) + sympy.Symbol("kappa") * unknown).disentangle()


def test_the_name_of_an_unknown_breaks_no_format(tmp_path):
    recurrence = odd_names()
    assert "ψ" not in recurrence.write(tmp_path / "own.py").read_text("utf-8")
    assert recurrence.latex().isascii() and r"\kappa" in recurrence.latex()
    assert len(read_mathematica(recurrence.mathematica())) == 1


@slow
def test_latex_compiles(overfull):
    assert not overfull(odd_names().latex(standalone=True))


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ("f(r, eta)", "text is never evaluated"),
        ([], "one equation is needed"),
        (f + g, "there are 1 for 2"),
        (HELMHOLTZ + f**2, "not linear"),
        (HELMHOLTZ + f * f.diff(r), "not linear"),
        (HELMHOLTZ + r, "not homogeneous"),
        (HELMHOLTZ + sympy.sqrt(r) * f, "not rational"),
        (HELMHOLTZ + sympy.exp(r) * f, "not rational"),
        (HELMHOLTZ + sympy.I * f, "not rational"),
        (HELMHOLTZ + r**1000 * f, "a power in an equation"),
        (Function("f")(r), "function of r and eta"),
        (HELMHOLTZ + Function("f")(2 * r, eta), "function of r and eta"),
        (HELMHOLTZ.subs(k, sympy.Symbol("m")), "another meaning"),
        (HELMHOLTZ.subs(k, sympy.Symbol("k}$")), "plain name"),
    ],
)
def test_bad_equations(equations, message):
    with pytest.raises(casimir_cas.CasimirError, match=message):
        gegenbauer_rules(equations)


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        (lambda: HELMHOLTZ + eta * f / r**2, "never separates"),
        (lambda: HELMHOLTZ + f.diff(eta), "never separates"),
        pytest.param(lambda: pde((1, 0, 0, 0), "F"), "never separates", marks=slow),
        (lambda: [HELMHOLTZ, f + r * g], "w2 is missing from the lowest order"),
        (lambda: [f + g, f + g + r * g], "follows from the rest"),
    ],
)
def test_what_cannot_be_disentangled_says_why(equations, message):
    raw = gegenbauer_rules(equations())
    with pytest.raises(InputError, match=f"cannot be disentangled: .*{message}"):
        raw.disentangle()


def test_what_cannot_be_solved_says_why():
    with pytest.raises(InputError, match="divides by zero at these values"):
        gegenbauer_rules(HELMHOLTZ + f / (h - 2)).disentangle().subs(d=4)
    recurrence = gegenbauer_rules(HELMHOLTZ).disentangle()
    with pytest.raises(InputError, match="no leading coefficient vanishes"):
        recurrence.subs(delta=1, irrep=0).solve(2)
    # The second solution in d = 4 is Y_1(k r)/r, which has a logarithm.
    with pytest.raises(SingularError, match="logarithm"):
        recurrence.subs(d=4, delta=-2, irrep=0).solve(2)
    with pytest.raises(InputError, match="limits are taken only"):
        recurrence.limit(Delta="inf")
