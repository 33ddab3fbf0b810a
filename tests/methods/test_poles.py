"""The table of null states, and the residues as `poles` reports them."""

from functools import cache

import pytest
import sympy
from flint import fmpq
from sympy import oo

from casimir_cas import find_poles
from casimir_cas.algebra.bridge import factored
from casimir_cas.api.series import series
from casimir_cas.cylinder.variables import CYLINDER
from casimir_cas.support.errors import InputError

h, l, n = sympy.symbols("h l n")
DIFFERENCES = {"delta12": "1/3", "delta34": "-2/5"}


def table(result):
    return {x.name: (x.count, x.position, x.level, x.null_irrep) for x in result.families}


@pytest.mark.parametrize("rows", [(l,), (l, 1), (l, 2, 1), (5, 2, 2), (3, 3), (0,)])
def test_the_table_is_the_printed_one(rows):
    padded = [oo, *rows, 0, 0]

    def changed(k, step):
        first, *rest = (row + step * int(i == k) for i, row in enumerate(padded[1:], start=1))
        return first, *(row for row in rest if row != 0)

    printed = {"III": (oo, h - n, 2 * n, changed(1, 0))}
    for k in range(1, len(rows) + 2):
        above = oo if k == 1 else padded[k - 1] - padded[k]
        printed[f"I_{k}"] = above, k - padded[k] - n, n, changed(k, n)
        below = padded[k] - padded[k + 1]
        printed[f"II_{k}"] = below, 2 * h + padded[k] - k - n, n, changed(k, -n)
    result = find_poles("2,2,2,2", irrep=",".join(map(str, rows)))
    assert table(result) == {name: line for name, line in printed.items() if line[0] != 0}


def test_type_four_needs_odd_d_and_a_full_diagram():
    assert table(find_poles("2,0,2,0", irrep="4,2", d=5))["IV"] == (2, 3 - n, 2 * n - 1, (4, 2))
    for irrep, d in [("4", 5), ("4,2", 4), ("4,2", "9/2"), ("0", 3)]:
        assert "IV" not in table(find_poles("2,0,2,0", irrep=irrep, d=d))


def test_lower_rows_take_a_definite_n():
    result = find_poles("2,0,2,0", irrep=5)
    assert [x.coupled for x in result.families] == [oo, 5, 2, oo]
    assert result["I_2"].residue(2).shape == (9, 1)
    with pytest.raises(InputError, match="definite n, from 1 to 2"):
        result["I_2"].residue()
    assert len(result.as_json()["families"][2]["residues"]) == 2


def test_requests_outside_the_table():
    result = find_poles("1,0,1,0", irrep=3)
    with pytest.raises(InputError, match="end at n = 3"):
        result["II_1"].residue(4)
    with pytest.raises(InputError, match="end at n = 1"):
        result["I_2"].residue(2)
    with pytest.raises(InputError, match="the types are I_1, II_1, I_2, III"):
        result["II_2"]


@pytest.mark.parametrize(
    ("irrep", "name", "null_name", "step"),
    [*(((spin, 1), "II_2", "II_1", spin) for spin in (1, 2, 3)), (0, "I_1", "I_2", 1)],
)
def test_the_divergence_of_a_null_block_cancels_in_the_residue(irrep, name, null_name, step):
    """`problematicpoleII21`, and its like for a scalar primary."""
    first = find_poles("1,0,1,0", irrep=irrep)[name]
    second = find_poles("1,0,1,0", irrep=[row.subs(n, 1) for row in first.null_irrep])[null_name]
    assert second.position.subs(n, step) == (first.position + first.level).subs(n, 1)
    a, b = first.residue(1), second.residue(step)
    assert any(a) and any(b)
    assert not any((a * b).applyfunc(sympy.cancel))


@pytest.mark.parametrize(
    ("spins", "irrep", "order"),
    [
        ("1,0,1,0", "0", 61),
        ("0,1,1,0", "70,1", 61),
        ("1,1,2,0", "1", 6),
        ("2,1,1,1", "2,1,1", 4),
        *(
            pytest.param("2,2,1,2", irrep, 4, marks=pytest.mark.slow)
            for irrep in ("0", "2", "1,1", "3,2", "2,2,1")
        ),
    ],
)
def test_closed_forms_equal_the_products_of_steps(spins, irrep, order):
    result = find_poles(spins, irrep=irrep, d="26/7", order=order, **DIFFERENCES)
    for pole in result.poles:
        ((name, step),), (term,) = pole.null_states, pole.terms
        if step < 4 or term.level >= order - 1:
            norm, left, right = result[name].factors(step)
            ((a, b),) = term.products
            ratio = sum(map(abs, left)) / sum(map(abs, a))
            assert (left, norm * right) in [(a * x, b / x) for x in (ratio, -ratio)]


@pytest.mark.parametrize("name", ["I_1", "II_1", "III"])
def test_a_symbolic_n_takes_any_value(name):
    family = find_poles("1,1,2,0", irrep="9,1", d="26/7", **DIFFERENCES)[name]
    assert all(family.residue().subs(n, k) == family.residue(k) for k in (1, 4))


def laurent(level, point, power):
    """The coefficient of (Delta - point)^power, for a pole that is at most double."""
    x = level * (CYLINDER["Delta"] - point) ** 2
    for k in range(1, power + 3):
        x = x.diff("Delta") / k
    return x.subs({"Delta": point})


def number(x):
    return fmpq(int(x.p), int(x.q))


CURRENTS = {"conserved": "all", "identical": True}


@pytest.mark.parametrize(
    ("spins", "irrep", "d", "order", "options", "multiplicity"),
    [
        ("0,0,0,0", 0, 4, 4, DIFFERENCES, 2),
        ("1,0,0,0", 1, 2, 4, DIFFERENCES, 2),
        ("1,0,1,0", 1, 4, 3, DIFFERENCES | {"conserved": 1}, 2),
        ("1,1,1,1", 2, 3, 3, CURRENTS | {"reduce": True}, 1),
        pytest.param("1,0,1,0", "1,1", 4, 4, DIFFERENCES, 1, marks=pytest.mark.slow),
        pytest.param("1,1,1,1", 2, 4, 3, CURRENTS, 2, marks=pytest.mark.slow),
        pytest.param("2,0,2,0", 2, 2, 2, DIFFERENCES, 2, marks=pytest.mark.slow),
    ],
)
def test_principal_parts_are_those_of_the_casimir_method(
    spins, irrep, d, order, options, multiplicity
):
    @cache
    def nulls(irrep, h_taylor):
        """For an irrep that does not exist in d, or a derivative in h, d must start as a symbol."""
        given = {"irrep": irrep} | options | {"conserved": None}
        if options.get("reduce"):
            return [x.polynomials for x in series(spins, order - 1, d=d, **given)]
        blocks = [x.polynomials for x in series(spins, order - 1, **given)]
        if (irrep, d) == ((1, 1), 2):
            blocks = [[x / (2 * CYLINDER["h"] - 2) for x in block] for block in blocks]
        assert h_taylor < 2
        return [
            [(x.diff("h") if h_taylor else x).subs({"h": fmpq(d, 2)}) for x in b] for b in blocks
        ]

    result = find_poles(spins, irrep=irrep, d=d, order=order, **options)
    own = [x.polynomials for x in series(spins, order, irrep=irrep, d=d, **options)]
    assert max(pole.multiplicity for pole in result.poles) == multiplicity
    found = {x for levels in own for level in levels for x, _ in level.poles()}
    roots = {sympy.solve(factored(x))[0] for x in found}
    assert roots == {pole.position for pole in result.poles}
    for pole in result.poles:
        point = number(pole.position)
        rest = {
            (row, m, power): laurent(level, point, -power)
            for row, levels in enumerate(own)
            for m, level in enumerate(levels)
            for power in (1, 2)
        }
        for term in pole.terms:
            for column, levels in enumerate(nulls(term.null_irrep, term.h_taylor)):
                for m in range(term.level, order + 1):
                    null = laurent(levels[m - term.level], point + term.level, term.taylor)
                    for row, x in enumerate(term.matrix[:, column]):
                        rest[row, m, term.power] -= null * number(x * 4**term.level)
        assert not any(rest.values())


def test_the_stress_tensor_is_no_pole_between_conserved_currents():
    """In d = 3 the stress tensor has Delta = 3, and its divergence is the null state."""
    positions = [
        [x.position for x in find_poles("1,1,1,1", irrep=2, d=3, order=1, **options).poles]
        for options in ({"identical": True}, CURRENTS)
    ]
    assert 3 in positions[0] and 3 not in positions[1]


def test_odd_d_closes_on_the_irreps_that_exist():
    result = find_poles("2,0,2,0", irrep=2, d=3, order=3, reduce=True, **DIFFERENCES)
    terms = {(pole.position, x.level, x.null_irrep) for pole in result.poles for x in pole.terms}
    assert all(irrep[1:] in ((), (1,)) for *_, irrep in terms)
    four = result["IV"]
    assert {(four.position.subs(n, k), four.level.subs(n, k), (2, 1)) for k in (1, 2)} <= terms


@pytest.mark.parametrize("d", [3, 4])
@pytest.mark.parametrize(
    ("spins", "options"), [("1,0,1,0", {}), ("2,0,0,1", {"conserved": 1, "reduce": True})]
)
def test_a_symbolic_spin_is_a_large_one(spins, options, d):
    given = DIFFERENCES | options
    free, fixed = (find_poles(spins, irrep=x, d=d, **given).poles for x in ("l", 9))

    def listed(found):
        return [(x.position.subs(l, 9), [t.matrix.subs(l, 9) for t in x.terms]) for x in found]

    assert listed(free) == listed(fixed)


def test_equal_dimensions_remove_the_odd_levels():
    result = find_poles("0,0,0,0", irrep=4, d=3, delta12=0, delta34=0, order=4)
    assert [pole.terms[0].level for pole in result.poles] == [2, 2, 2, 4, 4, 4]
