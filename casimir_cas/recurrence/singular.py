"""Singular points: solve with `h` or `Δ` left a symbol, then take the limit exactly.

The limit in `h` comes first, at generic `Δ`, and the limit in `Δ` last.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.blocks import Levels
from casimir_cas.inputs.paper_basis import AnyStructure
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.blocks import Start, all_blocks
from casimir_cas.pairs.null_states import resonant_irreps
from casimir_cas.recurrence.solver import (
    DegenerateHarmonics,
    Resonance,
    State,
    spin_text,
)
from casimir_cas.support.errors import SingularError

Result = TypeVar("Result")
# What a value of a block is filed under: the state of a `w`, or the number of a level.
Key = TypeVar("Key", State, int)


# A message lists no more labels than these, if it can say "all".
_MOST_LABELS = 4

# What to do about a w that has a pole in h, by basis.
_WAYS_OUT = {
    "paper": "the sum is finite, so ask for the series or the block",
    "helicity": "use --group spin, or leave d a symbol",
}


def generic_dimension(parameters: Parameters, order: int) -> Parameters:
    """Make `h` a symbol, and `Δ` too if it is resonant, so that its limit can be the last."""
    resonant = any(resonant_irreps(parameters, m) for m in range(1, order + 1))
    return replace(parameters.in_generic_d(), delta=None if resonant else parameters.delta)


def regulated(
    run: Callable[[Parameters], Result], parameters: Parameters, order: int | None = None
) -> tuple[Parameters, Result]:
    """Call `run` with `h` and `Δ` made symbols if it fails; also return the parameters used.

    Given the `order` of a solution of the Casimir equation, the resonances are known, and so only
    the parameter at fault need become a symbol.
    """
    try:
        return parameters, run(parameters)
    except ZeroDivisionError as error:
        if order is not None and isinstance(error, Resonance):
            freer = replace(parameters, delta=None)
        elif order is not None and isinstance(error, DegenerateHarmonics):
            freer = generic_dimension(parameters, order)
        else:
            freer = replace(parameters.in_generic_d(), delta=None)
        if freer == parameters:
            raise
    return regulated(run, freer, order)


def pole_error(parameters: Parameters, poles: Mapping[str, int]) -> SingularError:
    """The error for a true pole in `Δ`, given each block's first singular level."""
    level = min(poles.values())
    null = resonant_irreps(parameters, level)
    if d := parameters.correlator.reduced_to:
        null = [x for x in null if x.exists_in(d)]
    irreps = " or ".join(f"({x})" for x in null)
    others = [x.label for x in all_blocks(parameters) if x.label not in poles]
    blocks = f"block{'s' * (len(poles) > 1)} {', '.join(poles)}"
    if not others and len(poles) > _MOST_LABELS:
        blocks = f"all {len(poles)} blocks"
    advice = "; ask for another block with --block" * bool(others)
    # From Δ = h up, a null state at level 1 is the divergence of the exchanged operator.
    numbers = parameters.numbers()
    divergence = level == 1 and "h" in numbers and numbers["Delta"] >= numbers["h"]
    if (
        divergence
        and any(x.l for x in parameters.correlator.irreps)
        and not (others or parameters.correlator.conserved)
    ):
        advice = "; if the external operators are conserved, say so with --conserved"
    return SingularError(
        f"Delta = {parameters.delta} is a pole of {blocks}: "
        f"the descendant at level {level}{' in irrep ' * bool(irreps)}{irreps} "
        f"is a null state{advice}"
    )


def at_parameters(
    parameters: Parameters,
    used: Parameters,
    starts: Sequence[Start | AnyStructure],
    blocks: Sequence[Mapping[Key, RationalFunction]],
) -> list[dict[Key, RationalFunction]]:
    """The blocks at `parameters`, from those at `used`, which leaves more of them symbols.

    The values of a block must be in the order of their levels. Those that vanish are dropped.
    """
    numbers = {name: x for name, x in parameters.numbers().items() if name not in used.numbers()}
    limits, poles = [dict(block) for block in blocks], dict[str, int]()
    for start, block in zip(starts, limits, strict=True):
        for name, number in numbers.items():
            for key, value in block.items():
                try:
                    block[key] = value.subs({name: number})
                except ZeroDivisionError:
                    if name == "Delta":
                        poles[start.label] = key if isinstance(key, int) else key.m
                        break
                    if isinstance(key, int):
                        raise
                    raise SingularError(
                        f"w{key.s}({key.m}, {spin_text(parameters.exchanged.l, key.k)}) of block "
                        f"{start.label} has a pole at d = {2 * number}, where the harmonics are "
                        f"linearly dependent; {_WAYS_OUT[parameters.basis]}"
                    ) from None
    if poles:
        raise pole_error(parameters, poles)
    return [{key: value for key, value in block.items() if value} for block in limits]


def levels_at_parameters(
    parameters: Parameters,
    used: Parameters,
    starts: Sequence[Start | AnyStructure],
    blocks: Sequence[Levels],
) -> list[Levels]:
    """The levels of each block at `parameters`, as limits of those at `used`."""
    limits = at_parameters(parameters, used, starts, [dict(enumerate(x)) for x in blocks])
    return [
        [limit.get(m, level.field.zero) for m, level in enumerate(block)]
        for block, limit in zip(blocks, limits, strict=True)
    ]
