"""Whether a given table holds the blocks of a problem. Each misfit is one line, with its cure."""

from __future__ import annotations

from dataclasses import replace

from casimir_cas.bootstrap.identical import exchanging
from casimir_cas.bootstrap.settings import LEAST_BITS, pole_level
from casimir_cas.bootstrap.spectrum import Spectrum
from casimir_cas.inputs.correlator import Correlator
from casimir_cas.inputs.reading import NumberLike, quoted, read_count
from casimir_cas.support.errors import InputError
from casimir_cas.tables.cached import deciding
from casimir_cas.tables.record import TableRecord
from casimir_cas.tables.settings import TableSettings, listed


def _option(name: str, value: object) -> str:
    flag = f"--{name.replace('_', '-')}"
    if name == "conserved" and value == "1,2,3,4":
        return f"{flag} all"
    return flag if value is True else f"{flag} {quoted(value).strip(chr(39))}"


def _check_blocks(held: TableSettings, needed: TableSettings) -> None:
    """Refuse a table of other blocks. The two settings have the same sizes."""
    ours, theirs = needed.correlator.text, held.correlator.text
    if ours != theirs:
        raise InputError(f"the table is for the spins {theirs}, not {ours}")
    has, needs = deciding(held), deciding(needed)
    # Both have the same damping, but other blocks may have another default for it.
    differing = [x for x in has | needs if has.get(x) != needs.get(x) and x != "damping"]
    if not differing:
        return
    made = " ".join(_option(x, has[x]) for x in differing if x in has)
    wanted = " ".join(_option(x, needs[x]) for x in differing if x in needs)
    if not made:
        raise InputError(f"the table was made without {wanted}, which this problem needs")
    raise InputError(
        f"the table was made with {made}, but this problem needs one "
        + (f"with {wanted}" if wanted else "without")
    )


def settings_from(
    table: TableRecord,
    correlator: Correlator,
    max_derivative: NumberLike,
    *,
    order: NumberLike,
    poles: NumberLike,
    bits: NumberLike,
) -> TableSettings:
    """A problem's sizes, which are the table's. Only the derivatives may be fewer."""
    held = table.settings
    needed = replace(held, parameters=exchanging(correlator), normalization="paper")
    _check_blocks(held, needed)
    sizes = {"order": (order, held.order), "poles": (poles, pole_level(held))}
    for name, (given, size) in (sizes | {"bits": (bits, held.bits)}).items():
        asked = size if given is None else read_count(given, f"--{name}")
        if (min(asked, held.order) if name == "poles" else asked) != size:
            raise InputError(
                f"{_option(name, asked)} contradicts the table, which has {size}; leave it out"
            )
    if held.bits < LEAST_BITS:
        raise InputError(f"the table has {held.bits} bits, but a problem needs {LEAST_BITS}")
    if max_derivative is None:
        return needed
    if (degree := read_count(max_derivative, "--max-derivative")) > held.max_derivative:
        raise InputError(
            f"the table has too few derivatives for {_option('max_derivative', degree)}: "
            f"only {held.max_derivative}"
        )
    return replace(needed, max_derivative=degree)


def highest_spin(table: TableRecord) -> int:
    return max((int(x.l) for x in table.irreps), default=0)


def blocks_for(table: TableRecord, spectrum: Spectrum) -> TableRecord:
    """The part of the table that the spectrum needs."""
    if missing := [x for x in spectrum.starts if x not in table.entries]:
        complete = min(int(x.l) for x in missing) - 1
        raise InputError(
            f"the table lacks the irrep{'s' * (len(missing) > 1)} {listed(missing)}; make it with "
            f"--max-spin {spectrum.max_spin}"
            + f", or give the problem --max-spin {complete}"
            * (complete >= 0)
        )
    return table.restricted([*spectrum.starts])
