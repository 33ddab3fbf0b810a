"""The couplings of one pair that are conserved, symmetric, and independent in integer `d`.

Level 0 of a block is the product of a left and a right three-point structure, and what holds for
them holds for the whole block. So a block starts from the outer product of two vectors of weights.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from casimir_cas.algebra.rational import RationalFunction, Substitution
from casimir_cas.algebra.span import Span, Vector, combined, independent, kernel, pencil_kernel
from casimir_cas.inputs.correlator import SIDES, Side, Symmetry
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.basis import basis_of
from casimir_cas.pairs.sides import WEIGHTS as WEIGHTS
from casimir_cas.pairs.sides import SideConditions as SideConditions
from casimir_cas.pairs.weights import seed_scale
from casimir_cas.support.errors import InputError

_DELTA = WEIGHTS["Delta"]


@dataclass(frozen=True)
class Allowed:
    """A basis of the allowed couplings of one side, as weights of its `Basis.couplings`.

    Those count from 0. Only the earliest independent ones
    occur: at low `l`, and with `reduce`, the others are combinations of them.

    `generic` holds for every `Δ`, and keeps `Δ` a symbol even if it is given, since a block is a
    limit in `Δ`. The weights are polynomials in `Δ` of the lowest possible degrees, and the vectors
    are independent at every `Δ`. The Popov form makes them unique:

    - The pivot of a vector is the last of its weights that have its highest degree. It is monic.
    - At the place of that pivot, the weight of every other vector has a lower degree.
    - The vectors are ordered by degree, and then by the place of the pivot.

    Where `Spin(d)` has a parity, the places are those of `SideConditions.basis`, so that each
    vector is even or odd.

    So at numbers `l`, `h` and `Δ12` they are the values of the closed form, unless it has a pole
    there, or its vectors become dependent at some `Δ`, or `l` is low.

    `extra` are the further couplings at the `Δ` given, free of `Δ`: the earliest that complete the
    basis, each ending in a weight 1. A block that starts from one must pass `special.check_extra`.
    """

    generic: tuple[Vector, ...]
    extra: tuple[Vector, ...] = ()

    @property
    def vectors(self) -> tuple[Vector, ...]:
        return self.generic + self.extra


def _sums(a: Sequence[Vector], b: Sequence[Vector], factor: RationalFunction) -> list[Vector]:
    """The columns of `a + factor b`."""
    weights = {0: WEIGHTS.one, 1: factor}
    return [combined(WEIGHTS, columns, weights) for columns in zip(a, b, strict=True)]


def _stacked(matrices: Sequence[Sequence[Vector]], vector: Vector) -> Vector:
    """The images of a vector under several matrices, with their rows interleaved."""
    images = (combined(WEIGHTS, columns, vector) for columns in matrices)
    return {k * len(matrices) + i: x for i, image in enumerate(images) for k, x in image.items()}


def parities(parameters: Parameters, sides: Sequence[Side] = SIDES) -> tuple[int | None, ...]:
    """The cases that `allowed_couplings` tells apart: even and odd `l`, or only `None`."""
    symmetric = any(parameters.correlator.symmetries[side] for side in sides)
    return (0, 1) if symmetric and parameters.exchanged.l is None else (None,)


@lru_cache(maxsize=256)
def _at_any_delta(
    parameters: Parameters, side: Side, parity: int | None
) -> tuple[list[Vector], list[Vector], list[Vector], tuple[Vector, ...]]:
    """A basis before conservation, the `A` and `B` of the divergence on it, and their kernel."""
    given = SideConditions(parameters, side)
    basis = given.basis()
    operators = parameters.correlator.conserved_on(side)
    if parity is not None:
        change = [given.asymmetry(parity)]
        symmetric = kernel(WEIGHTS, (_stacked(change, vector) for vector in basis))
        basis = [combined(WEIGHTS, basis, weights) for weights in symmetric]
        # The second operator is conserved if the first is.
        operators = operators[:1]
    divergences = [given.divergence(operator) for operator in operators]
    constant, slope = (
        [_stacked([pencil[k] for pencil in divergences], vector) for vector in basis]
        for k in (0, 1)
    )
    # Solving in -a = Δ - Δ1 - Δ2 keeps Δ12 out of the elimination, and shifts keep the Popov form.
    total = given.external_sum(operators[0]) if operators else WEIGHTS.zero
    shift = Substitution(WEIGHTS, {"Delta": _DELTA - total})
    generic = (combined(WEIGHTS, basis, x) for x in pencil_kernel(_DELTA, constant, slope))
    shifted = tuple({p: shift(x) for p, x in vector.items()} for vector in generic)
    return basis, _sums(constant, slope, -total), slope, shifted


def allowed_couplings(parameters: Parameters, side: Side, parity: int | None = None) -> Allowed:
    """The couplings of the left (0) or right (1) pair to the irrep. See `Allowed` for the basis.

    `parity` is `l` modulo 2, which a pair with a symmetry needs when `l` is a symbol.
    A current and a scalar have one conserved coupling to a vector:

    >>> given = Parameters.read("1,0,1,0", irrep=1, d=4, conserved=1)
    >>> allowed_couplings(given, side=0).vectors
    ({0: 3, 1: Delta + Delta12 - 3},)
    """
    l = parameters.exchanged.l
    if not parameters.correlator.symmetries[side]:
        parity = None
    elif l is not None:
        parity = l % 2
    elif parity not in (0, 1):
        raise InputError("the couplings of a symmetric pair depend on whether l is even or odd")
    any_delta = replace(parameters, delta=None)
    basis, constant, slope, generic = _at_any_delta(any_delta, side, parity)
    if parameters.delta is None:
        return Allowed(generic)
    solutions = kernel(WEIGHTS, _sums(constant, slope, WEIGHTS(parameters.delta)))
    if len(solutions) == len(generic):
        return Allowed(generic)
    put = Substitution(WEIGHTS, {"Delta": parameters.delta})
    vectors: list[Vector] = [{p: y for p, x in v.items() if (y := put(x))} for v in generic]
    vectors += [combined(WEIGHTS, basis, weights) for weights in solutions]
    return Allowed(
        generic, tuple(vectors[k] for k in independent(WEIGHTS, vectors)[len(generic) :])
    )


def in_sector(parameters: Parameters, side: Side, vector: Vector) -> bool:
    """Whether a coupling lies in the sector that was chosen, if one was."""
    if parameters.sector is None:
        return True
    basis = basis_of(parameters)
    owners = basis.owners(side, parameters.exchanged.tail)
    return all(owners[p][0] is basis.sectors[0].pairs[side] for p in vector)


def special_deltas(parameters: Parameters, side: Side) -> list[RationalFunction]:
    """The `Δ` at which there are `extra` couplings. They come from Ward identities, so at low `l`.

    >>> given = Parameters.read("2,2,2,2", irrep=2, conserved="all", identical=True)
    >>> special_deltas(given, side=0)
    [2*h]
    """
    parameters, l = replace(parameters, delta=None), parameters.exchanged.l
    if l is None:
        return []
    parity = l % 2 if parameters.correlator.symmetries[side] else None
    _, constant, slope, generic = _at_any_delta(parameters, side, parity)
    span: Span[int] = Span(WEIGHTS)
    for p, column in enumerate(_sums(constant, slope, _DELTA)):
        span.add(p, column)
    roots = (_DELTA - x / x.diff("Delta") for x in span.divisors() if x.degree("Delta") == 1)
    deltas = (x for x in roots if len(kernel(WEIGHTS, _sums(constant, slope, x))) > len(generic))
    return sorted(deltas, key=str)


def deltas_text(deltas: Sequence[RationalFunction]) -> str:
    return "Delta = " + " or ".join(str(x.numerator) for x in deltas)


def why_no_coupling(parameters: Parameters, side: Side, parity: int | None = None) -> str | None:
    """The first constraint that leaves a pair no coupling, for this parity of `l` or for any."""
    symmetry = parameters.correlator.symmetries[side]
    within = f" in d = {parameters.d}" * parameters.correlator.reduce
    within += f" in sector {parameters.sector}" * bool(parameters.sector)
    symmetric = "anti" * (symmetry is Symmetry.ODD) + "symmetric under their exchange"
    conserved = f"both conserved and {symmetric}" if symmetry else "conserved"
    given = parameters.delta is not None
    conserved += within + f" at Delta = {parameters.delta}" * given
    stages = [
        (parameters.keeping("reduce"), f"non-zero{within}"),
        (parameters.keeping("reduce", "symmetries"), symmetric + within),
        (parameters, conserved),
    ]
    for some, quality in stages:
        cases = parities(some, [side]) if parity is None else (parity,)
        vectors = (y for x in cases for y in allowed_couplings(some, side, x).vectors)
        if not any(in_sector(some, side, x) for x in vectors):
            if special := special_deltas(some, side):
                quality += f", {'only' if given else 'except'} at {deltas_text(special)}"
            return f"no coupling of operators {2 * side + 1} and {2 * side + 2} to it is {quality}"
    return None


def seed_factor(parameters: Parameters) -> RationalFunction:
    """The function of `h` that keeps a reduced block from being zero. It is 1 for most irreps.

    The paper's seeds of `(1,1)` in `d = 2` and `(1,1,1)` in `d = 3` vanish. This factor has a pole
    there, and makes them monic, so `h` must stay a symbol until the harmonics are summed.

    >>> seed_factor(Parameters.read("1,1,1,1", irrep="1,1,1", d=3, reduce=True))
    1/(2*h - 3)
    """
    if not parameters.correlator.reduce or parameters.exchanged.l is None:
        return WEIGHTS.one
    scale = WEIGHTS(seed_scale(parameters.exchanged.tail)).subs({"j": parameters.spin})
    return WEIGHTS.one if scale.subs({"h": parameters.value(WEIGHTS, "h")}) else 1 / scale
