"""The spectrum that a problem tries to exclude, read and checked before any block is tabulated."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias, cast

from flint import fmpq

from casimir_cas.bootstrap import exchange
from casimir_cas.bootstrap.identical import exchanging
from casimir_cas.inputs.correlator import Correlator
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.reading import (
    NumberLike,
    RowsLike,
    plain,
    quoted,
    read_irrep,
    read_list,
    read_number,
)
from casimir_cas.methods.continuation import continued
from casimir_cas.pairs.allowed import allowed_couplings
from casimir_cas.pairs.blocks import all_blocks, chosen_blocks
from casimir_cas.pairs.null_states import null_levels
from casimir_cas.support.errors import InputError, SingularError

# "2,1:4", several of those or of pairs such as ((2, 1), 4), or a mapping such as {(2, 1): 4}.
OperatorsLike: TypeAlias = (
    str | Mapping[RowsLike, NumberLike] | Iterable[str | tuple[RowsLike, NumberLike]] | None
)


class Primary(NamedTuple):
    irrep: Irrep
    delta: fmpq

    def __str__(self) -> str:
        return f"irrep ({self.irrep}) at Delta = {self.delta}"


def _pairs(value: OperatorsLike, name: str) -> Iterator[Primary]:
    items = value.items() if isinstance(value, Mapping) else value
    if items is None:
        return
    for item in [items] if isinstance(items, str) or not isinstance(items, Iterable) else items:
        pair = plain(item).split(":") if isinstance(item, str) else item
        if not isinstance(pair, list | tuple) or len(pair) != 2 or pair[0] == "":
            raise InputError(
                f"{name} takes an irrep and a dimension, such as 0:1.41 or 2,1:4, "
                f"not {quoted(item)}"
            )
        yield Primary(read_irrep(pair[0]), read_number(pair[1], f"the dimension in {name}"))


def count_couplings_at(correlator: Correlator, irrep: Irrep, delta: fmpq | None) -> int:
    parameters = exchanging(correlator, irrep, delta)
    return len(allowed_couplings(parameters, 0).vectors)


def check_exchanged(correlator: Correlator, irrep: Irrep, delta: fmpq | None) -> None:
    """Say why not, if the operators do not couple to the irrep."""
    if irrep.l is None:
        raise InputError(f"a definite irrep is needed, such as 2 or 2,1, not ({irrep})")
    parameters = exchanging(correlator).updated(irrep=str(irrep), delta=delta)
    chosen_blocks(parameters, None)


def _is_pole(correlator: Correlator, operator: Primary, *, extra: bool) -> bool:
    """Whether a block has one there, counting those of `extra` couplings or not.

    A pole shows by the level of the last null descendant.
    """
    parameters = exchanging(correlator, *operator)
    blocks = all_blocks(parameters if extra else exchanging(correlator, operator.irrep))
    try:
        if blocks and (levels := null_levels(parameters)):
            continued(parameters, blocks, levels[-1])
    except SingularError:
        return True
    return False


def _cannot_couple(correlator: Correlator, operator: Primary) -> bool:
    """Its only coupling would reach a null state, as that of two currents to a free photon does."""
    only = count_couplings_at(correlator, *operator) == 1
    return only and _is_pole(correlator, operator, extra=True)


@dataclass(frozen=True)
class Spectrum:
    """Each irrep may occur at any `Δ` from its start up, and the `isolated` operators may occur.

    Those include the operators of the continuum that have more couplings than their neighbours.
    `target` is the operator whose couplings, a multiple of `direction`, are to be bounded.
    """

    max_spin: int
    starts: dict[Irrep, fmpq]
    isolated: tuple[Primary, ...]
    target: Primary | None
    direction: tuple[fmpq, ...]

    @staticmethod
    def read(
        correlator: Correlator,
        max_spin: int,
        *,
        gap: OperatorsLike,
        isolated: OperatorsLike,
        maximize: OperatorsLike,
        direction: RowsLike | None,
    ) -> Spectrum:
        d = cast(fmpq, correlator.d)
        special = [Primary(*x) for x in exchange.isolated(correlator, max_spin)]
        special = [x for x in special if not _cannot_couple(correlator, x)]

        def checked(value: OperatorsLike, name: str) -> list[Primary]:
            for irrep, delta in (found := list(_pairs(value, name))):
                if (irrep.l or 0) > max_spin:
                    raise InputError(f"{name} names irrep ({irrep}), above max-spin {max_spin}")
                if name != "gap" or all(irrep != x.irrep for x in special):
                    check_exchanged(correlator, irrep, None if name == "gap" else delta)
                if delta < (bound := irrep.unitarity_bound(d)):
                    raise InputError(
                        f"{name} puts irrep ({irrep}) at {quoted(delta)}, below its unitarity "
                        f"bound {bound}"
                    )
                if name != "gap" and _cannot_couple(correlator, x := Primary(irrep, delta)):
                    raise SingularError(f"the block of {x} has a pole, which no coupling cancels")
            return found

        starts = {x: x.unitarity_bound(d) for x in exchange.exchanged(correlator, max_spin)}
        gaps: dict[Irrep, fmpq] = {}
        for x in checked(gap, "gap"):
            if gaps.setdefault(x.irrep, x.delta) != x.delta:
                raise InputError(f"irrep ({x.irrep}) has two gaps, {gaps[x.irrep]} and {x.delta}")
            if _is_pole(correlator, x, extra=False):
                raise SingularError(
                    f"the gap of {x} is at a pole of its blocks; raise it, or leave it out to "
                    "start just above the unitarity bound"
                )
        starts = {irrep: gaps.get(irrep, bound) for irrep, bound in starts.items()}
        points = [x for x in special if x.delta >= gaps.get(x.irrep, x.delta)]
        for x in checked(isolated, "isolated"):
            if x.irrep not in starts or x.delta < starts[x.irrep]:
                points.append(x)
            else:
                warnings.warn(f"{x} is not below a gap, so it was allowed anyway", stacklevel=3)
        if len(targets := checked(maximize, "maximize")) > 1:
            raise InputError("maximize takes one operator")
        target = targets[0] if targets else None
        weights = _direction(correlator, target, direction)
        return Spectrum(max_spin, starts, tuple(dict.fromkeys(points)), target, weights)


def _direction(
    correlator: Correlator, target: Primary | None, value: RowsLike | None
) -> tuple[fmpq, ...]:
    if target is None:
        if value is not None:
            raise InputError("a direction needs an operator to maximize")
        return ()
    count = count_couplings_at(correlator, *target)
    if value is None:
        weights = [fmpq(1)]
    else:
        weights = read_list(value, "direction") or [read_number(value, "direction")]
    if len(weights) != count or not any(weights):
        raise InputError(
            f"{target} has {count} coupling{'s' * (count > 1)}, so it takes a direction of as many "
            f"numbers, not all zero, such as {','.join('1' + '0' * (count - 1))}; "
            "casimir couplings lists them"
        )
    return tuple(weights)
