"""A recurrence of dots as a module: the generic one, or a limit of it."""

from __future__ import annotations

import shlex
from collections import defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from casimir_cas.emit.python import module
from casimir_cas.emit.python.formula import formula
from casimir_cas.inputs.paper_basis import Spins, spins_text, structures
from casimir_cas.limits.corrections import check_corrections
from casimir_cas.limits.recurrence import Limit
from casimir_cas.limits.system import Line
from casimir_cas.pairs.basis import Folds, paper
from casimir_cas.recurrence import symmetry
from casimir_cas.recurrence.boundary import finite_parts, poles_met
from casimir_cas.recurrence.dots import RECURRENCE, Dot, specialised
from casimir_cas.recurrence.store import Slice
from casimir_cas.support import work

_REFLECTION = """
Only dots with dj <= 0 are written out. The coefficient of (t, dm, -dj) is that of (t, dm, dj)
with j replaced by 2 - 2h - j.
"""
_EXCHANGE = """
Of each pair of dots related by exchanging left and right, only one is written out. The coefficient
of w_t in relation s is that of w_PARTNERS[t] in relation PARTNERS[s], with (D12, D34) replaced by
(-D34, -D12).
"""
SPECIAL_LINES = """
`relation_s_spin` replaces `relation_s` at j = l, `relation_s_twist` where the irrep has gained m
boxes, and `relation_s_both` where both hold; not all of them need exist.
"""
_LINES = {Line.ANYWHERE: "", Line.SPIN: "spin", Line.TWIST: "twist", Line.BOTH: "both"}


class Function(NamedTuple):
    """Relation `s` on a line. With a `j`, only the coefficients that differ there."""

    s: int
    j: int | Fraction | None = None
    line: Line = Line.ANYWHERE

    @property
    def name(self) -> str:
        name = "_".join(filter(None, ["relation", str(self.s), _LINES[self.line]]))
        return name if self.j is None else f"{name}_at_{self.j}".replace("/", "o")


_Formulas = Mapping[Function, Mapping[Dot, str]]


class Settings(NamedTuple):
    """What the runner is told about the relations, under these names in capitals."""

    arguments: tuple[str, ...]
    reflected: bool = False
    infinite: tuple[str, ...] = ()
    corrected: bool = False
    # For relations other than the Casimir's: j changes by at most this much per level.
    spread: int = 0


def indexed(functions: Mapping[Function, str]) -> list[str]:
    """The sources of the functions in order, and then the table that lists them."""
    order = sorted(functions, key=lambda x: (x.line.value, -1 if x.j is None else x.j, x.s))
    index = {(x.s, x.j, *filter(None, [_LINES[x.line]])): x.name for x in order}
    last = module.table("RELATIONS", "The functions above, by s, j and any special line.", index)
    return [*(functions[x] for x in order), last]


def assembled(
    header: str,
    settings: Settings,
    tables: Sequence[str],
    functions: Mapping[Function, str],
    partners: Mapping[int, int] | None = None,
) -> str:
    """The source of a module, from its tables and the source of each of its functions."""
    top = [
        header + "".join(f"{name.upper()} = {x}\n" for name, x in settings._asdict().items()),
        *tables,
        module.table("PARTNERS", "The exchange of left and right, if it is used.", partners or {}),
    ]
    return "\n\n".join(["\n".join(top), module.runtime_source(), *indexed(functions)]) + "\n"


def _text(
    spins: Spins,
    header: str,
    formulas: _Formulas,
    folds: Folds,
    limit: Limit | None = None,
    partners: Mapping[int, int] | None = None,
) -> str:
    basis, arguments = structures(spins), module.arguments_in(formulas.values())
    settings, fixed = Settings(tuple(arguments), reflected=True), {}
    if limit:
        system, fixed = limit.system, module.fixed_by(limit.parameters)
        settings = Settings(tuple(arguments), False, system.infinite, bool(system.transport))
    functions = {}
    for x, dots in formulas.items():
        about = f"w_{x.s}: {'1/l ' * (x.s > len(basis))}{basis[(x.s - 1) % len(basis)]}"
        if limit and x.line:
            about += f", at {limit.system.where(x.s, x.line)}"
        functions[x] = module.function(x.name, about, dots, arguments)
    tables = module.common_tables(module.described(spins), fixed, folds)
    return assembled(header, settings, tables, functions, partners)


def _slice_formulas(spins: Spins, stored: Slice) -> list[tuple[Function, Dot, str]]:
    formulas = []
    for (s, dot), value in stored.entries.items():
        formulas.append((Function(s), dot, formula(value)))
        # A finite part is not symmetric under the reflection, so both dots need their own.
        pair, below = [(dot, value)], RECURRENCE.reciprocal(value.denominator)
        if dot.j and [*poles_met(paper(spins), s, *symmetry.reflected(dot, below))]:
            pair.append(symmetry.reflected(dot, value))
        for each, x in pair:
            formulas += [
                (Function(s, j), each, formula(y))
                for j, y in finite_parts(paper(spins), s, each, x)
            ]
    return formulas


def generic_module(
    spins: Spins,
    frame: str,
    slices: Sequence[Slice],
    jobs: int = 1,
    executor: Executor | None = None,
) -> str:
    """The source of the module in which every parameter is free."""
    formulas: dict[Function, dict[Dot, str]] = defaultdict(dict)
    results = work.completed(partial(_slice_formulas, spins), slices, jobs, executor)
    for _, of_slice in work.progress(results, len(slices), "factoring, structures"):
        for function, dot, text in of_slice:
            formulas[function][dot] = text
    partners = symmetry.partners(paper(spins), frame)
    command = f"casimir derive {spins_text(spins)}" + f" --frame {frame}" * (frame != "paper")
    notes = _REFLECTION + _EXCHANGE * bool(partners)
    header = module.header(spins, frame, command=command, notes=notes)
    return _text(spins, header, formulas, paper(spins).all_folds, partners=partners)


@dataclass(frozen=True)
class LimitModule(module.Module):
    """The module of a limit of the dots."""

    limit: Limit

    def _formulas(self) -> _Formulas:
        # h stays a variable: at integer d, the runner must see the poles that low j runs into.
        system, parameters = self.limit.system, self.limit.parameters.in_generic_d()
        relations = [(line, *x) for line, rows in system.rows.items() for x in rows.items()]
        formulas: dict[Function, dict[Dot, str]] = defaultdict(dict)
        for line, s, terms in work.progress(relations, len(relations), "factoring, relations"):
            # A leading coefficient that these parameters annul is kept, for the runner to refuse.
            formulas[Function(s, None, line)][Dot(s, 0, 0)] = "0, 1"
            for dot, value in specialised(terms, parameters).items():
                for j, part in [(None, value), *finite_parts(system.basis, s, dot, value)]:
                    formulas[Function(s, j, line)][dot] = formula(part)
        return formulas

    def text(self) -> str:
        system, formulas = self.limit.system, self._formulas()
        check_corrections(system, 2 * max(-dot.m for dots in formulas.values() for dot in dots))
        header = module.header(
            system.basis.request.spins,
            self.frame,
            command=shlex.join(self.command()),
            notes=self.limit_notes + SPECIAL_LINES * (len(system.rows) > 1),
            example=self.example(),
        )
        return _text(system.basis.request.spins, header, formulas, system.folds, self.limit)
