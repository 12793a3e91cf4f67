"""Slow references under a day's rules. Those for one round enumerate its stations."""

import itertools
import math
from collections import Counter
from functools import cache

import highspy
import numpy as np

from hvrp_client.solving.alone import not_servable_alone
from hvrp_worker.driving.planner.batches import Request, care, plan_rounds
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.plan import PlannedRound
from hvrp_worker.problem.rules import evaluate_round

MOST_STATION_STOPS = 3
STEPS = np.arange(1, 21) / 20


def cost_of(instance, planned):
    """By the rules. Infinite if the round breaks one."""
    driven, broken = evaluate_round(instance, planned)
    return math.inf if broken else driven.cost


def least_on_steps(instance, depot, order):
    """The least cost with amounts on steps of 5%, for an instance with one kind of vehicle."""
    found = (_on_steps(instance, stops) for _, stops in _ways(instance, depot, order))
    cost, planned = min(found, default=(math.inf, None))
    assert cost == math.inf or math.isclose(cost, cost_of(instance, planned), abs_tol=1e-9), planned
    return cost


def least_exactly(instance, depot, order):
    """The same with any amounts, for a battery alone at one price."""
    least = math.inf
    for bound, stops in sorted(_ways(instance, depot, order)):
        if bound < least:
            least = min(least, _by_programme(instance, stops))
    return least


def _ways(instance, depot, order):
    """The sequences of stops that would do if charging took no time, and their costs then."""
    battery = instance.vehicle.battery
    instant = instance.with_changes(
        nodes=[node.with_changes(power=None) for node in instance.nodes],
        vehicle=instance.vehicle.with_changes(battery=battery and battery.with_changes(power=None)),
    )
    stations = [station.id for station in instance.stations]
    sequences = level = {(depot, *order, depot)}
    for _ in range(MOST_STATION_STOPS):
        level = {
            (*stops[:place], station, *stops[place:])
            for stops in level
            for place in range(1, len(stops))
            for station in stations
            if station not in stops[place - 1 : place + 1]
        }
        sequences = sequences | level
    costs = ((cost_of(instant, PlannedRound(stops)), stops) for stops in sorted(sequences))
    return [(cost, stops) for cost, stops in costs if cost < math.inf]


def _curve(battery, charger):
    """The shares at which the power changes, and the hours from empty to each."""
    shares = [*(share for share, _ in battery.power_at(charger)), 1.0]
    return shares, [battery.charging_hours(charger, 0.0, share) for share in shares]


def _on_steps(instance, stops):
    """Drives every choice of amounts at once, each an entry of the arrays."""
    vehicle, nodes = instance.vehicle, [instance.node(stop) for stop in stops]
    battery, energies = vehicle.battery, vehicle.energies
    has_choice = battery and not battery.always_full
    chargers = [n for n, node in enumerate(nodes) if node.kind is Kind.CHARGER and has_choice]
    shares = dict(zip(chargers, np.meshgrid(*[STEPS] * len(chargers)), strict=True))
    left = {kind: energy.usable_at(energy.start) for kind, energy in energies.items()}
    cost, busy, first, last = vehicle.fixed_cost, 0.0, 0.0, math.inf
    roads = instance.roads(vehicle, [instance.index[stop] for stop in stops])
    for place, node in enumerate(nodes):
        # Each window bounds the departure, if the round is not to wait.
        first = np.maximum(first, (node.earliest or 0.0) - busy)
        closes = (math.inf if node.latest is None else node.latest) - busy
        cost, last = np.where(first > closes + 1e-12, math.inf, cost), np.minimum(last, closes)
        if place == len(roads):
            break
        (distance, hours), energy = roads[place], energies.get(node.kind)
        busy = busy + vehicle.hours_at(node) + hours
        if energy and energy.range:
            before = left[node.kind]
            after = left[node.kind] = np.maximum(before, energy.usable_at(shares.get(place, 1.0)))
            if node.price is not None:
                cost = cost + (after - before) * energy.units_per_distance * (
                    node.price - energy.price
                )
            if node.kind is Kind.CHARGER:
                for sign, level in ((1, after), (-1, before)):
                    share = level / energy.range + energy.reserve
                    busy = busy + sign * np.interp(share, *_curve(energy, node))
        cost = cost + distance * (vehicle.cost_per_distance or 0.0)
        for kind, energy in energies.items():
            used = np.minimum(distance, left[kind])
            left[kind], distance = left[kind] - used, distance - used
            cost = cost + used * energy.rate
        cost = np.where(distance > 1e-12, math.inf, cost)
    hours = busy + np.maximum(first - last, 0.0)
    cost = cost + hours * vehicle.cost_per_hour
    cost = np.where(hours > (vehicle.max_round_hours or math.inf), math.inf, cost)
    best = cost.argmin()
    chosen = (float(shares[n].flat[best]) if n in shares else None for n in range(len(stops)))
    return float(cost.flat[best]), PlannedRound(stops, None, tuple(chosen))


def _by_programme(instance, stops):
    """A linear programme over the times and the amounts, with a switch for each step of a curve."""
    vehicle, nodes = instance.vehicle, [instance.node(stop) for stop in stops]
    battery, model = vehicle.battery, highspy.Highs()
    model.silent()
    for option in ("mip_rel_gap", "mip_abs_gap", "mip_feasibility_tolerance"):
        model.setOptionValue(option, 1e-9)

    def point_on(shares, hours):
        parts = [model.addVariable(0, 1) for _ in shares[1:]]
        for lower, higher in itertools.pairwise(parts):
            is_begun = model.addBinary()
            model.addConstrs([higher <= is_begun, is_begun <= lower])
        return (
            sum(part * float(step) for part, step in zip(parts, np.diff(axis), strict=True))
            for axis in (shares, hours)
        )

    begins = [
        model.addVariable(node.earliest or 0.0, 99 if node.latest is None else node.latest)
        for node in nodes
    ]
    share = model.addVariable(battery.start, battery.start)
    roads = instance.roads(vehicle, [instance.index[stop] for stop in stops])
    for place, (distance, hours) in enumerate(roads):
        node = nodes[place]
        leaves = begins[place] + vehicle.hours_at(node)
        if node.kind is Kind.CHARGER:
            (had, begun), (has, ended) = (point_on(*_curve(battery, node)) for _ in range(2))
            model.addConstrs([had == share, has >= had, has >= float(battery.always_full)])
            share, leaves = has, leaves + ended - begun
        share = share - distance / battery.range
        model.addConstrs([share >= battery.reserve, begins[place + 1] >= leaves + hours])
    model.addConstr(begins[-1] - begins[0] <= (vehicle.max_round_hours or 99))
    model.minimize(begins[-1] - begins[0])
    if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return math.inf
    rate = battery.rate + (vehicle.cost_per_distance or 0.0)
    by_hour = vehicle.cost_per_hour * model.getObjectiveValue()
    return vehicle.fixed_cost + by_hour + rate * sum(distance for distance, _ in roads)


def optimum(instance):
    """The fewest customers left out, and the least cost then."""
    return best_partition(instance, best_rounds(instance))


def best_rounds(instance):
    """The least cost of each set of customers with each kind of vehicle, over all orders.

    Each order's stations are the stop planner's, which is tested against the references above.
    """
    names, rounds = [customer.id for customer in instance.customers], {}
    sizes = range(1, len(names) + 1)
    orders = [order for size in sizes for order in itertools.permutations(names, size)]
    for planned in _planned(Prepared(instance), orders):
        key = frozenset(planned.stops).intersection(names), planned.vehicle
        rounds[key] = min(rounds.get(key, math.inf), cost_of(instance, planned))
    return {key: cost for key, cost in rounds.items() if cost < math.inf}


def _planned(prepared, orders):
    numbering = prepared.numbering
    for base, (vehicle, depot) in enumerate(numbering.bases):
        yield from (PlannedRound((depot.id, *order, depot.id), vehicle.name) for order in orders)
        if prepared.network.limited:
            requests = [Request(base, [numbering.numbers[name] for name in one]) for one in orders]
            answers = plan_rounds(prepared, requests, care())
            yield from (numbering.rounds(found.tour)[0] for found in answers if found)


def best_partition(instance, rounds):
    counts = {kind.name: math.inf if kind.count is None else kind.count for kind in instance.fleet}

    @cache
    def best(left, used):
        if not left:
            return 0, 0.0
        absent, cost = best(left - {min(left)}, used)
        options = [(absent + 1, cost)]
        for (group, kind), own in rounds.items():
            if min(left) in group <= left and Counter(used)[kind] < counts[kind]:
                absent, cost = best(left - group, tuple(sorted([*used, kind], key=str)))
                options.append((absent, cost + own))
        return min(options)

    return best(frozenset(customer.id for customer in instance.customers), ())


def serves_anyone_alone(instance):
    names = [customer.id for customer in instance.customers]
    return not_servable_alone(instance, names, instance.available_fleet) != names


def needless_stops(instance, plan):
    """The station stops without which a round keeps the rules, and is no dearer."""
    found = []
    for planned in plan.planned_rounds:
        stops, vehicle, shares = planned
        for place in (n for n, stop in enumerate(stops) if instance.node(stop).is_station):
            rest = (part and part[:place] + part[place + 1 :] for part in (stops, shares))
            without = PlannedRound(next(rest), vehicle, next(rest))
            if cost_of(instance, without) <= cost_of(instance, planned):
                found.append((planned, place))
    return found


def needless_charges(instance, plan):
    """Those where 1% less would be cheaper, or quicker at the same cost."""
    found = []
    for planned in plan.planned_rounds:
        driven, _ = evaluate_round(instance, planned)
        battery = driven.vehicle.battery
        for place, stay in enumerate(driven.stays if battery and battery.range else ()):
            shares = list(planned.charge_to or [None] * len(planned.stops))
            shares[place] = stay.battery_left / battery.range - 0.01
            less, broken = evaluate_round(instance, planned._replace(charge_to=tuple(shares)))
            saved, is_quicker = (
                driven.cost - less.cost,
                (less.hours or 0) < (driven.hours or 0) - 1e-6,
            )
            if not broken and (saved > 1e-6 or (saved > -1e-9 and is_quicker)):
                found.append((planned, place))
    return found
