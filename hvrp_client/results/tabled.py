"""The runs whose records came in tables. A million fit in memory if they share what is alike."""

import gc
import itertools
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvrp_client.analysis.results import Run
from hvrp_client.design.sweep import Sweep
from hvrp_client.results.store import ROWS, Origin, ResultStore
from hvrp_worker.cluster.chunks import NUMBERS, Result, Table
from hvrp_worker.cluster.messages import Record
from hvrp_worker.problem.plan import Plan


class TabledRun(Run):
    """Its improvements stay in its table, since an array of its own would weigh as much as it."""

    __slots__ = ("_end", "_start", "_steps")
    _steps: NDArray[Any] | None
    _start: int
    _end: int

    @property
    def improvements(self) -> NDArray[Any] | None:
        return None if self._steps is None else self._steps[self._start : self._end]

    @improvements.setter
    def improvements(self, steps: NDArray[Any] | None) -> None:
        """For copying and unpickling."""
        for slot, value in (("_steps", steps), ("_start", 0), ("_end", None)):
            object.__setattr__(self, slot, value)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Python would search a million new objects for cycles again and again, and find none."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def tabled_runs(sweep: Sweep, store: ResultStore) -> list[Run | None]:
    """In the design's order. None for a run that is in no table."""
    design, tables, builder = sweep.design, store.records.tables, _Builder(sweep)
    runs: list[Run | None] = [None] * design.size
    places = store.records.places(design.run_ids())
    order = np.argsort(places)
    bounds = np.searchsorted(places[order], ROWS * np.arange(len(tables) + 1))
    with collector_paused():
        for (origin, table), (first, end) in zip(tables, itertools.pairwise(bounds), strict=True):
            positions = order[first:end]
            built = builder.runs(table, places[positions] % ROWS, positions, origin)
            _exhaust(map(runs.__setitem__, positions.tolist(), built))
    return runs


class _Builder:
    def __init__(self, sweep: Sweep) -> None:
        self._sweep, self._offsets = sweep, list[int]()
        self._plan_of = cache(self._plan)

    def runs(
        self, table: Table, rows: NDArray[Any], positions: NDArray[Any], origin: Origin
    ) -> list[Run]:
        """Filled slot by slot, which is five times as fast as a frozen class's own way."""
        runs: list[Run] = list(map(object.__new__, itertools.repeat(TabledRun, len(rows))))
        for slot, values in self._columns(table, rows, positions, origin).items():
            _exhaust(map(getattr(TabledRun, slot).__set__, runs, values))
        return runs

    def _columns(
        self, table: Table, rows: NDArray[Any], positions: NDArray[Any], origin: Origin
    ) -> dict[str, Iterable[Any]]:
        design, figures, repeat = self._sweep.design, table.figures[rows], itertools.repeat
        shape = len(design.seeds), len(design.instances), len(design.configurations)
        seeds, instances, configurations = np.unravel_index(positions, shape)
        names, kinds = list(design.instances), len(table.results)
        pairs, places = np.unique(instances * kinds + figures["result"], return_inverse=True)
        plans = [self._plan_of(names[n // kinds], table.results[n % kinds]) for n in pairs.tolist()]
        self._offsets += range(len(self._offsets), len(table.improvements) + 1)
        return {
            "run_id": _taken(table.run_ids, rows),
            "instance": _taken(names, instances),
            "configuration": _shared(configurations),
            "seed": _taken(design.seeds, seeds),
            "status": repeat("done"),
            **{name: repeat(value) for name, value in origin._asdict().items()},
            **{name: _shared(figures[name]) for name in NUMBERS},
            "stopped_by": _taken([result[0] for result in table.results], figures["result"]),
            "unserved": _taken([len(result[-1]) for result in table.results], figures["result"]),
            "plan": _taken(plans, places),
            "_steps": repeat(table.improvements),
            "_start": _taken(self._offsets, np.insert(table.figures["end"], 0, 0)[rows]),
            "_end": _taken(self._offsets, figures["end"]),
            **dict.fromkeys(("error", "trace", "processor_seconds"), repeat(None)),
        }

    def _plan(self, instance: str, result: Result) -> Plan:
        _, rounds, vehicles, charge_to, crowded_out = result
        record = Record(
            "", rounds=rounds, vehicles=vehicles, charge_to=charge_to, crowded_out=crowded_out
        )
        return record.plan_for(self._sweep.instances[instance])


def _taken(values: Sequence[Any], places: NDArray[Any]) -> Iterator[Any]:
    return map(values.__getitem__, places.tolist())


def _shared(figures: NDArray[Any]) -> Iterator[Any]:
    """Equal figures are one object."""
    distinct, places = np.unique(figures, return_inverse=True)
    return _taken(distinct.tolist(), places)


def _exhaust(steps: Iterable[object]) -> None:
    deque(steps, maxlen=0)
