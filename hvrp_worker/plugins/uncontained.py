"""A run of a function that is at hand, as in a notebook, and in no package."""

from collections.abc import Callable

from hvrp_worker.anneal.outcome import Outcome
from hvrp_worker.anneal.registry import Method
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.plugins.history import History
from hvrp_worker.plugins.rounds import RoundPlanner
from hvrp_worker.plugins.run import Run, call
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan


def run_uncontained(
    method: Method,
    instance: Instance,
    settings: Settings,
    seed: int,
    start: Plan | None,
    show: Callable[[float, float], None] | None,
) -> Outcome:
    """In this very thread, so that a debugger and a traceback reach into the method."""

    def listen(history: History, is_preparing: bool) -> bool:
        if show and not is_preparing:
            show(history.share_done, history.best)
        return True

    return call(method, Run(RoundPlanner(instance.without_texts()), settings, seed, start, listen))
