"""The rules of access: where a round may begin, stop and end, and how much it may take on."""

from collections.abc import Iterator, Sequence

from hvrp_worker.problem.evaluation import Violation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.plan import PlannedRound
from hvrp_worker.problem.quantities import TOLERANCE
from hvrp_worker.problem.resources.itinerary import Itinerary, exceeds
from hvrp_worker.problem.vehicles import UnderWay, Vehicle


def check_stops(
    instance: Instance, planned: PlannedRound, number: int, is_broken: bool = False
) -> Iterator[Violation]:
    """Whether this is a round of the instance at all, whatever limits it keeps."""
    stops, vehicle = planned.stops, instance.vehicle_of(planned)
    if vehicle is None:
        names = ", ".join(kind.name or "" for kind in instance.fleet)
        named = f'its vehicle "{planned.vehicle}" is unknown' if planned.vehicle else None
        advice = f"choose from {names}" if names else "the instance's has no name"
        yield Violation(f"{named or 'it names no vehicle'}: {advice}", number)
    elif fault := _wrong_ends(instance, vehicle, stops, is_broken):
        yield Violation(fault, number)
    for leg, stop in enumerate(stops):
        if stop not in instance.index:
            yield Violation(f'"{stop}" is not a node of the instance', number, max(leg, 1))
        elif vehicle and 0 < leg < len(stops) - 1 and instance.node(stop).kind is Kind.DEPOT:
            if not vehicle.reloads:
                cause = "the depot ends a round: make the rest a round of its own, or allow reloads"
                yield Violation(cause, number, leg)
            elif stop != stops[0]:
                yield Violation(f"it reloads at {stop}, but left from {stops[0]}", number, leg)


def _wrong_ends(
    instance: Instance, vehicle: Vehicle, stops: Sequence[str], is_broken: bool
) -> str | None:
    homes = [depot.id for depot in instance.depots_of(vehicle)]
    listed, starts_well = ", ".join(homes[:10]), bool(stops) and stops[0] in homes
    start = f"it must start at {'one of ' * (len(homes) > 1)}{listed}"
    if is_broken:
        return None if starts_well else start
    starts_well = starts_well and len(stops) > 1
    if vehicle.open:
        last = instance.node(stops[-1]) if starts_well and stops[-1] in instance.index else None
        is_open = last and last.kind is Kind.CUSTOMER
        return None if is_open else f"{start} and, being open, end at its last customer"
    if vehicle.end is not None:
        return (
            None
            if starts_well and stops[-1] == vehicle.end
            else f"{start} and end at {vehicle.end}"
        )
    if starts_well and stops[0] == stops[-1]:
        return None
    which = "the depot, " if len(homes) == 1 else "the same depot, one of "
    return f"it must start and end at {which}{listed}"


def check_access(route: Itinerary) -> None:
    instance, vehicle = route.instance, route.vehicle
    for stop, node in enumerate(route.nodes):
        if (node.skills or instance.zones) and not instance.may_serve(vehicle, node):
            lacking = ", ".join(skill for skill in node.skills if skill not in vehicle.all_skills)
            cause = f"needs {lacking}, which the vehicle lacks"
            zoned = "is in a zone, and the vehicle has no battery"
            route.refuse(f"{node.id} {cause if lacking else zoned}", stop)
    if vehicle.reloads and (reloads := len(route.trips) - 1) > vehicle.reloads:
        route.refuse(f"it reloads {reloads} times, and the limit is {vehicle.reloads:g}")
    if vehicle.max_distance and exceeds(distance := sum(route.distances), vehicle.max_distance):
        driven, limit = map(instance.length_text, (distance, vehicle.max_distance))
        route.refuse(f"it is {driven} long, and max_distance is {limit}")
    if vehicle.max_customers:
        served = sum(node.kind is Kind.CUSTOMER for node in route.nodes)
        if served > vehicle.max_customers:
            route.refuse(f"it has {served} customers, and max_customers is {vehicle.max_customers}")
    for stop, node in enumerate(route.nodes if instance.on_board else ()):
        if (carrier := instance.on_board.get(node.id, vehicle.name)) != vehicle.name:
            route.refuse(f'{node.id} is on board "{carrier}"', stop)
    if vehicle.under_way:
        _check_under_way(route, vehicle.under_way)


def _check_under_way(route: Itinerary, settled: UnderWay) -> None:
    stops, at = [node.id for node in route.nodes], len(settled.stops) - 1
    if tuple(stops[: at + 1]) != settled.stops:
        route.refuse(f"it is under way, so it must begin {' '.join(settled.stops)}")
        return
    for stop, node in enumerate(route.nodes[: min(at + 1, route.last)]):
        shares = (settled.charge_to[stop] if settled.charge_to else None, route.charges[stop])
        # Without a share, a charger fills the battery and a plug is not used.
        was, now = ((-1.0 if node.plug else 1.0) if share is None else share for share in shares)
        if route.vehicle.battery and abs(was - now) > TOLERANCE:
            route.refuse(f"it is under way, so its charge at {node.id} cannot change", stop)
    end = next((last for _, last in route.trips if last > at), route.last)
    if late := [name for name in settled.on_board if name in stops[end + 1 :]]:
        route.refuse(f"{', '.join(late)} must stay on the trip under way, being on board")
