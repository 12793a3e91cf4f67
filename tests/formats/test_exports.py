"""Whole inputs as users have them, through to the plan."""

import csv
import json
import re
import shutil

import pytest

from hvrp_client import InputError, read_instance, solve, write_plan
from tests.examples import ROOT

REPORTED = ROOT / "tests/instances/reported"


def edited(folder, case, old="", new=""):
    shutil.copytree(REPORTED / case, folder / case)
    path = next((folder / case).glob("instance.*"))
    path.write_text(path.read_text().replace(old, new))
    return path


@pytest.mark.parametrize(
    ("case", "old", "new", "cost"),
    [
        ("matrix-in-metres", '"distances.csv"', '{ file = "distances.csv", unit = "m" }', 9.6),
        ("no-kind-column", "", "", 20),
        ("name-taken-as-id", '"stops.csv"', '{ file = "stops.csv", ignore = "customer_name" }', 20),
        (
            "station-codes",
            '"stops.csv"',
            '{ file = "stops.csv", kinds = { ELEC = "charger" } }',
            14,
        ),
        ("pair-list", "", "", 16),
        ("osrm-json", "", "", 15.7),
        ("vrp-explicit", "", "", 16),
    ],
)
def test_an_export_gives_its_cost_without_a_warning(tmp_path, caplog, case, old, new, cost):
    instance = read_instance(edited(tmp_path, case, old, new))
    assert not caplog.records
    assert solve(instance, iterations=200).cost == pytest.approx(cost)


def test_a_full_battery_is_not_charged_at_the_yard():
    (driven,) = solve(REPORTED / "charge-when-full/instance.toml", iterations=200).evaluation.rounds
    assert "Yard" not in [stay.stop for stay in driven.stays]
    assert (round(60 * driven.hours), round(driven.cost, 2)) == (34, 3.41)


def test_a_customer_behind_a_dead_end_is_named_and_may_be_skipped():
    path = REPORTED / "dead-end-unexplained/instance.toml"
    with pytest.raises(InputError, match="B is at a dead end"):
        solve(path, iterations=200)
    solution = solve(path, iterations=200, skip_unreachable=True)
    assert (solution.plan.rounds, solution.cost) == ((("D", "A", "D"),), 10)


def test_every_reason_for_leaving_a_customer_out_reaches_every_export(tmp_path):
    path = REPORTED / "unserved-reason-lost/instance.toml"
    solution = solve(path, iterations=200, skip_unreachable=True)
    texts = {}
    for suffix in ("json", "csv", "html"):
        write_plan(tmp_path / f"plan.{suffix}", path, solution)
        texts[suffix] = (tmp_path / f"plan.{suffix}").read_text("utf-8-sig")
    reasons = {one["id"]: one["reasons"] for one in json.loads(texts["json"])["unserved_reasons"]}
    assert {name: len(whys) for name, whys in reasons.items()} == {
        "heavy": 1,
        "far": 1,
        "slow": 1,
        "both": 2,
    }
    rows = {row["to"]: row["reasons"] for row in csv.DictReader(texts["csv"].splitlines())}
    for name, whys in reasons.items():
        assert rows[name] == "; ".join(whys)
        assert all(why.removeprefix(f"{name}: ") in texts["html"] for why in whys)


def test_a_deadline_is_kept():
    solution = solve(REPORTED / "deadline-silent/instance.toml", iterations=200)
    assert (solution.plan.rounds, solution.cost) == ((("D", "B", "C", "A", "D"),), 40)


@pytest.mark.parametrize(
    ("case", "warning"),
    [
        ("matrix-in-metres", 'look like metres.* unit = "m"'),
        ("matrix-zero-for-no-road", 'most often at "Isle"\\. .* write inf'),
    ],
)
def test_what_looks_wrong_draws_one_warning(caplog, case, warning):
    read_instance(REPORTED / case / "instance.toml")
    (message,) = caplog.messages
    assert re.search(warning, message)


@pytest.mark.parametrize(
    ("case", "cause", "false_cause"),
    [
        ("station-codes", 'kinds = { ELEC = "charger" }', "Did you mean"),
        (
            "csv-split-at-spaces",
            '"Energy Type Code", "Site Name Long", "Owner Type Code", "Latitude", "Longitude"',
            '"Type"',
        ),
        ("encoding-advice", 'encoding = "cp1251"', "cp1250"),
        ("vroom-json", "VROOM", "Did you mean"),
    ],
)
def test_a_refusal_names_the_true_cause(case, cause, false_cause):
    with pytest.raises(InputError) as refusal:
        read_instance(next((REPORTED / case).glob("instance.*")))
    assert cause in str(refusal.value)
    assert false_cause not in str(refusal.value)


def test_the_manuals_day_is_planned_from_untouched_exports(caplog):
    path = ROOT / "configs/from-exports/monday.toml"
    assert f"```toml\n{path.read_text()}```" in (ROOT / "docs/your-data.md").read_text()
    instance = read_instance(path)
    assert not caplog.records
    assert [node.id for node in instance.stations] == ["70211", "71540", "73119"]
    assert len(instance.customers) == 6
    bakery = instance.node("SO-1044")
    assert (bakery.demand, bakery.earliest, bakery.latest) == (210, 13, 15)
    solution = solve(instance, iterations=2000)
    assert solution.evaluation.feasible
    assert any(instance.node(stop).is_station for stops in solution.plan.rounds for stop in stops)
