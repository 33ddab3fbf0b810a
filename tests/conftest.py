import os
import subprocess
import tempfile

import pytest
from helpers import need
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Keep the tests out of the user's cache. Parallel workers share the one made here.

    No blocks outlast their table, or a test that makes one twice would compare it with itself.
    """
    os.environ["CASIMIR_CACHE_MB"] = "0"
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory(prefix="casimir-tests-")
        config.add_cleanup(folder.cleanup)
        os.environ["CASIMIR_CACHE_DIR"] = folder.name


@pytest.fixture
def overfull(tmp_path):
    """Compiles a document, and gives the lines of the log that report an overfull box."""
    need("pdflatex")

    def run(source):
        (tmp_path / "out.tex").write_text(source, "ascii")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
        done = subprocess.run([*command, "out.tex"], cwd=tmp_path, capture_output=True, timeout=300)
        log = (tmp_path / "out.log").read_text("latin-1")
        assert done.returncode == 0 and "Output written" in log, log[-2000:]
        return [line for line in log.splitlines() if line.startswith("Overfull")]

    return run
