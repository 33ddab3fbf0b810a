"""The manual's examples run, and its links lead somewhere."""

import doctest
import re

import pytest
from helpers import ROOT, run_command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def fenced(page, *languages):
    return re.findall(rf"^```(?:{'|'.join(languages)})\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize(
    "page", [x for x in PAGES if fenced(x, "python", "pycon")], ids=lambda x: x.name
)
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for source in fenced(page, "python", "pycon"):
        if not source.startswith(">>>"):
            exec(source, names)
            continue
        example = doctest.DocTestParser().get_doctest(source, names, page.name, str(page), 0)
        assert doctest.DocTestRunner().run(example, clear_globs=False).failed == 0
        names = example.globs


def runs(page):
    """Each command that the page shows together with what it prints."""
    pattern = r"^\$ casimir (.*)\n((?:[^$].*\n|\n)+?)(?=\$|\Z)"
    return [x for text in fenced(page, "console") for x in re.findall(pattern, text, re.M)]


@pytest.mark.parametrize("page", [x for x in PAGES if runs(x)], ids=lambda x: x.name)
def test_the_runs_shown_are_real(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line, printed in runs(page):
        status, out, error = run_command(capsys, line)
        assert (error if status else out) == printed, line


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda x: x.name)
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.S)
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor
