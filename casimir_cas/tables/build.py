"""The driver: the recursion for each share of the bundles, then each irrep on its own.

A finished irrep goes to the cache, so that an interrupted table resumes and a larger one computes
only what is new. Only one range of spins is in memory at a time.
"""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import lru_cache

from casimir_cas.inputs.irreps import Irrep
from casimir_cas.support import work
from casimir_cas.support.errors import ConvergenceError
from casimir_cas.tables import accuracy, cached, cost, entries
from casimir_cas.tables.accuracy import Measure
from casimir_cas.tables.components import components
from casimir_cas.tables.derivatives import AcrossDiagonal
from casimir_cas.tables.diagonal import Recursion, block_set_of
from casimir_cas.tables.numerators import OnDiagonal, Outline, Recipe
from casimir_cas.tables.precision import (
    PrecisionLost,
    numerator_precision,
    recursion_precision,
    working,
)
from casimir_cas.tables.record import TableRecord
from casimir_cas.tables.rows import Rows
from casimir_cas.tables.sector_derivatives import SectorDerivatives
from casimir_cas.tables.settings import TableSettings
from casimir_cas.tables.storage import Parts, compact
from casimir_cas.tables.weights import block_weights

_ATTEMPTS = 10

Blocks = list[tuple[Outline, OnDiagonal]]


@dataclass(frozen=True)
class _Run:
    """Some irreps that share one recursion, each with the bits for its numerators."""

    settings: TableSettings
    precisions: tuple[tuple[Irrep, int], ...]

    @property
    def precision(self) -> int:
        return recursion_precision(self.settings, [bits for _, bits in self.precisions])


@dataclass(frozen=True, eq=False)
class _Task:
    settings: TableSettings
    irrep: Irrep
    precision: int
    blocks: Blocks


@lru_cache(maxsize=1)
def _plan(run: _Run) -> tuple[Recursion, list[list[Recipe]]]:
    settings, recipes = run.settings, []
    with working(run.precision):
        recursion = Recursion(settings, [irrep for irrep, _ in run.precisions])
    for irrep, bits in work.progress(run.precisions, len(run.precisions), "the poles, irreps"):
        with working(bits):
            family = recursion.families[block_set_of(irrep)]
            blocks = block_weights(settings, irrep, family, recursion.parts)
            recipes.append([Recipe(settings, irrep, family, x) for x in blocks])
    return recursion, recipes


def _diagonal(share: tuple[_Run, range]) -> list[Blocks]:
    """Some bundles of the blocks of each irrep."""
    run, chosen = share
    settings, (recursion, recipes), by_irrep = run.settings, _plan(run), []
    bundles = components(settings).bundles[chosen.start : chosen.stop]
    with working(run.precision):
        levels = recursion.levels(chosen)
    for (irrep, bits), own in work.progress(
        zip(run.precisions, recipes, strict=True), len(recipes), "numerators, irreps"
    ):
        with working(bits, settings.max_derivative + 1):
            family, growth = (
                recursion.families[block_set_of(irrep)],
                max(x.outline.growth for x in own),
            )
            rows = Rows(family, levels.pop(0), len(chosen), growth, settings.folded_above is None)
            by_irrep.append([(x.outline, x.apply(rows, bundles)) for x in own])
    return by_irrep


def _part(task: _Task) -> str | None:
    """A line of estimates and a line with the entry, or `None` if the precision was too low."""
    settings, irrep, texts, estimates = task.settings, task.irrep, [], []
    with working(task.precision, settings.max_derivative + 1):
        for outline, diagonal in work.progress(task.blocks, len(task.blocks), "blocks"):
            heading, _, samples = outline
            if not heading.is_stored:
                texts.append(entries.block_text(settings, heading))
                continue
            across = AcrossDiagonal if settings.parameters.basis == "paper" else SectorDerivatives
            block = across(settings, irrep, outline, diagonal)
            try:
                texts.append(entries.block_text(settings, heading, list(block.numerators())))
            except PrecisionLost:
                return None
            sizes = block.sizes_at_samples()
            if any(x > 0 for x in sizes[0]):
                digits = accuracy.estimates(settings, heading.poles, samples, sizes)
                estimates.append(
                    [
                        Measure(round(x, 2), str(irrep), heading.label, str(at))
                        for x, at in zip(digits, samples, strict=True)
                    ]
                )
    return f"{compact(estimates)}\n{entries.entry_text(irrep, texts)}"


def _tasks(
    settings: TableSettings, irreps: list[Irrep], attempt: int, jobs: int, executor: Executor | None
) -> list[_Task]:
    """The diagonal of some irreps. Workers share its bundles, and if they are few, its spins."""
    count = len(components(settings).bundles)
    size = min(cost.bundles_at_once(settings, irreps), -(-count // jobs))
    cuts = -(-count // size)
    ranges = [range(k * count // cuts, (k + 1) * count // cuts) for k in range(cuts)]
    span = -(-len(irreps) // max(1, jobs // len(ranges)))
    precisions = [(x, numerator_precision(settings, x, attempt)) for x in irreps]
    runs = [_Run(settings, tuple(precisions[k : k + span])) for k in range(0, len(irreps), span)]
    shares = [(run, chosen) for run in runs for chosen in ranges]
    done = work.completed(_diagonal, shares, jobs, executor)
    pieces: dict[Irrep, dict[int, Blocks]] = defaultdict(dict)
    try:
        for (run, chosen), by_irrep in work.progress(done, len(shares), "the diagonal, shares"):
            for (irrep, _), blocks in zip(run.precisions, by_irrep, strict=True):
                pieces[irrep][chosen.start] = blocks
    finally:
        _plan.cache_clear()
    tasks = []
    for irrep, bits in precisions:
        by_block = zip(*(x for _, x in sorted(pieces[irrep].items())), strict=True)
        joined = [(own[0][0], [x for _, some in own for x in some]) for own in by_block]
        tasks.append(_Task(settings, irrep, bits, joined))
    return tasks


def _parts(
    settings: TableSettings, irreps: list[Irrep], jobs: int, executor: Executor | None
) -> Iterator[tuple[Irrep, str]]:
    """Each irrep with its part, as they finish. Those short of bits start again with more."""
    for attempt in range(_ATTEMPTS):
        if not irreps:
            return
        tasks = _tasks(settings, irreps, attempt, jobs, executor)
        done = work.completed(_part, tasks, jobs, executor)
        for task, text in work.progress(done, len(tasks), "across the diagonal, irreps"):
            task.blocks.clear()
            if text is not None:
                irreps = [x for x in irreps if x != task.irrep]
                yield task.irrep, text
    if irreps:
        raise ConvergenceError(f"irrep ({irreps[0]}) cancels too much to give {settings.bits} bits")


def check_cost(
    settings: TableSettings, irreps: Sequence[Irrep], jobs: int, executor: Executor | None
) -> None:
    """Refuse a table if the irreps that the cache lacks would cost too much."""
    if missing := [x for x in irreps if not cached.irrep_slot(settings, x).is_filled()]:
        cost.check(settings, missing, jobs, executor)


def build(
    settings: TableSettings, irreps: Sequence[Irrep], jobs: int, executor: Executor | None
) -> TableRecord:
    """The table of these irreps. Only what the cache lacks is computed, and is then kept there."""
    parts, estimates = Parts(irreps), {x: list[list[Measure]]() for x in irreps}

    def keep(irrep: Irrep, text: str) -> None:
        line, _, entry = text.partition("\n")
        estimates[irrep] += [[Measure(*x) for x in block] for block in json.loads(line)]
        parts.add(irrep, entry)

    missing = []
    for irrep in sorted(irreps, key=lambda x: (x.l, x.tail)):
        if text := cached.irrep_slot(settings, irrep).load():
            keep(irrep, text)
        else:
            missing.append(irrep)
    if missing and (finished := len(irreps) - len(missing)):
        work.log.info("%d of %d irreps are in the cache", finished, len(irreps))
    if not missing and (known := cached.load_accuracy(settings, irreps)):
        return TableRecord(settings, parts, known)
    groups = cost.ranges_of_spins(settings, missing)
    for group in work.progress(groups, len(groups), "ranges of spins"):
        for irrep, text in _parts(settings, group, jobs, executor):
            cached.irrep_slot(settings, irrep).save(text)
            keep(irrep, text)
    try:
        measured = accuracy.measured(settings, estimates, parts, jobs, executor)
    except ConvergenceError:
        # A later run must not resume from blocks that failed their check.
        cached.forget(settings, irreps)
        raise
    cached.save_accuracy(settings, irreps, measured)
    return TableRecord(settings, parts, measured)
