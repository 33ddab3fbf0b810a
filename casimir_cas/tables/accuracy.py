"""How many digits of a table are those of the blocks.

Every block is *estimated* at a few `Δ`, the samples: its error there is what folding changed, plus
its last two levels, which stand for those that were not summed. Then a few blocks are *compared*
with derivatives from the Casimir equation, which share nothing with the recursion in `Δ`. If one
has fewer digits than was estimated, every estimate is lowered by as much.
"""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import accumulate
from math import floor, prod
from typing import Any, NamedTuple

from flint import arb, fmpq

from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.reading import read_count, read_irrep, read_number
from casimir_cas.numerics.derivatives import derivatives_at_crossing
from casimir_cas.numerics.expansion import Expansion
from casimir_cas.support import bounds, work
from casimir_cas.tables.entries import DerivativeKey, StoredFunctions, blocks_in
from casimir_cas.tables.precision import working
from casimir_cas.tables.settings import TableSettings

# Roughly how far above the unitarity bound the samples are, in units of 1/64.
_SAMPLES = (1, 21, 101, 421, 2501, 40001)

# The digits that are given up for the errors between the samples.
_BETWEEN_SAMPLES = 0.5

# An estimate that is off by more digits is worthless, and then only the comparisons count.
_MISJUDGED = 2

# A block that dips by less than so many digits is only curved.
_LEVEL_ENOUGH = 0.1


class Measure(NamedTuple):
    """The digits of one block at one `Δ`."""

    digits: float
    irrep: str
    label: str
    delta: str


@dataclass(frozen=True)
class Accuracy:
    """The digits that a table shares with the blocks, from the unitarity bound up.

    `irreps` has them for each irrep. `comparisons` are the digits found where the table was
    compared with `derivatives`, each with its `irrep`, `label` and `delta`.
    """

    irreps: dict[str, int]
    comparisons: tuple[Measure, ...]

    @property
    def digits(self) -> int:
        """The fewest of any irrep."""
        return min(self.irreps.values())

    def __str__(self) -> str:
        found = ", ".join(f"{x.digits} for ({x.irrep})" for x in self.comparisons)
        worst = min(self.irreps, key=self.irreps.__getitem__)
        return (
            f"{self.digits} or more digits from the unitarity bound up, the fewest for irrep "
            f"({worst}); comparisons with derivatives gave {found or 'nothing'}"
        )

    def as_json(self) -> dict[str, Any]:
        irreps = [{"irrep": irrep, "digits": digits} for irrep, digits in self.irreps.items()]
        comparisons = [x._asdict() for x in self.comparisons]
        return {"digits": self.digits, "irreps": irreps, "comparisons": comparisons}

    @staticmethod
    def of(record: Mapping[str, Any]) -> Accuracy:
        def irrep_and_digits(x: Mapping[str, Any]) -> tuple[str, int]:
            return str(read_irrep(x["irrep"])), read_count(x["digits"], "digits")

        comparisons = (
            Measure(digits, irrep, str(x["label"]), str(read_number(x["delta"], "delta")))
            for x in record["comparisons"]
            for irrep, digits in [irrep_and_digits(x)]
        )
        return Accuracy(dict(map(irrep_and_digits, record["irreps"])), tuple(comparisons))


def samples(nodes: Sequence[fmpq]) -> list[fmpq]:
    """How far above the bound to sample. Folding is at its worst half way between two nodes."""
    found = [fmpq(x, 64) for x in _SAMPLES]
    for k, x in enumerate(found):
        if k and (place := bisect(nodes, x)) > 0:
            after = nodes[place] if place < len(nodes) else max(4 * nodes[-1], 2 * x)
            found[k] = (nodes[place - 1] + after) / 2
    return found


def _scales(sizes: Sequence[arb]) -> list[arb]:
    """What an error counts against: the largest derivative of its order or below.

    That of order 0 counts against order 1 too, since a block alone can pass through zero.
    """
    scales = list(accumulate(sizes, max))
    return [scales[:2][-1], *scales[1:]]


def _digits(sizes: Sequence[arb], errors: Sequence[arb], most: float) -> float:
    """From the largest derivative of each order, and the largest error."""
    ratios = zip(_scales(sizes), errors, strict=True)
    found = [float((x / y).log_base(10).mid()) if x > 0 else 0 for x, y in ratios if y > 0]
    return max(0, min([most, *found]))


def digits_at(functions: StoredFunctions, delta: fmpq, lowest: fmpq, stated: int) -> int:
    """The digits of one block at a `Δ` from the `lowest` up: those stated, unless some are lost.

    The stored bits can run out. And next to a pole the whole block can pass close to zero, while
    its error does not, so it loses as many digits as it dips below its size on either side.
    """
    step, values = min(delta - lowest, fmpq(1)), functions(delta)
    sizes = _largest(values.items())
    before, after = (_largest(functions(delta + x * step).items()) for x in (fmpq(-3, 4), 3))
    # The first mean would be exact for a power of Δ - lowest, and the second for an exponential.
    around = [
        min((x * y).sqrt().mid(), (x**4 * y).root(5).mid())
        for x, y in zip(_scales(before), _scales(after), strict=True)
    ]
    ratios = (x / y for x, y in zip(around, _scales(sizes), strict=True) if x > 0 and y > 0)
    dip = max((float(x.log_base(10).mid()) for x in ratios), default=0)
    rounding = _largest((key, 10 * x.rad()) for key, x in values.items())
    return int(_digits(sizes, rounding, stated - max(0, dip - _LEVEL_ENOUGH)))


def _largest(values: Iterable[tuple[DerivativeKey, arb]]) -> list[arb]:
    """The largest size at each order."""
    found: dict[int, arb] = {}
    for (_, m, n), x in values:
        found[m + n] = max(found.get(m + n, arb(0)), x.abs_upper())
    return list(found.values())


def estimates(
    settings: TableSettings,
    poles: Sequence[fmpq],
    points: Sequence[fmpq],
    sizes: Sequence[Sequence[arb]],
) -> Iterator[float]:
    """The digits at each sample. `sizes` has the values at each, and then the errors."""
    for delta, values, errors in zip(points, sizes, sizes[len(points) :], strict=False):
        # Near its poles, a numerator cancels some of the bits that were stored.
        lost = prod((arb(delta) + abs(x)) / (delta - x) for x in poles) * arb(2) ** -settings.bits
        yield max(0, _digits(values, errors, -float(lost.log_base(10).mid())) - _BETWEEN_SAMPLES)


def _compare(task: tuple[TableSettings, str, Sequence[Measure]]) -> list[Measure]:
    """The digits that one block really has, at the places of some estimates."""
    settings, text, estimated = task
    irrep, label = read_irrep(estimated[0].irrep), estimated[0].label
    found = []
    with working(settings.bits + 128), bounds.allow_large():
        functions = StoredFunctions(blocks_in(settings, text)[label], settings.bits)
        for estimate in estimated:
            delta, digits = read_number(estimate.delta, "delta"), int(estimate.digits) + 4
            parameters = replace(settings.of(irrep), delta=delta)
            blocks = Expansion(parameters, label, settings.normalization)
            (texts,), _ = derivatives_at_crossing(blocks, settings.max_derivative, digits)
            stored = functions(delta)
            exact = dict(zip(stored, map(arb, texts), strict=True))
            errors = _largest((key, x.mid() - exact[key]) for key, x in stored.items())
            found.append(
                estimate._replace(digits=_digits(_largest(exact.items()), errors, digits - 1))
            )
    return found


def measured(
    settings: TableSettings,
    estimated: Mapping[Irrep, Sequence[Measure]],
    parts: Mapping[Irrep, str],
    jobs: int,
    executor: Executor | None,
) -> Accuracy:
    """Compare the worst block at its first and worst samples, and the highest spin further up."""
    # The last sample is too far out for the Casimir equation to be cheap.
    every = [x for own in estimated.values() for k, x in enumerate(own, 1) if k % len(_SAMPLES)]
    every = [x for x in every if x.digits]
    chosen: dict[tuple[str, str], list[Measure]] = {}
    if every:
        worst = min(every)
        first = next(x for x in every if x[1:3] == worst[1:3])
        highest = max(reversed(every), key=lambda x: read_irrep(x.irrep).l or 0)
        for x in dict.fromkeys([first, worst, highest]):
            chosen.setdefault(x[1:3], []).append(x)
    tasks = [(settings, parts[read_irrep(irrep)], own) for (irrep, _), own in chosen.items()]
    done = work.completed(_compare, tasks, jobs, executor)
    pairs = [
        pair
        for task, found in work.progress(done, len(tasks), "comparing with derivatives, blocks")
        for pair in zip(task[2], found, strict=True)
    ]
    shortfall = max([0, *(estimate.digits - found.digits for estimate, found in pairs)])
    # A block that vanishes has no estimate, and is exact.
    fewest = {
        str(irrep): min((x.digits - shortfall for x in own), default=settings.digits)
        for irrep, own in estimated.items()
    }
    if shortfall > _MISJUDGED:
        fewest = {irrep: min(x, *(y.digits for _, y in pairs)) for irrep, x in fewest.items()}
    return Accuracy(
        {irrep: max(0, floor(digits)) for irrep, digits in fewest.items()},
        tuple(sorted(x._replace(digits=floor(x.digits)) for _, x in pairs)),
    )
