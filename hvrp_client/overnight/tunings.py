"""Carries a tuning from one night to the next."""

import numpy as np

from hvrp_client.analysis.results import DEFAULTS
from hvrp_client.design.sweep import Design
from hvrp_client.results.progress import history_of
from hvrp_client.results.store import ResultStore
from hvrp_client.tuning.brief import MOST_CHECK_PAIRS, Brief, Request, Step
from hvrp_client.tuning.history import DONE, FAILED, History

MOST_RUNS = 10_000
MOST_CONFIGURATIONS = 1_000
"""Of those that are carried over, however many nights there have been."""


def go_on(base: Design, store: ResultStore, night: int) -> Design:
    """Tonight's design. `store` is cut down to the runs that its search starts from.

    Those are the done runs of earlier searches that still fit the schedule's own design, `base`,
    and the fresh runs of the settings that were checked last.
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
    checks = _fresh_pairs(history, base.tune) if fits[history.incumbent or DEFAULTS] else []
    # They come first, or they would pass for tonight's own check.
    store.steps = dict.fromkeys(step for step in (Step.of("check", checks), *steps) if step.runs)
    kept = [base.request_id(request) for request in (*checks, *history.requests(runs))]
    store.records.entries = {run_id: store.records.entries[run_id] for run_id in kept}
    return base.with_changes(tune=base.tune.with_changes(night=night, inherited=len(kept)))


def _fresh_pairs(history: History, brief: Brief) -> list[Request]:
    """The newest of the incumbent with the defaults. None if it failed where they did not."""
    fresh = history.runs[history.runs["fresh"]]
    own, defaults = (
        {
            (instance, seed): state
            for instance, seed, state in runs[["instance", "seed", "state"]].tolist()
        }
        for runs in (
            fresh[fresh["configuration"] == side] for side in (history.incumbent, DEFAULTS)
        )
    )
    states = {case: (state, defaults.get(case)) for case, state in own.items()}
    if history.incumbent is None or (FAILED, DONE) in states.values():
        return []
    names, tested = history.instances, brief.held_out or history.instances
    cases = [
        case for case, both in states.items() if both == (DONE, DONE) and names[case[0]] in tested
    ]
    return [
        (history.configurations[side], names[instance], seed)
        for instance, seed in cases[-MOST_CHECK_PAIRS:]
        for side in (history.incumbent, DEFAULTS)
    ]
