"""The method `poles`: the levels of the cylinder function, from the recursion in `Δ`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

from casimir_cas.algebra.linear import accumulate
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.algebra.series import power_series, series_product
from casimir_cas.cylinder.blocks import Levels
from casimir_cas.cylinder.reduction import reduced
from casimir_cas.cylinder.variables import CYLINDER
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods.casimir import check_blocks
from casimir_cas.methods.poles.block_sets import BlockSet
from casimir_cas.methods.poles.domains import Number
from casimir_cas.methods.poles.large_delta import envelope
from casimir_cas.methods.poles.parts import PrincipalParts
from casimir_cas.methods.poles.recursion import Wanted, weights
from casimir_cas.pairs.basis import paper
from casimir_cas.pairs.blocks import Start
from casimir_cas.pairs.null_states import RING
from casimir_cas.recurrence.matrix_levels import summed
from casimir_cas.recurrence.singular import pole_error
from casimir_cas.recurrence.solver import PARAMETERS, Solution, State
from casimir_cas.support import bounds


class _Blocks:
    """Some blocks of one irrep, whose couplings may be polynomials in `Δ`."""

    def __init__(self, parameters: Parameters, starts: Sequence[Start]) -> None:
        self._parameters, self._starts = parameters, starts
        self._parts = PrincipalParts(parameters, symbolic=parameters.delta is None)
        self._primary = BlockSet(Irrep(parameters.spin, parameters.exchanged.tail))
        self._delta = self._parts.domain.number(parameters.value(RING, "Delta"))

    def _wanted(self, power: int) -> Iterator[Wanted]:
        """`[couplings · H]_power`, from the Taylor coefficients of the couplings at a given `Δ`."""
        parts, delta = self._parts, self._parameters.delta
        lefts, rights = zip(
            *(parts.coordinates(self._primary, x) for x in self._starts), strict=True
        )
        entries = [
            x * y
            for row in zip(*lefts, strict=True)
            for x, right in zip(row, rights, strict=True)
            for y in right
        ]
        if delta is None:
            yield Wanted(self._delta, power, entries)
            return
        series = [x.subs({"Delta": RING["Delta"] + delta}).collect("Delta") for x in entries]
        for (k,) in sorted({(0,), *(powers for x in series for powers in x)}):
            numbers = [parts.domain.number(x.get((k,), RING.zero)) for x in series]
            yield Wanted(self._delta, power - k, numbers)

    def _solutions(
        self, by_level: Sequence[tuple[int, BlockSet, Sequence[Number]]], *, in_h: bool
    ) -> list[Solution]:
        """Each block's `w`. With `in_h` they are functions of `h`, for the paper's harmonics."""
        given, terms = self._parameters, defaultdict(list)
        number = partial(paper(given.spins).number, paper(given.spins).sectors[0])
        blocks, epsilon = range(len(self._starts)), RING["h"] - given.value(RING, "h")
        for level, block_set, entries in by_level:
            (left, right), (j, tail) = self._parts.couplings(block_set), block_set.irrep
            k = int(RING(j).number()) - given.spin
            # The coefficient of ε^k in a harmonic is the finite part of its quotient by ε^k.
            scale = self._parts.scale(block_set.irrep) / epsilon**block_set.k if in_h else RING.one
            for (u, block, v), w in zip(product(left, blocks, right), entries, strict=True):
                for (p, x), (q, y) in product(u.items(), v.items()) if w else ():
                    state = State(number(tail, p, q), level, k)
                    terms[block].append((state, PARAMETERS(scale * w), PARAMETERS(x * y)))
        return [accumulate(PARAMETERS, terms[block]) for block in blocks]

    def levels(self, power: int, order: int) -> list[Levels]:
        """The levels of `[H]_power`, which is `H` itself if `power` is 0 and `Δ` is no pole."""
        given = self._parameters
        by_level = list(weights(self._parts, self._primary, list(self._wanted(power)), order))
        if not any(block_set.k for _, block_set, _ in by_level):
            return summed(given, given, self._solutions(by_level, in_h=False), order)
        blocks = summed(given, given.in_generic_d(), self._solutions(by_level, in_h=True), order)
        return [[x.subs({"h": given.value(CYLINDER, "h")}) for x in block] for block in blocks]

    def _vanishes(self, level: RationalFunction) -> bool:
        if level and (d := self._parameters.correlator.reduced_to):
            level = reduced(self._parameters.spins, d, level)
        return not level

    def singular_levels(self, order: int) -> dict[str, int]:
        """The first singular level of each block that has a pole at this `Δ`, by its label."""
        here = [x for x in self._parts.terms(self._primary, order) if x.position == self._delta]
        singular: dict[str, int] = {}
        # A true pole shows early, and one that cancels costs little at any order.
        for last in sorted({here[-1].level, order} if here else ()):
            for power in range(1, max(x.power for x in here) + 1):
                for start, block in zip(self._starts, self.levels(-power, last), strict=True):
                    if non_zero := [
                        m for m, level in enumerate(block) if not self._vanishes(level)
                    ]:
                        singular[start.label] = min(non_zero[0], singular.get(start.label, order))
            if singular:
                break
        return singular


def levels(parameters: Parameters, starts: Sequence[Start], order: int) -> list[Levels]:
    """For each block, the polynomials `level_0 … level_order`.

    With `reduce` they are right only for vectors in `d` dimensions.
    """
    bounds.check("pole order", order)
    blocks = _Blocks(parameters, starts)
    if singular := blocks.singular_levels(order):
        raise pole_error(parameters, singular)
    check_blocks(parameters, starts)
    h = parameters.value(CYLINDER, "h")
    powers = [(base, exponent.subs({"h": h})) for base, exponent in envelope()]
    at_large_delta = power_series(CYLINDER, powers, order)
    return [series_product(series, at_large_delta) for series in blocks.levels(0, order)]
