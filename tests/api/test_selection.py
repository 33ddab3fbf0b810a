"""Selecting one part of a result, in each format."""

import json
import re

import pytest
import sympy

import casimir_cas
from casimir_cas.cli import main


@pytest.fixture
def run(capsys):
    def output(line, form="text"):
        assert main([*line.split(), "--format", form]) == 0
        text = capsys.readouterr().out
        return json.loads(text) if form == "json" else text

    return output


@pytest.mark.parametrize("form", ["text", "latex", "mathematica"])
@pytest.mark.parametrize(
    ("command", "option", "pattern", "expected"),
    [
        ("pde 1,0,0,0", "--equation 2", r"PDE (\d)", ["2"]),
        ("recurrence 1,0,0,0 --frame short", "--relation 2", r"elation (\d)", ["2"]),
        ("series 0,0,0,0 --order 2 --irrep 0", "--level 1", r"(?:level|G\})[_{\[]+(\d)", ["1"]),
        ("coefficients 0,0,0,0 --order 2", "--level 1", r"w\S*?[(\[](\d),", ["1", "1"]),
        ("coefficients 0,0,0,0 --order 2", "--coefficient 1,2,l-2", r", ?(l\S*?)[)\]]", ["l-2"]),
    ],
)
def test_a_part_is_a_piece_of_the_whole(run, form, command, option, pattern, expected):
    whole, part = run(command, form), run(f"{command} {option}", form)
    assert re.findall(pattern, part) == expected
    assert all(line.rstrip(",") in whole for line in part.splitlines())


def test_json_keeps_its_fields(run):
    for command, option, key in [
        ("pde 1,0,0,0", "--equation 2", "equations"),
        ("recurrence 1,0,0,0", "--relation 2", "relations"),
    ]:
        whole, part = run(command, "json"), run(f"{command} {option}", "json")
        assert part.pop(key) == whole[key][1:]
        assert part.items() <= whole.items() and "parameters" in part
    command = "series 0,0,0,0 --order 2 --irrep 0"
    whole, part = run(command, "json"), run(f"{command} --level 1", "json")
    assert (part["level"], part["blocks"][0]["levels"]) == (1, whole["blocks"][0]["levels"][1:2])


def test_a_dot(run):
    command = "recurrence 1,0,0,0"
    whole, part = run(command, "json"), run(f"{command} --dot 2,-1,1", "json")
    assert len(part["relations"]) == 2
    for full, cut in zip(whole["relations"], part["relations"], strict=True):
        assert cut["terms"] == [x for x in full["terms"] if (x["s"], x["m"], x["j"]) == (2, -1, 1)]
    one = f"{command} --dot 2,-1,+1 --relation 2"
    value = part["relations"][1]["terms"][0]["coefficient"]
    _, printed = run(one).split("\n\nrelation 2:  coefficient of w2(m-1, j+1) =")
    assert sympy.cancel(sympy.sympify(printed) - sympy.sympify(value)) == 0
    assert r"w_{2}(m-1,j+1) = " in run(one, "latex") and "= 0" not in run(one, "latex")


@pytest.mark.parametrize("j", [3, "l+1", "l + 1", sympy.Symbol("l") + 1])
def test_a_coefficient_from_python(j):
    result = casimir_cas.coefficients("0,0,0,0", 2, irrep=2)
    (found,) = result.select(coefficient=(1, 1, j)).as_json()["blocks"][0]["coefficients"]
    assert (found["s"], found["m"], found["j"]) == (1, 1, 3)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pde 1,0,0,0 --equation 3", "they run from 1 to 2"),
        ("pde 1,0,0,0 --equation 0", "no equation"),
        ("pde 1,0,0,0 --relation 1", "unrecognized"),
        ("recurrence 0,0,0,0 --relation 2", "the only one is 1"),
        ("recurrence 0,0,0,0 --relation 1e5000", "no relation"),
        ("recurrence 0,0,0,0 --relation x", "must be a whole number"),
        ("recurrence 0,0,0,0 --dot 1,-1,3", "the nearest is 1,-1,1"),
        ("recurrence 1,0,0,0 --relation 1 --dot 2,0,0", "relation 1 has no dot w2(m, j)"),
        ("recurrence 0,0,0,0 --dot 1,2", "S,DM,DJ"),
        ("coefficients 0,0,0,0 --order 1 --coefficient 1,1,l", "w1(1, l) is zero"),
        ("coefficients 0,0,0,0 --order 1 --coefficient 1,1,2", "l is a symbol"),
        ("coefficients 0,0,0,0 --order 1 --coefficient 2,1,l", "no structure"),
        ("coefficients 0,0,0,0 --order 1 --coefficient 1,2,l", "from 0 to 1"),
        ("coefficients 0,0,0,0 --order 1 --coefficient 1,1,2*l", "S,M,J"),
        ("coefficients 0,0,0,0 --order 1 --coefficient 1,0,l --level 0", "not both"),
        ("coefficients 0,0,0,0 --order 1 --delta12 0 --level 1", "level 1 is zero"),
        ("series 0,0,0,0 --order 1 --irrep 0 --level 2", "from 0 to 1"),
    ],
)
def test_what_is_not_there(capsys, line, message):
    assert main(line.split()) == 2
    out, err = capsys.readouterr()
    assert not out and message in err and err.count("\n") == 1


def test_in_a_limit_a_relation_comes_with_its_special_lines(run):
    command = "recurrence 0,0,0,0 --limit l=inf"
    whole = run(command, "json")
    expected = [x for x in whole["relations"] if x["s"] == 1]
    part = run(f"{command} --relation 1", "json")
    assert len(expected) > 1 and part["relations"] == expected and part["notes"] == whole["notes"]
    assert r"At \(j=l\), relation 1" in run(f"{command} --relation 1", "latex")
    keys = re.findall(r"relation\[.*?\]", run(f"{command} --dot 1,0,0", "mathematica"))
    assert len(set(keys)) == len(keys) > 1


def test_python_names_the_choices():
    with pytest.raises(casimir_cas.InputError, match="relation or dot"):
        casimir_cas.derive("0,0,0,0").select(level=1)


def test_a_part_knows_what_was_chosen():
    pdes, recurrence = casimir_cas.pde("1,0,0,0"), casimir_cas.derive("1,0,0,0")
    assert (pdes.select(equation="2").s, pdes.select(equation=2).whole) == (2, pdes)
    part = recurrence.select(relation=2, dot="1,-1,1")
    assert (part.dot, part.relations) == ((1, -1, 1), (recurrence.relation(2),))
    with pytest.raises(casimir_cas.InputError, match="no parts"):
        part.select(relation=2)
