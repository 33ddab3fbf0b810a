"""Second-order differential operators in many variables, and changes of variables for them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from casimir_cas.algebra.linear import accumulate, invert
from casimir_cas.algebra.rational import Field, RationalFunction, Scalar

VectorField = Mapping[str, RationalFunction]

# The product of `base ** exponent` over the pairs. Exponents may be symbolic.
PowerProduct = Sequence[tuple[RationalFunction, Scalar]]


def gradient(value: RationalFunction, variables: Iterable[str]) -> dict[str, RationalFunction]:
    present = value.variables()
    return {name: value.diff(name) for name in variables if name in present}


@dataclass(frozen=True)
class SecondOrderOperator:
    """`Σ metric[a][b] ∂a ∂b + Σ drift[a] ∂a + potential`, with a symmetric metric."""

    variables: tuple[str, ...]
    metric: Mapping[str, VectorField]
    drift: VectorField
    potential: RationalFunction

    @property
    def field(self) -> Field:
        return self.potential.field

    def __call__(self, value: RationalFunction) -> RationalFunction:
        slopes = gradient(value, self.variables)
        return self._divergence(slopes) + self.potential * value

    def raised(self, covector: VectorField) -> dict[str, RationalFunction]:
        """The vector `Σ_a covector[a] metric[a][b]`."""
        return accumulate(
            self.field,
            ((b, x, y) for a, x in covector.items() for b, y in self.metric.get(a, {}).items()),
        )

    def _divergence(self, covector: VectorField) -> RationalFunction:
        pairs = [(self.drift[a], x) for a, x in covector.items() if a in self.drift]
        for a, x in covector.items():
            row = self.metric.get(a, {})
            pairs += [(row[b], slope) for b, slope in gradient(x, row).items()]
        return self.field.dot(pairs)

    def conjugated(self, prefactor: PowerProduct) -> SecondOrderOperator:
        """The operator `f -> self(P f) / P`, for the prefactor `P`."""
        ring = self.field
        logarithmic = accumulate(
            ring,
            (
                (name, slope / base, ring(exponent))
                for base, exponent in prefactor
                for name, slope in gradient(base, self.variables).items()
            ),
        )
        raised = self.raised(logarithmic)
        drift = {a: 2 * raised.get(a, ring.zero) + self.drift.get(a, 0) for a in self.variables}
        square = contract(ring, raised, logarithmic)
        potential = self.potential + self._divergence(logarithmic) + square
        return SecondOrderOperator(self.variables, self.metric, drift, potential)

    def pulled_back(self, old: VectorField, variables: tuple[str, ...]) -> SecondOrderOperator:
        """The operator in new variables, given every old variable as a function of them."""
        ring = self.field
        inverse = invert(ring, {name: gradient(old[name], variables) for name in self.variables})
        moved = SecondOrderOperator(
            self.variables,
            {a: {b: x.subs(old) for b, x in row.items()} for a, row in self.metric.items()},
            {a: x.subs(old) for a, x in self.drift.items()},
            self.potential.subs(old),
        )
        metric: dict[str, dict[str, RationalFunction]] = {a: {} for a in variables}
        for index, a in enumerate(variables):
            raised = moved.raised(inverse[a])
            for b in variables[: index + 1]:
                if entry := contract(ring, raised, inverse[b]):
                    metric[a][b] = metric[b][a] = entry
        # The old drift is the operator applied to the old variables; the new metric gives part.
        second = SecondOrderOperator(variables, metric, {}, ring.zero)
        rest = {a: moved.drift.get(a, ring.zero) - second(old[a]) for a in self.variables}
        drift = {a: contract(ring, inverse[a], rest) for a in variables}
        return SecondOrderOperator(variables, metric, drift, moved.potential)

    def over(self, ring: Field) -> SecondOrderOperator:
        return SecondOrderOperator(
            self.variables,
            {a: {b: ring(x) for b, x in row.items()} for a, row in self.metric.items()},
            {a: ring(x) for a, x in self.drift.items()},
            ring(self.potential),
        )


def contract(ring: Field, vector: VectorField, covector: VectorField) -> RationalFunction:
    return ring.dot((x, covector[name]) for name, x in vector.items() if name in covector)
