"""Derivatives of blocks at the crossing point, as rational functions of `Δ`.

The recursion in `Δ` runs on the diagonal `z = zb` only (`residues`, `diagonal`). Its partial
fractions become polynomials (`numerators`), and the Casimir equation gives the derivatives across
the diagonal (`transverse`).
"""

from casimir_cas.tables.build import table
from casimir_cas.tables.result import Table, load_table

__all__ = ["Table", "load_table", "table"]
