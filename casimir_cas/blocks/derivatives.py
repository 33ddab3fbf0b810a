"""Derivatives of blocks at the crossing-symmetric point `z = zb = 1/2`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from flint import arb, arb_poly, fmpq

from casimir_cas import bounds
from casimir_cas.algebra.horner import evaluate
from casimir_cas.blocks.accuracy import summed, to_digits
from casimir_cas.blocks.choice import BlockChoice
from casimir_cas.blocks.collection import position
from casimir_cas.blocks.crossing import Jet, orders, radial_jets
from casimir_cas.blocks.expansion import BallLevels, Expansion
from casimir_cas.blocks.values import read_digits, structure_names
from casimir_cas.display import Displayed
from casimir_cas.emit.data import Json, as_json
from casimir_cas.emit.text import as_text, heading
from casimir_cas.parameters import Parameters
from casimir_cas.reading import NumberLike, RowsLike, read_count


@dataclass(frozen=True)
class Derivatives(Displayed):
    """`[label][s, m, n]` is `∂_z^m ∂_zb^n g_s`, a decimal string right to its last digit."""

    parameters: Parameters
    normalization: str
    order: int
    values: dict[str, dict[tuple[int, int, int], str]]

    def __getitem__(self, key: int | str) -> dict[tuple[int, int, int], str]:
        return [*self.values.values()][position([*self.values], key)]


@as_text.register
def _text(result: Derivatives) -> str:
    lines = [heading(result.parameters)]
    lines.append(
        f"# g_s[m,n] = d_z^m d_zb^n g_s at z = zb = 1/2, normalization = {result.normalization}"
    )
    for label, values in result.values.items():
        lines.append(f"\nblock {label}")
        lines += [f"  g{s}[{m},{n}] = {value}" for (s, m, n), value in values.items()]
    return "\n".join(lines)


@as_json.register
def _json(result: Derivatives) -> Json:
    blocks = [
        {
            "label": label,
            "derivatives": [
                {"s": s, "m": m, "n": n, "value": x} for (s, m, n), x in values.items()
            ],
        }
        for label, values in result.values.items()
    ]
    return {
        "parameters": result.parameters.describe(),
        "normalization": result.normalization,
        "order": result.order,
        "structures": structure_names(result.parameters.spins),
        "blocks": blocks,
    }


def _series_jet(
    parts: Sequence[arb_poly],
    r: arb,
    basis: Sequence[Sequence[Jet]],
    binomials: Sequence[Sequence[arb]],
) -> Jet:
    """`Σ r^m parts[m](η)`, from its Taylor coefficients in `r` and `η`."""
    total = basis[0][0] * 0
    for b, row in enumerate(basis):
        at_one = [part(1) for part in parts]
        for jet, weights in zip(row, binomials, strict=False):
            total += jet * summed([x * y for x, y in zip(at_one, weights, strict=True)], r)
        parts = [part.derivative() * arb_poly([fmpq(1, b + 1)]) for part in parts]
    return total


def _g_derivatives(expansion: Expansion, degree: int, levels: BallLevels) -> list[list[arb]]:
    r, eta = radial_jets(degree)
    (a, b), delta = expansion.exponents, expansion.parameters.numbers()["Delta"]
    even, odd = r * r + 1, r * eta * 2
    prefactor = (r * 4) ** delta * (even + odd * -1) ** a * (even + odd) ** b
    number = partial(Jet.constant, degree)
    matrix = [
        {t: evaluate(x, {"r": r, "eta": eta}, number) for t, x in row.items()}
        for row in expansion.matrix
    ]
    # basis[b][a] is (η - 1)^b (r - r*)^a, and binomials[a][m] the coefficient of that in r^m.
    basis, start, centre = [], number(1), r.coefficient(0, 0)
    for b_power in range(degree // 2 + 1):
        basis.append([start])
        for _ in range(degree - 2 * b_power):
            basis[-1].append(basis[-1][-1] * r.increment())
        start = start * eta.increment()
    binomials = [[centre**m for m in range(len(levels[0]))]]
    for k in range(degree):
        binomials.append([x * (m - k) / (k + 1) / centre for m, x in enumerate(binomials[-1])])
    found = []
    for block in levels:
        f = [_series_jet(parts, centre, basis, binomials) for parts in zip(*block, strict=True)]
        g = [prefactor * sum((x * f[t] for t, x in row.items()), number(0)) for row in matrix]
        found.append([jet.derivative(m, n) for jet in g for m, n in orders(degree)])
    return found


def derivatives(
    spins: RowsLike,
    max_derivative: int,
    *,
    d: NumberLike,
    delta: NumberLike,
    irrep: RowsLike,
    delta12: NumberLike = 0,
    delta34: NumberLike = 0,
    digits: int = 30,
    block: BlockChoice = None,
    normalization: str = "paper",
    method: str = "casimir",
) -> Derivatives:
    """`∂_z^m ∂_zb^n g_s` at `z = zb = 1/2`, for `m >= n` and `m + n <= max_derivative`.

    >>> derivatives((0, 0, 0, 0), 2, d=3, delta=3, irrep=2, digits=10)["(1,1)"][1, 1, 1]
    '4.242640687'
    """
    parameters = Parameters.read(
        spins, d=d, delta=delta, irrep=irrep, delta12=delta12, delta34=delta34
    )
    degree = bounds.check("derivative", read_count(max_derivative, "the maximal derivative"))
    expansion, r = Expansion(parameters, block, normalization, method), 3 - arb(8).sqrt()
    texts, order = to_digits(
        expansion,
        partial(_g_derivatives, expansion, degree),
        r=r,
        radius=r,
        digits=read_digits(digits),
        derivatives=degree,
    )
    keys = [(s, m, n) for s in range(1, len(expansion.matrix) + 1) for m, n in orders(degree)]
    values = {
        start.label: dict(zip(keys, row, strict=True))
        for start, row in zip(expansion.starts, texts, strict=True)
    }
    return Derivatives(parameters, normalization, order, values)
