"""`form="matrix"`: the recurrence and the Casimir equation, for matrices of the `w_s`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.api.coefficients import Coefficients, read_order, solved
from casimir_cas.api.helicity_page import HelicityPage
from casimir_cas.api.matrix_page import MatrixPage, paragraph
from casimir_cas.api.pair_matrices import irrep_name, printed_name
from casimir_cas.api.paper_page import PaperPage
from casimir_cas.api.symbolic import SymbolicResult
from casimir_cas.cylinder.frames import FRAMES
from casimir_cas.cylinder.variables import F1, F2
from casimir_cas.emit.document import Combination, Document, Equation, Item, Section, Symbol
from casimir_cas.emit.python.helicity import HelicityModule
from casimir_cas.emit.python.matrix import MatrixModule, PaperModule
from casimir_cas.inputs.limits import with_limits
from casimir_cas.inputs.paper_basis import AnyStructure
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import NumberLike, RowsLike, read_choice
from casimir_cas.pairs.basis import basis_of
from casimir_cas.pairs.blocks import BlockChoice
from casimir_cas.recurrence.matrix import (
    CASIMIR,
    FORMULA,
    V_OPERATORS,
    Formula,
    OperatorSum,
    Term,
    closed_form,
    formula_for,
)
from casimir_cas.support import files
from casimir_cas.support.errors import InputError

if TYPE_CHECKING:
    import sympy

_VALUES = field(*FORMULA.names, "Delta", "l", "r", "eta")

# The paper's basis lists its matrices, and the helicity basis states closed forms.
_PAGES: Mapping[str, type[MatrixPage]] = {"paper": PaperPage, "helicity": HelicityPage}
_MODULES: Mapping[str, type[MatrixModule]] = {"paper": PaperModule, "helicity": HelicityModule}


def is_matrix_form(form: str, frame: str) -> bool:
    """Read the two options, which are not independent."""
    read_choice(frame, "frame", FRAMES)
    if (matrix := read_choice(form, "form", ("dots", "matrix")) == "matrix") and frame != "paper":
        raise InputError(
            f"the matrix form is in the paper's frame; the {frame} frame has only dots"
        )
    return matrix


@dataclass(frozen=True)
class _MatrixForm(SymbolicResult):
    """A formula in operators, with the matrices that they multiply by."""

    frame = "paper"

    @property
    def spins(self) -> tuple[int | str, ...]:
        return self.parameters.correlator.typed

    @property
    def structures(self) -> tuple[AnyStructure, ...]:
        """What each `w_s` multiplies."""
        return basis_of(self.parameters).structures

    @property
    def _formula(self) -> Formula:
        return CASIMIR

    @cached_property
    def _page(self) -> MatrixPage:
        return _PAGES[self.parameters.basis](self.parameters, self._formula)

    @property
    def notes(self) -> tuple[str, ...]:
        """Plain-text statements of any limit, one line each."""
        return self._page.notes

    def matrices(
        self, irrep: RowsLike = "j", *, sector: RowsLike | None = None
    ) -> dict[str, sympy.Basic]:
        """The matrices and weights of one family of irreps, such as `"j,1"`, by name.

        If several sectors have the family, name one by its number or its two total spins.

        >>> import casimir_cas
        >>> named = casimir_cas.derive((1, 0, 1, 0), form="matrix").matrices("j,1")
        >>> named["N(-2)"].shape, named["K'"], named["xi(-2)"]
        ((2, 1), Matrix([[1]]), 2*(h - 1)/(j*(2*h + j - 2)))
        """
        rows = irrep.replace("j", "l") if isinstance(irrep, str) else irrep
        request = self.parameters.bare()
        if sector is not None:
            request = request.in_basis(request.basis, sector)
        if (family := request.updated(irrep=rows).exchanged).l is not None:
            raise InputError('the matrices are functions of j, so name a family such as "j,1"')
        chosen, *others = (x for x in basis_of(request).sectors if family.tail in x.tails)
        if others:
            raise InputError(
                f"{len(others) + 1} sectors have the family {irrep_name(family.tail)}; name one, "
                f"as in sector={chosen.number}"
            )
        page = self._page
        if self.parameters.sector not in (None, chosen.number):
            raise InputError(f"sector is already {self.parameters.sector}, not {chosen.number}")
        named = page.as_sympy(chosen, family.tail)
        return {name: page.printed.expressed_in_sympy(x) for name, x in named.items()}

    def _valued(self, x: RationalFunction) -> RationalFunction:
        given = self._page.printed
        values = given.substitutions(_VALUES)
        if given.delta is not None:
            values["E"] = values["Delta"] + _VALUES["m"]
        return given.expressed(_VALUES(x).subs(values))

    def select(self, **choice: Any) -> NoReturn:
        raise InputError(
            f"the matrix form is one formula, with no {' or '.join(choice) or 'part'} to select; "
            "those belong to --form dots"
        )

    def _equations(self) -> Iterator[Item]:
        raise NotImplementedError

    def _more_rules(self) -> str:
        return ""

    def _symbols(self) -> str:
        text = f"Here h is half the dimension, and {self._page.OMEGA}."
        if self.parameters.irrep is None and "c" in self._formula.leading.variables():
            text += " The eigenvalue c is Delta*(Delta-2*h) plus the Omega of the exchanged irrep."
        elif self.parameters.irrep is not None and self.parameters.irrep.l is None:
            text += " The first row of the exchanged irrep is l."
        return text

    def _framed(self, title: str, section: str, own: Callable[[], dict[str, Any]]) -> Document:
        """The document that starts with the equations, or with their `own` fields."""

        def body() -> Iterator[Item]:
            yield from map(paragraph, self.notes)
            yield Section(section, [*self._equations()])
            yield from self._page.items(self._more_rules())

        def record() -> dict[str, Any]:
            return {"notes": self.notes} | own() | self._page.record()

        def summary() -> list[str]:
            count = len(basis_of(self.parameters).numbers)
            return [f"one formula, with matrices for {count:,} structures"]

        return Document(
            title,
            self.parameters,
            body,
            record,
            options={"frame": self.frame, "form": "matrix"},
            listing=lambda: ("rules, with the keys of the JSON", record()),
            summary=summary,
            narrower="matrices('j')",
        )


def _operator(term: Term) -> list[Symbol]:
    return [] if term.operator == "1" else [Symbol(printed_name(term.operator))]


def _level(name: str, back: int = 0) -> Symbol:
    return Symbol(printed_name(name), (f"m-{back}" if back else "m",))


@dataclass(frozen=True)
class MatrixRecurrence(_MatrixForm):
    """The recurrence as a few sequences of matrices. The last is that of the `w_s(m, j)`."""

    @property
    def infinite(self) -> tuple[str, ...]:
        """`("Delta",)` in the limit of large `Δ`."""
        return self.parameters.infinite

    @property
    def _formula(self) -> Formula:
        return formula_for(self.infinite).subs(self.parameters.differences(FORMULA))

    @property
    def _limit_notes(self) -> tuple[str, ...]:
        return tuple(f"limit: {name} -> inf" for name in self.infinite)

    @property
    def notes(self) -> tuple[str, ...]:
        return *self._limit_notes, *super().notes

    def _with(self, parameters: Parameters) -> MatrixRecurrence:
        return MatrixRecurrence(parameters).limit()

    def limit(self, **limits: NumberLike) -> MatrixRecurrence:
        """As `Recurrence.limit`, but only `Delta` can be infinite.

        >>> import casimir_cas
        >>> large = casimir_cas.derive((0, 0, 0, 0), form="matrix").limit(Delta="inf")
        >>> large.as_sympy()[-1]
        -2*m*w(m) - 2*T(m) - Z(m)
        """
        request = with_limits(self.parameters, limits)
        lacking = [f"{name} -> inf" for name in request.infinite if name != "Delta"]
        if lacking := lacking + [f"Delta34 = {'-' * (request.tie < 0)}Delta12"] * abs(request.tie):
            raise InputError(
                f"the matrix form takes values and Delta -> inf; the limit {lacking[0]} needs "
                "--form dots"
            )
        return MatrixRecurrence(request)

    def solve(self, order: int, *, block: BlockChoice = None) -> Coefficients:
        """The `w_s(m, j)` up to level `order`, for each block of the irrep or for one."""
        return solved(self.parameters, self.frame, read_order(order), block)

    def _module(self) -> MatrixModule:
        return _MODULES[self.parameters.basis](self.parameters, self.frame, self._limit_notes)

    def write(self, path: str | Path) -> Path:
        """Write the recurrence as a Python module that needs only the standard library."""
        files.write_sealed(Path(path), self._module().text())
        return Path(path)

    def diagram(self) -> NoReturn:
        raise InputError("the matrix form has no dots to draw; a diagram needs form='dots'")

    def _more_rules(self) -> str:
        resonance = """If, at the values wanted, the factor that multiplies w(m) vanishes at an
            irrep that was reached, even with a matrix of zeros, then keep Delta a symbol, and take
            its limit last of all."""
        return "" if self.infinite else resonance

    def _sequences(self) -> Mapping[str, list[tuple[RationalFunction, Term]]]:
        """The terms with their coefficients at the parameters, in which `E` is `Δ + m`."""
        return {
            name: [(y, x) for x in terms if (y := self._valued(x.at_level))]
            for name, terms in self._formula.sequences.items()
        }

    def _divisor(self, name: str) -> RationalFunction:
        return self._valued(self._formula.leading) if name == "w" else _VALUES.one

    def as_sympy(self) -> list[sympy.Expr]:
        """For each sequence, the sum that vanishes. Operators are undefined functions too."""
        import sympy

        from casimir_cas.algebra.bridge import factored

        m = sympy.Symbol("m")

        def image(x: Term) -> sympy.Expr:
            level = sympy.Function(x.source)(m - x.power)
            return level if x.operator == "1" else sympy.Function(x.operator)(level)

        return [
            factored(self._divisor(name)) * sympy.Function(name)(m)
            - sympy.Add(*(factored(y) * image(x) for y, x in terms))
            for name, terms in self._sequences().items()
        ]

    def _equations(self) -> Iterator[Item]:
        yield paragraph(
            """At each level m and irrep lambda, whose first row is j, the w_s(m, j) form a matrix
            w(m). It has a row p for each coupling of operators 1 and 2, and a column q for each of
            3 and 4. The other sequences are matrices of the same kind. All vanish for m < 1, except
            that w(0) has a single 1, at the exchanged irrep, which picks the block. At each later
            level, find in this order, for every irrep:"""
        )
        for name, terms in self._sequences().items():
            # The divisor reads best with the sign that E² has in the Casimir.
            sign = -1 if name == "w" else 1
            summands = [(sign * y, [*_operator(x), _level(x.source, x.power)]) for y, x in terms]
            left = Combination([(sign * self._divisor(name), [_level(name)])])
            yield Equation(left, Combination(summands))
        yield paragraph(self._symbols())

    def _document(self) -> Document:
        def own() -> dict[str, Any]:
            sequences = [
                {
                    "name": name,
                    "divisor": self._divisor(name),
                    "terms": [
                        {"coefficient": y, "operator": x.operator, "of": x.source, "m": -x.power}
                        for y, x in terms
                    ],
                }
                for name, terms in self._sequences().items()
            ]
            return {"infinite": self.infinite, "sequences": sequences}

        return self._framed("Recurrence", "the levels", own)


@dataclass(frozen=True)
class MatrixPDE(_MatrixForm):
    """The Casimir equation as one formula, for the whole block `G` on the cylinder."""

    def _terms(self, of: OperatorSum | None = None) -> OperatorSum:
        return {key: y for key, x in (of or closed_form()).items() if (y := self._valued(x))}

    def _definitions(self) -> dict[str, OperatorSum]:
        return {name: self._terms(x) for name, x in V_OPERATORS.items()}

    def as_sympy(self) -> list[sympy.Expr]:
        """The one expression that vanishes. `G(r, eta)` and the operators are undefined."""
        import sympy

        from casimir_cas.algebra.bridge import factored

        r, eta = sympy.symbols("r eta")

        def image(operators: tuple[str, ...]) -> sympy.Expr:
            f = sympy.Function("G")(r, eta)
            for name in operators:
                f = f.diff(r) if name == "D" else sympy.Function(name)(f)
            return f

        return [sympy.Add(*(factored(x) * image(key) for key, x in self._terms().items()))]

    def _equations(self) -> Iterator[Item]:
        def powers(key: tuple[str, ...]) -> list[tuple[str, int]]:
            return [(printed_name(x), key.count(x)) for x in dict.fromkeys(key) if x != "D"]

        yield paragraph(
            """The block G is a sum of harmonics. At each irrep lambda, whose first row is j, their
            coefficients form a matrix w, which depends on r. It has a row p for each coupling of
            operators 1 and 2, and a column q for each of 3 and 4. On these matrices eta is an
            operator, and Omega is a number for each irrep. Factors act from right to left."""
        )
        summands: list[tuple[RationalFunction, list[Symbol | tuple[str, int]]]] = [
            (x, [*powers(key), Symbol("G", derivatives=(key.count("D"), 0))])
            for key, x in self._terms().items()
        ]
        yield Equation(None, Combination(summands))
        for name, terms in self._definitions().items():
            yield Equation(Symbol(name), Combination([(x, powers(k)) for k, x in terms.items()]))
        yield paragraph(self._symbols())

    def _document(self) -> Document:
        def listed(terms: OperatorSum) -> list[dict[str, Any]]:
            return [{"coefficient": x, "operators": key} for key, x in terms.items()]

        def own() -> dict[str, Any]:
            definitions = {name: listed(x) for name, x in self._definitions().items()}
            return {"terms": listed(self._terms()), "definitions": definitions}

        document = self._framed("Casimir equation", "the equation", own)
        return replace(document, abbreviations={"f1": F1, "f2": F2})
