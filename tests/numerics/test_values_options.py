"""Values and derivatives with conserved, identical and reduce; their routes; and lists of Δ."""

import pickle
import warnings
from fractions import Fraction
from itertools import combinations

import mpmath
import numpy as np
import pytest
from flint import fmpq, fmpq_mat, nmod
from helpers import json_of, run_command
from hypothesis import given, settings
from hypothesis import strategies as st
from independent import first_failure
from independent.vectors import configuration, correlator

import casimir_cas
from casimir_cas import InputError, SingularError
from casimir_cas.cylinder.reduction import reduced
from casimir_cas.cylinder.section import invariants_on_cylinder
from casimir_cas.cylinder.variables import F1, F2, dot_name
from casimir_cas.embedding.reduction import reduction, reduction_at
from casimir_cas.embedding.structures import EMBEDDING
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods.choice import method_named
from casimir_cas.methods.continuation import continued
from casimir_cas.numerics.expansion import Expansion
from casimir_cas.pairs.blocks import all_blocks

slow = pytest.mark.slow
number = mpmath.mpmathify
SCALARS = (0, 0, 0, 0)
STRESS_TENSOR = {"d": 3, "delta": 3, "irrep": 2, "conserved": "all"}


@pytest.fixture(autouse=True)
def _precision():
    with mpmath.workdps(80):
        yield


def outcome(function):
    """The result, or the message of a pole."""
    try:
        return function()
    except SingularError as error:
        return str(error)


def only(result):
    (values,) = result.values.values()
    return values


@pytest.mark.parametrize(
    ("spins", "irrep", "d", "delta", "options"),
    [
        ("0,0,0,0", 7, 4, 11, {}),  # A resonance that the block cannot reach.
        ("1,0,1,0", "3,1", 3, "-3/2", {}),  # One that it reaches, and that is no pole.
        ("1,0,0,1", 2, 4, 4, {}),  # A pole.
        ("1,1,1,1", 2, 3, 3, {"conserved": "all"}),
        ("1,1,1,1", "1,1,1", 3, "7/2", {"conserved": "all", "identical": True, "reduce": True}),
        ("2,0,0,2", "2,1", "7/2", "9/2", {"conserved": "1"}),
        pytest.param(
            "2,2,2,2", "2,1", 4, "11/2", {"conserved": "all", "identical": True}, marks=slow
        ),
    ],
)
def test_the_continuation_agrees_with_the_recursion_in_delta(spins, irrep, d, delta, options):
    parameters = Parameters.read(spins, d=d, delta=delta, irrep=irrep, delta12=0, delta34=0)
    parameters = parameters.constrained(**options)
    starts, order = all_blocks(parameters)[:2], 4 if sum(parameters.spins) < 8 else 2

    def levels(method):
        blocks = method(parameters, starts, order)
        return [
            [reduced(parameters.spins, d, x) if parameters.correlator.reduce else x for x in y]
            for y in blocks
        ]

    found = outcome(lambda: levels(lambda *given: continued(*given).exactly(order)))
    assert found == outcome(lambda: levels(method_named("poles")))


def test_the_continuation_solves_the_independent_casimir_equation():
    numbers = {"d": Fraction(3), "delta": Fraction(9, 2), "delta12": Fraction(1, 3), "delta34": 2}
    parameters = Parameters.read("1,2,1,1", irrep="2,1", **numbers)
    (levels,) = continued(parameters, all_blocks(parameters)[-1:], 3).exactly(3)
    texts = [str(level.numerator) for level in levels]
    assert first_failure((1, 2, 1, 1), texts, irrep=(2, 1), **numbers) is None


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    d=st.sampled_from([2, 3, 4, "7/2", 6]),
    delta=st.integers(-8, 24).map(lambda n: Fraction(n, 2)),
    irrep=st.integers(0, 8),
    delta12=st.sampled_from([0, 1, "-2/3"]),
    delta34=st.sampled_from([0, 2, "1/5"]),
)
def test_the_short_cut_for_scalars_agrees_with_the_general_route(**parameters):
    def results():
        found = only(casimir_cas.derivatives(SCALARS, 5, digits=15, **parameters)).values()
        point = only(casimir_cas.block(SCALARS, **parameters).values("0.1+0.2j", "0.1+0.2j"))
        return [complex(x) for x in (*found, *point)]

    short = outcome(results)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Expansion, "has_diagonal", False)
        assert short == outcome(results)


def assert_same_correlator(spins, d, size, digits=25, z="0.1+0.05j", **options):
    full, fewer = (casimir_cas.block(spins, d=d, reduce=x, **options) for x in (False, True))
    assert len(fewer.structures) == size
    assert set(fewer.structures) < set(full.structures)
    values = [only(x.values(z, z.replace("+", "-"), digits=digits)) for x in (full, fewer)]

    def difference(dimension, seed):
        vectors = configuration(dimension, number(z), seed)
        (a, scale), (b, other) = (
            correlator(x.structures, y, vectors) for x, y in zip((full, fewer), values, strict=True)
        )
        return abs(a - b) / (scale + other)

    assert max(difference(d, seed) for seed in range(4)) < 10.0 ** (1 - digits)
    assert difference(d + 1, 0) > 1e-7


@pytest.mark.parametrize(
    ("spins", "d", "size"), [("2,0,2,0", 2, 4), ("1,1,1,1", 3, 41), ("1,1,0,1", 2, 8)]
)
def test_reduced_values_give_the_same_correlator_in_d_dimensions(spins, d, size):
    assert_same_correlator(spins, d, size, delta="9/2", irrep=2, block=1, delta12="1/3")


@slow
def test_four_stress_tensors_have_313_structures_in_three_dimensions():
    options = {"delta": "9/2", "irrep": 0, "block": 1, "conserved": "all", "identical": True}
    assert_same_correlator("2,2,2,2", 3, 313, digits=12, z="0.02+0.01j", **options)


@pytest.mark.parametrize(("spins", "d"), [("2,0,1,0", 2), pytest.param("1,1,1,1", 3, marks=slow)])
def test_reduced_derivatives_against_finite_differences(spins, d):
    options = {"d": d, "delta": "9/2", "irrep": 2, "block": 2, "reduce": True, "delta12": 1}
    found = only(casimir_cas.derivatives(spins, 3, digits=12, **options))
    block, step = casimir_cas.block(spins, **options), Fraction(1, 2**20)

    def g(a, b):
        point = (Fraction(1, 2) + k * step for k in (a, b))
        return mpmath.matrix([number(x) for x in only(block.values(*point, digits=32))])

    # ∂_z² ∂_zb, with g(a, b) = g(b, a).
    third = (g(1, 1) - g(-1, -1) - 2 * g(0, 1) + 2 * g(0, -1)) * 2**59
    errors = [abs(number(found[s + 1, 2, 1]) - x) for s, x in enumerate(third)]
    assert max(errors) < 1e-8 * max(map(abs, third))


def test_reduced_grids_agree_with_values_and_mark_a_singular_point():
    block = casimir_cas.block("2,0,2,0", d=2, delta="11/2", irrep=2, block=1, reduce=True)
    with pytest.raises(SingularError, match="reduced basis is singular at this point"):
        block.values("0.5+0.5j", "0.5-0.5j")
    z, zb = [0.5 + 0.5j, 0.3, 0.2 + 0.1j], [0.5 - 0.5j, 0.4, -0.3]
    with pytest.warns(RuntimeWarning, match="1 of 3 points.*reduced basis"):
        found = block(z, zb)
    assert np.isnan(found[:, 0]).all()
    for k in (1, 2):
        exact = np.array([complex(x) for x in only(block.values(z[k], zb[k], digits=17))])
        assert np.abs(found[:, k] - exact).max() < 1e-9 * np.abs(exact).max()


def test_other_identities_serve_where_the_usual_ones_are_dependent():
    spins, roots = (2, 2, 1, 1), (fmpq(5, 4), fmpq(3, 4))
    usual = reduction(spins, 3)
    found = reduction_at(spins, 3, *(nmod(x, 2**61 - 1) for x in roots))

    def rank(identities):
        rows = [
            [x[s].numerator(*roots) if s in x else 0 for s in usual.dropped] for x in identities
        ]
        return fmpq_mat(rows).rank()

    assert found.kept == usual.kept
    assert rank(usual.identities) < rank(found.identities) == len(usual.dropped)


def test_no_reduced_block_is_zero():
    options = {"d": 3, "delta": "7/2", "irrep": "1,1,1", "block": 1}
    with warnings.catch_warnings(action="error"):
        paper, monic = (
            only(casimir_cas.block("1,1,1,1", reduce=True, **options, **more).values(0.1, 0.2))
            for more in ({}, {"normalization": "monic"})
        )
    # 𝒞_1 = η is monic itself.
    assert paper == monic and max(abs(float(x)) for x in paper) > 1e-6


def test_a_conserved_block_is_the_limit_of_its_combination():
    """Two currents and two scalars, where each of the paper's blocks has a pole."""
    options, point = {"d": 3, "irrep": 2, "delta34": 1}, ("0.2", "0.3")
    with pytest.raises(SingularError, match="is a pole of"):
        casimir_cas.block("1,1,0,0", delta=3, **options).values(*point)
    blocks = casimir_cas.block("1,1,0,0", delta=3, conserved="all", **options)
    near = Parameters.read("1,1,0,0", delta=3 + Fraction(1, 10**25), delta12=0, **options)
    plain = casimir_cas.block("1,1,0,0", delta=near.delta, **options).values(*point, digits=60)
    starts = all_blocks(near.constrained(conserved=(1, 2)))
    for start, found in zip(starts, blocks.values(*point).values.values(), strict=True):
        weights = {p: number(str(x.subs(near.numbers()).number())) for p, x in start.left.items()}
        for s, x in enumerate(found):
            total = sum(w * number(plain[p][s]) for p, w in weights.items())
            assert abs(total - number(x)) < 1e-20


def test_the_stress_tensor_between_four_currents_is_finite(capsys):
    line = "1,1,1,1 --d 3 --delta 3 --irrep 2 --conserved all --identical --reduce --block 2,1"
    data = json_of(capsys, f"derivatives {line} --max-derivative 0 --digits 8")
    assert (data["conserved"], data["identical"], data["reduce"]) == ("1,2,3,4", "true", "true")
    assert data["notes"][1].startswith("p = 2 is") and len(data["structures"]) == 41
    block = casimir_cas.block("1,1,1,1", **STRESS_TENSOR, identical=True, reduce=True, block="2,1")
    values = [float(x["value"]) for x in data["blocks"][0]["derivatives"]]
    assert np.allclose(values, block(0.5, 0.5), rtol=1e-7, atol=1e-12) and any(values)


@slow
@pytest.mark.parametrize(("d", "count"), [(3, 2), (4, 3)])
def test_the_stress_tensor_between_four_of_them(d, count):
    """With the extra coupling on both sides, against the recursion in Δ at a small `r`."""
    options = {
        "d": d,
        "delta": d,
        "irrep": 2,
        "conserved": "all",
        "identical": True,
        "reduce": d == 3,
    }
    blocks, r = casimir_cas.block("2,2,2,2", **options), Fraction(1, 10**7)
    assert len(blocks) == count**2
    # The reduced g_s are large at small r, and cancel in the sum.
    values = only(blocks[-1].values(r=r, eta="3/5", digits=60))
    (series,) = casimir_cas.series("2,2,2,2", 1, block=count**2, method="poles", **options)
    _, polarisations = configuration(d, 0.5j, seed=1)
    vectors = {f"z{i}": z[2:] for i, z in polarisations.items()}
    vectors |= {"n": [1, 0], "np": [number(3) / 5, number(4) / 5]}
    at = {dot_name(a, b): mpmath.fdot(vectors[a], vectors[b]) for a, b in combinations(vectors, 2)}
    at["r"] = r = number(r)

    def value(polynomial, at=at):
        return mpmath.fsum(
            number(str(x))
            * mpmath.fprod(
                at[v] ** int(n) for v, n in zip(polynomial.field.names, powers, strict=True) if n
            )
            for powers, x in polynomial.numerator.terms()
        )

    invariants = {k: value(x) for k, x in invariants_on_cylinder((1, 2, 3, 4)).items()}
    structures = (value(EMBEDDING.polynomial(q), invariants) for q in blocks.structures)
    found = mpmath.fdot(map(number, values), structures) / value(F1 * F2) ** 4
    expected = (4 * r) ** d * (value(series.polynomials[0]) + r * value(series.polynomials[1]))
    assert abs(found / expected - 1) < 1e-10


def test_a_true_pole_keeps_its_error():
    with pytest.raises(SingularError, match=r"Delta = 1/2 is a pole of block \(1,1\)"):
        casimir_cas.derivatives("1,1,0,0", 1, d=3, delta="1/2", irrep=0, conserved="all")


def test_the_differences_default_to_what_the_options_fix(capsys):
    line = "block 2,1,0,0 --d 3 --delta 11/2 --irrep 2 --z 0.1 --zb 0.2 --digits 5"
    plain, fixed = json_of(capsys, line), json_of(capsys, f"{line} --conserved all")
    assert (plain["parameters"]["delta12"], fixed["parameters"]["delta12"]) == ("0", "1")
    assert set(fixed) - set(plain) == {"conserved", "notes"}
    status, _, error = run_command(capsys, f"{line} --conserved all --delta12 0")
    assert status and "so delta12 is 1" in error


def test_normalizations_with_the_options():
    options = {"d": 3, "delta": "9/2", "irrep": 2}

    def values(spins, **more):
        return [
            float(x) for x in only(casimir_cas.block(spins, **options, **more).values(0.1, 0.2))
        ]

    for name in ("lightcone", "ope"):
        assert values(SCALARS, normalization=name, identical=True) == values(
            SCALARS, normalization=name
        )
    paper, monic = (values("1,0,0,0", conserved=1, normalization=x) for x in ("paper", "monic"))
    # 𝒞_2 = (3η² - 1)/2 in d = 3.
    assert np.allclose(paper, 1.5 * np.array(monic), rtol=1e-14, atol=0)
    with pytest.raises(InputError, match=r"ope .* cannot be combined with conserved"):
        values("1,0,0,0", conserved=1, normalization="ope")


def test_a_method_that_is_named_is_used_with_the_options(monkeypatch):
    options = {"d": 3, "delta": "9/2", "irrep": 2, "conserved": 1, "digits": 8}
    expected = casimir_cas.derivatives("1,0,0,0", 1, **options).values
    monkeypatch.delattr("casimir_cas.numerics.expansion.continued")
    assert casimir_cas.derivatives("1,0,0,0", 1, method="poles", **options).values == expected


def test_derivatives_at_several_deltas(capsys):
    options = {"d": 3, "irrep": 2, "digits": 10}
    scan = casimir_cas.derivatives(SCALARS, 2, delta=np.array([3, 3.5, 4.1]), **options)
    assert scan.deltas == ("3", "7/2", "41/10")
    assert list(scan) == [
        casimir_cas.derivatives(SCALARS, 2, delta=x, **options) for x in scan.deltas
    ]
    line = "derivatives 0,0,0,0 --d 3 --irrep 2 --max-derivative 2 --digits 10 --delta 3,7/2,4.1"
    assert (data := json_of(capsys, line)) == scan.as_json()
    assert data["scan"][1]["blocks"] == scan[1].as_json()["blocks"]
    assert "delta = 41/10" in str(scan) and "delta" not in data["parameters"]
    assert len(casimir_cas.derivatives(SCALARS, 0, delta=[3], **options)) == 1


def test_blocks_at_several_deltas():
    scan = casimir_cas.block("1,0,0,0", d=3, delta=["9/2", 5], irrep=2)
    alone, z = casimir_cas.block("1,0,0,0", d=3, delta=5, irrep=2), np.array([0.1, 0.2, 0.3])
    assert scan(z, 0.2).shape == (2, 2, 2, 3) and np.array_equal(scan(z, 0.2)[1], alone(z, 0.2))
    assert pickle.loads(pickle.dumps(scan)).values(0.1, 0.2)[1] == alone.values(0.1, 0.2)
    with pytest.raises(InputError, match="blocks at delta = 4 but"):
        casimir_cas.block("2,2,0,0", **STRESS_TENSOR | {"delta": [4, 3]})(z, z)


@pytest.mark.parametrize("delta", [[], [3, "x"], "3,,4", [[3, 4]], {3, 4}, [3, None]])
def test_a_bad_list_of_deltas_is_refused(delta):
    with pytest.raises(InputError, match="delta"):
        casimir_cas.block(SCALARS, d=3, delta=delta, irrep=2)
