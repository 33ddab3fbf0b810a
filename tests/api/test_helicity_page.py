"""The matrix form in the helicity basis: its page, its formats, and its module."""

import re
import runpy
import shutil
import subprocess
from fractions import Fraction

import mpmath
import pytest
import sympy
from helpers.helicity_reader import Reader
from helpers.representations import operators, rotation_groups
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import casimir_cas
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.pairs.blocks import all_blocks
from casimir_cas.support.errors import InputError

VALUES = {"Delta": Fraction(37, 7), "Delta12": Fraction(1, 3), "Delta34": Fraction(-2, 5)}
GIVEN = {name.lower(): x for name, x in VALUES.items()}
ORTHOGONAL = {"d": Fraction(17, 5), "basis": "helicity"}


def spin(d):
    return {"d": d, "group": "spin"}


def numbers(result):
    """Each block's `{(s, m, j): w}`, by its label."""
    return {
        block["label"]: {
            (x["s"], x["m"], Fraction(x["j"])): Fraction(x["value"]) for x in block["coefficients"]
        }
        for block in result.as_json()["blocks"]
    }


def module_of(recurrence, folder):
    return runpy.run_path(str(recurrence.write(folder / "module.py")))


@pytest.mark.parametrize(
    ("spins", "irrep", "group"),
    [
        ("2,1,1,0", "1", ORTHOGONAL),
        ("[2,1],0,1,1", "2,1", ORTHOGONAL),
        ("3/2,1,1/2,0", "1/2", spin(3)),
        ("1/2,1/2,1,0", "0", spin(3)),
        ("[1/2,1/2],1,[1/2,-1/2],0", "3/2,-1/2", spin(4)),
        ("[1,1],0,1,0", "1,1", spin(4)),
        ("3/2,0,1/2,0", "3/2,1/2", spin(5)),
        ("[1,1],0,1,0", "1", spin(5)),
        ("[1/2,1/2,1/2],0,[1/2,1/2,1/2],0", "3/2,1/2,-1/2", spin(6)),
    ],
)
def test_a_reader_can_program_the_page(spins, irrep, group):
    page = casimir_cas.derive(spins, form="matrix", irrep=irrep, **group)
    reader = Reader(page.text(), page.as_json(), **VALUES)
    rows = [*map(Fraction, irrep.split(","))]
    for block in {1, len(all_blocks(page.parameters))}:
        solved = casimir_cas.coefficients(spins, 3, irrep=irrep, block=block, **group, **GIVEN)
        ((label, expected),) = numbers(solved).items()
        assert reader.block(rows, *map(int, label[1:-1].split(",")), 3) == expected


def test_the_json_has_the_printed_closed_forms():
    page = casimir_cas.derive("[1,1],0,[1,1],0", form="matrix")
    own, sums, differences = page.as_json()["closed forms"]["xi(-a)"]
    assert own["below"] == ["4", "ell_a", "ell_a - 1"]
    assert sums["c"] == {"from": "1", "to": "R", "except": ["a"]}
    assert differences["c"] == {"from": "a + 1", "to": "R", "except": []}
    assert "prod(1/((ell_a + ell_c)*(ell_a + ell_c - 1)), c = 1 to R, c != a)" in page.text()


def test_explicit_matrices_by_sector():
    j, h = sympy.symbols("j h")
    fermions = casimir_cas.derive("1/2,1/2,1/2,1/2", d=3, form="matrix")
    assert fermions.spins == ("1/2",) * 4
    assert [x.s for x in fermions.structures] == [*range(1, 17)]
    with pytest.raises(InputError, match="4 sectors have the family"):
        fermions.matrices("j")
    named = fermions.matrices("j", sector=2)
    assert named["N(-1)"] == sympy.diag(j**2 - 1, j**2, j**2 - 1).applyfunc(sympy.factor)
    assert (named["K'"].shape, "xi(0)" in named) == ((1, 1), False)
    record = fermions.as_json()
    assert [(x["first s"], x["last s"]) for x in record["sectors"]][1] == (10, 12)
    assert record["irreps"][1]["s"] == [[10], [11], [12]]
    weyl = casimir_cas.derive("[1/2,1/2],0,[1/2,1/2],0", d=4, form="matrix", delta12=0)
    assert weyl.matrices("j,1/2")["s^2"] == sympy.Matrix([[-sympy.Rational(3, 4)]])
    assert (
        h
        in casimir_cas.derive("1,0,1,0", basis="helicity", form="matrix")
        .matrices()["K"]
        .free_symbols
    )


def test_a_large_record_leaves_explicit_matrices_to_a_sector():
    assert "irreps" not in casimir_cas.derive("3,3,3,3", basis="helicity", form="matrix").as_json()
    record = casimir_cas.derive("3,3,3,3", sector=2, form="matrix").as_json()
    assert {x["sector"] for x in record["irreps"]} == {2}


def test_h_stays_a_symbol_only_where_a_denominator_can_vanish():
    page = casimir_cas.derive("1,0,1,0", basis="helicity", form="matrix")
    assert "h stays a symbol" in page.subs(d=4).notes[0]
    assert not page.subs(d=5).notes


@pytest.mark.parametrize("group", [ORTHOGONAL, spin(3), spin(4)])
def test_every_format_of_the_equation_and_of_a_limit(group):
    large = casimir_cas.derive("1,0,1,0", form="matrix", **group).limit(Delta="inf")
    equation = casimir_cas.pde("1,0,1,0", form="matrix", delta12=sympy.Symbol("x"), **group)
    assert "K(+" in equation.text()
    assert "K(+" not in large.text()
    for result in large, equation:
        assert r"\xi^{(-" in result.latex(numbered=True, in_terms_of="d")
        assert '"closed forms" ->' in result.mathematica()
        assert result.as_sympy()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
@pytest.mark.parametrize(
    ("group", "most"), [({"basis": "helicity"}, 2), (spin(3), 2), (spin(4), 3), (spin(7), 2)]
)
def test_the_page_is_short(group, most, tmp_path):
    assert count_pages(casimir_cas.derive("3,3,3,3", form="matrix", **group), tmp_path) <= most


def count_pages(result, folder):
    (folder / "page.tex").write_text(result.latex(standalone=True))
    subprocess.run(["pdflatex", "-interaction=batchmode", "page.tex"], cwd=folder, check=True)
    log = (folder / "page.log").read_text(errors="replace")
    assert "Overfull" not in log
    return int(re.search(r"\((\d+) pages?", log)[1])


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_the_first_level_is_short_and_all_in_linear_factors(tmp_path):
    result = casimir_cas.coefficients("2,1,1,0", 1, basis="helicity")
    assert count_pages(result, tmp_path) <= 5
    factors = (x.factors() for block in result for x in block.values.values())
    assert {y.numerator.total_degree() for x in factors for y, _ in (*x.above, *x.below)} == {1}


@settings(max_examples=15)
@given(data=st.data())
def test_a_module_agrees_with_coefficients(data, tmp_path_factory):
    group = data.draw(rotation_groups())
    fermion = bool(group.d) and data.draw(st.booleans())
    outer = [data.draw(operators(group, most=1, fermion=fermion)) for _ in range(2)]
    inner = data.draw(st.sampled_from(["0", "1"]))
    spins = f"{outer[0].as_spin()},{inner},0,{outer[1].as_spin()}"
    options = spin(group.d) if group.d else ORTHOGONAL
    try:
        recurrence = casimir_cas.derive(spins, form="matrix", **options)
    except InputError:
        assume(False)
    tail = data.draw(st.sampled_from(recurrence.parameters.tails))
    first = max(abs(tail[0]), outer[0].l - int(outer[0].l)) + data.draw(st.integers(0, 2))
    irrep, module = str(Irrep(first, tail)), module_of(recurrence, tmp_path_factory.mktemp("m"))
    rows = irrep.split(",")
    assume(starts := module["blocks"](rows))
    assert len(starts) == len(all_blocks(recurrence.subs(irrep=irrep).parameters))
    k = data.draw(st.integers(0, len(starts) - 1))
    expected = casimir_cas.coefficients(spins, 2, irrep=irrep, block=k + 1, **options, **GIVEN)
    assert [module["solve"](rows, starts[k], 2, **VALUES)] == [*numbers(expected).values()]


@pytest.mark.parametrize(
    ("spins", "irrep", "d"), [("1,0,1,0", 0, 3), ("1,1,1,0", 1, 3), ("2,0,2,0", 2, 4)]
)
def test_a_module_cancels_zeros_and_poles_in_whole_d(spins, irrep, d, tmp_path):
    module = module_of(casimir_cas.derive(spins, basis="helicity", form="matrix"), tmp_path)
    expected = casimir_cas.coefficients(spins, 3, irrep=irrep, basis="helicity", d=d, **GIVEN)
    solved = [
        module["solve"](irrep, s, 3, h=Fraction(d, 2), **VALUES) for s in module["blocks"](irrep)
    ]
    assert solved == [*numbers(expected).values()]


def test_a_module_of_one_sector_at_large_delta(tmp_path):
    large = casimir_cas.derive("1/2,1/2,1/2,1/2", d=3, sector=2, form="matrix").limit(Delta="inf")
    module = module_of(large, tmp_path)
    assert module["blocks"](1) == [10, 11, 12]
    assert module["structure"](10)["sigma"] == (-1,)
    expected = numbers(large.subs(irrep=1).solve(3))
    assert [module["solve"](1, s, 3) for s in module["blocks"](1)] == [*expected.values()]


def test_a_module_takes_symbols_and_floats_and_refuses_the_rest(tmp_path):
    recurrence = casimir_cas.derive("1/2,0,1/2,0", d=3, form="matrix")
    module, l = module_of(recurrence, tmp_path), sympy.Symbol("l")
    solve = module["solve"]
    assert eval(module["__doc__"].split("\n")[-2], module)
    symbolic = casimir_cas.coefficients("1/2,0,1/2,0", 1, d=3, **GIVEN)[0].as_sympy()
    assert solve(l, 1, 1, sympy.factor, **VALUES) == symbolic
    exact = solve("5/2", 1, 2, **VALUES)
    rounded = solve(Fraction(5, 2), 1, 2, **VALUES | {"Delta": mpmath.mpf(37) / 7})
    assert all(abs(float(x) - rounded[at]) < 1e-12 for at, x in exact.items())
    for irrep in 2, "-1/2", ("5/2", "1/2"):
        with pytest.raises(ValueError, match="cannot be exchanged"):
            module["blocks"](irrep)
    with pytest.raises(ZeroDivisionError, match="singular"):
        solve("1/2", 1, 1, **VALUES | {"Delta": 1})
    with pytest.raises(ValueError, match="h = 3/2 only"):
        solve("1/2", 1, 1, h=2, **VALUES)
