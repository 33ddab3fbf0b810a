"""The geometry behind the PDEs, as SymPy expressions for people to read."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import sympy

from casimir_cas.algebra.bridge import expanded, factored
from casimir_cas.algebra.systems import Derivative, LinearSystem
from casimir_cas.cylinder import ansatz, section
from casimir_cas.cylinder.casimir import g_equations
from casimir_cas.cylinder.frames import FRAMES
from casimir_cas.cylinder.harmonics import f_from_w, harmonic
from casimir_cas.cylinder.variables import CYLINDER, F1, F2, monomials
from casimir_cas.embedding.structures import invariants, q_structures, spinning_points
from casimir_cas.inputs.paper_basis import Spins, structures
from casimir_cas.inputs.reading import NumberLike, RowsLike, read_choice
from casimir_cas.inputs.representations import read_spins
from casimir_cas.support.work import progress


@dataclass(frozen=True)
class EmbeddingSpace:
    """The conformal structures for four spins.

    `invariants` gives each `V` and `H` in the symbols `P12 = -2 P1·P2`, `P1Z2 = P1·Z2` and
    `Z1Z2 = Z1·Z2`. `structures` are the `Q_s`. `casimir[s - 1]` is the Casimir acting on `Q_s`,
    with the paper's prefactor put on before and taken off after.
    """

    spins: Spins
    invariants: dict[sympy.Symbol, sympy.Expr] = field(repr=False)
    structures: tuple[sympy.Expr, ...]

    @cached_property
    def casimir(self) -> tuple[sympy.Expr, ...]:
        rows, numbers = (
            g_equations(self.spins).subs({"c": 0}).rows,
            range(1, len(self.structures) + 1),
        )
        pairs = list(zip(rows, self.structures, strict=True))
        return tuple(
            sympy.Add(*(factored(x) * q for row, q in pairs if (x := row.get(Derivative(s, 0, 0)))))
            for s in progress(numbers, len(numbers), "factoring, structures")
        )

    def apply_casimir(
        self,
        function: sympy.Expr,
        *,
        prefactor: bool = True,
        d: NumberLike = None,
        delta12: NumberLike = None,
        delta34: NumberLike = None,
    ) -> sympy.Expr:
        """`C(K function) / K` with the paper's prefactor `K`; `prefactor=False` makes `K` one.

            K = (P24/P14)^(Δ12/2) (P14/P13)^(Δ34/2) / (P12^((Δ1+Δ2)/2) P34^((Δ3+Δ4)/2))

        So a block `Σ g_s Q_s` gives `c` times itself. The function may hold the `V` and `H`, the
        dot products of `invariants`, and one pair of cross ratios: `u, v` or `z, zb` or `r, eta`.
        Symbols are known by name. A parameter is a number or an expression. The result is not
        simplified.

        >>> u, a = sympy.symbols("u a")
        >>> image = embedding_space((0, 0, 0, 0)).apply_casimir(u**a, d=4, delta12=0, delta34=0)
        >>> sympy.factor(image.subs("v", 1) / u**a)
        -2*a*(a*u - 2*a + 4)
        """
        given = {"d": d, "delta12": delta12, "delta34": delta34}
        return ansatz.in_embedding_space(self.spins, function, prefactor, given)


def embedding_space(spins: RowsLike) -> EmbeddingSpace:
    """Stage 1: `V`, `H`, the `Q_s` and the Casimir on them. `pde(spins, "g")` gives the PDEs.

    >>> embedding_space((1, 0, 0, 0)).structures
    (V1_23, V1_43)
    """
    four = read_spins(spins)
    products = tuple(factored(q) for q in q_structures(four))
    named = invariants(spinning_points(four))
    definitions = {sympy.Symbol(name): x._sympy_() for name, x in named.items()}
    return EmbeddingSpace(four, definitions, products)


@dataclass(frozen=True)
class CylinderMaps:
    """The maps `g_s ↔ F_s ← W_s`. Each holds one expression per `s`.

    `invariants` gives each `V` and `H` on the cylinder, `monomials` the `p_s`, and `harmonics` what
    each `w_s(m, j) r^(Δ+m)` multiplies, in terms of the Gegenbauer polynomial `C(j, eta)`.
    """

    spins: Spins
    invariants: dict[sympy.Symbol, sympy.Expr] = field(repr=False)
    monomials: tuple[sympy.Expr, ...]

    # The rest is made when first read, since for high spins it takes minutes.
    @cached_property
    def harmonics(self) -> tuple[sympy.Expr, ...]:
        j, eta = sympy.symbols("j eta")
        gegenbauer = sympy.Function("C")(j, eta)
        return tuple(
            sympy.Add(*(factored(x) * gegenbauer.diff((eta, k)) for (k,), x in parts.items()))
            for parts in (harmonic(s).collect("D") for s in structures(self.spins))
        )

    def _scaled(self, system: LinearSystem, power: int) -> tuple[sympy.Expr, ...]:
        powers = (expanded(x) ** expanded(CYLINDER(n)) for x, n in section.prefactor(self.spins))
        factor = (sympy.Mul(*powers) / 4 ** sympy.Symbol("Delta")) ** power
        return tuple(factor * row for row in system.as_sympy())

    @cached_property
    def g_from_f(self) -> tuple[sympy.Expr, ...]:
        return self._scaled(section.g_from_f(self.spins), -1)

    @cached_property
    def f_from_g(self) -> tuple[sympy.Expr, ...]:
        return self._scaled(section.f_from_g(self.spins), 1)

    @cached_property
    def f_from_w(self) -> tuple[sympy.Expr, ...]:
        return tuple(f_from_w(self.spins).as_sympy())

    def apply_casimir(
        self,
        function: sympy.Expr,
        *,
        frame: str = "paper",
        d: NumberLike = None,
        delta12: NumberLike = None,
        delta34: NumberLike = None,
    ) -> sympy.Expr:
        """The Casimir of `𝒢 = Σ F_s p_s`, which includes `r^Δ` and has no further prefactor.

        The function depends on `r`, `eta` and the dot products in `monomials`, and has degree
        `l_i` in each `z_i`. In the short frame it is that frame's `𝒢`. Symbols and parameters are
        read as in embedding space.
        """
        given = {"d": d, "delta12": delta12, "delta34": delta34}
        frame = read_choice(frame, "frame", FRAMES)
        return ansatz.on_the_cylinder(self.spins, function, frame, given)


def cylinder_maps(spins: RowsLike) -> CylinderMaps:
    """Stage 2: the structures on the cylinder, and the harmonics. `pde` gives the PDEs.

    >>> cylinder_maps((1, 0, 0, 0)).f_from_w[1]
    Derivative(W2(r, eta), eta)
    """
    four = read_spins(spins)
    root = sympy.sqrt(expanded(F1)) * sympy.sqrt(expanded(F2))
    on_cylinder = section.invariants_on_cylinder(spinning_points(four))
    return CylinderMaps(
        four,
        {
            sympy.Symbol(name): factored(x) / root ** (1 if name[0] == "V" else 2)
            for name, x in on_cylinder.items()
            if name[0] in "VH"
        },
        tuple(factored(p) for p in monomials(four)),
    )
