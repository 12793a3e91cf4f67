"""Records that are committed together. Many small ones travel as the columns of a table."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, TypeAdapter

from hvrp_worker.anneal.outcome import IMPROVEMENT
from hvrp_worker.cluster.messages import Environment, Record, pack, unpack, unpack_rows
from hvrp_worker.problem.plan import Charges, Stops

LEAST_TABLED = 8
FIGURES = np.dtype(
    [
        ("cost", "<f8"),
        ("iterations", "<i8"),
        ("seconds", "<f8"),
        ("best_iteration", "<i8"),
        ("best_seconds", "<f8"),
        ("start_temperature", "<f8"),
        ("result", "<u4"),  # A place in `Table.results`.
        ("end", "<u4"),  # Of its rows in `Table.improvements`.
    ]
)
Result = tuple[
    str, tuple[Stops, ...], tuple[str | None, ...], tuple[Charges | None, ...], tuple[str, ...]
]
"""Why a run stopped, and its plan. Short runs often end alike."""

NUMBERS = ("cost", "iterations", "seconds", "best_iteration", "best_seconds", "start_temperature")
_RESULT = ("stopped_by", "rounds", "vehicles", "charge_to", "crowded_out")
_TABLED = {"run_id", "improvements", "pool", *NUMBERS, *_RESULT}
_numbers, _result = attrgetter(*NUMBERS), attrgetter(*_RESULT)
_others = attrgetter(*(field.name for field in fields(Record) if field.name not in _TABLED))
_PLAIN = _others(Record(""))
_LISTS = TypeAdapter(
    tuple[list[str], list[Result], list[str]], config=ConfigDict(allow_inf_nan=False)
)


class PackedTable(BaseModel):
    lists: str
    figures: str
    improvements: str


@dataclass(slots=True)
class Table:
    """Records that have neither an error nor a trace, in a tenth of the room."""

    run_ids: list[str]
    results: list[Result]
    pools: list[str]
    """Empty if no run has one."""
    figures: NDArray[Any]
    improvements: NDArray[Any]

    @classmethod
    def of(cls, records: Sequence[Record]) -> Self:
        places: dict[Result, int] = {}
        steps, rows, end = [unpack(record.improvements) for record in records], [], 0
        for record, own in zip(records, steps, strict=True):
            end += len(own) // IMPROVEMENT.itemsize
            rows.append((*_numbers(record), places.setdefault(_result(record), len(places)), end))
        pools = [record.pool for record in records]
        return cls(
            [record.run_id for record in records],
            list(places),
            pools if any(pools) else [],
            np.array(rows, FIGURES),
            np.frombuffer(b"".join(steps), IMPROVEMENT),
        )

    @classmethod
    def unpacked(cls, packed: PackedTable) -> Self:
        """Raises `ValueError` if it is damaged."""
        table = cls(
            *_LISTS.validate_json(unpack(packed.lists)),
            unpack_rows(packed.figures, FIGURES),
            unpack_rows(packed.improvements, IMPROVEMENT),
        )
        if not table._is_sound():
            raise ValueError("a table's columns do not fit each other")
        return table

    def packed(self) -> PackedTable:
        lists = json.dumps([self.run_ids, self.results, self.pools], separators=(",", ":"))
        return PackedTable(
            lists=pack(lists.encode()),
            figures=pack(self.figures.tobytes()),
            improvements=pack(self.improvements.tobytes()),
        )

    def record(self, row: int) -> Record:
        *numbers, result, end = self.figures[row].item()
        start = self.figures["end"][row - 1] if row else 0
        return Record(
            self.run_ids[row],
            improvements=pack(self.improvements[start:end].tobytes()),
            pool=self.pools[row] if self.pools else "",
            **dict(zip(NUMBERS + _RESULT, (*numbers, *self.results[result]), strict=True)),
        )

    def _is_sound(self) -> bool:
        figures, ends = self.figures, self.figures["end"].astype(np.int64)
        return bool(
            0 < len(figures) == len(self.run_ids)
            and len(self.pools) in (0, len(figures))
            and figures["result"].max() < len(self.results)
            and all(result[1] for result in self.results)
            and (np.diff(ends, prepend=0) > 0).all()
            and ends[-1] == len(self.improvements)
            and all(np.isfinite(figures[name]).all() for name in NUMBERS)
        )


class Chunk(BaseModel):
    """Records of one worker. Format 1 had only `records`."""

    model_config = ConfigDict(allow_inf_nan=False)

    format: Literal[1, 2] = 2
    worker: str
    environment: Environment | None = None
    """None if a release before 0.3 stored it."""
    records: list[Record] = []
    table: PackedTable | None = None
    unfinished: list[Record] = []
    """How far runs had got that did not end."""

    @classmethod
    def of(
        cls, worker: str, records: Sequence[Record], environment: Environment | None = None
    ) -> Self:
        plain, whole = list[Record](), list[Record]()
        for record in records:
            fits = _others(record) == _PLAIN and record.improvements and record.rounds
            (plain if fits else whole).append(record)
        if len(plain) < LEAST_TABLED:
            return cls(worker=worker, environment=environment, records=list(records))
        table = Table.of(plain).packed()
        return cls(worker=worker, environment=environment, records=whole, table=table)

    def to_json(self) -> str:
        return '{"format":2,' + self.model_dump_json(exclude_defaults=True, exclude={"format"})[1:]
