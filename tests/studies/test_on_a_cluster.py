"""A study from one export, through a real broker."""

import csv
import json

import numpy as np
import pytest
from scipy import stats

from hvrp_client import load_results
from tests.cli.command import hvrp

pytestmark = pytest.mark.cluster

DEPOT = """
nodes = [{ id = "Yard", kind = "depot", x = 0, y = 0 }, "orders.csv"]
[[vehicles]]
name = "diesel"
count = 2
capacity = 3
ownership_cost = 20
tank = { range = 500, consumption = 0.1, price = 1.8, co2 = 2.6 }
[[vehicles]]
name = "electric"
count = 0
capacity = 3
ownership_cost = 22
battery = { size = 40, consumption = 0.2, price = 0.2, co2 = 0.3 }
"""
STUDY = """
instances = ["depot.toml"]
days = "Date"
seeds = 2
grid = { iterations = 100 }
[[scenarios]]
name = "today"
[[scenarios]]
name = "electric"
set = { "vehicles.electric.count" = 2, "vehicles.diesel.count" = 0 }
"""
TOO_FEW = """
[[scenarios]]
name = "one short of range"
set = { "vehicles.electric.count" = 1, "vehicles.diesel.count" = 0, "vehicles.*.battery.size" = 9 }
"""


def write_orders(folder, days):
    lines = ["Date,id,x,y,demand"]
    for day in range(1, days + 1):
        places = [*np.random.default_rng(day).integers(-14, 14, (4, 2)), (25, day)]
        lines += (f"2026-03-0{day},C{n},{x},{y},1" for n, (x, y) in enumerate(places))
    (folder / "orders.csv").write_text("\n".join(lines))


def table(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_a_study_detaches_grows_and_says_what_its_plans_say(cluster):
    folder, out, at = cluster.folder, cluster.folder / "out", ("--broker", cluster.url)
    (folder / "depot.toml").write_text(DEPOT)
    (config := folder / "study.toml").write_text(STUDY)
    write_orders(folder, 3)
    sweep = hvrp("sweep", config, "--detach", "--out", out, *at).stdout.strip()
    assert cluster.redis.hlen(cluster.ledger.key(sweep, "instances")) == 3 + 2
    cluster.start_workers(lease=30)
    cluster.wait_until(lambda status: status.state == "done", "study")
    assert hvrp("collect", *at).exit_code == 0

    write_orders(folder, 4)
    assert "adds 4 runs" in hvrp("resume", out, *at).stderr
    config.write_text(STUDY + TOO_FEW)
    assert "adds 8 runs" in hvrp("resume", out, *at).stderr
    assert cluster.status("study").inherited == 16

    def costs(scenario, ownership):
        days = [f"2026-03-0{day}" for day in range(1, 5)]
        plans = [json.loads(hvrp("plan", out, day, scenario, "--json").stdout) for day in days]
        return np.array([plan["cost"] + ownership for plan in plans])

    savings = costs("today", 40) - costs("electric", 44)
    today, electric, short = table(out / "scenarios.csv")
    assert [row["scenario"] for row in (today, electric)] == ["today", "electric"]
    assert [float(electric[f"saving{end}"]) for end in ("", "_low", "_high")] == pytest.approx(
        [savings.mean(), *stats.ttest_1samp(savings, 0).confidence_interval()]
    )
    assert float(today["co2"]) == pytest.approx(float(today["distance"]) * 0.1 * 2.6)
    assert float(electric["kwh"]) == pytest.approx(float(electric["distance"]) * 0.2)
    assert float(short["unserved"]) >= 2
    assert len(table(out / "days.csv")) == 12
    assert load_results(out).study.scenarios[1].days["2026-03-02"].overnight["Yard"].vehicles == 2

    files = [folder / "day.toml", folder / "day.json"]
    hvrp("plan", out, "2026-03-02", "electric", "--out", files[0], "--out", files[1])
    assert hvrp("check", *files).exit_code == 0
    assert '"2026-03-02, electric"' in hvrp("plan", out, "2026-03-02", "electrc").stderr
