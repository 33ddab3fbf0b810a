"""What results have in common: printing, selecting a part, and picking a block.

A new result derives from `Result` and defines `_document`. The formats load when first used.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.emit.document import Document
from casimir_cas.inputs.reading import (
    NumberLike,
    RowsLike,
    plain,
    quoted,
    read_choice,
    read_count,
    read_rows,
)
from casimir_cas.support.errors import InputError


def _written_in(variable: str, document: Document) -> Document:
    if read_choice(variable, "in_terms_of", ("h", "d")) == "h":
        return document
    from casimir_cas.emit.dimension import in_terms_of_d

    return in_terms_of_d(document)


class Result:
    """A result that prints as text, converts to the command's formats, and shows in Jupyter."""

    # The keywords that `select` takes.
    _PARTS: ClassVar[tuple[str, ...]] = ()

    def _document(self) -> Document:
        """The whole result; or, given the keywords that `_chosen` returns, one part of it."""
        raise NotImplementedError

    def _chosen(self, choice: Mapping[str, Any]) -> dict[str, Any]:
        """Read what a user gave to `select`. Raise `InputError` if there is no such part."""
        raise NotImplementedError

    def _finished(self) -> Document:
        """The document, with any expressions of the user's put into its rational functions."""
        parameters = (document := self._document()).parameters
        if not (parameters and parameters.expressions):
            return document
        from casimir_cas.emit.rewriting import Rewriting

        def expressed(x: object) -> object:
            return parameters.expressed(x) if isinstance(x, RationalFunction) else x

        return Rewriting(expressed).document(document)

    def __str__(self) -> str:
        return self.text()

    def text(self, *, in_terms_of: str = "h") -> str:
        """What `print` shows. `in_terms_of="d"` writes `d` in place of `h = d/2`."""
        from casimir_cas.emit.text import text

        return text(_written_in(in_terms_of, self._finished()))

    def as_json(self) -> dict[str, Any]:
        """What `--format json` prints, as plain lists and dictionaries."""
        from casimir_cas.emit.data import data

        return data(self._finished())

    def latex(
        self,
        *,
        standalone: bool = False,
        numbered: bool = False,
        label: str | None = None,
        in_terms_of: str = "h",
    ) -> str:
        """What `--format latex` prints: part of a document that loads `amsmath`, or a whole one.

        `numbered` gives each equation a number. So does `label`, with a label that starts with it.
        `in_terms_of="d"` writes `d` in place of `h = d/2`.
        """
        from casimir_cas.emit.labels import Labels
        from casimir_cas.emit.latex import latex

        labels = None if label is None else Labels(label)
        document = _written_in(in_terms_of, self._exact_document("LaTeX"))
        return latex(document, standalone=standalone, numbered=bool(numbered), labels=labels)

    def mathematica(self, *, in_terms_of: str = "h") -> str:
        """What `--format mathematica` prints: one expression, for Mathematica's `Get`."""
        from casimir_cas.emit.mathematica import mathematica

        return mathematica(_written_in(in_terms_of, self._exact_document("Mathematica")))

    def _exact_document(self, form: str) -> Document:
        if not (document := self._finished()).exact:
            raise InputError(f"{type(self).__name__} has no {form} form; use text or JSON")
        return document

    def select(self, **choice: Any) -> Result:
        """One part of the result, which prints in every format.

        PDEs take `equation=s`. Relations take `relation=s`, `dot=(s, dm, dj)`, or both.
        Coefficients take `coefficient=(s, m, j)` or `level=m`, and a series takes `level=m`.
        """
        if not self._PARTS:
            raise InputError(f"{type(self).__name__} has no parts to select")
        if not choice or not set(choice) <= set(self._PARTS):
            raise InputError(f"select from {type(self).__name__} by {' or '.join(self._PARTS)}")
        return Selection(self, self._chosen(choice))

    def _repr_latex_(self) -> str | None:
        from casimir_cas.emit.notebook import latex_cell

        return latex_cell(document) if (document := self._finished()).exact else None

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        # IPython would pass over an inherited `_repr_pretty_` for a dataclass's own `__repr__`.
        from casimir_cas.emit.notebook import text_cell

        return {"text/plain": text_cell(self._finished())}


@dataclass(frozen=True)
class Selection(Result):
    """One part of `whole`. What was chosen is also an attribute, such as `s` for an equation."""

    whole: Result
    _choice: dict[str, Any] = field(hash=False)

    def __post_init__(self) -> None:
        vars(self).update(self._choice)

    def _document(self) -> Document:
        return replace(self.whole._document(**self._choice), narrower="")


def read_part(value: NumberLike, name: str, first: int, last: int) -> int:
    """The number of an equation, a level or the like."""
    number = read_count(value, f"the {name}")
    if not first <= number <= last:
        rest = f"they run from {first} to {last}" if last > first else f"the only one is {first}"
        raise InputError(f"there is no {name} {quoted(number)}; {rest}")
    return number


def read_triple(value: RowsLike, pattern: str, expected: str) -> re.Match[str]:
    """Three numbers, as text or a sequence. In `pattern`, `N` stands for some digits."""
    if isinstance(value, str):
        value = re.sub(r"l\s*([+-])\s*", r"l\1", plain(value))
    text = ",".join(quoted(item).strip("'").replace(" ", "") for item in read_rows(value))
    if not (match := re.fullmatch(pattern.replace("N", "[0-9]{1,9}"), plain(text))):
        raise InputError(f"{expected}, not {quoted(text)}")
    return match


class Labelled(Protocol):
    @property
    def label(self) -> str: ...


Block = TypeVar("Block", bound=Labelled)


def position(labels: Sequence[str], key: int | str) -> int:
    """The index of a block, given as an index from 0 or as a label such as `"(1,2)"`."""
    if not isinstance(key, str):
        return key
    if (label := f"({key.replace(' ', '').strip('()')})") not in labels:
        raise InputError(f"there is no block {quoted(key)}; the labels are {' '.join(labels)}")
    return labels.index(label)


class BlockCollection(Generic[Block]):
    """Iterate over the blocks, or pick one by its index or its label."""

    blocks: tuple[Block, ...]

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(block.label for block in self.blocks)

    def __iter__(self) -> Iterator[Block]:
        return iter(self.blocks)

    def __len__(self) -> int:
        return len(self.blocks)

    def __getitem__(self, key: int | str) -> Block:
        return self.blocks[position(self.labels, key)]
