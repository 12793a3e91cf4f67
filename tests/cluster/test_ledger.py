"""The ledger's promises, one operation at a time, on a real server."""

import json
import math
from datetime import datetime
from pathlib import Path

import pytest

from hvrp_client.design.config import read_sweep
from hvrp_client.overnight import morning, nights
from hvrp_client.results.store import ResultStore
from hvrp_client.sweep import dispatch, status
from hvrp_client.sweep.packing import pack
from hvrp_worker.cluster.lease import Lease
from hvrp_worker.cluster.ledger import Ticket, blobs
from hvrp_worker.cluster.messages import Record
from hvrp_worker.cluster.runner import Runner
from hvrp_worker.runs.annealing import anneal
from tests.cluster.fixtures import on_both_servers
from tests.examples import PAPER, load

pytestmark = pytest.mark.cluster

SWEEP = "0123456789ab"
TINY = {"instances": [PAPER], "seeds": 3, "grid": {"method": "swap", "iterations": 70}}


@pytest.fixture
def ledger(cluster):
    dispatch.submit(cluster.ledger, SWEEP, read_sweep(TINY), ResultStore(), math.inf)
    return cluster.ledger


def claim(ledger, token, seconds=60.0, sweep=SWEEP):
    ticket = Ticket(sweep, 0, token)
    found = ledger.claim(ticket, "worker", seconds)
    return found, found and Lease(ledger, ticket, "worker", seconds, found)


def work(ledger, sweep=SWEEP):
    found, lease = claim(ledger, "worker", sweep=sweep)
    return Runner(lease, found, print).run().sentence


def lapse(ledger):
    ledger.apply(SWEEP, "tend", 8, 60, "[]")


@on_both_servers
def test_only_the_latest_attempt_commits(ledger):
    _, stale = claim(ledger, "first", seconds=-1)
    assert claim(ledger, "too early")[0] is None
    lapse(ledger)
    _, current = claim(ledger, "second")
    for lease in (stale, current):
        lease.add(Record("run"))
        lease.report()
    assert (stale.order, current.order) == ("lost", "go on")
    assert status.read_status(ledger, SWEEP).settled == 1


@on_both_servers
def test_a_commit_whose_answer_was_lost_is_not_repeated(ledger):
    found, lease = claim(ledger, "token")
    unaware = Lease(ledger, lease.ticket, "worker", 60, found)
    lease.add(Record("first"))
    lease.report()
    for name in ("first", "second"):
        unaware.add(Record(name))
    unaware.report()
    assert status.read_status(ledger, SWEEP).settled == 2
    assert b"first" not in ledger.redis.lindex(ledger.key(SWEEP, "results"), -1)


@pytest.mark.parametrize("checkpoint", [b"", b"progress"])
@on_both_servers
def test_lost_workers_fail_a_run_only_if_it_makes_no_progress(ledger, checkpoint):
    for attempt in range(10):
        _, lease = claim(ledger, str(attempt), seconds=-1)
        lease.report(checkpoint=checkpoint)
        lapse(ledger)
    assert ("worker was lost 10 times" in claim(ledger, "last")[0].doom) == (not checkpoint)


@on_both_servers
def test_a_worker_validates_what_it_reads(ledger):
    (digest,) = ledger.redis.hkeys(key := ledger.key(SWEEP, "instances"))
    ledger.redis.hset(key, "0" * 24, b"\x80\x04pickle")
    batch = ledger.redis.hget(batches := ledger.key(SWEEP, "batches"), 0)
    ledger.redis.hset(batches, 0, batch.replace(digest, b"0" * 24))
    assert "3 failed" in work(ledger)
    assert "The instance in Redis" in status.read_status(ledger, SWEEP).failures[0]


@on_both_servers
def test_a_commit_whose_pieces_the_server_has_lost_is_sent_again(ledger, monkeypatch):
    def put_and_lose(_, value):
        monkeypatch.setattr(blobs.BlobStore, "put", put)
        stored = put(ledger.blobs(SWEEP), value)
        assert ledger.redis.hdel(ledger.key(SWEEP, "pieces"), blobs.piece_fields(stored)[1])
        return stored

    (_, lease), put = claim(ledger, "token"), blobs.BlobStore.put
    monkeypatch.setattr(blobs.BlobStore, "put", put_and_lose)
    lease.add(Record("run", error="x" * 2 * blobs.PIECE_BYTES))
    assert [lease.report(), lease.report()] == [False, True]
    dispatch.Gatherer(ledger, SWEEP, store := ResultStore(), None).gather()
    assert list(store.records) == ["run"]


@on_both_servers
def test_a_damaged_sweep_is_named_and_the_others_are_tended(ledger, caplog):
    dispatch.submit(ledger, damaged := "0" * 12, read_sweep(TINY), ResultStore(), math.inf)
    for sweep in (damaged, SWEEP):
        claim(ledger, "dead", seconds=-1, sweep=sweep)
    ledger.redis.hset(ledger.key(damaged, "holds"), 0, "nonsense")
    ledger.tend()
    assert f"Sweep {damaged} is damaged" in caplog.text
    assert claim(ledger, "heir")[0].attempt == 2


def test_tiny_runs_cost_few_commands_and_bytes_and_equal_single_ones(machine):
    machine.start_server()
    ledger, sweep = machine.ledger, read_sweep(TINY | {"seeds": 1000})
    last = sweep.design.all_cells()[-100:]  # Beyond those that keep their traces.
    dispatch.submit(ledger, SWEEP, sweep, ResultStore(), math.inf)
    ledger.redis.hset(ledger.key(SWEEP, "batches"), 0, next(pack(sweep, last))[0].model_dump_json())
    ledger.redis.config_resetstat()
    assert "Finished: 100 of 100" in work(ledger)
    used = ledger.redis.info("stats")
    assert used["total_commands_processed"] < 60
    assert used["total_net_input_bytes"] < 300 * 100
    dispatch.Gatherer(ledger, SWEEP, store := ResultStore(), None).gather()
    for cell in last:
        alone = anneal(load(PAPER), sweep.design.configurations[0], cell.seed)
        record = store.records[sweep.design.run_id(cell)]
        assert (record.cost, record.plan_for(load(PAPER))) == (alone.cost, alone.plan)


@on_both_servers
def test_a_collected_sweep_expires_and_a_removed_one_leaves_nothing(ledger, tmp_path):
    work(ledger)
    morning.finish(ledger, status.find(ledger, None), tmp_path)
    keys = ledger.redis.keys(f"*{SWEEP}*")
    assert keys
    assert all(ledger.redis.ttl(key) > 0 for key in keys)
    status.remove(ledger, SWEEP)
    assert not ledger.redis.keys("hvrp:1:*")


def night(day, clock="02:30+01:00"):
    return datetime.fromisoformat(f"2099-{day}T{clock}").timestamp()


@on_both_servers
def test_a_ledger_and_a_schedule_of_format_1_open_whole(cluster, tmp_path):
    """The sample is as the first release stored it. Never regenerate it."""
    for command in json.loads((Path(__file__).parent / "format-1.json").read_text()):
        cluster.redis.execute_command(*command)
    found = status.find(cluster.ledger, "format-1")
    results = morning.finish(cluster.ledger, found, tmp_path).results
    assert [run.status for run in results.runs] == ["done"] * 3
    assert results.best[PAPER.stem].cost == pytest.approx(found.best_costs[PAPER.stem])
    assert [one.date for one in results.nights] == ["2099-01-01 02:30"]
    assert nights.fire_if_due(cluster.ledger, "nightly", night("01-02")).number == 1
