"""The task that works on one subproblem of a team's run."""

import logging
import math
import time
from collections.abc import Callable
from contextlib import suppress

from hvrp_worker.cluster.instances import compile_for
from hvrp_worker.cluster.lease import Closing, Interrupted, Lease
from hvrp_worker.cluster.ledger import Claim
from hvrp_worker.cluster.messages import Record
from hvrp_worker.cluster.runner import ENDINGS, SLICE_SECONDS, TERMINATED, failure_of
from hvrp_worker.cluster.team.post import Assignment, opened, sealed
from hvrp_worker.problem.errors import InputError
from hvrp_worker.runs.annealing import Annealing, NoPlanError
from hvrp_worker.teams.subproblems import Delivery, Member

OVERTIME_FACTOR, OVERTIME_SECONDS = 1.05, 0.25
"""A timed epoch ends by then even on a machine that was slow to prepare it."""

log = logging.getLogger(__name__)


class MemberRunner:
    def __init__(self, lease: Lease, claim: Claim, show: Callable[[str], None]) -> None:
        """Raises `InputError` if the subproblem cannot be read."""
        self._began = time.monotonic()
        self._lease, self._claim, self._show = lease, claim, show
        self._assignment = opened(Assignment, claim.batch, "A team's subproblem in Redis")
        self._subproblem = self._assignment.piece
        self._under_way: Annealing | None = None
        self._checkpointed = -math.inf
        lease.instance = self._assignment.instance

    def run(self) -> Closing:
        try:
            delivery = self._delivery()
            if not self._deliver(delivery):
                return Closing("revoked", "Not counted, since the team has gone on without it.")
        except Interrupted:
            return self._hand_back()
        if delivery.error:
            return Closing("failed", f"The subproblem failed: {delivery.error}")
        return Closing("succeeded", f"Delivered {delivery.iterations:,} iterations")

    def _delivery(self) -> Delivery:
        if doom := self._claim.doom:
            return Delivery(error=TERMINATED if doom == "terminated" else doom)
        try:
            member = self._begin()
            self._anneal(member.run)
            self._offer_plan()
            return member.delivery()
        except Interrupted:
            raise
        except Exception as error:
            return Delivery(error=failure_of(self._assignment.run_id, error).error)

    def _begin(self) -> Member:
        subproblem = self._subproblem
        compile_for(
            self._lease, self._assignment.instance, subproblem.instance, subproblem.settings.method
        )
        member = Member(subproblem)
        if self._claim.checkpoint:
            try:
                member.run.restore(self._lease.whole(self._claim.checkpoint))
            except (ValueError, InputError) as error:
                log.warning("The subproblem starts again, since %s.", str(error).rstrip("."))
                return Member(subproblem)
        return member

    def _anneal(self, run: Annealing) -> None:
        self._under_way, subproblem, deadline = run, self._subproblem, math.inf
        if subproblem.timed_seconds and not subproblem.is_whole_run:
            deadline = self._began + OVERTIME_FACTOR * subproblem.timed_seconds + OVERTIME_SECONDS
        while not run.advance(SLICE_SECONDS) and time.monotonic() < deadline:
            if self._lease.is_due:
                self._report(run)
            if not self._lease.goes_on:
                raise Interrupted

    def _report(self, run: Annealing) -> None:
        lease, checkpoint, now = self._lease, b"", time.monotonic()
        if now - self._checkpointed >= lease.pace * lease.seconds / 3:
            checkpoint, self._checkpointed = run.checkpoint(), now
        if checkpoint or lease.wants_snapshot:
            self._offer_plan()
        if lease.report(self._share, checkpoint):
            self._show(f"Running: this subproblem at {run.share_done:.0%}")

    @property
    def _share(self) -> float:
        return self._assignment.portion * self._under_way.share_done if self._under_way else 0.0

    def _offer_plan(self) -> None:
        """A whole run's best plan is one for the team. A part's is not."""
        if self._under_way and self._subproblem.is_whole_run:
            with suppress(NoPlanError):
                outcome = self._under_way.outcome(traced=False, pooled=False)
                self._lease.unfinished = Record.of(self._assignment.run_id, outcome)
                self._lease.offer(self._lease.unfinished)

    def _deliver(self, delivery: Delivery) -> bool:
        lease, (sweep, batch, token), parcel = self._lease, self._lease.ticket, sealed(delivery)
        lease.report(self._share)

        def deliver() -> bool:
            blobs = lease.ledger.blobs(sweep)
            stored = blobs.put(parcel)
            return bool(lease.ledger.apply(sweep, "deliver", batch, token, stored))

        return lease.patiently(deliver)

    def _hand_back(self) -> Closing:
        lease, run = self._lease, self._under_way
        if lease.order == "lost":
            return Closing("revoked", "Not counted, since the team has gone on without it.")
        ending = ENDINGS.get(lease.order, "handed back")
        self._offer_plan()
        lease.end(ending, self._share, run.checkpoint() if run and ending != "stopped" else b"")
        return Closing("revoked", f"{ending.capitalize()}.")
