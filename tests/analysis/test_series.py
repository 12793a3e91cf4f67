from dataclasses import replace

import numpy as np
import pytest

from benchmarks.analysis.simulated import noisy_costs, results_of
from hvrp_client.analysis import series
from hvrp_client.analysis.convergence import band, sample_moments
from hvrp_client.analysis.results import Elimination, Night
from hvrp_client.analysis.runs import RunArrays
from hvrp_client.analysis.summary import summarise
from hvrp_worker.anneal.outcome import TRACE
from hvrp_worker.anneal.settings import Settings


def test_a_short_run_is_sampled_at_every_iteration():
    assert sample_moments(70, "iteration").tolist() == list(range(71))
    assert sample_moments(0, "seconds").tolist() == [0]


def test_a_band_ends_at_the_mean_and_quartiles_of_the_final_costs():
    found = band(RunArrays(results_of([[[10, 20, 30, 40, 100]]])), 0, "seconds")
    assert (found.mean[-1], found.lower[-1], found.upper[-1]) == (40, 20, 40)
    assert found.mean[0] == 60


def test_a_target_curve_stays_below_one_for_runs_that_never_arrive():
    results = results_of([[[100, 100, 150, 150]]], steps=2)
    early, late = sorted(run.best_iteration for run in results.runs[:2])
    curve = series.target_curve(RunArrays(results), 0, "iteration")
    assert curve.x.tolist() == [0, early, late, 1000]
    assert curve.y.tolist() == [0, 0.25, 0.5, 0.5]


def test_acceptance_weighs_rows_by_their_iterations_and_skips_ended_runs():
    def traced(run, iterations, acceptance):
        trace = np.zeros(len(iterations), TRACE)
        trace["iteration"], trace["acceptance"] = iterations, acceptance
        return replace(run, trace=trace)

    results = results_of([[[1, 1]]])
    runs = (
        traced(results.runs[0], [0, 1, 25, 1000], [np.nan, 1, 0, 0.2]),
        traced(results.runs[1], [0, 25], [np.nan, 0.4]),
    )
    curve = series.acceptance_curve(RunArrays(replace(results, runs=runs)), 0)
    assert curve.y == pytest.approx([11 / 50] + [0.2] * 39)


def test_the_temperature_grid_keeps_kinds_of_temperature_apart():
    settings = [
        Settings(temperature=10.0),
        Settings(temperature=2.0, schedule="constant"),
        Settings(relative_temperature=2.0),
        Settings(),
        Settings(temperature=10.0, cooling=0.8),
    ]
    costs = noisy_costs([150, 110, 120, 130, 100], seeds=2)
    grid = series.temperature_grid(summarise(results_of(costs, settings=settings)))
    assert grid.temperatures == ["2", "10", "2×", "default"]
    assert grid.schedules == ["constant", "geometric"]
    assert grid.cells == {(1, 1): [4, 0], (0, 0): [1], (1, 2): [2], (1, 3): [3]}


def test_the_race_curve_steps_down_at_each_elimination():
    dropped = tuple(
        Elimination(one, seeds, 0, 0.1, 0.01) for one, seeds in [(1, 3), (2, 3), (3, 6)]
    )
    results = replace(results_of(np.ones((5, 1, 8))), raced=True, eliminations=dropped)
    curve = series.race_curve(RunArrays(results))
    assert (curve.x.tolist(), curve.y.tolist()) == ([0, 3, 6, 8], [5, 3, 2, 2])


def test_a_night_without_a_result_is_a_hole():
    nights = [Night("2027-01-01", {"a": 5.0}), Night("2027-01-02", {}), Night("x", {"a": 4.0})]
    np.testing.assert_array_equal(series.night_costs(nights)["a"], [5, np.nan, 4])
