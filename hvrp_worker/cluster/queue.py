"""The Celery app, and the queue of messages that point workers to batches."""

import json
import logging
import secrets
import socket
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from celery import Celery
from kombu.exceptions import KombuError
from kombu.transport.redis import Channel
from redis import RedisError

from hvrp_worker.cluster.broker import TIMEOUT_SECONDS, Broker
from hvrp_worker.cluster.messages import GENERATION

TASK = "hvrp.anneal"
QUEUE = f"hvrp-{GENERATION}"
"""Each generation has its own, so that a worker never takes what it cannot run."""
PRIORITIES = (0, 3, 6)
KEEPALIVE = {
    getattr(socket, option): value
    for option, value in (("TCP_KEEPIDLE", 10), ("TCP_KEEPINTVL", 5), ("TCP_KEEPCNT", 3))
    if hasattr(socket, option)
}
"""Else a worker waits two hours on a connection to a head that has rebooted."""
CELERY_EXCHANGES = ("celery.pidbox", "reply.celery.pidbox", "celeryev")
PUBLISHING_ERRORS = (KombuError, RedisError, OSError)

log = logging.getLogger(__name__)


def celery_app(broker: Broker) -> Celery:
    app = Celery("hvrp", set_as_current=False)
    app.conf.update(
        broker_url=broker.url,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        broker_transport_options={
            "priority_steps": list(PRIORITIES),
            "ack_emulation": False,
            "socket_timeout": TIMEOUT_SECONDS,
            "socket_connect_timeout": TIMEOUT_SECONDS - 2,
            "socket_keepalive": True,
            "socket_keepalive_options": KEEPALIVE,
            "health_check_interval": 5,
        },
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=QUEUE,
        # The ledger holds the results and redelivers, which Celery on Redis cannot do safely.
        task_ignore_result=True,
        task_acks_late=False,
        worker_cancel_long_running_tasks_on_connection_loss=True,  # Only late ones. Else it warns.
        task_publish_retry=False,
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        task_send_sent_event=True,
        worker_send_task_events=True,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
    )
    return app


def queue_for(need: str) -> str:
    """Each version of a method has a queue too, which only the workers that have it read."""
    return f"{QUEUE}/{need.replace(' ', '/')}" if need else QUEUE


def lists_of(queue: str) -> list[str]:
    """Where its messages wait. hvrp 0.1 set Celery's separator to a colon."""
    separator = ":" if queue == "hvrp-0.1" else Channel.sep
    return [f"{queue}{separator}{priority}" if priority else queue for priority in PRIORITIES]


LISTS = tuple(lists_of(QUEUE))


def drop_older_bindings(redis: Any) -> None:
    """What hvrp 0.1 left with that separator would break every reply to Celery's own tools."""
    for exchange in CELERY_EXCHANGES:
        key = Channel.keyprefix_queue % exchange
        if older := [one for one in redis.smembers(key) if Channel.sep.encode() not in one]:
            redis.srem(key, *older)


class Queue:
    def __init__(self, broker: Broker, app: Celery | None = None) -> None:
        self._broker = broker
        self.app = app or celery_app(broker)
        self._is_failing = False

    @cached_property
    def connection(self) -> Any:
        # By URL, since Celery would prefer a CELERY_BROKER_URL meant for another program.
        return self.app.connection_for_write(self._broker.url, transport_options={"max_retries": 0})

    @cached_property
    def _producer(self) -> Any:
        return self.app.amqp.Producer(self.connection, auto_declare=False)

    def close(self) -> None:
        vars(self).pop("_producer", None)
        if connection := vars(self).pop("connection", None):
            with suppress(*PUBLISHING_ERRORS):
                connection.collect(socket_timeout=0.1)

    def publish(self, sweep: str, messages: Sequence[tuple[int, int, bytes, bytes]]) -> None:
        """Never fails: the ledger notices a message that is missing, and asks again."""
        try:
            for batch, priority, label, need in messages:
                self.app.send_task(
                    TASK,
                    kwargs={"sweep": sweep, "batch": batch, "generation": GENERATION},
                    task_id=f"{secrets.token_hex(4)}-{sweep}-{batch}",
                    argsrepr=label.decode(errors="replace"),
                    queue=queue_for(need.decode(errors="replace")),
                    priority=priority,
                    producer=self._producer,
                    ignore_result=True,
                    retry=False,
                    add_to_parent=False,
                )
            self._is_failing = False
        except PUBLISHING_ERRORS as error:
            # Once is a connection that has gone stale, and the next one is new.
            level = logging.WARNING if self._is_failing else logging.DEBUG
            log.log(
                level, "Queueing tasks failed, and will be tried again: %s", type(error).__name__
            )
            self._is_failing = True
            self.close()

    def waiting(self, redis: Any, needs: Iterable[str] = ()) -> dict[str, set[int]]:
        """The batches that have a message in the usual queue or in those of `needs`, by sweep."""
        batches = defaultdict(set)
        for name in (one for need in {"", *needs} for one in lists_of(queue_for(need))):
            for message in redis.lrange(name, 0, -1):
                with suppress(ValueError, LookupError, TypeError, AttributeError):
                    _, sweep, batch = json.loads(message)["headers"]["id"].split("-")
                    batches[sweep].add(int(batch))
        return batches
