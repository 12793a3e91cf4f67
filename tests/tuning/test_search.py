"""Whole tunings on simulated costs, through the product's search, results and verdict."""

import json
import math
import re
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

from benchmarks.analysis.in_process import finish, next_step, record_of, tune
from benchmarks.analysis.simulated import scattered_instance
from benchmarks.analysis.tuning_paper import picked_temperature
from benchmarks.analysis.tuning_trials import claims
from hvrp_client import summarise
from hvrp_client.analysis import plots
from hvrp_client.design.config import read_sweep
from hvrp_client.overnight.tunings import go_on
from hvrp_client.report.pages import report_html
from hvrp_client.report.terminal import summary_text
from hvrp_client.results.progress import history_of, is_complete
from hvrp_client.results.reading import results_of
from hvrp_client.results.store import ResultStore
from hvrp_client.tuning.seeds import FRESH_DISTANCE
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.cluster.messages import Record

SPACE = {
    "temperature": {"start": 0.01, "stop": 1000, "scale": "log"},
    "blink_rate": {"start": 0, "stop": 0.5},
    "schedule": ["constant", "geometric"],
}


def sweep_of(runs=100, instances=1, grid=SPACE, **top):
    towns = [scattered_instance(f"town-{n}", seed=n) for n in range(instances)]
    return read_sweep({"instances": towns, "tune": {"runs": runs}, "grid": grid, **top})


def valley(run_id, request, level=100.0):
    """Cheapest at a temperature of 10. The defaults have 0.3, and nothing else matters."""
    noise = np.random.default_rng(list(run_id.encode())).normal(0, 0.3)
    return record_of(run_id, level + math.log10((request[0].temperature or 0.3) / 10) ** 2 + noise)


def outcome(sweep, run, store=None):
    results = results_of(sweep, store or tune(sweep.design, run))
    return results, summarise(results)


def leading(results, summary):
    return results.configurations[summary.verdict.leader].settings


@cache
def six_towns():
    return outcome(sweep_of(200, instances=6), valley)


def test_it_finds_the_valley_and_says_what_matters():
    results, summary = six_towns()
    assert 4 < leading(results, summary).temperature < 25
    assert results.tuning.importance["temperature"] > 0.9
    assert "What matters: temperature" in summary_text(results, summary)


def test_it_spends_its_budget_and_gives_leaders_more_than_newcomers():
    results, _ = six_towns()
    assert len({run.run_id for run in results.runs}) == len(results.runs) == 200
    counts = Counter(run.configuration for run in results.runs if run.seed in results.seeds)
    assert counts[0] > 4
    assert max(counts[place] for place in counts if place) >= 4 * np.median([*counts.values()])


def test_the_verdict_is_a_paired_test_on_fresh_seeds_and_held_out_instances_alone():
    results, summary = six_towns()
    held_out, chosen = results.tuning.held_out, results.tuning.chosen
    assert len(held_out) == 2
    assert all(
        (run.instance in held_out) == (run.seed not in results.seeds) for run in results.runs
    )
    fresh = [run for run in results.runs if run.instance in held_out]
    defaults, tuned = (
        np.array(
            [
                run.cost
                for run in sorted(fresh, key=lambda run: (run.seed, run.instance))
                if run.configuration == side
            ]
        )
        for side in (0, chosen)
    )
    expected = stats.ttest_rel(defaults, tuned).confidence_interval() / defaults.mean()
    saving = json.loads(json.dumps(summary.to_json(), allow_nan=False))["tuning"]["saving"]
    assert (saving["low"], saving["high"]) == pytest.approx(expected, rel=0.03)
    assert summary.verdict.winner == chosen
    assert re.search(
        r"\d% cheaper than the defaults \([\d.]+ to [\d.]+\)", summary.verdict.sentence
    )


def test_the_report_and_the_plots_show_the_search():
    results, summary = six_towns()
    page = report_html(results, summary)
    for title in ("The search over time", "Which parameters matter", "Each parameter against cost"):
        assert title in page
    dots = plots.plot_tuning(results, "temperature").data[0]
    assert set(dots.x) <= {one.settings.temperature for one in results.configurations}
    assert len(dots.x) == len(results.configurations) - 2


def test_a_search_that_fooled_itself_claims_nothing():
    def run(run_id, request):
        is_fresh = request[2] >= FRESH_DISTANCE
        return valley(run_id, (Settings(), *request[1:]) if is_fresh else request)

    _, summary = outcome(sweep_of(60), run)
    assert summary.verdict.winner is None
    assert "inconclusive" in summary.verdict.sentence
    assert (summary.verdict.leader == 0) == (summary.to_json()["tuning"]["saving"]["share"] <= 0)


def test_a_winner_that_is_slower_or_at_the_edge_of_its_range_comes_with_a_warning():
    def run(run_id, request):
        return replace(valley(run_id, request), seconds=3.0 if request[0].temperature else 1.0)

    grid = {"temperature": {"start": 0.01, "stop": 2, "scale": "log"}}
    slower, edge = outcome(sweep_of(grid=grid), run)[1].warnings
    assert "takes 3.0 times as long" in slower
    assert "edge of its range for temperature" in edge
    assert not any("as long" in warning for warning in six_towns()[1].warnings)


@pytest.mark.parametrize("level", [1e7, -50.0])
def test_a_constant_in_every_cost_hides_nothing(level):
    results, summary = outcome(sweep_of(), lambda *run: valley(*run, level))
    assert 3 < leading(results, summary).temperature < 33
    assert summary.verdict.winner is not None


@pytest.mark.parametrize("fault", [{"crowded_out": ("C1",)}, {"error": "no plan"}], ids=str)
def test_settings_that_serve_fewer_or_fail_are_not_chosen_however_cheap(fault):
    def run(run_id, request):
        record = valley(run_id, request)
        is_hot = (request[0].temperature or 0) > 2
        return replace(record, cost=record.cost / 2, **fault) if is_hot else record

    assert (leading(*outcome(sweep_of(), run)).temperature or 0) <= 2


@pytest.mark.parametrize(
    ("short", "leads", "words"),
    [
        ({0: [0, 1], 1: [2, 3, 4]}, False, "inconclusive.*serve 0.1 fewer"),
        ({0: [0], 1: []}, True, r"are better than the defaults.*serve 0.1 more.*cost [\d.]+% less"),
    ],
)
def test_serving_comes_first_on_fresh_seeds_too(short, leads, words):
    def run(run_id, request):
        is_short = request[2] - FRESH_DISTANCE in short[request[0].temperature is not None]
        return replace(valley(run_id, request), crowded_out=("C1",) * is_short)

    results, summary = outcome(sweep_of(), run)
    assert summary.verdict.leader == (results.tuning.chosen if leads else 0)
    assert re.search(words, summary.verdict.sentence)


def test_equal_settings_are_seldom_called_better():
    assert sum(claims("all alike", "normal", 1, trial) for trial in range(20)) <= 1


def test_it_picks_the_papers_temperature():
    assert 3 <= picked_temperature(0) <= 8


def test_a_tuning_ends_even_if_every_run_fails():
    results, summary = outcome(sweep_of(20), lambda run_id, _: Record(run_id, error="no plan"))
    assert summary.verdict.sentence == "No verdict: no run is done."
    assert "no plan" in report_html(results, summary)


def test_a_short_list_is_searched_until_it_is_spent():
    results, summary = outcome(sweep_of(3000, grid={"temperature": [0.1, 10]}), valley)
    assert (len(results.configurations), leading(results, summary).temperature) == (3, 10)
    assert len(results.runs) < 3000


def test_the_steps_do_not_depend_on_when_results_arrive():
    sweep, late = sweep_of(60), ResultStore()
    design = sweep.design
    assert summarise(results_of(sweep, late)).verdict.leader is None
    while not is_complete(design, late):
        if step := next_step(design, late):
            late.add(step.to_line())
        else:
            history = history_of(design, late)
            finish(design, history.requests(history.pending[:3]), valley, late)
    assert set(late.records) == set(tune(design, valley).records)


def test_slots_never_wait_for_a_step_or_a_straggler():
    design, store = sweep_of(400).design, ResultStore()
    for _ in range(2):
        step = next_step(design, store, slots=20)
        assert len(step.runs) == 40
        store.add(step.to_line())
    history = history_of(design, store)
    finish(design, history.requests(history.pending[1:]), valley, store)
    assert next_step(design, store, slots=20) is None
    assert len(next_step(design, store, slots=20, is_starved=True).runs) == 40


def test_a_time_limit_leaves_room_for_the_verdict():
    sweep, store, left, is_checking = sweep_of(None, stop_after="200 s"), ResultStore(), 200, False
    while left > 0:
        step = next_step(
            sweep.design, store, seconds=200, seconds_left=left, is_checking=is_checking
        )
        store.add(step.to_line())
        finish(sweep.design, step.requests()[:left], valley, store)  # A second each.
        left, is_checking = left - len(step.runs), step.purpose == "check"
    results, summary = outcome(sweep, None, store)
    assert 15 <= len(results.fresh_seeds) <= 30
    assert summary.verdict.winner is not None


def test_a_night_goes_on_from_the_last_with_seeds_of_its_own():
    sweep, store, nights = sweep_of(50), ResultStore(), []
    for night in range(3):
        tonight = replace(sweep, design=go_on(sweep.design, store, night))
        nights.append(results_of(tonight, tune(tonight.design, valley, store)))
    assert [len(results.runs) for results in nights] == [50, 100, 150]
    assert nights[0].runs[0].run_id in {run.run_id for run in nights[2].runs}
    assert len({seed for results in nights for seed in results.fresh_seeds}) == 15
    narrower = sweep_of(50, grid=SPACE | {"temperature": {"start": 5, "stop": 20}})
    kept = results_of(replace(sweep, design=go_on(narrower.design, store, 3)), store)
    assert kept.configurations[1:]
    assert all(5 <= one.settings.temperature <= 20 for one in kept.configurations[1:])
