"""What each driver is told when the day is planned again."""

import json

import openpyxl

from hvrp_client.report.plan.changes import briefings
from hvrp_client.solving.replanning.merging import Change
from hvrp_worker.problem.rules import evaluate
from tests.cli.command import hvrp
from tests.report.plan.shift import SHIFT, SHIFT_PLAN

DAY = """
nodes = [
  { id = "D", kind = "depot", x = 0, y = 0, earliest = "09:00" },
  { id = "A", kind = "customer", x = 60, y = 0 },
  { id = "B", kind = "customer", x = 120, y = 0 },
  { id = "W", kind = "customer", x = -120, y = 0 },
  %s
]
vehicles = [
  { name = "east", driver = "Ann", speed = 60, count = 1 },
  { name = "west", driver = "Bo", speed = 60, count = 1 },
  { name = "spare", speed = 60, count = 1 },
]
"""
PLAN = {
    "rounds": [
        {"vehicle": "east", "stops": ["D", "A", "B", "D"]},
        {"vehicle": "west", "stops": ["D", "W", "D"]},
    ]
}


def test_the_command_lists_the_changes_in_every_view(tmp_path):
    (day := tmp_path / "day.toml").write_text(
        DAY % '{ id = "N", kind = "customer", x = 90, y = 9 }'
    )
    (plan := tmp_path / "plan.json").write_text(json.dumps(PLAN))
    files = [tmp_path / f"again.{suffix}" for suffix in ("json", "html", "xlsx")]
    again = ["--start", plan, "--from", "10:30", "--broken", 1, "--iterations", 100]
    solved = hvrp("solve", day, *again, *(f"--out={file}" for file in files))
    told = [
        "Round 1, east, Ann (broken): It ends at A. Loses B (to round 3).",
        "Round 2, west, Bo (under way): No change.",
    ]
    heading, *lines, spare = map(str.strip, solved.stdout.splitlines()[-4:])
    assert (heading, lines) == ("Changes from 10:30:", told)
    assert spare.startswith("Round 3, spare (new): It departs at 10:30. Gains ")
    assert "N (not planned before)" in spare

    first = json.loads(files[0].read_text())["changes"][0]
    assert (first["driver"], first["state"], first["removed"]) == ("Ann", "broken", ["B"])
    page = files[1].read_text(encoding="utf-8")
    assert "Changes from 10:30: It ends at A. Loses B (to round 3)." in page
    assert '<span class="mark">done</span> A' in page
    assert '<span class="mark">done</span> W' not in page
    assert set(told) <= {row[0] for row in openpyxl.load_workbook(files[2]).active.values}
    assert "The vehicle has broken down" in hvrp("check", day, files[0]).stdout


def test_a_renumbered_or_dropped_round_is_told_so():
    changes = [
        Change(1, 3, "hybrid", "not left", ("C",), ("O", "gone"), reordered=True, later=-0.25),
        Change(2, 2, "electric", "under way", rerouted=True),
        Change(None, 1, "hybrid", "dropped", removed=("C",)),
    ]
    told = briefings(SHIFT, evaluate(SHIFT, SHIFT_PLAN), changes)
    assert told[0].sentences == [
        "It was round 3.",
        "It departs at 08:30, 0:15 h earlier.",
        "Gains C (from the former round 1).",
        "Loses O (not served); gone (no longer in the instance).",
        "The stops come in another order.",
    ]
    assert told[1].text == "Its stations or reloads change."
    assert told[2].title == "Former round 1, hybrid, Sam (dropped)"
    assert told[2].text == "It is not driven. Loses C (to round 1)."
