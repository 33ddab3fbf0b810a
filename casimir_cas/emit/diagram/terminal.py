"""A chart as ASCII text, which survives any pipe and any encoding."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from casimir_cas.emit.diagram.chart import Chart, Panel, Plot
from casimir_cas.emit.document import counted

# For each ring, the nearest of the 256 terminal colours to that of the pictures.
_COLOURS = ("1", "38;5;166", "38;5;32", "38;5;178", "38;5;36")
_ESCAPE = re.compile(r"\x1b\[[0-9;]*m")
_SPELLED = str.maketrans({"Δ": "Delta", "∞": "inf", "→": "->", "−": "-", "…": "..."})
_GUTTER = 4


def _ascii(text: str) -> str:
    spelled = unicodedata.normalize("NFKC", text.translate(_SPELLED))
    return re.sub(r"[^ -~]", "?", spelled)


def _length(text: str) -> int:
    return len(_ESCAPE.sub("", text))


def _cell(plot: Plot, m: int, j: int, scalar: bool, colour: bool) -> str:
    def symbol(s: int) -> str:
        digit = "o" if scalar else str(s % 10)
        return f"\x1b[{_COLOURS[plot.ring(s)]}m{digit}\x1b[0m" if colour else digit

    text = "".join(map(symbol, plot.sites.get((m, j), ()))) or "."
    return f"[{text}]" if (m, j) in plot.marked else text


def _reach(text: str) -> tuple[int, int]:
    """How far a centred cell sticks out to the left and to the right of its column."""
    return (_length(text) - 1) // 2, _length(text) // 2


def _line(cells: Sequence[str], start: int, pitch: int) -> str:
    line, used = "", 0
    for column, text in enumerate(cells):
        if text:
            left = start + column * pitch - _reach(text)[0]
            line, used = line + " " * (left - used) + text, left + _length(text)
    return line


def _grids(chart: Chart, plot: Plot, scalar: bool, width: int, colour: bool) -> Iterator[list[str]]:
    """The lines of a plot, in several pieces if its columns do not fit in the width."""
    rows = {
        chart.j.tick(j): [_cell(plot, m, j, scalar, colour) for m in chart.m.values]
        for j in reversed(chart.j.values)
    }
    ticks = [chart.m.tick(m) if m % 2 == 0 else "" for m in chart.m.values]
    reaches = [[_reach(text) for text in row] for row in rows.values()]
    gaps = (row[k][1] + row[k + 1][0] for row in reaches for k in range(len(row) - 1))
    pitch = max(2 + max(gaps, default=0), max(map(len, ticks)) // 2 + 1)
    overhang = max(1, *(right for row in reaches for _, right in row))
    margin = max(map(len, rows))
    count = max(1, (width - margin - 4 - 2 * overhang) // pitch + 1)
    for first in range(0, len(ticks), count):
        part = slice(first, first + count)
        lines = [
            f"{tick:>{margin}} | {_line(row[part], overhang, pitch)}" for tick, row in rows.items()
        ]
        rule = "-" * ((len(ticks[part]) - 1) * pitch + 2 * overhang + 2)
        indent = " " * margin
        yield [*lines, f"{indent} +{rule}", f"{indent}   {_line(ticks[part], overhang, pitch)}"]


def _blocks(chart: Chart, panel: Panel, width: int, colour: bool) -> Iterator[list[str]]:
    title = _ascii(f"{panel.title}: {counted(len(panel.dots), 'dot')}")
    scalar, split = chart.unknowns == [1], chart.unknowns[-1:] > [9] or chart.is_split
    if not panel.plots:
        yield [title]
    for plot in panel.plots:
        key = [" ".join(f"{s % 10}=w{s}" for s in plot.unknowns)] * split
        for grid in _grids(chart, plot, scalar, width, colour):
            yield [title, *key, *grid]


def _side_by_side(blocks: Sequence[list[str]], width: int) -> Iterator[str]:
    widest = max(_length(line) for block in blocks for line in block) + _GUTTER
    across = max(1, (width + _GUTTER) // widest)
    for first in range(0, len(blocks), across):
        yield ""
        for parts in zip_longest(*blocks[first : first + across], fillvalue=""):
            yield "".join(part + " " * (widest - _length(part)) for part in parts).rstrip()


def drawing(chart: Chart, width: int = 80, colour: bool = False) -> str:
    """The chart in `width` columns. Colour only repeats what the digits say."""
    dots = "o is a dot" if chart.unknowns == [1] else "a digit s is a dot of w_s"
    key = f"across: {chart.m.name}; up: {chart.j.name}; {dots}; [ ] {chart.mark}"
    heading = (
        line
        for text in (chart.title, *chart.notes, key)
        for line in textwrap.wrap(_ascii(text), max(width, 20), subsequent_indent="  ")
    )
    lines = [*heading]
    for title, panels in chart.sections:
        lines += ["", *textwrap.wrap(f"== {_ascii(title)} ==", max(width, 20))] * bool(title)
        blocks = [block for panel in panels for block in _blocks(chart, panel, width, colour)]
        lines += _side_by_side(blocks, width)
    return "\n".join(lines)
