"""A scene as PDF or PNG, through matplotlib.

Nothing here goes through `pyplot` or `savefig`, and every style is spelled out, so the user's
backend and settings neither change nor matter.
"""

from __future__ import annotations

import math
from functools import lru_cache
from io import BytesIO
from pathlib import Path as File

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import BoxStyle, PathPatch
from matplotlib.path import Path
from matplotlib.textpath import TextToPath
from matplotlib.transforms import Affine2D

from casimir_cas.emit.diagram.scene import (
    DASH,
    LINE_WIDTH,
    RING_WIDTH,
    Box,
    Circles,
    Lines,
    Ring,
    Scene,
    Shape,
    Text,
)

_DPI, _MOST_PIXELS, _LONGEST_SIDE = 144, 60e6, 32_000
_ANCHORS = {"start": 0.0, "middle": 0.5, "end": 1.0}


@lru_cache(maxsize=256)
def _letters(text: str, bold: bool) -> tuple[Path, float]:
    """The outline of a text at size 1, in the font that comes with matplotlib, and its width."""
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    converter = TextToPath()
    file = File(matplotlib.get_data_path(), "fonts", "ttf", name)
    font = FontProperties(fname=file, size=converter.FONT_SCALE)
    vertices, codes = converter.get_text_path(font, text, ismath=False)
    outline = Path(vertices, codes).transformed(Affine2D().scale(1 / converter.FONT_SCALE))
    width = converter.get_text_width_height_descent(text, font, ismath=False)[0]
    return outline, width / converter.FONT_SCALE


def _circle(ring: Ring) -> Path:
    if not ring.dashes:
        return Path.circle(radius=ring.radius)
    turn = 360 / ring.dashes
    arcs = (Path.arc(k * turn, (k + DASH) * turn) for k in range(ring.dashes))
    return Path.make_compound_path(*arcs).transformed(Affine2D().scale(ring.radius))


def _outline(shape: Shape) -> tuple[Path, str, str, float]:
    """A shape as a path, with its fill, its edge, and the width of the edge."""
    match shape:
        case Box(x, y, width, height, fill, edge, corner):
            return BoxStyle.Round(0, corner)(x, y, width, height, 1), fill, edge, LINE_WIDTH
        case Lines(colour, segments):
            return Path.make_compound_path(*map(Path, segments)), "none", colour, LINE_WIDTH
        case Circles(ring, centres):
            one = _circle(ring)
            path = Path.make_compound_path(
                *(one.transformed(Affine2D().translate(*x)) for x in centres)
            )
            return path, ring.colour if ring.filled else "none", ring.colour, RING_WIDTH
        case Text(x, y, text, size, colour, anchor, bold, upright):
            outline, width = _letters(text, bold)
            place = Affine2D().translate(-_ANCHORS[anchor] * width, 0).rotate_deg(90 * upright)
            # DejaVu is wider than the fonts that the layout allows for.
            place.scale(0.92 * size, -0.92 * size).translate(x, y)
            return outline.transformed(place), colour, "none", 0.0


def _figure(scene: Scene, dpi: float) -> Figure:
    figure = Figure((scene.width / 72, scene.height / 72), dpi, frameon=False)
    figure.set_layout_engine("none")
    page = Affine2D().scale(1 / scene.width, -1 / scene.height).translate(0, 1) + figure.transFigure
    for layer in scene.layers:
        for path, fill, edge, width in map(_outline, layer.shapes):
            patch = PathPatch(
                path,
                facecolor=fill,
                edgecolor=edge,
                linewidth=width,
                antialiased=True,
                transform=page,
                snap=False,
                path_effects=[],
            )
            patch.set_sketch_params(None)
            figure.add_artist(patch)
    return figure


def pdf(scene: Scene) -> bytes:
    """One page, without the date and the versions that would make two runs differ."""
    output = BytesIO()
    metadata = {"Title": scene.title, "CreationDate": None, "Creator": None, "Producer": None}
    canvas = FigureCanvasPdf(_figure(scene, 72))
    canvas.print_pdf(output, metadata=metadata)  # type: ignore[no-untyped-call]
    return output.getvalue()


def png(scene: Scene) -> bytes:
    """Two pixels to the point, or fewer where the image would be too large to open."""
    by_area = math.sqrt(_MOST_PIXELS / (scene.width * scene.height))
    dpi = min(_DPI, 72 * by_area, 72 * _LONGEST_SIDE / max(scene.width, scene.height))
    output = BytesIO()
    canvas, metadata = FigureCanvasAgg(_figure(scene, dpi)), {"Software": None}
    canvas.print_png(output, metadata=metadata)  # type: ignore[no-untyped-call]
    return output.getvalue()
