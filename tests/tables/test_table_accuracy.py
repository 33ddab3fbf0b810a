"""Asking a table for digits, and the comparison that measures them."""

from fractions import Fraction

import pytest
from flint import fmpq

import casimir_cas
from casimir_cas.cli import main
from casimir_cas.inputs.reading import read_irrep
from casimir_cas.numerics import derivatives
from casimir_cas.numerics.components import sums
from casimir_cas.tables import accuracy, entries, sizing

CURRENTS = {"conserved": "1,2", "reduce": True}


def true_error(table, height):
    """The worst error of the lowest irrep, over the largest derivative of that order or below."""
    irrep, errors = table.irreps[0], []
    delta = read_irrep(irrep).unitarity_bound(fmpq(3)) + fmpq(*height)
    sizes = ("order", "bits", "poles", "damping")
    given = {k: x for k, x in table.settings.items() if k not in sizes}
    exact = casimir_cas.derivatives(delta=str(delta), irrep=irrep, digits=22, **given).values
    with pytest.warns(casimir_cas.AccuracyWarning):
        stored = table.evaluate(str(delta), irrep, digits=30)
    for label, values in exact.items():
        for (s, m, n), x in values.items():
            size = max(abs(Fraction(y)) for k, y in values.items() if sum(k[1:]) <= max(1, m + n))
            errors.append(abs(Fraction(stored[label][s, m, n]) - Fraction(x)) / size)
    return max(errors)


@pytest.mark.parametrize(
    ("spins", "degree", "irrep", "digits"),
    [("0,0,0,0", 7, "0..2:2", 14), ("1,0,1,0", 2, 1, 8), ("1/2,0,1/2,0", 2, "1/2", 8)],
)
def test_a_table_has_the_digits_asked_for_and_few_more(spins, degree, irrep, digits):
    table = casimir_cas.table(spins, degree, d=3, irrep=irrep, digits=digits, bits=120)
    assert digits <= table.accuracy.digits <= digits + 3
    assert max(true_error(table, height) for height in [(1, 50), (9, 7), (47, 3)]) < 10**-digits
    smaller = {name: 2 * table.settings[name] // 3 for name in ("order", "poles")}
    assert casimir_cas.table(irrep=irrep, **table.settings | smaller).accuracy.digits < digits


def test_sizes_that_fall_short_are_raised(monkeypatch):
    monkeypatch.setattr(sizing, "_PER_POLE_LEVEL", 3)
    table = casimir_cas.table("0,0,0,0", 2, d=3, irrep=0, digits=10, bits=120)
    assert table.accuracy.digits >= 10 and true_error(table, (9, 7)) < 1e-10
    assert table == casimir_cas.table(irrep=0, **table.settings)


@pytest.mark.parametrize("given", [{"order": 8}, {"poles": 3}, {"order": 20, "poles": 3}])
def test_a_size_that_is_given_stays_even_if_the_digits_are_then_out_of_reach(given):
    how = {"d": 3, "irrep": 0, "bits": 120, **given}
    limits = " and ".join(f"{k} {x}" for k, x in given.items())
    with pytest.warns(casimir_cas.AccuracyWarning, match=f"12 digits .* reach with {limits}") as w:
        table = casimir_cas.table("0,0,0,0", 2, digits=12, **how)
    assert len(w) == 1 and table.accuracy.digits < 12 and given.items() <= table.settings.items()
    table = casimir_cas.table("0,0,0,0", 2, digits=2, **how)
    assert table.accuracy.digits >= 2 and given.items() <= table.settings.items()


def test_the_order_makes_room_for_a_damping_that_is_given():
    table = casimir_cas.table("0,0,0,0", 1, d=3, irrep=0, digits=3, damping=7, bits=60)
    assert table.settings["damping"] == 7 and table.settings["order"] >= 14


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "needs an order, or the digits"),
        ("--digits 0", "digits"),
        ("--digits 1e400", "digits"),
        ("--digits 20 --bits 60", "20 digits need 83 bits or more, not 60"),
    ],
)
def test_bad_sizes_are_refused(words, message, tmp_path, capsys):
    command = f"table 0,0,0,0 --d 3 --irrep 0 --max-derivative 1 {words} -o".split()
    assert main([*command, str(tmp_path / "t")]) == 2
    assert message in capsys.readouterr().err


def test_the_command_takes_digits(tmp_path):
    command = "table 0,0,0,0 --d 3 --irrep 2 --max-derivative 1 --digits 9 -o"
    assert main([*command.split(), str(tmp_path / "t")]) == 0
    assert 9 <= casimir_cas.load_table(tmp_path / "t").accuracy.digits <= 12


SPINNING = [("1,1,0,0", 2, CURRENTS), ("1/2,0,1/2,0", "1/2", {})]


@pytest.mark.parametrize(("spins", "irrep", "how"), SPINNING)
def test_a_short_sum_confirms_a_sound_table(monkeypatch, spins, irrep, how):
    for module in derivatives, sums:
        monkeypatch.setattr(module, "to_digits", lambda *_, **__: pytest.fail("it summed in full"))
    table = casimir_cas.table(spins, 3, d=3, irrep=irrep, order=14, bits=100, **how)
    assert min(x.digits for x in table.accuracy.comparisons) >= table.accuracy.digits > 4


@pytest.mark.parametrize(("spins", "irrep", "how"), SPINNING)
def test_a_corrupted_derivative_costs_its_digits(monkeypatch, spins, irrep, how):
    block_text = entries.block_text

    def table(error):
        def corrupted(settings, heading, texts):
            texts[-1] = [[str(float(x) * (1 + error)) for x in row] for row in texts[-1]]
            return block_text(settings, heading, texts)

        monkeypatch.setattr(entries, "block_text", corrupted)
        return casimir_cas.table(spins, 1, d=3, irrep=irrep, order=16, bits=100, **how)

    assert table(0).accuracy.digits > 10 >= table(1e-10).accuracy.digits
    with pytest.raises(casimir_cas.ConvergenceError, match="fails its comparison"):
        table(1e-2)


def test_a_sum_that_is_too_short_costs_a_table_no_digits(monkeypatch):
    def digits():
        return casimir_cas.table("1,0,0,0", 2, d=3, irrep=1, order=24, bits=100).accuracy.irreps

    expected = digits()
    monkeypatch.setattr(accuracy, "order_for", lambda *_: 2)
    assert digits() == expected
