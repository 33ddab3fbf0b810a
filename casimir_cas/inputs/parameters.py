"""The request that every stage takes: a correlator, and what is known of the exchanged operator."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self, Unpack

from flint import fmpq

from casimir_cas.algebra.rational import Field, RationalFunction, Scalar
from casimir_cas.inputs.constraints import ConstraintOptions, check_helicity_basis, constrained
from casimir_cas.inputs.correlator import DIFFERENCES, SIDES, Correlator, Group, Symmetry
from casimir_cas.inputs.helicity_basis import SectorLabel, sector_labels
from casimir_cas.inputs.irreps import Irrep, Tail, as_tail, conformal_casimir
from casimir_cas.inputs.paper_basis import Spins, tails
from casimir_cas.inputs.reading import (
    VARIABLES,
    NumberLike,
    RowsLike,
    has_symbols,
    quoted,
    read_choice,
    read_irrep,
    read_number,
)
from casimir_cas.inputs.representations import (
    check_size,
    implies_spin,
    in_spin_group,
    read_correlator,
    read_sector,
)
from casimir_cas.inputs.rotations import tail_order
from casimir_cas.support.errors import InputError

if TYPE_CHECKING:
    from casimir_cas.inputs.substitution import Expressions

BASES = ("paper", "helicity")

# A message lists no more families than these.
_MOST_LISTED = 24


@dataclass(frozen=True)
class Parameters:
    """A correlator, the exchanged `(delta, irrep)`, and the differences of the external dimensions.

    A value of `None` stays a symbol, unless its name is among those that go to infinity, in order.
    `tie` is ±1 if `Δ34 = ±Δ12` while both are symbols, and otherwise 0. A parameter that is among
    the `expressions` is a symbol too, until a result is `expressed`.

    >>> Parameters.read("1,1,2,2", d=3, conserved="1", identical=True).describe()
    {'spins': '1,1,2,2', 'd': '3', 'delta12': '0', 'delta34': '0'}
    """

    correlator: Correlator
    delta: fmpq | None = None
    irrep: Irrep | None = None
    delta12: fmpq | None = None
    delta34: fmpq | None = None
    infinite: tuple[str, ...] = ()
    tie: int = 0
    expressions: Expressions | None = None
    basis: str = "paper"
    # The number of the one sector that is wanted, from 1.
    sector: int | None = None

    @staticmethod
    def read(
        spins: RowsLike,
        *,
        d: NumberLike = None,
        delta: NumberLike = None,
        irrep: RowsLike | Irrep | None = None,
        delta12: NumberLike = None,
        delta34: NumberLike = None,
        group: str | None = None,
        basis: str | None = None,
        sector: RowsLike | None = None,
        **constraints: Unpack[ConstraintOptions],
    ) -> Parameters:
        """From the keywords of a public function."""
        dimension = None if d is None or has_symbols(d) else read_number(d, "d")
        exchanged = None if irrep is None else read_irrep(irrep)
        correlator = read_correlator(spins, dimension, group, exchanged)
        free = Parameters(correlator).in_basis(basis, sector)
        given = free.updated(d=d, delta=delta, irrep=exchanged, delta12=delta12, delta34=delta34)
        return given.constrained(**constraints)

    def in_basis(self, basis: str | None, sector: RowsLike | None = None) -> Self:
        """In the basis as typed. The default is the paper's, if it exists and has no sector."""
        correlator = self.correlator
        if basis is None:
            basis = "paper" if correlator.has_paper_basis and sector is None else "helicity"
        elif read_choice(basis, "basis", BASES) == "paper" and not correlator.has_paper_basis:
            raise InputError(
                "the paper's basis needs symmetric traceless spins of O(d); use --basis helicity"
            )
        check_size(correlator, basis)
        if sector is not None and basis == "paper":
            raise InputError("the paper's basis has no sectors; use --basis helicity")
        every = replace(self, basis=basis, sector=None)
        if basis == "helicity" and not every.sector_labels:
            raise InputError(
                f"the two pairs of {correlator.text} share no irrep, so the correlator vanishes"
            )
        if sector is None:
            return every
        return replace(
            every, sector=read_sector(sector, every.sector_labels, correlator.rotations.d)
        )

    @staticmethod
    def of(spins: Spins, irrep: Irrep | None = None) -> Parameters:
        """Symmetric traceless operators, with every parameter a symbol."""
        return Parameters(Correlator.of(spins), irrep=irrep)

    def updated(
        self,
        *,
        d: NumberLike = None,
        delta: NumberLike = None,
        irrep: RowsLike | Irrep | None = None,
        delta12: NumberLike = None,
        delta34: NumberLike = None,
    ) -> Self:
        """With more values, as typed. A value once given cannot change."""
        given = {"d": d, "delta": delta, "delta12": delta12, "delta34": delta34}
        if self.expressions or any(map(has_symbols, given.values())):
            numbers = replace(self, expressions=None).updated(irrep=irrep)
            return numbers._with_expressions(self.expressions, given)

        def number(name: str, old: fmpq | None, value: NumberLike) -> fmpq | None:
            if value is None:
                return old
            if old not in (None, new := read_number(value, name)):
                raise InputError(f"{name} is already {old}, so it cannot be set to {new}")
            return new

        if (dimension := number("d", self.d, d)) is not None and dimension < 2:
            raise InputError(f"d must be at least 2, not {quoted(dimension)}")
        exchanged = self.irrep if irrep is None else self._exchanging(read_irrep(irrep))
        if exchanged and self.irrep not in (None, exchanged, Irrep(None, exchanged.tail)):
            raise InputError(f"irrep is already {self.irrep}, so it cannot be set to {exchanged}")
        updated = replace(
            self,
            correlator=replace(self.correlator, d=dimension),
            delta=number("delta", self.delta, delta),
            irrep=exchanged,
            delta12=number("delta12", self.delta12, delta12),
            delta34=number("delta34", self.delta34, delta34),
        )
        updated._check_exchange()
        return updated.settled()

    def _exchanging(self, irrep: Irrep) -> Irrep:
        """The irrep that was meant in this group. For fermions, `l` alone is the first family."""
        if (d := self.correlator.rotations.d) is None:
            if implies_spin(irrep.rows):
                raise InputError(f"irrep ({irrep}) needs --group spin, and a whole d")
            return irrep
        if irrep == Irrep(None) and self.correlator.exchanges_fermions:
            irrep = Irrep(None, as_tail([fmpq(1, 2)] * (d > 3)))
        return in_spin_group(irrep, d, external=False)

    def _with_expressions(self, old: Expressions | None, given: Mapping[str, NumberLike]) -> Self:
        """With the `old` expressions and the values given, of which any may be an expression."""
        from casimir_cas.inputs.substitution import Expressions, read_parameter, resolved

        expressions, plain = dict(old.given if old else ()), {}
        for name, value in ((name, x) for name, x in given.items() if x is not None):
            if before := (old.describe() if old else {}).get(name):
                raise InputError(f"{name} is already {before}, so it cannot be set again")
            if not has_symbols(value):
                plain[name] = value
            elif before := self.values().get(name):
                raise InputError(f"{name} is already {before}, so it cannot be {quoted(value)}")
            else:
                expressions[name] = read_parameter(value, name)
        known = self.updated(**plain)
        numbers = {"d": known.d, "delta": known.delta, "l": known.exchanged.l}
        numbers |= {"delta12": known.delta12, "delta34": known.delta34}
        expressions = resolved(expressions, {k: x for k, x in numbers.items() if x is not None})
        constants: dict[str, NumberLike] = Expressions(tuple(expressions.items())).constants
        rest = tuple(
            (k, expressions[k]) for k in given if k in expressions.keys() - constants.keys()
        )
        new = Expressions(rest) if rest else None
        return replace(known.updated(**constants), expressions=new).settled()

    def expressed(self, value: RationalFunction) -> RationalFunction:
        """A finished value, with the `expressions` put in."""
        return self.expressions.in_function(value) if self.expressions else value

    def expressed_in_sympy(self, value: Any) -> Any:
        """Likewise a SymPy expression or matrix."""
        return self.expressions.in_sympy(value) if self.expressions else value

    def constrained(self, pairs: int = 2, **options: Unpack[ConstraintOptions]) -> Self:
        """With the constraints as typed, and with the `Δ12` and `Δ34` that they fix."""
        correlator = constrained(self.correlator, pairs=pairs, **options)
        if self.basis == "helicity":
            check_helicity_basis(correlator, self.sector_labels[0] if self.sector else None)
        differences = [self.delta12, self.delta34]
        for side in SIDES:
            if (fixed := correlator.fixed_difference(side)) is None:
                continue
            if (typed := self.values().get(DIFFERENCES[side].lower())) not in (None, str(fixed)):
                reasons = {Symmetry.EVEN: "identical", Symmetry.ODD: "odd under their exchange"}
                raise InputError(
                    f"operators {2 * side + 1} and {2 * side + 2} are "
                    f"{reasons.get(correlator.symmetries[side], 'conserved')}, so "
                    f"{DIFFERENCES[side].lower()} is {fixed}, not {quoted(typed)}"
                )
            differences[side] = fixed
        delta12, delta34 = differences
        return replace(self, correlator=correlator, delta12=delta12, delta34=delta34).updated()

    def settled(self) -> Self:
        """Check the limits against the values, and turn a tie to a number into a number."""
        if self.tie and set(self.infinite) & set(DIFFERENCES):
            raise InputError("delta12 and delta34 cannot be both tied together and infinite")
        for name in self.infinite:
            if self.infinite.count(name) > 1:
                raise InputError(f"{name} is already infinite")
            if name in (numbers := self.numbers()):
                hint = "; leave it a symbol, as in --irrep l,1" * (name == "l")
                raise InputError(f"{name} cannot be both {numbers[name]} and infinite{hint}")
        if self.expressions:
            limited = {*self.infinite, *DIFFERENCES * abs(self.tie)}
            used = {VARIABLES[name] for name, _ in self.expressions.given}
            used |= {
                VARIABLES.get(name, name)
                for name in self.expressions.symbols
                if name == "d" or name not in VARIABLES
            }
            for name in sorted(used & limited):
                raise InputError(
                    f"there is a limit in {name}, so no expression can hold it or stand for it"
                )
        if self.tie and self.delta12 is not None:
            return replace(self, tie=0).updated(delta34=self.tie * self.delta12)
        if self.tie and self.delta34 is not None:
            return replace(self, tie=0).updated(delta12=self.tie * self.delta34)
        return self

    def _check_exchange(self) -> None:
        orthogonal, irrep = self.correlator.group is Group.ORTHOGONAL, self.irrep
        if orthogonal and self.d is not None:
            # A symmetric traceless operator exists in every d.
            for x in (x for x in (irrep, *self.correlator.irreps) if x and not x.exists_in(self.d)):
                if x is not irrep or x.tail in self.tails:
                    raise InputError(
                        f"irrep ({x}) does not exist in d = {self.d}: its first two columns hold "
                        f"more than {self.d} boxes; a single row, such as 2, always exists"
                    )
        if irrep is None:
            return
        fermions = self.correlator.exchanges_fermions
        if irrep.tail not in self.tails or (irrep.is_definite and irrep.is_fermionic != fermions):
            allowed = ", ".join(f"({Irrep(None, tail)})" for tail in self.tails[:_MOST_LISTED])
            allowed += ", …" * (len(self.tails) > _MOST_LISTED)
            allowed += " with a half-integer l, such as 5/2" * fermions
            allowed += " with a whole l" * (irrep.is_fermionic and not fermions)
            where = f"in sector {self.sector} of" if self.sector else "between"
            raise InputError(
                f"irrep ({irrep}) cannot be exchanged {where} spins {self.describe()['spins']}, "
                f"which allow {allowed}"
            )

    def keeping(self, *kept: Literal["conserved", "symmetries", "reduce"]) -> Self:
        """With only these kinds of constraint. The differences that the others fixed remain."""
        old = self.correlator
        new = replace(
            old if "conserved" in kept else old.conserving(()),
            symmetries=old.symmetries if "symmetries" in kept else (Symmetry.NONE, Symmetry.NONE),
            reduce=old.reduce and "reduce" in kept,
        )
        return replace(self, correlator=new)

    def in_generic_d(self) -> Self:
        """With `d` a symbol, unless the group is `Spin(d)`, whose irreps know their dimension."""
        d = self.d if self.correlator.group is Group.SPIN else None
        return replace(self, correlator=replace(self.correlator, d=d))

    def bare(self) -> Parameters:
        """Just the operators and their basis, with every parameter a symbol that can be one."""
        correlator = self.keeping().in_generic_d().correlator
        return Parameters(correlator, basis=self.basis, sector=self.sector)

    def without_expressions(self, work: str) -> Self:
        """The same, for `work` that has no place for a user's symbols."""
        for name, value in self.expressions.given if self.expressions else ():
            raise InputError(f"for {work}, {name} must be a number, not {quoted(value)}")
        return self

    def for_numbers(self) -> Self:
        """As numerical work takes them: with 0 for a `Δ12` or `Δ34` that was left out."""
        self.without_expressions("numerical values")
        return replace(self, delta12=self.delta12 or fmpq(0), delta34=self.delta34 or fmpq(0))

    @property
    def spins(self) -> Spins:
        """For work in the paper's basis. Any other request is refused here."""
        spins = self.correlator.spins
        if self.basis != "paper":
            raise InputError("this needs the paper's basis")
        return spins

    @property
    def sector_labels(self) -> tuple[SectorLabel, ...]:
        """The sectors that are wanted, in the helicity basis."""
        every = sector_labels(self.correlator.rotations, self.correlator.irreps)
        return every[self.sector - 1 : self.sector] if self.sector else every

    @cached_property
    def tails(self) -> Sequence[Tail]:
        """The lower rows of the irreps that can be exchanged."""
        if self.basis == "paper":
            return tails(self.spins)
        return sorted({tail for x in self.sector_labels for tail in x.tails}, key=tail_order)

    @property
    def d(self) -> fmpq | None:
        return self.correlator.d

    @property
    def h(self) -> fmpq | None:
        return self.correlator.h

    @property
    def exchanged(self) -> Irrep:
        """The irrep, or else the first family: `(l)`, wherever that can be exchanged."""
        return self.irrep or Irrep(None, (0, 0) if self.basis == "paper" else self.tails[0])

    @property
    def spin(self) -> int:
        """The first row of the irrep, for work that needs it to be definite."""
        if self.exchanged.l is None:
            raise InputError("a definite irrep is needed, such as --irrep 2 or --irrep 2,1")
        return int(self.exchanged.l)

    def numbers(self) -> dict[str, fmpq]:
        """The values given, by variable name, in the order in which limits are taken."""
        l = self.exchanged.l
        values = {"Delta12": self.delta12, "Delta34": self.delta34}
        values |= {"l": None if l is None else fmpq(l), "h": self.h, "Delta": self.delta}
        return {name: value for name, value in values.items() if value is not None}

    def is_numeric(self) -> bool:
        return len(self.numbers()) == 5

    def value(self, ring: Field, name: str) -> RationalFunction:
        """The value of `h`, `Delta`, `Delta12`, `Delta34` or `l`, or else its symbol."""
        numbers = self.numbers()
        return ring(numbers[name]) if name in numbers else ring[name]

    def eigenvalue(self, ring: Field) -> RationalFunction:
        h, delta, l = (self.value(ring, name) for name in ("h", "Delta", "l"))
        return conformal_casimir(h, delta, (l, *self.exchanged.tail))

    def differences(self, ring: Field) -> dict[str, Scalar]:
        """What to put in for `Δ12` and `Δ34`."""
        numbers = self.numbers()
        values: dict[str, Scalar] = {k: numbers[k] for k in DIFFERENCES if k in numbers}
        return values | ({"Delta34": self.tie * ring["Delta12"]} if self.tie else {})

    def substitutions(self, ring: Field) -> dict[str, RationalFunction]:
        """What to put into an equation: the values given, and `c` once the irrep is known."""
        values = {name: ring(x) for name, x in self.numbers().items() if name in ring.names}
        return values if self.irrep is None else values | {"c": self.eigenvalue(ring)}

    def values(self, show: Callable[[object], str] = str) -> dict[str, str]:
        """The values given, as text under the names that `updated` takes."""
        values = {"d": self.d, "delta": self.delta, "irrep": self.irrep}
        values |= {"delta12": self.delta12, "delta34": self.delta34}
        texts = {name: show(value) for name, value in values.items() if value is not None}
        texts |= self.expressions.describe() if self.expressions else {}
        return {name: texts[name] for name in dict.fromkeys((*values, *texts)) if name in texts}

    def describe(self, show: Callable[[object], str] = str) -> dict[str, str]:
        """The spins, the `choices` and the `values`."""
        return {"spins": self.correlator.text} | self.choices() | self.values(show)

    def choices(self) -> dict[str, str]:
        """The group, the basis and the sector, unless they are the paper's, by their keywords."""
        choices = {
            "group": "spin" * (self.correlator.group is Group.SPIN),
            "basis": self.basis * (self.basis != "paper"),
            "sector": str(self.sector or ""),
        }
        return {name: x for name, x in choices.items() if x}
