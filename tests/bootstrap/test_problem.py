"""`casimir problem`: its files, its crossing vectors, and what SDPB makes of them."""

import random
import re
import shlex
import warnings
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from helpers import need, run_command
from helpers.sdpb_files import degree, mp, read_json, read_xml, solve, value

import casimir_cas
from casimir_cas.bootstrap import doubts
from casimir_cas.bootstrap.identical import read_identical
from casimir_cas.bootstrap.spectrum import Spectrum
from casimir_cas.tables import build

# These problems are too small to give bounds.
pytestmark = pytest.mark.filterwarnings("ignore:a bound may be too strong")

SCALARS = {"spins": "0,0,0,0", "max_derivative": 5, "max_spin": 6, "bits": 192}
SMALL = {"spins": "1,1,1,1", "max_derivative": 2, "max_spin": 2, "d": 3, "order": 16, "bits": 192}
CASES = {
    "a pole at the start": SCALARS | {"d": 3, "external": "0.6"},
    "a pole near the start": SCALARS | {"d": 3, "external": 1, "gap": "0:0.500000000000001"},
    "double poles": SCALARS | {"d": 4, "external": 2, "gap": "0:3", "isolated": "0:2.5"},
    "an optimum": SCALARS | {"d": "5/2", "external": 1, "gap": {0: 1}, "maximize": "2:5/2"},
    "currents": SMALL | {"conserved": "all", "gap": ["2:4", "2,1:4"], "isolated": [(2, 3)]},
    "vectors": SMALL | {"external": "5/2"},
}


@pytest.fixture(scope="module", autouse=True)
def shared_blocks(tmp_path_factory):
    """Many of these problems have the same blocks, so they get a cache that keeps them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CASIMIR_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("CASIMIR_CACHE_MB")
        yield


@cache
def case(name):
    return casimir_cas.problem(**CASES[name])


def functional(size, seed):
    generator = random.Random(seed)
    return [mp.mpf(generator.uniform(-1, 1)) for _ in range(size)]


@pytest.mark.parametrize("name", CASES)
def test_both_files_hold_the_same_program(name, tmp_path):
    objective, normalization, matrices = read_json(case(name).save(tmp_path / "pmp.json"))
    affine, sampled = read_xml(case(name).save(tmp_path / "pmp.xml"))
    assert len(matrices) == len(sampled) == len(case(name).starts) + len(case(name).isolated)
    alpha = functional(len(objective), 1)
    alpha = [x / mp.fdot(alpha, normalization) for x in alpha]
    pivot = max(range(len(alpha)), key=lambda k: abs(normalization[k]))
    y = [1, *alpha[:pivot], *alpha[pivot + 1 :]]
    assert abs(mp.fdot(y, affine) - mp.fdot(alpha, objective)) < 1e-45
    for matrix, other in zip(matrices, sampled, strict=True):
        assert degree(matrix.polynomials) == degree(other.polynomials)
        for x, scaling in [*zip(other.points, other.scalings, strict=True)][::4]:
            assert abs(scaling / matrix.prefactor(x) - 1) < 1e-45
            expected = matrix.acted_on(alpha, x)
            assert mp.norm(other.acted_on(y, x) - expected) < 1e-40 * mp.norm(expected)
        roots = [mp.sqrt(x) for x in other.scalings]
        basis = mp.matrix(
            [
                [value(q, x) * s for x, s in zip(other.points, roots, strict=True)]
                for q in other.basis
            ]
        )
        assert mp.norm(basis * basis.T - mp.eye(basis.rows)) < 1e-30


def signature(matrix):
    return [x > 0 for x in sorted(mp.eigsy(matrix, eigvals_only=True))]


@pytest.mark.parametrize("name", ["double poles", "currents", "vectors"])
def test_a_matrix_in_the_file_is_its_crossing_vector_in_another_basis(name, tmp_path):
    problem = case(name)
    matrices = read_json(problem.save(tmp_path / "pmp.json"))[2][len(problem.isolated) :]
    for (irrep, start), matrix in zip(problem.starts.items(), matrices, strict=True):
        vectors = problem.vectors(irrep, Fraction(start) + Fraction(3, 4), digits=40)
        ratios = []
        for seed in range(4):
            alpha = functional(len(vectors), seed)
            expected = mp.matrix(np.tensordot(np.array(alpha), vectors, 1).tolist())
            found = matrix.acted_on(alpha, 0.75) * matrix.prefactor(0.75)
            assert signature(found) == signature(expected)
            ratios.append(mp.det(found) / mp.det(expected))
        # A pole at the start has been moved by 2^-32.
        assert max(ratios) / min(ratios) - 1 < 1e-6
        assert expected.rows > 1 or abs(ratios[0] - 1) < 1e-6


@pytest.mark.parametrize("name", ["currents", "vectors"])
def test_the_matrices_are_regular_at_both_ends(name, tmp_path):
    """Otherwise no functional is strictly positive, and the solver has no interior to move in."""
    objective, _, matrices = read_json(case(name).save(tmp_path / "pmp.json"))
    alpha = functional(len(objective), 0)
    for matrix in matrices:
        size, top = len(matrix.polynomials), degree(matrix.polynomials)
        assert abs(mp.det(matrix.acted_on(alpha, 0))) > 0.5 * abs(
            mp.det(matrix.acted_on(alpha, 1e-20))
        )
        near, far = (mp.det(matrix.acted_on(alpha, mp.mpf(x))) for x in (10**12, 10**13))
        # Couplings whose degrees differ by an odd number stay one power apart.
        assert top * size - size + 0.5 < mp.log10(abs(far / near)) < top * size + 0.5


def test_generalized_free_scalars_satisfy_the_sum_rule():
    """The double-twist operators have OPE coefficients in closed form."""
    phi, h, rf, fac = mp.mpf("0.75"), mp.mpf("1.5"), mp.rf, mp.factorial
    problem = casimir_cas.problem("0,0,0,0", 3, d=3, max_spin=16, external="0.75", bits=128)
    total = problem.identity()
    for l in range(0, 17, 2):
        twists = range((18 - l) // 2)
        vectors = problem.vectors(l, [Fraction(3, 2) + 2 * n + l for n in twists])
        for n in twists:
            above = 2 * (rf(phi - h + 1, n) * rf(phi, l + n)) ** 2
            below = fac(n) * fac(l) * rf(l + h, n) * rf(2 * phi + n - 2 * h + 1, n)
            below *= rf(2 * phi + 2 * n + l - 1, l) * rf(2 * phi + n + l - h, n)
            # The last factor is from the lightcone normalisation.
            total += float(above / below * rf(2 * h - 2, l) / rf(h - 1, l)) * vectors[n, :, 0, 0]
    assert abs(total).max() < 1e-6 * abs(problem.identity()).max()


def test_vectors_off_the_table_are_summed_directly():
    short = casimir_cas.problem(**SCALARS | {"max_spin": 5}, d=3, external="0.6")
    whole = case("a pole at the start")
    assert np.allclose(short.vectors(6, 8), whole.vectors(6, 8), rtol=1e-9, atol=0)
    assert np.allclose(whole.vectors(2, "2.9999999"), whole.vectors(2, 3), rtol=1e-5, atol=0)
    assert np.allclose(whole.vectors(0, 0)[:, 0, 0], whole.identity(), rtol=1e-9, atol=0)
    with pytest.raises(casimir_cas.SingularError, match="have a pole"):
        whole.vectors(0, "1/2")


def test_an_operator_at_a_pole_keeps_the_couplings_that_cancel_it(tmp_path):
    given = CASES["vectors"] | {"gap": "2:4"}
    problem = casimir_cas.problem(**given, isolated="2:3")
    point = read_json(problem.save(tmp_path / "pmp.json"))[2][0]
    # Just above the pole, one combination of the couplings is large and the others stay finite.
    alpha = functional(len(problem.equations), 0)
    near = problem.vectors(2, 3 + Fraction(1, 10**15), digits=50)
    sizes = mp.eigsy(mp.matrix(np.tensordot(np.array(alpha), near, 1).tolist()), eigvals_only=True)
    finite = [x > 0 for x in sorted(sizes) if abs(x) < 1e9]
    assert 0 < len(finite) < len(sizes) and signature(point.acted_on(alpha, 0)) == finite
    with pytest.raises(casimir_cas.SingularError, match="this --direction does not cancel"):
        casimir_cas.problem(**given, maximize="2:3", direction=[1, 2, 3, 5], out=tmp_path / "x.xml")
    assert not (tmp_path / "x.xml").exists()


@pytest.mark.parametrize(
    ("spins", "d", "gap", "expected"),
    [
        ("2,2,2,2", 3, None, ["irrep (2) at Delta = 3"]),
        ("2,2,2,2", 3, "2:4", []),
        ("1,1,1,1", 5, None, ["irrep (1,1) at Delta = 3"]),
        ("1,1,1,1", 5, "1,1:4", []),
        # The free photon is such an operator, but its coupling would reach a null state.
        ("1,1,1,1", 4, None, []),
    ],
)
def test_an_operator_with_extra_couplings_gets_a_constraint(spins, d, gap, expected):
    correlator = read_identical(spins, d=d, conserved="all")
    spectrum = Spectrum.read(correlator, 2, gap=gap, isolated=None, maximize=None, direction=None)
    assert list(map(str, spectrum.isolated)) == expected


def test_a_direction_contracts_the_couplings(tmp_path):
    problem = casimir_cas.problem(**CASES["currents"], maximize="2:3", direction="2,-1/2")
    objective, normalization, _ = read_json(problem.save(tmp_path / "pmp.json"))
    assert np.allclose(list(map(float, objective)), problem.identity())
    assert np.allclose(
        list(map(float, normalization)), problem.vectors(2, 3) @ [2, -0.5] @ [2, -0.5]
    )


ISING = "0,0,0,0 --d 3 --external 0.518 --max-derivative 5 --max-spin 6 --bits 192"
CURRENTS = "1,1,1,1 --d 3 --conserved all --max-derivative 3 --max-spin 4"
CURRENTS_AT_5 = f"{CURRENTS} --max-derivative 5 --max-spin 10 --poles 6 --order 18 --bits 256"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{ISING} --gap 2:2.9", "below its unitarity bound 3"),
        (f"{ISING} --isolated 0:0.4", "below its unitarity bound 1/2"),
        (f"{ISING} --gap 1:4", "irrep (1) has no block"),
        (f"{ISING} --gap 2,1:4", "cannot be exchanged"),
        (f"{ISING} --gap 8:10", "above --max-spin 6"),
        (f"{ISING} --gap l:10", "a definite irrep"),
        (f"{ISING} --gap 0:1/2", "at a pole"),
        (f"{ISING} --gap 0:2 --isolated 0:1/2", "no coupling cancels"),
        (f"{ISING} --maximize 0:1/2", "no coupling cancels"),
        (f"{ISING} --gap 1.41", "an irrep and a dimension"),
        (f"{ISING} --gap 0:1 --gap 0:2", "two gaps"),
        (f"{ISING} --maximize 2:3 --maximize 0:1", "one operator"),
        (f"{ISING} --direction 1", "needs an operator"),
        (f"{ISING} --external 0.4", "below their unitarity bound 1/2"),
        (f"{ISING} --max-derivative 1", "too few equations"),
        (f"{ISING} --bits 64", "128 or more"),
        (f"{ISING} -o problem.txt", "must end in .json"),
        (f"{CURRENTS} --maximize 2:3", "has 2 couplings"),
        (f"{CURRENTS} --maximize 2:3 --direction 0,0", "not all zero"),
        (f"{CURRENTS} --gap 1,1,1:0.4", "below its unitarity bound 1/2"),
        (f"{CURRENTS} --gap 3:5", "irrep (3) has no block"),
        (f"{CURRENTS} --gap 2,2:5", "does not exist in d = 3"),
        (f"{CURRENTS} --external 3", "= 2, not"),
        ("1,1,1,1 --d 3 --max-derivative 3 --max-spin 4", "give --external, or --conserved all"),
        ("1,0,1,0 --d 3 --external 3 --max-derivative 3 --max-spin 4", "must be identical"),
    ],
)
def test_errors(line, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, err = run_command(capsys, f"problem -o x.xml {line}")
    assert status and not out and err.count("\n") == 1 and message in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("change", "option"),
    [
        ("--d 2 --external 0", "--external 0"),
        ("--external 0.4", "--external puts the operators at 0.4,"),
        ("--external x", "--external"),
        ("--max-derivative 1", "--max-derivative"),
        ("--gap 1:4", "--gap"),
        ("--gap 0:x", "--gap"),
        ("--gap 0 --gap 2", "--gap"),
        ("--gap 0:1.25 --gap 0:1.5", "--gap: irrep (0) has two gaps, 1.25 and 1.5"),
        ("--gap 0:2 --isolated 1:4", "--isolated"),
        ("--gap 0:2 --isolated 0:1 --maximize 2:2.5", "--maximize: irrep (2) at Delta = 2.5"),
        ("--maximize 2:3 --direction 1,2", "--direction"),
        ("--poles 1500", "the order that --poles implies"),
        *(
            (f"--{x} -1", f"--{x}")
            for x in ("max-derivative", "max-spin", "order", "poles", "bits")
        ),
        *((f"--{x} 1e400", f"--{x}") for x in ("d", "external", "max-derivative", "max-spin")),
        *((f"--{x} 0:1e400", f"--{x}") for x in ("gap", "isolated", "maximize")),
        ("--order 1e400", "--order"),
        ("--bits 1e400", "the number of digits in --bits"),
        ("--gap 0:1e400 --allow-large", "--gap"),
    ],
)
def test_an_error_starts_with_the_option_at_fault(change, option, capsys, tmp_path):
    status, _, err = run_command(capsys, f"problem {ISING} {change} -o {tmp_path}/x.xml")
    assert status == 2 and err.startswith(f"casimir: error: {option}")
    assert err.count("\n") == 1 and len(err) < 200


@pytest.mark.parametrize("option", ["--d 1e400", "--external 1e400", "--external -1e400"])
def test_crossing_is_exact_and_so_takes_huge_dimensions(option, capsys):
    status, out, err = run_command(capsys, f"crossing 0,0,0,0 {option}")
    assert (status, err) == (0, "") and "g1(v, u)" in out


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((2, 3), {2: 3}),
        ([2, 3.5], {2: "7/2"}),
        (("2", "3"), {2: 3}),
        (((2, 1), 5), {(2, 1): 5}),
        (("2,1", Fraction(9, 2)), {(2, 1): 4.5}),
        (((2, 4), (0, 3)), {2: 4, 0: 3}),
        (("2:4", "0:3"), {2: 4, 0: 3}),
        ([(2, 4), "0:3"], {2: 4, 0: 3}),
    ],
)
@pytest.mark.parametrize("name", ["gap", "isolated", "maximize"])
def test_a_pair_is_one_operator(name, given, expected):
    def read(value):
        keywords = dict.fromkeys(["isolated", "maximize", "direction"])
        keywords |= {"gap": {0: 9, 2: 9, (2, 1): 9}, name: value}
        try:
            return Spectrum.read(read_identical("1,1,1,1", d=3, conserved="all"), 2, **keywords)
        except casimir_cas.CasimirError as error:
            # Several couplings need a direction, and two operators are too many to maximize.
            assert name == "maximize" or "at a pole" in str(error)
            return str(error).replace("3.5", "7/2").replace("4.5", "9/2")

    assert read(given) == read(expected)


@pytest.mark.parametrize(
    ("sizes", "level"),
    [
        ({}, 8),
        ({"order": 20, "poles": 20}, 20),
        ({"order": 12, "poles": 30}, 12),
        ({"order": 6}, 6),
    ],
)
@pytest.mark.filterwarnings("ignore:the blocks have only")
def test_the_header_states_the_last_level_whose_poles_are_kept(sizes, level):
    problem = casimir_cas.problem("0,0,0,0", 3, d=3, max_spin=0, external=1, **sizes)
    assert f" poles = {level} " in str(problem) and problem.as_json()["poles"] == str(level)


def test_people_read_decimals_as_typed_and_programs_read_fractions():
    given = {"external": "0.5181489", "gap": "0:1.412625", "isolated": (0, 1.25)}
    problem = casimir_cas.problem(**SCALARS, d=3, **given, maximize="2:3.5", direction="0.5")
    for part in ("external = 0.5181489", ">= 1.412625", "= 1.25", "maximize = 2:3.5"):
        assert part in str(problem)
    assert "direction = 0.5" in str(problem) and "/" not in str(problem)
    data = problem.as_json()
    assert (data["external"], data["starts"]["0"]) == ("5181489/10000000", "11301/8000")
    assert data["isolated"] == [["0", "5/4"]]
    assert (data["maximize"], data["direction"]) == (["2", "7/2"], ["1/2"])
    plain = case("a pole at the start")
    assert "maximize" not in str(plain)
    assert plain.as_json()["maximize"] is plain.as_json()["direction"] is None
    equations = casimir_cas.crossing("0,0,0,0", external="0.518")
    assert "external = 0.518" in str(equations) and equations.as_json()["external"] == "259/500"


def dimension(rows, d):
    """The dimension of an irrep of O(d), by El Samra and King's product over its boxes."""
    rows = [x for x in rows if x]
    columns = [sum(x > j for x in rows) for j in range(max(rows, default=0))]
    row, column = [*rows, *[0] * 9], [*columns, *[0] * 9]
    total = Fraction(1)
    for i, length in enumerate(rows):
        for j in range(length):
            shift = row[i] + row[j] - i - j - 2 if i >= j else i + j - column[i] - column[j]
            total *= (d + shift) / (row[i] + column[j] - i - j - 1)
    return total


def with_first_descendants(irrep):
    rows = [*irrep.rows, 0]
    grown = ([*rows[:k], x + 1, *rows[k + 1 :]] for k, x in enumerate(rows))
    return [rows, *(x for x in grown if x == sorted(x, reverse=True))]


@pytest.mark.parametrize("spin", [0, 1, 2])
@pytest.mark.parametrize("d", ["5/2", "3", "7/2", "4", "9/2", "11/2", "13/2"])
def test_the_warning_comes_when_a_primary_or_a_first_descendant_has_a_negative_dimension(spin, d):
    assert [dimension(x, Fraction(5)) for x in ([2], [1, 1], [2, 1], [2, 2])] == [14, 10, 35, 35]
    correlator = read_identical([spin] * 4, d=d, external=9)
    spectrum = Spectrum.read(correlator, 4, gap=None, isolated=None, maximize=None, direction=None)
    states = [rows for irrep in spectrum.starts for rows in with_first_descendants(irrep)]
    # In integer d, one more box can only give an irrep that vanishes.
    is_negative = any(dimension(rows, Fraction(d)) < 0 for rows in states)
    messages = doubts.before_blocks(correlator, spectrum, 0)
    assert any("negative norm" in x for x in messages) == is_negative


def test_negative_norms_are_named_before_any_block_is_computed(monkeypatch):
    monkeypatch.setattr(build, "build", None)
    with (
        warnings.catch_warnings(),
        pytest.raises(casimir_cas.AccuracyWarning, match="negative norm"),
    ):
        warnings.simplefilter("error")
        casimir_cas.problem("1,1,1,1", 3, d="7/2", max_spin=14, conserved="all")


def test_doubtful_requests_get_a_warning():
    given = CASES["a pole at the start"]
    with pytest.warns(UserWarning, match="not below a gap"):
        assert not casimir_cas.problem(**given, isolated="2:3").isolated
    with pytest.warns(UserWarning, match="too strong"):
        casimir_cas.problem(**given | {"max_spin": 2})
    with pytest.warns(UserWarning, match="only up to 2; try 12"):
        casimir_cas.problem(**CASES["currents"])
    with pytest.warns(UserWarning, match="raise order and poles"):
        casimir_cas.problem(**given, order=4)


def test_stress_tensors_are_advised_more_spins_before_any_block_is_computed():
    with warnings.catch_warnings(), pytest.raises(UserWarning, match="only up to 28; try 60"):
        warnings.simplefilter("error")
        casimir_cas.problem("2,2,2,2", 7, d=3, max_spin=28, conserved="all")


@pytest.mark.parametrize(
    ("name", "external", "cure"),
    [
        ("a pole at the start", "1/2", "move away"),
        ("a pole at the start", "0.50000000000001", "move away"),
        ("vectors", 2, "--conserved all"),
    ],
)
def test_operators_at_their_unitarity_bound_get_a_warning(name, external, cure):
    with pytest.warns(UserWarning, match=f"an exclusion may be false.*{cure}"):
        casimir_cas.problem(**CASES[name] | {"external": external})


@pytest.mark.filterwarnings("error:an exclusion may be false")
def test_conserved_and_nearly_free_operators_do_not():
    assert casimir_cas.problem(**CASES["currents"]).starts
    assert casimir_cas.problem(**CASES["a pole at the start"] | {"external": "0.5001"}).starts


def test_the_command_says_how_to_solve_a_json_file(capsys, tmp_path):
    status, out, _ = run_command(capsys, ["problem", *ISING.split(), "-o", f"{tmp_path}/a b.json"])
    convert, run = (shlex.split(x) for x in re.findall(r"^ *((?:pmp2sdp|sdpb) .*)$", out, re.M))
    assert status == 0 and convert[convert.index("-i") + 1] == f"{tmp_path}/a b.json"
    assert convert[convert.index("-o") + 1] == run[run.index("-s") + 1]
    assert "--precision=192" in convert and "--precision=192" in run
    assert re.search("dual feasible ... +this spectrum is excluded", out)


@pytest.fixture
def solved(capsys, tmp_path):
    """Writes a problem, and runs SDPB just as the command says, with any further options."""
    need("sdpb")

    def run(line, *options):
        status, out, err = run_command(capsys, f"problem {line} -o {tmp_path}/x.xml")
        assert status == 0, err
        (command,) = re.findall(r"^ *(sdpb .*)$", out, re.M)
        return solve([*shlex.split(command), *options], tmp_path / "x.out")

    return run


@pytest.mark.slow
def test_the_central_charge_of_sdpbs_own_test(solved, tmp_path):
    """SingletScalar_cT_test_nmax6, with its optimum and the degree of each of its polynomials."""
    line = "0,0,0,0 --d 3 --external 0.5181489 --gap 0:1.412625 --maximize 2:3"
    start = ["--initialMatrixScalePrimal=1e4", "--initialMatrixScaleDual=1e8"]
    line += " --max-derivative 11 --max-spin 20 --bits 256"
    answer = solved(line, "--dualityGapThreshold=1e-13", *start)
    assert answer["terminateReason"] == "found primal-dual optimal solution"
    assert abs(float(answer["dualObjective"]) + 0.28388466632835) < 1e-11
    degrees = [degree(x.polynomials) for x in read_xml(tmp_path / "x.xml")[1]]
    assert all(x <= y for x, y in zip(degrees, [23, 24, 26, 28, *[30] * 7], strict=True))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "verdict"),
    [
        (f"{ISING} --max-spin 12 --gap 0:1.41", "primal"),
        # At 192 bits, only the jump shows this one.
        (f"{ISING} --max-spin 12 --gap 0:1.6", "dual"),
        (f"{ISING} --max-spin 12 --gap 0:2 --isolated 0:1.41", "primal"),
        (f"{ISING} --max-spin 12 --external 0.5001 --gap 0:1", "primal"),
        # The gaps of a generalized free current, and those of a free boson.
        (f"{CURRENTS_AT_5} --gap 0:4 --gap 2:4 --gap 1,1,1:5", "primal"),
        (f"{CURRENTS_AT_5} --gap 0:1 --gap 1,1,1:7", "primal"),
        (f"{CURRENTS_AT_5} --gap 2:6", "dual"),
    ],
)
def test_verdicts(solved, line, verdict):
    assert f"{verdict} feasible" in solved(line)["terminateReason"]
