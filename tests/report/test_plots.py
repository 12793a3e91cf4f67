from dataclasses import replace

import numpy as np
import pytest

from benchmarks.analysis.simulated import noisy_costs, plain_plan, results_of, scattered_instance
from hvrp_client.analysis import plots
from hvrp_client.analysis.results import Night

COSTS = noisy_costs([110, 100, 120, 130], seeds=4)
RESULTS = results_of(COSTS)


def test_convergence_ends_at_each_chosen_configurations_mean():
    figure = plots.plot_convergence(RESULTS, by="seconds", configurations=["c2", 0])
    ends = {trace.name: trace.y[-1] for trace in figure.data if trace.name in ("c0", "c1", "c2")}
    assert ends == pytest.approx({"c2": COSTS[2].mean(), "c0": COSTS[0].mean()})


def test_the_heat_map_holds_mean_costs_by_schedule_and_temperature():
    (heat_map,) = plots.plot_temperatures(RESULTS).data
    np.testing.assert_allclose(heat_map.z, COSTS.mean((1, 2)).reshape(2, 2).T, rtol=1e-6)


def test_distributions_are_ranked():
    figure = plots.plot_distributions(RESULTS)
    assert figure.layout.yaxis.ticktext == ("c1", "c0", "c2", "c3")
    assert figure.data[0].median[0] == pytest.approx(np.median(COSTS[1]))


def test_a_runs_infeasible_candidates_are_holes():
    candidate, current, _ = plots.plot_run(RESULTS, "2-0-0").data
    assert candidate.y[7] is None
    assert current.y == pytest.approx(RESULTS.runs[2].trace["current"])


@pytest.mark.parametrize(
    ("plot", "traces"),
    [
        (plots.plot_instances, 1),
        (plots.plot_time_to_target, 4),
        (plots.plot_acceptance, 4),
        (plots.plot_race, 1),
        (plots.plot_nights, 1),
        (plots.plot_run, 3),
    ],
)
def test_every_chart_passes_plotlys_validation(plot, traces):
    results = replace(RESULTS, nights=(Night("2027-01-01", {"town-0": 99.0}),))
    assert len(plot(results).data) == traces


def test_levels_show_the_chosen_rounds():
    instance = scattered_instance(customers=40)
    figure = plots.plot_levels(instance, plain_plan(instance), rounds=[2, 8])
    assert [heading.text for heading in figure.layout.annotations] == ["Round 2", "Round 8"]
    assert len(plots.plot_map(instance, plain_plan(instance)).layout.annotations) == 8


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plots.plot_convergence(RESULTS, instance="twon"), 'There are "town-0"'),
        (lambda: plots.plot_convergence(RESULTS, by="time"), '"iteration" and "seconds"'),
        (lambda: plots.plot_run(RESULTS, "0-0-3"), "has no trace"),
        (lambda: plots.plot_nights(RESULTS), "no nights"),
        (lambda: plots.plot_distributions(results_of([[[np.nan]]])), "no run of this sweep"),
    ],
)
def test_a_plot_that_cannot_be_drawn_says_why(call, message):
    with pytest.raises(ValueError, match=message):
        call()
