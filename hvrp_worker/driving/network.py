"""An instance as the arrays that kernels read.

Node 0 is the depot, then come the customers, then the stations. Kernels speak of the cheap and
the dear energy, not of battery and tank. A vehicle with one energy has no dear range.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.compiled.jit import Array
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Stops
from hvrp_worker.problem.quantities import TOLERANCE

NOTHING, CHEAP, DEAR = range(3)
NEIGHBOURS = 128
NODE = np.dtype([("demand", "f8"), ("hours", "f8"), ("refills", "i8")])


class Limits(NamedTuple):
    """The vehicle. Its limits allow half the rules' tolerance, so what fits here fits there."""

    cheap_range: float
    dear_range: float
    range_slack: float
    cheap_rate: float
    premium: float
    """What the dear energy costs per distance on top of the cheap rate."""
    pace: float
    """Hours per distance, or 0 without a time limit."""
    max_hours: float
    capacity: float


class Network(NamedTuple):
    distance: Array
    distance_to: Array
    """The transpose, so that the legs into a node lie side by side in memory."""
    shortest: Array
    """Distances where stations may be used as short cuts."""
    nodes: Array
    neighbours: Array
    """For each customer, the nearest customers, itself first."""
    limits: Limits
    customers: int
    limited: bool
    """Whether range can run out."""
    symmetric: bool
    metric: bool
    """Whether a detour is known never to be shorter."""


class Numbering:
    """Translates between node ids and the kernels' node numbers."""

    def __init__(self, instance: Instance) -> None:
        customers = [instance.index[node.id] for node in instance.customers]
        if instance.coordinates is not None and len(customers) > NEIGHBOURS:
            customers = [customers[i] for i in _z_order(instance.coordinates[customers])]
        stations = [instance.index[node.id] for node in instance.stations]
        self.places = [instance.index[instance.depot.id], *customers, *stations]
        self.ids = [instance.nodes[place].id for place in self.places]
        self.numbers = {node_id: number for number, node_id in enumerate(self.ids)}

    def rounds(self, tour: Array) -> tuple[Stops, ...]:
        """The rounds of a tour: all stops in a row, with one 0 after each round."""
        rounds, stops = [], [self.ids[0]]
        for number in tour.tolist():
            stops.append(self.ids[number])
            if number == 0:
                rounds.append(tuple(stops))
                stops = [self.ids[0]]
        return tuple(rounds)

    def tour(self, rounds: Iterable[Stops]) -> Array:
        return np.array([self.numbers[stop] for stops in rounds for stop in stops[1:]], np.int16)


def network_for(instance: Instance, numbering: Numbering) -> Network:
    vehicle = instance.fleet[0]
    customers = len(instance.customers)
    refills = dict(zip(vehicle.energies, (CHEAP, DEAR), strict=False))
    timed = vehicle.max_round_hours is not None
    nodes = np.array(
        [
            (node.demand, vehicle.hours_at(node) * timed, refills.get(node.kind, NOTHING))
            for node in (instance.nodes[place] for place in numbering.places)
        ],
        NODE,
    ).view(np.recarray)
    distance = instance.distance_table(numbering.places)
    limits = _limits(instance, distance)
    metric = instance.matrix is None and not instance.whole_distances
    symmetric = instance.matrix is None or np.array_equal(distance, distance.T)
    return Network(
        distance,
        distance if symmetric else np.ascontiguousarray(distance.T),
        distance if metric else _through_stations(distance, customers),
        nodes,
        _neighbours(distance, customers),
        limits,
        customers,
        limited=limits.cheap_range < math.inf,
        symmetric=symmetric,
        metric=metric,
    )


def _limits(instance: Instance, distance: NDArray[Any]) -> Limits:
    """Also replaces each missing road in `distance` by a leg beyond the vehicle's range."""
    vehicle = instance.fleet[0]
    cheap, *others = vehicle.energies.values()
    dear = others[0] if others and cheap.range is not None else None
    cheap_range, dear_range = cheap.full_range, dear.full_range if dear else 0.0
    slack = TOLERANCE / 2 * sum(filter(math.isfinite, (cheap_range, dear_range)))
    if instance.matrix is not None or (instance.whole_distances and instance.stations):
        # A range that no round could use up, so that stations can serve as short cuts.
        roads = np.isfinite(distance)
        endless = 4.0 * len(distance) * distance.max(where=roads, initial=1.0)
        if instance.stations or not roads.all():
            cheap_range = cheap.range or endless
            dear_range = (dear.range or endless) if dear else 0.0
            distance[~roads] = 2 * (cheap_range + dear_range)
    margin = 1 + TOLERANCE / 2
    timed = vehicle.max_round_hours is not None
    # Free energy still gets a trace of a price, so that plans do not wander.
    cheap_rate = cheap.rate or 1e-9 * (dear.rate if dear and dear.rate else 1.0)
    return Limits(
        cheap_range=float(cheap_range),
        dear_range=float(dear_range),
        range_slack=slack,
        cheap_rate=cheap_rate,
        premium=max(dear.rate - cheap_rate, 0.0) if dear else 0.0,
        pace=1 / vehicle.speed if timed and vehicle.speed else 0.0,
        max_hours=(vehicle.max_round_hours or math.inf) * margin,
        capacity=(vehicle.capacity or math.inf) * margin,
    )


def _through_stations(distance: NDArray[Any], customers: int) -> NDArray[Any]:
    if customers + 1 == len(distance):
        return distance
    shortest = distance.copy()
    for station in range(customers + 1, len(distance)):
        for start in range(0, len(distance), 64):
            block = shortest[start : start + 64]
            np.minimum(block, block[:, station, None] + shortest[station], out=block)
    return shortest


def _neighbours(distance: NDArray[Any], customers: int) -> NDArray[Any]:
    count = min(customers, NEIGHBOURS)
    neighbours = np.zeros((customers + 1, count), np.int16)
    for customer in range(1, customers + 1):
        away = distance[customer, 1 : customers + 1].copy()
        away[customer - 1] = -1.0
        # Ties go by number, since a partition's own order differs between processors.
        near = np.flatnonzero(away <= np.partition(away, count - 1)[count - 1])
        neighbours[customer] = 1 + near[np.argsort(away[near], kind="stable")[:count]]
    return neighbours


def _z_order(points: NDArray[Any]) -> NDArray[Any]:
    """An order that keeps near points near, so that their distances share cache lines."""
    cells = ((points - points.min(0)) / (np.ptp(points, axis=0).max() or 1) * 1023).astype(int)
    keys = sum((cells >> bit & 1) @ [1, 2] << 2 * bit for bit in range(10))
    return np.argsort(keys, kind="stable")
