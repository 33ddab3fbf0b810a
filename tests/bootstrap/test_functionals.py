"""The crossing functionals vanish on symmetric correlators, and are a basis on actual blocks."""

import random
from itertools import cycle, islice, product
from math import factorial

import numpy as np
import pytest
from flint import arb, ctx, fmpq, fmpq_mat, nmod_mat
from independent.free_fields import taylor_in_z

import casimir_cas
from casimir_cas.bootstrap import modular
from casimir_cas.bootstrap.exchange import exchanged, mirror
from casimir_cas.bootstrap.functionals import _eigenspaces, _solutions, functionals
from casimir_cas.bootstrap.identical import read_identical
from casimir_cas.embedding.counting import count_in_dimension
from casimir_cas.embedding.reduction import reduction
from casimir_cas.embedding.structures import q_structures
from casimir_cas.embedding.symmetries import PAIR_SWAPS, SWAP_13, relabelled
from casimir_cas.tables import accuracy


def field(spin, d, external=None):
    conserved = None if external else "all"
    return read_identical([spin] * 4, d=d, external=external, conserved=conserved)


def values_on(correlator, degree, g):
    """The functionals on the series `g[s]` of all the structures, which are first reduced."""
    u, w, cut, _ = taylor_in_z(degree)
    reduced, g = reduction(correlator.spins, correlator.reduced_to), dict(g)
    rows = [
        {s: cut(x.numerator.compose(u / 2, w / 2)) for s, x in identity.items()}
        for identity in reduced.identities
    ]
    size = len(rows)
    at = [row[s](0, 0) if s in row else 0 for s in reduced.dropped for row in rows]
    inverse = fmpq_mat(size, size, at).inv().tolist()
    while any(excess := [g[s] for s in reduced.dropped]):
        for row, weights in zip(rows, inverse, strict=True):
            multiple = sum(x * y for x, y in zip(weights, excess, strict=True) if x)
            for s, x in row.items():
                g[s] -= cut(x * multiple)
    return [
        sum(
            x * g[reduced.kept[k]][m, n] * factorial(m) * factorial(n)
            for (k, m, n), x in functional.terms.items()
        )
        for functional in functionals(correlator, degree)
    ]


CASES = [
    (0, 3, "0.518", 11),
    *((1, d, "17/3", 4) for d in (2, 3, 4, "36/5")),
    *((1, d, None, 5) for d in (2, 3, 4, "36/5")),
    pytest.param(2, 3, None, 2, marks=pytest.mark.slow),
]


@pytest.mark.parametrize(("spin", "d", "external", "degree"), CASES)
def test_they_vanish_on_symmetric_correlators(spin, d, external, degree):
    correlator = field(spin, d, external)
    spins, delta = correlator.spins, correlator.operators[0].dimension
    u, w, cut, power = taylor_in_z(degree)
    names = [sorted(q.variables()) for q in q_structures(spins)]
    zero = dict.fromkeys(range(1, len(names) + 1), 0 * u)

    def wick(pair, series):
        return zero | {1 + names.index(pair if spin else []): series}

    identity = values_on(correlator, degree, wick(["H12", "H34"], u**0))
    assert identity == [x.identity for x in functionals(correlator, degree)] and any(identity)
    # The term u^Δφ H13 H24 is symmetric on its own, and (u/v)^Δφ H14 H23 cancels the identity.
    assert not any(values_on(correlator, degree, wick(["H13", "H24"], power(u, 2 * delta))))
    crossed = cut(power(u, 2 * delta) * power(w, -2 * delta))
    assert values_on(correlator, degree, wick(["H14", "H23"], crossed)) == [-x for x in identity]

    generator, g, weight = random.Random(2), dict(zero), power(w, -2 * delta)
    for s in zero:
        a, b, c = (generator.randint(0, 5) for _ in range(3))
        for t in s, *(relabelled(spins, x)[s] for x in PAIR_SWAPS):
            g[t] += c * u**a * w**b
            g[relabelled(spins, SWAP_13)[t]] += c * w**a * u**b
    assert not any(values_on(correlator, degree, {s: cut(cut(x) * weight) for s, x in g.items()}))


def symmetric_blocks(correlator, table, irrep, delta):
    """The derivatives of each A[p][q] + A[q][p], as balls."""
    found = table.evaluate(delta, str(irrep), digits=40)
    rows = [[x.subs({"Delta": delta}).number() for x in row] for row in mirror(correlator, irrep)]
    for p, q in product(range(len(rows)), repeat=2):
        if p <= q:
            parts = [
                (x, found[f"({a + 1},{k + 1})"])
                for a, b in ((p, q), (q, p))
                for k, x in enumerate(rows[b])
            ]
            yield {
                (s - 1, m, n): sum(arb(block[s, m, n]).mid() * x for x, block in parts)
                for s, m, n in found["(1,1)"]
            }


def numerical_rank(rows):
    """By elimination with complete pivoting. The pivots must fall at once from signal to noise."""
    rows = [[x / max(abs(y).mid() for y in row) for x in row] for row in rows]
    for rank in range(len(rows)):
        sizes = ((abs(float(x)), i, j) for i, row in enumerate(rows) for j, x in enumerate(row))
        size, i, j = max(sizes)
        if size < 1e-12:
            return rank
        assert size > 1e-9
        top = rows.pop(i)
        rows = [
            [(x - factor * y).mid() for x, y in zip(row, top, strict=True)]
            for row in rows
            for factor in [row[j] / top[j]]
        ]
    raise AssertionError("too few blocks")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::casimir_cas.AccuracyWarning")
@pytest.mark.parametrize(
    ("spin", "d", "external", "degree"),
    [(1, 3, "7/3", 1), (1, 3, None, 5)],
)
def test_they_are_independent_and_complete_on_actual_blocks(spin, d, external, degree, monkeypatch):
    correlator = field(spin, d, external)
    chosen = functionals(correlator, degree)
    # These are all the equations there are, if the blocks are not known to be conserved.
    every = functionals(correlator.conserving(()), degree)
    even, odd = (sum(x.power == (i, 0) for x in every) for i in (0, 1))
    assert even + odd == count_in_dimension(correlator.spins, correlator.reduced_to, 4)
    irreps = exchanged(correlator, degree + 4 * spin)
    # The gap between the pivots shows that the table is accurate enough.
    unknown = dict.fromkeys(map(str, irreps), 0)
    monkeypatch.setattr(accuracy, "measured", lambda *_: accuracy.Accuracy(unknown, (), unknown))
    options = {"conserved": None if external else "all", "identical": True, "reduce": d == 3}
    listed = "; ".join(map(str, irreps))
    table = casimir_cas.table([spin] * 4, degree, d=d, irrep=listed, order=22, bits=200, **options)
    with ctx.workprec(200):
        blocks = []
        for k, irrep in enumerate(cycle(irreps)):
            if len(blocks) > 2 * len(chosen) and k >= len(irreps):
                break
            delta = irrep.unitarity_bound(correlator.d) + fmpq(37 * k % 101 + 1, 17)
            blocks += symmetric_blocks(correlator, table, irrep, delta)
        for some in chosen, every:
            rows = [[sum(b[at] * x for at, x in f.terms.items()) for f in some] for b in blocks]
            assert numerical_rank(rows) == len(chosen)


@pytest.mark.parametrize(("d", "free"), [(3, 5), (4, 7), ("36/5", 7)])
def test_the_count_grows_with_the_number_of_free_functions(d, free):
    """At order n a function has n/2 derivatives, and half of them are odd."""
    orders = [i + 2 * j for i, j in (x.power for x in functionals(field(1, d), 11))]
    assert orders == sorted(orders)
    assert orders.count(11) + orders.count(10) - orders.count(9) - orders.count(8) == free


@pytest.mark.parametrize("external", [None, "3"])
def test_too_many_derivatives_are_refused(external):
    with pytest.raises(casimir_cas.TooLargeError, match="equations"):
        functionals(field(1, 3, external), 200)


def test_modular_products_are_exact():
    generator = np.random.default_rng(0)
    a, b = (modular.PRIME - generator.integers(1, 99, x) for x in ((2, 20_000), (20_000, 3)))
    exact = nmod_mat(a.tolist(), modular.PRIME) * nmod_mat(b.tolist(), modular.PRIME)
    assert (modular.times(a, b) == modular.residues(exact)).all()


@pytest.mark.slow
def test_further_conservation_equations_imply_nothing_more():
    """For spin 2 the rank stalls and then falls again, so it is no guide to when to stop."""
    correlator, degree = field(2, 3), 1
    reduced = reduction(correlator.spins, correlator.reduced_to)
    spaces = _eigenspaces(correlator.spins, reduced, PAIR_SWAPS, SWAP_13)
    size = sum(len(x.kept) for x in spaces)
    ranks = [len(modular.pivots(x[:size].T)) for x in islice(_solutions(correlator, spaces), 12)]
    assert ranks[degree] > ranks[-1] == len(functionals(correlator, degree))
