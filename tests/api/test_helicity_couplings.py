"""`count` and `couplings` for any representations, and constraints in the helicity basis."""

import json
import pickle

import pytest

import casimir_cas
from casimir_cas import count, couplings
from casimir_cas.cli import main
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.basis import basis_of
from casimir_cas.support.errors import InputError


def printed(capsys, command):
    assert not main(command.split())
    return capsys.readouterr().out


@pytest.mark.parametrize(
    ("spins", "options"),
    [
        ("1/2,1,3/2,0", {"d": 3}),
        ("[1,1],0,[2,1],1", {}),
        ("[1,1,-1],1,[1,1],1", {"d": 6}),
        ("1/2,1/2,1,1", {"d": 5, "sector": 2}),
    ],
)
def test_the_structures_counted_are_those_of_the_basis(spins, options):
    basis = basis_of(Parameters.read(spins, **options))
    assert count(spins, **options).structures == len(basis.numbers)


def test_both_bases_count_alike():
    options = {"conserved": "all", "identical": True}
    paper, helicity = (count("2,2,2,2", basis=x, **options) for x in ("paper", "helicity"))
    assert helicity._record() == paper._record()


def test_a_half_integer_irrep_is_counted():
    counts = count("3/2,0,1/2,1", d=3, conserved="all")
    assert [counts.couplings(x) for x in ("1/2", "3/2", "2")] == [(0, 2), (2, 4), (0, 0)]


def test_sectors_share_out_the_blocks_of_identical_operators():
    options = {"d": 3, "irrep": 2, "delta": "7/3", "identical": True}
    whole = casimir_cas.coefficients("1/2,1/2,1/2,1/2", 1, **options)
    parts = [
        casimir_cas.coefficients("1/2,1/2,1/2,1/2", 1, sector=k, **options) for k in range(1, 5)
    ]
    assert {x.label: x.values for y in parts for x in y} == {x.label: x.values for x in whole}
    counts = [count("1/2,1/2,1/2,1/2", d=3, identical=True, sector=k) for k in range(1, 5)]
    assert [x.couplings(2) for x in counts] == [(2, 2), (2, 1), (1, 2), (1, 1)]


def test_reduce_changes_nothing_in_the_spin_group():
    assert str(couplings("1/2,1", d=3, reduce=True)) == str(couplings("1/2,1", d=3))


def test_the_stress_tensor_is_exchanged_between_currents():
    options = {"d": 3, "irrep": 2, "delta": 3, "conserved": "all", "identical": True}
    blocks = casimir_cas.coefficients("1,1,0,0", 2, group="spin", **options)
    assert len(blocks) == len(casimir_cas.coefficients("1,1,0,0", 2, reduce=True, **options)) + 1


def test_helicity_couplings_can_be_sent_to_another_process():
    for listed in couplings("3/2,1", d=3, conserved="all"), couplings("1,0", basis="helicity"):
        assert pickle.loads(pickle.dumps(listed)).as_json() == listed.as_json()


def test_matrices_go_by_total_spin():
    listed = couplings("1/2,0", d=3, irrep="5/2")
    assert listed.basis() == {1: "(1/2); -1/2", 2: "(1/2); 1/2"}
    assert (2 * listed.matrices()["(1/2): K"]).tolist() == [[0, 3], [3, 0]]


def test_the_record_has_the_change_of_basis(capsys):
    record = json.loads(printed(capsys, "couplings 1,0 --basis helicity --irrep l --format json"))
    assert [x["paper"] for x in record["couplings"][0]["basis"]] == [
        [{"operator": "z1n", "weight": "1"}],
        [{"operator": "(z1.grad)", "weight": "1/l"}],
    ]


@pytest.mark.parametrize("form", ["text", "latex", "json", "mathematica"])
@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("couplings 3/2,1/2 --d 3 --conserved all --matrices", "Delta"),
        ("couplings [1/2,1/2],1,0,[1/2,-1/2] --d 4 --irrep 3/2,-1/2 --matrices", "Delta"),
        ("couplings [2,1],1 --irrep l,1 --matrices", "Delta"),
        ("count 3/2,0,1/2,0 --d 3", "3/2"),
        ("coefficients 3/2,0,1/2,0 --d 3 --conserved 1 --order 0", "Delta"),
    ],
)
def test_every_format(capsys, command, expected, form):
    assert expected in printed(capsys, f"{command} --format {form}")


@pytest.mark.parametrize(
    ("spins", "options", "message"),
    [
        ("1/2,0,1/2,0", {"d": 3, "conserved": 1}, "of spin 1/2, cannot be conserved"),
        ("[1,1],0,[1,1],0", {"conserved": "all"}, "none of the operators can be"),
        ("[2,1],0,1,0", {"conserved": 1}, "--group spin and --d 3 or 4"),
        ("1/2,1/2,0,0", {"d": 5, "identical": True}, "--group spin and --d 3 or 4"),
        ("1,0,1,0", {"d": 3, "basis": "helicity", "reduce": True}, "use --group spin"),
        ("1,1,0,0", {"conserved": 1, "sector": 1}, "conservation of .* mixes sector 1"),
        ("1,1,1,1", {"d": 4, "group": "spin", "identical": True, "sector": 2}, "exchange of"),
    ],
)
def test_refusals(spins, options, message):
    with pytest.raises(InputError, match=message):
        count(spins, **options)
