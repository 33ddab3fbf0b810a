"""The version of the mathematics changes with the code that tables run, and with nothing else."""

import ast
import os
import shutil
import subprocess
import sys
import time

import pytest
from helpers import ROOT

from casimir_cas.support import source
from casimir_cas.tables.cached import DRIVER


def tree_without_docstrings(text):
    tree = ast.parse(text)
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = node.body[ast.get_docstring(node) is not None :]
    return tree


def test_only_prose_is_taken_out_of_the_source():
    for path, code in source.reachable_from(DRIVER).items():
        expected = tree_without_docstrings(path.read_text("utf-8"))
        # A body that was only a docstring needs a statement to parse.
        lines, filled = [*code.split("\n"), ""], []
        for line, after in zip(lines, lines[1:], strict=False):  # noqa: RUF007
            is_empty = len(after) - len(after.lstrip()) <= len(line) - len(line.lstrip())
            is_head = line.lstrip().startswith(("class ", "def ")) and line.endswith(":")
            filled.append(line + " 'empty'" * (is_head and is_empty))
        restored = tree_without_docstrings("\n".join(filled))
        assert ast.dump(restored) == ast.dump(expected), f"code_of misreads {path}"


def test_the_version_covers_every_module_that_tables_load():
    script = """
import sys
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.tables import build
from casimir_cas.tables.settings import TableSettings
for spins, given, irrep, name in [
    ("1,0,0,0", {}, "1", "monic"), ("1/2,1/2,0,0", {"group": "spin"}, "1", "paper")
]:
    parameters = Parameters.read(spins, d=3, **given)
    settings = TableSettings.read(parameters, 1, 6, 60, normalization=name)
    build.build(settings, settings.irreps(irrep), 1, None)
for name, module in sys.modules.items():
    if name.startswith("casimir_cas."):
        print(module.__file__)
"""
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert len(paths := set(loaded.splitlines())) > 50
    assert paths <= set(map(str, source.reachable_from(DRIVER)))


@pytest.fixture
def package(tmp_path, monkeypatch):
    copy = tmp_path / "casimir_cas"
    shutil.copytree(ROOT / "casimir_cas", copy, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(source, "_PACKAGE", copy)
    monkeypatch.setattr(source, "_LOADED", time.time() + 1000)
    return copy


def version():
    return source.version_of.__wrapped__(DRIVER)


@pytest.mark.parametrize(
    ("name", "old", "new", "matters"),
    [
        ("tables/build.py", '"""The driver', '"""Say "more".\n\nThe driver', False),
        ("tables/build.py", "_ATTEMPTS = 10", "# Don't.\n\n_ATTEMPTS = 10  # ten", False),
        ("tables/record.py", "Irrep, ...]:\n", 'Irrep, ...]:\n        """New."""\n', False),
        ("api/table.py", "bits: int = 660", "bits: int = 661", False),
        ("bootstrap/doubts.py", "_FEW_DIGITS = 6", "_FEW_DIGITS = 7", False),
        ("tables/build.py", "_ATTEMPTS = 10", "_ATTEMPTS = 11", True),
        ("pairs/weights.py", " + ", " - ", True),
        ("methods/poles/ope.py", "    return ", "    return -", True),
        ("methods/operators/method.py", "    return ", "    return -", True),
    ],
)
def test_an_edit_changes_the_version_if_tables_can_run_it(package, name, old, new, matters):
    before, text = version(), (package / name).read_text("utf-8")
    fingerprint = source.fingerprint.__wrapped__()
    assert old in text
    (package / name).write_text(text.replace(old, new), "utf-8")
    assert (version() != before) == matters
    assert source.fingerprint.__wrapped__() != fingerprint


def test_a_process_older_than_its_source_shares_no_version(package, monkeypatch):
    before, now = version(), time.time()
    os.utime(package / "tables/build.py", (now - 1, now - 1))
    monkeypatch.setattr(source, "_LOADED", now - 2)
    assert version() != before
