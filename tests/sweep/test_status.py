"""`hvrp status` says what is so, and a name means one's own sweep."""

import json
import math
import time

import pytest

from hvrp_client import load_results
from hvrp_client.design.config import read_sweep
from hvrp_client.results.progress import ResultStore
from hvrp_client.sweep import dispatch
from hvrp_client.sweep.status import read_status
from hvrp_client.sweep.wording import describe
from hvrp_worker.cluster import instances, roster
from hvrp_worker.cluster.lease import Lease
from hvrp_worker.cluster.ledger import Ticket
from hvrp_worker.cluster.messages import WorkerNote
from tests.cli.command import hvrp
from tests.cluster.harness import wait_for
from tests.examples import HYBRID, PAPER

pytestmark = pytest.mark.cluster

TOWN = HYBRID.with_name("hybrid-100-2.toml")
TINY = {"name": "starter", "instances": [PAPER], "grid": {"method": "swap", "iterations": 70}}


@pytest.fixture
def server(machine, monkeypatch):
    machine.start_server()
    monkeypatch.setenv("HVRP_BROKER_URL", machine.url)
    monkeypatch.chdir(machine.folder)
    return machine


def shown(*arguments):
    return json.loads(hvrp("status", "--json", *arguments).stdout)


def submit(server, config=TINY):
    sweep_id = dispatch.new_id()
    dispatch.submit(server.ledger, sweep_id, read_sweep(config), ResultStore(), math.inf)
    return sweep_id


def test_a_name_means_ones_own_sweep(server, monkeypatch):
    def submitted_by(login):
        monkeypatch.setenv("LOGNAME", login)
        return submit(server)

    def running():
        return {one["id"] for one in shown()["sweeps"] if one["state"] == "running"}

    annas, bens = submitted_by("anna"), submitted_by("ben")
    assert f"{annas}  starter  by anna@" in hvrp("status").stdout
    monkeypatch.setenv("LOGNAME", "cleo")
    for command in (["cancel"], ["cancel", "starter"], ["remove", "starter", "--force"]):
        refused = hvrp(*command)
        assert (refused.exit_code, annas in refused.stderr) == (2, True)
    assert running() == {annas, bens}
    assert shown("starter")["sweeps"][0]["id"] == bens
    monkeypatch.setenv("LOGNAME", "anna")
    assert shown("starter")["sweeps"][0]["id"] == annas
    hvrp("cancel", "starter")
    hvrp("cancel", "starter")
    assert running() == {bens}
    hvrp("cancel", bens)
    assert running() == set()


def test_costs_are_by_instance_and_after_recombination_and_workers_are_busy(server):
    grid = {"iterations": 400}
    first = submit(server, {"instances": [TOWN, PAPER], "seeds": 8, "grid": grid})
    assert "no workers" in shown()["sweeps"][0]["waiting"]
    server.start_workers(slots=2)
    wait_for(lambda: shown()["sweeps"][0]["state"] == "done")
    hvrp("collect", "--out", "out")
    best, (sweep,) = load_results("out").best, shown(first)["sweeps"]
    assert sweep["best_costs"] == {name: plan.cost for name, plan in best.items()}
    assert sweep["best_costs"][TOWN.stem] < sweep["best_run_costs"][TOWN.stem]
    for name, plan in best.items():
        assert f"{plan.cost:.2f} ({name})" in hvrp("status").stdout

    submit(server, TINY | {"grid": {"seconds": 600}})
    cluster = wait_for(lambda: (now := shown())["sweeps"][1]["seconds_left"] and now)
    assert (cluster["busy_slots"], cluster["slots"]) == (1, 2)
    assert [(one["state"], one["busy"]) for one in cluster["workers"]] == [("busy", 1)]
    assert "1 of 2 slots busy" in hvrp("status").stdout

    server.redis.config_set("maxmemory", 1)
    server.redis.hdel(roster.WORKERS, cluster["workers"][0]["name"])
    cluster = wait_for(lambda: (now := shown())["workers"] and now)
    assert "is full" in cluster["trouble"] == cluster["sweeps"][1]["waiting"]
    assert "No workers" not in hvrp("status").stdout


def test_a_task_that_compiles_says_so_and_gives_no_time_left(server, monkeypatch):
    ledger, sweep_id, seen = server.ledger, submit(server, TINY | {"seeds": 50}), []
    ticket = Ticket(
        sweep_id, int(server.redis.zrange(ledger.key(sweep_id, "queued"), 0, 0)[0]), "t"
    )
    lease = Lease(ledger, ticket, "w", 60, ledger.claim(ticket, "w", 60))
    lease.report(share=0.5)
    assert read_status(ledger, sweep_id).seconds_left is not None

    def compile_kernels(*_):
        seen.append(server.wait_until(lambda status: status.is_compiling, "starter"))

    monkeypatch.setattr(instances, "_compiled", set())
    monkeypatch.setattr(instances.compiling, "needs_compiling", lambda *_: True)
    monkeypatch.setattr(instances.compiling, "compile_kernels", compile_kernels)
    instances.compile_for(lease, "digest", None, "swap")
    assert list(map(describe, seen)) == ["0/50 runs, compiling the solver"]
    server.wait_until(lambda status: not status.is_compiling, "starter")


def test_workers_that_a_full_server_has_silenced_are_still_listed(server):
    note = WorkerNote(name="w@host", version="0.0.1", slots=4, state="ready")
    server.redis.hset(roster.WORKERS, note.name, f"{time.time() - 60} {note.model_dump_json()}")
    server.redis.config_set("maxmemory", 1)
    assert [one["state"] for one in shown()["workers"]] == [roster.UNHEARD]
    server.redis.config_set("maxmemory", 0)
    assert shown()["workers"] == []


def test_a_server_that_cannot_write_is_read_and_keeps_its_workers(server):
    sweep_id = submit(server)
    note = WorkerNote(name="old@host", version="0.0.1", slots=4, state="ready")
    roster.announce(server.redis, note)
    assert "another version (0.0.1)" in shown()["sweeps"][0]["waiting"]
    server.redis.hset(roster.WORKERS, note.name, f"{time.time() - 60} {note.model_dump_json()}")
    server.redis.zadd("hvrp:1:sweeps", {"0" * 12: 0})  # It has expired.
    (server.folder / "dump.rdb").mkdir()
    server.redis.config_set("save", "3600 1")
    server.redis.bgsave()
    wait_for(lambda: server.redis.info()["rdb_last_bgsave_status"] == "err")
    cluster = shown()
    assert "Free room on its disk" in cluster["trouble"]
    assert "hvrp remove" not in hvrp("status").stdout
    assert [one["id"] for one in cluster["sweeps"]] == [sweep_id]
    assert [one["state"] for one in cluster["workers"]] == [roster.UNHEARD]


def test_a_damaged_sweep_hides_no_other_and_can_be_removed(server):
    damaged, sound = submit(server), submit(server)
    server.redis.hset(server.ledger.key(damaged, "meta"), "settled", "many")
    assert [one["state"] for one in shown()["sweeps"]] == ["damaged", "running"]
    assert hvrp("remove", damaged).exit_code == 0
    assert [one["id"] for one in shown()["sweeps"]] == [sound]
