import os
import shutil

import pytest

from hvrp_client.services.server import server_binary
from tests.cluster.harness import Cluster


def needed(program):
    """CI installs everything, so there a missing program is a failure."""
    if path := shutil.which(program):
        return path
    (pytest.fail if os.environ.get("HVRP_TEST_EVERYTHING") else pytest.skip)(f"needs {program}")


@pytest.fixture
def machine(tmp_path):
    """No server is running yet."""
    (folder := tmp_path / "a folder").mkdir()
    with Cluster(folder, server_binary(), forking=True) as cluster:
        yield cluster
        for process in cluster.processes:  # Shown if the test failed.
            print(f"--- {process.args}\n{process.log.read_text()[-3000:]}")


on_both_servers = pytest.mark.parametrize("cluster", ["embedded", "redis-server"], indirect=True)
"""For tests of what a server does itself: scripts, persistence, refusals and passwords."""


@pytest.fixture
def cluster(machine, request):
    if (server := getattr(request, "param", "embedded")) != "embedded":
        machine.binary = needed(server)
    machine.start_server()
    return machine
