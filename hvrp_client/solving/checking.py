"""Checking a plan, which may leave out those whom the fleet cannot serve."""

import logging
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from hvrp_client.solving.alone import not_servable_alone
from hvrp_client.solving.obstacles import explained
from hvrp_client.solving.reachable import must_serve, noted, reach_of
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import after_breakdowns, evaluate
from hvrp_worker.problem.vehicles import Vehicle

LEAST_DIFFERENCE = 1 / 60
"""In hours. A departure that is stated as a clock time is rounded."""

log = logging.getLogger(__name__)


def check(instance: Instance, plan: Plan) -> tuple[Instance, Evaluation]:
    """A plan may list as unserved only those whom no idle vehicle could serve."""
    served, evaluation = _judged(after_breakdowns(instance, plan), plan)
    for number, (stops, driven) in enumerate(zip(plan.rounds, evaluation.rounds, strict=True), 1):
        stated, computed = plan.stated.get(stops), driven.departure
        if stated and computed is not None and abs(stated.departure - computed) > LEAST_DIFFERENCE:
            log.warning(
                "Round %d states a departure of %s, but is checked as leaving at %s: the earliest "
                "time that makes it as short as it can be.",
                *(number, *instance.moment_texts(stated.departure, computed)),
            )
    return served, evaluation


def _judged(instance: Instance, plan: Plan) -> tuple[Instance, Evaluation]:
    listed = set(plan.unserved).difference(*plan.rounds)
    claimed = [customer.id for customer in instance.customers if customer.id in listed]
    if not claimed:
        return instance, evaluate(instance, plan)
    settled = [one for one in plan.settled if one]
    on_board = {name for one in settled for name in one.undelivered}
    claimed = [name for name in claimed if name not in on_board]
    since = max((one.planned_from for one in settled), default=0.0)
    later = _from_then_on(instance, claimed, since) if since else instance
    reach = reach_of(later, claimed)
    instance, lost = noted(instance, reach), must_serve(instance, reach.lost)
    lost = {
        name: why for name, why in lost.items() if listed.issuperset(instance.groups.get(name, ()))
    }
    rest = [
        name for name in claimed if name not in lost and not instance.may_skip(instance.node(name))
    ]
    crowded_out = not_servable_alone(later, rest, _idle_kinds(later, plan)) + sorted(on_board)
    if len(lost) < len(instance.customers):
        instance = instance.without(lost)
    else:
        crowded_out += lost
    if crowded_out:
        instance = instance.with_changes(serve_most=True)
    excused = replace(plan, unserved=(*instance.left_out, *crowded_out))
    evaluation = explained(instance, evaluate(instance, excused))
    excuse = ": it is listed as unserved, but a free vehicle can serve it"
    unexcused = {f"{name} is not visited" for name in rest}
    violations = (
        replace(one, cause=one.cause + excuse) if one.cause in unexcused else one
        for one in evaluation.violations
    )
    plan = replace(
        evaluation.plan, unserved=tuple(dict.fromkeys((*plan.unserved, *evaluation.skipped)))
    )
    return instance, replace(evaluation, plan=plan, violations=tuple(violations))


def _from_then_on(instance: Instance, names: Collection[str], now: float) -> Instance:
    """These customers' goods are loaded, and vehicles set out, no earlier than `now`."""
    later = {name: max(instance.node(name).ready or 0.0, now) for name in names}
    nodes = (n.with_changes(ready=later[n.id]) if n.id in later else n for n in instance.nodes)
    fleet = [
        one.with_changes(
            earliest=max(one.earliest or 0.0, now if one.latest is None else min(now, one.latest))
        )
        for one in instance.fleet
    ]
    return instance.with_changes(nodes=tuple(nodes), vehicle=None, vehicles=fleet)


def _idle_kinds(instance: Instance, plan: Plan) -> list[Vehicle]:
    """A vehicle whose round serves nobody is as good as idle, unless it has left or broken down."""
    customers = {customer.id for customer in instance.customers}
    serving = (
        one
        for number, one in enumerate(plan.planned_rounds, 1)
        if customers.intersection(one.stops) or plan.settled_of(number)
    )
    used = Counter(kind.name for kind in map(instance.vehicle_of, serving) if kind)
    return [kind for kind in instance.fleet if kind.count is None or used[kind.name] < kind.count]
