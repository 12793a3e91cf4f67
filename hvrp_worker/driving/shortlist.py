"""The few stations worth a visit between two nodes, found once and kept in a bounded table."""

import numpy as np

from hvrp_worker.compiled.arrays import Grid, Vector, grid
from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.network import CHEAP, Network, NodeData

# A row holds two nodes, a table of nodes, and stations by their detour. 0 marks an empty place.
FIRST_CHEAP, FIRST_DEAR, ROW = 3, 9, 11
SHORTLIST = ROW - FIRST_CHEAP


def shortlists_for(network: Network) -> Grid[int]:
    rows = min(len(network.nodes) ** 2 * 4 * len(network.tables), 2**19) if network.limited else 1
    return grid(np.full((1 << (rows - 1).bit_length(), ROW), -1, np.int16))


@inlined
def shortlist(network: Network, shortlists: Grid[int], start: int, end: int) -> int:
    """The row of `shortlists` that holds the stations for this pair, until the next call."""
    table = network.vehicle.table
    index = (start * 40503 + end + table * 104729) & (len(shortlists) - 1)
    row = shortlists[index]
    if row[0] != start or row[1] != end or row[2] != table:
        _fill(
            row,
            network.distance[start],
            network.distance_to[end],
            network.nodes[: network.customers + network.stations + 1],
            network.customers,
        )
        row[0], row[1], row[2] = start, end, table
    return index


@kernel
def _fill(
    row: Vector[int],
    outward: Vector[float],
    inward: Vector[float],
    nodes: Vector[NodeData],
    customers: int,
) -> None:
    for place in range(ROW):
        row[place] = 0
    near_start = near_end = 0
    for station in range(customers + 1, len(nodes)):
        if nodes[station].refills != CHEAP:
            _rank(row[FIRST_DEAR:], station, outward, inward, nodes)
            continue
        _rank(row[FIRST_CHEAP:FIRST_DEAR], station, outward, inward, nodes)
        if near_start == 0 or outward[station] < outward[near_start]:
            near_start = station
        if near_end == 0 or inward[station] < inward[near_end]:
            near_end = station
    # When range is short, the stations nearest the two ends matter whatever their detour.
    _include(row[FIRST_CHEAP:FIRST_DEAR], near_start, near_end)
    _include(row[FIRST_CHEAP:FIRST_DEAR], near_end, near_start)


@inlined
def _rank(
    ranked: Vector[int],
    station: int,
    outward: Vector[float],
    inward: Vector[float],
    nodes: Vector[NodeData],
) -> None:
    length = outward[station] + inward[station] + nodes[station].ranking_penalty
    for place in range(len(ranked) - 1, -1, -1):
        rival = ranked[place]
        if rival != 0 and outward[rival] + inward[rival] + nodes[rival].ranking_penalty <= length:
            return
        if place + 1 < len(ranked):
            ranked[place + 1] = rival
        ranked[place] = station


@inlined
def _include(ranked: Vector[int], station: int, spared: int) -> None:
    for place in range(len(ranked)):
        if ranked[place] == station:
            return
    ranked[len(ranked) - (2 if ranked[len(ranked) - 1] == spared else 1)] = station
