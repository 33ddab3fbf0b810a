"""Keeping the command responsive: it stops when told to, and is never silent for long.

One FLINT call can take minutes, and Python runs no signal handler and no thread meanwhile. So the
command forks. The child does the work, and keeps telling the parent which step it is on. The parent
prints that step when the child has been silent, and kills a child that is too busy to stop itself.
Windows cannot fork, so there both must wait for the end of the FLINT call.
"""

from __future__ import annotations

import logging
import os
import select
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import FrameType
from typing import NoReturn

from casimir_cas.support import files, work
from casimir_cas.support.bounds import duration

_INTERRUPTED = 130

_SILENT_SECONDS = 3.5
_GRACE_SECONDS = 0.7
_TICK_SECONDS = 0.25

# What the code in each folder is doing. The others, such as `algebra`, serve all of these.
_STAGES = {
    "embedding": "working in embedding space",
    "cylinder": "building harmonics and equations on the cylinder",
    "pairs": "building the matrices of a pair",
    "recurrence": "working on the recurrence",
    "limits": "taking the limit",
    "methods": "computing the levels",
    "numerics": "summing the series",
    "tables": "building the table",
    "emit": "writing the result",
}


def _step(frame: FrameType | None) -> str:
    """The innermost loop that reports its progress, or else the stage that the code is in."""
    if innermost := work.loops[-1:]:
        return str(innermost[0])
    while frame is not None:
        folder = frame.f_globals.get("__name__", "").removeprefix("casimir_cas.").partition(".")[0]
        if folder in _STAGES:
            return _STAGES[folder]
        frame = frame.f_back
    return "working"


def _report_steps(tell: Callable[[str], object]) -> None:
    """Call `tell` with the current step at every tick, and with "" when a message is logged."""
    main = threading.get_ident()

    def sample() -> None:
        while True:
            time.sleep(_TICK_SECONDS)
            tell(_step(sys._current_frames().get(main)))

    def logged(_: logging.LogRecord) -> bool:
        tell("")
        return True

    work.log.addFilter(logged)
    threading.Thread(target=sample, daemon=True).start()


def _say(message: str) -> None:
    with suppress(OSError):
        os.write(2, f"casimir: {message}\n".encode())


def _reader_is_behind() -> bool:
    """Whether standard output is full, as under a pager. The command is then not at work."""
    try:
        return not select.select([], [1], [], 0)[1]
    except OSError:
        return False


class _Heartbeat:
    """Prints the current step whenever nothing has been printed for a few seconds."""

    def __init__(self) -> None:
        self.step = "working"
        self._start = self._spoke = time.monotonic()

    def hear(self, step: str) -> None:
        now = time.monotonic()
        if not step or _reader_is_behind():
            self._spoke = now
            return
        self.step = step
        if now - self._spoke > _SILENT_SECONDS:
            _say(f"{step} ({duration(now - self._start)} so far)")
            self._spoke = now


def _on_stop(handler: Callable[[int, FrameType | None], object]) -> None:
    """Handle Ctrl-C, and SIGTERM, with which schedulers stop jobs. A shell may have muted one."""
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, handler)


def _stop(*_: object, say: bool = False) -> NoReturn:
    """Clean up and exit. This raises nothing, since FLINT drops an exception when it has one."""
    try:
        files.remove_unfinished()
        if multiprocessing := sys.modules.get("multiprocessing"):
            for worker in multiprocessing.active_children():
                worker.kill()
                worker.join(_TICK_SECONDS)
        if say:
            _say("interrupted")
    finally:
        os._exit(_INTERRUPTED)


def _watch(child: int, steps: int, stops: list[float]) -> int:
    """Wait until the child and its workers have closed the pipe `steps`; give the exit status."""
    heartbeat = _Heartbeat()
    while True:
        if select.select([steps], [], [], _TICK_SECONDS / 2)[0]:
            if not (data := os.read(steps, 1 << 16)):
                break
            for step in data.decode(errors="replace").splitlines():
                heartbeat.hear(step)
        if not stops:
            heartbeat.hear(heartbeat.step)
        elif time.monotonic() < stops[0] + _GRACE_SECONDS:
            os.kill(child, signal.SIGTERM)
        else:
            os.kill(child, signal.SIGKILL)
            break
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status == _INTERRUPTED or (stops and status):
        _say("interrupted")
        return _INTERRUPTED
    if status < 0:
        cause = ", probably for lack of memory" * (-status in (signal.SIGKILL, signal.SIGABRT))
        _say(f"error: the work ended on signal {-status}{cause}")
        return 1
    return status


def supervise() -> None:
    """Return in the process that is to do the work. The other one exits when that one has."""
    # Without this, spawned workers that were killed are followed by a warning about their locks.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    stops: list[float] = []
    _on_stop(lambda *_: stops.append(time.monotonic()))
    (steps_in, steps_out), (lifeline_in, lifeline_out) = os.pipe(), os.pipe()
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        child = os.fork()
    except (AttributeError, OSError):
        # Windows, or no process to spare.
        _on_stop(partial(_stop, say=True))
        return _report_steps(_Heartbeat().hear)
    if child:
        os.close(steps_out)
        os._exit(_watch(child, steps_in, stops))
    os.close(steps_in)
    _on_stop(_stop)
    work.end_when_closed(lifeline_in)
    os.close(lifeline_out)

    def tell(step: str) -> None:
        try:
            os.write(steps_out, f"{step}\n".encode())
        except BrokenPipeError:
            # The parent was killed.
            _stop()

    _report_steps(tell)
