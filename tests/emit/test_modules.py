"""Generated modules: fresh, small, self-contained, and giving the library's numbers."""

import importlib
import runpy
import subprocess
import sys
from fractions import Fraction

import mpmath
import pytest
import sympy
from helpers import GENERIC, PAPER_CASES, ROOT, same

import casimir_cas
from casimir_cas.emit.python.formula import formula
from casimir_cas.pairs.basis import paper
from casimir_cas.recurrence import store
from casimir_cas.recurrence.dots import RECURRENCE
from casimir_cas.support import files

SHIPPED = ROOT / "recurrences_generated"
VALUES = {"h": GENERIC["d"] / 2, "Delta": GENERIC["delta"]}
VALUES |= {"Delta12": GENERIC["delta12"], "Delta34": GENERIC["delta34"]}


def load(spins, frame="paper"):
    return runpy.run_path(str(SHIPPED / f"{store.case_name(paper(spins), frame)}.py"))


@pytest.mark.parametrize("frame", ["paper", "short"])
@pytest.mark.parametrize("spins", PAPER_CASES)
def test_what_is_shipped_is_fresh(spins, frame, tmp_path):
    stale = "stale; run: python -m recurrences_generated"
    fresh = casimir_cas.write_module(spins, tmp_path, frame=frame)
    assert fresh.read_text() == (SHIPPED / fresh.name).read_text(), stale
    assert store.shipped_slices(paper(spins), frame) == store.derived_slices(paper(spins), frame), (
        stale
    )


def test_module_sizes():
    assert sum(path.stat().st_size for path in SHIPPED.glob("*.py")) <= 4e6
    assert (SHIPPED / "spins_2_0_2_0.py").stat().st_size <= 0.6e6


@pytest.mark.slow
def test_the_size_of_four_vectors(tmp_path):
    assert casimir_cas.write_module((1, 1, 1, 1), tmp_path).stat().st_size <= 5e6


def test_a_module_needs_only_the_standard_library():
    script = (
        "import spins_1_0_1_0 as x; from fractions import Fraction as F;"
        "print(x.solve((2, 1), 5, 1, h=F(3, 2), Delta=5, Delta12=1, Delta34=2)[5, 1, 3])"
    )
    result = subprocess.run(
        [sys.executable, "-BS", "-c", script], cwd=SHIPPED, capture_output=True, text=True
    )
    # The paper's -Δ12 Δ34 l (2h+l-3) / ((l+1)(h+l-1)(Δ+l)).
    assert result.stdout.strip() == "-16/105", result.stderr


@pytest.mark.parametrize(
    ("spins", "frame", "irrep", "order"),
    [
        ((0, 0, 0, 0), "paper", 1, 12),
        ((1, 0, 0, 0), "short", 2, 9),
        ((1, 0, 1, 0), "paper", (1, 1), 6),
        ((2, 0, 2, 0), "paper", 0, 3),
        ((2, 0, 2, 0), "short", (1, 1), 2),
    ],
)
def test_a_module_runs_like_the_library(spins, frame, irrep, order):
    module = load(spins, frame)
    expected = casimir_cas.coefficients(spins, order, irrep=irrep, frame=frame, **GENERIC)
    for s, block in zip(module["blocks"](irrep), expected, strict=True):
        found = module["solve"](irrep, s, order, **VALUES)
        assert {type(value) for value in found.values()} == {Fraction}
        assert found == block.as_sympy()


def test_a_module_gives_whole_relations():
    module, at = load((2, 0, 2, 0)), VALUES | {"m": 3, "j": 9}
    recurrence = casimir_cas.derive((2, 0, 2, 0), irrep=(4, 1), **GENERIC)
    for s in (1, 3, 4, 12):
        found = module["relation"](s, irrep=(4, 1), **at)
        terms = recurrence.relation(s).terms.items()
        expected = {dot: x.subs({"m": 3, "j": 9}).number() for dot, x in terms}
        assert {dot: str(x) for dot, x in found.items()} == {
            dot: str(x) for dot, x in expected.items()
        }


def test_a_module_computes_with_mpmath_and_sympy():
    solve = load((1, 0, 0, 0))["solve"]
    exact = solve(1, 2, 4, **VALUES)
    with mpmath.workdps(50):
        floats = solve(1, 2, 4, **VALUES | {"Delta": mpmath.mpf(31) / 7})
        assert all(
            abs(floats[k] * x.denominator / x.numerator - 1) < 1e-45 for k, x in exact.items()
        )
    assert solve(sympy.Integer(1), 2, 4, **VALUES) == solve(1.0, 2, 4, **VALUES) == exact
    symbols = {name: sympy.Symbol(name) for name in VALUES}
    found = solve(sympy.Symbol("l"), 2, 1, simplify=sympy.factor, **symbols)
    expected = casimir_cas.coefficients((1, 0, 0, 0), 1)[1].as_sympy()
    assert found.keys() == expected.keys()
    assert all(same(found[key], value) for key, value in expected.items())


@pytest.mark.parametrize("name", ["spins_0_0_0_0", "spins_1_1_1_1_matrix"])
def test_a_module_refuses_an_unknown_keyword(name):
    module = importlib.import_module(f"recurrences_generated.{name}")
    with pytest.raises(TypeError, match="no parameter d; they are h, Delta"):
        module.solve(0, 1, 1, h=Fraction(7, 4), Delta=5, Delta12=0, Delta34=0, d=4)


def test_a_module_refuses_what_it_cannot_do():
    solve = load((1, 0, 1, 0))["solve"]
    with pytest.raises(ZeroDivisionError, match="singular"):
        solve(2, 1, 3, h=Fraction(3, 2), Delta=3, Delta12=0, Delta34=0)
    with pytest.raises(ZeroDivisionError, match="singular"):
        solve(1, 1, 3, **VALUES | {"h": 1})
    for h in (sympy.Symbol("h"), 1.7):
        with pytest.raises(ZeroDivisionError, match="singular"):
            solve(2, 1, 1, h=h, Delta=2 * h, Delta12=1, Delta34=1)
    with pytest.raises(ValueError, match="number or a tuple"):
        solve("2,1", 1, 3, **VALUES)
    with pytest.raises(ValueError, match="start from"):
        solve(0, 4, 3, **VALUES)
    with pytest.raises(ValueError, match="cannot be exchanged"):
        solve((2, 2), 1, 3, **VALUES)


def test_a_specialised_recurrence_is_written_and_keeps_its_values(tmp_path):
    recurrence = casimir_cas.derive((1, 0, 0, 0), d=GENERIC["d"], delta12=GENERIC["delta12"])
    solve = runpy.run_path(str(recurrence.write(tmp_path / "special.py")))["solve"]
    free = {name: VALUES[name] for name in ("Delta", "Delta34")}
    assert solve(1, 1, 5, **free) == load((1, 0, 0, 0))["solve"](1, 1, 5, **VALUES)
    with pytest.raises(ValueError, match="Delta12 = 1/3 only"):
        solve(1, 1, 5, Delta12=0, **free)


def test_a_very_long_sum_compiles():
    text = " + ".join(f"{k + 2}*j^{k % 70}*h^{k // 70}" for k in range(1, 4000))
    value = RECURRENCE.polynomial(f"Delta12*({text}) + c")
    powers = {f"{x}{n}": 1 for x in "jh" for n in ["", *range(70)]}
    found = eval(formula(value), powers | {"D12": 1, "c": 0})
    assert found == (sum(range(3, 4002)), 1)


def test_a_stored_module_of_format_1_still_runs_and_is_current(tmp_path):
    """The fixture is a module as first released. It is never remade."""
    path = ROOT / "tests/data/module_format_1.py.txt"
    (_, block) = casimir_cas.coefficients((1, 0, 0, 0), 4, irrep=1, **GENERIC)
    assert runpy.run_path(str(path))["solve"](1, 2, 4, **VALUES) == block.as_sympy()
    copy = tmp_path / "spins_1_0_0_0.py"
    copy.write_text(path.read_text())
    assert casimir_cas.check_module((1, 0, 0, 0), tmp_path)
    files.write_sealed(copy, files.read_sealed(path).replace("(j + h - 2)", "(j + h - 3)", 1))
    assert not casimir_cas.check_module((1, 0, 0, 0), tmp_path)


def test_numbers_longer_than_python_reads_in_decimal(tmp_path):
    huge = Fraction(10**5000, 3)
    recurrence = casimir_cas.derive((0, 0, 0, 0), delta12=huge)
    solve = runpy.run_path(str(recurrence.write(tmp_path / "huge.py")))["solve"]
    free = {name: VALUES[name] for name in ("h", "Delta", "Delta34")}
    assert solve(1, 1, 3, **free) == load((0, 0, 0, 0))["solve"](1, 1, 3, Delta12=huge, **free)
    with pytest.raises(ValueError, match="for Delta12 = FIXED"):
        solve(1, 1, 3, Delta12=1, **free)


def test_a_generic_recurrence_writes_the_generic_module(tmp_path):
    written = casimir_cas.derive((1, 0, 0, 0)).write(tmp_path / "copy.py")
    assert written.read_text() == (SHIPPED / "spins_1_0_0_0.py").read_text()
