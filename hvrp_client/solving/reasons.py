"""Every rule that keeps a vehicle from serving a customer, with numbers."""

import math
from collections.abc import Iterator, Sequence

from hvrp_client.solving.alone import best_rounds, direct_rounds, with_customers
from hvrp_worker.problem.evaluation import Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Window
from hvrp_worker.problem.plan import PlannedRound
from hvrp_worker.problem.quantities import MAX_NUMBER, TOLERANCE
from hvrp_worker.problem.resources.departures import is_late
from hvrp_worker.problem.resources.duration import timetable
from hvrp_worker.problem.resources.energy import drive
from hvrp_worker.problem.resources.itinerary import Itinerary, exceeds
from hvrp_worker.problem.resources.load import amount_text
from hvrp_worker.problem.rules import evaluate_round
from hvrp_worker.problem.vehicles import Energy, Vehicle


def why_unreachable(
    instance: Instance, lenient: Instance, names: Sequence[str]
) -> dict[str, tuple[str, ...]]:
    """For customers whom no vehicle can serve alone. Each sentence names its customer.

    What other customers could mend is no reason, so rounds are driven in the `lenient` one.
    """
    reasons: dict[str, dict[str, list[str]]] = {name: {} for name in names}
    part = with_customers(lenient, names)
    for vehicle in part.available_fleet:
        bars = {name: list(barred(instance, vehicle, name)) for name in names}
        allowed = [name for name in names if not bars[name]]
        shortest = _shortest_rounds(part, vehicle, allowed)
        for name in names:
            for reason in bars[name] or _reasons(part, vehicle, name, shortest.get(name)):
                reasons[name].setdefault(reason, []).append(vehicle.name or "")
    return {
        name: tuple(
            f"{reason} ({', '.join(kinds)})" if len(kinds) < len(part.available_fleet) else reason
            for reason, kinds in found.items()
        )
        for name, found in reasons.items()
    }


def barred(instance: Instance, vehicle: Vehicle, name: str) -> Iterator[str]:
    """What keeps the vehicle from the customer, whichever way it drives."""
    group = instance.groups.get(name, (name,))
    for node in map(instance.node, group):
        who = name if node.id == name else f"{name} is paired with {node.id}, who"
        if lacking := [skill for skill in node.skills if skill not in vehicle.all_skills]:
            yield f"{who} needs {', '.join(lacking)}, which the vehicle lacks"
        elif not instance.may_serve(vehicle, node):
            yield f"{who} is in a zone, and the vehicle has no battery"
    ends = [instance.node(vehicle.end)] if vehicle.end else []
    for depots in filter(None, (instance.depots_of(vehicle), ends)):
        if not any(instance.may_serve(vehicle, depot) for depot in depots):
            yield f"{name}: the depot {depots[0].id} is in a zone, and the vehicle has no battery"
    if len(group) > (vehicle.max_customers or math.inf):
        yield f"{name} is one of {len(group)} paired, and max_customers is {vehicle.max_customers}"


def _reasons(
    instance: Instance, vehicle: Vehicle, name: str, shortest: PlannedRound | None
) -> list[str]:
    planned = shortest or next(direct_rounds(instance, vehicle, name))
    driven, broken = evaluate_round(instance, planned)
    reasons = list(_too_heavy(instance, vehicle, name))
    if shortest is None:
        reasons.append(_out_of_range(instance, vehicle, name))
    if vehicle.max_distance and exceeds(driven.distance, vehicle.max_distance):
        length, limit = _told_apart(driven.distance, vehicle.max_distance)
        unit = f" {instance.distance_unit or ''}".rstrip()
        reasons.append(
            f"{name}: its shortest round is {length}{unit} long, and max_distance is {limit}{unit}"
        )
    late = list(_out_of_time(instance, driven, name))
    if late and vehicle.breaks and not driven.breaks:
        # It may be late only because it leaves after a break for which it has no time.
        unbroken = Itinerary(instance, vehicle.with_changes(breaks=()), planned, 1, None)
        timetable(unbroken, drive(unbroken)[1])
        late[0] += ", because of the driver's break" * (not unbroken.violations)
    reasons += late
    return (
        reasons
        or [f"{name}: in its shortest round, {fault.cause}" for fault in broken]
        or [f"{name}: no round was found that keeps all the limits at once"]
    )


def _too_heavy(instance: Instance, vehicle: Vehicle, name: str) -> Iterator[str]:
    place = instance.index[name]
    for what, loads in (("demand", instance.demands), ("pickup", instance.pickups)):
        for measure, capacity in enumerate(instance.capacity_of(vehicle)):
            if exceeds(load := loads[place, measure], capacity):
                amount, limit = (amount_text(instance, n, measure) for n in (load, capacity))
                yield f"{name} has a {what} of {amount}, and the capacity is {limit}"


def _out_of_time(instance: Instance, driven: Round, name: str) -> Iterator[str]:
    vehicle, unit = driven.vehicle, " h" * instance.clock_times
    subject = f"{name}: its shortest round" + ", with a break," * bool(driven.breaks)
    if vehicle.max_round_hours and driven.hours and exceeds(driven.hours, vehicle.max_round_hours):
        taken, allowed = _told_apart(driven.hours, vehicle.max_round_hours)
        yield f"{subject} takes {taken}{unit}, and the limit is {allowed}{unit}"
    waited = _late_start(instance, driven)
    for stay in driven.stays[1:]:
        node, begins = instance.node(stay.stop), stay.begins or 0.0
        windows = instance.windows_of(node)
        if is_late(begins, closes := windows[-1][1]):
            reached, latest = instance.moment_texts(begins, closes)
            arrives = "is back at" if node.kind is Kind.DEPOT else "reaches"
            margin = ", less the margin," * (closes < node.spans[-1][1])
            where, limit_text = f"{arrives} {node.id}", f"which{margin} closes at {latest}"
            if node.id == name:
                where, limit_text = "arrives", f"and its latest time{margin} is {latest}"
            yield f"{subject}{waited} {where} at {reached}, {limit_text}"
        elif node.kind is not Kind.DEPOT and _waits_for(begins, windows):
            waited = f" cannot stop at {node.id} before {instance.moment_texts(begins)[0]}, so it"
    if vehicle.latest is not None and is_late(
        over := driven.stays[-1].leaves or 0.0, vehicle.latest
    ):
        ends, latest = instance.moment_texts(over, vehicle.latest)
        yield f"{subject}{waited} ends at {ends}, and the vehicle's shift ends at {latest}"


def _waits_for(begins: float, windows: Sequence[Window]) -> bool:
    return any(opens and math.isclose(begins, opens, rel_tol=TOLERANCE) for opens, _ in windows)


def _late_start(instance: Instance, driven: Round) -> str:
    """What holds a round at the depot after that has opened."""
    nodes = [instance.node(stay.stop) for stay in driven.stays]
    ready, shift = max(node.ready or 0.0 for node in nodes), driven.vehicle.earliest or 0.0
    if max(ready, shift) <= (nodes[0].earliest or 0.0):
        return ""
    (time,) = instance.moment_texts(max(ready, shift))
    cause = f"cannot be loaded before {time}" if ready >= shift else f"waits for a shift at {time}"
    return f" {cause}, so it"


def _out_of_range(instance: Instance, vehicle: Vehicle, name: str) -> str:
    stations = [station for station in instance.stations if station.kind in vehicle.energies]
    sources, place = [*instance.depots_of(vehicle), *stations], instance.index[name]
    places = [instance.index[source.id] for source in sources]
    inward = instance.distances(places, place)
    onward = [*places, instance.index[vehicle.end]] if vehicle.end else places
    trip = inward.min() + (0.0 if vehicle.open else instance.distances(place, onward).min())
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
    if trip > full and vehicle.open:
        return f"{distant}, and {limit}"
    if trip > full:
        return f"{distant} ({both_ways}{unit} there and back), and {limit}"
    at_first = f"the vehicle sets out with a range of {start:.6g}{unit}"
    if trip > start and not (stations or vehicle.open):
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
        return energy and energy.with_changes(price=1 / energy.units_per_distance, stop_cost=0)

    by_hour = MAX_NUMBER * instance.is_timed(vehicle)
    lone = vehicle.with_changes(
        battery=plain(vehicle.battery),
        tank=plain(vehicle.tank),
        max_round_hours=None,
        capacity=None,
        cost_per_hour=by_hour,
        fixed_cost=0.0,
        **dict.fromkeys(("earliest", "latest", "max_distance", "max_customers")),
        breaks=(),
    )
    bare: dict[str, object] = dict.fromkeys(("earliest", "latest", "price", "ready")) | {
        "windows": (),
        "skills": (),
    }
    nodes = (node.with_changes(**bare) for node in instance.nodes)
    return instance.with_changes(nodes=tuple(nodes), vehicle=lone, vehicles=())


def _told_apart(amount: float, limit: float) -> tuple[str, str]:
    """Both numbers, with as many digits as it takes to see that they differ."""
    digits = next((n for n in range(4, 12) if f"{amount:.{n}g}" != f"{limit:.{n}g}"), 4)
    return f"{float(f'{amount:.{digits}g}'):.12g}", f"{limit:.12g}"
