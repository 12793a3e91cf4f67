"""Sweeps from start to results folder."""

import json
import signal
from collections import Counter

import pandas
import pytest

from hvrp_client import load_results, run_sweep
from hvrp_worker.recombination import partitioning
from tests.cli.command import hvrp
from tests.cluster.fixtures import on_both_servers
from tests.cluster.harness import PASSWORD, SLOW, assert_undisturbed, is_alive, wait_for
from tests.examples import HYBRID, PAPER, ROOT

pytestmark = pytest.mark.cluster

TINY = {"instance": PAPER, "method": "swap", "iterations": 70}


def test_a_local_sweep_writes_its_folder(machine):
    printed = machine.ended(
        machine.hvrp("sweep", ROOT / "configs/paper.toml", "--out", "out", broker=False)
    )
    assert "300/300 runs" in printed
    assert "schedule, within swap: constant wins" in printed
    assert "Best plan for paper-as-computed: cost 45.97" in printed
    out = machine.folder / "out"
    assert_undisturbed(out)
    table = pandas.read_csv(out / "runs.csv")
    assert {"run_id", "instance", "method", "schedule", "temperature", "seed", "worker"} < set(
        table
    )
    assert hvrp("check", PAPER, out / "best.json").exit_code == 0
    assert json.loads((out / "summary.json").read_text())["configurations"][0]["convergence"]
    assert not (out / "data/server").exists()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=str)
def test_a_local_sweep_leaves_no_process_and_resumes(machine, ending):
    machine.forking = ending != signal.SIGINT  # A fork has no command line of its own.
    client = machine.sweep("--workers", 1, seeds=4, iterations=25_000, broker=False)
    wait_for((machine.folder / "out/data/records.jsonl").exists)
    family = client.children(recursive=True)
    assert not any("requirepass" in word or "@" in word for p in family for word in p.cmdline())
    client.send_signal(ending)
    if ending != signal.SIGKILL:
        assert "hvrp resume out" in machine.ended(client, status=130)
    wait_for(lambda: not any(map(is_alive, family)))
    before = [run for run in load_results(machine.folder / "out").runs if run.status == "done"]
    assert 0 < len(before) < 4
    machine.ended(machine.hvrp("resume", "out", broker=False))
    workers = {run.run_id: run.worker for run in assert_undisturbed(machine.folder / "out").runs}
    assert all(workers[run.run_id] == run.worker for run in before)


def test_resume_extends_a_sweep_and_refuses_to_shrink_it(cluster):
    cluster.start_workers()
    config = cluster.config(seeds=2, temperature=[1], **TINY)
    cluster.ended(cluster.hvrp("sweep", config, "--out", "out"))
    cluster.redis.flushall()
    config.write_text(cluster.config(seeds=3, temperature=[5, 1], **TINY).read_text())
    assert len(cluster.assert_sound(cluster.hvrp("resume", "out")).runs) == 6
    smaller = hvrp("resume", cluster.folder / "out", "--config", cluster.config(seeds=1, **TINY))
    assert "can only grow" in smaller.stderr


@on_both_servers
def test_detach_status_cancel_collect_and_remove(cluster):
    def ask(*arguments):
        return hvrp(*arguments, "--broker", cluster.url)

    cluster.start_workers(command=SLOW)
    name = "../=1+1 {x}*"
    sweep_id = ask(
        "sweep", cluster.config(name, seeds=1000), "--detach", "--out", cluster.folder / "a"
    ).stdout.strip()
    cluster.wait_until(lambda status: status.settled, name)
    shown = json.loads(ask("status", "--json").stdout)
    assert (shown["sweeps"][0]["id"], shown["workers"][0]["slots"]) == (sweep_id, 1)
    assert shown["sweeps"][0]["best_costs"]["hybrid-50-0"] > 0
    assert "Cancel it first" in ask("remove", name).stderr
    assert ask("cancel").exit_code == 0
    ended = cluster.wait_until(lambda status: not status.running, name)
    assert "not collected" in ask("remove", sweep_id).stderr
    assert ask("collect", name, "--out", cluster.folder / "b", "--remove").exit_code == 0
    statuses = Counter(run.status for run in load_results(cluster.folder / "b").runs)
    assert statuses == {"done": ended.settled, "missing": 1000 - ended.settled}
    assert "No sweeps." in ask("status").stdout


@pytest.mark.parametrize("huge", [{"seconds": 0.5}, {"seconds": 3600}], ids=["many", "long"])
def test_a_small_sweep_does_not_wait_for_a_huge_one(machine, huge):
    machine.start_server()
    machine.start_workers()
    machine.sweep("--detach", out="huge", name="huge", seeds=2000, **huge)
    machine.wait_until(lambda status: status.progress > 0, "huge")
    machine.assert_sound(machine.sweep(**TINY))
    assert machine.status("huge").state == "running"


def test_a_time_limit_ends_a_sweep_with_a_balanced_report(cluster):
    cluster.start_workers(lease=30)
    client = cluster.sweep("--stop-after", "3 s", seeds=500, temperature=[1, 2, 3], seconds=0.1)
    assert "The time limit ended the sweep" in cluster.ended(client)
    runs = load_results(cluster.folder / "out").runs
    done = Counter(run.configuration for run in runs if run.status == "done")
    assert len(done) == 3
    assert max(done.values()) - min(done.values()) <= 1


def test_a_race_decides_alike_attached_and_through_collect(cluster):
    cluster.start_workers(slots=2)
    block = {"method": "swap", "schedule": "constant", "temperature": [0.01, 5, 7, 1000]}
    config = {"name": "race", "instances": [PAPER], "seeds": 20, "race": True}
    attached = run_sweep(
        config | {"grid": block | {"iterations": 1000}},
        out=cluster.folder / "a",
        broker=cluster.url,
    )
    assert {0, 3} <= {dropped.configuration for dropped in attached.eliminations}
    assert {run.status for run in attached.runs} == {"done", "dropped"}
    hvrp(
        "sweep",
        cluster.folder / "a/config.toml",
        "--detach",
        "--out",
        cluster.folder / "b",
        "--broker",
        cluster.url,
    )
    cluster.wait_until(lambda status: status.awaits_stage, "race")
    assert hvrp("collect", "--broker", cluster.url).exit_code == 0
    cluster.ended(cluster.hvrp("resume", "b"))
    resumed = load_results(cluster.folder / "b")
    assert resumed.eliminations == attached.eliminations
    assert [run.cost for run in resumed.runs] == [run.cost for run in attached.runs]


def test_several_instances_each_get_a_recombined_plan(machine, monkeypatch):
    monkeypatch.setattr(partitioning, "time_allowed", lambda *_, **__: 100.0)  # Whatever the load.
    instances = [HYBRID, ROOT / "configs/instances/hybrid-100-2.toml"]
    grid = {"iterations": 20, "customers_removed": 3}  # So poor that recombining surely helps.
    config = {"instances": instances, "seeds": 8, "grid": grid}
    results = run_sweep(config, out=machine.folder / "out", workers=1)
    for path in instances:
        stored = json.loads((machine.folder / f"out/best/{path.stem}.json").read_text())
        best_run = min(run.cost for run in results.runs if run.instance == path.stem)
        assert stored["cost"] <= stored["origin"]["best_run_cost"] == best_run
        assert stored["origin"]["source"] == "recombination"
    assert assert_undisturbed(machine.folder / "out").best == results.best


@on_both_servers
def test_a_bad_broker_gets_a_plain_message_and_leaves_no_folder(cluster):
    def refusal(url):
        result = hvrp("sweep", cluster.config(), "--out", cluster.folder / "out", "--broker", url)
        assert (result.exit_code, (cluster.folder / "out").exists()) == (2, False)
        assert PASSWORD not in result.stderr
        return result.stderr

    assert "refused the password" in refusal(cluster.url.replace(PASSWORD, PASSWORD + "x"))
    assert "needs a password" in refusal(cluster.url.replace(f":{PASSWORD}@", ""))
    assert "has no workers" in refusal(cluster.url)
    cluster.kill(cluster.server)
    assert "cannot be reached" in refusal(cluster.url)


def test_a_password_given_as_an_argument_leaves_the_command_line(cluster):
    worker = cluster.hvrp("worker", "--broker", cluster.url, "--concurrency", 1, broker=False)
    wait_for(cluster.ledger.workers)
    assert PASSWORD not in " ".join(worker.cmdline())
