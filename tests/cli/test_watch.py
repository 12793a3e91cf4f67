"""`hvrp status --watch`, into a file and on a terminal."""

import json
import os
import pty
import select
import signal
import subprocess

import pytest

from tests.cli.command import hvrp
from tests.cluster.harness import HVRP, PASSWORD, wait_for

pytestmark = pytest.mark.cluster

NAME = "[red]tonight[/red]"


@pytest.fixture
def cluster(machine):
    """One kind of server is enough here."""
    machine.start_server()
    return machine


def submit(cluster):
    config = cluster.config(name=NAME)
    return hvrp("sweep", config, "--detach", "--broker", cluster.url).stdout.strip()


def test_a_program_gets_a_line_of_json_for_each_change_and_through_an_outage(cluster):
    watcher = cluster.hvrp("status", "--watch", "--json")

    def lines():
        return list(map(json.loads, watcher.log.read_text().split("\n")[:-1]))

    assert wait_for(lines)[0]["sweeps"] == []
    submit(cluster)
    printed = json.loads(hvrp("status", "--json", "--broker", cluster.url).stdout)
    wait_for(lambda: lines()[-1] == printed)
    cluster.kill(cluster.server)
    wait_for(lambda: "error" in lines()[-1])
    cluster.start_server()
    wait_for(lambda: lines()[-1] == printed)
    watcher.send_signal(signal.SIGINT)
    cluster.ended(watcher)
    assert all(one != after for one, after in zip(lines(), lines()[1:], strict=False))


def test_a_terminal_is_redrawn_with_names_as_text(cluster):
    screen, terminal = pty.openpty()
    variables = os.environ | {"HVRP_BROKER_URL": cluster.url, "TERM": "xterm", "COLUMNS": "100"}
    shown = bytearray()

    def shows(text):
        while select.select([screen], [], [], 0)[0]:
            shown.extend(os.read(screen, 65536))
        return text.encode() in shown

    watcher = subprocess.Popen([*HVRP, "status", "--watch"], env=variables, stdout=terminal)
    try:
        wait_for(lambda: shows("No sweeps.") and shows("There are no workers"))
        sweep = submit(cluster)
        wait_for(lambda: shows(NAME) and shows("0/3 runs"))
        cluster.ledger.apply(sweep, "cancel")
        wait_for(lambda: shows("cancelled"))
        watcher.send_signal(signal.SIGINT)
        assert watcher.wait(60) == 0
    finally:
        watcher.kill()
        os.close(screen)
        os.close(terminal)
    assert b"\x1b[1A" in shown  # The cursor went up, to draw in place.
    assert PASSWORD.encode() not in shown
