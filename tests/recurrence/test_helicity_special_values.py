"""At a whole d, a resonant Δ or a given l, the helicity basis agrees with its symbolic results."""

import pytest
from flint import fmpq
from independent.laurent import laurent

import casimir_cas
from casimir_cas.support.errors import SingularError

UNEQUAL = {"delta12": "2/3", "delta34": "-3/5"}
EQUAL = {"delta12": 0, "delta34": 0}


def table(spins, order, **values):
    blocks = casimir_cas.coefficients(spins, order, **values).as_json()["blocks"]
    return {
        (block["label"], x["s"], x["m"], x["j"]): x["value"]
        for block in blocks
        for x in block["coefficients"]
    }


def limit(symbolic, symbol, point):
    """The non-zero limits, or None if one is infinite."""
    expansions = {key: laurent(x, symbol, point) for key, x in symbolic.items()}
    if any(len(x) > 1 for x in expansions.values()):
        return None
    return {key: str(x) for key, (x,) in expansions.items() if x}


def test_laurent_gives_the_finite_part_and_then_the_pole():
    assert laurent("(h^2 + 1)/(h*(h - 1)^2)", "h", 1) == [1, 0, 2]
    assert laurent("-(h^2 - 1)/(2*h - 2)", "h", 1) == [-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spins", "irreps"),
    [
        ("[1,1],0,[1,1],0", "1 2 1,1 2,1 1,1,1"),
        ("[2,1],0,[1,1],0", "1 1,1 2,1 1,1,1"),
        ("[1,1],1,1,0", "0 1 1,1"),
        ("[2,1],0,[2,1],0", "1 1,1"),
    ],
)
def test_a_whole_d_is_the_limit_of_a_symbolic_one(spins, irreps):
    for irrep in irreps.split():
        values = {"irrep": irrep, "delta": "37/7", **UNEQUAL}
        symbolic = table(spins, 3, **values)
        for d in 3, 4, 5:
            assert table(spins, 3, d=d, **values) == limit(symbolic, "h", fmpq(d, 2)), (irrep, d)


def test_a_whole_d_is_refused_only_where_a_coefficient_has_a_pole():
    """The descendant (2,2) does not exist in d = 3."""
    spins, values = "[2,1],0,[2,1],0", {"irrep": "2,1", "delta": "37/7", **UNEQUAL}
    symbolic = table(spins, 2, **values)
    assert table(spins, 2, d=4, **values) == limit(symbolic, "h", 2)
    assert limit(symbolic, "h", fmpq(3, 2)) is None
    with pytest.raises(SingularError, match="pole at d = 3"):
        table(spins, 2, d=3, **values)


@pytest.mark.parametrize(
    ("spins", "d", "family", "l"),
    [("3/2,0,1/2,0", 3, "l", "7/2"), ("[1,1],0,[1,-1],0", 4, "l,-1", "3")],
)
def test_a_symbolic_l_gives_the_coefficients_of_a_large_one(spins, d, family, l):
    values = {"d": d, "delta": "37/7", **UNEQUAL}
    symbolic = limit(table(spins, 2, irrep=family, **values), "l", fmpq(l))
    expected = {
        (label, s, m, laurent(j, "l", fmpq(l))[0]): x for (label, s, m, j), x in symbolic.items()
    }
    given = table(spins, 2, irrep=family.replace("l", l), **values)
    assert {(label, s, m, fmpq(j)): x for (label, s, m, j), x in given.items()} == expected


def check_resonances(spins, d, irrep, order, differences):
    """Every half-integer Δ in the range of the poles, block by block."""
    values = {"d": d, "irrep": irrep, **differences}
    symbolic, finite = table(spins, order, **values), []
    for label in dict.fromkeys(key[0] for key in symbolic):
        block = {key: x for key, x in symbolic.items() if key[0] == label}
        for delta in (fmpq(k, 2) for k in range(-3, 2 * d + 1)):
            chosen = {"block": label, "delta": str(delta), **values}
            if (expected := limit(block, "Delta", delta)) is None:
                with pytest.raises(SingularError):
                    table(spins, order, **chosen)
            else:
                assert table(spins, order, **chosen) == expected, chosen
            finite.append(expected is not None)
    assert any(finite) and not all(finite)


@pytest.mark.parametrize(
    ("spins", "d", "irrep", "differences"),
    [
        ("[1,1],0,[1,1],0", 3, "1", EQUAL),
        ("[2,1],0,[1,1],0", 5, "1", EQUAL),
        ("1/2,0,1/2,0", 3, "1/2", {"delta12": "1/2", "delta34": "1/2"}),
        ("[1,1],0,[1,-1],0", 4, "1,-1", EQUAL),
    ],
)
def test_a_resonant_delta_is_a_limit_and_is_refused_only_at_a_pole(spins, d, irrep, differences):
    check_resonances(spins, d, irrep, 3, differences)


@pytest.mark.slow
@pytest.mark.parametrize("differences", [EQUAL, {"delta12": 1, "delta34": -1}])
@pytest.mark.parametrize("d", [3, 4, 5])
@pytest.mark.parametrize("spins", ["[1,1],0,[1,1],0", "[2,1],0,[1,1],0"])
def test_resonances_of_forms_and_hooks_at_every_low_spin(spins, d, differences):
    for irrep in "1", "1,1", "2,1", "1,1,1":
        check_resonances(spins, d, irrep, 2, differences)
