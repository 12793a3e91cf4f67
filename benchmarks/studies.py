"""Studies of made-up days from one export: how fast a large one is submitted, and a whole one.

python -m benchmarks.studies submit   # 250 days by 40 scenarios of 200 orders, with a road matrix
python -m benchmarks.studies whole    # 20 days by 6 scenarios of 120 orders, with a saving checked
"""

import argparse
import csv
import datetime
import json
import time
from pathlib import Path

import numpy as np
from scipy import stats

from benchmarks.scratch_cluster import peak_megabytes, scratch_cluster
from tests.cluster.harness import Cluster
from tests.examples import ROOT

CUSTOMERS = 1000
"""Each day's orders come from some of them."""
WINDOWS = (("", ""), ("", ""), ("08:00", "12:00"), ("12:00", "16:30"))
WINTER = '"vehicles.*.battery.consumption" = [{ times = 1 }, { times = 1.3 }]'


def write_orders(path: Path, days: int, orders: int, customers: int = CUSTOMERS) -> np.ndarray:
    """Returns where the customers are."""
    rng = np.random.default_rng(0)
    places = rng.normal(0, 17, (customers, 2)).clip(-42, 42).round(1)
    first = datetime.date(2026, 3, 2)
    with path.open("w", newline="") as file:
        rows = csv.writer(file, lineterminator="\n")
        rows.writerow(["Date", "id", "x", "y", "demand", "service_minutes", "earliest", "latest"])
        for day in range(days):
            date = first + datetime.timedelta(day // 5 * 7 + day % 5)
            for one in np.sort(rng.choice(customers, orders, replace=False)):
                demand, window = rng.integers(2, 15) * 10, WINDOWS[rng.integers(len(WINDOWS))]
                rows.writerow([date, f"C{one + 1}", *places[one], demand, 10, *window])
    return places


def write_study(folder: Path, days: int, orders: int, fleets: int, vary: str, roads: bool) -> Path:
    places = write_orders(folder / "orders.csv", days, orders)
    sites = (ROOT / "configs/fleet/sites.csv").read_text()
    (folder / "sites.csv").write_text(sites)
    vans = orders // 10 + 1
    depot = (ROOT / "configs/fleet/depot.toml").read_text().replace("count = 4", f"count = {vans}")
    if roads:
        fixed = list(csv.DictReader(sites.splitlines()))
        ids = [row["id"] for row in fixed] + [f"C{one + 1}" for one in range(len(places))]
        points = np.vstack([[(float(row["x"]), float(row["y"])) for row in fixed], places])
        lengths = np.linalg.norm(points[:, None] - points, axis=2)
        lengths *= np.random.default_rng(1).uniform(1.2, 1.3, lengths.shape)
        with (folder / "roads.csv").open("w", newline="") as file:
            table = ([name, *row] for name, row in zip(ids, lengths.round(3), strict=True))
            csv.writer(file).writerows([["", *ids], *table])
        depot = f'distances = "roads.csv"\n{depot}'
    (folder / "depot.toml").write_text(depot)
    lines = ['instances = ["depot.toml"]', 'days = "Date"', "seeds = 2"]
    for more in range(fleets):
        counts = f'"vehicles.electric.count" = {1 + more}, "vehicles.diesel.count" = {vans - more}'
        lines += ["[[scenarios]]", f'name = "{1 + more} electric"', f"set = {{ {counts} }}"]
    lines += ["[vary]", vary, "[[grid]]", "iterations = 5000"]
    (config := folder / "study.toml").write_text("\n".join(lines))
    return config


def submit(cluster: Cluster) -> None:
    vary = f'{WINTER}\n"vehicles.*.tank.price" = [1.75, 2.1]'
    config = write_study(cluster.folder, 250, 200, 10, vary, roads=True)
    began, peak, seconds = time.monotonic(), 0.0, 0.0
    client = cluster.hvrp("sweep", config, "--detach", "--out", "out")
    while client.poll() is None:
        peak, seconds = max(peak, peak_megabytes(client)), sum(client.cpu_times()[:2])
        time.sleep(0.05)
    cluster.ended(client)
    stored = cluster.redis.info()["used_memory"] / 1e6
    print(
        f"{cluster.status('study').total:,} runs submitted in {time.monotonic() - began:.1f} s "
        f"({seconds:.1f} s of processor time), {peak:.0f} MB at the peak, {stored:.0f} MB in Redis"
    )


def whole(cluster: Cluster) -> None:
    config = write_study(cluster.folder, 20, 120, 3, WINTER, roads=False)
    cluster.start_workers(slots=2, lease=60)
    began, client = time.monotonic(), cluster.hvrp("sweep", config, "--out", "out")
    client.wait()
    print(cluster.ended(client)[-3000:])
    print(f"{len(config.read_text().splitlines())} lines, {time.monotonic() - began:.0f} s")
    with (cluster.folder / "out/scenarios.csv").open(encoding="utf-8-sig") as file:
        baseline, *_, other, _ = csv.DictReader(file)
    savings = _costs(cluster.folder, baseline["scenario"]) - _costs(
        cluster.folder, other["scenario"]
    )
    low, high = stats.ttest_1samp(savings, 0).confidence_interval()
    print("In scenarios.csv:", *(other[key] for key in ("saving", "saving_low", "saving_high")))
    print("From the plans:  ", savings.mean(), low, high)


def _costs(folder: Path, scenario: str) -> np.ndarray:
    """Day by day, from the plans' files and the fleet's own figures."""
    from hvrp_client import read_instance

    diesel, electric = read_instance(folder / "out/instances/2026-03-02.json").fleet
    more = int(scenario.split()[0]) - 1
    owning = diesel.ownership_cost * (diesel.count - more) + electric.ownership_cost * (1 + more)
    files = sorted((folder / "out/best").glob(f"*, {scenario}.json"))
    return np.array([json.loads(file.read_text())["cost"] + owning for file in files])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("submit", "whole"))
    measure = {"submit": submit, "whole": whole}[parser.parse_args().what]
    with scratch_cluster() as scratch:
        measure(scratch)
