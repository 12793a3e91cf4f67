import numpy as np
import pytest
from scipy import stats

from benchmarks.analysis.simulated import noisy_costs
from benchmarks.analysis.verdict_trials import full_verdict, sweeps, winner_rate
from hvrp_client.analysis.verdicts.grid import judge

LABELS = ["a", "b", "c"]


def test_a_winner_is_named_with_its_closest_rival():
    costs = np.array([[[103, 105, 104, 104]], [[100, 101, 99, 100]], [[120, 122, 118, 120]]], float)
    verdict = judge(costs, LABELS)
    assert (verdict.winner, verdict.leader) == (1, 1)
    assert verdict.sentence == (
        '"b" wins: the closest of the 2 others, "a", costs 4.0% more on average (p = 0.0023).'
    )
    assert verdict.ranking[1].p_value == pytest.approx(
        stats.ttest_rel(costs[0, 0], costs[1, 0]).pvalue
    )


def test_the_leader_must_beat_every_other():
    verdict = judge(noisy_costs([100, 100.3, 110], seeds=10), LABELS)
    assert verdict.winner is None
    assert [place.standing for place in verdict.ranking] == ["leader", "contender", "worse"]
    assert verdict.sentence.startswith("No clear difference")
    assert f"About {verdict.seeds_needed:,} seeds would settle it." in verdict.sentence


def test_the_seeds_needed_give_four_chances_in_five():
    noise = stats.zscore(np.random.default_rng(0).normal(size=10), ddof=1)
    verdict = judge(np.array([[np.full(10, 100.0)], [100.5 + noise]]), LABELS)
    assert verdict.seeds_needed == 34  # The textbook size of a paired t-test for d = 0.5.


def test_equal_costs_rank_by_effort_and_have_no_winner():
    verdict = judge(np.full((3, 1, 20), 45.97), LABELS, effort=np.array([900.0, 40.0, 300.0]))
    assert (verdict.winner, verdict.leader, verdict.seeds_needed) == (None, 1, None)
    assert "reached the same cost on every seed" in verdict.sentence


def test_one_seed_is_no_test():
    verdict = judge(np.array([[[20.0]], [[10.0]]]), LABELS)
    assert (verdict.winner, verdict.leader) == (None, 1)
    assert "too few done runs" in verdict.sentence


def test_one_seed_on_many_instances_is_a_test():
    assert judge(noisy_costs([105, 100], seeds=1, instances=12), LABELS).winner == 1


def test_one_lucky_run_among_failures_does_not_lead():
    costs = noisy_costs([90, 100, 110], seeds=10)
    costs[0, 0, 1:] = np.nan
    verdict = judge(costs, LABELS)
    assert (verdict.winner, verdict.leader, verdict.contenders) == (None, 1, [0])


def test_a_lone_configuration_leads_but_does_not_win():
    verdict = judge(noisy_costs([100], seeds=5), LABELS)
    assert (verdict.winner, verdict.leader) == (None, 0)
    assert verdict.sentence == 'Nothing to compare: "a" is the only configuration.'


def test_without_a_done_run_there_is_no_leader():
    assert full_verdict(np.full((2, 1, 3), np.nan)).leader is None


@pytest.mark.parametrize("raced", [False, True])
@pytest.mark.parametrize(
    ("means", "noise", "repeats"),
    [([0, 0], "normal", 500), ([0, 0], "two costs", 200), ([0] * 12, "skewed", 100)],
)
def test_identical_configurations_seldom_get_a_winner(means, noise, repeats, raced):
    assert winner_rate(sweeps(means, 30, repeats, noise), raced) <= (0.05 if raced else 0.065)


def test_close_rivals_do_not_make_a_race_name_one_of_two_equals():
    assert winner_rate(sweeps([0, 0] + [1] * 10, 30, 150), raced=True) <= 0.03


@pytest.mark.parametrize("raced", [False, True])
def test_a_really_better_configuration_is_found(raced):
    assert winner_rate(sweeps([1.5] * 7 + [0] + [1.5] * 4, 30, 100), raced, wanted=7) >= 0.95
