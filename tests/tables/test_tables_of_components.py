"""Tables of Spin(3), against the derivatives that the Casimir equation gives."""

import json
import warnings
from fractions import Fraction

import pytest
from flint import arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

import casimir_cas
from casimir_cas.cli import main


def check(table, spins, irrep, delta, degree, **options):
    """Every block has the digits that `evaluate` states. Returns those."""
    with warnings.catch_warnings(action="ignore", category=casimir_cas.AccuracyWarning):
        values = table.evaluate(delta, irrep, digits=20)
    exact = casimir_cas.derivatives(spins, degree, delta=delta, irrep=irrep, digits=12, **options)
    with ctx.workprec(100):
        for label, own in values.items():
            assert own.keys() == exact[label].keys()
            for (s, m, n), x in own.items():
                size = max(abs(arb(y)) for (_, a, b), y in exact[label].items() if a + b <= m + n)
                error = abs(arb(x) - arb(exact[label][s, m, n]))
                assert error.mid() <= (size / 10 ** min(11, values.digits)).mid()
    return values.digits


@pytest.mark.slow
@given(
    st.sampled_from(["1/2,0,1/2,0", "0,1/2,3/2,0", "1/2,1/2,1,0", "1,1/2,0,1/2"]),
    st.integers(0, 3),
    st.sampled_from([None, 6]),
    st.fractions(Fraction(1, 100), 9, max_denominator=100),
)
@settings(max_examples=3)
def test_tables_have_their_stated_digits(spins, j, poles, height):
    irrep = j + sum(map(Fraction, spins.split(",")[:2])) % 1
    options = {"d": 3, "group": "spin", "delta12": "1/3", "delta34": "-3/5"}
    table = casimir_cas.table(spins, 3, irrep=str(irrep), order=14, poles=poles, bits=90, **options)
    assert check(table, spins, irrep, irrep + 1 + height, 3, **options) >= 5


@pytest.mark.parametrize(
    ("spins", "irrep", "options"),
    [
        ("1/2,1/2,1/2,1/2", 1, {"pair_symmetry": "odd,odd"}),
        ("1/2,0,0,1/2", Fraction(3, 2), {"delta12": 1, "delta34": 2}),
        ("1/2,1/2,1,1", 2, {"identical": True, "conserved": "all"}),
        pytest.param("1,1,1,1", 2, {"identical": True, "conserved": "all"}, marks=pytest.mark.slow),
    ],
)
def test_on_the_unitarity_bound(spins, irrep, options):
    """Between unequal operators the blocks have a pole there, and are checked just above it."""
    options = options | {"d": 3, "group": "spin"}
    table = casimir_cas.table(spins, 2, irrep=irrep, order=14, poles=8, bits=120, **options)
    singular = any(irrep + 1 in x.poles for x in table.blocks(irrep).values())
    assert singular == ("delta12" in options)
    assert check(table, spins, irrep, irrep + 1 + Fraction(singular, 10**9), 2, **options) >= 4


def test_scalars_are_the_lightcone_table():
    sizes = {"d": 3, "irrep": "0..2", "order": 10, "bits": 60, "delta12": "1/2", "delta34": 1}
    paper = casimir_cas.table("0,0,0,0", 3, normalization="lightcone", **sizes)
    own = casimir_cas.table("0,0,0,0", 3, group="spin", **sizes)
    for irrep in range(3):
        (theirs,), (ours,) = paper.blocks(irrep).values(), own.blocks(irrep).values()
        assert ours.poles == theirs.poles
        for key, numerator in ours.numerators.items():
            assert [*map(float, numerator)] == pytest.approx([*map(float, theirs.numerators[key])])


def test_the_file_loads_again_and_does_not_depend_on_the_jobs(tmp_path):
    words = "table 1/2,0,0,1/2 --d 3 --max-spin 3/2 --max-derivative 2 --order 6 --bits 60 -o"
    paths = [tmp_path / name for name in ("one.json", "two.json", "table.m")]
    for path, more in zip(paths, ("", "--jobs 2", "--format mathematica"), strict=True):
        assert main([*words.split(), str(path), *more.split()]) == 0
    assert paths[0].read_bytes() == paths[1].read_bytes()
    header, table = json.loads(paths[0].read_text()), casimir_cas.load_table(paths[0])
    assert (header["version"], header["group"], header["structures"][0]) == (
        3,
        "spin",
        "[-1/2,0,0,-1/2]",
    )
    assert table.irreps == ("1/2", "3/2")
    assert casimir_cas.table(**table.settings, irrep=table.irreps) == table
    assert '"[-1/2,0,0,-1/2]"' in paths[2].read_text()


@pytest.mark.parametrize(
    ("spins", "options", "message"),
    [
        ("[1/2,1/2],0,0,[1/2,-1/2]", {"d": 4, "irrep": "1/2,1/2"}, "--group spin in d = 3"),
        ("1/2,0,1/2,0", {"d": 3, "irrep": "0..2"}, "half-integer l"),
    ],
)
def test_refusals(spins, options, message):
    with pytest.raises(casimir_cas.InputError, match=message):
        casimir_cas.table(spins, 1, order=4, **options)
