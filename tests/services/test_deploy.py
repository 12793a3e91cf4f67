"""Runs the commands and variables of deploy/ as plain processes, with local addresses and paths."""

import json
import os
import re
import shlex
import signal
import subprocess
import sysconfig
from pathlib import Path

import pytest
import yaml

from hvrp_client import cli
from hvrp_client.services.access import free_port
from tests.cluster.fixtures import needed
from tests.cluster.harness import PASSWORD, assert_undisturbed, wait_for
from tests.dashboard.site import fetch
from tests.examples import PAPER, ROOT
from tests.overnight.listener import listening

pytestmark = pytest.mark.cluster

DEPLOY = ROOT / "deploy"
SCRIPTS = Path(sysconfig.get_path("scripts"))
TINY = {"instance": PAPER, "method": "swap", "iterations": 70}


def localised(name, machine, flower_port):
    text = (DEPLOY / name).read_text()
    for theirs, ours in {
        "@redis:": "@127.0.0.1:",
        "0.0.0.0": "127.0.0.1",
        "6379": str(machine.port),
        "6390": str(machine.port),
        "/var/lib/hvrp": str(machine.folder.parent / "lib"),
        "/opt/hvrp/bin": "BIN",
    }.items():
        text = text.replace(theirs, ours)
    return re.sub(r"\b5555\b", str(flower_port), text)


def without_cache(variables):
    """The tests' own cache spares compiling again."""
    return {name: value for name, value in variables.items() if name != "HVRP_CACHE_DIR"}


@pytest.fixture
def webhook():
    with listening() as url_and_notices:
        yield url_and_notices


def test_the_compose_services_run_a_sweep(machine, webhook):
    needed("redis-server")
    port = free_port("127.0.0.1")
    image = dict(re.findall(r"^([A-Z]+) (.*)", localised("Dockerfile", machine, port), re.M))
    assert image["USER"] != "root"
    _, command, *options = shlex.split(image["RUN"])  # Run, it would compile all a second time.
    assert cli.hvrp.commands[command].make_context(command, options).params == {"portable": True}
    inherited = without_cache(dict(pair.split("=") for pair in image["ENV"].split()))
    text = re.sub(r"\$\{\w+:\?.*?\}", PASSWORD, localised("compose.yaml", machine, port))
    url, notices = webhook
    text = text.replace("${HVRP_NOTIFY_URL:-}", url)
    services = yaml.safe_load(text.replace("$$", "$"))["services"]
    (results,) = services["head"]["volumes"]
    assert f"{results}:ro" in services["flower"]["volumes"]
    redis = services.pop("redis")
    machine.spawn(redis["command"], broker=False, **redis["environment"])
    wait_for(lambda: machine.ledger.broker.check() is None)
    program = SCRIPTS / json.loads(image["ENTRYPOINT"])[0]
    assert json.loads(image["CMD"]) == services["worker"]["command"][:1]
    for service in [*services.values(), services["worker"]]:
        variables = inherited | service["environment"]
        machine.spawn([program, *service["command"]], broker=False, **variables)
    wait_for(lambda: any("The head is up" in one.log.read_text() for one in machine.processes))
    wait_for(lambda: len(machine.ledger.workers()) == 2 and machine.redis.pubsub_numpat() >= 2)
    machine.ended(machine.sweep("--detach", **TINY))
    machine.wait_until(lambda status: status.collected)
    assert_undisturbed(machine.folder / "out")
    wait_for(lambda: fetch(f"http://127.0.0.1:{port}/api/tasks", PASSWORD)[0] == 200)
    assert wait_for(lambda: notices)[0]["event"] == "ended"


def test_the_systemd_units_verify_and_run_a_sweep(machine):
    analyse, port = needed("systemd-analyze"), free_port("127.0.0.1")

    def start(name, **variables):
        unit = localised(name, machine, port)
        copy = machine.folder.parent / name
        copy.write_text(unit.replace("BIN/hvrp", f'"{SCRIPTS}/hvrp"'))
        verdict = subprocess.run([analyse, "verify", copy], capture_output=True, text=True)
        assert (verdict.returncode, name in verdict.stderr) == (0, False), verdict.stderr
        assert "\nOOMPolicy=continue\n" in unit
        variables |= without_cache(dict(re.findall(r"^Environment=(\w+)=(.*)", unit, re.M)))
        arguments = re.search(r"^ExecStart=BIN/hvrp (.*)", unit, re.M)[1].split()
        return machine.spawn([SCRIPTS / "hvrp", *arguments], broker=False, **variables)

    head = start("hvrp-head.service")
    wait_for(lambda: "The head is up" in head.log.read_text())
    machine.use((machine.folder.parent / "lib/state/join-url").read_text().strip())
    worker = start("hvrp-worker.service", HVRP_BROKER_URL=machine.url)
    wait_for(machine.ledger.workers)
    machine.assert_sound(machine.sweep(**TINY))
    for service in (worker, head):
        service.send_signal(signal.SIGTERM)
        machine.ended(service)


def test_the_slurm_job_takes_its_allocation_and_stops_on_slurms_signal(machine):
    machine.start_server()
    job = machine.spawn(
        ["bash", DEPLOY / "hvrp-worker.sbatch"],
        PATH=f"{SCRIPTS}:{os.environ['PATH']}",
        SLURM_JOB_ID="4711",
        SLURM_CPUS_PER_TASK="1",
    )
    (note,) = wait_for(lambda: [one for one in machine.ledger.workers() if one.state == "ready"])
    assert (note.name.split("@")[0], note.slots) == ("slurm-4711", 1)
    job.send_signal(signal.SIGTERM)
    assert "The solver is compiled for every kind" in machine.ended(job)
    assert machine.ledger.workers() == []
