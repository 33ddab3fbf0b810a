"""The polynomials `level_m = Σ w_s(m, j) · harmonic_s(j)`, for many structures.

A harmonic is a differential operator on `𝒞_j` that is free of `j`. So the sum over `j` comes first,
as in the paper's `W_s`, and each structure's operator acts once per level.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from flint import fmpq

from casimir_cas.algebra.laurent import point
from casimir_cas.algebra.linear import accumulate
from casimir_cas.algebra.rational import RationalFunction, Substitution
from casimir_cas.cylinder.blocks import Levels
from casimir_cas.cylinder.gegenbauer import gegenbauer
from casimir_cas.cylinder.harmonics import harmonic, harmonic_at
from casimir_cas.cylinder.variables import CYLINDER
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.paper_basis import structures
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.recurrence.matrix_values import vanishing_scale
from casimir_cas.recurrence.solver import Solution
from casimir_cas.support import work

Product = tuple[RationalFunction, RationalFunction]


class _Harmonics:
    """The harmonics of `Seeds.MONIC`, at the `h` of these parameters or with `h` a symbol."""

    def __init__(self, parameters: Parameters, h: fmpq | None) -> None:
        self._l, self._structures = parameters.spin, structures(parameters.spins)
        self._number, self._h = h, CYLINDER["h"] if h is None else CYLINDER(h)
        self._at_h = Substitution(CYLINDER, {"h": self._h})
        self._operator = cache(self._find_operator)
        self._scalar = cache(lambda k: gegenbauer(self._l + k, self._h))

    def _find_operator(self, s: int) -> Mapping[tuple[int, ...], RationalFunction]:
        return self._at_h(harmonic(self._structures[s - 1])).collect("D")

    def products(self, solution: Solution, *, monic: bool) -> Iterator[Product]:
        """The terms of the sum over the states of one level."""
        terms = []
        for (s, _, k), w in solution.items():
            structure, j = self._structures[s - 1], self._l + k
            if monic and (scale := vanishing_scale(Irrep(j, structure.tail), self._number)):
                whole = harmonic_at(structure, j, CYLINDER["h"])
                yield CYLINDER(w), self._at_h(whole / CYLINDER(scale))
            else:
                terms.append((s, CYLINDER(w), self._scalar(k)))
        for s, function in accumulate(CYLINDER, terms).items():
            for derivatives in range(function.degree("eta") + 1):
                if weight := self._operator(s).get((derivatives,)):
                    yield weight, function
                function = function.diff("eta")


def summed(
    parameters: Parameters, used: Parameters, solutions: Sequence[Solution], order: int
) -> list[Levels]:
    """The levels of each block, from its `w` in `Seeds.MONIC` or `Seeds.REDUCED` at `used`.

    That may leave `h` or `Δ` a symbol where the `parameters` do not. Then only the poles there keep
    the symbol, and the levels are right only in the limit, which is still to be taken.
    """
    limits = {name: x for name, x in parameters.numbers().items() if name not in used.numbers()}
    regular, singular = _Harmonics(parameters, parameters.h), _Harmonics(parameters, None)

    def level(solution: Solution, m: int) -> RationalFunction:
        finite, infinite = Solution(), Solution()
        for state, w in solution.items():
            if state.m == m:
                for name, number in limits.items():
                    w = point(w.field, name, number).non_vanishing(w)
                (infinite if "h" in limits and "h" in w.variables() else finite)[state] = w
        return CYLINDER.dot(regular.products(finite, monic="h" not in limits)) + CYLINDER.dot(
            singular.products(infinite, monic=False)
        )

    blocks: dict[int, Levels] = defaultdict(list)
    wanted = [(b, m) for b in range(len(solutions)) for m in range(order + 1)]
    for b, m in work.progress(wanted, len(wanted), "summing, levels"):
        blocks[b].append(level(solutions[b], m))
    return list(blocks.values())
