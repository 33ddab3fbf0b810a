"""The raising operators on the cylinder, and their products."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations, combinations_with_replacement, product

from casimir_cas.algebra.differential import VectorField, contract, gradient
from casimir_cas.algebra.evaluate import Evaluator
from casimir_cas.algebra.linear import accumulate, invert
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.algebra.systems import RADIAL, Derivative, LinearSystem, Row, components
from casimir_cas.cylinder.section import embedding_products, g_from_f, prefactor
from casimir_cas.cylinder.variables import CYLINDER, F1, F2, POLARISATIONS, monomials
from casimir_cas.embedding.structures import H_NAMES, dot, h_structure
from casimir_cas.inputs.paper_basis import Spins
from casimir_cas.methods.operators.raising import VECTORS, directional, pair_of, raising

COORDINATES = (*RADIAL, *POLARISATIONS)
DIFFERENCES = {(1, 2): "Delta12", (3, 4): "Delta34"}


@dataclass(frozen=True)
class FirstOrder:
    """`Σ vector[a] ∂_a + potential`, acting on a `𝒢` whose `difference` is larger by `shift`.

    The potential is written with the `Delta12` and `Delta34` of the function acted on.
    """

    name: str
    difference: str
    shift: int
    vector: VectorField
    potential: RationalFunction


@dataclass(frozen=True)
class SpinRaiser:
    """A product of factors, of which the last acts first."""

    factors: tuple[FirstOrder, ...]

    def __str__(self) -> str:
        return " ".join(factor.name for factor in self.factors) or "1"

    @property
    def shifts(self) -> dict[str, int]:
        """By how much `Delta12` and `Delta34` of the scalar block exceed those of the result."""
        return {
            name: sum(factor.shift for factor in self.factors if factor.difference == name)
            for name in DIFFERENCES.values()
        }

    def conjugated(self, slopes: VectorField) -> Row:
        """The operator `f -> self(P f) / P` on functions of `r` and `eta`.

        `slopes` is the gradient of `log P`. The coefficients are polynomials in the polarisations.
        """
        row, shifts = {Derivative(1, 0, 0): CYLINDER.one}, self.shifts
        for factor in reversed(self.factors):
            potential = factor.potential.subs({x: CYLINDER[x] + k for x, k in shifts.items()})
            potential += contract(CYLINDER, factor.vector, slopes)
            row = accumulate(CYLINDER, _leibniz(factor.vector, potential, row))
            shifts[factor.difference] -= factor.shift
        return row

    def on_levels(self) -> Row:
        """The action on `𝒢 / r^Δ = Σ r^m level_m`."""
        return self.conjugated({"r": CYLINDER["Delta"] / CYLINDER["r"]})


def _leibniz(
    vector: VectorField, potential: RationalFunction, row: Row
) -> Iterator[tuple[Derivative, RationalFunction, RationalFunction]]:
    for term, weight in row.items():
        yield term, potential, weight
        yield from ((term, vector[x], slope) for x, slope in gradient(weight, vector).items())
        yield term._replace(r=term.r + 1), vector.get("r", CYLINDER.zero), weight
        yield term._replace(eta=term.eta + 1), vector.get("eta", CYLINDER.zero), weight


def _on_cylinder() -> Evaluator:
    return Evaluator(CYLINDER, embedding_products(), F1 * F2)


@cache
def _dual_frame() -> dict[tuple[str, str], dict[str, RationalFunction]]:
    """Each derivative by a dot product, as a combination of motions along and off the cylinder.

    The 24 products move in 16 directions along it, by 4 rescalings `P_i·∂/∂P_i`, named `P_i`, and
    by 4 shifts `P_i·∂/∂Z_i`, named `Z_i`.
    """
    at = _on_cylinder()
    symbols = {(a, b): dot(a, b) for a, b in combinations(VECTORS, 2) if a[1] != b[1]}
    motions = {x: {ab: at(s).diff(x) for ab, s in symbols.items()} for x in COORDINATES}
    for x in VECTORS:
        motions[x] = {ab: at(directional(s, f"P{x[1]}", x)) for ab, s in symbols.items()}
    return invert(CYLINDER, motions)


@cache
def radial_raising(i: int, j: int) -> FirstOrder:
    """`D_ij` as an operator on `𝒢`, which leaves out the constant `2^(ΣΔ_i)` before and after."""
    at, operator, pair = _on_cylinder(), raising(i, j), pair_of(i)
    images = {ab: at(operator(dot(*ab))) for ab in _dual_frame()}
    motion = accumulate(
        CYLINDER,
        ((x, images[ab], weight) for ab, row in _dual_frame().items() for x, weight in row.items()),
    )
    # A block has degree -Δ_k in P_k and ignores the shifts of Z_k. As D_ij leaves P12 and P34
    # alone, the two points of a pair are rescaled inversely.
    potential = -CYLINDER.dot(
        (motion.get(f"P{first}", CYLINDER.zero), CYLINDER[name])
        for (first, _), name in DIFFERENCES.items()
    )
    vector = {x: motion[x] for x in COORDINATES if x in motion}
    return FirstOrder(
        operator.name, DIFFERENCES[pair], 1 if j == pair[0] else -1, vector, potential
    )


def _contraction(pair: tuple[int, int]) -> FirstOrder:
    """Multiplication by `H_kl`, which adds a unit of spin at both points and shifts nothing."""
    return FirstOrder(H_NAMES[pair], DIFFERENCES[pair], 0, {}, _on_cylinder()(h_structure(*pair)))


def pair_products(pair: tuple[int, int], spins: tuple[int, int]) -> list[SpinRaiser]:
    """The products that give these spins to a pair of scalars: one per three-point structure.

    >>> [str(x) for x in pair_products((1, 2), (1, 1))]
    ['D11 D21', 'D11 D22', 'D12 D21', 'D12 D22', 'H12']
    """
    raisers = []
    for paired in range(min(spins) + 1):
        choices = (
            combinations_with_replacement([(i, j) for j in pair], spin - paired)
            for i, spin in zip(pair, spins, strict=True)
        )
        for first, second in product(*choices):
            contractions = [_contraction(pair) for _ in range(paired)]
            raisers.append(
                SpinRaiser((*contractions, *(radial_raising(*x) for x in first + second)))
            )
    return raisers


@cache
def products(spins: Spins) -> tuple[SpinRaiser, ...]:
    """The `D_left D_right` of the paper's `SinningCBgeneric`, with the right running fastest."""
    sides = pair_products((1, 2), spins[:2]), pair_products((3, 4), spins[2:])
    return tuple(SpinRaiser(left.factors + right.factors) for left, right in product(*sides))


def on_scalar_block(product: SpinRaiser, spins: Spins) -> LinearSystem:
    """As in the paper's `hpSpinningCB`: each `g_s / (4r)^Δ`, from the scalar `ĥ = g / (4r)^Δ`."""
    shifted = {name: CYLINDER[name] + k for name, k in product.shifts.items()}
    scalar = [(base, CYLINDER(n).subs(shifted)) for base, n in prefactor((0, 0, 0, 0))]
    # 𝒢 = r^Δ · prefactor · ĥ, for the scalar block and for the result.
    powers = [(CYLINDER["r"], CYLINDER["Delta"]), *scalar]
    slopes = accumulate(
        CYLINDER, ((x, base.diff(x) / base, power) for base, power in powers for x in RADIAL)
    )
    # The two prefactors differ by whole powers, as the shifts have the parity of the total spin.
    ratio = CYLINDER.product(
        base ** int((before - after).number())
        for (base, before), (_, after) in zip(scalar, prefactor(spins), strict=True)
    )
    basis = monomials(spins)
    rows: list[dict[Derivative, RationalFunction]] = [{} for _ in basis]
    for term, weight in product.conjugated(slopes).items():
        for index, value in components(weight * ratio, basis, POLARISATIONS).items():
            rows[index][term] = value
    return g_from_f(spins) @ LinearSystem(CYLINDER, "hhat", tuple(rows))
