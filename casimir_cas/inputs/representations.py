"""Reading representations as people type them: external spins, the irrep, the group, a sector."""

from __future__ import annotations

import re
from collections.abc import Sequence

from flint import fmpq

from casimir_cas.inputs.correlator import Correlator, Group, Operator
from casimir_cas.inputs.helicity_basis import SectorLabel
from casimir_cas.inputs.irreps import Irrep, Row
from casimir_cas.inputs.paper_basis import Spins, count_structures
from casimir_cas.inputs.reading import (
    NumberLike,
    RowsLike,
    plain,
    quoted,
    read_count,
    read_irrep,
    read_row,
    read_rows,
)
from casimir_cas.support import bounds
from casimir_cas.support.errors import InputError

_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_GROUPS = {"o": Group.ORTHOGONAL} | {x.value: x for x in Group}
_HALF = fmpq(1, 2)


def read_items(value: RowsLike) -> list[NumberLike]:
    """As `read_rows`, but an item may be a list itself.

    >>> read_items("[1,1],0 1/2, [1/2, -1/2]"), read_items("[[1,1], 0]")
    (['[1,1]', '0', '1/2', '[1/2, -1/2]'], ['[1,1]', '0'])
    """
    if not isinstance(value, str):
        return read_rows(value)
    items = _split(plain(value))
    enclosed = len(items) == 1 and _BRACKETS.get(items[0][:1]) == items[0][-1:]
    return _split(items[0][1:-1]) if enclosed else items


def _split(text: str) -> list[str]:
    """The parts between the commas and spaces that stand outside all brackets."""
    awaited, items = list[str](), [""]
    for piece in re.split(r"(\s*,\s*|\s+|[][(){}])", text.strip().removesuffix(",").strip()):
        if piece in _BRACKETS:
            awaited.append(_BRACKETS[piece])
        elif awaited and piece == awaited[-1]:
            awaited.pop()
        if piece and not awaited and piece.strip() in (",", ""):
            items.append("")
        else:
            items[-1] += piece
    if awaited:
        raise InputError(f"the brackets do not match in {quoted(text)}")
    return items


def implies_spin(rows: Sequence[Row]) -> bool:
    """Whether a row is a half-integer or negative, which only `Spin(d)` allows."""
    return any(x is not None and (x < 0 or not isinstance(x, int)) for x in rows)


def _spelt(rows: Sequence[Row], brackets: bool) -> str:
    text = ",".join("l" if x is None else str(x) for x in rows)
    return f"[{text}]" if brackets and len(rows) > 1 else text


def in_spin_group(irrep: Irrep, d: int, *, external: bool) -> Irrep:
    """The irrep of `Spin(d)` that was meant: in odd `d`, halves fill a spinor's missing rows."""
    rank, rows = d // 2, [irrep.l, *filter(None, irrep.tail)]
    typed, name = _spelt(rows, external), "spin" if external else "irrep"
    if len(rows) > rank:
        example = _spelt([*rows[: rank - 1], rows[rank - 1] and abs(rows[rank - 1])], external)
        raise InputError(
            f"{name} {typed} does not exist in Spin({d}), whose irreps have {rank} "
            f"row{'s' * (rank > 1)}, as in {example}"
        )
    if rows[-1] is not None and rows[-1] < 0 and (d % 2 or len(rows) < rank):
        raise InputError(
            f"{name} {typed} does not exist in Spin({d}): a sign belongs to row d/2 in even d, so "
            f"write {_spelt([*rows[:-1], -rows[-1]], external)}"
        )
    if not isinstance(rows[-1], fmpq) or len(rows) == rank:
        return irrep
    filled = [*rows, *[_HALF] * (rank - len(rows))]
    if d % 2 == 0:
        mirrored = _spelt([*filled[:-1], -_HALF], external)
        raise InputError(
            f"in d = {d} a spinor has a chirality, so write {name} {typed} as "
            f"{_spelt(filled, external)} or {mirrored}"
        )
    return Irrep.with_rows(filled)


def _read_operator(value: RowsLike) -> Irrep:
    rows = [read_row(x, "a spin") for x in read_rows(value)]
    if len(rows) == 1 and rows[0] < 0:
        raise InputError(f"a spin must be 0 or more, not {quoted(value)}")
    # How large a spin may be depends on the basis.
    with bounds.allow_large():
        return read_irrep(rows)


def _read_four(spins: RowsLike) -> list[Irrep]:
    if len(items := read_items(spins)) != 4:
        raise InputError(f"four spins are needed, as in 1,0,1,0, not {len(items)}")
    return [_read_operator(x) for x in items]


def _read_group(group: str | None, rows: Sequence[Row]) -> Group:
    if group is None:
        return Group.SPIN if implies_spin(rows) else Group.ORTHOGONAL
    if (chosen := _GROUPS.get(plain(quoted(group)[1:-1]).lower())) is None:
        raise InputError(f"group must be orthogonal or spin, not {quoted(group)}")
    if chosen is Group.ORTHOGONAL and implies_spin(rows):
        raise InputError("a half-integer or negative row needs --group spin")
    return chosen


def read_correlator(
    spins: RowsLike, d: fmpq | None, group: str | None = None, exchanged: Irrep | None = None
) -> Correlator:
    """Four operators. The `exchanged` irrep is needed only because its rows can imply the group.

    >>> read_correlator("1/2,0,[3/2],1", fmpq(5)).text
    '[1/2,1/2],0,[3/2,1/2],1'
    """
    irreps = _read_four(spins)
    rows = [row for x in (*irreps, exchanged) if x for row in x.rows]
    if sum(x.is_fermionic for x in irreps) % 2:
        raise InputError("a correlator needs an even number of fermions, as in 1/2,0,1/2,0")
    if (chosen := _read_group(group, rows)) is Group.SPIN:
        if d is None or d.q != 1 or d < 3:
            what = "a spinor" if any(isinstance(x, fmpq) for x in rows) else "Spin(d)"
            given = "" if d is None else f", not {quoted(d)}"
            raise InputError(f"{what} needs a whole d of 3 or more, as in --d 3{given}")
        bounds.check("spin dimension", int(d))
        irreps = [in_spin_group(x, int(d), external=True) for x in irreps]
    return Correlator(tuple(map(Operator, irreps)), d, chosen)


def read_sector(value: RowsLike, sectors: Sequence[SectorLabel], d: int | None) -> int:
    """The number of a sector, from that number or from its two total spins, such as `[2,1],1`."""
    items = read_items(value)
    if len(items) == 1:
        if (number := read_count(items[0], "sector", least=1)) <= len(sectors):
            return number
    elif len(items) == 2:
        wanted = [_read_operator(x) for x in items]
        wanted = [in_spin_group(x, d, external=True) if d else x for x in wanted]
        numbers = [x.number for x in sectors if [x.left.irrep, x.right.irrep] == wanted]
        if len(numbers) == 1:
            return numbers[0]
        if numbers:
            listed = ", ".join(map(str, numbers))
            raise InputError(
                f"sectors {listed} have the total spins {quoted(value)}; give a number"
            )
    first = ",".join(x.irrep.as_spin() for x in (sectors[0].left, sectors[0].right))
    raise InputError(
        f"there is no sector {quoted(value)}; give a number from 1 to {len(sectors)}, or two total "
        f"spins such as {first}"
    )


def check_size(correlator: Correlator, basis: str) -> None:
    """Refuse operators that are too large for a basis."""
    if basis == "paper":
        count, exact = count_structures(spins := correlator.spins)
        bounds.check("structures", count, exact=exact)
        for pair in spins[:2], spins[2:]:
            bounds.check("couplings", count_structures((*pair, 0, 0))[0])
    for irrep in correlator.irreps if basis == "helicity" else ():
        bounds.check("external row", int(irrep.l))
        bounds.check("external rows", sum(map(bool, irrep.rows)))


def read_spins(value: RowsLike) -> Spins:
    """Four symmetric traceless operators, for work that exists only in the paper's basis."""
    correlator = Correlator(tuple(map(Operator, _read_four(value))))
    check_size(correlator, "paper")
    return correlator.spins
