"""Programs and files made for a release keep working. `helpers/released.py` makes the records."""

import inspect
import json
import shutil
from fractions import Fraction

import pytest
from helpers import ROOT, released

import casimir_cas

RECORDS = {
    path.stem.removeprefix("released_"): json.loads(path.read_text())
    for path in sorted((ROOT / "tests/data").glob("released_*.json"))
}


def each(part):
    """Run a test on every entry of this part of each release's record."""
    cases = [
        pytest.param(key, old, id=f"{commit}-{key}")
        for commit, record in RECORDS.items()
        for key, old in record.get(part, {}).items()
    ]
    return pytest.mark.parametrize(("key", "old"), cases)


def assert_accepts_the_same_calls(old, new):
    """Arguments keep their names, places and defaults, and any new one is optional."""
    # Values took 0 for a difference left out. They still do, unless a new option fixes it.
    zeros = [x for x in old if x[0] in ("delta12", "delta34") and x[2] == "0"]
    new = [[*x[:2], "0"] if x[2] == "None" and [*x[:2], "0"] in zeros else x for x in new]
    # An argument that was required may gain a default.
    new = [[*x[:2], None] if [*x[:2], None] in old else x for x in new]
    assert [x for x in new if x in old] == old
    positional = [x for x in old if x[1] == "POSITIONAL_OR_KEYWORD"]
    assert new[: len(positional)] == positional
    assert all(x[2] is not None or x[1].startswith("VAR") for x in new if x not in old)


def assert_contains(new, old):
    """JSON may gain keys, and nothing else."""
    if isinstance(old, dict):
        for key in old:
            assert_contains(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_contains(*pair)
    else:
        assert new == old


@each("names")
def test_names(key, old):
    new = released.public_names()[key]
    if inspect.isclass(getattr(casimir_cas, key)):
        assert set(old) <= set(new)
    else:
        assert_accepts_the_same_calls(old, new)


def test_members_of_results():
    found = {kind: released.members(x) for kind, x in released.results().items()}
    for record in RECORDS.values():
        for kind, members in record["members"].items():
            for name, old in members.items():
                assert name in found[kind], f"{kind} has lost {name}"
                if old is not None:
                    assert_accepts_the_same_calls(old, found[kind][name])


@each("options")
def test_options(key, old):
    assert set(old) <= set(released.options(key))


@each("json")
def test_json(key, old):
    assert_contains(released.json_of(key), old)


@each("calls")
def test_calls(key, old):
    assert_contains(released.CALLS[key](), old)


def stored_module(name):
    names = {}
    exec((ROOT / "tests/data" / name).read_text(), names)
    return names


def test_a_stored_module_of_a_limit_agrees_with_the_library():
    module = stored_module("limit_module_format_1.py.txt")
    stored = module["solve"](2, 1, 4, Delta=Fraction(7, 3), Delta12=1, Delta34=2)
    limit = casimir_cas.derive((0, 0, 0, 0), irrep=2, delta="7/3", delta12=1, delta34=2)
    assert len(stored) > 5
    assert stored == limit.limit(h="inf").solve(4)[0].as_sympy()


def test_a_stored_matrix_module_agrees_with_the_library():
    module = stored_module("matrix_module_format_1.py.txt")
    values = {"h": Fraction(7, 4), "Delta": Fraction(13, 3), "Delta12": 1, "Delta34": 2}
    blocks = casimir_cas.coefficients(
        (1, 0, 1, 0), 3, irrep=1, d="7/2", delta="13/3", delta12=1, delta34=2
    )
    stored = [module["solve"](1, s, 3, **values) for s in module["blocks"](1)]
    assert stored == [block.as_sympy() for block in blocks]


def test_a_stored_matrix_module_passes_the_check(tmp_path):
    shutil.copy(
        ROOT / "tests/data/matrix_module_format_1.py.txt", tmp_path / "spins_1_0_1_0_matrix.py"
    )
    assert casimir_cas.check_module((1, 0, 1, 0), tmp_path, form="matrix")


def test_a_stored_table_of_version_2_opens_whole():
    table = casimir_cas.load_table(ROOT / "tests/data/table_format_2.json")
    options = {"conserved": "all", "identical": True, "reduce": True}
    assert table.irreps == ("0", "2")
    for irrep in table.irreps:
        stored = table.evaluate(5, irrep, digits=3)
        blocks = casimir_cas.derivatives("1,1,0,0", 1, d=3, delta=5, irrep=irrep, **options)
        assert stored.keys() == blocks.values.keys()
        for label, values in stored.items():
            expected = {key: float(x) for key, x in blocks[label].items()}
            assert {key: float(x) for key, x in values.items()} == pytest.approx(expected, 1e-2)
