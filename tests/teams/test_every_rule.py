"""A plan that is cut and joined keeps the rules of a real day."""

from collections import Counter

import pytest

from hvrp_client import HvrpError, check
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.runs.annealing import anneal
from hvrp_worker.teams import epochs
from tests.teams.towns import run_through_json, team_run, town, with_every_rule


def test_windows_charges_counted_kinds_and_depots_at_once(monkeypatch):
    monkeypatch.setattr(epochs, "OPENING_CUSTOMERS", 150)  # Even the first plan shares the fleet.
    instance, settings = with_every_rule(), Settings(team=3, iterations=1_200)
    run = run_through_json(instance, settings, 0)
    checked = check(instance, run.plan)
    assert (checked.feasible, checked.cost, run.plan.unserved) == (True, run.cost, ())
    assert run.cost < anneal(instance, Settings(iterations=1_200)).cost
    rounds = run.plan.planned_rounds
    assert Counter(planned.vehicle for planned in rounds)["electric"] == 12  # All of the cheaper.
    assert {planned.stops[0] for planned in rounds} == {"0", "east"}
    assert any(share and share < 1 for planned in rounds for share in planned.charge_to or ())
    assert run.plan == team_run(instance, **settings.given()).plan


def test_a_table_of_travel_times_is_cut_with_the_plan():
    minutes = town().distance_table()
    minutes[:, ::2] *= 3
    instance = town().with_changes(travel_minutes=minutes, vehicle={"max_round_hours": 6})
    run = team_run(instance, team=2, iterations=500)
    assert check(instance, run.plan).feasible
    assert len(run.trace) < 20, "it was not cut"


def fewest_vehicles():
    return -int(-sum(node.demand for node in town().customers) // 50)


def test_a_fleet_with_no_vehicle_to_spare_serves_everyone(monkeypatch):
    monkeypatch.setattr(epochs, "OPENING_CUSTOMERS", 100)
    run = team_run(town(count=fewest_vehicles()), team=3, iterations=3_000)
    assert (len(run.plan.rounds), run.plan.unserved) == (fewest_vehicles(), ())


def test_a_fleet_that_is_too_small_serves_nearly_as_many_as_any_plan_could():
    instance = town(count=fewest_vehicles() - 3)
    with pytest.raises(HvrpError, match="no feasible plan"):
        team_run(instance, team=2, iterations=500)

    instance, load = instance.with_changes(serve_most=True), 50 * instance.vehicle.count
    demands = sorted(node.demand for node in instance.customers)
    most = max(count for count in range(len(demands)) if sum(demands[:count]) <= load)
    run = team_run(instance, team=2, iterations=4_000)
    assert check(instance, run.plan).feasible
    assert len(run.trace) < 20, "it was not cut"
    assert most - 3 <= len(demands) - len(run.crowded_out) <= most
