"""The dots of the helicity basis, as they are solved, printed and written, against the matrices."""

import runpy
import shlex
import subprocess
import sys
from fractions import Fraction

import mpmath
import pytest
import sympy
from helpers import ROOT
from helpers.representations import operators
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import casimir_cas
from casimir_cas.cli import main
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.rotations import Rotations
from casimir_cas.pairs.basis import basis_of
from casimir_cas.recurrence import boundary, products, store
from casimir_cas.recurrence.dots import RECURRENCE, Dot
from casimir_cas.support.errors import InputError, TooLargeError
from recurrences_generated.__main__ import HELICITY_CASES

SHIPPED = ROOT / "recurrences_generated"
VALUES = {"delta": Fraction(37, 7), "delta12": Fraction(1, 3), "delta34": Fraction(2, 5)}
NAMED = {name.capitalize(): x for name, x in VALUES.items()}
WEYL = "[1/2,1/2],0,0,[1/2,-1/2]"

# Each reaches the lowest j that it has within a level or two.
CASES = [
    ("1/2,0,1/2,0", {"d": 3}, "1/2"),
    ("1/2,1/2,1/2,1/2", {"d": 3, "sector": 2}, "1"),
    (WEYL, {"d": 4}, "1/2,-1/2"),
    ("0,0,0,0", {"d": 4, "group": "spin"}, "0"),
    ("0,0,0,0", {"d": 4, "basis": "helicity"}, "0"),
    ("0,0,0,0", {"d": 2, "basis": "helicity"}, "1"),
    ("1,0,0,0", {"d": 3, "basis": "helicity"}, "1"),
    ("1/2,0,0,1/2", {"d": 5}, "1/2"),
    pytest.param("[1,1],0,[1,1],0", {"d": 4}, "1", marks=pytest.mark.slow),
    ("[1,1],0,0,1", {"d": Fraction(7, 2)}, "1,1"),
]
cases = pytest.mark.parametrize(("spins", "options", "irrep"), CASES)


def weights(coefficients):
    """For each block, its numbers by `(s, m, j)`."""
    return [
        {(x["s"], x["m"], Fraction(x["j"])): Fraction(x["value"]) for x in block["coefficients"]}
        for block in coefficients.as_json()["blocks"]
    ]


def by_matrices(spins, options, irrep, order):
    return weights(casimir_cas.coefficients(spins, order=order, irrep=irrep, **options, **VALUES))


def test_no_word_has_more_moves_than_the_low_spins_allow_for():
    assert products._moves_after(()) == boundary.MOST_MOVES


@cases
def test_solving_at_low_spins(spins, options, irrep):
    solved = casimir_cas.derive(spins, irrep=irrep, **options, **VALUES).solve(6)
    assert weights(solved) == by_matrices(spins, options, irrep, 6)


@st.composite
def small_sectors(draw, group, d):
    left = draw(operators(Rotations(d if group == "spin" else None), most=1))
    right = draw(operators(Rotations(d if group == "spin" else None), 1, left.is_fermionic))
    spins = f"{left.as_spin()},0,0,{right.as_spin()}"
    options = {"d": d, "group": group, "basis": "helicity"}
    try:
        basis = basis_of(Parameters.read(spins, **options))
    except InputError:
        assume(False)
    assume(len(basis.numbers) <= 9)
    s = draw(st.sampled_from(basis.numbers))
    irrep = Irrep(boundary.least_spin(basis, s) + draw(st.integers(0, 1)), basis.place(s).tail)
    assume(group == "spin" or irrep.exists_in(d))
    return spins, options, str(irrep)


GROUPS = [*(("spin", d) for d in (3, 4, 5, 6)), *(("orthogonal", d) for d in (2, 3, 4, 7))]


@pytest.mark.slow
@pytest.mark.parametrize(("group", "d"), GROUPS)
@pytest.mark.parametrize("examples", [2, pytest.param(6, marks=pytest.mark.slow)])
def test_dots_and_matrices_agree_for_any_representations(group, d, examples):
    @settings(max_examples=examples, derandomize=True, deadline=None)
    @given(small_sectors(group, d))
    def check(case):
        spins, options, irrep = case
        solved = casimir_cas.derive(spins, irrep=irrep, **options, **VALUES).solve(6)
        assert weights(solved) == by_matrices(spins, options, irrep, 6)

    check()


def applying(equations, least_spin, spins):
    """For each `s` and `j` that exist, the printed equation that holds there."""
    by_place = {(x.s, x.where): x for x in equations}
    assert all("limit" not in x.where for x in equations)
    for s, j in ((s, j) for s in least_spin for j in spins if j >= least_spin[s]):
        yield j, by_place.get((s, f"j = {j}"), by_place[s, ""])


def least_spins(recurrence):
    """By the rule that the notes state."""
    return {
        x.s: max(Fraction(str(abs(y))) for y in (0, *x.left.helicity[:1], *x.right.helicity[:1]))
        for x in recurrence.structures
    }


def number(value, **at):
    for name, x in at.items():
        value = value.subs({name: value.field(x.numerator) / x.denominator})
    return Fraction(str(value.number()))


def check_printed(recurrence, w):
    least = least_spins(recurrence)
    for j, relation in applying(recurrence, least, {j for _, _, j in w}):
        terms = {x: y for x, y in relation.terms.items() if j + x.j >= least[x.s]}
        for m in range(8):
            parts = ((y, w.get((x.s, m + x.m, j + x.j))) for x, y in terms.items())
            assert sum(number(y, j=j, m=m) * x for y, x in parts if x) == 0, (relation.title, m, j)


@cases
def test_what_is_printed_is_true(spins, options, irrep):
    recurrence = casimir_cas.derive(spins, irrep=irrep, **options, **VALUES)
    check_printed(recurrence, by_matrices(spins, options, irrep, 7)[-1])


@cases
def test_the_series_solves_the_radial_equations(spins, options, irrep):
    request = {"irrep": irrep, **options, **VALUES}
    least = least_spins(casimir_cas.derive(spins, **request))
    w, equations = by_matrices(spins, options, irrep, 5)[0], casimir_cas.pde(spins, **request)
    for j, equation in applying(equations.equations, least, {j for _, _, j in w}):
        total = [0] * 6
        for term, value in equation.terms.items():
            for (power,), x in value.collect("r").items():
                for m in range(6 + term.r - power):
                    if y := w.get((term.s, m, j + term.j)):
                        for k in range(term.r):
                            y *= VALUES["delta"] + m - k
                        total[m + power - term.r] += number(x, j=j) * y
        assert not any(total)


def test_radial_equations_in_sympy():
    r, j, delta = sympy.symbols("r j Delta")
    equations = casimir_cas.pde("0,0,0,0", d=3, group="spin", irrep=0, delta12=0, delta34=0)
    w = casimir_cas.coefficients("0,0,0,0", 2, d=3, group="spin", irrep=0, delta12=0, delta34=0)
    terms = w.as_json()["blocks"][0]["coefficients"]

    def series(r, j):
        values = ((sympy.sympify(x["value"]), x["m"]) for x in terms if x["j"] == j)
        return sum((x * r**delta * r**m for x, m in values), sympy.S.Zero)

    residue = equations.as_sympy()[0].subs(j, 0).replace(sympy.Function("W1"), series).doit()
    powers = sympy.Poly(sympy.cancel(sympy.expand(sympy.expand(residue) / r**delta)), r).monoms()
    assert min(powers) == (4,)
    assert "W1(r, j+2)" in equations.select(equation=1).text()
    assert "D[W1[r, j+2], {r, 2}]" in equations.mathematica()


def test_low_relations_are_printed_only_where_they_differ():
    assert not any(x.where for x in casimir_cas.derive("1/2,0,1/2,0", d=3))
    weyl = casimir_cas.derive(WEYL, d=4)
    assert "j = 1/2" in {x.get("where") for x in weyl.as_json()["relations"]}
    assert "at j = 1/2, relation 1" in weyl.text()
    lowest = weyl.select(relation=1, dot=(1, -1, -1)).as_json()["relations"][1]
    assert (lowest["where"], lowest["terms"][0]["coefficient"]) == ("j = 1/2", "0")


def test_a_relation_with_a_pole_in_this_d_keeps_h():
    j, h = RECURRENCE.gens("j", "h")
    relations = {1: {Dot(1, 0, 0): RECURRENCE.one, Dot(1, -1, 1): 1 / (j + h - 3)}}
    request = Parameters.read("0,0,0,0", d=4, basis="helicity")
    (kept,) = boundary.replacements(relations, {}, request)
    assert (kept.j, kept.keeps_h, kept.terms[Dot(1, -1, 1)]) == (1, True, 1 / (h - 2))


def test_sectors():
    whole = casimir_cas.derive("1/2,1/2,1/2,1/2", d=3)
    one = casimir_cas.derive("1/2,1/2,1/2,1/2", d=3, sector="1,0")
    assert [x.terms for x in one] == [whole.relation(s).terms for s in (10, 11, 12)]
    for text in (one.text(), one.mathematica(), casimir_cas.pde(one.spins, d=3, sector=2).text()):
        assert "sector 2: total spins (1) and (0)" in text.lower()
    with pytest.raises(InputError, match="from 10 to 12"):
        one.select(relation=1)


def test_the_size_check_counts_sector_by_sector():
    store.check_size(basis_of(Parameters.read("2,2,2,2", d=3, group="spin")))
    with pytest.raises(TooLargeError):
        store.check_size(basis_of(Parameters.read("8,8,8,8", basis="helicity")))


@pytest.mark.parametrize(
    "call",
    [
        lambda: casimir_cas.derive("1/2,0,1/2,0", d=3, frame="short"),
        lambda: casimir_cas.pde("1/2,0,1/2,0", d=3, frame="short"),
        lambda: casimir_cas.pde("1/2,0,1/2,0", "g", d=3),
        lambda: casimir_cas.pde("1/2,0,1/2,0", "F", d=3),
    ],
)
def test_what_needs_the_papers_basis_is_refused(call):
    with pytest.raises(InputError, match="need the paper's basis"):
        call()


@cases
def test_modules_give_the_coefficients(spins, options, irrep, tmp_path):
    case = Parameters.read(spins, **options).bare()
    path = casimir_cas.write_module(spins, tmp_path, **case.choices(), **case.values())
    module, h = runpy.run_path(str(path)), Fraction(options["d"]) / 2
    solved = [module["solve"](irrep, s, 5, h=h, **NAMED) for s in module["blocks"](irrep)]
    assert solved == by_matrices(spins, options, irrep, 5)


@pytest.mark.parametrize(("spins", "d"), HELICITY_CASES.items())
def test_what_is_shipped_is_fresh_and_says_how_to_remake_it(spins, d, tmp_path):
    fresh = casimir_cas.write_module(spins, tmp_path, d=d)
    text = (SHIPPED / fresh.name).read_text()
    assert fresh.read_text() == text, "stale; run: python -m recurrences_generated"
    (command,) = (x.strip() for x in text.splitlines() if x.startswith("    casimir derive"))
    assert command == shlex.join(shlex.split(command))
    assert not main([*shlex.split(command)[1:], "--check", "--out", str(SHIPPED)])


def test_blocks_of_several_sectors_come_in_the_order_of_their_labels():
    module = runpy.run_path(str(SHIPPED / "spins_1o2_1o2_1o2_1o2_spin3.py"))
    for l in (0, 2):
        solved = [module["solve"](l, s, 2, **NAMED) for s in module["blocks"](l)]
        assert solved == by_matrices("1/2,1/2,1/2,1/2", {"d": 3}, l, 2)


def test_a_module_takes_any_kind_of_number():
    module = runpy.run_path(str(SHIPPED / "spins_1o2_0_1o2_0_spin3.py"))
    solve, half = module["solve"], Fraction(1, 2)
    exact = solve(half, 1, 2, **NAMED)
    for irrep in ("1/2", 0.5, (half, 0), sympy.Rational(1, 2), mpmath.mpf(0.5)):
        assert solve(irrep, 1, 2, **NAMED) == exact
    rounded = solve(half, 1, 2, **NAMED | {"Delta": mpmath.mpf(37) / 7})
    assert [float(rounded[x]) for x in exact] == pytest.approx([*map(float, exact.values())])
    l = sympy.Symbol("l")
    symbolic = solve(l, 1, 1, sympy.factor, **NAMED)
    assert symbolic[2, 1, l].subs(l, half) == exact[2, 1, half]
    terms = module["relation"](1, 2, "1/2", half, **NAMED)
    assert sum(x * exact.get((t, 2 + m, half + j), 0) for (t, m, j), x in terms.items()) == 0
    for irrep in (1, "-1/2", "1/2,1/2", "l", "1/3"):
        with pytest.raises(ValueError, match=r"cannot be exchanged|give l"):
            module["blocks"](irrep)
    with pytest.raises(ValueError, match="h = 3/2 only"):
        solve(half, 1, 2, h=2, **NAMED)


def test_a_module_needs_only_the_standard_library():
    call = "x.solve('5/2', 1, 1, Delta=5, Delta12=1, Delta34=2)[1, 1, x.Fraction(7, 2)]"
    script = f"import spins_1o2_0_1o2_0_spin3 as x; print({call})"
    result = subprocess.run(
        [sys.executable, "-BS", "-c", script], cwd=SHIPPED, capture_output=True, text=True
    )
    w = casimir_cas.coefficients("1/2,0,1/2,0", 1, d=3, irrep="5/2", delta=5, delta12=1, delta34=2)
    assert Fraction(result.stdout) == weights(w)[0][1, 1, Fraction(7, 2)], result.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spins", "options", "irrep", "limit"),
    [
        ("1/2,0,1/2,0", {"d": 3}, "1/2", "Delta"),
        ("1/2,0,1/2,0", {"d": 3}, "l", "l"),
        ("1/2,1/2,1/2,1/2", {"d": 3, "sector": 2}, "l", "l"),
        (WEYL, {"d": 4}, "1/2,-1/2", "Delta"),
        (WEYL, {"d": 4}, "l,-1/2", "l"),
        ("1,0,0,0", {"basis": "helicity"}, "1", "h"),
        ("1,0,0,0", {"basis": "helicity", "d": 4}, "1", "Delta"),
    ],
)
def test_the_module_of_a_limit_solves_it(spins, options, irrep, limit, tmp_path):
    recurrence = casimir_cas.derive(spins, irrep=irrep, **options).limit(**{limit: "inf"})
    module = runpy.run_path(str(recurrence.write(tmp_path / "limit.py")))
    free = {name: x for name, x in NAMED.items() if name != limit}
    solved = [module["solve"](irrep, s, 4, **free) for s in module["blocks"](irrep)]
    blocks = recurrence.subs(**free).solve(4).as_json()["blocks"]
    assert solved == [
        {
            (x["s"], x["m"], Fraction(str(x["j"]).replace("l", "") or 0)): Fraction(x["value"])
            for x in block["coefficients"]
        }
        for block in blocks
    ]


@cases
def test_what_is_printed_for_equal_dimensions_is_true(spins, options, irrep):
    request = {"irrep": irrep, **options, "delta": VALUES["delta"], "delta12": 0, "delta34": 0}
    w = weights(casimir_cas.coefficients(spins, 7, **request))[-1]
    check_printed(casimir_cas.derive(spins, **request), w)
