"""What clients and workers leave for each other in Redis. All of it is JSON, and validated."""

import base64
import hashlib
import json
import math
import zlib
from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field, TypeAdapter

from hvrp_worker import __version__
from hvrp_worker.anneal.outcome import IMPROVEMENT, TRACE, Outcome
from hvrp_worker.anneal.settings import Seed, Settings
from hvrp_worker.problem.errors import Model
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Charges, Plan, Stops

GENERATION = ".".join(__version__.split(".")[:2])
"""Only versions that share it work on one sweep, since others may anneal differently."""
ADOPTED = ("0.1", "0.2")
"""The older generations whose sweeps this one takes over, once their own workers are gone."""
MOST_POOLED = 20_000
MOST_UNPACKED_BYTES = 64_000_000
SWEEP_ID = r"^[0-9a-f]{12}$"

Rank = tuple[int, float]
"""How many customers a plan leaves out for want of a vehicle, then its cost. Less is better."""
NO_RANK: Rank = (2**31, math.inf)


class Batch(Model):
    """The runs of one Celery task, all on one instance."""

    format: Literal[1] = 1
    instance: str
    """Its digest."""
    settings: tuple[Settings, ...]
    runs: tuple[tuple[Annotated[int, Field(ge=0)], Seed], ...]
    """A place in `settings`, and a seed."""
    traced: int = Field(ge=0)
    """How many of the first runs keep their traces."""
    pool_size: int = Field(ge=0, le=MOST_POOLED)
    start: str | None = None
    """The digest of the plan that its runs begin from."""

    @property
    def need(self) -> str:
        """What a worker must have installed. All its runs share that."""
        return self.settings[0].need if self.settings else ""


@dataclass(slots=True)
class Record:
    """An `Outcome` as it is stored, or else the `error` with which its run failed."""

    run_id: str
    error: str | None = None
    cost: float = 0.0
    iterations: int = 0
    seconds: float = 0.0
    best_iteration: int = 0
    best_seconds: float = 0.0
    stopped_by: str = ""
    start_temperature: float = 0.0
    rounds: tuple[Stops, ...] = ()
    vehicles: tuple[str | None, ...] = ()
    charge_to: tuple[Charges | None, ...] = ()
    crowded_out: tuple[str, ...] = ()
    """The customers for whom a counted fleet had no room."""
    improvements: str = ""
    trace: str = ""
    pool: str = ""
    """These three are packed."""
    processor_seconds: float | None = None
    """Of a team."""

    @classmethod
    def of(cls, run_id: str, outcome: Outcome) -> Self:
        plan, pool = outcome.plan, outcome.pool
        return cls(
            run_id,
            None,
            outcome.cost,
            outcome.iterations,
            _tidy_seconds(outcome.seconds),
            outcome.best_iteration,
            _tidy_seconds(outcome.best_seconds),
            outcome.stopped_by,
            outcome.start_temperature,
            plan.rounds,
            plan.vehicles,
            plan.charge_to,
            outcome.crowded_out,
            pack(outcome.improvements.tobytes()),
            pack(outcome.trace.tobytes()) if len(outcome.trace) else "",
            pack(json.dumps(pool, separators=(",", ":")).encode()) if pool else "",
            outcome.processor_seconds and round(outcome.processor_seconds, 4),
        )

    def outcome(self, instance: Instance) -> Outcome:
        """Without its pool."""
        return Outcome(
            plan=self.plan_for(instance),
            trace=unpack_rows(self.trace, TRACE),
            improvements=unpack_rows(self.improvements, IMPROVEMENT),
            **{name: getattr(self, name) for name in _SHARED},
        )

    @property
    def rank(self) -> Rank:
        return len(self.crowded_out), self.cost

    def plan_for(self, instance: Instance) -> Plan:
        absent = self.crowded_out
        if "skip_cost" in instance.rules_used:
            visited = set[str]().union(*self.rounds)
            absent = tuple(one.id for one in instance.customers if one.id not in visited)
        return Plan(self.rounds, instance.left_out + absent, self.vehicles, self.charge_to)

    def plan_only(self) -> "Record":
        return replace(self, improvements="", trace="", pool="")

    def to_json(self) -> bytes:
        return _RECORD.dump_json(self, exclude_defaults=True)


_RECORD = TypeAdapter(Record)
_SHARED = (
    *("cost", "iterations", "seconds", "best_iteration", "best_seconds", "stopped_by"),
    *("start_temperature", "crowded_out", "processor_seconds"),
)


def _tidy_seconds(seconds: float) -> float:
    """To seven decimals, several times faster than by `round`."""
    return (seconds * 1e7 + 0.5) // 1 / 1e7


class Environment(BaseModel, frozen=True):
    """What a worker made its runs with."""

    version: str
    processor: str
    libraries: str
    """Such as "python 3.12.1, numba 0.68.0, numpy 2.3.1"."""


class Snapshot(BaseModel):
    """A run under way."""

    run_id: str
    instance: str
    worker: str
    share: float
    iterations: int
    seconds: float
    cost: float
    improvements: str


class WorkerNote(BaseModel):
    """A worker's sign of life."""

    format: int = 1
    name: str
    version: str
    slots: int
    state: str
    """Compiling or ready."""
    methods: tuple[str, ...] = ()
    """Those that are not built in, each with its version."""

    @property
    def generation(self) -> str:
        return ".".join(self.version.split(".")[:2])

    @property
    def compatible(self) -> bool:
        return self.generation == GENERATION


def start_text(plan: Plan) -> bytes:
    stored = {k: v for k, v in asdict(plan).items() if k not in ("settled", "stated")}
    return json.dumps(stored, separators=(",", ":")).encode()


def start_digest(plan: Plan) -> str:
    return "start-" + hashlib.sha256(start_text(plan)).hexdigest()[:24]


def run_prefix(instance_digest: str, settings: Settings, start: str | None = None) -> str:
    """`start` is a plan's digest."""
    identity = [instance_digest, settings.given(), *([start] if start else [])]
    content = json.dumps(identity, sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()[:16]


def run_id(prefix: str, seed: int) -> str:
    """The same for the same instance, settings, start and seed, in any sweep."""
    return f"{prefix}-{seed}"


def pack(data: bytes) -> str:
    if len(data) < 1024:  # Compressing would cost a tiny run more than it saves.
        return base64.b64encode(data).decode()
    return "z:" + base64.b64encode(zlib.compress(data, 1)).decode()


def unpack(text: str) -> bytes:
    """Raises `ValueError` if the text is damaged."""
    if not text.startswith("z:"):
        return base64.b64decode(text)
    try:
        return zlib.decompressobj().decompress(base64.b64decode(text[2:]), MOST_UNPACKED_BYTES)
    except zlib.error as error:
        raise ValueError(f"packed data is damaged ({error})") from None


def unpack_rows(text: str, row: np.dtype[Any]) -> NDArray[Any]:
    return np.frombuffer(unpack(text), row)
