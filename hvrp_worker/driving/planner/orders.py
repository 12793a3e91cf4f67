"""The stop planner for one order of customers, as the methods of other packages reach it."""

from collections.abc import Sequence

from hvrp_worker.driving.planner.batches import Request, care, plan_rounds
from hvrp_worker.driving.planner.singletons import carries
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.problem.plan import PlannedRound

EFFORT = 5000


def plan_round(
    prepared: Prepared, customers: Sequence[str], vehicle: str | None = None
) -> tuple[PlannedRound, float] | None:
    """The cheapest round through these customers in this order, and its whole cost.

    They must be customers of the instance: at least one, and each once. Without a `vehicle`, all
    kinds are tried, whatever their counts. None if no round keeps the rules.
    """
    instance, numbering = prepared.instance, prepared.numbering
    if len(customers) > prepared.room:
        return None
    order = [numbering.numbers[customer] for customer in customers]
    if any(mate not in customers for one in customers for mate in instance.groups.get(one, ())):
        return None
    requests = [
        Request(number, order)
        for number, (kind, _) in enumerate(numbering.bases)
        if vehicle in (None, kind.name)
        and carries(prepared.network, number, order)
        and all(instance.may_serve(kind, numbering.nodes[customer]) for customer in order)
    ]
    answers = plan_rounds(prepared, requests, care(EFFORT, False))
    found = [
        (planned.cost + numbering.bases[request.base].vehicle.fixed_cost, planned.tour)
        for request, planned in zip(requests, answers, strict=True)
        if planned
    ]
    if not found:
        return None
    cost, tour = min(found, key=lambda one: one[0])
    return numbering.rounds(tour)[0], cost
