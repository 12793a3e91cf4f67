import numpy as np
import pytest
from scipy import stats

from benchmarks.analysis.simulated import noisy_costs, raced_results
from benchmarks.analysis.verdict_trials import race_record, sweeps, valley
from hvrp_client.analysis.summary import summarise
from hvrp_client.analysis.verdicts.racing import eliminate, stages


def test_stages_grow_and_end_with_every_seed():
    assert stages(30) == [3, 4, 6, 8, 11, 15, 20, 26, 30]
    assert [stages(count) for count in (1, 3, 4)] == [[1], [3], [3, 4]]


def test_an_elimination_says_who_beat_it_by_how_much_and_how_surely():
    costs = noisy_costs([130, 100, 100], seeds=4)
    (dropped,) = eliminate(costs, [0, 1, 2], 1, 9)
    leader = costs.mean((1, 2)).argmin()
    assert (dropped.configuration, dropped.seeds, dropped.leader) == (0, 4, leader)
    assert dropped.gap == pytest.approx(costs[0].mean() / costs[leader].mean() - 1)
    assert dropped.p_value == pytest.approx(stats.ttest_rel(costs[0, 0], costs[leader, 0]).pvalue)


def test_only_the_living_count_and_their_order_does_not():
    costs = noisy_costs([100, 100, 130, 140], seeds=4, instances=2)
    expected = eliminate(costs, [1, 2, 3], 1, 9)
    costs[0] = 1.0
    assert eliminate(costs, [3, 1, 2], 1, 9) == expected
    assert [dropped.configuration for dropped in expected] == [2, 3]


@pytest.mark.parametrize("cost", [0.0, 45.97, np.nan])
def test_ties_and_failures_are_no_reason_to_drop(cost):
    assert eliminate(np.full((5, 2, 8), cost), range(5), 3, 9) == []


def test_failed_runs_do_not_stop_the_others_being_judged():
    costs = noisy_costs([100, 150, 150], seeds=6)
    costs[1] = costs[2, 0, 0] = np.nan
    assert [dropped.configuration for dropped in eliminate(costs, range(3), 2, 9)] == [2]


def test_the_last_stage_is_left_to_the_verdict():
    assert eliminate(noisy_costs([100, 150], seeds=30), [0, 1], 8, 9) == []


def test_the_last_one_left_wins():
    verdict = summarise(raced_results(noisy_costs([150, 100, 160], seeds=30))).verdict
    assert verdict.winner == 1
    assert [place.standing for place in verdict.ranking] == ["winner", "dropped", "dropped"]


@pytest.mark.parametrize(("count", "depth", "seeds"), [(12, 30, 30), (24, 10, 40)])
def test_a_race_takes_a_third_of_the_runs_and_keeps_the_best(count, depth, seeds):
    record = race_record(sweeps(valley(count, depth), seeds, repeats=60))
    assert record.share_of_runs <= 1 / 3
    assert record.kept >= 19 / 20


def test_a_winner_is_named_by_fresh_seeds_alone():
    costs, fresh = noisy_costs([150, 100, 160], seeds=30), noisy_costs([125, 100, 160], 30, seed=1)
    results = raced_results(costs, fresh)
    verdict, seeds = summarise(results).verdict, results.final.seeds
    saved = 1 - fresh[1, 0, :seeds].mean() / fresh[0, 0, :seeds].mean()
    assert verdict.winner == 1
    assert verdict.sentence.startswith(
        f'"c1" wins: on {seeds} fresh seeds it is {saved:.1%} cheaper'
    )


def test_a_leader_that_was_lucky_does_not_win():
    costs, fresh = noisy_costs([150, 100], seeds=30), noisy_costs([100, 100], seeds=30, seed=1)
    verdict = summarise(raced_results(costs, fresh)).verdict
    assert (verdict.winner, verdict.leader, verdict.contenders) == (None, 1, [0])
    assert 'fresh seeds it cannot be told from "c0"' in verdict.sentence


def test_a_race_without_a_clear_leader_spends_nothing_on_a_final():
    results = raced_results(noisy_costs([100, 100, 150], 30), noisy_costs([100, 100, 150], 30))
    assert results.final.leader is None
    assert max(run.seed for run in results.runs) == 29
