"""How a team spends its budget: into how many parts it cuts, and for how long."""

import math
from typing import NamedTuple

from hvrp_worker.anneal.settings import Settings
from hvrp_worker.anneal.stopping import CLOCK_HEAD_START, NEVER, budget_for
from hvrp_worker.methods.ruin_recreate.parameters import Parameters
from hvrp_worker.teams.state import TeamState

LEAST_TO_CUT = 300
"""Customers. With fewer, whole runs come close to the best, and recombining them gains more."""
PART_CUSTOMERS, PART_ROUNDS = 100, 8
"""The least in a part. In a smaller one, too many of a round's neighbours are missing."""
HALF_ROUNDS = 5
"""The same for two parts, which have only one border."""
OPENING_CUSTOMERS = 1_000
"""The most in a part that makes its first plan."""
EPOCHS_BY_ITERATIONS, EPOCHS_BY_SECONDS = 0.08, 4.0
"""Times the budget's square root: a longer run affords both more epochs and longer ones."""
EPOCHS_OF_HALVES = 2.5
"""By seconds. One border cuts few ties, and each epoch leaves the slots idle for a moment."""
ROOMY_ROUNDS = 12
"""Parts with fewer rounds are mostly border, and get more epochs if time is not the budget."""
MOST_EPOCHS = 1_000
HIGHEST_SHARE = 0.95
LANDING = 0.85
"""From this share of the budget on, every part is steered to be feasible nearly always."""


class Epoch(NamedTuple):
    begins: float
    ends: float
    """As shares of the budget."""
    iterations: int | None
    seconds: float | None


def parts_for(members: int, customers: int, rounds: int) -> int:
    by_rounds = max(rounds // PART_ROUNDS, min(rounds // HALF_ROUNDS, 2))
    return max(min(members, customers // PART_CUSTOMERS, by_rounds), 1)


def feasible_share(settings: Settings, parts: int, epoch: Epoch) -> float:
    """For each part, so that all of them are feasible at once as often as a plain run's plan."""
    whole = settings.feasible_share or Parameters().feasible_share
    share = HIGHEST_SHARE if epoch.ends > LANDING else round(whole ** (1 / parts), 3)
    return min(share, HIGHEST_SHARE)


class Calendar:
    """Divides a plain run's budget into epochs, and applies its stopping rules between them."""

    def __init__(self, settings: Settings, customers: int) -> None:
        self._budget = budget_for(settings, customers)
        self._is_by_clock = self._budget.horizon == NEVER

    def epochs_for(self, parts: int, rounds: int) -> int:
        if self._is_by_clock:
            rate = EPOCHS_OF_HALVES if parts == 2 else EPOCHS_BY_SECONDS
            wanted = rate * math.sqrt(self._budget.seconds)
        else:
            haste = max(ROOMY_ROUNDS / max(rounds / parts, HALF_ROUNDS), 1.0) ** 2
            wanted = haste * EPOCHS_BY_ITERATIONS * math.sqrt(self._budget.horizon)
        return min(math.ceil(wanted), MOST_EPOCHS)

    def epoch(self, state: TeamState) -> Epoch:
        """The one under way. With `patience` alone, more may follow the end of the cooling."""
        budget, number, epochs = self._budget, state.epoch, state.epochs
        if number == 0:
            return Epoch(0.0, 0.0, 0, None)
        begins, ends = (min(count / epochs, 1.0) for count in (number - 1, number))
        if self._is_by_clock:
            return Epoch(begins, ends, None, budget.seconds / epochs)
        before, after = (budget.horizon * count // epochs for count in (number - 1, number))
        # As in a plain run, the clock takes over only when it is well ahead.
        left = budget.seconds * (CLOCK_HEAD_START + (1 - CLOCK_HEAD_START) * ends) - state.seconds
        return Epoch(begins, ends, after - before, max(left, 1e-6) if left < math.inf else None)

    def stop_reason(self, state: TeamState) -> str:
        """Empty if another epoch is to follow the one just joined."""
        budget, best = self._budget, state.best
        if best and not best.crowded_out and best.cost <= budget.target:
            return "target"
        if state.iterations >= budget.iterations:
            return "iterations"
        if state.iterations - (best.iteration if best else 0) >= budget.patience:
            return "patience"
        return "seconds" if state.epoch >= state.epochs and budget.seconds < math.inf else ""
