"""Normalisations: each is a matrix that takes the paper's blocks of an irrep to other ones."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.blocks import Levels
from casimir_cas.cylinder.gegenbauer import leading_ratio
from casimir_cas.cylinder.harmonics import apply_to
from casimir_cas.cylinder.seeds import seed
from casimir_cas.cylinder.variables import CYLINDER, POLARISATIONS, SQUARES
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import read_choice
from casimir_cas.methods.choice import method_named
from casimir_cas.pairs.allowed import WEIGHTS
from casimir_cas.pairs.basis import paper
from casimir_cas.pairs.blocks import Start, all_blocks
from casimir_cas.support.errors import InputError

# Rows and columns in the order of the blocks. The entries may depend on the symbol h.
Mixing = list[list[RationalFunction]]

# Each block as a sum of the paper's blocks, times functions of h.
Combinations = list[list[tuple[Start, RationalFunction]]]


def _diagonal(parameters: Parameters, scale: RationalFunction) -> Mixing:
    size = len(paper(parameters.spins).blocks(parameters.exchanged))
    return [[scale if p == q else CYLINDER.zero for q in range(size)] for p in range(size)]


def _paper(parameters: Parameters) -> Mixing:
    return _diagonal(parameters, CYLINDER.one)


def _monic(parameters: Parameters) -> Mixing:
    """The top term of the seed has coefficient 1, so no block vanishes in integer `d`."""
    l = parameters.spin
    diagonal = {name: int(name in ("z1z3", "z2z4")) for name in (*POLARISATIONS, *SQUARES)}
    # Only the top term of 𝒞_l reaches the top term of the seed.
    top = leading_ratio(0, CYLINDER["h"], l) * CYLINDER["eta"] ** l
    harmonic = apply_to(seed(parameters.exchanged.tail).subs(diagonal), top)
    return _diagonal(parameters, 1 / harmonic.collect("eta")[l,])


def _scalar(factor: fmpq) -> Callable[[Parameters], Mixing]:
    """`g → factor^l z^((Δ-l)/2) zb^((Δ+l)/2)` for `z ≪ zb ≪ 1`, where `2η → √(zb/z)`."""

    def matrix(parameters: Parameters) -> Mixing:
        if any(parameters.spins):
            raise InputError("this normalization is defined for scalar blocks, 0,0,0,0, only")
        return [[_monic(parameters)[0][0] * (2 * factor) ** parameters.spin]]

    return matrix


def _ope(parameters: Parameters) -> Mixing:
    from casimir_cas.methods.poles.ope import ope_matrix

    return ope_matrix(parameters)


NORMALIZATIONS: dict[str, Callable[[Parameters], Mixing]] = {
    "paper": _paper,
    "dolan-osborn": _scalar(fmpq(-1, 2)),
    "lightcone": _scalar(fmpq(1)),
    "monic": _monic,
    "ope": _ope,
}


def normalization_matrix(name: str, parameters: Parameters) -> Mixing:
    return NORMALIZATIONS[read_choice(name, "normalization", NORMALIZATIONS)](parameters)


def normalized(name: str, parameters: Parameters, starts: Sequence[Start]) -> Combinations:
    """Each block in this normalisation, as a sum of blocks times functions of `h`."""
    if name == "paper":
        return [[(start, CYLINDER.one)] for start in starts]
    matrix = normalization_matrix(name, parameters)
    if not parameters.correlator.is_constrained:
        every = all_blocks(parameters)
        rows = {start.label: row for start, row in zip(every, matrix, strict=True)}
        return [[(x, y) for x, y in zip(every, rows[z.label], strict=True) if y] for z in starts]
    if matrix != _diagonal(parameters, scale := matrix[0][0]):
        raise InputError(
            f"the normalization {name} fixes couplings of its own, so it cannot be combined with "
            f"{' or '.join(parameters.correlator.options())}; use paper or monic"
        )
    # The scale is relative to the paper's seed, so it takes the place of any factor for the seed.
    return [[(replace(start, factor=WEIGHTS.one), scale)] for start in starts]


def combined_levels(
    parameters: Parameters, combinations: Combinations, order: int, method: str
) -> list[Levels]:
    """The exact levels of blocks that are `normalized`."""
    needed = {start.label: start for row in combinations for start, _ in row}
    try:
        h = {"h": parameters.value(CYLINDER, "h")}
        rows = [[(x.label, y.subs(h)) for x, y in row] for row in combinations]
    except ZeroDivisionError:
        # The factor makes up for a seed that vanishes, so the blocks must start with it.
        if method != "casimir":
            raise InputError(
                f"in d = {parameters.d}, only the Casimir method has this normalization"
            ) from None
        needed = {
            x.label: replace(x, factor=x.factor * WEIGHTS(y))
            for row in combinations
            for x, y in row
        }
        if any(len(row) > 1 for row in combinations):
            raise InputError(f"this normalization is singular in d = {parameters.d}") from None
        rows = [[(x.label, CYLINDER.one) for x, _ in row] for row in combinations]
    exact = method_named(method)(parameters, [*needed.values()], order)
    levels = dict(zip(needed, exact, strict=True))
    return [
        levels[row[0][0]]
        if [y for _, y in row] == [1]
        else [CYLINDER.dot((y, levels[x][m]) for x, y in row) for m in range(order + 1)]
        for row in rows
    ]
