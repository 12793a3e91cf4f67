"""`hvrp up`: its parts, its access rules, and overnight schedules."""

import signal
import subprocess

import pytest

from hvrp_client import load_results
from hvrp_client.services.access import free_port, state_folder
from tests.cli.command import hvrp
from tests.cluster.fixtures import needed
from tests.cluster.harness import PASSWORD, assert_undisturbed, is_alive, wait_for
from tests.examples import PAPER

pytestmark = pytest.mark.cluster

TINY = {"instance": PAPER, "method": "swap", "iterations": 70}


def up(machine, *options, broker=False, **variables):
    head = machine.hvrp("up", "--port", machine.port, *options, broker=broker, **variables)
    wait_for(lambda: "The head is up" in head.log.read_text() or head.poll() is not None)
    assert head.poll() is None
    if not broker:
        machine.use((state_folder() / "broker-url").read_text())
    return head


def test_the_head_is_private_restarts_its_parts_and_stops_cleanly(machine):
    head = up(machine, "--workers", 1, "--flower-port", 0)
    family = head.children(recursive=True)

    def listening():
        return [c.laddr.ip for p in family for c in p.net_connections() if c.status == "LISTEN"]

    wait_for(lambda: len(listening()) > 1)  # The head does not wait long for Flower.
    assert listening() == ["127.0.0.1"] * 2
    for name in ("broker-url", "join-url", "server-password", "flower-password"):
        assert (state_folder() / name).stat().st_mode & 0o777 == 0o600
    assert "A head is running" in hvrp("up").stderr
    for part in head.children():
        if "hvrp-tether" not in part.cmdline():
            part.kill()
    wait_for(lambda: head.log.read_text().count("Starting it again") >= 5)
    wait_for(lambda: machine.ledger.broker.check() is None)
    race = {"top": {"race": True}, "seeds": 5, "temperature": [1, 1.01]}
    machine.ended(machine.sweep("--detach", broker=False, **race, **TINY))
    machine.wait_until(lambda status: status.collected)
    assert_undisturbed(machine.folder / "out")
    family = head.children(recursive=True)
    head.send_signal(signal.SIGTERM)
    assert head.wait(60) == 0
    wait_for(lambda: not any(map(is_alive, family)))  # A renderer that is loading ends later.
    for name in ("server-password", "flower-password"):
        assert (state_folder() / name).read_text().strip() not in head.log.read_text()


def test_tls_works_and_an_unknown_certificate_is_refused(machine):
    machine.binary = needed("redis-server")
    subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    files = ["-keyout", "key.pem", "-out", "cert.pem"]
    command = [needed("openssl"), "req", "-x509", "-newkey", "rsa:2048", "-nodes", *subject, *files]
    subprocess.run(command, cwd=machine.folder, check=True, capture_output=True)
    port = free_port("127.0.0.1")
    machine.start_server(
        f"tls-port {port}", "tls-cert-file cert.pem", "tls-key-file key.pem", "tls-auth-clients no"
    )
    url = f"rediss://:{PASSWORD}@127.0.0.1:{port}/0"
    assert "certificate verify failed" in hvrp("status", "--broker", url).stderr
    machine.use(f"{url}?ssl_ca_certs={machine.folder / 'cert.pem'}")
    head = up(machine, "--workers", 1, "--flower-port", 0, broker=True)
    assert (
        hvrp("schedule", "add", "x", machine.config(**TINY), "--cron", "0 0 29 2 *").exit_code == 0
    )
    machine.sweep("--detach", **TINY)
    machine.wait_until(lambda status: status.collected)
    assert {run.status for run in load_results(machine.folder / "out").runs} == {"done"}
    wait_for(lambda: machine.redis.exists("hvrp:1:beat::lock"))
    assert "Starting it again" not in head.log.read_text()
