"""What a write leaves behind, and what it says when it fails."""

import os
import subprocess
import sys
import time

import pytest
from helpers import ROOT, run_command

from casimir_cas.support import files

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses locks and /dev/full")

WRITER = """
import pathlib, sys
from casimir_cas.support import files
def pieces():
    yield "first "
    print(flush=True)
    yield input()
files.write_pieces(pathlib.Path(sys.argv[1]), pieces())
"""


def writer(path):
    """A process that stops in the middle of a file, until it is sent the rest."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    process = subprocess.Popen([sys.executable, "-c", WRITER, path], cwd=ROOT, **pipes)
    assert process.stdout.readline() == "\n"
    return process


def test_the_next_run_removes_a_killed_partial_file_and_spares_a_live_one(tmp_path):
    with writer(tmp_path / "live") as live, writer(tmp_path / "killed") as killed:
        killed.kill()
        killed.wait()
        assert len(list(tmp_path.iterdir())) == 2
        files.write_atomically(tmp_path / "next", "whole")
        live.communicate("second\n")
    texts = {x.name: x.read_text() for x in tmp_path.iterdir()}
    assert texts == {"live": "first second", "next": "whole"}


def test_another_hosts_partial_file_goes_only_when_it_is_old(tmp_path):
    fresh, old, theirs = ".casimir-elsewhere-1.tmp", ".casimir-elsewhere-2.tmp", ".notes.tmp"
    for name, days in {fresh: 0, old: 2, theirs: 2}.items():
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (time.time() - days * 86400,) * 2)
    files.write_atomically(tmp_path / "next", "")
    assert {x.name for x in tmp_path.iterdir()} == {fresh, theirs, "next"}


def test_a_writer_starts_again_if_its_file_is_removed_before_it_is_locked(tmp_path, monkeypatch):
    real = files._lock

    def too_late(file, *, writing):
        os.unlink(file.name)
        monkeypatch.setattr(files, "_lock", real)
        return real(file, writing=writing)

    monkeypatch.setattr(files, "_lock", too_late)
    files.write_atomically(tmp_path / "a", "whole")
    assert [(x.name, x.read_text()) for x in tmp_path.iterdir()] == [("a", "whole")]


TABLE = "table 0,0,0,0 --d 3 --irrep 0 --max-derivative 1 --order 2 --bits 20"
PROBLEM = "problem 0,0,0,0 --d 3 --external 0.6 --max-derivative 3 --max-spin 4"


@pytest.mark.parametrize(
    ("line", "name"),
    [
        (TABLE, "/dev/full"),
        (TABLE, "table.json.gz"),
        (PROBLEM, "problem.xml"),
        ("diagram 0,0,0,0", "diagram.svg"),
        ("derive 0,0,0,0", "spins_0_0_0_0.py"),
    ],
)
def test_a_full_disk_is_reported_with_the_files_name(line, name, tmp_path, capsys):
    if not (path := tmp_path / name).exists():
        path.symlink_to("/dev/full")
    out = tmp_path if line.startswith("derive") else path
    status, _, err = run_command(capsys, f"{line} -o {out}")
    assert status == 1
    assert err.splitlines()[-1] == f"casimir: error: {path}: No space left on device"
