"""The rules of the problem, stated once and plainly. Every reported plan passes through here.

`evaluate` has the rules of a whole plan, and `evaluate_round` those of one round, whose energy
is in `energy.py` and whose times are in `timetable.py`.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from hvrp_worker.problem.energy import Gauges
from hvrp_worker.problem.evaluation import Evaluation, Leg, Round, Stay, Violation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.quantities import TOLERANCE
from hvrp_worker.problem.shortfall import why_crowded_out
from hvrp_worker.problem.timetable import Timetable, timetable
from hvrp_worker.problem.vehicles import Vehicle


def evaluate(instance: Instance, plan: Plan) -> Evaluation:
    """Drive the plan leg by leg, and list every rule that it breaks."""
    rounds, violations = [], []
    for number, planned in enumerate(plan.planned_rounds, 1):
        driven, broken = evaluate_round(instance, planned, number)
        rounds.append(driven)
        violations += broken
    crowded_out = instance.crowded_out(plan)
    visited = {stop for stops in plan.rounds for stop in stops}
    violations += check_repeats(instance, plan)
    violations += (
        Violation(f"{customer.id} is not visited")
        for customer in instance.customers
        if customer.id not in visited and customer.id not in crowded_out
    )
    violations += _check_counts(instance, rounds)
    reasons = {name: instance.left_out_reasons.get(name, ()) for name in instance.left_out}
    reasons |= why_crowded_out(instance, rounds, crowded_out)
    return Evaluation(plan, tuple(rounds), tuple(violations), reasons)


def evaluate_round(
    instance: Instance, planned: PlannedRound, number: int = 1
) -> tuple[Round, list[Violation]]:
    """Drive one round. Rounds are independent, so this needs no other."""
    stops, vehicle = planned.stops, instance.vehicle_of(planned)
    violations = list(check_stops(instance, planned, number))
    if vehicle is None or len(stops) < 2 or any(stop not in instance.index for stop in stops):
        return Round((), 0.0), violations
    places = [instance.index[stop] for stop in stops]
    nodes = [instance.nodes[place] for place in places]
    charges = planned.charge_to or ()
    violations += _check_charges(vehicle, nodes, charges, number)
    gauges = Gauges(vehicle)
    legs: list[Leg] = []
    stays: list[Stay] = []
    staying, driving = [], []
    for leg, (distance, hours) in enumerate(instance.roads(vehicle, places), 1):
        start, end = nodes[leg - 1], nodes[leg]
        stay, stay_hours = gauges.stay_at(start, charges[leg - 1] if leg <= len(charges) else None)
        if math.inf in (distance, hours):
            violations.append(Violation(f"no road leads from {start.id} to {end.id}", number, leg))
            distance = hours = 0.0
        elif not gauges.cover(distance):
            cause = (
                f"{start.id} to {end.id} is {instance.length_text(distance)}, "
                f"and the range left is {instance.length_text(gauges.range_left)}"
            )
            violations.append(Violation(cause, number, leg))
        legs.append(gauges.drive(start, end, distance))
        stays.append(stay)
        staying.append(stay_hours)
        driving.append(hours)
    stays.append(gauges.reading(nodes[-1]))
    if instance.is_timed(vehicle):
        times = timetable(nodes, staying, driving)
        violations += _check_times(instance, vehicle, nodes, times, number)
        legs = [
            leg._replace(arrival_hours=hours)
            for leg, hours in zip(legs, times.elapsed, strict=True)
        ]
        stays = [
            stay._replace(arrives=arrives, begins=begins, leaves=leaves)
            for stay, (arrives, begins, leaves) in zip(stays, times.moments, strict=True)
        ]
    load = sum(node.demand for node in nodes)
    if exceeds(load, vehicle.capacity):
        cause = f"its demand is {load:.10g}, and the capacity is {vehicle.capacity:.10g}"
        violations.append(Violation(cause, number))
    return Round(tuple(legs), load, tuple(stays), vehicle), violations


def check_stops(instance: Instance, planned: PlannedRound, number: int) -> Iterator[Violation]:
    """Whether this is a round of the instance at all, whatever limits it keeps."""
    stops, vehicle = planned.stops, instance.vehicle_of(planned)
    if vehicle is None:
        names = ", ".join(kind.name or "" for kind in instance.fleet)
        named = f'its vehicle "{planned.vehicle}" is unknown' if planned.vehicle else None
        advice = f"choose from {names}" if names else "the instance's has no name"
        yield Violation(f"{named or 'it names no vehicle'}: {advice}", number)
    homes = [depot.id for depot in (instance.depots_of(vehicle) if vehicle else instance.depots)]
    if len(stops) < 2 or stops[0] != stops[-1] or stops[0] not in homes:
        which = "the depot, " if len(homes) == 1 else "the same depot, one of "
        yield Violation(f"it must start and end at {which}{', '.join(homes[:10])}", number)
    for leg, stop in enumerate(stops):
        if stop not in instance.index:
            yield Violation(f'"{stop}" is not a node of the instance', number, max(leg, 1))
        elif 0 < leg < len(stops) - 1 and instance.node(stop).kind is Kind.DEPOT:
            yield Violation("the depot ends a round: make the rest a round of its own", number, leg)


def check_repeats(instance: Instance, plan: Plan) -> Iterator[Violation]:
    visited_in: dict[str, int | None] = {customer.id: None for customer in instance.customers}
    for number, stops in enumerate(plan.rounds, 1):
        for leg, stop in enumerate(stops):
            if visited_in.get(stop):
                cause = f"{stop} was visited already, in round {visited_in[stop]}"
                yield Violation(cause, number, leg)
            elif stop in visited_in:
                visited_in[stop] = number


def _check_charges(
    vehicle: Vehicle, nodes: Sequence[Node], charges: Sequence[float | None], number: int
) -> Iterator[Violation]:
    if charges and len(charges) != len(nodes):
        yield Violation(f"it has {len(nodes)} stops, and charge_to has {len(charges)}", number)
    for leg, (node, share) in enumerate(zip(nodes, charges, strict=False)):
        if share is None:
            continue
        cause = None
        if node.kind is not Kind.CHARGER:
            cause = "it is no charger"
        elif not 0 <= share <= 1 + TOLERANCE:
            cause = "a share is from 0 to 1"
        elif vehicle.battery and vehicle.battery.always_full and share < 1 - TOLERANCE:
            cause = "the battery is always charged full"
        if cause:
            yield Violation(f"charge_to is {share:g} at {node.id}, but {cause}", number, leg or 1)


def _check_times(
    instance: Instance, vehicle: Vehicle, nodes: Sequence[Node], times: Timetable, number: int
) -> Iterator[Violation]:
    for leg, (node, (_, begins, _)) in enumerate(zip(nodes, times.moments, strict=True)):
        if node.latest is not None and is_late(node, begins):
            reached, latest = instance.moment_texts(begins, node.latest)
            cause = f"{node.id} is reached at {reached}, and its latest time is {latest}"
            yield Violation(cause, number, leg or 1)
    # Waiting is a difference of clock times, so it is rounded as coarsely as they are.
    hours, clock = times.elapsed[-1], max(times.moments[-1][0], 1.0)
    if exceeds(hours - TOLERANCE * max(clock - hours, 0.0), vehicle.max_round_hours):
        unit = " h" if instance.clock_times else ""
        cause = f"it takes {hours:.6g}{unit}, and the limit is {vehicle.max_round_hours:g}{unit}"
        yield Violation(cause, number)


def _check_counts(instance: Instance, rounds: Sequence[Round]) -> Iterator[Violation]:
    used = Counter(driven.vehicle.name for driven in rounds if driven.legs)
    for vehicle in instance.fleet:
        if vehicle.count is not None and used[vehicle.name] > vehicle.count:
            kind = f' for "{vehicle.name}"' if vehicle.name else ""
            yield Violation(
                f"the plan has {used[vehicle.name]} rounds{kind}, and the count is {vehicle.count}"
            )


def exceeds(amount: float, limit: float | None) -> bool:
    return limit is not None and amount > limit * (1 + TOLERANCE)


def is_late(node: Node, begins: float) -> bool:
    return node.latest is not None and begins > node.latest + TOLERANCE * max(node.latest, 1.0)
