"""The example in configs/, installed by pip for the client and for some workers only."""

import os
import subprocess
import sys

import pytest

from hvrp_client import run_sweep, solve
from hvrp_client.sweep.overview import overview
from hvrp_worker.anneal.registry import installed_method
from tests.cluster.harness import HVRP, wait_for
from tests.examples import HYBRID, ROOT, load

pytestmark = pytest.mark.cluster


def test_a_sweep_waits_for_a_worker_with_the_package_and_survives_its_death(
    cluster, tmp_path, monkeypatch
):
    cluster.worker(lease=2)
    site = tmp_path / "site"
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "--target", site, ROOT / "configs/own-method"], check=True)
    monkeypatch.syspath_prepend(site)
    own = {"method": "reinsert", "options": {"greed": [0.6, 0.9]}, "iterations": 60}
    config = {"name": "trial", "instances": [HYBRID], "seeds": 2, "recombine": False}
    config["grid"] = [own, {"iterations": 500}]
    where = {"out": tmp_path / "out", "broker": cluster.url}
    assert {run.status for run in run_sweep(config, **where, detach=True).runs} == {"missing"}

    cluster.wait_until(lambda status: status.settled == 2)
    assert "No worker has the method reinsert 1.0" in overview(cluster.ledger).sweeps[0].waiting

    def equipped():
        command = [*HVRP, "worker", "--concurrency", 1, "--lease", 2]
        return cluster.spawn(command, PYTHONPATH=f"{ROOT}{os.pathsep}{site}")

    doomed = equipped()
    wait_for(lambda: any(f"-{doomed.pid}@" in name for name in cluster.status().holders))
    cluster.kill(doomed)
    survivor = equipped()
    results = run_sweep(config, **where)
    cluster.assert_counted_once()

    for run, row in zip(results.runs, results.rows(), strict=True):
        given = results.configurations[run.configuration].settings.as_written()
        if given["method"] == "reinsert":
            given["method"] = installed_method("reinsert").function
            assert row["method_version"] == "1.0"
            assert any(f"-{worker.pid}@" in run.worker for worker in (doomed, survivor))
        expected = solve(load(HYBRID), **given, seed=run.seed)
        assert (run.status, run.cost, run.plan) == ("done", expected.cost, expected.plan)
    example = installed_method("reinsert").function
    costs = (solve(load(HYBRID), method=example, iterations=200, seed=s).cost for s in range(4))
    assert any(cost < 177.07 * 1.03 for cost in costs)
