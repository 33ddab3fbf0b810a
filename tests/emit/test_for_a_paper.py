"""What an author needs: legends, equation numbers, `d` in place of `h`, and their own symbols."""

import re
from fractions import Fraction

import pytest
import sympy
from helpers import read_mathematica, run_command
from helpers.latex_reader import equations, evaluate

import casimir_cas
from casimir_cas.algebra.rational import field
from casimir_cas.emit.data import data
from casimir_cas.emit.dimension import words_in_d
from casimir_cas.emit.document import Document, Equation, Symbol
from casimir_cas.emit.latex import SYNTAX
from casimir_cas.emit.mathematica import mathematica
from casimir_cas.emit.printer import Printer, plain
from casimir_cas.emit.prose import paragraph

CURRENTS = {"conserved": "all", "identical": True}
h, d = sympy.symbols("h d")


def random_point():
    names = ("l", "h", r"\Delta", r"\Delta_{12}", r"\Delta_{34}")
    return {name: Fraction(k**3 + 1, 11) for k, name in enumerate(names, start=3)}


def read(text):
    return sympy.sympify(text.replace("^", "**"))


# Legends


@pytest.mark.parametrize(
    ("spins", "options", "label"),
    [
        ("1,1,1,1", CURRENTS, "(2,1,even)"),
        ("1,1,1,1", CURRENTS | {"irrep": "l,1"}, "(1,1,odd)"),
        ("1,1,1,0", {"conserved": "all", "pair_symmetry": "even,none"}, "(2,1,even)"),
    ],
)
def test_the_displayed_couplings_multiply_to_level_zero(spins, options, label):
    result = casimir_cas.coefficients(spins, 0, block=label, **options)
    point, printed = random_point(), equations(result.latex())
    legend = dict(x.split("=") for x in next(iter(printed.values())) if "=" in x)
    point["L"] = evaluate(legend.get("L", "0"), point)
    p, q, _ = label.strip("()").split(",")

    def weight(name, place):
        ((left, right),) = [x for x in legend.items() if x[0].endswith(name)]
        basis = {x: int(x == place) for x in legend if x[0] == "t"}
        return evaluate(right, point | basis) / evaluate(left, point | {name: 1})

    assert len([x for x in legend if "v" in x]) == 2
    structures = casimir_cas.derive(spins, form="matrix").structures
    for left, right in (x.split("=") for x in printed[f"Block {label}"]):
        x = structures[int(re.match(r"w_\{(\d+)", left)[1]) - 1]
        product = weight(f"v_{{{p}}}", f"t_{{{x.p}}}") * weight(f"v'_{{{q}}}", f"t'_{{{x.q}}}")
        assert evaluate(right, point) == product != 0


def test_couplings_are_displayed_but_programs_keep_their_notes():
    results = [
        casimir_cas.coefficients("1,0,0,0", 1, irrep=1, d=4, conserved=1),
        casimir_cas.series("1,0,0,0", 1, irrep=1, d=4, conserved=1),
    ]
    for result in results:
        assert r"&v_{1} = 3\,t_{1}+(\Delta+\Delta_{12}-3)\,t_{2}" in result.latex()
        assert "p = 1 is" not in str(result) + result.mathematica()
        assert "p = 1 is 3 [z1n] + (Delta + Delta12 - 3) [(z1.grad)]" in result.as_json()["notes"]


def test_a_selection_explains_only_what_it_shows():
    whole = casimir_cas.coefficients("1,1,0,0", 0, identical=True)
    part = str(whole.select(coefficient="5,0,l"))
    assert "v[1]" in str(whole) and "v[2]" in str(whole)
    assert re.findall(r"(w\d) multiplies", part) == ["w5"]
    (p,) = re.findall(r"^block \((\d)", part, re.M)
    assert re.findall(r"^# (t\[\d\]|v\[\d\])", part, re.M) == ["t[3]", "t[5]", f"v[{p}]"]


def test_the_legend_names_the_irrep_and_the_harmonics():
    default, given = (casimir_cas.coefficients("1,0,1,0", 0, irrep=x) for x in (None, "l,1"))
    assert "symmetric traceless (l)" in str(default) and "symmetric traceless" in default.latex()
    assert "# w2 multiplies z1n*(z3.grad)*Y(j)\n" in str(default)
    assert r"w_{2}\colon\quad (z_1\cdot n)(z_3\cdot \nabla_{n'})Y(j)" in default.latex()
    assert re.findall("# (w.*)", str(given)) == ["w5 multiplies Y(j, 1)"]
    assert r"irrep \((l,1)\)" in given.latex()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("delta = gamma + 2", r"\(\delta=\gamma+2\)"),
        ("d = -epsilon + 4", r"\(d=-\epsilon+4\)"),
        ("Delta = 2*Delta_phi + l", r"\(\Delta=2\Delta_{\phi}+l\)"),
        ("Delta = (eps/2 + N)**2", r"\(\Delta=(\mathrm{eps}/2+N)^{2}\)"),
        ("Delta = 1/2*a", r"\(\Delta=1/2\cdot a\)"),
        ("where a = (0, -1) and w_b is", r"where \(a=(0,-1)\) and \(w_{b}\) is"),
        ("factor (f1*f2)^2 of {w1, w2}", r"factor \((f_{1}f_{2})^{2}\) of \(\{w_{1},w_{2}\}\)"),
        ("a three-point block (1,2) of 3", "a three-point block (1,2) of 3"),
    ],
)
def test_a_formula_in_a_sentence_is_one_piece_of_mathematics(text, expected):
    assert paragraph(text) == expected


# Numbers and labels


def labels(latex):
    return re.findall(r"\\label\{(.*?)\}", latex)


def test_each_equation_has_one_number_and_a_label_that_a_selection_keeps():
    result = casimir_cas.coefficients("1,0,0,0", 2)
    latex = result.latex(label="eq")
    rows = re.findall("^&.*", latex, re.M)
    numbered = [x for x in rows if r"\notag" not in x]
    assert len(rows) > len(numbered) == sum(len(x.values) for x in result)
    assert len(set(labels(latex))) == len(numbered) and "align*" not in latex
    assert re.sub(r" \\label\{.*\}", "", latex) == result.latex(numbered=True)
    part = labels(result.select(coefficient="2,1,l+1").latex(label="eq", in_terms_of="d"))
    assert part == ["eq:block.1.1:w2.1.l+1", "eq:block.2.1:w2.1.l+1"]
    assert set(part) < set(labels(latex))


@pytest.mark.parametrize("prefix", ["", "a b", r"a}\input{x", "a%", "é", "a\n", "a" * 61, 3])
def test_a_bad_prefix(prefix):
    with pytest.raises(casimir_cas.InputError, match="a label starts with a letter"):
        casimir_cas.pde("0,0,0,0").latex(label=prefix)


def test_the_options_of_the_command(capsys):
    line, result = "pde 0,0,0,0 --in-terms-of d", casimir_cas.pde("0,0,0,0")
    for options, expected in [
        ("", result.text(in_terms_of="d")),
        ("--format latex --label a", result.latex(label="a", in_terms_of="d")),
        ("--format latex --numbered", result.latex(numbered=True, in_terms_of="d")),
        ("--format mathematica", result.mathematica(in_terms_of="d")),
    ]:
        assert run_command(capsys, f"{line} {options}")[:2] == (0, expected + "\n")
    for options, message in [
        ("--format json", "JSON is always in terms of h"),
        ("--numbered", "needs --format latex"),
        ("--label a", "needs --format latex"),
        ("--format latex --label 1", "a label starts"),
    ]:
        status, out, err = run_command(capsys, f"{line} {options}")
        assert (status, out, err.count("\n")) == (2, "", 1) and message in err


# In terms of d


def test_values_in_d_are_those_in_h():
    result, point = casimir_cas.coefficients("1,0,0,0", 2), random_point()
    point["d"] = 2 * point["h"]
    in_h, in_d = (equations(result.latex(in_terms_of=x))["Block (2,1)"] for x in "hd")
    assert "(d+2l-2)" in "".join(in_d) and "h" not in "".join(in_d)
    for old, new in zip(in_h, in_d, strict=True):
        assert evaluate(old.split("=")[1], point) == evaluate(new.split("=")[1], point) != 0


def test_a_coupling_in_d_has_whole_coefficients_and_the_same_value():
    result, point = casimir_cas.couplings("1,1", irrep=2, **CURRENTS), random_point()
    point |= {"d": 2 * point["h"], "v_{2}": 1} | {f"t_{{{p}}}": p**2 for p in range(1, 6)}
    in_h, in_d = (equations(result.latex(in_terms_of=x))["Irrep (2)"][-1].split("=") for x in "hd")
    assert in_d[0] == "(d-2)v_{2}" and "frac" not in in_d[1]
    old, new = (evaluate(right, point) / evaluate(left, point) for left, right in (in_h, in_d))
    assert old == new != 0


def test_closed_forms_in_d_are_those_in_h():
    poles = casimir_cas.find_poles("0,0,0,0", order=1)
    point = {"d": sympy.Rational(37, 7), "h": sympy.Rational(37, 14), "l": 5, "n": 3}
    in_h, in_d = (
        re.findall(r"^  (?:Q|M_\w+) = (.*(?:\n {4,}.*)*)", poles.text(in_terms_of=x), re.M)
        for x in "hd"
    )
    assert len(in_d) == 9
    for old, new in zip(in_h, in_d, strict=True):
        assert sympy.expand((read(f"({old})") - read(f"({new})")).subs(point)) == 0


@pytest.mark.parametrize(
    "formula", ["2*h - 3", "1/2*h + 3*h", "l/h - 4*h^2", "h^m", "2^h + 12*h*l", "1/(2*h - 3)"]
)
def test_a_formula_in_a_note_keeps_its_value_in_d(formula):
    assert sympy.simplify(read(words_in_d(formula)) - read(formula).subs(h, d / 2)) == 0


def test_h_is_defined_wherever_a_page_uses_it():
    definition = r"Here \(h=d/2\)."
    assert definition in casimir_cas.pde("0,0,0,0").latex()
    assert definition not in casimir_cas.pde("0,0,0,0").latex(in_terms_of="d")
    assert definition not in casimir_cas.find_poles("0,0,0,0", d=3, irrep=0).latex()


def test_prose_follows_d():
    limit = casimir_cas.derive("1,0,0,0").limit(h="inf")
    page = casimir_cas.derive("1,1,1,1", d=3, form="matrix").text(in_terms_of="d")
    assert "limit: d -> inf" in limit.text(in_terms_of="d")
    assert "let d -> 3 at the end" in page.replace("\n# ", " ") and "d is the dimension" in page
    assert not re.search(r"\bh\b|d/2", page)
    for result in (limit, casimir_cas.couplings("1,0", conserved=1, matrices=True)):
        assert not re.search(r"\bh\b", result.mathematica(in_terms_of="d"))


# A user's own symbols

OWN = field("Delta", "l", "kappa", "Delta_phi", "g_2", "N", "eps", "Eps", "g2")


def alone(value):
    return Document("", None, lambda: [Equation(Symbol("x"), value)], lambda: {"x": value})


def test_own_symbols_in_every_format():
    value = OWN.polynomial("(kappa*l + Delta_phi*N + g_2 + l)*eps*Eps") / OWN.polynomial("N + l")
    assert Printer(SYNTAX)(value) == (
        r"\frac{\mathrm{Eps}\,\mathrm{eps}\,(l\kappa+\Delta_{\phi}N+l+g_{2})}{l+N}"
    )
    names = {x: sympy.Symbol(x) for x in OWN.names}
    expected = sympy.sympify("(kappa*l + Delta_phi*N + g_2 + l)*eps*Eps/(N + l)", names)
    for text in (plain(value), data(alone(value))["x"]):
        assert sympy.cancel(sympy.sympify(text, names) - expected) == 0
    legal = {"Delta_phi": "Deltaphi", "g_2": "g2", "N": "varN", "Eps": "varEps"}
    text = mathematica(alone(value))
    renamed = expected.xreplace({names[x]: sympy.Symbol(y) for x, y in legal.items()})
    assert sympy.cancel(read_mathematica(text).args[1] - renamed) == 0
    assert "varN stands for N" in text


def test_two_symbols_never_become_one_in_mathematica():
    with pytest.raises(casimir_cas.InputError, match="would both be g2"):
        mathematica(alone(OWN["g_2"] - OWN["g2"]))
