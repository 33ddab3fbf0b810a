"""The Casimir equation on the cylinder."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

from casimir_cas.algebra.differential import PowerProduct, SecondOrderOperator
from casimir_cas.algebra.systems import RADIAL, LinearSystem, restrict
from casimir_cas.cylinder import frames, section
from casimir_cas.cylinder.section import JOINT
from casimir_cas.cylinder.variables import CYLINDER, monomials, polarisations
from casimir_cas.embedding.casimir import embedding_casimir
from casimir_cas.embedding.structures import EMBEDDING, q_structures, spinning_points
from casimir_cas.inputs.paper_basis import Spins, count_structures
from casimir_cas.support import bounds


def _inverse(prefactor: PowerProduct) -> PowerProduct:
    return [(base, -exponent) for base, exponent in prefactor]


def _minus_eigenvalue(operator: SecondOrderOperator) -> SecondOrderOperator:
    return replace(operator, potential=operator.potential - operator.field["c"])


@cache
def cylinder_casimir(spins: Spins, frame: str) -> SecondOrderOperator:
    """`C` acting on the function that the frame expands in harmonics."""
    points = spinning_points(spins)
    variables = (*RADIAL, *polarisations(points))
    if frame == "short":
        rotated = {name: CYLINDER[name] for name in RADIAL} | frames.rotation(points, -1)
        operator = cylinder_casimir(spins, "paper").pulled_back(rotated, variables)
        return operator.conjugated(_inverse(frames.short_prefactor(spins, -1)))
    old = {name: JOINT(x) for name, x in section.invariants_on_cylinder(points).items()}
    operator = embedding_casimir(points).over(JOINT).pulled_back(old, variables).over(CYLINDER)
    return operator.conjugated(_inverse(section.prefactor(spins)))


@cache
def g_equations(spins: Spins) -> LinearSystem:
    """The coefficient of each `Q_s` in `(C - c) Σ g_s Q_s`."""
    operator = embedding_casimir(spinning_points(spins))
    ratios = {name: EMBEDDING(x) for name, x in section.invariants_on_cylinder(()).items()}
    unchanged = {name: EMBEDDING[name] for name in operator.variables if name not in ratios}
    radial = operator.pulled_back(ratios | unchanged, (*RADIAL, *unchanged))
    return restrict(_minus_eigenvalue(radial), q_structures(spins), "g")


@cache
def f_equations(spins: Spins, frame: str) -> LinearSystem:
    """The coefficient of each `p_s` in `(C - c) Σ F_s p_s`, times the least common denominator."""
    bounds.check("cross-ratio structures", count_structures(spins)[0])
    operator = _minus_eigenvalue(cylinder_casimir(spins, frame))
    return restrict(operator, monomials(spins), "F").cleared(jointly=True)
