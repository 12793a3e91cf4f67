"""The task that joins a team's epoch, and hands out the next."""

import json
import logging
from collections.abc import Callable

from hvrp_worker.anneal.outcome import Outcome
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.cluster.instances import instance_for, start_for
from hvrp_worker.cluster.lease import Closing, Interrupted, Lease
from hvrp_worker.cluster.ledger import Claim
from hvrp_worker.cluster.messages import Record, Snapshot
from hvrp_worker.cluster.runner import Runner
from hvrp_worker.cluster.team.post import Assignment, opened, sealed
from hvrp_worker.problem.errors import InputError
from hvrp_worker.teams.state import TeamState
from hvrp_worker.teams.subproblems import Delivery
from hvrp_worker.teams.team import Team

log = logging.getLogger(__name__)


class Coordinator(Runner):
    """Its batch is one run, whose checkpoint is the team's state."""

    def __init__(self, lease: Lease, claim: Claim, show: Callable[[str], None]) -> None:
        super().__init__(lease, claim, show)
        if len(self._batch.runs) != 1:
            raise InputError("A batch in Redis: a team's run must be alone in it.")
        self._handed_out: str | None = None

    def _anneal(self, settings: Settings, seed: int) -> Outcome:
        team = self._joined(settings, seed)
        if team.ended:
            return team.outcome(traced=self._batch.traced > 0)
        self._hand_out(team)
        raise Interrupted

    def _end(self) -> Closing:
        return Closing("succeeded", self._handed_out) if self._handed_out else super()._end()

    def _joined(self, settings: Settings, seed: int) -> Team:
        lease = self._lease
        instance = instance_for(lease, self._batch.instance)
        start = start_for(lease, self._batch.start)
        if self._claim.checkpoint:
            try:
                state = opened(TeamState, lease.whole(self._claim.checkpoint), "Its state")
                deliveries = self._deliveries()
            except InputError as error:
                log.warning("The team's run starts again. %s", error)
            else:
                team = Team(instance, settings, seed, start, state)
                team.join(deliveries)
                return team
        return Team(instance, settings, seed, start)

    def _deliveries(self) -> list[Delivery | None]:
        lease, (sweep, batch, token) = self._lease, self._lease.ticket
        stored = lease.patiently(lambda: lease.ledger.apply(sweep, "deliveries", batch, token))
        if not stored:  # Another task has the batch by now.
            raise Interrupted
        return [opened(Delivery, lease.whole(one), "A delivery") if one else None for one in stored]

    def _hand_out(self, team: Team) -> None:
        lease, (sweep, batch, token) = self._lease, self._lease.ticket
        subproblems, (begins, ends) = team.subproblems(), team.shares
        portion = (ends - begins) / len(subproblems)
        assignments = (
            Assignment(
                run_id=self._name, instance=lease.instance, portion=portion, piece=subproblem
            )
            for subproblem in subproblems
        )
        parcels = [sealed(team.state), *map(sealed, assignments)]
        snapshot = self._report_on(team, begins)
        epoch = {
            "name": "member"
            if subproblems[0].is_whole_run
            else f"epoch {team.state.epoch}, subproblem",
            "share": begins,
            "portion": portion,
            "seconds": subproblems[0].timed_seconds or 0,
        }

        def hand_out() -> bool:
            stored = map(lease.ledger.blobs(sweep).put, parcels)
            about = batch, token, json.dumps(epoch), snapshot
            return bool(lease.ledger.apply(sweep, "hand_out", *about, *stored))

        if lease.goes_on and lease.patiently(hand_out):
            best = f", best cost {lease.best[1]:.4f}" if team.state.best else ""
            self._handed_out = f"Handed out {len(subproblems):,} subproblems at {begins:.0%}{best}"

    def _report_on(self, team: Team, share: float) -> str:
        """Commits the best plan so far. Returns a snapshot of the run, if anyone is looking."""
        lease, record = self._lease, None
        if team.state.best:
            lease.unfinished = record = Record.of(self._name, team.outcome_so_far())
            lease.offer(record)
        lease.report(share)
        if not (record and lease.wants_snapshot):
            return ""
        return Snapshot(
            run_id=self._name,
            worker=f"a team of {self._batch.settings[0].members}",
            instance=lease.instance,
            iterations=record.iterations,
            seconds=record.seconds,
            share=share,
            cost=record.cost,
            improvements=record.improvements,
        ).model_dump_json()
