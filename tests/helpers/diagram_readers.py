"""Reading a diagram back as a person does: from its keys and its tick labels.

Each reader gives `{panel title: Drawn}`, with dots as `(s, m, j)` and marks as `(m, j)`.
"""

import re
import unicodedata
from dataclasses import dataclass, field
from xml.etree import ElementTree

SVG = "{http://www.w3.org/2000/svg}"


@dataclass
class Drawn:
    dots: set = field(default_factory=set)
    marks: set = field(default_factory=set)


def _plain(text):
    return unicodedata.normalize("NFKC", text).replace("−", "-")


def _tick(text):
    """The value of `-2`, or the offset of `l-2`; `None` for any other text.

    A half-integer is read as the whole number under it.
    """
    match = re.fullmatch(r"l|l?([+-]?[0-9]+)(/2)?", _plain(text))
    return match and int(match[1] or 0) // (2 if match[2] else 1)


def _scale(ticks):
    """The map from a position to the whole number there, given `(position, value)` pairs."""
    (a, low), (b, high) = ticks[0], ticks[-1]

    def value(position):
        exact = low + (position - a) * (high - low) / (b - a) if a != b else low + position - a
        assert abs(exact - round(exact)) < 0.05, "off the grid"
        return round(exact)

    assert all(value(position) == tick for position, tick in ticks)
    return value


def circles(element):
    """Each circle as `(x, y, radius, colour, is dashed)`."""
    for group in element.iter(f"{SVG}g"):
        for circle in group.findall(f"{SVG}circle"):
            x, y, radius = (float(circle.get(name)) for name in ("cx", "cy", "r"))
            yield x, y, radius, group.get("stroke"), "stroke-dasharray" in group.attrib


def _read_plot(layer, key, drawn):
    ticks = {"middle": [], "end": []}
    for text in layer.iter(f"{SVG}text"):
        if (value := _tick(text.text)) is not None:
            anchor = text.get("text-anchor")
            # The baseline of a label is a little below the row that it names.
            position = float(text.get("x")) if anchor == "middle" else float(text.get("y")) - 3
            ticks[anchor].append((position, value))
    m, j = _scale(ticks["middle"]), _scale(ticks["end"])
    drawn.dots |= {(key[tuple(style)], m(x), j(y)) for x, y, *style in circles(layer)}
    for box in layer.iter(f"{SVG}rect"):
        x, y, side = (float(box.get(name)) for name in ("x", "y", "width"))
        drawn.marks.add((m(x + side / 2), j(y + side / 2)))


def read_svg(text):
    panels, key = {}, {}
    for layer in ElementTree.fromstring(text):
        labels = [_plain(x.text) for x in layer.iter(f"{SVG}text")]
        if layer.get("class") == "key":
            numbers = [int(x[1:]) for x in labels if re.fullmatch("w[0-9]+", x)]
            key = {circle[2:]: s for circle, s in zip(circles(layer), numbers, strict=True)}
            assert len(key) == len(numbers), "two w_s look the same"
        elif layer.get("class") == "panel":
            drawn = panels[labels[0].replace("ar(", "ar^(")] = Drawn()
        elif layer.get("class") == "plot":
            _read_plot(layer, key, drawn)
    return panels


def _words(line):
    """Each word of a line with the column of its middle."""
    return [((x.start() + x.end() - 1) // 2, x[0]) for x in re.finditer(r"[^ |]+", line)]


def _read_grid(lines, drawn):
    key = {"o": 1} | {str(s): s for s in range(1, 10)}
    key |= {digit: int(s) for digit, s in re.findall(r"([0-9])=w([0-9]+)", lines[0])}
    rows = [_words(line) for line in lines if "|" in line]
    columns = [column for column, _ in rows[0][1:]]
    column, label = _words(lines[-1])[0]
    first = _tick(label) - columns.index(column)
    for (_, j), *cells in rows:
        assert [column for column, _ in cells] == columns, "ragged columns"
        for m, (_, cell) in enumerate(cells, start=first):
            drawn.dots |= {(key[digit], m, _tick(j)) for digit in cell.strip(".[]")}
            if cell[0] == "[":
                drawn.marks.add((m, _tick(j)))


def read_text(text):
    panels = {}
    for band in text.strip().split("\n\n")[1:]:
        if band.startswith("== "):
            continue
        titles, *lines = band.split("\n")
        found = list(re.finditer(r"(\S[^:]*): [0-9,]+ dots?", titles))
        for title, end in zip(found, [*(x.start() for x in found[1:]), None], strict=True):
            own = [part for line in lines if (part := line[title.start() : end]).strip()]
            _read_grid(own, panels.setdefault(title[1], Drawn()))
    return panels
