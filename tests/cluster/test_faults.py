"""After each fault, every run counts once and has the result of an undisturbed sweep."""

import shutil
import signal

import pytest

from hvrp_client import load_results
from hvrp_worker.cluster.queue import LISTS
from tests.cluster.fixtures import on_both_servers
from tests.cluster.harness import ALTERED, SLOW, assert_undisturbed, wait_for
from tests.examples import PAPER

pytestmark = pytest.mark.cluster

LONG = {"seeds": 1, "iterations": 20_000}


def test_a_pool_process_is_killed(cluster):
    (worker,) = cluster.start_workers(command=SLOW)
    client = cluster.sweep()
    cluster.wait_until(lambda status: status.running)
    worker.children()[0].kill()
    cluster.assert_sound(client)


def test_a_pool_process_is_killed_while_its_worker_waits_for_a_full_server(machine):
    machine.start_server("maxmemory 1")
    worker = machine.worker()
    wait_for(lambda: "re-establish" in worker.log.read_text())
    worker.children()[0].kill()
    tries = worker.log.read_text().count("re-establish")
    wait_for(lambda: worker.log.read_text().count("re-establish") > tries + 1 or worker.poll())
    machine.redis.config_set("maxmemory", 0)
    machine.assert_sound(machine.sweep(instance=PAPER, method="swap", iterations=70))


@on_both_servers
def test_a_whole_worker_is_killed_and_its_run_goes_on_from_the_checkpoint(cluster):
    (worker,) = cluster.start_workers(command=SLOW)
    client = cluster.sweep(**LONG)
    cluster.wait_for_checkpoint()
    cluster.kill(worker)
    heir = cluster.worker()
    cluster.assert_sound(client)
    assert "Going on from a checkpoint" in heir.log.read_text()
    assert cluster.status().lost_tasks >= 1


def test_the_client_is_killed(cluster):
    (worker,) = cluster.start_workers(command=SLOW)
    client = cluster.sweep()
    first = cluster.wait_until(lambda status: status.settled)
    client.kill()
    # Held, so that the sweep is still running when it is joined.
    pool = worker.children(recursive=True)
    for process in pool:
        process.suspend()
    resumed = cluster.hvrp("resume", "out")
    wait_for(lambda: "/3 runs" in resumed.log.read_text())
    for process in pool:
        process.resume()
    cluster.assert_sound(resumed)
    assert first.settled < first.total


@on_both_servers
def test_the_server_is_killed(cluster):
    cluster.start_workers(command=SLOW)
    client = cluster.sweep(seeds=4)
    cluster.wait_until(lambda status: status.settled and status.running)
    cluster.kill(cluster.server)
    wait_for(lambda: "is away" in client.log.read_text())
    cluster.start_server()
    cluster.assert_sound(client)


def test_the_server_comes_back_empty(cluster):
    cluster.start_workers(command=SLOW)
    client = cluster.sweep(seeds=4)
    journal = cluster.folder / "out/data/records.jsonl"
    wait_for(journal.exists)
    cluster.kill(cluster.server)
    shutil.rmtree(cluster.folder / "appendonlydir")
    cluster.start_server()
    cluster.assert_sound(client)
    assert len(journal.read_text().splitlines()) == 4


def test_a_worker_is_frozen_past_its_lease_and_thawed(cluster):
    (sleeper,) = cluster.start_workers(command=SLOW)
    client = cluster.sweep(**LONG)
    cluster.wait_for_checkpoint()
    frozen = [sleeper, *sleeper.children()]
    for process in frozen:
        process.suspend()
    heir = cluster.worker(command=SLOW)
    wait_for(lambda: "Going on from a checkpoint" in heir.log.read_text())
    for process in frozen:
        process.resume()
    (run,) = cluster.assert_sound(client).runs
    assert run.worker.startswith(f"hvrp-{heir.pid}@")


def test_one_message_is_lost_and_another_duplicated(cluster):
    cluster.ended(cluster.sweep("--detach"))
    (queue,) = (name for name in LISTS if cluster.redis.llen(name))
    assert cluster.redis.rpop(queue)
    cluster.redis.rpush(queue, cluster.redis.lindex(queue, -1))
    cluster.worker(slots=2)
    cluster.assert_sound(cluster.hvrp("resume", "out"))


def test_a_run_far_longer_than_its_lease_is_left_alone(cluster):
    cluster.start_workers(slots=2, lease=1, command=SLOW)
    client = cluster.sweep(seeds=1, iterations=15_000)
    cluster.assert_sound(client)
    assert cluster.status().lost_tasks == 0


def test_sigterm_hands_the_run_back(cluster):
    (worker,) = cluster.start_workers(lease=600, command=SLOW)
    client = cluster.sweep(**LONG)
    cluster.wait_until(lambda status: status.progress > 0)
    worker.send_signal(signal.SIGTERM)
    cluster.ended(worker)
    heir = cluster.worker()
    cluster.assert_sound(client)
    assert "Going on from a checkpoint" in heir.log.read_text()


def test_poison_runs_fail_alone_and_resume_tries_them_again(cluster):
    (worker,) = cluster.start_workers(command=[*ALTERED, "poison"], lease=600)
    client = cluster.sweep(instance=PAPER, seeds=12, method="swap", iterations=70)
    assert "hvrp resume out" in cluster.ended(client, status=1)
    cluster.assert_counted_once()
    errors = {run.seed: run.error for run in load_results(cluster.folder / "out").runs if run.error}
    assert errors == {
        3: "its process died 4 times (signal 9 (SIGKILL))",
        5: "ZeroDivisionError: seed 5 is unlucky",
    }
    cluster.kill(worker)
    cluster.start_workers()
    cluster.assert_sound(cluster.hvrp("resume", "out"))


def test_an_incompatible_worker_declines_and_says_why(cluster):
    (newer,) = cluster.start_workers(command=[*ALTERED, "newer"])
    assert "have hvrp 99.0.0, and decline" in cluster.ended(cluster.sweep("--detach"))
    wait_for(lambda: "Declining sweep" in newer.log.read_text())
    assert cluster.status().progress == 0


@on_both_servers
def test_a_full_server_is_a_clear_error_and_loses_nothing(cluster):
    cluster.start_workers(command=SLOW)
    client = cluster.sweep(seeds=4)
    cluster.wait_until(lambda status: status.settled)
    cluster.redis.config_set("maxmemory", 1)
    assert "is full. What it holds is safe" in cluster.ended(client, status=2)
    cluster.ended(cluster.hvrp("collect"))
    assert any(run.status == "done" for run in load_results(cluster.folder / "out").runs)
    cluster.redis.config_set("maxmemory", 0)
    cluster.ended(cluster.hvrp("resume", "out"))
    assert_undisturbed(cluster.folder / "out")
