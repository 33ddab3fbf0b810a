"""The matrix form in the helicity basis as a module, which holds closed forms and total spins."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.emit.python import module
from casimir_cas.emit.python.matrix import MatrixModule
from casimir_cas.inputs.helicity_basis import TotalSpin, both_total_spins
from casimir_cas.inputs.irreps import Row
from casimir_cas.inputs.rotations import padded
from casimir_cas.pairs.closed_forms import ClosedForm, closed_forms, linear_text

# Counted apart from that of the modules that list their matrices. `BASIS` tells the two apart.
FORMAT_VERSION = 1

_HARMONICS = """\
    harmonics  from one helicity to another, and monic in eta; `structure` describes each s
"""

_NAMES = """\
    ell, r, t  lambda_a + h - a, rho_a + h - a and sigma_b + h - b - 1/2, by the row, from 1

Each pair of operators is a sum of total spins rho, listed in LEFT and RIGHT, and a sector has one
of each. At level m and irrep lambda, the w_s(m, j) of a sector form a matrix, with a row for each
helicity sigma on the left, and a column for each on the right. `sequences` gives the recurrence for
it. The operators there multiply by matrices whose entries are the functions that follow it. Each
gives the linear factors of its numerator, and those of its denominator:

    xi, N      the weight and the diagonal of N, for the move that adds to row a of the irrep, that
               removes from it, or that stays
    K          the entry that adds to row b of the helicity, removes from it, or stays

The irreps of the sector have R rows, and n rows of rho are not zero.
"""

_IMPORTS = """\
from fractions import Fraction
from functools import cache
from itertools import product
from math import prod
"""


def _rows(rows: Sequence[Row], length: int) -> tuple[int | Fraction, ...]:
    return tuple(y if isinstance(y, int) else Fraction(str(y)) for y in padded(rows, length))


def _source(value: RationalFunction) -> str:
    """A linear factor. The runner gives 1/2 in the type of the parameters."""
    return re.sub(r"_(\w)", r"[\1]", linear_text(value)).replace("1/2", "half")


def _function_name(key: str) -> str:
    letter, _, label = key.partition("(")
    return f"{letter}_{ {'+': 'add', '-': 'remove', '0': 'stay'}[label[0]] }"


def _function(key: str, form: ClosedForm) -> Iterator[str]:
    yield f"def {_function_name(key)}(ell, r, t, a, b, R, n, half):\n    above, below = [], []\n"
    for x in form:
        indent = " " * 4
        if x.last is not None:
            yield f"{indent}for c in range({_source(x.first)}, {_source(x.last + 1)}):\n"
            indent += " " * 4
        if x.skipped is not None:
            yield f"{indent}if c != {x.skipped}:\n"
            indent += " " * 4
        sides = {"above": x.above, "below": x.below}.items()
        yield from (f"{indent}{k} += [{', '.join(map(_source, y))}]\n" for k, y in sides if y)
    yield "    return above, below\n"


def _listed(name: str, totals: Sequence[TotalSpin], length: int) -> str:
    return (
        f"{name} = [\n" + "".join(f"    {_rows(x.irrep.rows, length)},\n" for x in totals) + "]\n"
    )


@dataclass(frozen=True)
class HelicityModule(MatrixModule):
    """Only its lists of total spins grow with the external spins."""

    @property
    def _conventions(self) -> str:
        return module.CONVENTIONS.partition("    harmonics")[0] + _HARMONICS

    def example(self) -> str:
        parameters, irrep = self.parameters, self.parameters.exchanged
        if (first := irrep.l) is None:
            first = max(x.irrep.l for y in parameters.sector_labels for x in (y.left, y.right))
        rows = tuple(
            y if isinstance(y, int) else str(y) for y in (first, *filter(None, irrep.tail))
        )
        typed = repr(rows if len(rows) > 1 else rows[0]).replace("'", '"')
        return f"solve({typed}, blocks({typed})[0], 6{super().example().partition('[0], 6')[2]}"

    def text(self) -> str:
        parameters, correlator = self.parameters, self.parameters.correlator
        left, right = both_total_spins(correlator.rotations, correlator.irreps)
        length = correlator.rotations.rank(*(x.irrep for x in (*left, *right)))
        settings = {"SPINS": correlator.typed, "BASIS": '"helicity"'}
        top = self._top(correlator.text, _NAMES, FORMAT_VERSION, settings)
        fixed = module.fixed_by(parameters)
        if parameters.irrep is not None:
            fixed["tail"] = _rows(parameters.irrep.tail, length - 1)
        forms = closed_forms(correlator.rotations, with_k=self._recurrence.needs_k)
        names = {key: _function_name(key) for key in forms}
        tables = [
            "# The d of Spin(d), or None for O(d); the rows of an irrep; any chosen sector.\n"
            f"D, ROWS, SECTOR = {correlator.rotations.d}, {length}, {parameters.sector}\n",
            "# The total spins of operators 1 and 2, and of 3 and 4.\n"
            + _listed("LEFT", left, length)
            + _listed("RIGHT", right, length),
            module.table("FORMS", "The functions above, by their printed names.", names),
        ]
        parts = [
            top.replace("from fractions import Fraction\n", _IMPORTS)
            + f"\n{module.described_tables({}, fixed)[0]}",
            *self._runner("helicity_runtime.py"),
            *("".join(_function(key, x)) for key, x in forms.items()),
            "\n".join(tables),
        ]
        return "\n\n".join(parts)
