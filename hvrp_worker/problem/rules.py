"""The rules of the problem, stated once and plainly. Every reported plan passes through here.

`evaluate` has the rules of a whole plan, and `evaluate_round` puts together those of one round,
which are in `resources`.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from hvrp_worker.problem.evaluation import Evaluation, Round, Stay, Violation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan, PlannedRound, Settled, Stated, Stops
from hvrp_worker.problem.quantities import Measured
from hvrp_worker.problem.resources.access import check_access, check_stops
from hvrp_worker.problem.resources.duration import Timetable, timetable
from hvrp_worker.problem.resources.energy import Refill, drive
from hvrp_worker.problem.resources.itinerary import Itinerary
from hvrp_worker.problem.resources.load import carry, measured
from hvrp_worker.problem.resources.sites import sites_of
from hvrp_worker.problem.shortfall import why_crowded_out, why_skipped


def evaluate(instance: Instance, plan: Plan) -> Evaluation:
    """Drive the plan leg by leg, and list every rule that it breaks."""
    instance = after_breakdowns(instance, plan)
    rounds, violations = [], []
    for number, planned in enumerate(plan.planned_rounds, 1):
        driven, broken = evaluate_round(instance, planned, number, plan.settled_of(number))
        rounds.append(driven)
        violations += broken
    visited = {stop for stops in plan.rounds for stop in stops}
    absent = [customer for customer in instance.customers if customer.id not in visited]
    skipped = {one.id: one.skip_cost or 0.0 for one in absent if instance.may_skip(one)}
    crowded_out = instance.crowded_out(plan)
    excused, listed = {*crowded_out, *skipped}, set(plan.unserved)
    violations += check_repeats(instance, plan)
    violations += (Violation(f"{one.id} is not visited") for one in absent if one.id not in excused)
    violations += _check_counts(instance, rounds)
    reasons = {name: instance.left_out_reasons.get(name, ()) for name in instance.left_out}
    reasons |= why_crowded_out(instance, crowded_out) | why_skipped(instance, skipped)
    unserved = (*plan.unserved, *(name for name in skipped if name not in listed))
    plan = replace(plan, unserved=unserved, stated=_times_of(rounds))
    sites = sites_of(instance, rounds)
    return Evaluation(plan, tuple(rounds), tuple(violations), reasons, skipped, sites)


def evaluate_round(
    instance: Instance, planned: PlannedRound, number: int = 1, settled: Settled | None = None
) -> tuple[Round, list[Violation]]:
    """Drive one round. Rounds are independent, so this needs no other."""
    stops, vehicle = planned.stops, instance.vehicle_of(planned)
    violations = list(check_stops(instance, planned, number, bool(settled and settled.broken)))
    if vehicle is None or len(stops) < 2 or any(stop not in instance.index for stop in stops):
        return Round((), measured(instance, [0.0] * len(instance.measures))), violations
    if planned.charge_to and len(planned.charge_to) != len(stops):
        cause = f"it has {len(stops)} stops, and charge_to has {len(planned.charge_to)}"
        violations.append(Violation(cause, number))
    route = Itinerary(instance, vehicle, planned, number, settled)
    legs, refills = drive(route)
    times = timetable(route, refills) if instance.is_timed(vehicle) else None
    trips, loads, peak = carry(route)
    check_access(route)
    if times:
        (departure, _, _), *later = times.moments
        legs = [
            leg._replace(arrival_hours=arrives - departure)
            for leg, (arrives, _, _) in zip(legs, later, strict=True)
        ]
    stays = tuple(map(_stay, stops, range(len(stops)), refills, loads, [times] * len(stops)))
    breaks = tuple(times.breaks) if times else ()
    driven = Round(tuple(legs), peak, stays, vehicle, tuple(trips), breaks)
    return driven, violations + route.violations


def _stay(name: str, stop: int, refill: Refill, load: Measured, times: Timetable | None) -> Stay:
    battery_left, tank_left, bought, price, surcharge, stop_cost, _ = refill
    figures = bought, price, surcharge, battery_left, tank_left, load, stop_cost
    if times is None:
        return Stay(name, None, None, None, *figures)
    arrives, begins, leaves = times.moments[stop]
    slack = None if times.slacks[stop] == math.inf else times.slacks[stop]
    resting = 0.0
    for taken in times.breaks:
        if taken.stop == stop and arrives <= taken.begins and taken.ends <= begins:
            resting += taken.ends - taken.begins
    return Stay(name, arrives, begins, leaves, *figures, times.charging[stop], slack, resting)


def _times_of(rounds: Sequence[Round]) -> dict[Stops, Stated]:
    return {
        tuple(stay.stop for stay in driven.stays): Stated(
            driven.departure,
            tuple((stay.begins or 0.0, stay.leaves or 0.0) for stay in driven.stays[1:]),
        )
        for driven in rounds
        if driven.departure is not None
    }


def after_breakdowns(instance: Instance, plan: Plan) -> Instance:
    """A pair's goods that were on a vehicle that broke down are loaded again at a depot."""
    stranded: list[str] = []
    for stops, settled in zip(plan.rounds, plan.settled, strict=False):
        if settled and settled.broken:
            senders = (instance.node(stop) for stop in stops if stop in instance.groups)
            stranded += (node.id for node in senders if node.to and node.to not in stops)
    return _unpaired(instance, stranded) if stranded else instance


def _unpaired(instance: Instance, senders: Collection[str]) -> Instance:
    nodes, demands = list(instance.nodes), instance.demands.copy()
    for name in senders:
        sender, receiver = instance.index[name], instance.index[instance.node(name).to or name]
        demands[receiver] += instance.pickups[sender]
        demand = measured(instance, demands[receiver].tolist())
        nodes[receiver] = nodes[receiver].with_changes(demand=demand)
        nodes[sender] = nodes[sender].with_changes(to=None)
    return instance.with_changes(nodes=tuple(nodes))


def check_repeats(instance: Instance, plan: Plan) -> Iterator[Violation]:
    visited_in: dict[str, int | None] = {customer.id: None for customer in instance.customers}
    for number, stops in enumerate(plan.rounds, 1):
        for leg, stop in enumerate(stops):
            if visited_in.get(stop):
                cause = f"{stop} was visited already, in round {visited_in[stop]}"
                yield Violation(cause, number, leg)
            elif stop in visited_in:
                visited_in[stop] = number


def _check_counts(instance: Instance, rounds: Sequence[Round]) -> Iterator[Violation]:
    used = Counter(driven.vehicle.name for driven in rounds if driven.legs)
    for vehicle in instance.fleet:
        if vehicle.count is not None and used[vehicle.name] > vehicle.count:
            kind = f' for "{vehicle.name}"' if vehicle.name else ""
            yield Violation(
                f"the plan has {used[vehicle.name]} rounds{kind}, and the count is {vehicle.count}"
            )
        if vehicle.under_way and not used[vehicle.name]:
            yield Violation(f'the plan lacks the round of "{vehicle.name}", which is under way')
