"""However short a run was, no vehicle stays idle while it could serve someone who is left out."""

from collections import Counter

from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.methods.ruin_recreate.preparing import carried_singletons
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate_round


def with_idle_vehicles(prepared: Prepared, plan: Plan) -> Plan:
    instance, numbering = prepared.instance, prepared.numbering
    absent, rounds = set(instance.crowded_out(plan)), list(plan.planned_rounds)
    used = Counter(planned.vehicle for planned in rounds)
    for kind, vehicle in enumerate(numbering.kinds if absent else ()):
        if used[vehicle.name] == vehicle.count:
            continue
        for singleton in filter(None, carried_singletons(prepared, kind)):
            (alone,) = numbering.rounds(singleton.tour)
            is_wanted = used[vehicle.name] != vehicle.count and not absent.isdisjoint(alone.stops)
            if is_wanted and not evaluate_round(instance, alone)[1]:
                rounds.append(alone)
                absent.difference_update(alone.stops)
                used[vehicle.name] += 1
    served = set(instance.crowded_out(plan)) - absent
    return Plan.of(rounds, (name for name in plan.unserved if name not in served))
