"""A search's plan, finished and then judged by the plain rules."""

from typing import NamedTuple

import numpy as np

from hvrp_worker.driving.numbering import Tour
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.runs.searches import Search

BYTES_KEPT = 500_000


class Verdict(NamedTuple):
    absent: int
    """The customers for whom the plan has no room."""
    cost: float
    plan: Plan


def verdict_on(instance: Instance, search: Search, plan: Plan) -> Verdict:
    evaluation = evaluate(instance, search.finished(plan))
    if not evaluation.feasible:
        raise RuntimeError(f"the search broke a rule: {evaluation.violations[0]}")
    return Verdict(len(instance.crowded_out(evaluation.plan)), evaluation.cost, evaluation.plan)


def verdict_on_tour(prepared: Prepared, search: Search, tour: Tour) -> Verdict:
    """Remembered, since short runs often end at the same plan."""
    verdicts = prepared.kept(_no_verdicts)
    key = type(search), search.polishes, b"".join(np.asarray(part).tobytes() for part in tour)
    if key not in verdicts:
        if len(verdicts) * len(key[2]) > BYTES_KEPT:
            verdicts.clear()
        verdicts[key] = verdict_on(prepared.instance, search, prepared.plan_of(tour))
    return verdicts[key]


def _no_verdicts(_: Prepared) -> dict[tuple[type, bool, bytes], Verdict]:
    return {}
