"""Couplings that are conserved, symmetric and independent in integer d, and their blocks."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from flint import fmpq
from helpers import GENERIC, levels_of
from independent import first_failure
from independent.conservation import first_unconserved, is_symmetric, vanishes

from casimir_cas.algebra.span import independent
from casimir_cas.cylinder.variables import CYLINDER
from casimir_cas.inputs.constraints import ConstraintOptions
from casimir_cas.inputs.correlator import SIDES
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.paper_basis import count_structures, tails
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods import casimir
from casimir_cas.numerics.normalization import normalization_matrix
from casimir_cas.pairs.allowed import WEIGHTS, allowed_couplings, parities, seed_factor
from casimir_cas.pairs.blocks import Start
from casimir_cas.pairs.counting import count_couplings, free_functions, pairs_alike, stable_spin
from casimir_cas.support.errors import InputError, SingularError

slow = pytest.mark.slow

ALL = {"conserved": "all", "identical": True}


def problem(spins, *, irrep=None, **given):
    """The request. Spins of any size are allowed, and so is an irrep that does not exist."""
    options = {x: given.pop(x) for x in ConstraintOptions.__annotations__ if x in given}
    irrep = Irrep.with_rows(irrep) if type(irrep) is tuple else irrep
    return replace(Parameters.of(spins).updated(**given), irrep=irrep).constrained(**options)


def in_dimension(parameters, d):
    return replace(parameters, correlator=replace(parameters.correlator, d=fmpq(d)))


def solve(parameters, pairs, order, *, reduce=False):
    """The levels, as text, of blocks between any two couplings: allowed or not, and unchecked."""
    starts = [Start("(1,1)", 0, 0, left, right) for left, right in pairs]
    found = casimir.levels(parameters.keeping(*["reduce"] * reduce), starts, order)
    return [[str(level.numerator) for level in block] for block in found]


def series(parameters, order, block=None):
    """The levels, as text, that a user gets."""
    given = parameters.describe()
    options = {k: x == "true" or x for k, x in parameters.correlator.options().items()}
    return levels_of(given.pop("spins"), order, given.pop("irrep"), **given, **options, block=block)


def values_of(parameters):
    values = {"d": 2 * parameters.h, "delta": parameters.delta}
    values |= {"delta12": parameters.delta12, "delta34": parameters.delta34}
    return {name: Fraction(int(x.p), int(x.q)) for name, x in values.items()}


def unconserved(parameters, levels, point, within_d=False):
    values = values_of(parameters)
    return first_unconserved(parameters.spins, levels, point, within_d=within_d, **values)


def check_blocks(parameters, order):
    """Check blocks in which every allowed coupling occurs. Return how many each side has."""
    left, right = (allowed_couplings(parameters, side).vectors for side in SIDES)
    assert left
    assert right
    reduce, values = parameters.correlator.reduce, values_of(parameters)
    for k in range(max(len(left), len(right))):
        block = (k % len(left) + 1, (k + 1) % len(right) + 1)
        (levels,) = series(parameters, order, block)
        assert not vanishes(levels[0], d=values["d"] if reduce else 6)
        if not reduce:
            rows = (parameters.spin, *parameters.exchanged.tail)
            assert first_failure(parameters.spins, levels, irrep=rows, **values) is None
        for point in parameters.correlator.conserved:
            assert unconserved(parameters, levels, point, reduce) is None
        for point, symmetry in zip((1, 3), parameters.correlator.symmetries, strict=True):
            if symmetry:
                d = values["d"] if reduce else 6
                assert is_symmetric(levels, point, d=d, sign=symmetry.value)
                assert not is_symmetric(levels, point, d=d, sign=-symmetry.value)
    return len(left), len(right)


# The options


@pytest.mark.parametrize(
    ("typed", "operators"),
    [("all", (1, 2, 3)), (" ALL ", (1, 2, 3)), ("3, 1", (1, 3)), ([1, 1], (1,)), (2, (2,))],
)
def test_conserved_operators_are_read(typed, operators):
    assert problem((1, 2, 1, 0), conserved=typed).correlator.conserved == operators


def test_options_fill_in_what_they_fix():
    parameters = problem((1, 2, 1, 0), conserved="all", reduce=True, d=3)
    assert (parameters.delta12, parameters.delta34) == (-1, None)
    assert parameters.correlator.options() == {"conserved": "1,2,3", "reduce": "true"}
    assert problem((1, 1, 2, 2), conserved=4, identical=True).correlator.conserved == (3, 4)
    assert parameters.correlator.is_constrained
    assert not problem((1, 2, 1, 0)).correlator.is_constrained


@pytest.mark.parametrize(
    ("spins", "options", "message"),
    [
        ((1, 0, 1, 0), {"conserved": "1,2"}, "operator 2 is a scalar"),
        ((0, 0, 0, 0), {"conserved": "all"}, "all the operators are scalars"),
        *(
            ((1, 1, 1, 1), {"conserved": x}, "operators from 1 to 4")
            for x in ("5", "0", "12", "", "1,,2", "x\ny", True, 1.5, 10**5000)
        ),
        ((1, 1, 1, 0), {"identical": True}, "l1 = l2 and l3 = l4"),
        ((1, 1, 1, 0), {"pair_symmetry": "none,odd"}, "needs l3 = l4"),
        ((1, 1, 1, 1), {"pair_symmetry": "even"}, "for each of the two pairs"),
        ((1, 1, 1, 1), {"pair_symmetry": "even,yes"}, "even, odd or none"),
        ((1, 1, 1, 1), {"pair_symmetry": "even,odd", "identical": True}, "rules out even,odd"),
        ((1, 1, 1, 0), {"pair_symmetry": "odd,none", "delta12": 1}, "so delta12 is 0"),
        ((1, 1, 1, 1), {"identical": "no"}, "True or False"),
        ((1, 1, 1, 1), {"identical": True, "delta34": 1}, "identical, so delta34 is 0"),
        ((2, 1, 0, 0), {"conserved": "all", "delta12": 0}, "conserved, so delta12 is 1"),
        ((1, 1, 1, 1), {"reduce": True}, "needs an integer d"),
        ((1, 1, 1, 1), {"reduce": True, "d": "7/2"}, "needs an integer d, not '7/2'"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_bad_options_are_refused_in_one_line(spins, options, message):
    with pytest.raises(InputError, match=message) as caught:
        problem(spins, **options)
    assert "\n" not in str(caught.value)


def test_identical_operators_need_the_parity_of_a_symbolic_l():
    given = problem((1, 1, 1, 1), identical=True)
    assert parities(given) == (0, 1)
    assert parities(problem((1, 1, 1, 1), identical=True, irrep=(3,))) == (None,)
    with pytest.raises(InputError, match="even or odd"):
        allowed_couplings(given, 0)


@pytest.mark.parametrize(
    ("spins", "symmetry", "irrep", "conserved"),
    [
        ((1, 1, 1, 0), "even,none", (2,), "all"),
        ((1, 1, 1, 0), "odd,none", (1,), None),
        ((1, 0, 1, 1), ("none", "odd"), (2, 1), "3"),
        ((1, 1, 1, 1), "even,odd", (3,), None),
        ((1, 1, 0, 0), "Odd, odd", (1,), "all"),
    ],
)
def test_each_pair_has_its_own_symmetry(spins, symmetry, irrep, conserved):
    given = problem(spins, pair_symmetry=symmetry, irrep=irrep, conserved=conserved, d=5, delta=8)
    free = {x: "1/3" for x in ("delta12", "delta34") if getattr(given, x) is None}
    check_blocks(given.updated(**free), order=2)


# Counting


@pytest.mark.parametrize(
    ("spin", "d", "expected"),
    [
        (1, None, {(0, 0): "102020", (1, 0): ".01111", (2, 0): "..1010", (1, 1): ".10101"}),
        (2, None, {(0, 0): "102030"}),
        (1, 3, {(0, 0): "102020", (1, 0): ".01111", (1, 1): ".1...."}),
        (2, 3, {(0, 0): "101020", (1, 0): ".01011", (1, 1): ".1...."}),
    ],
)
def test_couplings_of_identical_conserved_operators(spin, d, expected):
    """One digit for each l from 0, and a dot where there is no such irrep."""
    for tail, digits in expected.items():
        for l in (l for l, digit in enumerate(digits) if digit != "."):
            given = problem((spin,) * 4, d=d, reduce=bool(d), irrep=Irrep(l, tail), **ALL)
            assert len(allowed_couplings(given, 0).vectors) == int(digits[l])
            assert count_couplings(given.correlator, 0, Irrep(l, tail)) == int(digits[l])


@pytest.mark.parametrize(
    ("spin", "d", "counts"),
    [
        (1, 3, (41, 17, 5)),
        (1, 4, (43, 19, 7)),
        (1, None, (43, 19, 7)),
        (2, 3, (313, 97, 5)),
        (2, 4, (594, 186, 22)),
        (2, 5, (632, 200, 28)),
        (2, 7, (633, 201, 29)),
        (2, None, (633, 201, 29)),
    ],
)
def test_free_functions(spin, d, counts):
    for options, expected in zip(({}, {"identical": True}, ALL), counts, strict=True):
        given = problem((spin,) * 4, d=d, reduce=bool(d), **options)
        assert free_functions(given, all_same=pairs_alike(given.correlator)) == expected


def test_free_functions_of_unlike_pairs():
    spins = (3, 1, 2, 2)
    assert free_functions(problem(spins), all_same=False) == count_structures(spins)[0]
    # Each current is a vector and a scalar of O(d-2): 10 singlets, of which (12)(34) keeps 8.
    assert free_functions(problem((1, 1, 1, 1), conserved="all"), all_same=False) == 10
    assert free_functions(problem((1, 1, 1, 1), **ALL), all_same=False) == 8
    with pytest.raises(ValueError, match="pairs differ"):
        free_functions(problem((1, 1, 2, 2), **ALL), all_same=True)


@cache
def haar(size):
    """The eigenvalues of elements of O(size), and weights that average low characters exactly."""
    found = []
    for fixed in [(1,), (-1,)] if size % 2 else [(), (1, -1)]:
        rank, points = (size - len(fixed)) // 2, 24
        angles = np.array(list(product(range(points), repeat=rank))) * 2 * np.pi / points
        cosines, weights = np.cos(angles).T, np.ones(len(angles))
        for a, b in combinations(cosines, 2):
            weights *= (a - b) ** 2
        for sign, a in product(fixed, cosines):
            weights *= 1 - sign * a
        columns = [np.exp(1j * angles), np.exp(-1j * angles), np.tile(fixed, (len(angles), 1))]
        found.append((np.hstack(columns), weights / weights.sum() / 2))
    return np.vstack([x for x, _ in found]), np.concatenate([w for _, w in found])


def character(rows, eigenvalues):
    """Weyl's determinant for O(N), in the characters of symmetric powers."""
    powers = np.zeros((max(rows) + 8, len(eigenvalues)), complex)
    powers[0] = 1
    for x, k in product(eigenvalues.T, range(1, max(rows) + 3)):
        powers[k] += x * powers[k - 1]
    # Negative indices reach the zeros at the end.
    matrix = [
        [powers[row - a + b] - powers[max(row - a - b - 2, -1)] for b in range(len(rows))]
        for a, row in enumerate(rows)
    ]
    return np.linalg.det(np.moveaxis(np.array(matrix), 2, 0))


def singlets(parameters, d):
    """The invariants of O(d-1), which fixes three points. A conserved operator loses spin l - 1."""
    rotations, weights = haar(d - 1)
    kept, flipped = (np.c_[rotations, np.full(len(weights), sign)] for sign in (1, -1))
    rows = (parameters.spin, *parameters.exchanged.tail)

    def operator(i, g):
        spin = parameters.spins[i - 1]
        return character([spin], g) - (
            character([spin - 1], g) if i in parameters.correlator.conserved else 0
        )

    average = weights @ (character(rows, kept) * operator(1, kept) * operator(2, kept))
    if sign := parameters.correlator.symmetries[0].value:
        swapped = weights @ (character(rows, flipped) * operator(1, flipped**2))
        average = (average + sign * swapped) / 2
    assert abs(average - round(average.real)) < 1e-6
    return round(average.real)


@pytest.mark.parametrize(
    ("pair", "d"),
    [
        *product([(1, 1), (2, 1)], [2, 3, 4]),
        *(pytest.param((2, 2), d, marks=slow) for d in range(2, 7)),
        *(pytest.param(*x, marks=slow) for x in product([(0, 3), (3, 2)], [2, 3, 4])),
    ],
    ids=str,
)
def test_counts_agree_with_characters(pair, d):
    spins = pair * 2
    choices = [{}, {"conserved": 2}, {"conserved": "all"}]
    odd = {"pair_symmetry": "odd,none"}
    choices += [{"identical": True}, ALL, odd, odd | {"conserved": "all"}] * (pair[0] == pair[1])
    for options, tail in product(choices, tails(spins)):
        family = replace(problem(spins, d=d, reduce=True, **options), irrep=Irrep(None, tail))
        for l in range(tail[0], stable_spin(family.correlator) + 2):
            if not (irrep := Irrep(l, tail)).exists_in(fmpq(d)):
                assert count_couplings(family.correlator, 0, irrep) == 0
                continue
            given = replace(family, irrep=irrep, delta12=family.delta12 or fmpq(0))
            expected = singlets(given, d)
            assert count_couplings(given.correlator, 0, irrep) == expected
            assert len(allowed_couplings(given, 0).vectors) == expected
            if l >= stable_spin(family.correlator):
                assert len(allowed_couplings(family, 0, l % 2).vectors) == expected


# Closed forms


def pivot(vector):
    return max((x.degree("Delta"), p) for p, x in vector.items())


def at(vectors, **values):
    return [{p: y for p, x in vector.items() if (y := x.subs(values))} for vector in vectors]


@pytest.mark.parametrize(
    ("spins", "options"),
    [
        ((2, 2, 2, 2), ALL),
        ((2, 1, 2, 1), {"conserved": "1,3"}),
        pytest.param((3, 3, 3, 3), ALL, marks=slow),
    ],
)
def test_closed_forms_are_in_popov_form_and_specialise(spins, options):
    for tail in tails(spins):
        family = problem(spins, irrep=Irrep(None, tail), **options)
        for parity in parities(family):
            vectors = allowed_couplings(family, 0, parity).vectors
            irrep = Irrep(8 + (parity or 0), tail)
            assert len(vectors) == count_couplings(family.correlator, 0, irrep)
            pivots = list(map(pivot, vectors))
            assert pivots == sorted(pivots)
            for vector, (degree, place) in zip(vectors, pivots, strict=True):
                assert vector[place].collect("Delta")[degree,] == 1
                others = [x[place] for x in vectors if x is not vector and place in x]
                assert all(x.degree("Delta") < degree for x in others)
            difference = fmpq(1, 3) if family.delta12 is None else family.delta12
            given = replace(in_dimension(family, fmpq(17, 5)), irrep=irrep, delta12=difference)
            values = at(vectors, l=irrep.l, h=given.h, Delta12=difference)
            assert list(allowed_couplings(given, 0).vectors) == values
            # A basis of higher degree than needed would lose rank somewhere, or at infinity.
            for delta in range(-12, 16):
                assert len(independent(WEIGHTS, at(values, Delta=fmpq(delta)))) == len(values)


# Whole blocks


@pytest.mark.parametrize(
    ("spins", "conserved", "irrep", "order"),
    [
        ((1, 0, 1, 0), "all", (2,), 4),
        pytest.param((0, 2, 0, 1), "all", (3, 1), 3, marks=slow),
        ((2, 1, 1, 0), "1", (1,), 3),
        pytest.param((1, 2, 0, 0), "1", (0,), 3, marks=slow),
        ((1, 0, 1, 2), "4", (1, 1), 3),
        ((1, 1, 1, 1), "2,3", (1, 1, 1), 3),
        ((1, 1, 1, 1), "all", (1,), 3),
        pytest.param((2, 1, 1, 2), "all", (2, 1), 3, marks=slow),
        pytest.param((2, 1, 1, 2), "all", (2, 1, 1), 2, marks=slow),
        pytest.param((1, 0, 3, 1), "3", (2,), 3, marks=slow),
    ],
)
def test_blocks_are_conserved(spins, conserved, irrep, order):
    fixed = problem(spins, conserved=conserved).describe()
    values = {name: x for name, x in GENERIC.items() if name not in fixed}
    check_blocks(problem(spins, conserved=conserved, irrep=irrep, **values), order)


@pytest.mark.parametrize("irrep", [(0,), (1,), (2,), (2, 1), (1, 1, 1)])
def test_blocks_of_identical_operators_are_symmetric(irrep):
    values = {"d": GENERIC["d"], "delta": GENERIC["delta"], "irrep": irrep}
    parameters = problem((1, 1, 1, 1), identical=True, **values)
    check_blocks(parameters, order=2)
    anything = allowed_couplings(parameters.keeping(), 0).vectors
    if len(anything) > len(allowed_couplings(parameters, 0).vectors):
        blocks = solve(parameters, [(x, x) for x in anything], 0)
        assert not any(all(is_symmetric(x, point) for x in blocks) for point in (1, 3))


def test_the_check_fails_on_what_is_not_conserved():
    values = GENERIC | {"delta34": GENERIC["delta12"]}
    parameters = problem((1, 0, 1, 0), conserved="all", irrep=(2,), **values)
    (left,), (right,) = (allowed_couplings(parameters, s).vectors for s in SIDES)
    pairs = [(left, right), ({0: WEIGHTS.one}, right), (left, left)]
    good, plain, unreflected = solve(parameters, pairs, 3)
    spoilt = [*good[:2], good[2] + " + z1z3", good[3]]
    found = [
        [unconserved(parameters, levels, point) for point in (1, 3)]
        for levels in (good, plain, unreflected, spoilt, ["0"])
    ]
    assert found == [[None, None], [0, None], [None, 0], [2, 2], [0, 0]]


@pytest.mark.parametrize(
    ("spin", "d", "reduce", "generic", "total"),
    [
        (1, 3, False, 2, 2),
        (1, 3, True, 2, 2),
        (1, 4, True, 2, 2),
        pytest.param(2, 3, False, 2, 3, marks=slow),
        pytest.param(2, 3, True, 1, 2, marks=slow),
        pytest.param(2, 4, True, 2, 3, marks=slow),
    ],
)
def test_exchange_of_the_stress_tensor(spin, d, reduce, generic, total):
    given = problem((spin,) * 4, d=d, delta=d, irrep=(2,), reduce=reduce, **ALL)
    assert len(allowed_couplings(given, 0).generic) == generic
    assert check_blocks(given, order=2) == (total, total)


def test_two_stress_tensors_have_a_third_coupling_only_to_the_stress_tensor():
    for d, delta in product((3, 4, 7), range(3, 9)):
        found = allowed_couplings(problem((2,) * 4, d=d, delta=delta, irrep=(2,), **ALL), 1)
        assert (len(found.generic), len(found.extra)) == (2, delta == d)
        assert not any("Delta" in x.variables() for v in found.extra for x in v.values())


@pytest.mark.parametrize(
    ("spins", "d", "irrep", "options"),
    [
        ((1, 1, 1, 1), 3, (1, 1, 1), ALL),
        ((1, 1, 1, 1), 3, (2, 1), ALL),
        ((1, 1, 1, 1), 4, (3, 1, 1), ALL),
        ((1, 0, 1, 1), 2, (1, 1), {"delta12": "1/3", "delta34": "1/5"}),
        ((1, 0, 1, 0), 2, (2,), {"conserved": "all", "delta12": "1/3", "delta34": "1/5"}),
        pytest.param((2, 2, 1, 1), 3, (1, 1, 1), ALL, marks=slow),
        pytest.param((2, 2, 1, 1), 3, (5, 1), ALL, marks=slow),
    ],
)
def test_reduced_blocks(spins, d, irrep, options):
    check_blocks(problem(spins, d=d, delta="31/7", irrep=irrep, reduce=True, **options), order=2)


def test_a_reduced_block_is_conserved_only_in_its_own_dimension():
    values = GENERIC | {"d": 3, "irrep": (2, 1)}
    parameters = problem((2, 2, 1, 0), conserved=1, reduce=True, **values)
    blocks = series(parameters, 0)
    assert {unconserved(parameters, x, 1, within_d=True) for x in blocks} == {None}
    assert 0 in {unconserved(parameters, x, 1) for x in blocks}


@pytest.mark.parametrize(("d", "irrep"), [(2, (1, 1)), (3, (1, 1, 1))])
def test_a_vanishing_seed_is_made_monic(d, irrep):
    parameters = problem((1, 1, 1, 1), d=d, irrep=irrep, reduce=True)
    monic = normalization_matrix("monic", parameters)[0][0]
    assert seed_factor(parameters) == WEIGHTS(monic)
    assert seed_factor(in_dimension(parameters, 4)) == 1


# Extra couplings at a pole in Δ


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize(("other", "decouples"), [("1/2", True), ("1/5", False)])
def test_an_extra_coupling_needs_the_other_side_to_decouple(side, other, decouples):
    """A current joins two scalars only if their dimensions agree. Here both are free, in d = 3."""
    spins, differences = ((1, 0, 0, 0), (0, 0, 1, 0))[side], ("3/2", other)[:: 1 - 2 * side]
    values = dict(zip(("delta12", "delta34"), differences, strict=True))
    given = problem(spins, conserved="all", d=3, delta="1/2", irrep=(0,), **values)
    sides = [allowed_couplings(given, s) for s in SIDES]
    assert (len(sides[side].generic), len(sides[side].extra)) == (0, 1)
    # The block is finite either way, so only the check tells the two apart.
    (levels,) = solve(given, [[x.vectors[0] for x in sides]], 4)
    assert unconserved(given, levels, 1 + 2 * side) == (None if decouples else 2)
    if decouples:
        assert series(given, 4) == [levels]
    else:
        with pytest.raises(SingularError, match="is not conserved at Delta = 1/2"):
            series(given, 0)


@pytest.mark.parametrize("delta34", ["0", "1/5"])
def test_exchange_of_a_current_between_two_currents(delta34):
    """The Yang-Mills coupling is extra. It needs scalars of equal dimension on the other side."""
    given = problem((1, 1, 0, 0), conserved="all", d=3, delta=2, irrep=(1,), delta34=delta34)
    (extra,) = allowed_couplings(given, 0).extra
    (levels,) = solve(given, [(extra, {0: 1})], 2)
    if delta34 == "0":
        assert check_blocks(given, order=3) == (2, 1)
    else:
        assert [unconserved(given, levels, point) for point in (1, 2)] == [1, 1]
        with pytest.raises(SingularError, match="is not conserved"):
            series(given, 0, block=(2, 1))


def test_a_true_pole_keeps_its_own_error():
    given = problem((2, 1, 0, 0), conserved=1, d=3, delta=3, irrep=(2,), delta12=1, delta34="1/5")
    with pytest.raises(
        SingularError, match=r"is a pole of block \(.,1\): the descendant at level 1"
    ):
        series(given, 0, block=(len(allowed_couplings(given, 0).generic) + 1, 1))


@slow
def test_two_extra_couplings_at_a_double_pole_are_ambiguous():
    """In d = 2 the identity has a null descendant for each of z and zb."""
    given = problem((2, 2, 1, 1), d=2, delta=0, irrep=(0,), reduce=True, **ALL)
    with pytest.raises(SingularError, match="is ambiguous at Delta = 0"):
        series(given, 0, block=1)
    plain = [allowed_couplings(given, side).vectors[0] for side in SIDES]
    moved = [x | {0: x.get(0, 0) + WEIGHTS["Delta"]} for x in plain]
    first, second = solve(given, [plain, moved], 2, reduce=True)
    assert first[0] == second[0]
    assert not vanishes(str(CYLINDER.polynomial(f"{first[2]} - ({second[2]})").numerator), d=2)
