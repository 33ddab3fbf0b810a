"""From the PDEs straight to the dots. This serves the short frame, which has no matrix form.

The coefficient of `w_t(m-k, j)` in relation `s` is the component along harmonic `s` of the `r^k`
part of the Casimir operator, applied to harmonic `t`. Counting the factors that join left to right
as boxes, a harmonic with `N` boxes has terms with `N`, `N-2`, … boxes, and the operator adds only a
few. So the components follow by long division in powers of `η`, from the first few terms alone.
Each column `t` is independent of the others.

Everything here is a function of `j`, and `boxes` means the number of boxes less `j`. Monomials `p`
and structures `s` count from 0, except in the results.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache

from casimir_cas.algebra.linear import accumulate, invert
from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.algebra.span import Vector
from casimir_cas.algebra.systems import LinearSystem
from casimir_cas.cylinder.casimir import f_equations
from casimir_cas.cylinder.gegenbauer import falling, large_eta_series, leading_ratio
from casimir_cas.cylinder.harmonics import f_from_w
from casimir_cas.cylinder.variables import cross_degree, monomials
from casimir_cas.inputs.paper_basis import Spins, structures
from casimir_cas.pairs.basis import paper
from casimir_cas.recurrence.boundary import independent_relations
from casimir_cas.recurrence.dots import RECURRENCE, Dot, Terms, shortened

# Few enough variables for an exponent vector to fit one machine word.
_WORK = field("r", "E", "c", "Delta12", "Delta34", "j", "h")
_R, _E, _J, _H = _WORK.gens("r", "E", "j", "h")


@cache
def _weight(k: int, by_r: int, by_eta: int) -> RationalFunction:
    return falling(_E - k, by_r) * falling(_J, by_eta) * _R**k


def _on_powers(system: LinearSystem) -> list[dict[tuple[int, int], RationalFunction]]:
    """For each unknown, the weights by `(row, shift)` that take `η^j` to `η^(j+shift)`.

    The part with `r^k` is for an unknown that goes as `r^(E-k)`.
    """
    products: list[list[tuple[tuple[int, int], RationalFunction, RationalFunction]]]
    products = [[] for _ in system.rows]
    for index, row in enumerate(system.rows):
        for term, value in row.items():
            for (level, power), part in value.collect("r", "eta").items():
                weight = _weight(level - term.r, term.r, term.eta)
                products[term.s - 1].append(((index, power - term.eta), _WORK(part), weight))
    return [accumulate(_WORK, column) for column in products]


@cache
def _lead_over(rise: int) -> RationalFunction:
    return 1 / leading_ratio(_J, _H, rise)


@cache
def _gegenbauer_term(k: int) -> RationalFunction:
    return large_eta_series(_J, _H, k + 1)[k]


class TopTerms:
    """The first terms of the harmonics at large `η`, over the top coefficient of their `𝒞_j`."""

    def __init__(self, spins: Spins) -> None:
        self.lower_boxes = [sum(x.tail) for x in structures(spins)]
        self.degrees = [cross_degree(monomial) for monomial in monomials(spins)]
        self._dressing = _on_powers(f_from_w(spins))
        self.harmonic, self.inverse = cache(self._harmonic), cache(self._inverse)

    def _harmonic(self, s: int, boxes: int, depth: int) -> Vector:
        """The terms of harmonic `s` that lack `2 depth` of its boxes, by monomial."""
        if shift := boxes - self.lower_boxes[s]:
            terms = self.harmonic(s, self.lower_boxes[s], depth)
            return {p: x.shift("j", shift) for p, x in terms.items()}
        return accumulate(
            _WORK,
            (
                (p, x.shift("j", -2 * k), _gegenbauer_term(k))
                for (p, power), x in self._dressing[s].items()
                if (k := depth - (boxes - power - self.degrees[p]) // 2) >= 0
            ),
        )

    def _inverse(self, boxes: int) -> Mapping[int, Vector]:
        """For each monomial with so many boxes, the harmonics whose top terms add up to it."""
        if not boxes:
            return invert(_WORK, {s: self.harmonic(s, 0, 0) for s in range(len(self.lower_boxes))})
        rows = self.inverse(0).items()
        return {p: {s: x.shift("j", boxes) for s, x in row.items()} for p, row in rows}


class Division:
    """An operator on the `F_s`, divided into harmonics."""

    def __init__(self, basis: TopTerms, equations: LinearSystem) -> None:
        self._basis, self._operator = basis, _on_powers(equations)
        self._reach = max(
            shift + basis.degrees[row] - basis.degrees[p]
            for p, column in enumerate(self._operator)
            for row, shift in column
        )
        self._image = cache(self._find_image)

    def _find_image(self, p: int, boxes: int) -> list[tuple[int, int, RationalFunction]]:
        """The operator on monomial `p` with so many boxes, as `(boxes, monomial, weight)`."""
        degrees = self._basis.degrees
        power = boxes - degrees[p]
        return [
            (reached, row, x.shift("j", power))
            for (row, shift), x in self._operator[p].items()
            if (reached := power + shift + degrees[row]) >= 0
        ]

    def _components(self, t: int) -> Iterator[tuple[int, int, RationalFunction]]:
        """The components `(s, rise, value)` along harmonics at `j + rise`, for `rise >= 0`."""
        basis, own = self._basis, self._basis.lower_boxes[t]
        top = own + self._reach
        pending: dict[int, list[tuple[int, RationalFunction, RationalFunction]]] = defaultdict(list)
        for depth in range(top // 2 + 1):
            for p, weight in basis.harmonic(t, own, depth).items():
                for boxes, row, value in self._image(p, own - 2 * depth):
                    pending[boxes].append((row, weight, value))
        for boxes in range(top, -1, -1):
            remainder, inverse = accumulate(_WORK, pending.pop(boxes, [])), basis.inverse(boxes)
            # A component is needed if it is a result, or if it must be subtracted further down.
            quotient = accumulate(
                _WORK,
                (
                    (s, weight, value)
                    for p, value in remainder.items()
                    for s, weight in inverse[p].items()
                    if boxes >= min(2, basis.lower_boxes[s])
                ),
            )
            for s, value in quotient.items():
                if (rise := boxes - basis.lower_boxes[s]) >= 0:
                    yield s, rise, value
                negative = -value
                for depth in range(1, boxes // 2 + 1):
                    terms = basis.harmonic(s, boxes, depth).items()
                    pending[boxes - 2 * depth] += [(p, x, negative) for p, x in terms]

    def column(self, t: int) -> dict[int, Terms]:
        """The coefficients of `w_t(m-k, j-rise)` for `rise >= 0`, by relation and dot."""
        relations: dict[int, dict[Dot, RationalFunction]] = defaultdict(dict)
        for s, rise, value in self._components(t - 1):
            value = (value * _lead_over(rise)).shift("j", -rise)
            for (k,), part in value.collect("r").items():
                relations[s + 1][Dot(t, -k, -rise)] = RECURRENCE(part)
        return dict(relations)


def _divisible(spins: Spins, basis: TopTerms, equations: LinearSystem) -> set[int]:
    """The relations that vanish at `r = 1`; by parity they have the factor `1 - r²`."""
    at_one = equations.subs({"r": 1})
    # A derivative in r survives there only if the common denominator has 1 - r² just once.
    if any(term.r for row in at_one.rows for term in row):
        return set()
    division, candidates = Division(basis, at_one), independent_relations(paper(spins))
    pending = [x.s for x in structures(spins)]
    while candidates and pending:
        t = next((s for s in pending if s in candidates), pending[0])
        pending.remove(t)
        candidates -= division.column(t).keys()
    return candidates


@lru_cache(maxsize=2)
def _division(spins: Spins, frame: str) -> tuple[Division, set[int]]:
    basis, equations = TopTerms(spins), f_equations(spins, frame)
    return Division(basis, equations), _divisible(spins, basis, equations)


def column(spins: Spins, frame: str, t: int) -> dict[tuple[int, Dot], RationalFunction]:
    """The coefficients of the `w_t` at shifts in `j` up to 0, by relation and dot."""
    division, divisible = _division(spins, frame)
    return {
        (s, dot): value
        for s, terms in division.column(t).items()
        for dot, value in (shortened(terms) if s in divisible else terms).items()
    }
