"""Carries a tuning from one night to the next."""

import numpy as np

from hvrp_client.design.sweep import Design
from hvrp_client.results.progress import history_of
from hvrp_client.results.store import ResultStore
from hvrp_client.tuning.brief import Step
from hvrp_client.tuning.history import DONE

MOST_RUNS = 10_000

MOST_CONFIGURATIONS = 1_000
"""Of those that are carried over, however many nights there have been."""


def go_on(base: Design, store: ResultStore, night: int) -> Design:
    """Tonight's design. `store` is cut down to the runs that its search starts from.

    Those are the done runs of earlier searches that still fit the routine's own design, `base`.
    """
    from hvrp_client.tuning.model import most_telling  # SciPy takes half a second to load.

    assert base.tune is not None
    history, space = history_of(base, store), base.tune.space
    defaults = base.configurations[0]
    fits = [one == defaults or space.holds(one) for one in history.configurations]
    searched = [name not in base.tune.held_out for name in history.instances]
    runs = history.evidence[history.evidence["state"] == DONE]
    runs = runs[np.array(fits)[runs["configuration"]] & np.array(searched)[runs["instance"]]]
    count = MOST_CONFIGURATIONS
    while len(runs := runs[np.isin(runs["configuration"], most_telling(runs, count))]) > MOST_RUNS:
        count = count * 4 // 5
    steps = (
        Step.of("search", history.requests(runs[runs["step"] == number]), step.leader)
        for number, step in enumerate(history.steps)
    )
    store.steps = dict.fromkeys(step for step in steps if step.runs)
    kept = (base.request_id(request) for request in history.requests(runs))
    store.records.entries = {run_id: store.records.entries[run_id] for run_id in kept}
    return base.with_changes(tune=base.tune.with_changes(night=night, inherited=len(runs)))
