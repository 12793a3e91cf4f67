"""The rules of the problem, stated once and plainly. Every reported plan passes through here."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from hvrp_worker.problem.instance import Instance, Kind, Node, Vehicle
from hvrp_worker.problem.plan import Plan, Stops

TOLERANCE = 1e-9
"""The share by which a range, time or load may pass its limit, to allow for rounding."""


class Leg(NamedTuple):
    """One drive. The ranges left are those on arrival, before any refill."""

    start: str
    end: str
    distance: float
    battery_distance: float
    fuel_distance: float
    battery_cost: float
    fuel_cost: float
    battery_left: float
    tank_left: float
    arrival_hours: float | None
    """Since the round began. None if the vehicle has no speed."""

    @property
    def cost(self) -> float:
        return self.battery_cost + self.fuel_cost


@dataclass(frozen=True, slots=True)
class Round:
    legs: tuple[Leg, ...]
    load: float

    @property
    def cost(self) -> float:
        return sum(leg.cost for leg in self.legs)

    @property
    def distance(self) -> float:
        return sum(leg.distance for leg in self.legs)

    @property
    def hours(self) -> float | None:
        return self.legs[-1].arrival_hours if self.legs else None


@dataclass(frozen=True, slots=True)
class Violation:
    """A broken rule. Rounds and legs count from 1."""

    cause: str
    round: int | None = None
    leg: int | None = None

    def __str__(self) -> str:
        place = f"round {self.round}" + (f", leg {self.leg}" if self.leg else "")
        return f"{place}: {self.cause}" if self.round else self.cause


@dataclass(frozen=True, slots=True)
class Evaluation:
    """What driving a plan comes to. A round with a stop that is unknown has no legs."""

    plan: Plan
    rounds: tuple[Round, ...]
    violations: tuple[Violation, ...]

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def cost(self) -> float:
        return sum(driven.cost for driven in self.rounds)


def evaluate(instance: Instance, plan: Plan) -> Evaluation:
    """Drive the plan leg by leg, and list every rule that it breaks."""
    rounds, violations = [], []
    for number, stops in enumerate(plan.rounds, 1):
        driven, broken = evaluate_round(instance, stops, number)
        rounds.append(driven)
        violations += broken
    violations += _check_visits(instance, plan)
    return Evaluation(plan, tuple(rounds), tuple(violations))


def evaluate_round(
    instance: Instance, stops: Stops, number: int = 1
) -> tuple[Round, list[Violation]]:
    """Drive one round. Rounds are independent, so this needs no other."""
    violations = list(_check_stops(instance, stops, number))
    if len(stops) < 2 or any(stop not in instance.index for stop in stops):
        return Round((), 0.0), violations
    vehicle = instance.vehicle
    places = [instance.index[stop] for stop in stops]
    nodes = [instance.nodes[place] for place in places]
    left = {kind: energy.full_range for kind, energy in vehicle.energies.items()}
    slack = TOLERANCE * sum(filter(math.isfinite, left.values()))
    hours = 0.0
    legs: list[Leg] = []
    for leg, distance in enumerate(instance.distances(places[:-1], places[1:]).tolist(), 1):
        start, end = nodes[leg - 1], nodes[leg]
        if start is end:
            distance = 0.0
        if start.kind in left:
            left[start.kind] = vehicle.energies[start.kind].full_range
        if distance == math.inf:
            violations.append(Violation(f"no road leads from {start.id} to {end.id}", number, leg))
            distance = 0.0
        elif distance > sum(left.values()) + slack:
            cause = (
                f"{start.id} to {end.id} is {_length(instance, distance)}, "
                f"and the range left is {_length(instance, sum(left.values()))}"
            )
            violations.append(Violation(cause, number, leg))
        hours += vehicle.hours_at(start) + distance / (vehicle.speed or math.inf)
        legs.append(_drive(vehicle, left, start, end, distance, hours))
    load = sum(node.demand for node in nodes)
    if _exceeds(hours, vehicle.max_round_hours):
        cause = f"it takes {hours:.6g} h, and the limit is {vehicle.max_round_hours:g} h"
        violations.append(Violation(cause, number))
    if _exceeds(load, vehicle.capacity):
        cause = f"its demand is {load:.10g}, and the capacity is {vehicle.capacity:.10g}"
        violations.append(Violation(cause, number))
    return Round(tuple(legs), load), violations


def _drive(
    vehicle: Vehicle, left: dict[Kind, float], start: Node, end: Node, distance: float, hours: float
) -> Leg:
    """Draw one leg from the ranges `left`, the cheaper energy first."""
    driven = {Kind.CHARGER: 0.0, Kind.FUEL: 0.0}
    cost = driven.copy()
    to_go = distance
    for kind, energy in vehicle.energies.items():
        driven[kind] = min(to_go, left[kind])
        cost[kind] = driven[kind] * energy.rate
        left[kind] -= driven[kind]
        to_go -= driven[kind]
    return Leg(
        start.id,
        end.id,
        distance,
        battery_distance=driven[Kind.CHARGER],
        fuel_distance=driven[Kind.FUEL],
        battery_cost=cost[Kind.CHARGER],
        fuel_cost=cost[Kind.FUEL],
        battery_left=left.get(Kind.CHARGER, 0.0),
        tank_left=left.get(Kind.FUEL, 0.0),
        arrival_hours=hours if vehicle.speed else None,
    )


def _check_stops(instance: Instance, stops: Stops, number: int) -> Iterator[Violation]:
    depot = instance.depot.id
    if len(stops) < 2 or stops[0] != depot or stops[-1] != depot:
        yield Violation(f"it must start and end at the depot, {depot}", number)
    for leg, stop in enumerate(stops):
        if stop not in instance.index:
            yield Violation(f'"{stop}" is not a node of the instance', number, max(leg, 1))
        elif stop == depot and 0 < leg < len(stops) - 1:
            yield Violation("the depot ends a round: make the rest a round of its own", number, leg)


def _check_visits(instance: Instance, plan: Plan) -> Iterator[Violation]:
    visited_in: dict[str, int | None] = {customer.id: None for customer in instance.customers}
    for number, stops in enumerate(plan.rounds, 1):
        for leg, stop in enumerate(stops):
            if visited_in.get(stop):
                cause = f"{stop} was visited already, in round {visited_in[stop]}"
                yield Violation(cause, number, leg)
            elif stop in visited_in:
                visited_in[stop] = number
    for customer, number_seen in visited_in.items():
        if number_seen is None:
            yield Violation(f"{customer} is not visited")


def _exceeds(amount: float, limit: float | None) -> bool:
    return limit is not None and amount > limit * (1 + TOLERANCE)


def _length(instance: Instance, distance: float) -> str:
    return f"{distance:.6g} {instance.distance_unit or ''}".rstrip()
