"""A value arranged for reading: the tree that every format prints."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, TypeAlias

from flint import fmpq, fmpq_mpoly

from casimir_cas.algebra.denominators import Denominator, factorization, parse
from casimir_cas.algebra.rational import Field, RationalFunction, field
from casimir_cas.emit.document import Symbol, Value

if TYPE_CHECKING:
    import sympy

Sum: TypeAlias = tuple["Arrangement", ...]

# The name of a variable, a symbol, or a sum, with a positive exponent.
Power: TypeAlias = tuple[str | Symbol | Sum, int]

# The order of variables in a term, and of terms in a sum. Any others follow.
_ORDER = ("E", "Delta", "m", "Delta12", "Delta34", "c", "h", "d", "l", "j", "n", "r", "eta")

# A long polynomial is collected in the first of these groups that it depends on.
_GROUPS = (("Delta12", "Delta34", "c"), ("E", "Delta", "m"), ("h", "d"), ("r",))

# It may instead be split into the parts that depend on each of these, and the rest.
_PARTS = (("E", "Delta", "m"), ("Delta12", "Delta34"), ("c",))

_SHORTEST_COLLECTED = 4


@dataclass(frozen=True)
class Arrangement:
    """`constant` times the powers `above`, over the powers `below`."""

    constant: fmpq
    above: tuple[Power, ...] = ()
    below: tuple[Power, ...] = ()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        # Printers look the same subtrees up again and again.
        return hash((int(self.constant.p), self.above, self.below))

    @cached_property
    def size(self) -> int:
        """Roughly how long it is in print, in units of a digit."""
        digits = self.constant.height_bits() * 3 // 10 + 1
        bare = abs(self.constant) == 1 and bool(self.above)
        return (0 if bare else digits) + sum(map(_power_size, self.above + self.below))


ONE = Arrangement(fmpq(1))

# The variable E stands for Δ + m, which needs no brackets when it is a whole term of a sum.
ENERGY = Arrangement(fmpq(1), (("E", 1),))


def _sum_size(terms: Sum) -> int:
    return sum(term.size + 1 for term in terms)


def _power_size(power: Power) -> int:
    base, exponent = power
    if isinstance(base, str):
        return (exponent > 1) + {"E": 6, "Delta12": 4, "Delta34": 4}.get(base, 2)
    return (exponent > 1) + (2 if isinstance(base, Symbol) else _sum_size(base))


def _rank(name: str) -> int:
    return _ORDER.index(name) if name in _ORDER else len(_ORDER)


def _in_order(powers: Iterable[Power]) -> tuple[Power, ...]:
    """Variables; then linear factors, as in `(j+1)(j+2)(h+j)(2h+j-2)`; then others, by length."""

    def key(power: Power) -> tuple[int, int, list[tuple[int, fmpq]], fmpq]:
        base = power[0]
        if isinstance(base, str):
            return int(base == "E"), _rank(base), [], fmpq(0)
        if isinstance(base, Symbol):
            return 4, 0, [], fmpq(0)
        slopes = [
            (_rank(name), term.constant)
            for term in base
            if len(term.above) == 1 and isinstance(name := term.above[0][0], str)
            if term.above[0][1] == 1
        ]
        offset = [term.constant for term in base if not term.above]
        if len(slopes) + len(offset) < len(base):
            return 3, _sum_size(base), [], fmpq(0)
        return 2, len(slopes), slopes, sum(offset, fmpq(0))

    return tuple(sorted(powers, key=key))


def _flat(polynomial: fmpq_mpoly) -> Sum:
    """The monomials by falling degree, as in `2h + l - 2`; but rising in `r`, as in `1 - r²`."""
    names = polynomial.context().names()
    used = [k for k, degree in enumerate(polynomial.degrees()) if degree > 0]
    used.sort(key=lambda k: _rank(names[k]))
    ordered = [names[k] for k in used]
    rows = [([int(powers[k]) for k in used], x) for powers, x in polynomial.terms()]
    rows.sort(key=lambda row: (sum(row[0]), row[0]), reverse=True)
    if "r" in ordered:
        rows.sort(key=lambda row: row[0][ordered.index("r")])
    elif ordered == ["eta"] and len(rows) == 2 and abs(rows[0][1]) == abs(rows[1][1]):
        rows.reverse()
    return tuple(
        Arrangement(x, _in_order((name, n) for name, n in zip(ordered, powers, strict=True) if n))
        for powers, x in rows
    )


def _collected(ring: Field, polynomial: fmpq_mpoly, names: Sequence[str]) -> Sum:
    """A sum over monomials in `names`. Those with proportional coefficients share one term."""
    parts = RationalFunction(ring, polynomial).collect(*names)
    shared: dict[str, fmpq_mpoly] = defaultdict(lambda: ring.zero.numerator)
    for powers in sorted(parts, key=lambda p: (sum(p), p), reverse=list(names) != ["r"]):
        part = parts[powers].numerator
        scale = part.leading_coefficient()
        monomial = ring.monomial(zip(names, powers, strict=True)).numerator
        shared[str(part / scale)] += monomial * scale
    terms: list[Arrangement] = []
    for text, outer in shared.items():
        if text == "1" and len(outer) > 2:
            terms += _flat(outer)
            continue
        a, b = _factored(ring, str(outer)), _factored(ring, text)
        variables = [x for x in a.above + b.above if isinstance(x[0], str)]
        sums = [x for x in a.above + b.above if not isinstance(x[0], str)]
        terms += summands(Arrangement(a.constant * b.constant, (*_in_order(variables), *sums)))
    return tuple(terms)


def _split(ring: Field, polynomial: fmpq_mpoly) -> Sum | None:
    """A sum of factored parts, as in `E(E - 2h) + j(2h + j - 2) - c`, if there are several."""
    parts, rest = [], polynomial
    for group in _PARTS:
        without = rest.subs({name: 0 for name in group if name in ring.names})
        parts.append(rest - without)
        rest = without
    # The eigenvalue comes last, as in the Casimir equation.
    parts.insert(-1, rest)
    if len(parts := [x for x in parts if not x.is_zero()]) < 2:
        return None
    return tuple(term for part in parts for term in summands(_factored(ring, str(part))))


def _shortest(ring: Field, polynomial: fmpq_mpoly) -> Sum:
    """An irreducible polynomial, collected by parameter if that is shorter."""
    if len(polynomial) < _SHORTEST_COLLECTED:
        return _flat(polynomial)
    present = RationalFunction(ring, polynomial).variables()
    groups = [used for group in _GROUPS if (used := [x for x in group if x in present])]
    choices = groups[:1]
    if "E" in present and len(groups) > 1:
        choices.append(sorted(groups[0] + groups[1], key=_rank))
    forms = [_collected(ring, polynomial, names) for names in choices if len(names) < len(present)]
    # Written flat, every term but a constant has a size of 3 or more.
    if all(_sum_size(form) >= 3 * len(polynomial) - 1 for form in forms):
        forms.insert(0, _flat(polynomial))
    best = min(forms, key=_sum_size)
    # A difference of two Casimir eigenvalues is easier to recognise, even if a little longer.
    parts = _split(ring, polynomial) if present & {"E", "m"} else None
    return parts if parts and _sum_size(parts) <= _sum_size(best) + 3 else best


def _product(ring: Field, constant: fmpq, factors: Iterable[tuple[fmpq_mpoly, int]]) -> Arrangement:
    powers: list[Power] = []
    for factor, exponent in _paired(ring, factors):
        terms = _shortest(ring, factor)
        if terms[0].constant < 0:
            terms = tuple(replace(x, constant=-x.constant) for x in terms)
            constant *= (-1) ** exponent
        powers.append((terms if len(terms) > 1 else terms[0].above[0][0], exponent))
    return Arrangement(constant, _in_order(powers))


def _paired(ring: Field, factors: Iterable[tuple[fmpq_mpoly, int]]) -> list[tuple[fmpq_mpoly, int]]:
    """The factors, with `(x - 1)(x + 1)` put together again for `r` and `eta`."""
    by_text = {str(factor): (factor, int(exponent)) for factor, exponent in factors}
    for name in ("r", "eta"):
        minus, plus = by_text.get(f"{name} - 1"), by_text.get(f"{name} + 1")
        if minus and plus and minus[1] == plus[1]:
            del by_text[f"{name} + 1"]
            by_text[f"{name} - 1"] = (ring[name].numerator ** 2 - 1, plus[1])
    return list(by_text.values())


@lru_cache(maxsize=1 << 14)
def _factored(ring: Field, text: str) -> Arrangement:
    return _product(ring, *factorization(ring.polynomial(text).numerator))


@lru_cache(maxsize=1 << 12)
def _denominator(ring: Field, below: Denominator) -> Arrangement:
    return _product(ring, fmpq(1), ((parse(ring.context, text), n) for text, n in below))


def _quotient(value: RationalFunction) -> Arrangement:
    ring, scale = value.field, value.numerator.leading_coefficient()
    above = _factored(ring, str(value.numerator / scale))
    below = _denominator(ring, value.denominator)
    return Arrangement(scale * above.constant / below.constant, above.above, below.above)


def _polynomial(x: sympy.Expr) -> RationalFunction:
    symbols = sorted(x.free_symbols, key=str)
    ring = field(*map(str, symbols))
    terms = x.as_poly(*symbols).terms()
    return RationalFunction(ring, ring.context.from_dict({k: fmpq(c.p, c.q) for k, c in terms}))


def _from_sympy(x: sympy.Expr) -> Arrangement:
    """A product of powers of polynomials and of functions, such as Pochhammer symbols."""
    if x.is_Number:
        return Arrangement(fmpq(x.p, x.q)) if x.is_finite else arranged(Symbol("inf"))
    if x.is_Add:
        terms = _flat(_polynomial(x).numerator)
        if all(t.constant.q == 1 and t.above[0][1] == len(t.above) == 1 for t in terms if t.above):
            # A position or a length reads best as it is: 3/2 - n, not -(2n - 3)/2.
            first = next((t for t in terms if t.constant > 0), terms[0])
            return Arrangement(fmpq(1), (((first, *(t for t in terms if t is not first)), 1),))
    constant = fmpq(1)
    above: list[Power] = []
    below: list[Power] = []
    for factor in x.args if x.is_Mul else [x]:
        base, n = factor.as_base_exp()
        if factor.is_Number:
            constant *= fmpq(factor.p, factor.q)
        elif not n.is_Integer:
            above.append((Symbol("sign", (n,)) if base == -1 else Symbol("power", (base, n)), 1))
        elif base.is_Function:
            name = {"RisingFactorial": "rf"}.get(base.func.__name__, base.func.__name__)
            (above if n > 0 else below).append((Symbol(name, base.args), abs(int(n))))
        else:
            part = arranged(_polynomial(base) ** int(n))
            constant *= part.constant
            above += part.above
            below += part.below
    return Arrangement(constant, _in_order(above), _in_order(below))


def arranged(value: Value) -> Arrangement:
    """`value` factored, with each factor in its shortest form and starting with a plus sign."""
    if isinstance(value, Symbol):
        return Arrangement(fmpq(1), ((value, 1),))
    if isinstance(value, fmpq | int):
        return Arrangement(fmpq(value))
    if not isinstance(value, RationalFunction):
        return _from_sympy(value)
    if value.is_number():
        return Arrangement(value.number())
    candidates = [value]
    # E is Δ + m, so next to either of them it may hide a cancellation.
    if "E" in (names := value.variables()) and names & {"Delta", "m"}:
        ring = field(*dict.fromkeys((*value.field.names, "Delta", "m")))
        candidates.append(ring(value).subs({"E": ring["Delta"] + ring["m"]}))
    return min(map(_quotient, candidates), key=lambda formula: formula.size)


def summands(formula: Arrangement) -> Sum:
    """The terms of a product that is only a sum with a sign; or else the product itself."""
    if abs(formula.constant) == 1 and not formula.below and len(formula.above) == 1:
        base, exponent = formula.above[0]
        if exponent == 1 and isinstance(base, tuple):
            return tuple(replace(x, constant=x.constant * formula.constant) for x in base)
    return (formula,)


def abbreviated(formula: Arrangement, names: Mapping[Sum, str]) -> Arrangement:
    """The formula with a name for each of these sums, wherever it is a factor."""

    def shortened(powers: tuple[Power, ...]) -> tuple[Power, ...]:
        renamed: list[Power] = []
        for base, n in powers:
            if isinstance(base, tuple):
                base = names.get(base) or tuple(abbreviated(x, names) for x in base)
            renamed.append((base, n))
        named = sorted((x for x in renamed if x[0] in names.values()), key=str)
        variables = [x for x in renamed if isinstance(x[0], str) and x not in named]
        return *variables, *named, *(x for x in renamed if not isinstance(x[0], str))

    return Arrangement(formula.constant, shortened(formula.above), shortened(formula.below))
