"""The figures of a leg, a stop, a round and a plan, which every view and export shares."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from hvrp_client.formats.plans.unserved import unserved_customers
from hvrp_client.report.plan.times import clock, minutes_between, window_used
from hvrp_worker.problem.evaluation import Evaluation, Leg, Round, Site, Stay, Trip
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.quantities import Measured
from hvrp_worker.problem.vehicles import Energy, Vehicle

Figures = dict[str, Any]
"""A figure that does not apply to the vehicle is None."""


def leg_figures(instance: Instance, driven: Round) -> list[Figures]:
    """Each leg with the stop that it leads to. Their costs add up to the round's."""
    vehicle, rows = driven.vehicle, []
    trips = [n for n, trip in enumerate(driven.trips, 1) for _ in range(trip.first, trip.last)]
    for place, (leg, costs) in enumerate(zip(driven.legs, leg_costs(driven), strict=True)):
        node = instance.node(leg.end)
        rows.append(
            {
                "from": leg.start,
                "to": leg.end,
                "kind": node.kind.value,
                "trip": trips[place],
                "arrival_hours": leg.arrival_hours,
                **_energy_figures([vehicle], [(vehicle, leg)]),
                "battery_left": vehicle.battery and _if_limited(leg.battery_left),
                "tank_left": vehicle.tank and _if_limited(leg.tank_left),
                "zone_distance": leg.zone_distance if instance.zones else None,
                "held_back": leg.held_back if instance.zones else None,
                "co2": _co2(vehicle, leg),
                "on_board": driven.stays[place].load,
                **stop_figures(instance, vehicle, driven.stays[place + 1]),
                **costs,
                **text_figures(node),
            }
        )
    return rows


def stop_figures(instance: Instance, vehicle: Vehicle, stay: Stay) -> Figures:
    node = instance.node(stay.stop)
    bought = None if stay.price is None else stay.bought
    charges = bought is not None and node.gives_charge
    moments = {"arrives": stay.arrives, "begins": stay.begins, "leaves": stay.leaves}
    earliest, latest = window_used(node, stay.begins)
    waiting_minutes = None
    if instance.clock_times and stay.arrives is not None and stay.begins is not None:
        waiting_minutes = max(minutes_between(stay.arrives + stay.break_hours, stay.begins), 0)
    return {
        **_with_clocks(instance, **moments, earliest=earliest, latest=latest),
        "windows": [list(window) for window in node.windows] or None,
        "waiting_hours": None if stay.arrives is None else stay.waiting_hours,
        "waiting_minutes": waiting_minutes,
        **_slack(instance, stay.slack),
        "demand": total_load(instance, [node.demand]),
        "pickup": total_load(instance, [node.pickup]),
        "pickup_to": node.to,
        "charged_kwh": bought if charges else None,
        "charged_to": share_of(vehicle.battery, stay.battery_left) if charges else None,
        "fuel_bought": None if charges else bought,
        "price": stay.price,
        "paid": None if bought is None else stay.paid,
    }


def text_figures(node: Node) -> Figures:
    usual = {"name": node.name, "address": node.address, "phone": node.phone, "note": node.note}
    return usual | {"show": dict(node.show) or None}


def round_figures(instance: Instance, driven: Round) -> Figures:
    kinds = [driven.vehicle] if driven.legs else instance.fleet
    first, last = (driven.stays[0], driven.stays[-1]) if driven.stays else (None, None)
    return {
        "vehicle": driven.vehicle.name,
        "driver": driven.vehicle.driver,
        "depot": first and first.stop,
        "end": last and last.stop,
        **_with_clocks(instance, departure=driven.departure, returns=last and last.leaves),
        **_totals(instance, kinds, [driven]),
        "load": driven.load,
        "hours": driven.hours,
        **_slack(instance, driven.slack),
        "trips": [_trip_figures(instance, driven, trip) for trip in driven.trips],
        "breaks": [
            _with_clocks(instance, begins=rest.begins, ends=rest.ends)
            | {"where": rest.where, "stop": rest.stop, "id": driven.stays[rest.stop].stop}
            for rest in driven.breaks
        ],
    }


def _trip_figures(instance: Instance, driven: Round, trip: Trip) -> Figures:
    loading = driven.stays[trip.first]
    return {
        "first_stop": trip.first,
        "last_stop": trip.last,
        **_with_clocks(instance, begins=loading.begins, leaves=loading.leaves),
        "load": trip.load,
        "collected": trip.collected,
        "peak": trip.peak,
        "customers": [node.id for node in trip_customers(instance, driven, trip)],
    }


def trip_customers(instance: Instance, driven: Round, trip: Trip) -> list[Node]:
    nodes = (instance.node(stay.stop) for stay in driven.stays[trip.first : trip.last + 1])
    return [node for node in nodes if node.kind is Kind.CUSTOMER]


def plan_figures(instance: Instance, evaluation: Evaluation) -> Figures:
    return {
        "rounds": len(evaluation.rounds),
        **_totals(instance, instance.fleet, evaluation.rounds),
        "cost": evaluation.cost,
        "costs": evaluation.costs,
        "sites": [_site_figures(instance, site) for site in evaluation.sites],
    }


def _site_figures(instance: Instance, site: Site) -> Figures:
    use, conflicts = (
        [
            _with_clocks(instance, begins=one.begins, ends=one.ends)
            | {"rounds": list(one.rounds), "kw": _if_limited(one.kw) or None}
            for one in periods
        ]
        for periods in (site.use, site.conflicts)
    )
    return {
        "id": site.id,
        "name": instance.node(site.id).name,
        "kwh": site.kwh,
        "most_vehicles": site.most_vehicles,
        "most_kw": site.most_kw,
        "sockets": site.sockets,
        "use": use,
        "conflicts": conflicts,
    }


def fleet_figures(instance: Instance, evaluation: Evaluation) -> list[Figures]:
    """The totals of each kind of vehicle, used or not."""
    rounds: dict[str | None, list[Round]] = {vehicle.name: [] for vehicle in instance.fleet}
    for driven in evaluation.rounds:
        if driven.legs:
            rounds[driven.vehicle.name].append(driven)
    return [
        {
            "vehicle": vehicle.name,
            "depot": vehicle.depot,
            "used": len(rounds[vehicle.name]),
            "count": vehicle.count,
            **_totals(instance, [vehicle], rounds[vehicle.name]),
        }
        for vehicle in instance.fleet
    ]


def unserved_reasons(instance: Instance, evaluation: Evaluation) -> dict[str, tuple[str, ...]]:
    """Every known reason for each of them."""
    return {
        customer: evaluation.reasons.get(customer, ())
        for customer in unserved_customers(instance, evaluation)
    }


def customer_visits(instance: Instance, evaluation: Evaluation) -> dict[str, tuple[int, int]]:
    """The round of each served customer, counted from 1, and its place among that round's stops."""
    return {
        stay.stop: (number, stop)
        for number, driven in enumerate(evaluation.rounds, 1)
        for stop, stay in enumerate(driven.stays)
        if instance.node(stay.stop).kind is Kind.CUSTOMER
    }


def every_node(instance: Instance) -> dict[str, Node]:
    """Those that the instance leaves out too, as far as it knows them."""
    return {node.id: node for node in (*instance.nodes, *instance.left_out_nodes)}


def total_load(instance: Instance, loads: Iterable[Measured]) -> Measured:
    """A plain number with one measure, and otherwise an amount of each."""
    totals = dict.fromkeys(instance.measures, 0.0)
    for load in loads:
        for name, amount in by_measure(instance, load).items():
            totals[name] += amount
    return totals if len(totals) > 1 else totals[instance.measures[0]]


def by_measure(instance: Instance, load: Measured | None) -> Mapping[str, float]:
    """Leaves out what a load does not name, and what the instance does not count."""
    if isinstance(load, Mapping):
        return {name: load[name] for name in instance.measures if name in load}
    return {instance.measures[0]: load} if load else {}


def share_of(energy: Energy | None, range_left: float) -> float | None:
    """How full it is. None if the vehicle lacks it, or if it never runs out."""
    return range_left / energy.range if energy and energy.range else None


def _totals(instance: Instance, kinds: Sequence[Vehicle], rounds: Sequence[Round]) -> Figures:
    legs = [(driven.vehicle, leg) for driven in rounds for leg in driven.legs]
    timed = any(map(instance.is_timed, kinds))
    stays = [(instance.node(stay.stop), stay) for driven in rounds for stay in driven.stays]
    charged = sum(stay.bought for node, stay in stays if node.gives_charge)
    costs = [driven.costs for driven in rounds]
    emitted = [co2 for driven in rounds if (co2 := driven.co2) is not None]
    return _energy_figures(kinds, legs) | {
        "cost": sum(driven.cost for driven in rounds),
        "co2": sum(emitted) if emitted else None,
        "hours": sum(driven.hours or 0.0 for driven in rounds) if timed else None,
        "load": total_load(instance, (trip.load for driven in rounds for trip in driven.trips)),
        "customers": sum(node.kind is Kind.CUSTOMER for node, _ in stays),
        "waiting_hours": sum(stay.waiting_hours for _, stay in stays) if timed else None,
        "charged_kwh": charged if any(vehicle.battery for vehicle in kinds) else None,
        "paid": sum(stay.paid for _, stay in stays),
        "costs": {cause: sum(one[cause] for one in costs) for cause in Round((), 0.0).costs},
    }


def _energy_figures(kinds: Sequence[Vehicle], legs: Sequence[tuple[Vehicle, Leg]]) -> Figures:
    figures: Figures = {
        "distance": sum(leg.distance for _, leg in legs),
        "cost": sum(leg.cost for _, leg in legs),
    }
    for name, part in (("battery", "battery"), ("fuel", "tank")):
        distance = used = cost = 0.0
        for vehicle, leg in legs:
            if energy := getattr(vehicle, part):
                distance += (length := getattr(leg, f"{name}_distance"))
                used += length * energy.units_per_distance
                cost += getattr(leg, f"{name}_cost")
        fitted = any(getattr(vehicle, part) for vehicle in kinds)
        for figure, value in (("distance", distance), ("used", used), ("cost", cost)):
            figures[f"{name}_{figure}"] = value if fitted else None
    return figures


def _co2(vehicle: Vehicle, leg: Leg) -> float | None:
    return Round((leg,), 0.0, vehicle=vehicle).co2


def leg_costs(driven: Round) -> Iterator[dict[str, float]]:
    """By cause besides energy, and in all. A leg bears the stay at its end, the first the start."""
    vehicle = driven.vehicle
    ends = [driven.departure or 0.0, *(stay.leaves or 0.0 for stay in driven.stays[1:])]
    for place, (leg, (start, end)) in enumerate(zip(driven.legs, pairwise(ends), strict=True)):
        plain = 0.0 if _has_energy(vehicle) else leg.cost
        costs = {
            "stations_cost": driven.stays[place + 1].surcharge,
            "distance_cost": plain + leg.distance * (vehicle.cost_per_distance or 0.0),
            "time_cost": (end - start) * vehicle.cost_per_hour,
            "fixed_cost": 0.0 if place else vehicle.fixed_cost,
            "stops_cost": driven.stays[place + 1].stop_cost,
        }
        yield costs | {"cost": sum(costs.values(), leg.cost - plain)}


def _has_energy(vehicle: Vehicle) -> bool:
    return bool(vehicle.battery or vehicle.tank)


def _slack(instance: Instance, hours: float | None) -> Figures:
    minutes = math.floor(hours * 60 + 1e-6) if instance.clock_times and hours is not None else None
    return {"slack_hours": hours, "slack_minutes": minutes}


def _with_clocks(instance: Instance, **moments: float | None) -> Figures:
    """Each as a number of hours, and beside it as a clock time."""
    figures: Figures = {}
    for name, hours in moments.items():
        figures[name] = hours
        figures[f"{name}_clock"] = (
            clock(hours) if instance.clock_times and hours is not None else None
        )
    return figures


def _if_limited(range_left: float) -> float | None:
    return range_left if math.isfinite(range_left) else None
