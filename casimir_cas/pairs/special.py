"""Whether an extra coupling, conserved at only one `Δ`, gives a block there.

A block is a limit `ε → 0` of `G(v, v′)` at `Δ + ε`. A generic coupling is conserved all the way,
and so is the limit. For an extra one, two things can go wrong if `Δ` has a null descendant from
which the other side, `v′`, does not decouple. The block itself may still be finite:

- The divergence of `v` is `ε B v`, so that of the block is `ε G(B v, v′)`. A pole leaves it finite.
- `v + ε u` is as good a continuation as `v`, for any `u`. It adds the residue of `G(u, v′)`.

So those other blocks must be finite. Their poles first appear at low levels, which are known.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from flint import fmpq

from casimir_cas.algebra.span import Vector, combined, kernel
from casimir_cas.inputs.correlator import DIFFERENCES, SIDES, Operator, Side
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.allowed import allowed_couplings
from casimir_cas.pairs.blocks import Start
from casimir_cas.pairs.conditions import lowered_irreps
from casimir_cas.pairs.null_states import null_levels
from casimir_cas.pairs.sides import WEIGHTS, SideConditions
from casimir_cas.support.errors import SingularError

# Finds the blocks with these starts through a level, or raises `SingularError` at a pole.
Solve = Callable[[Parameters, Sequence[Start], int], object]

# Blocks that must be finite, each by its two couplings, and what a pole would mean.
_Probe = tuple[Parameters, list[tuple[Vector, Vector]], str]


def _divergence(
    parameters: Parameters, side: Side, operator: int, vector: Vector
) -> tuple[Parameters, Vector]:
    """The correlator with one operator replaced by its divergence, and `B v` as its coupling."""
    given = SideConditions(parameters, side)
    spins = lowered_irreps(given.spins, operator)
    columns = given.values(spins)
    relation = kernel(WEIGHTS, [*columns, combined(WEIGHTS, given.divergence(operator)[1], vector)])
    weights = {p: -x for p, x in relation[-1].items() if p < len(columns)}
    # The divergence has one more unit of dimension. A symbolic difference now means the new one.
    step = 1 - 2 * operator
    shift = {DIFFERENCES[side]: WEIGHTS[DIFFERENCES[side]] - step}
    differences: list[fmpq | None] = [parameters.delta12, parameters.delta34]
    if (difference := differences[side]) is not None:
        differences[side] = difference + step
    irreps = parameters.correlator.irreps
    four = (*irreps[:2], *spins) if side else (*spins, *irreps[2:])
    correlator = replace(parameters.correlator, operators=tuple(map(Operator, four)))
    delta12, delta34 = differences
    changed = replace(parameters, correlator=correlator, delta12=delta12, delta34=delta34)
    return replace(changed, sector=None), {p: x.subs(shift) for p, x in weights.items()}


def _probes(
    parameters: Parameters,
    vectors: Sequence[Vector],
    extra: Sequence[Side],
    parity: int | None,
) -> Iterator[_Probe]:
    def replaced(side: Side, vector: Vector) -> tuple[Vector, Vector]:
        return (vectors[0], vector) if side else (vector, vectors[1])

    unconserved = parameters.keeping("reduce", "symmetries")
    others = [allowed_couplings(unconserved, side, parity).vectors for side in SIDES]
    for side in extra:
        for operator in parameters.correlator.conserved_on(side):
            changed, slope = _divergence(parameters, side, operator, vectors[side])
            if slope:
                yield changed, [replaced(side, slope)], "is not conserved"
        yield (
            replace(parameters, sector=None),
            [replaced(side, u) for u in others[side]],
            "is ambiguous",
        )
    if len(extra) == 2 and len(null_levels(parameters)) > 1:
        # Changing both continuations adds ε² G(u, u′), which survives at a double pole.
        epsilon = WEIGHTS["Delta"] - parameters.value(WEIGHTS, "Delta")
        small = [{p: epsilon * x for p, x in u.items()} for u in others[0]]
        blocks: list[tuple[Vector, Vector]] = [(u, v) for u in small for v in others[1]]
        yield replace(parameters, sector=None), blocks, "is ambiguous"


def check_extra(parameters: Parameters, start: Start, solve: Solve) -> None:
    """Refuse a block unless it is well defined.

    It costs nothing unless one of its couplings is extra and `Δ` can have a null descendant.
    """
    parity = start.parity
    sides = [allowed_couplings(parameters, side, parity) for side in SIDES]
    extra = [side for side in SIDES if (start.p, start.q)[side] >= len(sides[side].generic)]
    if not extra or not (levels := null_levels(parameters)):
        return
    # A pole of the block itself keeps its own message.
    solve(parameters, [start], levels[-1])
    vectors = start.left, start.right
    for changed, blocks, flaw in _probes(parameters, vectors, extra, parity):
        probes = [replace(start, left=left, right=right) for left, right in blocks]
        try:
            solve(changed.keeping("reduce"), probes, levels[-1])
        except SingularError:
            raise SingularError(
                f"block {start.label} {flaw} at Delta = {parameters.delta}: one coupling is "
                "conserved only there, and the other does not decouple from a null descendant"
            ) from None
