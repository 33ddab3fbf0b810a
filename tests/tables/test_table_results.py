"""What a finished table offers: lists of `Δ`, derivative keys, `as_sympy` and `subs`."""

import pickle

import numpy as np
import pytest
import sympy

import casimir_cas

pytestmark = pytest.mark.filterwarnings("ignore::casimir_cas.AccuracyWarning")

CASE = {"spins": "1,0,0,0", "max_derivative": 2, "d": 3, "delta12": "1/2"}


@pytest.fixture(scope="module")
def table():
    return casimir_cas.table(**CASE, irrep="0..1", order=14, bits=80)


@pytest.mark.parametrize("deltas", [[4, "5/2"], "4, 5/2", np.array([4, 2.5])])
def test_a_list_of_delta_is_laid_out_as_in_derivatives(table, deltas):
    scan = table.evaluate(deltas, 1)
    exact = casimir_cas.derivatives(**CASE, delta=deltas, irrep=1, digits=10)
    assert scan.deltas == exact.deltas
    for delta, values, blocks in zip(scan.deltas, scan, exact, strict=True):
        alone = table.evaluate(delta, 1)
        assert values.digits == alone.digits > 5
        for label, block in blocks.values.items():
            assert float(values[label][2, 1, 1]) == pytest.approx(float(block[2, 1, 1]))


def test_a_scan_warns_once_and_pickles(table):
    with pytest.warns(casimir_cas.AccuracyWarning) as caught:
        scan = table.evaluate([4, 5, 6, "7/4"], 1)
    assert len(caught) == 2 and {x.filename for x in caught} == {__file__}
    copy = pickle.loads(pickle.dumps(scan))
    assert (copy, copy.deltas, copy[0].digits) == (scan, scan.deltas, scan[0].digits)
    assert scan[3].digits is None and len(table.evaluate([4], 1)) == 1


def test_derivatives_are_symmetric_in_their_orders(table):
    for values in table.evaluate(4, 0)["(1,1)"], table.blocks(0)["(1,1)"].numerators:
        assert values[1, 0, 1] == values.get((1, 0, 1)) == values[1, 1, 0] != values[1, 0, 0]
        assert (1, 0, 2) in values and (1, 0, 2) not in list(values)
        for key in (1, 0, 3), (3, 0, 0), (1, 0), "x":
            assert key not in values and values.get(key) is None
            with pytest.raises(KeyError, match=r"^there is no .*from 1 to 2 and m \+ n up to 2$"):
                values[key]


def test_sympy_functions_are_the_blocks(table):
    functions, delta = table.as_sympy(), sympy.Symbol("Delta")
    assert tuple(functions) == table.irreps and functions["1"] == table.as_sympy(1)
    exact = casimir_cas.derivatives(**CASE, delta="7/2", irrep=1, digits=10).values
    for label, block in exact.items():
        values = {k: float(x.subs(delta, 3.5)) for k, x in functions["1"][label].items()}
        assert values == pytest.approx({k: float(x) for k, x in block.items()})
    value = functions["0"]["(1,1)"][1, 0, 1].subs(delta, 3).n(22)
    assert abs(value / sympy.Float(table.evaluate(3, 0)["(1,1)"][1, 1, 0]) - 1) < 1e-19


def test_subs_evaluates_and_refuses_what_is_fixed(table):
    assert table.subs(Delta=4) == table.subs(delta=4, d=3, Delta12="0.5")
    assert table.subs(Delta=4) == {x: table.evaluate(4, x) for x in ("0", "1")}
    assert table.subs(delta=[4, 5], irrep=1, digits=3) == table.evaluate([4, 5], 1, digits=3)
    for name in ("d", "h", "delta12", "Delta34"):
        with pytest.raises(casimir_cas.InputError, match=f"{name} is fixed at"):
            table.subs(delta=4, **{name: 7})
    for values in ({}, {"delta": 4, "Delta": 4}):
        with pytest.raises(casimir_cas.InputError, match="give Delta once"):
            table.subs(**values)
    with pytest.raises(TypeError, match="spin"):
        table.subs(delta=4, spin=2)


def test_huge_numbers_in_evaluate_get_an_answer_or_one_line(table):
    assert table.evaluate("1e400", 0, digits=3).digits == 3
    with casimir_cas.allow_large(), pytest.raises(casimir_cas.InputError, match="too large"):
        table.evaluate(4, 0, digits="1e400")
