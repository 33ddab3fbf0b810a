"""`casimir crossing`: its equations against explicit vectors in flat space, and the command."""

import random
from functools import cache

import pytest
import sympy
from flint import fmpq, nmod, nmod_mat
from helpers import json_of, read_mathematica, run_command
from independent.free_fields import PAIRINGS, Configuration

import casimir_cas
from casimir_cas.bootstrap import equations
from casimir_cas.bootstrap.equations import HERE, Equations, Unknown
from casimir_cas.bootstrap.identical import read_identical
from casimir_cas.embedding.counting import count_in_dimension
from casimir_cas.embedding.symmetries import PAIR_SWAPS, SWAP_13

# Equations are solved modulo this prime, which spares the growth of the fractions.
PRIME = 2**61 - 1

CASES = [
    (1, 2, True),
    (1, 3, True),
    (1, 5, False),
    pytest.param(2, 3, True, marks=pytest.mark.slow),
]


@cache
def derived(spin, d, reduce):
    return Equations(read_identical([spin] * 4, d=d, conserved="all", reduce=reduce))


def cross_ratios(points):
    roots = (points.at_rest(points.root(x)) for x in PAIRINGS[::2])
    return dict(zip("UW", roots, strict=True))


def solution(forms, points, unknowns):
    """Random values that solve the equations at these points, and how many `g` are left free."""
    roots, generator = cross_ratios(points), random.Random(1)
    multipliers = [*{x: None for form in forms for x in form if x.name == "a"}]
    places = {x: k for k, x in enumerate([*multipliers, *unknowns])}
    matrix = nmod_mat(len(forms), len(places), PRIME)
    for row, form in enumerate(forms):
        for unknown, x in form.items():
            matrix[row, places[unknown]] = x.subs(roots).number()
    echelon, rank = matrix.rref()
    values = nmod_mat(
        [[0]] * len(multipliers) + [[generator.randint(1, 999)] for _ in unknowns], PRIME
    )
    excess, columns = echelon * values, iter(range(len(places)))
    bound = [next(k for k in columns if int(echelon[row, k])) for row in range(rank)]
    for row, k in enumerate(bound):
        values[k, 0] -= excess[row, 0]
    free = len(unknowns) - sum(k >= len(multipliers) for k in bound)
    return {x: int(values[places[x], 0]) for x in unknowns}, free


@pytest.mark.parametrize(("spin", "d", "reduce"), CASES)
def test_the_equations_say_that_the_correlator_is_symmetric(spin, d, reduce):
    found, external = derived(spin, d, reduce), d - 2 + spin
    names, (u, v) = [*map(str, found.structures)], HERE
    cases = [
        (found.crossing, [SWAP_13], (v, u), "vu"),
        (found.pair_exchange, [(2, 1, 3, 4)], (u / v, 1 / v), ("", "")),
        (found.permutations, PAIR_SWAPS, HERE, ("", "")),
    ]

    def correlator(points, unknowns, values):
        squares = {x: y**2 for x, y in zip("uv", here.values(), strict=True)} | {"": 1}
        g = (fmpq(values[x]) / squares[x.base] ** external for x in unknowns)
        total = sum(x * points.structure(q) for x, q in zip(g, names, strict=True))
        return nmod(points.at_rest(points.whole(total, external)), PRIME)

    for forms, swaps, at, bases in cases:
        before, after = (
            [Unknown("g", s + 1, x, base=base) for s in range(len(names))]
            for x, base in zip((HERE, at), bases, strict=True)
        )
        here = cross_ratios(Configuration(d, 0))
        values, free = solution(forms, Configuration(d, 0), [*dict.fromkeys(before + after)])
        assert free == count_in_dimension((spin,) * 4, d, 4 if at == HERE else 1)
        for seed in range(4 if d == 2 else 1):
            expected = correlator(Configuration(d, seed), before, values)
            assert expected != 0
            for swap in swaps:
                assert correlator(Configuration(d, seed, swap), after, values) == expected


@pytest.mark.parametrize(("spin", "d", "reduce"), CASES)
def test_the_conservation_equations_say_that_the_divergence_vanishes(spin, d, reduce):
    found, orders = derived(spin, d, reduce), [(0, 0), (1, 0), (0, 1)]
    unknowns = [Unknown("g", s + 1, HERE, x) for x in orders for s in range(len(found.structures))]
    values, free = solution(found.conservation, Configuration(d, 0), unknowns)
    assert len(unknowns) - free == count_in_dimension((spin - 1, spin, spin, spin), d)
    for seed in range(4 if d == 2 else 1):
        points = Configuration(d, seed, moving=True)
        shifts = [points.root(x, 2) for x in PAIRINGS[::2]]
        shifts = [1, *(x - points.at_rest(x) for x in shifts)]
        total = 0
        for s, q in enumerate(found.structures, start=1):
            g = sum(
                values[Unknown("g", s, HERE, x)] * y for x, y in zip(orders, shifts, strict=True)
            )
            total += points.times(g, points.structure(str(q)))
        external = d - 2 + spin
        assert nmod(points.divergence(points.whole(total, external), spin), PRIME) == 0
        assert nmod(points.divergence(points.whole(total, external + 1), spin), PRIME) != 0


@pytest.mark.parametrize(
    ("spin", "conserved"),
    [(0, None), (1, None), (1, "all"), pytest.param(2, "all", marks=pytest.mark.slow)],
)
def test_generalized_free_fields_solve_every_equation_in_any_d(spin, conserved):
    result = casimir_cas.crossing([spin] * 4, conserved=conserved)
    u, v, h, delta = sympy.symbols("u v h Delta1")
    delta = 2 * h - 2 + spin if conserved else delta
    powers = {"H12*H34": (0, 0), "H13*H24": (1, 0), "H14*H23": (1, -1)}
    structures = [sympy.sympify(x) for x in result.structures]

    def g(s, u, v, delta=delta):
        own = (x for name, x in powers.items() if sympy.sympify(name) ** spin == structures[s - 1])
        return sympy.Add(*(u ** (a * delta) * v ** (b * delta) for a, b in own))

    points = Configuration(4, 0)
    at = [sympy.Rational(str(x)) ** 2 for x in cross_ratios(points).values()]
    values = ((fmpq(str(g(s, *at, 5))), q) for s, q in enumerate(result.structures, start=1))
    total = sum(x * points.structure(q) for x, q in values if x)
    assert points.whole(total, 5) == points.wick(spin, 5)

    positive = dict(zip((u, v), sympy.symbols("x y", positive=True), strict=True))

    @cache
    def value(call, delta):
        if isinstance(call, sympy.Derivative):
            return value(call.expr, delta).diff(*call.variables)
        return g(int(call.name[1:]), *call.args, delta)

    def residual(equation, delta):
        calls = equation.atoms(sympy.Derivative, sympy.core.function.AppliedUndef)
        put = equation.xreplace({x: value(x, delta) for x in calls})
        return sympy.expand(put.xreplace(positive))

    assert not any(residual(x, delta) for x in result.as_sympy())
    assert any(residual(x, delta + 1) for x in result.conservation or result.crossing)


def test_multipliers_say_the_same_as_solving_the_identities(monkeypatch):
    points, solved = Configuration(3, 0), derived(1, 3, True)
    monkeypatch.setattr(equations, "_MOST_WEIGHTS", 0)
    other = derived.__wrapped__(1, 3, True)
    assert (solved.multipliers, other.multipliers) == (0, 8)
    unknowns = [*dict.fromkeys(x for form in solved.crossing for x in form)]
    assert solution(other.crossing, points, unknowns) == solution(solved.crossing, points, unknowns)
    assert "functions a1 to a8" in str(casimir_cas.crossing("1,1,1,1", d=3, reduce=True))


def test_the_reduced_structures_are_those_of_the_blocks():
    block = casimir_cas.block("1,1,1,1", d=3, delta=5, irrep=0, identical=True, reduce=True)
    assert casimir_cas.crossing("1,1,1,1", d=3, reduce=True).structures == tuple(block.structures)


def test_the_formats_agree(capsys):
    line = "crossing 1,1,1,1 --conserved all"
    result, data = casimir_cas.crossing("1,1,1,1", conserved="all"), json_of(capsys, line)
    assert run_command(capsys, line) == (0, f"{result}\n", "")
    u, v = sympy.symbols("u v")

    def term(x):
        function = sympy.Function(f"{x['function']}{x['s']}")(*map(sympy.sympify, x["at"]))
        return sympy.sympify(x["coefficient"]) * function.diff(
            *zip((u, v), x["derivatives"], strict=True)
        )

    for name, k in [
        ("crossing", 7),
        ("permutations", 20),
        ("pair_exchange", 9),
        ("conservation", 1),
    ]:
        assert len(data[name]) == len(getattr(result, name))
        assert sympy.expand(sum(map(term, data[name][k])) - getattr(result, name)[k]) == 0
    assert "Sqrt[u]*D[g16[u, v], u]" in result.mathematica()
    assert r"\sqrt{u}\partial_u g_{16}" in result.latex()
    scalars = casimir_cas.crossing("0,0,0,0", external="0.518")
    listed = scalars.mathematica().split('"crossing" -> ')[1].split("}")[0] + "}"
    assert list(read_mathematica(listed)) == scalars.crossing


@pytest.mark.slow
def test_latex_compiles(overfull):
    for given in {"conserved": "all"}, {"conserved": "all", "d": 3, "reduce": True}:
        assert overfull(casimir_cas.crossing("1,1,1,1", **given).latex(standalone=True)) == []


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("1,0,1,0", "their spins must be equal, not 1,0,1,0"),
        ("1,1,1,1 --conserved 1,3", "conserved must be all"),
        ("0,0,0,0 --conserved all", "a scalar cannot be conserved"),
        ("1,1,1,1 --conserved all --d 3 --external 3", "d - 2 + l = 2, not"),
        ("1,1,1,1 --conserved all --external 2", "give --d instead"),
        ("1,1,1,1 --reduce", "reduce needs an integer d"),
        ("0,0,0,0 --external x", "external"),
        ("3,3,3,3", "above the limit"),
    ],
)
def test_refusals(capsys, line, cause):
    status, out, err = run_command(capsys, f"crossing {line}")
    assert (status > 0, out, err.count("\n")) == (True, "", 1) and cause in err
