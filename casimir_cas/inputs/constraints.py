"""Reading the options that restrict the couplings of a correlator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias, TypedDict

from casimir_cas.inputs.correlator import SIDES, Correlator, Group, Operator, Symmetry
from casimir_cas.inputs.helicity_basis import SectorLabel, both_total_spins
from casimir_cas.inputs.reading import RowsLike, plain, quoted, read_rows
from casimir_cas.support import bounds
from casimir_cas.support.errors import InputError

# Text such as "even,none", or a sequence of those words.
SymmetriesLike: TypeAlias = str | Sequence[str | None] | None


_NEEDS_A_ROW = "that needs a first row of 1 or more that is longer than the second, as in 1 or 3/2"


class ConstraintOptions(TypedDict, total=False):
    conserved: RowsLike | None
    identical: bool
    pair_symmetry: SymmetriesLike
    reduce: bool


def _read_conserved(value: RowsLike | None, operators: Sequence[Operator]) -> set[int]:
    if value is None:
        return set()
    # A divergence takes a box from the first row.
    irreps = dict(enumerate((x.irrep for x in operators), start=1))
    spinning = {k for k, x in irreps.items() if x.l - 1 >= abs(x.tail[0])}
    if isinstance(value, str) and plain(value).lower() == "all":
        if not any(x.l for x in irreps.values()):
            raise InputError("a scalar cannot be conserved, and all the operators are scalars")
        if not spinning:
            raise InputError(f"none of the operators can be conserved: {_NEEDS_A_ROW}")
        return spinning
    names = {plain(quoted(item)[1:-1]) for item in read_rows(value)}
    if not names <= set("1234"[: len(operators)]):
        raise InputError(
            f"conserved must be all, or operators from 1 to {len(operators)} such as 1,2, "
            f"not {quoted(value)}"
        )
    for k in sorted(set(map(int, names)) - spinning):
        if irreps[k].l:
            spin = irreps[k].as_spin()
            raise InputError(f"operator {k}, of spin {spin}, cannot be conserved: {_NEEDS_A_ROW}")
        raise InputError(f"operator {k} is a scalar, so it cannot be conserved")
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
            spins = ",".join(x.irrep.as_spin() for x in operators)
            raise InputError(f"{who} {equal}, not spins {spins}")
        if numbers & (both := {2 * side + 1, 2 * side + 2}):
            numbers |= both
    if reduce and correlator.whole_d is None:
        given = "such as --d 3" if correlator.d is None else f"not {quoted(correlator.d)}"
        raise InputError(f"reduce needs an integer d, {given}")
    return replace(
        correlator.conserving(numbers),
        symmetries=(symmetries[0], symmetries[-1]),
        # The irreps of Spin(d) have d components already.
        reduce=bool(reduce) and correlator.group is Group.ORTHOGONAL,
    )


def check_helicity_basis(correlator: Correlator, sector: SectorLabel | None) -> None:
    """Refuse the constraints that the helicity basis, or this sector of it, does not have."""
    if correlator.reduce:
        raise InputError(
            "the helicity basis of O(d) is that of generic d, so it has no --reduce; for d "
            "components use --group spin"
        )
    group = correlator.rotations
    for side in filter(correlator.is_constrained_on, SIDES):
        irreps = [x.irrep for x in correlator.pair(side)]
        if not (group.d in (3, 4) if group.d else all(x.is_symmetric_traceless for x in irreps)):
            raise InputError(
                "--conserved, --identical and --pair-symmetry need a pair of symmetric traceless "
                "operators of O(d), or any operators with --group spin and --d 3 or 4"
            )
        bounds.check("pair spin", int(sum(x.l for x in irreps)))
        if sector is None:
            continue
        total = (sector.left, sector.right)[side].irrep
        several = len(both_total_spins(group, correlator.irreps)[side]) > 1
        # An exchange takes a total spin to its mirror image.
        swapped = correlator.symmetries[side] and group.mirror(total) != total
        if swapped or (several and correlator.conserved_on(side)):
            raise InputError(
                f"the {'exchange' if swapped else 'conservation'} of operators {2 * side + 1} and "
                f"{2 * side + 2} mixes sector {sector.number} with others, so leave out --sector"
            )
