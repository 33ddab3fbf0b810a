"""The helicity basis against the paper's, by what no change of basis alters."""

from collections import Counter

import pytest
from flint import fmpq
from helpers.representations import operators, rotation_groups
from hypothesis import given, settings
from hypothesis import strategies as st

import casimir_cas
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.paper_basis import count_structures
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.rotations import padded
from casimir_cas.pairs.basis import basis_of

POINT = {"delta": "27/11", "delta12": "1/3", "delta34": "-2/5"}


def traces(spins, order, **options):
    """At each level, the sum over the blocks of the coefficient that each starts from."""
    result = casimir_cas.coefficients(spins, order, **POINT, **options)
    total = Counter()
    for block in result:
        start = next(iter(block.values)).s
        for (s, m, k), x in block.values.items():
            if (s, k) == (start, 0):
                total[m] += x.number()
    return dict(total)


@pytest.mark.parametrize(
    ("spins", "irrep"),
    [
        ("0,0,0,0", "0"),
        ("1,0,1,0", "1,1"),
        ("1,1,1,1", "0"),
        ("1,1,1,1", "1,1,1"),
        ("2,1,1,0", "1"),
        ("2,1,1,1", "2,1"),
        ("2,2,1,1", "2,2"),
        pytest.param("2,2,2,2", "3,2,1", marks=pytest.mark.slow),
    ],
)
def test_traces_are_those_of_the_papers_basis(spins, irrep):
    expected = traces(spins, 4, d="31/7", irrep=irrep)
    assert traces(spins, 4, d="31/7", irrep=irrep, basis="helicity") == expected
    assert expected[4] != 0


@given(st.tuples(*[st.integers(0, 3)] * 4))
@settings(max_examples=25)
def test_both_bases_have_as_many_structures(spins):
    basis = basis_of(Parameters.read(spins, basis="helicity"))
    assert len(basis.numbers) == count_structures(spins)[0]


def dimension(irrep, d):
    """By Weyl's formula."""
    rank, size = d // 2, fmpq(1)
    empty = [fmpq(d, 2) - a for a in range(1, rank + 1)]
    own = [x + y for x, y in zip(empty, padded(irrep.rows, rank), strict=True)]
    for a in range(rank):
        size *= own[a] / empty[a] if d % 2 else 1
        for b in range(a):
            size *= (own[a] ** 2 - own[b] ** 2) / (empty[a] ** 2 - empty[b] ** 2)
    return size


@given(st.data())
@settings(max_examples=40)
def test_products_and_helicities_keep_the_dimension(data):
    group = data.draw(rotation_groups())
    first, second = data.draw(operators(group)), data.draw(operators(group))
    d = group.d or 15
    totals = group.product(first, second)
    assert sum(dimension(x, d) for x in totals) == dimension(first, d) * dimension(second, d)
    helicities = {x for tail in group.tails(first) for x in group.helicities(first, tail)}
    sizes = (dimension(Irrep.with_rows(x), d - 1) if d > 3 else 1 for x in helicities)
    assert sum(sizes) == dimension(first, d)


@given(st.data())
@settings(max_examples=20)
def test_each_structure_has_one_number_and_one_place(data):
    group = data.draw(rotation_groups())
    first, second = (data.draw(operators(group, most=1)).as_spin() for _ in range(2))
    options = {"group": "spin", "d": group.d} if group.d else {"basis": "helicity"}
    try:
        basis = basis_of(Parameters.read([first, second, second, first], **options))
    except casimir_cas.InputError as error:
        assert "share no irrep" in str(error)
        return
    for s in basis.numbers[:: 1 + len(basis.numbers) // 50]:
        place = basis.place(s)
        assert basis.number(*place) == s == basis.structure(s).s
        assert basis.joining(place.tail, *basis.on_sides(place)) == place


def test_a_sector_keeps_its_numbers_and_labels():
    every = casimir_cas.coefficients("1/2,1/2,1/2,1/2", 2, d=3)
    one = casimir_cas.coefficients("1/2,1/2,1/2,1/2", 2, d=3, sector="1,0")
    assert one.labels == ("(1,4)", "(2,4)", "(3,4)")
    assert all(x.values == every[x.label].values for x in one)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spins", "options"),
    [
        ("1/2,0,1/2,0", {"d": 3, "irrep": "1/2"}),
        ("1/2,1/2,1/2,1/2", {"d": 3, "irrep": 0}),
        ("1,0,1,0", {"d": "7/2", "irrep": 0, "basis": "helicity"}),
    ],
)
def test_dots_and_matrices_agree_at_low_spin(spins, options):
    dots = casimir_cas.derive(spins, **POINT, **options).solve(6)
    matrices = casimir_cas.coefficients(spins, 6, **POINT, **options)
    assert [x.values for x in dots] == [x.values for x in matrices]


@pytest.mark.parametrize(
    ("spins", "options"),
    [
        ("1,1,1,1", {"basis": "helicity", "irrep": "l,1"}),
        ("1/2,1,1,1/2", {"d": 3, "irrep": "1/2", "delta12": 2, "delta34": 2}),
        ("1,1,1,1", {"d": 4, "irrep": "2,-1", "conserved": "all"}),
        ("[1/2,1/2,1/2],0,0,[1/2,1/2,1/2]", {"d": 6}),
    ],
)
def test_blocks_found_by_swapping_the_sides_are_those_found_alone(spins, options):
    every = casimir_cas.coefficients(spins, 2, **options)
    for block in every.blocks[-3:]:
        alone = casimir_cas.coefficients(spins, 2, block=block.label, **options)
        assert block.values == alone[0].values
