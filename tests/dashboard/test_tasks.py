"""Flower's own list of tasks, and a run while it is under way."""

import re
import signal
from html import unescape
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest

from hvrp_client.services.access import free_port
from tests.cluster.harness import ALTERED, PASSWORD, is_alive, wait_for
from tests.dashboard.site import Site, fetch, own_headers
from tests.examples import HYBRID

pytestmark = pytest.mark.cluster


def task(site, sweep, state, *texts):
    """Waits for one among those that the sweep's page links to."""
    head = site.parts(sweep)["head"]
    link = unescape(re.search(r'href="([^"]+)">Tasks<', head)[1])
    search = f"name:{parse_qs(urlsplit(link).query)['name'][0]} state:{state}"
    query = {"draw": 1, "start": 0, "length": 99, "order[0][column]": 0, "search[value]": search}
    query["columns[0][data]"] = "received"

    def look():
        rows = site.json(f"/tasks/datatable?{urlencode(query)}")["data"]
        assert all(sweep in row["uuid"] for row in rows)
        return [r for r in rows if all(text in f"{r['args']} {r['result']}" for text in texts)]

    return wait_for(look)[0]


def test_each_task_ends_in_the_state_that_is_true(site):
    cluster = site.cluster
    unrun = site.submit(name="<b>unrun</b>", seeds=1, temperature=2.5)
    task(site, unrun, "PENDING", "sweep <b>unrun</b>; instance hybrid-50-0; seed 0", "=2.5")
    cluster.ledger.apply(unrun, "cancel")
    task(site, unrun, "REVOKED", "Never run")

    (worker,) = cluster.start_workers(command=[*ALTERED, "poison"], lease=3)
    flawed = site.submit(seeds=[4, 5], seconds=0.1)
    result = task(site, flawed, "SUCCESS", "seed 4")["result"]
    assert result.startswith("Finished: 1 of 1 runs, best cost")
    task(site, flawed, "FAILURE", "seed 5 is unlucky")
    wait_for(lambda: "<li>ZeroDivisionError: seed 5 is unlucky<" in site.text(f"/sweeps/{flawed}"))

    cancelled = site.submit(seeds=1, seconds=900)
    task(site, cancelled, "STARTED", "Running: 0 of 1 runs, this one at", "best cost")
    cluster.ledger.apply(cancelled, "cancel")
    task(site, cancelled, "REVOKED", "the sweep was stopped")

    terminated = site.submit(seeds=1, seconds=900)
    uuid = task(site, terminated, "STARTED", "best cost")["uuid"]
    assert 'id="task-terminate"' in site.text(f"/task/{uuid}")
    assert site.get(f"/api/task/revoke/{uuid}?terminate=true", method="POST")[0] == 200
    assert task(site, terminated, "REVOKED")["uuid"] == uuid
    wait_for(lambda: "terminated by hand" in "".join(site.status(terminated)["failures"]))

    password = urlsplit(cluster.url).password
    for path in (
        "/broker",
        "/api/workers?refresh=1",
        f"/worker/{cluster.ledger.workers()[0].name}",
    ):
        assert password not in site.text(path)

    lost = site.submit(seeds=1, seconds=900)
    task(site, lost, "STARTED", "best cost")
    cluster.kill(worker)
    task(site, lost, "FAILURE", "Its worker was lost")


def test_a_local_sweep_shows_its_one_long_run_in_a_flower_of_its_own(machine):
    config, port = machine.config(seeds=1, seconds=900), free_port("127.0.0.1")
    site = Site(machine, "sweep", config, "--flower", "--flower-port", port, broker=False)
    (status,) = wait_for(lambda: site.json("/api/sweeps")["sweeps"])
    first = wait_for(lambda: site.parts(status["id"]).get("under-way"))
    assert "seed 0, at " in first
    wait_for(lambda: site.parts(status["id"]).get("under-way", first) != first)
    wait_for(lambda: "Customers" in site.parts(status["id"]).get("plan", ""))
    assert site.json(f"/sweeps/{status['id']}/plans/0.json")["feasible"]
    assert "still running" in site.text(f"/sweeps/{status['id']}/report")
    children = site.process.children(recursive=True)
    site.process.send_signal(signal.SIGINT)
    machine.ended(site.process, status=130)
    assert fetch(f"{site.url}/healthcheck")[0] is None
    wait_for(lambda: not any(map(is_alive, children)))


def test_a_team_shows_its_plans_before_its_first_checkpoint(site):
    site.cluster.start_workers(lease=600)
    slow = {"method": "swap", "instance": HYBRID.with_name("hybrid-200-3.toml")}
    sweep = site.submit(seeds=1, team=2, seconds=100, **slow)
    wait_for(lambda: "Best cost over time" in site.parts(sweep).get("history", ""))
    assert "once a run has ended" in site.parts(sweep)["convergence"]


def test_flower_keeps_its_tasks_through_a_restart_and_rides_out_an_outage(machine):
    machine.start_server()
    site = Site(machine, "flower", "--port", 0)
    wait_for(machine.redis.pubsub_numpat)
    sweep = site.submit(seeds=1)
    uuid = task(site, sweep, "PENDING")["uuid"]
    site.process.send_signal(signal.SIGTERM)
    machine.ended(site.process)
    site = Site(machine, "flower", "--port", 0, FLOWER_READ_ONLY="true")
    assert uuid in site.json("/api/tasks")
    page = site.text(f"/sweeps/{sweep}")
    assert "data-cancel" not in page
    status, text = site.get(f"/sweeps/{sweep}/cancel", headers=own_headers(page), method="POST")
    assert status == 403 and "read-only" in text
    machine.kill(machine.server)
    wait_for(lambda: "cannot be reached" in site.text("/sweeps"))
    wait_for(lambda: site.get("/api/sweeps")[0] != 200)  # An answer is kept for a moment.
    status, text = site.get("/api/sweeps")
    assert status == 503 and "cannot be reached" in text and PASSWORD not in text
    assert "hvrp_broker_up 0" in site.text("/metrics")
    machine.start_server()
    wait_for(lambda: sweep in site.text("/sweeps"))
