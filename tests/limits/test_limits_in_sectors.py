"""Limits in the helicity basis, against SymPy's limits of the matrix solver's coefficients."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest
import sympy
from sympy import oo

from casimir_cas import InputError, coefficients, derive
from casimir_cas.cli import main
from casimir_cas.limits.recurrence import limit_notes
from casimir_cas.limits.system import Scaling, Step

HELICITY = {"basis": "helicity"}
D3, D4 = {"d": 3}, {"d": 4}
FERMION, FERMIONS, FORM = "1/2,0,1/2,0", "1/2,1/2,1/2,1/2", "[1,1],0,[1,1],0"
WEYL = "[1/2,1/2],0,[1/2,1/2],0"
VALUES = {"Delta": "37/7", "h": "26/5", "Delta12": "2/3", "Delta34": "-5/11"}
OPTIONS = {"Delta": "delta", "h": "d", "Delta12": "delta12", "Delta34": "delta34"}


def stated_power(recurrence, name, start, s, m, k):
    """The exponent of the rescaling of `w_s(m, l + k)`, read from the notes as a user would."""
    structures = {x.s: x for x in recurrence.structures}
    for note in recurrence.notes:
        pattern = rf"rescaling(?: in sectors? (.*))?: .* by {name}\^(.*) before"
        match = re.match(pattern, note)
        if not match or (match[1] and str(structures[s].sector) not in match[1].split(", ")):
            continue
        gained = k + sum(structures[s].tail) - sum(structures[start].tail)
        values = {"m": m, "n": sympy.Rational(m - gained, 2)}
        if listed := re.search(r"a = \((.*?)\)(?: from s = (\d+))?", note):
            powers = dict(enumerate(map(int, listed[1].split(",")), int(listed[2] or 1)))
            values |= {"a_s": powers[s], "a_b": powers[start]}
        return sympy.sympify(match[2], locals=values)
    return 0


def at_infinity(value, x, power):
    """The limit of `value / x^power`, from the top terms of its two polynomials."""
    above, below = (sympy.Poly(part, x) for part in sympy.fraction(sympy.together(value)))
    excess = above.degree() - below.degree() - power
    assert excess <= 0, f"{value} outgrows {x}^{power}"
    return above.LC() / below.LC() if excess == 0 else sympy.S.Zero


def assert_direct_limits(spins, options, irrep, names, order):
    """The limit of the dots, solved, equals the limit of what the matrix form gives."""
    names = names.split()
    values = {OPTIONS[name]: x for name, x in VALUES.items() if name not in names}
    # Δ goes in after the infinite limits, which it does not affect away from its poles.
    given = values | options | {"irrep": irrep}
    limit = derive(spins, **given).limit(**dict.fromkeys(names, oo))
    exact, solved = derive(spins, form="matrix", **given).solve(order), limit.solve(order)
    assert exact.labels == solved.labels
    for block, ours in zip(exact, solved, strict=True):
        ((start, _, _),) = (x for x in block.values if x.m == 0)
        expected = {}
        for state, value in zip(block.values, block.as_sympy().values(), strict=True):
            for name in names:
                power = stated_power(limit, name, start, *state)
                value = value and at_infinity(value, sympy.Symbol(name), power)
            if value:
                expected[state] = value
        actual = dict(zip(ours.values, ours.as_sympy().values(), strict=True))
        assert actual.keys() == expected.keys()
        assert all(sympy.cancel(actual[x] - expected[x]) == 0 for x in actual)
    assert any(state.m >= order - 1 for block in solved for state in block.values)
    assert exact.limit(**dict.fromkeys(names, oo)) == solved


@pytest.mark.parametrize(
    ("spins", "options", "irrep", "names"),
    [
        *((FERMION, D3, "l", x) for x in ("Delta", "l")),
        (FERMION, D3, "1/2", "Delta12 Delta34"),
        ("1/2,1/2,0,0", D3, "0", "Delta"),
        (WEYL, D4, "l,-1/2", "l"),
        (WEYL, D4, "1/2,1/2", "Delta12"),
        ("0,0,0,0", D4 | {"group": "spin"}, "0", "Delta"),
        ("1,0,0,0", HELICITY, "l", "h l"),
        ("1,1,0,0", HELICITY, "0", "Delta h"),
        (FORM, {}, "1,1", "h"),
    ],
)
def test_a_limit_of_the_dots_is_that_of_the_coefficients(spins, options, irrep, names):
    assert_direct_limits(spins, options, irrep, names, 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spins", "options", "irrep", "names"),
    [
        *((FERMION, D3, "l", x) for x in ("l", "Delta12", "l Delta")),
        (FERMIONS, D3, "0", "Delta"),
        (WEYL, D4, "1/2,1/2", "Delta"),
        ("1,0,1,0", HELICITY, "l", "l"),
        ("1,0,1,0", HELICITY, "1", "h"),
        (FORM, {}, "1", "Delta"),
        (FORM, {}, "l,1", "l"),
    ],
)
def test_limits_agree_at_a_higher_level(spins, options, irrep, names):
    assert_direct_limits(spins, options, irrep, names, 3)


def test_a_limit_keeps_its_own_relation_at_low_j():
    """In d = 4 the weight of `j -> j - 1` does not vanish at `j = 0`."""
    given = {"d": 4, "group": "spin", "irrep": 0}
    limit = derive("0,0,0,0", **given).limit(Delta=oo)
    assert (len(limit.relation(1).dots), list(limit.low)) == (8, [0])
    matrix = derive("0,0,0,0", form="matrix", **given).limit(Delta=oo)
    assert limit.solve(12)[0].values == matrix.solve(12)[0].values


def test_a_sector_keeps_its_numbers_its_rescaling_and_its_blocks():
    every = derive("1/2,1/2,0,0", d=3).limit(l=oo)
    one = derive("1/2,1/2,0,0", d=3, sector=2).limit(l=oo)
    assert [x.s for x in one] == [4, 8, 4, 8]
    assert [x.terms for x in one] == [x.terms for x in every if x.s in (4, 8)]
    assert any("w8 is the 1/l correction to w4" in note for note in one.notes)
    (block,) = one.solve(3)
    assert block.values == every.solve(3, block=block.label)[0].values


def test_rescalings_that_differ_name_their_sectors():
    limit = derive("1/2,1/2,0,0", d=3).limit(Delta12=oo)._limit
    first = Scaling("Delta12", {1: 0, 2: 0, 3: 0}, level=1)
    step = Step("Delta12", {1: first, 2: Scaling("Delta12", {4: -1})})
    _, one, two = limit_notes(replace(limit.system, steps=(step,)), limit.parameters)
    assert limit.notes[1] == one.replace(" in sector 1", "") != one
    assert two.startswith("rescaling in sector 2: ") and "a = (-1) from s = 4 on" in two


@pytest.mark.slow
@pytest.mark.parametrize("l", ["1/2", Fraction(3, 2), sympy.Rational(5, 2)])
def test_a_half_integer_l_is_a_limit_and_a_value(l):
    expected = coefficients(FERMION, 1, d=3, irrep=[l])
    assert derive(FERMION, d=3).limit(l=l).solve(1) == expected
    assert derive(FERMION, d=3).subs(l=l).solve(1) == expected
    assert coefficients(FERMION, 1, d=3).limit(l=l) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spins", "options", "irrep"),
    [
        (WEYL, D4, "1/2,-1/2"),
        (FERMION, D3, "1/2"),
        ("1/2,1/2,0,0", D3, "0"),
        ("1,0,0,0", HELICITY, "0"),
    ],
)
@pytest.mark.parametrize("second", ["-Delta12", 0])
def test_removing_factors_at_tied_differences_changes_no_coefficient(spins, options, irrep, second):
    given = options | {"irrep": irrep, "delta": "37/7"}
    first = {"Delta12": "2/3" if second else 0}
    tied = derive(spins, **given).limit(Delta34=second, **({} if second else first)).solve(4)
    delta34 = str(second).replace("Delta12", "2/3")
    expected = coefficients(spins, 4, delta12=first["Delta12"], delta34=delta34, **given)
    assert [x.values for x in tied.subs(**first)] == [x.values for x in expected]


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ("h=inf", "needs O(d)"),
        ("d=inf", "needs O(d)"),
        ("d=4", "d is already 3"),
        ("l=2", "half-integer"),
        ("l=-1/2", "positive half-integer"),
        ("l=1/3", "half-integer"),
    ],
)
def test_what_a_fermion_has_no_limit_in_is_refused_in_one_line(capsys, limit, cause):
    assert main(["coefficients", FERMION, "--d", "3", "--order", "1", "--limit", limit]) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_bosons_take_no_half_integer_l():
    with pytest.raises(InputError, match="l must be"):
        derive("1/2,1/2,0,0", d=3).limit(l="1/2")
