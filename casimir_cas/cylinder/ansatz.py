"""The Casimir applied to a user's SymPy expression, in embedding space or on the cylinder."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from functools import partial
from itertools import product

import sympy

from casimir_cas.algebra.bridge import factored, number
from casimir_cas.algebra.differential import SecondOrderOperator
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.casimir import cylinder_casimir
from casimir_cas.cylinder.section import invariants_on_cylinder
from casimir_cas.embedding import coordinates
from casimir_cas.embedding.coordinates import CROSS_RATIOS, RATIOS, ROOTS
from casimir_cas.embedding.structures import POINTS, invariants, spinning_points
from casimir_cas.inputs.expressions import DOT_PRODUCT, Symbols, read_expression
from casimir_cas.inputs.paper_basis import Spins, spins_text
from casimir_cas.inputs.reading import NumberLike, quoted, read_number
from casimir_cas.support.errors import InputError

# A symbol with such a name is surely meant as a variable, and must not pass for a constant.
_VARIABLE = (
    r"r|eta|[uvz]|zb|\\?(rho(b|bar)?|theta)|[ρθ]|[PH][1-4]{2}|V[1-4]_[1-4]{2}|" + DOT_PRODUCT
)

Converter = Callable[[RationalFunction], sympy.Expr]


class _Ansatz:
    """An expression, its symbols by name, and what to put for each variable of an operator."""

    def __init__(self, expression: object, given: Mapping[str, NumberLike]) -> None:
        values = {
            name.replace("delta", "Delta"): read_expression(x, name)
            if isinstance(x, sympy.Basic)
            else number(read_number(x, name))
            for name, x in given.items()
            if x is not None
        }
        read = read_expression(expression, "the function")
        self.symbols = symbols = Symbols([read, *values.values()])
        self.expression = symbols.unified(read)
        self.names = {*Symbols([self.expression])}
        values = {name: symbols.unified(x) for name, x in values.items()}
        if "d" in values or "d" in symbols:
            values["h"] = values.get("d", symbols["d"]) / 2
        # An `h` that is meant as a conformal weight would otherwise pass for d/2 unnoticed.
        for name, x in values.items():
            if name in self.names and x != symbols[name]:
                raise InputError(
                    f"the function holds the symbol {name}{' = d/2' * (name == 'h')}, which is "
                    f"{quoted(x)} here; substitute that, or rename the symbol"
                )
        self.values = {**symbols, **values}

    def check_variables(self, variables: Collection[str], place: str) -> None:
        for name in sorted(self.names - {*variables}):
            if re.fullmatch(_VARIABLE, name):
                raise InputError(
                    f"{quoted(name)} is not a variable {place}; those are {' '.join(variables)}"
                )

    def slope(self, *names: str) -> sympy.Expr:
        if not {*names} <= self.names:
            return sympy.S.Zero
        return self.expression.diff(*(self.symbols[name] for name in names))

    def image(self, operator: SecondOrderOperator, convert: Converter) -> sympy.Expr:
        """The terms of the operator that have derivatives."""
        present = [name for name in operator.variables if name in self.names]
        terms = [convert(operator.drift[a]) * self.slope(a) for a in present]
        for k, a in enumerate(present):
            for b in present[k:]:
                if (weight := operator.metric[a].get(b)) and (slope := self.slope(a, b)) != 0:
                    terms.append(convert(weight if a == b else 2 * weight) * slope)
        return sympy.Add(*terms)


def _without_roots(
    value: RationalFunction, pair: tuple[str, str], names: Mapping[str, sympy.Expr]
) -> sympy.Expr:
    """A coefficient in a pair of cross ratios, with at most one root of each of `u` and `v`."""
    if pair[0] == "r":
        rational = {X: RATIOS(x) for X, x in invariants_on_cylinder(()).items()}
        return factored(value.subs(rational), names)
    squares = coordinates.u_and_v(pair)
    # Only powers of U and W divide a coefficient, so an even power of each clears them.
    clearing = max([0, *(n for x, n in value.poles() if x.variables() & {*ROOTS})])
    cleared = value * RATIOS.monomial((X, 2 * clearing) for X in ROOTS)
    parts = dict.fromkeys(product((0, 1), repeat=2), RATIOS.zero)
    for (a, b), x in cleared.collect(*ROOTS).items():
        even = squares["U"] ** (a // 2 - clearing) * squares["W"] ** (b // 2 - clearing)
        parts[a % 2, b % 2] += x * even
    first, second = (sympy.sqrt(factored(squares[X], names)) for X in ROOTS)
    return sympy.Add(*(factored(x, names) * first**a * second**b for (a, b), x in parts.items()))


def _mixed_terms(ansatz: _Ansatz, points: tuple[int, ...], pair: tuple[str, str]) -> sympy.Expr:
    """The terms with one derivative by a dot product and one by a cross ratio, `V` or `H`."""
    casimir, symbols = coordinates.in_dot_products(points), ansatz.symbols
    convert = partial(factored, names=ansatz.values)
    own = {sympy.Symbol(name): symbols[name] for name in coordinates.dot_products(points)}
    # Each has the gradient of its invariant. P12 and P34 do not rotate, so they are left out.
    potentials = {name: x._sympy_().xreplace(own) for name, x in invariants(points).items()}
    log13, log14, log23, log24 = (sympy.log(symbols[f"P{k}"]) for k in (13, 14, 23, 24))
    logarithms = {"U": -(log13 + log24) / 2, "W": (log14 + log23 - log13 - log24) / 2}
    for y, row in coordinates.slopes(pair).items():
        potentials[y] = sympy.Add(*(convert(x) * logarithms[X] for X, x in row.items()))
    terms = []
    for a, y in product(casimir.variables, potentials):
        if (slope := ansatz.slope(a, y)) != 0:
            parts = (
                convert(x) * potentials[y].diff(symbols[b]) for b, x in casimir.metric[a].items()
            )
            terms.append(2 * sympy.factor(sympy.Add(*parts)) * slope)
    return sympy.Add(*terms)


def in_embedding_space(
    spins: Spins, expression: object, prefactor: bool, given: Mapping[str, NumberLike]
) -> sympy.Expr:
    points, ansatz = spinning_points(spins), _Ansatz(expression, given)
    products, structures = coordinates.dot_products(points), invariants(points)
    ratios = [name for pair in CROSS_RATIOS for name in pair]
    ansatz.check_variables(
        [*ratios, *structures, *products], f"in embedding space for spins {spins_text(spins)}"
    )
    pair, *others = [x for x in CROSS_RATIOS if ansatz.names & {*x}] or [CROSS_RATIOS[0]]
    if others:
        raise InputError(
            f"use one pair of cross ratios, not both {', '.join(pair)} and {', '.join(others[0])}"
        )
    if not prefactor:
        # The rest of the prefactor is a function of P12 and P34, which commute with the Casimir.
        ansatz.values |= {"Delta12": sympy.S.Zero, "Delta34": sympy.S.Zero}

    convert: Converter = partial(_without_roots, pair=pair, names=ansatz.values)
    invariant = coordinates.in_cross_ratios(points, pair)
    image, potential = ansatz.image(invariant, convert), convert(invariant.potential)
    if ansatz.names & {*products}:
        convert = partial(factored, names=ansatz.values)
        casimir = coordinates.in_dot_products(points)
        image += ansatz.image(casimir, convert) + _mixed_terms(ansatz, points, pair)
        potential = potential if ansatz.names & {*pair} else convert(casimir.potential)
    return image + potential * ansatz.expression


def _degrees(x: sympy.Expr, polarisations: Mapping[sympy.Expr, str]) -> set[tuple[int, ...]]:
    """The degrees in `z1 … z4` of the terms of a polynomial, found without expanding it."""
    if x.is_Order or x == 0:
        return set()
    if x.is_Add:
        return {n for y in x.args for n in _degrees(y, polarisations)}
    if x.is_Mul:
        choices = product(*(_degrees(y, polarisations) for y in x.args))
        return {tuple(map(sum, zip(*ns, strict=True))) for ns in choices}
    if x.is_Symbol or not x.has(*polarisations):
        return {tuple(polarisations.get(x, "").count(f"z{i}") for i in POINTS)}
    if x.is_Pow and x.exp.is_Integer and x.exp > 0:
        return {tuple(n * int(x.exp) for n in ns) for ns in _degrees(x.base, polarisations)}
    raise InputError(f"the function must be a polynomial in the z_i, unlike {quoted(x)}")


def on_the_cylinder(
    spins: Spins, expression: object, frame: str, given: Mapping[str, NumberLike]
) -> sympy.Expr:
    casimir, ansatz = cylinder_casimir(spins, frame), _Ansatz(expression, given)
    ansatz.check_variables(casimir.variables, f"on the cylinder for spins {spins_text(spins)}")
    # The operator has absorbed a prefactor that depends on the spins, so it serves no others.
    polarisations = {ansatz.symbols[x]: x for x in casimir.variables if x.startswith("z")}
    if wrong := _degrees(ansatz.expression, polarisations) - {spins}:
        raise InputError(
            f"each term must have the degrees {spins_text(spins)} in z1 … z4, "
            f"but one has {','.join(map(str, min(wrong)))}"
        )
    convert = partial(factored, names=ansatz.values)
    return ansatz.image(casimir, convert) + convert(casimir.potential) * ansatz.expression
