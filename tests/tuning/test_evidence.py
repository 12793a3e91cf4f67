"""Evidence that adds up night by night, and the verdicts on it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.analysis.nights import nights_of
from benchmarks.analysis.simulated import results_of
from hvrp_client import summarise
from hvrp_client.analysis import plots
from hvrp_client.analysis.results import Tuning


def checked(defaults, chosen, **changes):
    """A tuning with one run of the search for each, and these costs on fresh seeds."""
    results = results_of([[[100, *defaults]], [[90, *chosen]]])
    tuning = Tuning(None, {"temperature": "log"}, (1, 0), 1, ((0, 0), (8, 1)), {})
    seeds = {"seeds": results.seeds[:1], "fresh_seeds": results.seeds[1:]}
    return replace(results, **{"tuning": tuning, **seeds, **changes})


def test_fresh_seeds_add_up_while_the_same_settings_lead():
    nights = list(nights_of("tuning", "the best 1.5 ahead", "normal", 0, count=4))
    assert len({one.configurations[one.tuning.chosen].settings for one in nights}) == 1
    savings = [summarise(one).to_json()["tuning"]["saving"] for one in nights]
    assert [saving["seeds"] for saving in savings] == [3, 6, 9, 12]
    assert summarise(nights[-1]).verdict.winner is not None


@pytest.mark.parametrize("kind", ["grid", "race"])
def test_every_night_is_another_look(kind):
    assert [one.look for one in nights_of(kind, "all alike", "normal", 0, count=3)] == [1, 2, 3]


def test_ten_looks_together_claim_a_saving_by_chance_less_than_one_time_in_twenty():
    tunings = (checked([100, 101], [99, 98], look=look) for look in range(1, 11))
    assert sum(summarise(one).verdict.level / 2 for one in tunings) < 0.05
    grids = (replace(results_of([[[1, 2]], [[3, 5]]]), look=look) for look in range(1, 11))
    assert sum(summarise(one).verdict.level for one in grids) < 0.05


def test_a_later_nights_interval_is_wider():
    defaults, chosen = np.array([100, 101, 99, 100.0]), np.array([98, 97, 98.5, 96])
    saving = summarise(checked(defaults, chosen, look=4)).to_json()["tuning"]["saving"]
    expected = stats.ttest_rel(defaults, chosen).confidence_interval(1 - 0.1 / (4 * 5))
    assert (saving["low"], saving["high"]) == pytest.approx(np.divide(expected, 100))


@pytest.mark.parametrize(
    ("chosen", "words"),
    [
        (
            [96.7, 98, 99.3],
            "inconclusive, on 3 fresh seeds: the tuned settings save 2.0% (-1.2 to 5.2)",
        ),
        ([103.3, 102, 100.7], "inconclusive"),
        ([102, 102.1, 102.2], "no better than the defaults"),
        ([99.99, 100, 100.02], "no better than the defaults"),
    ],
)
def test_an_interval_that_leaves_room_for_a_saving_is_inconclusive(chosen, words):
    assert words in summarise(checked([100] * 3, chosen)).verdict.sentence


def test_a_tuning_that_was_cancelled_promises_no_verdict():
    results = checked([], [])
    assert summarise(results).verdict.sentence.startswith("No verdict yet")
    assert "yet" not in summarise(replace(results, ended=True)).verdict.sentence


def test_the_leaders_line_never_runs_backwards_while_runs_are_pending():
    line = plots.plot_tuning(checked([], [])).data[-1]
    assert list(line.x) == [0, 8, 8]
