"""The poles in the helicity basis, against the Laurent series of the matrix solver's blocks."""

from collections import defaultdict
from dataclasses import replace

import pytest
import sympy
from helpers.representations import operators, rotation_groups
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import casimir_cas
from casimir_cas.algebra.laurent import point
from casimir_cas.emit.document import Equation, Matrix
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods.poles.domains import Rationals
from casimir_cas.methods.poles.factors import ResidueFactors
from casimir_cas.methods.poles.listing import Listing, is_singular_in_d, multiplied_out
from casimir_cas.pairs.allowed import WEIGHTS
from casimir_cas.pairs.basis import basis_of
from casimir_cas.pairs.blocks import Start, all_blocks
from casimir_cas.pairs.null_states import null_states
from casimir_cas.recurrence import matrix_solver
from casimir_cas.recurrence.solver import PARAMETERS, State
from casimir_cas.support.errors import InputError, SingularError

DIFFERENCES = {"delta12": "1/3", "delta34": "-2/5"}


def request(spins, irrep, d, **options):
    return Parameters.read(spins, irrep=irrep, d=d, basis="helicity", **DIFFERENCES, **options)


def coefficient(x, position, power):
    """The coefficient of `(Delta - position)^power`."""
    near = point(PARAMETERS, "Delta", position)
    return near.finite_part(x / (PARAMETERS["Delta"] - position) ** power)


def generic_start(given):
    """One block that mixes all the others."""
    blocks = all_blocks(given)
    left = {x.p: WEIGHTS(1 + x.p**2) for x in blocks}
    right = {x.q: WEIGHTS(3 + 7 * x.q + x.q**3) for x in blocks}
    return Start("(1,1)", 0, 0, left, right)


def check(given, order, starts=None):
    """The listed terms add up to the principal part of every coefficient, at all of its poles."""
    starts = starts or [generic_start(given)]
    listing = Listing(given, starts, order)
    rest = [
        defaultdict(lambda: PARAMETERS.zero, x)
        for x in matrix_solver.run(given, [x.weights() for x in starts], order)
    ]
    assert any(x.denominator for block in rest for x in block.values())
    for position, states in listing.points():
        for part in listing.at(position, states):
            assert part.null.k == 0
            null, at = replace(given, irrep=part.null.irrep), PARAMETERS(position).number()
            nulls = all_blocks(null)
            assert listing.labels(part.null) == tuple(x.label for x in nulls)
            weights = [
                {(x.p, x.q): WEIGHTS(y) for x, y in zip(nulls, row, strict=True) if y}
                for row in multiplied_out(part.products)
            ]
            blocks = matrix_solver.run(null, weights, order - part.level)
            scale = 4**part.level / (PARAMETERS["Delta"] - at) ** part.power
            shift = int(part.null.irrep.l - given.exchanged.l)
            for own, block in zip(rest, blocks, strict=True):
                for (s, m, k), w in block.items():
                    value = coefficient(w, at + part.level, part.taylor)
                    own[State(s, m + part.level, k + shift)] -= value * scale
    assert not [state for block in rest for state, x in block.items() if x.denominator]


@pytest.mark.parametrize(
    ("spins", "irrep", "d", "group", "order"),
    [
        ("1/2,0,1/2,0", "1/2", 3, None, 7),
        ("1/2,0,1/2,0", "7/2", 3, None, 7),
        ("1/2,1/2,1/2,1/2", "0", 3, None, 4),
        ("1/2,1/2,1/2,1/2", "1", 3, None, 4),
        ("1,0,0,1", "3", 3, "spin", 4),
        pytest.param("3,0,0,3", "3", 3, "spin", 5, marks=pytest.mark.slow),
        pytest.param("5/2,0,0,5/2", "5/2", 3, None, 5, marks=pytest.mark.slow),
        ("0,0,0,0", "2", 3, "spin", 4),
        ("3/2,0,1,1/2", "3/2", 3, None, 4),
        ("1/2,0,1/2,0", "3/2,1/2", 5, None, 5),
        ("3/2,0,[3/2,3/2],0", "3/2,3/2", 5, None, 3),
        ("1/2,1/2,1/2,1/2", "2,1", 5, None, 3),
        ("3/2,0,0,3/2", "3/2,3/2,1/2", 7, None, 3),
        ("[1,1,1],0,[1,1,1],0", "1,1,1", 7, "spin", 3),
        ("1,1,1,1", "1", "26/7", None, 3),
        ("[1,1,1],0,[1,1,1],0", "2,1,1,1", "61/7", None, 3),
        ("0,0,0,0", "1", 2, None, 6),
        ("1,0,1,0", "2", 3, None, 5),
        ("1,0,1,0", "1,1", 4, None, 6),
        pytest.param("1,1,1,1", "2", 4, None, 4, marks=pytest.mark.slow),
        ("1,1,1,1", "1,1,1", 3, None, 3),
    ],
)
def test_poles_are_those_of_the_matrix_solver(spins, irrep, d, group, order):
    given = request(spins, irrep, d, group=group)
    assert not is_singular_in_d(given)
    check(given, order)


@pytest.mark.slow
@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.data())
def test_poles_of_any_sector(data):
    group = data.draw(rotation_groups((None, 3, 5)))
    left = data.draw(operators(group))
    right = data.draw(operators(group, fermion=left.is_fermionic))
    tails = [x for x in group.tails(left) if x in group.tails(right)]
    assume(tails)
    tail = data.draw(st.sampled_from(tails))
    l = max(left.l, right.l, tail[0]) + data.draw(st.integers(-1, 1))
    assume(l >= tail[0])
    spins = f"{left.as_spin()},0,0,{right.as_spin()}"
    options = {"group": "spin"} if group.d else {}
    given = request(
        spins, Irrep(l, tail), group.d or data.draw(st.sampled_from(["26/7", 9])), **options
    )
    assume(all_blocks(given) and not is_singular_in_d(given))
    check(given, order=3)


def test_one_sector_keeps_its_labels():
    given = request("1,1,1,1", "2", "26/7", sector="2,0")
    assert all_blocks(given)[0].label != "(1,1)"
    check(given, 3, all_blocks(given))


def test_starts_that_span_sectors_and_depend_on_delta():
    delta, one = WEIGHTS["Delta"], WEIGHTS.one
    lefts = [{0: delta + 2, 3: one}, {1: delta + 2, 2: 3 * (delta + 2)}]
    rights = [{1: delta**2, 3: 5 * one}, {0: one, 2: delta}]
    starts = [
        Start(f"({p + 1},{q + 1})", p, q, left, right)
        for p, left in enumerate(lefts)
        for q, right in enumerate(rights)
    ]
    check(request("1/2,1/2,1/2,1/2", "2", 3), 3, starts)


def test_the_residue_of_each_sector_is_a_part_of_the_whole():
    given = request("1/2,1/2,1/2,1/2", "2", 3)
    basis, domain, primary = basis_of(given), Rationals(given.h), given.exchanged
    for state in null_states(primary, basis.tails, 3, given.correlator.rotations):
        scalar, left, right = ResidueFactors(given, domain).of(primary, state)
        for sector in basis.sectors:
            own = ResidueFactors(given, domain, sector).of(primary, state)
            # The last coupling is that of total spin 0, and the last but one has σ = 1.
            p, q = (2 if x.total.irrep.l else 3 for x in sector.pairs)
            rows = left.nrows() - 4, right.nrows() - 4
            whole = scalar * left[p + rows[0], p] * right[q + rows[1], q]
            assert own.scalar * own.left.entries()[-1] * own.right.entries()[-1] == whole


@pytest.mark.parametrize(
    ("spins", "d", "tail", "l"),
    [("1/2,0,1/2,0", 3, "", "9/2"), ("1/2,1/2,1/2,1/2", 3, "", "5"), ("1,1,1,0", None, ",1", "5")],
)
def test_a_symbolic_l_and_the_families_agree_with_a_definite_one(spins, d, tail, l):
    options = {"d": d, "basis": "helicity", "order": 3}
    symbolic = casimir_cas.find_poles(spins, irrep="l" + tail, **options)
    definite = casimir_cas.find_poles(spins, irrep=l + tail, **options)
    at = {sympy.Symbol("l"): sympy.Rational(l)}
    numbers = {
        x: sympy.Rational(k + 2, 7) for k, x in enumerate(sympy.symbols("h Delta12 Delta34"))
    }
    assert len(symbolic.poles) == len(definite.poles) > 0
    for general, pole in zip(symbolic.poles, definite.poles, strict=True):
        ((name, n),), (term,) = pole.null_states, pole.terms
        assert general.position.subs(at) == pole.position == definite[name].position.subs("n", n)
        expected = term.matrix.subs(numbers)
        assert general.terms[0].matrix.subs(at | numbers) == expected
        assert definite[name].residue(n).subs(numbers) == expected


def test_the_table_has_the_null_states_that_are_listed():
    for spins, d, irrep in [
        ("3/2,0,3/2,0", 3, "5/2"),
        ("1,0,1,0", 3, "2"),
        ("[3/2,3/2],0,[3/2,3/2],0", 5, "5/2,3/2"),
        ("[2,2],0,[2,2],0", 5, "3,2"),
        ("[2,1,1],0,[2,1,1],0", None, "3,1,1"),
    ]:
        options = {"d": d or "61/7", "group": d and "spin", **DIFFERENCES}
        result = casimir_cas.find_poles(spins, irrep=irrep, order=6, **options)
        table = {
            (x.name, n)
            for x in result.families
            for n in range(1, 7)
            if n <= x.coupled and x.level.subs("n", n) <= 6
        }
        assert table == {state for pole in result.poles for state in pole.null_states}


def test_the_poles_keep_h_where_coefficients_diverge():
    options = {"irrep": 2, "basis": "helicity", "order": 2}
    with pytest.raises(SingularError, match="pole at d = 2"):
        casimir_cas.coefficients("2,0,2,0", d=2, **options)
    kept = casimir_cas.find_poles("2,0,2,0", d=2, **options)
    assert any("keep h" in x for x in kept.notes)
    assert kept.poles == casimir_cas.find_poles("2,0,2,0", **options).poles


def test_every_format():
    result = casimir_cas.find_poles("1/2,1/2,1/2,1/2", d=3, irrep=1)
    record = result.as_json()
    assert [x["type"] for x in record["families"]] == ["I_1", "II_1", "III", "IV"]
    assert len(record["blocks"]) == 16
    assert "rho = (1): rows p = 1, 2, 3" in str(result)
    assert "B is A with Delta34 for Delta12" in str(result)
    assert "rho' = (1)" in str(casimir_cas.find_poles("1/2,1/2,1,0", d=3, irrep=1))
    assert r"\otimes" in result.latex()
    fermion = casimir_cas.find_poles("1/2,0,1/2,0", d=3, irrep="3/2").as_json()
    assert fermion["poles"][0]["terms"][0]["null_irrep"] == ["5/2"]


@pytest.mark.parametrize("spins", ["1/2,1/2,1/2,1/2", "1/2,1/2,1,0"])
def test_the_printed_factors_multiply_to_the_residue(spins):
    term = casimir_cas.find_poles(spins, d=3, irrep=3, order=1).poles[1].terms[0]
    items = [*term._by_sectors()]
    (norm,) = (x.right for x in items if isinstance(x, Equation))
    left, right = (
        sympy.diag(*(sympy.Matrix(x.rows) for x in items if isinstance(x, Matrix) and x.name == y))
        for y in "AB"
    )
    right = right if right.rows else left.subs("Delta12", "Delta34")
    assert (norm * sympy.kronecker_product(left, right) - term.matrix).expand().is_zero_matrix


def test_spin_groups_of_even_d_are_refused():
    with pytest.raises(InputError, match=r"Spin\(4\) are not available"):
        casimir_cas.find_poles("1,0,1,0", d=4, group="spin")
