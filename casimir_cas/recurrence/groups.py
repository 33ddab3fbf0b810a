"""Decoupled groups: the sets of `w_s` that no relation joins to any other."""

from __future__ import annotations

from collections.abc import Iterable

Groups = tuple[tuple[int, ...], ...]


def connected(links: Iterable[Iterable[int]]) -> Groups:
    """The finest partition in which each link lies within one part.

    >>> connected([(1, 4), (2, 3), (5, 4), (6,)])
    ((1, 4, 5), (2, 3), (6,))
    """
    parts: list[set[int]] = []
    for link in map(set, links):
        joined = link.union(*(part for part in parts if part & link))
        parts = [part for part in parts if not part & link] + [joined]
    return tuple(sorted(tuple(sorted(part)) for part in parts if part))


def group_notes(groups: Groups) -> tuple[str, ...]:
    """A line that names the groups, if there are several."""
    names = ", ".join("{" + ", ".join(f"w{s}" for s in group) + "}" for group in groups)
    return (f"decoupled groups: {names}",) if len(groups) > 1 else ()
