"""The head node: the server, Flower, beat, the keeper and any local workers, kept running."""

import fcntl
import shlex
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from redis import RedisError

from hvrp_client.services import access, flower
from hvrp_client.services.beat import beat_service
from hvrp_client.services.interrupts import catching_interrupts
from hvrp_client.services.local import worker_service
from hvrp_client.services.processes import Service, Supervisor, python
from hvrp_client.services.server import start_server, url_of
from hvrp_client.services.webhook import NOTIFY_VARIABLE, Webhook
from hvrp_worker.cluster.broker import URL_VARIABLE, Broker
from hvrp_worker.cluster.ledger.keys import HEAD, HEAD_SECONDS, NOTICES
from hvrp_worker.problem.errors import InputError


@dataclass(frozen=True)
class Head:
    broker: Broker | None
    address: str
    port: int
    flower_port: int | None
    workers: int
    results: Path
    webhook: Webhook | None = None


def run_head(head: Head, say: Callable[[str], None]) -> None:
    """Returns after Ctrl-C or SIGTERM, when every part has stopped."""
    state = access.state_folder()
    password = access.kept_password(state / "server-password")
    with catching_interrupts() as interrupts, ExitStack() as stack:
        try:
            fcntl.flock(
                stack.enter_context((state / "lock").open("a")), fcntl.LOCK_EX | fcntl.LOCK_NB
            )
            head.results.mkdir(parents=True, exist_ok=True)
        except BlockingIOError:
            raise InputError(
                f"A head is running from {state} already. "
                f"For a second one, set {access.STATE_VARIABLE} to another folder."
            ) from None
        except OSError as error:
            raise InputError(f"{error.filename} cannot be written ({error.strerror}).") from None
        flower_port = head.flower_port
        if flower_port is not None:
            flower_port = access.free_port(head.address, flower_port, "--flower-port")
        supervisor = stack.enter_context(Supervisor())
        if broker := head.broker:
            broker.check()
            join_url = broker.url
        else:
            port = access.free_port(head.address, head.port)
            broker = start_server(supervisor, state / "server", head.address, port, password)
            join_url = url_of(access.host_for(head.address, from_elsewhere=True), port, password)
        access.write_secret(state / access.URL_FILE, broker.url)
        access.write_secret(state / access.JOIN_FILE, join_url)
        if flower_port is not None:
            supervisor.add(
                flower.flower_service(broker, head.address, flower_port, state / "flower")
            )
            flower.wait_until_listening(broker)
        keeper = python("hvrp_client.overnight.keeper", str(head.results.absolute()))
        secrets = {
            URL_VARIABLE: broker.url,
            NOTIFY_VARIABLE: head.webhook.url if head.webhook else "",
        }
        supervisor.add(Service("keeper", keeper, secrets))
        supervisor.add(beat_service(broker))
        if head.workers:
            supervisor.add(worker_service(broker, head.workers))
        with suppress(RedisError), broker.connect() as redis:  # The keeper takes a while to load.
            redis.set(HEAD, 1, ex=HEAD_SECONDS)
            if head.webhook:
                redis.set(NOTICES, redis.time()[0], nx=True, ex=HEAD_SECONDS)
        say(_welcome(head, Broker(join_url), flower_port, state))
        while not interrupts.wait(0.2):
            supervisor.restart_dead()


def _welcome(head: Head, broker: Broker, flower_port: int | None, state: Path) -> str:
    join_file = shlex.quote(str(state / access.JOIN_FILE))
    lines = [f"Broker: {broker}"]
    if flower_port is not None:
        lines.append(flower.directions(head.address, flower_port))
    if head.webhook:
        lines.append("Notices go to the URL of --notify.")
    lines += [
        f"Results of detached and scheduled sweeps: {head.results.absolute()}",
        "On this machine:",
        "  hvrp worker",
        "  hvrp sweep CONFIG --detach",
    ]
    if head.broker is None and access.is_loopback(head.address):
        lines.append("For other machines to join, start with: hvrp up --bind 0.0.0.0")
    lines += [
        f"To join from another machine, copy {join_file} there and run:",
        f'  {URL_VARIABLE}="$(cat join-url)" hvrp worker',
        "The head is up. Ctrl-C stops it.",
    ]
    return "\n".join(lines)
