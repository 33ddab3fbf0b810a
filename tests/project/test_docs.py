"""The manual's examples run, its lists match the code, and its links lead somewhere."""

import contextlib
import doctest
import importlib
import io
import re
from functools import cache

import pytest
from helpers import ROOT, run_command

from casimir_cas.cli import main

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


def test_code_and_notebooks_cite_pages_that_exist():
    patterns = "casimir_cas/**/*.py", "tests/**/*.py", "benchmarks/*.py", "notebooks/*.ipynb"
    text = "".join(file.read_text() for x in patterns for file in ROOT.glob(x))
    cited = set(re.findall(r"\b(docs/\w+\.md)#?([\w-]*)", text))
    assert cited
    for path, anchor in cited:
        assert (ROOT / path).exists(), path
        assert not anchor or anchor in anchors(ROOT / path), anchor


@cache
def help_of(*command):
    with contextlib.redirect_stdout(io.StringIO()) as printed, pytest.raises(SystemExit):
        main([*command, "--help"])
    return printed.getvalue()


def commands():
    return set(re.findall(r"^    (\w+)", help_of(), re.M))


def options_in(text):
    return set(re.findall(r"--[a-z][\w-]*", text))


def commands_named(text):
    return set(re.findall(r"`(\w+)`", text)) & commands()


@pytest.mark.parametrize("page", PAGES, ids=lambda x: x.name)
def test_the_commands_shown_take_their_options(page):
    for command, rest in re.findall(
        r"(?:`|^ +|^\$ |^)casimir (\w+) ([^`\n]*)", page.read_text(), re.M
    ):
        assert options_in(rest) <= options_in(help_of(command)), f"{command} {rest}"


@pytest.mark.parametrize(
    ("page", "words", "option"),
    [
        ("conventions", "take `--normalization`", "--normalization"),
        ("modules", "take `--jobs", "--jobs"),
        ("method", "take `--method`", "--method"),
        ("limits", "take `--limit", "--limit"),
        ("matrix", "take `--form matrix`", "--form"),
        ("conserved", "take these options", "--pair-symmetry"),
    ],
)
def test_a_sentence_lists_every_command_with_the_option(page, words, option):
    before, _ = (ROOT / f"docs/{page}.md").read_text().split(words)
    sentence = re.split(r"\.\s|\n\n", before)[-1]
    assert commands_named(sentence) == {x for x in commands() if option in options_in(help_of(x))}


def first_cells(page, heading):
    """The first column of the table under a heading."""
    section = (ROOT / page).read_text().split(f"## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"^\| (.*?) \|", section, re.M)[1:]


@pytest.mark.parametrize(
    ("page", "heading"), [("README.md", "What it does"), ("docs/method.md", "Which engine runs")]
)
def test_a_table_lists_every_command(page, heading):
    assert commands_named(" ".join(first_cells(page, heading))) == commands() != set()


def test_the_benchmarks_print_the_rows_of_their_page(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    script = importlib.import_module("run")
    untimed = script.Run(seconds=1, megabytes=1, written=0)
    monkeypatch.setattr(script, "run", lambda _: untimed)
    monkeypatch.setattr(script, "side_by_side", lambda runs, _: [untimed] * len(runs))
    bench = script.Bench("folder", [ROOT], repeats=1, pycftboot=None)
    for heading, groups in script.SECTIONS.items():
        shown = first_cells("docs/benchmarks.md", heading)
        work = [re.sub(r", [\d.]+ MB written", "", x) for x in shown]
        # The page may have one more peer, which needs a checkout of its own.
        work = [x for x in work if heading != "Peers" or x != "`table 0,0,0,0`"]
        assert work == [row[0] for group in groups for row in group(bench)]
