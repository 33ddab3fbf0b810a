"""`pde`: the Casimir equation as PDEs for the `g_s`, the `F_s` or the `W_s`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from casimir_cas.algebra.systems import LinearSystem
from casimir_cas.api.legends import function_legend
from casimir_cas.api.matrix import MatrixPDE, is_matrix_form
from casimir_cas.api.radial import RadialEquations
from casimir_cas.api.result import read_part
from casimir_cas.api.spelling import either_spelling
from casimir_cas.api.symbolic import SymbolicResult
from casimir_cas.cylinder.casimir import f_equations, g_equations
from casimir_cas.cylinder.pde import w_equations
from casimir_cas.cylinder.variables import F1, F2
from casimir_cas.emit.document import Combination, Document, Equation, Item, Symbol, counted
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import NumberLike, RowsLike, read_choice
from casimir_cas.pairs.basis import basis_of
from casimir_cas.recurrence import store
from casimir_cas.support.errors import InputError

if TYPE_CHECKING:
    import sympy


FUNCTIONS = ("g", "F", "W")


@dataclass(frozen=True)
class PDEs(SymbolicResult):
    """One equation per structure, with polynomial coefficients. Each row of `system` vanishes."""

    frame: str
    # The equations at the parameters that are numbers.
    system: LinearSystem = field(repr=False)
    _generic: LinearSystem = field(repr=False, compare=False)

    _PARTS = ("equation",)

    def __len__(self) -> int:
        return len(self.system.rows)

    def as_sympy(self) -> list[sympy.Expr]:
        """The expressions that vanish, in undefined functions such as `W1(r, eta)`."""
        return [*map(self.parameters.expressed_in_sympy, self.system.as_sympy())]

    def _with(self, parameters: Parameters) -> PDEs:
        return _at(parameters, self.frame, self._generic)

    def _chosen(self, choice: Mapping[str, Any]) -> dict[str, Any]:
        return {"s": read_part(choice["equation"], "equation", 1, len(self))}

    def _document(self, s: int | None = None) -> Document:
        rows = {k: row for k, row in enumerate(self.system.rows, start=1) if s in (None, k)}
        unknown = self.system.unknown

        def body() -> Iterator[Item]:
            yield function_legend(self.parameters, unknown, {t.s for x in rows.values() for t in x})
            for k, row in rows.items():
                # Function by function, the highest derivatives first.
                summands = [
                    (row[t], [Symbol(f"{unknown}{t.s}", derivatives=(t.r, t.eta))])
                    for t in sorted(row, key=lambda t: (t.s, -t.r - t.eta, -t.r))
                ]
                yield Equation(None, Combination(summands), f"PDE {k}")

        def record() -> dict[str, Any]:
            equations = [
                {"s": k, "terms": [t._asdict() | {"coefficient": row[t]} for t in sorted(row)]}
                for k, row in rows.items()
            ]
            return {"function": unknown, "equations": equations}

        terms = counted(sum(map(len, rows.values())), "term")
        return Document(
            "Casimir equation",
            self.parameters,
            body,
            record,
            options={"frame": self.frame},
            abbreviations={"f1": F1, "f2": F2},
            summary=lambda: [f"{counted(len(rows), 'PDE')} with {terms}"],
            narrower="select(equation=1)",
        )


def _at(parameters: Parameters, frame: str, generic: LinearSystem) -> PDEs:
    return PDEs(
        parameters,
        frame,
        generic.subs(parameters.substitutions(generic.field)).primitive(),
        generic,
    )


@either_spelling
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
    form: str = "dots",
    group: str | None = None,
    basis: str | None = None,
    sector: RowsLike | None = None,
) -> PDEs | MatrixPDE | RadialEquations:
    """The PDEs for the `g_s`, the `F_s` or the `W_s`. A parameter that is left out stays a symbol.

    Those for `g_s` and `F_s` are the coefficients of `Q_s` and `p_s` in the Casimir equation.
    With `form="matrix"`, one equation holds all the `W_s`, as matrices. The helicity basis has
    only the `W_s(r, j)`, whose equations are ordinary in `r` and shift `j`.
    """
    parameters = Parameters.read(
        spins,
        d=d,
        delta=delta,
        irrep=irrep,
        delta12=delta12,
        delta34=delta34,
        group=group,
        basis=basis,
        sector=sector,
    )
    function = read_choice(function, "function", FUNCTIONS)
    if function != "W" and parameters.basis != "paper":
        raise InputError(
            f"the {function}_s need the paper's basis; the helicity basis has only --function W"
        )
    if is_matrix_form(form, frame):
        if function != "W":
            raise InputError(f"the matrix form is for the W_s; the {function}_s need --form dots")
        return MatrixPDE(parameters)
    if parameters.basis != "paper":
        return RadialEquations(parameters, *store.with_low_relations(basis_of(parameters), frame))
    if function == "g":
        if frame != "paper":
            raise InputError("the g_s do not depend on the frame; the short frame has F_s and W_s")
        system = g_equations(parameters.spins).cleared()
    else:
        system = (f_equations if function == "F" else w_equations)(parameters.spins, frame)
    return _at(parameters, frame, system)
