"""How a table's work is cut up so as to fit in memory, and what it will cost."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from itertools import groupby

from casimir_cas.embedding.counting import count_in_dimension
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.paper_basis import tails
from casimir_cas.pairs.basis import basis_of
from casimir_cas.support import bounds, work
from casimir_cas.tables.components import count_components, sector_components
from casimir_cas.tables.parities import reflections
from casimir_cas.tables.precision import numerator_precision, recursion_precision
from casimir_cas.tables.settings import TableSettings


def ranges_of_spins(settings: TableSettings, irreps: Sequence[Irrep]) -> list[list[Irrep]]:
    """Groups that each get one recursion. Spins further apart than the order share little."""
    spins, span = sorted(irreps, key=lambda x: x.l or 0), max(settings.order, 24) + 1
    groups = groupby(spins, lambda x: int(x.l - spins[0].l) // span)
    return [list(group) for _, group in groups]


def _unconserved(settings: TableSettings) -> TableSettings:
    return replace(settings, parameters=settings.parameters.keeping("reduce", "symmetries"))


def bundles_at_once(settings: TableSettings, irreps: Sequence[Irrep]) -> int:
    """Enough that Python's share of the time is small. More would only take memory."""
    return max(1, 200 // max(map(_unconserved(settings).count_blocks, irreps)))


def _product(bits: int) -> float:
    """The seconds for one term of a product of matrices."""
    return 2e-8 + 1.5e-7 * math.pow(bits / 768, 1.6)


def _ball(bits: int) -> int:
    return bits // 8 + 110


def _by_sectors(
    settings: TableSettings, irreps: Sequence[Irrep], jobs: int
) -> tuple[float, int, float, float]:
    """The `estimate` for `Spin(3)`."""
    order, size, own = settings.order, settings.max_derivative + 1, sector_components(settings)
    bits = max(numerator_precision(settings, x) for x in irreps)
    low, width = recursion_precision(settings, [bits]), len(basis_of(settings.parameters).numbers)
    lowest, highest = int(irreps[0].l), int(irreps[-1].l)
    uses = products = 0.0
    for j in range(max(0, lowest - order), highest + order + 1):
        last = order - max(0, lowest - j, j - highest)
        poles = min(j, last) + 2 * last
        uses, products = uses + poles * last / 2, products + poles**2 * last / 6
    columns, at_once = width * len(own.bundles), width * bundles_at_once(settings, irreps)
    kept = order if settings.folded_above is None else settings.folded_above
    length, derivatives = min(highest, kept) + 2 * kept + size + 20, len(settings.orders)
    blocks, numbers = sum(map(settings.count_blocks, irreps)), width * derivatives * length
    each = len(own.functions) * size * length * (3 * order + length) + numbers * derivatives
    seconds = columns * (1.5e-6 * uses + products * _product(low))
    seconds += blocks * (each * _product(bits) / 2 + 5e-6 * numbers)
    workers, here = min(jobs, len(own.bundles)), blocks * len(own.functions) * size * length
    worker = uses * at_once * _ball(low) + 3 * numbers * (_ball(bits) + width * settings.digits)
    return seconds / workers, workers, worker + 3 * bounds.SETUP_BYTES, here * _ball(bits)


def estimate(
    settings: TableSettings, irreps: Sequence[Irrep], jobs: int
) -> tuple[float, int, float, float]:
    """The seconds for one range of spins, its workers, and bounds on the bytes in each and here.

    The counts follow the code, and the constants are fitted to measurements.
    """
    if settings.parameters.basis != "paper":
        return _by_sectors(settings, irreps, jobs)
    spins, size, order = settings.parameters.spins, settings.max_derivative + 1, settings.order
    bits = max(numerator_precision(settings, x) for x in irreps)
    low, count = recursion_precision(settings, [bits]), count_components(settings)
    identical, every = settings.correlator.identical, _unconserved(settings)
    bundles = max(1, count / 1.6 ** (sum(reflections(settings)) + identical))
    at_once = min(bundles, bundles_at_once(settings, irreps))
    # The swap of the pairs leaves about half of all blocks and functions.
    stored = 0.55 if identical and spins[0] == spins[2] > 0 else 1
    # Between scalars of equal dimension, every other level and pole is absent.
    sparse = 1 + (not any(spins) and not all(list(settings.parameters.numbers().values())[:2]))
    double = 1 + ((settings.d / 2).q == 1)

    def poles(l: int, level: int) -> float:
        return (min(l, level) + level) / sparse + level / 2 + sum(spins) / 2 + 1

    lowest, highest = irreps[0].l or 0, irreps[-1].l or 0
    shapes = [
        x
        for x in tails(spins)
        if not settings.correlator.reduced_to or Irrep(2, x).exists_in(settings.d)
    ]
    # The blocks of each null irrep, by the parity of its spin.
    widths = [[every.count_blocks(Irrep(100 + k, x)) for x in shapes] for k in (0, 1)]
    recursion = planning = waiting = plan = 0.0
    for j in range(max(0, lowest - order), highest + order + 1):
        last = order - max(0, lowest - j, j - highest)
        terms, width = poles(j, last) * double**2, sum(widths[j % 2])
        uses = terms * last / 2 / sparse
        recursion += uses * width * bundles * (1.3e-6 + poles(j, last) / 3 * _product(low))
        planning += terms * (4e-5 * len(shapes) + 6e-7 * last * (width - 1)) * double**2
        waiting += uses * width * at_once / double**2
        plan += terms * (len(shapes) * poles(j, last) + 6 * width)
    generic = count_in_dimension(spins, None, 1 + identical)
    derivatives, blocks_time, held, text = (size + 1) ** 2 / 4, 0.0, 0.0, 0.0
    for irrep in irreps:
        all_poles, blocks = poles(irrep.l or 0, order), stored * settings.count_blocks(irrep)
        kept = poles(
            irrep.l or 0, order if settings.folded_above is None else settings.folded_above
        )
        length = kept + size + sum(spins[k - 1] for k in settings.correlator.conserved)
        products = count * size * (all_poles * length + (length + 12) * size * generic**0.85 / 2)
        numbers = derivatives * length
        steps = generic * (15 * generic**0.45 + derivatives / 3) * (bits + 30 * size) * 2e-11
        blocks_time += blocks * (products * _product(bits) + numbers * (steps + count * 5e-6))
        blocks_time += every.count_blocks(irrep) * bundles * all_poles * order * 1e-6
        held += blocks * (count * size * (length + 12) + all_poles * (length + size))
        text = max(text, blocks * count * numbers * (settings.digits + 12))
    workers = min(jobs, count * len(irreps))
    setting_up = planning + 2e-5 * generic**2 + 2e-7 * derivatives**2 * size
    comparing = 3e-4 * math.pow(count_in_dimension(spins), 1.2) * (order + size)
    seconds = setting_up + comparing + 1.4 * (recursion + blocks_time) / workers
    across = 400 * derivatives * generic * (generic + length * bits / 400) + 300 * derivatives**2
    across += size * generic * count * _ball(bits) + 5 * text
    worker = (waiting + plan) * _ball(low) + across + 3 * bounds.SETUP_BYTES + 4e5 * generic
    here = held * _ball(bits)
    return seconds, workers, worker + (workers > 1) * here / workers, here


def check(
    settings: TableSettings, irreps: Sequence[Irrep], jobs: int, executor: Executor | None = None
) -> None:
    """Refuse a table that would cost too much. `jobs` comes from `work.shares`."""
    costs = [estimate(settings, x, jobs) for x in ranges_of_spins(settings, irreps)]
    seconds, workers, each, here = zip(*costs, strict=True)
    work.check_shared_cost("the table", executor, max(workers), sum(seconds), max(each), max(here))
