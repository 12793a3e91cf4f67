"""Tunings and a race's final on a real server, with real workers."""

import json
import re
import tomllib

import pytest

from hvrp_client import load_results, run_sweep, summarise
from hvrp_client.results.folder import Folder
from tests.cli.command import hvrp
from tests.cluster.harness import assert_undisturbed
from tests.examples import PAPER

pytestmark = pytest.mark.cluster

SWAP = {"method": "swap", "schedule": "constant", "iterations": 1000}
SPACE = SWAP | {"temperature": {"start": 0.01, "stop": 1000, "scale": "log"}}


def test_a_tuning_outlives_its_client_and_the_loss_of_redis_and_can_grow(cluster):
    cluster.start_workers()
    out, config = (
        cluster.folder / "out",
        cluster.config(instance=PAPER, top={"tune": {"runs": 120}}, **SPACE),
    )
    client = cluster.hvrp("sweep", config, "--out", "out")
    assert cluster.wait_until(lambda status: status.settled >= 16).total == 120
    cluster.kill(client)
    before = [run.run_id for run in load_results(out).runs]
    cluster.redis.flushall()
    client = cluster.hvrp("resume", "out")
    cluster.wait_until(lambda status: status.settled >= 60)
    cluster.redis.flushall()
    assert re.search(r"the defaults.*, on \d+ fresh seeds", cluster.ended(client))
    results = assert_undisturbed(out)
    assert len(results.runs) == 120
    assert [run.run_id for run in results.runs[: len(before)]] == before
    leader = results.configurations[summarise(results).verdict.leader].settings
    assert tomllib.loads((out / "best-settings.toml").read_text())["grid"] == [leader.given()]
    assert hvrp("solve", PAPER, "--settings", out / "best-settings.toml").exit_code == 0

    config.write_text(config.read_text().replace("runs = 120", "runs = 180"))
    assert hvrp("resume", out, "--broker", cluster.url).exit_code == 0
    assert 150 < len(assert_undisturbed(out).runs) <= 180


def test_a_detached_tuning_is_joined_where_it_stands(cluster):
    cluster.start_workers()
    out, config = (
        cluster.folder / "out",
        cluster.config(instance=PAPER, top={"tune": {"runs": 40}}, **SPACE),
    )
    assert hvrp("sweep", config, "--detach", "--out", out, "--broker", cluster.url).exit_code == 0
    cluster.wait_until(lambda status: status.settled == 8)
    assert "No verdict yet" in hvrp("collect", "--broker", cluster.url).stdout
    assert hvrp("resume", out, "--broker", cluster.url).exit_code == 0
    assert cluster.status().settled == len(assert_undisturbed(out).runs) == 40


def test_a_race_is_won_on_fresh_seeds_unless_it_was_stored_without_a_final(cluster):
    cluster.start_workers()
    out, grid = cluster.folder / "out", SWAP | {"temperature": [5, 1000]}
    config = {"instances": [PAPER], "seeds": 20, "race": True, "grid": grid}
    results = run_sweep(config, out=out, broker=cluster.url)
    assert results.final.winner == 0
    assert {run.seed for run in results.runs[40:]} == set(results.fresh_seeds)
    assert "fresh seeds it is" in summarise(results).verdict.sentence
    manifest = Folder(out).data / "sweep.json"
    stored = json.loads(manifest.read_text())
    del stored["design"]["confirm"]
    manifest.write_text(json.dumps(stored))
    older = load_results(out)
    assert (len(older.runs), summarise(older).verdict.winner) == (40, 0)
