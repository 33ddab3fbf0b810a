"""Reading the options that restrict the couplings of a correlator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias, TypedDict

from casimir_cas.inputs.correlator import SIDES, Correlator, Operator, Symmetry
from casimir_cas.inputs.reading import RowsLike, plain, quoted, read_rows
from casimir_cas.support.errors import InputError

# Text such as "even,none", or a sequence of those words.
SymmetriesLike: TypeAlias = str | Sequence[str | None] | None


class ConstraintOptions(TypedDict, total=False):
    conserved: RowsLike | None
    identical: bool
    pair_symmetry: SymmetriesLike
    reduce: bool


def _read_conserved(value: RowsLike | None, operators: Sequence[Operator]) -> set[int]:
    if value is None:
        return set()
    spinning = {k for k, x in enumerate(operators, start=1) if x.irrep.l}
    if isinstance(value, str) and plain(value).lower() == "all":
        if not spinning:
            raise InputError("a scalar cannot be conserved, and all the operators are scalars")
        return spinning
    names = {plain(quoted(item)[1:-1]) for item in read_rows(value)}
    if not names <= set("1234"[: len(operators)]):
        raise InputError(
            f"conserved must be all, or operators from 1 to {len(operators)} such as 1,2, "
            f"not {quoted(value)}"
        )
    if scalars := sorted(set(map(int, names)) - spinning):
        raise InputError(f"operator {scalars[0]} is a scalar, so it cannot be conserved")
    return set(map(int, names))


def _read_symmetries(value: SymmetriesLike, identical: bool, pairs: int) -> list[Symmetry]:
    if value is None:
        return [Symmetry.EVEN if identical else Symmetry.NONE] * pairs
    known = {str(x): x for x in Symmetry}
    words = [plain(quoted(item)[1:-1]).lower() for item in read_rows(value)]
    if len(words) != pairs or not known.keys() >= set(words):
        each = "for each of the two pairs, as in even,none" if pairs == 2 else "for the one pair"
        raise InputError(f"pair symmetry is even, odd or none {each}, not {quoted(value)}")
    if identical and set(words) != {"even"}:
        raise InputError(f"identical means even for each pair, so it rules out {','.join(words)}")
    return [known[word] for word in words]


def constrained(
    correlator: Correlator,
    *,
    conserved: RowsLike | None = None,
    identical: bool = False,
    pair_symmetry: SymmetriesLike = None,
    reduce: bool = False,
    pairs: int = 2,
) -> Correlator:
    """The correlator with the options as typed. With `pairs=1` they speak of the left pair alone.

    If a pair has a symmetry and one of its operators is conserved, so is the other.

    >>> constrained(Correlator.of([1, 1, 2, 2]), conserved="1", identical=True).options()
    {'conserved': '1,2', 'identical': 'true'}
    """
    for name, flag in (("identical", identical), ("reduce", reduce)):
        if flag not in (True, False):
            raise InputError(f"{name} must be True or False, not {quoted(flag)}")
    operators = correlator.operators[: 2 * pairs]
    numbers = _read_conserved(conserved, operators)
    symmetries = _read_symmetries(pair_symmetry, identical, pairs)
    symmetric = [side for side in SIDES[:pairs] if symmetries[side]]
    for side in symmetric:
        first, second = correlator.pair(side)
        if first.irrep != second.irrep:
            who = "identical operators need" if identical else "this pair symmetry needs"
            equal = " and ".join(f"l{2 * x + 1} = l{2 * x + 2}" for x in symmetric)
            spins = ",".join(str(x.irrep) for x in operators)
            raise InputError(f"{who} {equal}, not spins {spins}")
        if numbers & (both := {2 * side + 1, 2 * side + 2}):
            numbers |= both
    if reduce and correlator.whole_d is None:
        given = "such as --d 3" if correlator.d is None else f"not {quoted(correlator.d)}"
        raise InputError(f"reduce needs an integer d, {given}")
    return replace(
        correlator.conserving(numbers),
        symmetries=(symmetries[0], symmetries[-1]),
        reduce=bool(reduce),
    )
