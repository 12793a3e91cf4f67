"""The manual's worked days give what it says of them."""

import re

import pytest

from hvrp_client import InputError, check, read_instance, run_sweep, solve
from tests.examples import ROOT
from tests.formats.samples import read, read_files

FLEETS = ROOT / "configs/fleet"
FLEET_PAGE = (ROOT / "docs/fleet.md").read_text()


def first_block(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)[1]


def test_the_van_buys_only_what_it_lacks(tmp_path):
    solution = solve(read(tmp_path, first_block("day.md", "toml")), iterations=200)
    (driven,) = solution.evaluation.rounds
    assert sum(stay.bought for stay in driven.stays) == pytest.approx(7.5)


def test_the_two_fleets_are_shown_as_they_are_and_differ_by_two_vans():
    for name in ("today", "sweep"):
        assert f"```toml\n{(FLEETS / f'{name}.toml').read_text()}```" in FLEET_PAGE
    today, two_more = (read_instance(FLEETS / f"{name}.toml") for name in ("today", "two-more"))
    diesel, electric = today.fleet
    assert two_more.fleet == (diesel, electric.with_changes(count=electric.count + 2))
    assert two_more.nodes == today.nodes


@pytest.mark.cluster
def test_one_sweep_tells_what_two_more_electric_vans_save(tmp_path):
    results = run_sweep(FLEETS / "sweep.toml", out=tmp_path / "fleets", workers=1)
    for name in ("today", "two-more"):
        row = re.search(rf"^\| {name} \|(.*)\|$", FLEET_PAGE, re.M)[1]
        diesels, electric, *_, cost = map(float, row.split("|"))
        best = check(FLEETS / f"{name}.toml", tmp_path / f"fleets/best/{name}.json")
        out = [driven.vehicle.name for driven in best.rounds]
        assert (out.count("diesel"), out.count("electric")) == (diesels, electric)
        assert best.cost == results.best[name].cost == pytest.approx(cost, abs=1.5)


def test_a_fleet_that_is_too_small_is_refused_in_the_manuals_words():
    today = read_instance(FLEETS / "today.toml")
    diesel, electric = today.fleet
    with pytest.raises(InputError) as refusal:
        solve(today.with_changes(vehicles=(diesel.with_changes(count=2), electric)), iterations=200)
    assert f"{refusal.value}\n" == first_block("fleet.md", "text")


def test_the_table_of_vehicles_is_read(tmp_path):
    text = 'distance_unit = "km"\nnodes = "s.csv"\nvehicles = "f.csv"'
    stops = (FLEETS / "stops.csv").read_text()
    large, small = read_files(tmp_path, text, s=stops, f=first_block("fleet.md", "csv")).fleet
    assert (large.count, large.tank.consumption, large.battery) == (4, 0.11, None)
    assert (small.depot, small.battery.consumption, small.battery.price) == ("Yard", 0.26, 0.22)
