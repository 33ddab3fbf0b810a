"""`coefficients` and `series`: choosing blocks, the three constraints, limits, and their cost.

That whole series are conserved is tested in test_conserved_couplings.py.
"""

import re

import numpy as np
import pytest
import sympy
from helpers import GENERIC, json_of, levels_of, read_mathematica, run_command, same
from independent.conservation import vanishes
from independent.polynomials import parse

import casimir_cas
from casimir_cas.cylinder.variables import CYLINDER
from casimir_cas.recurrence import store

slow = pytest.mark.slow
DELTA = sympy.Symbol("Delta")
ALL = {"conserved": "all", "identical": True}
EQUAL = {"delta12": 0, "delta34": 0}


@pytest.mark.parametrize("block", [2, "2", "1,2", "1 2", "(1, 2)", (1, 2), np.array([1, 2])])
def test_a_block_is_chosen_by_number_or_label(block):
    assert casimir_cas.coefficients((1, 1, 1, 1), 0, block=block).labels == ("(1,2)",)


@pytest.mark.parametrize("block", [0, 26, "1,6", "", "1,2,3", True, "x\ny"])
def test_a_block_that_does_not_exist_is_refused(block):
    with pytest.raises(casimir_cas.InputError, match=r"has no block .* from 1 to 25"):
        casimir_cas.coefficients((1, 1, 1, 1), 0, block=block)


@pytest.mark.parametrize(
    "line",
    [
        "coefficients 1,2,1,1 --order 1 --irrep 2 --block 1",
        "coefficients 1,2,1,1 --order 1 --irrep 2 --block 1 --frame short",
        "coefficients 1,2,1,1 --order 2 --block 1 --limit delta=inf --limit delta12=0",
        "series 1,2,1,1 --order 1 --irrep 1 --block 1 --d 3 --frame short",
    ],
)
def test_new_spins_need_no_dots(capsys, monkeypatch, line):
    monkeypatch.delattr(store, "relations")
    assert len(json_of(capsys, line)["blocks"]) == 1


@pytest.mark.parametrize("frame", ["paper", "short"])
@pytest.mark.parametrize("values", [{"irrep": "l,1"}, {"irrep": 1, "d": 3} | EQUAL])
def test_large_delta_is_the_same_in_both_forms(frame, values):
    matrix = casimir_cas.coefficients((1, 0, 1, 0), 3, frame=frame, **values).limit(Delta="inf")
    dots = casimir_cas.derive((1, 0, 1, 0), frame=frame, **values).limit(Delta="inf").solve(3)
    assert matrix.as_json() == dots.as_json()


def test_work_that_would_run_away_is_refused():
    with pytest.raises(casimir_cas.TooLargeError, match="order 9 of 196 blocks, with Delta, "):
        casimir_cas.coefficients((2, 2, 2, 2), 9)
    with pytest.raises(casimir_cas.TooLargeError, match="order 500 of 196 blocks"):
        casimir_cas.series((2, 2, 2, 2), 500, irrep=4, **GENERIC)


# Constraints


def test_a_conserved_block_is_the_combination_that_its_couplings_say():
    given = {"irrep": 2, "d": 5, "delta12": "1/3", "delta34": "1/5"}
    (block,) = casimir_cas.coefficients((1, 0, 1, 0), 2, conserved="all", **given)
    sides = casimir_cas.couplings((1, 0, 1, 0), conserved="all", **given)
    weights = [x * y for x in sides.weights() for y in sides.weights(side="right")]
    plain = casimir_cas.coefficients((1, 0, 1, 0), 2, **given)
    for state in {state for x in plain for state in x.as_sympy()} | set(block.as_sympy()):
        assert same(
            block.w(*state), sum(a * x.w(*state) for a, x in zip(weights, plain, strict=True))
        )


def test_every_format_states_the_options_and_the_couplings(capsys):
    for command in ("coefficients", "series"):
        line = f"{command} 1,1,0,0 --order 0 --irrep 0 --d 3 --conserved 1 --identical --reduce"
        for form in ("text", "latex", "mathematica"):
            out = " ".join(run_command(capsys, f"{line} --format {form}")[1].split())
            options = r"conserved\D+1,2.*identical.*(reduce = true|polarisations of)"
            assert re.search(options, out) and ("v_{1} = " if form == "latex" else "v[1] = ") in out
        assert read_mathematica(out)
        found = json_of(capsys, line)
        assert (found["conserved"], found["parameters"]["delta12"]) == ("1,2", "0")
        assert "p = 1 is -(Delta - 4) [z1n z2n] + (Delta - 2) [z1z2]" in found["notes"]
    assert "conserved = 1" in str(casimir_cas.coefficients((1, 0, 0, 0), 1, conserved=1).diagram())


def test_an_irrep_without_blocks_says_why(capsys):
    line = "series 1,1,1,1 --order 1 --irrep 3 --conserved all --identical"
    status, out, err = run_command(capsys, line)
    assert status and not out
    assert "irrep (3) has no block: no coupling of operators 1 and 2" in err


def test_a_symbolic_spin_has_an_even_and_an_odd_case():
    given = {"d": 5, "delta": "31/7"} | ALL
    both = casimir_cas.coefficients((1, 1, 1, 1), 1, irrep="l,1", **given)
    assert both.labels == ("(1,1,even)", "(1,1,odd)")
    for l, block in zip((4, 5), both, strict=True):
        (definite,) = casimir_cas.coefficients((1, 1, 1, 1), 1, irrep=(l, 1), **given)
        put = [sympy.Tuple(*x, w).subs("l", l) for x, w in block.as_sympy().items()]
        assert {x[:3]: x[3] for x in put if x[3]} == definite.as_sympy()
    odd = casimir_cas.coefficients((1, 1, 1, 1), 1, irrep="l,1", block="1,1,odd", **given)
    assert odd.limit(l=5)[0] == definite


def test_a_conserved_block_is_rescaled_for_large_delta():
    finite = casimir_cas.coefficients((1, 0, 1, 0), 2, irrep=1, d=3, conserved="all", **EQUAL)
    large = finite.limit(Delta="inf")
    assert "block (1,1) is first divided by Delta^2" in large.notes
    limits = {x: sympy.limit(w / DELTA**2, DELTA, "oo") for x, w in finite[0].as_sympy().items()}
    assert large[0].as_sympy() == {x: w for x, w in limits.items() if w}
    with pytest.raises(casimir_cas.InputError, match="a limit is a number or delta=inf"):
        casimir_cas.coefficients((1, 0, 1, 0), 1, conserved="all").limit(l="inf")


def test_the_stress_tensor_is_a_pole_only_without_the_constraints():
    given = {"irrep": 2, "d": 3, "reduce": True}
    with pytest.raises(casimir_cas.SingularError, match=r"pole of all 25 blocks.*--conserved$"):
        casimir_cas.coefficients((1, 1, 1, 1), 1, delta=3, **given, **EQUAL)
    nearby = casimir_cas.coefficients((1, 1, 1, 1), 1, **given, **ALL)
    for exact, block in zip(nearby.limit(Delta=3), nearby, strict=True):
        values = {x: w.subs(DELTA, 3) for x, w in block.as_sympy().items()}
        assert exact.as_sympy() == {x: w for x, w in values.items() if w}


# Integer d


@pytest.mark.parametrize(
    ("spins", "d", "irrep", "count"),
    [
        ((1, 1, 1, 1), 3, (2, 1), 41),
        ((1, 1, 1, 1), 2, 1, 16),
        ((2, 0, 2, 0), 2, 2, 4),
        ((2, 0, 2, 0), 3, 2, 13),
        pytest.param((2, 2, 2, 2), 3, 4, 313, marks=slow),
    ],
)
def test_a_reduced_series_is_the_same_function_in_fewer_monomials(spins, d, irrep, count):
    given = GENERIC | {"d": d, "block": 1}
    (whole,), (few,) = (levels_of(spins, 4, irrep, reduce=x, **given) for x in (False, True))
    assert whole != few
    for a, b in zip(whole, few, strict=True):
        difference = CYLINDER.polynomial(a) - CYLINDER.polynomial(b)
        assert vanishes(str(difference.numerator), d=d)
    assert len({monomial for level in few for monomial in parse(level)}) <= count


def test_reduced_coefficients_are_finite_where_the_papers_are_not():
    given = GENERIC | {"d": 3, "irrep": (3, 1), "block": 1}
    with pytest.raises(casimir_cas.SingularError, match="has a pole at d = 3"):
        casimir_cas.coefficients((1, 1, 1, 1), 3, **given)
    reduced = casimir_cas.coefficients((1, 1, 1, 1), 3, reduce=True, **given)
    assert "the w of irrep (1,1,1) multiply its seed divided by 2*h - 3" in reduced.notes
    assert len({s for s, _, j in reduced[0].as_sympy() if j > 1}) == 41


def test_a_null_state_that_does_not_exist_in_d_dimensions_makes_no_pole():
    """From (2,1), a box in the second row gives (2,2), which is null at Δ = 0."""
    given = GENERIC | {"d": 3, "delta": 0}
    with pytest.raises(casimir_cas.SingularError, match=r"in irrep \(2,2\) is a null state"):
        levels_of((2, 0, 2, 0), 1, (2, 1), **given)
    exact = casimir_cas.series((2, 0, 2, 0), 1, irrep=(2, 1), reduce=True, **given)
    nearby = casimir_cas.series(
        (2, 0, 2, 0), 1, irrep=(2, 1), reduce=True, **given | {"delta": None}
    )
    for a, b in zip(exact, nearby, strict=True):
        assert a.levels[1] != 0 and same(a.levels[1], b.levels[1].subs(DELTA, 0))


def test_a_reduced_series_needs_a_definite_irrep_before_any_work():
    with pytest.raises(casimir_cas.InputError, match="a definite irrep is needed"):
        casimir_cas.series((2, 2, 2, 2), 30, irrep="l", d=3, reduce=True)
