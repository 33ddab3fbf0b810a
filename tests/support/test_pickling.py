"""Every result can be sent to a worker, or kept with `pickle`."""

import pickle
import subprocess
import sys

from helpers import ROOT, released

import casimir_cas


def test_every_kind_of_result_pickles_before_and_after_use():
    for name, result in released.results().items():
        fresh = pickle.loads(pickle.dumps(result))
        # Printing and listing the members fill the caches that a result keeps.
        shown = str(result), released.members(result)
        for copy in (fresh, pickle.loads(pickle.dumps(result))):
            assert type(copy) is type(result), name
            assert (str(copy), released.members(copy)) == shown, name


def test_a_pickled_problem_saves_the_same_file_in_another_process(tmp_path, monkeypatch):
    given = {"d": 3, "max_spin": 4, "external": "0.518", "gap": "0:1.41", "maximize": (2, 3)}
    problem = casimir_cas.problem("0,0,0,0", 3, **given, out=tmp_path / "here.xml")
    monkeypatch.setenv("CASIMIR_CACHE_DIR", str(tmp_path / "empty"))
    program = "import pickle, sys; x = pickle.load(sys.stdin.buffer); x.save(sys.argv[1]); print(x)"
    command = [sys.executable, "-c", program, tmp_path / "there.xml"]
    printed = subprocess.check_output(command, input=pickle.dumps(problem), cwd=ROOT)
    assert printed.decode().splitlines() == str(problem).splitlines()
    assert (tmp_path / "there.xml").read_bytes() == (tmp_path / "here.xml").read_bytes()
