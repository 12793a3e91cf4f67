"""Takes out the station stops that no driver would make, and puts the rounds in order."""

from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.quantities import TOLERANCE
from hvrp_worker.problem.rules import evaluate_round


def tidied(instance: Instance, plan: Plan) -> Plan:
    """A feasible plan, less each station stop whose removal leaves it feasible and no dearer.

    Its rounds come by depot, kind of vehicle and departure.
    """
    rounds = (_tidied_round(instance, planned) for planned in plan.planned_rounds)
    kept = [planned for planned in rounds if len(planned.stops) > 2]
    if instance.has_windows or instance.vehicles or len(instance.depots) > 1:
        kept.sort(key=lambda planned: _dispatch_order(instance, planned))
    return Plan.of(kept, plan.unserved)


def _dispatch_order(instance: Instance, planned: PlannedRound) -> tuple[int, int, float]:
    driven = evaluate_round(instance, planned)[0]
    kind = [vehicle.name for vehicle in instance.fleet].index(driven.vehicle.name)
    return instance.index[planned.stops[0]], kind, driven.departure or 0.0


def _tidied_round(instance: Instance, planned: PlannedRound) -> PlannedRound:
    places = [place for place, stop in enumerate(planned.stops) if instance.node(stop).is_station]
    if not places:
        return planned
    cost = evaluate_round(instance, planned)[0].cost
    options = []
    for place in places:
        shorter = _without(planned, place)
        driven, broken = evaluate_round(instance, shorter)
        if not broken and driven.cost <= cost + TOLERANCE * max(abs(cost), 1.0):
            options.append((round(driven.cost, 9), driven.hours or 0.0, place, shorter))
    return _tidied_round(instance, min(options)[-1]) if options else planned


def _without(planned: PlannedRound, place: int) -> PlannedRound:
    stops, vehicle, charges = planned
    return PlannedRound(
        stops[:place] + stops[place + 1 :],
        vehicle,
        charges and charges[:place] + charges[place + 1 :],
    )
