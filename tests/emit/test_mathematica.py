"""The Mathematica output, read back with SymPy's parser."""

import random
import re
from dataclasses import replace

import pytest
import sympy
from helpers import read_mathematica
from sympy.core.function import AppliedUndef
from sympy.parsing.mathematica import parse_mathematica

import casimir_cas
from casimir_cas.cli import main

NAMES = sympy.symbols("c Delta Delta12 Delta34 m l j h r eta z1n z1np z3n z3np z1z3")


def assert_same(a, b):
    """Compare exactly at a random point, with a number for each unknown function."""
    generator = random.Random(5552)
    unknowns = sorted(b.atoms(AppliedUndef, sympy.Derivative), key=str)
    point = {x: sympy.Rational(generator.randrange(1, 10**6), 997) for x in (*unknowns, *NAMES)}
    assert a.xreplace(point) == b.xreplace(point)
    assert a.xreplace(point).is_Rational


def rules(block):
    assert all(rule.func.__name__ == "Rule" for rule in block)
    return dict(rule.args for rule in block)


@pytest.mark.parametrize(
    ("spins", "given"),
    [("0,0,0,0", {"frame": "short"}), ("1,0,0,0", {"d": 3, "delta12": 0, "delta34": 0})],
)
def test_relations(spins, given):
    recurrence = casimir_cas.derive(spins, **given)
    for read, relation in zip(parse_mathematica(recurrence.mathematica()), recurrence, strict=True):
        assert read.rhs == 0
        assert_same(read.lhs, relation.as_sympy())


def test_pdes():
    pdes = casimir_cas.pde("1,0,0,0", frame="short")
    for read, expected in zip(read_mathematica(pdes.mathematica()), pdes.as_sympy(), strict=True):
        assert read.rhs == 0
        assert_same(read.lhs.replace(sympy.Function("D"), sympy.diff), expected)


@pytest.mark.parametrize("given", [{}, {"irrep": 1, "d": 3, "delta": "7/2"}])
def test_coefficients(given):
    result = casimir_cas.coefficients("1,0,0,0", 1, **given)
    for read, block in zip(parse_mathematica(result.mathematica()), result, strict=True):
        expected = {sympy.Function(f"w{s}")(m, j): x for (s, m, j), x in block.as_sympy().items()}
        assert rules(read).keys() == expected.keys()
        for key, value in rules(read).items():
            assert_same(value, expected[key])


@pytest.mark.parametrize("given", [{"delta12": 0}, {"delta": "9/2", "delta12": 1, "delta34": 2}])
def test_series(given):
    result = casimir_cas.series("1,0,1,0", 1, irrep=1, d=3, block=4, **given)
    (read,) = parse_mathematica(result.mathematica())
    for m, level in enumerate(result[0].levels):
        assert_same(rules(read)[sympy.Function("level")(m)], level)


def test_one_dot():
    recurrence = casimir_cas.derive("1,0,0,0")
    read = rules(parse_mathematica(recurrence.select(dot=(2, -2, 2)).mathematica()))
    assert [key.args for key in read] == [(1,), (2,)]
    for value, relation in zip(read.values(), recurrence, strict=True):
        assert_same(value, relation.coefficient(2, -2, 2))


def test_no_name_is_reserved(capsys):
    assert main(["recurrence", "1,0,0,0", "--format", "mathematica"]) == 0
    code = re.sub(r"\(\*.*?\*\)", "", capsys.readouterr().out, flags=re.S)
    names = {"Delta", "Delta12", "Delta34", "c", "m", "j", "h", "w1", "w2"}
    assert set(re.findall(r"[A-Za-z_$][\w$]*", code)) == names


def test_a_note_stays_inside_its_comment():
    result = casimir_cas.coefficients("0,0,0,0", 0)
    text = replace(result, notes=('Δ *) Quit[] (* (*) " \\',)).mathematica()
    assert "Quit" in text and text.isascii()
    assert text.count("(*") == text.count("*)") == result.mathematica().count("(*") + 1
    assert parse_mathematica(text) == parse_mathematica(result.mathematica())
