"""Teams on a real server: task by task in this process, and then on real workers."""

import json
import math
import signal

import pytest

from hvrp_client import check, read_plan
from hvrp_client.design.config import read_sweep
from hvrp_client.results.store import ResultStore
from hvrp_client.sweep import dispatch, status
from hvrp_worker.cluster.ledger import Ticket
from hvrp_worker.cluster.tasks import run_batch
from tests.cluster.harness import assert_undisturbed, wait_for
from tests.examples import HYBRID, load
from tests.teams.towns import team_run, town

pytestmark = pytest.mark.cluster

SWEEP = "0123456789ab"


class OneSlot:
    def __init__(self, machine, instance, **block):
        machine.start_server()
        self.ledger, self.redis = machine.ledger, machine.redis
        sweep = read_sweep({"instances": [instance], "grid": block})
        dispatch.submit(self.ledger, SWEEP, sweep, ResultStore(), math.inf)

    def queued(self):
        return sorted(map(int, self.redis.zrange(self.ledger.key(SWEEP, "queued"), 0, -1)))

    def work(self, tasks=10**6, stopping=lambda: False):
        while tasks and (queued := self.queued()):
            run_batch(self.ledger, Ticket(SWEEP, queued[-1], "t"), "slot", 60, stopping, print)
            tasks -= 1

    def store(self):
        gatherer = dispatch.Gatherer(self.ledger, SWEEP, store := ResultStore(), None)
        gatherer.gather()
        gatherer.gather_unfinished()
        return store

    def record(self):
        """The run's one record. Nothing of the team is left behind."""
        assert status.read_status(self.ledger, SWEEP).state == "done"
        parts = "batches", "labels", "holds", "checkpoints", "deliveries", "timed", "unfinished"
        assert not self.redis.exists(*(self.ledger.key(SWEEP, part) for part in parts))
        (record,) = self.store().records.values()
        return record


def test_a_large_team_finishes_on_one_slot_whatever_happens_to_its_tasks(machine):
    slot = OneSlot(machine, town(), team=12, iterations=400)
    shares = []
    while queued := slot.queued():
        if len(shares) % 3 == 0:  # A worker takes the task, and dies.
            slot.ledger.claim(Ticket(SWEEP, queued[-1], "dead"), "other", -1)
            slot.ledger.apply(SWEEP, "tend", 8, 60, "[]")
            assert not slot.ledger.apply(SWEEP, "deliver", queued[-1], "dead", "{}")
        slot.work(1, stopping=lambda: len(shares) % 5 == 4)
        shares.append(status.read_status(slot.ledger, SWEEP).progress)
    record = slot.record()
    assert record.rounds == team_run(town(), team=12, iterations=400).plan.rounds
    assert record.processor_seconds > 11 * record.seconds
    assert len(set(shares)) > 20
    assert [round(share, 6) for share in shares] == sorted(round(share, 6) for share in shares)


@pytest.mark.parametrize(
    ("budget", "waits"), [({"seconds": 0.05}, False), ({"iterations": 99}, True)]
)
def test_only_a_timed_team_goes_on_without_a_slow_machine(machine, budget, waits):
    slot = OneSlot(machine, town(), team=2, **budget)
    slot.work(3)
    slow = Ticket(SWEEP, slot.queued()[0], "slow")
    slot.ledger.claim(slow, "slow", 600)
    slot.work()
    long_after = slot.ledger.now() + 1

    def has_gone_on():
        slot.ledger.apply(SWEEP, "tend", 8, 60, "[]")
        return slot.queued()

    wait_for(lambda: has_gone_on() or (waits and slot.ledger.now() > long_after))
    assert slot.queued() == ([] if waits else [0])
    if not waits:
        slot.work()
        assert slot.record().stopped_by == "seconds"


@pytest.mark.parametrize(
    "harm", ["terminate subproblem", "terminate coordinator", "damage subproblem"]
)
def test_a_subproblem_that_cannot_run_fails_the_run_once(machine, harm):
    slot = OneSlot(machine, load(HYBRID), team=3, iterations=100)
    slot.work(2)
    if harm == "damage subproblem":
        slot.redis.hset(slot.ledger.key(SWEEP, "batches"), slot.queued()[0], "nonsense")
    else:
        slot.ledger.apply(SWEEP, "terminate", slot.queued()[0] if "subproblem" in harm else 0)
    slot.work()
    assert ("damaged" if "damage" in harm else "terminated by hand") in slot.record().error


@pytest.mark.parametrize("instance", [town(), load(HYBRID)], ids=["cut", "restarts"])
def test_a_cancelled_team_keeps_a_plan_for_the_whole_instance(machine, instance):
    slot = OneSlot(machine, instance, team=4, iterations=100)
    slot.work(4)
    slot.ledger.apply(SWEEP, "cancel")
    (record,) = slot.store().unfinished.values()
    assert check(instance, record.plan_for(instance)).feasible


def test_real_workers_run_teams_through_faults_and_for_solve(machine):
    machine.start_server()
    first, _ = machine.start_workers(2)
    day, start = machine.folder / "town.json", machine.folder / "start.json"
    day.write_text(town().model_dump_json())
    start.write_text(json.dumps({"rounds": team_run(town(), team=2, iterations=0).plan.rounds}))
    top = {"start": start.name}
    sweep = machine.sweep("--detach", instance=day, seeds=1, top=top, team=[1, 3], iterations=6_000)
    machine.ended(sweep)
    machine.wait_until(lambda now: (now.running and now.progress > 1.1) or now.state == "done")
    machine.kill(first)
    machine.wait_until(lambda now: now.state == "done")
    machine.assert_counted_once()
    machine.ended(machine.hvrp("collect", machine.status().id))
    plain, team = assert_undisturbed(machine.folder / "out", read_plan(start, town())).rows()
    assert plain["processor_seconds"] == plain["seconds"]
    assert team["processor_seconds"] > 2.9 * team["seconds"]

    client = machine.hvrp("solve", day, "--team", 2, "--seconds", 600, "--out", "plan.json")
    wait_for(lambda: "best cost" in client.log.read_text())
    client.send_signal(signal.SIGINT)
    assert "stopped by interrupt" in machine.ended(client, status=130)
    assert check(town(), machine.folder / "plan.json").feasible
    assert machine.status(town().name) is None
