"""A cluster on this machine, for the length of one sweep."""

import logging
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hvrp_client.services import access, flower
from hvrp_client.services.cores import usable_cores
from hvrp_client.services.processes import Service, Supervisor, python
from hvrp_client.services.server import start_server
from hvrp_worker.cluster.broker import URL_VARIABLE, Broker

QUICK_DEATHS_ALLOWED = 4

log = logging.getLogger(__name__)


def worker_service(broker: Broker, slots: int, log_file: Path | None = None) -> Service:
    command = python("hvrp_client", "worker", "--concurrency", str(slots))
    return Service("worker", command, {URL_VARIABLE: broker.url}, log_file=log_file)


@contextmanager
def local_cluster(
    folder: Path, slots: int | None, flower_port: int | None
) -> Iterator[tuple[Broker, Callable[[], None]]]:
    """Yields the broker, and a function to call now and then that restarts what has died."""
    scratch = (folder / "server").absolute()
    shutil.rmtree(scratch, ignore_errors=True)
    try:
        with Supervisor(QUICK_DEATHS_ALLOWED) as supervisor:
            port = access.free_port(access.LOOPBACK)
            broker = start_server(supervisor, scratch, access.LOOPBACK, port, access.new_password())
            if flower_port is not None:
                port = access.free_port(access.LOOPBACK, flower_port, "--flower-port")
                log.info("%s", flower.directions(access.LOOPBACK, port))
                supervisor.add(flower.flower_service(broker, access.LOOPBACK, port, scratch))
                flower.wait_until_listening(broker)
            supervisor.add(worker_service(broker, slots or usable_cores(), folder / "worker.log"))
            yield broker, supervisor.restart_dead
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
