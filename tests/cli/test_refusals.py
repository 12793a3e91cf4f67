"""What `solve` and `check` refuse, and how."""

import json

import openpyxl
import pytest

from tests.cli.command import hvrp
from tests.examples import PAPER
from tests.formats.samples import TOML


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "missing.toml"], "no such file"),
        (["solve", PAPER, "--seconds", "soon"], "not a valid float"),
        (["solve", PAPER, "--secs", "1"], "No such option"),
        (["check", PAPER, "missing.json"], "no such file"),
        (["check", PAPER], "Missing argument"),
    ],
)
def test_a_refusal_is_json_too(arguments, cause):
    refused = hvrp(*arguments, "--json")
    document = json.loads(refused.stdout)
    assert cause in document["error"]
    assert cause in refused.stderr
    assert refused.exit_code == document["exit_status"] == 2
    assert hvrp(*arguments).stdout == ""


def test_a_failure_after_the_result_adds_no_second_document(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr("hvrp_client.api.write_plan", full_disk)
    (plan := tmp_path / "plan.json").write_text('{"rounds": []}')
    failed = hvrp("check", PAPER, plan, "--json", "--out", tmp_path / "plan.csv")
    assert (failed.exit_code, json.loads(failed.stdout)["rounds"]) == (1, [])
    assert "No space left" in failed.stderr


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".geojson"])
def test_out_replaces_a_plan_but_not_the_users_own_data(tmp_path, suffix):
    instance, plan, out = tmp_path / "day.toml", tmp_path / "plan.json", tmp_path / f"out{suffix}"
    instance.write_text(TOML)
    plan.write_text('{"rounds": [["D", "C1", "D"], ["D", "C2", "D"]]}')
    assert [hvrp("check", instance, plan, "--out", out).exit_code for _ in range(2)] == [0, 0]
    if suffix == ".xlsx":
        openpyxl.Workbook().save(out)
    else:
        out.write_text('{"type": "FeatureCollection", "features": []}')
    own = out.read_bytes()
    assert "is not a plan, so it is kept" in hvrp("check", instance, plan, "--out", out).stderr
    assert out.read_bytes() == own
