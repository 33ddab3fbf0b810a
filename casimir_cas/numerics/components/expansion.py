"""The radial expansion of the chosen blocks, top by top, in ball arithmetic and to any order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from flint import ctx

from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import quoted
from casimir_cas.methods.casimir import check_blocks
from casimir_cas.methods.fourier import numbers
from casimir_cas.methods.fourier.levels import FourierLevels, check_cost
from casimir_cas.methods.fourier.stepper import Level
from casimir_cas.numerics.components.frame import frame
from casimir_cas.pairs.blocks import BlockChoice, chosen_blocks
from casimir_cas.support import work
from casimir_cas.support.errors import InputError

# A scalar block then starts as z^((Δ-l)/2) zb^((Δ+l)/2).
NORMALIZATION = "lightcone"


def check_options(normalization: str, method: str) -> None:
    """Refuse the options that only the paper's basis has. Its default stands for ours."""
    if normalization not in ("paper", NORMALIZATION):
        raise InputError(
            f"components have only the normalization {NORMALIZATION}, not {quoted(normalization)}"
        )
    if method != "casimir":
        raise InputError(f"components have only the method casimir, not {quoted(method)}")


class ComponentExpansion:
    """The counterpart of `Expansion` for the helicity basis."""

    normalization = NORMALIZATION

    def __init__(
        self,
        parameters: Parameters,
        block: BlockChoice = None,
        normalization: str = "paper",
        method: str = "casimir",
    ) -> None:
        self.parameters, self.components = parameters, frame(parameters).components
        if not parameters.is_numeric():
            raise InputError("values need numbers for d, delta, delta12, delta34 and the irrep")
        check_options(normalization, method)
        self.starts = self.scaled_starts = chosen_blocks(parameters, block)
        self._kept: tuple[tuple[int, object], list[tuple[list[Level], Iterator[Level]]]] | None
        self._kept = None

    def __getstate__(self) -> dict[str, object]:
        """FLINT's polynomials do not pickle, and the levels can be computed again."""
        return self.__dict__ | {"_kept": None}

    def forget(self) -> None:
        """Free the memory of the levels that were kept."""
        self._kept = None

    def only(self, place: int) -> ComponentExpansion:
        return ComponentExpansion(self.parameters, self.starts[place].label)

    def blocks(self, order: int) -> Iterator[list[Level]]:
        """For each block its levels up to `order`, at the working precision.

        They are kept, if they are small, for a higher order or the next point.
        """
        parameters, starts = self.parameters, self.starts
        small = check_cost(parameters, starts, order)
        key, kept = (ctx.prec, FourierLevels.resonances(parameters, order)), self._kept
        self._kept = None
        if kept is None or kept[0] != key:
            levels = FourierLevels(parameters, starts, order)
            check_blocks(parameters, starts)
            kept = key, [([], x) for x in levels.blocks(numbers.balls(parameters))]
        for known, rest in work.progress(kept[1], len(starts), "summing, blocks"):
            missing = max(0, order + 1 - len(known))
            known += work.progress(islice(rest, missing), missing, "summing, levels")
            yield known[: order + 1]
            if not small:
                known.clear()
        self._kept = kept if small else None

    def mapped(self, tops: Mapping[int, Any]) -> Mapping[int, Any]:
        """From a value for each top to one for each component that is not zero."""
        top, components = frame(self.parameters).top, defaultdict(list)
        for s, value in tops.items():
            for place, share in top(s).items():
                components[place].append(value * share)
        return {place: sum(x[1:], x[0]) for place, x in components.items()}
