"""An order on board is not given up for the sake of others, though the search counts all alike."""

from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.rules import evaluate_round
from hvrp_worker.problem.vehicles import Vehicle


def with_deliveries_settled(rest: Instance, start: Plan, found: Plan) -> Instance | None:
    """If `found` lacks one that `start` delivers: the instance in which all such are settled."""
    sound = {one.vehicle: one for one in start.planned_rounds if not evaluate_round(rest, one)[1]}
    delivered = {stop for one in sound.values() for stop in one.stops if stop in rest.on_board}
    if delivered.isdisjoint(found.unserved):
        return None
    fleet = [_delivering(one, sound[one.name]) if one.name in sound else one for one in rest.fleet]
    return rest.with_changes(vehicle=None, vehicles=fleet)


def _delivering(vehicle: Vehicle, planned: PlannedRound) -> Vehicle:
    if not (settled := vehicle.under_way):
        return vehicle
    places = [place for place, stop in enumerate(planned.stops) if stop in settled.on_board]
    if not places:
        return vehicle
    stops, charges = planned.stops[: places[-1] + 1], (planned.charge_to or ())[: places[-1] + 1]
    on_board = tuple(name for name in settled.on_board if name not in stops)
    further = settled.with_changes(stops=stops, charge_to=charges, on_board=on_board)
    return vehicle.with_changes(under_way=further)
