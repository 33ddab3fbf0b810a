"""The cache, interrupted work, and work spread over processes."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import ROOT

import casimir_cas
from casimir_cas.recurrence import store
from casimir_cas.support import files, source

SPINS = (0, 1, 0, 1)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CASIMIR_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def slices(monkeypatch):
    """The slices that get derived, in order."""
    derived, real = [], store._derive_slice

    def counted(spins, frame, t):
        derived.append(t)
        return real(spins, frame, t)

    monkeypatch.setattr(store, "_derive_slice", counted)
    return derived


def test_a_new_case_is_derived_once(folder, slices):
    first = casimir_cas.derive(SPINS)
    assert casimir_cas.derive(SPINS) == first
    assert slices == [1, 2, 4, 5]
    assert sorted(int(path.name) for path in folder.glob("*/spins_0_1_0_1/*")) == slices


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: "",
        lambda text: text.replace("j + h - 2", "j + h - 3", 1),
        lambda text: "\udcff" + text,
        lambda text: (ROOT / "recurrences_generated/spins_1_0_0_0.py").read_text(),
    ],
    ids=["truncated", "empty", "edited", "not text", "other spins"],
)
def test_a_damaged_entry_is_derived_again(folder, damage):
    expected = casimir_cas.derive(SPINS)
    (path,) = folder.glob("*/spins_0_1_0_1/1")
    text = path.read_text()
    assert damage(text) != text
    path.write_text(damage(text), errors="surrogateescape")
    assert casimir_cas.derive(SPINS) == expected
    assert path.read_text() == text


def test_entries_of_another_version_are_not_read(folder, slices, monkeypatch):
    casimir_cas.derive(SPINS)
    monkeypatch.setattr(source, "fingerprint", lambda: "newer")
    casimir_cas.derive(SPINS)
    assert len(slices) == 8


def test_a_cache_that_cannot_be_written_only_costs_time(folder):
    folder.write_text("a file in the way")
    assert len(casimir_cas.derive(SPINS)) == 5


def test_concurrent_first_uses_agree(folder):
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(casimir_cas.derive, [SPINS] * 3)
    assert all(other == first for other in [*others, casimir_cas.derive(SPINS)])


def test_an_interrupted_derivation_leaves_no_module_and_resumes(folder, tmp_path, slices):
    counted = store._derive_slice

    def interrupted(spins, frame, t):
        if t == 4:
            raise KeyboardInterrupt
        return counted(spins, frame, t)

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(store, "_derive_slice", interrupted)
        casimir_cas.write_module(SPINS, tmp_path / "out")
    assert not (tmp_path / "out").exists()
    casimir_cas.write_module(SPINS, tmp_path / "out")
    assert slices == [1, 2, 4, 5]
    assert casimir_cas.check_module(SPINS, tmp_path / "out")


def test_an_interrupted_write_keeps_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "kept.py"
    path.write_text("old")

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("os.replace", interrupt)
    with pytest.raises(KeyboardInterrupt):
        files.write_atomically(path, "new")
    assert [(x.name, x.read_text()) for x in tmp_path.iterdir()] == [("kept.py", "old")]


def test_the_module_does_not_depend_on_the_workers(folder, tmp_path):
    casimir_cas.write_module(SPINS, tmp_path, jobs=2)
    assert casimir_cas.check_module(SPINS, tmp_path)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_results(folder, tmp_path):
    from distributed import Client, LocalCluster

    options = {"d": 3, "irrep": "0..2", "max_derivative": 3, "order": 8, "bits": 100}
    local = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**local) as cluster, Client(cluster) as client:
        casimir_cas.write_module(SPINS, tmp_path, executor=client.get_executor())
        table = casimir_cas.table((1, 0, 0, 0), executor=client.get_executor(), **options)
    assert casimir_cas.check_module(SPINS, tmp_path)
    assert table == casimir_cas.table((1, 0, 0, 0), **options)


def test_a_link_is_followed_and_a_pipe_is_not_replaced(tmp_path):
    target, link, pipe = (tmp_path / name for name in ("target", "link", "pipe"))
    target.write_text("old")
    link.symlink_to(target)
    files.write_atomically(link, "new")
    assert (link.is_symlink(), target.read_text()) == (True, "new")
    os.mkfifo(pipe)
    with ThreadPoolExecutor(1) as pool:
        received = pool.submit(pipe.read_text)
        files.write_atomically(pipe, "through")
    assert (received.result(), pipe.is_fifo()) == ("through", True)
