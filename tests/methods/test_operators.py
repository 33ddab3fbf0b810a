"""Differential operators on scalar blocks give exactly the blocks of the Casimir method."""

import json
import re
from fractions import Fraction
from functools import cache, reduce
from itertools import product

import pytest
import symengine
import sympy as sp
from helpers import read_mathematica
from hypothesis import given, settings
from hypothesis import strategies as st
from independent import solves_casimir

import casimir_cas
from casimir_cas import InputError, SingularError, series, spin_operators
from casimir_cas.cli import main
from casimir_cas.methods.operators.raising import raising

PAPER = [(1, 0, 0, 0), (1, 0, 1, 0)]
COVERED = [spins for spins in product((0, 1), repeat=4) if sum(spins) <= 2]
GENERIC = {
    "d": Fraction(17, 5),
    "delta": Fraction(37, 7),
    "delta12": Fraction(1, 3),
    "delta34": Fraction(-2, 5),
}
r, eta, Delta, Delta12, Delta34 = sp.symbols("r eta Delta Delta12 Delta34")
f1, f2 = 1 + r**2 - 2 * r * eta, 1 + r**2 + 2 * r * eta
h = sp.Function("h")


def outcome(method, spins, order, **parameters):
    """The label and levels of each block, or the message that names the pole."""
    try:
        blocks = series(spins, order, method=method, **parameters)
    except SingularError as error:
        return str(error)
    return [(block.label, block.polynomials) for block in blocks]


def agreed(spins, order, **parameters):
    found = outcome("operators", spins, order, **parameters)
    assert found == outcome("casimir", spins, order, **parameters)
    return found


def test_embedding_operators_are_the_known_ones():
    def terms(i, j):
        return {" ".join(term): weight for weight, term in raising(i, j).terms}

    assert terms(1, 1) == {"P1 P2 Z1 P2": 1, "P2 Z1 P1 P2": -1, "Z1 Z2 P1 Z2": -1, "P1 Z2 Z1 Z2": 1}
    assert terms(4, 3) == {"P3 P4 Z4 P4": 1, "P3 Z4 P4 P4": -1, "P3 Z4 Z4 Z4": 1}


def test_one_vector_operators_are_the_papers():
    up, down = h(r, eta, Delta12 + 1, Delta34), h(r, eta, Delta12 - 1, Delta34)
    pole = r**2 - 1
    printed = [
        2 * (1 + r**2) * (1 + Delta12) / f2 * up
        + (1 + Delta + r**2 * (Delta - 1 - Delta12) + Delta12) / pole * up
        - eta * up.diff(eta)
        + (r + r**3) / pole * up.diff(r),
        (-2 * r * Delta / pole - 4 * r * (1 + Delta12) / f2) * up
        - up.diff(eta)
        - 2 * r**2 / pole * up.diff(r),
        f1 * (Delta - 1 + r**2 * (1 + Delta - Delta12) + Delta12) / (pole * f2) * down
        + eta * f1 / f2 * down.diff(eta)
        + (r + r**3) * f1 / (pole * f2) * down.diff(r),
        2 * r * (2 * (1 + Delta34 - Delta12) * (1 - r**2) - Delta * f1) / (pole * f2) * down
        + (2 * (1 + r**2) / f2 - 1) * down.diff(eta)
        - 2 * r**2 * f1 / (pole * f2) * down.diff(r),
    ]
    derived = [row for operator in spin_operators("1,0,0,0") for row in operator.as_sympy()]
    assert [sp.cancel(x - y) for x, y in zip(derived, printed, strict=True)] == [0] * 4


def test_one_vector_matrix_is_the_papers():
    printed = sp.Matrix([[1, 1], [1 - Delta - Delta12, Delta - 1 - Delta12]]) / (2 - 2 * Delta)
    assert (spin_operators("1,0,0,0").matrix - printed).applyfunc(sp.cancel) == sp.zeros(2)


@pytest.mark.parametrize("spins", [(1, 0, 1, 0), (0, 1, 1, 0), (0, 0, 1, 1)])
def test_what_users_read_gives_the_blocks(spins):
    """Apply the SymPy form to scalar series, and compare with the Casimir method at a tiny `r`."""
    order, values = 3, {Delta: sp.Rational(37, 7), Delta12: 3, Delta34: -1}
    point = {r: sp.Rational(1, 10**20), eta: sp.Rational(2, 7)}
    parameters = {"d": 5, "irrep": 2, "delta": values[Delta]}

    def cylinder(block):
        return sum(level * r**m for m, level in enumerate(block.levels))

    @cache
    def jet(function, *variables):
        return sp.S(reduce(symengine.diff, variables, symengine.S(function)).subs(point))

    def at_point(expression, functions):
        """The value, given each undefined function as an expression."""
        jets = {x: jet(functions[x.expr], *x.variables) for x in expression.atoms(sp.Derivative)}
        jets |= {x: jet(function) for x, function in functions.items()}
        return expression.xreplace(jets | values | point)

    result, scalars = spin_operators(spins), {}
    for a, b in {operator.shifts for operator in result}:
        delta12, delta34 = values[Delta12] + a, values[Delta34] + b
        (block,) = series((0, 0, 0, 0), order, delta12=delta12, delta34=delta34, **parameters)
        scalar = (f1 / f2) ** ((delta12 - delta34) // 2) * cylinder(block)
        scalars[h(r, eta, Delta12 + a, Delta34 + b)] = scalar

    maps, derived = casimir_cas.cylinder_maps(spins), result.as_sympy()
    blocks = series(spins, order, delta12=values[Delta12], delta34=values[Delta34], **parameters)
    assert list(derived) == [block.label for block in blocks]
    for block in blocks:
        parts = sp.Poly(cylinder(block), *set().union(*(p.free_symbols for p in maps.monomials)))
        functions = {
            sp.Function(f"F{s}")(r, eta): parts.coeff_monomial(p)
            for s, p in enumerate(maps.monomials, start=1)
        }
        for found, g in zip(derived[block.label], maps.g_from_f, strict=True):
            error = at_point(found, scalars) - at_point(g / 4**Delta, functions)
            assert abs(error) < 10**8 * point[r] ** (order + 1)


@st.composite
def cases(draw, spins):
    differences = st.integers(-2, 2) | st.fractions(-3, 3, max_denominator=7)
    return draw(st.sampled_from(spins)), {
        "d": draw(st.sampled_from([2, 3, 4, 6]) | st.fractions(2, 6, max_denominator=5)),
        "irrep": draw(st.integers(0, 3)),
        "delta": draw(st.fractions(1, 9, max_denominator=11) | st.integers(-1, 6)),
        "delta12": draw(differences),
        "delta34": draw(differences),
    }


@settings(max_examples=15)
@given(cases(PAPER))
def test_agrees_with_the_casimir_method(case):
    agreed(case[0], 8, **case[1])


@pytest.mark.slow
@settings(max_examples=80)
@given(cases(COVERED))
def test_agrees_with_the_casimir_method_wherever_the_vectors_are(case):
    agreed(case[0], 9, **case[1])


@pytest.mark.parametrize("spins", COVERED)
def test_passes_the_independent_check(spins):
    blocks = series(spins, 8, irrep=2, method="operators", **GENERIC).as_json()["blocks"]
    assert blocks
    assert all(solves_casimir(spins, block["levels"], irrep=(2,), **GENERIC) for block in blocks)


@pytest.mark.parametrize(("d", "l"), list(product((2, 4), (0, 1))))
def test_low_spins_in_even_dimensions(d, l):
    blocks = agreed((1, 0, 1, 0), 8, irrep=l, **GENERIC | {"d": d})
    assert len(blocks) == (1, 4)[l]


@pytest.mark.parametrize("given_names", [(), ("d", "delta12"), ("delta", "delta34")])
def test_symbolic_parameters(given_names):
    blocks = agreed((1, 0, 1, 0), 3, irrep=1, **{name: GENERIC[name] for name in given_names})
    variables = blocks[0][1][3].variables()
    assert len(variables & {"h", "Delta", "Delta12", "Delta34"}) == 4 - len(given_names)


@pytest.mark.parametrize(
    ("spins", "d", "delta", "l", "delta12", "delta34", "block"),
    [
        pytest.param((1, 0, 1, 0), 3, 1, 0, 0, 0, None, id="M has a double pole"),
        pytest.param((1, 0, 0, 0), 3, 1, 0, "1/3", "2/5", None, id="M has a simple pole"),
        pytest.param((1, 0, 1, 0), 2, 1, 1, 0, 0, "1,2", id="a current in d = 2"),
        pytest.param((1, 0, 0, 0), 3, 3, 2, 0, 0, None, id="the stress tensor"),
        pytest.param((1, 0, 1, 0), 3, 2, 1, 0, 0, "1,1", id="singular shifted scalars"),
        pytest.param((1, 0, 1, 0), 3, "1/2", 0, "3/2", "1/2", None, id="a free scalar"),
    ],
)
def test_singular_points(spins, d, delta, l, delta12, delta34, block):
    parameters = {"d": d, "delta": delta, "delta12": delta12, "delta34": delta34}
    found = agreed(spins, 8, irrep=l, block=block, **parameters)
    assert not isinstance(found, str), found


def test_a_true_pole_is_named():
    message = agreed((1, 0, 1, 0), 4, d=2, delta=1, irrep=1, delta12=0, delta34=0)
    assert "pole of blocks (1,1), (2,2)" in message


@pytest.mark.parametrize(
    ("spins", "irrep", "cause"),
    [
        ("1,0,1,0", "2,1", "mixed-symmetry"),
        ("2,0,0,0", 2, "two vectors"),
        ("1,1,1,0", 2, "1,1,1,0"),
    ],
)
def test_refuses_what_it_does_not_cover(spins, irrep, cause):
    with pytest.raises(InputError, match=cause):
        series(spins, 2, irrep=irrep, method="operators")


def test_printed_terms_add_up_to_the_operators():
    for operator in spin_operators("1,0,1,0"):
        for s, row in enumerate(operator.system.rows, start=1):
            summands = list(operator.summands(s))
            assert row == {term: sum(x for t, x in summands if t == term) for term, _ in summands}


def test_command_prints_text(capsys):
    assert main(["operators", "1,0,0,0"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert "D12 = (P1.P2)*(Z1.d/dP1) - (P2.Z1)*(P1.d/dP1) + (P2.Z1)*(Z1.d/dZ1)" in lines
    assert lines[lines.index("M =") + 1].split() == [
        "[-1/(2*(Delta",
        "-",
        "1)),",
        "-1/(2*(Delta",
        "-",
        "1))",
        "]",
    ]
    assert "operator 2: D12" in lines
    assert any("- eta*diff(hhat[1, 0], eta)" in line for line in lines)


def test_command_prints_json(capsys):
    assert main(["operators", "1", "0", "1", "0", "--format", "json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert [x["label"] for x in data["blocks"]] == ["(1,1)", "(1,2)", "(2,1)", "(2,2)"]
    assert data["operators"][1]["shifts"] == {"delta12": 1, "delta34": -1}
    assert {term["s"] for term in data["operators"][0]["terms"]} == {1, 2, 3, 4, 5}


def test_command_prints_latex(capsys):
    assert main(["operators", "1,0,0,0", "--format", "latex"]) == 0
    out = capsys.readouterr().out
    assert r"Q_{1} = V_{1,23}" in out
    assert r"D_{12} = (P_1\cdot P_2)(Z_1\cdot \partial_{P_1})" in out
    assert r"-\partial_\eta \hat{h}_{1,0}" in out


@pytest.mark.slow
@pytest.mark.parametrize("spins", [*PAPER, (1, 1, 0, 0), (0, 0, 0, 0)])
def test_latex_compiles_within_the_margins(spins, overfull):
    assert not overfull(spin_operators(spins).latex(standalone=True))


def test_mathematica_reads_back():
    result = spin_operators("0,0,1,0")
    matrix, operators = read_mathematica(result.mathematica())
    assert (sp.Matrix(matrix) - result.matrix).applyfunc(sp.cancel) == sp.zeros(2)
    # Programs put a value for h = d/2 into it, which must leave the scalar block alone.
    assert not re.search(r"\bh\b", result.mathematica())
    read = sp.Matrix(operators).replace(sp.Function("hhat"), sp.Function("h"))
    read = read.replace(sp.Function("D"), sp.diff)
    assert (read - sp.Matrix([x.as_sympy() for x in result])).applyfunc(sp.cancel) == sp.zeros(2)


def test_values_agree_with_the_casimir_method(capsys):
    command = "block 1,0,0,0 --d 3 --delta 3 --irrep 2 --delta12 1/3 --z 1/2 --zb 1/3 --format json"
    values = []
    for method in ("casimir", "operators"):
        assert main([*command.split(), "--digits", "15", "--method", method]) == 0
        values.append([x["values"] for x in json.loads(capsys.readouterr().out)["blocks"]])
    assert values[0] == values[1]
    assert len(values[0]) == 2


def test_command_refuses_in_one_line(capsys):
    assert main(["operators", "2,0,2,0"]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert err.count("\n") == 1
    assert "at most two vectors" in err
