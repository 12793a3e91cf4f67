"""The stop planner under a day's rules."""

import math

import pytest
from hypothesis import given, settings

from hvrp_worker.driving.building import is_limited
from hvrp_worker.driving.planner.batches import Request, care, plan_rounds
from hvrp_worker.driving.planner.polishing import stepped_levels
from hvrp_worker.driving.prepared import Prepared
from tests import naive_days
from tests.tiny_days import DRIVES, tiny_days

ONE_ROUND = {"customers": (1, 2), "kinds": (1, 1), "depots": (1, 1)}


def unloaded(instance):
    """The planner leaves the load to its caller."""
    return instance.with_changes(
        vehicle=None, vehicles=[kind.with_changes(capacity=None) for kind in instance.fleet]
    )


def names_of(instance):
    return [customer.id for customer in instance.customers]


def planned_cost(prepared, base=0, levels=(), ceiling=math.inf):
    """For the customers in their own order. It must be what the rules give for the plan."""
    instance, numbering = prepared.instance, prepared.numbering
    fixed_cost = numbering.bases[base].vehicle.fixed_cost
    request = Request(
        base, [numbering.numbers[name] for name in names_of(instance)], ceiling - fixed_cost
    )
    (found,) = plan_rounds(prepared, [request], care(levels=levels))
    if found is None:
        return math.inf
    (planned,) = numbering.rounds(found.tour)
    cost = naive_days.cost_of(instance, planned)
    assert found.cost + fixed_cost == pytest.approx(cost, abs=1e-6), planned
    return cost


def least_cost(instance):
    """As in polishing: with the steps too, where those do not use up the planner's memory."""
    prepared = Prepared(instance)
    cost = planned_cost(prepared)
    return min(cost, planned_cost(prepared, 0, stepped_levels(prepared, 0), cost))


@settings(max_examples=200)
@given(tiny_days().filter(is_limited).map(unloaded))
def test_each_vehicles_round_costs_what_the_rules_say_whatever_the_ceiling(instance):
    prepared = Prepared(instance)
    for base in range(len(prepared.numbering.bases)):
        cost = planned_cost(prepared, base)
        assert planned_cost(prepared, base, ceiling=cost + 1e-5) == pytest.approx(cost, abs=1e-6)


@settings(max_examples=80)
@given(tiny_days(**ONE_ROUND, drives=("hybrid", *DRIVES)).filter(is_limited).map(unloaded))
def test_no_plan_on_steps_of_5_percent_is_cheaper(instance):
    reference = naive_days.least_on_steps(instance, "D0", names_of(instance))
    assert least_cost(instance) <= reference + 1e-6


@settings(max_examples=80)
@given(tiny_days(**ONE_ROUND, drives=("battery",), priced=False).map(unloaded))
def test_with_one_energy_at_one_price_no_amounts_are_cheaper(instance):
    reference = naive_days.least_exactly(instance, "D0", names_of(instance))
    assert least_cost(instance) <= reference + 1e-6
