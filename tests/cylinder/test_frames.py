"""The short frame: shorter recurrences for the same blocks."""

import pytest
from helpers import GENERIC, PAPER_CASES, levels_of

import casimir_cas
from casimir_cas.pairs.blocks import all_blocks
from casimir_cas.recurrence.coefficients import solve


def test_scalars_have_fourteen_dots():
    recurrence = casimir_cas.derive((0, 0, 0, 0), frame="short")
    assert (len(recurrence.relation(1).dots), recurrence.depth) == (14, 6)


@pytest.mark.parametrize("spins", [*PAPER_CASES[1:], (1, 1, 0, 0), (0, 1, 0, 1)])
def test_depth_is_eight(spins):
    assert casimir_cas.derive(spins, frame="short").depth == 8


def test_one_frame_serves_all_four_points():
    rows = casimir_cas.pde((1, 1, 1, 1), "F", frame="short").system.rows
    assert max(value.degree("r") - term.r for row in rows for term, value in row.items()) == 8


@pytest.mark.parametrize(
    ("spins", "irrep", "order", "parameters"),
    [
        ((0, 0, 0, 0), 2, 12, GENERIC),
        ((0, 0, 0, 0), 1, 3, {}),
        ((1, 0, 0, 0), 1, 2, {}),
        ((1, 0, 1, 0), "l,1", 3, {}),
        ((1, 0, 1, 0), (2, 1), 10, GENERIC),
        (
            (1, 0, 0, 0),
            2,
            6,
            GENERIC | {"d": 3, "delta": 3, "delta34": 0},
        ),
        ((2, 0, 2, 0), 1, 9, GENERIC),
        ((1, 1, 0, 0), 0, 10, GENERIC | {"d": 2}),
        ((0, 1, 0, 1), (1, 1), 9, GENERIC),
        pytest.param((1, 1, 1, 1), (2, 1, 1), 10, GENERIC, marks=pytest.mark.slow),
    ],
)
def test_the_short_dots_agree_with_changing_the_frame_afterwards(spins, irrep, order, parameters):
    """The dots come from the rotated PDEs, and the change of frame from the matrices."""
    short = casimir_cas.derive(spins, irrep=irrep, frame="short", **parameters)
    changed = solve(short.parameters, all_blocks(short.parameters), order, frame="short")
    assert changed == [block.values for block in short.solve(order)]


def test_the_frame_does_not_change_the_series():
    assert levels_of((1, 0, 0, 0), 2, 1, frame="short") == levels_of((1, 0, 0, 0), 2, 1)
