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
    if not claimed:
        return instance, evaluate(instance, plan)
    lost = reach_of(instance, claimed).lost
    rest = [name for name in claimed if name not in lost]
    crowded_out = not_servable_alone(instance, rest, _idle_kinds(instance, plan))
    if len(lost) < len(instance.customers):
        instance = instance.without(lost)
    if crowded_out:
        instance = instance.with_changes(serve_most=True)
    excused = replace(plan, unserved=(*instance.left_out, *crowded_out))
    evaluation = evaluate(instance, excused)
    excuse = ": it is listed as unserved, but a free vehicle can serve it"
    unexcused = {f"{name} is not visited" for name in rest}
    violations = (
        replace(one, cause=one.cause + excuse) if one.cause in unexcused else one
        for one in evaluation.violations
    )
    return instance, replace(evaluation, plan=plan, violations=tuple(violations))


def _idle_kinds(instance: Instance, plan: Plan) -> list[Vehicle]:
    """A vehicle whose round serves nobody is as good as idle."""
    customers = {customer.id for customer in instance.customers}
    serving = (one for one in plan.planned_rounds if customers.intersection(one.stops))
    used = Counter(kind.name for kind in map(instance.vehicle_of, serving) if kind)
    return [kind for kind in instance.fleet if kind.count is None or used[kind.name] < kind.count]
