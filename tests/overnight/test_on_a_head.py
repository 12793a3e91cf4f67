"""Nights and notices on a real head."""

import json
import signal
import time
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from hvrp_client import load_results
from hvrp_client.overnight import schedules
from hvrp_client.services import beat
from hvrp_client.sweep.status import all_statuses
from tests.cli.command import hvrp
from tests.cluster.harness import assert_undisturbed, wait_for
from tests.examples import HYBRID
from tests.overnight.listener import SECRET, listening
from tests.services.test_head import TINY, up

pytestmark = pytest.mark.cluster


def test_a_schedule_survives_a_restart_and_fires_once_through_two_heads(cluster):
    def listed():
        return json.loads(hvrp("schedule", "list", "--json", "--broker", cluster.url).stdout)

    first = up(cluster, "--no-flower", broker=True)
    zone = "Asia/Kathmandu"
    due = datetime.fromtimestamp(time.time() + 75, ZoneInfo(zone)).replace(second=0, microsecond=0)
    cron = f"{due.minute} {due.hour} * * *"
    added = hvrp(
        "schedule", "add", "nightly", cluster.config(**TINY), "--cron", cron, "--timezone", zone
    )
    assert added.exit_code == 0, added.stderr
    assert f"{due + timedelta(2):%a %Y-%m-%d %H:%M}" in added.stdout.splitlines()[2]
    first.send_signal(signal.SIGTERM)
    first.wait(60)
    cluster.kill(cluster.server)
    cluster.start_server()
    assert listed()["schedules"][0]["next"] in (due.isoformat(), (due + timedelta(1)).isoformat())
    up(cluster, "--no-flower", "--workers", 1, broker=True)
    up(cluster, "--no-flower", broker=True, HVRP_STATE_DIR=str(cluster.folder / "second"))
    wait_for(lambda: (listed()["schedules"][0]["last"] or {}).get("folder"), seconds=150)
    (folder,) = (cluster.folder / "results").glob("nightly-2*")
    assert folder.name == f"nightly-{due:%Y-%m-%d-%H%M}"
    assert (folder / "report.html").exists()
    assert len(assert_undisturbed(folder).nights) == len(all_statuses(cluster.ledger)) == 1
    assert listed()["schedules"][0]["last"]["outcome"] == "done"
    assert hvrp("schedule", "remove", "nightly").exit_code == 0
    assert listed()["schedules"] == []
    assert not cluster.redis.zcard("hvrp:1:beat::schedule")


def call_night(machine, config, minutes_ago):
    """Move the schedule to a time that has just passed, and call it as beat does."""
    due = datetime.now(UTC) - timedelta(minutes=minutes_ago)
    timing = "--cron", f"{due.minute} {due.hour} * * *", "--timezone", "UTC"
    assert hvrp("schedule", "add", "nightly", config, *timing, "--replace").exit_code == 0
    stored = json.loads(machine.redis.hget(schedules.SCHEDULES, "nightly")) | {"added": 0}
    machine.redis.hset(schedules.SCHEDULES, "nightly", json.dumps(stored))
    queue = machine.ledger.queue
    queue.app.send_task(beat.TASK, ["nightly"], queue=beat.CALLS, connection=queue.connection)


def test_three_nights_pool_their_evidence_through_a_restart_and_are_announced(machine):
    config, latest = machine.config(iterations=1000), machine.folder / "results/nightly-latest"
    with listening() as (url, notices):
        head = up(machine, "--no-flower", "--workers", 1, "--notify", url)
        costs = []
        for night in range(3):
            if night == 2:
                head.send_signal(signal.SIGTERM)
                machine.ended(head)
                head = up(machine, "--no-flower", "--workers", 1, f"--notify={url}")
            call_night(machine, config, minutes_ago=30 - 10 * night)
            wait_for(lambda night=night: sum(n["event"] == "ended" for n in notices) > night)
            results = load_results(latest)
            assert sorted(results.seeds) == list(range(3 * night + 3))
            assert notices[-1]["best_costs"] == {HYBRID.stem: results.best[HYBRID.stem].cost}
            assert results.nights[-1].changes[0] in notices[-1]["text"]
            costs.append(results.best[HYBRID.stem].cost)
        family = [head, *head.children(recursive=True)]
        assert not any(SECRET in word for process in family for word in process.cmdline())
    assert costs == sorted(costs, reverse=True)
    assert [night.best_costs[HYBRID.stem] for night in assert_undisturbed(latest).nights] == costs
    assert sum(notice["event"] == "ended" for notice in notices) == 3
    page = (latest / "report.html").read_text()
    assert page.index("added 3 runs to the 6 of earlier nights") < page.index('id="verdict"')
    files = [file for file in machine.folder.parent.rglob("*") if file.is_file()]
    assert not [file for file in files if SECRET.encode() in file.read_bytes()]
