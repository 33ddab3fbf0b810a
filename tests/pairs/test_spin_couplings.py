"""The couplings of the helicity basis, and their constraints."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import product
from math import factorial

import pytest
from flint import fmpq

import casimir_cas
from casimir_cas.algebra.rational import field
from casimir_cas.algebra.span import combined, independent
from casimir_cas.inputs.correlator import SIDES
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.rotations import between
from casimir_cas.pairs.allowed import WEIGHTS, allowed_couplings, special_deltas
from casimir_cas.pairs.basis import basis_of
from casimir_cas.pairs.blocks import all_blocks
from casimir_cas.pairs.change_of_basis import to_paper
from casimir_cas.pairs.counting import count_couplings, stable_spin
from casimir_cas.pairs.moves import STAY, Move
from casimir_cas.pairs.sides import spin_pair
from casimir_cas.pairs.spin_weights import SPINORS, spin_states
from casimir_cas.recurrence.coefficients import solve

RING = field(*SPINORS.names, "x0", "y0", "xb0", "yb0")
WEYL, GRAVITINO = "[1/2,1/2]", "[3/2,1/2]"


def generators(d, number):
    """`J+`, `J-` and `J3` of the rotations that move `n`, for one operator."""
    spinors = [(f"x{bar}{number}", f"y{bar}{number}", s) for bar, s in (("", 1), ("b", -1))]

    def operator(term):
        return lambda f: RING.sum(s * term(f, x, y) for x, y, s in spinors[: d - 2])

    return [
        operator(lambda f, x, y: RING[x] * f.diff(y)),
        operator(lambda f, x, y: RING[y] * f.diff(x)),
        operator(lambda f, x, y: (RING[x] * f.diff(x) - RING[y] * f.diff(y)) / 2),
    ]


def whole_couplings(pair, irrep):
    """Each coupling that exists, with the exchanged operator's spinors, as the manual states it."""
    x, y, xb, yb = RING.gens("x0", "y0", "xb0", "yb0")
    names = [(a, "y" + a[1:]) for a in RING.names if a[0] == "x"]

    def descendants(f, length):
        states = [f]
        for _ in range(length):
            states.append(RING.sum(RING[b] * states[-1].diff(a) for a, b in names))
        return states

    listed = {}
    for coupling, u in zip(pair.couplings(irrep.tail), spin_states(pair, irrep.tail), strict=True):
        (sigma,), (l, l2, _) = coupling.helicity, irrep.rows
        if abs(sigma) > l:
            continue
        if pair.d == 3:
            listed[coupling] = RING(u) * (-x) ** int(l - sigma) * y ** int(l + sigma)
            continue
        e = (x * yb - y * xb) ** int(l - sigma) * x ** int(sigma + l2) * xb ** int(sigma - l2)
        ours, theirs = (descendants(f, int(2 * sigma)) for f in (RING(u), e))
        terms = ((-1) ** k * a * theirs[-1 - k] for k, a in enumerate(ours))
        listed[coupling] = RING.sum(terms) / factorial(int(sigma - l2))
    return listed


@pytest.mark.parametrize(
    ("spins", "d", "irrep"),
    [
        ("1/2,1,1,3/2", 3, "3/2"),
        ("1,1,1/2,3/2", 3, "2"),
        (f"1,{WEYL},1,{GRAVITINO}", 4, "3/2,-1/2"),
        (f"[1,1],1,{WEYL},[1/2,-1/2]", 4, "2,1"),
    ],
)
def test_the_stated_polynomials_have_the_matrices_of_the_basis(spins, d, irrep):
    given = Parameters.read(spins, d=d, irrep=irrep, group="spin")
    exchanged, (x, y, xb, yb) = given.exchanged, RING.gens("x0", "y0", "xb0", "yb0")
    # The vector n, projected on the irrep that each move reaches, up to a number.
    n = {
        Move(1, 1): lambda f: (x * y if d == 3 else x * yb - y * xb) * f,
        Move(1, -1): lambda f: (
            f.diff("x0").diff("y0")
            if d == 3
            else f.diff("x0").diff("yb0") - f.diff("y0").diff("xb0")
        ),
        Move(2, 1): lambda f: x * f.diff("xb0") + y * f.diff("yb0"),
        Move(2, -1): lambda f: xb * f.diff("x0") + yb * f.diff("y0"),
        STAY: generators(3, 0)[2],
    }

    def image(matrix, p, couplings, polynomials):
        entries = ((couplings[a], v) for (a, b), v in matrix.items() if b == p)
        return RING.sum(
            v.subs({"j": exchanged.l}).number() * polynomials[c]
            for c, v in entries
            if c in polynomials
        )

    for side in SIDES:
        pair = spin_pair(given, side)
        first, second, zero = (generators(d, k) for k in (*pair.numbers, 0))
        polynomials, ratios = whole_couplings(pair, exchanged), defaultdict(set)
        for own in basis_of(given).pairs[side]:
            couplings = own.couplings(exchanged.tail)
            for p in own.existing(exchanged):
                t = polynomials[couplings[p]]
                turns = [(0, 1, fmpq(1, 2)), (1, 0, fmpq(1, 2)), (2, 2, 1)][: d - 1]
                k = RING.sum(
                    w * (second[a](zero[b](t)) - first[a](zero[b](t))) for a, b, w in turns
                )
                assert k == image(own.k(exchanged.tail), p, couplings, polynomials)
                for move in own.moves(exchanged.tail):
                    target = move.reached(exchanged)
                    if target.l < abs(target.tail[0]):
                        continue
                    scale = own.common_factor(exchanged.tail, move)
                    matrix = {at: scale * v for at, v in own.n(exchanged.tail, move).items()}
                    moved = image(
                        matrix, p, own.couplings(target.tail), whole_couplings(pair, target)
                    )
                    assert bool(moved) == bool(n[move](t))
                    ratios[move] |= {n[move](t) / moved} if moved else set()
        assert all(len(x) == 1 and all(v.is_number() for v in x) for x in ratios.values())


def by_irrep(given, solution):
    """The matrices `w(m, λ)` of a block, by the places of their couplings."""
    basis, matrices = basis_of(given), defaultdict(dict)
    for (s, m, k), x in solution.items():
        place = basis.place(s)
        matrices[m, Irrep(given.exchanged.l + k, place.tail)][basis.on_sides(place)] = WEIGHTS(x)
    return matrices


def is_allowed(given, matrix):
    """For each side, whether the columns or the rows of a matrix are allowed couplings."""
    answers = []
    for side in SIDES:
        lines = defaultdict(dict)
        for at, x in matrix.items():
            lines[at[1 - side]][at[side]] = x
        put = {} if given.delta is None else {"Delta": given.delta}
        vectors = allowed_couplings(given, side).vectors
        allowed = [{p: x.subs(put) for p, x in v.items()} for v in vectors]
        answers.append(len(independent(WEIGHTS, [*allowed, *lines.values()])) == len(allowed))
    return answers


def residues(given, start):
    """At each pole of level 1, the request for the null primary and its matrix of couplings."""
    for (m, irrep), matrix in by_irrep(given, solve(given, [start], 1)[0]).items():
        poles = {p for x in matrix.values() for p, _ in x.poles() if m and p.degree("Delta")}
        for pole in poles:
            delta = (WEIGHTS["Delta"] - pole / pole.diff("Delta")).number()
            residue = {at: (x * pole).subs({"Delta": delta}) for at, x in matrix.items()}
            yield replace(given, irrep=irrep, delta=delta + 1), residue


@pytest.mark.parametrize(
    ("spins", "options"),
    [
        ("1,0,0,1", {"d": 3, "irrep": 2, "group": "spin"}),
        ("3/2,0,3/2,0", {"d": 3, "irrep": "5/2"}),
        ("1/2,2,1,3/2", {"d": 3, "irrep": "3/2"}),
        ("3/2,3/2,1/2,3/2", {"d": 3, "irrep": "3"}),
        ("1,[1,1],[1,-1],1", {"d": 4, "irrep": "2,-1"}),
        (f"{GRAVITINO},0,1,{WEYL}", {"d": 4, "irrep": "5/2,1/2"}),
        (f"{WEYL},{GRAVITINO},[2,1],0", {"d": 4, "irrep": "2"}),
        ("1,1,2,0", {"d": "7/2", "irrep": "2,1", "basis": "helicity"}),
    ],
)
def test_each_residue_of_a_conserved_block_is_a_conserved_block(spins, options):
    """Only a conformally covariant condition passes, and only at the right external dimension."""
    given = Parameters.read(spins, conserved="all", **options)
    differences = {"delta12": "2/7", "delta34": "3/5"}
    given = given.updated(**{k: x for k, x in differences.items() if getattr(given, k) is None})
    conserved = [is_allowed(*x) for start in all_blocks(given) for x in residues(given, start)]
    assert conserved and all(map(all, conserved))
    free = [x for start in all_blocks(given.keeping())[:3] for x in residues(given, start)]
    for side in SIDES:
        assert not all(is_allowed(*x)[side] for x in free)


@pytest.mark.parametrize(
    ("spins", "d", "irrep", "symmetry"),
    [
        ("1/2,1/2,1/2,1/2", 3, 2, "even,odd"),
        ("3/2,3/2,1,1", 3, 1, "odd,even"),
        (f"{WEYL},{WEYL},1,1", 4, "2,1", "even,even"),
        (f"[1,1],[1,1],{GRAVITINO},{GRAVITINO}", 4, "2", "even,odd"),
    ],
)
def test_a_symmetric_block_is_symmetric_at_every_level(spins, d, irrep, symmetry):
    given = Parameters.read(spins, d=d, irrep=irrep, delta="31/7", pair_symmetry=symmetry)
    for solution in solve(given, all_blocks(given)[-2:], 2):
        matrices = by_irrep(given, solution)
        assert len(matrices) > 2
        for (_, descendant), matrix in matrices.items():
            assert all(is_allowed(replace(given, irrep=descendant), matrix))


def parities(spins, irrep, **options):
    (record,) = casimir_cas.couplings(spins, irrep=irrep, **options)._record()["couplings"]
    counts = Counter(x["parity"] for x in record["allowed"])
    return counts["even"], counts["odd"]


def test_majorana_fermions():
    counts = [parities("1/2,1/2", l, d=3, identical=True) for l in range(5)]
    assert counts == [(1, 1), (0, 1), (2, 1), (0, 1), (2, 1)]
    four = casimir_cas.count("1/2,1/2,1/2,1/2", d=3, identical=True)
    assert (four.structures, four.symmetric_structures) == (16, 7)


@pytest.mark.parametrize(
    ("spin", "expected"),
    [
        (1, [(1, 1), (0, 0), (2, 1), (0, 1), (2, 1)]),
        (2, [(1, 1), (0, 0), (1, 1), (0, 0), (2, 1), (0, 1)]),
    ],
)
def test_currents_and_stress_tensors_in_three_dimensions(spin, expected):
    options = {"d": 3, "group": "spin", "conserved": "all", "identical": True}
    assert [parities((spin, spin), l, **options) for l in range(len(expected))] == expected


@pytest.mark.parametrize(("d", "spins"), [*product((3, 4), ("1,1", "2,1", "2,2"))])
def test_each_parity_has_the_couplings_of_an_irrep_of_the_orthogonal_group(d, spins):
    options = {"d": d, "conserved": "all", "identical": spins[0] == spins[2]}
    counts = casimir_cas.count(f"{spins},{spins}", **options)
    for l in range(5):
        dual = {3: (l, 1) if l else (1, 1, 1), 4: (l, 1, 1) if l else (1, 1, 1, 1)}[d]
        expected = counts.couplings(l)[0], counts.couplings(dual)[0]
        assert parities(spins, l, group="spin", **options) == expected


def test_ward_identities_add_the_couplings_of_the_stress_tensor():
    options = {"irrep": 2, "conserved": "all", "identical": True, "group": "spin"}
    for d, expected in ((3, (2, 1)), (4, (3, 0))):
        assert WEIGHTS(d) in special_deltas(Parameters.read("2,2,2,2", d=d, **options), 0)
        assert parities("2,2", d=d, delta=d, **options) == expected


@pytest.mark.parametrize(
    ("spins", "d", "options"),
    [
        ("3/2,3/2,1,1", 3, {"conserved": "all", "pair_symmetry": "even,odd"}),
        ("3/2,1,1/2,2", 3, {"conserved": "all"}),
        (f"{GRAVITINO},{GRAVITINO},1,1", 4, {"conserved": "1", "pair_symmetry": "even,odd"}),
        (f"{GRAVITINO},1,{WEYL},[2,-1]", 4, {"conserved": "all"}),
    ],
)
def test_counting_agrees_with_solving(spins, d, options):
    given = Parameters.read(spins, d=d, **options)
    last = stable_spin(given.correlator)
    for side, tail in product(SIDES, given.tails):
        for l in between(abs(tail[0]) or last - int(last), last):
            allowed = allowed_couplings(replace(given, irrep=Irrep(l, tail)), side)
            assert len(allowed.generic) == count_couplings(given.correlator, side, Irrep(l, tail))


@pytest.mark.parametrize(("spin", "charges"), [("1", [0, 0, 2, -2]), (WEYL, [1, -1])])
def test_structures_of_four_identical_operators_are_singlets_of_the_plane(spin, charges):
    """The Z2 × Z2 of permutations leaves ρ⁴ less three times Λ²ρ ⊗ S²ρ (arXiv:1612.08987)."""
    sums = [(a + b, i, k) for (i, a), (k, b) in product(enumerate(charges), repeat=2)]
    singlets = [(i < k and m <= n) for a, i, k in sums for b, m, n in sums if a + b == 0]
    counts = casimir_cas.count([spin] * 4, d=4, group="spin", identical=True)
    assert counts.structures == len(singlets)
    assert counts.symmetric_structures == len(singlets) - 3 * sum(singlets)


@pytest.mark.parametrize("irrep", ["l", "l,1", "1", "2,1", "l,1,1"])
def test_the_two_bases_allow_the_same_couplings(irrep):
    paper = Parameters.read("2,1,1,1", irrep=irrep, conserved="all", pair_symmetry="none,odd")
    for side, spins in zip(SIDES, [(2, 1), (1, 1)], strict=True):
        ours = allowed_couplings(paper.in_basis("helicity"), side, parity=0).vectors
        theirs = allowed_couplings(paper, side, parity=0).vectors
        columns, l = defaultdict(dict), paper.value(WEIGHTS, "l")
        for (q, p), x in to_paper(spins, side, paper.exchanged.tail).items():
            if any(p in v for v in ours):
                columns[p][q] = WEIGHTS(x).subs({"j": l})
        images = [combined(WEIGHTS, columns, v) for v in ours]
        if paper.exchanged.is_definite:
            folds = basis_of(paper).pairs[side][0].by_existing(paper.exchanged)
            folds = {p: {q: WEIGHTS(x) for q, x in v.items()} for p, v in folds.items()}
            images = [combined(WEIGHTS, folds, v) for v in images]
        assert len(ours) == len(independent(WEIGHTS, images)) == len(theirs)
        assert len(independent(WEIGHTS, [*images, *theirs])) == len(theirs)
