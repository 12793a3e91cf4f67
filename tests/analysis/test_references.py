"""Gaps to the best known costs, in each set's published form, and the table of them."""

import logging
import shutil
import subprocess
import tomllib
from dataclasses import replace

import pytest

from benchmarks.analysis.in_process import finish, record_of
from benchmarks.analysis.simulated import noisy_costs, results_of, scattered_instance
from hvrp_client import InputError, Plan, read_instance, summarise
from hvrp_client.analysis import plots
from hvrp_client.analysis.results import Reference
from hvrp_client.design.config import config_toml, read_sweep
from hvrp_client.formats.instances.objectives import PLAIN, objective_of
from hvrp_client.report.latex import table_tex
from hvrp_client.report.pages import report_html
from hvrp_client.results.progress import progress_of
from hvrp_client.results.store import ResultStore
from tests.formats.instances.public import samples

TRIANGLE = """NAME : Tiny
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 9
NODE_COORD_SECTION
1 0 0
2 3 0
3 3 4
DEMAND_SECTION
1 0
2 1
3 1
DEPOT_SECTION
1
-1
EOF
"""
ROUND = ("D0", "C1", "D0")


@pytest.fixture
def public(tmp_path):
    def read(text, suffix=".txt"):
        (path := tmp_path / f"sample{suffix}").write_text(text)
        return read_instance(path)

    return read


def by_rounds(instance, scores):
    """Results from (rounds, distance) by configuration and seed."""
    price = instance.vehicle.fixed_cost
    costs = [[[price * rounds + distance for rounds, distance in row]] for row in scores]
    results = results_of(costs, instances=[instance])
    runs = (
        replace(run, plan=Plan((ROUND,) * scores[run.configuration][run.seed][0]))
        for run in results.runs
    )
    return replace(results, runs=tuple(runs), best={})


def test_only_the_sets_with_another_published_form_have_one(public):
    assert objective_of(public(samples.EVRPTW)).round_price == 10_000
    assert objective_of(public(samples.EVRP_NL, ".xml")).constant > 0
    for text, suffix in ((samples.SOLOMON, ".txt"), (samples.HFVRP, ".vrp"), (TRIANGLE, ".vrp")):
        assert objective_of(public(text, suffix)) == PLAIN


def test_the_price_of_a_round_dilutes_no_figure(public):
    summary = summarise(by_rounds(public(samples.EVRPTW), [[(3, 100)] * 5, [(3, 128.7)] * 5]))
    assert summary.verdict.ranking[1].gap == pytest.approx(0.287)
    assert [figures.target_share for figures in summary.statistics] == [1, 0]
    assert summary.curves[1]["iteration"].overall[-1] == pytest.approx(128.7)
    assert summary.table_rows()[1]["mean_gap"] == pytest.approx(0.287)


def test_fewer_rounds_beat_any_distance(public):
    results = by_rounds(public(samples.EVRPTW), [[(4, 100)] * 6, [(3, 150)] * 6])
    summary = summarise(results)
    assert summary.verdict.winner == 1
    assert "needs 1 more round on" in summary.verdict.sentence
    assert [(one.extra_rounds, one.unserved) for one in summary.statistics] == [(1, 0), (0, 0)]
    cells = plots.plot_temperatures(results).data[0]
    assert [list(row) for row in (*cells.z, *cells.text)] == [
        [None],
        [150],
        ["100.00 *"],
        ["150.00"],
    ]
    assert "Extra rounds" in report_html(results, summary)


def test_a_race_drops_by_the_published_form(public):
    instance = public(samples.EVRPTW)
    grid = {"temperature": [1, 2]}
    design = read_sweep({"instances": instance, "seeds": 9, "race": True, "grid": grid}).design

    def run(run_id, request):
        cost = 30_000 + 100 * request[0].temperature + request[2] * request[0].temperature / 10
        return replace(record_of(run_id, cost), rounds=(ROUND,) * 3)

    requests = [(one, instance.name, seed) for one in design.configurations for seed in range(9)]
    finish(design, requests, run, store := ResultStore())
    assert progress_of(design, store).race.eliminations[0].gap == pytest.approx(1, abs=0.01)


def test_gaps_are_to_the_references_and_a_plan_that_beats_one_is_flagged():
    references = {"town-0": Reference(cost=100), "town-1": Reference(cost=1000.5)}
    results = replace(results_of([[[102, 104], [990, 1000]]]), references=references)
    summary = summarise(results)
    first, second = summary.table_rows()
    assert (first["reference"], first["best"], first["mean"]) == (100, 102, 103)
    assert (first["best_gap"], first["mean_gap"]) == pytest.approx((0.02, 0.03))
    assert summary.statistics[0].mean == pytest.approx((0.03 + 995 / 1000.5 - 1) / 2)
    assert second["best_gap"] < 0
    assert [best.beats_reference for best in summary.best.values()] == [False, True]
    assert '"town-1" beats its reference: 990.000 against 1,000.500' in summary.notes[0]


@pytest.mark.parametrize(
    ("rounds", "cost", "beats"),
    [(3, 388.247, False), (3, 388.24, True), (2, 999, True), (4, 100, False)],
)
def test_a_reference_is_not_beaten_by_its_rounding_or_with_more_rounds(rounds, cost, beats):
    assert Reference(cost=388.25, rounds=3).is_beaten_by(rounds, cost) == beats


def references_of(folder, given=None, **files):
    (folder / "tiny.vrp").write_text(TRIANGLE)
    for suffix, text in files.items():
        (folder / f"tiny.{suffix}").write_text(text)
    key = "" if given is None else f"references = {given}"
    (folder / "sweep.toml").write_text(f'instances = ["tiny.vrp"]\n{key}')
    return read_sweep(folder / "sweep.toml").design


@pytest.mark.parametrize(
    ("given", "files"),
    [
        ('{ "Tiny" = 12 }', {}),
        ("{ tiny = { cost = 12 } }", {"sol": "Route #1: 1\nRoute #2: 2"}),
        ('"tiny.csv"', {"csv": "tiny.25,5\nTiny,12\n"}),
        ('"tiny.csv"', {"csv": "Instance;Vehicles;BKS\nother;1;5,5\nTINY;1;12,0\n"}),
        ('"tiny.csv"', {"csv": "file,variant,cost\nx/tiny.vrp,,12\nx/tiny.vrp,always_full,13\n"}),
        (None, {"sol": "Route #1: 1 2\nCost 120\n"}),
    ],
)
def test_references_come_from_a_table_a_csv_file_or_a_solution(tmp_path, given, files):
    design = references_of(tmp_path, given, **files)
    assert list(design.references.values()) == [Reference(cost=12)]
    written = tomllib.loads(config_toml(design, ["tiny.vrp"], ""))
    assert list(written["references"].values()) == [12]


@pytest.mark.parametrize(
    ("given", "files", "words"),
    [
        ("{ tini = 12 }", {}, "no instance is named"),
        ("{ tiny = -1 }", {}, "references.*cost"),
        ("5", {}, "give a table"),
        ('"tiny.csv"', {"csv": "name,cost\ntiny,twelve\n"}, "row 2"),
        ('"tiny.csv"', {"csv": "name,cost\ntiny,12\ntiny,13\n"}, "row 3.*another cost"),
        ('"tiny.csv"', {"csv": "name,a,b\ntiny,12,13\n"}, 'headed "cost"'),
    ],
)
def test_bad_references_are_refused_by_place(tmp_path, given, files, words):
    with pytest.raises(InputError, match=words):
        references_of(tmp_path, given, **files)


def test_a_solution_that_breaks_a_rule_is_no_reference(tmp_path, caplog):
    with caplog.at_level(logging.WARNING):
        assert not references_of(tmp_path, sol="Route #1: 1\nCost 6\n").references
    assert "not taken as a reference" in caplog.text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_table_compiles_alone_and_in_a_paper_whatever_the_names(tmp_path):
    names = [r"\input{nowhere} 100% & $x_1^2$ #~", "[Süd] *Łódź 東京 ą <|> " * 3 + "["]
    instances = [scattered_instance(name) for name in names]
    labels = [f"T={n}× " + "a_long_label " * n for n in range(1, 4)]
    results = results_of(noisy_costs([9, 10, 11], 2, 2), instances=instances, labels=labels)
    summary = summarise(replace(results, references={names[0]: Reference(cost=10)}))
    (tmp_path / "table.tex").write_text(text := table_tex(summary.arrays))
    assert (text.count(r"\textbf"), "Beats the reference" in text) == (2, True)
    paper = r"\documentclass{article}\begin{document}\input{table}\typeout{Goes on}\end{document}"
    (tmp_path / "paper.tex").write_text(paper)
    for file in ("table.tex", "paper.tex"):
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", file]
        log = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True).stdout
    assert b"Goes on" in log
