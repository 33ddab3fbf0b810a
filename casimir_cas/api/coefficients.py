"""The coefficients `w_s(m, j)` of the radial expansion."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from flint import fmpq

from casimir_cas.api.helicity_legend import helicity_record
from casimir_cas.api.legends import block_legend, coupling_notes, other_notes
from casimir_cas.api.result import BlockCollection, read_part, read_triple
from casimir_cas.api.spelling import either_spelling
from casimir_cas.api.symbolic import SymbolicResult
from casimir_cas.cylinder.frames import FRAMES
from casimir_cas.emit.document import Document, Equation, Item, Section, Symbol, counted
from casimir_cas.inputs.constraints import SymmetriesLike
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.limits import with_limits
from casimir_cas.inputs.paper_basis import AnyStructure, structures
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import (
    NumberLike,
    RowsLike,
    plain,
    quoted,
    read_choice,
    read_count,
    read_index,
    read_integer,
    read_number,
)
from casimir_cas.methods.casimir import check_blocks
from casimir_cas.pairs.basis import basis_of
from casimir_cas.pairs.blocks import (
    BlockChoice,
    Start,
    chosen_blocks,
    chosen_structures,
    same_choice,
)
from casimir_cas.recurrence.coefficients import solve, solve_dots
from casimir_cas.recurrence.matrix import CASIMIR
from casimir_cas.recurrence.matrix_solver import check_cost
from casimir_cas.recurrence.matrix_values import vanishing_scale
from casimir_cas.recurrence.solver import PARAMETERS, Solution, State, spin_text
from casimir_cas.support import bounds
from casimir_cas.support.errors import InputError

if TYPE_CHECKING:
    import sympy

    from casimir_cas.api.diagram import Diagram

_LARGE_DELTA = ("limit: Delta -> inf",)


def _offset(j: NumberLike, l: int | Fraction) -> int:
    """`j - l`, which is whole."""
    if isinstance(l, int):
        return read_integer(j, "j") - l
    if (number := read_number(j, "j")).q != 2:
        raise InputError(f"j must be a half-integer such as {l}, not {quoted(j)}")
    return int(number - read_number(l, "l"))


@dataclass(frozen=True)
class BlockCoefficients:
    """The non-zero coefficients of one block."""

    label: str
    # A half-integer is a `Fraction`.
    l: int | Fraction | None
    order: int
    values: Solution = field(repr=False)
    # The largest s.
    size: int

    def w(self, s: int, m: int, j: NumberLike) -> sympy.Expr:
        """`w_s(m, j)`, factored. When `l` is a symbol, so is `j`: `"l+1"`, or the same in SymPy."""
        from casimir_cas.algebra.bridge import factored

        if (m := read_count(m, "the level")) > self.order:
            raise InputError(f"level {m} is past the order, {self.order}")
        if self.l is not None:
            k = _offset(j, self.l)
        elif match := re.fullmatch(r"l([+-][0-9]{1,9})?", plain(str(j)).replace(" ", "")):
            k = int(match[1] or 0)
        else:
            raise InputError(f"l is a symbol, so j must be such as l or l+1, not {quoted(j)}")
        return factored(self.values.get(State(read_index(s, self.size), m, k), PARAMETERS.zero))

    def as_sympy(self) -> dict[tuple[int, int, sympy.Expr], sympy.Expr]:
        """`{(s, m, j): w_s(m, j)}`."""
        import sympy

        l = sympy.Symbol("l") if self.l is None else self.l
        l = sympy.Rational(l) if isinstance(l, Fraction) else l
        return {(s, m, l + k): self.w(s, m, l + k) for s, m, k in self.values}


@dataclass(frozen=True)
class Coefficients(SymbolicResult, BlockCollection[BlockCoefficients]):
    """The coefficients of the blocks of one irrep. Index or iterate to reach each block."""

    frame: str
    order: int
    blocks: tuple[BlockCoefficients, ...]
    # Plain-text statements of any limit and rescaling, one line each.
    notes: tuple[str, ...] = ()

    _PARTS = ("coefficient", "level")

    @property
    def infinite(self) -> tuple[str, ...]:
        """The parameters that have gone to infinity, in order."""
        return self.parameters.infinite

    @property
    def tie(self) -> int:
        """±1 if `Δ34` has been set to `±Δ12`, and otherwise 0."""
        return self.parameters.tie

    def limit(self, **limits: NumberLike) -> Coefficients:
        """The coefficients in a limit. It takes what `Recurrence.limit` does, and rescales alike.

        >>> coefficients((0, 0, 0, 0), 2, irrep=0).limit(Delta="inf", d=3)[0].w(1, 2, 2)
        4/3
        """
        return self._with(with_limits(self.parameters, limits))

    def _with(self, parameters: Parameters) -> Coefficients:
        # Most uses of coefficients take no limit, and need not load the code for one.
        from casimir_cas.limits.coefficients import is_substitution, limit_of_solutions

        before, after = self.parameters, parameters
        # Constraints can allow other couplings at special values, so their blocks are found anew.
        anew = before.correlator.is_constrained or (
            after.infinite == ("Delta",) and not before.infinite
        )
        if not (anew or before.expressions) and is_substitution(before, after):
            starts = [chosen_structures(self.parameters, label)[0] for label in self.labels]
            given = [block.values for block in self]
            solutions, notes = limit_of_solutions(before, after, self.frame, starts, given)
            return collected(after, self.frame, self.order, starts, solutions, notes or self.notes)
        return solved(after, self.frame, self.order, same_choice(before, self.labels, after))

    def as_sympy(self) -> dict[str, dict[tuple[int, int, sympy.Expr], sympy.Expr]]:
        """`{(s, m, j): w_s(m, j)}` for each block, by its label."""
        return {block.label: block.as_sympy() for block in self}

    def diagram(self) -> Diagram:
        """The support of the `w_s(m, j)`, with one panel per block."""
        from casimir_cas.api.diagram import support_diagram

        states = {block.label: block.values for block in self}
        # A picture has no room for the couplings written out.
        options = ", ".join(
            f"{name} = {x}" for name, x in self.parameters.correlator.options().items()
        )
        notes = (options, *_LARGE_DELTA * bool(self.infinite)) if options else self.notes
        return support_diagram(self.parameters, self.frame, notes, self.order, states)

    def _state(self, value: RowsLike) -> State:
        expected = "a coefficient is S,M,J, such as 1,2,3 or 1,2,l+1"
        match = read_triple(value, r"(N),(N),(?:(N(?:/2)?)|l([+-]N)?)", expected)
        s = read_part(match[1], "structure", 1, self[0].size)
        m, l = read_part(match[2], "level", 0, self.order), self[0].l
        if match[3] is None:
            return State(s, m, int(match[4] or 0))
        if l is None:
            raise InputError(f"l is a symbol, so give j as l, l+1, l-1 and so on, not {match[3]}")
        return State(s, m, _offset(match[3], l))

    def _chosen(self, choice: Mapping[str, Any]) -> dict[str, Any]:
        if len(choice) > 1:
            raise InputError("select a coefficient or a level, not both")
        if "level" in choice:
            m = read_part(choice["level"], "level", 0, self.order)
            wanted, name = {x for block in self for x in block.values if x.m == m}, f"level {m}"
        else:
            s, m, k = state = self._state(choice["coefficient"])
            wanted, name = {state}, f"w{s}({m}, {spin_text(self[0].l, k)})"
        cut = (replace(b, values={x: b.values[x] for x in b.values if x in wanted}) for b in self)
        if not (blocks := tuple(block for block in cut if block.values)):
            where = "every block" if len(self) > 1 else f"block {self[0].label}"
            raise InputError(f"{name} is zero in {where}, so there is nothing to print")
        # This part is only for printing: it would give zero for the other coefficients.
        return {"part": replace(self, blocks=blocks)}

    def _document(self, part: Coefficients | None = None) -> Document:
        blocks, l = (part or self).blocks, self.parameters.exchanged.l

        def shown() -> set[int]:
            return {state.s for block in blocks for state in block.values}

        def body() -> Iterator[Item]:
            yield block_legend(self.parameters, [x.label for x in blocks], shown())
            yield from other_notes(self.notes)
            for block in blocks:
                equations = [
                    Equation(Symbol(f"w{s}", (m, spin_text(l, k))), x)
                    for (s, m, k), x in block.values.items()
                ]
                # In the helicity basis most coefficients are short.
                short = self.parameters.basis == "helicity"
                yield Section(f"block {block.label}", equations, abreast=short)

        def entries(block: BlockCoefficients) -> list[dict[str, Any]]:
            return [
                {"s": s, "m": m, "j": l + k if isinstance(l, int) else spin_text(l, k), "value": x}
                for (s, m, k), x in block.values.items()
            ]

        def record() -> dict[str, Any]:
            records = [{"label": x.label, "coefficients": entries(x)} for x in blocks]
            legend = helicity_record(self.parameters, shown())
            return {"infinite": self.infinite, "notes": self.notes, **legend, "blocks": records}

        count = counted(sum(len(x.values) for x in blocks), "coefficient")
        about = f"{count} of {counted(len(blocks), 'block')}, to level {self.order}"
        return Document(
            "Coefficients",
            self.parameters,
            body,
            record,
            options={"frame": self.frame} | self.parameters.correlator.options(),
            summary=lambda: [about, *(x.text for x in other_notes(self.notes))],
            narrower="select(level=1)",
        )


def read_order(order: NumberLike) -> int:
    return bounds.check("order", read_count(order, "the order"))


def collected(
    parameters: Parameters,
    frame: str,
    order: int,
    starts: Sequence[Start | AnyStructure],
    solutions: Sequence[Solution],
    notes: tuple[str, ...] = (),
) -> Coefficients:
    l, size = parameters.exchanged.l, basis_of(parameters).numbers[-1]
    l = Fraction(str(l)) if isinstance(l, fmpq) else l
    expressed = (
        {state: y for state, x in solution.items() if (y := parameters.expressed(x))}
        for solution in solutions
    )
    blocks = tuple(
        BlockCoefficients(start.label, l, order, solution, size)
        for start, solution in zip(starts, expressed, strict=True)
    )
    return Coefficients(parameters, frame, order, blocks, notes)


def _dots_are_quicker(parameters: Parameters, frame: str, order: int) -> bool:
    if parameters.basis != "paper":
        return False
    if frame != "paper":
        # A change of frame takes a series for each level, which in the end outweighs deriving dots.
        return order > len(structures(parameters.spins))
    if order < 8 or parameters.is_numeric():
        return False
    from casimir_cas.recurrence import store

    # With long polynomials, the matrix form's other sequences double the time.
    return bool(store.shipped_slices(basis_of(parameters), frame))


def _by_dots(parameters: Parameters, frame: str, order: int, block: BlockChoice) -> Coefficients:
    from casimir_cas.limits.recurrence import take_limit
    from casimir_cas.recurrence import store

    notes = tuple[str, ...]()
    basis, starts = basis_of(parameters), chosen_structures(parameters, block)
    if parameters.infinite or parameters.tie:
        # The limit of the recurrence is far quicker to solve than the recurrence itself.
        limit = take_limit(store.with_low_relations(basis, frame), parameters)
        solutions, notes = limit.solve(starts, order), limit.solution_notes
    else:
        check_cost(parameters, len(starts), order, passes=1 / 2)
        solutions = solve_dots(parameters, starts, order, *store.with_low_relations(basis, frame))
    return collected(parameters, frame, order, starts, solutions, notes)


def _at_large_delta(start: Start) -> tuple[Start, int]:
    """The start with only the highest power of `Δ` in its couplings, and that power."""
    sides, total = [], 0
    for vector in (start.left, start.right):
        total += (top := max(x.degree("Delta") for x in vector.values()))
        sides.append({p: y for p, x in vector.items() if (y := x.collect("Delta").get((top,)))})
    return replace(start, left=sides[0], right=sides[1]), total


def _monic_notes(parameters: Parameters, solutions: Sequence[Solution]) -> tuple[str, ...]:
    """Which descendants have a rescaled seed, because the paper's vanishes in this `d`."""
    if (l := parameters.exchanged.l) is None:
        return ()
    basis = structures(parameters.spins)
    irreps = dict.fromkeys(Irrep(l + k, basis[s - 1].tail) for x in solutions for s, _, k in x)
    return tuple(
        f"the w of irrep ({irrep}) multiply its seed divided by {scale}"
        for irrep in irreps
        if irrep != parameters.exchanged and (scale := vanishing_scale(irrep, parameters.h))
    )


def solved(parameters: Parameters, frame: str, order: int, block: BlockChoice) -> Coefficients:
    """The coefficients in a limit or without one, by the quicker form that has it."""
    needs_dots = parameters.tie or parameters.infinite not in ((), ("Delta",))
    if parameters.correlator.is_constrained and needs_dots:
        options = " and ".join(parameters.correlator.options())
        raise InputError(f"with {options}, a limit is a number or delta=inf")
    if needs_dots or (
        not parameters.correlator.is_constrained and _dots_are_quicker(parameters, frame, order)
    ):
        return _by_dots(parameters, frame, order, block)
    starts, formula = list(chosen_blocks(parameters, block)), CASIMIR
    notes = coupling_notes(parameters, starts)
    if parameters.infinite:
        formula, notes = CASIMIR.at_large_delta(), notes + _LARGE_DELTA
        for k, (start, power) in enumerate(map(_at_large_delta, starts)):
            starts[k] = start
            notes += (f"block {start.label} is first divided by Delta^{power}",) * bool(power)
    solutions = solve(parameters, starts, order, frame=frame, formula=formula)
    check_blocks(parameters, starts)
    if parameters.correlator.reduce:
        notes += _monic_notes(parameters, solutions)
    return collected(parameters, frame, order, starts, solutions, notes)


@either_spelling
def coefficients(
    spins: RowsLike,
    order: int,
    *,
    d: NumberLike = None,
    delta: NumberLike = None,
    irrep: RowsLike | None = None,
    delta12: NumberLike = None,
    delta34: NumberLike = None,
    block: BlockChoice = None,
    frame: str = "paper",
    conserved: RowsLike | None = None,
    identical: bool = False,
    pair_symmetry: SymmetriesLike = None,
    reduce: bool = False,
    group: str | None = None,
    basis: str | None = None,
    sector: RowsLike | None = None,
) -> Coefficients:
    """The `w_s(m, j)` up to level `order`. A parameter that is left out stays a symbol.

    The irrep defaults to the symmetric traceless `(l)`; `irrep="l,1"` keeps `l` a symbol too.
    `conserved`, `identical` and `reduce` keep only some combinations of the blocks, which the
    result's `notes` spell out.

    >>> coefficients((0, 0, 0, 0), 1, d=3, irrep=0)[0].w(1, 1, 1)
    -2*Delta12*Delta34/Delta
    """
    parameters = Parameters.read(
        spins,
        d=d,
        delta=delta,
        irrep=irrep,
        delta12=delta12,
        delta34=delta34,
        conserved=conserved,
        identical=identical,
        pair_symmetry=pair_symmetry,
        reduce=reduce,
        group=group,
        basis=basis,
        sector=sector,
    )
    order, frame = read_order(order), read_choice(frame, "frame", FRAMES)
    return solved(parameters, frame, order, block)
