"""The manual's worked shifts give what it says of them."""

import pytest

from hvrp_client import solve
from tests.examples import ROOT
from tests.formats.samples import read
from tests.test_manual_days import first_block


@pytest.mark.parametrize(
    ("heading", "stops", "cost"),
    [("## Orders", "Yard Mill Bakery Yard", 45), ("## Shifts", "Yard East Yard North Home", 130)],
)
def test_the_worked_examples(tmp_path, heading, stops, cost):
    found = solve(read(tmp_path, first_block("rules.md", "toml", heading)), iterations=200)
    assert (found.plan.rounds, found.cost) == ((tuple(stops.split()),), pytest.approx(cost))


def test_no_fuel_is_burnt_in_the_citys_centre():
    found = solve(ROOT / "configs/city/city.toml", iterations=500)
    legs = [leg for driven in found.evaluation.rounds for leg in driven.legs]
    assert sum(leg.zone_distance for leg in legs) > 20
    assert all(leg.battery_distance >= leg.zone_distance - 1e-9 for leg in legs)
    assert any(len(driven.trips) == 2 for driven in found.evaluation.rounds)
