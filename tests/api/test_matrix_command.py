"""`--form matrix`: the page, the one-formula Casimir, the modules, and what is refused."""

import json
import re
import runpy
import subprocess
import sys
from fractions import Fraction

import mpmath
import pytest
import sympy
from helpers import GENERIC, ROOT, json_of, need, page_reader, read_mathematica, run_command, same
from helpers.cylinder_operators import OPERATORS, omega

import casimir_cas
from casimir_cas.cylinder.casimir import cylinder_casimir
from casimir_cas.cylinder.variables import CYLINDER, monomials
from casimir_cas.support import files
from recurrences_generated.__main__ import MATRIX_CASES

slow = pytest.mark.slow
SHIPPED = ROOT / "recurrences_generated"
VALUES = {"h": GENERIC["d"] / 2, "Delta": GENERIC["delta"]}
VALUES |= {"Delta12": GENERIC["delta12"], "Delta34": GENERIC["delta34"]}
EQUAL = {"delta12": 0, "delta34": 0}


def matrix_form(spins, **values):
    return casimir_cas.derive(spins, form="matrix", **values)


def start_of(block):
    return next(iter(block.as_sympy()))[0]


# The page


@pytest.mark.parametrize("form", ["text", "json"])
@pytest.mark.parametrize(
    ("spins", "irrep", "given", "order"),
    [
        ("1,0,1,0", (1, 0, 0), {}, 5),
        ("1,0,1,0", (2, 1, 0), GENERIC | {"irrep": "2,1"}, 3),
        pytest.param("2,0,2,0", (1, 1, 0), {"delta12": GENERIC["delta12"]}, 2, marks=slow),
        pytest.param("1,1,0,2", (1, 0, 0), {}, 3, marks=slow),
        pytest.param("2,2,2,2", (2, 1, 1), {}, 2, marks=slow),
    ],
)
def test_a_reader_can_program_the_page(form, spins, irrep, given, order):
    printed = matrix_form(spins, **given)
    if form == "text":
        page = page_reader.from_text(str(printed))
    else:
        page = page_reader.from_json(json.loads(json.dumps(printed.as_json())))
    if spins in ("1,0,1,0", "2,0,2,0"):
        block = casimir_cas.derive(spins, irrep=irrep, **GENERIC).solve(order)[-1]
    else:
        block = matrix_form(spins, irrep=irrep, **GENERIC).solve(order, block=2)[0]
    assert page_reader.run(page, irrep, start_of(block), order, VALUES) == block.as_sympy()


@pytest.mark.parametrize("limit", ["--limit delta=inf", "--delta12 0 --limit delta34=0"])
def test_a_reader_can_program_a_limit(capsys, limit):
    _, text, _ = run_command(capsys, f"recurrence 1,0,1,0 --form matrix {limit}")
    assert not re.search(r"Delta(12|34)\*", text)
    assert ("K =" in text) == ("A(m)" in text) == ("inf" not in limit)
    dots = casimir_cas.derive("1,0,1,0", d=GENERIC["d"], irrep=1, **EQUAL)
    block = dots.limit(Delta="inf" if "inf" in limit else GENERIC["delta"]).solve(4)[2]
    values = VALUES | {"Delta12": 0, "Delta34": 0}
    assert page_reader.run(page_reader.from_text(text), (1, 0, 0), 3, 4, values) == block.as_sympy()


def test_equal_pairs_are_printed_once():
    def printed(*arguments, **values):
        return set(re.findall(r"^  (\w+'\S*) =", str(matrix_form(*arguments, **values)), re.M))

    assert printed("1,0,1,0") == printed("1,0,1,0", delta12=2, delta34=-2) == set()
    assert printed("1,0,1,0", delta12=2) == printed("1,0,1,0", delta34=2) == {"nu'^2"}
    assert {"K'", "nu'^2", "N'(+2)", "F'(j=0)"} <= printed("1,0,0,1")


def test_a_letter_has_one_meaning_on_the_page_and_programs_keep_their_names():
    recurrence = matrix_form("1,0,0,1")
    for page in (
        str(recurrence),
        recurrence.latex(),
        str(casimir_cas.pde("1,0,0,1", form="matrix")),
    ):
        assert not re.search(r"Y\(m|\bs'?\^2", page) and "nu'^2" in page
    assert "Y" in [x["name"] for x in recurrence.as_json()["sequences"]]
    assert {"s^2", "s'^2"} <= set(recurrence.matrices())
    assert "Y(m)" in str(recurrence.as_sympy())


@slow
def test_no_page_ends_with_a_caption(overfull, tmp_path):
    need("pdftotext")
    fragment = matrix_form("1,1,1,0").latex()
    shifted = (rf"\clearpage\vspace*{{{k}pt}}" + fragment for k in range(0, 450, 10))
    article = r"\documentclass{article}\usepackage{amsmath}\pagestyle{empty}\begin{document}"
    assert overfull(article + "\n".join(shifted) + r"\end{document}") == []
    text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "out.pdf", "-"], text=True)
    assert text.count("non-zero entries:") > 100
    assert not re.search(r"(:|follow\.|Irrep \(.*\))\s*\f", text)


def test_h_stays_a_symbol_where_a_weight_has_a_pole():
    """In d = 2 the weight of -1 is 1/2 for j > 0, but 0 for j = 0."""
    for spins, d, kept in [("0,0,0,0", 2, True), ("1,0,1,0", 3, False), ("1,1,1,1", 3, True)]:
        data = matrix_form(spins, d=d).as_json()
        assert bool(data["notes"]) == ("h" in data["irreps"][0]["weights"]["+1"]) == kept


def test_delta_stays_a_symbol_with_h():
    """The stress tensor is resonant, so putting in its Delta before h would be another limit."""
    data = matrix_form("1,1,1,1", d=3, delta=3, irrep=2).as_json()
    assert "Delta -> 3 after" in data["notes"][1] and "Delta" in data["sequences"][-1]["divisor"]


def test_the_formats_agree(capsys):
    line = "recurrence 1,0,0,1 --form matrix --delta 7/2"
    data, recurrence = json_of(capsys, line), matrix_form("1,0,0,1", delta="7/2")
    assert (data["form"], data["frame"]) == ("matrix", "paper")
    assert recurrence.matrices()["K'"] == sympy.Matrix(data["irreps"][0]["right"]["K"])
    text = run_command(capsys, f"{line} --format mathematica")[1]
    (rows,) = re.findall(r'"K" -> (\{\{.*\}\})', text)[1:2]
    listed = [list(row.args) for row in read_mathematica(rows).args]
    assert sympy.Matrix(listed) == recurrence.matrices()["K'"]
    assert r"\xi^{(+2)}" in recurrence._repr_latex_()
    assert "Too long" in matrix_form("2,2,2,2")._repr_latex_()


def test_the_sequences_in_sympy():
    m, delta12 = sympy.symbols("m Delta12")
    a, b, w, beta, eta = map(sympy.Function, ("A", "B", "w", "beta", "eta"))
    first = a(m) - beta(w(m - 1)) - delta12 * w(m - 2) + 2 * eta(b(m - 1)) + a(m - 2)
    assert matrix_form("0,0,0,0").as_sympy()[0] == first


@pytest.mark.parametrize(
    ("values", "limit"),
    [
        ({}, {}),
        ({"d": 3, "delta": 3, "irrep": 2} | EQUAL, {}),
        ({"d": 2, "irrep": 1}, {"Delta": "inf"}),
    ],
)
def test_solve_agrees_with_the_dots(values, limit):
    found = matrix_form("1,0,0,0").subs(**values).limit(**limit).solve(2)
    assert found == casimir_cas.derive("1,0,0,0", **values).limit(**limit).solve(2)


@pytest.mark.parametrize("spins", ["0,1,1,0", pytest.param("1,1,1,1", marks=slow)])
def test_the_printed_formula_is_the_casimir_of_embedding_space(capsys, spins):
    """Both are of second order, so these functions of r and eta fix them."""
    data, four = json_of(capsys, f"pde {spins} --form matrix"), tuple(map(int, spins.split(",")))
    ring, (r, eta) = CYLINDER, CYLINDER.gens("r", "eta")

    def operator(terms):
        def coefficient(text):
            above, below = sympy.fraction(sympy.sympify(text.replace("^", "**")))
            above, below = (
                ring.polynomial(str(x.expand()).replace("**", "^")) for x in (above, below)
            )
            return above / below

        parts = [(coefficient(x["coefficient"]), x["operators"]) for x in terms]

        def applied(names, f):
            return applied(names[:-1], operators[names[-1]](f)) if names else f

        return lambda f: ring.dot((x, applied(names, f)) for x, names in parts)

    operators = OPERATORS | {"Omega": omega, "D": lambda f: f.diff("r")}
    operators |= {name: operator(terms) for name, terms in data["definitions"].items()}
    printed, casimir = operator(data["terms"]), cylinder_casimir(four, "paper")
    for monomial in monomials(four):
        for f in (monomial * x for x in (1, r, eta, r**2, r * eta, eta**2)):
            assert printed(f) == casimir(f) - ring["c"] * f
    (formula,) = casimir_cas.pde(spins, form="matrix").as_sympy()
    assert len(formula.args) == len(data["terms"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("recurrence 1,0,0,0 --raw", "--raw and --ar need --form dots"),
        ("recurrence 1,0,0,0 --ar 2", "--raw and --ar need --form dots"),
        ("recurrence 1,0,0,0 --dot 1,0,0", "no dot to select"),
        ("recurrence 1,0,0,0 --limit l=inf", "limit l -> inf needs --form dots"),
        ("recurrence 1,0,0,0 --limit delta34=-delta12", "Delta34 = -Delta12 needs --form dots"),
        ("recurrence 1,0,0,0 --limit delta=inf --delta 3", "both 3 and infinite"),
        ("derive 1,0,0,0 --frame short", "short frame has only dots"),
        ("derive 1,0,0,0 --limit h=inf", "limit h -> inf needs --form dots"),
        ("diagram 1,0,0,0", "no dots to draw"),
        ("pde 1,0,0,0 --function g", "g_s need --form dots"),
        ("pde 1,0,0,0 --equation 1", "no equation to select"),
    ],
)
def test_what_the_matrix_form_lacks(capsys, line, message):
    status, out, err = run_command(capsys, f"{line} --form matrix")
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


def test_errors_in_python():
    recurrence = matrix_form("1,0,1,0")
    for call, message in [
        (recurrence.diagram, "no dots to draw"),
        (lambda: recurrence.matrices("2,1"), "name a family"),
        (lambda: recurrence.matrices("j,2"), "cannot be exchanged"),
        (lambda: casimir_cas.write_module("1,0,1,0", form="grid"), "form must be one of"),
    ]:
        with pytest.raises(casimir_cas.InputError, match=message):
            call()


@slow
@pytest.mark.parametrize(
    ("line", "most"),
    [
        ("recurrence 1,0,1,0", 2),
        ("pde 1,0,1,0", 2),
        ("recurrence 2,1,1,1 --d 3 --delta12 1/2 --irrep l,1", 12),
        ("recurrence 2,2,2,2", 25),
    ],
)
def test_the_page_compiles(overfull, capsys, tmp_path, line, most):
    source = run_command(capsys, f"{line} --form matrix --format latex --standalone")[1]
    assert overfull(source) == []
    assert int(re.search(r"\((\d+) page", (tmp_path / "out.log").read_text("latin-1"))[1]) <= most


@slow
def test_a_fragment_fits_a_plain_article(overfull):
    parts = matrix_form("1,1,1,0").latex() + casimir_cas.pde("1,0,1,0", form="matrix").latex()
    article = "\\documentclass{article}\\usepackage{amsmath}\\begin{document}\n%s\n\\end{document}"
    assert overfull(article % parts) == []


# Modules


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("modules")
    return lambda spins: runpy.run_path(str(casimir_cas.write_module(spins, folder, form="matrix")))


@pytest.mark.parametrize("spins", MATRIX_CASES)
def test_what_is_shipped_is_fresh(spins, tmp_path):
    fresh = casimir_cas.write_module(spins, tmp_path, form="matrix")
    stale = "stale; run: python -m recurrences_generated"
    assert fresh.read_text() == (SHIPPED / fresh.name).read_text(), stale
    assert fresh.stat().st_size < 1e6


def test_a_module_needs_only_the_standard_library():
    script = (
        "import spins_2_2_2_2_matrix as x; from fractions import Fraction as F; s = x.blocks(0)[0];"
        "print(x.solve(0, s, 1, h=F(7, 4), Delta=5, Delta12=1, Delta34=2)[1, 1, 1])"
    )
    result = subprocess.run(
        [sys.executable, "-BS", "-c", script], cwd=SHIPPED, capture_output=True, text=True
    )
    recurrence = matrix_form("2,2,2,2", d="7/2", delta=5, irrep=0, delta12=1, delta34=2)
    assert result.stdout.strip() == str(recurrence.solve(1, block=1)[0].w(1, 1, 1)), result.stderr


@pytest.mark.parametrize(
    ("spins", "irrep", "d", "order"),
    [
        ((0, 0, 0, 0), 0, 4, 8),
        ((1, 0, 1, 0), 1, 4, 4),
        ((1, 0, 1, 0), (1, 1), 3, 4),
        pytest.param((2, 0, 2, 0), 1, GENERIC["d"], 3, marks=slow),
        pytest.param((2, 0, 2, 0), (2, 2), 4, 3, marks=slow),
    ],
)
def test_a_module_runs_like_the_dots(load, spins, irrep, d, order):
    module, values = load(spins), VALUES | {"h": Fraction(d) / 2}
    expected = casimir_cas.derive(spins, irrep=irrep, **GENERIC | {"d": d}).solve(order)
    for s, block in zip(module["blocks"](irrep), expected, strict=True):
        found = module["solve"](irrep, s, order, **values)
        assert {type(value) for value in found.values()} == {Fraction}
        assert found == block.as_sympy()


@pytest.mark.parametrize(
    ("spins", "irrep"),
    [
        ((1, 1, 0, 2), (1, 1)),
        ((1, 1, 1, 1), (1, 1, 1)),
        *(pytest.param((2, 2, 2, 2), x, marks=slow) for x in [(0,), (2, 1), (2, 2, 2), (5, 3)]),
    ],
)
def test_a_module_runs_like_the_library(load, spins, irrep):
    module = load(spins)
    starts = module["blocks"](irrep)
    recurrence = matrix_form(spins, irrep=irrep, **GENERIC)
    assert starts == [start_of(block) for block in recurrence.solve(0)]
    (block,) = recurrence.solve(3, block=len(starts))
    assert module["solve"](irrep, starts[-1], 3, **VALUES) == block.as_sympy()


def test_a_module_computes_with_floats_mpmath_and_sympy(load):
    solve = load((1, 0, 0, 0))["solve"]
    exact = solve(1, 2, 4, **VALUES)
    with mpmath.workdps(50):
        floats = solve(1, 2, 4, **VALUES | {"Delta": mpmath.mpf(31) / 7})
        assert all(
            abs(floats[k] * x.denominator / x.numerator - 1) < 1e-45 for k, x in exact.items()
        )
    assert solve(sympy.Integer(1), 2, 4, **VALUES) == exact
    assert solve(1.0, 2, 4, **VALUES | {"h": 1.7}) == exact
    symbols = {name: sympy.Symbol(name) for name in VALUES}
    found = solve(sympy.Symbol("l"), 2, 1, simplify=sympy.factor, **symbols)
    expected = casimir_cas.derive((1, 0, 0, 0)).solve(1)[1].as_sympy()
    assert found.keys() == expected.keys()
    assert all(same(found[key], value) for key, value in expected.items())


def test_a_module_refuses_what_it_cannot_do(load):
    solve, h = load((1, 0, 1, 0))["solve"], sympy.Symbol("h")
    for irrep, values in [
        (2, {"h": Fraction(3, 2), "Delta": 3, "Delta12": 0, "Delta34": 0}),
        (1, VALUES | {"h": 1}),
        (2, VALUES | {"h": h, "Delta": 2 * h}),
        (2, VALUES | {"h": 1.7, "Delta": 3.4}),
    ]:
        with pytest.raises(ZeroDivisionError, match="singular at this h or Delta"):
            solve(irrep, 1, 3, **values)
    for irrep, s, message in [
        ("2,1", 1, "a tuple"),
        (0, 4, "start from"),
        ((2, 2), 1, "exchanged"),
    ]:
        with pytest.raises(ValueError, match=message):
            solve(irrep, s, 3, **VALUES)
    with pytest.raises(TypeError, match="a value for Delta34"):
        solve(2, 1, 3, h=2, Delta=5, Delta12=0)


@pytest.mark.parametrize(
    ("options", "name", "fixed"),
    [
        ("--limit delta=inf", "delta_inf", {"Delta": "inf"}),
        ("--delta12 0 --delta34 0", "delta12_0_delta34_0", {"Delta12": 0, "Delta34": 0}),
        ("--d 3 --delta12 1/3", "d_3_delta12_1over3", {"h": "3/2", "Delta12": "1/3"}),
    ],
)
def test_the_module_of_a_limit(capsys, tmp_path, options, name, fixed):
    line = f"derive 1,0,1,0 --form matrix {options} --out {tmp_path}"
    path = tmp_path / f"limit_1_0_1_0_matrix_{name}.py"
    assert run_command(capsys, line)[:2] == (0, f"{path}\n")
    assert run_command(capsys, f"{line} --check")[0] == 0
    solve = runpy.run_path(str(path))["solve"]
    free = {key: x for key, x in VALUES.items() if key not in fixed}
    block = casimir_cas.derive("1,0,1,0", irrep=1).limit(**fixed | free).solve(4)[1]
    assert solve(1, 2, 4, **free) == block.as_sympy()
    with pytest.raises(ValueError, match="this module is for"):
        solve(1, 2, 4, **VALUES)


def test_check_notices_a_stale_module(capsys, tmp_path):
    line = f"derive 1,0,0,0 --form matrix --out {tmp_path}"
    assert f"run: casimir {line}" in run_command(capsys, f"{line} --check")[2]
    path = matrix_form("1,0,0,0").write(tmp_path / "spins_1_0_0_0_matrix.py")
    text = files.read_sealed(path)
    for old, new, status in [
        ("def _add(", "def _add(  ", 0),
        ('(-2, "eta", "B", 1)', '(2, "eta", "B", 1)', 1),
        ("(j + h - 1)", "(j + h - 2)", 1),
        ("'alpha': ('S', 'N'", "'alpha': ('N', 'S'", 1),
    ]:
        assert old in text
        files.write_sealed(path, text.replace(old, new, 1))
        assert run_command(capsys, f"{line} --check")[0] == status


# Limits on size


@pytest.mark.parametrize(
    "line",
    [
        "derive 2,2,2,2",
        "recurrence 2,2,2,2 --frame short",
        "recurrence 2,2,2,2 --raw",
        "diagram 2,2,2,2",
        "pde 2,2,2,2",
        "coefficients 2,2,2,2 --order 1 --limit l=inf",
        "recurrence 3,3,3,3",
    ],
)
def test_large_dots_are_refused_with_their_cost(capsys, tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    status, _, err = run_command(capsys, line)
    cost = r"takes about .* GB of memory, for .* GB of formulas.* --form matrix, or --allow-large"
    assert status == 2 and re.search(cost, err) and not [*tmp_path.iterdir()]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("recurrence 4,4,4,4 --form matrix", "structures is .* above the limit of 10000"),
        ("recurrence 15,15,0,0 --form matrix", "couplings of a pair"),
        ("recurrence 8,0,8,0 --form matrix", r"seed harmonic of \(l,8\) takes about"),
        ("pde 3,3,3,3 --function F", "cross ratios is 5143"),
        ("block 3,3,3,3 --d 7 --delta 20 --irrep 0 --z 1/2 --zb 1/2", "above the limit"),
    ],
)
def test_other_limits_on_size(capsys, line, message):
    status, _, err = run_command(capsys, line)
    assert status == 2 and re.search(message, err)


@slow
def test_four_spin_threes(load):
    module, irrep = load((3, 3, 3, 3)), (3, 3, 2)
    (block,) = casimir_cas.coefficients("3,3,3,3", 2, irrep=irrep, block=1, **GENERIC)
    assert module["solve"](irrep, module["blocks"](irrep)[0], 2, **VALUES) == block.as_sympy()
