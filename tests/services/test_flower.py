import base64
import re
import signal
import urllib.error
import urllib.request

import pytest
from playwright.sync_api import expect, sync_playwright

from hvrp_client import load_results
from hvrp_client.services.access import free_port, state_folder
from tests.cluster.fixtures import needed
from tests.cluster.harness import PASSWORD, wait_for

pytestmark = pytest.mark.cluster

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def fetch(url, password=None):
    """The status and the page. No status if nothing listens."""
    request = urllib.request.Request(url)
    if password:
        token = base64.b64encode(f"hvrp:{password}".encode()).decode()
        request.add_header("Authorization", f"Basic {token}")
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
            return answer.status, answer.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, ""
    except OSError:
        return None, ""


def start_flower(cluster, port):
    process = cluster.hvrp("flower", "--port", port)
    wait_for(lambda: fetch(f"http://127.0.0.1:{port}/healthcheck")[0] == 200)
    wait_for(cluster.redis.pubsub_numpat)
    return process


@pytest.mark.browser
def test_a_live_sweep_in_flower(cluster):
    chromium, port = needed("chromium"), free_port("127.0.0.1")
    site, flower = f"http://127.0.0.1:{port}", start_flower(cluster, port)
    password = (state_folder() / "flower-password").read_text().strip()
    for path in ("/", "/tasks", "/api/tasks", "/metrics"):
        assert fetch(site + path)[0] == fetch(site + path, "wrong")[0] == 401
    cluster.ended(
        cluster.sweep("--detach", name="<b>live</b>", seeds=1, temperature=2.5, seconds=[900, 1])
    )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        assert browser.new_page().request.get(f"{site}/tasks").status == 401
        page = browser.new_page(http_credentials={"username": "hvrp", "password": password})

        def row(*texts):
            def look():
                page.goto(f"{site}/tasks", wait_until="networkidle")
                rows = page.locator("tbody tr").all()
                return next((r for r in rows if all(t in r.inner_text() for t in texts)), None)

            return wait_for(look)

        row("sweep <b>live</b>; instance hybrid-50-0; seed 0", "temperature=2.5", "PENDING")
        (worker,) = cluster.start_workers(slots=2)
        row("seconds=1.0", "SUCCESS", "Finished: 1 of 1 runs, best cost")
        running = row("seconds=900", "STARTED", "Running: 0 of 1 runs, this one at", "best cost")
        page.screenshot(path=cluster.folder / "flower.png")
        running.locator("a[href*='/task/']").first.click()
        expect(page.locator("#task-page")).to_contain_text(re.compile(r"best cost \d+"))
        page.click("#task-terminate")
        cluster.wait_until(lambda status: status.state == "done", "<b>live</b>")
    cluster.ended(cluster.hvrp("collect"), status=1)
    errors = [run.error for run in load_results(cluster.folder / "out").runs]
    assert errors == ["its task was terminated by hand", None]
    name = cluster.ledger.workers()[0].name
    pages = [
        fetch(site + path, password)
        for path in ("/broker", f"/worker/{name}", "/api/workers?refresh=1")
    ]
    assert all(status == 200 and PASSWORD not in text for status, text in pages)
    assert PASSWORD not in worker.log.read_text()
    flower.send_signal(signal.SIGTERM)
    cluster.ended(flower)
    start_flower(cluster, port)
    assert "Finished: 1 of 1 runs" in fetch(f"{site}/api/tasks", password)[1]


def test_a_local_sweep_has_a_flower_of_its_own(machine):
    port = free_port("127.0.0.1")
    client = machine.sweep("--flower", "--flower-port", port, seeds=1, seconds=900, broker=False)
    wait_for(lambda: f"Flower: http://127.0.0.1:{port}/tasks" in client.log.read_text())
    password = (state_folder() / "flower-password").read_text().strip()
    wait_for(lambda: "best cost" in fetch(f"http://127.0.0.1:{port}/api/tasks", password)[1])
    client.send_signal(signal.SIGINT)
    machine.ended(client, status=130)
    assert fetch(f"http://127.0.0.1:{port}/healthcheck")[0] is None
