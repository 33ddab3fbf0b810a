"""From the `F_t` to the `g_s`, on numbers of any kind: balls, jets or arrays."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property, lru_cache, reduce
from operator import add, mul
from typing import Any, NamedTuple

from flint import fmpq

from casimir_cas.algebra.horner import evaluate
from casimir_cas.algebra.rational import Factors, RationalFunction
from casimir_cas.cylinder import section
from casimir_cas.cylinder.variables import CYLINDER
from casimir_cas.embedding.reduction import Reduction, reduction
from casimir_cas.embedding.structures import q_structures
from casimir_cas.inputs.paper_basis import Spins
from casimir_cas.inputs.parameters import Parameters

# A ball, a jet or an array.
Element = Any


class _Steps(NamedTuple):
    """`section.steps_to_g`. Each row has `(source, place among the entries)`, or `None` for a 1."""

    entries: Sequence[tuple[fmpq, Factors, Factors]]
    rows: Sequence[Sequence[Sequence[tuple[int, int | None]]]]


@cache
def _steps(spins: Spins) -> _Steps:
    places: dict[RationalFunction, int] = {}
    rows = [
        [
            [(t, None if x == 1 else places.setdefault(x, len(places))) for t, x in row.items()]
            for row in step
        ]
        for step in section.steps_to_g(spins)
    ]
    return _Steps([x.factors() for x in places], rows)


def count_products(spins: Spins) -> int:
    """How many products one use of a `StructureMap` takes, before any reduction."""
    return sum(len(row) for step in _steps(spins).rows for row in step)


def reduction_of(parameters: Parameters) -> Reduction:
    """Which `g_s` are given: all of them, unless the constraints say `reduce`."""
    if d := parameters.correlator.reduced_to:
        return reduction(parameters.spins, d)
    return Reduction(tuple(range(1, len(q_structures(parameters.spins)) + 1)), (), ())


@lru_cache(maxsize=64)
def exponents(spins: Spins, delta12: fmpq, delta34: fmpq) -> tuple[fmpq, fmpq]:
    """The `a` and `b` in `g_s = 4^Δ f1^a f2^b Σ_t matrix[s][t] F_t`."""
    values = {"Delta12": delta12, "Delta34": delta34}
    a, b = (-CYLINDER(n).subs(values).number() for _, n in section.prefactor(spins))
    return a, b


class StructureMap:
    """That `matrix`, at given `r` and `η`. `number` converts a rational to their kind."""

    def __init__(self, spins: Spins, r: Element, eta: Element, number: Callable[[fmpq], Element]):
        self._steps, self._r, self._eta, self._number = _steps(spins), r, eta, number

        @cache
        def power(factor: RationalFunction, n: int) -> Element:
            if n == 1:
                return evaluate(factor, {"r": r, "eta": eta}, number)
            unit = 1 if n > 0 else -1
            return (
                power(factor, 1) ** -1 if n == -1 else power(factor, n - unit) * power(factor, unit)
            )

        self.entries = [
            reduce(mul, (power(*x) for x in (*above, *((y, -n) for y, n in below))), number(scale))
            for scale, above, below in self._steps.entries
        ]

    def __call__(self, values: Sequence[Element], entries: Sequence[Element] = ()) -> list[Element]:
        """The matrix on one value for each `F_t`. Other `entries`, such as moduli, may be given."""
        entries, found = entries or self.entries, list(values)
        for step in self._steps.rows:
            found = [
                reduce(add, (found[t] if k is None else entries[k] * found[t] for t, k in row))
                for row in step
            ]
        return found

    @cached_property
    def roots(self) -> Mapping[str, Element]:
        """`U = √u` and `W = √v`, the variables of the identities of a `Reduction`."""
        even, odd = self._r * self._r + 1, self._r * self._eta * 2
        return {"U": self._r * 4 / (even + odd), "W": (even - odd) / (even + odd)}

    def identities(self, reduced: Reduction) -> list[dict[int, Element]]:
        """The coefficient of each `Q_s` in each identity, by `s`."""

        @cache
        def monomial(a: int, b: int) -> Element:
            if a:
                return monomial(a - 1, b) * self.roots["U"]
            return monomial(0, b - 1) * self.roots["W"] if b else self._number(fmpq(1))

        @cache
        def value(polynomial: RationalFunction) -> Element:
            terms = polynomial.numerator.terms()
            return reduce(add, (monomial(int(a), int(b)) * self._number(x) for (a, b), x in terms))

        return [{s: value(x) for s, x in identity.items()} for identity in reduced.identities]
