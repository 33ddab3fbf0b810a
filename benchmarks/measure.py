"""Timing a command in a fresh process, with an empty cache."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass

CASIMIR = (sys.executable, "-m", "casimir_cas")


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str


def run(command: Sequence[str], cache: str | None = None) -> Run:
    """Wall time, the peak resident memory of the largest process, and standard output."""
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile("w+") as output:
        environment = os.environ | {"CASIMIR_CACHE_DIR": cache or scratch, "OMP_NUM_THREADS": "1"}
        # An installed package has its bytecode, as its dependencies do.
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        start = time.perf_counter()
        process = subprocess.Popen(command, env=environment, stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        unit = 1e6 if sys.platform == "darwin" else 1e6 / 1024
        return Run(seconds, usage.ru_maxrss / unit, output.read())


def median(runs: Sequence[Run]) -> Run:
    seconds = statistics.median(x.seconds for x in runs)
    return Run(seconds, max(x.megabytes for x in runs), runs[0].output)


def side_by_side(commands: Sequence[Sequence[str]], repeats: int) -> list[Run]:
    """Medians, with the commands taking turns so that drift in the machine hits them alike."""
    rounds = [[run(command) for command in commands] for _ in range(repeats)]
    return [median(runs) for runs in zip(*rounds, strict=True)]
