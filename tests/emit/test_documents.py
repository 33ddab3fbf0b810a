"""Every format prints any document, text reads back, and results print after pickling."""

import json
import pickle
import re
import subprocess
import sys
from fractions import Fraction

import pytest
import sympy
from flint import fmpq
from helpers import released
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy.parsing.mathematica import parse_mathematica

import casimir_cas
from casimir_cas.algebra.rational import field
from casimir_cas.emit.data import data
from casimir_cas.emit.document import Combination, Document, Equation, Matrix, Symbol, Tabular
from casimir_cas.emit.latex import latex
from casimir_cas.emit.mathematica import mathematica
from casimir_cas.emit.text import text
from casimir_cas.inputs.parameters import Parameters

RING = field("E", "c", "Delta", "Delta12", "Delta34", "m", "l", "j", "h", "r", "eta")
POINT = {name: Fraction(101 + 37 * k**3, 53) for k, name in enumerate(RING.names)}
POINT["E"] = POINT["Delta"] + POINT["m"]


def document(*items, **more):
    return Document("Test", Parameters.of((0, 0, 0, 0)), lambda: items, dict, **more)


def read(formula, **names):
    """The value of printed text, by Python's own rules of precedence."""
    source = re.sub(r"(?<!\w)\d+", r"Fraction(\g<0>)", formula.replace("^", "**"))
    return eval(f"({source})", {"Fraction": Fraction} | POINT | names)


def exact(value):
    numbers = {name: fmpq(POINT[name].numerator, POINT[name].denominator) for name in POINT}
    return Fraction(str(value.subs({name: numbers[name] for name in value.variables()}).number()))


def longest_line(result):
    return max(len(line) for line in str(result).splitlines() if not line.startswith("#"))


numbers = st.one_of(st.integers(-9, 9), st.integers(1, 150).map(lambda n: 7**n))
monomials = st.lists(st.sampled_from(["E", "c", "Delta", "Delta12", "j", "h"]), max_size=3)
polynomials = st.lists(st.tuples(numbers, monomials), min_size=1, max_size=5).map(
    lambda terms: RING.sum(RING.product([x, *RING.gens(*y)]) for x, y in terms)
)


@settings(max_examples=60)
@given(st.lists(polynomials, max_size=3), st.lists(polynomials.filter(bool), max_size=4))
def test_broken_text_keeps_its_value(above, below):
    value = RING.product([*above, *(x**-1 for x in below)])
    total = Combination([(value, [Symbol("w")]), (value, [])])
    for left in (Symbol("x"), None):
        printed = text(document(Equation(left, total))).split("=")[-1]
        assert read(printed, w=5) == 6 * exact(value)


def test_the_text_of_relations_reads_back_and_fits():
    recurrence = casimir_cas.derive("1,0,0,0")
    unknowns = {f"w{s}": lambda m, j, s=s: m**s * j + s * j**3 for s in (1, 2)}
    for printed, relation in zip(str(recurrence).split("\n\n")[1:], recurrence, strict=True):
        expected = sum(
            exact(x) * unknowns[f"w{s}"](POINT["m"] + m, POINT["j"] + j)
            for (s, m, j), x in relation.terms.items()
        )
        assert read(printed.split("=")[1], **unknowns) == expected != 0
    assert longest_line(recurrence) <= 100


def test_pdes_use_f1_and_f2_and_define_them_but_not_in_json():
    pdes = casimir_cas.pde("1,0,0,0")
    top, *equations = str(pdes).split("\n\n")
    names = {name: read(x) for name, x in re.findall(r"^# (f\d) = (.*)", top, re.M)}
    names |= {"W1": 2, "W2": 3, "diff": lambda w, *x: w * (1 + sum(x))}
    for printed, row in zip(equations, pdes.system.rows, strict=True):
        assert "f1^2*f2^2" in printed and "2*r*eta + r^2" not in printed
        expected = sum(
            exact(x) * (t.s + 1) * (1 + t.r * POINT["r"] + t.eta * POINT["eta"])
            for t, x in row.items()
        )
        assert read(printed.split("=")[1], **names) == expected != 0
    assert longest_line(pdes) <= 100 and "f1" not in json.dumps(pdes.as_json())


def test_the_residues_in_mathematica_are_those_of_python():
    result = casimir_cas.find_poles("1,0,0,0", irrep=2, d=3, order=2)
    # SymPy's parser reads neither these strings, nor an empty list, nor None.
    *_, poles = parse_mathematica(re.sub(r'"[^"]*"|\{\}|None', "x", result.mathematica()))
    for found, pole in zip(poles.args[1], result.poles, strict=True):
        position, _, (term,) = (rule.args[1] for rule in found)
        assert position == pole.position
        assert not any(
            (sympy.Matrix(term[-1].args[1]) - pole.terms[0].matrix).applyfunc(sympy.cancel)
        )


def test_a_matrix_is_whole_if_it_fits_and_otherwise_its_entries():
    j, h = RING.gens("j", "h")
    small = document(Matrix("K", [[j / h, 0], [1, -h]]))
    assert text(small).endswith("K =\n  [j/h, 0 ]\n  [1,   -h]")
    assert r"\begin{array}{cc}\frac{j}{h} & 0 \\[3pt] 1 & -h\end{array}" in latex(small)
    assert "varK -> {{j/h, 0}, {1, -h}}" in mathematica(small)
    wide = document(Matrix("K", [[0, *(1 / (h + k) for k in range(1, 20))]]))
    assert "K[1, 20] = 1/(h + 19)" in text(wide) and "K[1, 1]" not in text(wide)
    assert r"K_{1,20} = \frac{1}{h+19}" in latex(wide)
    for printed in (text(wide), latex(wide)):
        assert printed.index("The 1 by 20 matrix") < re.search(r"K(\[|_)", printed).start()


def test_a_table():
    table = document(Tabular([("50%", 7), ("(l,1)", RING["h"] / 2)], ("irrep", "count")))
    assert text(table).endswith("irrep   count\n50%     7\n(l,1)   h/2")
    assert r"\text{50}{\%} & 7" in latex(table)
    assert '{{"irrep", "count"}, {"50%", 7}, {"(l,1)", h/2}}' in mathematica(table)
    assert "count: 7" in latex(document(Tabular([("W" * 80, 7)], ("irrep", "count"))))


@pytest.mark.parametrize("form", [text, latex, mathematica, data])
def test_every_format_states_the_options(form):
    assert re.search("[Cc]onserved.{2,12}all", str(form(document(options={"conserved": "all"}))))


def test_results_print_alike_after_pickling_into_a_fresh_process():
    printed = """
def printed(x):
    formulas = type(x).__name__ in ("Poles", "SpinOperators", "Selection")
    shown = [str(x), x.as_json()] if hasattr(x, "as_json") else [repr(x)]
    return shown + ([x.latex(), x.mathematica()] if formulas else [])
"""
    script = "import pickle, sys\n" + printed
    script += "print(*(repr(printed(pickle.loads(x))) for x in pickle.load(sys.stdin.buffer)))"
    # `ar` is long, and its class is the base of `raw_relations` and `derive`.
    results, names = [x for kind, x in released.results().items() if kind != "ar"], {}
    exec(printed, names)
    pickles = pickle.dumps([*map(pickle.dumps, results)])
    output = subprocess.check_output([sys.executable, "-X", "utf8", "-c", script], input=pickles)
    assert output.decode().strip() == " ".join(repr(names["printed"](x)) for x in results)
