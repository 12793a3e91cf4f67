"""The routes, without a browser."""

import json
import re
import sys
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from hvrp_client.dashboard.metrics import MOST_SWEEPS
from tests.cli.command import hvrp
from tests.cluster.harness import wait_for
from tests.dashboard.site import fetch, own_headers
from tests.examples import PAPER

pytestmark = pytest.mark.cluster

TINY = {"instance": PAPER, "method": "swap", "iterations": 70}


@pytest.fixture(scope="module")
def collected(plain):
    """The status of a sweep whose folder is written."""
    sweep = plain.submit(name='a "b"\\ <c>', **TINY)
    (worker,) = plain.cluster.start_workers()
    wait_for(lambda: plain.status(sweep)["collected"])
    worker.terminate()
    plain.cluster.ended(worker)
    return plain.status(sweep)


def test_everything_needs_the_login(plain, collected):
    pages = ("", "?have=", "/report", "/plans/0.json", "/files/best.json")
    paths = ["/", "/tasks", "/api/tasks", "/metrics", "/api/sweeps", "/sweeps"]
    for path in paths + [f"/sweeps/{collected['id']}{page}" for page in pages]:
        assert fetch(plain.url + path)[0] == fetch(plain.url + path, "wrong")[0] == 401
        assert plain.get(path)[0] == 200


def test_the_api_says_what_status_says(site, collected):
    site.submit(**TINY)
    printed = lambda: json.loads(hvrp("status", "--json", "--broker", site.cluster.url).stdout)  # noqa: E731
    wait_for(lambda: site.json("/api/sweeps") == printed())
    assert "no workers" in site.json("/api/sweeps")["sweeps"][-1]["waiting"]


def test_metrics_count_runs_and_are_bounded(site, collected):
    def samples():
        families = text_string_to_metric_families(site.text("/metrics"))
        return {one.name: one.samples for one in families}

    def figure(name):
        (found,) = [one for one in samples()[name] if one.labels["sweep"] == collected["id"]]
        assert found.labels["name"] == collected["name"]
        return found.value

    assert (figure("hvrp_runs_done"), figure("hvrp_runs_failed")) == (3, 0)
    assert [figure("hvrp_best_cost")] == list(collected["best_costs"].values())
    assert samples()["hvrp_slots_busy"][0].value == 0
    assert "flower_events" in samples()
    sweeps = [site.submit(**TINY) for _ in range(MOST_SWEEPS + 2)]
    wait_for(lambda: samples()["hvrp_sweeps_running"][0].value == len(sweeps))
    assert len(samples()["hvrp_runs_done"]) == MOST_SWEEPS
    for sweep in sweeps:
        site.cluster.ledger.apply(sweep, "cancel")
        hvrp("remove", sweep, "--force", "--broker", site.cluster.url)


def test_only_the_page_itself_can_cancel(site):
    path = f"/sweeps/{(sweep := site.submit(**TINY))}/cancel"
    own = own_headers(site.text(f"/sweeps/{sweep}"))
    assert site.get(path, headers=own)[0] == 405
    assert fetch(site.url + path, headers=own, method="POST")[0] == 401
    for headers in (
        {},
        {"Cookie": own["Cookie"]},
        own | {"Origin": "http://elsewhere.invalid"},
        own | {"Sec-Fetch-Site": "same-site"},
    ):
        assert site.get(path, headers=headers, method="POST")[0] == 403
    assert list(site.cluster.ledger.running()) == [sweep]
    assert site.get(path, headers=own, method="POST") == (200, '{"cancelled": true}')
    assert site.status(sweep)["state"] == "cancelled"


def test_only_a_sweeps_own_files_are_served(site, collected):
    folder, files = Path(collected["folder"]), f"/sweeps/{collected['id']}/files/"
    (outside := folder.parent / "outside.txt").write_text("private")
    (folder / "link.txt").symlink_to(outside)
    (folder / "above").symlink_to(folder.parent)
    assert site.text(files + "runs.csv") == (folder / "runs.csv").read_bytes().decode()
    for name in (
        *("../outside.txt", "%2e%2e%2foutside.txt", str(outside).replace(" ", "%20")),
        *("link.txt", "above/outside.txt", "data/sweep.json", "instances", "a%00b", "x" * 5000),
    ):
        assert site.get(files + name)[0] == 404, name
    other = site.submit(**TINY)
    site.cluster.redis.hset(site.cluster.ledger.key(other, "meta"), "folder", str(folder))
    assert site.get(f"/sweeps/{other}/files/runs.csv")[0] == 404


def test_a_sweep_whose_folder_is_elsewhere_has_its_report_and_plan(site, collected):
    folder, page = Path(collected["folder"]), f"/sweeps/{collected['id']}"
    written = json.loads((folder / "best.json").read_text())
    moved = folder.rename(folder.with_name("moved"))
    try:
        assert "Verdict" in site.text(f"{page}/report")
        assert site.json(f"{page}/plans/0.json")["rounds"] == written["rounds"]
    finally:
        moved.rename(folder)
    for absent in ("/plans/1.json", "/plans/0.geojson", "/plans/0.exe"):
        assert site.get(page + absent)[0] == 404
    assert site.get("/sweeps/0123456789ab")[0] == 404


def test_a_part_is_sent_only_when_it_has_changed(site, collected):
    page = f"/sweeps/{collected['id']}?have="
    wait_for(lambda: site.parts(collected["id"]).keys() >= {"plan", "convergence"})
    have = {name: part["version"] for name, part in site.json(page).items()} | {"plan": "old"}
    assert list(site.json(page + ",".join(map(":".join, have.items())))) == ["plan"]


def test_the_pages_outlive_the_process_that_draws(site, collected):
    children = site.process.children(recursive=True)
    (renderer,) = [one for one in children if "renderer" in " ".join(one.cmdline())]
    renderer.kill()
    assert "3 <small>of 3" in site.parts(collected["id"])["head"]
    wait_for(lambda: "Customers" in site.parts(collected["id"]).get("plan", ""))


def test_the_list_says_when_the_workers_have_another_version(site):
    sweep = site.submit(**TINY)
    site.cluster.worker(command=[sys.executable, "-m", "tests.cluster.altered_worker", "newer"])
    for page in ("/sweeps", f"/sweeps/{sweep}"):
        wait_for(lambda page=page: "another version (99.0.0)" in site.text(page))


def test_the_list_has_the_schedules_and_says_when_redis_is_full(site):
    broker = ("--broker", site.cluster.url)
    hvrp("schedule", "add", "<leap>", site.cluster.config(**TINY), "--cron", "5 2 29 2 *", *broker)
    wait_for(lambda: re.search(r"&lt;leap&gt;.*-02-29 02:05.*never", site.text("/sweeps"), re.S))
    hvrp("schedule", "remove", "<leap>", *broker)
    sweep = site.submit(**TINY)
    site.cluster.redis.config_set("maxmemory", 1)
    try:
        wait_for(lambda: "is full" in site.text("/sweeps"))
        assert "is full" in site.text(f"/sweeps/{sweep}")
    finally:
        site.cluster.redis.config_set("maxmemory", 0)
