import os
import tempfile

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
    """Keep the tests out of the user's cache. Parallel workers share the one made here."""
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory(prefix="casimir-tests-")
        config.add_cleanup(folder.cleanup)
        os.environ["CASIMIR_CACHE_DIR"] = folder.name
