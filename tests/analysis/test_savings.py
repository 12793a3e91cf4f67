"""A study's savings, their intervals, and the sentences about them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

from benchmarks.analysis.study_trials import claims, study_of
from hvrp_client.analysis.study_rows import day_rows, scenario_rows
from hvrp_client.analysis.verdicts.scenarios import judge_study

DAYS = np.array([[500], [700], [640], [810], [555.0]])
SEEDS = np.array([0, 0.2, 0.1])
SAVED = np.array([[20], [31], [18], [27], [24.0]])


def sentence(*arguments, **options):
    return judge_study(study_of(*arguments, **options).scenarios).sentence


def test_the_interval_is_from_the_days_paired_differences():
    study = study_of([DAYS + SEEDS, DAYS - SAVED + SEEDS], co2=[[90], [60]])
    baseline, other = scenario_rows(study)
    interval = stats.ttest_1samp(SAVED[:, 0], 0).confidence_interval()
    assert (baseline["saving"], baseline["cost"], other["saving"]) == (0, 641, 24)
    assert (other["saving_low"], other["saving_high"]) == pytest.approx(interval)
    assert [row["saving"] for row in day_rows(study)] == [0] * 5 + SAVED[:, 0].tolist()
    assert judge_study(study.scenarios).sentence == (
        '"s1" is the cheapest, at 617.00 a day. Against "today", it saves 24.00 a day (95% '
        "interval 17.49 to 30.51, from 5 days). It emits 30.0 kg less CO2 a day. It serves "
        "everyone on all 5 days."
    )


def test_with_one_day_it_is_from_the_seeds():
    today, other = np.array([100, 104, 101, 103.0]), np.array([90, 91, 95, 92.0])
    row = scenario_rows(study_of([[today], [other]]))[1]
    interval = stats.ttest_rel(today, other).confidence_interval()
    assert (row["saving"], row["saving_low"], row["saving_high"]) == pytest.approx((10, *interval))
    assert scenario_rows(study_of([[[100]], [[90]]]))[1]["saving_low"] is None
    assert "proves nothing" in sentence([[[100]], [[90]]])


def test_a_scenario_that_serves_fewer_is_named_but_does_not_win():
    costs = [DAYS + SEEDS, DAYS - SAVED + SEEDS, DAYS / 2 + SEEDS]
    said = sentence(costs, unserved=[[0] * 5, [0] * 5, [0, 0, 1, 0, 0]])
    assert said.startswith('"s1" is the cheapest')
    assert '"s2" costs less, but serves fewer.' in said
    said = sentence(costs[1::-1], unserved=[[2, 0, 1, 0, 0], [0] * 5])
    assert said.startswith('"s1" serves the most')
    assert "costs 24.00 more a day (95% interval 17.49 to 30.51" in said
    assert '"today" fails to serve everyone on 2 of 5 days.' in said


@settings(max_examples=60)
@given(st.data(), st.tuples(*[st.integers(1, 3)] * 3))
def test_whatever_the_costs_the_first_serves_most_and_intervals_hold_their_savings(data, shape):
    costs = data.draw(arrays(float, shape, elements=st.sampled_from([0, 1, 1.5, 1e6, -2])))
    unserved = data.draw(arrays(int, shape[:2], elements=st.integers(0, 1)))
    study = study_of(costs, unserved)
    labels = [scenario.label for scenario in study.scenarios]
    first = labels.index(judge_study(study.scenarios).ranking[0])
    assert unserved[first].sum() == unserved.sum(1).min()
    for row in scenario_rows(study):
        assert row["saving_low"] is None or row["saving_low"] <= row["saving"] <= row["saving_high"]


def test_it_says_whether_more_budget_or_more_days_would_settle_it():
    uneven = np.array([[9], [-7], [8], [-6], [1.0]])
    noisy = sentence([DAYS + 20 * SEEDS, DAYS - uneven + 20 * SEEDS])
    assert noisy.startswith("No clear saving")
    assert "within the search's own noise" in noisy
    assert "about 16 times the budget and about 400 days" in noisy
    assert "would take about 500 days." in sentence([DAYS + SEEDS, DAYS - uneven + SEEDS])
    assert sentence([DAYS + SEEDS] * 2).startswith("No saving")


def test_a_missing_dear_day_makes_no_scenario_cheap():
    today, other = study_of([DAYS + SEEDS, DAYS + SAVED + SEEDS]).scenarios
    other = replace(other, days={day: one for day, one in other.days.items() if day != "day 3"})
    assert judge_study([today, other]).sentence.startswith('"today" stays the cheapest')


def test_the_luckiest_of_six_equal_scenarios_is_seldom_said_to_save():
    assert sum(claims(6, 5, 2, 10, "normal", 0, trial)[0] for trial in range(100)) <= 5
