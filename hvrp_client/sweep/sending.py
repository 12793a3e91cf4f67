"""Sees a submission through a slow link or a short outage, and says how it goes."""

import logging
import time
from collections.abc import Callable

from redis import RedisError

from hvrp_client.services.interrupts import Interrupts
from hvrp_worker.cluster.broker import is_outage
from hvrp_worker.cluster.ledger import Ledger

PATIENCE_SECONDS = 20.0
"""How long it goes on trying while nothing arrives."""
RETRY_SECONDS = 0.5
NEWS_SECONDS = 5.0

log = logging.getLogger(__name__)


class Sending:
    def __init__(self, ledger: Ledger, interrupts: Interrupts) -> None:
        self._ledger, self._interrupts, self._bytes = ledger, interrupts, 0
        self._moved = self._told = time.monotonic()

    def sent(self, size: int) -> None:
        if self._interrupts.received:
            raise KeyboardInterrupt
        self._bytes, self._moved = self._bytes + size, time.monotonic()
        if self._moved - self._told >= NEWS_SECONDS:
            log.info("Sending the sweep: %s MB so far.", f"{self._bytes / 1e6:,.0f}")
            self._told = self._moved

    def insist(self, submit: Callable[[], None]) -> None:
        """Raises the last `RedisError` if waiting has not mended it."""
        failed = None
        while True:
            try:
                return submit()
            except RedisError as error:
                now = time.monotonic()
                if not is_outage(error) or now - max(self._moved, failed or now) > PATIENCE_SECONDS:
                    raise
                if failed is None:
                    log.warning("%s Trying again.", self._ledger.broker.explain(error))
                    failed = now
            if self._interrupts.wait(RETRY_SECONDS):
                raise KeyboardInterrupt
            self._ledger.reconnect()
