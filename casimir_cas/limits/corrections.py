"""The line `j = l` at large `l`, which is decided at the next order.

Write the relations as `l L0 + L1 + …` and the solution as `w + v/l + …`. Then

    L0 w = 0,        L0 v + L1 w = 0.

`L0` has the leading coefficient `2 (j - l)`. So off the line the first equation gives `w` and the
second `v`, while on the line the second gives `w`, and nothing gives `v`. But `v` is only needed
up to a solution of `L0`, and these take any values on the line. So `v = 0` there closes the system.
"""

from __future__ import annotations

from casimir_cas.limits.system import LimitSystem, Line
from casimir_cas.pairs.basis import Basis
from casimir_cas.recurrence.dots import RECURRENCE, Dot, ShiftMatrix, in_order
from casimir_cas.recurrence.solver import (
    Resonance,
    System,
    run,
)
from casimir_cas.support.errors import SingularError


def with_corrections(
    system: LimitSystem, leading: ShiftMatrix, subleading: ShiftMatrix
) -> dict[Line, ShiftMatrix]:
    """The closed system for `w` and `v`, from `L0` and `L1`."""
    anywhere, on_line = dict(leading), {}
    for s, terms in leading.items():
        on_v = {dot._replace(s=dot.s + system.size): x for dot, x in terms.items()}
        anywhere[s + system.size] = in_order({**on_v, **subleading[s]})
        on_line[s] = system.restricted(s, anywhere[s + system.size], Line.SPIN)
    zeros = {s + system.size: {Dot(s + system.size, 0, 0): RECURRENCE.one} for s in leading}
    return {Line.ANYWHERE: anywhere, Line.SPIN: {**on_line, **zeros}}


def is_free_on_line(basis: Basis, leading: ShiftMatrix, order: int) -> bool:
    """Whether `L0` has a solution for any values on the line `j = l`, up to this level.

    If it is free of `m`, it is enough to start from each `w_s(0, l)`, and to find that the
    relations on the line, which have no leading dot, hold by themselves.
    """
    if any("m" in x.variables() for terms in leading.values() for x in terms.values()):
        return False
    try:
        run(System({0: leading}, {}), basis.request, list(leading), order, zero_if_free=True)
    except Resonance:
        return False
    return True


def check_corrections(system: LimitSystem, order: int) -> None:
    """Refuse to go on unless the `1/l` corrections may be set to zero at `j = l`."""
    if system.transport is not None and not is_free_on_line(system.basis, system.transport, order):
        raise SingularError(
            f"the limit l -> inf does not exist up to level {order}: the w_s(m, l) outgrow the "
            "rescaling that keeps the others finite"
        )
