"""Tells a webhook, once, that a sweep has ended, has failed or finds no workers."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from redis import RedisError, ResponseError

from hvrp_client.formats.text import printable
from hvrp_client.overnight import schedules
from hvrp_client.overnight.schedules import Firing
from hvrp_client.services.webhook import Webhook
from hvrp_client.sweep.overview import Overview, lack_of_workers, overview
from hvrp_client.sweep.status import Status
from hvrp_client.sweep.wording import describe
from hvrp_worker.cluster.ledger import Ledger
from hvrp_worker.cluster.ledger.keys import NOTICES

LOOK_SECONDS = 2.0
PATIENCE_SECONDS = 10.0
"""Workers may be starting."""
COLLECTION_SECONDS = 900.0
"""How long the notice of an end waits for the sweep's folder."""
SENDING_SECONDS = 120
DAY = 86_400
LONGEST_TEXT = 1_500
MOST_COSTS = 20
_INERT = str.maketrans({"<": "\u2039", ">": "\u203a", "@": "@\u200b"})
"""A chat would read these as links and mentions."""


class Notifier:
    """Posts from threads of its own, so that a slow or broken webhook holds nothing up."""

    def __init__(self, ledger: Ledger, webhook: Webhook) -> None:
        self._ledger, self._webhook = ledger, webhook
        self._senders = ThreadPoolExecutor(2)
        self._looked = 0.0
        self._unserved_since: dict[str, float] = {}
        self._told: dict[str, float] = {}

    def look(self) -> None:
        if time.monotonic() - self._looked < LOOK_SECONDS:
            return
        self._looked = time.monotonic()
        redis, now, cluster = self._ledger.redis, self._ledger.now(), overview(self._ledger)
        with suppress(ResponseError):
            redis.set(NOTICES, now, nx=True)
            redis.expire(NOTICES, DAY)
        since = max(float(redis.get(NOTICES) or now), now - DAY)
        for sweep in cluster.sweeps:
            if sweep.ended >= since and (sweep.collected or now > sweep.ended + COLLECTION_SECONDS):
                self._ended(sweep)
        self._tell_of_unserved(cluster)
        self._told = {key: at for key, at in self._told.items() if at > time.time() - 2 * DAY}

    def unwritten(self, sweep: Status, cause: str) -> None:
        self._tell("unwritten", "failed", sweep, [f"{_title(sweep)} cannot be collected.", cause])

    def unstarted(self, name: str, firing: Firing | None, cause: str) -> None:
        event = firing.outcome if firing else "failed"
        key = f"{schedules.slug(name)}:{firing.due if firing else event}"
        text = _text([f'Tonight\'s sweep of the schedule "{name}" did not start.', cause])
        self._post(key, {"text": text, "event": event, "schedule": name})

    def _ended(self, sweep: Status) -> None:
        if f"{sweep.id}:end" in self._told:
            return
        lines = [f"{_title(sweep)} is {sweep.state}: {describe(sweep)}."]
        if sweep.schedule:
            nights = schedules.firings(self._ledger, sweep.schedule)
            lines += next((one.changes for one in nights if one.sweep == sweep.id), ())
        lines += [f"Failed: {failure}" for failure in sweep.failures[:1]]
        if sweep.collected:
            lines.append(f"Report: {sweep.folder}/report.html")
        self._tell("end", "failed" if sweep.failed else "ended", sweep, lines)

    def _tell_of_unserved(self, cluster: Overview) -> None:
        earlier, self._unserved_since = self._unserved_since, {}
        for sweep in cluster.sweeps:
            lack = sweep.waiting and lack_of_workers(cluster.workers, sweep.generation)
            if sweep.waiting and (lack or cluster.trouble):
                began = self._unserved_since[sweep.id] = earlier.get(sweep.id, time.monotonic())
                if time.monotonic() - began >= PATIENCE_SECONDS:
                    event = "no workers" if sweep.waiting == lack else "stalled"
                    self._tell(event, event, sweep, [f"{_title(sweep)} waits.", sweep.waiting])

    def _tell(self, occasion: str, event: str, sweep: Status, lines: list[str]) -> None:
        fields = (
            "id",
            "name",
            "owner",
            "schedule",
            "state",
            "total",
            "settled",
            "failed",
            "folder",
        )
        document = {"text": _text(lines), "event": event}
        document |= {field: getattr(sweep, field) for field in fields}
        costs = dict(list(sweep.best_costs.items())[:MOST_COSTS])
        self._post(f"{sweep.id}:{occasion}", document | {"best_costs": costs})

    def _post(self, occasion: str, document: dict[str, Any]) -> None:
        """A mark in Redis keeps other heads quiet. It lapses soon if this one dies meanwhile."""
        redis, mark = self._ledger.redis, f"{NOTICES}:{occasion}"
        if occasion in self._told:
            return
        with suppress(ResponseError):  # A full server is the more worth telling of.
            if redis.exists(mark) or not redis.set(mark, 1, nx=True, ex=SENDING_SECONDS):
                return
        self._told[occasion] = time.time()

        def keep_mark(seconds: float) -> None:
            with suppress(RedisError):
                redis.set(mark, 1, ex=round(seconds) + SENDING_SECONDS)

        def send() -> None:
            self._webhook.post({"format": 1, **document}, keep_mark)
            keep_mark(2 * DAY)

        self._senders.submit(send)


def _title(sweep: Status) -> str:
    if sweep.schedule:
        return f'The night of "{sweep.schedule}" (sweep {sweep.id})'
    return f'The sweep "{sweep.name}" ({sweep.id})'


def _text(lines: list[str]) -> str:
    return "\n".join(printable(line)[:400] for line in lines).translate(_INERT)[:LONGEST_TEXT]
