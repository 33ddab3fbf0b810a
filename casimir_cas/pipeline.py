"""The driver: from four spins to a generated module, and from the module to a recurrence."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import lru_cache, partial
from importlib import resources
from pathlib import Path

from casimir_cas import cache, files, work
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.frames import FRAMES
from casimir_cas.emit import module, reader
from casimir_cas.emit.formula import formula
from casimir_cas.parameters import Parameters
from casimir_cas.reading import NumberLike, RowsLike, read_choice, read_count, read_spins
from casimir_cas.recurrence import quotient, symmetry
from casimir_cas.recurrence.boundary import finite_parts, poles_met
from casimir_cas.recurrence.dots import RECURRENCE, Dot, Terms
from casimir_cas.recurrence.relations import Recurrence, specialised
from casimir_cas.spins import Spins, spins_text, structures


def _column(spins: Spins, frame: str, t: int) -> str:
    """The stored coefficients of one `w_t` as JSON: the unit of parallel and resumable work."""
    entries = symmetry.stored_part(
        quotient.column(spins, frame, t), symmetry.partners(spins, frame)
    )
    rows: list[tuple[object, ...]]
    rows = [(s, None, *dot, formula(value)) for (s, dot), value in entries.items()]
    for (s, dot), value in entries.items():
        pair = [(dot, value)]
        # The denominator alone tells whether the reflected dot is needed.
        below = RationalFunction(RECURRENCE, RECURRENCE.one.numerator, value.denominator)
        if dot.j and [*poles_met(spins, s, *symmetry.reflected(dot, below))]:
            pair.append(symmetry.reflected(dot, value))
        rows += [(s, j, *d, formula(y)) for d, x in pair for j, y in finite_parts(spins, s, d, x)]
    return json.dumps([spins, frame, t, rows]) + "\n"


def _derive_text(spins: Spins, frame: str, jobs: int, executor: Executor | None) -> str:
    """Derive a module, taking over whatever columns an interrupted run had finished."""
    partners = symmetry.partners(spins, frame)
    wanted = [x.s for x in structures(spins) if partners.get(x.s, x.s) >= x.s]
    parts = module.file_name(spins, frame).replace(".py", ".parts")
    columns = {
        t: text
        for t in wanted
        if (text := cache.load(f"{parts}/{t}")) and json.loads(text)[:3] == [[*spins], frame, t]
    }
    if columns:
        work.log.info("resuming with %d of %d columns finished", len(columns), len(wanted))
    missing = [t for t in wanted if t not in columns]
    results = work.completed(partial(_column, spins, frame), missing, jobs, executor)
    for t, text in work.progress(results, len(missing), f"deriving {spins_text(spins)}, columns"):
        cache.save(f"{parts}/{t}", text)
        columns[t] = text
    formulas: dict[tuple[int, int | None], dict[Dot, str]] = defaultdict(dict)
    for t in wanted:
        for s, j, *dot, text in json.loads(columns.pop(t))[3]:
            formulas[s, j][Dot(*dot)] = text
    command = f"casimir derive {spins_text(spins)}" + f" --frame {frame}" * (frame != "paper")
    text = module.module_text(
        spins, frame, formulas, command=command, reflected=True, partners=partners, fixed={}
    )
    if _shipped(spins, frame) is None:
        cache.save(module.file_name(spins, frame), text)
    cache.discard(parts)
    return text


def _shipped(spins: Spins, frame: str) -> str | None:
    folder = resources.files("recurrences_generated")
    return files.read_sealed(Path(str(folder.joinpath(module.file_name(spins, frame)))))


def stored_text(spins: Spins, frame: str) -> str | None:
    text = _shipped(spins, frame) or cache.load(module.file_name(spins, frame))
    return text if text and reader.is_module_for(text, spins, frame) else None


@lru_cache(maxsize=8)
def _relations(text: str, spins: Spins, frame: str) -> Mapping[int, Terms]:
    stored = reader.read_relations(text)
    return symmetry.completed_relations(stored, symmetry.partners(spins, frame))


def recurrence_for(
    parameters: Parameters, frame: str, jobs: int = 1, executor: Executor | None = None
) -> Recurrence:
    spins = parameters.spins
    text = stored_text(spins, frame) or _derive_text(spins, frame, jobs, executor)
    return Recurrence(parameters, frame, _relations(text, spins, frame))


def derive(
    spins: RowsLike,
    *,
    d: NumberLike = None,
    delta: NumberLike = None,
    irrep: RowsLike | None = None,
    delta12: NumberLike = None,
    delta34: NumberLike = None,
    frame: str = "paper",
    jobs: int = 1,
    executor: Executor | None = None,
) -> Recurrence:
    """The recurrence for these external spins. A parameter that is left out stays a symbol.

    The paper's four cases come with the package. Others are derived on first use, in `jobs`
    processes or on `executor`, and kept in the cache.

    >>> len(derive((0, 0, 0, 0)).relation(1).dots)
    30
    """
    parameters = Parameters.read(
        spins, d=d, delta=delta, irrep=irrep, delta12=delta12, delta34=delta34
    )
    frame, jobs = read_choice(frame, "frame", FRAMES), read_count(jobs, "jobs", least=1)
    return recurrence_for(parameters, frame, jobs, executor).subs()


def _fresh_module(
    spins: RowsLike, folder: str | Path, frame: str, jobs: int, executor: Executor | None
) -> tuple[Path, str]:
    four, frame = read_spins(spins), read_choice(frame, "frame", FRAMES)
    text = _derive_text(four, frame, read_count(jobs, "jobs", least=1), executor)
    return Path(folder) / module.file_name(four, frame), text


def write_module(
    spins: RowsLike,
    folder: str | Path = "recurrences_generated",
    *,
    frame: str = "paper",
    jobs: int = 1,
    executor: Executor | None = None,
) -> Path:
    """Derive the recurrence afresh, write it as a module in `folder`, and return its path."""
    files.check_folder(Path(folder))
    path, text = _fresh_module(spins, folder, frame, jobs, executor)
    files.write_atomically(path, files.sealed(text))
    return path


def check_module(
    spins: RowsLike,
    folder: str | Path = "recurrences_generated",
    *,
    frame: str = "paper",
    jobs: int = 1,
    executor: Executor | None = None,
) -> bool:
    """Whether `folder` holds exactly the module that a fresh derivation gives."""
    path, text = _fresh_module(spins, folder, frame, jobs, executor)
    return files.read_sealed(path) == text


def write_recurrence(recurrence: Recurrence, path: Path) -> Path:
    """Write a recurrence whose parameters may be partly fixed, with every dot spelled out."""
    parameters = recurrence.parameters
    # h stays a variable: at integer d, the runner must see the poles that low j runs into.
    formulas: dict[tuple[int, int | None], dict[Dot, str]] = defaultdict(dict)
    for s, terms in recurrence.generic.items():
        for dot, value in specialised(terms, replace(parameters, h=None)).items():
            for j, part in [(None, value), *finite_parts(recurrence.spins, s, dot, value)]:
                formulas[s, j][dot] = formula(part)
    fixed: dict[str, object] = {name: str(x) for name, x in parameters.numbers().items()}
    if parameters.irrep is not None:
        fixed["tail"] = parameters.irrep.tail
    given = ", ".join(
        f"{k}={v!r}" for k, v in (parameters.describe() | {"frame": recurrence.frame}).items()
    )
    text = module.module_text(
        recurrence.spins,
        recurrence.frame,
        formulas,
        command=f"casimir_cas.derive({given}).write(path)",
        reflected=False,
        partners={},
        fixed=fixed,
    )
    files.write_atomically(path, files.sealed(text))
    return path
