"""Limits of recurrences and coefficients, against closed forms and against each other."""

import json
import math
import re
import runpy
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import product

import mpmath
import pytest
import sympy
from sympy import oo

import casimir_cas
from casimir_cas import InputError, SingularError, derive
from casimir_cas.cli import main
from casimir_cas.cylinder.harmonics import harmonic_at
from casimir_cas.cylinder.variables import CYLINDER, F1, F2
from casimir_cas.limits.corrections import is_free_on_line
from casimir_cas.pairs.basis import paper
from casimir_cas.recurrence.dots import RECURRENCE, Dot

FRAMES = ["paper", "short"]
OPTIONS = {"Delta": "delta", "h": "d", "Delta12": "delta12", "Delta34": "delta34"}
VALUES = {"Delta": "37/7", "h": "26/5", "Delta12": "2/3", "Delta34": "-5/11"}
ZERO = {"Delta12": 0, "Delta34": 0}


def numeric(spins, frame, irrep, names):
    """The recurrence with numbers for all but the named parameters, and their infinite limits."""
    limits = dict.fromkeys(names.split(), oo)
    values = {OPTIONS[name]: x for name, x in VALUES.items() if name not in limits}
    return derive(spins, frame=frame, irrep=irrep, **values), limits


def assert_limit_commutes_with_solving(spins, frame, irrep, names, order):
    recurrence, limits = numeric(spins, frame, irrep, names)
    first = recurrence.limit(**limits).solve(order)
    assert first == recurrence.solve(order).limit(**limits)
    assert any(state.m >= order - 1 for block in first for state in block.values)


def as_fractions(block):
    return {
        (s, m, k + (block.l or 0)): Fraction(str(x.number()))
        for (s, m, k), x in block.values.items()
    }


def run(capsys, command):
    status = main(command.split())
    return status, *capsys.readouterr()


# Large Delta


@pytest.mark.parametrize(
    ("spins", "irrep"),
    [("0,0,0,0", 2), ("1,0,0,0", 1), ("1,0,1,0", 0), ("1,0,1,0", "2,1"), ("1,1,0,0", 1)],
)
def test_large_delta_sums_to_the_closed_form(spins, irrep):
    """`G = (1-r²)^(1-h) (f1 f2)^(-1/2) level_0` is the solution of a first-order equation in r."""
    order, (r, h) = 6, CYLINDER.gens("r", "h")
    limit = derive(spins, irrep=irrep).limit(Delta=oo)
    assert not any("rescaling" in note for note in limit.notes)
    slope = 2 * (h - 1) * r * F1 * F2 - (1 - r**2) * (F1 * F2).diff("r") / 2
    for block in limit.solve(order):
        total = CYLINDER.sum(
            CYLINDER(w) * r**m * harmonic_at(limit.structures[s - 1], block.l + k, h)
            for (s, m, k), w in block.values.items()
        )
        residual = (1 - r**2) * F1 * F2 * total.diff("r") - slope * total
        assert min(residual.collect("r"))[0] >= order


def test_large_delta_is_shorter_and_free_of_the_dimensions():
    generic = derive("1,0,1,0")
    limit = generic.limit(Delta=oo)
    assert (generic.depth, limit.depth) == (12, 6)
    for relation in limit:
        assert relation.coefficient(relation.s, 0, 0) == sympy.Symbol("m")
        assert all(x and x.variables() <= {"m", "j", "h"} for x in relation.terms.values())


# Equal external dimensions


def test_scalar_odd_levels_vanish():
    generic = derive("0,0,0,0")
    assert any(dot.m % 2 for dot in generic.relation(1).dots)
    assert generic.notes == ()
    for recurrence in (generic.subs(delta12=0, delta34=0), generic.limit(**ZERO)):
        assert "the odd levels vanish" in recurrence.notes
        assert {state.m for state in recurrence.solve(5)[0].values} == {0, 2, 4}


@pytest.mark.parametrize(
    ("spins", "groups"), [("1,0,0,0", ((1,), (2,))), ("1,0,1,0", ((1, 4, 5), (2, 3)))]
)
def test_vectors_decouple(spins, groups):
    generic = derive(spins)
    assert len(generic.groups) == len(generic.limit(Delta12=0).groups) == 1
    assert generic.subs(delta12=0, delta34=0).groups == generic.limit(**ZERO).groups == groups
    for block in generic.solve(2).limit(**ZERO):
        assert any({state.s for state in block.values} <= set(group) for group in groups)


@pytest.mark.parametrize(("irrep", "d"), [(0, 2), (1, 3), ("l", None)])
def test_removing_an_operator_factor_keeps_the_solution(irrep, d):
    given = {"irrep": irrep, "d": d, "delta12": 0, "delta34": 0}
    short = derive("0,0,0,0", **given)
    assert (derive("0,0,0,0").depth, short.depth) == (10, 6)
    assert "the common factor f1*f2 is removed from the relations" in short.notes
    assert short.solve(8) == casimir_cas.coefficients("0,0,0,0", 8, **given)


def test_a_polynomial_factor_is_removed():
    """At leading twist the leading coefficient is `2 m (Δ + j - 1)`, and the 2 goes."""
    _, line = derive("0,0,0,0").limit(h=oo)
    assert line.where == "j = l + m"
    assert line.coefficient(1, 0, 0) == sympy.sympify("m*(Delta + j - 1)")
    _, line = derive("0,0,0,0").limit(h=oo, Delta=oo, l=oo)
    assert line.coefficient(1, 0, 0) == sympy.Symbol("m")


# Limit then solve, and solve then limit

SEQUENCES = ["Delta", "l", "h", "Delta l", "l Delta", "Delta h", "h Delta", "l h", "h l"]


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("names", [*SEQUENCES, "l h Delta", "h l Delta", "Delta12", "Delta34 h"])
def test_scalars_commute(names, frame):
    for irrep in ["l"] if "l" in names.split() else [0, "l"]:
        assert_limit_commutes_with_solving("0,0,0,0", frame, irrep, names, 6)


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("names", SEQUENCES)
def test_one_vector_commutes(names, frame):
    irrep = "l" if "l" in names.split() else 1
    assert_limit_commutes_with_solving("1,0,0,0", frame, irrep, names, 4)


@pytest.mark.parametrize(
    ("spins", "frame", "irrep", "names"),
    [
        ("1,0,1,0", "paper", 1, "Delta"),
        ("1,0,1,0", "paper", "l", "l"),
        ("1,0,1,0", "short", "l,1", "l"),
        ("1,0,1,0", "paper", 0, "h"),
        ("1,0,1,0", "short", "1,1", "h Delta"),
        ("1,0,1,0", "paper", "l", "h l"),
        ("1,0,1,0", "paper", "l", "l h"),
        ("1,1,0,0", "paper", 1, "Delta h"),
        ("1,1,0,0", "short", "l", "l"),
        ("1,1,0,0", "paper", 0, "h"),
    ],
)
def test_two_vectors_commute(spins, frame, irrep, names):
    assert_limit_commutes_with_solving(spins, frame, irrep, names, 4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spins", "frame", "irrep", "names"),
    [
        ("2,0,2,0", "paper", 1, "Delta"),
        ("2,0,2,0", "short", "l,1", "l"),
        ("2,0,2,0", "paper", "1,1", "h"),
        ("1,1,1,0", "paper", "l", "l Delta"),
        ("1,1,1,0", "paper", 1, "h Delta"),
    ],
)
def test_larger_cases_commute(spins, frame, irrep, names):
    assert_limit_commutes_with_solving(spins, frame, irrep, names, 4)


@pytest.mark.parametrize("name", ["Delta", "l", "h"])
def test_commute_with_every_parameter_free(name):
    recurrence = derive("1,0,0,0")
    assert recurrence.limit(**{name: oo}).solve(3) == recurrence.solve(3).limit(**{name: oo})


@pytest.mark.parametrize(("spins", "d"), [("0,0,0,0", 2), ("1,0,0,0", 3), ("1,0,1,0", 4)])
def test_integer_d_and_low_spin(spins, d):
    early = derive(spins, d=d, irrep=0, delta12=1, delta34=2).limit(Delta=oo).solve(4)
    generic = derive(spins, irrep=0, delta12=1, delta34=2).solve(4)
    assert early == generic.limit(Delta=oo, d=d)


def test_a_resonance_is_passed_by_a_limit_in_delta():
    """At large `l` in `d = 4`, `w(2, l)` is `(Δ-1)/(Δ-1)`."""
    limit = derive("0,0,0,0", d=4, delta=1).limit(l=oo)
    assert limit.solve(2)[0].w(1, 2, sympy.Symbol("l")) == 1


def test_a_definite_spin_drops_the_states_that_do_not_exist():
    generic = casimir_cas.coefficients("2,0,0,0", 2, d="7/2", delta12=1, delta34=2)
    definite = casimir_cas.coefficients("2,0,0,0", 2, d="7/2", delta12=1, delta34=2, irrep=1)
    assert generic.limit(l=1) == definite
    assert generic.limit(Delta=oo).limit(l=1) == definite.limit(Delta=oo)


# Degenerate lines, order and rescaling


def test_large_spin_scalar_block_depends_on_delta():
    """`Σ w r^m x^(j-l) = 2F1(h-1, Δ-1; Δ-h+1; r²) / √((1 - r²x²)(1 - r²/x²))`."""
    delta, h, l = sympy.symbols("Delta h l")
    rf, half = sympy.rf, sympy.Rational(1, 2)
    expected = {}
    for a, b, n in (x for x in product(range(4), repeat=3) if sum(x) < 4):
        term = rf(half, a) * rf(half, b) * rf(h - 1, n) * rf(delta - 1, n) / rf(delta - h + 1, n)
        key = (1, 2 * (a + b + n), l + 2 * (a - b))
        expected[key] = expected.get(key, 0) + term / math.prod(map(math.factorial, (a, b, n)))
    found = derive("0,0,0,0").limit(l=oo).solve(6)[0].as_sympy()
    assert found.keys() == expected.keys()
    assert all(sympy.cancel(found[key] - expected[key]) == 0 for key in found)


def test_corrections_are_refused_when_the_line_is_not_free():
    leading = derive("0,0,0,0").limit(l=oo)._limit.system.transport
    assert is_free_on_line(paper((0, 0, 0, 0)), leading, 8)
    spoiled = {1: {**leading[1], Dot(1, -6, 0): leading[1][Dot(1, -6, 0)] + 1}}
    assert is_free_on_line(paper((0, 0, 0, 0)), spoiled, 5)
    assert not is_free_on_line(paper((0, 0, 0, 0)), spoiled, 6)


def test_limits_are_taken_in_the_order_given():
    scalar, l = derive("0,0,0,0"), sympy.Symbol("l")
    one, other = scalar.limit(Delta=oo, h=oo), scalar.limit(h=oo, Delta=oo)
    assert [x.solve(2)[0].w(1, 2, l) for x in (one, other)] == [1, -1]
    assert one.notes[0].startswith("limit: Delta -> inf, then h -> inf; limits need not commute")
    assert other == scalar.limit(h=oo).limit(Delta=oo) != one


@pytest.mark.parametrize("name", ["l", "h"])
def test_the_stated_rescaling_is_the_one_used(name):
    recurrence, limits = numeric("1,0,1,0", "paper", "l", name)
    limit, x = recurrence.limit(**limits), sympy.Symbol(name)
    (powers,) = re.findall(rf"by {name}\^\(a_s - a_b\) .* a = \((.*?)\)", " ".join(limit.notes))
    a, outgrown = [None, *map(int, powers.split(","))], False
    for exact, block in zip(recurrence.solve(2), limit.solve(2), strict=True):
        (start,) = (state.s for state in block.values if state.m == 0)
        for (s, m, j), w in exact.as_sympy().items():
            above, below = (sympy.Poly(y, x) for y in sympy.fraction(sympy.together(w)))
            excess = above.degree() - below.degree() - a[s] + a[start]
            assert excess <= 0
            assert sympy.cancel(block.w(s, m, j) - int(excess == 0) * above.LC() / below.LC()) == 0
            outgrown |= above.degree() != below.degree() and excess == 0
    assert outgrown


def test_a_limit_that_does_not_exist_says_so():
    scalar = derive("0,0,0,0")
    terms = dict(scalar.generic[1])
    terms[Dot(1, -1, -1)] *= RECURRENCE["Delta"] ** 9
    with pytest.raises(SingularError, match=r"^the limit Delta -> inf does not exist[^\n]*$"):
        replace(scalar, generic={1: terms}).limit(Delta=oo)
    with pytest.raises(SingularError, match="Delta = 1/2 is a pole"):
        scalar.limit(l=oo, d=3, Delta="1/2").solve(2)
    with pytest.raises(SingularError, match="Delta = 1/2 is a pole"):
        scalar.solve(2).limit(l=oo, d=3, Delta="1/2")


# Input


def test_spellings():
    scalar = derive("0,0,0,0")
    for infinity in (math.inf, "inf", " +Infinity", "∞", mpmath.inf):
        assert scalar.limit(delta=infinity) == scalar.limit(Delta=oo)
    assert scalar.limit(d=oo, l=2) == scalar.limit(h=oo).subs(irrep=2)
    assert scalar.limit(h=1.5).parameters == scalar.subs(d=3).parameters


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--limit delta", "NAME=VALUE"),
        ("--limit m=inf", "a limit is in one of"),
        ("--limit delta=-inf", "not to -inf"),
        ("--limit delta=nan", "must be a number"),
        ("--limit delta=exit(3)", "must be a number"),
        ("--limit h=inf --limit d=3", "two limits in h"),
        ("--limit h=inf --d 3", "cannot be both 3/2 and infinite"),
        ("--limit l=inf --irrep 2", "cannot be both 2 and infinite"),
        ("--limit l=1/2", "whole number"),
        ("--limit delta12=0 --delta12 1", "already 1"),
        ("--limit h=inf --raw", "not for --raw"),
    ],
)
def test_bad_limits_are_refused_in_one_line(capsys, arguments, message):
    status, out, err = run(capsys, f"recurrence 0,0,0,0 {arguments}")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_an_infinite_parameter_takes_no_value():
    limit = derive("0,0,0,0").limit(Delta=oo)
    with pytest.raises(InputError, match="cannot be both"):
        limit.subs(delta=3)
    with pytest.raises(InputError, match="already infinite"):
        limit.solve(0).limit(Delta=oo)


# Output


def test_groups_are_reported_in_text_and_json(capsys):
    command = "recurrence 1,0,1,0 --delta12 0 --delta34 0"
    assert "# decoupled groups: {w1, w4, w5}, {w2, w3}\n" in run(capsys, command)[1]
    assert json.loads(run(capsys, f"{command} --format json")[1])["groups"] == [[1, 4, 5], [2, 3]]


def test_special_lines_are_marked_in_every_form(capsys):
    limit = derive("0,0,0,0", delta12=0).limit(l=oo)
    data = json.loads(run(capsys, "recurrence 0,0,0,0 --limit l=inf --delta12 0 --format json")[1])
    assert data == limit.as_json()
    assert [x.get("where") for x in data["relations"]] == [None, None, "j = l", "j = l"]
    for text in (str(limit), str(limit.diagram()), limit.mathematica()):
        assert "at j = l, relation 1" in text


def test_the_command_solves_the_limit(capsys):
    command = "coefficients 1,0,0,0 --order 2 --block 2 --limit h=inf --limit delta=inf --irrep 1"
    expected = casimir_cas.coefficients("1,0,0,0", 2, irrep=1, block=2).limit(h=oo, Delta=oo)
    assert run(capsys, command)[1] == f"{expected}\n"
    assert "divided by Delta^n" in str(expected)


@pytest.mark.parametrize(
    ("spins", "frame", "irrep", "names"),
    [
        ("0,0,0,0", "paper", ("l",), "l"),
        ("1,0,0,0", "short", ("l",), "l Delta"),
        ("1,0,1,0", "paper", (1, 1), "h"),
        ("1,0,1,0", "short", ("l",), "h l"),
        ("2,0,0,0", "paper", (0,), "Delta"),
        ("2,0,0,0", "paper", (1,), "h"),
        ("2,0,0,0", "paper", (1,), ""),
    ],
)
def test_modules_give_the_same_numbers(tmp_path, spins, frame, irrep, names):
    recurrence, limits = numeric(spins, frame, irrep, names)
    family = derive(spins, frame=frame, irrep=("l", *irrep[1:]))
    module = runpy.run_path(str(family.limit(**limits).write(tmp_path / "limit.py")))
    numbers = recurrence.parameters.numbers()
    values = {name: Fraction(str(x)) for name, x in numbers.items() if name != "l"}
    blocks = recurrence.limit(**limits).solve(4)
    for s, block in zip(module["blocks"](irrep), blocks, strict=True):
        assert module["solve"](irrep, s, 4, **values) == as_fractions(block)


def test_a_large_delta_module_serves_every_irrep(tmp_path):
    limit = derive("1,0,1,0").limit(Delta=oo, h=oo)
    module = runpy.run_path(str(limit.write(tmp_path / "limit.py")))
    exact = derive("1,0,1,0", irrep="1,1", delta12=1, delta34=2).solve(4).limit(Delta=oo, h=oo)
    assert module["solve"]((1, 1), 5, 4) == as_fractions(exact[0])
    with pytest.raises(ValueError, match="Delta = inf only"):
        module["solve"]((1, 1), 5, 4, Delta=3)


def test_derive_writes_a_limit_under_its_own_name(capsys, tmp_path):
    command = f"derive 1,0,0,0 --limit l=inf --delta12 -1/2 --out {tmp_path}"
    assert run(capsys, f"{command} --check")[0] == 1
    assert run(capsys, command)[0] == 0
    (path,) = tmp_path.iterdir()
    assert path.name == "limit_1_0_0_0_l_inf_irrep_l_delta12_minus1over2.py"
    text = path.read_text()
    remake, example = (
        re.search(rf"^    {x}", text, re.M)[1] for x in ("casimir (.*)", "(solve.*)")
    )
    assert run(capsys, f"{remake} --out {tmp_path} --check")[0] == 0
    script = f"{text}\nprint({example.replace('Delta34=0', 'Delta34=2')}[1, 6, 0])"
    printed = subprocess.run(
        [sys.executable, "-I", "-S", "-"], input=script, text=True, capture_output=True, check=True
    )
    limit = derive("1,0,0,0", d="7/2", delta="16/3", delta12="-1/2", delta34=2).limit(l=oo)
    assert Fraction(printed.stdout) == as_fractions(limit.solve(6)[0])[1, 6, 0]


@pytest.mark.parametrize("spins", ["0,0,0,0", "1,0,0,0", "1,0,1,0"])
def test_every_needless_operator_goes_at_large_delta(spins):
    assert derive(spins).limit(Delta="inf").depth == 6


def test_equal_dimensions_shorten_the_scalar_recurrence_without_a_limit():
    assert len(derive("0,0,0,0", delta12=0, delta34=0).relation(1).dots) == 8


@pytest.mark.parametrize("limits", [{}, {"l": oo}])
def test_the_differences_can_be_tied(limits, tmp_path):
    delta12, delta34 = sympy.symbols("Delta12 Delta34")
    recurrence = derive("1,0,0,0").limit(**limits, Delta34=-delta12)
    free = derive("1,0,0,0").limit(**limits).solve(2)
    assert "Delta34 = -Delta12" in recurrence.notes
    assert recurrence.solve(2) == free.limit(delta12="-delta34")
    for tied, block in zip(recurrence.solve(2), free, strict=True):
        found = tied.as_sympy()
        for key, value in block.as_sympy().items():
            assert sympy.cancel(found.get(key, 0) - value.subs(delta34, -delta12)) == 0
    assert recurrence.subs(delta34=2).parameters.delta12 == -2
    assert "D34" not in runpy.run_path(str(recurrence.write(tmp_path / "tied.py")))["ARGUMENTS"]
