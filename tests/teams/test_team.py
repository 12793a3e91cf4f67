from itertools import pairwise

import numpy as np
import pytest

from hvrp_client import HvrpError, Instance, Plan, check
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.runs.annealing import anneal
from hvrp_worker.teams import epochs
from hvrp_worker.teams.local import run_here
from hvrp_worker.teams.subproblems import Delivery
from hvrp_worker.teams.team import Team
from tests.examples import HYBRID, ROOT, load
from tests.teams.towns import by_table, delivered, run_through_json, team_run, town


def test_a_team_beats_its_members_alone_and_is_one_run():
    runs = [team_run(town(), seed, team=3, iterations=5_000) for seed in range(5)]
    alone = [anneal(town(), Settings(iterations=5_000), seed).cost for seed in range(15)]
    assert np.mean([run.cost for run in runs]) < np.reshape(alone, (5, 3)).min(axis=1).mean()
    run = runs[0]
    assert check(town(), run.plan).cost == run.cost == run.improvements["cost"][-1]
    assert (run.iterations, run.stopped_by) == (5_000, "iterations")
    assert run.processor_seconds > 2.9 * run.seconds
    assert all(np.diff(run.improvements["cost"]) < 0)
    assert all(np.diff(run.improvements["iteration"]) > 0)


@pytest.mark.parametrize("cooling", [{}, {"cooling": 0.999}, {"schedule": "logarithmic"}])
def test_the_epochs_follow_a_plain_runs_cooling_curve(cooling):
    trace = team_run(town(), team=2, iterations=1_000, **cooling).trace
    plain = anneal(town(), Settings(iterations=1_000, **cooling)).trace
    assert len(trace) == 4
    assert trace["temperature"] == pytest.approx(plain["temperature"][trace["iteration"]], rel=0.01)


@pytest.mark.parametrize("instance", [by_table(town()), load(HYBRID)], ids=["cut", "restarts"])
def test_the_result_is_the_same_on_any_slots_and_through_json(instance):
    settings = Settings(team=4, iterations=1_000)
    plan = run_through_json(instance, settings, 5).plan
    assert plan == team_run(instance, 5, slots=3, **settings.given()).plan
    assert plan != team_run(instance, 6, team=4, iterations=100).plan


def test_nobody_makes_the_whole_table(monkeypatch):
    sizes, table = [], Instance.distance_table

    def watched(instance, places=None):
        sizes.append(len(made := table(instance, places)))
        return made

    monkeypatch.setattr(epochs, "OPENING_CUSTOMERS", 100)
    monkeypatch.setattr(Instance, "distance_table", watched)
    team_run(town(), team=3, iterations=500)
    assert 0 < max(sizes) < 130


def test_on_a_small_instance_a_team_is_restarts_and_recombination():
    instance = load(ROOT / "configs/instances/hybrid-100-2.toml")
    run = team_run(instance, 1, team=8, iterations=1_500)
    assert run.cost < min(
        anneal(instance, Settings(iterations=1_500), n).cost for n in range(8, 16)
    )
    assert run.cost == run.improvements["cost"][-1]


def test_swap_works_in_a_team():
    alone = [anneal(town(), Settings(method="swap", iterations=500), n).cost for n in range(2)]
    assert team_run(town(), method="swap", team=2, iterations=500).cost <= min(alone)


def legs_of(plan):
    return {frozenset(leg) for stops in plan.rounds for leg in pairwise(stops)}


def test_a_team_goes_on_from_a_start_plan_whole_or_not():
    start = anneal(town(), Settings(iterations=20_000))
    assert team_run(town(), start=start.plan, team=3, iterations=200).cost <= start.cost + 1e-9
    half = Plan(start.plan.rounds[::2])
    completed = team_run(town(), start=half, team=3, iterations=0).plan
    afresh = team_run(town(), team=3, iterations=0).plan
    assert len(legs_of(half) & legs_of(completed)) > 1.3 * len(legs_of(half) & legs_of(afresh))


@pytest.mark.parametrize(
    ("budget", "reason"),
    [
        ({"seconds": 0.05}, "seconds"),
        ({"seconds": 1e-4, "iterations": 3_000}, "seconds"),
        ({"target": 5_000.0}, "target"),
        (
            {"patience": 1, "iterations": 20_000, "schedule": "constant", "temperature": 1e4},
            "patience",
        ),
    ],
)
def test_each_limit_stops_a_team(budget, reason):
    assert team_run(town(), team=2, **budget).stopped_by == reason


def test_a_subproblem_that_is_given_up_leaves_its_part_as_it_was():
    team = Team(town(), Settings(team=2, iterations=10_000), 0)
    team.join([delivered(subproblem) for subproblem in team.subproblems()])
    first, kept = team.outcome(), team.state.parts[0]
    team.join([None, *map(delivered, team.subproblems()[1:])])
    assert set(kept.rounds) < {planned for part in team.state.parts for planned in part.rounds}
    assert team.outcome().trace["current"][-1] < first.cost


@pytest.mark.parametrize(("epoch", "goes_on"), [(1, True), (7, False)])
def test_only_a_warm_part_hands_on_an_overrun(epoch, goes_on):
    team = Team(town(), Settings(team=2, iterations=10_000), 0)
    team.join([delivered(subproblem) for subproblem in team.subproblems()])
    team.state.epoch, (first, second) = epoch, map(delivered, team.subproblems())
    overfull = ("0", *(stop for stops in first.best.plan.rounds for stop in stops[1:-1]), "0")
    first.handover = first.handover._replace(plan=Plan((overfull,)), feasible=False)
    team.join([first, second])
    rounds = [planned.stops for part in team.state.parts for planned in part.rounds]
    assert (overfull in rounds) == goes_on
    assert set(first.best.plan.rounds).issubset(rounds) != goes_on


def test_a_failed_subproblem_fails_the_run():
    with pytest.raises(HvrpError, match="out of memory"):
        Team(town(), Settings(team=2), 0).join([Delivery(error="out of memory")])


@pytest.mark.parametrize("instance", [town(), load(HYBRID)], ids=["cut", "restarts"])
def test_ctrl_c_gives_the_best_plan_so_far(instance):
    def interrupt(_share, cost):
        if np.isfinite(cost):
            raise KeyboardInterrupt

    run = run_here(Team(instance, Settings(team=3, seconds=600.0), 0), 2, interrupt)
    assert run.stopped_by == "interrupt"
    assert check(instance, run.plan).feasible


@pytest.mark.parametrize(
    ("members", "customers", "rounds", "parts"),
    [(8, 1000, 90, 8), (8, 1000, 43, 5), (8, 300, 90, 3), (8, 1000, 10, 2), (8, 1000, 9, 1)],
)
def test_members_customers_and_rounds_each_limit_the_parts(members, customers, rounds, parts):
    assert epochs.parts_for(members, customers, rounds) == parts
