"""The short frame: shorter recurrences for the same blocks."""

import pytest
from support import GENERIC, PAPER_CASES, levels_of

import casimir_cas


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
        ((1, 0, 1, 0), (2, 1), 10, GENERIC),
        (
            (1, 0, 0, 0),
            2,
            6,
            GENERIC | {"d": 3, "delta": 3, "delta34": 0},
        ),
        ((2, 0, 2, 0), 1, 10, GENERIC),
        ((1, 1, 0, 0), 0, 10, GENERIC | {"d": 2}),
        ((0, 1, 0, 1), (1, 1), 9, GENERIC),
        pytest.param((1, 1, 1, 1), (2, 1, 1), 10, GENERIC, marks=pytest.mark.slow),
    ],
)
def test_both_frames_give_the_same_series(spins, irrep, order, parameters):
    short = levels_of(spins, order, irrep, frame="short", **parameters)
    assert short == levels_of(spins, order, irrep, **parameters)
