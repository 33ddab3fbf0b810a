"""`gegenbauer_rules`: stages 3 and 4 for a user's own PDEs."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

from casimir_cas.api.coefficients import BlockCoefficients, Coefficients, read_order
from casimir_cas.api.pde import PDEs
from casimir_cas.api.raw import RawRelations
from casimir_cas.api.recurrence import Recurrence
from casimir_cas.api.result import position, read_part
from casimir_cas.api.spelling import either_spelling
from casimir_cas.emit.python.own import own_module
from casimir_cas.inputs.equations import Equations, read_equations
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import NumberLike, RowsLike
from casimir_cas.recurrence.dots import shortened
from casimir_cas.recurrence.own import OwnSystem
from casimir_cas.support import files
from casimir_cas.support.errors import InputError

_NO_LIMITS = "limits are taken only of the Casimir equation; for your own, use SymPy on as_sympy()"


@dataclass(frozen=True)
class OwnCoefficients(Coefficients):
    """Series solutions of a user's equations. That labelled `(s)` starts from `w_s(0, l) = 1`."""

    def limit(self, **limits: NumberLike) -> NoReturn:
        raise InputError(_NO_LIMITS)

    def _with(self, parameters: Parameters) -> NoReturn:
        raise InputError("give the values to the recurrence with subs, and solve it again")


@dataclass(frozen=True, kw_only=True)
class OwnRecurrence(Recurrence):
    """The recurrence of a user's equations."""

    _equations: Equations = field(repr=False)
    _system: OwnSystem = field(repr=False)

    def _with(self, parameters: Parameters) -> Recurrence:
        return _raw_at(self._equations, parameters).disentangle()

    def limit(self, **limits: NumberLike) -> NoReturn:
        raise InputError(_NO_LIMITS)

    def solve(self, order: int, *, block: int | str | None = None) -> Coefficients:
        """The `w_s(m, j)` up to level `order`, for each `s` that a solution can start from."""
        order, starts = read_order(order), self._system.starts()
        if isinstance(block, str):
            starts = [starts[position([f"({s})" for s in starts], block)]]
        elif block is not None:
            starts = [starts[read_part(block, "block", 1, len(starts)) - 1]]
        l, solutions = self.parameters.exchanged.l, self._system.solve(starts, order)
        blocks = tuple(
            BlockCoefficients(f"({s})", l, order, solution, len(self))
            for s, solution in zip(starts, solutions, strict=True)
        )
        return OwnCoefficients(self.parameters, self.frame, order, blocks)

    def write(self, path: str | Path) -> Path:
        files.write_sealed(Path(path), own_module(self._system))
        return Path(path)


@dataclass(frozen=True, kw_only=True)
class OwnRawRelations(RawRelations):
    """The raw relations of a user's equations."""

    _equations: Equations = field(repr=False)
    _system: OwnSystem = field(repr=False)

    def _with(self, parameters: Parameters) -> RawRelations:
        return _raw_at(self._equations, parameters)

    def disentangle(self) -> Recurrence:
        """One relation per `w_s`, with one leading dot; or an `InputError` that says why not."""
        system, equations = self._system, self._equations
        return OwnRecurrence(
            self.parameters, self.frame, system.relations, _equations=equations, _system=system
        )


def _raw(equations: Equations) -> RawRelations:
    system = OwnSystem.of(equations.system, equations.constants, equations.parameters)
    shortest = {s: shortened(terms) for s, terms in system.division.dividends.items()}
    return OwnRawRelations(
        equations.parameters,
        "paper",
        shortest,
        "AR",
        _division=system.division,
        _equations=equations,
        _system=system,
    )


def _numbers(parameters: Parameters) -> dict[str, str]:
    return parameters.without_expressions("your own equations").values()


def _raw_at(equations: Equations, parameters: Parameters) -> RawRelations:
    return _raw(equations.updated(**_numbers(parameters)))


@either_spelling
def gegenbauer_rules(
    equations: Any,
    unknowns: Any = None,
    *,
    d: NumberLike = None,
    delta: NumberLike = None,
    irrep: RowsLike | None = None,
    delta12: NumberLike = None,
    delta34: NumberLike = None,
) -> RawRelations:
    """The raw relations of your own linear PDEs, as `raw_relations` gives those of the Casimir.

    `equations` are SymPy expressions that vanish, or `Eq`s, in as many undefined functions of `r`
    and `eta`; or what `pde` returns. Function number `s` is `Σ w_s(m, j) r^(Δ+m) 𝒞_j(η)`, in the
    order of `unknowns` or else of their names. Give `d` if the equations are for one dimension.

    >>> import sympy
    >>> r, eta, h, k = sympy.symbols("r eta h k")
    >>> f = sympy.Function("f")(r, eta)
    >>> angular = (1 - eta**2) * f.diff(eta, 2) - (2 * h - 1) * eta * f.diff(eta)
    >>> helmholtz = f.diff(r, 2) + (2 * h - 1) / r * f.diff(r) + angular / r**2 + k**2 * f
    >>> gegenbauer_rules(helmholtz, delta=0, irrep=0).disentangle().solve(2)[0].w(1, 2, 0)
    -k**2/(4*h)
    """
    values = {"d": d, "delta": delta, "irrep": irrep, "delta12": delta12, "delta34": delta34}
    built_in: dict[str, str] = {}
    if isinstance(equations, PDEs):
        equations, built_in = equations.as_sympy(), _numbers(equations.parameters)
    return _raw(read_equations(equations, unknowns).updated(**built_in).updated(**values))
