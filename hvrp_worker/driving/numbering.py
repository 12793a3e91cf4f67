"""Translates between plans and the kernels' numbers."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.compiled.arrays import Vector, vector
from hvrp_worker.driving.network import NEIGHBOURS
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.plan import PlannedRound
from hvrp_worker.problem.vehicles import Vehicle

JOINED_RULES = frozenset({"margin_minutes", "stop_cost"})
"""Those rules of a whole shift that every form of the kernels keeps."""


class Tour(NamedTuple):
    """Rounds in a row, without their depots. After each comes its base, negated."""

    stops: Vector[int]
    levels: Vector[float]
    """For each of those, the range to which it charges. Empty if every station fills up."""


class Base(NamedTuple):
    vehicle: Vehicle
    depot: Node


def needs_full_form(instance: Instance) -> bool:
    return not JOINED_RULES.issuperset(instance.rules_used)


class Numbering:
    def __init__(self, instance: Instance) -> None:
        self._instance, index = instance, instance.index
        bases = [
            Base(vehicle, depot)
            for depot in instance.depots
            for vehicle in instance.available_fleet
            if vehicle.depot in (None, depot.id)
            and (not vehicle.under_way or vehicle.under_way.stops[0] == depot.id)
        ]
        self.bases = [base for base in bases if self.may_leave(base)] or bases
        used = {base.vehicle.name for base in self.bases}
        self.kinds = [vehicle for vehicle in instance.available_fleet if vehicle.name in used]
        first, *others = dict.fromkeys(index[base.depot.id] for base in self.bases)
        customers = [index[node.id] for node in instance.customers]
        if instance.coordinates is not None and len(customers) > NEIGHBOURS:
            customers = [customers[i] for i in _z_order(instance.coordinates[customers])]
        stations = [index[node.id] for node in instance.stations]
        self.places = [first, *customers, *stations, *others]
        self.numbers = {instance.nodes[place].id: n for n, place in enumerate(self.places)}
        self.reloads = self._copies(depot.id for one, depot in self.bases if one.reloads)
        self.ends = self.numbers
        if needs_full_form(instance):
            self.ends = self._copies(one.end or depot.id for one, depot in self.bases)
        self.open_end = len(self.places)
        self.places += [first] * any(vehicle.open for vehicle in self.kinds)
        self.nodes = [instance.nodes[place] for place in self.places]
        self.ids = [node.id for node in self.nodes]
        self._base_numbers = {(one.name, depot.id): n for n, (one, depot) in enumerate(self.bases)}

    def may_leave(self, base: Base) -> bool:
        """A vehicle without a battery can neither begin nor end in a zone."""
        instance, (vehicle, depot) = self._instance, base
        ends = depot, instance.node(vehicle.end or depot.id)
        return all(instance.may_serve(vehicle, node) for node in ends)

    def _copies(self, depots: Iterable[str]) -> dict[str, int]:
        """Further nodes at these depots, which have times of their own."""
        numbers = {name: len(self.places) + n for n, name in enumerate(dict.fromkeys(depots))}
        self.places += [self._instance.index[name] for name in numbers]
        return numbers

    def rounds(self, tour: Tour) -> list[PlannedRound]:
        rounds, first, levels = [], 0, np.asarray(tour.levels).tolist()
        for stops, base in split(tour.stops):
            vehicle, depot = self.bases[base]
            end = () if vehicle.open else (vehicle.end or depot.id,)
            ids = (depot.id, *(self.ids[stop] for stop in stops), *end)
            shares: list[float | None] = [None] * len(ids)
            for place, level in enumerate(levels[first : first + len(stops)], 1):
                if level or self.nodes[stops[place - 1]].is_station:
                    shares[place] = _share(vehicle, self.nodes[stops[place - 1]], level)
            if settled := vehicle.under_way:
                kept = min(len(settled.stops), len(ids) - 1)
                shares[:kept] = (settled.charge_to or (None,) * kept)[:kept]
            is_given = shares.count(None) < len(shares)
            rounds.append(PlannedRound(ids, vehicle.name, tuple(shares) if is_given else None))
            first += len(stops) + 1
        return rounds

    def base_of(self, planned: PlannedRound) -> int | None:
        """None if the fleet has no such vehicle there."""
        vehicle = self._instance.vehicle_of(planned)
        return self._base_numbers.get((vehicle.name, planned.stops[0])) if vehicle else None

    def tour(self, rounds: Iterable[PlannedRound]) -> Tour:
        stops, levels = [], []
        for planned in rounds:
            base = self.base_of(planned) or 0
            vehicle = self.bases[base].vehicle
            visited = planned.stops[1 : None if vehicle.open else -1]
            for stop, level in self.visits(vehicle, visited, (planned.charge_to or ())[1:]):
                stops.append(stop)
                levels.append(level)
            stops.append(-base)
            levels.append(0.0)
        return Tour(vector(np.array(stops, np.int16)), vector(np.array(levels, float)))

    def visits(
        self, vehicle: Vehicle, ids: Iterable[str], charge_to: Iterable[float | None]
    ) -> Iterator[tuple[int, float]]:
        """The numbers and levels of stops in the middle of a round."""
        shares, battery = iter(charge_to), vehicle.battery
        for name in ids:
            stop, share = self.reloads.get(name) or self.numbers.get(name), next(shares, None)
            if stop is None or (self.nodes[stop].kind is Kind.DEPOT and name not in self.reloads):
                continue
            if share is None or battery is None:
                yield stop, math.inf if self.nodes[stop].is_station else 0.0
            else:
                yield stop, max(battery.usable_at(share), 0.0)


def _share(vehicle: Vehicle, node: Node, level: float) -> float | None:
    battery = vehicle.battery
    if not (node.gives_charge and battery and battery.range):
        return None
    if level < battery.usable_range:
        return max(level, 0.0) / battery.range + battery.reserve
    return 1.0 if node.plug else None


def split(stops: Vector[int]) -> Iterator[tuple[list[int], int]]:
    """Each round's stops, and its base."""
    served: list[int] = []
    for stop in np.asarray(stops).tolist():
        if stop > 0:
            served.append(stop)
        else:
            yield served, -stop
            served = []


def _z_order(points: NDArray[Any]) -> NDArray[Any]:
    """An order that keeps near points near, so that their distances share cache lines."""
    cells = ((points - points.min(0)) / (np.ptp(points, axis=0).max() or 1) * 1023).astype(int)
    keys = sum((cells >> bit & 1) @ [1, 2] << 2 * bit for bit in range(10))
    return np.argsort(keys, kind="stable")
