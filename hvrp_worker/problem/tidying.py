"""Takes out the stops and charges that no driver would make, and puts the rounds in order."""

from hvrp_worker.problem.evaluation import Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.quantities import TOLERANCE
from hvrp_worker.problem.rules import evaluate_round


def tidied(instance: Instance, plan: Plan) -> Plan:
    """A feasible plan, less each refill and reload without which it is feasible and no dearer.

    Its rounds come by depot, kind of vehicle and departure.
    """
    needed = (planned for planned in plan.planned_rounds if is_needed(instance, planned))
    kept = [_tidied_round(instance, planned) for planned in needed]
    if instance.has_windows or instance.vehicles or len(instance.depots) > 1:
        kinds = {vehicle.name: rank for rank, vehicle in enumerate(instance.fleet)}

        def dispatch_order(pair: tuple[PlannedRound, Round | None]) -> tuple[int, int, float]:
            planned, driven = pair[0], pair[1] or evaluate_round(instance, pair[0])[0]
            kind = kinds[driven.vehicle.name]
            return instance.index[planned.stops[0]], kind, driven.departure or 0.0

        kept.sort(key=dispatch_order)
    return Plan.of((planned for planned, _ in kept), plan.unserved)


def is_needed(instance: Instance, planned: PlannedRound) -> bool:
    """Whether a round serves anyone, or has left already."""
    vehicle = instance.vehicle_of(planned)
    serves = any(instance.node(stop).kind is Kind.CUSTOMER for stop in planned.stops)
    return serves or bool(vehicle and vehicle.under_way)


def _tidied_round(instance: Instance, planned: PlannedRound) -> tuple[PlannedRound, Round | None]:
    """With its figures, if they were needed."""
    driven = None
    while places := _optional_places(instance, planned):
        driven = driven or evaluate_round(instance, planned)[0]
        options = [
            (round(shorter.cost, 9), shorter.hours or 0.0, place)
            for place in places
            if (shorter := _if_no_worse(instance, _without(instance, planned, place), driven))
        ]
        if not options:
            break
        # The best first, and each checked again, since it may have stood in for an earlier one.
        gone: list[int] = []
        for _, _, place in sorted(options):
            without = _without(instance, planned, place - sum(other < place for other in gone))
            if shorter := _if_no_worse(instance, without, driven):
                gone += [place] * (len(without.stops) < len(planned.stops))
                planned, driven = without, shorter
    return planned, driven


def _if_no_worse(instance: Instance, planned: PlannedRound, than: Round) -> Round | None:
    driven, broken = evaluate_round(instance, planned)
    cost = than.cost
    return None if broken or driven.cost > cost + TOLERANCE * max(abs(cost), 1.0) else driven


def _optional_places(instance: Instance, planned: PlannedRound) -> list[int]:
    stops, _, charges = planned
    return [
        place
        for place in range(1, len(stops) - 1)
        if instance.node(stops[place]).kind is not Kind.CUSTOMER
        or (charges and charges[place] is not None)
    ]


def _without(instance: Instance, planned: PlannedRound, place: int) -> PlannedRound:
    """Without the charge at a plug. Or else without the stop."""
    stops, vehicle, charges = planned
    if charges and charges[place] is not None and instance.node(stops[place]).plug:
        return PlannedRound(stops, vehicle, (*charges[:place], None, *charges[place + 1 :]))
    return PlannedRound(
        stops[:place] + stops[place + 1 :],
        vehicle,
        charges and charges[:place] + charges[place + 1 :],
    )
