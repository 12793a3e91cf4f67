import numpy as np
import pytest
from scipy import stats

from benchmarks.analysis.simulated import noisy_costs
from hvrp_client.analysis.comparison import differences, handicaps, holm, scale


def test_paired_tests_agree_with_scipy_on_the_seeds_that_both_have():
    costs = noisy_costs([100, 100.5, 102, 99], seeds=12)
    costs[1, 0, 3] = costs[0, 0, 7] = costs[3, 0, :5] = np.nan
    found = differences(scale(costs), leader=0)
    assert found.pairs.tolist() == [11, 10, 11, 6]
    for rival in (1, 2, 3):
        shared = ~np.isnan(costs[rival] + costs[0])
        theirs, leaders = costs[rival][shared], costs[0][shared]
        assert found.p_value[rival] == pytest.approx(stats.ttest_rel(theirs, leaders).pvalue)
        assert found.gap[rival] == pytest.approx(theirs.mean() / leaders.mean() - 1)


def test_an_instances_currency_does_not_change_a_comparison():
    costs = noisy_costs([100, 101], seeds=6, instances=3)
    rescaled = costs * np.array([1, 1e6, 1e-3])[:, None]
    assert differences(scale(rescaled), 0).p_value == pytest.approx(
        differences(scale(costs), 0).p_value
    )


def test_copies_of_an_instance_do_not_shrink_the_error():
    costs = noisy_costs([100, 100], seeds=10)
    copied = differences(scale(np.repeat(costs, 5, axis=1)), 0)
    assert copied.error[1] == pytest.approx(differences(scale(costs), 0).error[1])


@pytest.mark.parametrize(("seeds", "p_value"), [(1, 1), (2, 1 / 4), (4, 1 / 64)])
def test_a_constant_difference_is_evidence_only_as_it_repeats(seeds, p_value):
    costs = np.repeat([[[10.0]], [[11.0]]], seeds, axis=2)
    assert differences(scale(costs), 0).p_value[1] == p_value


def test_rounding_errors_are_no_difference():
    costs = np.repeat([[[0.3]], [[0.1 + 0.2]]], 50, axis=2)
    assert differences(scale(costs), 0).p_value[1] == 1


def test_holm_multiplies_by_the_tests_left_and_keeps_the_order():
    assert holm(np.array([0.04, 0.01, 0.03, 0.5])) == pytest.approx([0.09, 0.04, 0.09, 0.5])


def test_missing_the_hard_seeds_is_no_advantage():
    costs = np.array([[[10, 11, 50, 60]], [[10.5, 11.5, np.nan, np.nan]]])
    assert handicaps(costs) == pytest.approx([0, 0.5], abs=1e-6)
