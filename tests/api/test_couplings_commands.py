"""`couplings` and `count`, as users meet them."""

import pickle
import re
from itertools import product

import pytest
import sympy
from helpers import json_of, read_mathematica, run_command
from independent import three_point_count

import casimir_cas

ALL = {"conserved": "all", "identical": True}
DELTA, DELTA12, DELTA34, L, J, H = sympy.symbols("Delta Delta12 Delta34 l j h")


def is_zero(matrix):
    return matrix.applyfunc(sympy.cancel).is_zero_matrix


# count


@pytest.mark.parametrize(
    ("spin", "d", "expected"),
    [
        (1, 3, (41, 17, 5)),
        (1, 4, (43, 19, 7)),
        (1, None, (43, 19, 7)),
        (2, 3, (313, 97, 5)),
        (2, 4, (594, 186, 22)),
        (2, 5, (632, 200, 28)),
        (2, 7, (633, 201, 29)),
        (2, "7/2", (633, 201, 29)),
        (2, None, (633, 201, 29)),
    ],
)
def test_structures_and_free_functions(spin, d, expected):
    found = casimir_cas.count([spin] * 4, d=d, **ALL)
    assert (found.structures, found.symmetric_structures, found.free_functions) == expected


@pytest.mark.parametrize("d", [None, 2, 3, 4, 5])
@pytest.mark.parametrize(
    ("spins", "identical"), [("3,1,0,2", False), ("1,1,2,2", True), ("4,4,4,4", True)]
)
def test_without_conservation_each_structure_has_a_family_of_blocks(spins, identical, d):
    """The structures come from O(d-2), and the free functions from the couplings, by O(d-1)."""
    found = casimir_cas.count(spins, d=d, identical=identical).as_json()
    for case in (found, found.get("different_pairs", found)):
        assert case["free_functions"] == case["symmetric_structures"]


def test_the_count_of_four_currents_in_print(capsys):
    status, out, _ = run_command(capsys, "count 1,1,1,1 --conserved all --identical")
    assert status == 0
    assert "conserved = 1,2,3,4  identical = true" in out
    assert re.search(r"^  1 = 2 = 3 = 4 +43 +19 +7\n  1 = 2, 3 = 4 +43 +27 +8$", out, re.M)
    assert re.search(r"^  \(l,2\) +- +- +1 +0$", out, re.M)


def test_an_integer_d_is_reduced_and_says_so(capsys):
    line = "count 2,2,2,2 --conserved all --identical --d 3"
    assert "Generic d has 633 structures and 29 free functions" in run_command(capsys, line)[1]
    found = json_of(capsys, line)
    assert found == json_of(capsys, f"{line} --reduce")
    assert (found["reduce"], found["free_functions"]) == ("true", 5)
    assert found["couplings"]["l"] == ["0", "1", "2", "3", "4, 6, ...", "5, 7, ..."]
    assert found["couplings"]["left"] == {
        "l": [1, 0, 1, 0, 2, 0],
        "l,1": [None, 0, 1, 0, 1, 1],
        "l,1,1": [None, 1, None, None, None, None],
    }


@pytest.mark.parametrize("irrep", ["0", "1", "2", "5", "1,1", "2,1", "2,2", "1,1,1", "3,1,1"])
def test_counts_are_the_numbers_listed(irrep):
    options = {"conserved": "1,4", "d": 4, "reduce": True}
    listed = casimir_cas.couplings("2,1,1,1", irrep=irrep, delta12=0, delta34=0, **options)
    numbers = tuple(listed.weights(side=side).rows for side in ("left", "right"))
    assert casimir_cas.count("2,1,1,1", **options).couplings(irrep) == numbers


@pytest.mark.parametrize(("l1", "l2"), [(1, 0), (1, 1), (2, 1), (2, 2)])
def test_the_irreps_of_o_d_hold_the_parity_odd_operators(l1, l2):
    """With the ε tensor, the couplings are the singlets of SO(2) in d = 3, and of SU(2) in 4."""
    three, four = (casimir_cas.count((l1, l2, l1, l2), d=d) for d in (3, 4))
    for l in range(6):
        helicities = product(range(-l1, l1 + 1), range(-l2, l2 + 1))
        odd = three.couplings((l, 1) if l else (1, 1, 1))[0]
        assert three.couplings(l)[0] + odd == sum(abs(a + b) <= l for a, b in helicities)
        for y in range(l + 1):
            triangles = product(range(l1 + 1), range(l2 + 1), range(y, l + 1))
            singlets = sum(abs(a - b) <= c <= a + b for a, b, c in triangles)
            odd = four.couplings((l, 1, 1))[0] if l and not y else 0
            assert four.couplings((l, y))[0] + odd == singlets


# couplings


@pytest.mark.parametrize("l", range(5))
def test_only_the_couplings_that_exist_are_listed(l):
    assert len(casimir_cas.couplings("2,1", irrep=l).basis()) == three_point_count(2, 1, (l,))


def test_every_family_is_listed_by_default():
    stress = casimir_cas.couplings("2,2")
    assert (len(stress.irreps), sum(len(stress.basis(x)) for x in stress.irreps)) == (9, 57)
    assert casimir_cas.couplings("1,1", d=3).irreps == ("l", "l,1", "1,1,1")
    assert casimir_cas.couplings("1,1", d=2).irreps == ("l", "1,1")


@pytest.mark.parametrize("irrep", ["1", "2,1", "l,2"])
def test_four_spins_give_the_labels_of_the_blocks(irrep):
    listed = casimir_cas.couplings("2,0,2,0", irrep=irrep)
    labels = [f"({p},{q})" for p in listed.basis() for q in listed.basis(side="right")]
    assert tuple(labels) == casimir_cas.coefficients("2,0,2,0", 0, irrep=irrep).labels


def test_a_current_and_a_scalar_on_either_side():
    """The divergence of `z·n` is `d - 1 - a`, and that of `z·∇` the Laplacian; `a = Δ1+Δ2-Δ`."""
    found = casimir_cas.couplings("1,0,1,0", irrep="l", conserved="all")
    for side, difference, reflection in (("left", DELTA12, 1), ("right", DELTA34, -1)):
        a = 2 * (2 * H - 1) - difference - DELTA
        divergence = sympy.Matrix([reflection * (2 * H - 1 - a), -L * (L + 2 * H - 2)])
        assert found.weights(side=side).shape == (1, 2)
        assert is_zero(found.weights(side=side) * divergence)


def test_printed_couplings_are_those_of_python(capsys):
    """The text has `L` for `l (l + 2h - 2)`, and denominators on the left."""
    out = run_command(capsys, "couplings 2,2 --conserved all --identical --irrep l")[1]
    assert "For odd l, no coupling" in out
    _, *symbols = sympy.ring("Delta l h v t1:15", sympy.QQ)
    names = dict(zip(map(str, symbols), symbols, strict=True))
    names["L"] = eval(re.search(r"^L = (.*)$", out, re.M)[1], names)
    lines = re.findall(r"^.*v\[\d\] = .*$", out.replace("\n    ", " "), re.M)
    found = casimir_cas.couplings("2,2", irrep="l", **ALL)
    weights = found.weights(parity="even")
    assert (len(lines), weights.shape, found.weights(parity="odd").rows) == (3, (3, 14), 0)
    at = {"Delta": 7, "l": 10, "h": 5}
    for k, line in enumerate(lines):
        line = re.sub(r"v\[\d\]", "v", re.sub(r"t\[(\d+)\]", r"t\1", line)).replace("^", "**")
        left, right = (eval(x, names) for x in line.strip().split(" = "))
        left, right = (x.subs([(names[y], n) for y, n in at.items()]) for x in (left, right))
        row = [right.coeff(t) / left.coeff(names["v"]) for t in symbols[4:]]
        assert row == list(weights[k, :].subs(at))


@pytest.mark.parametrize(
    ("spins", "irrep", "options"),
    [("2,0,2,0", "2,1", {"conserved": 3}), ("1,1,1,1", "1", {"conserved": "all"})],
)
def test_the_labels_of_blocks_refer_to_these_couplings(spins, irrep, options):
    given = {"d": "17/5", "delta": "31/7", "irrep": irrep, "delta12": 0, "delta34": 0}
    listed = casimir_cas.couplings(spins, **given, **options)
    left, right = (listed.weights(side=side) for side in ("left", "right"))
    general = sympy.Matrix([x.levels[1] for x in casimir_cas.series(spins, 1, **given)])
    general = general.reshape(left.cols, right.cols)
    blocks = casimir_cas.series(spins, 1, **given, **options)
    assert len(blocks) == left.rows * right.rows > 0
    for p, q in product(range(left.rows), range(right.rows)):
        (expected,) = left[p, :] * general * right[q, :].T
        assert sympy.expand(blocks[f"{p + 1},{q + 1}"].levels[1] - expected) == 0


@pytest.mark.parametrize("d", [2, 3, 4])
def test_reduced_blocks_are_independent_and_as_many_as_counted(d):
    counts = casimir_cas.count("2,1,1,0", d=d)
    for irrep in ("0", "1", "3", "1,1", *["2,1"] * (d > 2)):
        given = {"d": d, "delta": "31/7", "delta12": 0, "delta34": 0, "irrep": irrep}
        blocks = casimir_cas.series("2,1,1,0", 0, reduce=True, **given)
        terms = [sympy.expand(x.levels[0]).as_coefficients_dict() for x in blocks]
        monomials = list(set().union(*terms))
        rank = sympy.Matrix([[x[m] for m in monomials] for x in terms]).rank()
        assert rank == len(blocks) == sympy.prod(counts.couplings(irrep))


def test_the_third_coupling_of_three_stress_tensors(capsys):
    line = "couplings 2,2 --conserved all --identical --irrep 2 --d 4 --delta"
    for delta, extra in ((4, [False, False, True]), (5, [False, False])):
        (found,) = json_of(capsys, f"{line} {delta}")["couplings"]
        assert [x["extra"] for x in found["allowed"]] == extra
        assert sympy.Matrix([x["weights"] for x in found["allowed"]]).rank() == len(extra)
    assert re.search(r"only at Delta = 4:\n  v\[3\]", run_command(capsys, f"{line} 4")[1])


@pytest.mark.parametrize("irrep", ["0", "1", "2", "3", "1,1", "2,1"])
@pytest.mark.parametrize("options", [{"conserved": "all"}, {"conserved": 1, "reduce": True}])
def test_the_special_dimensions_named_are_those_with_more_couplings(irrep, options):
    def listed(delta):
        given = {"d": 3, "delta": delta, "delta12": 1, "irrep": irrep}
        return casimir_cas.couplings("2,1", **given, **options).as_json()["couplings"][0]

    scan = {str(x) for x in range(-4, 9) if any(v["extra"] for v in listed(x)["allowed"])}
    assert scan == set(listed(None)["special_deltas"])


def test_special_dimensions_are_printed(capsys):
    """A current joins a scalar only to one of the same dimension, `Δ2 = d - 1 - Δ12`."""
    out = run_command(capsys, "couplings 1,0 --conserved 1 --irrep 0 --d 3")[1]
    assert "is conserved, except at Delta = -Delta12 + 2." in out
    out = run_command(capsys, "couplings 2,2 --conserved all --identical --irrep 2")[1]
    assert "More are conserved at Delta = 2*h." in out


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("0,0 --identical --irrep 1", "symmetric under their exchange"),
        ("1,0 --conserved 1 --irrep 0", "conserved"),
        ("1,1 --conserved all --identical --irrep 1,1", "both conserved and symmetric"),
    ],
)
def test_an_irrep_with_no_coupling_says_so(capsys, line, reason):
    status, out, _ = run_command(capsys, f"couplings {line}")
    assert status == 0
    assert f"For this irrep, no coupling of operators 1 and 2 to it is {reason}" in out


def test_matrices_of_a_vector(capsys):
    """With `C` the seed, `K (z·n) C = (1-d) (z·n) C + (z·∇) C`, straight from its definition."""
    found = casimir_cas.couplings("1,0,1,0").matrices("l")
    assert is_zero(found["K"][:, 0] - sympy.Matrix([1 - 2 * H, 1]))
    assert set(found) == {"K", "s^2", "N(+1)", "N(-1)", "N(+2)", "F(j=0)"}
    right = casimir_cas.couplings("1,0,1,0", irrep="l").matrices(side="right")
    assert is_zero(right["K'"] + found["K"])
    assert is_zero(right["s'^2"] - found["s^2"].subs(DELTA12, DELTA34))
    line = "couplings 1,0 --matrices --irrep 3 --d 5 --delta12 1/2"
    (printed,) = json_of(capsys, line)["couplings"]
    values = {J: 3, H: sympy.Rational(5, 2), DELTA12: sympy.Rational(1, 2)}
    assert sympy.Matrix(printed["matrices"]["s^2"]) == found["s^2"].subs(values)
    assert sympy.Matrix(printed["matrices"]["N"]["-1"]) == found["N(-1)"].subs(values)


@pytest.mark.parametrize("command", ["couplings 1,1 --matrices", "count 1,1,1,1"])
def test_every_format_states_the_options(capsys, command):
    line = f"{command} --conserved all --identical --d 3 --reduce --format"
    for form in ("text", "json", "latex", "mathematica"):
        status, out, _ = run_command(capsys, f"{line} {form}")
        assert status == 0
        keywords = r"conserved\W+1,2.*identical\W+true.*reduce\W+true"
        words = "conserved operators: 1,2.*identical operators.*polarisations of"
        assert re.search(words if form == "latex" else keywords, out, re.S)


def test_results_can_be_sent_to_another_process():
    for result in (casimir_cas.couplings("1,1", **ALL), casimir_cas.count("1,1,1,1", **ALL)):
        assert pickle.loads(pickle.dumps(result)).as_json() == result.as_json()


def test_mathematica_gets_lists_of_rules():
    out = casimir_cas.couplings("1,0", irrep="l", conserved=1).mathematica()
    weights = read_mathematica(re.search(r'"weights" -> ({.*})', out)[1])
    assert list(weights) == list(casimir_cas.couplings("1,0", conserved=1).weights("l"))
    assert '"free_functions" -> 29,' in casimir_cas.count("2,2,2,2", **ALL).mathematica()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("couplings 1,1,1", "two spins are needed"),
        ("couplings 1/2,1", "a spinor needs a whole d"),
        ("couplings 9,9", "above the limit"),
        ("couplings 1,0 --irrep 2,2", "between spins 1,0, which allow (l), (l,1)"),
        ("couplings 1,1 --irrep 2,2 --d 3", "does not exist in d = 3"),
        ("couplings 1,1 --conserved 3", "operators from 1 to 2"),
        ("couplings 1,0 --conserved 2", "operator 2 is a scalar"),
        ("couplings 2,1 --identical", "need l1 = l2, not spins 2,1"),
        ("couplings 2,1 --conserved all --delta12 0", "delta12 is 1"),
        ("couplings 1,1 --delta34 0", "needs all four spins"),
        ("couplings 1,1 --reduce", "needs an integer d"),
        ("count 1,1", "four spins are needed"),
        ("count 99,0,0,0", "above the limit"),
        ("count 1,1,1,1 --d 7/2 --reduce", "needs an integer d"),
        ("count 1,1,1,1 --d 1", "at least 2"),
    ],
)
def test_bad_input(capsys, line, message):
    status, out, err = run_command(capsys, line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize(
    ("irrep", "choice", "message"),
    [
        (None, {}, "choose an irrep among those listed: l l,1 l,2 l,1,1"),
        ("l", {"irrep": "l,1"}, "choose an irrep"),
        ("l", {}, 'give parity="even"'),
        ("2", {"parity": "odd"}, "l is 2, which is not odd"),
        ("2", {"side": "right"}, "four spins give a right one"),
    ],
)
def test_an_unclear_choice_is_refused(irrep, choice, message):
    with pytest.raises(casimir_cas.InputError, match=message):
        casimir_cas.couplings("1,1", irrep=irrep, identical=True).weights(**choice)


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "couplings 2,2 --conserved all --identical --irrep l",
        "couplings 2,1,1,1 --conserved 1,3 --matrices --d 3 --reduce",
        "couplings 2,2 --matrices --irrep 2,1",
        "count 2,2,2,2 --conserved all --identical --d 4",
    ],
)
def test_latex_compiles(overfull, capsys, line):
    article = "\\documentclass{article}\\usepackage{amsmath}\\begin{document}\n%s\n\\end{document}"
    assert overfull(article % run_command(capsys, f"{line} --format latex")[1]) == []
