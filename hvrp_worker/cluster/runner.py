"""Runs a claimed batch in slices, with checkpoints."""

import logging
import math
import time
from collections.abc import Callable

from hvrp_worker.anneal.outcome import Outcome
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.cluster.instances import host_for, instance_for, prepared_for, start_for
from hvrp_worker.cluster.lease import Closing, Interrupted, Lease
from hvrp_worker.cluster.ledger import Claim, Ending
from hvrp_worker.cluster.messages import Batch, Record, Snapshot, pack, run_id, run_prefix
from hvrp_worker.cluster.short_runs import STRETCH, short_records
from hvrp_worker.plugins.contained import ContainedRun
from hvrp_worker.problem.errors import HvrpError, InputError, validated
from hvrp_worker.runs.annealing import Annealing

SLICE_SECONDS = 0.2
SHARE_FOR_PLANS = 0.01
"""Of a run's time: the most that goes into checking its best plans so far, to show them."""
TERMINATED = "its task was terminated by hand"
ENDINGS: dict[str, Ending] = {"stop": "stopped", "give way": "gave way"}

UnderWay = Annealing | ContainedRun

log = logging.getLogger(__name__)


class Runner:
    def __init__(self, lease: Lease, claim: Claim, show: Callable[[str], None]) -> None:
        """Raises `InputError` if the batch cannot be read."""
        self._lease, self._claim, self._show = lease, claim, show
        self._batch = batch = validated(Batch.model_validate_json, claim.batch, "A batch in Redis")
        if any(place >= len(batch.settings) for place, _ in batch.runs):
            raise InputError("A batch in Redis: a run has no settings.")
        if any(settings.need != batch.need for settings in batch.settings):
            raise InputError("A batch in Redis: its runs need different methods.")
        self._prefixes = [run_prefix(batch.instance, one, batch.start) for one in batch.settings]
        self._place, self._errors = claim.cursor, list[str]()
        self._name = ""
        self._ahead: dict[int, Record] = {}
        self._ahead_until = batch.traced
        self._under_way: UnderWay | None = None
        self._checkpointed = self._next_plan = 0.0
        self._offered = math.inf
        lease.instance = batch.instance

    @property
    def has_team(self) -> bool:
        return any(settings.members > 1 for settings in self._batch.settings)

    def run(self) -> Closing:
        lease, runs = self._lease, self._batch.runs
        while self._place < len(runs) and lease.goes_on:
            which, seed = runs[self._place]
            self._name = run_id(self._prefixes[which], seed)
            try:
                record = self._record(self._batch.settings[which], seed)
            except Interrupted:
                break
            lease.add(record)
            self._place += 1
            if record.error is not None:
                self._errors.append(record.error)
            # After a death, committing run by run shows which of them is the cause.
            if self._place < len(runs) and (lease.is_due or self._claim.suspect):
                self._report()
        return self._end()

    def _end(self) -> Closing:
        lease, run = self._lease, self._under_way
        is_finished = self._place >= len(self._batch.runs)
        ending = "finished" if is_finished else ENDINGS.get(lease.order, "handed back")
        if lease.order != "lost":
            checkpoint = run.checkpoint() if run and ending != "stopped" else b""
            if run:
                lease.unfinished = self._plan_so_far(run, pooled=True)
            if not lease.end(ending, run.share_done if run else 0.0, checkpoint):
                return Closing("failed", f"Not counted, since Redis is away: {self._progress()}")
        if lease.order == "lost":
            return Closing("failed", f"Not counted, since another task has it: {self._progress()}")
        opening = "Stopped, since the sweep was stopped" if ending == "stopped" else ending
        sentence = f"{opening.capitalize()}: {self._progress()}"
        if self._errors:
            return Closing("failed", f"{sentence}. The first error: {self._errors[0]}")
        return Closing("succeeded" if is_finished else "revoked", sentence)

    def _record(self, settings: Settings, seed: int) -> Record:
        claim, name = self._claim, self._name
        if claim.doom == "terminated":
            return Record(run_id=name, error=TERMINATED)
        if claim.doom and self._place == claim.cursor:
            return Record(run_id=name, error=claim.doom)
        try:
            if record := self._short_record():
                return record
            customers = len(instance_for(self._lease, self._batch.instance).customers)
            return Record.of(name, self._anneal(settings.for_size(customers), seed))
        except Interrupted:
            raise
        except Exception as error:
            self._under_way = None
            return failure_of(name, error)

    def _short_record(self) -> Record | None:
        """Short runs are done a stretch ahead, unless a death may be the fault of one of them."""
        batch, place = self._batch, self._place
        if place >= self._ahead_until and not (self._claim.suspect or batch.start or batch.need):
            self._ahead_until = place + STRETCH
            prepared = prepared_for(self._lease, batch.instance, batch.settings[0].method)
            self._ahead = short_records(prepared, batch, self._prefixes, place)
        return self._ahead.pop(place, None)

    def _anneal(self, settings: Settings, seed: int) -> Outcome:
        self._under_way = run = self._begin(settings, seed)
        self._checkpointed, self._offered = time.monotonic(), math.inf
        try:
            while not run.advance(SLICE_SECONDS):
                if self._lease.is_due:
                    self._report()
                if not self._lease.goes_on:
                    raise Interrupted
        finally:
            if isinstance(run, ContainedRun):
                run.stop()
        self._under_way = None
        return run.outcome(traced=self._place < self._batch.traced)

    def _begin(self, settings: Settings, seed: int) -> UnderWay:
        start = start_for(self._lease, self._batch.start)
        if settings.need:
            instance = instance_for(self._lease, self._batch.instance)
            return ContainedRun(host_for(settings.need), instance, settings, seed, start)
        prepared = prepared_for(self._lease, self._batch.instance, settings.method)
        run = Annealing(prepared, settings, seed, start, self._batch.pool_size)
        if self._claim.checkpoint and self._place == self._claim.cursor:
            try:
                run.restore(self._lease.whole(self._claim.checkpoint))
                log.info("Going on from a checkpoint at %.0f%%.", 100 * run.share_done)
            except (ValueError, InputError) as error:
                log.warning("The run starts again, since %s.", str(error).rstrip("."))
                return Annealing(prepared, settings, seed, start, self._batch.pool_size)
        return run

    def _report(self) -> None:
        lease, run, checkpoint = self._lease, self._under_way, b""
        if run:
            if time.monotonic() - self._checkpointed >= lease.pace * lease.seconds / 3:
                checkpoint, self._checkpointed = run.checkpoint(), time.monotonic()
                lease.unfinished = self._plan_so_far(run)
            elif self._may_lead(run) and time.monotonic() >= self._next_plan:
                self._plan_so_far(run)
            if lease.wants_snapshot and run.best_cost < math.inf:
                lease.snapshot = Snapshot(
                    run_id=self._name,
                    instance=lease.instance,
                    worker=lease.worker,
                    iterations=int(run.progress["iteration"]),
                    seconds=float(run.progress["seconds"]),
                    share=run.share_done,
                    cost=run.best_cost,
                    improvements=pack(run.improvements.tobytes()),
                )
        if lease.report(run.share_done if run else 0.0, checkpoint):
            self._show(f"Running: {self._progress()}")

    def _may_lead(self, run: UnderWay) -> bool:
        unserved, cost = self._lease.to_beat
        return run.best_cost < self._offered and (unserved > 0 or run.best_cost < cost)

    def _plan_so_far(self, run: UnderWay, pooled: bool = False) -> Record | None:
        """Offers the run's best plan, if it has one."""
        if run.best_cost == math.inf:
            return None
        began, self._offered = time.monotonic(), run.best_cost
        try:
            record = Record.of(self._name, run.outcome(traced=False, pooled=pooled))
        except Exception as error:  # The run's end meets it again, and fails with it.
            log.warning("Run %s has no plan to show: %s", self._name, error)
            return None
        self._lease.offer(record)
        self._next_plan = began + (time.monotonic() - began) / SHARE_FOR_PLANS
        return record

    def _progress(self) -> str:
        parts = [f"{self._place:,} of {len(self._batch.runs):,} runs"]
        cost = self._lease.best[1]
        if self._errors:
            parts.append(f"{len(self._errors):,} failed")
        if self._under_way:
            parts.append(f"this one at {self._under_way.share_done:.0%}")
            cost = min(cost, self._under_way.best_cost)
        if cost < math.inf:
            parts.append(f"best cost {cost:.4f}")
        if self._claim.attempt > 1:
            parts.append(f"attempt {self._claim.attempt}")
        return ", ".join(parts)


def failure_of(name: str, error: Exception) -> Record:
    is_ours = isinstance(error, HvrpError)
    cause = str(error) if is_ours else f"{type(error).__name__}: {error}"
    log.error("Run %s failed: %s", name, cause, exc_info=not is_ours)
    return Record(run_id=name, error=cause[:1000].encode(errors="replace").decode())
