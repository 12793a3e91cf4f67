"""Flower's page of a sweep of 100,000 runs: python -m benchmarks.dashboard [PAIRS]

How soon it opens in Chromium, and how much five open pages slow the sweep. Those five make a
page's requests but draw nothing, since viewers' browsers run on other machines.
"""

import os
import re
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from hvrp_client.dashboard.pacing import REQUEST_SECONDS
from hvrp_client.services.server import server_binary
from hvrp_client.sweep.status import read_status
from hvrp_worker.runs.compiling import compile_kernels
from tests.cluster.harness import Cluster, wait_for
from tests.dashboard.site import Site
from tests.examples import PAPER

SWEEP = {
    "instance": PAPER,
    "seeds": 10_000,
    "relative_temperature": [0.1, 0.2, 0.4, 0.8, 1.6],
    "schedule": ["constant", "geometric"],
    "method": "swap",
    "iterations": 2000,
}
PAGES = 5
DRAWN = ('[data-part="convergence"] .scatterlayer path', "#plan .scatterlayer path", "#leaders td")


@contextmanager
def open_pages(site: Site, sweep: str, count: int) -> Iterator[None]:
    closed = threading.Event()

    def follow(delay: float) -> None:
        have: dict[str, str] = {}
        pause = REQUEST_SECONDS
        closed.wait(delay)
        while not closed.is_set():
            changed = site.json(f"/sweeps/{sweep}?have={','.join(map(':'.join, have.items()))}")
            have |= {name: part["version"] for name, part in changed.items()}
            if "head" in changed:
                pause = float(re.search(r'data-pause="(.+?)"', changed["head"]["html"])[1])
            closed.wait(pause)

    delays = [REQUEST_SECONDS * page / PAGES for page in range(count)]
    threads = [threading.Thread(target=follow, args=(delay,)) for delay in delays]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        closed.set()
        for thread in threads:
            thread.join()


def serving_seconds(site: Site) -> float:
    """The processor time so far of Flower, its drawing process and Redis."""
    processes = [site.process, *site.process.children(), site.cluster.server]
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def timed_sweep(site: Site, pages: int) -> tuple[str, float, float]:
    """Its id, its seconds, and the share of the machine that went to serving meanwhile."""
    sweep = site.submit(**SWEEP)
    began, served = time.monotonic(), serving_seconds(site)
    with open_pages(site, sweep, pages):
        while sweep in site.cluster.ledger.running():
            time.sleep(0.1)
        seconds, served = time.monotonic() - began, serving_seconds(site) - served
    share = served / seconds / (os.cpu_count() or 1)
    print(f"{pages} pages: {seconds:.1f} s; Flower and Redis used {share:.2%} of the machine")
    return sweep, seconds, share


def opening(site: Site, sweep: str) -> str:
    """With an empty browser cache, and nothing drawn of the sweep before."""
    with site.browsing() as page:
        began = time.monotonic()
        page.goto(f"{site.url}/sweeps/{sweep}", wait_until="commit")
        page.wait_for_selector("#runs")
        figures = time.monotonic() - began
        for selector in DRAWN:
            page.wait_for_selector(selector, state="attached")
        charts = time.monotonic() - began
        page.wait_for_function(
            "!document.querySelector('#leaders').innerText.includes('being read')"
        )
        every_run = time.monotonic() - began
    return f"figures {figures:.2f} s, charts and map {charts:.2f} s, all runs {every_run:.1f} s"


def lag(site: Site) -> str:
    """How long after Redis has counted a run an ordinary sweep's statistics include it."""
    sweep = site.submit(**SWEEP | {"seeds": 4, "iterations": 10**9, "seconds": 0.7})
    counted: dict[int, float] = {}
    lags: dict[int, float] = {}
    with site.browsing() as page:
        page.goto(f"{site.url}/sweeps/{sweep}")
        for selector in DRAWN:
            page.wait_for_selector(selector, state="attached")
        earlier = read_status(site.cluster.ledger, sweep).settled
        while (status := read_status(site.cluster.ledger, sweep)).state == "running":
            for run in range(earlier + 1, status.settled + 1):
                counted.setdefault(run, time.monotonic())
            found = re.search(r"From (\d+) finished", page.inner_text("#leaders"))
            for run in range(earlier + 1, int(found[1]) + 1 if found else 0):
                lags.setdefault(run, time.monotonic() - counted.get(run, time.monotonic()))
            time.sleep(0.05)
    seconds = lags.values()
    return f"median {median(seconds):.1f} s, at most {max(seconds):.1f} s, of {len(seconds)} runs"


def main(pairs: int = 1) -> None:
    compile_kernels()
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder), server_binary()) as cluster:
        cluster.start_server()
        site = Site(cluster, "flower", "--port", 0)
        cluster.start_workers(slots=os.cpu_count(), lease=30)
        first = site.submit(**SWEEP | {"seeds": 20})  # Then every process has loaded its code.
        wait_for(lambda: site.parts(first).get("leaders") and not cluster.ledger.running())
        for pair in range(pairs):
            order = (PAGES, 0) if pair % 2 else (0, PAGES)
            timed = {pages: timed_sweep(site, pages) for pages in order}
            (unseen, seconds, share), (_, watched_seconds, watched_share) = timed[0], timed[PAGES]
            print(
                f"The pages cost {watched_share - share:.2%} of the machine, "
                f"and the sweep took {watched_seconds / seconds - 1:+.1%}."
            )
        print("Opening the page:", opening(site, unseen))
        print("A finished run is on the page after:", lag(site))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
