"""What a diagram shows, before any choice of size or format."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from casimir_cas.recurrence.dots import Dot

# More nested circles than this cannot be told apart, so further w_s go to further plots.
NESTED = 5

# A point `(m, j)` of the grid.
Site = tuple[int, int]


@dataclass(frozen=True)
class Plot:
    """One grid: at each site the `s` that occur there, all with different circles.

    `first` is the `s` that the dot in the middle stands for.
    """

    sites: dict[Site, list[int]]
    marked: frozenset[Site]
    first: int

    def ring(self, s: int) -> int:
        """Which of the nested circles stands for `w_s`, from 0 for the dot in the middle."""
        return s - self.first

    @property
    def unknowns(self) -> list[int]:
        return sorted({s for present in self.sites.values() for s in present})


@dataclass(frozen=True)
class Panel:
    """The dots of one relation or block. `marked` are those among them that stand out.

    Neighbouring panels with the same `heading` stand under it together. Circles count from `first`.
    """

    number: int
    title: str
    dots: frozenset[Dot]
    marked: frozenset[Dot]
    heading: str = ""
    first: int = 1

    @cached_property
    def plots(self) -> list[Plot]:
        """One plot for the first five `w_s`, one for the next five, and so on, if it has a dot."""
        groups: dict[int, list[Dot]] = defaultdict(list)
        for dot in sorted(self.dots):
            groups[dot.s - (dot.s - self.first) % NESTED].append(dot)
        plots = []
        for first, dots in groups.items():
            sites: dict[Site, list[int]] = {}
            for s, m, j in dots:
                sites.setdefault((m, j), []).append(s)
            marked = frozenset((dot.m, dot.j) for dot in self.marked.intersection(dots))
            plots.append(Plot(sites, marked, first))
        return plots


@dataclass(frozen=True)
class Axis:
    """The whole numbers `low … high`. With an `origin` such as `l`, they are offsets from it.

    With `halves`, each stands for the half-integer above it.
    """

    name: str
    low: int
    high: int
    origin: str = ""
    halves: bool = False

    @property
    def values(self) -> range:
        return range(self.low, self.high + 1)

    def tick(self, value: int) -> str:
        if not self.origin:
            return f"{2 * value + 1}/2" if self.halves else str(value)
        return f"{self.origin}{value:+}" if value else self.origin


@dataclass(frozen=True)
class Chart:
    """Panels on common axes. All text is plain, as the terminal shows it.

    `mark` says what the marked dots are.
    """

    title: str
    notes: tuple[str, ...]
    m: Axis
    j: Axis
    mark: str
    panels: tuple[Panel, ...]

    @property
    def size(self) -> int:
        """The number of dots."""
        return sum(len(panel.dots) for panel in self.panels)

    @property
    def unknowns(self) -> list[int]:
        return sorted({dot.s for panel in self.panels for dot in panel.dots})

    @property
    def plots(self) -> list[Plot]:
        return [plot for panel in self.panels for plot in panel.plots]

    @property
    def sections(self) -> list[tuple[str, list[Panel]]]:
        """Each heading with its panels."""
        return [(heading, [*x]) for heading, x in groupby(self.panels, lambda x: x.heading)]

    @property
    def is_split(self) -> bool:
        """Whether some circle stands for two `w_s`, so that each plot needs its own key."""
        return len({plot.first for plot in self.plots}) > 1
