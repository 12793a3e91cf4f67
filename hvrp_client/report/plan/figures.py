"""The figures of a leg, a stop, a round and a plan, which every view and export shares."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from hvrp_client.formats.plans.unserved import unserved_customers
from hvrp_client.report.plan.times import clock, minutes_between
from hvrp_worker.problem.evaluation import Evaluation, Leg, Round, Stay
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.vehicles import Energy, Vehicle

Figures = dict[str, Any]
"""A figure that does not apply to the vehicle is None."""


def leg_figures(instance: Instance, driven: Round) -> list[Figures]:
    """Each leg with the stop that it leads to. Their costs add up to the round's."""
    vehicle, rows = driven.vehicle, []
    for leg, stay, costs in zip(driven.legs, driven.stays[1:], _leg_costs(driven), strict=True):
        rows.append(
            {
                "from": leg.start,
                "to": leg.end,
                "kind": instance.node(leg.end).kind.value,
                "arrival_hours": leg.arrival_hours,
                **_energy_figures([vehicle], [(vehicle, leg)]),
                "battery_left": vehicle.battery and _if_limited(leg.battery_left),
                "tank_left": vehicle.tank and _if_limited(leg.tank_left),
                **stop_figures(instance, vehicle, stay),
                **costs,
                "cost": sum(costs.values(), leg.cost if _has_energy(vehicle) else 0.0),
            }
        )
    return rows


def stop_figures(instance: Instance, vehicle: Vehicle, stay: Stay) -> Figures:
    node = instance.node(stay.stop)
    bought = None if stay.price is None else stay.bought
    charges = bought is not None and node.kind is Kind.CHARGER
    moments = {"arrives": stay.arrives, "begins": stay.begins, "leaves": stay.leaves}
    waiting_minutes = None
    if instance.clock_times and stay.arrives is not None and stay.begins is not None:
        waiting_minutes = minutes_between(stay.arrives, stay.begins)
    return {
        **_with_clocks(instance, **moments, earliest=node.earliest, latest=node.latest),
        "waiting_hours": None if stay.arrives is None else stay.waiting_hours,
        "waiting_minutes": waiting_minutes,
        "demand": node.demand,
        "charged_kwh": bought if charges else None,
        "charged_to": share_of(vehicle.battery, stay.battery_left) if charges else None,
        "fuel_bought": None if charges else bought,
        "price": stay.price,
        "paid": None if bought is None else stay.paid,
    }


def round_figures(instance: Instance, driven: Round) -> Figures:
    kinds = [driven.vehicle] if driven.legs else instance.fleet
    first, last = (driven.stays[0], driven.stays[-1]) if driven.stays else (None, None)
    return {
        "vehicle": driven.vehicle.name,
        "depot": first and first.stop,
        **_with_clocks(instance, departure=driven.departure, returns=last and last.arrives),
        **_totals(instance, kinds, [driven]),
        "hours": driven.hours,
    }


def plan_figures(instance: Instance, evaluation: Evaluation) -> Figures:
    rounds = evaluation.rounds
    return {"rounds": len(rounds), **_totals(instance, instance.fleet, rounds)}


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


def share_of(energy: Energy | None, range_left: float) -> float | None:
    """How full it is. None if the vehicle lacks it, or if it never runs out."""
    return range_left / energy.range if energy and energy.range else None


def _totals(instance: Instance, kinds: Sequence[Vehicle], rounds: Sequence[Round]) -> Figures:
    legs = [(driven.vehicle, leg) for driven in rounds for leg in driven.legs]
    timed = any(map(instance.is_timed, kinds))
    stays = [(instance.node(stay.stop).kind, stay) for driven in rounds for stay in driven.stays]
    charged = sum(stay.bought for kind, stay in stays if kind is Kind.CHARGER)
    costs = [driven.costs for driven in rounds]
    return _energy_figures(kinds, legs) | {
        "cost": sum(driven.cost for driven in rounds),
        "hours": sum(driven.hours or 0.0 for driven in rounds) if timed else None,
        "load": sum(driven.load for driven in rounds),
        "customers": sum(kind is Kind.CUSTOMER for kind, _ in stays),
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


def _leg_costs(driven: Round) -> Iterator[dict[str, float]]:
    """Besides energy. A leg bears the stay at its end, and the first the start of the round."""
    vehicle = driven.vehicle
    ends = [driven.departure or 0.0, *(stay.leaves or 0.0 for stay in driven.stays[1:])]
    for place, (leg, (start, end)) in enumerate(zip(driven.legs, pairwise(ends), strict=True)):
        plain = 0.0 if _has_energy(vehicle) else leg.cost
        yield {
            "stations_cost": driven.stays[place + 1].surcharge,
            "distance_cost": plain + leg.distance * (vehicle.cost_per_distance or 0.0),
            "time_cost": (end - start) * vehicle.cost_per_hour,
            "fixed_cost": 0.0 if place else vehicle.fixed_cost,
        }


def _has_energy(vehicle: Vehicle) -> bool:
    return bool(vehicle.battery or vehicle.tank)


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
