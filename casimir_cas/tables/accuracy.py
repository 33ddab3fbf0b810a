"""How many digits of a table are those of the blocks.

Every block is *estimated* at a few `Δ`, the samples: its error there is what folding changed, plus
its last two levels, which stand for those that were not summed. Then a few blocks are *compared*
with derivatives from the Casimir equation, which share nothing with the recursion in `Δ`. If one
has fewer digits than was estimated, every estimate is lowered by as much.

The error is smooth in `Δ`, but the size of the block, which it counts against, is not: it *dips*
where the derivatives vanish together. So the digits at generic samples are not those at every `Δ`.
The accuracy stated for an irrep also covers its `special_points`, and `digits_at` allows for the
dip at any one `Δ`.
"""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from itertools import accumulate
from math import floor, log10, prod
from typing import Any, NamedTuple

from flint import arb, fmpq

from casimir_cas.inputs.correlator import SIDES
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.reading import quoted, read_count, read_irrep, read_number
from casimir_cas.numerics.expansion import Expansion
from casimir_cas.numerics.routes import route
from casimir_cas.support import bounds, work
from casimir_cas.support.errors import ConvergenceError
from casimir_cas.tables.entries import DerivativeKey, StoredFunctions, blocks_in
from casimir_cas.tables.precision import MARGIN, recursion_precision, working
from casimir_cas.tables.reference import damped_derivatives
from casimir_cas.tables.settings import TableSettings
from casimir_cas.tables.sizing import order_for

# Roughly how far above the unitarity bound the samples are, in units of 1/64.
_SAMPLES = (1, 21, 101, 421, 2501, 40001)

_FIRST_SAMPLE = fmpq(_SAMPLES[0], 64)

# A sample so close to a pole sees only the residue.
_BESIDE_POLE = fmpq(1, 2**100)

# The most special points for each pair. The lowest are taken, where the error is largest.
_MOST_SPECIAL = 32

# The distances over which a dip is measured. Dips can be a whole step apart, so neither is one.
_DIP_STEPS = (fmpq(5, 6), fmpq(3, 7))

# The digits that are given up for the errors between the samples.
_BETWEEN_SAMPLES = 0.5

# An estimate that is off by more digits is worthless, and then only the comparisons count.
_MISJUDGED = 2

# A table that lacks so many of its estimated digits, and half of them, is wrong and not just rough.
_GROSS = 4

# The digits beyond an estimate that a comparison works with.
_SPARE_DIGITS = 4

# The levels beyond a table's order that make a sum two or three digits better.
_MORE_LEVELS = 4

# A block that dips by less than so many digits is only curved.
_LEVEL_ENOUGH = 0.1


class Measure(NamedTuple):
    """The digits of one block at one `Δ`."""

    digits: float
    irrep: str
    label: str
    delta: str

    @property
    def place(self) -> str:
        delta = quoted(self.delta).strip("'")
        return f"block {self.label} of irrep ({self.irrep}) at Delta = {delta}"


@dataclass(frozen=True)
class Accuracy:
    """The digits that a table shares with the blocks, from the unitarity bound up.

    `irreps` has them for each irrep. `generic` has those away from the special `Δ` at which a block
    is unusually small. `comparisons` are the digits found where the table was compared with
    `derivatives`, each with its `irrep`, `label` and `delta`.
    """

    irreps: dict[str, int]
    comparisons: tuple[Measure, ...]
    generic: dict[str, int] = field(default_factory=dict)

    @property
    def digits(self) -> int:
        """The fewest of any irrep."""
        return min(self.irreps.values())

    def __str__(self) -> str:
        compared = ", ".join(f"{x.digits} for {x.place}" for x in self.comparisons)
        worst = min(self.irreps, key=self.irreps.__getitem__)
        generic = min(self.generic.values(), default=0)
        return (
            f"{self.digits} or more digits from the unitarity bound up, the fewest for irrep "
            f"({worst})"
            + f", and {generic} or more at generic Delta" * (generic > self.digits)
            + f"; comparisons with derivatives gave {compared or 'nothing'}"
        )

    def as_json(self) -> dict[str, Any]:
        irreps = [
            {"irrep": irrep, "digits": digits, "generic_digits": self.generic[irrep]}
            for irrep, digits in self.irreps.items()
        ]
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
        generic = {
            str(read_irrep(x["irrep"])): read_count(x["generic_digits"], "digits")
            for x in record["irreps"]
            if "generic_digits" in x
        }
        return Accuracy(dict(map(irrep_and_digits, record["irreps"])), tuple(comparisons), generic)


def samples(nodes: Sequence[fmpq]) -> list[fmpq]:
    """How far above the bound to sample. Folding is at its worst half way between two nodes."""
    heights = [fmpq(x, 64) for x in _SAMPLES]
    for k, x in enumerate(heights):
        if k and (place := bisect(nodes, x)) > 0:
            after = nodes[place] if place < len(nodes) else max(4 * nodes[-1], 2 * x)
            heights[k] = (nodes[place - 1] + after) / 2
    return heights


def lowest_delta(settings: TableSettings, irrep: Irrep, poles: Iterable[fmpq]) -> fmpq:
    """Where the accuracy starts to hold: the unitarity bound, or a pole above it."""
    return max([irrep.unitarity_bound(settings.d), *poles])


def special_points(settings: TableSettings, irrep: Irrep, poles: Sequence[fmpq]) -> list[fmpq]:
    """The unitarity bound, and each `Δ` above it at which the high derivatives can vanish.

    Those come from the singularity at `z = 1`, which has the factors `1/Γ((Δ + l ± Δ12)/2)` and
    `1/Γ((Δ + l ± Δ34)/2)`. The spins of a pair shift its difference by whole numbers.
    """
    parameters, lowest = settings.parameters, lowest_delta(settings, irrep, poles)
    points = {lowest + _BESIDE_POLE if lowest in poles else lowest}
    for side, difference in zip(SIDES, (parameters.delta12, parameters.delta34), strict=True):
        highest = abs(difference or fmpq(0)) + parameters.correlator.spin_on(side) - (irrep.l or 0)
        count = int((highest - lowest).ceil())
        points.update(highest - k for k in range(max(0, count - _MOST_SPECIAL), count))
    return sorted(points)


def _scales(sizes: Sequence[arb]) -> list[arb]:
    """What an error counts against: the largest derivative of its order or below.

    That of order 0 counts against order 1 too, since a block alone can pass through zero.
    """
    scales = list(accumulate(sizes, max))
    return [scales[:2][-1], *scales[1:]]


def _digits(sizes: Sequence[arb], errors: Sequence[arb], most: float) -> float:
    """From the largest derivative of each order, and the largest error."""
    ratios = zip(_scales(sizes), errors, strict=True)
    digits = [float((x / y).log_base(10).mid()) if x > 0 else 0 for x, y in ratios if y > 0]
    return max(0, min([most, *digits]))


def _usual_sizes(functions: StoredFunctions, delta: fmpq, lowest: fmpq) -> list[arb]:
    """What the `_scales` would be at a `Δ` if the block had no dip there."""

    def scales(point: fmpq) -> list[arb]:
        return _scales(_largest(functions(point).items()))

    if (height := delta - lowest) < _FIRST_SAMPLE:
        # The error is known at the first sample. From there down, only a pole can make it grow.
        first = lowest + _FIRST_SAMPLE
        growth = prod((first - x) / (delta - x) for x in functions.poles if lowest - x < 1)
        return [(x * growth).mid() for x in scales(first)]
    usual = []
    for step in (x * min(height, fmpq(6, 5)) for x in _DIP_STEPS):
        sides = zip(scales(delta - 3 * step / 4), scales(delta + 3 * step), strict=True)
        usual.append([_between(x, y, height - 3 * step / 4, height, step) for x, y in sides])
    return list(map(max, *usual))


def _between(before: arb, after: arb, start: fmpq, height: fmpq, step: fmpq) -> arb:
    """Interpolate to `height` from `start` and `height + 3 step`, as a power or an exponential."""
    share = arb(height / start).log() / arb((height + 3 * step) / start).log()
    if not (before > 0 and after > 0):
        return arb(0)
    return min((before * (after / before) ** x).mid() for x in (share, arb(1) / 5))


def digits_at(functions: StoredFunctions, delta: fmpq, lowest: fmpq, generic: int) -> int:
    """The digits of one block at a `Δ` from its `lowest_delta` up, given those at generic `Δ`.

    The stored bits can run out. And where the block dips below its usual size, its error does not,
    so it loses as many digits as it dips.
    """
    values = functions(delta)
    sizes, usual = _largest(values.items()), _usual_sizes(functions, delta, lowest)
    most = generic + _LEVEL_ENOUGH
    rounding = _largest((key, 10 * x.rad()) for key, x in values.items())
    errors = [
        max(x.mid(), (y / arb(10) ** most).mid()) for x, y in zip(rounding, usual, strict=True)
    ]
    return int(_digits(sizes, errors, generic))


def at_special_points(
    settings: TableSettings, parts: Mapping[Irrep, str], stated: Accuracy
) -> Accuracy:
    """The accuracy of a file that states only its digits at generic `Δ`."""
    fewest = dict(stated.irreps)
    with working(settings.bits + 128):
        for irrep, text in parts.items():
            for block in blocks_in(settings, text).values():
                functions, name = StoredFunctions(block, settings.bits), str(irrep)
                lowest = lowest_delta(settings, irrep, block.poles)
                for delta in special_points(settings, irrep, block.poles):
                    digits = digits_at(functions, delta, lowest, stated.irreps[name])
                    fewest[name] = min(fewest[name], digits)
    return Accuracy(fewest, stated.comparisons, stated.irreps)


def _largest(values: Iterable[tuple[DerivativeKey, arb]]) -> list[arb]:
    """The largest size at each order."""
    by_order = defaultdict(list)
    for (_, m, n), x in values:
        by_order[m + n].append(x)
    return [max(map(arb.abs_upper, own)) for own in by_order.values()]


def estimates(
    settings: TableSettings,
    poles: Sequence[fmpq],
    points: Sequence[fmpq],
    sizes: Sequence[Sequence[arb]],
) -> Iterator[float]:
    """The digits at each sample. `sizes` has the values at each, and then the errors."""
    # With folding the recursion is rounded, which shows once the series ends before the order.
    rounded = log10(2) * (recursion_precision(settings, [settings.bits + MARGIN]) - MARGIN)
    for delta, values, errors in zip(points, sizes, sizes[len(points) :], strict=False):
        # Near its poles, a numerator cancels some of the bits that were stored.
        gains = ((arb(delta) + abs(x)) / max(delta - x, _FIRST_SAMPLE) for x in poles)
        lost = prod(max(x.mid(), arb(1)) for x in gains) * arb(2) ** -settings.bits
        most = min(rounded, -float(lost.log_base(10).mid()))
        yield max(0, _digits(values, errors, most) - _BETWEEN_SAMPLES)


def _shared_digits(settings: TableSettings, functions: StoredFunctions, estimate: Measure) -> float:
    """The digits that a block shares with the Casimir equation's, at the place of an estimate.

    A short sum can confirm an estimate, since its errors are not the table's. It cannot tell whose
    error a larger difference is, so then `derivatives` decides.
    """
    irrep, delta = read_irrep(estimate.irrep), read_number(estimate.delta, "delta")
    stored, digits = functions(delta), int(estimate.digits) + _SPARE_DIGITS
    engine, degree = route(settings.parameters), settings.max_derivative
    parameters = replace(settings.of(irrep), delta=delta)
    expansion = engine.expansion(parameters, estimate.label, settings.normalization)

    def shared_with(values: Iterable[arb]) -> float:
        exact = dict(zip(stored, values, strict=True))
        errors = _largest((key, x.mid() - exact[key]) for key, x in stored.items())
        return _digits(_largest(exact.items()), errors, digits - 1)

    # Scalars have a short cut on the diagonal, which is quicker still.
    if not (isinstance(expansion, Expansion) and expansion.has_diagonal):
        order = min(order_for(settings, int(irrep.l), digits - 2), settings.order + _MORE_LEVELS)
        for last, tolerance in (order, 0), (order + 2 * _MORE_LEVELS, _MISJUDGED / 2):
            shared = shared_with(damped_derivatives(expansion, degree, last, digits))
            if shared >= estimate.digits - tolerance:
                return shared
    (texts,), _ = engine.derivatives(expansion, degree, digits)
    return shared_with(map(arb, texts))


def _compare(task: tuple[TableSettings, str, Sequence[Measure]]) -> list[Measure]:
    """The digits that one block really has, at the places of some estimates."""
    settings, text, estimated = task
    with working(settings.bits + 128), bounds.allow_large():
        functions = StoredFunctions(blocks_in(settings, text)[estimated[0].label], settings.bits)
        return [x._replace(digits=_shared_digits(settings, functions, x)) for x in estimated]


def measured(
    settings: TableSettings,
    estimated: Mapping[Irrep, Sequence[Sequence[Measure]]],
    parts: Mapping[Irrep, str],
    jobs: int,
    executor: Executor | None,
) -> Accuracy:
    """Compare the worst block at its worst and first samples, and the highest spin further up.

    `estimated` has, for each block of each irrep, its generic samples and then its special points.
    """
    # The last generic sample is too far out for the Casimir equation to be cheap.
    blocks = [block[: len(_SAMPLES) - 1] for own in estimated.values() for block in own]
    every = [x for block in blocks for x in block if x.digits]
    chosen: dict[tuple[str, str], list[Measure]] = {}
    if every:
        worst = min(every)
        first = next(x for x in every if x[1:3] == worst[1:3])
        highest = max(reversed(every), key=lambda x: read_irrep(x.irrep).l or 0)
        # With spins, one comparison costs a tenth of an irrep or more.
        affordable = min(2, len(estimated)) if settings.correlator.total_spin else None
        for x in [*dict.fromkeys([worst, highest, first])][:affordable]:
            chosen.setdefault(x[1:3], []).append(x)
    tasks = [(settings, parts[read_irrep(irrep)], own) for (irrep, _), own in chosen.items()]
    done = work.completed(_compare, tasks, jobs, executor)
    pairs = [
        pair
        for task, actual in work.progress(done, len(tasks), "comparing with derivatives, blocks")
        for pair in zip(task[2], actual, strict=True)
    ]
    for estimate, actual in sorted(pairs):
        if estimate.digits - actual.digits > max(_GROSS, estimate.digits / 2):
            raise ConvergenceError(
                f"the table fails its comparison with derivatives: {actual.place} has "
                f"{floor(actual.digits)} digits, where {floor(estimate.digits)} were estimated; "
                "try a higher order"
            )
    shortfall = max([0, *(estimate.digits - actual.digits for estimate, actual in pairs)])
    most = min(x.digits for _, x in pairs) if shortfall > _MISJUDGED else settings.digits

    def fewest(chosen: slice) -> dict[str, int]:
        # A block that vanishes has no estimate, and is exact.
        return {
            str(irrep): max(
                0, floor(min([most, *(x.digits - shortfall for y in own for x in y[chosen])]))
            )
            for irrep, own in estimated.items()
        }

    comparisons = tuple(sorted(x._replace(digits=floor(x.digits)) for _, x in pairs))
    return Accuracy(fewest(slice(None)), comparisons, fewest(slice(len(_SAMPLES))))
