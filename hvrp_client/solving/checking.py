"""Checking a plan, which may leave out those whom the fleet cannot serve."""

from collections import Counter
from dataclasses import replace

from hvrp_client.solving.alone import not_servable_alone
from hvrp_client.solving.reachable import reach_of
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.problem.vehicles import Vehicle


def check(instance: Instance, plan: Plan) -> tuple[Instance, Evaluation]:
    """A plan may list as unserved only those whom no idle vehicle could serve."""
    listed = set(plan.unserved).difference(*plan.rounds)
    claimed = [customer.id for customer in instance.customers if customer.id in listed]
    if not claimed or instance.serve_most:
        return instance, evaluate(instance, plan)
    lost = reach_of(instance, claimed).lost
    rest = [name for name in claimed if name not in lost]
    crowded_out = not_servable_alone(instance, rest, _idle_kinds(instance, plan))
    if len(lost) < len(instance.customers):
        instance = instance.without(lost)
    if crowded_out:
        instance = instance.with_changes(serve_most=True)
    excused = replace(plan, unserved=(*instance.left_out, *crowded_out))
    return instance, replace(evaluate(instance, excused), plan=plan)


def _idle_kinds(instance: Instance, plan: Plan) -> list[Vehicle]:
    used = Counter(kind.name for kind in map(instance.vehicle_of, plan.planned_rounds) if kind)
    return [kind for kind in instance.fleet if kind.count is None or used[kind.name] < kind.count]
