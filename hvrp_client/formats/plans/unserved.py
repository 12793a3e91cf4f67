"""Whom a plan leaves out."""

from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance


def unserved_customers(instance: Instance, evaluation: Evaluation) -> list[str]:
    """Those that the instance leaves out, and those that the plan says it does not serve."""
    visited = {stop for stops in evaluation.plan.rounds for stop in stops}
    named = dict.fromkeys((*instance.left_out, *evaluation.plan.unserved))
    return [customer for customer in named if customer not in visited]
