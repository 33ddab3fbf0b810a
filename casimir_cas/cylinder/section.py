"""The cylinder as a section of embedding space, and the map between `g_s` and `F_s`.

On the cylinder, `V = V̂/√(f1 f2)` and `H = Ĥ/(f1 f2)` with polynomial `V̂` and `Ĥ`. Every `Q_s` has
the same total degree `L = l1 + l2 + l3 + l4` in the `z_i`, so the roots add up to one prefactor.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, reduce
from itertools import combinations
from operator import add, matmul

from flint import fmpq

from casimir_cas.algebra.differential import PowerProduct, gradient
from casimir_cas.algebra.evaluate import Evaluator
from casimir_cas.algebra.linear import invert
from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.algebra.systems import Derivative, LinearSystem, components
from casimir_cas.cylinder.components import Exponents, places
from casimir_cas.cylinder.variables import (
    CYLINDER,
    F1,
    F2,
    POLARISATIONS,
    directions,
    dot,
    monomials,
    polarisations,
)
from casimir_cas.embedding import structures as embedding
from casimir_cas.embedding.structures import EMBEDDING, H_NAMES, POINTS, V_NAMES
from casimir_cas.inputs.paper_basis import Spins

# Both sets of variables, for the step from one to the other.
JOINT = field(*dict.fromkeys(("r", "eta", *EMBEDDING.names[:-6], *CYLINDER.names)))

# A matrix of functions of r and η: for each row, its non-zero entries by column, from 0.
SparseRows = Sequence[Mapping[int, RationalFunction]]


def embedding_products() -> dict[str, RationalFunction]:
    """The paper's `PiOnTheCylinder` and `ZiOnTheCylinder`, as values of the embedding symbols."""
    r = CYLINDER["r"]
    # A vector is its light-cone components X⁰ ± X^(d+1), and a sign and a name for the rest.
    vectors = {}
    for i, sign in zip(POINTS, (1, -1, -1, 1), strict=True):
        n, boost = directions(i)[0], CYLINDER.one if i <= 2 else 1 / r
        vectors[f"P{i}"] = (boost, 1 / boost, sign, n)
        vectors[f"Z{i}"] = (2 * sign * dot(f"z{i}", n) * boost, CYLINDER.zero, 1, f"z{i}")
    values = {}
    for a, b in combinations(sorted(vectors), 2):
        (up, down, sign, x), (other_up, other_down, other_sign, y) = vectors[a], vectors[b]
        value = sign * other_sign * dot(x, y) - (up * other_down + down * other_up) / 2
        if a[1] != b[1]:
            values.update({a + b[1]: -2 * value} if b[0] == "P" else {a + b: value})
    return values


@cache
def invariants_on_cylinder(points: tuple[int, ...]) -> dict[str, RationalFunction]:
    """`U`, `W`, `V̂` and `Ĥ` as functions on the cylinder, by the names of the invariants."""
    at = Evaluator(CYLINDER, embedding_products(), F1 * F2)
    p = embedding.separation
    values = {"U": at(p(1, 2) / p(1, 3)), "W": at(p(1, 4) / p(1, 3))}
    for name, expression in embedding.invariants(points).items():
        values[name] = at(expression) * (F1 * F2 if name in H_NAMES.values() else 1)
    return values


def prefactor(spins: Spins) -> PowerProduct:
    """The factor in `4^Δ 𝒢 = prefactor · Σ g_s Q̂_s`."""
    difference = (CYLINDER["Delta12"] - CYLINDER["Delta34"]) / 2
    half = fmpq(sum(spins), 2)
    return (F1, -difference - half), (F2, difference - half)


def change_of_basis(
    old: Sequence[RationalFunction],
    images: Mapping[str, RationalFunction],
    new: Sequence[RationalFunction],
    variables: Sequence[str],
    unknown: str,
) -> LinearSystem:
    """The coefficients of `new` in `Σ unknown_s old_s`, once `images` are substituted."""
    basis = [JOINT(monomial) for monomial in new]
    rows: list[dict[Derivative, RationalFunction]] = [{} for _ in new]
    for s, monomial in enumerate(map(JOINT, old), start=1):
        image = JOINT.product(JOINT(images[x]) ** monomial.degree(x) for x in monomial.variables())
        for index, value in components(image, basis, variables).items():
            rows[index][Derivative(s, 0, 0)] = CYLINDER(value)
    return LinearSystem(CYLINDER, unknown, tuple(rows))


@cache
def f_from_g(spins: Spins) -> LinearSystem:
    """`4^Δ F_s / prefactor` in terms of the `g_s`."""
    points = embedding.spinning_points(spins)
    images = invariants_on_cylinder(points)
    old = embedding.q_structures(spins)
    return change_of_basis(old, images, monomials(spins), polarisations(points), "g")


def _substitutions(points: tuple[int, ...]) -> Iterator[dict[str, RationalFunction]]:
    """Each `z_i·z_j` by `Ĥ_ij`, and then at each point `z·n` and `z·n'` by the two `V̂`.

    An invariant borrows the name of the dot product that it replaces.
    """
    for i, j in combinations(points, 2):
        name, invariant = f"z{i}z{j}", invariants_on_cylinder(points)[H_NAMES[i, j]]
        yield {name: (CYLINDER[name] - invariant.subs({name: 0})) / invariant.diff(name)}
    for i in points:
        names, forward = polarisations([i]), invariants_on_cylinder(points)
        slopes = {x: gradient(forward[v], names) for x, v in zip(names, V_NAMES[i], strict=True)}
        yield {
            name: CYLINDER.dot((x, CYLINDER[v]) for v, x in row.items())
            for name, row in invert(CYLINDER, slopes).items()
        }


def substituted(spins: Spins, images: Mapping[str, RationalFunction]) -> SparseRows:
    """What a substitution in a few of the polarisations does to the components."""
    place, replaced = places(spins), [POLARISATIONS.index(name) for name in images]

    @cache
    def expanded(*powers: int) -> Mapping[Exponents, RationalFunction]:
        factors = (x**n for x, n in zip(images.values(), powers, strict=True))
        return CYLINDER.product(factors).collect(*POLARISATIONS)

    rows: list[dict[int, RationalFunction]] = [{} for _ in place]
    for powers, t in place.items():
        rest = [0 if k in replaced else n for k, n in enumerate(powers)]
        for more, x in expanded(*(powers[k] for k in replaced)).items():
            rows[place[tuple(map(add, rest, more))]][t] = x
    return rows


@cache
def steps_to_g(spins: Spins) -> tuple[SparseRows, ...]:
    """Sparse matrices that, applied in turn, take the `F_t` to `prefactor · g_s / 4^Δ`.

    For four spin 2 they have 12,000 short entries in all, and their product up to 633² long ones.
    """
    points = embedding.spinning_points(spins)
    steps = [substituted(spins, images) for images in _substitutions(points)]
    *others, last = steps or [[{0: CYLINDER.one}]]
    names = [*(v for i in POINTS for v in V_NAMES[i]), *H_NAMES.values()]
    new = (tuple(q.degree(name) for name in names) for q in embedding.q_structures(spins))
    return (*others, [last[places(spins)[powers]] for powers in new])


@cache
def g_from_f(spins: Spins) -> LinearSystem:
    """`prefactor · g_s / 4^Δ` in terms of the `F_s`."""

    def system(step: SparseRows) -> LinearSystem:
        rows = ({Derivative(t + 1, 0, 0): x for t, x in row.items()} for row in step)
        return LinearSystem(CYLINDER, "F", tuple(rows))

    product = reduce(matmul, map(system, reversed(steps_to_g(spins))))
    return replace(product, rows=tuple(dict(sorted(row.items())) for row in product.rows))
