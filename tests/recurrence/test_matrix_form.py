"""The matrix form against the embedding-space Casimir, the dots, and the independent check."""

from fractions import Fraction

import pytest
from helpers import GENERIC, PAPER_CASES, failures, generic_parameters
from helpers.cylinder_operators import OPERATORS, omega
from hypothesis import given, settings
from hypothesis import strategies as st

import casimir_cas
from casimir_cas.algebra.linear import invert
from casimir_cas.cylinder.casimir import cylinder_casimir
from casimir_cas.cylinder.harmonics import harmonic_at
from casimir_cas.cylinder.reduction import reduced
from casimir_cas.cylinder.variables import CYLINDER, F1, F2, monomials
from casimir_cas.inputs.paper_basis import structures, tails
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods import casimir
from casimir_cas.methods.continuation import continued
from casimir_cas.pairs.allowed import WEIGHTS
from casimir_cas.pairs.blocks import Start, all_blocks
from casimir_cas.recurrence import matrix_solver
from casimir_cas.recurrence.matrix import CASIMIR
from casimir_cas.recurrence.matrix_levels import summed
from casimir_cas.recurrence.solver import PARAMETERS, DegenerateHarmonics, Resonance
from casimir_cas.support.errors import SingularError

slow = pytest.mark.slow
R, ETA, H = CYLINDER.gens("r", "eta", "h")


def problem(spins, irrep, **values):
    parameters = Parameters.read(spins, irrep=irrep, **values)
    return parameters, [x.weights() for x in all_blocks(parameters)]


def formula_on(f):
    """The data of the formula, read as a differential operator on a function of r and eta."""

    def energy(g):
        return R * g.diff("r")

    def term(x, g):
        parts = x.coefficient.collect("E")
        assert set(parts) <= {(0,), (1,)}
        g = CYLINDER.dot((CYLINDER(y), energy(g) if n else g) for (n,), y in parts.items())
        return R**x.power * OPERATORS[x.operator](g)

    # Sequences that read each other's past, through r and eta alone, are solved for together.
    known = {"w": f}
    for group in ("AB", "Q", "TU", "Y", "Z"):
        matrix, sources = {a: {a: CYLINDER.one} for a in group}, dict.fromkeys(group, 0)
        for a in group:
            for x in CASIMIR.sequences[a]:
                if x.source in group:
                    assert x.operator in ("1", "eta")
                    matrix[a][x.source] = matrix[a].get(x.source, 0) - term(x, CYLINDER.one)
                else:
                    sources[a] += term(x, known[x.source])
        for a, row in invert(CYLINDER, matrix).items():
            known[a] = CYLINDER.dot((x, sources[b]) for b, x in row.items())
    total = CYLINDER.sum(term(x, known[x.source]) for x in CASIMIR.sequences["w"])
    powers = {(0, 0): f, (1, 0): energy(f), (2, 0): energy(energy(f)), (0, 1): omega(f)}
    leading = CASIMIR.leading.subs({"c": 0}).collect("E", "Omega")
    return total - CYLINDER.dot((CYLINDER(x), powers[k]) for k, x in leading.items())


@pytest.mark.parametrize(
    "spins",
    [
        (0, 0, 0, 0),
        (0, 1, 1, 0),
        pytest.param((1, 1, 1, 1), marks=slow),
        pytest.param((2, 0, 0, 2), marks=slow),
    ],
)
def test_the_formula_is_the_casimir_of_embedding_space(spins):
    """Both are of second order, so these functions of r and eta fix them."""
    casimir = cylinder_casimir(spins, "paper")
    for monomial in monomials(spins):
        for f in (CYLINDER.one, R, ETA, R**2, R * ETA, ETA**2):
            assert formula_on(f * monomial) == casimir(f * monomial)


def outcome(solve):
    """The coefficients with every limit taken, or the message for a true pole."""
    try:
        return [block.values for block in solve()]
    except SingularError as error:
        return str(error)


def compare(spins, irrep, order, **values):
    found = outcome(lambda: casimir_cas.coefficients(spins, order, irrep=irrep, **values))
    assert found == outcome(lambda: casimir_cas.derive(spins, irrep=irrep, **values).solve(order))
    return found


def irreps(spins):
    return st.builds(lambda n, y: (y[0] + n, *y), st.integers(0, 4), st.sampled_from(tails(spins)))


CASES = [
    *PAPER_CASES[:3],
    *(
        pytest.param(x, marks=slow)
        for x in [PAPER_CASES[3], (1, 1, 0, 0), (0, 1, 2, 0), (1, 1, 1, 0)]
    ),
]


@pytest.mark.parametrize("spins", CASES)
@settings(max_examples=3)
@given(data=st.data(), values=generic_parameters)
def test_both_forms_agree(spins, data, values):
    assert all(compare(spins, data.draw(irreps(spins)), 6, **values))


@pytest.mark.parametrize("spins", CASES)
@settings(max_examples=5)
@given(data=st.data(), d=st.integers(2, 6), twice=st.integers(0, 9), equal=st.booleans())
def test_both_forms_agree_at_singular_points(spins, data, d, twice, equal):
    irrep = data.draw(irreps(spins).filter(lambda rows: sum(min(x, 2) for x in rows) <= d))
    differences = {"delta12": 0, "delta34": 0} if equal else {}
    compare(spins, irrep, 3, **GENERIC | {"d": d, "delta": Fraction(twice, 2)} | differences)


@pytest.mark.parametrize("spins", CASES[:4])
@pytest.mark.parametrize("first_row", ["l", 2])
def test_both_forms_agree_in_symbols(spins, first_row):
    for tail in tails(spins):
        assert all(compare(spins, (first_row, *tail), 2))


def test_singular_points_are_reported():
    with pytest.raises(Resonance):
        matrix_solver.run(*problem((1, 0, 1, 0), 2, **GENERIC | {"d": 5, "delta": 5}), 1)
    with pytest.raises(DegenerateHarmonics):
        matrix_solver.run(*problem((1, 1, 1, 1), 1, **GENERIC | {"d": 3}), 2)


def test_a_move_that_vanishes_for_every_dimension_meets_no_resonance():
    values = {"d": 3, "delta": 3, "delta12": 0, "delta34": 0}
    (block,) = matrix_solver.run(*problem((0, 0, 0, 0), 2, **values), 4)
    assert {state.m for state in block} == {0, 2, 4}


@pytest.mark.parametrize(("irrep", "values"), [("l", {}), (3, GENERIC), (1, {"d": "7/2"})])
def test_a_block_can_start_from_any_weights(irrep, values):
    parameters, _ = problem((1, 1, 1, 0), irrep, **values)
    delta, l, h = PARAMETERS.gens("Delta", "l", "h")
    weights = {(0, 0): delta**2 - l, (2, 1): 1 / (h + l), (3, 0): PARAMETERS(3)}
    expected = {}
    for (p, q), x in weights.items():
        for state, w in matrix_solver.run(parameters, [{(p, q): 1}], 2)[0].items():
            expected[state] = w * x.subs(parameters.numbers()) + expected.get(state, 0)
    assert matrix_solver.run(parameters, [weights], 2) == [{k: x for k, x in expected.items() if x}]


def test_a_start_is_folded_into_the_couplings_that_exist():
    parameters, _ = problem((1, 1, 0, 0), 0, **GENERIC)
    assert matrix_solver.run(parameters, [{(4, 0): 1}], 2) == [{}]


@pytest.mark.parametrize(("spins", "irrep"), [((1, 0, 1, 0), 0), ((1, 1, 1, 1), (2, 1))])
def test_the_limit_of_large_delta(spins, irrep):
    """The series tends to (1-r²)^(1-h) (f1 f2)^(-1/2) level_0, checked by its slope in r."""
    parameters, starts = problem(spins, irrep)
    solutions = matrix_solver.run(parameters, starts[-1:], 4, CASIMIR.at_large_delta())
    (levels,) = summed(parameters, parameters, solutions, 4)
    series = CYLINDER.dot((R**m, level) for m, level in enumerate(levels))
    slope = (2 * H - 2) * R / (1 - R**2) - (F1 * F2).diff("r") / (2 * F1 * F2)
    residual = (series.diff("r") - slope * series) * (1 - R**2) * F1 * F2
    assert levels[0] and min(residual.collect("r")) > (3,)


@pytest.mark.parametrize("values", [GENERIC, {"delta": 3}, {}])
def test_the_levels_are_the_sum_over_harmonics(values):
    parameters, starts = problem((1, 1, 2, 0), (1, 1), **values)
    solutions = matrix_solver.run(parameters, starts[:2], 2)
    h, basis = parameters.value(CYLINDER, "h"), structures(parameters.spins)
    for solution, levels in zip(
        solutions, summed(parameters, parameters, solutions, 2), strict=True
    ):
        for m, level in enumerate(levels):
            terms = [(w, x) for x, w in solution.items() if x.m == m]
            assert level and level == CYLINDER.dot(
                (CYLINDER(w), harmonic_at(basis[x.s - 1], 1 + x.k, h)) for w, x in terms
            )


@pytest.mark.parametrize(
    ("spins", "irrep", "values", "options"),
    [
        ((1, 1, 1, 1), (1, 1), {"d": 3}, {}),
        ((2, 0, 2, 0), 1, {"d": 2}, {}),
        ((2, 0, 2, 0), 2, {"d": 2, "delta": 2, "delta12": 0, "delta34": 0}, {"conserved": "all"}),
        ((1, 1, 1, 1), 2, {"d": 4, "delta": 4, "delta12": 0, "delta34": 0}, {"conserved": "all"}),
        ((2, 0, 2, 0), (2, 1), {"d": 3, "delta": 0}, {"reduce": True}),
        ((1, 0, 1, 1), (1, 1), {"d": 2}, {"reduce": True}),
        ((2, 1, 1, 1), (1, 1, 1), {"d": 3}, {"reduce": True}),
        pytest.param((2, 2, 2, 2), (3, 1), {"d": 3}, {"reduce": True}, marks=slow),
        pytest.param((2, 2, 2, 2), (2, 2), {"d": 4}, {"reduce": True}, marks=slow),
    ],
)
def test_harmonics_and_powers_of_eta_give_the_same_levels(spins, irrep, values, options):
    """With reduce, the first leaves out what vanishes in d dimensions, and the second does not."""
    parameters, _ = problem(spins, irrep, **GENERIC | values)
    parameters = parameters.constrained(**options)
    starts = all_blocks(parameters)[-1:]
    (first,) = casimir.by_harmonics(parameters, starts, 2)
    (second,) = continued(parameters, starts, 2).exactly(2)
    if parameters.correlator.reduce:
        first, second = ([reduced(spins, values["d"], x) for x in y] for y in (first, second))
    assert first[0] and first == second


def check_independently(spins, irrep, order, values):
    """One block that starts from all the couplings, with unrelated weights."""
    parameters, starts = problem(spins, irrep, **values)
    places = [at for start in starts for at in start]
    left = {p: WEIGHTS(1 + p**2 % 17) for p, _ in places}
    right = {q: WEIGHTS(2 + q**3 % 19) for _, q in places}
    (levels,) = casimir.by_harmonics(parameters, [Start("(1,1)", 0, 0, left, right)], order)
    assert failures(spins, [[str(x.numerator) for x in levels]], irrep, values) == [None]


@pytest.mark.parametrize(
    ("irrep", "d"), [((2, 1), GENERIC["d"]), ((1, 1, 1), 5), ((0,), 3), ((2, 2), 4)]
)
def test_four_vectors_solve_the_casimir_equation(irrep, d):
    check_independently((1, 1, 1, 1), irrep, 4, GENERIC | {"d": d})


@slow
@pytest.mark.parametrize("tail", tails((2, 2, 2, 2)))
@pytest.mark.parametrize("excess", [0, 3])
def test_four_spin_twos_solve_the_casimir_equation(tail, excess):
    check_independently((2, 2, 2, 2), (tail[0] + excess, *tail), 3, GENERIC)


@slow
@pytest.mark.parametrize(
    ("irrep", "d"), [((0,), 3), ((2,), 3), ((3, 1), 3), ((1, 1), 4), ((2, 2), 4), ((2, 1, 1), 4)]
)
def test_four_spin_twos_in_three_and_four_dimensions(irrep, d):
    check_independently((2, 2, 2, 2), irrep, 2, GENERIC | {"d": d})


@slow
def test_a_pair_of_spin_threes_solves_the_casimir_equation():
    check_independently((3, 3, 2, 1), (3, 1, 1), 2, GENERIC)
