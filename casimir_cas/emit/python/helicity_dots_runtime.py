"""The part of a generated module that runs the dots of the helicity basis.

Everything under the marker is copied into each such module, after the two functions imported here.
The module's own tables replace those above the marker.
"""

from contextlib import suppress
from fractions import Fraction
from typing import Any

from casimir_cas.emit.python.runtime import _values, _vanishes

ARGUMENTS: tuple[str, ...] = ()
INFINITE: tuple[str, ...] = ()
PADDING: tuple[Any, ...] = ()
STRUCTURES: dict[int, tuple[tuple[Any, ...], str, str]] = {}
LEAST_SPIN: dict[int, Any] = {}
SECTORS: dict[int, int] = {}
CORRECTIONS: dict[int, int] = {}
RELATIONS: dict[tuple[Any, ...], Any] = {}

# --- runtime ---


def _row(x: Any) -> Any:
    """A whole number or a half of any type must count as definite, or low j would go unnoticed."""
    if isinstance(x, str) and x.strip() == "l":
        return "l"
    number = Fraction(x) if isinstance(x, str) else x
    with suppress(TypeError):
        if 2 * number - (doubled := int(2 * number)) == 0:
            return Fraction(doubled, 2) if doubled % 2 else doubled // 2
    return number


def _rows(irrep: Any) -> tuple[Any, ...]:
    typed = irrep.split(",") if isinstance(irrep, str) else irrep
    l, *tail = map(_row, typed if isinstance(typed, tuple | list) else [typed])
    tail += PADDING[len(tail) :]
    lower, infinite = tuple(tail[: len(PADDING)]), "l" in INFINITE
    if infinite and str(l) != "l":
        raise ValueError('this module is for l = inf only; give the irrep as "l" or ("l", 1)')
    if isinstance(l, str) and not infinite:
        raise ValueError(f"give l as a number or a SymPy symbol, not as in {irrep!r}")
    least = [LEAST_SPIN[s] for s, x in STRUCTURES.items() if x[0] == lower]
    definite = isinstance(l, int | Fraction)
    if (
        not least
        or any(tail[len(lower) :])
        or (definite and (l < abs(lower[0]) or (l - least[0]) % 1))
    ):
        raise ValueError(f"the irrep {irrep} cannot be exchanged")
    # An infinite l is the origin of j.
    return 0 if infinite else l, *lower


def _exists(s: int, j: Any) -> bool:
    return "l" in INFINITE or not isinstance(j, int | Fraction) or j >= LEAST_SPIN[s]


def _terms(s: int, m: Any, j: Any, rows: tuple[Any, ...], values: dict[str, Any], one: Any) -> Any:
    """The relation for w_s(m, j), as (numerator, denominator) by each dot that exists."""
    gain = j - rows[0] + sum(STRUCTURES[CORRECTIONS.get(s, s)][0]) - sum(rows[1:])
    names = [name for name, on in (("spin", j - rows[0] == 0), ("twist", gain == m)) if on]
    line = [x for x in ["both"] * (len(names) > 1) + names if (s, None, x) in RELATIONS][:1]
    spin = one * j.numerator / j.denominator if isinstance(j, Fraction) else j
    at = {**values, "m": m, "j": spin, "E": values.get("Delta", 0) + m}
    terms = {}
    for low in (None, j):
        if function := RELATIONS.get((s, low, *line)):
            terms.update(function(*(at[name] for name in ARGUMENTS)))
    return {dot: x for dot, x in terms.items() if _exists(dot[0], j + dot[2])}


def relation(s: int, m: Any, j: Any, irrep: Any, **parameters: Any) -> dict[Any, Any]:
    """The coefficients of relation s, by dot (t, dm, dj). The parameters are those of `solve`."""
    rows, spin = _rows(irrep), _row(j)
    if (s, None) not in RELATIONS or not _exists(s, spin):
        raise ValueError(f"there is no w{s}(m, {j}), and so no relation for it")
    values, one = _values(rows, parameters)
    terms = _terms(s, m, spin, rows, values, one)
    if poles := [dot for dot, (_, below) in terms.items() if _vanishes(below)]:
        raise ZeroDivisionError(f"the coefficient of {poles[0]} is singular at this j and h")
    return {dot: one * x[0] / x[1] for dot, x in terms.items()}


def blocks(irrep: Any) -> list[int]:
    """The structures s from which the blocks of this irrep start, in the order of their labels."""
    l, *tail = _rows(irrep)
    starts = [s for s, x in STRUCTURES.items() if x[0] == tuple(tail) and _exists(s, l)]
    return sorted(starts, key=lambda s: [*map(int, STRUCTURES[s][1].strip("()").split(","))])


def solve(irrep: Any, s: int, order: int, simplify: Any = None, **parameters: Any) -> Any:
    """{(t, m, j): w_t(m, j)} up to level `order`, for the block that starts from w_s(0, l) = 1.

    `irrep` is l, or its rows as a tuple. A half-integer is a Fraction, or text such as "5/2".
    If l is infinite, write it as "l"; then j means j - l. The parameters are those of h, Delta,
    Delta12 and Delta34 that are free, as int, Fraction, mpmath or SymPy values. `simplify`, such
    as sympy.factor, is applied to each w.
    """
    if s not in (starts := blocks(irrep)):
        raise ValueError(f"the blocks of irrep {irrep} start from s in {starts}, not {s}")
    l, *_ = rows = _rows(irrep)
    values, one = _values(rows, parameters)
    # The Casimir keeps a sector, so only the relations of one are run.
    unknowns = sorted(t for t in SECTORS if SECTORS[t] == SECTORS[s])
    w = {(s, 0, 0): one}
    for m in range(1, order + 1):
        for t, k in ((t, k) for t in unknowns for k in range(-m, m + 1) if _exists(t, l + k)):
            terms = _terms(t, m, l + k, rows, values, one)
            leading = terms.pop((t, 0, 0))
            sources = (((u, m + dm, k + dj), x) for (u, dm, dj), x in terms.items())
            if not (known := [(w[source], *x) for source, x in sources if source in w]):
                continue
            if any(map(_vanishes, [*leading, *(below for _, _, below in known)])):
                raise ZeroDivisionError(
                    f"the relation for w{t}({m}, {l + k}) is singular at this h or Delta; "
                    "make it a symbol and take the limit, or let casimir_cas do so"
                )
            value = -sum(y * above / below for y, above, below in known) * leading[1] / leading[0]
            w[t, m, k] = simplify(value) if simplify else value
    return {(t, m, l + k): x for (t, m, k), x in w.items() if x != 0 and t in STRUCTURES}
