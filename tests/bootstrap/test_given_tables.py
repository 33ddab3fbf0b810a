"""A problem whose blocks come from a table that the user gives."""

import json
import pickle
from functools import cache

import numpy as np
import pytest
from helpers import ROOT, run_command

import casimir_cas
from casimir_cas.tables import build, storage

pytestmark = pytest.mark.filterwarnings(
    "ignore::casimir_cas.AccuracyWarning", "ignore::casimir_cas.VanishingBlockWarning"
)

SIZES = {"d": 3, "order": 12, "poles": 6, "bits": 128}
CURRENTS = {"conserved": "all", "identical": True, "reduce": True}


@cache
def scalars(degree=3, irrep="0..4", **changes):
    return casimir_cas.table("0,0,0,0", degree, irrep=irrep, **SIZES | changes)


@cache
def currents(**options):
    return casimir_cas.table("1,1,1,1", 2, irrep="0..2,all", **SIZES, **options)


@pytest.mark.parametrize(
    ("spins", "table", "given"),
    [
        ("0,0,0,0", scalars, {"external": "0.6", "gap": "0:2", "isolated": "0:1"}),
        ("1,1,1,1", lambda: currents(**CURRENTS), {"conserved": "all", "gap": "0:3"}),
    ],
)
def test_a_table_or_its_file_gives_the_same_program(spins, table, given, tmp_path, monkeypatch):
    table, path = table(), tmp_path / "problem.xml"
    sizes = SIZES | {"max_spin": max(int(x[0]) for x in table.irreps)}
    degree = table.settings["max_derivative"]
    expected = (
        str(casimir_cas.problem(spins, degree, **sizes, **given, out=path)),
        path.read_bytes(),
    )
    monkeypatch.setattr(build, "build", None)
    monkeypatch.setattr(storage, "_HELD_BYTES", 10)
    for source, repeated in (table, {}), (table.save(tmp_path / "table.json.gz"), sizes):
        path.unlink()
        problem = casimir_cas.problem(spins, table=source, **given, **repeated, out=path)
        assert path.read_bytes() == expected[1]
        assert str(problem).splitlines()[0] == expected[0].splitlines()[0]
        assert pickle.loads(pickle.dumps(problem)).save(path).read_bytes() == expected[1]


def test_a_larger_table_serves():
    large = scalars(5, "0..7")
    taken = casimir_cas.problem("0,0,0,0", 3, max_spin=4, external=1, table=large)
    own = casimir_cas.problem("0,0,0,0", 3, max_spin=4, external=1, **SIZES)
    assert (taken.equations, taken.starts) == (own.equations, own.starts)
    assert taken.digits == min(large.accuracy.irreps[x] for x in "024") > 3
    # Spin 6 is beyond both problems, and is summed.
    for irrep in (0, 4, 6):
        assert np.allclose(taken.vectors(irrep, 8), own.vectors(irrep, 8), rtol=1e-3, atol=0)


@pytest.mark.parametrize(("version", "poles", "damping"), [(1, None, 0), (2, 6, None)])
def test_released_formats_serve(version, poles, damping, tmp_path):
    table = scalars(poles=poles, damping=damping)
    header = json.loads(table.save(path := tmp_path / "table.json").read_text())
    assert header["version"] == version
    entries = list(map(storage.compact, header.pop("irreps")))
    del header["sha256"]
    expected = casimir_cas.problem("0,0,0,0", external=1, table=table)
    # The releases stated no digits, or only those at generic Delta.
    if version == 1:
        del header["accuracy"]
    else:
        for x in header["accuracy"]["irreps"]:
            x["digits"] = x.pop("generic_digits")
    storage.write(path, header, entries)
    if version == 1:
        with pytest.warns(casimir_cas.AccuracyWarning, match="does not say how many digits"):
            problem = casimir_cas.problem("0,0,0,0", external=1, table=path)
        assert problem.digits is None and "unknown number of digits" in str(problem)
    else:
        problem = casimir_cas.problem("0,0,0,0", external=1, table=path)
        assert abs(problem.digits - expected.digits) <= 1
    assert (problem.vectors(2, 4) == expected.vectors(2, 4)).all()
    assert np.allclose(problem.vectors(2, 2.5), expected.vectors(2, 2.5), rtol=1e-3, atol=0)


S, J = "0,0,0,0 --external 1", "1,1,1,1 --conserved all"


@pytest.mark.parametrize(
    ("table", "line", "message"),
    [
        (scalars, J, "is for the spins 0,0,0,0, not 1,1,1,1"),
        (scalars, f"{S} --d 4", "made with --d 3, but this problem needs one with --d 4"),
        (scalars, f"{S} --max-derivative 5", "too few derivatives for --max-derivative 5: only 3"),
        (scalars, f"{S} --max-spin 8", "lacks the irreps (6) (8); make it with --max-spin 8, or"),
        (scalars, f"{S} --order 14", "--order 14 contradicts the table, which has 12"),
        (scalars, f"{S} --poles 12", "--poles 12 contradicts the table, which has 6"),
        (scalars, f"{S} --bits 256", "--bits 256 contradicts the table, which has 128"),
        (lambda: scalars(irrep="0;4"), S, "lacks the irrep (2)"),
        (lambda: scalars(irrep=0, bits=64), S, "has 64 bits, but a problem needs 128"),
        (lambda: scalars(irrep=0, delta12=1), S, "with --delta12 1, but"),
        (lambda: scalars(irrep=0, normalization="monic"), S, "with --normalization monic, but"),
        (lambda: scalars(irrep=0, group="spin", basis="helicity"), S, "--basis helicity"),
        (lambda: currents(**CURRENTS), "1,1,1,1 --external 3", "with --conserved all, but"),
        (lambda: currents(conserved="all", identical=True), J, "made without --reduce, which"),
        (lambda: casimir_cas.load_table(ROOT / "tests/data/table_format_1.json"), S, "1,0,1,0"),
    ],
)
def test_a_misfit_is_named_in_one_line(table, line, message, tmp_path, capsys):
    path, out = table().save(tmp_path / "table.json"), tmp_path / "problem.xml"
    capsys.readouterr()
    status, _, error = run_command(capsys, f"problem {line} --table {path} -o {out}")
    assert status and message in error and error.count("\n") == 1 and not out.exists()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"d": 3, "max_spin": 2}, "needs --max-derivative, or a --table"),
        ({"d": 3, "max_derivative": 3}, "needs --max-spin, or a --table"),
        ({"max_spin": 2, "max_derivative": 3}, "needs a number for --d"),
        ({"table": 3}, "takes a Table or the name of its file"),
    ],
)
def test_without_a_table_the_sizes_are_needed(given, message):
    with pytest.raises(casimir_cas.InputError, match=message):
        casimir_cas.problem("0,0,0,0", external=1, **given)


def test_the_program_never_overwrites_its_table(tmp_path):
    path = scalars().save(tmp_path / "table.json")
    with pytest.raises(casimir_cas.InputError, match="would overwrite the --table"):
        casimir_cas.problem("0,0,0,0", external=1, table=path, out=str(path))
    assert casimir_cas.load_table(path) == scalars()
