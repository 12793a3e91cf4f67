import gc
import logging
import os

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.cluster.fixtures"]

# As in the `hvrp` command. Each saves much processor time.
gc.set_threshold(50_000)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Compile once, before the test processes start."""
    if not hasattr(session.config, "workerinput"):
        from hvrp_client.services.cores import usable_cores
        from hvrp_worker.runs.ahead import compile_forms

        compile_forms(usable_cores())


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(autouse=True)
def apart_from_any_real_cluster(tmp_path, monkeypatch):
    monkeypatch.setenv("HVRP_STATE_DIR", str(tmp_path / "state"))
    for name in ("BROKER_URL", "FLOWER_PASSWORD", "LEASE_SECONDS", "NOTIFY_URL", "USER"):
        monkeypatch.delenv(f"HVRP_{name}", raising=False)
    # A command that ran in this process has lowered it, and would show notices to later tests.
    logging.getLogger("hvrp_client").setLevel(logging.NOTSET)
