"""Checking a plan, which may leave out those whom the fleet cannot serve."""

from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.runs.prepared import Prepared
from hvrp_worker.runs.reach import explain, unreachable


def check(instance: Instance, plan: Plan) -> tuple[Instance, Evaluation]:
    """A plan may list as unserved only the customers whom no round can serve."""
    claimed = (set(plan.unserved) & instance.index.keys()).difference(*plan.rounds)
    if claimed:
        prepared = Prepared(instance)
        excused = claimed.intersection(unreachable(prepared))
        if len(excused) < len(instance.customers):
            instance = instance.without({name: (explain(prepared, name),) for name in excused})
    return instance, evaluate(instance, plan)
