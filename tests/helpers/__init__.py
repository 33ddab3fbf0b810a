"""What several test files share."""

import json
import os
import shutil
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from hypothesis import strategies as st
from independent import first_failure

import casimir_cas
from casimir_cas.cli import main

ROOT = Path(__file__).parents[2]
PAPER_CASES = [(0, 0, 0, 0), (1, 0, 0, 0), (1, 0, 1, 0), (2, 0, 2, 0)]
REFERENCE = json.loads((ROOT / "tests/data/reference_values.json").read_text())

# No combination of these is an integer, so nothing is singular.
GENERIC = {
    "d": Fraction(17, 5),
    "delta": Fraction(31, 7),
    "delta12": Fraction(1, 3),
    "delta34": Fraction(-2, 11),
}


def _fractions(denominator, low, high):
    whole, part = st.integers(low, high), st.integers(1, denominator - 1)
    return st.builds(lambda a, b: a + Fraction(b, denominator), whole, part)


generic_parameters = st.fixed_dictionaries(
    {
        "d": _fractions(5, 2, 8),
        "delta": _fractions(7, 0, 12),
        "delta12": st.fractions(-3, 3, max_denominator=4),
        "delta34": st.fractions(-3, 3, max_denominator=4),
    }
)


def levels_of(spins, order, irrep, **options):
    """The levels of each block, as the strings that the command prints."""
    blocks = casimir_cas.series(spins, order, irrep=irrep, **options).as_json()["blocks"]
    return [block["levels"] for block in blocks]


def failures(spins, blocks, irrep, parameters):
    """For each block, the first order at which the independent Casimir check fails, or None."""
    return [first_failure(spins, levels, irrep=irrep, **parameters) for levels in blocks]


def same(a, b):
    """Equality of two SymPy rational functions, which may hold undefined functions."""
    return sympy.expand(sympy.numer(sympy.together(a - b))) == 0


def run_command(capsys, line):
    """The exit status, standard output and standard error of the command."""
    status = main(line.split() if isinstance(line, str) else line)
    return status, *capsys.readouterr()


def json_of(capsys, line):
    status, out, err = run_command(capsys, f"{line} --format json")
    assert status == 0, err
    return json.loads(out)


def need(*programs):
    """Skip the test without these programs, but never in CI."""
    if missing := [name for name in programs if not shutil.which(name)]:
        (pytest.fail if "CI" in os.environ else pytest.skip)(f"needs {', '.join(missing)}")


def read_mathematica(text):
    """What `Get` would return: the names of an outer `With` are replaced by their values."""
    from sympy.parsing.mathematica import parse_mathematica

    read = parse_mathematica(text)
    if read.func.__name__ != "With":
        return read
    names, body = read.args
    return body.xreplace(dict(x.args for x in names))
