"""The spectrum that a problem tries to exclude, read and checked before any block is tabulated."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias, cast

from flint import fmpq

from casimir_cas.bootstrap import exchange
from casimir_cas.bootstrap.identical import exchanging, read_dimension, typed
from casimir_cas.inputs.correlator import Correlator
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.reading import (
    NumberLike,
    RowsLike,
    plain,
    quoted,
    read_count,
    read_irrep,
    read_list,
    read_number,
)
from casimir_cas.methods.continuation import continued
from casimir_cas.pairs.allowed import allowed_couplings
from casimir_cas.pairs.blocks import all_blocks, chosen_blocks
from casimir_cas.pairs.null_states import null_levels
from casimir_cas.support import bounds
from casimir_cas.support.errors import InputError, SingularError

# "2,1:4" or the pair ((2, 1), 4); several of either; or a mapping such as {(2, 1): 4}.
_OperatorLike: TypeAlias = str | tuple[RowsLike, NumberLike]
OperatorsLike: TypeAlias = (
    _OperatorLike | Mapping[RowsLike, NumberLike] | Iterable[_OperatorLike] | None
)


class Primary(NamedTuple):
    irrep: Irrep
    delta: fmpq

    def __str__(self) -> str:
        return f"irrep ({self.irrep}) at Delta = {typed(self.delta)}"


@contextmanager
def _blaming(option: str) -> Iterator[None]:
    """Start an error's message with the option that it is about."""
    try:
        yield
    except (InputError, SingularError) as error:
        raise type(error)(f"{option}: {error}") from None


def _is_one_pair(value: object) -> bool:
    """Whether this is one irrep and its dimension, such as `(2, 3)`, and not two operators."""
    if not isinstance(value, list | tuple) or len(value) != 2:
        return False
    texts = [plain(x) for x in value if isinstance(x, str)]
    # A list of two texts is what an option gives when it is repeated.
    if any(":" in x for x in texts) or (isinstance(value, list) and len(texts) == 2):
        return False
    return not isinstance(value[1], list | tuple)


def _read_operators(value: OperatorsLike) -> Iterator[Primary]:
    """
    >>> [str(x) for given in ("2,1:4.5", (2, 3), [(2, 3)]) for x in _read_operators(given)]
    ['irrep (2,1) at Delta = 4.5', 'irrep (2) at Delta = 3', 'irrep (2) at Delta = 3']
    """
    items = value.items() if isinstance(value, Mapping) else value
    if items is None:
        return
    is_single = isinstance(items, str) or not isinstance(items, Iterable) or _is_one_pair(items)
    for item in [items] if is_single else items:
        pair = plain(item).split(":") if isinstance(item, str) else item
        if not isinstance(pair, list | tuple) or len(pair) != 2 or pair[0] == "":
            shown = item if isinstance(item, str | list | tuple) else value
            raise InputError(
                f"give an irrep and a dimension, such as 0:1.41 or 2,1:4, not {quoted(shown)}"
            )
        yield Primary(read_irrep(pair[0]), read_dimension(pair[1], "the dimension"))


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
    """Whether any block has a pole at this Δ. `extra` includes the couplings that exist only there.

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
    """Whether the only coupling reaches a null state, like that of currents to a free photon."""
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

    @property
    def irreps(self) -> list[Irrep]:
        """Every irrep that occurs."""
        points = [*self.isolated, *([self.target] if self.target else [])]
        return [*dict.fromkeys([*self.starts, *(x.irrep for x in points)])]

    @staticmethod
    def read(
        correlator: Correlator,
        max_spin: NumberLike,
        *,
        gap: OperatorsLike,
        isolated: OperatorsLike,
        maximize: OperatorsLike,
        direction: RowsLike | None,
    ) -> Spectrum:
        d = cast(fmpq, correlator.d)
        highest = bounds.check("irrep", read_count(max_spin, "--max-spin"), subject="--max-spin")
        special = [Primary(*x) for x in exchange.isolated(correlator, highest)]
        special = [x for x in special if not _cannot_couple(correlator, x)]

        def checked(value: OperatorsLike, *, is_gap: bool = False) -> Iterator[Primary]:
            for operator in _read_operators(value):
                irrep, delta = operator
                if (irrep.l or 0) > highest:
                    raise InputError(f"irrep ({irrep}) is above --max-spin {highest}")
                if not is_gap or all(irrep != x.irrep for x in special):
                    check_exchanged(correlator, irrep, None if is_gap else delta)
                if delta < (bound := irrep.unitarity_bound(d)):
                    raise InputError(f"{operator} is below its unitarity bound {typed(bound)}")
                if not is_gap and _cannot_couple(correlator, operator):
                    raise SingularError(
                        f"the block of {operator} has a pole, which no coupling cancels"
                    )
                yield operator

        gaps: dict[Irrep, fmpq] = {}
        with _blaming("--gap"):
            for x in checked(gap, is_gap=True):
                if (first := gaps.setdefault(x.irrep, x.delta)) != x.delta:
                    both = f"{typed(first)} and {typed(x.delta)}"
                    raise InputError(f"irrep ({x.irrep}) has two gaps, {both}")
                if _is_pole(correlator, x, extra=False):
                    raise SingularError(
                        f"{x} is at a pole of its blocks; raise the gap, or leave it out to "
                        "start just above the unitarity bound"
                    )
        with _blaming("--isolated"):
            named = list(checked(isolated))
        with _blaming("--maximize"):
            if len(targets := list(checked(maximize))) > 1:
                raise InputError("give only one operator")
        target = targets[0] if targets else None
        with _blaming("--direction"):
            weights = _direction(correlator, target, direction)
        irreps = exchange.exchanged(correlator, highest)
        starts = {x: gaps.get(x, x.unitarity_bound(d)) for x in irreps}
        points = [x for x in special if x.delta >= gaps.get(x.irrep, x.delta)]
        for x in named:
            if x.irrep not in starts or x.delta < starts[x.irrep]:
                points.append(x)
            else:
                warnings.warn(f"{x} is not below a gap, so it was allowed anyway", stacklevel=3)
        return Spectrum(highest, starts, tuple(dict.fromkeys(points)), target, weights)


def _direction(
    correlator: Correlator, target: Primary | None, value: RowsLike | None
) -> tuple[fmpq, ...]:
    if target is None:
        if value is not None:
            raise InputError("it needs an operator to --maximize")
        return ()
    count = count_couplings_at(correlator, *target)
    if value is None:
        weights = [fmpq(1)]
    else:
        weights = read_list(value, "a ratio") or [read_number(value, "a ratio")]
    if len(weights) != count or not any(weights):
        raise InputError(
            f"{target} has {count} coupling{'s' * (count > 1)}, so it takes a direction of as many "
            f"numbers, not all zero, such as {','.join('1' + '0' * (count - 1))}; "
            "casimir couplings lists them"
        )
    return tuple(weights)
