"""Runs a claimed batch in slices, with checkpoints."""

import json
import logging
import math
import time
from collections.abc import Callable

from redis import RedisError

from hvrp_worker.anneal.outcome import Outcome
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.cluster.lease import Lease
from hvrp_worker.cluster.ledger import Claim, Ending
from hvrp_worker.cluster.messages import Batch, Record, pack, run_id, run_prefix
from hvrp_worker.problem.errors import HvrpError, InputError, validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.runs.annealing import Annealing
from hvrp_worker.runs.prepared import Prepared

SLICE_SECONDS = 0.2
NODES_KEPT_PREPARED = 1500
INSTANCES_KEPT_PREPARED = 4
TERMINATED = "its task was terminated by hand"

log = logging.getLogger(__name__)
_prepared: dict[str, Prepared] = {}


class Runner:
    def __init__(
        self, lease: Lease, claim: Claim, stopping: Callable[[], bool], show: Callable[[str], None]
    ) -> None:
        """Raises `InputError` if the batch cannot be read."""
        self._lease, self._claim, self._stopping, self._show = lease, claim, stopping, show
        self._batch = batch = validated(Batch.model_validate_json, claim.batch, "A batch in Redis")
        if any(place >= len(batch.settings) for place, _ in batch.runs):
            raise InputError("A batch in Redis: a run has no settings.")
        self._prefixes = [run_prefix(batch.instance, settings) for settings in batch.settings]
        self._place, self._failed = claim.cursor, 0
        self._unfinished: Annealing | None = None
        self._checkpointed = time.monotonic()
        lease.instance = batch.instance

    def run(self) -> str:
        """Returns a sentence on what came of the batch."""
        lease, runs = self._lease, self._batch.runs
        while self._place < len(runs) and self._goes_on():
            which, seed = runs[self._place]
            name = run_id(self._prefixes[which], seed)
            record = self._record(name, self._batch.settings[which], seed)
            if record is None:
                break
            lease.add(record)
            self._place += 1
            self._failed += record.error is not None
            # After a death, committing run by run shows which of them is the cause.
            if self._place < len(runs) and (lease.is_due or self._claim.suspect):
                self._report()
        if lease.order in ("stop", "lost"):
            cause = "the sweep was stopped" if lease.order == "stop" else "another task has it now"
            return f"Stopped, since {cause}: {self._progress()}"
        ending: Ending = "gave way" if lease.order == "give way" else "handed back"
        if self._place >= len(runs):
            ending = "finished"
        run = self._unfinished
        share, checkpoint = (run.share_done, run.checkpoint()) if run else (0.0, b"")
        lease.end(ending, self._stopping, share, checkpoint)
        outcome = "Not counted, since another task has it" if lease.order == "lost" else ending
        return f"{outcome.capitalize()}: {self._progress()}"

    def _goes_on(self) -> bool:
        return self._lease.order == "go on" and not self._stopping()

    def _record(self, name: str, settings: Settings, seed: int) -> Record | None:
        """None if the run was interrupted."""
        claim = self._claim
        if claim.doom == "terminated":
            return Record(run_id=name, error=TERMINATED)
        if claim.doom and self._place == claim.cursor:
            return Record(run_id=name, error=claim.doom)
        try:
            outcome = self._anneal(settings, seed)
            return None if outcome is None else _record_of(name, outcome)
        except Exception as error:
            self._unfinished = None
            cause = (
                str(error) if isinstance(error, HvrpError) else f"{type(error).__name__}: {error}"
            )
            log.error("Run %s failed: %s", name, cause, exc_info=not isinstance(error, HvrpError))
            return Record(run_id=name, error=cause[:1000].encode(errors="replace").decode())

    def _anneal(self, settings: Settings, seed: int) -> Outcome | None:
        if (prepared := self._instance()) is None:
            return None
        self._unfinished = run = self._begin(prepared, settings, seed)
        while not run.advance(SLICE_SECONDS):
            self._lease.best_cost = min(self._lease.best_cost, run.best_cost)
            if self._lease.is_due:
                self._report()
            if not self._goes_on():
                return None
        self._unfinished = None
        outcome = run.outcome(traced=self._place < self._batch.traced)
        self._lease.best_cost = min(self._lease.best_cost, outcome.cost)
        return outcome

    def _begin(self, prepared: Prepared, settings: Settings, seed: int) -> Annealing:
        run = Annealing(prepared, settings, seed, pool_size=self._batch.pool_size)
        if self._claim.checkpoint and self._place == self._claim.cursor:
            try:
                run.restore(self._claim.checkpoint)
                log.info("Going on from a checkpoint at %.0f%%.", 100 * run.share_done)
            except ValueError as error:
                log.warning("The run starts again, since %s.", error)
                return Annealing(prepared, settings, seed, pool_size=self._batch.pool_size)
        return run

    def _instance(self) -> Prepared | None:
        digest, ledger = self._batch.instance, self._lease.ledger
        while digest not in _prepared:
            try:
                text = ledger.redis.hget(ledger.key(self._lease.ticket.sweep, "instances"), digest)
            except RedisError:
                if self._stopping():
                    return None
                time.sleep(0.5)
                continue
            instance = validated(Instance.model_validate_json, text or "", "The instance in Redis")
            if instance.digest != digest:
                raise InputError("The instance in Redis is not the one that the sweep names.")
            nodes = len(instance.nodes) + sum(len(p.instance.nodes) for p in _prepared.values())
            if nodes > NODES_KEPT_PREPARED or len(_prepared) >= INSTANCES_KEPT_PREPARED:
                _prepared.clear()
            _prepared[digest] = Prepared(instance)
        return _prepared[digest]

    def _report(self) -> None:
        run, checkpoint = self._unfinished, b""
        if run and time.monotonic() - self._checkpointed >= self._lease.seconds / 3:
            checkpoint, self._checkpointed = run.checkpoint(), time.monotonic()
        if self._lease.report(run.share_done if run else 0.0, checkpoint):
            self._show(f"Running: {self._progress()}")

    def _progress(self) -> str:
        parts = [f"{self._place:,} of {len(self._batch.runs):,} runs"]
        if self._failed:
            parts.append(f"{self._failed:,} failed")
        if self._unfinished:
            parts.append(f"this one at {self._unfinished.share_done:.0%}")
        if self._lease.best_cost < math.inf:
            parts.append(f"best cost {self._lease.best_cost:.4f}")
        if self._claim.attempt > 1:
            parts.append(f"attempt {self._claim.attempt}")
        return ", ".join(parts)


def _record_of(name: str, outcome: Outcome) -> Record:
    return Record(
        run_id=name,
        cost=outcome.cost,
        iterations=outcome.iterations,
        seconds=round(outcome.seconds, 7),
        best_iteration=outcome.best_iteration,
        best_seconds=round(outcome.best_seconds, 7),
        stopped_by=outcome.stopped_by,
        start_temperature=outcome.start_temperature,
        rounds=outcome.plan.rounds,
        vehicles=outcome.plan.vehicles,
        charge_to=outcome.plan.charge_to,
        crowded_out=outcome.crowded_out,
        improvements=pack(outcome.improvements.tobytes()),
        trace=pack(outcome.trace.tobytes()),
        pool=pack(json.dumps(outcome.pool, separators=(",", ":")).encode()) if outcome.pool else "",
    )
