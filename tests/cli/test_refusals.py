"""With --json, standard output is one JSON document, whatever happens."""

import json

import pytest

from tests.cli.command import hvrp
from tests.examples import PAPER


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
