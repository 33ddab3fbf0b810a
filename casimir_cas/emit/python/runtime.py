"""The part of a generated module that runs its recurrence.

Everything under the marker is copied into each module, whose own tables replace those above it.
"""

from contextlib import suppress
from fractions import Fraction
from typing import Any

ARGUMENTS: tuple[str, ...] = ()
REFLECTED = CORRECTED = False
SPREAD = 0
INFINITE: tuple[str, ...] = ()
FIXED: dict[str, Any] = {}
STRUCTURES: dict[int, tuple[tuple[int, int], str, str]] = {}
FOLDS: dict[tuple[int, int], dict[int, tuple[int, int]]] = {}
PARTNERS: dict[int, int] = {}
RELATIONS: dict[tuple[Any, ...], Any] = {}

# --- runtime ---


def _rows(irrep: Any) -> tuple[Any, ...]:
    rows = [*irrep, 0, 0] if isinstance(irrep, tuple | list) else [irrep, 0, 0]
    # A whole number of any type must count as a definite spin, or low j would go unnoticed.
    with suppress(TypeError, ValueError):
        rows = [int(row) if row - int(row) == 0 else row for row in rows]
    tails = {tail for tail, _, _ in STRUCTURES.values()}
    if isinstance(rows[0], str) and rows[0] != "l":
        raise ValueError(f"give the irrep as a number or a tuple, such as (2, 1), not {irrep!r}")
    negative = isinstance(rows[0], int) and rows[0] < rows[1]
    if not (SPREAD or (rows[1], rows[2]) in tails) or any(rows[3:]) or negative:
        raise ValueError(f"the irrep {irrep} cannot be exchanged")
    if "l" in INFINITE and str(rows[0]) != "l":
        raise ValueError('this module is for l = inf only; give the irrep as "l" or ("l", 1)')
    # An infinite l is the origin of j.
    return 0 if "l" in INFINITE else rows[0], rows[1], rows[2]


def _vanishes(x: Any) -> Any:
    """A SymPy polynomial shows that it is zero only when expanded."""
    return (x.expand() if hasattr(x, "expand") else x) == 0


def _values(irrep: Any, given: dict[str, Any]) -> tuple[dict[str, Any], Any]:
    """The variables that do not depend on m and j, and the number 1 in their type."""
    derived = ("E", "c", "D12", "D34", "m", "l", "j")
    known = ("h", "Delta", "Delta12", "Delta34", *(x for x in ARGUMENTS if x not in derived))
    for name in given.keys() - known:
        raise TypeError(f"there is no parameter {name}; they are {', '.join(dict.fromkeys(known))}")
    for name in INFINITE:
        if given.get(name) is not None:
            raise ValueError(f"this module is for {name} = inf only")
    given = {name: x for name, x in {**given, "l": irrep[0]}.items() if x is not None}
    # A float stands for the decimal that it prints as, so that rounding hides no pole.
    given = {name: Fraction(str(x)) if isinstance(x, float) else x for name, x in given.items()}
    one: Any = 1 + sum(0 * x for x in given.values() if not isinstance(x, int | Fraction))
    one = Fraction(1) if isinstance(one, int) else one
    fixed = {name: Fraction(x) for name, x in FIXED.items() if name != "tail"}
    values = {
        name: one * x.numerator / x.denominator if isinstance(x, Fraction) else x
        for name, x in {**fixed, **given}.items()
    }
    for name, x in fixed.items():
        if values[name] != one * x.numerator / x.denominator:
            shown = FIXED[name] if isinstance(FIXED[name], str) else f"FIXED[{name!r}]"
            raise ValueError(f"this module is for {name} = {shown} only")
    if FIXED.get("tail", irrep[1:]) != irrep[1:]:
        raise ValueError(f"this module is for irreps whose lower rows are {FIXED['tail']} only")
    needed = {"D12": ["Delta12"], "D34": ["Delta34"], "E": ["Delta"], "c": ["Delta", "h"]}
    for name in (x for key in ARGUMENTS for x in needed.get(key, [key]) if x not in ("m", "j")):
        if name not in values:
            raise TypeError(f"a value for {name} is needed")
    if "c" in ARGUMENTS:
        h, delta = values["h"], values["Delta"]
        rotation = sum(y * (y + 2 * h - 2 * i) for i, y in enumerate(irrep, start=1))
        values["c"] = delta * (delta - 2 * h) + rotation
    return {**values, "D12": values.get("Delta12"), "D34": values.get("Delta34")}, one


def _tail(s: int) -> tuple[int, int]:
    """The lower rows of the irrep of w_s. Past the structures, s numbers their 1/l corrections."""
    return STRUCTURES[(s - 1) % len(STRUCTURES) + 1][0]


def _terms(s: int, m: Any, j: Any, rows: tuple[Any, ...], values: dict[str, Any]) -> Any:
    """The relation for w_s(m, j) in full, as (numerator, denominator) by dot."""
    on = {"spin": j - rows[0] == 0, "twist": j - rows[0] + sum(_tail(s)) - sum(rows[1:]) == m}
    lines = ["both"] * all(on.values()) + [name for name in on if on[name]]
    line = [name for name in lines if (s, None, name) in RELATIONS][:1]

    def stored(t: int, low: Any, **changes: Any) -> Any:
        at = {**values, "m": m, "j": j, "E": values.get("Delta", 0) + m, **changes}
        function = RELATIONS.get((t, low, *line))
        return function(*(at[name] for name in ARGUMENTS)) if function else {}

    def both(low: Any, **changes: Any) -> Any:
        terms = stored(s, low, **changes)
        if not PARTNERS:
            return terms
        other = stored(PARTNERS[s], low, D12=-values["D34"], D34=-values["D12"], **changes)
        return {(PARTNERS[t], dm, dj): x for (t, dm, dj), x in other.items()} | terms

    upper = both(None, j=2 - 2 * values["h"] - j) if REFLECTED else {}
    return {**{(t, dm, -dj): x for (t, dm, dj), x in upper.items()}, **both(None), **both(j)}


def relation(s: int, m: Any, j: Any, irrep: Any, **parameters: Any) -> dict[Any, Any]:
    """The coefficients of relation s, by dot (t, dm, dj). The parameters are those of `solve`."""
    rows = _rows(irrep)
    values, one = _values(rows, parameters)
    terms = _terms(s, m, j, rows, values)
    if poles := [dot for dot, (_, below) in terms.items() if below == 0]:
        raise ZeroDivisionError(f"the coefficient of {poles[0]} is singular at this j and h")
    return {dot: one * above / below for dot, (above, below) in terms.items()}


def blocks(irrep: Any) -> list[int]:
    """The structures s from which the blocks of this irrep start, in the order of the blocks."""
    l, y2, y3 = _rows(irrep)
    return [s for s in STRUCTURES if (SPREAD or _tail(s) == (y2, y3)) and (s, l) not in FOLDS]


def _spins_at(t: int, m: int, rows: tuple[Any, ...]) -> range:
    """The j - l at which w_t(m, j) may be non-zero."""
    if SPREAD:
        return range(-SPREAD * m, SPREAD * m + 1)
    # In the Casimir equation, each level adds or removes one box of the irrep.
    reach = m - abs(_tail(t)[0] - rows[1]) - abs(_tail(t)[1] - rows[2])
    return range(-reach, reach + 1, 2)


def solve(irrep: Any, s: int, order: int, simplify: Any = None, **parameters: Any) -> Any:
    """{(t, m, j): w_t(m, j)} up to level `order`, for the block that starts from w_s(0, l) = 1.

    `irrep` is l, or its rows as a tuple. If l is infinite, write it as "l"; then j means j - l.
    The parameters are those of h, Delta, Delta12 and Delta34 that are free, as int, Fraction,
    mpmath or SymPy values. `simplify`, such as sympy.factor, is applied to each w.
    """
    if s not in blocks(irrep):
        raise ValueError(f"the blocks of irrep {irrep} start from s in {blocks(irrep)}, not {s}")
    rows = _rows(irrep)
    values, one = _values(rows, parameters)
    l, size = rows[0], len(STRUCTURES)
    definite = isinstance(l, int) and "l" not in INFINITE
    if SPREAD and not _vanishes(_terms(s, 0, l, rows, values)[s, 0, 0][0]):
        raise ValueError(f"no solution starts from w{s}(0, {l}): its coefficient is not exactly 0")
    w = {(s, 0, 0): one}
    for m in range(1, order + 1):
        for t in range(1, size * (1 + CORRECTED) + 1):
            for k in _spins_at(t, m, rows):
                image = FOLDS.get((t, l + k), {t: (1, 1)})
                if not image or (definite and l + k < 0):
                    continue
                terms = _terms(t, m, l + k, rows, values)
                above, below = terms.pop((t, 0, 0))
                known = [
                    (w[u, m + dm, k + dj], x)
                    for (u, dm, dj), x in terms.items()
                    if (u, m + dm, k + dj) in w
                ]
                if SPREAD and not known:
                    continue
                if _vanishes(above) or any(x[1] == 0 for _, x in known):
                    raise ZeroDivisionError(
                        f"the relation for w{t}({m}, {l + k}) is singular at this h or Delta; "
                        "make it a symbol and take the limit, or let casimir_cas do so"
                    )
                value = -sum((y * x[0] / x[1] for y, x in known), 0 * one) * below / above
                for u, (p, q) in image.items():
                    total = value * p / q + w.get((u, m, k), 0)
                    w[u, m, k] = simplify(total) if simplify else total
    return {(t, m, l + k): x for (t, m, k), x in w.items() if x != 0 and t <= size}
