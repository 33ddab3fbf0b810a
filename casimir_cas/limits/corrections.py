"""The line `j = l` at large `l`, which is decided at the next order.

Write the relations as `l L0 + L1 + …` and the solution as `w + v/l + …`. Then

    L0 w = 0,        L0 v + L1 w = 0.

`L0` has the leading coefficient `2 (j - l)`. So off the line the first equation gives `w` and the
second `v`, while on the line the second gives `w`, and nothing gives `v`. But `v` is only needed
up to a solution of `L0`, and these take any values on the line. So `v = 0` there closes the system.
"""

from __future__ import annotations

from collections import defaultdict

from casimir_cas.algebra.linear import accumulate
from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.limits.system import Line, Rows, System
from casimir_cas.recurrence.dots import RECURRENCE, Dot, in_order

# The solution that starts from w_s is carried as the coefficient of `start^s`.
_CHECKING = field("start", *RECURRENCE.names)


def with_corrections(system: System, leading: Rows, subleading: Rows) -> dict[Line, Rows]:
    """The closed system for `w` and `v`, from `L0` and `L1`."""
    anywhere, on_line = dict(leading), {}
    for s, terms in leading.items():
        on_v = {dot._replace(s=dot.s + system.size): x for dot, x in terms.items()}
        anywhere[s + system.size] = in_order({**on_v, **subleading[s]})
        on_line[s] = system.restricted(s, anywhere[s + system.size], Line.SPIN)
    zeros = {s + system.size: {Dot(s + system.size, 0, 0): RECURRENCE.one} for s in leading}
    return {Line.ANYWHERE: anywhere, Line.SPIN: {**on_line, **zeros}}


def is_free_on_line(leading: Rows, order: int) -> bool:
    """Whether `L0` has a solution for any values on the line `j = l`, up to this level.

    If it is free of `m`, it is enough to start from each `w_s(0, l)`, and to find that the
    relations on the line, which have no leading dot, hold by themselves.
    """
    if any("m" in x.variables() for terms in leading.values() for x in terms.values()):
        return False
    readers: dict[int, list[tuple[int, Dot]]] = defaultdict(list)
    for s, terms in leading.items():
        for dot in terms:
            if dot.m:
                readers[dot.s].append((s, dot))
    known: dict[tuple[int, Dot, int], RationalFunction] = {}

    def coefficient(s: int, dot: Dot, k: int) -> RationalFunction:
        if (s, dot, k) not in known:
            known[s, dot, k] = _CHECKING(leading[s][dot].subs({"j": k, "l": 0}))
        return known[s, dot, k]

    levels = [{(s, 0): _CHECKING["start"] ** s for s in leading}]
    for m in range(1, order + 1):
        products = (
            ((s, k - dot.j), coefficient(s, dot, k - dot.j), w)
            for before, level in enumerate(levels)
            for (t, k), w in level.items()
            for s, dot in readers[t]
            if before - dot.m == m
        )
        sums = accumulate(_CHECKING, products)
        if any(k == 0 for _, k in sums):
            return False
        levels.append({(s, k): -x / coefficient(s, Dot(s, 0, 0), k) for (s, k), x in sums.items()})
    return True
