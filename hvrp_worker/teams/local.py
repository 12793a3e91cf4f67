"""A team on this machine's cores. The kernels free the GIL, so threads will do."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from hvrp_worker.anneal.outcome import Outcome
from hvrp_worker.teams.subproblems import Delivery, Member, Subproblem
from hvrp_worker.teams.team import Team

SLICE_SECONDS = 0.1
SHOW_SECONDS = 0.2

Show = Callable[[float, float], None]
"""Is told the share of the run that is done, and the best cost so far (or infinity)."""


def run_here(team: Team, slots: int, show: Show | None = None) -> Outcome:
    """The result does not depend on the slots. Ctrl-C ends the run early."""
    crew = _Crew(team, slots)
    with ThreadPoolExecutor(
        1
    ) as coordinator:  # So that Ctrl-C never lands in the middle of a join.
        try:
            leading = coordinator.submit(crew.lead)
            while wait([leading], SHOW_SECONDS).not_done:
                if show:
                    show(*crew.progress)
        except KeyboardInterrupt:
            pass
        finally:
            crew.stopping.set()
    leading.result()
    outcome = team.outcome()
    if show and outcome.stopped_by != "interrupt":
        show(1.0, outcome.cost)
    return outcome


class _Crew:
    def __init__(self, team: Team, slots: int) -> None:
        self._team, self._slots = team, slots
        self.stopping = threading.Event()
        self._epoch = (0.0, 0.0), [0.0]
        """The team's shares before and after it, and each subproblem's own."""
        self._best_of_whole_runs = math.inf

    @property
    def progress(self) -> tuple[float, float]:
        ((begins, ends), shares), best = self._epoch, self._team.state.best
        share = begins + (ends - begins) * sum(shares) / len(shares)
        return share, min(best.cost if best else math.inf, self._best_of_whole_runs)

    def lead(self) -> None:
        team = self._team
        with ThreadPoolExecutor(self._slots) as threads:
            while not team.ended:
                subproblems = team.subproblems()
                self._epoch = team.shares, [0.0] * len(subproblems)
                deliveries = list(threads.map(self._work_on, range(len(subproblems)), subproblems))
                team.join(deliveries, is_last=self.stopping.is_set())

    def _work_on(self, place: int, subproblem: Subproblem) -> Delivery | None:
        if self.stopping.is_set() and place and not subproblem.is_opening:
            return None
        member, (_, shares) = Member(subproblem), self._epoch
        while not member.run.advance(SLICE_SECONDS) and not self.stopping.is_set():
            shares[place] = member.run.share_done
            if subproblem.is_whole_run:
                self._best_of_whole_runs = min(self._best_of_whole_runs, member.run.best_cost)
        shares[place] = 1.0
        return member.delivery()
