"""Dot diagrams, in the style of the figures of arXiv:1603.05552.

`sources` reads the dots of a result into a `Chart`. `terminal` prints a chart. `layout` turns it
into a `Scene` of plain shapes, which `svg`, `tikz` and `canvas` write out.
"""

from casimir_cas.emit.diagram.result import Diagram
from casimir_cas.emit.diagram.sources import division_diagram, dot_diagram, support_diagram

__all__ = ["Diagram", "division_diagram", "dot_diagram", "support_diagram"]
