"""Workers: they run this very code with the sender's options, and their failures are one line.

Every cluster here is started by its test, on 127.0.0.1.
"""

import contextlib
import json
import multiprocessing
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest
from helpers import ROOT

import casimir_cas
from casimir_cas.support import bounds, source, work

linux = pytest.mark.skipif(sys.platform != "linux", reason="uses forkserver or signals")
CHECK_IRREP = partial(bounds.check, "irrep")
TABLE = "table 0,0,0,0 --d 3 --irrep 0..2 --max-derivative 1 --order 6 --bits 64"


@pytest.mark.parametrize("method", ["threads", "spawn", pytest.param("forkserver", marks=linux)])
def test_workers_follow_allow_large_both_ways(method):
    with (
        ThreadPoolExecutor(1)
        if method == "threads"
        else ProcessPoolExecutor(1, multiprocessing.get_context(method))
    ) as pool:
        with casimir_cas.allow_large():
            assert list(work.completed(CHECK_IRREP, [2002], executor=pool)) == [(2002, 2002)]
        with pytest.raises(casimir_cas.TooLargeError):
            list(work.completed(CHECK_IRREP, [2002], executor=pool))


@linux
@pytest.mark.slow
def test_a_large_table_is_the_same_under_forkserver(tmp_path):
    line = "table 0,0,0,0 --d 3 --irrep 2002 2004 --max-derivative 1 --order 6 --allow-large"
    program = (
        "import multiprocessing, sys, casimir_cas.cli\n"
        "multiprocessing.set_start_method('forkserver')\n"
        "sys.exit(casimir_cas.cli.main(sys.argv[1:]))"
    )
    for jobs in "21":
        words = [*line.split(), "--jobs", jobs, "-o", tmp_path / jobs]
        subprocess.run([sys.executable, "-c", program, *words], cwd=ROOT, check=True)
    assert (tmp_path / "2").read_bytes() == (tmp_path / "1").read_bytes()


def test_any_executor_with_other_code_is_refused(monkeypatch):
    with ProcessPoolExecutor(1) as pool:
        assert list(work.completed(abs, [-1], executor=pool)) == [(-1, 1)]
        monkeypatch.setattr(source, "fingerprint", lambda: "edited since")
        with pytest.raises(casimir_cas.CasimirError, match="a worker has other code"):
            list(work.completed(abs, [-1], executor=pool))


def test_the_shares_are_the_workers_that_are_there(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    assert [work.shares(jobs, None) for jobs in (1, 3, 1000)] == [1, 3, 8]
    with ProcessPoolExecutor(3) as pool, ThreadPoolExecutor(7) as threads:
        assert [work.shares(jobs, pool) for jobs in (1, 50)] == [3, 3]
        assert work.shares(2, threads) == 2


def test_local_workers_draw_on_one_memory(monkeypatch):
    monkeypatch.setattr(bounds, "available_memory", lambda: 10**9)
    work.check_shared_cost("it", None, 2, 0, each=4e8, here=1e8)
    with pytest.raises(casimir_cas.TooLargeError, match=r"1\.3 GB of memory"):
        work.check_shared_cost("it", None, 3, 0, each=4e8, here=1e8)


# Each process of a cluster sees the package in its folder, and otherwise none at all.
NODE = """
import asyncio, importlib.machinery, os, sys, distributed
class OnlyHere:
    @staticmethod
    def find_spec(name, path, target=None):
        if name != "casimir_cas":
            return None
        if not os.path.isdir(name):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        return importlib.machinery.PathFinder.find_spec(name, [os.getcwd()])
sys.meta_path.insert(0, OnlyHere)
async def main(address=None, memory_limit=0):
    local = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    if address:
        node = distributed.Worker(address, nthreads=2, memory_limit=int(memory_limit), **local)
    else:
        node = distributed.Scheduler(port=0, **local)
    async with node:
        print(node.address, flush=True)
        await node.finished()
asyncio.run(main(*sys.argv[1:]))
"""


@pytest.fixture
def start(tmp_path):
    """Starts a scheduler, or with its address a worker; gives the process and its address."""
    pytest.importorskip("distributed")
    with contextlib.ExitStack() as stack:

        def node(folder, *words):
            command = [sys.executable, "-c", NODE, *map(str, words)]
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, **pipes))
            stack.callback(process.kill)
            return process, process.stdout.readline().strip()

        yield node


def command(tmp_path, line, address):
    words = [*line.split(), "--scheduler", address, "-o", tmp_path / "out.json"]
    return subprocess.Popen(
        [sys.executable, "-m", "casimir_cas", *words],
        cwd=ROOT,
        env=os.environ | {"CASIMIR_CACHE_DIR": str(tmp_path / "cache")},
        stderr=subprocess.PIPE,
        text=True,
    )


def outcome(process):
    """The exit status, and the lines on standard error other than those of progress."""
    with process:
        try:
            lines = process.communicate(timeout=120)[1].splitlines()
        finally:
            process.kill()
    return process.returncode, [x for x in lines if not x.endswith("so far)")]


def copy_of_package(folder):
    ignored = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(ROOT / "casimir_cas", folder / "casimir_cas", ignore=ignored)


def edited(folder):
    with (copy_of_package(folder) / "tables/build.py").open("a") as file:
        file.write("# one more line\n")


def from_before_the_check(folder):
    (copy_of_package(folder) / "support/cluster.py").unlink()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("install", "cause"),
    [
        (edited, "has other code"),
        (from_before_the_check, "has other code"),
        (lambda _: None, "does not have casimir-cas"),
    ],
)
@pytest.mark.parametrize("late", [False, True])
def test_a_worker_without_this_code_is_refused(start, tmp_path, install, cause, late):
    install(tmp_path)
    _, address = start(tmp_path)
    if late:
        process = command(tmp_path, TABLE, address)
        assert any("no workers; waiting" in line for line in process.stderr)
    _, worker = start(tmp_path, address)
    status, (line,) = outcome(process if late else command(tmp_path, TABLE, address))
    assert status == 1 and f"{'a worker' if late else worker} {cause}" in line
    assert not (tmp_path / "cache").exists() and not (tmp_path / "out.json").exists()


@pytest.mark.slow
def test_the_scheduler_needs_no_package_and_a_worker_only_an_equal_copy(start, tmp_path):
    copy_of_package(tmp_path / "worker")
    _, address = start(tmp_path)
    start(tmp_path / "worker", address)
    assert outcome(command(tmp_path, TABLE, address))[0] == 0
    here = casimir_cas.table("0,0,0,0", 1, d=3, irrep="0..2", order=6, bits=64)
    written = (tmp_path / "out.json", here.save(tmp_path / "here.json"))
    assert json.loads(written[0].read_text()) == json.loads(written[1].read_text())


@pytest.mark.slow
def test_a_scheduler_that_dies_gets_one_line(start, tmp_path):
    scheduler, address = start(tmp_path)
    process = command(tmp_path, TABLE, address)
    assert any("no workers; waiting" in line for line in process.stderr)
    scheduler.kill()
    status, lines = outcome(process)
    assert status == 1 and len(lines) == 1, "\n".join(lines)
    assert "connection to the Dask scheduler was lost" in lines[0]


@pytest.mark.slow
def test_a_scheduler_that_dies_between_results_is_our_error(start, tmp_path):
    import distributed

    scheduler, address = start(tmp_path)
    start(ROOT, address)
    with distributed.Client(address, timeout=3, set_as_default=False) as client:
        results = work.completed(time.sleep, [0, 1000], executor=client)
        assert next(results) == (0, None)
        scheduler.kill()
        for rest in (results, work.completed(abs, [1], executor=client)):
            with pytest.raises(casimir_cas.CasimirError, match="scheduler was lost"):
                next(rest)


@pytest.mark.slow
def test_a_clusters_size_and_memory_decide(start, tmp_path, monkeypatch):
    import distributed

    _, address = start(tmp_path)
    with distributed.Client(address, set_as_default=False) as client:
        assert work.shares(5, client) == 5
        (_, rich), _ = start(ROOT, address, 9 * 10**8), start(ROOT, address, 6 * 10**8)
        only_rich = client.get_executor(workers=[rich])
        assert [work.shares(1, x) for x in (client, client.get_executor(), only_rich)] == [2, 2, 1]
        with casimir_cas.allow_large():
            assert list(work.completed(CHECK_IRREP, [2002], executor=client)) == [(2002, 2002)]
        # The system calls of the workers are their own.
        monkeypatch.setattr(os, "sysconf", lambda name: 10**4)
        work.check_shared_cost("it", client, 2, 0, each=5e8, here=9e7)
        work.check_shared_cost("it", only_rich, 1, 0, each=7e8, here=9e7)
        with pytest.raises(casimir_cas.TooLargeError, match=r"each worker's.* 0\.6 GB available"):
            work.check_shared_cost("it", client, 2, 0, each=7e8, here=0)
        with pytest.raises(casimir_cas.TooLargeError, match=r"^it needs.* 0\.1 GB available"):
            work.check_shared_cost("it", client, 2, 0, each=0, here=2e8)


@pytest.mark.slow
def test_a_table_is_cut_and_refused_by_its_cluster(start, tmp_path, monkeypatch):
    import distributed

    _, address = start(tmp_path)
    start(ROOT, address, 10**9), start(ROOT, address, 10**9)
    counts, real = [], work.completed
    monkeypatch.setattr(work, "completed", lambda *x: counts.append(len(x[1])) or real(*x))
    monkeypatch.setenv("CASIMIR_CACHE_DIR", str(tmp_path / "cache"))
    with distributed.Client(address, set_as_default=False) as client:
        casimir_cas.table("0,0,0,0", 1, d=3, irrep="0..3", order=6, executor=client)
        assert counts[0] == 2
        with pytest.raises(casimir_cas.TooLargeError, match="each worker's share of the table"):
            casimir_cas.table("0,0,0,0", 120, d=3, irrep=0, order=10, executor=client)
