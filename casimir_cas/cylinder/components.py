"""A function on the cylinder as the list of its components: `F_t` in `Σ_t F_t p_t`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from flint import fmpq, fmpq_poly

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.variables import CYLINDER, POLARISATIONS, monomials
from casimir_cas.inputs.paper_basis import Spins

# The exponents of the `POLARISATIONS` in a monomial.
Exponents = tuple[int, ...]

_FIRST = CYLINDER.names.index(POLARISATIONS[0])
_POLARISED = slice(_FIRST, _FIRST + len(POLARISATIONS))


@cache
def places(spins: Spins) -> Mapping[Exponents, int]:
    """The place `t` of each of the `monomials`, from 0."""
    degrees = (p.numerator.degrees()[_POLARISED] for p in monomials(spins))
    return {tuple(map(int, powers)): t for t, powers in enumerate(degrees)}


def terms(
    spins: Spins, polynomial: RationalFunction, *names: str
) -> Iterator[tuple[int, tuple[int, ...], fmpq]]:
    """For each term, its `t`, its exponents of the other variables `names`, and its coefficient."""
    others = polynomial.variables() - {*POLARISATIONS, *names}
    if others or polynomial.denominator:
        raise ValueError(f"not a polynomial in {names} and the polarisations")
    place, indices = places(spins), [CYLINDER.names.index(name) for name in names]
    for powers, x in polynomial.numerator.terms():
        exponents = tuple(map(int, powers))
        yield place[exponents[_POLARISED]], tuple(exponents[k] for k in indices), x


def split(spins: Spins, polynomial: RationalFunction) -> list[fmpq_poly]:
    """The components of a polynomial in `η` and the polarisations.

    >>> split((1, 0, 0, 0), CYLINDER.polynomial("3*z1np*eta^2 - z1np"))
    [0, 3*x^2 + (-1)]
    """
    parts: dict[int, fmpq_poly] = defaultdict(fmpq_poly)
    for t, (power,), x in terms(spins, polynomial, "eta"):
        parts[t][power] = x
    return [parts[t] for t in range(len(places(spins)))]


def join(spins: Spins, parts: Sequence[fmpq_poly]) -> RationalFunction:
    """The inverse of `split`."""
    after = (0,) * (len(CYLINDER.names) - _POLARISED.stop)
    coefficients = {
        (0, power, *powers, *after): x
        for powers, part in zip(places(spins), parts, strict=True)
        for power, x in enumerate(part.coeffs())
        if x
    }
    return RationalFunction(CYLINDER, CYLINDER.context.from_dict(coefficients))
