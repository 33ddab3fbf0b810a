"""A block as its levels, and the warning for one that is zero."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.harmonics import harmonic_at
from casimir_cas.cylinder.variables import CYLINDER
from casimir_cas.inputs.paper_basis import Structure
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.support.errors import VanishingBlockWarning


def warn_if_vanishing(parameters: Parameters, starts: Sequence[Structure]) -> None:
    """Warn when the normalisation of the seed vanishes, as for `(1,1)` in `d = 2`."""
    h = parameters.value(CYLINDER, "h")
    if not harmonic_at(starts[0], parameters.spin, h):
        warnings.warn(
            f"the harmonic of ({parameters.exchanged}) vanishes in d = {2 * h}, so its blocks "
            "are zero; --reduce, or the normalization 'monic', gives non-zero ones",
            VanishingBlockWarning,
            stacklevel=3,
        )


# `level_0 … level_order` of one block's 𝒢, in the `CYLINDER` field.
Levels = list[RationalFunction]
