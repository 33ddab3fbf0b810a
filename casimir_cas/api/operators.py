"""`spin_operators`: the operators and the matrix that give spinning blocks, for people to read."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.algebra.systems import Derivative, LinearSystem
from casimir_cas.api.result import Result
from casimir_cas.cylinder.variables import F1, F2
from casimir_cas.embedding.structures import q_structures, spinning_points
from casimir_cas.emit.document import (
    Combination,
    Document,
    Equation,
    Item,
    Matrix,
    Note,
    Section,
    Symbol,
)
from casimir_cas.emit.printer import plain
from casimir_cas.inputs.paper_basis import Spins
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import RowsLike
from casimir_cas.inputs.representations import read_spins
from casimir_cas.methods.operators.cylinder import on_scalar_block, products
from casimir_cas.methods.operators.matrix import normalising_matrix, require_covered
from casimir_cas.methods.operators.raising import Raising, pair_of, raising

if TYPE_CHECKING:
    import sympy

_DIMENSIONS = ("Delta", "Delta12", "Delta34")


@dataclass(frozen=True)
class SpinOperator:
    """The paper's `𝒟^(q)_s` for one `q`: the product `name` of raising operators, in `r` and `eta`.

    It acts on the scalar `h = g / (4r)^Δ` with `Delta12` and `Delta34` increased by `shifts`.
    """

    name: str
    shifts: tuple[int, int]
    system: LinearSystem = field(repr=False)

    def summands(self, s: int) -> Iterator[tuple[Derivative, RationalFunction]]:
        """The terms of `𝒟_s`. A long coefficient is split by its monomials in the dimensions."""
        for term, value in sorted(self.system.rows[s - 1].items()):
            parts = [
                x * value.field.monomial(zip(_DIMENSIONS, powers, strict=True))
                for powers, x in sorted(value.collect(*_DIMENSIONS).items(), reverse=True)
            ]
            shortest = min([value], parts, key=lambda xs: sum(len(str(x)) for x in xs))
            yield from ((term, x) for x in shortest)

    def as_sympy(self) -> list[sympy.Expr]:
        """The coefficient of each `Q_s`, in the function `h(r, eta, Delta12, Delta34)`."""
        import sympy

        from casimir_cas.algebra.bridge import factored

        r, eta, delta12, delta34 = sympy.symbols("r eta Delta12 Delta34")
        h = sympy.Function("h")(r, eta, delta12 + self.shifts[0], delta34 + self.shifts[1])
        return [
            sympy.Add(*(factored(x) * h.diff((r, t.r), (eta, t.eta)) for t, x in row.items()))
            for row in self.system.rows
        ]

    def _applied(self, *, in_full: bool) -> Iterator[Combination]:
        """Each `𝒟_s` on the scalar block, which carries its shifts, or its arguments `in_full`."""
        a, b = (f"{k:+}" if k else "" for k in self.shifts)
        scalar = Symbol("hhat", indices=self.shifts)
        if in_full:
            scalar = Symbol("hhat", (f"Delta12{a}", f"Delta34{b}"))
        for s in range(1, len(self.system.rows) + 1):
            yield Combination(
                [(x, [replace(scalar, derivatives=(t.r, t.eta))]) for t, x in self.summands(s)]
            )


def _definition(operator: Raising) -> Combination:
    return Combination(
        [
            (weight, [Symbol(f"({x.a}.{x.b})"), Symbol(f"({x.along}.d/d{x.moved})")])
            for weight, x in operator.terms
        ]
    )


@dataclass(frozen=True)
class SpinOperators(Result):
    """`h^(p)_s = Σ_q M_pq 𝒟^(q)_s h`, for the blocks `p` of any symmetric traceless irrep.

    Index or iterate to reach each `𝒟^(q)`. `blocks` labels the rows of `M`.
    """

    spins: Spins
    blocks: tuple[str, ...]
    operators: tuple[SpinOperator, ...]
    weights: tuple[tuple[RationalFunction, ...], ...] = field(repr=False)
    raisings: tuple[Raising, ...] = field(repr=False)

    def __iter__(self) -> Iterator[SpinOperator]:
        return iter(self.operators)

    def __len__(self) -> int:
        return len(self.operators)

    def __getitem__(self, index: int) -> SpinOperator:
        return self.operators[index]

    @property
    def matrix(self) -> sympy.Matrix:
        """`M`, with a row for each block and a column for each operator."""
        import sympy

        from casimir_cas.algebra.bridge import factored

        return sympy.Matrix([[factored(x) for x in row] for row in self.weights])

    @property
    def structures(self) -> tuple[sympy.Expr, ...]:
        """The `Q_s`."""
        from casimir_cas.algebra.bridge import factored

        return tuple(factored(q) for q in q_structures(self.spins))

    def as_sympy(self) -> dict[str, list[sympy.Expr]]:
        """For each block, by its label, the `h_s = g_s / (4r)^Δ` in terms of the scalar `h`."""
        import sympy

        combined = self.matrix * sympy.Matrix([operator.as_sympy() for operator in self])
        return dict(zip(self.blocks, combined.tolist(), strict=True))

    def _document(self) -> Document:
        return Document(
            "Differential operators",
            Parameters.of(self.spins),
            self._body,
            self._record,
            abbreviations={"f1": F1, "f2": F2},
            listing=lambda: (
                "{M, O}, with the scalar block as hhat[r, eta, Delta12, Delta34]",
                [self.weights, [[*x._applied(in_full=True)] for x in self]],
            ),
        )

    def _body(self) -> Iterator[Item]:
        # The paper calls the scalar block h, which is also its name for d/2.
        yield Note(
            "g_s of block p = (4*r)^Delta * sum over q of M[p, q] * O[q, s]",
            r"g^{(p)}_s = (4r)^\Delta\sum_q M_{p,q}\,O_{q,s}",
        )
        yield Note("hhat is the scalar block over (4r)^Delta; indices shift Delta12 and Delta34")
        yield Note(f"the rows of M are the blocks {' '.join(self.blocks)}")
        for s, structure in enumerate(q_structures(self.spins), start=1):
            yield Equation(Symbol(f"Q{s}"), structure)
        yield from (Equation(Symbol(x.name), _definition(x)) for x in self.raisings)
        yield Matrix("M", self.weights)
        for q, operator in enumerate(self, start=1):
            entries = enumerate(operator._applied(in_full=False), start=1)
            equations = [Equation(Symbol("O", indices=(q, s)), x) for s, x in entries]
            yield Section(f"operator {q}: {operator.name}", equations)

    def _record(self) -> dict[str, Any]:
        operators = [
            {
                "name": operator.name,
                "shifts": dict(zip(("delta12", "delta34"), operator.shifts, strict=True)),
                "terms": [
                    {"s": s, "r": term.r, "eta": term.eta, "coefficient": row[term]}
                    for s, row in enumerate(operator.system.rows, start=1)
                    for term in sorted(row)
                ],
            }
            for operator in self
        ]
        rows = zip(self.blocks, self.weights, strict=True)
        return {
            "structures": q_structures(self.spins),
            "embedding": {x.name: plain(_definition(x)) for x in self.raisings},
            "operators": operators,
            "blocks": [{"label": label, "weights": row} for label, row in rows],
        }


def spin_operators(spins: RowsLike) -> SpinOperators:
    """The operators that make the blocks of one or two vectors from scalar blocks.

    They hold for every `d` and `l`, neither of which they contain.

    >>> result = spin_operators((1, 0, 0, 0))
    >>> [(operator.name, operator.shifts) for operator in result]
    [('D11', (1, 0)), ('D12', (-1, 0))]
    >>> result.matrix[0, 0]
    -1/(2*(Delta - 1))
    """
    four = read_spins(spins)
    require_covered(four)
    matrix = normalising_matrix(four)
    operators = (
        SpinOperator(str(x), (x.shifts["Delta12"], x.shifts["Delta34"]), on_scalar_block(x, four))
        for x in products(four)
    )
    return SpinOperators(
        four,
        tuple(block.label for block in matrix),
        tuple(operators),
        tuple(matrix.values()),
        tuple(raising(i, j) for i in spinning_points(four) for j in pair_of(i)),
    )
