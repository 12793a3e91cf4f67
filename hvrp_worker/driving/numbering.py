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


class Tour(NamedTuple):
    """Rounds in a row, without their depots. After each comes its base, negated."""

    stops: Vector[int]
    levels: Vector[float]
    """For each station in turn, the range to which it charges."""


class Base(NamedTuple):
    vehicle: Vehicle
    depot: Node


class Numbering:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.kinds = instance.available_fleet
        self.bases = [
            Base(vehicle, depot)
            for depot in instance.depots
            for vehicle in self.kinds
            if vehicle.depot in (None, depot.id)
        ]
        first, *others = dict.fromkeys(instance.index[base.depot.id] for base in self.bases)
        customers = [instance.index[node.id] for node in instance.customers]
        if instance.coordinates is not None and len(customers) > NEIGHBOURS:
            customers = [customers[i] for i in _z_order(instance.coordinates[customers])]
        stations = [instance.index[node.id] for node in instance.stations]
        self.places = [first, *customers, *stations, *others]
        self.nodes = [instance.nodes[place] for place in self.places]
        self.ids = [node.id for node in self.nodes]
        self.numbers = {node_id: number for number, node_id in enumerate(self.ids)}
        self._base_numbers = {(one.name, depot.id): n for n, (one, depot) in enumerate(self.bases)}

    def rounds(self, tour: Tour) -> list[PlannedRound]:
        levels, customers = iter(tour.levels), len(self._instance.customers)
        rounds = []
        for stops, base in split(tour.stops):
            vehicle, depot = self.bases[base]
            shares = None
            if len(tour.levels):
                taken = (
                    self._share(vehicle, stop, next(levels)) if stop > customers else None
                    for stop in stops
                )
                shares = (None, *taken, None)
                shares = shares if shares.count(None) < len(shares) else None
            ids = (depot.id, *(self.ids[stop] for stop in stops), depot.id)
            rounds.append(PlannedRound(ids, vehicle.name, shares))
        return rounds

    def base_of(self, planned: PlannedRound) -> int | None:
        """None if the fleet has no such vehicle there."""
        vehicle = self._instance.vehicle_of(planned)
        return self._base_numbers.get((vehicle.name, planned.stops[0])) if vehicle else None

    def tour(self, rounds: Iterable[PlannedRound]) -> Tour:
        stops, levels = [], []
        for planned in rounds:
            base = self.base_of(planned) or 0
            battery = self.bases[base].vehicle.battery
            shares = dict(enumerate(planned.charge_to or ()))
            for place, stop in enumerate(planned.stops[1:-1], 1):
                stops.append(self.numbers[stop])
                if self.nodes[stops[-1]].is_station:
                    share = shares.get(place)
                    levels.append(
                        battery.usable_at(1.0 if share is None else share) if battery else math.inf
                    )
            stops.append(-base)
        return Tour(vector(np.array(stops, np.int16)), vector(np.array(levels, float)))

    def _share(self, vehicle: Vehicle, stop: int, level: float) -> float | None:
        battery = vehicle.battery
        if self.nodes[stop].kind is not Kind.CHARGER or not battery or not battery.range:
            return None
        is_partial = level < battery.usable_range
        return max(float(level), 0.0) / battery.range + battery.reserve if is_partial else None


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
