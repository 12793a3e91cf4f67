"""The embedded server starts after a power cut."""

import pytest

from hvrp_client import HvrpError
from hvrp_client.services.access import LOOPBACK, free_port
from hvrp_client.services.processes import Supervisor
from hvrp_client.services.server import start_server

pytestmark = pytest.mark.cluster


def serve(folder, **values):
    """Stores the values, and returns every key."""
    with Supervisor() as supervisor:
        broker = start_server(supervisor, folder, LOOPBACK, free_port(LOOPBACK), "secret")
        with broker.connect() as redis:
            for key, value in values.items():
                redis.set(key, value)
            return sorted(redis.keys())


@pytest.mark.parametrize(
    ("cut", "tail", "left", "loss"),
    [
        (0, bytes(4096), [b"first", b"second"], "4,096 bytes were lost, all of them zeros"),
        (30, bytes(4096), [b"first"], "of them unreadable changes"),
        (0, b"*1\r\n$5\r\nMULTI\r\n" + bytes(9), [b"first", b"second"], "24 bytes were lost"),
        (10_000, bytes(512), [], "the first 0 are whole"),
    ],
    ids=["after a command", "in a command", "in a transaction", "all of it"],
)
def test_a_damaged_end_is_copied_cut_off_and_reported(tmp_path, monkeypatch, cut, tail, left, loss):
    said = []
    monkeypatch.setattr("hvrp_client.services.repair.log.handle", said.append)
    serve(tmp_path, first=1, second="x" * 100)
    (file,) = tmp_path.glob("appendonlydir/*.incr.aof")
    damaged = file.read_bytes()[: -cut or None] + tail
    file.write_bytes(damaged)
    assert serve(tmp_path) == serve(tmp_path) == left
    (copy,) = tmp_path.glob("damaged-*")
    assert (copy / file.name).read_bytes() == damaged
    (warning,) = (record.getMessage() for record in said)
    assert loss in warning
    assert str(copy) in warning


def test_what_cannot_be_repaired_is_left_alone(tmp_path):
    serve(tmp_path, first=1)
    (base,) = tmp_path.glob("appendonlydir/*.base.*")
    base.write_bytes(base.read_bytes()[:20] + bytes(100))
    before = {file: file.read_bytes() for file in base.parent.iterdir()}
    with pytest.raises(HvrpError, match=r"move .*appendonlydir away"):
        serve(tmp_path)
    assert {file: file.read_bytes() for file in base.parent.iterdir()} == before
    assert not list(tmp_path.glob("damaged-*"))
