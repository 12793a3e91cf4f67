"""A fleet that is too small."""

import pytest

from hvrp_client import InputError, Plan, check, instance_from_arrays, solve
from hvrp_worker.runs.annealing import NoPlanError
from tests import naive_days
from tests.tiny_days import tiny_day


def street(demands=1, service_minutes=0, **vehicle):
    """Four customers, 10 apart."""
    return instance_from_arrays(
        ids=list("DPQRS"),
        coordinates=[(10 * place, 0) for place in range(5)],
        demands=demands,
        service_minutes=service_minutes,
        vehicle={"speed": 60} | vehicle,
    )


def serves_most_at_least_cost(instance):
    absent, optimum = naive_days.optimum(instance)
    found = solve(instance, iterations=3000, skip_unreachable=True)
    for evaluation in (found.evaluation, check(instance, found)):
        assert not evaluation.violations
        assert all(evaluation.reasons[name] for name in found.plan.unserved)
    assert len(found.plan.unserved) >= absent
    return len(found.plan.unserved) == absent and found.cost <= optimum + 1e-6


def test_as_many_as_possible_are_served_and_then_at_the_least_cost():
    days = (tiny_day(seed, customers=(3, 4), kinds=(1, 2), counts=(1, 1, 2)) for seed in range(70))
    servable = filter(naive_days.serves_anyone_alone, days)
    missed = [instance.name for instance in servable if not serves_most_at_least_cost(instance)]
    assert len(missed) <= 1


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (street(3, count=2, capacity=5), "the demand is 12, and the fleet's capacity is 10: 2 too"),
        (
            street(1, 80, count=1, max_round_hours=4),
            "serving and driving take at least 6 hours, and the fleet has 4: 2 too",
        ),
    ],
)
def test_the_limit_that_binds_is_named_with_what_it_lacks(instance, cause):
    with pytest.raises(InputError, match=f"too small.\n  {cause}.*\n.*--skip-unreachable"):
        solve(instance)
    found = solve(instance, iterations=1000, skip_unreachable=True)
    assert found.plan.unserved == ("R", "S")
    assert cause in found.evaluation.reasons["S"][-1]


def test_loads_that_fit_only_in_total_are_not_blamed_on_anything_else():
    with pytest.raises(NoPlanError, match=r"no place for \w\. .*too small.*capacity") as refusal:
        solve(street(3, count=3, capacity=5), iterations=1000)
    assert "roads" not in str(refusal.value)


@pytest.mark.parametrize("serve_most", [False, True])
@pytest.mark.parametrize("spare_round", [(), (("D", "D"),)])
def test_check_excuses_only_those_whom_no_free_vehicle_can_serve(serve_most, spare_round):
    instance = street(count=2, capacity=1).with_changes(serve_most=serve_most)
    first, second = ("D", "P", "D"), ("D", "Q", "D")
    assert check(instance, Plan((first, second), ("R", "S"))).feasible
    (forgotten,) = check(instance, Plan((first, second), ("R",))).violations
    assert str(forgotten) == "S is not visited"
    idle = check(instance, Plan((first, *spare_round), ("Q", "R", "S"))).violations
    assert len(idle) == 3
    assert str(idle[0]).endswith("listed as unserved, but a free vehicle can serve it")
