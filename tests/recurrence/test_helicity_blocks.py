"""Blocks of Spin(d) against explicit spin matrices: the Casimir equation, and free fields."""

from itertools import combinations, product
from math import prod

import pytest
from flint import fmpq
from helpers.representations import operators
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from independent.helicity_blocks import (
    block_count,
    casimir_failure,
    free_field_failure,
    free_operators,
)
from independent.spin_matrices import irrep, irreps_up_to, metric

import casimir_cas
from casimir_cas.inputs.rotations import Rotations, padded
from casimir_cas.support.errors import InputError

GENERIC = {"delta": fmpq(37, 7), "delta12": fmpq(2, 3), "delta34": fmpq(-3, 5)}


def rows_of(d, text):
    """`"1/2,-1/2"` as rows. Zeros fill a short list."""
    return tuple(map(fmpq, padded(text.split(","), d // 2)))


def several(d, text):
    return tuple(rows_of(d, x) for x in text.split())


def mirrored(rows):
    return (*rows[:-1], -rows[-1])


def blocks_of(d, spins, rows, order, **values):
    typed = [[str(y) for y in x] for x in (*spins, rows)]
    values = {name: str(x) for name, x in values.items()}
    result = casimir_cas.coefficients(typed[:4], order, d=d, irrep=typed[4], group="spin", **values)
    return result.as_json()["blocks"]


def failure(d, spins, rows, order):
    blocks = blocks_of(d, spins, rows, order, **GENERIC)
    return casimir_failure(d, spins, blocks, order, rows=rows, **GENERIC)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("d", "text", "size"),
    [
        (3, "3/2", 4),
        (4, "1,-1", 3),
        (4, "3/2,1/2", 6),
        (5, "1,1", 10),
        (5, "3/2,1/2", 16),
        (6, "1/2,1/2,-1/2", 4),
        (6, "1,1,1", 10),
    ],
)
def test_the_spin_matrices_are_the_irrep_that_was_asked_for(d, text, size):
    rows, signs = rows_of(d, text), metric(d)
    spin = irrep(d, rows)
    assert spin.size == size and [x for x, _ in spin.parts] == [rows]

    def m(a, b):
        return spin[a, b] if a < b else -spin[b, a] if b < a else 0 * spin[0, 1]

    for (a, b), (c, e) in product(combinations(range(d), 2), repeat=2):
        expected = signs[b] * ((b == c) * m(a, e) - (b == e) * m(a, c))
        expected -= signs[a] * ((a == c) * m(b, e) - (a == e) * m(b, c))
        assert m(a, b) * m(c, e) - m(c, e) * m(a, b) == expected


@pytest.mark.parametrize(
    ("d", "spins", "irreps", "order"),
    [
        (3, "0 0 0 0", "0 1", 5),
        (3, "1/2 0 1/2 0", "1/2 3/2 7/2", 5),
        (3, "1/2 1/2 1/2 1/2", "0 1 2", 4),
        (3, "1 0 0 1", "0 1 2", 4),
        (3, "1 1 1 1", "0 1 2", 3),
        (3, "1 1/2 3/2 1", "1/2 3/2", 3),
        (3, "2 0 1/2 1/2", "0 1", 4),
        (4, "1/2,1/2 0 1/2,-1/2 0", "1/2,1/2 1/2,-1/2 3/2,1/2", 4),
        (4, "1/2,1/2 1/2,-1/2 1/2,-1/2 1/2,1/2", "0 1 1,1 1,-1", 3),
        (4, "1/2,1/2 1/2,1/2 1/2,-1/2 1/2,-1/2", "0 1 2,-1", 3),
        (4, "1,1 0 1,-1 0", "1 1,1 1,-1", 3),
        (4, "1,1 1,1 1,-1 0", "1 2,1", 3),
        (4, "1 1 1 0", "0 1 1,-1", 3),
        (4, "3/2,1/2 0 1/2,1/2 1,-1", "1/2,1/2 3/2,-3/2", 2),
        (5, "1/2,1/2 0 1/2,1/2 1", "1/2,1/2", 2),
        (5, "1,1 0 1/2,1/2 1/2,1/2", "1 1,1", 2),
        (6, "1/2,1/2,1/2 0 1/2,1/2,1/2 0", "1/2,1/2,1/2 1/2,1/2,-1/2", 2),
        (6, "0 1/2,1/2,1/2 1/2,1/2,-1/2 0", "1/2,1/2,-1/2", 2),
        slow(3, "2 2 2 2", "0 1 3", 2),
        slow(4, "1 1 1 1", "0 1 1,1 2,-1 2,2", 3),
        slow(5, "3/2,1/2 0 1/2,1/2 1", "1/2,1/2 3/2,3/2", 3),
        slow(6, "1,1,1 0 1,1,1 0", "1,1 1,1,1 1,1,-1", 2),
        slow(7, "1/2,1/2,1/2 0 1/2,1/2,1/2 0", "1/2,1/2,1/2", 2),
    ],
)
def test_the_casimir_of_the_four_operators_annihilates_the_blocks(d, spins, irreps, order):
    for rows in several(d, irreps):
        assert failure(d, several(d, spins), rows, order) is None, rows


@st.composite
def correlators(draw, d, most, largest):
    """Four operators with at most `largest` components, and an irrep of low spin."""
    group = Rotations(d)
    drawn = [draw(operators(group, most)) for _ in range(3)]
    drawn.append(draw(operators(group, most, fermion=sum(x.is_fermionic for x in drawn) % 2)))
    spins = tuple(tuple(map(fmpq, padded(x.rows, d // 2))) for x in drawn)
    assume(prod(irrep(d, x).size for x in spins) <= largest)
    top = fmpq(2) if drawn[0].is_fermionic == drawn[1].is_fermionic else fmpq(5, 2)
    return spins, draw(st.sampled_from(irreps_up_to(d, top)))


def check_any(d, spins, rows, order):
    if block_count(d, spins, rows):
        assert failure(d, spins, rows, order) is None
    else:
        with pytest.raises(InputError):
            blocks_of(d, spins, rows, order, **GENERIC)


@pytest.mark.slow
@pytest.mark.parametrize("d", [3, 4])
@settings(max_examples=15)
@given(data=st.data())
def test_any_representations_solve_the_casimir_or_have_no_block(d, data):
    check_any(d, *data.draw(correlators(d, 1, 100)), 3)


@pytest.mark.slow
@pytest.mark.parametrize(("d", "most", "order"), [(3, 2, 3), (4, 2, 2), (5, 1, 1)])
@settings(max_examples=15)
@given(data=st.data())
def test_larger_representations_solve_the_casimir_or_have_no_block(d, most, order, data):
    check_any(d, *data.draw(correlators(d, most, 260)), order)


@pytest.mark.parametrize(
    ("d", "spins", "rows"), [(3, "1/2 0 1/2 0", "1/2"), (4, "1,1 0 1/2,1/2 1/2,-1/2", "1")]
)
def test_every_changed_coefficient_is_caught_at_its_level(d, spins, rows):
    spins, rows = several(d, spins), rows_of(d, rows)
    blocks = blocks_of(d, spins, rows, 2, **GENERIC)
    descendants = [x for x in blocks[-1]["coefficients"] if x["m"]]
    assert {x["m"] for x in descendants} == {1, 2}
    for entry in descendants:
        value = entry["value"]
        entry["value"] = f"-({value})"
        assert casimir_failure(d, spins, blocks, 2, rows=rows, **GENERIC) == entry["m"]
        entry["value"] = value
    assert casimir_failure(d, spins, blocks, 2, rows=rows, **GENERIC) is None


def test_a_missing_block_is_caught():
    spins, rows = several(3, "1/2 0 1/2 0"), rows_of(3, "1/2")
    blocks = blocks_of(3, spins, rows, 1, **GENERIC)
    assert casimir_failure(3, spins, blocks[1:], 1, rows=rows, **GENERIC) == 0


@pytest.mark.parametrize("flipped", [0, 2])
@pytest.mark.parametrize(("d", "text"), [(4, "1/2,1/2"), (4, "1,1"), (6, "1/2,1/2,1/2")])
def test_a_flipped_chirality_fails_the_casimir(d, text, flipped):
    rows, scalar = rows_of(d, text), rows_of(d, "0")
    spins = rows, scalar, rows, scalar
    other = [mirrored(x) if k == flipped else x for k, x in enumerate(spins)]
    blocks = blocks_of(d, other, rows, 1, **GENERIC)
    assert casimir_failure(d, spins, blocks, 1, rows=rows, **GENERIC) == 1


def free_failure(d, fields, primaries, change=lambda spins, rows: (spins, rows)):
    """`primaries` lists the irreps at each level. `change` alters what the package is asked."""
    first, second = several(d, fields)
    spins, order = free_operators(d, first, second), len(primaries) - 1
    differences = dict.fromkeys(("delta12", "delta34"), first[0] - second[0])
    blocks = [
        {x: blocks_of(d, *change(spins, x), order - m, **differences) for x in several(d, level)}
        for m, level in enumerate(primaries)
    ]
    return free_field_failure(d, first, second, blocks, order)


# Level 0 has the product of the two spins, and each further level one conserved current.
WITH_A_SCALAR = [
    (4, "1/2,1/2 0", ["1/2,1/2", "3/2,1/2", "5/2,1/2", "7/2,1/2"]),
    (4, "1,1 0", ["1,1", "2,1", "3,1"]),
    (6, "1/2,1/2,1/2 0", ["1/2,1/2,1/2", "3/2,1/2,1/2", "5/2,1/2,1/2"]),
]


@pytest.mark.parametrize(
    ("d", "fields", "primaries"),
    [
        (3, "1/2 0", ["1/2", "3/2", "5/2", "7/2", "9/2"]),
        (3, "1/2 1/2", ["0 1", "2", "3", "4"]),
        (5, "1/2,1/2 0", ["1/2,1/2", "3/2,1/2", "5/2,1/2"]),
        *WITH_A_SCALAR,
        (4, "0 1/2,-1/2", ["1/2,-1/2", "3/2,-1/2", "5/2,-1/2"]),
        (4, "1/2,1/2 1/2,1/2", ["0 1,1", "2,1", "3,1"]),
        (4, "1/2,1/2 1/2,-1/2", ["1", "2", "3"]),
        (4, "1,1 1/2,1/2", ["1/2,1/2 3/2,3/2", "5/2,3/2", "7/2,3/2"]),
        (4, "1,1 1,-1", ["2", "3", "4"]),
        slow(4, "1,1 1,1", ["0 1,1 2,2", "3,2", "4,2", "5,2"]),
        slow(6, "1/2,1/2,1/2 1/2,1/2,-1/2", ["0 1,1", "2,1", "3,1"]),
    ],
)
def test_two_free_fields_sum_to_the_blocks_of_their_currents(d, fields, primaries):
    assert free_failure(d, fields, primaries) is None


@pytest.mark.parametrize(("d", "fields", "primaries"), WITH_A_SCALAR)
def test_free_fields_fail_with_a_flipped_chirality(d, fields, primaries):
    def flip(place):
        return lambda spins, rows: (
            [*spins[:place], mirrored(spins[place]), *spins[place + 1 :]],
            rows,
        )

    assert free_failure(d, fields, primaries[:2], flip(0)) is not None
    assert free_failure(d, fields, primaries[:2], flip(2)) is not None
    # The irrep has the chirality of the product of operators 1 and 2, and not the other.
    other = [",".join(map(str, mirrored(rows_of(d, x)))) for x in primaries[:2]]
    assert free_failure(d, fields, other) == 0


def test_free_fermions_fail_without_their_scalar_or_with_a_wrong_current():
    assert free_failure(3, "1/2 1/2", ["1", "2"]) == 0
    assert free_failure(3, "1/2 1/2", ["0 1", "2", "2"]) == 2
