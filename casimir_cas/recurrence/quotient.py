"""The short cut from the PDEs to the disentangled relations.

The coefficient of `w_t(m-k, j)` in relation `s` is the component along harmonic `s` of the `r^k`
part of the Casimir operator, applied to harmonic `t`. Counting the factors that join left to right
as boxes, a harmonic with `N` boxes has terms with `N`, `N-2`, … boxes, and the operator adds only a
few. So the components follow by long division in powers of `η`, from the first few terms alone.
Each column `t` is independent of the others.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache

from casimir_cas.algebra.linear import accumulate, invert
from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.algebra.systems import LinearSystem
from casimir_cas.cylinder.casimir import f_equations
from casimir_cas.cylinder.gegenbauer import falling, large_eta_series, leading_ratio
from casimir_cas.cylinder.harmonics import f_from_w
from casimir_cas.cylinder.variables import cross_degree, monomials
from casimir_cas.recurrence.dots import RECURRENCE, Dot, Terms
from casimir_cas.recurrence.shorten import independent_relations, shortened
from casimir_cas.spins import Spins, structures

# Few enough variables for an exponent vector to fit one machine word.
_WORK = field("r", "E", "c", "Delta12", "Delta34", "j", "h")
_R, _E, _J, _H = _WORK.gens("r", "E", "j", "h")

# Coefficients by the index of a monomial p_s, or of a structure; both count from 0 here.
Vector = Mapping[int, RationalFunction]


def _on_powers(system: LinearSystem) -> list[dict[tuple[int, int], RationalFunction]]:
    """For each unknown, the weights by `(row, shift)` that take `η^j` to `η^(j+shift)`.

    The part with `r^k` is for an unknown that goes as `r^(E-k)`.
    """
    products: list[list[tuple[tuple[int, int], RationalFunction, RationalFunction]]]
    products = [[] for _ in system.rows]
    for index, row in enumerate(system.rows):
        for term, value in row.items():
            for (level, power), part in value.collect("r", "eta").items():
                k = level - term.r
                weight = falling(_E - k, term.r) * falling(_J, term.eta) * _R**k
                products[term.s - 1].append(((index, power - term.eta), _WORK(part), weight))
    return [accumulate(_WORK, column) for column in products]


@cache
def _lead_over(rise: int) -> RationalFunction:
    return 1 / leading_ratio(_J, _H, rise)


class Division:
    """The Casimir operator and the harmonics of one spin case, arranged by number of boxes.

    Everything is a function of `j`, and `boxes` means the number of boxes less `j`.
    """

    def __init__(self, spins: Spins, equations: LinearSystem) -> None:
        self._tails = [sum(x.tail) for x in structures(spins)]
        self._degrees = [cross_degree(monomial) for monomial in monomials(spins)]
        self._operator = _on_powers(equations)
        self._reach = max(
            shift + self._degrees[row] - self._degrees[p]
            for p, column in enumerate(self._operator)
            for row, shift in column
        )
        self._dressing = _on_powers(f_from_w(spins))
        self._harmonics: dict[tuple[int, int, int], Vector] = {}
        self._images: dict[tuple[int, int], list[tuple[int, int, RationalFunction]]] = {}
        self._inverses: dict[int, Mapping[int, Vector]] = {}

    def harmonic(self, s: int, boxes: int, depth: int) -> Vector:
        """The terms of harmonic `s` that lack `2 depth` boxes, over the lead of its `𝒞_j`."""
        if (key := (s, boxes, depth)) in self._harmonics:
            return self._harmonics[key]
        if shift := boxes - self._tails[s]:
            terms = self.harmonic(s, self._tails[s], depth)
            self._harmonics[key] = {p: x.shift("j", shift) for p, x in terms.items()}
        else:
            series = large_eta_series(_J, _H, depth + 1)
            self._harmonics[key] = accumulate(
                _WORK,
                (
                    (p, x.shift("j", -2 * k), series[k])
                    for (p, power), x in self._dressing[s].items()
                    if (k := depth - (boxes - power - self._degrees[p]) // 2) >= 0
                ),
            )
        return self._harmonics[key]

    def _image(self, p: int, boxes: int) -> list[tuple[int, int, RationalFunction]]:
        """The operator on monomial `p` with so many boxes, as `(boxes, monomial, weight)`."""
        if (p, boxes) not in self._images:
            power = boxes - self._degrees[p]
            self._images[p, boxes] = [
                (power + shift + self._degrees[row], row, x.shift("j", power))
                for (row, shift), x in self._operator[p].items()
            ]
        return self._images[p, boxes]

    def _inverse(self, boxes: int) -> Mapping[int, Vector]:
        """For each monomial with so many boxes, the harmonics whose top terms add up to it."""
        if boxes not in self._inverses:
            if boxes:
                rows = self._inverse(0).items()
                inverse = {p: {s: x.shift("j", boxes) for s, x in row.items()} for p, row in rows}
            else:
                inverse = invert(
                    _WORK, {s: self.harmonic(s, 0, 0) for s in range(len(self._tails))}
                )
            self._inverses[boxes] = inverse
        return self._inverses[boxes]

    def _components(self, t: int) -> Iterator[tuple[int, int, RationalFunction]]:
        """The components `(s, rise, value)` along harmonics at `j + rise`, for `rise >= 0`."""
        own = self._tails[t]
        top = own + self._reach
        pending: dict[int, list[tuple[int, RationalFunction, RationalFunction]]]
        pending = {boxes: [] for boxes in range(top + 1)}
        for depth in range(top // 2 + 1):
            for p, weight in self.harmonic(t, own, depth).items():
                for boxes, row, value in self._image(p, own - 2 * depth):
                    if boxes >= 0:
                        pending[boxes].append((row, weight, value))
        for boxes in range(top, -1, -1):
            remainder = accumulate(_WORK, pending.pop(boxes))
            inverse = self._inverse(boxes)
            quotient = accumulate(
                _WORK,
                (
                    (s, weight, value)
                    for p, value in remainder.items()
                    for s, weight in inverse[p].items()
                    if boxes >= min(2, self._tails[s])
                ),
            )
            for s, value in quotient.items():
                if (rise := boxes - self._tails[s]) >= 0:
                    yield s, rise, value
                negative = -value
                for depth in range(1, boxes // 2 + 1):
                    terms = self.harmonic(s, boxes, depth).items()
                    pending[boxes - 2 * depth] += [(p, x, negative) for p, x in terms]

    def column(self, t: int) -> dict[int, Terms]:
        """The coefficients of `w_t(m-k, j-rise)` for `rise >= 0`, by relation and dot."""
        found: dict[int, dict[Dot, RationalFunction]] = defaultdict(dict)
        for s, rise, value in self._components(t - 1):
            value = (value * _lead_over(rise)).shift("j", -rise)
            for (k,), part in value.collect("r").items():
                found[s + 1][Dot(t, -k, -rise)] = RECURRENCE(part)
        return dict(found)


def _divisible(spins: Spins, equations: LinearSystem) -> set[int]:
    """The relations that vanish at `r = 1`; by parity they have the factor `1 - r²`."""
    at_one = equations.subs({"r": 1})
    # A derivative in r survives there only if the common denominator has 1 - r² just once.
    if any(term.r for row in at_one.rows for term in row):
        return set()
    division, candidates = Division(spins, at_one), independent_relations(spins)
    pending = [x.s for x in structures(spins)]
    while candidates and pending:
        t = next((s for s in pending if s in candidates), pending[0])
        pending.remove(t)
        candidates -= division.column(t).keys()
    return candidates


@lru_cache(maxsize=2)
def _division(spins: Spins, frame: str) -> tuple[Division, set[int]]:
    equations = f_equations(spins, frame)
    return Division(spins, equations), _divisible(spins, equations)


def column(spins: Spins, frame: str, t: int) -> dict[tuple[int, Dot], RationalFunction]:
    """The coefficients of the `w_t` at shifts in `j` up to 0, by relation and dot."""
    division, divisible = _division(spins, frame)
    return {
        (s, dot): value
        for s, terms in division.column(t).items()
        for dot, value in (shortened(terms) if s in divisible else terms).items()
    }
