"""About how long a run takes, and how many of its rounds are worth keeping."""

from hvrp_worker.anneal.registry import method_named
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.anneal.stopping import NEVER, budget_for

POOL_OF_SWEEP, POOL_OF_RUN, POOL_PER_SECOND = 400_000, 8_192, 1_000


def estimated_seconds(settings: Settings, customers: int) -> float:
    """Good to a factor of three or so, which is all that packing needs."""
    budget = budget_for(settings.for_size(customers), customers)
    iterations = min(budget.iterations, 10 * budget.patience, NEVER)
    once, for_each = method_named(settings.method).step_seconds
    each = once + for_each * customers
    return min(budget.seconds, iterations * each) + 1.5e-4 + 1e-5 * customers


def pool_size(run_seconds: float, runs: int) -> int:
    return int(min(POOL_OF_RUN, POOL_OF_SWEEP / runs, POOL_PER_SECOND * run_seconds + 64))
