"""The diagram that users hold: it prints, saves, and shows itself in Jupyter."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from casimir_cas import files
from casimir_cas.emit.diagram.chart import Chart, counted
from casimir_cas.emit.diagram.formats import writer_for
from casimir_cas.emit.diagram.layout import layout
from casimir_cas.emit.diagram.svg import svg
from casimir_cas.emit.diagram.terminal import drawing
from casimir_cas.errors import InputError
from casimir_cas.reading import NumberLike, quoted, read_count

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

        Where a limit replaces relation `s` on a special line, that panel comes along.
        """
        wanted, panels = read_count(number, "the panel"), self._chart.panels
        if not (chosen := tuple(panel for panel in panels if panel.number == wanted)):
            first, last = panels[0].number, max(panel.number for panel in panels)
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
