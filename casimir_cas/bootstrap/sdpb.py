"""A program as SDPB reads it: `pmp.json` for version 3, and XML for version 1.

Version 1 leaves more to its input. The normalisation must be eliminated. Each matrix also needs the
points at which to sample it, and a basis for the sums of squares that prove it positive. Those
two choices do not change the program, only how many bits the solver loses.
"""

from __future__ import annotations

import json
import math
import shlex
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from flint import arb, arb_poly, fmpq

from casimir_cas.bootstrap.program import CrossingMatrix, Program, damping
from casimir_cas.support import files
from casimir_cas.support.errors import InputError


def _decimals(numbers: Iterable[arb | fmpq], digits: int) -> list[str]:
    """An empty list becomes the polynomial 0, since SDPB needs a constant term."""
    return [arb(x).mid().str(digits, radius=False, more=True) for x in numbers] or ["0"]


def _json(program: Program, digits: int) -> Iterator[str]:
    for name in ("objective", "normalization"):
        texts = json.dumps(_decimals(getattr(program, name), digits))
        yield f'{"{" * (name == "objective")}"{name}": {texts},\n'
    yield '"PositiveMatrixWithPrefactorArray": ['
    for k, matrix in enumerate(program.matrices()):
        constant, base, *poles = _decimals([matrix.scale, damping(), *matrix.poles], digits)
        polynomials = [
            [[_decimals(x.coeffs(), digits) for x in vector] for vector in row]
            for row in matrix.entries
        ]
        prefactor = {"constant": constant, "base": base, "poles": poles}
        yield ",\n" if k else "\n"
        yield json.dumps({"DampedRational": prefactor, "polynomials": polynomials})
    yield "\n]}\n"


def sample_points(matrix: CrossingMatrix) -> list[fmpq]:
    """Leja's points: each is where the prefactor times the distances to the others is largest.

    They crowd where poles are near. None is 0, where half of the sums of squares vanish.
    """
    count, decay = matrix.degree + 1, math.log(float(damping()))
    grid = [k * k / 64 for k in range(1, 4 * count + 24)]
    poles, chosen = [float(x) for x in matrix.poles], []
    logarithms = {x: decay * x - sum(math.log(x - y) for y in poles) for x in grid}
    for _ in range(count):
        chosen.append(point := max(logarithms, key=logarithms.__getitem__))
        del logarithms[point]
        logarithms = {x: y + math.log(abs(x - point)) for x, y in logarithms.items()}
    return [fmpq(*x.as_integer_ratio()) for x in sorted(chosen)]


def orthonormal(points: Sequence[fmpq], weights: Sequence[arb], count: int) -> list[arb_poly]:
    """The first polynomials that are orthonormal on the points, by their three-term recurrence."""
    places, before, current = list(map(arb, points)), arb_poly(), arb_poly([1])
    basis: list[arb_poly] = []
    for _ in range(count):
        squares = [w * current(x).mid() ** 2 for x, w in zip(places, weights, strict=True)]
        total = sum(squares, arb(0))
        mean = sum((x * y for x, y in zip(places, squares, strict=True)), arb(0)) / total
        basis.append(arb_poly([(x / total.sqrt()).mid() for x in current.coeffs()]))
        before, current = basis[-1], basis[-1] * arb_poly([-mean, 1]) - before * total.sqrt()
    return basis


def _element(name: str, parts: Iterable[str]) -> str:
    return f"<{name}>{''.join(parts)}</{name}>\n"


def _xml(program: Program, digits: int) -> Iterator[str]:
    normalization = program.normalization
    pivot = max(range(len(normalization)), key=lambda k: normalization[k].abs_upper())

    def eliminated(vector: Sequence[arb_poly]) -> list[arb_poly]:
        """`α·vector` as a constant, then the factor of each `α_k` that stays free."""
        first = vector[pivot] * (1 / normalization[pivot])
        pairs = enumerate(zip(vector, normalization, strict=True))
        return [first, *(x - first * y for k, (x, y) in pairs if k != pivot)]

    def listed(name: str, item: str, numbers: Iterable[arb | fmpq]) -> str:
        return _element(name, (f"<{item}>{x}</{item}>" for x in _decimals(numbers, digits)))

    def polynomials(name: str, vector: Iterable[arb_poly]) -> str:
        return _element(name, (listed("polynomial", "coeff", x.coeffs()) for x in vector))

    objective = eliminated([arb_poly([x]) for x in program.objective])
    yield "<sdp>\n" + listed("objective", "elt", (x[0] for x in objective))
    yield "<polynomialVectorMatrices>\n"
    for matrix in program.matrices():
        points = sample_points(matrix)
        scalings = [matrix.prefactor(x) for x in points]
        yield f"<polynomialVectorMatrix>\n<rows>{matrix.size}</rows><cols>{matrix.size}</cols>\n"
        vectors = (eliminated(vector) for row in matrix.entries for vector in row)
        yield _element("elements", (polynomials("polynomialVector", x) for x in vectors))
        yield listed("samplePoints", "elt", points) + listed("sampleScalings", "elt", scalings)
        yield polynomials("bilinearBasis", orthonormal(points, scalings, matrix.degree // 2 + 1))
        yield "</polynomialVectorMatrix>\n"
    yield "</polynomialVectorMatrices>\n</sdp>\n"


def check_path(path: Path) -> None:
    if path.suffix not in (".json", ".xml"):
        raise InputError(f"{path} must end in .json, for SDPB 3, or in .xml, for SDPB 1")
    files.check_file(path)


def write(path: Path, program: Program, digits: int) -> None:
    files.write_pieces(path, (_xml if path.suffix == ".xml" else _json)(program, digits))


def instructions(path: Path, bits: int, *, optimum: bool) -> tuple[list[str], str]:
    """The commands that solve a file, and where they put the answer."""
    options = f"--precision={bits} --noFinalCheckpoint"
    if not optimum:
        options += " --findPrimalFeasible --findDualFeasible"
        # With few bits, a dual feasible point can miss the threshold on its error. The solver then
        # goes on to shrink the primal point to zero, and calls that feasible.
        options += " --detectPrimalFeasibleJump --detectDualFeasibleJump"
    # A name that starts with a dash would be read as an option.
    stem = ("./" * str(path).startswith("-")) + str(path.with_suffix(""))
    source, folder, out = (shlex.quote(stem + x) for x in (path.suffix, ".sdp", ".out"))
    if path.suffix == ".xml":
        return [f"sdpb -s {source} {options}"], out
    convert = f"pmp2sdp --precision={bits} -i {source} -o {folder}"
    return [convert, f"sdpb -s {folder} -o {out} {options}"], f"{out}/out.txt"
