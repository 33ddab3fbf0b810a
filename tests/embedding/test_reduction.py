"""The structures in integer d, against explicit vectors with d + 2 components."""

import random
from itertools import combinations
from math import prod

import pytest
from flint import fmpq, nmod, nmod_mat

from casimir_cas.embedding.counting import count_in_dimension
from casimir_cas.embedding.reduction import reduction
from casimir_cas.embedding.structures import INVARIANTS, q_structures
from casimir_cas.embedding.symmetries import identical_swaps, orbits
from casimir_cas.inputs.paper_basis import count_structures

# Points in a plane but on no circle, at rational distances from each other.
POSITIONS = {1: (0, 0), 2: (14, 0), 3: (5, 12), 4: (-4, 0)}
ROOTS = {"U": fmpq(14 * 15, 13 * 18), "W": fmpq(4 * 15, 13 * 18)}


def invariants(d, rng):
    """Every V and H for random null polarisations. The last of their components is imaginary."""

    def distance(i, j):
        return fmpq(
            sum((a - b) ** 2 for a, b in zip(POSITIONS[i], POSITIONS[j], strict=True))
        ).sqrt()

    def null():
        a = [rng.randint(-30, 30) for _ in range(d - 2)]
        t = rng.randint(1, 30)
        square = sum(x * x for x in a)
        return [t * t - square, *(2 * t * x for x in a), (t * t + square) * rng.choice((1, -1))]

    z = {i: null() for i in POSITIONS}

    def pz(k, i):
        return fmpq(
            sum((a - b) * x for a, b, x in zip(POSITIONS[k], POSITIONS[i], z[i], strict=False))
        )

    values = {}
    for i, j in combinations(POSITIONS, 2):
        zz = sum(a * b for a, b in zip(z[i][:-1], z[j], strict=False)) - z[i][-1] * z[j][-1]
        values[f"H{i}{j}"] = zz + 2 * pz(i, j) * pz(j, i) / distance(i, j) ** 2
    for name in INVARIANTS[6:]:
        i, j, k = map(int, name[1] + name[3:])
        above = distance(i, j) ** 2 * pz(k, i) - distance(i, k) ** 2 * pz(j, i)
        values[name] = above / (distance(i, j) * distance(i, k) * distance(j, k))
    return values


@pytest.mark.parametrize(
    ("spins", "d"),
    [
        ((1, 1, 1, 1), 3),
        ((2, 1, 0, 2), 3),
        ((2, 2, 1, 1), 4),
        pytest.param((2, 2, 2, 2), 3, marks=pytest.mark.slow),
    ],
)
def test_the_identities_hold_and_the_kept_structures_are_independent(spins, d):
    rng, found = random.Random(1603), reduction(spins, d)
    degrees = [[q.degree(name) for name in INVARIANTS] for q in q_structures(spins)]
    samples = []
    for _ in range(len(found.kept) + 3):
        values = invariants(d, rng)
        values = [fmpq(values[name]) for name in INVARIANTS]
        samples.append(
            [prod(x**n for x, n in zip(values, row, strict=True) if n) for row in degrees]
        )
    assert found.identities
    for identity in found.identities:
        weights = {s: x.subs(ROOTS).number() for s, x in identity.items()}
        assert any(weights.values())
        assert not any(sum(x * row[s - 1] for s, x in weights.items()) for row in samples[:2])
    # A full rank modulo a prime proves a full rank.
    residues = [[nmod(row[s - 1], 2**31 - 1) for s in found.kept] for row in samples]
    assert nmod_mat(residues, 2**31 - 1).rank() == len(found.kept)


@pytest.mark.parametrize("spins", [(1, 1, 1, 1), (2, 0, 2, 0), (3, 1, 0, 2)])
def test_in_two_dimensions_each_polarisation_has_two_helicities(spins):
    assert len(reduction(spins, 2).kept) == 2 ** sum(map(bool, spins))


@pytest.mark.parametrize(
    ("spin", "d", "every", "symmetric"),
    [
        (1, 3, 41, 17),
        (1, 4, 43, 19),
        (2, 3, 313, 97),
        (2, 4, 594, 186),
        (2, 5, 632, 200),
        (2, 7, 633, 201),
        (2, None, 633, 201),
    ],
)
def test_counts(spin, d, every, symmetric):
    assert [count_in_dimension((spin,) * 4, d, n) for n in (1, 4)] == [every, symmetric]


@pytest.mark.parametrize("spins", [(3, 1, 0, 2), (4, 2, 3, 3), (1, 0, 0, 0)])
def test_the_generic_count_is_that_of_the_harmonics(spins):
    assert count_in_dimension(spins) == count_structures(spins)[0]


@pytest.mark.parametrize(("spins", "d"), [((1, 1, 1, 1), 3), ((2, 2, 1, 1), 3), ((2, 2, 0, 0), 2)])
def test_a_structure_is_kept_with_its_images(spins, d):
    kept, images = reduction(spins, d).kept, orbits(spins, identical_swaps(spins))
    assert {t for s in kept for t in images[s]} == set(kept)
    assert max(len(images[s]) for s in kept) == (4 if len(set(spins)) == 1 else 2)
