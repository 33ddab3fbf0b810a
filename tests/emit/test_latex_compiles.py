"""pdflatex sets the output with no overfull line."""

import re
from dataclasses import replace

import pytest

import casimir_cas
from casimir_cas.cli import main

pytestmark = pytest.mark.slow

ARTICLE = "\\documentclass{article}\\usepackage{amsmath}\\begin{document}\n%s\n\\end{document}"


def test_an_overfull_line_is_noticed(overfull):
    assert overfull(ARTICLE % (r"\begin{align*}&" + "x+" * 40 + r"\end{align*}"))


@pytest.mark.parametrize("spins", ["0,0,0,0", "1,0,0,0", "1,0,1,0", "1,1,0,0"])
@pytest.mark.parametrize(
    "command", ["pde", "recurrence", "coefficients --order 2", "series --order 2 --irrep 2"]
)
def test_documents(overfull, capsys, spins, command):
    assert main([*command.split(), spins, "--format", "latex", "--standalone"]) == 0
    assert overfull(capsys.readouterr().out) == []


def test_fragments_fit_a_plain_article(overfull):
    results = [
        casimir_cas.derive("1,0,0,0"),
        casimir_cas.derive("1,0,1,0").select(dot=(1, -4, 0)),
        casimir_cas.raw_relations("1,0,0,0").ar(2).select(relation=2),
        casimir_cas.pde("1,1,0,0", "g").select(equation=5),
        casimir_cas.coefficients("0,0,0,0", 4),
        casimir_cas.series("2,0,2,0", 1, irrep="2,1", d=3),
    ]
    assert overfull(ARTICLE % "\n".join(x.latex() for x in results)) == []


@pytest.mark.parametrize("limit", ["Delta", "l", "h"])
def test_limits(overfull, limit):
    recurrence = casimir_cas.derive("1,0,0,0").limit(**{limit: "inf"})
    assert overfull(ARTICLE % (recurrence.latex() + recurrence.solve(2).latex())) == []


def test_notebook_cells_are_valid_latex(overfull):
    results = [casimir_cas.derive("0,0,0,0").limit(Delta="inf"), casimir_cas.derive("2,0,2,0")]
    wide = r"\setlength{\hsize}{600pt}\noindent "
    assert overfull(ARTICLE % "\n\n".join(wide + x._repr_latex_() for x in results)) == []


@pytest.mark.parametrize("digits", [12, 45, 400])
def test_huge_numbers(overfull, digits):
    given = {"delta": f"{7 * 10**digits + 1}/3", "delta12": f"1e-{digits}", "irrep": 2}
    results = [
        casimir_cas.coefficients("0,0,0,0", 2, **given),
        casimir_cas.series("1,0,0,0", 2, d=3, delta34=1, **given),
        casimir_cas.derive("0,0,0,0", frame="short", **given),
    ]
    assert overfull(ARTICLE % "\n".join(x.latex() for x in results)) == []


def test_any_note(overfull):
    notes = ("".join(map(chr, range(1, 128))), "Δ → ∞ ☃", "9" * 500, "W" * 90, "_" * 90, "☃" * 90)
    result = replace(casimir_cas.coefficients("0,0,0,0", 0), notes=notes)
    assert overfull(ARTICLE % result.latex()) == []


@pytest.mark.parametrize("size", [10, 11, 12])
def test_an_appendix(overfull, capsys, tmp_path, size):
    commands = [
        "coefficients 2,2,0,0 --order 0 --conserved all --identical --in-terms-of d",
        "couplings 1,1 --conserved all --identical --matrices",
        "recurrence 1,0,1,0 --limit h=inf --in-terms-of d",
        "recurrence 1,1,1,0 --form matrix",
        "pde 1,0,0,0",
        "poles 1,0,0,0 --order 2 --in-terms-of d",
        "series 1,0,0,0 --order 1 --irrep 1 --conserved 1",
        "crossing 1,1,1,1 --conserved all",
        "count 3,3,3,3 --conserved all --identical",
    ]
    for k, command in enumerate(commands):
        for more in ([], ["--label", f"eq:part_{k}"]):
            assert main([*command.split(), "--format", "latex", *more]) == 0
    source = capsys.readouterr().out
    assert overfull(ARTICLE.replace("{article}", f"[{size}pt]{{article}}") % source) == []
    numbers = re.findall(r"newlabel\{(.*?)\}\{\{(\d+)\}", (tmp_path / "out.aux").read_text())
    assert [int(n) for _, n in numbers] == [*range(1, source.count(r"\label") + 1)]
    assert len(dict(numbers)) == len(numbers)
