"""The records gathered so far, and what they say is still to run."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pydantic import ValidationError

from hvrp_client.analysis.results import Elimination
from hvrp_client.design.sweep import Cell, Design
from hvrp_worker.cluster.messages import Chunk, Record

CHUNK_RECORDS = 500

log = logging.getLogger(__name__)


class Harvest:
    """A run's first result counts. Only a failure gives way to a later record."""

    def __init__(self) -> None:
        self.records: dict[str, Record] = {}
        self.workers: dict[str, str] = {}

    def add(self, text: bytes) -> bool:
        """Take in a chunk. Returns whether it held anything new."""
        try:
            chunk = Chunk.model_validate_json(text)
        except ValidationError:
            log.warning("Some stored results are damaged. Their runs count as missing.")
            return False
        is_new = False
        for record in chunk.records:
            known = self.records.get(record.run_id)
            if known is None or (known.error is not None and known != record):
                self.records[record.run_id], self.workers[record.run_id] = record, chunk.worker
                is_new = True
        return is_new

    def forget_failures(self) -> None:
        self.records = {name: r for name, r in self.records.items() if r.error is None}

    def chunks(self) -> Iterator[str]:
        by_worker: dict[str, list[Record]] = {}
        for name, record in self.records.items():
            by_worker.setdefault(self.workers[name], []).append(record)
        for worker, records in by_worker.items():
            for first in range(0, len(records), CHUNK_RECORDS):
                yield Chunk(worker=worker, records=records[first : first + CHUNK_RECORDS]).to_json()


@dataclass(frozen=True)
class Standing:
    wanted: list[Cell]
    """What to run next: all that is missing, or in a race the rest of the stage."""
    seed_counts: list[int]
    """How many seeds each configuration is due."""
    eliminations: tuple[Elimination, ...] = ()


def standing(design: Design, harvest: Harvest) -> Standing:
    """A race is replayed from its start, so its decisions depend on the costs alone."""
    alive, seeds = list(range(len(design.configurations))), len(design.seeds)
    seed_counts = [seeds] * len(alive)
    if not design.is_raced:
        cells = design.all_cells()
        return Standing([c for c in cells if design.run_id(c) not in harvest.records], seed_counts)

    from hvrp_client.analysis import racing  # SciPy takes half a second to load.

    costs = np.full((len(alive), len(design.instances), seeds), np.nan)
    stages, eliminations, seen = racing.stages(seeds), list[Elimination](), 0
    for stage, until in enumerate(stages):
        wanted = []
        for cell in design.cells(range(seen, until), alive):
            if (record := harvest.records.get(design.run_id(cell))) is None:
                wanted.append(cell)
            elif record.error is None:
                costs[cell.configuration, cell.instance, cell.seed] = record.cost
        if wanted:
            return Standing(wanted, seed_counts, tuple(eliminations))
        for dropped in racing.eliminate(costs[:, :, :until], alive, stage, len(stages)):
            eliminations.append(dropped)
            alive.remove(dropped.configuration)
            seed_counts[dropped.configuration] = until
        if len(alive) == 1:
            seed_counts[alive[0]] = until
            break
        seen = until
    return Standing([], seed_counts, tuple(eliminations))
