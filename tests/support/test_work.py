"""Long work: stopping it, its progress, its workers, and the limits on its cost."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import process as process_pool
from itertools import accumulate

import pytest
from helpers import ROOT, run_command

import casimir_cas
from casimir_cas.algebra import denominators
from casimir_cas.algebra.rational import field
from casimir_cas.support import bounds, files, work

linux = pytest.mark.skipif(sys.platform != "linux", reason="uses /proc, rlimits or signals")
SCALAR = "0,0,0,0 --d 3 --delta 3 --irrep 0"

# The real command, with `main` replaced. Factoring this number is one FLINT call that never ends.
PROGRAM = """
import os, signal, sys, time, pathlib, flint
signal.signal(signal.SIGINT, signal.default_int_handler)  # even if the tests run in the background
from casimir_cas import cli
from casimir_cas.cli import supervisor
from casimir_cas.support import files, work
def stuck(_=None):
    os.write(1, b"%d\\n" % os.getpid())
    (flint.fmpz(2**521 - 1) * (2**607 - 1)).factor()
def main():
    {}
cli.main = main
cli.program()
"""


@contextlib.contextmanager
def started(body):
    command = [sys.executable, "-c", PROGRAM.format(body)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=ROOT, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def python(*words, cwd=ROOT, **options):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | options.pop("env", {})
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 170} | options
    return subprocess.run([sys.executable, *map(str, words)], cwd=cwd, env=environment, **options)


@linux
@pytest.mark.parametrize(
    ("body", "busy"), [("stuck()", 1), ("list(work.completed(stuck, [1, 2], jobs=2))", 2)]
)
@pytest.mark.parametrize(
    ("send", "number"),
    [("kill", "SIGTERM"), ("killpg", "SIGINT"), ("kill", "SIGKILL")],
)
def test_a_signal_ends_every_process_even_inside_flint(body, busy, send, number):
    with started(body) as process:
        assert all(int(process.stdout.readline()) for _ in range(busy))
        getattr(os, send)(process.pid, getattr(signal, number))
        # The pipes close only when the last process that holds them has ended.
        _, err = process.communicate(timeout=20)
        if number != "SIGKILL":
            assert (process.returncode, err.splitlines()[-1]) == (130, "casimir: interrupted")
        assert "Traceback" not in err


@linux
def test_a_signal_while_writing_leaves_only_the_old_file(tmp_path):
    (path := tmp_path / "kept").write_text("old")
    body = "os.replace = lambda *_: (print(flush=True), time.sleep(60)); "
    with started(body + f"files.write_atomically(pathlib.Path({str(path)!r}), 'new')") as process:
        process.stdout.readline()
        assert len(list(tmp_path.iterdir())) == 2
        process.terminate()
        assert process.wait(20) == 130
    assert [(x.name, x.read_text()) for x in tmp_path.iterdir()] == [("kept", "old")]


@linux
def test_the_step_is_named_while_flint_holds_the_interpreter():
    body = "for _ in work.progress([1], 1, 'factoring, numbers'): time.sleep(1), stuck()"
    with started(body) as process:
        assert process.stderr.readline().startswith("casimir: factoring, numbers: 0 of 1 (")


@linux
@pytest.mark.slow
def test_without_fork_the_command_still_reports_and_stops():
    program = "import os; del os.fork" + PROGRAM.format("time.sleep(60)")
    with subprocess.Popen([sys.executable, "-c", program], cwd=ROOT, stderr=subprocess.PIPE) as run:
        first = run.stderr.readline()
        run.terminate()
        assert first.startswith(b"casimir: working (")
        assert (run.wait(20), run.stderr.read()) == (130, b"casimir: interrupted\n")


@linux
@pytest.mark.slow
def test_nothing_is_reported_over_a_pager():
    """Nor just after it catches up: the wait for a reader does not count as silence."""
    with started("print('x' * 10**6, flush=True); time.sleep(1)") as process:
        time.sleep(5)
        assert process.communicate(timeout=20) == ("x" * 10**6 + "\n", "")


@linux
def test_an_abort_gets_one_line():
    with started("os.kill(os.getpid(), 9)") as process:
        _, err = process.communicate(timeout=20)
    assert (process.returncode, err.count("\n"), "memory" in err) == (1, 1, True)


@linux
@pytest.mark.parametrize("degree", [3, 20])
def test_cancelling_never_drops_an_interrupt(degree):
    x, y, z = field("x", "y", "z").gens("x", "y", "z")
    above, below = (x + 2 * y + z + 3) ** degree, 1 / (x + y + 1)
    assert (len(above.numerator) < denominators._LONG) == (degree == 3)
    before = [signal.getsignal(x) for x in (signal.SIGVTALRM, signal.SIGINT)]
    signal.signal(signal.SIGVTALRM, lambda *_: signal.raise_signal(signal.SIGINT))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        for _ in range(20):
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_VIRTUAL, 0.002)
                end = time.process_time() + 2
                while time.process_time() < end:
                    above * below
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        for number, handler in zip((signal.SIGVTALRM, signal.SIGINT), before, strict=True):
            signal.signal(number, handler)


@pytest.mark.parametrize("power", [0, 1, 2, 3])
def test_the_time_left_follows_the_growth_of_the_cost(power):
    elapsed = [0, *accumulate(k**power for k in range(1, 301))]
    assert work.seconds_left(elapsed[:61], 300) == pytest.approx(
        elapsed[300] - elapsed[60], rel=0.1
    )
    assert work.seconds_left(elapsed[:2], 300) is None


def test_workers_are_killed_when_the_work_is_given_up():
    import multiprocessing

    before = set(multiprocessing.active_children())
    results = work.completed(time.sleep, [0, 1000, 1000, 1000, 1000, 1000], jobs=2)
    assert next(results) == (0, None)
    results.close()
    assert set(multiprocessing.active_children()) <= before


@pytest.mark.parametrize("method", ["spawn", pytest.param("forkserver", marks=linux)])
def test_a_script_without_a_main_guard_is_told_so(tmp_path, method):
    (script := tmp_path / "script.py").write_text(
        f"import multiprocessing\nmultiprocessing.set_start_method({method!r}, force=True)\n"
        "import casimir_cas\ncasimir_cas.table('0,0,0,0', 1, d=3, irrep='0..1', order=2, jobs=2)\n"
    )
    err = python(script, text=True).stderr
    assert '`if __name__ == "__main__":`' in err.splitlines()[-1]
    assert err.count("Traceback") == 1


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os, "cpu_count", lambda: 64)
        patch.setattr(sys, "platform", "win32")
        workers = work.count_workers(64, 100)
    assert workers == process_pool._MAX_WINDOWS_WORKERS


@pytest.mark.slow
def test_a_dask_client_serves_as_executor_and_a_killed_worker_is_our_error():
    distributed = pytest.importorskip("distributed")
    how = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(**how, scheduler_kwargs={"allowed_failures": 0}) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert dict(work.completed(abs, [-1, -2], executor=client)) == {-1: 1, -2: 2}
        with pytest.raises(casimir_cas.CasimirError, match="worker process died"):
            list(work.completed(os._exit, [1], executor=client))


@pytest.mark.parametrize(
    "line",
    [
        "series 0,0,0,0 --irrep 2000 --order 2",
        "derivatives 2,1,2,1 --d 3 --delta 11/2 --irrep 2 --max-derivative 200",
        "block 2,0,2,0 --d 3 --delta 11/2 --irrep 2 --z 1/2 --zb 1/2 --digits 1400",
    ],
)
def test_work_of_hours_is_refused_with_its_cost(capsys, line):
    status, out, err = run_command(capsys, line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert ("takes about" in err or "GB of memory" in err) and "--allow-large" in err


@linux
def test_the_memory_limit_of_the_process_counts(tmp_path):
    def limit():
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (450_000_000, 450_000_000))

    line = "table 0,0,0,0 --d 3 --irrep 0 --max-derivative 60 --order 10 --bits 64 -o"
    done = python("-m", "casimir_cas", *line.split(), tmp_path / "a", preexec_fn=limit, text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "GB available" in done.stderr


@linux
@pytest.mark.parametrize(
    ("line", "folder", "limit", "used"),
    [
        ("0::/jobs/7", "jobs", "memory.max", "anon"),
        ("4:memory:/jobs/7", "memory/jobs", "memory.limit_in_bytes", "total_rss"),
    ],
)
def test_the_memory_limit_of_a_control_group_counts(tmp_path, line, folder, limit, used):
    texts = {
        "proc/self/status": "Name:\tpython\nVmSize:\t 10 kB\n",
        "proc/meminfo": "MemTotal: 9000 kB\nMemAvailable: 8000 kB\n",
        "proc/self/cgroup": f"1:cpu:/\n{line}\n",
        f"sys/fs/cgroup/{folder}/7/{limit}": "max\n",
    }
    for name, text in texts.items():
        files.write_atomically(tmp_path / name, text)
    assert bounds.available_memory(tmp_path) == 8000 * 1024
    (tmp_path / "sys/fs/cgroup" / folder / limit).write_text("5000\n")
    (tmp_path / "sys/fs/cgroup" / folder / "memory.stat").write_text(f"file 3000\n{used} 1000\n")
    assert bounds.available_memory(tmp_path) == 4000


MEASURE = """
import pathlib, sys
import casimir_cas.api.series, casimir_cas.api.table, casimir_cas.api.values
from casimir_cas import cli
from casimir_cas.support import bounds
def peak():
    return bounds._fields(pathlib.Path("/proc/self/status"))["VmHWM"]
estimates, before = [], peak()
bounds.check_cost = lambda _, seconds=0, memory=0: estimates.append(memory)
assert cli.main(sys.argv[1:]) == 0
print(max(estimates) / (peak() - before))
"""


@linux
@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "table 0,0,0,0 --d 3 --irrep 0 --max-derivative 44 --order 10 --bits 64 -o table.json",
        "table 0,0,0,0 --d 3 --irrep 0..20 --max-derivative 19 --order 60 -o table.json",
        "table 1,0,1,0 --d 3 --irrep 0..4 --max-derivative 15 --order 20 --bits 200 -o table.json",
        f"block {SCALAR} --z 1/2 --zb 2/5 --digits 500",
        f"derivatives {SCALAR} --max-derivative 60",
    ],
)
def test_the_estimate_bounds_the_memory_and_is_not_far_above_it(tmp_path, line):
    done = python("-c", MEASURE, *line.split(), cwd=tmp_path, check=True)
    assert 1 < float(done.stdout.split()[-1]) < 6


def test_an_overwritten_file_keeps_its_mode(tmp_path):
    (path := tmp_path / "private").write_text("old")
    path.chmod(0o600)
    mode = path.stat().st_mode
    files.write_atomically(path, "new")
    assert (path.read_text(), path.stat().st_mode) == ("new", mode)


TABLE = "table 0,0,0,0 --d 3 --irrep 0 --max-derivative 1 --order 2 --bits 20 -o"


@linux
def test_a_table_on_standard_output_is_only_json(tmp_path):
    command = ["-m", "casimir_cas", *TABLE.split(), "/dev/stdout"]
    (piped := tmp_path / "piped").write_bytes(python(*command).stdout)
    assert casimir_cas.load_table(piped).irreps == ("0",)
    (log := tmp_path / "log").write_text("before\n")
    with log.open("a") as stream:
        python(*command, stdout=stream)
    assert log.read_text() == "before\n" + piped.read_text()


def test_a_name_that_the_terminal_cannot_spell_is_no_error(tmp_path):
    how = {"cwd": tmp_path, "env": {"PYTHONIOENCODING": "cp1252", "PYTHONUTF8": "1"}}
    done = python("-m", "casimir_cas", *TABLE.split(), "Δ.json", **how)
    assert (done.returncode, done.stdout.strip()) == (0, b"\\u0394.json")
    assert b"Error" not in done.stderr
    assert (tmp_path / "Δ.json").exists()
