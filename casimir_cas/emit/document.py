"""What a result says about itself, in no particular format.

Values stay unfactored until a format prints them, so a document is cheap to make and to measure.
All strings are plain text, in the notation of the text format; each format escapes them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import as_typed
from casimir_cas.support.work import progress

if TYPE_CHECKING:
    import sympy

Value: TypeAlias = "RationalFunction | fmpq | int | Symbol | Combination | sympy.Expr"


@dataclass(frozen=True)
class Symbol:
    """A name such as `w2`, `w2(m-1, j)` with `arguments`, or `M[1, 2]` with `indices`.

    A function of two `variables` has `derivatives`: how many act on it, in each of the two.
    A format may have its own notation for a function, such as `rf` or `factorial`.
    """

    name: str
    arguments: tuple[Value | str, ...] = ()
    indices: tuple[Value | str, ...] = ()
    derivatives: tuple[int, int] | None = None
    variables: tuple[str, str] = ("r", "eta")


class Combination(NamedTuple):
    """A sum, in this order, of coefficients times symbols or times powers such as `("eta", 2)`."""

    summands: Sequence[tuple[Value, Sequence[Symbol | tuple[str, int]]]]


class Note(NamedTuple):
    """A statement. If it is a formula that plain text only hints at, `tex` sets it properly."""

    text: str
    tex: str = ""


class Equation(NamedTuple):
    """`left = right`, or `right = 0` if there is no `left`.

    `label` names it in a cross-reference, where its title or its left side would not do.
    """

    left: Symbol | Combination | None
    right: Value
    title: str = ""
    label: str = ""


class Multiplied(NamedTuple):
    """What the coefficient `name` multiplies, and the label of any block that starts from it."""

    name: str
    value: Value
    block: str = ""


class Matrix(NamedTuple):
    """`name = factor * rows`. One that is too wide for the page is printed as its `entries`."""

    name: str
    rows: Sequence[Sequence[Value]]
    factor: Symbol | None = None

    def entries(self) -> Iterator[Item]:
        """A caption, and then the entries that are not zero."""
        factors = [self.factor] if self.factor else []
        equations = [
            Equation(Symbol(self.name, indices=(p, q)), Combination([(x, factors)]))
            for p, row in enumerate(self.rows, start=1)
            for q, x in enumerate(row, start=1)
            if x != 0
        ]
        matrix = f"{len(self.rows)} by {len(self.rows[0])} matrix {self.name}"
        yield Note(f"The {matrix} " + ("has these non-zero entries:" if equations else "is zero."))
        yield from equations


class Tabular(NamedTuple):
    """Short values or words in columns."""

    rows: Sequence[Sequence[Value | str]]
    header: Sequence[str] = ()


class Section(NamedTuple):
    """Items that belong together, such as those of one block. `label` is as for an equation.

    With `abreast`, a page sets short formulas side by side.
    """

    title: str
    items: Iterable[Item]
    label: str = ""
    abreast: bool = False


class Abreast(NamedTuple):
    """Items that a page sets side by side, as far as they fit. Other formats just list them."""

    items: Sequence[Item]


class Legend(NamedTuple):
    """Items that explain the notation. A page displays them, and other formats make comments."""

    items: Sequence[Item]


Item: TypeAlias = Note | Equation | Multiplied | Matrix | Tabular | Section | Abreast | Legend


@dataclass(frozen=True)
class Document:
    """A result: its `body` for people, and its `record` for programs. Each is made on demand."""

    title: str
    parameters: Parameters | None
    body: Callable[[], Iterable[Item]]
    # Dictionaries and lists of strings, integers and values.
    record: Callable[[], dict[str, Any]]
    # Choices other than the parameters, such as the frame. Every format states them.
    options: Mapping[str, str] = field(default_factory=dict)
    # Names for polynomials that recur as factors. A format that uses them defines them.
    abbreviations: Mapping[str, RationalFunction] = field(default_factory=dict)
    # What a computer-algebra system should read, if not the list of the body's equations:
    # a description, and then dictionaries and lists as in the record.
    listing: Callable[[], tuple[str, object]] | None = None
    # False if the body holds decimal strings, which only text and JSON print.
    exact: bool = True
    # The lines that a notebook shows in place of a long body, made without factoring.
    summary: Callable[[], Iterable[str]] | None = None
    # A call that gives less, such as "select(level=1)".
    narrower: str = ""
    # True if even making the body takes seconds.
    slow: bool = False

    @property
    def heading(self) -> str:
        return heading(self.parameters, self.options) if self.parameters else ""

    @property
    def definitions(self) -> list[Equation]:
        return [Equation(Symbol(name), x) for name, x in self.abbreviations.items()]


def stated(parameters: Parameters, options: Mapping[str, str]) -> dict[str, str]:
    """The values given and the options. The paper's frame goes without saying."""
    return parameters.describe(as_typed) | {
        k: x for k, x in options.items() if (k, x) != ("frame", "paper")
    }


def heading(parameters: Parameters, options: Mapping[str, str]) -> str:
    return "  ".join(f"{name} = {x}" for name, x in stated(parameters, options).items())


def title_parts(title: str, parameters: Parameters, options: Mapping[str, str]) -> list[str]:
    """The values given and the options, in words and in the paper's symbols, for a page."""
    given = stated(parameters, options)
    if form := given.pop("form", ""):
        title += f" in {form} form"
    forms = {"spins": title + " for spins {}", "irrep": "irrep ({})", "frame": "{} frame"}
    forms |= {"group": "the group Spin(d)", "basis": "{} basis", "sector": "sector {}"}
    forms["unknowns"] = title + " for the unknowns {}"
    forms |= {"external": "Delta1 = {}", "conserved": "conserved operators: {}"}
    forms |= {"identical": "identical operators in each pair", "pair_symmetry": "pair symmetry: {}"}
    forms |= {"reduce": "polarisations of d components", "normalization": "{} normalisation"}
    return [
        forms.get(name, name.replace("delta", "Delta") + " = {}").format(x)
        for name, x in given.items()
    ]


Part = TypeVar("Part")


def printing(parts: Iterable[Part]) -> Iterator[Part]:
    """The parts of a document, with a report of progress if factoring them takes long."""
    for is_note, run in groupby(parts, key=lambda part: isinstance(part, Note | Multiplied)):
        alike = list(run)
        # Notes take no time, and would spoil the estimate of what is left.
        yield from alike if is_note else progress(alike, len(alike), "printing, parts")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
