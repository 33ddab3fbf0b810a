"""Making, saving and loading tables: the command, the format, workers, and interrupted runs."""

import gzip
import json
import os
import pickle
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from flint import ctx
from helpers import ROOT

import casimir_cas
from casimir_cas.cli import main
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.tables import build, cost, storage
from casimir_cas.tables.settings import TableSettings, read_irreps

pytestmark = pytest.mark.filterwarnings("ignore::casimir_cas.AccuracyWarning")

FIXTURE = ROOT / "tests/data/table_format_1.json"
SMALL = {"d": 3, "irrep": "0..3", "order": 8, "bits": 80, "delta12": "1/2"}
COMMAND = "table 1,0,0,0 --d 3 --irrep 0..3 --max-derivative 3 --order 8 --bits 80 --delta12 1/2"


def small(**changes):
    return casimir_cas.table("1,0,0,0", 3, **(SMALL | changes))


def test_a_table_of_format_1_opens_whole():
    table, stored = casimir_cas.load_table(FIXTURE), json.loads(FIXTURE.read_text())
    assert stored["version"] == 1
    assert table.irreps == ("0", "1,1") and table.accuracy is None
    given = {"spins": "1,0,1,0", "d": "4", "delta12": "1/2", "delta34": "-1/3"}
    assert table.settings == given | {"max_derivative": 1, "order": 4, "bits": 30, "damping": 0}
    for entry in stored["irreps"]:
        (written,), (read,) = entry["blocks"], table.blocks(entry["irrep"]).values()
        assert list(map(str, read.poles)) == written["poles"]
        assert list(read.numerators.values()) == [x["numerator"] for x in written["derivatives"]]
        how = {"delta": "13/2", "irrep": entry["irrep"], "digits": 8}
        (exact,) = casimir_cas.derivatives(max_derivative=1, **given, **how).values.values()
        (found,) = table.evaluate(**how).values()
        assert {k: float(x) for k, x in found.items()} == pytest.approx(
            {k: float(x) for k, x in exact.items()}, rel=0.02
        )


def test_a_released_command_writes_the_released_numbers_and_adds_the_accuracy(tmp_path):
    old = json.loads(FIXTURE.read_text())
    casimir_cas.table(**casimir_cas.load_table(FIXTURE).settings, irrep="0;1,1", out=tmp_path / "t")
    new = json.loads((tmp_path / "t").read_text())
    assert new.pop("accuracy")["irreps"][1]["irrep"] == "1,1"
    assert list((new | {"sha256": ""}).items()) == list((old | {"sha256": ""}).items())


@pytest.mark.parametrize(
    ("spins", "options", "version", "damping"),
    [
        ("0,0,0,0", {}, 3, 2),
        ("0,0,0,0", {"damping": 0}, 1, 0),
        ("0,0,0,0", {"damping": 0, "normalization": "ope"}, 2, 0),
        ("0,0,0,0", {"poles": 2}, 2, 2),
        ("0,0,0,0", {"poles": 2, "damping": 0}, 3, 0),
        ("1,1,0,0", {"identical": True}, 2, 2),
        ("1,1,0,0", {"pair_symmetry": "even,none"}, 3, 2),
    ],
)
def test_a_file_has_the_lowest_version_that_keeps_its_settings(
    tmp_path, spins, options, version, damping
):
    table = casimir_cas.table(spins, 0, d=3, irrep=0, order=6, bits=40, **options)
    header = json.loads((path := table.save(tmp_path / "table.json")).read_text())
    assert (header["version"], header.get("damping")) == (
        version,
        damping if version == 3 else None,
    )
    loaded = casimir_cas.load_table(path)
    assert loaded._record.settings.damping == damping
    assert loaded == table == casimir_cas.table(**loaded.settings, irrep=0)


def test_settings_keep_the_poles_asked_for_even_if_none_is_folded():
    asked, usual = (
        TableSettings.read(Parameters.read("0,0,0,0", d=3), 1, 20, 60, poles=x) for x in (20, None)
    )
    assert (asked.poles, asked.folded_above) == (20, None)
    assert asked == usual and asked.describe() == usual.describe()


IDENTICAL = "table 1,1,0,0 --identical --conserved all --reduce --d 3 --max-derivative 2 --order 8"


def test_a_table_with_options_stores_equal_functions_once(tmp_path, capsys):
    path = tmp_path / "table.json.gz"
    assert main([*IDENTICAL.split(), "--max-spin", "3", "--poles", "4", "-o", str(path)]) == 0
    stored, table = json.loads(gzip.decompress(path.read_bytes())), casimir_cas.load_table(path)
    assert f"accuracy: {table.accuracy.digits} or more digits" in capsys.readouterr().err
    assert (stored["version"], stored["pole_level"]) == (2, 4)
    assert stored["stored_as"] == [1, 2, 3, 3, 5]
    assert {x["s"] for x in stored["irreps"][0]["blocks"][0]["derivatives"]} == {1, 2, 3, 5}
    assert table.irreps == ("0", "2")
    assert {s for s, _, _ in table.blocks(0)["(1,1)"].numerators} == {1, 2, 3, 4, 5}
    assert casimir_cas.table(**table.settings, irrep=table.irreps) == table
    path.write_text(json.dumps(stored, sort_keys=True))
    assert casimir_cas.load_table(path) == table


@pytest.fixture(scope="module")
def four_vectors(tmp_path_factory):
    path = tmp_path_factory.mktemp("vectors") / "table.json"
    casimir_cas.table("1,1,1,1", 1, d=3, irrep=0, order=8, bits=60, identical=True, out=path)
    return path


@pytest.mark.filterwarnings("ignore::casimir_cas.AccuracyWarning")
def test_a_swapped_block_is_stored_once_and_means_what_the_docs_say(four_vectors):
    stored = json.loads(four_vectors.read_text())
    blocks = {x["label"]: x for x in stored["irreps"][0]["blocks"]}
    assert [x.get("swap_of") for x in blocks.values()] == ["(1,1)", None, "(1,2)", "(2,2)"]
    assert [len({y["s"] for y in x["derivatives"]}) for x in blocks.values()] == [19, 27, 0, 19]
    exact = casimir_cas.derivatives("1,1,1,1", 1, d=3, delta=5, irrep=0, identical=True).values
    found = casimir_cas.load_table(four_vectors).evaluate(5, 0)
    first, image = (lambda s, x=x: stored[x][s - 1] for x in ("stored_as", "swapped"))
    own = {x["s"] for x in blocks["(2,2)"]["derivatives"]}
    assert own == {min(first(s), first(image(s))) for s in range(1, 44)}
    for (s, m, n), x in exact["(2,1)"].items():
        assert float(x) == pytest.approx(float(exact["(1,2)"][image(s), m, n]))
        for label in blocks:
            expected = pytest.approx(float(exact[label][s, m, n]), rel=1e-3, abs=1e-3)
            assert float(found[label][s, m, n]) == expected


@pytest.mark.parametrize("source", ["(1,1)", "(2,2)", "none"])
def test_a_block_that_is_the_swap_of_the_wrong_one_is_refused(four_vectors, tmp_path, source):
    header, (text,) = storage.read(four_vectors)
    text = text.replace('"swap_of":"(1,2)"', f'"swap_of":"{source}"')
    storage.write(tmp_path / "table.json", header, [text])
    with pytest.raises(casimir_cas.InputError, match="swap of no other"):
        casimir_cas.load_table(tmp_path / "table.json")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*vanish")
def test_blocks_that_vanish_are_not_taken_for_swaps_of_each_other(tmp_path):
    how = {"d": 2, "irrep": "1,1", "order": 1, "bits": 60, "identical": True}
    table = casimir_cas.table("2,2,2,2", 0, **how, out=tmp_path / "table.json")
    assert len(table.blocks("1,1")) > 1 and casimir_cas.load_table(tmp_path / "table.json") == table


def test_irreps_without_a_block_are_left_out_unless_none_remains(tmp_path, capsys):
    command = [*IDENTICAL.split(), "-o", str(tmp_path / "t"), "--irrep"]
    assert main([*command, "0..1"]) == 0
    assert "left out: (1)" in capsys.readouterr().err
    assert main([*command, "1"]) == 2
    assert "irrep (1) has no block" in capsys.readouterr().err


def test_a_large_table_waits_on_disk_and_outlives_its_file(tmp_path, monkeypatch):
    whole, path = small(out=tmp_path / "table.json"), tmp_path / "table.json"
    monkeypatch.setattr(storage, "_HELD_BYTES", 10)
    monkeypatch.setattr(Path, "read_bytes", lambda _: pytest.fail("it was read whole"))
    loaded = casimir_cas.load_table(path)
    path.write_text("")
    assert all(isinstance(x, tuple) for x in loaded._record.entries._texts.values())
    assert loaded == whole == pickle.loads(pickle.dumps(loaded))


def test_mathematica_gets_the_same_numbers(tmp_path):
    table = small(irrep=1, order=2, poles=1)
    text = table.save(tmp_path / "table.m", format="mathematica").read_text("ascii")
    assert text.count("{") == text.count("}") and '"delta12" -> 1/2,' in text
    lists = re.findall(r'"numerator" -> \{(.*?)\}', text)
    found = [re.sub(r"`24(\*\^)?", lambda m: "e" * bool(m[1]), x).split(", ") for x in lists]
    expected = [x for block in table.blocks(1).values() for x in block.numerators.values()]
    assert [list(map(Fraction, x)) for x in found] == [list(map(Fraction, x)) for x in expected]
    poles = ", ".join(map(str, table.blocks(1)["(1,1)"].poles))
    assert f'"poles" -> {{{poles}}}' in text and not re.search(r"[0-9]e", text)


def test_the_command_writes_what_python_builds(tmp_path, capsys):
    path = tmp_path / "new" / "table.json"
    assert main([*COMMAND.split(), "-o", str(path)]) == 0
    assert capsys.readouterr().out == f"{path}\n"
    assert casimir_cas.load_table(path) == small()
    assert casimir_cas.load_table(path).save(tmp_path / "copy").read_bytes() == path.read_bytes()
    assert [x.name for x in path.parent.iterdir()] == ["table.json"]


def test_the_file_means_what_the_docs_say(tmp_path):
    table = small(out=tmp_path / "table.json")
    block = json.loads((tmp_path / "table.json").read_text())["irreps"][2]["blocks"][1]
    entry, delta = block["derivatives"][-1], Fraction(11, 2)
    value = sum(Fraction(x) * delta**k for k, x in enumerate(entry["numerator"]))
    for pole in block["poles"]:
        value /= delta - Fraction(pole)
    expected = table.evaluate(delta, 2)[block["label"]][entry["s"], entry["m"], entry["n"]]
    assert (4 * (3 - 8**0.5)) ** 5.5 * value == pytest.approx(float(expected), rel=1e-12)


@pytest.mark.parametrize("poles", [None, 3])
def test_workers_do_not_change_the_table(poles):
    before, alone = (ctx.prec, ctx.cap), small(poles=poles)
    assert small(jobs=2, poles=poles) == alone
    with ThreadPoolExecutor(3) as threads:
        assert small(executor=threads, jobs=4, poles=poles) == alone
    assert (ctx.prec, ctx.cap) == before


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_table_and_module(tmp_path):
    distributed = pytest.importorskip("distributed")
    how = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**how) as cluster:
        address, path = ["--scheduler", cluster.scheduler_address], tmp_path / "table.json"
        assert main([*COMMAND.split(), *address, "-o", str(path)]) == 0
        assert (after_table := cluster.scheduler.n_tasks) > 4
        assert main(["derive", "0,0,2,0", *address, "-o", str(tmp_path)]) == 0
        assert cluster.scheduler.n_tasks > after_table
    assert casimir_cas.load_table(path) == small()
    assert casimir_cas.check_module("0,0,2,0", tmp_path)


def record_parts(monkeypatch, stop_at=None):
    done, part = [], build._part

    def recorded(task):
        if task.irrep.l == stop_at:
            raise KeyboardInterrupt
        done.append(task.irrep.l)
        return part(task)

    monkeypatch.setattr(build, "_part", recorded)
    return done


def test_an_interrupted_run_keeps_its_finished_spins(tmp_path, monkeypatch):
    monkeypatch.setenv("CASIMIR_CACHE_DIR", str(tmp_path / "cache"))
    whole, path = small(), tmp_path / "table.json"
    path.write_text("old")
    with monkeypatch.context() as patch:
        record_parts(patch, stop_at=3)
        assert main([*COMMAND.split(), "-o", str(path)]) == 130
    assert path.read_text() == "old"
    parts = sorted((tmp_path / "cache").rglob("*.irrep"))
    assert len(parts) == 3
    with monkeypatch.context() as patch:
        patch.delenv("CASIMIR_CACHE_MB")
        assert small(delta12="1/3", irrep=0).blocks(0) != whole.blocks(0)
    parts[0].write_text(parts[0].read_text()[:-90])
    done = record_parts(monkeypatch)
    assert small(out=path) == whole
    assert 3 in done and len(set(done)) == 2
    assert not list((tmp_path / "cache").rglob("*.irrep"))


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_run_killed_while_saving_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("CASIMIR_CACHE_DIR", str(tmp_path / "cache"))
    script = (
        "import os, signal, sys; from casimir_cas import cli;"
        "from casimir_cas.tables import storage;"
        "storage.write = lambda *_: os.kill(os.getpid(), signal.SIGKILL); cli.main(sys.argv[1:])"
    )
    path = tmp_path / "table.json"
    run = subprocess.run(
        [sys.executable, "-c", script, *COMMAND.split(), "-o", path], env=os.environ
    )
    assert run.returncode == -signal.SIGKILL and not path.exists()
    assert len(list((tmp_path / "cache").rglob("*.irrep"))) == 4


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: "", "cut short"),
        (lambda text: "[" * 100_000, "not JSON"),
        (lambda text: "[1]", "is not a table"),
        (lambda text: text.replace("7", "8", 1), "checksum"),
        (lambda text: text.replace('"d":"4"', '"d":"3"'), "checksum"),
        (lambda text: text.replace('"version":1', '"version":"1"'), "no version"),
        (lambda text: text.replace('"version":1', '"version":4'), "version 4.*upgrade"),
        (lambda text: text.replace('"irreps"', '"spin"'), "no list of irreps"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(tmp_path, damage, message):
    (path := tmp_path / "table.json").write_text(damage(FIXTURE.read_text()))
    with pytest.raises(casimir_cas.InputError, match=message):
        casimir_cas.load_table(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"numerator":["', '"numerator":["nan","', "wrong derivatives"),
        ('"numerator":["', '"numerator":["print(1)', "not a number"),
        ('"label":"(', '"label":"(9', "wrong blocks"),
        ('"poles"', '"roots"', "missing"),
        ('"poles":["', '"poles":["x', "a pole must be a number"),
    ],
)
def test_a_right_checksum_does_not_excuse_wrong_contents(tmp_path, old, new, message):
    header, entries = storage.read(FIXTURE)
    storage.write(tmp_path / "table.json", header, [x.replace(old, new, 1) for x in entries])
    with pytest.raises(casimir_cas.InputError, match=f"damaged.*{message}"):
        casimir_cas.load_table(tmp_path / "table.json")


def test_white_space_is_not_damage(tmp_path):
    (path := tmp_path / "table.json").write_text(
        json.dumps(json.loads(FIXTURE.read_text()), indent=2)
    )
    assert casimir_cas.load_table(path) == casimir_cas.load_table(FIXTURE)


def test_ways_to_name_irreps():
    assert read_irreps("0..4:2") == read_irreps(range(0, 5, 2)) == read_irreps(["4", "0..2:2", 2])
    assert read_irreps("1..2,1") == read_irreps([(1, 1), "2,1"]) == read_irreps("2,1; (1,1)")
    with pytest.raises(casimir_cas.InputError, match=r"no irrep \(7\), only \(0\) \(1,1\)"):
        casimir_cas.load_table(FIXTURE).evaluate(9, 7)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("0,0,0,0 --poles -1", "poles"),
        ("0,0,0,0 --irrep all", "0..20,all"),
        ("0,0,0,0 --max-spin 4", "not allowed with"),
        ("1,0,0,0 --normalization lightcone", "scalar blocks"),
        ("1,1,0,0 --identical --delta12 1", "delta12 is 0"),
        ("0,0,0,0 --irrep 1..3,1", "cannot be exchanged"),
        ("1,0,1,0 --irrep 0..3,1", "must not grow"),
        ("1,0,1,0 --irrep 2,1 --d 2", "does not exist in d = 2"),
        ("0,0,0,0 --irrep 0,2,4", "0..4:2"),
        ("0,0,0,0 --irrep 5..2", "empty"),
        ("0,0,0,0 --irrep 0..", "looks like"),
        ("0,0,0,0 --irrep 0..4:0", "step"),
        ("0,0,0,0 --irrep l", "definite"),
        ("0,0,0,0 --irrep 0..1e9", "--allow-large"),
        ("0,0,0,0 --bits 0", "bits"),
        ("0,0,0,0 --bits 1e9", "--allow-large"),
        ("0,0,0,0 --order 2000", "GB"),
        ("1,0,1,0 --max-derivative 200", "GB"),
        ("0,0,0,0 --jobs 0", "jobs"),
        ("0,0,0,0 --damping 3", "half the order"),
        ("0,0,0,0 --d 1e400", "d is too large"),
        ("0,0,0,0 --d 1e400 --poles 2 --allow-large", "d is too large"),
        ("0,0,0,0 --delta12 1e400", "delta12 is too large"),
        ("0,0,0,0 --delta34=-1e400", "delta34 is too large"),
        ("0,0,0,0 --bits 1e400 --allow-large", "bits is too large"),
        ("0,0,0,0 --order 1e400 --allow-large", "order is too large"),
        ("0,0,0,0 --max-derivative 1e400 --allow-large", "derivative is too large"),
        ("0,0,0,0 --irrep 1e400 --allow-large", "spin is too large"),
        ("0,0,0,0 --irrep 0..1e400 --allow-large", "spin is too large"),
        ("0,0,0,0 --d 1", "at least 2"),
        ("0,0,0,0 -o .", "Is a directory"),
        (f"0,0,0,0 -o {FIXTURE.name}/table.json", "Not a directory"),
    ],
)
def test_bad_input_gets_one_line_before_any_work(words, message, capsys, monkeypatch):
    monkeypatch.chdir(FIXTURE.parent)
    monkeypatch.setattr(build, "_parts", lambda *_: pytest.fail("work started"))
    usual = "--d 3 --irrep 2 --max-derivative 2 --order 4 -o unwritten.json"
    spins, *rest = words.split()
    assert main(["table", spins, *usual.split(), *rest]) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_allow_large_lifts_the_limit_on_size():
    settings = TableSettings.read(Parameters.read("1,1,1,1", d=3), 60, 100, 660)
    with pytest.raises(casimir_cas.TooLargeError):
        cost.check(settings, read_irreps("0..20"), jobs=1)
    with casimir_cas.allow_large():
        cost.check(settings, read_irreps("0..20"), jobs=1)


def test_a_tuple_is_one_irrep_and_an_ambiguous_list_is_refused():
    assert read_irreps((2, 1)) == read_irreps("2,1")
    assert read_irreps([1, 2]) == read_irreps("1..2")
    with pytest.raises(casimir_cas.InputError, match="ambiguous"):
        read_irreps([2, 1])


@pytest.mark.parametrize(
    "words", ["0-3,7-8", "0–3, 7–8", "0 - 3 7..8", "0..3,7,8", "0,1-3,7-8", "0-2:2 1-3:2 7 8"]
)
def test_the_spin_lists_of_other_codes(tmp_path, words):
    line = f"table 0,0,0,0 --d 3 --max-derivative 0 --order 0 --irrep {words} -o"
    assert main([*line.split(), str(tmp_path / "table.json")]) == 0
    assert casimir_cas.load_table(tmp_path / "table.json").irreps == tuple("012378")


@pytest.mark.parametrize(
    ("text", "accepted"),
    [("1-20,1", "1..20,1"), ("5-9,0-3", "0-26,49-52"), ("0:20", "0..20"), ("0,2", "0;2;4")],
)
def test_an_ambiguous_list_is_shown_the_accepted_one(text, accepted):
    with pytest.raises(casimir_cas.InputError, match=accepted):
        read_irreps(text)


def test_numpy_values_name_irreps():
    assert read_irreps(np.arange(3)) == read_irreps("0..2")
    assert read_irreps(np.array(2)) == read_irreps(2)
    assert read_irreps(np.array([[1, 1], [2, 1]])) == read_irreps("1..2,1")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_the_same_json_value_is_the_same_table(tmp_path, encoding, pack):
    text = json.dumps(json.loads(FIXTURE.read_text(), parse_int=float), sort_keys=True, indent=1)
    text = text.replace("\n", "\r\n").replace("/", "\\/")
    (path := tmp_path / "table").write_bytes(pack(text.encode(encoding)))
    assert casimir_cas.load_table(path).save(tmp_path / "copy").read_text() == FIXTURE.read_text()
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(casimir_cas.InputError, match="cut short"):
        casimir_cas.load_table(path)


def test_the_suffix_of_another_format_gets_a_warning(tmp_path, capsys):
    assert main([*COMMAND.split(), "-o", str(tmp_path / "blocks.m")]) == 0
    assert capsys.readouterr().err.count("will hold plain JSON") == 1
    with pytest.warns(UserWarning, match=r"ends in \.XML"):
        casimir_cas.load_table(tmp_path / "blocks.m").save(tmp_path / "blocks.XML")
