"""Denominators, kept as products of irreducible polynomials.

Those in this package are products of a few small polynomials. Keeping them factored turns every gcd
into a handful of trial divisions.
"""

from functools import lru_cache

from flint import fmpq_mpoly, fmpq_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

# Irreducible primitive polynomials, named by their text and sorted, with their exponents.
Denominator = tuple[tuple[str, int], ...]

CACHE_SIZE = 1 << 16


@lru_cache(maxsize=CACHE_SIZE)
def parse(context: fmpq_mpoly_ctx, text: str) -> fmpq_mpoly:
    return fmpq_mpoly(text, context)


@lru_cache(maxsize=CACHE_SIZE)
def times(a: Denominator, b: Denominator) -> Denominator:
    powers = dict(a)
    for text, power in b:
        powers[text] = powers.get(text, 0) + power
    return tuple(sorted(powers.items()))


@lru_cache(maxsize=CACHE_SIZE)
def lcm(a: Denominator, b: Denominator) -> Denominator:
    powers = dict(a)
    for text, power in b:
        powers[text] = max(powers.get(text, 0), power)
    return tuple(sorted(powers.items()))


@lru_cache(maxsize=CACHE_SIZE)
def over(multiple: Denominator, divisor: Denominator) -> Denominator:
    powers = dict(divisor)
    return tuple((text, n - powers.get(text, 0)) for text, n in multiple if n != powers.get(text))


@lru_cache(maxsize=CACHE_SIZE >> 4)
def expand(context: fmpq_mpoly_ctx, factors: Denominator) -> fmpq_mpoly:
    result = context.constant(1)
    for text, power in factors:
        result = result * parse(context, text) ** power
    return result


def cancel(
    context: fmpq_mpoly_ctx, above: fmpq_mpoly, below: Denominator
) -> tuple[fmpq_mpoly, Denominator]:
    """The fraction in lowest terms."""
    if not below or not (size := len(above)):
        return above, ()
    kept = []
    for text, power in below:
        factor = parse(context, text)
        try:
            # A monomial has no factor that is a sum.
            while power and (size > 1 or len(factor) == 1):
                above = above / factor
                power -= 1
        except DomainError:
            pass
        if power:
            kept.append((text, power))
    return above, tuple(kept)
