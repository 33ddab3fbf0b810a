"""The matrices and weights of the helicity basis as data: to evaluate, or to write out.

Each is a product of linear factors in `ℓ_a = λ_a + h - a`, `r_a = ρ_a + h - a` and
`t_b = σ_b + h - b - 1/2`. A move changes row `a` of the irrep, and `K` row `b` of the helicity. The
irreps of a sector have `R` rows, and for `O(d)` a side's own total spin has `n` that are not empty.
Unlike the matrices of a `Pair`, each `N` keeps the factor that is common to its entries.
docs/sectors.md explains them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from flint import fmpq

from casimir_cas.algebra.horner import evaluate
from casimir_cas.algebra.rational import RationalFunction, Scalar, field
from casimir_cas.inputs.rotations import Rotations

_SYMBOLS = field("ell_a", "ell_c", "r_c", "r_R", "t_b", "t_c", "a", "b", "R", "n")
_ELL_A, _ELL_C, _R_C, _R_LAST, _T_B, _T_C, _A, _B, _RANK, _N = _SYMBOLS.gens(*_SYMBOLS.names)
_HALF = fmpq(1, 2)

SPIN3 = field("j", "rho", "sigma")


class Factors(NamedTuple):
    """`above / below`. Given `last`, it is a product over `c` from `first`, without `skipped`."""

    above: tuple[RationalFunction, ...] = ()
    below: tuple[RationalFunction, ...] = ()
    last: RationalFunction | None = None
    first: RationalFunction = _SYMBOLS.one
    skipped: RationalFunction | None = None


ClosedForm = tuple[Factors, ...]


def _once(*below: Scalar, above: tuple[Scalar, ...] = ()) -> Factors:
    return Factors((*map(_SYMBOLS, above),), (*map(_SYMBOLS, below),))


def _moves(rotations: Rotations) -> dict[str, ClosedForm]:
    if rotations.is_odd:
        own = _once(_ELL_A, _ELL_A - 1, 2 * _ELL_A - 1, 2 * _ELL_A - 1)
    elif rotations.is_even:
        own = _once(4)
    else:
        own = _once(4, _ELL_A, _ELL_A - 1, above=(_ELL_A - _R_LAST, _ELL_A + _R_LAST - 1))
    rows = _RANK if rotations.is_odd else _RANK - 1
    forms: dict[str, ClosedForm] = {
        "xi(+a)": (Factors((), (_ELL_C - _ELL_A, _ELL_C - _ELL_A - 1), _A - 1),),
        "N(+a)": (),
        "xi(-a)": (
            own,
            Factors((), (_ELL_A + _ELL_C, _ELL_A + _ELL_C - 1), _RANK, skipped=_A),
            Factors((), (_ELL_A - _ELL_C, _ELL_A - _ELL_C - 1), _RANK, first=_A + 1),
        ),
        "N(-a)": (Factors((_ELL_A - _T_C - _HALF, _ELL_A + _T_C - _HALF), (), rows),),
    }
    if rotations.is_odd:
        forms["xi(0)"] = (Factors((), (_ELL_C - _HALF, _ELL_C + _HALF), _RANK),)
        forms["N(0)"] = (Factors((_T_C,), (), _RANK),)
    return forms


def _turn(rotations: Rotations, step: int) -> ClosedForm:
    """The entry of `K` that adds `step` to row `b` of the helicity."""
    ell, r = (x - step * _T_B - _HALF for x in (_ELL_C, _R_C))
    squares = (_T_B - _T_C, _T_B + _T_C)
    if rotations.is_odd:
        return _once(2), Factors((ell, r), (), _RANK), Factors((), squares, _RANK, skipped=_B)
    if rotations.is_even:
        own = _once(_T_B, 2 * _T_B + step)
        return own, Factors((ell, r), (), _RANK), Factors((), squares, _RANK - 1, skipped=_B)
    above = Factors((ell,), (), _N + 1), Factors((r,), (), _N)
    if step > 0:
        return _once(above=(-1,)), *above, Factors((), squares[:1], _N, skipped=_B)
    below = Factors((), (*squares, _T_B + _T_C - 1), _N, skipped=_B)
    return _once(4, _T_B, _T_B - 1), *above, below


@cache
def closed_forms(rotations: Rotations, *, with_k: bool = True) -> dict[str, ClosedForm]:
    """The weight `xi` and the entries of `N` for each move, and the entries of `K`, by name."""
    forms = _moves(rotations)
    if with_k:
        forms |= {"K(+b)": _turn(rotations, 1), "K(-b)": _turn(rotations, -1)}
    if with_k and rotations.is_even:
        below = Factors((), (_T_C - _HALF, _T_C + _HALF), _RANK - 1)
        forms["K(0)"] = Factors((_ELL_C, _R_C), (), _RANK), below
    return forms


class Rows(NamedTuple):
    """The `ℓ`, `r` and `t`, row by row; and the `a` and the `b` that change, counted from 1."""

    ell: Sequence[RationalFunction]
    r: Sequence[RationalFunction]
    t: Sequence[RationalFunction]
    a: int = 1
    b: int = 1


def value_of(form: ClosedForm, rows: Rows) -> RationalFunction:
    """`R` is the number of the `ℓ`. For `O(d)`, the last `r` belongs to an empty row."""
    ring, (ell, r, t, a, b) = rows.ell[0].field, rows
    counts = {"a": fmpq(a), "b": fmpq(b), "R": fmpq(len(ell)), "n": fmpq(len(ell) - 1)}

    def count(x: RationalFunction) -> int:
        return int(evaluate(x, counts, fmpq))

    def factors(x: Factors, c: int) -> Iterator[RationalFunction]:
        places = {"ell_a": (ell, a), "ell_c": (ell, c), "r_c": (r, c), "r_R": (r, len(r))}
        places |= {"t_b": (t, b), "t_c": (t, c)}
        values = {name: own[k - 1] for name, (own, k) in places.items() if 0 < k <= len(own)}
        yield from (evaluate(y, values, ring) for y in x.above)
        # Dividing by one factor at a time spares factoring their product.
        yield from (1 / evaluate(y, values, ring) for y in x.below)

    def indices(x: Factors) -> list[int]:
        if x.last is None:
            return [0]
        skipped = None if x.skipped is None else count(x.skipped)
        return [c for c in range(count(x.first), count(x.last) + 1) if c != skipped]

    return ring.product(y for x in form for c in indices(x) for y in factors(x, c))


def in_three_dimensions(form: ClosedForm) -> RationalFunction:
    """A closed form of `Spin(3)`, whose irreps have one row, in terms of `j`, `ρ` and `σ`.

    >>> in_three_dimensions(closed_forms(Rotations(3))["xi(0)"])
    1/(j*(j + 1))
    """
    j, rho, sigma = SPIN3.gens(*SPIN3.names)
    return value_of(form, Rows([j + _HALF], [rho + _HALF], [sigma]))


def linear_text(
    value: RationalFunction,
    name: Callable[[str], str] = str,
    number: Callable[[fmpq], str] = str,
    times: str = "*",
) -> str:
    """A linear factor with its positive terms first, and with no denominator taken out.

    >>> linear_text(_ELL_C - 2 * _ELL_A - _HALF)
    'ell_c - 2*ell_a - 1/2'
    """
    names = [x for x in value.field.names if x in value.variables()]
    slopes = sorted(((value.diff(x).number(), x) for x in names), key=lambda term: term[0] < 0)
    terms = [(y, (number(abs(y)) + times) * (abs(y) != 1) + name(x)) for y, x in slopes]
    if constant := value.subs(dict.fromkeys(names, 0)).number():
        terms.append((constant, number(abs(constant))))
    text = "".join(f" {'-' if y < 0 else '+'} {x}" for y, x in terms)
    return "-" * (terms[0][0] < 0) + text[len(" + ") :]
