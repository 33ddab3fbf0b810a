"""The part of a generated module that runs the limit of a recurrence.

Everything under the marker is copied into each such module, after the readers of its input from
`runtime`. The module's own tables replace those above the marker.
"""

from typing import Any

from casimir_cas.emit.runtime import ARGUMENTS, FOLDS, STRUCTURES, _rows, _values, _vanishes

INFINITE: tuple[str, ...] = ()
CORRECTED = False
RELATIONS: dict[tuple[int, str, Any], Any] = {}

# --- runtime ---


def _setting(irrep: Any, given: dict[str, Any]) -> tuple[tuple[Any, ...], dict[str, Any], Any]:
    """The rows of the irrep and what `_values` gives. An infinite l is the origin of j."""
    rows = _rows(irrep)
    for name in INFINITE:
        if given.get(name) is not None:
            raise ValueError(f"this module is for {name} = inf only")
    if "l" in INFINITE:
        if str(rows[0]) != "l":
            raise ValueError('this module is for l = inf only; give the irrep as "l" or ("l", 1)')
        rows = (0, *rows[1:])
    return rows, *_values(rows, given)


def _terms(s: int, m: Any, j: Any, rows: tuple[Any, ...], values: dict[str, Any]) -> Any:
    """The most special relation for w_s(m, j), as (numerator, denominator) by dot."""
    tail = STRUCTURES[(s - 1) % len(STRUCTURES) + 1][0]
    on = {"spin": j - rows[0] == 0, "twist": j - rows[0] + sum(tail) - sum(rows[1:]) == m}
    lines = ["both"] * all(on.values()) + [name for name in on if on[name]] + [""]
    line = next(name for name in lines if (s, name, None) in RELATIONS)
    at = {**values, "m": m, "j": j, "E": values.get("Delta", 0) + m}
    terms = {}
    for key in ((s, line, None), (s, line, j)):
        if key in RELATIONS:
            terms.update(RELATIONS[key](*(at[name] for name in ARGUMENTS)))
    return terms


def relation(s: int, m: Any, j: Any, irrep: Any, **parameters: Any) -> dict[Any, Any]:
    """The coefficients of relation s, by dot (t, dm, dj). The parameters are those of `solve`."""
    rows, values, one = _setting(irrep, parameters)
    return {dot: one * x[0] / x[1] for dot, x in _terms(s, m, j, rows, values).items()}


def blocks(irrep: Any) -> list[int]:
    """The structures s from which the blocks of this irrep start, in the order of the blocks."""
    l, y2, y3 = _rows(irrep)
    return [s for s, x in STRUCTURES.items() if x[0] == (y2, y3) and (s, l) not in FOLDS]


def solve(irrep: Any, s: int, order: int, simplify: Any = None, **parameters: Any) -> Any:
    """{(t, m, j): w_t(m, j)} up to level `order`, for the block that starts from w_s(0, l) = 1.

    `irrep` is l, or its rows as a tuple. If l is infinite, write it as "l"; then j means j - l.
    The parameters are those of h, Delta, Delta12 and Delta34 that are still free, as int, Fraction,
    mpmath or SymPy values. `simplify`, such as sympy.factor, is applied to each w.
    """
    rows, values, one = _setting(irrep, parameters)
    if s not in blocks(irrep):
        raise ValueError(f"the blocks of irrep {irrep} start from s in {blocks(irrep)}, not {s}")
    l, size = rows[0], len(STRUCTURES)
    definite = isinstance(l, int) and "l" not in INFINITE
    w = {(s, 0, 0): one}
    for m in range(1, order + 1):
        for t in range(1, size * (1 + CORRECTED) + 1):
            tail = STRUCTURES[(t - 1) % size + 1][0]
            reach = m - abs(tail[0] - rows[1]) - abs(tail[1] - rows[2])
            for k in range(-reach, reach + 1, 2):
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
                if _vanishes(above) or any(x[1] == 0 for _, x in known):
                    raise ZeroDivisionError(
                        f"the relation for w{t}({m}, {l + k}) is singular here; make h or Delta a "
                        "symbol and take the limit, or let casimir_cas do so"
                    )
                value = -sum((y * x[0] / x[1] for y, x in known), 0 * one) * below / above
                for u, (p, q) in image.items():
                    total = value * p / q + w.get((u, m, k), 0)
                    w[u, m, k] = simplify(total) if simplify else total
    return {(t, m, l + k): x for (t, m, k), x in w.items() if x != 0 and t <= size}
