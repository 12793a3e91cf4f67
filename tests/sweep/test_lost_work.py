"""No sweep is announced that Redis lacks, and no plan that was found is dropped."""

import json
import logging
import math
import signal
import socket
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from hvrp_client import check, load_results
from hvrp_client.design.config import read_sweep
from hvrp_client.overnight import morning
from hvrp_client.results.folder import Folder
from hvrp_client.results.store import ResultStore
from hvrp_client.services.server import server_binary
from hvrp_client.sweep import dispatch, lifecycle, sending, status
from hvrp_client.sweep.lifecycle import Venue
from hvrp_worker.cluster import broker
from hvrp_worker.cluster.broker import Broker
from hvrp_worker.cluster.ledger import Ledger, blobs
from hvrp_worker.problem.errors import BrokerError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.runs.compiling import NOTICE
from tests.cluster.harness import Cluster, assert_undisturbed, wait_for
from tests.cluster.links import Link
from tests.examples import HYBRID, PAPER

pytestmark = pytest.mark.cluster

ENDLESS = {"instances": [HYBRID], "seeds": 1, "grid": {"seconds": 3600}}
TINY = {"instances": [PAPER], "seeds": 3, "grid": {"method": "swap", "iterations": 70}}
BEYOND_THE_RANGE = """
nodes = [
  { id = "D", kind = "depot", x = 0, y = 0 },
  { id = "E", kind = "charger", x = 8, y = 0 },
  { id = "C", kind = "customer", x = 12, y = 0 },
]
vehicle.battery = { range = 10, price = 1, consumption = 1 }
"""


@pytest.fixture(scope="module")
def standing(tmp_path_factory):
    """One server and one worker for all these tests. It takes no value above 1 MB."""
    with Cluster(tmp_path_factory.mktemp("standing"), server_binary(), forking=True) as cluster:
        cluster.start_server("proto-max-bulk-len 1mb", "client-query-buffer-limit 1mb")
        cluster.start_workers(lease=6)
        yield cluster


def start(cluster, out, config, at=None, **venue):
    sweep = read_sweep(config | {"name": out.parent.name})
    return lifecycle.start(sweep, None, out, Venue(at or cluster.ledger.broker, **venue))


def large(nodes=500):
    """A sweep on a matrix of 2.5 MB."""
    kinds = [Kind.DEPOT, *[Kind.CUSTOMER] * (nodes - 1)]
    instance = Instance(
        name="large",
        nodes=tuple(Node(id=str(number), kind=kind) for number, kind in enumerate(kinds)),
        matrix=np.random.default_rng(0).uniform(1, 2, (nodes, nodes)),
    )
    return {"instances": [instance], "seeds": 1, "grid": {"method": "swap", "iterations": 10}}


def through(cluster, link):
    return Broker.at(cluster.url.replace(f":{cluster.port}/", f":{link.port}/"))


def test_a_large_sweep_passes_a_slow_link_that_breaks(standing, tmp_path, monkeypatch):
    monkeypatch.setattr(broker, "TIMEOUT_SECONDS", 2.5)
    with Link(standing.port, 900_000, cut_after=[1_200_000]) as link:
        sent = start(standing, tmp_path / "out", large(), through(standing, link), detach=True)
    assert not link.cuts
    assert link.carried < 3_300_000  # The second try sent only what was missing.
    wait_for(lambda: status.find(standing.ledger, sent.sweep_id).state == "done")
    lifecycle.collect(standing.ledger, sent.sweep_id, Folder(sent.folder))
    assert_undisturbed(sent.folder)


@pytest.mark.parametrize("detach", [True, False])
def test_a_sweep_that_cannot_be_sent_is_an_error(standing, tmp_path, monkeypatch, detach):
    monkeypatch.setattr(sending, "PATIENCE_SECONDS", 0.1)
    monkeypatch.setattr(blobs, "PIECE_BYTES", 2**21)
    with pytest.raises(BrokerError, match="hvrp resume"):
        start(standing, tmp_path / "out", large(), detach=detach)
    sweep_id = Folder(tmp_path / "out").manifest().sweep
    assert status.read_status(standing.ledger, sweep_id) is None
    assert all(standing.redis.ttl(key) > 0 for key in standing.redis.keys(f"*{sweep_id}*"))


def test_an_upload_that_the_server_forgets_does_not_count(standing):
    key = standing.ledger.key(sweep_id := dispatch.new_id(), "instances")
    with pytest.raises(BrokerError, match="lost the sweep"), standing.ledger.broker.explaining():
        forget = lambda _: standing.redis.delete(key)  # noqa: E731
        dispatch.submit(
            standing.ledger, sweep_id, read_sweep(large()), ResultStore(), math.inf, forget
        )
    assert status.read_status(standing.ledger, sweep_id) is None


def assert_plan_kept(folder, shown_cost=math.inf):
    """It is in best.json, sound, marked, and in no statistic."""
    document, results = json.loads((folder / "best.json").read_text()), load_results(folder)
    evaluation = check(HYBRID, folder / "best.json")
    assert evaluation.feasible
    assert evaluation.cost == pytest.approx(results.best[HYBRID.stem].cost)
    assert evaluation.cost <= shown_cost + 1e-9
    assert document["origin"]["unfinished"]
    assert [(run.status, run.cost) for run in results.runs] == [("missing", None)]
    return document["origin"]


def shown_cost(cluster, name):
    return cluster.wait_until(lambda found: found.best_costs, name).best_costs[HYBRID.stem]


def test_a_time_limit_keeps_the_plan_and_its_rounds(standing, tmp_path):
    def end_once_there_is_a_plan(found):
        if found.best_costs and found.state == "running":
            standing.redis.hset(standing.ledger.key(found.id, "meta"), "deadline", 1)

    config = ENDLESS | {"stop_after": "1 h"}
    written = start(standing, tmp_path / "out", config, show=end_once_there_is_a_plan)
    assert written.state == "out of time"
    origin = assert_plan_kept(written.folder)
    assert origin["pool_size"] > len(written.results.best[HYBRID.stem].plan.rounds)


def test_a_cancel_keeps_the_plan(standing, tmp_path):
    sent = start(standing, tmp_path / "out", ENDLESS | {"recombine": False}, detach=True)
    cost = shown_cost(standing, tmp_path.name)
    standing.ledger.apply(sent.sweep_id, "cancel")
    morning.finish(standing.ledger, standing.status(tmp_path.name), tmp_path)
    assert_plan_kept(sent.folder, cost)
    assert all(standing.redis.ttl(key) > 0 for key in standing.redis.keys(f"*{sent.sweep_id}*"))


def test_ctrl_c_keeps_the_plan(standing):
    client = standing.sweep(name="ctrl-c", out="ctrl-c", seeds=1, seconds=3600)
    cost = shown_cost(standing, "ctrl-c")
    client.send_signal(signal.SIGINT)
    assert "from an unfinished run" in standing.ended(client, status=130)
    assert_plan_kept(standing.folder / "ctrl-c", cost)


def test_an_attached_client_rides_out_a_failover(standing, tmp_path, caplog):
    """A server that is told to follow another refuses writes, until it leads again."""

    def lead_again():
        wait_for(lambda: "is away" in caplog.text)
        standing.redis.replicaof("NO", "ONE")

    def fail_over_once(_):
        if not leader.ident:
            standing.redis.replicaof(*silent.getsockname())
            leader.start()

    leader = threading.Thread(target=lead_again)
    config = ENDLESS | {"seeds": 2, "recombine": False, "grid": {"iterations": 20_000}}
    with socket.create_server(("127.0.0.1", 0)) as silent, caplog.at_level(logging.WARNING):
        written = start(standing, tmp_path / "out", config, show=fail_over_once)
    leader.join()
    assert written.state == "done"
    assert_undisturbed(written.folder)


def test_celerys_own_tools_work_despite_what_an_older_release_left(standing):
    standing.redis.sadd("_kombu.binding.reply.celery.pidbox", "old::old.reply.celery.pidbox")
    Ledger(standing.ledger.broker).tend()
    tool = standing.spawn([sys.executable, "-m", "celery", "-b", standing.url, "status", "-t", 2])
    assert "1 node online" in standing.ended(tool)


def test_a_sweep_that_the_first_release_left_running_is_finished(standing, tmp_path):
    """Its worker was killed in a run. The sample is as that release stored it."""
    sample = Path(__file__).parent.parent / "cluster/format-1-running.json"
    pipe = standing.redis.pipeline()
    for name, key, *values in json.loads(sample.read_text()):
        if key.endswith(":leases"):
            values[0] = 0  # Time has passed, whatever this machine's clock says.
        if key != "hvrp:workers":
            pipe.execute_command(name, key, *values)
    pipe.execute()
    found = standing.wait_until(lambda found: found.state == "done", "format-1")
    standing.assert_counted_once("format-1")
    results = assert_undisturbed(morning.finish(standing.ledger, found, tmp_path).folder)
    assert results.runs[0].run_id == "0f96d24a2d3ca688-0"
    assert results.runs[0].worker == "hvrp-30458@vm"
    assert not standing.redis.keys("hvrp-0.1*")


def test_detaching_on_a_cold_cache_compiles_only_if_it_must_and_says_so(standing, tmp_path):
    """It takes the stop planner to tell whether a customer beyond the range can be served."""
    (far := tmp_path / "far.toml").write_text(BEYOND_THE_RANGE)
    cold = {"HVRP_CACHE_DIR": str(tmp_path / "cache")}
    near = standing.config(name="cold", instance=PAPER, method="swap", iterations=1)
    assert NOTICE not in standing.ended(standing.hvrp("sweep", near, "--detach", **cold))
    assert not any(path.is_file() for path in (tmp_path / "cache").rglob("*"))
    client = standing.hvrp("sweep", standing.config(instance=far), "--detach", **cold)
    wait_for(lambda: NOTICE in client.log.read_text() or client.poll() is not None)
    standing.kill(client)
    assert client.log.read_text().startswith(NOTICE)


def test_an_instance_is_validated_once_wherever_it_is_read(standing, tmp_path, monkeypatch):
    checks = []
    monkeypatch.setattr("hvrp_worker.problem.instance.check_matrix", lambda *_: checks.append(1))
    sent = start(standing, tmp_path / "out", TINY, detach=True)
    assert len(checks) == 1
    standing.wait_until(lambda found: found.state == "done", tmp_path.name)
    lifecycle.collect(standing.ledger, sent.sweep_id, Folder(sent.folder))
    assert len(checks) == 2
    lifecycle.resume(sent.folder, None, None, Venue(standing.ledger.broker))
    assert len(checks) == 3


def test_results_are_collected_from_a_server_whose_disk_is_full(standing, tmp_path):
    sent = start(standing, tmp_path / "out", TINY, detach=True)
    standing.wait_until(lambda found: found.state == "done", tmp_path.name)
    (blocked := standing.folder / "dump.rdb").mkdir()
    standing.redis.config_set("save", "3600 1")
    try:
        standing.redis.bgsave()
        wait_for(lambda: standing.redis.info()["rdb_last_bgsave_status"] == "err")
        assert "also stay in Redis" in standing.ended(standing.hvrp("collect", sent.sweep_id))
    finally:
        standing.redis.config_set("save", "")
        blocked.rmdir()
    assert_undisturbed(sent.folder)


def test_collecting_one_sweep_reads_no_other(standing, tmp_path):
    sent = start(standing, tmp_path / "out", TINY, detach=True)
    found = standing.wait_until(lambda found: found.state == "done", tmp_path.name)
    with standing.redis.monitor() as monitor:
        morning.finish(standing.ledger, found, tmp_path)
        standing.redis.echo("the end")
        commands = iter(lambda: monitor.next_command()["command"], "ECHO the end")
        read = {command.split()[1] for command in commands if command.startswith("HGETALL hvrp:1")}
    assert read
    assert all(sent.sweep_id in key for key in read)
