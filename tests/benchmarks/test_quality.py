import csv
import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.quality import references, summary
from benchmarks.quality.__main__ import main
from benchmarks.quality.references import BrokenRuleError, Score, cases
from benchmarks.quality.runs import Run
from hvrp_client import Plan, check, read_plan
from tests.examples import ROOT
from tests.formats.instances.public.samples import EVRP_NL, EVRPTW
from tests.formats.samples import CVRP, write

BOTH = ["", "always_full"]
TABLE = """\
file,variant,rounds,cost,kind
a.txt,,1,64.0,published
a.txt,always_full,2,50.0,published
b.xml,,,5.0,published
c.vrp,,,10.0,published
"""
CHARGING = Plan((("D0", "C1", "S1", "D0"),))


@pytest.fixture
def folder(tmp_path):
    files = {"a.txt": EVRPTW, "b.xml": EVRP_NL, "c.vrp": CVRP, "d.vrp": CVRP}
    for name, text in (files | {"references-day.csv": TABLE}).items():
        write(tmp_path / name, text)
    return tmp_path


def test_the_hybrid_references_are_the_costs_of_the_kept_plans():
    rows = csv.DictReader((references.HERE / "references.csv").read_text("utf-8").splitlines())
    costs = {row["file"]: float(row["cost"]) for row in rows if row["source"] == "hvrp"}
    assert len(costs) == 4
    for file, cost in costs.items():
        instance = ROOT / "configs/instances" / file.removeprefix("hybrid/")
        evaluation = check(instance, references.HERE / "plans" / f"{file}.json")
        assert evaluation.feasible and evaluation.cost == pytest.approx(cost, abs=1e-4)


def test_rounds_come_first_where_the_reference_has_them(folder):
    partial, full = cases(folder, ["a.*"], BOTH)
    assert full.instance.vehicle.battery.always_full
    score = partial.score(CHARGING)
    assert score == (1, pytest.approx(80)) and partial.gap(score) == pytest.approx(25)
    assert not partial.is_met(score) and full.is_beaten(score) and full.gap(score) is None
    runs = [Run("x", full.name, 0, 1, score=score), Run("x", full.name, 1, 1, failure="none")]
    text = summary.table("x", [full], runs)
    assert "Rounds in all: -1." in text and "without a feasible plan: 1." in text


def test_the_published_hours_leave_out_the_service(folder):
    (case,) = cases(folder, ["b.*"], BOTH)
    plan = Plan((("0", "2", "1", "2", "0"),), charge_to=((None, 0.9, None, 0.6, None),))
    assert case.score(plan) == (0, pytest.approx(4.5))
    with pytest.raises(BrokenRuleError, match="range left"):
        case.score(Plan((("0", "1", "0"),)))


def test_a_lower_plan_is_kept_with_its_charges(folder, monkeypatch):
    home = folder / "home"
    home.mkdir()
    shutil.copy(references.HERE / "references.csv", home)
    monkeypatch.setattr(references, "HERE", home)
    (case,) = cases(folder, ["b.*"], BOTH)
    for share in (0.7, 0.6, 0.8):
        case.keep_if_lower(Plan((tuple("02120"),), charge_to=((None, 0.9, None, share, None),)))
    assert read_plan(case.kept_file, case.instance).charge_to[0][3] == 0.6


def test_a_whole_run_is_printed_and_logged(folder, capsys, monkeypatch):
    # A process pool would fork the test runner, with whatever threads other tests have left.
    monkeypatch.setattr("benchmarks.quality.runs.ProcessPoolExecutor", ThreadPoolExecutor)
    log = folder / "log.jsonl"
    earlier = Run("pyvrp", "c.vrp", 0, 0.05, score=Score(0, 15.0))
    log.write_text(earlier.json_line())
    options = ["--seconds", "0.05", "--seeds", "2", "--log", str(log), "--beside", str(log)]
    main([str(folder), "[cd].vrp", *options])
    printed = capsys.readouterr().out
    assert "ruin-recreate +20.000%, pyvrp +50.000%" in printed
    assert "within 0.00% of each other" in printed
    scores = [json.loads(line)["score"] for line in log.read_text().splitlines()]
    assert scores == [[0, 15], *[[0, 12]] * 4]
