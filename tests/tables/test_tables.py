"""The numbers in a table, against the Casimir method and against other programs."""

import json
import re
from fractions import Fraction
from math import factorial, log10

import mpmath
import pytest
from flint import arb, fmpq, fmpz
from helpers import REFERENCE, ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

import casimir_cas
from casimir_cas.inputs.reading import read_irrep
from casimir_cas.tables import accuracy, build, entries
from casimir_cas.tables.precision import Decimals, PrecisionLost, settle, working

pytestmark = pytest.mark.filterwarnings("ignore::casimir_cas.AccuracyWarning")

GENERIC = {"delta12": "3/10", "delta34": "-7/10"}
CONSERVED = {"conserved": "all", "identical": True, "reduce": True}


def exact_values(table, delta, irrep, **how):
    given = {
        k: x for k, x in table.settings.items() if k not in ("order", "bits", "poles", "damping")
    }
    return casimir_cas.derivatives(delta=delta, irrep=irrep, **how, **given).values


def distance(found, exact, degree):
    """The largest error in a block, over its largest derivative of that order or below."""
    assert {k: list(v) for k, v in found.items()} == {k: list(v) for k, v in exact.items()}
    errors = []
    for label, values in exact.items():
        for total in range(degree + 1):
            keys = [key for key in values if key[1] + key[2] <= max(1, total)]
            own = (key for key in keys if key[1] + key[2] == total)
            gap = max(abs(Fraction(found[label][k]) - Fraction(values[k])) for k in own)
            errors.append(gap / max(abs(Fraction(values[k])) for k in keys))
    return float(max(errors))


def error(table, delta, irrep, **how):
    found, exact = table.evaluate(delta, irrep, **how), exact_values(table, delta, irrep, **how)
    return distance(found, exact, table.settings["max_derivative"])


def assert_as_accurate_as_stated(table, offsets, least):
    for irrep, digits in table.accuracy.irreps.items():
        assert digits >= least
        bound = Fraction(str(read_irrep(irrep).unitarity_bound(fmpq(table.settings["d"]))))
        for delta in (bound + Fraction(x) for x in offsets):
            here = table.evaluate(delta, irrep).digits
            assert digits - 2 <= here <= table.accuracy.generic[irrep]
            assert error(table, delta, irrep, digits=here + 3) < 10**-here or not here


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@settings(max_examples=20)
@given(
    d=st.sampled_from([2, 3, 4, 5, "5/2"]),
    l=st.sampled_from([0, 1, 2, 9]),
    differences=st.sampled_from([(0, 0), ("7/8", "-7/8"), ("1/3", 2)]),
    degree=st.integers(1, 8),
    order=st.integers(14, 24),
    poles=st.none() | st.integers(0, 12),
    offset=st.sampled_from(["1/1000", "1/8", "5/7", "3", "17", "300"]),
)
def test_a_scalar_table_has_the_digits_it_states(d, l, differences, degree, order, poles, offset):
    how = {"order": order, "poles": poles, "delta12": differences[0], "delta34": differences[1]}
    table = casimir_cas.table("0,0,0,0", degree, d=d, irrep=l, bits=128, **how)
    assert_as_accurate_as_stated(table, [offset], least=0 if poles is not None else 3)


def assert_does_not_overrate(table, delta, irrep):
    """Neither the stored accuracy nor `.digits` may claim more than `derivatives` confirms."""
    claimed = max(table.accuracy.irreps[str(irrep)], table.evaluate(delta, irrep).digits)
    assert not claimed or error(table, delta, irrep, digits=claimed + 3) < 10**-claimed


@settings(max_examples=25)
@given(
    spins=st.sampled_from(["0,0,0,0"] * 4 + ["1,0,0,0"]),
    d=st.sampled_from([2, 3, 4, "7/2"]),
    l=st.integers(0, 2),
    differences=st.tuples(st.integers(-6, 6), st.integers(-4, 4)),
    degree=st.integers(1, 7),
    poles=st.sampled_from([None, 6]),
    damping=st.sampled_from([0, None]),
    offset=st.sampled_from([0, 0, "1e-9", "1/1000", "1/20", "1/2", 1, 2, 3]),
)
def test_the_digits_hold_at_whole_differences(
    spins, d, l, differences, degree, poles, damping, offset
):
    how = {"poles": poles, "damping": damping, "delta12": differences[0], "delta34": differences[1]}
    table = casimir_cas.table(spins, degree, d=d, irrep=l, order=14, bits=128, **how)
    delta = Fraction(str(read_irrep(l).unitarity_bound(fmpq(d)))) + Fraction(offset)
    on_a_pole = any(delta in block.poles for block in table.blocks(l).values())
    assert_does_not_overrate(table, delta + Fraction(on_a_pole, 10**20), l)


@pytest.mark.parametrize("damping", [0, None])
@pytest.mark.parametrize(
    ("l", "delta12", "delta34", "dip"),
    [(1, 2, 0, 1), (0, 4, 0, 2), (0, 6, -2, 4), (1, "2.000001", 0, "1.000001")],
)
def test_the_digits_hold_where_the_block_is_a_polynomial(l, delta12, delta34, dip, damping):
    how = {"d": 2, "irrep": l, "delta12": delta12, "delta34": delta34, "damping": damping}
    table = casimir_cas.table("0,0,0,0", 11, order=30, bits=200, **how)
    for offset in (0, "1e-6", "1/200"):
        assert_does_not_overrate(table, Fraction(dip) + Fraction(offset), l)
    assert table.evaluate("31/2", l).digits >= table.accuracy.generic[str(l)] - 1


def test_a_series_that_ends_has_only_the_digits_of_the_working_precision():
    how = {"d": 4, "irrep": 1, "delta12": 1, "order": 40, "poles": 12, "damping": 0, "bits": 200}
    table = casimir_cas.table("0,0,0,0", 8, **how)
    assert 1e-70 < error(table, "3.01", 1, digits=70) < 10**-table.accuracy.digits < 1e-40


def test_a_released_table_that_overrates_itself_is_corrected(tmp_path):
    """Release f4b1147 wrote the file."""
    path = ROOT / "tests/data/table_overrated_on_the_bound.json"
    table, written = (
        casimir_cas.load_table(path),
        json.loads(path.read_text())["accuracy"]["digits"],
    )
    assert error(table, 1, 1, digits=12) > 10**-written
    for delta in (1, "1.0001", "1.1", 4):
        assert_does_not_overrate(table, delta, 1)
    assert table.evaluate("9/2", 1).digits >= written - 1 > table.accuracy.digits
    copy = table.save(tmp_path / "copy.json")
    assert json.loads(copy.read_text())["accuracy"]["digits"] == table.accuracy.digits
    assert casimir_cas.load_table(copy) == table


def test_the_default_damping_gains_digits():
    how = {"d": 3, "irrep": 0, "order": 20, "bits": 100}
    plain, damped = (casimir_cas.table("1,0,1,0", 3, damping=x, **how) for x in (0, None))
    assert error(damped, 2, 0, digits=16) < 1e-13 < 1e-11 < error(plain, 2, 0, digits=16)


@pytest.mark.parametrize(
    ("spins", "d", "irreps", "order", "options"),
    [
        ("1,0,1,0", 3, "1,all", 12, {"conserved": "all", "poles": 6, "delta12": "1/3"}),
        ("1,1,0,0", 2, "0;2", 12, {"identical": True, "reduce": True}),
        ("1,0,1,0", 2, "1,1", 10, {"reduce": True, **GENERIC}),
        ("1,0,1,0", 4, "1", 14, {"normalization": "ope", **GENERIC}),
        slow("2,0,2,0", 4, "2,all", 14, {"poles": 8, **GENERIC}),
        slow("2,1,0,0", 3, "2", 14, {"conserved": "all", "reduce": True}),
        slow("2,2,2,2", 3, "2,1", 16, CONSERVED),
        slow("1,1,1,1", 3, "0..2,all", 14, {"poles": 8, **CONSERVED}),
        slow("1,1,1,1", 4, "2,2;1,1,1", 12, CONSERVED),
        slow("1,1,1,1", 2, "2", 12, CONSERVED),
        slow("1,1,1,1", 3, "1,1,1", 12, {"normalization": "monic"}),
        # Its couplings are symmetric only up to the identities of d = 3.
        slow("2,2,1,1", 3, "0", 14, {"poles": 10, **CONSERVED}),
    ],
)
def test_a_table_with_spin_has_the_digits_it_states(spins, d, irreps, order, options):
    table = casimir_cas.table(spins, 2, d=d, irrep=irreps, order=order, bits=100, **options)
    assert_as_accurate_as_stated(table, ["2/7"], least=3)


def test_the_ising_model_in_two_dimensions_is_not_overrated():
    how = {"d": 2, "irrep": 0, "delta12": "0.875", "delta34": "-0.875", "order": 40, "bits": 200}
    table = casimir_cas.table("0,0,0,0", 19, **how)
    found = -log10(error(table, "1/8", 0))
    assert found - 3 < table.accuracy.digits < found


def test_evaluate_says_how_many_digits_are_the_blocks():
    table = casimir_cas.table("0,0,0,0", 3, d=3, irrep=2, order=10, bits=200)
    with pytest.warns(casimir_cas.AccuracyWarning, match=r"only [5-7] of the 30 digits"):
        values = table.evaluate("7/2", 2)
    assert error(table, "7/2", 2) < 10**-values.digits
    with pytest.warns(casimir_cas.AccuracyWarning, match="does not know .* below Delta = 3"):
        assert table.evaluate("5/2", 2, digits=3).digits is None


def test_evaluate_gives_up_digits_where_a_block_passes_through_zero():
    how = {"d": 4, "irrep": 0, "delta12": "7/8", "delta34": 3, "order": 20, "poles": 10}
    table = casimir_cas.table("0,0,0,0", 0, **how, bits=200)

    def value(delta):
        return Fraction(table.evaluate(delta, 0)["(1,1)"][1, 0, 0])

    low, high = Fraction(101, 100), Fraction(2)
    assert value(low) * value(high) < 0
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if value(low) * value(middle) > 0 else (low, middle)
    digits = table.evaluate(low, 0).digits
    assert 10**-table.accuracy.digits < error(table, low, 0) < 10**-digits < 1


def test_a_comparison_catches_an_estimate_that_is_too_good(monkeypatch):
    how = {"d": 3, "irrep": "0..1", "order": 10, "bits": 200}
    estimates = accuracy.estimates
    monkeypatch.setattr(accuracy, "estimates", lambda *x: (y + 4 for y in estimates(*x)))
    assert_as_accurate_as_stated(casimir_cas.table("0,0,0,0", 3, **how), ["1/64", 1], least=4)


def test_a_table_that_fails_its_comparison_is_an_error(monkeypatch, tmp_path):
    monkeypatch.setenv("CASIMIR_CACHE_DIR", str(tmp_path))
    block_text = entries.block_text

    def with_a_wrong_sign(settings, heading, texts):
        texts[-1][0] = [str(-float(x)) for x in texts[-1][0]]
        return block_text(settings, heading, texts)

    monkeypatch.setattr(entries, "block_text", with_a_wrong_sign)
    message = r"fails its comparison.*block \(1,1\) of irrep \(2\) at Delta = .* has 0 digits"
    with pytest.raises(casimir_cas.ConvergenceError, match=message):
        casimir_cas.table("0,0,0,0", 1, d=3, irrep=2, order=10, bits=100, out=tmp_path / "t")
    assert not [*tmp_path.rglob("*.irrep"), *tmp_path.glob("t")]


def test_the_accuracy_line_says_where_each_comparison_was_made():
    stated = casimir_cas.table("1,0,0,0", 1, d=3, irrep="2..3", order=8, bits=60).accuracy
    places = re.findall(r"for block (\S+) of irrep \((\S+)\) at Delta = ([0-9/]+)", str(stated))
    assert places == [(x.label, x.irrep, x.delta) for x in stated.comparisons]
    assert len(set(places)) == len(places) > 1


def test_thirteen_poles_beat_the_digits_of_sdpbs_own_test():
    table = casimir_cas.table("0,0,0,0", 11, d=3, irrep=2, order=60, poles=12, bits=200)
    poles = table.blocks(2)["(1,1)"].poles
    assert len(poles) == 13 and max(poles) < 3
    for delta, digits in {3: 35, 4: 20, 6: 20, 33: 20}.items():
        (found,), (exact,) = (
            x.values()
            for x in (table.evaluate(delta, 2, digits=40), exact_values(table, delta, 2, digits=40))
        )
        assert all(abs(Fraction(found[k]) / Fraction(exact[k]) - 1) < 10**-digits for k in exact)


def test_folding_costs_a_high_spin_no_digits_far_above_its_bound():
    table = casimir_cas.table("0,0,0,0", 3, d=3, irrep="0;60", order=30, poles=8, bits=200)
    assert table.accuracy.irreps["60"] >= table.accuracy.irreps["0"] > 10
    assert error(table, 700, 60, digits=20) < 10 ** -table.accuracy.irreps["60"]


def test_folding_keeps_the_poles_of_the_first_levels_and_any_at_the_bound():
    def poles(**how):
        table = casimir_cas.table("0,0,0,0", 2, d=2, irrep=2, bits=100, **GENERIC, **how)
        return table.blocks(2)["(1,1)"].poles

    few = poles(order=20, poles=9)
    assert few == poles(order=9) and len(set(few)) < len(few)
    assert poles(order=20, poles=0) == (2,)


def test_the_stress_tensor_between_conserved_currents_is_finite():
    how = {"d": 3, "irrep": 2, "order": 14, "poles": 8, "bits": 100}
    table = casimir_cas.table("1,1,0,0", 2, **how, **CONSERVED)
    assert error(table, 3, 2, digits=12) < 10**-table.accuracy.digits < 1e-4
    assert all(3 not in block.poles for block in table.blocks(2).values())
    with pytest.raises(casimir_cas.SingularError):
        casimir_cas.table("1,1,1,0", 0, d=3, irrep=2, order=2, bits=30).evaluate(3, 2)


def test_an_extra_coupling_is_not_in_the_table_and_evaluate_says_so():
    table = casimir_cas.table("2,2,0,0", 0, d=3, irrep=2, order=8, bits=100, **CONSERVED)
    with pytest.warns(casimir_cas.AccuracyWarning, match="further conserved blocks at Delta = 3"):
        found = table.evaluate(3, 2, digits=1)
    exact = exact_values(table, 3, 2, digits=6)
    assert len(exact) == len(found) + 1
    assert distance(table.evaluate(3, 2), {x: exact[x] for x in found}, 0) < 1e-2


def test_a_normalization_rescales_the_same_table():
    how = {"d": 3, "irrep": 2, "order": 6, "bits": 100}
    paper, other = (
        coefficients(casimir_cas.table("0,0,0,0", 2, normalization=x, **how))
        for x in ("paper", "dolan-osborn")
    )
    assert [float(x) for x in other] == pytest.approx([float(x) * 2 / 3 for x in paper], rel=1e-14)


@pytest.mark.parametrize(
    ("spins", "d", "irreps", "differences"),
    [
        ("0,0,0,0", "3", "0..3", {}),
        ("0,0,0,0", "2", "0..2", GENERIC),
        ("0,0,0,0", "4", "0..2", GENERIC),
        ("0,0,0,0", "6", "1", {"delta12": 1, "delta34": 2}),
        ("0,0,0,0", "37/10", "0;5", GENERIC),
        ("1,0,0,0", "3", "0..2", GENERIC),
        ("1,0,0,0", "4", "0..1", {}),
        ("0,0,0,1", "2", "1", GENERIC),
        ("1,0,1,0", "3", "0..1;1,1", GENERIC),
        ("1,0,1,0", "4", "0;2,1", {}),
        pytest.param("1,0,1,0", "4", "1;1,1", GENERIC, marks=pytest.mark.slow),
        pytest.param("1,0,1,0", "2", "0..2", GENERIC, marks=pytest.mark.slow),
        pytest.param("0,1,1,0", "5", "2;2,1", GENERIC, marks=pytest.mark.slow),
    ],
)
def test_a_table_matches_derivatives(spins, d, irreps, differences):
    table = casimir_cas.table(spins, 4, d=d, irrep=irreps, order=20, bits=100, **differences)
    for irrep in table.irreps:
        for delta in ("93/10", "41") if irrep == table.irreps[0] else ("103/10",):
            assert error(table, delta, irrep, digits=16) < 1e-8


@pytest.mark.parametrize("case", REFERENCE["scalar"], ids=lambda case: case["delta"])
def test_scalar_reference_values(case):
    given = {k: case[k] for k in ("d", "irrep", "delta12", "delta34")}
    table = casimir_cas.table("0,0,0,0", 3, order=48, bits=150, **given)
    (values,) = table.evaluate(case["delta"], case["irrep"], digits=40).values()
    assert len(values) == len(case["derivatives"])
    for (_, m, n), value in values.items():
        assert abs(Fraction(value) / Fraction(case["derivatives"][f"{m},{n}"]) - 1) < 1e-31


@pytest.mark.parametrize(
    "case",
    [REFERENCE["spinning"][0], pytest.param(REFERENCE["spinning"][1], marks=pytest.mark.slow)],
    ids=lambda case: case["spins"],
)
def test_the_taylor_series_reaches_the_spinning_reference_values(case):
    """They lie off the crossing point, so the series along the way there is summed by Padé."""
    given = {k: case[k] for k in ("d", "irrep", "delta12", "delta34")}
    table = casimir_cas.table(case["spins"], 16, order=30, bits=100, **given)
    x, y = (Fraction(case[k]) - Fraction(1, 2) for k in ("z", "zb"))
    blocks = table.evaluate(case["delta"], case["irrep"]).values()
    for values, expected in zip(blocks, case["values"], strict=True):
        series = [[0] * 17 for _ in expected]
        for (s, m, n), value in values.items():
            powers = x**m * y**n + (x**n * y**m if m != n else 0)
            series[s - 1][m + n] += Fraction(value) * powers / (factorial(m) * factorial(n))
        with mpmath.workdps(40):
            sums = [mpmath.pade([mpmath.mpmathify(x) for x in terms], 8, 8) for terms in series]
            found = [float(sum(above) / sum(below)) for above, below in sums]
        assert found == pytest.approx(list(map(float, expected)), rel=1e-5)


def test_the_stress_tensor_is_a_pole_only_where_it_has_a_residue():
    how = {"d": 3, "irrep": 2, "order": 20, "bits": 100}
    equal = casimir_cas.table("0,0,0,0", 2, **how)
    assert 3 not in equal.blocks(2)["(1,1)"].poles
    assert error(equal, 3, 2) < 1e-12
    with pytest.raises(casimir_cas.SingularError, match=r"Delta = 3 is a pole of block \(1,1\)"):
        casimir_cas.table("0,0,0,0", 2, **how, **GENERIC).evaluate(3, 2)


def test_vector_blocks_list_their_own_poles():
    table = casimir_cas.table("1,0,1,0", 1, d=3, irrep=2, order=16, bits=100)
    singular = [label for label, block in table.blocks(2).items() if 1 in block.poles]
    assert singular == ["(1,1)"]
    for label in table.blocks(2):
        if label in singular:
            with pytest.raises(casimir_cas.SingularError):
                casimir_cas.derivatives("1,0,1,0", 1, d=3, delta=1, irrep=2, block=label)
        else:
            assert error(table, 1, 2, digits=12, block=label) < 1e-7
    with pytest.raises(casimir_cas.SingularError, match="ask for another"):
        table.evaluate(1, 2)


def test_double_poles_are_listed_twice_and_have_their_true_strength():
    table = casimir_cas.table("0,0,0,0", 2, d=2, irrep=0, order=30, bits=200, **GENERIC)
    poles = table.blocks(0)["(1,1)"].poles
    assert {poles.count(x) for x in poles} == {1, 2}
    double = max(x for x in poles if poles.count(x) == 2)
    assert error(table, double + Fraction(1, 10**12), 0) < 1e-15


def test_a_vanishing_harmonic_gives_zeros_and_a_warning():
    with pytest.warns(casimir_cas.VanishingBlockWarning):
        table = casimir_cas.table("1,0,1,0", 1, d=2, irrep="1,1", order=4, bits=30)
    (values,) = table.evaluate(3, "1,1").values()
    assert set(values.values()) == {"0"}


def test_order_zero_is_the_large_delta_limit():
    table = casimir_cas.table("0,0,0,0", 2, d=3, irrep=1, order=0, bits=60)
    assert table.blocks(1)["(1,1)"].poles == ()
    assert 1e-9 < error(table, 1000, 1) < 1e-3


def coefficients(table):
    blocks = (block for irrep in table.irreps for block in table.blocks(irrep).values())
    return [Fraction(x) for block in blocks for row in block.numerators.values() for x in row]


@pytest.mark.parametrize(("spins", "d"), [("0,0,0,0", 3), ("1,0,0,0", 4)])
@pytest.mark.parametrize("starved", [False, True])
def test_every_stored_number_has_the_bits_asked(spins, d, starved, monkeypatch):
    how = {"d": d, "irrep": "0;3", "order": 14}
    fine = coefficients(casimir_cas.table(spins, 5, bits=400, **how))
    if starved:
        monkeypatch.setattr(
            build, "numerator_precision", lambda _, __, attempt=0: 128 + 32 * attempt
        )
    rough = coefficients(casimir_cas.table(spins, 5, bits=126, **how))
    assert rough != fine
    assert all(abs(x - y) <= abs(y) / 2**126 for x, y in zip(rough, fine, strict=True))


def test_only_a_negligible_number_is_written_as_zero():
    rows = [[fmpz(5), fmpz(2**100)], [fmpz(-3), fmpz(7)]]
    settle(rows, [4, 4], 6, 30)
    assert rows == [[0, 2**100], [0, 0]]
    for row in ([5, 2**60], [2**20, 2**100]):
        with pytest.raises(PrecisionLost):
            settle([list(map(fmpz, row))], [4, 4], 6, 30)


@given(st.integers(), st.integers(1, 10**9), st.integers(-90, 20), st.integers(2, 12))
def test_decimals_are_rounded_as_flint_rounds_them(number, denominator, unit, digits):
    # A prime in the denominator rules out ties.
    denominator, number = fmpz(denominator * 1009), fmpz(number * 1009 + 1)
    with working(400):
        expected = (arb(number) * arb(2) ** unit / denominator).str(digits, radius=False)
    assert Decimals(denominator, [unit], digits)([number]) == [expected]


@pytest.mark.parametrize(
    ("number", "text"), [(-99996, "-1.000e+5"), (12996, "1.300e+4"), (99994, "9.999e+4")]
)
def test_rounding_carries_through_nines(number, text):
    assert Decimals(fmpz(1), [0], 4)([fmpz(number)]) == [text]


def test_digits_lost_to_cancellation_are_not_printed():
    """High spin puts many poles just under the unitarity bound."""
    options = {"d": 3, "irrep": 100, "order": 60}
    exact = casimir_cas.table("0,0,0,0", 0, bits=300, **options).evaluate("101.5", 100)
    short = casimir_cas.table("0,0,0,0", 0, bits=100, **options).evaluate("101.5", 100)
    (full,), (text,) = exact["(1,1)"].values(), short["(1,1)"].values()
    digits = len(text.partition("e")[0]) - 1
    assert 5 < digits < 20
    assert abs(Fraction(text) / Fraction(full) - 1) < Fraction(10) ** (1 - digits)
    with pytest.raises(casimir_cas.ConvergenceError, match="more bits"):
        casimir_cas.table("0,0,0,0", 0, bits=40, **options).evaluate("101.5", 100)
