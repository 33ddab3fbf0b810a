"""The semidefinite program for four identical operators."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flint import arb, fmpq

from casimir_cas.api.result import Result
from casimir_cas.bootstrap import sdpb
from casimir_cas.bootstrap.functionals import functionals
from casimir_cas.bootstrap.identical import exchanging, read_identical
from casimir_cas.bootstrap.program import CrossingMatrix, Program
from casimir_cas.bootstrap.spectrum import (
    OperatorsLike,
    Primary,
    Spectrum,
    check_exchanged,
    count_couplings_at,
)
from casimir_cas.bootstrap.vectors import CrossingVectors, cached_table
from casimir_cas.emit.document import Document, Item, Note, Section, Tabular, counted
from casimir_cas.inputs.correlator import Correlator
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.reading import (
    NumberLike,
    RowsLike,
    quoted,
    read_count,
    read_irrep,
    read_list,
    read_number,
)
from casimir_cas.support import bounds, work
from casimir_cas.support.errors import AccuracyWarning, InputError, SingularError
from casimir_cas.tables.precision import working
from casimir_cas.tables.settings import TableSettings

if TYPE_CHECKING:
    from numpy.typing import NDArray

# For what the shift from Δ to x cancels.
_GUARD_BITS = 128

# With fewer, the blocks' error can show in a bound.
_FEW_DIGITS = 6


@dataclass(frozen=True, repr=False)
class Problem(Result):
    """The sum rule `identity + Σ λᵀ V(Δ) λ = 0` and an assumed spectrum. Made by `problem`.

    `path` is the file that was written, if any.
    """

    _vectors: CrossingVectors
    _spectrum: Spectrum
    _settings: TableSettings
    path: Path | None = None

    def __repr__(self) -> str:
        return f"<Problem: {self._document().heading}>"

    @property
    def equations(self) -> tuple[str, ...]:
        """The name of each component of a crossing vector."""
        return tuple(x.name for x in self._vectors.functionals)

    @property
    def starts(self) -> dict[str, str]:
        """For each irrep, its gap or else its unitarity bound."""
        return {str(irrep): str(x) for irrep, x in self._spectrum.starts.items()}

    @property
    def isolated(self) -> tuple[tuple[str, str], ...]:
        """The irrep and `Δ` of each operator that has a constraint of its own."""
        return tuple((str(irrep), str(delta)) for irrep, delta in self._spectrum.isolated)

    @property
    def digits(self) -> int:
        """The digits that the tabulated blocks have."""
        return self._vectors.digits

    def _array(self, numbers: Sequence[arb], digits: int | None) -> NDArray[Any]:
        import mpmath
        import numpy as np

        if digits is None:
            return np.array([float(x.mid()) for x in numbers])
        digits = bounds.check("digits", read_count(digits, "digits", least=1))
        with mpmath.workdps(digits):
            return np.array([mpmath.mpf(tuple(map(int, x.mid().man_exp()))) for x in numbers])

    def identity(self, *, digits: int | None = None) -> NDArray[Any]:
        """The crossing vector of the unit operator: floats, or `mpmath` numbers of these digits."""
        with working(self._settings.bits + _GUARD_BITS):
            return self._array(self._vectors.identity(), digits)

    def vectors(
        self, irrep: RowsLike, delta: RowsLike, *, digits: int | None = None
    ) -> NDArray[Any]:
        """`V(Δ)`, indexed `[equation, p, q]` and symmetric in the couplings `p` and `q`.

        A list or an array for `delta` adds a first axis. `digits` is as for `identity`.
        """
        import numpy as np

        exchanged, listed, arrays = read_irrep(irrep), read_list(delta, "delta"), []
        for point in listed or [read_number(delta, "delta")]:
            check_exchanged(self._vectors.correlator, exchanged, point)
            with working(self._settings.bits + _GUARD_BITS):
                whole = self._vectors.at(exchanged, point)
                if (matrix := whole.at_start()) is None or matrix.size < whole.size:
                    raise SingularError(f"the blocks of {Primary(exchanged, point)} have a pole")
                numbers = [x[0] for row in matrix.entries for vector in row for x in vector]
                array = self._array(numbers, digits).reshape(matrix.size, matrix.size, -1)
            arrays.append(array.transpose(2, 0, 1))
        if len({x.shape for x in arrays}) > 1:
            raise InputError("one delta has more couplings than the others; ask for it alone")
        return np.stack(arrays) if listed else arrays[0]

    def _point(self, operator: Primary, direction: Sequence[fmpq] = ()) -> CrossingMatrix:
        matrix = self._vectors.at(*operator)
        along = matrix.in_basis([list(map(arb, direction))]) if direction else matrix
        if (value := along.at_start()) is None:
            which = (
                "this direction does not cancel"
                if along.size < matrix.size
                else "no coupling cancels"
            )
            raise SingularError(f"the blocks of {operator} have a pole, which {which}")
        return value

    def _matrices(self) -> Iterator[CrossingMatrix]:
        yield from map(self._point, self._spectrum.isolated)
        starts = self._spectrum.starts
        for irrep, start in work.progress(starts.items(), len(starts), "writing, irreps"):
            matrix = self._vectors.starting_at(irrep, start)
            if above := [start + x for x in matrix.poles if x > 0]:
                raise SingularError(
                    f"the blocks of {Primary(irrep, max(above))} have a pole, so they are not "
                    "positive from the unitarity bound up; give that irrep a gap above it"
                )
            yield matrix.conditioned()

    def _program(self) -> Program:
        identity, spectrum = self._vectors.identity(), self._spectrum
        if spectrum.target is None:
            return Program([arb(0)] * len(identity), identity, self._matrices)
        target = [x[0] for x in self._point(spectrum.target, spectrum.direction).entries[0][0]]
        if all(x.mid() == 0 for x in target):
            raise InputError(f"{spectrum.target} drops out of these equations; take more of them")
        return Program(identity, target, self._matrices)

    def save(self, path: str | Path) -> Path:
        """Write the program for SDPB 3 if the name ends in `.json`, and for SDPB 1 if in `.xml`."""
        sdpb.check_path(path := Path(path))
        with working(self._settings.bits + _GUARD_BITS):
            sdpb.write(path, self._program(), self._settings.digits)
        return path

    def _solving(self, path: Path) -> Iterator[Item]:
        target, direction = self._spectrum.target, self._spectrum.direction
        commands, answer = sdpb.instructions(path, self._settings.bits, optimum=bool(target))
        yield Section("To solve it, run", [Tabular([[x] for x in commands])])
        if target is None:
            rows = [
                ("... dual feasible ...", "this spectrum is excluded"),
                ("... primal feasible ...", "these equations do not exclude it"),
            ]
        else:
            bound = f"-dualObjective bounds c^2 for {target}"
            rows = [("found primal-dual optimal solution", bound)]
            rows += [("", f"whose couplings are c times ({', '.join(map(str, direction))})")]
        rows += [("anything else", "no conclusion; try more --bits")]
        yield Section(f"Then read terminateReason in {answer}", [Tabular(rows)])

    def _document(self) -> Document:
        correlator, spectrum, settings = self._vectors.correlator, self._spectrum, self._settings
        sizes = {"max_derivative": settings.max_derivative, "max_spin": spectrum.max_spin}
        sizes |= {"order": settings.order, "poles": settings.poles or 0, "bits": settings.bits}

        def row(irrep: Irrep, where: str, delta: fmpq | None) -> list[str]:
            count = count_couplings_at(correlator, irrep, delta)
            return [f"({irrep})", f"Delta {where}", counted(count, "coupling")]

        def body() -> Iterator[Item]:
            yield Note(
                f"{counted(len(self.equations), 'equation')} and "
                f"{counted(len(spectrum.starts), 'irrep')}; the blocks have {self.digits} digits"
            )
            rows = [
                row(irrep, f">= {start}", None)
                for irrep, start in spectrum.starts.items()
                if start > irrep.unitarity_bound(settings.d)
            ]
            rows += [row(irrep, f"= {delta}", delta) for irrep, delta in spectrum.isolated]
            if rows:
                yield Section("Gaps and isolated operators", [Tabular(rows)])
            if self.path:
                yield from self._solving(self.path)

        def record() -> dict[str, Any]:
            spectral = {"starts": self.starts, "isolated": [list(x) for x in self.isolated]}
            return {"equations": self.equations, "digits": self.digits} | spectral

        options = {"external": correlator.operators[0].dimension} | correlator.options() | sizes
        parameters = replace(settings.parameters, delta12=None, delta34=None)
        texts = {name: str(x) for name, x in options.items()}
        return Document("Problem", parameters, body, record, texts, exact=False)


def _table_settings(
    correlator: Correlator, degree: int, order: NumberLike, poles: NumberLike, bits: NumberLike
) -> TableSettings:
    """Higher derivatives see higher levels and further poles, and cancel more in the solver."""
    if poles is None:
        level = max(8, degree + 1)
        poles = level if order is None else min(level, read_count(order, "the order"))
    if order is None:
        order = max(2 * degree + 14, 2 * read_count(poles, "poles"), 12 * correlator.spins[0])
    bits = 64 * (4 + degree // 3) if bits is None else read_count(bits, "bits", least=128)
    return TableSettings.read(exchanging(correlator), degree, order, bits, poles=poles)


def problem(
    spins: RowsLike,
    max_derivative: int,
    *,
    d: NumberLike,
    max_spin: int,
    external: NumberLike = None,
    conserved: RowsLike | None = None,
    gap: OperatorsLike = None,
    isolated: OperatorsLike = None,
    maximize: OperatorsLike = None,
    direction: RowsLike | None = None,
    order: int | None = None,
    poles: int | None = None,
    bits: int | None = None,
    out: str | Path | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
) -> Problem:
    """The bootstrap of four identical operators, with every irrep whose first row fits `max_spin`.

    `gap`, `isolated` and `maximize` name operators as `"2,1:4"`, a list of those, or `{(2, 1): 4}`.
    The program is dual feasible if that spectrum is excluded. With `maximize`, its optimum is
    minus the largest `c²` for which that operator can have the couplings `c * direction`.

    >>> ising = problem((0, 0, 0, 0), 3, d=3, max_spin=4, external="0.518", gap="0:1.41")
    >>> ising.starts, ising.vectors(2, 3).shape
    ({'0': '141/100', '2': '3', '4': '5'}, (3, 1, 1))
    """
    correlator = read_identical(spins, d=d, external=external, conserved=conserved)
    spin, dimension = correlator.spins[0], correlator.operators[0].dimension
    if correlator.d is None:
        raise InputError("a problem needs a number for d")
    if dimension is None:
        hint = ", or --conserved all" * bool(spin)
        raise InputError(f"a problem needs the operators' dimension: give --external{hint}")
    if dimension < (bound := Irrep(spin).unitarity_bound(correlator.d)):
        raise InputError(
            f"external puts the operators at {quoted(dimension)}, below their unitarity "
            f"bound {bound}"
        )
    degree = bounds.check("derivative", read_count(max_derivative, "the maximal derivative"))
    highest = bounds.check("irrep", read_count(max_spin, "the maximal spin"))
    settings = _table_settings(correlator, degree, order, poles, bits)
    jobs = read_count(jobs, "jobs", least=1)
    if out is not None:
        sdpb.check_path(Path(out))
    assumed = {"gap": gap, "isolated": isolated, "maximize": maximize}
    spectrum = Spectrum.read(correlator, highest, direction=direction, **assumed)
    # Each index of the operators can act like one more derivative. The factor is a rule of thumb,
    # from the bounds in docs/bootstrap.md. Scalars need fewer spins.
    enough = 2 * max(1, spin) * (degree + 4 * spin)
    if highest < (enough if spin else degree):
        message = f"a bound may be too strong with spins only up to {highest}; try {enough}"
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    table, digits = cached_table(settings, [*spectrum.starts], jobs, executor)
    equations = functionals(correlator, degree)
    if len(equations) < 2 or not any(x.identity for x in equations):
        raise InputError(f"max-derivative {degree} gives too few equations for a program")
    if digits < _FEW_DIGITS:
        message = f"the blocks have only {digits} digits; raise order and poles"
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    # At the bound, the equation of motion relates the crossing equations of the operators that it
    # allows. Truncated blocks miss those relations, and the solver can exclude on that error alone.
    elif not correlator.conserved and dimension - bound < fmpq(10) ** (2 - digits):
        cure = "give --conserved all" if spin else "move away from it"
        message = (
            f"an exclusion may be false: external is too close to its unitarity bound {bound} for "
            f"blocks of {digits} digits; {cure}"
        )
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    found = Problem(
        CrossingVectors(correlator, equations, settings, table, digits), spectrum, settings
    )
    return found if out is None else replace(found, path=found.save(out))
