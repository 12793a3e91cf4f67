"""Makes the kernels' network of an instance."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.compiled.arrays import Grid, Vector, grid, record_grid, records
from hvrp_worker.compiled.jit import switch
from hvrp_worker.driving import fitting
from hvrp_worker.driving.network import NEIGHBOURS, Network, NodeData, Step, VehicleType
from hvrp_worker.driving.numbering import Numbering, needs_full_form
from hvrp_worker.driving.shifts import no_shift, shift_for
from hvrp_worker.problem.instance import Instance

CLOCK_RULES = frozenset({"ready", "earliest", "latest", "breaks", "plug", "under_way"})
"""With any of these, rounds keep clock times even if no node has a window."""


def is_limited(instance: Instance) -> bool:
    """Whether range can run out. Short cuts and missing roads are treated as matters of range."""
    first_energies = (next(iter(vehicle.energies.values())) for vehicle in instance.fleet)
    tables = [table for table in (instance.matrix, instance.travel_minutes) if table is not None]
    return (
        any(energy.range is not None for energy in first_energies)
        or bool(instance.zones)
        or bool(instance.stations and not is_metric(instance))
        or any(table.max() == math.inf for table in tables)
    )


def is_metric(instance: Instance) -> bool:
    given = instance.matrix is not None or instance.travel_minutes is not None
    return not (given or instance.whole_distances or instance.rounding)


def network_for(instance: Instance, numbering: Numbering) -> Network:
    customers, stations = len(instance.customers), len(instance.stations)
    distance = instance.distance_table(numbering.places)
    travel = np.zeros((1, 1))
    if instance.travel_minutes is not None:
        travel = instance.travel_minutes[np.ix_(numbering.places, numbering.places)] / 60
        np.fill_diagonal(travel, 0.0)
        distance[travel == math.inf] = math.inf
        travel[:, numbering.open_end :] = 0.0
    distance[:, numbering.open_end :] = 0.0
    limited, metric, full = is_limited(instance), is_metric(instance), needs_full_form(instance)
    roads = _roads(instance, distance, travel, limited)
    bases, tables, curves = _fleet(instance, numbering, roads)
    if limited and not metric:
        # A missing road becomes a leg that is beyond every range.
        missing = distance == math.inf
        distance[missing] = 2 * max(base.cheap_range + base.dear_range for base in bases)
        if instance.travel_minutes is not None:
            travel[missing] = travel.max(where=~missing, initial=0.0)
    is_plain = instance.matrix is None and instance.travel_minutes is None and not full
    symmetric = is_plain or np.array_equal(distance, distance.T)
    between = range(customers + 1, customers + 1 + stations)
    return Network(
        tables[0],
        bases[0],
        tables,
        bases,
        grid(distance),
        grid(distance if symmetric else np.ascontiguousarray(distance.T)),
        grid(distance if metric else _through(distance, between)),
        grid(travel),
        grid(travel if instance.travel_minutes is None else _through(travel, between)),
        curves,
        grid(_neighbours(distance, customers)),
        shift_for(instance, numbering, distance, bases, np.asarray(tables)) if full else no_shift(),
        customers,
        stations,
        metric=metric,
        windows=instance.has_windows or not CLOCK_RULES.isdisjoint(instance.rules_used),
        has_travel=instance.travel_minutes is not None,
        limited=limited if full else switch(limited),
        full=switch(full),
    )


def _roads(
    instance: Instance, distance: NDArray[Any], travel: NDArray[Any], limited: bool
) -> fitting.Roads:
    longest, least_pace = float(distance.max(initial=1.0)), None
    if longest == math.inf:
        longest = float(distance.max(where=np.isfinite(distance), initial=1.0))
    if instance.travel_minutes is not None:
        driven = np.isfinite(distance) & (distance > 0)
        paces = np.divide(travel, distance, out=np.full_like(travel, math.inf), where=driven)
        least_pace = float(paces.min()) if driven.any() else 0.0
    endless = 4.0 * len(distance) * longest if limited else math.inf
    return fitting.Roads(longest, endless, least_pace, bool(instance.zones))


def _fleet(
    instance: Instance, numbering: Numbering, roads: fitting.Roads
) -> tuple[Vector[VehicleType], Grid[NodeData], Grid[Step]]:
    bases, curves = records(VehicleType, len(numbering.bases)), fitting.Curves()
    kind_of = {vehicle.name: kind for kind, vehicle in enumerate(numbering.kinds)}
    kinds, tables = records(VehicleType, len(kind_of)), dict[bytes, int]()
    common, distinct = fitting.common_data(instance, numbering), list[NDArray[Any]]()
    for kind, vehicle in enumerate(numbering.kinds):
        data = fitting.node_data_for(vehicle, numbering, common, curves, roads)
        fitting.fit_vehicle(kinds[kind], vehicle, data, roads, curves.tapering)
        kinds[kind].capacity = instance.capacity_of(vehicle)[0] * fitting.MARGIN
        kinds[kind].kind = kind
        kinds[kind].table = tables.setdefault(data.tobytes(), len(tables))
        distinct += [data] * (len(tables) - len(distinct))
    depots = [numbering.numbers[depot.id] for _, depot in numbering.bases]
    for number, (vehicle, _) in enumerate(numbering.bases):
        bases[number] = kinds[kind_of[vehicle.name]]
        base = bases[number]
        base.number, base.depot, base.end = number, depots[number], depots[number]
        base.first_peer = depots.index(base.depot)
        base.peers_end = base.first_peer + depots.count(base.depot)
    stacked = record_grid(NodeData, len(distinct), len(numbering.nodes))
    np.asarray(stacked)[:] = distinct
    return bases, stacked, curves.table()


def _through(table: NDArray[Any], stations: range) -> NDArray[Any]:
    if not stations:
        return table
    shortest = table.copy()
    for station in stations:
        for start in range(0, len(table), 64):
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
