"""Reasons to distrust what a solver makes of a problem. Each is one line, for a warning."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

from flint import fmpq

from casimir_cas.bootstrap.identical import external_bound
from casimir_cas.bootstrap.spectrum import Spectrum
from casimir_cas.inputs.correlator import Correlator
from casimir_cas.inputs.reading import as_typed

# With fewer, the blocks' error can show in a bound.
_FEW_DIGITS = 6


def before_blocks(correlator: Correlator, spectrum: Spectrum, degree: int) -> Iterator[str]:
    """The doubts that the request alone gives, with `degree` derivatives."""
    spin, d = correlator.spins[0], cast(fmpq, correlator.d)
    # An irrep with c boxes in its first two columns has a positive dimension for d > c - 1, and a
    # first descendant has one box more. So both are sure of one only if c <= floor(d), that is, if
    # the irrep exists in the integer dimension below. All that scalars exchange do.
    below = int(d.floor())
    if irreps := [x for x in spectrum.irreps if not x.exists_in(below)]:
        yield (
            f"a bound in d = {as_typed(d)} is only a continuation: irreps that do not exist in "
            f"d = {below}, such as ({irreps[0]}), can have states of negative norm"
        )
    # Each index of the operators can act like one more derivative. The factor is a rule of thumb,
    # from the bounds in docs/bootstrap.md. Scalars need fewer spins.
    enough = 2 * max(1, spin) * (degree + 4 * spin)
    if spectrum.max_spin < (enough if spin else degree):
        yield f"a bound may be too strong with spins only up to {spectrum.max_spin}; try {enough}"


def after_blocks(correlator: Correlator, digits: int | None) -> Iterator[str]:
    """The doubts that come from blocks of so many digits."""
    bound = external_bound(correlator)
    margin = cast(fmpq, correlator.operators[0].dimension) - bound
    if digits is None:
        yield "the table does not say how many digits its blocks have; make it again to know"
    elif digits < _FEW_DIGITS:
        yield f"the blocks have only {digits} digits; raise order and poles"
    # At the bound, the equation of motion relates the crossing equations of the operators that it
    # allows. Truncated blocks miss those relations, and the solver can exclude on that error alone.
    elif not correlator.conserved and margin < fmpq(10) ** (2 - digits):
        cure = "give --conserved all" if correlator.spins[0] else "move away from it"
        yield (
            f"an exclusion may be false: external is too close to its unitarity bound {bound} for "
            f"blocks of {digits} digits; {cure}"
        )
