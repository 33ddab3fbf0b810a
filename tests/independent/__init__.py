"""Checks on conformal blocks that share no code, and no derivation, with the package they test.

Nothing here imports `casimir_cas`. Blocks come in as text, the way `casimir series` prints them,
or in the helicity basis as the JSON of `casimir coefficients`.
"""

from .casimir import first_failure, solves_casimir
from .counting import rank, three_point_count

__all__ = ["first_failure", "rank", "solves_casimir", "three_point_count"]
