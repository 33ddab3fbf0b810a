"""Placing a chart on a page: a heading, a key, and a frame per panel that holds its plots."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Sequence

from casimir_cas.emit.diagram.chart import Chart, Panel, Plot
from casimir_cas.emit.diagram.scene import (
    Box,
    Caption,
    Circles,
    Layer,
    Lines,
    Ring,
    Scene,
    Shape,
    typeset,
)
from casimir_cas.emit.document import counted

# The colours are from Okabe and Ito's palette for colour-blind readers. Size and dashes say the
# same again, so a print in grey loses nothing.
RINGS = (
    Ring(1.9, "#000000", filled=True),
    Ring(4.0, "#D55E00"),
    Ring(6.2, "#0072B2"),
    Ring(8.4, "#E69F00", dashes=10),
    Ring(10.6, "#009E73"),
)
_PAPER, _INK, _MUTED, _FRAME, _GRID = "#FFFFFF", "#1F2328", "#57606A", "#C8CED6", "#E3E6EA"
_MARK = "#FFF8CC"

_MARGIN, _GAP, _PADDING = 14.0, 8.0, 8.0
_TITLE, _LABEL, _TICK = 12.0, 10.0, 8.5
_SECTION, _HEADER, _KEY, _BOTTOM = 24.0, 22.0, 30.0, 29.0
_NARROWEST = 340.0


def _extent(text: str, size: float) -> float:
    """Room enough for a text in any common sans-serif font."""
    return 0.6 * size * len(text)


def _mark(x: float, y: float, radius: float) -> Box:
    side = 2 * radius + 4.5
    return Box(x - side / 2, y - side / 2, side, side, _MARK, _INK, 1.5)


def _key(plots: Sequence[Plot], x: float, y: float) -> tuple[list[Shape], float]:
    """Each circle with the name of its `w_s`, on the line `y`, and the `x` where they end."""
    shapes: list[Shape] = []
    for s, ring in sorted({(s, plot.ring(s)) for plot in plots for s in plot.unknowns}):
        style, name = RINGS[ring], typeset(f"w{s}")
        shapes.append(Circles(style, ((x + style.radius, y),)))
        x += 2 * style.radius + 4
        shapes.append(Caption(x, y + 3, name, _LABEL, _INK))
        x += 13 + 4.5 * len(name)
    return shapes, x


class _Grid:
    """The geometry that all the plots of a chart share."""

    def __init__(self, chart: Chart) -> None:
        self.chart, self.split, plots = chart, chart.is_split, chart.plots
        self.radius = RINGS[max((x.ring(s) for x in plots for s in x.unknowns), default=0)].radius
        # Dots often fill a chequerboard, but not if a move stays, and two w_s need not share one.
        sites = [plot.sites for plot in plots]
        touching = any((m + 1, j) in x or (m, j + 1) in x for x in sites for m, j in x)
        self.pitch = max(15.0, 2 * self.radius + 2.5 if touching else 1.75 * self.radius + 2.5)
        self.inset = max(self.radius + 4, self.pitch / 2)
        self.left = 20 + max(_extent(chart.j.tick(j), _TICK) for j in (chart.j.low, chart.j.high))
        self.top = _KEY if self.split else 0.0
        self.across = (chart.m.high - chart.m.low) * self.pitch + 2 * self.inset
        self.up = (chart.j.high - chart.j.low) * self.pitch + 2 * self.inset
        self.up = max(self.up, _extent(chart.j.name, _TICK))
        keys = (_key([plot], 0, 0)[1] for plot in plots)
        self.width = self.left + max(self.across, 100.0, *(keys if self.split else ()))
        self.height = self.top + self.up + _BOTTOM

    def shapes(self, plot: Plot, x: float, y: float) -> Iterator[Shape]:
        """A plot without its key, whose top left corner is at `x`, `y`."""
        m_axis, j_axis = self.chart.m, self.chart.j
        left, top = x + self.left, y + self.top
        right, bottom = left + self.across, top + self.up
        xs = {m: left + self.inset + (m - m_axis.low) * self.pitch for m in m_axis.values}
        middle = (j_axis.low + j_axis.high) / 2
        ys = {j: top + self.up / 2 - (j - middle) * self.pitch for j in j_axis.values}
        columns = (((at, top), (at, bottom)) for at in xs.values())
        yield Lines(_GRID, (*columns, *(((left, at), (right, at)) for at in ys.values())))
        yield Lines(_MUTED, (((left, top), (left, bottom)), ((left, bottom), (right, bottom))))
        for m, at in xs.items():
            if m % 2 == 0 or len(xs) <= 7:
                yield Caption(at, bottom + 11, typeset(m_axis.tick(m)), _TICK, _MUTED, "middle")
        for j, at in ys.items():
            if j % 2 == 0 or len(ys) <= 7:
                yield Caption(left - 4, at + 3, typeset(j_axis.tick(j)), _TICK, _MUTED, "end")
        yield Caption((left + right) / 2, bottom + 23, m_axis.name, _TICK, _INK, "middle")
        yield Caption(x + 9, (top + bottom) / 2, j_axis.name, _TICK, _INK, "middle", upright=True)
        for m, j in sorted(plot.marked):
            yield _mark(xs[m], ys[j], max(RINGS[plot.ring(s)].radius for s in plot.sites[m, j]))
        for s in plot.unknowns:
            centres = ((xs[m], ys[j]) for (m, j), present in plot.sites.items() if s in present)
            yield Circles(RINGS[plot.ring(s)], tuple(centres))


def _columns(counts: Sequence[int], width: float, height: float, widest: float) -> int:
    """How many panels go side by side: few empty places, and a page shaped like a screen.

    `counts` has the panels of each section, which starts a new row.
    """
    count = max(counts)

    def cost(columns: int) -> float:
        rows = sum(math.ceil(x / columns) for x in counts)
        shape = abs(math.log(columns * width / (rows * height) / 1.3))
        return shape + 2 * columns * rows / sum(counts)

    return min((x for x in range(1, count + 1) if x == 1 or x * width <= widest), key=cost)


def _heading(chart: Chart, grid: _Grid, width: float) -> tuple[list[Layer], float]:
    """The title, the notes and the key, and the height that they take."""
    texts: list[Shape] = []
    y = _MARGIN - 4
    for text, size in [(chart.title, _TITLE), *((note, _LABEL) for note in chart.notes)]:
        for line in textwrap.wrap(typeset(text), int(width / _extent(" ", size))):
            y += 1.35 * size
            texts.append(Caption(_MARGIN, y, line, size, _INK, bold=size == _TITLE))
    room = max(0.0 if grid.split else grid.radius, 6.0)
    y += 8 + room
    key, x = _key([] if grid.split else chart.plots, _MARGIN + 1, y)
    key += [_mark(x + 5.5, y, 3), Caption(x + 16, y + 3, chart.mark, _LABEL, _INK)]
    return [Layer("heading", tuple(texts)), Layer("key", tuple(key))], y + room + 8


def _panel(panel: Panel, grid: _Grid, frame: Box, across: int) -> Iterator[Layer]:
    left, y = frame.x + _PADDING, frame.y + 15
    title = Caption(left, y, typeset(panel.title), _LABEL, _INK, bold=True)
    count = counted(len(panel.dots), "dot")
    size = Caption(frame.x + frame.width - _PADDING, y, count, _TICK, _MUTED, "end")
    yield Layer("panel", (frame, title, size))
    for index, plot in enumerate(panel.plots):
        row, column = divmod(index, across)
        x, y = left + column * (grid.width + _GAP), frame.y + _HEADER + row * grid.height
        if grid.split:
            yield Layer("key", tuple(_key([plot], x + grid.left, y + _KEY / 2)[0]))
        yield Layer("plot", tuple(grid.shapes(plot, x, y)))


def layout(chart: Chart, widest: float = math.inf) -> Scene:
    """The chart on a white card, which keeps it readable on a dark page.

    Panels go side by side only as far as the width `widest` allows.
    """
    grid, plots = _Grid(chart), max(1, *(len(panel.plots) for panel in chart.panels))
    across = 2 if plots == 4 else min(plots, 3)
    headers = (f"{x.title} {counted(len(x.dots), 'dot')}" for x in chart.panels)
    header = max(_extent(text, _LABEL) for text in headers)
    width = max(across * (grid.width + _GAP) - _GAP, header) + 2 * _PADDING
    sections = chart.sections
    heights = [
        _HEADER + math.ceil(max(1, *(len(x.plots) for x in panels)) / across) * grid.height + 2
        for _, panels in sections
    ]
    columns = _columns([len(x) for _, x in sections], width + _GAP, max(heights) + _GAP, widest)
    used = columns * (width + _GAP) - _GAP
    inner = max(used, _NARROWEST, *(_extent(heading, _TITLE) for heading, _ in sections))
    layers, top = _heading(chart, grid, inner)
    for (heading, panels), height in zip(sections, heights, strict=True):
        if heading:
            caption = Caption(_MARGIN, top + 16, typeset(heading), _TITLE, _INK)
            layers.append(Layer("section", (caption,)))
            top += _SECTION
        for index, panel in enumerate(panels):
            row, column = divmod(index, columns)
            x = _MARGIN + (inner - used) / 2 + column * (width + _GAP)
            frame = Box(x, top + row * (height + _GAP), width, height, _PAPER, _FRAME, 4)
            layers += _panel(panel, grid, frame, across)
        top += math.ceil(len(panels) / columns) * (height + _GAP)
    size = math.ceil(inner + 2 * _MARGIN), math.ceil(top - _GAP + _MARGIN)
    card = Layer("card", (Box(0.5, 0.5, size[0] - 1, size[1] - 1, _PAPER, _FRAME, 8),))
    return Scene(typeset(chart.title), *size, (card, *layers))
