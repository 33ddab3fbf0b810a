"""The one cache of `table` and `problem`."""

import os

import pytest
from helpers import run_command

import casimir_cas
from casimir_cas.support import source
from casimir_cas.tables import accuracy, build, cost

pytestmark = pytest.mark.filterwarnings("ignore::casimir_cas.AccuracyWarning")

SIZES = {"d": 3, "order": 10, "poles": 4, "bits": 128}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CASIMIR_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("CASIMIR_CACHE_MB")
    return tmp_path / "cache/blocks"


@pytest.fixture
def computed(monkeypatch):
    """A function that gives the irreps computed since it was last called."""
    irreps, part = [], build._part
    monkeypatch.setattr(build, "_part", lambda task: irreps.append(str(task.irrep)) or part(task))

    def since():
        names = sorted(set(irreps))
        irreps.clear()
        return names

    return since


def scalars(irrep, **changes):
    return casimir_cas.table("0,0,0,0", 3, irrep=irrep, **SIZES | changes)


def ising(max_spin, **changes):
    return casimir_cas.problem("0,0,0,0", 3, max_spin=max_spin, **{"external": 1} | SIZES | changes)


@pytest.mark.parametrize(
    ("line", "new"),
    [
        ("0,0,0,0 --d 4", ["2", "3"]),
        ("1,0,1,0 --d 3 --poles 3", ["2", "2,1", "3", "3,1"]),
        ("1/2,1/2,0,0 --d 3 --group spin", ["2", "3"]),
    ],
)
def test_more_spins_cost_only_the_new_and_give_the_same_file(
    line, new, computed, folder, tmp_path, capsys
):
    def file(max_spin):
        sizes = f"--max-derivative 2 --order 8 --bits 90 --max-spin {max_spin}"
        assert run_command(capsys, f"table {line} {sizes} -o {tmp_path / 't'}")[0] == 0
        return (tmp_path / "t").read_bytes()

    few = file(1)
    computed()
    raised = file(3)
    assert computed() == new
    assert (file(3), file(1), computed()) == (raised, few, [])
    for path in folder.iterdir():
        path.unlink()
    assert (file(3), file(1)) == (raised, few)


def test_tables_and_problems_share_their_blocks(computed):
    scalars("0..2")
    computed()
    ising(4)
    assert computed() == ["4"]
    ising(6)
    assert computed() == ["6"]
    scalars("0..6")
    assert computed() == ["3", "5"]


def test_a_scan_neither_computes_nor_measures_again(computed, monkeypatch):
    first = ising(4)
    computed()
    monkeypatch.setattr(accuracy, "measured", None)
    monkeypatch.setattr(cost, "check", None)
    second = ising(4, external="0.7", gap="0:2")
    assert (second.digits, second.starts, computed()) == (
        first.digits,
        first.starts | {"0": "2"},
        [],
    )


@pytest.mark.parametrize("d", [2, 3, 4])
def test_the_options_that_scalars_ignore_change_none_of_their_blocks(d, monkeypatch):
    monkeypatch.setenv("CASIMIR_CACHE_MB", "0")
    for irrep, options in ("0..3", {}), ("0;2", {"identical": True}):
        plain, other = scalars(irrep, d=d), scalars(irrep, d=d, reduce=True, **options)
        assert dict(plain._record.entries) == dict(other._record.entries)
        assert plain.accuracy == other.accuracy


@pytest.mark.parametrize(
    "change",
    [
        {"d": 4},
        {"order": 11},
        {"poles": 5},
        {"poles": None},
        {"bits": 129},
        {"damping": 0},
        {"delta12": 1},
        {"delta34": 1},
        {"normalization": "monic"},
        {"group": "spin", "basis": "helicity"},
    ],
    ids=str,
)
def test_other_settings_get_other_blocks(change, computed):
    scalars(2)
    computed()
    scalars(2, **change)
    assert computed() == ["2"]


def test_blocks_outlive_any_edit_but_one_of_the_mathematics(computed, monkeypatch):
    scalars(0)
    computed()
    monkeypatch.setattr(source, "fingerprint", lambda: "a docstring was edited")
    scalars(0)
    assert computed() == []
    monkeypatch.setattr(source, "version_of", lambda _: "a sign was changed")
    scalars(0)
    assert computed() == ["0"]


@pytest.mark.parametrize("stop", [casimir_cas.ConvergenceError("failed"), KeyboardInterrupt()])
def test_no_block_is_used_without_its_check(stop, folder, monkeypatch):
    def stopped(*_):
        raise stop

    monkeypatch.setattr(accuracy, "measured", stopped)
    for _ in range(2):
        with pytest.raises(type(stop)):
            ising(4)
    assert len([*folder.iterdir()]) == (3 if isinstance(stop, KeyboardInterrupt) else 0)


def test_the_blocks_used_longest_ago_make_room(computed, folder, monkeypatch):
    # A megabyte holds ten small files, and each table here has two.
    monkeypatch.setenv("CASIMIR_CACHE_MB", "1")
    folder.mkdir(parents=True)
    (folder / "notes.txt").write_text("not ours")
    for spin in (0, 1, 2, 3, 4, 0, 5):
        for path in folder.iterdir():
            os.utime(path, (earlier := path.stat().st_mtime - 10, earlier))
        scalars(spin)
    assert len([*folder.iterdir()]) == 11 and (folder / "notes.txt").exists()
    computed()
    scalars("0..5")
    assert computed() == ["1"]


def test_a_limit_that_is_not_a_number_is_named(folder, monkeypatch, caplog):
    monkeypatch.setenv("CASIMIR_CACHE_MB", "2 GB")
    scalars(0)
    assert "CASIMIR_CACHE_MB" in caplog.text and [*folder.iterdir()]
