"""How a worker gets in: it waits for the broker, and makes sure that it may work there."""

import logging
import time
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from redis import RedisError

from hvrp_worker.cluster import roster
from hvrp_worker.cluster.broker import Broker, is_full, is_outage
from hvrp_worker.cluster.ledger import RUNNING
from hvrp_worker.cluster.messages import WorkerNote
from hvrp_worker.cluster.queue import QUEUE
from hvrp_worker.problem.errors import BrokerError

RETRY_SECONDS = 1.0
REMINDER_SECONDS = 300.0
LOOPBACK_HINT = " A head on another machine must be started with: hvrp up --bind 0.0.0.0"
_MAY = "#!lua flags=no-writes\nreturn redis.acl_check_cmd(unpack(ARGV))"

log = logging.getLogger(__name__)


def join(locate: Callable[[], Broker], note: WorkerNote) -> tuple[Broker, WorkerNote]:
    """The broker, and the note as enrolled there. Raises `BrokerError` if waiting is of no use.

    `locate` is asked at each try, since a head that starts later may have another address.
    """
    reminder = time.monotonic()
    while True:
        broker = locate()
        try:
            with broker.connect() as redis:
                if fault := missing_rights(broker, redis):
                    raise BrokerError(fault)
                return broker, roster.enrol(redis, note)
        except RedisError as error:
            if not (is_outage(error) or is_full(error)):
                raise BrokerError(broker.explain(error)) from None
            if time.monotonic() >= reminder:
                reminder = time.monotonic() + REMINDER_SECONDS
                is_local = urlsplit(broker.url).hostname == "127.0.0.1" and "refused" in str(error)
                log.warning("%s Waiting for it.%s", broker.explain(error), LOOPBACK_HINT * is_local)
        time.sleep(RETRY_SECONDS)


def missing_rights(broker: Broker, redis: Any) -> str | None:
    """Celery would retry for ever, and look ready all the while."""
    channels = f"/{urlsplit(broker.url).path.strip('/')}."
    for command in (
        ("PSUBSCRIBE", f"{channels}celery.pidbox"),
        ("PUBLISH", f"{channels}celeryev/worker.heartbeat", ""),
        ("SADD", "_kombu.binding.celery.pidbox", ""),
        ("BRPOP", QUEUE, 1),
        ("SREM", RUNNING, ""),
    ):
        if not redis.eval(_MAY, 0, *command):
            return (
                f"The broker at {broker} does not let this user {command[0]} {command[1]}. "
                "A worker needs rights to channels and keys: give it allchannels and allkeys."
            )
    return None
