"""The recurrence in matrix form as a module: the generic one, or a limit of it."""

from __future__ import annotations

import inspect
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.emit.python import module, runtime
from casimir_cas.emit.python.formula import formula
from casimir_cas.inputs.irreps import Tail
from casimir_cas.inputs.paper_basis import Spins, spins_text, structures, tails
from casimir_cas.pairs.listed import Dense, irrep_matrices
from casimir_cas.pairs.matrices import PaperPair, pair, weights
from casimir_cas.recurrence.matrix import FORMULA, STEPS, Formula, formula_for
from casimir_cas.support import work

FORMAT_VERSION = 1

# The part of the runner that modules of dots have too.
_SHARED: tuple[Any, ...] = runtime._vanishes, runtime._values

_NAMES = """\
    j2, h3     j**2, h**3 and so on; a1, a2, ... are factors that a function uses repeatedly

At level m and irrep (j, y2, y3), the w_s(m, j) form a matrix, with a row for each coupling of
operators 1 and 2, and a column for each of 3 and 4. `sequences` gives the recurrence for it. The
operators there multiply by the matrices of the two pairs, which are the functions that follow it.
These give {(row, column): (numerator, denominator)}, counted from 1 and without the zeros:

    K, s2      K and s^2, which keep the irrep
    N_add_a    N for the move +a, which adds a box to row a; N_remove_a is for the move -a
    F_at_j     the fold, which writes each coupling by those that exist at this low j
    weights    {move: (numerator, denominator)}, which belong to both pairs

In a name, j_2_1 is the irrep (j,2,1) acted on. The right pair has -K for K, and D34 for D12.
"""

_USE = "`blocks` lists where the blocks of an irrep start, and `solve` runs the recurrence"

_STEPS = (
    "An operator that changes the irrep is the sum over moves of weight * left * X * right^T. "
    "Here are its left and right matrix, where S is D12 N + K N - N K, and whether each move also "
    "carries the growth of the rotation Casimir Omega."
)

_SEQUENCES = '''\
def sequences(E, m, D12, D34, h):
    """Level m of each in turn is a sum of terms (coefficient, operator, sequence, levels back).

    For w, the sum is then divided by `divisor`. At level 0, only w is not zero.
    """
    return {{
{terms}    }}


def divisor(E, m, c, Omega, h):
    return {divisor}
'''


def _polynomial(value: RationalFunction) -> str:
    """One with integer coefficients."""
    return formula(value).removesuffix(", 1")


def _sequences(recurrence: Formula) -> str:
    terms = "".join(
        f'        "{name}": [\n'
        + "".join(
            f'            ({_polynomial(x.at_level)}, "{x.operator}", "{x.source}", {x.power}),\n'
            for x in sequence
        )
        + "        ],\n"
        for name, sequence in recurrence.sequences.items()
    )
    return _SEQUENCES.format(terms=terms, divisor=_polynomial(recurrence.leading))


def _matrices(
    own: PaperPair, tail: Tail, spins: Spins, only_n: bool
) -> Iterator[tuple[tuple[Any, ...], str, Dense]]:
    """The matrices of a pair at one irrep, each with its key for the runner and its name."""
    listed = irrep_matrices(own, tail, among=tails(spins))
    if not only_n:
        yield ("K", tail), "K", listed.k
        yield ("s^2", tail), "s2", listed.s_squared
    for move, rows in listed.n.items():
        verb = "add" if move.step > 0 else "remove"
        yield ("N", tail, int(str(move))), f"N_{verb}_{move.row}", rows
    yield from ((("F", tail, j), f"F_at_{j}", rows) for j, rows in listed.folds.items())


def _word(tail: Tail) -> str:
    return "_".join(["j", *(str(y) for y in tail if y)])


def _entries(rows: Dense) -> Mapping[tuple[int, int], str]:
    numbered = enumerate(rows, start=1)
    return {(p, q): formula(x) for p, row in numbered for q, x in enumerate(row, start=1) if x}


def _irreps(spins: Spins) -> dict[Tail, tuple[int, int, int]]:
    first = {x.tail: x.s for x in reversed(structures(spins))}
    left, right = pair(*spins[:2]), pair(*spins[2:])
    return {y: (first[y], len(left.couplings(y)), len(right.couplings(y))) for y in tails(spins)}


@dataclass(frozen=True)
class MatrixModule(module.Module):
    """What the modules of both bases have: the formula, and the runner of its levels."""

    FORM = "matrix"

    @property
    def _recurrence(self) -> Formula:
        zeros = {k: x for k, x in self.parameters.differences(FORMULA).items() if x == 0}
        return formula_for(self.parameters.infinite).subs(zeros)

    def _top(self, spins: str, guide: str, version: int, settings: Mapping[str, object]) -> str:
        """The docstring, the imports, and the `settings` followed by those of every basis."""
        infinite = self.parameters.infinite
        opening = self._conventions.format(
            spins=f"{spins},\nin matrix form",
            version=version,
            frame=self.frame,
            command=shlex.join(self.command()),
        )
        arguments = ("m", "j", "h") if infinite else ("E", "c", "D12", "D34", "j", "h")
        shared = {"FRAME": '"paper"', "FORM": '"matrix"', "ARGUMENTS": arguments}
        every = {**settings, **shared, "INFINITE": infinite}
        guide += f"{self.limit_notes}\n{_USE}"
        lines = (f"{name} = {x}\n" for name, x in every.items())
        return module.top(opening, guide, self.example(), version) + "".join(lines)

    @property
    def _conventions(self) -> str:
        return module.CONVENTIONS

    def _runner(self, basis_runtime: str) -> list[str]:
        """The code that runs the recurrence, and then the recurrence."""
        recurrence = self._recurrence
        steps = {k: (*x.sides, x.commuted) for k, x in STEPS.items() if k in recurrence.operators}
        return [
            *map(inspect.getsource, _SHARED),
            *map(module.runtime_source, ("levels_runtime.py", basis_runtime)),
            _sequences(recurrence),
            module.table("STEPS", _STEPS, steps),
        ]


@dataclass(frozen=True)
class PaperModule(MatrixModule):
    """The matrices stay generic; the runner puts in whatever values the module is for."""

    def _functions(self, only_n: bool) -> Iterator[str]:
        """The matrices and the weights, and then the tables in which the runner finds them."""
        spins = self.parameters.spins
        sides = {"left": spins[:2], "right": spins[2:]}
        if spins[:2] == spins[2:]:
            sides = {"pair": spins[:2]}
        index: dict[str, dict[tuple[Any, ...], str]] = {side: {} for side in sides}
        for tail in work.progress(tails(spins), len(tails(spins)), "deriving matrices, irreps"):
            for side, own in sides.items():
                for key, name, rows in _matrices(pair(*own), tail, spins, only_n):
                    index[side][key] = name = f"{side}_{_word(tail)}_{name}"
                    yield module.definition(name, "", _entries(rows), ["D12", "j", "h"])
            by_move = {int(str(move)): formula(x) for move, x in weights(spins, tail).items()}
            yield module.definition(f"weights_{_word(tail)}", "", by_move, ["j", "h"])
        left, *right = index.values()
        about = "The functions above, by kind, lower rows, and any move or j."
        names = {tail: f"weights_{_word(tail)}" for tail in tails(spins)}
        tables = [
            module.table("LEFT", about, left),
            module.table("RIGHT", "The same for 3 and 4.", *right) if right else "RIGHT = LEFT\n",
            module.table("WEIGHTS", "By lower rows.", names),
        ]
        yield "\n".join(tables)

    def text(self) -> str:
        spins = self.parameters.spins
        top = [
            self._top(spins_text(spins), _NAMES, FORMAT_VERSION, {"SPINS": spins}) + "SPREAD = 0\n",
            *module.described_tables(module.described(spins), module.fixed_by(self.parameters)),
        ]
        irreps = module.table("IRREPS", "(y2, y3): the first s, rows, columns.", _irreps(spins))
        *runner, steps = self._runner("matrix_runtime.py")
        parts = [
            "\n".join(top),
            inspect.getsource(runtime._rows),
            *runner,
            f"{steps}\n{irreps}",
            *self._functions(only_n=not self._recurrence.needs_k),
        ]
        return "\n\n".join(parts) + "\n"
