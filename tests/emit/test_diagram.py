"""The drawn dots are those of the relations, in every format."""

import math
import os
import re
import shlex
import subprocess
import sys
from dataclasses import replace
from functools import cache
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
import sympy
from helpers import ROOT, need
from helpers.diagram_readers import SVG, Drawn, circles, read_svg, read_text

import casimir_cas
from casimir_cas.cli import main

SUFFIXES = (".svg", ".pdf", ".png", ".tex", ".tikz")
AWKWARD = r"50% of $x$ & <b>_#^~ \input{none} </text> é" + "\x00\x1b[2J\n"


@cache
def derive(spins, **given):
    return casimir_cas.derive(spins, **given)


def expected(relation):
    dots = set(map(tuple, relation.dots))
    return Drawn(dots, {(m, j) for _, m, j in dots if m == 0})


def expected_panels(relations):
    return {x.title: expected(x) for x in relations}


def expected_support(coefficients):
    panels = {}
    for block in coefficients:
        dots = {(s, m, int(sympy.S(j).subs("l", 0))) for s, m, j in block.as_sympy()}
        panels[f"block {block.label}"] = Drawn(dots, {(0, block.l or 0)})
    return panels


def assert_draws(diagram, panels):
    assert read_svg(diagram._repr_svg_()) == panels
    assert read_text(str(diagram)) == panels


def with_awkward_note():
    return replace(casimir_cas.coefficients("1,0,0,0", 1), notes=(AWKWARD,)).diagram()


def relation_with_many_unknowns(count):
    """The dots of scalars, repeated for `w_1 … w_count`, without a long derivation."""
    scalar = derive("0,0,0,0")
    generic = {
        relation: {
            dot._replace(s=s): x
            for dot, x in scalar.generic[1].items()
            for s in range(1, count + 1)
            if s == relation or (dot.m and (dot.m + 3 * dot.j + s) % 7)
        }
        for relation in range(1, 8)
    }
    return replace(scalar, generic=generic)


@pytest.fixture
def run(capsys):
    def command(line):
        status = main(["diagram", *shlex.split(line)])
        return status, *capsys.readouterr()

    return command


@pytest.mark.parametrize("spins", ["0,0,0,0", "1,0,0,0", "1,0,1,0", "2,0,2,0"])
def test_each_panel_shows_the_dots_of_its_relation(spins):
    panels = expected_panels(derive(spins))
    assert all(drawn.marks == {(0, 0)} for drawn in panels.values())
    assert_draws(derive(spins).diagram(), panels)


def test_dots_that_vanish_are_not_drawn():
    diagram = derive("1,0,1,0", delta12=0, delta34=0).diagram()
    unknowns = [{s for s, _, _ in x.dots} for x in read_svg(diagram._repr_svg_()).values()]
    assert unknowns == [{1, 4, 5}, {2, 3}, {2, 3}, {1, 4, 5}, {1, 4, 5}]
    assert "Delta12 = 0; Delta34 = 0" in str(diagram)


@pytest.mark.parametrize("name", ["Delta", "l", "h"])
def test_a_limit_is_drawn_and_named_in_the_title(run, name):
    limit = derive("1,0,0,0").limit(**{name: "inf"})
    panels, root = expected_panels(limit), ElementTree.fromstring(limit.diagram()._repr_svg_())
    assert panels != expected_panels(derive("1,0,0,0"))
    assert_draws(limit.diagram(), panels)
    symbol = {"Delta": "Δ", "l": "ℓ"}.get(name, name)
    assert f"limit: {symbol} → ∞" in root.find(f"{SVG}title").text
    second = {title: drawn for title, drawn in panels.items() if title.endswith("relation 2")}
    assert read_text(run(f"1,0,0,0 --limit {name}=inf --relation 2")[1]) == second
    _, out, _ = run(f"1,0,0,0 --limit {name}=inf --support --order 2")
    assert f"{name} -> inf" in out
    assert read_text(out) == expected_support(limit.solve(2))


def test_raw_relation_has_two_leading_dots():
    raw = casimir_cas.raw_relations("1,0,0,0")
    panels = expected_panels(raw)
    assert panels["AR 2"].marks == {(0, 1), (0, -1)}
    assert_draws(raw.diagram(), panels)


@pytest.mark.parametrize("given", [{}, {"d": 3, "delta12": 0, "frame": "short"}])
def test_division_shows_each_ar(given):
    raw = casimir_cas.raw_relations("1,0,0,0", **given)
    panels = {f"ar^({n})": expected(raw.ar(n).relation(2)) for n in range(1, 7)}
    assert_draws(raw.division_diagram(2), panels)


def test_the_two_shapes_are_apart_from_the_fourth_step():
    panels = read_text(str(casimir_cas.raw_relations("1,0,0,0").division_diagram(2)))
    final = expected(derive("1,0,0,0").relation(2)).dots
    rows = [{j for _, _, j in drawn.dots} for drawn in panels.values()]
    assert [len(x) <= max(x) - min(x) for x in rows] == [False] * 3 + [True] * 3
    assert {dot for dot in panels["ar^(4)"].dots if dot[2] >= -5} == final


@pytest.mark.parametrize(
    ("spins", "order", "irrep"), [("0,0,0,0", 5, 2), ("0,0,0,0", 0, 3), ("1,0,1,0", 2, "l")]
)
def test_support_shows_the_coefficients_that_are_not_zero(spins, order, irrep):
    coefficients = casimir_cas.coefficients(spins, order, irrep=irrep, d=5, delta="22/3")
    assert_draws(coefficients.diagram(), expected_support(coefficients))


def test_no_circles_overlap_and_none_needs_its_colour():
    root = ElementTree.fromstring(derive("2,0,2,0").diagram().panel(10)._repr_svg_())
    plots = [list(circles(layer)) for layer in root if layer.get("class") == "plot"]
    assert len(plots) == 3
    for plot in plots:
        for (x, y, r, colour, _), (u, v, q, other, _) in combinations(plot, 2):
            distance = math.hypot(x - u, y - v)
            assert distance > r + q + 1 or (distance == 0 and abs(r - q) > 2)
            assert (colour == other) == (r == q)


def test_a_huge_diagram_shows_a_summary_but_saves_in_full(tmp_path):
    relations = relation_with_many_unknowns(43)
    diagram, panels = relations.diagram(), expected_panels(relations)
    assert diagram._repr_svg_() is None
    assert f"7 panels, {sum(len(x.dots) for x in relations):,} dots; use .save" in repr(diagram)
    assert read_svg(diagram.save(tmp_path / "a.svg").read_text("utf-8")) == panels
    assert_draws(diagram.panel(3), {"relation 3": panels["relation 3"]})
    with pytest.raises(casimir_cas.InputError, match="no panel '8'"):
        diagram.panel(8)


@pytest.mark.parametrize("width", [30, 80, 200])
def test_terminal_drawing_is_ascii_and_fits(width):
    text = derive("1,0,1,0").diagram().text(width)
    assert re.fullmatch(r"[ -~\n]+", text)
    assert width // 2 < max(map(len, text.splitlines())) <= width
    assert read_text(text) == expected_panels(derive("1,0,1,0"))


@pytest.mark.parametrize(
    ("terminal", "environment", "coloured"),
    [
        (True, {}, True),
        (True, {"NO_COLOR": "1"}, False),
        (True, {"TERM": "dumb"}, False),
        (False, {}, False),
    ],
)
def test_colour_is_for_terminals_that_want_it(run, monkeypatch, terminal, environment, coloured):
    for name, value in ({"TERM": "xterm", "NO_COLOR": "", "COLUMNS": "80"} | environment).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    _, out, _ = run("1,0,0,0")
    assert ("\x1b" in out) == coloured
    assert re.sub(r"\x1b\[[0-9;]*m", "", out) == f"{derive('1,0,0,0').diagram()}\n"


def test_command_works_in_ascii_and_without_matplotlib(tmp_path):
    script = (
        "import sys; from casimir_cas.cli import main;"
        "main(['diagram', '1,0,0,0']); main(['diagram', '1,0,0,0', '-o', sys.argv[1]]);"
        "sys.exit('matplotlib' in sys.modules)"
    )
    environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONIOENCODING": "ascii"}
    command = [sys.executable, "-c", script, tmp_path / "a.svg"]
    out = subprocess.check_output(command, env=environment, cwd=ROOT, text=True)
    diagram = derive("1,0,0,0").diagram()
    assert out.startswith(str(diagram))
    assert (tmp_path / "a.svg").read_bytes() == diagram.save(tmp_path / "b.svg").read_bytes()


def assert_image_shows(image, svg):
    """Each ring of the SVG has its colour in the image, and each one left out has not."""
    from PIL import Image

    pixels = np.asarray(Image.open(image).convert("RGB"), dtype=float)
    root = ElementTree.fromstring(svg.read_text("utf-8"))
    scale = pixels.shape[1] / float(root.get("viewBox").split()[2])
    found = {x[:4] for layer in root if layer.get("class") == "plot" for x in circles(layer)}
    angles = np.linspace(0, 2 * np.pi, 47)
    for x, y in {circle[:2] for circle in found}:
        for radius, colour in {circle[2:] for circle in found}:
            rows = ((y + radius * np.sin(angles)) * scale).astype(int)
            columns = ((x + radius * np.cos(angles)) * scale).astype(int)
            error = np.abs(pixels[rows, columns] - list(bytes.fromhex(colour[1:]))).max(axis=1)
            assert (np.mean(error < 70) > 0.3) == ((x, y, radius, colour) in found)
    assert len(found) > 100


def test_png_shows_what_the_svg_does(tmp_path):
    diagram = derive("1,0,1,0").diagram().panel(4)
    assert_image_shows(diagram.save(tmp_path / "a.png"), diagram.save(tmp_path / "a.svg"))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_files_do_not_depend_on_the_time_or_on_settings(tmp_path, monkeypatch, suffix):
    import matplotlib

    diagram, before = with_awkward_note(), dict.copy(matplotlib.rcParams)
    first = diagram.save(tmp_path / "new" / f"a{suffix}").read_bytes()
    assert dict.copy(matplotlib.rcParams) == before
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    settings = {"text.usetex": True, "savefig.bbox": "tight", "lines.markeredgewidth": 5}
    settings |= {"figure.facecolor": "red", "figure.autolayout": True, "path.sketch": (1, 9, 2)}
    with matplotlib.rc_context(settings):
        assert diagram.save(tmp_path / "new" / f"a{suffix}").read_bytes() == first
    assert [x.name for x in (tmp_path / "new").iterdir()] == [f"a{suffix}"]
    starts = {".svg": b"<svg", ".pdf": b"%PDF", ".png": b"\x89PNG", ".tex": b"\\Require"}
    assert first.startswith(starts.get(suffix, b"\\begin{tikzpicture}"))


def test_text_cannot_act_as_markup(tmp_path):
    diagram = with_awkward_note()
    texts = " ".join(
        x.text for x in ElementTree.fromstring(diagram._repr_svg_()).iter(f"{SVG}text")
    )
    assert r"<b>_#^~ \input{none} </text>" in texts
    tikz = diagram.save(tmp_path / "a.tikz").read_text("ascii")
    assert r"50\% of \$x\$ \&" in tikz
    assert r"\input" not in tikz
    assert re.fullmatch(r"[ -~\n]+", str(diagram))


def test_command_draws_each_subject(run):
    raw = casimir_cas.raw_relations("1,0,0,0")
    support = casimir_cas.coefficients("1,0,0,0", 2, irrep=1, block=2)
    for options, panels in {
        "--frame short --delta12 0": expected_panels(derive("1,0,0,0", frame="short", delta12=0)),
        "--relation 2": {"relation 2": expected(derive("1,0,0,0").relation(2))},
        "--raw": expected_panels(raw),
        "--ar 3": expected_panels(raw.ar(3)),
        "--sequence --order 2": {f"ar^({n})": expected(raw.ar(n).relation(2)) for n in (1, 2)},
        "--sequence --order 1 --relation 1": {"ar^(1)": expected(raw.ar(1).relation(1))},
        "--support --order 2 --irrep 1 --block 2": expected_support(support),
    }.items():
        status, out, _ = run(f"1,0,0,0 {options}")
        assert (status, read_text(out)) == (0, panels), options


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o a.jpg", "must end in one of .svg, .pdf"),
        ("-o ''", "must end in one of"),
        ("-o file/a.svg", "Not a directory"),
        ("-o folder.svg", "Is a directory"),
        ("--relation 634", "run from 1 to 633"),
        ("--relation 0", "whole number, 1 or more"),
        ("--sequence --order 0", "whole number, 1 or more"),
        ("--support --order x", "must be a whole number"),
        ("--ar x", "must be a whole number"),
        ("--limit x=inf", "'x'"),
        ("--sequence --limit l=inf", "takes no --limit"),
        ("--order 3", "--order needs"),
        ("--block 1", "--block needs"),
        ("--support --relation 1", "--block"),
        ("--raw --support", "not allowed with"),
    ],
)
def test_bad_input_is_refused_before_deriving(run, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    (tmp_path / "folder.svg").mkdir()
    for name in ("recurrence.store.slices", "api.raw.w_equations"):
        monkeypatch.setattr(f"casimir_cas.{name}", lambda *_: pytest.fail("long work began"))
    status, out, err = run(f"2,2,2,2 {options}")
    assert status and not out
    assert message in err and err.count("\n") == 1


def test_tikz_refuses_a_panel_that_tex_cannot_hold(tmp_path):
    with pytest.raises(casimir_cas.InputError, match="too large for TeX"):
        relation_with_many_unknowns(300).diagram().panel(1).save(tmp_path / "a.tex")
    assert not any(tmp_path.iterdir())


def test_picture_in_the_readme_is_up_to_date(run, tmp_path, monkeypatch):
    picture = "docs/images/one-vector.svg"
    docs = (ROOT / "README.md").read_text("utf-8")
    (options,) = re.findall(rf"^\$ casimir diagram (.* -o {picture})$", docs, re.MULTILINE)
    monkeypatch.chdir(tmp_path)
    assert run(options)[0] == 0
    fresh, stored = (read_svg((x / picture).read_text("utf-8")) for x in (tmp_path, ROOT))
    assert fresh == expected_panels(derive("1,0,0,0"))
    assert stored == fresh, f"the picture is stale; run: casimir diagram {options}"


def compiled(path):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path.name]
    result = subprocess.run(command, cwd=path.parent, capture_output=True, errors="replace")
    assert result.returncode == 0, result.stdout[-2000:]
    assert "Missing character" not in path.with_suffix(".log").read_text(errors="replace")
    return result.stdout


@pytest.mark.slow
def test_tikz_compiles(tmp_path):
    need("pdflatex")
    assert "(1 page" in compiled(derive("2,0,2,0").diagram().save(tmp_path / "whole.tex"))
    huge = relation_with_many_unknowns(43).diagram()
    assert "(4 pages" in compiled(huge.save(tmp_path / "huge.tex"))
    with_awkward_note().save(tmp_path / "part.tikz")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{tikz}\begin{document}"
        r"\resizebox{\linewidth}{!}{\input{part.tikz}}\end{document}"
    )
    assert "(1 page" in compiled(tmp_path / "paper.tex")


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".tex", ".pdf"])
def test_pages_show_what_the_svg_does(tmp_path, suffix):
    need("pdflatex", "pdftoppm")
    diagram = derive("1,0,1,0").diagram().panel(4)
    path = diagram.save(tmp_path / f"a{suffix}")
    if suffix == ".tex":
        compiled(path)
    command = ["pdftoppm", "-r", "288", "-png", "-singlefile", "a.pdf", "a"]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert_image_shows(tmp_path / "a.png", diagram.save(tmp_path / "a.svg"))


@pytest.mark.parametrize("backend", ["module://matplotlib_inline.backend_inline", "not_installed"])
def test_a_picture_needs_no_backend(tmp_path, backend):
    command = [sys.executable, "-m", "casimir_cas", "diagram", "0,0,0,0", "-o", tmp_path / "a.png"]
    subprocess.run(command, env=os.environ | {"MPLBACKEND": backend}, check=True)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_saving_a_picture_keeps_the_users_backend(tmp_path):
    script = (
        "import os, sys, casimir_cas\n"
        "casimir_cas.derive('0,0,0,0').diagram().save(sys.argv[1])\n"
        "print(sys.modules['matplotlib'].get_backend(), os.environ['MPLBACKEND'])"
    )
    command, env = [sys.executable, "-c", script, tmp_path / "a.pdf"], {"MPLBACKEND": "svg"}
    assert subprocess.check_output(command, env=os.environ | env, text=True) == "svg svg\n"
