"""The Casimir `C = (1/2) (J1+J2)²`, acting on functions of the cross ratios and of `V` and `H`.

With `s_AB` the dot products of the `P_i` and `Z_i`, capitals for points 1, 2 and small letters
for 3, 4, a rotation of the first two points in `d + 2` dimensions gives

    C = Σ (s_Ab s_Ba - s_AB s_ab) ∂/∂s_Aa ∂/∂s_Bb + (d + 1) Σ s_Aa ∂/∂s_Aa.

The chain rule turns this into one operator on the invariants, which serves any spins. Its
coefficients are themselves invariant, so they can be read off in any gauge.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations, product
from typing import TYPE_CHECKING

from casimir_cas.algebra.differential import SecondOrderOperator, contract
from casimir_cas.algebra.evaluate import Evaluator
from casimir_cas.algebra.linear import accumulate, invert
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.embedding.structures import (
    EMBEDDING,
    H_NAMES,
    POINTS,
    V_INDICES,
    V_NAMES,
    cross_ratio_roots,
    dot,
    invariants,
    separation,
)

if TYPE_CHECKING:
    import symengine


def rotation_operator(
    left: Sequence[str],
    right: Sequence[str],
    name: Callable[[str, str], str],
    value: Callable[[str, str], RationalFunction],
    dimension: RationalFunction,
) -> SecondOrderOperator:
    """The Casimir of rotating the `left` vectors, on functions of their products with `right`."""
    crossing = list(product(left, right))
    metric = {
        name(A, a): {
            name(B, b): entry
            for B, b in crossing
            if (entry := value(A, b) * value(B, a) - value(A, B) * value(a, b))
        }
        for A, a in crossing
    }
    drift = {name(A, a): (dimension - 1) * value(A, a) for A, a in crossing}
    return SecondOrderOperator(tuple(metric), metric, drift, dimension.field.zero)


def gauge(points: Sequence[int]) -> dict[str, RationalFunction]:
    """Dot products at which every invariant equals its own symbol.

    Rescaling the `P_i` makes each square root rational, and `Z_i -> Z_i + αP_i` removes one of
    the three `P_k·Z_i`. The `V` are linear in the other two, and `H_ij` is `Z_i·Z_j` plus the rest.
    """
    ring = EMBEDDING
    u, w = ring.gens("U", "W")
    values = {"P12": u, "P34": u, "P13": ring.one, "P24": ring.one, "P14": w, "P23": w}
    values = {name: u * w * value for name, value in values.items()}
    at = Evaluator(ring, values, ring.one)
    expressions = invariants(points)
    for i in points:
        (first, fixed), (second, _) = V_INDICES[i]
        values[dot(f"P{fixed}", f"Z{i}").name] = ring.zero
        free = [dot(f"P{k}", f"Z{i}") for k in (first, second)]
        slopes = {v: {x.name: at(expressions[v].diff(x)) for x in free} for v in V_NAMES[i]}
        for name, row in invert(ring, slopes).items():
            values[name] = ring.dot((x, ring[v]) for v, x in row.items())
    for i, j in combinations(points, 2):
        name, paired = H_NAMES[i, j], dot(f"Z{i}", f"Z{j}")
        values[paired.name] = ring[name] - at((expressions[name] - paired).expand())
    return values


@cache
def embedding_casimir(points: tuple[int, ...]) -> SecondOrderOperator:
    """`C` on the block without the paper's prefactor, a function of `U`, `W`, `V` and `H`.

    `points` are those that carry spin.
    """
    import symengine

    ring = EMBEDDING
    at = Evaluator(ring, gauge(points) | {x: ring[x] for x in ("Delta12", "Delta34")}, ring.one)
    left, right = (
        [f"P{i}" for i in side] + [f"Z{i}" for i in side if i in points]
        for side in ((1, 2), (3, 4))
    )
    casimir = rotation_operator(
        left, right, str.__add__, lambda a, b: at(dot(a, b)), 2 * ring["h"] + 2
    )

    def slopes(expression: symengine.Basic) -> dict[str, symengine.Basic]:
        derivatives = {}
        for a, b in product(left, right):
            weight, symbol = dot(a, b).as_coefficients_dict().copy().popitem()[::-1]
            if symbol in expression.free_symbols:
                derivatives[a + b] = expression.diff(symbol) / weight
        return derivatives

    def jet(expression: symengine.Basic) -> tuple[dict[str, RationalFunction], RationalFunction]:
        """The gradient of the expression, and the Casimir applied to it."""
        first = slopes(expression)
        pairs = [(casimir.drift[a], at(x)) for a, x in first.items()]
        for a, x in first.items():
            row = casimir.metric[a]
            pairs += [(row[b], at(y)) for b, y in slopes(x).items() if b in row]
        return {a: at(x) for a, x in first.items()}, ring.dot(pairs)

    p = separation
    coordinates = cross_ratio_roots(*POINTS) | invariants(points)
    jets = {name: jet(expression) for name, expression in coordinates.items()}

    # P12 and P34 are rotation invariant, so only this part of the prefactor matters.
    delta12, delta34, log = symengine.Symbol("Delta12"), symengine.Symbol("Delta34"), symengine.log
    logarithm = (delta12 * log(p(2, 4) / p(1, 4)) + delta34 * log(p(1, 4) / p(1, 3))) / 2
    twist, curvature = jet(logarithm)

    metric, drift = {}, {}
    for a, (gradient, image) in jets.items():
        raised = casimir.raised(gradient)
        metric[a] = accumulate(
            ring, ((b, x, raised[s]) for b in jets for s, x in jets[b][0].items() if s in raised)
        )
        drift[a] = image + 2 * contract(ring, raised, twist)
    potential = curvature + contract(ring, casimir.raised(twist), twist)
    return SecondOrderOperator(tuple(jets), metric, drift, potential)
