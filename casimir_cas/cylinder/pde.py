"""The Casimir equation as a system of PDEs, for the `g_s`, the `F_s` or the `W_s`."""

from __future__ import annotations

from functools import cache
from itertools import combinations

from casimir_cas.algebra.systems import LinearSystem
from casimir_cas.cylinder.casimir import f_equations
from casimir_cas.cylinder.harmonics import f_from_w
from casimir_cas.cylinder.section import change_of_basis
from casimir_cas.cylinder.variables import (
    CYLINDER,
    directions,
    dot,
    dot_name,
    monomials,
    polarisations,
)
from casimir_cas.embedding.structures import spinning_points
from casimir_cas.inputs.paper_basis import Spins, spins_text, structures
from casimir_cas.support import bounds, costs


def _tangent_components(spins: Spins) -> LinearSystem:
    """The components of `Σ F_s p_s` once each `z_i` is split along and across its own direction.

    The paper's simplified system for one vector is this choice. It has the fewest derivatives.
    """
    points, eta = spinning_points(spins), CYLINDER["eta"]
    images = {name: CYLINDER[name] for name in polarisations(points)}
    normal, tangent = {}, {}
    for i in points:
        own, other = directions(i)
        normal[i], tangent[i] = dot(f"z{i}", own), dot(f"z{i}", other)
        images[dot_name(f"z{i}", other)] += eta * normal[i]
    for i, j in combinations(points, 2):
        mixed = tangent[i] * normal[j] + normal[i] * tangent[j] + eta * normal[i] * normal[j]
        images[f"z{i}z{j}"] += normal[i] * normal[j] if directions(i) == directions(j) else mixed
    basis = monomials(spins)
    return change_of_basis(basis, images, basis, polarisations(points), "F")


@cache
def w_equations(spins: Spins, frame: str) -> LinearSystem:
    subject = f"deriving a PDE for each structure of {spins_text(spins)}"
    bounds.check_dots(subject, len(structures(spins)), costs.PDES)
    return (_tangent_components(spins) @ f_equations(spins, frame)) @ f_from_w(spins)
