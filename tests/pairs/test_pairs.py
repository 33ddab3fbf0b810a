"""The matrices of one pair, against derivatives of the harmonics themselves."""

from itertools import product

import pytest
from helpers import cylinder_operators as operators
from independent import three_point_count

from casimir_cas.algebra import sparse
from casimir_cas.cylinder import seeds
from casimir_cas.cylinder.gegenbauer import gegenbauer
from casimir_cas.cylinder.harmonics import harmonic_at
from casimir_cas.cylinder.variables import CYLINDER
from casimir_cas.inputs import paper_cases
from casimir_cas.inputs.paper_basis import structures, tails
from casimir_cas.pairs import weights
from casimir_cas.pairs.basis import paper
from casimir_cas.pairs.matrices import pair, shifted, weight
from casimir_cas.pairs.moves import PAIR
from casimir_cas.pairs.weights import seed_scale, top_of_seed

slow = pytest.mark.slow
H = CYLINDER["h"]
PAIRS = [(1, 0), (0, 2), (1, 1), (1, 2), (2, 2), pytest.param((3, 3), marks=slow)]


def structure(spins, tail, p, q):
    columns = len(pair(*spins[2:]).couplings(tail))
    return [x for x in structures(spins) if x.tail == tail][p * columns + q]


def column(matrix, index, j):
    return {p: CYLINDER(x.subs({"j": j})) for (p, k), x in matrix.items() if k == index}


def harmonics(spins, tail, j, left, right):
    return CYLINDER.dot(
        (a * b, harmonic_at(structure(spins, tail, p, q), j, H))
        for p, a in left.items()
        for q, b in right.items()
    )


@pytest.mark.parametrize(
    ("spins", "every"),
    [
        ((1, 0, 1, 0), 1),
        ((0, 2, 2, 0), 2),
        ((1, 1, 1, 1), 3),
        pytest.param((1, 2, 2, 1), 7, marks=slow),
        pytest.param((2, 2, 2, 2), 79, marks=slow),
    ],
)
@pytest.mark.parametrize("excess", [0, 1, 3])
def test_the_matrices_act_as_the_operators_do(spins, every, excess):
    """The couplings that do not exist at this j are included: the matrices hold for them too."""
    left, right = pair(*spins[:2]), pair(*spins[2:])
    for x in structures(spins)[::-every]:
        tail, j = x.tail, x.tail[0] + excess
        p, q = left.couplings(tail).index(x.left), right.couplings(tail).index(x.right)
        f = harmonic_at(x, j, H)

        def moved(on_left, tail=tail, j=j, p=p, q=q):
            return CYLINDER.sum(
                CYLINDER(weight(left, right, tail, move).subs({"j": j}))
                * harmonics(
                    spins,
                    move.target(tail),
                    j + move.j_step,
                    column(on_left(tail, move), p, j),
                    column(right.n(tail, move), q, j),
                )
                for move in left.moves(tail)
                if move in right.moves(tail) and j + move.j_step >= move.target(tail)[0]
            )

        assert moved(left.n) == operators.eta(f)
        assert moved(left.s) == operators.OPERATORS["alpha"](f)
        same_p, same_q = {p: CYLINDER.one}, {q: CYLINDER.one}
        k, square = column(left.k(tail), p, j), column(left.s_squared(tail), p, j)
        assert harmonics(spins, tail, j, k, same_q) == operators.left.k(f)
        assert harmonics(spins, tail, j, square, same_q) == operators.left.s_squared(f)
        assert harmonics(spins, tail, j, same_p, column(right.k(tail), q, j)) == -operators.right.k(
            f
        )


@pytest.mark.parametrize(
    "tail",
    [
        *tails((2, 1, 2, 1)),
        *(pytest.param(x, marks=slow) for x in [(4, 0), (3, 1), (2, 2), (5, 0), (4, 1), (3, 2)]),
    ],
)
def test_the_closed_form_gives_the_seed_with_coprime_integer_coefficients(tail, monkeypatch):
    """Without the closed form, a seed is normalised by clearing its poles and its content."""
    monkeypatch.setattr(seeds, "CLOSED_FORM_BOXES", -1)
    monkeypatch.setattr(weights, "seed", seeds.seed.__wrapped__)
    paper = PAIR.polynomial(paper_cases.SEED_FACTORS.get(tail, "1"))
    assert seed_scale(tail) == top_of_seed(tail) * paper


@pytest.mark.parametrize("tail", tails((2, 1, 2, 1)))
def test_a_seed_has_the_top_coefficient_that_the_weights_assume(tail):
    assert seed_scale(tail) == top_of_seed(tail)


def test_scalars_have_the_gegenbauer_rule():
    scalars = pair(0, 0)
    for j in range(4):
        terms = (
            CYLINDER(weight(scalars, scalars, (0, 0), move).subs({"j": j}))
            * gegenbauer(abs(j + move.j_step), H)
            for move in scalars.moves((0, 0))
        )
        assert CYLINDER.sum(terms) == CYLINDER["eta"] * gegenbauer(j, H)


@pytest.mark.parametrize("spins", PAIRS)
def test_no_matrix_has_a_pole_between_irreps_that_exist(spins):
    """So low spins need no finite parts, and only the weights can have poles in h."""
    own, checked = pair(*spins), 0
    for tail in own.tails:
        lowest = [(tail[0], own.k(tail)), (tail[0], own.s_squared(tail))]
        for move in own.moves(tail):
            j = max(tail[0], move.target(tail)[0] - move.j_step)
            lowest.append((j, own.n(tail, move)))
            poles = weight(own, own, tail, move).poles()
            assert all(x.subs({"j": j}).number() > 0 for x, _ in poles if x.variables() == {"j"})
        for j, matrix in lowest:
            for pole, _ in (pole for x in matrix.values() for pole in x.poles()):
                assert pole.variables() == {"j"} and pole.degree("j") == 1
                assert pole.subs({"j": j}).number() > 0
                checked += 1
    assert checked


@pytest.mark.parametrize("spins", PAIRS)
def test_moves_in_different_rows_commute(spins):
    """The components of n commute, so the two orders of two moves agree up to a scalar."""
    own, checked = pair(*spins), 0
    for tail in own.tails:
        for a, b in product(own.moves(tail), repeat=2):
            if a.row < b.row and b in own.moves(a.target(tail)) and a in own.moves(b.target(tail)):
                paths = [
                    sparse.product(
                        PAIR, shifted(own.n(x.target(tail), y), x.j_step), own.n(tail, x)
                    )
                    for x, y in ((a, b), (b, a))
                ]
                first, second = (sparse.split_common_factor(PAIR, x)[1] for x in paths)
                assert first.keys() == second.keys()
                assert len({first[at] / second[at] for at in first}) == 1
                checked += 1
    assert checked


@pytest.mark.parametrize("spins", PAIRS)
def test_the_couplings_that_exist_are_as_many_as_counted(spins):
    own = pair(*spins)
    for tail in own.tails:
        for j in range(tail[0], sum(spins) + 1):
            existing = {p for p, _ in own.fold(tail, j)}
            assert len(existing) == three_point_count(*spins, (j, *tail))


@pytest.mark.parametrize(
    "spins", [(2, 0, 2, 0), (1, 1, 1, 1), pytest.param((1, 2, 2, 1), marks=slow)]
)
def test_a_structure_that_does_not_exist_is_its_fold_as_a_whole_harmonic(spins):
    every, checked = structures(spins), 0
    for j in range(4):
        for s, image in paper(spins).folds(j).items():
            if every[s - 1].tail[0] <= j:
                parts = (x * harmonic_at(every[t - 1], j, H) for t, x in image.items())
                assert harmonic_at(every[s - 1], j, H) == CYLINDER.sum(parts)
                checked += bool(image)
    assert checked


@pytest.mark.parametrize("spins", [(1, 0, 1, 0), (2, 0, 2, 0), (2, 1, 1, 0), (1, 2, 2, 1)])
def test_each_structure_is_numbered_by_its_two_couplings(spins):
    left, right = pair(*spins[:2]), pair(*spins[2:])
    assert {paper(spins).place(s)[1:]: s for s in paper(spins).numbers} == {
        (x.tail, left.couplings(x.tail).index(x.left), right.couplings(x.tail).index(x.right)): x.s
        for x in structures(spins)
    }
