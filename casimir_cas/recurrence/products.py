"""The dots of the paper's frame, by multiplying out the matrix form.

Cleared of its denominator, the Casimir is a sum of words: products of `η` and the other operators.
Relation `s` is one row of that sum. So it starts from the harmonic `s` at `j`, and follows each
word from its last factor back to the `w` that it acts on. The parts in `Δ12` and `Δ34` are taken
out of the operators, which leaves matrices in `j` and `h` alone.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from functools import cache, lru_cache, reduce
from math import inf
from operator import add

from flint import fmpq, fmpq_mpoly

from casimir_cas.algebra.arithmetic import Place, Quotient, Symbolic, in_lowest_terms
from casimir_cas.algebra.denominators import Denominator, cancel, expand, lcm, over
from casimir_cas.algebra.rational import RationalFunction, Substitution, field
from casimir_cas.cylinder.gegenbauer import falling
from casimir_cas.inputs.irreps import Irrep, Row, rotation_casimir
from casimir_cas.inputs.paper_basis import AnyStructure
from casimir_cas.pairs.basis import Basis, Sector
from casimir_cas.recurrence import symmetry
from casimir_cas.recurrence.boundary import (
    at_spin,
    existing_terms,
    independent_relations,
    spins_apart,
)
from casimir_cas.recurrence.dots import RECURRENCE, Dot, Terms, shortened
from casimir_cas.recurrence.matrix import FORMULA, STEPS, Operator, closed_form
from casimir_cas.recurrence.matrix_values import (
    Descendant,
    Level,
    Matrices,
    Seeds,
)
from casimir_cas.recurrence.solver import PARAMETERS

# Operators, from the one that acts last to the one that acts first.
Word = tuple[Operator, ...]
_Row = Level[Quotient]

_LETTERS: Mapping[str, Operator] = {
    "eta": "eta",
    "alpha": "alpha",
    "beta": "beta",
    "gamma": "gamma",
    "commutator": "[Omega,eta]",
    "left": "s^2",
    "right": "s'^2",
}
_OPERATORS = field("r", "j", *_LETTERS, *FORMULA.names)
_NAMES: dict[str | int, str | int] = {"l": "j", "h": "h"}


@cache
def _words() -> dict[Word, RationalFunction]:
    """`(1-r²)² f1² f2² (C - c)`, in operators at `Δ12 = Δ34 = 0`. `E` and `Ω` act first."""
    ring = _OPERATORS
    r, eta, energy, d12, d34 = ring.gens("r", "eta", "E", "Delta12", "Delta34")
    alpha, beta = ring["alpha"] + d12 * eta, ring["beta"] + d34 * eta
    meaning = {operator: ring[name] for name, operator in _LETTERS.items()} | {
        "D": ring.one,
        "Omega": ring["Omega"],
        "v1": beta - alpha + r * (d12 - d34),
        "v2": beta + alpha + r * (d12 + d34),
        "gamma": ring["gamma"] + d12 * beta + d34 * ring["alpha"],
        "s^2": ring["left"] + d12**2,
        "s'^2": ring["right"] + d34**2,
    }
    total = ring.dot(
        (ring(x) * falling(energy, n) / r**n, ring.product(meaning[name] for name in names))
        for names, x in closed_form().items()
        for n in [names.count("D")]
    )
    total *= ring.common_denominator([total])
    return {
        tuple(x for x, n in zip(_LETTERS.values(), powers, strict=True) for _ in range(n)): part
        for powers, part in total.collect(*_LETTERS).items()
    }


@cache
def _by_level() -> list[tuple[int, Word, RationalFunction]]:
    """The parts of the coefficients, by the levels that they reach back. `E` is the relation's."""
    parts = ((word, x.collect("r")) for word, x in _words().items())
    return [(back, word, x.shift("E", -back)) for word, by in parts for (back,), x in by.items()]


@cache
def _coefficients(source: Descendant, h: fmpq | None) -> dict[int, dict[Word, fmpq_mpoly]]:
    """The coefficient of each word on the `w` of one irrep, by the levels that it reaches back."""
    rows, half_d = (
        (_OPERATORS["j"] + source.k, *source.tail),
        _OPERATORS["h"] if h is None else _OPERATORS(h),
    )
    put = Substitution(_OPERATORS, {"Omega": rotation_casimir(half_d, rows), "h": half_d})
    by_level: dict[int, dict[Word, fmpq_mpoly]] = defaultdict(dict)
    for back, word, x in _by_level():
        by_level[back][word] = RECURRENCE(put(x) if x.degree("Omega") or h else x).numerator
    return by_level


@cache
def _moves_after(beginning: Word) -> int:
    """The most moves that any word makes after this beginning."""
    size = len(beginning)
    return max(
        sum(x in STEPS for x in word[size:]) for word in _words() if word[:size] == beginning
    )


def _entries(
    arrays: Mapping[Word, Quotient],
) -> Iterator[tuple[Place, Mapping[Word, fmpq_mpoly], Denominator]]:
    """For each place in the matrices, the entries of all the words over one denominator."""
    common = reduce(lcm, (x.below for x in arrays.values()))
    by_place: dict[Place, dict[Word, fmpq_mpoly]] = defaultdict(dict)
    for word, array in arrays.items():
        scale = expand(PARAMETERS.context, over(common, array.below))
        for at, x in array.above.items():
            by_place[at][word] = x * scale
    return (
        (at, *in_lowest_terms(PARAMETERS.context, above, common)) for at, above in by_place.items()
    )


class _WordRows:
    """The rows of the words, for one sector. The solver's symbol `l` stands for `j`.

    Given a definite `j`, the moves pass only through irreps and couplings that exist.

    A row is a dual level, as in `Matrices.applied`.
    """

    def __init__(self, basis: Basis, sector: Sector, j: Row | None) -> None:
        self._arithmetic = Symbolic(PARAMETERS)
        self._basis, self._sector = basis, sector
        self._highest = 0 if symmetry.reflects(basis) else inf
        parameters = basis.request.updated(delta12=0, delta34=0)
        if j is not None:
            parameters = replace(parameters, irrep=Irrep(j, sector.tails[0]))
        self._matrices = Matrices(parameters, self._sector, self._arithmetic, Seeds.PAPER)

    def _times(self, row: _Row, operator: Operator, highest: float) -> _Row:
        """The row times the operator, in the irreps whose first row is at most `j + highest`."""
        image = self._matrices.applied(operator, row, dual=True, highest=highest)
        return {
            irrep: Quotient(*in_lowest_terms(PARAMETERS.context, *array))
            for irrep, array in image.items()
        }

    def _of_words(self, own: AnyStructure) -> dict[Descendant, dict[Word, Quotient]]:
        rows, columns = self._matrices.shape(own.tail)
        _, _, p, q = self._basis.place(own.s)
        unit = self._arithmetic.array({(q, p): PARAMETERS.one}, columns, rows)
        known: dict[Word, _Row] = {(): {Descendant(0, own.tail): unit}}
        by_source: dict[Descendant, dict[Word, Quotient]] = defaultdict(dict)
        for word in _words():
            for part in (word[: n + 1] for n in range(len(word))):
                if part not in known:
                    highest = self._highest + _moves_after(part)
                    known[part] = self._times(known[part[:-1]], part[-1], highest)
            for source, array in known[word].items():
                if source.k <= self._highest:
                    by_source[source][word] = array
        return by_source

    def dots(self, own: AnyStructure, left_out: Container[int]) -> Terms:
        context, coefficients = RECURRENCE.context, {}
        for source, arrays in self._of_words(own).items():
            for (q, p), in_l, below_in_l in _entries(arrays):
                if (t := self._basis.number(self._sector, source.tail, p, q)) in left_out:
                    continue
                above = {k: x.project_to_context(context, _NAMES) for k, x in in_l.items()}
                below = tuple(sorted((text.replace("l", "j"), n) for text, n in below_in_l))
                for back, by_word in _coefficients(source, self._basis.request.h).items():
                    terms = [x * above[word] for word, x in by_word.items() if word in above]
                    if terms and not (total := reduce(add, terms)).is_zero():
                        value = RationalFunction(RECURRENCE, *cancel(context, total, below))
                        coefficients[Dot(t, -back, source.k)] = value
        return coefficients


_rows = lru_cache(maxsize=16)(_WordRows)


def relation(basis: Basis, s: int) -> tuple[Terms, dict[Row, Terms]]:
    """The dots from which `symmetry` gives relation `s`, and what replaces it at any low `j`."""
    # A relation that is its own mirror image has each of its dots twice.
    partners = symmetry.partners(basis, "paper")
    twice = {t for t, image in partners.items() if image < t and partners[s] == s}
    sector, own = basis.place(s).sector, basis.structure(s)
    terms, low = _rows(basis, sector, None).dots(own, twice), {}
    for j in spins_apart(basis, s):
        derived = existing_terms(basis, _rows(basis, sector, j).dots(own, ()), j)
        # Ω has brought the symbol j into the coefficients of the words.
        definite = {dot: y for dot, x in derived.items() if (y := x.subs({"j": j}))}
        if definite != at_spin(basis, terms, j):
            low[j] = shortened(definite)
    return shortened(terms) if s in independent_relations(basis) else terms, low
