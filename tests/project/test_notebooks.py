"""The notebooks are stored clean, use only public names, and run."""

import ast
import json
import os
import sys

import pytest
from helpers import ROOT, need

import casimir_cas

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(path):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    return [cell for cell in cells if cell["cell_type"] == "code"]


def test_the_notebooks_are_found():
    assert len(NOTEBOOKS) >= 5


@each_notebook
def test_notebook_is_stored_without_output(path):
    states = [(cell["outputs"], cell["execution_count"]) for cell in code_cells(path)]
    assert states and states == [([], None)] * len(states), f"clear the outputs of {path.name}"


@each_notebook
def test_notebook_uses_only_public_names(path):
    source = "\n".join("".join(cell["source"]) for cell in code_cells(path))
    assert "import casimir_cas." not in source and "from casimir_cas" not in source
    attributes = [x for x in ast.walk(ast.parse(source)) if isinstance(x, ast.Attribute)]
    names = {x.attr for x in attributes if ast.unparse(x.value) == "casimir_cas"}
    assert names and names <= set(casimir_cas.__all__)
    assert not [x.attr for x in attributes if x.attr.startswith("_")]


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """The name of a kernel that runs this interpreter on this checkout, with default settings."""
    folder = tmp_path / "kernels" / "casimir-test"
    folder.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    specification = {"argv": command, "display_name": folder.name, "language": "python"}
    (folder / "kernel.json").write_text(json.dumps(specification))
    for name in ("JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    monkeypatch.delenv("MPLBACKEND", raising=False)
    return folder.name


@pytest.mark.slow
@each_notebook
def test_notebook_runs(path, kernel, tmp_path):
    # Its first import builds a cache, and says so on stderr, which would count as a failure below.
    import matplotlib.font_manager  # noqa: F401
    import nbclient
    import nbformat

    if "sdpb" in path.read_text("utf-8"):
        need("sdpb")
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    resources = {"metadata": {"path": tmp_path}}
    nbclient.NotebookClient(
        notebook, kernel_name=kernel, timeout=300, resources=resources
    ).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    # IPython reports a failing `_repr_latex_` or `_repr_svg_`, but lets the cell pass.
    assert not [x for x in outputs if x.output_type == "error" or x.get("name") == "stderr"]
    shown = {kind for output in outputs for kind in output.get("data", {})}
    assert "text/latex" in shown
    assert shown & {"image/svg+xml", "image/png"}
