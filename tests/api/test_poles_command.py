"""`casimir poles`, and `--method poles`, as a user types them."""

import json
import re
import subprocess
import sys

import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

from casimir_cas import find_poles
from casimir_cas.cli import main


def run(capsys, words):
    status = main(words.split())
    return status, *capsys.readouterr()


def test_text_has_the_table_the_closed_forms_and_the_poles(capsys):
    status, out, _ = run(capsys, "poles 0,0,0,0 --irrep 0 --d 3 --delta12 0 --delta34 0")
    assert status == 0
    assert "III 1.. 3/2 - n 2*n (0) 1.." in " ".join(out.split())
    assert "Q = -(-1)^n/(rf(3/2 - n, 2*n)*factorial(n)*factorial(n - 1))" in out
    assert out.endswith("(III, n = 1)\n  level 2, null irrep (0)\n    R[(1,1), (1,1)] = 1/192\n")


def test_json_reads_back_as_the_python_result(capsys):
    found = json.loads(run(capsys, "poles 1,0,1,0 --irrep l,1 --format json")[1])
    result = find_poles("1,0,1,0", irrep="l,1")

    def read(value):
        return sympy.sympify(value, locals={"l": sympy.Symbol("l")})

    assert [x["type"] for x in found["families"] if x["residue"] is None] == ["I_2", "I_3"]
    for family in (x for x in found["families"] if x["residue"]):
        norm, left, right = result[family["type"]].factors()
        assert sympy.cancel(read(family["residue"]["Q"]) / norm) == 1
        assert (sympy.Matrix(read(family["residue"]["M_left"])) - left).expand().is_zero_matrix
        assert (sympy.Matrix(read(family["residue"]["M_right"])) - right).expand().is_zero_matrix
    assert [read(x["delta"]) for x in found["poles"]] == [x.position for x in result.poles]
    (term,) = found["poles"][2]["terms"]
    assert term["null_blocks"] == ["(1,1)", "(1,2)", "(2,1)", "(2,2)"]
    difference = sympy.Matrix(read(term["residue"])) - result["II_2"].residue()
    assert not any(difference.applyfunc(sympy.cancel))


def test_a_double_pole_is_named(capsys):
    out = run(capsys, "poles 0,0,0,0 --irrep 0 --d 4 --order 4")[1]
    assert "Delta* = 0  (I_1, n = 1 and III, n = 2)" in out
    assert "over (Delta - Delta*)^2" in out


def test_large_residues_are_printed_as_products(capsys):
    words = "poles 2,2,2,2 --irrep 4,2,1 --d 7 --delta12 0 --delta34 1/3 --order 1"
    status, out, _ = run(capsys, words)
    assert status == 0 and "II_3" in out and "IV" in out and "R = kron(A, B)" in out
    term = json.loads(run(capsys, words + " --format json")[1])["poles"][0]["terms"][0]
    ((left, right),) = (map(sympy.Matrix, x.values()) for x in term["products"])
    result = find_poles("2,2,2,2", irrep="4,2,1", d=7, delta12=0, delta34="1/3", order=1)
    assert sympy.kronecker_product(left, right) == result.poles[0].terms[0].matrix


@pytest.mark.parametrize("form", ["text", "json", "latex", "mathematica"])
def test_every_format_states_the_options(capsys, form):
    words = "poles 1,1,1,1 --irrep 2 --d 3 --conserved all --identical --reduce --format "
    status, out, _ = run(capsys, words + form)
    reduce = "polarisations of" if form == "latex" else "reduce"
    assert status == 0 and all(x in out for x in ("conserved", "identical", reduce, "35"))


def test_huge_numbers_print():
    result = find_poles("0,0,0,0", irrep=0, d=3, delta12="1e3000", delta34="1e3000", order=1)
    assert "-5" + "0" * 5999 in str(result)


def test_a_listing_that_is_too_long_leaves_the_null_states():
    result = find_poles("2,2,2,2", order=100)
    assert (result.covered, result.poles, len(result.families)) == (False, (), 4)
    assert "Only the null states are given: listing the poles up to level 100 takes" in str(result)


@pytest.mark.parametrize(
    "words",
    [
        "poles 1,0,0,0 --irrep 2,1",
        "poles 1,0,1,0 --irrep 2,1 --d 2",
        "poles 0,0,0,0 --order 100000000",
        "poles 0,0,0,0 --order -1",
        "series 0,0,0,0 --irrep 2 --order 500 --method poles",
        "poles 0,0,0,0 --delta 3",
        "poles 1,1,1,1 --identical",
        "poles 0,0,0,0 --irrep 1 --identical",
    ],
)
def test_bad_input_gets_one_line(capsys, words):
    status, out, err = run(capsys, words)
    assert (status, out, err.count("\n")) == (2, "", 1)


def test_series_prints_the_same_by_either_method(capsys):
    words = "series 1,0,1,0 --irrep 2,1 --d 4 --delta 5.5 --order 2 --format json --method "
    by_poles = run(capsys, words + "poles")
    assert by_poles[0] == 0 and by_poles == run(capsys, words + "casimir")


def test_the_method_needs_no_sympy():
    script = (
        "import sys, casimir_cas\n"
        "casimir_cas.series('1,0,1,0', 2, irrep=1, d=4, method='poles')\n"
        "print('sympy' in sys.modules, casimir_cas.find_poles('0,0,0,0')['III'].position)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "False h - n\n", done.stderr


def test_latex_has_pochhammer_symbols_and_factored_residues(capsys):
    out = run(capsys, "poles 0,0,0,0 --order 1 --format latex")[1]
    assert r"Q = -\frac{(-1)^{n}(2h+l-2)_{n}}{(h+l-1)_{n}n!(n-1)!}" in out
    assert r"R_{(1,1),(1,1)} = -\frac{\Delta_{12}\Delta_{34}(2h+l-2)}{4(h+l-1)}" in out


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        "1,0,1,0",
        "1,0,1,0 --irrep 1,1 --d 4 --order 6",
        "2,2,2,2 --irrep 4,2,1 --d 7",
        "1,1,1,1 --irrep 2 --d 4 --conserved all --identical",
    ],
)
def test_latex_compiles_within_the_margins(capsys, overfull, words):
    assert not overfull(run(capsys, f"poles {words} --format latex --standalone")[1])


def test_mathematica_reads_back(capsys):
    out = run(capsys, "poles 0,0,0,0 --order 0 --format mathematica")[1]
    norms = [parse_mathematica(x) for x in re.findall(r'"Q" -> (.*),\n', out)]
    families = [x for x in find_poles("0,0,0,0").families if x.has_residue]
    for norm, family in zip(norms, families, strict=True):
        norm = norm.replace(sympy.Function("Factorial"), sympy.factorial)
        assert sympy.cancel(norm.subs("n", 3) / family.factors(3)[0]) == 1


BLOCK = "block 1,0,1,0 --d 4 --delta 5.5 --irrep 2 --delta12 0.3 --z 0.3 --zb 0.2 --format json "


def values(capsys, words):
    blocks = json.loads(run(capsys, BLOCK + words)[1])["blocks"]
    return sympy.Matrix([[sympy.Rational(x) for x in block["values"]] for block in blocks])


def test_block_has_the_same_digits_by_either_method(capsys):
    by_poles, by_casimir = (
        values(capsys, f"--digits 12 --method {x}") for x in ("poles", "casimir")
    )
    assert all(abs(x / y - 1) < 2e-11 for x, y in zip(by_poles, by_casimir, strict=True))


def test_block_in_the_ope_normalization(capsys):
    half = sympy.Rational(1, 2)
    left, right = sympy.Matrix([[-1, 0], [-1, half]]), sympy.Matrix([[1, 0], [1, half]])
    expected = -3 * sympy.kronecker_product(left, right) / 4 * values(capsys, "")
    assert max(map(abs, values(capsys, "--normalization ope") - expected)) < 1e-28
