"""Every rule that keeps a vehicle from serving a customer, with numbers."""

import math
from collections.abc import Iterator, Sequence

from hvrp_client.solving.alone import best_rounds, direct_rounds, with_customers
from hvrp_worker.problem.evaluation import Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.plan import PlannedRound
from hvrp_worker.problem.quantities import MAX_NUMBER, TOLERANCE
from hvrp_worker.problem.resources.departures import is_late
from hvrp_worker.problem.resources.itinerary import exceeds
from hvrp_worker.problem.rules import evaluate_round
from hvrp_worker.problem.vehicles import Energy, Vehicle


def why_unreachable(instance: Instance, names: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """For customers whom no vehicle can serve alone. Each sentence names its customer."""
    reasons: dict[str, dict[str, list[str]]] = {name: {} for name in names}
    part = with_customers(instance, names)
    for vehicle in part.available_fleet:
        shortest = _shortest_rounds(part, vehicle, names)
        for name in names:
            for reason in _reasons(part, vehicle, name, shortest.get(name)):
                reasons[name].setdefault(reason, []).append(vehicle.name or "")
    return {
        name: tuple(
            f"{reason} ({', '.join(kinds)})" if len(kinds) < len(part.available_fleet) else reason
            for reason, kinds in found.items()
        )
        for name, found in reasons.items()
    }


def _reasons(
    instance: Instance, vehicle: Vehicle, name: str, shortest: PlannedRound | None
) -> Iterator[str]:
    if exceeds(demand := instance.node(name).demand, vehicle.capacity):
        yield f"{name} has a demand of {demand:.10g}, and the capacity is {vehicle.capacity:.10g}"
    if shortest is None:
        yield _out_of_range(instance, vehicle, name)
    planned = shortest or next(direct_rounds(instance, vehicle, name))
    yield from _out_of_time(instance, evaluate_round(instance, planned)[0], name)


def _out_of_time(instance: Instance, driven: Round, name: str) -> Iterator[str]:
    limit, unit = driven.vehicle.max_round_hours, " h" * instance.clock_times
    if limit and driven.hours and exceeds(driven.hours, limit):
        taken, allowed = _told_apart(driven.hours, limit)
        yield f"{name}: its shortest round takes {taken}{unit}, and the limit is {allowed}{unit}"
    waited = ""
    for stay in driven.stays[1:]:
        node = instance.node(stay.stop)
        if node.latest is not None and is_late(stay.begins or 0.0, node.latest):
            reached, latest = instance.moment_texts(stay.begins or 0.0, node.latest)
            arrives = "is back at" if node.kind is Kind.DEPOT else "reaches"
            where, limit_text = f"{arrives} {node.id}", f"which closes at {latest}"
            if node.id == name:
                where, limit_text = "arrives", f"and its latest time is {latest}"
            yield f"{name}: its shortest round{waited} {where} at {reached}, {limit_text}"
        elif node.earliest and (stay.begins or 0.0) <= node.earliest + TOLERANCE:
            (opens,) = instance.moment_texts(node.earliest)
            waited = f" cannot stop at {node.id} before {opens}, so it"


def _out_of_range(instance: Instance, vehicle: Vehicle, name: str) -> str:
    stations = [station for station in instance.stations if station.kind in vehicle.energies]
    sources, place = [*instance.depots_of(vehicle), *stations], instance.index[name]
    places = [instance.index[source.id] for source in sources]
    inward = instance.distances(places, place)
    trip = inward.min() + instance.distances(place, places).min()
    full = sum(energy.usable_range for energy in vehicle.energies.values())
    if math.inf in (trip, full):
        return f"{name}: no roads lead from the depot to it and back"
    unit = f" {instance.distance_unit or ''}".rstrip()
    source = "the nearest station" if sources[inward.argmin()].is_station else "the depot"
    away, (both_ways, reach) = _told_apart(inward.min(), 0)[0], _told_apart(trip, full)
    has_reserve = any(energy.reserve for energy in vehicle.energies.values())
    limit = f"the {'range above the reserve' if has_reserve else 'full range'} is {reach}{unit}"
    start = sum(energy.usable_at(energy.start) for energy in vehicle.energies.values())
    distant = f"{name} is {away}{unit} from {source}"
    if trip > full:
        return f"{distant} ({both_ways}{unit} there and back), and {limit}"
    at_first = f"the vehicle sets out with a range of {start:.6g}{unit}"
    if trip > start and not stations:
        return f"{distant} ({both_ways}{unit} there and back), and {at_first}"
    limit += f", and {at_first}" * (start < full)
    return f"{distant}, but no chain of stations takes the vehicle there and back: {limit}"


def _shortest_rounds(
    instance: Instance, vehicle: Vehicle, names: Sequence[str]
) -> dict[str, PlannedRound]:
    """Within the range, but whatever the limits on load and time."""
    free = _unhurried(instance, vehicle)
    found = {
        name: direct
        for name in names
        if not evaluate_round(free, direct := next(direct_rounds(free, free.fleet[0], name)))[1]
    }
    rest = [name for name in names if name not in found and instance.stations]
    return found | best_rounds(free, free.fleet[0], rest)


def _unhurried(instance: Instance, vehicle: Vehicle) -> Instance:
    """Without those limits, and where only distance and time cost anything."""

    def plain(energy: Energy | None) -> Energy | None:
        return energy and energy.with_changes(price=1 / energy.units_per_distance)

    by_hour = MAX_NUMBER * instance.is_timed(vehicle)
    lone = vehicle.with_changes(
        battery=plain(vehicle.battery),
        tank=plain(vehicle.tank),
        max_round_hours=None,
        capacity=None,
        cost_per_hour=by_hour,
        fixed_cost=0.0,
    )
    nodes = (node.with_changes(earliest=None, latest=None, price=None) for node in instance.nodes)
    return instance.with_changes(nodes=tuple(nodes), vehicle=lone, vehicles=())


def _told_apart(amount: float, limit: float) -> tuple[str, str]:
    """Both numbers, with as many digits as it takes to see that they differ."""
    digits = next((n for n in range(4, 12) if f"{amount:.{n}g}" != f"{limit:.{n}g}"), 4)
    return f"{float(f'{amount:.{digits}g}'):.12g}", f"{limit:.12g}"
