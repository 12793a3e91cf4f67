"""What Flower reads from the ledger: off its event loop, and once for all open pages."""

import asyncio
import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from hvrp_client.dashboard.parts import Part, part
from hvrp_client.overnight.listing import listing
from hvrp_client.sweep.overview import Overview, overview
from hvrp_client.sweep.status import Status
from hvrp_worker.cluster.ledger import Ledger
from hvrp_worker.problem.errors import HvrpError

FRESH_SECONDS = 0.8
SCHEDULES_FRESH_SECONDS = 2.0

T = TypeVar("T")


class Shared(Generic[T]):
    """A value that is made in a thread, at most once in `seconds`, however many ask for it."""

    def __init__(self, make: Callable[..., T], seconds: float) -> None:
        self._make, self._seconds = make, seconds
        self._making: asyncio.Future[T] | None = None
        self._began = 0.0

    async def get(self, *arguments: Any) -> T:
        is_stale = time.monotonic() - self._began > self._seconds
        if self._making is None or (self._making.done() and is_stale):
            self._began = time.monotonic()
            self._making = asyncio.ensure_future(asyncio.to_thread(self._make, *arguments))
        return await asyncio.shield(self._making)

    def forget(self) -> None:
        self._making = None


class Cluster:
    """Its methods raise `HvrpError`."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._overview: Shared[Overview] = Shared(self._explained(overview), FRESH_SECONDS)
        self._list = Shared(lambda seen: part("list", cluster=seen), FRESH_SECONDS)
        self._schedules = Shared(self._schedules_part, SCHEDULES_FRESH_SECONDS)

    async def overview(self) -> Overview:
        return await self._overview.get()

    async def sweep(self, sweep_id: str) -> Status | None:
        for _ in range(2):
            seen = await self.overview()
            if found := next(iter(seen.only(sweep_id).sweeps), seen.successor(sweep_id)):
                return found
            self._overview.forget()  # It may have been submitted a moment ago.
        return None

    async def list_parts(self) -> dict[str, Part]:
        seen = await self.overview()
        return {"list": await self._list.get(seen), "schedules": await self._schedules.get(seen)}

    async def cancel(self, sweep_id: str) -> bool:
        """Returns whether it was still running."""
        cancelled = await asyncio.to_thread(self._explained(Ledger.apply), sweep_id, "cancel")
        self._overview.forget()
        return bool(cancelled)

    def _schedules_part(self, seen: Overview) -> Part:
        try:
            entries = self._explained(listing)(seen)
        except HvrpError as error:
            return part("notice", text=str(error))
        return part("schedules", schedules=entries, known={one.id for one in seen.sweeps})

    def _explained(self, action: Callable[..., T]) -> Callable[..., T]:
        def act(*arguments: Any) -> T:
            with self._ledger.broker.explaining():
                return action(self._ledger, *arguments)

        return act
