"""The command: its JSON, its errors, and its examples."""

import re
import shlex
import subprocess
import sys

import pytest
from helpers import ROOT, json_of, run_command

import casimir_cas
from casimir_cas.cli import _parser, main


def test_recurrence_json(capsys):
    (relation,) = json_of(capsys, "recurrence 0 0 0 0 --d 3 --delta 2 --irrep 0")["relations"]
    assert (relation["s"], len(relation["terms"])) == (1, 30)
    assert relation["terms"][0] == {"s": 1, "m": 0, "j": 0, "coefficient": "m^2 + m + j^2 + j"}


def test_coefficients_json(capsys):
    line = "coefficients 0,0,0,0 --order 1 --d 3 --delta 35e-1 --irrep [0]"
    line += " --delta12 -0.3 --delta34=−1/2"
    (block,) = json_of(capsys, line)["blocks"]
    assert block["coefficients"] == [
        {"s": 1, "m": 0, "j": 0, "value": "1"},
        {"s": 1, "m": 1, "j": 1, "value": "-3/35"},
    ]


def test_series_json(capsys):
    blocks = json_of(capsys, "series 1,0,0,0 --order 0 --d 3 --irrep 2 --block 1")["blocks"]
    assert blocks == [{"label": "(1,1)", "levels": ["3/2*eta^2*z1n - 1/2*z1n"]}]


def test_block_and_derivatives_json(capsys):
    options = "1,0,0,0 --d 3 --delta 9/2 --irrep 2 --digits 12"
    values = json_of(capsys, f"block {options} --z 1/2 --zb 0.5")
    derivatives = json_of(capsys, f"derivatives {options} --max-derivative 0")
    assert values["structures"] == ["V1_23", "V1_43"]
    for block, other in zip(values["blocks"], derivatives["blocks"], strict=True):
        pairs = enumerate(block["values"], start=1)
        assert other["derivatives"] == [{"s": s, "m": 0, "n": 0, "value": x} for s, x in pairs]


def test_results_of_more_than_4300_digits_print(capsys):
    line = "coefficients 0,0,0,0 --order 2 --d 3 --irrep 0 --delta12 1 --delta34 1"
    line += f" --delta 1.{'3' * 4400}"
    assert len(json_of(capsys, line)["blocks"][0]["coefficients"][1]["value"]) > 8800
    line = "block 0,0,0,0 --d 3 --delta 2 --irrep 0 --r 1e-200 --eta 1/3 --digits 4400"
    assert len(json_of(capsys, line)["blocks"][0]["values"][0]) > 4400


def test_derive_writes_and_checks(capsys, tmp_path):
    line = f"derive 1,0,0,0 --out {tmp_path}"
    assert run_command(capsys, f"{line} --check")[0] == 1
    assert run_command(capsys, line)[:2] == (0, f"{tmp_path / 'spins_1_0_0_0.py'}\n")
    assert run_command(capsys, f"{line} --check")[0] == 0
    (tmp_path / "spins_1_0_0_0.py").write_text("stale")
    status, _, err = run_command(capsys, f"{line} --check")
    assert (status, (tmp_path / "spins_1_0_0_0.py").read_text()) == (1, "stale")
    assert "run: casimir derive 1,0,0,0" in err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "COMMAND"),
        ("derive 1,0,1", "four spins"),
        ("derive 1/2,0,1,0", "even number of fermions"),
        ("derive -1,0,1,0", "0 or more"),
        ("derive 9,9,9,9", "structures is [0-9]+, above .* --allow-large"),
        ("derive 99999,0,99999,0", "333338333350000.* --allow-large"),
        ("derive 99999,99999,99999,99999", "at least"),
        ("derive 1,0,0,0 --jobs 0", "jobs"),
        ("series 0,0,0,0 --order 2", "--irrep"),
        ("series 0,0,0,0 --order 2 --irrep l", "definite irrep"),
        ("series 1,0,0,0 --order 2 --irrep 2,1", "cannot be exchanged"),
        ("series 1,0,1,0 --order 2 --irrep 1,2", "must not grow"),
        ("series 1,0,1,0 --order 2 --irrep 2 --block 7", "no block"),
        ("series 0,0,0,0 --order 2 --irrep 2 --method guess", "method must be"),
        ("series 0,0,0,0 --irrep 2 --order 100000000", "order is 100000000.* --allow-large"),
        ("series 0,0,0,0 --irrep 1000000 --order 1", "irrep is 1000000"),
        ("coefficients 0,0,0,0 --order -1", "0 or more"),
        ("coefficients 0,0,0,0 --order 1 --d 1", "at least 2"),
        ("coefficients 0,0,0,0 --order 1 --delta 1e999999999999", "digits in an input"),
        ("pde 0,0,0,0 --delta __import__('os')", "must be a number"),
        ("block 0,0,0,0 --d 3 --delta 2 --irrep 0 --z .5 --zb .5 --digits 1e9", "digits"),
        ("block 0,0,0,0 --d 3 --delta 3 --irrep 2 --z .5 --zb .5 --delta12 1 --delta34 1", "null"),
        (
            "block 1,0,0,0 --d 3 --delta 4 --irrep 2 --z .5 --zb .5 --normalization dolan-osborn",
            "scalar",
        ),
    ],
)
def test_bad_input_gets_one_line(capsys, tmp_path, monkeypatch, line, cause):
    monkeypatch.chdir(tmp_path)
    status, out, err = run_command(capsys, line)
    assert (status > 0, out, err.count("\n"), list(tmp_path.iterdir())) == (True, "", 1, [])
    assert re.search(cause, err)


def test_an_unusable_folder_is_reported_before_the_work(capsys, tmp_path):
    (tmp_path / "file").touch()
    status, _, err = run_command(capsys, f"derive 2,2,2,2 --out {tmp_path}/file/inside")
    assert (status, err.count("\n")) == (1, 1)
    assert "Not a directory" in err


@pytest.mark.slow
@pytest.mark.parametrize("name", _parser()._subparsers._group_actions[0].choices)
def test_the_examples_in_the_help_run(capsys, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit):
        main([name, "--help"])
    examples = re.findall(r"^  casimir (.*)$", capsys.readouterr().out, re.M)
    assert examples
    for example in examples:
        status, _, err = run_command(capsys, shlex.split(example))
        assert status == 0, (example, err)


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        ("--help", {"sympy", "flint", "numpy"}),
        ("block 0,0,0,0 --d 3 --delta 3 --irrep 2 --z .5 --zb .5", {"sympy"}),
    ],
)
def test_quick_commands_skip_slow_imports(line, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "casimir_cas", *line.split()]
    result = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT)
    imported = {row.rpartition("|")[2].strip() for row in result.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & unwanted


def test_every_public_name_loads_and_is_documented():
    manual = (ROOT / "docs/python.md").read_text()
    for name in casimir_cas.__all__:
        assert callable(getattr(casimir_cas, name)), name
        assert f"`{name}" in manual, name
