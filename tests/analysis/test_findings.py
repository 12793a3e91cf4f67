"""What a sweep says beside its verdict: by method, by setting and across instances."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.analysis.simulated import noisy_costs, results_of
from hvrp_client import summarise
from hvrp_client.analysis import plots
from hvrp_client.report.pages import report_html
from hvrp_client.report.terminal import summary_text
from hvrp_worker.anneal.settings import Settings


def findings_of(means, settings):
    summary = summarise(results_of(noisy_costs(means, 20), settings=settings))
    return {(one.method, one.setting): one for one in summary.findings}


def test_the_papers_question_is_answered_although_another_method_wins():
    constant = [Settings(method="swap", schedule="constant", temperature=t) for t in (1, 5, 10)]
    falling = Settings(method="swap", temperature=20, cooling=0.8)
    found = findings_of([55, 51, 53, 60, 46], [*constant, falling, Settings()])
    assert {key: one.winner for key, one in found.items()} == {
        ("swap", None): 1,
        ("swap", "schedule"): "constant",
        ("swap", "temperature"): 5,
    }
    assert "changes temperature and cooling along" in found["swap", "schedule"].sentence
    assert "with schedule = constant" in found["swap", "temperature"].sentence


def test_a_setting_is_judged_where_all_else_is_equal():
    """The one bad temperature has only the better schedule, which must not count against that."""
    pairs = [("constant", 1), ("linear", 1), ("constant", 2), ("linear", 2), ("linear", 99)]
    settings = [Settings(schedule=schedule, temperature=t) for schedule, t in pairs]
    found = findings_of([110, 100, 110, 100, 500], settings)
    assert found[None, "schedule"].winner == "linear"
    assert "constant costs 9.9% more" in found[None, "schedule"].sentence
    assert "no clear winner" in found[None, "temperature"].sentence


def test_a_single_axis_is_not_said_twice():
    assert not findings_of([1, 2, 3], [Settings(temperature=t) for t in (1, 2, 3)])


def test_a_larger_team_is_a_larger_budget():
    settings = [Settings(team=team, iterations=100) for team in (1, 4)]
    (warning,) = summarise(results_of(noisy_costs([110, 100], 5), settings=settings)).warnings
    assert "Budgets are unequal" in warning
    assert "team of 4" in warning


def mean_gaps(costs):
    return costs.mean(2) / costs.min((0, 2)) - 1


def test_two_configurations_take_wilcoxons_test_over_the_instances():
    costs = noisy_costs([100, 100.6], seeds=3, instances=9)
    found = summarise(results_of(costs)).across_instances
    assert (found.test, found.instances) == ("wilcoxon", 9)
    assert found.p_value == pytest.approx(stats.wilcoxon(*mean_gaps(costs)).pvalue)


def test_more_take_friedmans_and_then_wilcoxons_with_holms_correction():
    costs = noisy_costs([100, 100.2, 105], seeds=3, instances=10)
    summary, gaps = summarise(results_of(costs)), mean_gaps(costs)
    found = summary.across_instances
    assert found.p_value == pytest.approx(stats.friedmanchisquare(*gaps).pvalue)
    last = found.rivals[-1]
    assert (last.configuration, last.mean_rank, last.wins) == (2, 3, 10)
    assert last.p_value == pytest.approx(2 * stats.wilcoxon(gaps[found.first], gaps[2]).pvalue)
    assert 'clearly ahead of "c2" (' in found.sentence
    assert json.loads(json.dumps(summary.to_json()))["across_instances"]["test"] == "friedman"


def test_many_seeds_on_few_instances_prove_nothing_about_other_instances():
    summary = summarise(results_of(noisy_costs([100, 110], seeds=30, instances=5)))
    assert summary.verdict.winner == 0
    assert "may be chance" in summary.across_instances.sentence
    assert "at least 6 instances" in summary.across_instances.sentence


@pytest.mark.parametrize("count", [2, 3])
def test_equal_costs_rank_alike(count):
    assert summarise(results_of(np.ones((count, 4, 2)))).across_instances.p_value == 1


def test_the_performance_profile_counts_instances_near_the_best_mean():
    results = results_of([[[100], [100], [120], [np.nan]], [[110], [100], [100], [7]]])
    curves = {
        line.name: dict(zip(line.x, line.y, strict=True))
        for line in plots.plot_profile(results).data
    }
    assert curves["c0"] == {0: 0.5, 0.2: 0.75, 0.21: 0.75}
    assert curves["c1"] == {0: 0.75, 0.1: 1, 0.21: 1}


def test_the_heat_map_gives_no_colour_to_being_cheap_by_serving_fewer():
    results = results_of([[[50], [100]], [[100], [110]]])
    results = replace(results, runs=(replace(results.runs[0], unserved=1), *results.runs[1:]))
    cells = plots.plot_instances(results, [0, 1]).data[0]
    assert (list(cells.z[0]), list(cells.text[0])) == ([None, 0], ["-50.00% *", "0.00%"])


def test_one_configuration_lists_the_instances_by_cost_and_draws_no_heat_map():
    results = results_of([[[30, 30], [10, 19], [20, 21]]])
    summary = summarise(results)
    assert summary.verdict.sentence.startswith('"town-1" has the cheapest plan, at 10.00')
    lines = summary_text(results, summary).splitlines()
    assert [line[:6] for line in lines if line.startswith("town")] == ["town-1", "town-2", "town-0"]
    assert "Instance by instance" not in report_html(results, summary)


def test_an_instance_is_not_cheapest_by_leaving_customers_out():
    results = results_of([[[10], [20]]])
    short = results.instances["town-0"].without(["C7"])
    best = replace(
        results.best["town-0"], plan=replace(results.best["town-0"].plan, unserved=("C7",))
    )
    results = replace(
        results,
        instances=results.instances | {"town-0": short},
        best=results.best | {"town-0": best},
    )
    assert summarise(results).verdict.sentence.startswith('"town-1" has the cheapest')


def test_results_print_in_a_line_or_so():
    results = results_of(noisy_costs([100, 101, 102], seeds=10))
    for shown in (
        results,
        summarise(results),
        results.runs[0],
        results.best,
        results.configurations,
    ):
        assert len(repr(shown)) < 250
