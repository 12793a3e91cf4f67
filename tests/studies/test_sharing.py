"""Each scenario's best plan is tried in the day's others."""

from hypothesis import given, settings
from hypothesis import strategies as st

from hvrp_client import solve
from hvrp_client.analysis.results import BestPlan
from hvrp_client.design.config import read_sweep
from hvrp_client.studies.sharing import shared
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from tests.studies.days import FLEET, day

LIMITS = {
    "vehicles.e-van.battery.size": [9, 12, 15, 30],
    "vehicles.e-van.battery.power": [7, 22],
    "vehicles.e-van.battery.reserve": [0.3, 0.1, 0],
    "vehicles.e-van.count": [1, 2, 3],
    "vehicles.*.capacity": [3, 4, 8],
    "vehicles.*.max_round_hours": [2, 3, 9],
}
"""Each list goes from tight to loose."""


def share(instance, vary, plan_for):
    sweep = read_sweep({"instances": [instance], "vary": vary})
    own = {}
    for place, (name, case) in enumerate(sweep.instances.items()):
        check = evaluate(case, plan_for(place, case))
        assert check.feasible
        own[name] = BestPlan(check.plan, check.cost, "run", check.cost)
    scenarios = dict(zip(own, sweep.design.study.scenarios, strict=True))
    return sweep.instances, own, shared(scenarios, sweep.instances, own)


@settings(max_examples=10)
@given(
    st.integers(0, 1000),
    st.lists(st.sampled_from(list(LIMITS)), min_size=2, max_size=2, unique=True),
)
def test_a_scenario_that_only_loosens_a_limit_is_never_dearer(number, paths):
    vary = {path: LIMITS[path] for path in paths}
    cases, own, best = share(
        day(number), vary, lambda seed, case: solve(case, iterations=3, seed=seed, workers=1).plan
    )
    ranks = []
    for name, case in cases.items():
        check = evaluate(case, best[name].plan)
        assert (check.feasible, check.cost) == (True, best[name].cost)
        ranks.append((len(check.plan.unserved), check.cost))
        assert ranks[-1] <= (len(own[name].plan.unserved), own[name].cost)
    width = len(vary[paths[1]])
    for place, (unserved, cost) in enumerate(ranks):
        for looser in [place + width] + [place + 1] * ((place + 1) % width > 0):
            if looser < len(ranks):
                assert ranks[looser] <= (unserved, cost + 1e-9)


def test_a_larger_battery_is_charged_only_as_far_as_the_window_allows():
    nodes = [
        {"id": "D", "kind": "depot", "x": 0, "y": 0, "earliest": 0},
        {"id": "S", "kind": "charger", "x": 30, "y": 0},
        {"id": "C", "kind": "customer", "x": 40, "y": 0, "latest": 1.52},
    ]
    battery = {"size": 12, "consumption": 0.25, "price": 0.2, "power": 22, "start": 0.7}
    kind = FLEET[1] | {"battery": battery}
    partly = Plan((("D", "S", "C", "S", "D"),), charge_to=((None, None, None, 0.65, None),))
    fully = Plan((("D", "S", "C", "S", "D"),), charge_to=((None, 0.4, None, None, None),))
    instance = Instance.model_validate({"name": "d", "nodes": nodes, "vehicle": kind})
    cases, own, best = share(
        instance, {"vehicle.battery.size": [12, 24]}, lambda place, _: (partly, fully)[place]
    )
    small, large = cases
    assert not evaluate(cases[large], partly).feasible
    assert best[large].cost <= own[small].cost < own[large].cost
    assert best[large].borrowed_from == "battery size 12"


def test_a_plan_that_serves_fewer_is_never_borrowed_for_its_cost():
    vary = {"vehicles.*.capacity": [1, 5]}
    cases, _, best = share(day(1), vary, lambda _, case: solve(case, iterations=50, workers=1).plan)
    tight, loose = (best[name] for name in cases)
    assert (len(tight.plan.unserved), len(loose.plan.unserved)) == (5, 0)
    assert tight.cost < loose.cost
