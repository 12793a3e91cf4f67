import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.analysis.simulated import noisy_costs, raced_results, results_of
from hvrp_client.analysis import summary as summary_module
from hvrp_client.analysis.summary import summarise
from hvrp_client.report.pages import report_html
from hvrp_client.report.terminal import summary_text
from hvrp_worker.anneal.settings import Settings

NAN = np.nan


def test_statistics_agree_with_scipy():
    costs = noisy_costs([100, 104], seeds=9)
    costs[1, 0, 4] = NAN
    for row, figures in zip(costs[:, 0], summarise(results_of(costs)).statistics, strict=True):
        done = row[~np.isnan(row)]
        low, high = stats.ttest_1samp(done, 0).confidence_interval()
        assert (figures.done, figures.failed) == (len(done), 9 - len(done))
        assert (figures.best, figures.median) == (done.min(), np.median(done))
        assert figures.standard_deviation == pytest.approx(done.std(ddof=1))
        assert figures.mean - figures.margin == pytest.approx(low)
        assert figures.mean + figures.margin == pytest.approx(high)


def test_several_instances_are_pooled_as_gaps_and_listed_as_costs():
    summary = summarise(results_of([[[10, 10], [1100, 1100]], [[12, 12], [1000, 1000]]]))
    assert [figures.mean for figures in summary.statistics] == pytest.approx([0.05, 0.10])
    assert summary.verdict.leader == 0  # Although its raw costs are higher.
    assert summary.by_instance[0]["town-1"].mean == 1100


def test_the_default_target_is_within_one_percent_of_the_best_run():
    summary = summarise(results_of([[[100, 101, 101.1, 130]]]))
    assert summary.statistics[0].target_share == 0.5
    assert summary.to_json()["instances"]["town-0"]["target"] == 101


def test_effort_to_target_counts_the_runs_that_never_reach_it():
    results = replace(results_of([[[100, 104, 200]]]), targets={"town-0": 105.0})
    first, second = (
        next(row["iteration"] for row in run.improvements if row["cost"] <= 105)
        for run in results.runs[:2]
    )
    (figures,) = summarise(results).statistics
    assert first < results.runs[0].best_iteration
    assert figures.iterations_to_target == (first + second + 1000) / 2
    assert figures.seconds_to_target == pytest.approx((first + second + 1000) / 2000)


def test_mean_curves_agree_with_reading_every_run(monkeypatch):
    monkeypatch.setattr("hvrp_client.analysis.convergence.BATCH", 3)
    costs = noisy_costs([100, 104], seeds=5, instances=2)
    costs[1, 0, 2] = NAN
    results = results_of(costs)
    entry = summarise(results).to_json()["configurations"][1]
    moments = entry["convergence"]["iteration"]["at"]
    assert (moments[0], moments[-1]) == (0, 1000)
    gaps = []
    for row, name in enumerate(results.instances):
        curves = [
            [run.improvements["cost"][run.improvements["iteration"] <= at][-1] for at in moments]
            for run in results.runs
            if (run.instance, run.configuration, run.status) == (name, 1, "done")
        ]
        stored = entry["instances"][name]["convergence"]["iteration"]
        assert stored == pytest.approx(np.mean(curves, 0))
        gaps += list(np.array(curves) / np.nanmin(costs[:, row]) - 1)
    assert entry["convergence"]["iteration"]["mean"] == pytest.approx(np.mean(gaps, 0))


def test_json_says_where_the_best_plan_came_from():
    results = results_of([[[12, 11]], [[13, 10]]])
    best = replace(results.best["town-0"], cost=9.5, recombined=True, pool_size=40)
    stored = summarise(replace(results, best={"town-0": best})).to_json()
    assert stored["format"] == 1
    assert stored["runs"] == {"total": 4, "done": 4, "failed": 0, "missing": 0, "dropped": 0}
    assert stored["instances"]["town-0"]["best"] == {
        "cost": 9.5,
        "run_id": "1-0-1",
        "run_cost": 10,
        "configuration": 1,
        "seed": 1,
        "recombined": True,
        "pool_size": 40,
        "rounds": 2,
        "published_cost": 9.5,
        "beats_reference": False,
    }


def test_json_of_a_huge_sweep_keeps_detail_for_the_best(monkeypatch):
    monkeypatch.setattr(summary_module, "MOST_CELLS", 4)
    monkeypatch.setattr(summary_module, "MOST_CURVES", 3)
    results = results_of(noisy_costs([140, 100, 130, 110], seeds=3, instances=2))
    entries = summarise(results).to_json()["configurations"]
    assert [entry["rank"] for entry in entries] == [4, 1, 3, 2]
    assert [bool(entry["convergence"]) for entry in entries] == [False, True, True, True]
    assert [len(entry["instances"]) for entry in entries] == [0, 2, 0, 2]


def test_unequal_budgets_are_warned_of():
    costs = noisy_costs([100, 100], seeds=3)
    assert summarise(results_of(costs)).warnings == ()
    settings = [Settings(iterations=70), Settings(seconds=0.5, patience=2000)]
    (warning,) = summarise(results_of(costs, settings=settings)).warnings
    assert "Budgets are unequal (iterations 70; seconds 0.5 and patience 2,000)" in warning


def test_equal_iterations_of_different_methods_can_be_unequal_budgets():
    settings = [Settings(method="swap", iterations=1000), Settings(iterations=1000)]
    results = results_of(noisy_costs([100, 100], seeds=3), settings=settings)
    runs = [replace(run, seconds=(0.002, 0.5)[run.configuration]) for run in results.runs]
    (warning,) = summarise(replace(results, runs=tuple(runs))).warnings
    assert "the average run took 2 ms to 500 ms" in warning


def test_failed_and_missing_runs_are_warned_of():
    costs = [[[10, 11]], [[NAN, NAN]]]
    failed, left_out = summarise(results_of(costs)).warnings
    assert failed.startswith("2 of 4 runs failed") and failed.endswith("out of memory")
    assert left_out == 'The verdict leaves out "c1", with no done run.'
    assert "2 of 4 runs did not end" in summarise(results_of(costs, absent="missing")).warnings[0]


def with_holes(costs, share, seed):
    return np.where(np.random.default_rng(seed).random(costs.shape) < share, NAN, costs)


AWKWARD = {
    "one run": lambda: results_of([[[5.0]]]),
    "no done run": lambda: results_of(np.full((2, 2, 2), NAN)),
    "no done run, raced": lambda: raced_results(np.full((2, 1, 5), NAN)),
    "free plans": lambda: results_of(np.zeros((3, 2, 4))),
    "some free plans": lambda: results_of([[[0, 0, 0], [1, 1, 1]], [[0, 2, 3], [1, 1, 2]]]),
    "ties": lambda: results_of(np.full((12, 1, 4), 45.97)),
    "first plans only": lambda: results_of(noisy_costs([100, 101], 3), steps=1, traced_seeds=0),
    "an instance without a run": lambda: results_of([[[1, 2], [NAN, NAN]], [[2, 3], [NAN, NAN]]]),
    "no shared seed": lambda: results_of([[[1, NAN]], [[NAN, 2]]], absent="missing"),
    "mostly holes": lambda: results_of(with_holes(noisy_costs([100] * 6, 4, 3), 0.7, 1)),
    "a race with holes": lambda: raced_results(
        with_holes(noisy_costs([100, 101, 120, 130], 12, 2), 0.3, 2)
    ),
    "200 configurations": lambda: results_of(noisy_costs(np.linspace(100, 110, 200), 3)),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_sweeps_give_valid_json_text_and_a_page(case):
    results = AWKWARD[case]()
    summary = summarise(results)
    stored = summary.to_json()
    assert json.loads(json.dumps(stored, allow_nan=False)) == stored
    assert (summary.verdict.leader is None) == (summary.counts["done"] == 0)
    text = summary_text(results, summary)
    assert text.endswith(summary.verdict.sentence)
    assert "nan" not in text.lower()
    assert "<h2>Verdict</h2>" in report_html(results, summary)
