"""Customers served come before cost, and no size or sign of a cost upsets the statistics."""

import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.analysis.simulated import noisy_costs, results_of
from hvrp_client.analysis.summary import summarise
from hvrp_client.analysis.verdicts.racing import eliminate
from hvrp_client.report.pages import report_html
from hvrp_client.report.terminal import summary_text


def leaving_out(costs, unserved):
    results = results_of(costs)
    counts = np.broadcast_to(unserved, (len(costs), costs.shape[2]))
    runs = (replace(r, unserved=int(counts[r.configuration, r.seed])) for r in results.runs)
    return replace(results, runs=tuple(runs))


def test_serving_fewer_loses_however_cheap_and_true_costs_are_shown():
    costs = noisy_costs([50, 100, 110], seeds=8)
    results = leaving_out(costs, [[3], [2], [2]])
    summary = summarise(results)
    assert (summary.verdict.winner, summary.ranked) == (1, [1, 2, 0])
    assert [figures.unserved for figures in summary.statistics] == [3, 2, 2]
    assert summary.statistics[0].mean == pytest.approx(costs[0].mean())
    assert summary.arrays.best_costs[0] == costs[1].min()
    assert summary.statistics[0].target_share == 0
    assert "Unserved" in summary_text(results, summary)
    assert "1 more unserved" in report_html(results, summary)


def test_one_short_run_is_neither_a_lead_nor_a_best_cost():
    costs = noisy_costs([90, 100], seeds=8)
    costs[0, 0, 0] = 10
    summary = summarise(leaving_out(costs, [[1] + [0] * 7, [0] * 8]))
    assert (summary.verdict.leader, summary.verdict.winner) == (1, None)
    assert summary.statistics[0].best == costs[0, 0, 1:].min()


def test_a_race_drops_what_serves_fewer():
    costs = noisy_costs([50, 100], seeds=6)
    unserved = np.zeros(costs.shape)
    unserved[0] = 2
    (dropped,) = eliminate(costs, [0, 1], 2, 9, unserved)
    assert (dropped.configuration, dropped.leader, dropped.unserved) == (0, 1, 2)


def test_a_gap_of_next_to_nothing_in_one_run_adds_no_decimals():
    costs = noisy_costs([100, 110, 100], seeds=8, instances=2)
    costs[2] = np.nan
    costs[2, 0, 0] = costs[0, 0].min() + 1e-7
    results = results_of(costs)
    assert " 0.00% " in summary_text(results, summarise(results))


@pytest.mark.parametrize("instances", [1, 3])
@pytest.mark.parametrize("constant", [1e9, -100, -1e5])
def test_a_constant_in_every_cost_changes_no_standing(constant, instances):
    costs = 100 + np.random.default_rng(0).normal([[[0.3]], [[0]], [[0.6]]], 0.1, (3, instances, 9))
    results = results_of(costs + constant)
    summary = summarise(results)
    assert (summary.verdict.winner, summary.ranked) == (1, [1, 0, 2])
    assert all(place.gap > 0 for place in summary.verdict.ranking[1:])
    assert summary.statistics[1].target_share > 0
    rows = summary_text(results, summary).splitlines()[3:6]
    assert len({row.split()[4] for row in rows}) == 3
    json.dumps(summary.to_json(), allow_nan=False)
    assert " more on average" in report_html(results, summary)
