from dataclasses import replace

import numpy as np

from benchmarks.analysis.simulated import noisy_costs, results_of
from hvrp_client.analysis.summary import summarise
from hvrp_client.report.terminal import summary_text


def text_of(results):
    return summary_text(results, summarise(results))


def test_the_table_is_aligned_with_the_best_first():
    costs = [[[120, 122, np.nan]], [[100, 101, 102]]]
    results = results_of(costs, absent="missing", labels=["hot", "寒い"], steps=1)
    lines = text_of(replace(results, notes=("The time limit ended it.",))).splitlines()
    table = """\
Configuration  Standing  Done  Missing    Best      Mean (95%)  Std dev  Iterations to best
寒い           winner       3        0  100.00   101.00 ± 2.48     1.00                   0
hot            worse        2        1  120.00  121.00 ± 12.71     1.41                   0"""
    assert lines[:5] == ["simulated: 6 runs (5 done, 1 missing)", "", *table.splitlines()]
    assert lines[6].startswith("Warning: 1 of 6 runs did not end")
    assert lines[7] == "Note: The time limit ended it."


def test_several_instances_show_gaps_and_each_best_cost():
    text = text_of(results_of([[[10, 10], [1100, 1100]], [[12, 12], [1000, 1000]]]))
    assert "Mean gap (95%)" in text
    assert "town-1     1,000.00  c1, seed 0" in text


def test_a_long_table_is_cut_short_and_says_so():
    text = text_of(results_of(noisy_costs(np.linspace(100, 300, 200), seeds=2)))
    assert "... and 180 more configurations: see summary.json." in text
    assert len(text.splitlines()) < 30


def test_names_cannot_steer_the_terminal():
    results = results_of([[[1, 2]], [[3, 4]]], labels=["\x1b[2Jred", "two\nlines"])
    text = text_of(replace(results, name="\x1b]0;title\x07"))
    assert "\x1b" not in text and "\x07" not in text
    assert "two\\nlines" in text
