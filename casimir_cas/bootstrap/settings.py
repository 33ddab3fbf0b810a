"""The sizes of a problem's table of blocks, and their defaults."""

from __future__ import annotations

from casimir_cas.bootstrap.identical import exchanging
from casimir_cas.inputs.correlator import Correlator
from casimir_cas.inputs.reading import NumberLike, read_count
from casimir_cas.support import bounds
from casimir_cas.tables.settings import TableSettings

# With fewer, a solver cannot tell a bound from its own rounding.
LEAST_BITS = 128


def table_settings(
    correlator: Correlator,
    max_derivative: NumberLike,
    *,
    order: NumberLike = None,
    poles: NumberLike = None,
    bits: NumberLike = None,
) -> TableSettings:
    """Read the sizes. The defaults grow with the derivatives, since higher ones see higher levels
    and further poles, and cancel more in the solver."""
    degree = read_count(max_derivative, "--max-derivative")
    bounds.check("derivative", degree, subject="--max-derivative")
    level = max(8, degree + 1) if poles is None else read_count(poles, "--poles")
    if order is None:
        order = max(2 * degree + 14, 2 * level, 12 * correlator.spins[0])
        cause = "--max-derivative" if poles is None else "--poles"
        bounds.check("order", order, subject=f"the order that {cause} implies")
    else:
        order = bounds.check("order", read_count(order, "--order"), subject="--order")
    bits = 64 * (4 + degree // 3) if bits is None else read_count(bits, "--bits", least=LEAST_BITS)
    bounds.check("digits", bits * 30103 // 100000 + 2, subject="the number of digits in --bits")
    return TableSettings.read(exchanging(correlator), degree, order, bits, poles=min(level, order))


def pole_level(settings: TableSettings) -> int:
    """The last level whose poles are kept."""
    return settings.order if settings.poles is None else settings.poles
