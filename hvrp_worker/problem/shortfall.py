"""Why a counted fleet cannot serve everyone: which limit binds, and by how much."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Node
from hvrp_worker.problem.quantities import TOLERANCE
from hvrp_worker.problem.resources.load import amount_text
from hvrp_worker.problem.vehicles import Vehicle

TIGHT = 0.85
MOST_CIRCLES = 32
"""Sets of vehicles that are looked at on their own, because some customers can have no other."""


class Use(NamedTuple):
    """Of one limit of a whole fleet."""

    needed: float
    """At the least."""
    available: float
    text: str
    remedy: str = ""


def proven_shortfalls(instance: Instance) -> list[str]:
    """The limits that no plan for all customers can keep. If there is none, one may still lack."""
    return [
        f"{use.text}: {use.needed - use.available:.4g} too little{use.remedy}"
        for use in _uses(instance)
        if use.needed > use.available * (1 + TOLERANCE)
    ]


def tightest_limit(instance: Instance) -> str:
    """What most likely keeps a counted fleet from serving everyone."""
    uses = (use for use in _uses(instance) if use.needed > TIGHT * use.available)
    if tightest := max(uses, key=lambda use: use.needed / (use.available or 1e-9), default=None):
        return tightest.text + tightest.remedy
    text = f"its totals would do, but no rounds were found that keep to {_limits(instance)}"
    fleet = instance.available_fleet
    might_reload = any(one.capacity for one in fleet) and not any(one.reloads for one in fleet)
    return text + ". With reloads, a vehicle could load a second trip" * might_reload


def _uses(instance: Instance) -> Iterator[Use]:
    """Of the whole fleet, and of each part of it on which some customers depend."""
    if not instance.is_counted:
        return
    fleet = instance.available_fleet
    by_kinds: dict[frozenset[int], list[Node]] = {frozenset(range(len(fleet))): []}
    for customer in instance.customers:
        if not instance.may_skip(customer):
            kinds = (k for k, vehicle in enumerate(fleet) if instance.may_serve(vehicle, customer))
            by_kinds.setdefault(frozenset(kinds), []).append(customer)
    quickest = cache(lambda: _least_hours(instance))
    for circle in list(by_kinds)[:MOST_CIRCLES]:
        vehicles = [fleet[kind] for kind in sorted(circle)]
        customers = [one for kinds, some in by_kinds.items() if kinds <= circle for one in some]
        if not (customers and vehicles and all(vehicle.count for vehicle in vehicles)):
            continue
        names = " or ".join(f'"{vehicle.name}"' for vehicle in vehicles)
        among = f"where skills or zones call for {names}, " * (len(circle) < len(fleet))
        for use in (
            *_load_uses(instance, vehicles, customers),
            *_count_uses(vehicles, customers),
            *_time_uses(instance, vehicles, customers, quickest),
        ):
            yield use._replace(text=among + use.text)


def _load_uses(instance: Instance, fleet: list[Vehicle], customers: list[Node]) -> Iterator[Use]:
    counts = np.array([vehicle.count for vehicle in fleet])
    trips = np.array([min(vehicle.reloads, len(customers)) + 1 for vehicle in fleet])
    capacities = np.array([instance.capacity_of(vehicle) for vehicle in fleet])
    capacity, one_more = (counts * trips) @ capacities, counts @ capacities
    delivered = [instance.index[customer.id] for customer in customers]
    collected = [instance.index[customer.id] for customer in customers if customer.to is None]
    totals = {"demand is": instance.demands[delivered], "pickups are": instance.pickups[collected]}
    for what, loads in totals.items():
        for measure, load in enumerate(loads.sum(axis=0).tolist()):
            if not load or (limit := float(capacity[measure])) == math.inf:
                continue
            needed, has = (amount_text(instance, amount, measure) for amount in (load, limit))
            text = f"the {what} {needed}, and the fleet's capacity is {has}"
            text += " over all its trips" * bool(trips.max() > 1)
            would_do = load <= limit + one_more[measure]
            remedy = f". With reloads = {trips.max():g}, one more trip each would make up for it"
            yield Use(load, limit, text, remedy if would_do else "")


def _count_uses(fleet: list[Vehicle], customers: list[Node]) -> Iterator[Use]:
    if all(vehicle.max_customers for vehicle in fleet):
        most = sum((vehicle.max_customers or 0) * (vehicle.count or 0) for vehicle in fleet)
        text = f"there are {len(customers)} customers, and max_customers allows the fleet {most}"
        yield Use(len(customers), most, text)


def _time_uses(
    instance: Instance,
    fleet: list[Vehicle],
    customers: list[Node],
    quickest: Callable[[], dict[str, float]],
) -> Iterator[Use]:
    hours = sum(_longest_day(instance, vehicle) * (vehicle.count or 0) for vehicle in fleet)
    if 0 < hours < math.inf:
        needed = sum(quickest()[customer.id] for customer in customers)
        unit = "hours" if instance.clock_times else "units of time"
        text = (
            f"serving and driving take at least {needed:.4g} {unit}, and the fleet has {hours:.4g}"
        )
        yield Use(needed, hours, text)


def _limits(instance: Instance) -> str:
    fleet, used = instance.fleet, instance.rules_used
    limits = {
        "each vehicle's capacity": any(vehicle.capacity for vehicle in fleet),
        "the time windows": instance.has_windows,
        "the hours of a round": any(vehicle.max_round_hours for vehicle in fleet),
        "the vehicles' ranges": any(
            e.range for vehicle in fleet for e in vehicle.energies.values()
        ),
        "the vehicles' own hours": "earliest" in used or "latest" in used,
        "the pairs": "to" in used,
        "when goods are ready": "ready" in used,
        **{f"the {rule}": rule in used for rule in ("skills", "breaks", "zones")},
        **{rule: rule in used for rule in ("max_distance", "max_customers")},
    }
    *others, last = [name for name, given in limits.items() if given] or ["the roads"]
    return f"{', '.join(others)} and {last}" if others else last


def why_skipped(instance: Instance, skipped: Mapping[str, float]) -> dict[str, tuple[str, ...]]:
    return {
        name: (
            f"{name} is optional, and is left out at its skip_cost of {cost:.10g}",
            *instance.left_out_reasons.get(name, ()),
        )
        for name, cost in skipped.items()
    }


def why_crowded_out(instance: Instance, names: Collection[str]) -> dict[str, tuple[str, ...]]:
    """For each customer whom a plan leaves out for want of a vehicle, what stands in the way."""
    if not names:
        return {}
    overall = tuple(f"the fleet is too small: {fault}" for fault in proven_shortfalls(instance))
    why = f"{no_vehicle(instance)}, and no round was found that takes it and keeps to "
    why += _limits(instance)
    return {
        name: (f"{name}: {why}", *instance.left_out_reasons.get(name, ()), *overall)
        for name in names
    }


def no_vehicle(instance: Instance) -> str:
    return "no free vehicle can serve it" if instance.is_counted else "no round can serve it alone"


def _longest_day(instance: Instance, vehicle: Vehicle) -> float:
    days = []
    for depot in instance.depots_of(vehicle):
        end = instance.node(vehicle.end) if vehicle.end else depot
        closes = math.inf if vehicle.open else end.spans[0][1]
        latest = math.inf if vehicle.latest is None else vehicle.latest
        days.append(min(closes, latest) - max(depot.earliest or 0.0, vehicle.earliest or 0.0))
    return min(max(*days, 0.0), vehicle.max_round_hours or math.inf)


def _least_hours(instance: Instance) -> dict[str, float]:
    """Each customer takes its service, and at least the quickest leg into it."""
    fastest = max(vehicle.speed or math.inf for vehicle in instance.available_fleet)
    if instance.travel_minutes is not None:
        legs = _least_of_columns(instance.travel_minutes) / 60
    elif fastest == math.inf:
        legs = np.zeros(len(instance.nodes))
    elif instance.matrix is not None:
        legs = _least_of_columns(instance.matrix) / fastest
    else:
        legs = instance.distances(_nearest(instance), np.arange(len(instance.nodes))) / fastest
    return {
        customer.id: customer.service_minutes / 60 + float(legs[instance.index[customer.id]])
        for customer in instance.customers
    }


def _least_of_columns(table: NDArray[np.float64]) -> NDArray[np.float64]:
    return table.min(axis=0, where=~np.eye(len(table), dtype=bool), initial=np.inf)


def _nearest(instance: Instance) -> NDArray[np.intp]:
    """For each node, one that is as near as any other."""
    from scipy.spatial import KDTree  # Slow to load, and seldom needed.

    assert instance.coordinates is not None
    points = instance.coordinates
    if instance.is_geographic:
        lon, lat = np.radians(points).T
        points = np.column_stack(
            (np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat))
        )
    return KDTree(points).query(points, k=2)[1][:, 1]
