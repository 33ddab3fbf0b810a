"""The radial expansion of the chosen blocks, in ball arithmetic and to any order."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from flint import arb, arb_poly, ctx, fmpq

from casimir_cas.algebra.linear import accumulate
from casimir_cas.cylinder.blocks import warn_if_vanishing
from casimir_cas.cylinder.components import split
from casimir_cas.cylinder.variables import CYLINDER
from casimir_cas.embedding.reduction import Reduction
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import read_choice
from casimir_cas.methods.choice import METHODS
from casimir_cas.methods.continuation import (
    Continuation,
    Weights,
    continued,
    operations,
    resonances,
)
from casimir_cas.numerics.normalization import combined_levels, normalized
from casimir_cas.numerics.scalars import DiagonalSeries
from casimir_cas.numerics.structure_map import exponents, reduction_of
from casimir_cas.pairs.basis import paper
from casimir_cas.pairs.blocks import BlockChoice, Start, chosen_blocks
from casimir_cas.pairs.special import check_extra
from casimir_cas.recurrence.matrix_values import vanishing_scale
from casimir_cas.recurrence.singular import pole_error
from casimir_cas.support import bounds, work
from casimir_cas.support.errors import InputError

# The coefficient F_t(η) of each monomial at one level, by block and t.
BallLevel = list[list[arb_poly]]

# Levels that take fewer bytes than this are kept, for a higher order or the next point.
_KEPT_BYTES = 10**9


def ball_bytes() -> int:
    """The memory of one ball at the working precision, with the allocator's overhead."""
    return ctx.prec // 8 + 100


def product_seconds() -> float:
    """Roughly the time to multiply two balls at the working precision."""
    return 1e-7 + 2e-7 * math.pow(ctx.prec / 1000, 1.55)


@dataclass
class _Kept:
    """The levels found so far at one precision, and the rest to come."""

    precision: int
    rest: Iterator[BallLevel]
    levels: list[BallLevel] = field(default_factory=list)


class Expansion:
    """`𝒢 = Σ_m r^(Δ+m) Σ_t F_t^(m)(η) p_t` for each of the chosen blocks, the `starts`."""

    def __init__(
        self,
        parameters: Parameters,
        block: BlockChoice = None,
        normalization: str = "paper",
        method: str = "casimir",
    ) -> None:
        if not parameters.is_numeric():
            raise InputError("values need numbers for d, delta, delta12, delta34 and the irrep")
        self.parameters = parameters
        self.normalization, self.method = normalization, read_choice(method, "method", METHODS)
        self.starts = chosen_blocks(parameters, block)
        # Each block is a combination of the paper's, with coefficients that may depend on h.
        self._combinations = normalized(normalization, parameters, self.starts)
        vanishing = vanishing_scale(parameters.exchanged, parameters.h)
        if vanishing and normalization == "paper" and not parameters.correlator.reduce:
            warn_if_vanishing(parameters, paper(parameters.spins).blocks(parameters.exchanged))
        self._continuation: Continuation | None = None
        self._kept: _Kept | None = None

    def __getstate__(self) -> dict[str, object]:
        """FLINT's polynomials do not pickle, and the levels can be computed again."""
        return self.__dict__ | {"_continuation": None, "_kept": None}

    def forget(self) -> None:
        """Free the memory of the levels that were kept."""
        self._continuation = self._kept = None

    def only(self, place: int) -> Expansion:
        """That of one block."""
        label = self.starts[place].label
        return Expansion(self.parameters, label, self.normalization, self.method)

    @property
    def scaled_starts(self) -> list[Start]:
        """The blocks that the normalisation multiplies."""
        return [start for combination in self._combinations for start, _ in combination]

    @cached_property
    def reduction(self) -> Reduction:
        return reduction_of(self.parameters)

    @property
    def exponents(self) -> tuple[fmpq, fmpq]:
        """The powers of `f1` and `f2` in the `g_s`."""
        numbers = self.parameters.numbers()
        return exponents(self.parameters.spins, numbers["Delta12"], numbers["Delta34"])

    @property
    def size(self) -> int:
        """The number of functions `F_t` in all the blocks."""
        return len(self.starts) * (len(self.reduction.kept) + len(self.reduction.dropped))

    @cached_property
    def weights(self) -> list[Weights]:
        """Those of each block, in its normalisation."""
        found: list[Weights] = []
        for combination in self._combinations:
            terms = (
                (at, x, CYLINDER(y))
                for start, x in combination
                for at, y in start.weights().items()
            )
            found.append(accumulate(CYLINDER, terms))
        return found

    @property
    def has_diagonal(self) -> bool:
        """Whether the short cut for scalars serves."""
        return not any(self.parameters.spins) and self.method == "casimir"

    def diagonal(self, order: int) -> tuple[DiagonalSeries, list[arb]]:
        """That short cut, and the levels of `g(z, z) / (4r)^Δ` up to `order`."""
        parameters, (start,), (weights,) = self.parameters, self.starts, self.weights
        if (series := DiagonalSeries(parameters, order)).pole is not None:
            raise pole_error(parameters, {start.label: series.pole})
        # 𝒞_l(1) = 1, so the block starts with its weight.
        scale = arb(weights[0, 0].subs({"h": parameters.numbers()["h"]}).number())
        return series, [x * scale for x in series.levels(order)]

    def _by_casimir(self, order: int) -> Iterator[BallLevel]:
        parameters, known = self.parameters, self._continuation
        if known is None or known.resonances != resonances(parameters, order):
            known = continued(parameters, self.starts, order, self.weights)
            for start in self.starts if parameters.correlator.conserved else ():
                check_extra(parameters, start, continued)
            self._continuation = known
        return iter(known)

    def _by_another_method(self, order: int) -> Iterator[BallLevel]:
        blocks = combined_levels(self.parameters, self._combinations, order, self.method)
        for level in zip(*blocks, strict=True):
            yield [list(map(arb_poly, split(self.parameters.spins, x))) for x in level]

    def levels(self, order: int, *, seconds: float = 0, memory: float = 0) -> Iterator[BallLevel]:
        """The levels up to `order`, one at a time, at the working precision.

        `seconds` and `memory` are what the caller will spend on them, and count towards the limits.
        """
        parameters, subject = self.parameters, f"this sum of {order} levels"
        bounds.check_cost(subject, seconds=seconds, memory=memory)
        # Every other power of η is absent, and a zero takes 48 bytes.
        powers = (order + parameters.spin) / 2 + 4
        level_bytes = self.size * powers * (ball_bytes() + 48)
        kept_bytes = order * level_bytes / 2
        keep = kept_bytes < _KEPT_BYTES
        kept, self._kept = self._kept, None
        if self.method != "casimir":
            if kept is None or kept.precision != ctx.prec or len(kept.levels) <= order:
                kept = _Kept(ctx.prec, self._by_another_method(order))
        else:
            # Each operation on a polynomial costs a call, and a short product for each power of η.
            average = (order / 2 + parameters.spin) / 2
            each = 1e-6 + average * (1.5e-7 + ctx.prec * 1e-10)
            seconds += order * len(self.starts) * operations(parameters) * each
            seconds += order * average * (2e-5 + self.size * 8 * product_seconds())
            memory += 50 * level_bytes + keep * kept_bytes + bounds.SETUP_BYTES
            # The rotation Casimir is kept for each number of boxes.
            memory += 10 * (order + parameters.spin) * (self.size / len(self.starts) + 12) ** 2
            bounds.check_cost(subject, seconds=seconds, memory=memory)
            before, rest = self._continuation, self._by_casimir(order)
            if kept is None or kept.precision != ctx.prec or before is not self._continuation:
                kept = _Kept(ctx.prec, rest)
        for m in work.progress(range(order + 1), order + 1, "summing, levels"):
            level = kept.levels[m] if m < len(kept.levels) else next(kept.rest)
            if keep and m == len(kept.levels):
                kept.levels.append(level)
            yield level
        self._kept = kept if keep else None
