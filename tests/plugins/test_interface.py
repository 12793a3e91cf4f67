"""What a method sees of its run. These functions run in this process."""

import math

import numpy as np
import pytest

from hvrp_client import HvrpError, InputError, Plan, check, solve
from hvrp_worker.problem.rules import evaluate_round
from tests.examples import DAYS, HYBRID, ROOT, load
from tests.plugins.unruly import alone

BEST = Plan((tuple("DABCD"),))


def steps_of(instance, **settings):
    seen = []

    def method(instance, run):
        run.offer(alone(instance))
        seen.extend((step.iteration, step.share, step.temperature) for step in run)

    return seen, solve(instance, method=method, **settings).run


@pytest.mark.parametrize(
    ("settings", "steps", "reason"),
    [
        ({"iterations": 3000}, 3000, "iterations"),
        ({"iterations": 0}, 0, "iterations"),
        ({"iterations_per_customer": 5}, 15, "iterations"),
        ({"iterations": 5000, "patience": 1501}, 1501, "patience"),
        ({"target": 24}, 0, "target"),
    ],
)
def test_the_loop_ends_with_the_budget(square, settings, steps, reason):
    seen, run = steps_of(square, **settings)
    assert [step[0] for step in seen] == list(range(steps))
    assert (run.iterations, run.stopped_by, run.trace["iteration"][-1]) == (steps, reason, steps)
    assert len(run.trace) <= 1024


def test_the_loop_ends_with_the_clock(square):
    run = steps_of(square, seconds=0.02)[1]
    assert run.stopped_by == "seconds" and run.seconds >= 0.02


DIP = {"name": "dip", "shape": [[0, 1], [0.5, 0.1], [0.75, 0.1], [0.75, 2], [1, 0]]}


@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        (DIP, [8, 6.2, 4.4, 2.6, 0.8, 0.8, 16, 8]),
        (lambda share: (1 - share) ** 2, [8 * (1 - step / 8) ** 2 for step in range(8)]),
        ("constant", [8] * 8),
    ],
)
def test_every_method_cools_by_a_shape_or_a_function(square, schedule, expected):
    settings = {"schedule": schedule, "temperature": 8, "iterations": 8}
    seen, run = steps_of(square, **settings)
    assert [step[1] for step in seen] == [step / 8 for step in range(8)]
    assert [step[2] for step in seen] == pytest.approx(expected, rel=2e-3)
    for trace in (run.trace, solve(square, method="swap", **settings).run.trace):
        assert trace["temperature"][1:] == pytest.approx(expected, rel=2e-3)


def test_the_best_feasible_offer_is_kept(square):
    costs, told = [], []

    def method(instance, run):
        plans = [alone(instance), Plan((tuple("DAD"),)), BEST, Plan((tuple("DBACD"),))]
        costs.extend(run.offer(plan) for _, plan in zip(run, plans, strict=False))

    found = solve(square, method=method, iterations=9, progress=lambda *now: told.append(now))
    assert costs == [24, math.inf, 14, 18]
    assert (found.plan, found.run.best_iteration, found.run.stopped_by) == (BEST, 3, "method")
    assert found.run.improvements[["iteration", "cost"]].tolist() == [(1, 24), (3, 14)]
    assert (3 / 9, 14) in told


def test_a_result_is_never_dearer_than_its_start(square):
    assert solve(square, method=lambda instance, run: alone(instance), start=BEST).cost == 14


def test_serving_more_beats_any_cost(square):
    def method(instance, run):
        for stops in ("DAD", "DABCD", "DCD"):
            run.offer(Plan((tuple(stops),)))

    counted = square.with_changes(vehicle={"count": 1})
    assert solve(counted, method=method, skip_unreachable=True).plan == BEST


def test_a_method_can_plan_the_rest_of_a_day():
    def method(instance, run):
        return run.start

    instance = load(ROOT / "tests/instances/shift-small/own-hours-5.toml")
    morning = solve(instance, iterations=200)
    rest = solve(instance, method=method, start=morning, from_time="10:30")
    assert rest.plan.rounds == morning.plan.rounds and check(instance, rest).feasible


def test_ctrl_c_returns_the_best_so_far(square):
    def method(instance, run):
        run.offer(BEST)
        raise KeyboardInterrupt

    assert solve(square, method=method).interrupted


@pytest.mark.parametrize(
    "path",
    [HYBRID, *DAYS, *sorted(ROOT.glob("tests/instances/shift-small/*.toml"))],
    ids=lambda path: path.stem,
)
def test_planned_rounds_keep_the_rules_and_cost_what_they_say(path):
    found = []

    def method(instance, run):
        names = [customer.id for customer in instance.customers]
        for step in run:
            drawn = run.rng.permutation(names)[: 1 + step.iteration % 3].tolist()
            order = list(instance.groups.get(drawn[0], drawn))
            if planned := run.plan_round(order):
                found.append((order, planned))

    with pytest.raises(HvrpError, match="It offered none"):
        solve(instance := load(path), method=method, iterations=20)
    assert found
    for order, planned in found:
        driven, broken = evaluate_round(instance, planned)
        assert not broken and driven.cost == pytest.approx(planned.cost)
        assert [stop for stop in planned.stops if stop in order] == order


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((["A", "D"],), "'D' is not the id of a customer"),
        (([1],), "1 is not the id of a customer"),
        ((["A", "B", "A"],), "'A' is repeated"),
        ((["A"], "van"), "no vehicle is named 'van'"),
    ],
)
def test_no_bad_order_reaches_the_kernels(square, arguments, message):
    with pytest.raises(InputError, match=message):
        solve(square, method=lambda instance, run: run.plan_round(*arguments))


def test_an_offer_may_hold_lists_numpys_texts_and_empty_rounds(square):
    def method(instance, run):
        run.offer(Plan.of([run.plan_round([]), run.plan_round(np.array(list("ABC")))]))
        run.offer(Plan([["D", "D"], list(np.array(list("DCBAD")))]))

    found = solve(square, method=method)
    assert found.plan == BEST and check(square, found).feasible
