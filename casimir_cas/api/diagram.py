"""The diagram that users hold: it prints, saves, and shows itself in Jupyter."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

from casimir_cas.emit.diagram import tikz
from casimir_cas.emit.diagram.chart import Axis, Chart, Panel
from casimir_cas.emit.diagram.layout import layout
from casimir_cas.emit.diagram.svg import svg
from casimir_cas.emit.diagram.terminal import drawing
from casimir_cas.emit.document import counted, title_parts
from casimir_cas.inputs.helicity_basis import helicity_text
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import NumberLike, quoted, read_count
from casimir_cas.pairs.basis import helicity
from casimir_cas.recurrence.dots import Dot
from casimir_cas.support import files
from casimir_cas.support.errors import InputError

# Beyond this many dots, a picture makes a notebook slow to open and to scroll.
_MOST_SHOWN = 6_000
# A notebook shrinks a picture wider than this many points, but lets a tall one scroll.
_NOTEBOOK_WIDTH = 820


@dataclass(frozen=True, repr=False)
class Diagram:
    """A dot diagram, from the method `diagram()` of relations or coefficients.

    >>> import casimir_cas
    >>> casimir_cas.derive((0, 0, 0, 0)).diagram()
    <Diagram: Recurrence for spins 0,0,0,0; 1 panel, 30 dots>
    """

    _chart: Chart

    def panel(self, number: NumberLike) -> Diagram:
        """One panel alone: relation `s`, step `n` of a division, or a block counted from 1.

        Where relation `s` is replaced, on a special line or at low `j`, those panels come along.
        """
        wanted, panels = read_count(number, "the panel"), self._chart.panels
        if not (chosen := tuple(panel for panel in panels if panel.number == wanted)):
            first, last = (end(panel.number for panel in panels) for end in (min, max))
            raise InputError(f"there is no panel {quoted(wanted)}; they run from {first} to {last}")
        return Diagram(replace(self._chart, panels=chosen))

    def save(self, path: str | Path) -> Path:
        r"""Write a `.svg`, `.pdf` or `.png` file, or TikZ: `.tex` to compile, `.tikz` to `\input`.

        The same diagram gives the same bytes, and an interruption leaves no partial file.
        """
        path = Path(path)
        files.write_atomically(path, writer_for(path)(self._chart))
        return path

    def text(self, width: int = 80, *, colour: bool = False) -> str:
        """The drawing in ASCII for a terminal this wide, with ANSI colours if asked."""
        return drawing(self._chart, read_count(width, "the width", least=1), colour)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        chart = self._chart
        size = f"{counted(len(chart.panels), 'panel')}, {counted(chart.size, 'dot')}"
        advice = "; use .save(path) or .panel(number)" * (chart.size > _MOST_SHOWN)
        return f"<Diagram: {chart.title}; {size}{advice}>"

    def _repr_svg_(self) -> str | None:
        """The picture for Jupyter, which shows the summary in `repr` when there is none."""
        if self._chart.size > _MOST_SHOWN:
            return None
        return svg(layout(self._chart, _NOTEBOOK_WIDTH))


def _canvas() -> ModuleType:
    """The module that draws with matplotlib, which is slow to load and needs no backend.

    matplotlib refuses to load if `MPLBACKEND` names one that is not installed, as when Jupyter runs
    a command from another environment. So the variable is applied afterwards, if it can be.
    """
    if "matplotlib" not in sys.modules and (backend := os.environ.pop("MPLBACKEND", None)):
        try:
            import matplotlib
        finally:
            os.environ["MPLBACKEND"] = backend
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend
    return import_module("casimir_cas.emit.diagram.canvas")


_WRITERS: dict[str, Callable[[Chart], str | bytes]] = {
    ".svg": lambda chart: svg(layout(chart)),
    ".pdf": lambda chart: _canvas().pdf(layout(chart)),
    ".png": lambda chart: _canvas().png(layout(chart)),
    ".tex": tikz.document,
    ".tikz": tikz.pictures,
}


def writer_for(path: Path) -> Callable[[Chart], str | bytes]:
    """What makes the content of this file. Fails at once if the file could not be written."""
    if path.suffix.lower() not in _WRITERS:
        raise InputError(
            f"the file name must end in one of {', '.join(_WRITERS)}, not {quoted(path.name)}"
        )
    files.check_file(path)
    return _WRITERS[path.suffix.lower()]


def _top(
    subject: str, parameters: Parameters, frame: str, notes: Sequence[str]
) -> tuple[str, tuple[str, ...]]:
    """The title and the notes, with the statement of a limit moved into the title."""
    parts = title_parts(subject, parameters, {"frame": frame})
    parts = [re.sub(r"(?<== )(.{21}).{4,}", r"\1...", x) for x in parts]
    if notes and notes[0].startswith("limit: "):
        limit, *remarks = notes[0].split("; ")
        parts, notes = [*parts, limit], [*remarks, *notes[1:]]
    return "; ".join(parts), tuple(notes)


def _axis(name: str, values: Iterable[int], origin: str = "", *, halves: bool = False) -> Axis:
    used = set(values) or {0}
    return Axis(name, min(used), max(used), origin, halves)


def _in_sectors(
    parameters: Parameters, panels: Sequence[Panel], unknowns: Sequence[Collection[int]]
) -> tuple[Panel, ...]:
    """The panels under the headings of their sectors, each titled with its own structure.

    `unknowns` has the `s` that each relation gives, or those that each block starts from. A block
    that starts from several need not keep to one sector.
    """
    if parameters.basis == "paper" or any(len(x) != 1 for x in unknowns):
        return tuple(panels)
    basis, placed = helicity(parameters), []
    for panel, (s,) in zip(panels, unknowns, strict=True):
        own = basis.structure(basis.owner(s))
        left, right = (helicity_text(x.helicity) for x in (own.left, own.right))
        named = replace(
            panel,
            title=f"{panel.title}, <{left}| D{own.irrep} |{right}>",
            heading=f"sector {own.sector}: total spins {own.left.total} and {own.right.total}",
            first=basis.numbers_in(basis.every[own.sector - 1])[0],
        )
        placed.append(named)
    return tuple(sorted(placed, key=lambda panel: panel.first))


def dot_diagram(
    subject: str,
    parameters: Parameters,
    frame: str,
    notes: Sequence[str],
    relations: Iterable[tuple[int, str, Iterable[Dot]]],
    *,
    solved: bool = False,
) -> Diagram:
    """A panel for each relation, given by its number, its title and its dots.

    If relation `s` is `solved` for `w_s(m, j)`, that dot leads; otherwise all of the highest level.
    """
    panels = []
    for number, title, terms in relations:
        dots = frozenset(terms)
        top = max((dot.m for dot in dots), default=0)
        leading = dots & ({Dot(number, 0, 0)} if solved else {x for x in dots if x.m == top})
        panels.append(Panel(number, title, dots, leading))
    m = _axis("shift in m", (dot.m for panel in panels for dot in panel.dots))
    j = _axis("shift in j", (dot.j for panel in panels for dot in panel.dots))
    heading = _top(subject, parameters, frame, notes)
    placed = _in_sectors(parameters, panels, [[panel.number] for panel in panels])
    return Diagram(Chart(*heading, m, j, "leading dot", placed))


def support_diagram(
    parameters: Parameters,
    frame: str,
    notes: Sequence[str],
    order: int,
    blocks: Mapping[str, Iterable[tuple[int, int, int]]],
) -> Diagram:
    """A panel for each block, given by its label and the `(s, m, j - l)` of its coefficients."""
    l, panels = parameters.exchanged.l, []
    whole = int(l or 0)
    for number, (label, states) in enumerate(blocks.items(), start=1):
        dots = frozenset(Dot(s, m, whole + k) for s, m, k in states)
        primary = frozenset(dot for dot in dots if dot.m == 0)
        panels.append(Panel(number, f"block {label}", dots, primary))
    spins = (dot.j for panel in panels for dot in panel.dots)
    j = _axis("spin j", spins, "l" * (l is None), halves=l not in (None, whole))
    top = _top("Support of w(m, j)", parameters, frame, notes)
    placed = _in_sectors(parameters, panels, [[dot.s for dot in x.marked] for x in panels])
    return Diagram(Chart(*top, Axis("level m", 0, order), j, "primary", placed))
