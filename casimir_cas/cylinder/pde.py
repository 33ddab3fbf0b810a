"""The Casimir equation as a system of PDEs, for the `g_s`, the `F_s` or the `W_s`."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cache
from itertools import combinations
from typing import TYPE_CHECKING

from casimir_cas.algebra.systems import LinearSystem
from casimir_cas.cylinder.casimir import f_equations, g_equations
from casimir_cas.cylinder.frames import FRAMES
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
from casimir_cas.display import Displayed
from casimir_cas.embedding.structures import spinning_points
from casimir_cas.errors import InputError
from casimir_cas.parameters import Parameters
from casimir_cas.reading import NumberLike, RowsLike, read_choice
from casimir_cas.spins import Spins

if TYPE_CHECKING:
    import sympy

FUNCTIONS = ("g", "F", "W")


@dataclass(frozen=True)
class PDEs(Displayed):
    """One equation per structure, with polynomial coefficients. Each row of `system` vanishes."""

    parameters: Parameters
    frame: str
    system: LinearSystem = field(repr=False)

    def __len__(self) -> int:
        return len(self.system.rows)

    def as_sympy(self) -> list[sympy.Expr]:
        """The expressions that vanish, in undefined functions such as `W1(r, eta)`."""
        return self.system.as_sympy()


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
    return (_tangent_components(spins) @ f_equations(spins, frame)) @ f_from_w(spins)


def pde(
    spins: RowsLike,
    function: str = "W",
    *,
    d: NumberLike = None,
    delta: NumberLike = None,
    irrep: RowsLike | None = None,
    delta12: NumberLike = None,
    delta34: NumberLike = None,
    frame: str = "paper",
) -> PDEs:
    """The PDEs for the `g_s`, the `F_s` or the `W_s`. A parameter that is left out stays a symbol.

    Those for `g_s` and `F_s` are the coefficients of `Q_s` and `p_s` in the Casimir equation.
    """
    parameters = Parameters.read(
        spins, d=d, delta=delta, irrep=irrep, delta12=delta12, delta34=delta34
    )
    function, frame = (
        read_choice(function, "function", FUNCTIONS),
        read_choice(frame, "frame", FRAMES),
    )
    if function == "g":
        if frame != "paper":
            raise InputError("the g_s do not depend on the frame; the short frame has F_s and W_s")
        system = g_equations(parameters.spins).cleared()
    else:
        system = (f_equations if function == "F" else w_equations)(parameters.spins, frame)
    return PDEs(parameters, frame, system.subs(parameters.substitutions(system.field)).primitive())
