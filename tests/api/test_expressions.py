"""Parameters that are SymPy expressions, `subs` in either spelling, and `as_sympy`."""

import pickle
from fractions import Fraction

import mpmath
import pytest
import sympy
from helpers import json_of, same

import casimir_cas
from casimir_cas import InputError, SingularError

gamma, epsilon = sympy.symbols("gamma epsilon", positive=True)
Delta, Delta12, Delta34, d, h, l, phi = sympy.symbols("Delta Delta12 Delta34 d h l Δ_φ")

# Each with what it means for the plain symbols.
CASES = [
    ({"delta": 2 + gamma}, {Delta: 2 + gamma}),
    (
        {"d": 4 - epsilon, "delta": d + gamma / 2},
        {h: 2 - epsilon / 2, Delta: 4 - epsilon + gamma / 2},
    ),
    ({"delta34": -Delta12}, {Delta34: -Delta12}),
    ({"delta": Delta}, {}),
    ({"Delta": Delta + 1, "Delta12": Delta}, {Delta: Delta + 1, Delta12: Delta}),
    ({"delta": 2 * phi + l + 1 / gamma}, {Delta: 2 * phi + 2 + 1 / gamma}),
    ({"delta": d + gamma}, {h: d / 2, Delta: d + gamma}),
    ({"h": 2 + gamma, "delta12": sympy.sqrt(gamma)}, {h: 2 + gamma, Delta12: sympy.sqrt(gamma)}),
]


def flat(value):
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple | sympy.MatrixBase):
        return [x for part in value for x in flat(part)]
    return [value]


def at_a_point(values):
    """The numbers at one point. A sum of unknown functions gets numbers for those too."""
    values = [sympy.sympify(x) for x in flat(values)]
    unknown = (sympy.Derivative, sympy.core.function.AppliedUndef)
    point = {}
    for x in {y for value in values for y in value.atoms(*unknown, sympy.Symbol)}:
        point[x] = sympy.Rational(sum(map(ord, str(x))) % 97 + 3, 7) ** 2
    return [complex(x.xreplace(point)) for x in values]


RESULTS = {
    "coefficients": lambda **x: casimir_cas.coefficients("1,0,0,0", 1, irrep=2, **x),
    "series": lambda **x: casimir_cas.series("1,0,0,0", 1, irrep=2, **x),
    "dots": lambda **x: casimir_cas.derive("0,0,0,0", irrep=2, frame="short", **x),
    "raw": lambda **x: casimir_cas.raw_relations("0,0,0,0", irrep=2, frame="short", **x),
    "matrix": lambda **x: casimir_cas.derive("1,0,0,0", irrep=2, form="matrix", **x),
    "pde": lambda **x: casimir_cas.pde("0,0,0,0", irrep=2, **x),
    "matrix pde": lambda **x: casimir_cas.pde("0,0,0,0", irrep=2, form="matrix", **x),
    "couplings": lambda **x: casimir_cas.couplings("1,0,1,0", irrep=2, conserved="all", **x),
}


@pytest.mark.parametrize(("given", "meaning"), CASES, ids=lambda x: ",".join(map(str, x)))
@pytest.mark.parametrize("kind", RESULTS)
def test_an_expression_is_the_same_as_substituting_in_sympy(kind, given, meaning):
    generic, result = RESULTS[kind](), RESULTS[kind](**given)
    expected = at_a_point([x.xreplace(meaning) for x in flat(generic.as_sympy())])
    assert at_a_point(result.as_sympy()) == pytest.approx(expected)
    assert at_a_point(generic.subs(**given).as_sympy()) == pytest.approx(expected)


@pytest.mark.parametrize("kind", RESULTS)
def test_every_format_holds_the_users_symbols(kind):
    result = RESULTS[kind](delta=2 * phi + gamma, d=4 - epsilon)
    data = result.as_json()
    assert data.pop("parameters")["delta"] == "gamma + 2*Delta_phi"
    assert "Delta_phi" in str(data)
    assert "Delta_phi" in str(result).partition("\n")[2]
    assert r"\Delta_{\phi}" in result.latex()
    assert "Delta_phi" not in result.mathematica().partition("*)")[2]
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_an_anomalous_dimension_expands():
    w = casimir_cas.coefficients("0,0,0,0", 2, irrep=0, d=4, delta=2 + gamma, delta12=0, delta34=0)
    generic = casimir_cas.coefficients("0,0,0,0", 2, irrep=0, d=4, delta12=0, delta34=0)
    slope = generic[0].w(1, 2, 0).diff(Delta).subs(Delta, 2)
    assert w[0].w(1, 2, 0).series(gamma, 0, 2).coeff(gamma) == slope != 0
    assert w.subs(gamma=1).as_json() == generic.subs(Delta=3).as_json()
    assert w.subs({gamma: epsilon**2}).parameters.describe()["delta"] == "epsilon^2 + 2"


def test_a_pole_for_every_value_of_the_symbols():
    stress_tensor = {"irrep": 2, "d": 4 - epsilon, "delta": d}
    with pytest.raises(SingularError, match="pole at d = -epsilon"):
        casimir_cas.coefficients("0,0,0,0", 1, **stress_tensor)
    # The differences go in first, and these cancel the pole.
    zero = (gamma + 1) ** 2 - gamma**2 - 2 * gamma - 1
    finite = casimir_cas.coefficients("0,0,0,0", 2, delta12=gamma, delta34=zero, **stress_tensor)
    assert finite[0].w(1, 2, 4).has(epsilon)


def test_a_symbolic_spin_in_an_expression_gets_its_value_later():
    family = casimir_cas.coefficients("0,0,0,0", 1, delta=l + gamma)
    assert (
        family.subs(l=3).as_sympy()
        == casimir_cas.coefficients("0,0,0,0", 1, irrep=3, delta=3 + gamma).as_sympy()
    )


def test_poles_and_crossing_take_expressions():
    generic = casimir_cas.find_poles("1,0,0,0", irrep=1)
    poles = casimir_cas.find_poles("1,0,0,0", irrep=1, d=4 - epsilon, delta34=gamma)
    meaning = {h: 2 - epsilon / 2, Delta34: gamma}
    assert poles["III"].position == generic["III"].position.xreplace(meaning)
    for own, plain in (
        (poles["I_1"].residue(2), generic["I_1"].residue(2)),
        (poles.as_sympy(), generic.as_sympy()),
    ):
        expected = [x.xreplace(meaning) for x in flat(plain)]
        assert all(map(same, flat(own), expected))
    assert generic.subs(h=2 - epsilon / 2, Delta34=gamma).as_json() == poles.as_json()
    assert "epsilon" in str(poles.as_json()["poles"])
    u, v = sympy.symbols("u v")
    (equation,) = casimir_cas.crossing("0,0,0,0", external=1 - epsilon / 2).crossing
    assert equation.has(u ** (1 - epsilon / 2))
    assert casimir_cas.crossing("0,0,0,0").subs(Delta1=1 - epsilon / 2).crossing == [equation]
    currents = casimir_cas.crossing("1,1,1,1", conserved="all", d=4 - epsilon)
    assert currents.conservation[0].free_symbols == {u, v, epsilon}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: casimir_cas.derive("0,0,0,0", delta=l + gamma).limit(l="inf"), "limit in l"),
        (lambda: casimir_cas.derive("0,0,0,0", delta=gamma).limit(Delta="inf"), "limit in Delta"),
        (lambda: casimir_cas.derive("0,0,0,0", delta=gamma).subs(delta=3), "already gamma"),
        (lambda: casimir_cas.derive("0,0,0,0", delta=3).subs(delta=gamma), "already 3"),
        (lambda: casimir_cas.derive("0,0,0,0").subs(gamma=3), "no parameter 'gamma'"),
        (lambda: casimir_cas.derive("0,0,0,0").subs(d=3, h=2), "not both"),
        (lambda: casimir_cas.derive("0,0,0,0", delta12=Delta34, delta34=Delta12), "circular"),
        (lambda: casimir_cas.derive("0,0,0,0", delta=gamma).write("unwritten.py"), "a module"),
        (lambda: casimir_cas.derive("0,0,0,0", delta="2 + gamma"), "must be a number"),
        (lambda: casimir_cas.derive("0,0,0,0", delta=sympy.Symbol(r"\input{x}%")), "rename"),
        (lambda: casimir_cas.derive("0,0,0,0", delta=sympy.Function("f")(gamma)), "of symbols"),
        (lambda: casimir_cas.derive("0,0,0,0", d=gamma + sympy.Symbol("gamma")), "both called"),
        (lambda: casimir_cas.series("0,0,0,0", 0, irrep=0, d=sympy.Symbol("eta")), "rename"),
        (lambda: casimir_cas.series("0,0,0,0", 0, irrep=0, delta12=gamma, identical=True), "is 0"),
        (lambda: casimir_cas.block("0,0,0,0", d=3, delta=2, irrep=0, delta12=gamma), "a number"),
        (lambda: casimir_cas.table("0,0,0,0", 1, d=3, irrep=0, order=2, delta34=gamma), "a number"),
        (lambda: casimir_cas.problem("0,0,0,0", 3, d=3, max_spin=4, external=gamma), "a number"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_what_cannot_be_done_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_both_spellings():
    recurrence = casimir_cas.derive("1,0,0,0")
    expected = recurrence.subs(delta12=0, d=5, delta=3, irrep=2).as_json()
    assert recurrence.subs(Delta12=0, h="5/2", Delta=3, l=2).as_json() == expected
    assert recurrence.subs({Delta12: 0, h: 2.5, Delta: 3, l: 2}).as_json() == expected
    assert casimir_cas.derive("1,0,0,0", Delta12=0, h=2.5, Delta=3, irrep=2).as_json() == expected


def test_numbers_convert_to_sympy_with_all_their_digits():
    given = {"d": 3, "delta": 3, "irrep": 2}
    values = casimir_cas.block("0,0,0,0", **given).values("0.3+0.1i", "0.2", digits=40)
    (value,) = values.as_sympy()["(1,1)"]
    with mpmath.workdps(50):
        assert abs(mpmath.mpc(value) - mpmath.mpmathify(values[0][0])) < 1e-40
    derivatives = casimir_cas.derivatives("0,0,0,0", 2, **given).as_sympy()
    assert abs(derivatives["(1,1)"][1, 1, 1] ** 2 - 18) < 1e-27


@pytest.mark.parametrize("method", ["casimir", "poles"])
def test_a_series_takes_a_normalization(method):
    lightcone = casimir_cas.series("0,0,0,0", 1, irrep=2, normalization="lightcone", method=method)
    eta = sympy.Symbol("eta")
    assert sympy.expand(lightcone[0].levels[0]).coeff(eta, 2) == 4


@pytest.mark.parametrize("delta", ["", "--delta 7/3 --delta12 0 --delta34 0"])
def test_the_monic_series_does_not_vanish(delta, capsys):
    line = f"series 1,1,1,1 --order 1 --irrep 1,1,1 {delta} --normalization monic"
    at_3, generic = (json_of(capsys, line + d)["blocks"][0]["levels"] for d in (" --d 3", ""))
    assert at_3[0] != "0"
    for own, level in zip(at_3, generic, strict=True):
        level = sympy.sympify(level).subs(h, Fraction(3, 2))
        assert same(sympy.sympify(own), level)
