"""Celery beat, with its entries in Redis (RedBeat).

RedBeat knows one time zone, so an entry calls every hour at its schedule's minutes, and the head
decides whether a night is due. A call too many does nothing, and a lost one is made up for.
"""

import base64
import json
import logging
import signal
import sys
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from celery import Celery
from celery.schedules import crontab
from redbeat import RedBeatSchedulerEntry
from redis import RedisError

from hvrp_client.services.processes import Service, begin_service, python
from hvrp_worker.cluster.broker import TIMEOUT_SECONDS, URL_VARIABLE, Broker
from hvrp_worker.cluster.ledger import PREFIX
from hvrp_worker.cluster.queue import celery_app
from hvrp_worker.problem.errors import BrokerError

TASK = "hvrp.night"
CALLS = "hvrp-nights"
"""A queue that the head reads, so that a night starts even when every worker is busy."""
POLL_SECONDS = 2
LOCK_SECONDS = 15


def _beat_app(broker: Broker) -> Celery:
    app = celery_app(broker)
    app.conf.update(
        timezone="UTC",
        task_send_sent_event=False,
        beat_max_loop_interval=POLL_SECONDS,
        redbeat_redis_url=broker.url,
        redbeat_redis_options={"socket_timeout": TIMEOUT_SECONDS},
        redbeat_key_prefix=PREFIX + "beat:",
        redbeat_lock_timeout=LOCK_SECONDS,
        result_expires=None,
    )
    return app


def save_entry(broker: Broker, slug: str, name: str, minutes: Collection[int]) -> None:
    app = _beat_app(broker)
    times = crontab(minute=",".join(map(str, sorted(minutes))), app=app)
    RedBeatSchedulerEntry(slug, TASK, times, args=[name], options={"queue": CALLS}, app=app).save()


def delete_entry(broker: Broker, slug: str) -> None:
    RedBeatSchedulerEntry(slug, app=_beat_app(broker)).delete()


def calls(redis: Any) -> set[str]:
    """Take beat's messages. Returns the names of the schedules that they call."""
    names = set()
    for message in redis.rpop(CALLS, 1000) or ():
        with suppress(ValueError, LookupError, TypeError):
            names.add(str(json.loads(base64.b64decode(json.loads(message)["body"]))[0][0]))
    return names


def beat_service(broker: Broker) -> Service:
    return Service("scheduler", python("hvrp_client.services.beat"), {URL_VARIABLE: broker.url})


def _run(broker: Broker) -> None:
    from celery.beat import Service as Beat

    logging.getLogger("celery").setLevel(logging.CRITICAL)
    try:
        broker.check()
        Beat(_beat_app(broker), scheduler_cls="redbeat.RedBeatScheduler").start()
    except (RedisError, BrokerError, AttributeError):  # The last is a lock that was not got.
        sys.exit(1)  # The head starts it again.


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # So that it gives up its lock.
    _run(begin_service())
