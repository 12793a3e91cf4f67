"""Planning again during the day."""

import logging
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.fuzz.days import random_day
from benchmarks.fuzz.replanning import replanning_faults
from hvrp_client import InputError, Plan, check, instance_from_arrays, solve, write_plan
from hvrp_worker.runs.annealing import NoPlanError

PLACES = {"D": 0, "A": 10, "B": 20, "C": 30, "P": -10, "Q": -20, "N": 5}
MORNING = Plan((tuple("DABCD"), tuple("DPQD")))
replan = partial(solve, start=MORNING, iterations=300)


def street(ids="DABCPQ", **changes):
    """An hour between neighbours, from 08:00. Keywords are the vehicle's, or a node's keys."""
    own = {name: changes.pop(name, {}) for name in ids}
    own["D"] = {"earliest": 8}
    keys = {key for node in own.values() for key in node}
    return instance_from_arrays(
        ids=list(ids),
        coordinates=[(PLACES[name], 0) for name in ids],
        demands=1,
        vehicle={"speed": 10, "count": 3, "capacity": 3} | changes,
        **{key: [own[name].get(key) for name in ids] for key in keys},
    )


@settings(max_examples=30)
@given(st.integers(0, 2**32))
def test_at_any_time_what_is_done_or_on_board_stays_and_the_whole_day_checks(seed):
    instance = random_day(seed, customers=(3, 8))
    search = partial(solve, iterations=100, skip_unreachable=True)
    try:
        plan = search(instance).plan
    except (InputError, NoPlanError):
        return
    assert not list(replanning_faults(instance, plan, seed, search))


def test_a_broken_van_ends_at_its_last_finished_stop_and_another_takes_the_rest(tmp_path):
    instance = street("DABCPQN")
    found = replan(instance, from_time="09:30", broken=1)
    first, second, third = found.evaluation.rounds
    assert found.plan.rounds[:2] == (tuple("DA"), tuple("DPQD"))
    assert (first.departure, second.departure, third.departure) == (8, 8, 9.5)
    assert [(c.was, c.state, sorted(c.added), c.removed) for c in found.changes] == [
        (1, "broken", [], ("B", "C")),
        (2, "under way", [], ()),
        (None, "new", ["B", "C", "N"], ()),
    ]
    write_plan(tmp_path / "plan.json", instance, found)
    checked = check(instance, tmp_path / "plan.json")
    assert (checked.feasible, checked.cost, checked.rounds[2].departure) == (True, 110, 9.5)
    later = replan(instance, start=tmp_path / "plan.json", from_time=23)
    assert (later.plan.rounds, later.changes[0].state) == (found.plan.rounds, "broken")


def test_a_van_that_is_back_loads_again_only_if_it_may_reload():
    found = replan(street("DABCPQN", count=2, reloads=1), from_time="14:30")
    assert sorted(map(len, found.plan.rounds)) in ([4, 7], [5, 6])
    assert (
        min(s.begins for one in found.evaluation.rounds for s in one.stays if s.stop == "N") == 15
    )
    with pytest.raises(InputError, match="N: no vehicle is left that can load it"):
        replan(street("DABCPQN", count=2), from_time="09:30")


def test_delivered_orders_may_have_left_the_file_and_times_stay_as_handed_out():
    handed_out = check(street(), MORNING).plan
    instance = street("DBCQ")
    found = replan(instance, start=handed_out, from_time="09:30")
    assert found.plan.rounds == (tuple("DBCD"), tuple("DQD"))
    assert found.changes[0].removed == ("A",)


def test_an_order_that_can_no_longer_be_kept_is_named_and_can_be_skipped():
    instance = street(B={"latest": 11})
    with pytest.raises(
        InputError, match=r"B: .* cannot be loaded before 09:30, so it arrives at 11:30"
    ):
        replan(instance, from_time=9.5, broken=[1])
    found = replan(instance, from_time=9.5, broken=[1], skip_unreachable=True)
    assert found.plan.unserved == ("B",)
    assert check(instance, found).feasible


def test_an_order_on_board_that_cannot_be_kept_goes_to_no_other_van():
    instance = street(C={"latest": 10.5})
    with pytest.raises((InputError, NoPlanError), match=r"C.*--skip-unreachable"):
        replan(instance, from_time=8.5)
    found = replan(instance, from_time=8.5, skip_unreachable=True)
    assert (found.plan.unserved, found.plan.settled[0].undelivered) == (("C",), ("C",))
    assert check(instance, found).feasible


def test_goods_of_a_pair_on_a_broken_van_are_loaded_again():
    found = replan(street(A={"to": "C", "pickups": 2}, capacity=5), from_time=9.5, broken=1)
    assert found.evaluation.rounds[2].trips[0].load == 1 + 1 + 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"broken": 1}, "needs the plan that is being driven and the time of day"),
        ({"from_time": "half past"}, "is not a time"),
        ({"from_time": 9, "broken": 3}, "broken is 3, but the plan has 2 rounds"),
        ({"from_time": 10.5}, "round 1, leg 1: A is reached at 09:00.*settled by now"),
    ],
)
def test_what_cannot_be_planned_again_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        replan(street(A={"latest": 8.5}), **arguments)


def test_check_says_when_a_stated_departure_is_not_the_computed_one(caplog):
    rounds = [
        {"stops": list("DABCD"), "departure": "09:15"},
        {"stops": list("DPQD"), "departure": 8},
    ]
    with caplog.at_level(logging.WARNING):
        assert check(street(), {"rounds": rounds}).feasible
    (said,) = caplog.messages
    assert "Round 1 states a departure of 09:15, but is checked as leaving at 08:00" in said
