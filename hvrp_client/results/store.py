"""The records gathered so far, kept as compactly as they came."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvrp_client.tuning.brief import STEP_OPENING, Step
from hvrp_worker.anneal.outcome import IMPROVEMENT
from hvrp_worker.cluster.chunks import Chunk, Result, Table
from hvrp_worker.cluster.messages import Environment, Record, unpack_rows

CHUNK_RECORDS = 500
ROWS = 2**32
"""A tabled record's place is its table's number times this, plus its row."""

log = logging.getLogger(__name__)


class Origin(NamedTuple):
    """Who made a run, and with what."""

    worker: str
    environment: Environment | None = None


class Records(Mapping[str, Record]):
    """By run id. One that came in a table is built when it is asked for."""

    def __init__(self) -> None:
        self.tables: list[tuple[Origin, Table]] = []
        self.entries: dict[str, tuple[Origin, Record] | int] = {}
        """A record, or a place in `tables`."""

    def __getitem__(self, run_id: str) -> Record:
        return self.with_origin(run_id)[1]

    def __contains__(self, run_id: object) -> bool:
        return run_id in self.entries

    def __iter__(self) -> Iterator[str]:
        return iter(self.entries)

    def __len__(self) -> int:
        return len(self.entries)

    def with_origin(self, run_id: str) -> tuple[Origin, Record]:
        if not isinstance(entry := self.entries[run_id], int):
            return entry
        origin, table = self.tables[entry // ROWS]
        return origin, table.record(entry % ROWS)

    def pool(self, run_id: str) -> str:
        """Its record's, without building that."""
        if not isinstance(entry := self.entries[run_id], int):
            return entry[1].pool
        pools = self.tables[entry // ROWS][1].pools
        return pools[entry % ROWS] if pools else ""

    def places(self, run_ids: Iterable[str]) -> NDArray[np.int64]:
        """Each run's place in `tables`, or -1 if it has none."""
        entries = map(self.entries.get, run_ids)
        return np.fromiter((one if type(one) is int else -1 for one in entries), np.int64)

    def failure(self, run_id: str) -> Record | None:
        entry = self.entries.get(run_id)
        return entry[1] if isinstance(entry, tuple) and entry[1].error is not None else None


class ResultStore:
    """A run's first result counts. Only a failure gives way to a later record."""

    def __init__(self, assumed: Environment | None = None) -> None:
        """`assumed` stands for the environment of runs from before workers stated theirs."""
        self._assumed, self._origins = assumed, dict[Origin, Origin]()
        self.records = Records()
        self.unfinished: dict[str, Record] = {}
        """The best plans of runs that were cut short. They may have been run again since."""
        self.steps: dict[Step, None] = {}
        """Of a tuning, in order."""
        self._results: dict[Result, Result] = {}

    def add(self, text: bytes) -> bool:
        """Take in a chunk or a step. Returns whether it held anything new."""
        try:
            if text.startswith(STEP_OPENING):
                return self._add_step(Step.from_line(text))
            chunk = Chunk.model_validate_json(text)
            table = Table.unpacked(chunk.table) if chunk.table else None
        except ValueError:
            log.warning("Some stored results are damaged. Their runs count as missing.")
            return False
        origin = Origin(chunk.worker, chunk.environment or self._assumed)
        origin = self._origins.setdefault(origin, origin)
        news = [self._add_record(origin, record) for record in chunk.records]
        news += map(self._add_unfinished, chunk.unfinished)
        return (table is not None and self._add_table(origin, table)) or any(news)

    def failures(self) -> list[str]:
        """The ids of the failed runs."""
        return list(filter(self.records.failure, self.records))

    def forget_failures(self) -> None:
        for run_id in self.failures():
            del self.records.entries[run_id]

    def chunks(self) -> Iterator[str]:
        yield from (step.to_line().decode() for step in self.steps)
        by_origin: dict[Origin, list[Record]] = {}
        for run_id in self.records:
            origin, record = self.records.with_origin(run_id)
            by_origin.setdefault(origin, []).append(record)
            if len(by_origin[origin]) == CHUNK_RECORDS:
                yield Chunk.of(origin.worker, by_origin.pop(origin), origin.environment).to_json()
        for origin, records in by_origin.items():
            yield Chunk.of(origin.worker, records, origin.environment).to_json()
        if self.unfinished:
            yield Chunk(worker="", unfinished=list(self.unfinished.values())).to_json()

    def _add_step(self, step: Step) -> bool:
        is_new, self.steps[step] = step not in self.steps, None
        return is_new

    def _add_record(self, origin: Origin, record: Record) -> bool:
        if record.error is None and not _is_sound(record):
            record = Record(record.run_id, error="its stored result is damaged")
        is_new = record.run_id not in self.records
        if is_new := is_new or self.records.failure(record.run_id) not in (None, record):
            self.records.entries[record.run_id] = origin, record
        return is_new

    def _add_table(self, origin: Origin, table: Table) -> bool:
        records = self.records
        new = {
            run_id: place
            for place, run_id in enumerate(table.run_ids, len(records.tables) * ROWS)
            if run_id not in records.entries or records.failure(run_id)
        }
        if new:
            table.results = [self._results.setdefault(one, one) for one in table.results]
            records.tables.append((origin, table))
            records.entries.update(new)
        return bool(new)

    def _add_unfinished(self, record: Record) -> bool:
        if record.run_id in self.records and not self.records.failure(record.run_id):
            return False
        known = self.unfinished.get(record.run_id)
        if is_new := not known or (record.rank, not record.pool) < (known.rank, not known.pool):
            self.unfinished[record.run_id] = record
        return is_new


def _is_sound(record: Record) -> bool:
    try:
        return len(unpack_rows(record.improvements, IMPROVEMENT)) > 0
    except ValueError:
        return False
