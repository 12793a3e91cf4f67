"""Workers that start early, are refused, share a name or lose their terminal."""

import os
import pty
import signal
import socket
import sys

import pytest

from hvrp_client.services.access import head_url, state_folder, write_secret
from hvrp_client.sweep.overview import overview
from hvrp_worker.cluster import roster
from tests.cli.command import hvrp
from tests.cluster.harness import HVRP, PASSWORD, is_alive, wait_for

pytestmark = pytest.mark.cluster

ON_A_TERMINAL = (
    "import os, sys; os.login_tty(os.open(sys.argv[1], os.O_RDWR)); "
    "os.execv(sys.argv[2], sys.argv[2:])"
)


def states(machine):
    with machine.ledger.broker.explaining():
        return {one.name.split("@")[0]: one.state for one in overview(machine.ledger).workers}


def test_early_workers_of_one_name_wait_find_the_head_of_a_shared_home_and_are_two(machine):
    write_secret(state_folder() / "broker-url", "redis://127.0.0.1:0/0")
    write_secret(state_folder() / "join-url", machine.url.replace("127.0.0.1", "localhost"))
    arguments = ("worker", "--concurrency", 1, "--name", "twin")
    *twins, impatient = [machine.hvrp(*arguments, broker=False) for _ in range(3)]
    wait_for(lambda: all("Waiting for it" in p.log.read_text() for p in (*twins, impatient)))
    impatient.send_signal(signal.SIGTERM)
    machine.ended(impatient)
    machine.start_server()
    wait_for(lambda: states(machine) == {"twin": "ready", "twin-2": "ready"})
    assert overview(machine.ledger).slots == 2


def test_a_worker_waits_a_little_for_the_very_first_head(machine, monkeypatch):
    monkeypatch.setattr("hvrp_client.cli.cluster.FIRST_HEAD_SECONDS", 0)
    refused = hvrp("worker")
    assert (refused.exit_code, "needs a broker" in refused.stderr) == (2, True)
    machine.start_server()
    worker = machine.hvrp("worker", "--concurrency", 1, "--name", "early", broker=False)
    wait_for(lambda: "No broker is known" in worker.log.read_text())
    write_secret(state_folder() / "broker-url", machine.url)
    wait_for(lambda: "early" in states(machine))


def test_the_head_itself_is_reached_over_loopback(machine):
    write_secret(state_folder() / "broker-url", machine.url)
    write_secret(state_folder() / "join-url", f"redis://{socket.gethostname()}:{machine.port}/0")
    assert head_url() == machine.url


def test_what_waiting_cannot_mend_ends_a_worker_and_lost_rights_are_shown(machine):
    machine.start_server(f"user limited on >{PASSWORD} allkeys allcommands resetchannels")
    limited = machine.url.replace("//", "//limited")
    for url, cause in (
        (machine.url.replace(PASSWORD, "wrong"), "refused the password"),
        (machine.url.removesuffix("0") + "99", "DB index is out of range"),
        (f"rediss{machine.url[5:]}?ssl_ca_certs=/no/such.pem", "TLS settings"),
        (limited, "allchannels"),
    ):
        assert cause in machine.ended(machine.hvrp("worker", HVRP_BROKER_URL=url), status=2)
    assert states(machine) == {}

    machine.redis.execute_command("ACL", "SETUSER", "limited", "allchannels")
    worker = machine.hvrp("worker", "--concurrency", 1, "--name", "w", HVRP_BROKER_URL=limited)
    wait_for(lambda: states(machine) == {"w": "ready"})
    machine.redis.execute_command("ACL", "SETUSER", "limited", "resetchannels")
    wait_for(lambda: states(machine) == {"w": roster.BARRED})
    machine.redis.execute_command("ACL", "SETUSER", "limited", "allchannels")
    wait_for(lambda: states(machine) == {"w": "ready"})
    assert "Deprecation" not in worker.log.read_text()


def test_closing_a_workers_terminal_hands_its_run_back(machine):
    machine.start_server()
    window, terminal = pty.openpty()
    command = [sys.executable, "-c", ON_A_TERMINAL, os.ttyname(terminal), *HVRP]
    worker = machine.worker(lease=600, command=command)
    machine.sweep("--detach", seeds=1, seconds=600)
    sweep = machine.wait_until(lambda status: status.best_costs).id
    family = [worker, *worker.children(recursive=True)]
    os.close(terminal)
    os.close(window)
    for child in family[1:]:  # A shell passes the hang-up on to the whole job.
        child.send_signal(signal.SIGHUP)
    assert worker.wait(60) == 0
    wait_for(lambda: not any(map(is_alive, family)))
    assert (machine.status().running, machine.status().lost_tasks) == (0, 0)
    assert machine.redis.hlen(machine.ledger.key(sweep, "checkpoints")) == 1
