"""`--pair-symmetry` in every command that takes `--identical`."""

import pytest
from helpers import json_of

import casimir_cas

SIGNS = ["even", "odd"]
NUMBERS = {"d": 3, "irrep": 2, "delta34": "1/2", "conserved": "1,2", "reduce": True}


@pytest.mark.parametrize(
    "line",
    [
        "count 1,1,0,0",
        "couplings 1,1,0,0",
        "coefficients 1,1,0,0 --order 1",
        "series 1,1,0,0 --order 1 --irrep 2",
        "poles 1,1,0,0 --irrep 2 --d 3",
        "block 1,1,0,0 --d 3 --delta 4 --irrep 2 --z 0.1 --zb 0.2 --digits 5",
        "derivatives 1,1,0,0 --d 3 --delta 4 --irrep 2 --max-derivative 1 --digits 5",
    ],
)
def test_identical_means_even_for_both_pairs(line, capsys):
    identical = json_of(capsys, f"{line} --identical")
    assert json_of(capsys, f"{line} --pair-symmetry even,even") == identical
    mixed = json_of(capsys, f"{line} --pair-symmetry odd,none")
    assert mixed["pair_symmetry"] == "odd,none"
    assert "identical" not in mixed


@pytest.mark.parametrize("d", [None, 2, 3])
@pytest.mark.parametrize("spins", ["1,1,0,0", "1,1,2,2", "2,2,2,2"])
def test_the_four_channels_share_out_the_structures(spins, d):
    whole = casimir_cas.count(spins, d=d)
    same, opposite = (casimir_cas.count(spins, d=d, pair_symmetry=("odd", x)) for x in SIGNS[::-1])
    assert same.symmetric_structures + opposite.symmetric_structures == whole.structures
    # With no conservation, the families of blocks must match the structures that are left.
    for counts in same, opposite, casimir_cas.count(spins, d=d, pair_symmetry="even,none"):
        assert d == 2 or counts.free_functions == counts.symmetric_structures


def test_three_stress_tensors_and_a_scalar():
    counts = casimir_cas.count("2,2,2,0", conserved="all", pair_symmetry="even,none")
    assert [counts.couplings(l) for l in (0, 3, 4)] == [(1, 0), (0, 1), (3, 1)]


def test_a_lone_pair_takes_one_word():
    odd = casimir_cas.couplings("0,0", pair_symmetry="odd")
    assert [odd.weights(parity=x).rows for x in SIGNS] == [0, 1]
    assert odd.as_json()["pair_symmetry"] == "odd"


@pytest.mark.parametrize("sign", SIGNS)
def test_the_recursion_in_delta_keeps_the_symmetry(sign):
    given = NUMBERS | {"pair_symmetry": f"{sign},none", "delta": "13/3", "conserved": None}
    casimir, poles = (
        casimir_cas.series("1,1,1,0", 3, method=x, **given) for x in ("casimir", "poles")
    )
    assert casimir.blocks == poles.blocks


@pytest.mark.parametrize("symmetry", ["even,none", "odd,none", "odd,odd"])
def test_a_saved_table_agrees_with_derivatives(symmetry, tmp_path):
    given = NUMBERS | {"pair_symmetry": symmetry}
    given |= {"irrep": 2 if symmetry == "even,none" else 3, "delta34": int("none" in symmetry)}
    path = casimir_cas.table("1,1,0,0", 2, order=20, bits=100, **given).save(tmp_path / "t.json")
    stored = casimir_cas.load_table(path).evaluate(6, given["irrep"], digits=8)
    blocks = casimir_cas.derivatives("1,1,0,0", 2, delta=6, digits=10, **given).values
    assert stored.keys() == blocks.keys()
    for label, values in blocks.items():
        expected = {key: float(x) for key, x in values.items()}
        found = {key: float(x) for key, x in stored[label].items()}
        assert found == pytest.approx(expected, rel=1e-6, abs=1e-7 * max(expected.values()))
