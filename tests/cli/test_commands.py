import json
import signal
import subprocess
import sys

import psutil
import pytest

from hvrp_client import cli
from tests.cli.command import hvrp
from tests.cluster.harness import HVRP, wait_for
from tests.examples import HYBRID, PAPER

FAR = """nodes = [
  { id = "D", kind = "depot", x = 0, y = 0 },
  { id = "near", kind = "customer", x = 10, y = 0 },
  { id = "far", kind = "customer", x = 500, y = 0 },
]
[vehicle.tank]
range = 100
price = 1
economy = 1
"""
COMMANDS = [[name] for name in cli.hvrp.commands]
COMMANDS += [["schedule", name] for name in cli.hvrp.commands["schedule"].commands]


@pytest.mark.parametrize("command", [[], *COMMANDS], ids=" ".join)
def test_every_help_has_an_example(command):
    assert " ".join(["hvrp", *command]) in hvrp(*command, "--help").stdout.split("Example:")[1]


def test_help_loads_nothing_heavy():
    code = "import sys, hvrp_client.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pydantic", "celery", "redis", "rich"} & set(loaded)


def test_the_papers_first_plan_is_printed():
    assert "cost 94.58" in hvrp("solve", PAPER, "--method", "swap", "--iterations", 0).stdout


def test_a_solved_plan_passes_check_in_both_formats(tmp_path):
    outs = [
        word
        for name in ("p.json", "p.sol", "p.csv", "p.html")
        for word in ("--out", tmp_path / name)
    ]
    solved = json.loads(hvrp("solve", HYBRID, "--iterations", 500, "--json", *outs).stdout)
    for name in ("p.json", "p.sol"):
        checked = hvrp("check", HYBRID, tmp_path / name, "--json")
        assert (checked.exit_code, json.loads(checked.stdout)["cost"]) == (0, solved["cost"])
    again = hvrp("solve", HYBRID, "--iterations", 0, "--start", tmp_path / "p.sol", "--json")
    assert json.loads(again.stdout)["cost"] <= solved["cost"] + 1e-9


def test_check_lists_every_broken_rule(tmp_path):
    (tmp_path / "p.json").write_text(
        '{"rounds": [{"stops": ["0", "C6", "C6", "0"]}], "unserved": ["C5"]}'
    )
    checked = hvrp("check", PAPER, tmp_path / "p.json")
    assert checked.exit_code == 1
    assert "round 1, leg 2: C6 was visited already" in checked.stdout
    assert "C5 is not visited" in checked.stdout


def test_an_unreachable_customer_is_named_or_skipped(tmp_path):
    (instance := tmp_path / "far.toml").write_text(FAR)
    refused = hvrp("solve", instance)
    assert refused.exit_code == 2
    assert "far is 500 from the depot" in refused.stderr
    skipped = hvrp("solve", instance, "--skip-unreachable", "--json", "--out", tmp_path / "p.json")
    assert json.loads(skipped.stdout)["unserved"] == ["far"]
    assert hvrp("check", instance, tmp_path / "p.json").exit_code == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "nowhere.toml"], "nowhere.toml"),
        (["solve", PAPER, "--temperature", "-1"], "temperature: should be greater than 0"),
        (["solve", PAPER, "--seconds", "nan"], "seconds"),
        (["solve", PAPER, "--seed", "-1"], "seed is -1"),
        (["solve", PAPER, "--out", "plan.pdf"], "the suffix must be"),
        (["solve", PAPER, "--out", "plan.geojson"], "needs lat and lon"),
        (["sweep", PAPER], "this is an instance"),
        (["resume", "nowhere"], "not a results folder"),
        (["status"], "needs a broker"),
        (["status", "--broker", "amqp://u:hunter2@localhost"], "must look like"),
        (["status", "--broker", "redis://:hunter2/x@localhost"], "must look like"),
    ],
)
def test_bad_input_is_a_plain_error(arguments, message):
    result = hvrp(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert "hunter2" not in result.stderr


def test_the_users_own_files_are_not_overwritten(tmp_path):
    assert hvrp("generate", "--starter", tmp_path).exit_code == 0
    stops = tmp_path / "stops.csv"
    stops.write_text(edited := stops.read_text() + "\n")
    assert hvrp("generate", "--starter", tmp_path).exit_code == 2
    assert hvrp("solve", tmp_path / "instance.toml", "--out", stops).exit_code == 2
    assert hvrp("sweep", tmp_path / "sweep.toml", "--out", tmp_path).exit_code == 2
    assert stops.read_text() == edited


def test_ctrl_c_prints_the_best_plan_so_far():
    command = [*HVRP, "solve", HYBRID, "--seconds", "100", "--json"]
    with psutil.Popen(command, stdout=subprocess.PIPE) as solving:
        wait_for(lambda: any(t.user_time > 0.3 for t in solving.threads() if t.id != solving.pid))
        solving.send_signal(signal.SIGINT)
        plan = json.loads(solving.communicate()[0])
    assert (solving.returncode, plan["feasible"], plan["stopped_by"]) == (130, True, "interrupt")
