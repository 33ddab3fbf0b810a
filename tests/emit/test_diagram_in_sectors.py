"""Diagrams in the helicity basis, read back from their keys and ticks."""

import re

import pytest
from helpers.diagram_readers import Drawn, read_svg, read_text

import casimir_cas
from casimir_cas.cli import main

PAIR = "1/2,1/2,0,0"


def drawn(diagram):
    """The panels of the picture, by their titles up to the structure. The terminal's must agree."""
    panels = read_svg(diagram._repr_svg_())
    assert read_text(diagram.text(200)) == panels
    return {title.split(", <")[0]: x for title, x in panels.items()}


@pytest.mark.parametrize(
    ("spins", "options", "limits"),
    [
        ("1/2,0,1/2,0", {}, {}),
        (PAIR, {}, {}),
        (PAIR, {"sector": 2}, {}),
        (PAIR, {}, {"l": "inf"}),
    ],
)
def test_the_drawn_dots_are_those_of_the_relations(spins, options, limits):
    recurrence = casimir_cas.derive(spins, d=3, **options)
    recurrence = recurrence.limit(**limits) if limits else recurrence
    expected = {x.title: Drawn(set(x.dots), {(0, 0)}) for x in recurrence}
    assert drawn(recurrence.diagram()) == expected


def test_panels_stand_under_their_sectors_with_their_corrections():
    text = casimir_cas.derive(PAIR, d=3).limit(l="inf").diagram().text(40)
    _, first, second = re.split(r"== sector [12]: total spins", text)
    assert first.startswith(" (1) and (0)") and second.startswith(" (0) and (0)")
    assert set(re.findall(r"relation (\d+),", first)) == set("123567")
    assert set(re.findall(r"relation (\d+),", second)) == set("48")
    assert "relation 5, <-1| D(j) |0>" in first


def test_the_support_of_a_fermion_has_half_integer_spins():
    coefficients = casimir_cas.coefficients("1/2,0,1/2,0", 1, d=3, irrep="3/2", block=1)
    diagram = coefficients.diagram()
    assert re.findall(r"^(\S+) \|", str(diagram), re.MULTILINE) == ["5/2", "3/2", "1/2"]
    dots = {(s, m, int(j)) for s, m, j in coefficients[0].as_sympy()}
    assert drawn(diagram) == {"block (1,1)": Drawn(dots, {(0, 1)})}
    # The stay keeps j.
    assert (1, 1, 1) in dots


def test_a_relation_is_chosen_within_its_sector(capsys):
    command = ["diagram", PAIR, "--d", "3", "--sector", "2", "--relation"]
    assert main([*command, "4"]) == 0
    assert list(read_text(capsys.readouterr().out)) == ["relation 4, <0| D(j) |0>"]
    assert main([*command, "3"]) != 0
    assert "no relation '3'; they run from 4 to 4" in capsys.readouterr().err
