"""The driver: from a correlator and a spectrum to the sum rule, and from that to a program."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from flint import arb, fmpq

from casimir_cas.bootstrap import sdpb
from casimir_cas.bootstrap.functionals import functionals
from casimir_cas.bootstrap.program import CrossingMatrix, Program
from casimir_cas.bootstrap.spectrum import Primary, Spectrum, check_exchanged
from casimir_cas.bootstrap.vectors import CrossingVectors
from casimir_cas.inputs.correlator import Correlator
from casimir_cas.support import work
from casimir_cas.support.errors import InputError, SingularError
from casimir_cas.tables import build
from casimir_cas.tables.precision import working
from casimir_cas.tables.record import TableRecord
from casimir_cas.tables.settings import TableSettings

# For what the shift from Δ to x cancels.
_GUARD_BITS = 128


def tabulated(
    settings: TableSettings, spectrum: Spectrum, jobs: int, executor: Executor | None
) -> TableRecord:
    """The blocks of the spectrum's irreps, computed or from the cache."""
    if not (irreps := [*spectrum.starts]):
        return TableRecord(settings, {}, None)
    jobs = work.shares(jobs, executor)
    build.check_cost(settings, irreps, jobs, executor)
    return build.build(settings, irreps, jobs, executor)


@dataclass(frozen=True)
class SumRule:
    """`identity + Σ λᵀ V(Δ) λ = 0`, summed over the operators that the `spectrum` allows.

    Its numbers are made, and must be used, inside `with sum_rule.working():`.
    """

    vectors: CrossingVectors
    spectrum: Spectrum
    settings: TableSettings

    @staticmethod
    def build(
        correlator: Correlator, spectrum: Spectrum, settings: TableSettings, table: TableRecord
    ) -> SumRule:
        """Choose the equations, and apply them to a table that has the spectrum's irreps."""
        equations = functionals(correlator, degree := settings.max_derivative)
        if len(equations) < 2 or not any(x.identity for x in equations):
            raise InputError(f"--max-derivative {degree} gives too few equations for a program")
        return SumRule(CrossingVectors(correlator, equations, degree, table), spectrum, settings)

    def working(self) -> AbstractContextManager[None]:
        return working(self.settings.bits + _GUARD_BITS)

    def at(self, operator: Primary) -> list[list[list[arb]]]:
        """`V(Δ)` on all the couplings of any operator, indexed `[p][q][equation]`."""
        check_exchanged(self.vectors.correlator, *operator)
        whole = self.vectors.at(*operator)
        if (matrix := whole.at_start()) is None or matrix.size < whole.size:
            raise SingularError(f"the blocks of {operator} have a pole")
        return [[[x[0] for x in vector] for vector in row] for row in matrix.entries]

    def _point(self, operator: Primary, direction: Sequence[fmpq] = ()) -> CrossingMatrix:
        """`V(Δ)` along a direction, or else on the couplings that cancel a pole there."""
        matrix = self.vectors.at(*operator)
        along = matrix.in_basis([list(map(arb, direction))]) if direction else matrix
        if (value := along.at_start()) is None:
            which = (
                "this --direction does not cancel"
                if along.size < matrix.size
                else "no coupling cancels"
            )
            raise SingularError(f"the blocks of {operator} have a pole, which {which}")
        return value

    def _matrices(self) -> Iterator[CrossingMatrix]:
        yield from map(self._point, self.spectrum.isolated)
        starts = self.spectrum.starts
        for irrep, start in work.progress(starts.items(), len(starts), "writing, irreps"):
            matrix = self.vectors.starting_at(irrep, start)
            if above := [start + x for x in matrix.poles if x > 0]:
                raise SingularError(
                    f"the blocks of {Primary(irrep, max(above))} have a pole, so they are not "
                    "positive from the unitarity bound up; give that irrep a --gap above it"
                )
            yield matrix.conditioned()

    def program(self) -> Program:
        """A program that is feasible if the spectrum is excluded, or that bounds its target."""
        identity, spectrum = self.vectors.identity(), self.spectrum
        if spectrum.target is None:
            return Program([arb(0)] * len(identity), identity, self._matrices)
        target = [x[0] for x in self._point(spectrum.target, spectrum.direction).entries[0][0]]
        if all(x.mid() == 0 for x in target):
            raise InputError(
                f"--maximize: {spectrum.target} drops out of these equations; take more of them "
                "with --max-derivative"
            )
        return Program(identity, target, self._matrices)

    def write(self, path: Path) -> None:
        """Write the program for SDPB, in the format that the name's ending stands for."""
        sdpb.check_path(path)
        with self.working():
            sdpb.write(path, self.program(), self.settings.digits)
