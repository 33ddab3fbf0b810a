"""The LaTeX has the values of the result, reads as one would write it, and is safe."""

import random
import re
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import fmpq
from helpers.latex_reader import equations, evaluate
from hypothesis import given, settings
from hypothesis import strategies as st

import casimir_cas
from casimir_cas.algebra.rational import field
from casimir_cas.cli import main
from casimir_cas.emit.breaking import Breaker
from casimir_cas.emit.document import Combination, Document, Equation, Symbol
from casimir_cas.emit.latex import SYNTAX, latex
from casimir_cas.emit.printer import Printer
from casimir_cas.emit.tex import width
from casimir_cas.recurrence.dots import RECURRENCE

TOKENS = {
    "Delta": r"\Delta",
    "Delta12": r"\Delta_{12}",
    "Delta34": r"\Delta_{34}",
    "eta": r"\eta",
    **{f"z{i}n": rf"(z_{i}\cdotn)" for i in "1234"},
    **{f"z{i}np": rf"(z_{i}\cdotn')" for i in "1234"},
    **{f"z{i}z{j}": rf"(z_{i}\cdotz_{j})" for i in "1234" for j in "1234"},
}


@pytest.fixture(scope="module")
def point():
    """A random number for each LaTeX symbol, drawn when it is first asked for."""
    generator = random.Random(1603)
    return defaultdict(lambda: Fraction(generator.randrange(1, 10**6), 997))


def exact(value, point):
    numbers = {name: point[TOKENS.get(name, name)] for name in value.variables()}
    if "E" in numbers:
        numbers["E"] = point[r"\Delta"] + point["m"]
    number = value.subs({k: fmpq(x.numerator, x.denominator) for k, x in numbers.items()}).number()
    return Fraction(int(number.p), int(number.q))


def dot_token(dot):
    return str(dot).replace(" ", "").replace(f"w{dot.s}", f"w_{{{dot.s}}}")


@pytest.mark.parametrize(
    ("spins", "given", "standalone"),
    [
        ("0,0,0,0", {}, False),
        ("1,0,0,0", {"irrep": "l"}, True),
        ("1,0,0,0", {"d": 3, "delta": "7/2", "delta12": "-1/3"}, False),
        ("1,0,1,0", {"frame": "short"}, False),
    ],
)
def test_relations_read_back(point, spins, given, standalone):
    recurrence = casimir_cas.derive(spins, **given)
    printed = equations(recurrence.latex(standalone=standalone))
    for relation in recurrence:
        (text,) = printed[f"Relation {relation.s}"]
        expected = sum(exact(x, point) * point[dot_token(dot)] for dot, x in relation.terms.items())
        assert evaluate(text.removesuffix("=0"), point) == expected != 0


@pytest.mark.parametrize("function", ["g", "F", "W"])
def test_pdes_read_back(point, function):
    def token(term):
        orders = (("r", term.r), (r"\eta", term.eta))
        operators = "".join(rf"\partial_{x}" + f"^{n}" * (n > 1) for x, n in orders if n)
        return f"{operators}{function}_{{{term.s}}}"

    pdes = casimir_cas.pde("1,0,0,0", function)
    printed = equations(pdes.latex())
    opening = printed["Casimir equation for spins 1,0,0,0"]
    assert opening[-1].startswith({"g": "Q_{2}=", "F": "p_{2}=", "W": "w_{2}"}[function])
    definitions = [x.split("=") for x in opening[:2]]
    assert [name for name, _ in definitions] == ["f_{1}", "f_{2}"]
    point.update({name: evaluate(x, point) for name, x in definitions})
    for s, row in enumerate(pdes.system.rows, start=1):
        (text,) = printed[f"PDE {s}"]
        expected = sum(exact(x, point) * point[token(term)] for term, x in row.items())
        assert evaluate(text.removesuffix("=0"), point) == expected != 0


@pytest.mark.parametrize(
    "given", [{}, {"irrep": 2, "delta": "1e90", "delta12": "1e-80", "delta34": 3}]
)
def test_coefficients_read_back(point, given):
    result = casimir_cas.coefficients("1,0,0,0", 2, **given)
    printed = equations(result.latex())
    for block in result:
        found = dict(text.split("=") for text in printed[f"Block {block.label}"])
        assert len(found) == len(block.values)
        for (s, m, k), value in block.values.items():
            j = block.l + k if given else f"l{k:+}".removesuffix("+0")
            assert evaluate(found[f"w_{{{s}}}({m},{j})"], point) == exact(value, point)


@pytest.mark.parametrize("given", [{}, {"d": 3, "delta": "9/2", "delta12": 1, "delta34": "1/3"}])
def test_series_read_back(point, given):
    result = casimir_cas.series("1,0,1,0", 1, irrep=1, **given)
    printed = equations(result.latex())
    for block in result:
        texts = printed[f"Block {block.label}"]
        for m, (text, level) in enumerate(zip(texts, block.polynomials, strict=True)):
            left, right = text.split("=")
            assert left == rf"\mathcal{{G}}_{{{m}}}"
            assert evaluate(right, point) == exact(level, point)


numbers = st.one_of(st.integers(-9, 9), st.integers(1, 150).map(lambda n: 7**n))
monomials = st.lists(st.sampled_from(["E", "c", "Delta", "Delta12", "j", "h"]), max_size=3)
polynomials = st.lists(st.tuples(numbers, monomials), min_size=1, max_size=5).map(
    lambda terms: RECURRENCE.sum(RECURRENCE.product([x, *RECURRENCE.gens(*y)]) for x, y in terms)
)


def alone(value):
    return latex(Document("", None, lambda: [Equation(Symbol("c"), value, "Test")], dict))


@settings(max_examples=60)
@given(st.lists(polynomials, max_size=3), st.lists(polynomials.filter(bool), max_size=4))
def test_any_fraction_keeps_its_value_and_fits(point, above, below):
    value = RECURRENCE.product([*above, *(x**-1 for x in below)])
    total = Combination([(value, [Symbol("w1", ("m", "j"))]), (value, [])])
    assert max(map(width, Breaker(Printer(SYNTAX), 250).equation("c = ", total))) <= 250
    (text,) = equations(alone(total))["Test"]
    expected = exact(value, point) * (point["w_{1}(m,j)"] + 1)
    assert evaluate(text.removeprefix("c="), point) == expected


def test_a_number_beyond_the_limit_of_python_strings(point):
    (text,) = equations(alone(fmpq(-(7**6000), 3**10000)))["Test"]
    assert evaluate(text[2:], point) == Fraction(-(7**6000), 3**10000)


@pytest.mark.parametrize(
    ("above", "below", "expected"),
    [
        ("2 - l - 2*h", "E + l", r"-\frac{2h+l-2}{\Delta+m+l}"),
        ("(j+2)*(2*h+j)*(j+1)*j", "2*(h+j)*(h+j-1)", r"\frac{j(j+1)(j+2)(2h+j)}{2(h+j-1)(h+j)}"),
        ("E^2 - 2*h*E + j^2 + 2*h*j - 2*j - c", "1", r"(\Delta+m)(\Delta+m-2h)+j(2h+j-2)-c"),
        ("-E", "1", r"-(\Delta+m)"),
        ("h - 2*E", "E", r"-\frac{2(\Delta+m)-h}{\Delta+m}"),
        ("E - Delta", "1", "m"),
        ("(r^2 - 1)*(eta^2 - 1)^2", "1", r"-(1-r^2)(1-\eta^2)^2"),
        ("Delta*h^12", "1", r"\Delta h^{12}"),
        ("(Delta12^2 + Delta34^2)*(h+j)*j + 1", "1", r"j(\Delta_{12}^2+\Delta_{34}^2)(h+j)+1"),
        ("0", "1", "0"),
    ],
)
def test_how_a_coefficient_reads(above, below, expected):
    ring = field(*RECURRENCE.names, "r", "eta")
    assert Printer(SYNTAX)(ring.polynomial(above) / ring.polynomial(below)) == expected


def test_the_command_prints_what_python_gives(capsys):
    words = ["coefficients", "0,0,0,0", "--order", "1", "--format", "latex"]
    result = casimir_cas.coefficients("0,0,0,0", 1)
    assert main(words) == 0
    assert (out := capsys.readouterr().out) == result.latex() + "\n"
    assert r"w_{1}(1,l+1) = -\frac{\Delta_{12}\Delta_{34}(2h+l-2)}{(\Delta+l)(h+l-1)}" in out
    assert "documentclass" not in out
    assert main([*words, "--standalone"]) == 0
    assert capsys.readouterr().out == result.latex(standalone=True) + "\n"


def test_standalone_needs_latex(capsys):
    assert main(["pde", "0,0,0,0", "--standalone"]) == 2
    assert "--format latex" in capsys.readouterr().err


def test_notes_are_shown_and_escaped():
    notes = (r"\input{secret} 100% ^^5c $x$ ☃",)
    latex = replace(casimir_cas.coefficients("0,0,0,0", 0), notes=notes).latex()
    assert "secret" in latex and latex.isascii()
    assert not re.search(r"\\input|\^\^|(?<!\\)[%$]", latex)


def test_a_limit_is_stated():
    recurrence = casimir_cas.derive("1,0,0,0").limit(Delta="inf")
    assert "Decoupled groups" in recurrence.latex()
    for result in (recurrence, recurrence.solve(2)):
        assert r"Limit: \(\Delta\to \infty\)." in result.latex()
