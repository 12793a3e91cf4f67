"""The manual's worked days give what it says of them."""

import re

import pytest
from click.testing import CliRunner

from hvrp_client import InputError, read_instance, solve
from hvrp_client.cli.inspect import inspect
from tests.examples import ROOT
from tests.formats.samples import read, read_files

FLEETS = ROOT / "configs/fleet"


def first_block(page, language, after=""):
    text = (ROOT / "docs" / page).read_text()
    return re.search(rf"```{language}\n(.*?)```", text[text.index(after) :], re.S)[1]


def test_the_van_buys_only_what_it_lacks(tmp_path):
    solution = solve(read(tmp_path, first_block("rules.md", "toml", "## Energy")), iterations=200)
    (driven,) = solution.evaluation.rounds
    assert sum(stay.bought for stay in driven.stays) == pytest.approx(7.5)


def test_the_two_fleets_differ_by_two_vans():
    today, two_more = (read_instance(FLEETS / f"{name}.toml") for name in ("today", "two-more"))
    diesel, electric = today.fleet
    assert two_more.fleet == (diesel, electric.with_changes(count=electric.count + 2))
    assert two_more.nodes == today.nodes


def test_a_fleet_that_is_too_small_is_refused_in_the_manuals_words():
    today = read_instance(FLEETS / "today.toml")
    diesel, electric = today.fleet
    with pytest.raises(InputError) as refusal:
        solve(today.with_changes(vehicles=(diesel.with_changes(count=2), electric)), iterations=200)
    assert f"{refusal.value}\n" == first_block("rules.md", "text", "today.toml")


def test_the_table_of_vehicles_is_read(tmp_path):
    text = 'distance_unit = "km"\nnodes = "s.csv"\nvehicles = "f.csv"'
    stops = (FLEETS / "stops.csv").read_text()
    large, small = read_files(tmp_path, text, s=stops, f=first_block("fleet.md", "csv")).fleet
    assert (large.count, large.tank.consumption, large.battery) == (4, 0.11, None)
    assert (small.depot, small.battery.consumption, small.battery.price) == ("Yard", 0.26, 0.22)
    assert (small.earliest, small.latest, small.breaks[0].latest) == (8, 17, 13.5)


def test_the_table_of_orders_is_read(tmp_path, caplog):
    keys, orders = first_block("columns.md", "toml"), first_block("columns.md", "csv")
    first, second, third = read_files(tmp_path, keys, orders=orders).customers
    assert (first.demand, first.skills) == ({"kg": 850, "pallets": 2}, ("tail lift",))
    assert (second.windows, second.skip_cost) == (((9, 12), (14, 17)), 40)
    assert (third.pickup, third.name) == ({"kg": 300, "pallets": 1}, "Mill Hotel")
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_inspect_prints_what_the_manual_shows(monkeypatch):
    monkeypatch.chdir(ROOT / "configs/from-exports")
    printed = CliRunner().invoke(inspect, ["monday.toml"]).stdout.splitlines()
    assert set(first_block("your-data.md", "text").splitlines()) - {"..."} <= set(printed)
