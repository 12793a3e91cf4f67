"""The few stations worth a visit between two nodes, found once and kept in a bounded table."""

import numpy as np

from hvrp_worker.compiled.jit import Array, inlined, kernel
from hvrp_worker.driving.network import CHEAP, Network

# A row holds two nodes and then stations, least detour first. 0 marks an empty place.
FIRST_CHEAP, FIRST_DEAR, ROW = 2, 8, 10
SHORTLIST = ROW - FIRST_CHEAP


def shortlists_for(network: Network) -> Array:
    rows = min(len(network.nodes) ** 2 * 4, 2**19) if network.limited else 1
    return np.full((1 << (rows - 1).bit_length(), ROW), -1, np.int16)


@inlined
def shortlist(network: Network, shortlists: Array, start: int, end: int) -> int:
    """The row of `shortlists` that holds the stations for this pair, until the next call."""
    index = (start * 40503 + end) & (len(shortlists) - 1)
    row = shortlists[index]
    if row[0] != start or row[1] != end:
        _fill(
            row, network.distance[start], network.distance_to[end], network.nodes, network.customers
        )
        row[0], row[1] = start, end
    return index


@kernel
def _fill(row: Array, outward: Array, inward: Array, nodes: Array, customers: int) -> None:
    for place in range(ROW):
        row[place] = 0
    near_start = near_end = 0
    for station in range(customers + 1, len(nodes)):
        if nodes[station].refills != CHEAP:
            _rank(row[FIRST_DEAR:], station, outward, inward)
            continue
        _rank(row[FIRST_CHEAP:FIRST_DEAR], station, outward, inward)
        if near_start == 0 or outward[station] < outward[near_start]:
            near_start = station
        if near_end == 0 or inward[station] < inward[near_end]:
            near_end = station
    # When range is short, the stations nearest the two ends matter whatever their detour.
    _include(row[FIRST_CHEAP:FIRST_DEAR], near_start, near_end)
    _include(row[FIRST_CHEAP:FIRST_DEAR], near_end, near_start)


@inlined
def _rank(ranked: Array, station: int, outward: Array, inward: Array) -> None:
    length = outward[station] + inward[station]
    for place in range(len(ranked) - 1, -1, -1):
        rival = ranked[place]
        if rival != 0 and outward[rival] + inward[rival] <= length:
            return
        if place + 1 < len(ranked):
            ranked[place + 1] = rival
        ranked[place] = station


@inlined
def _include(ranked: Array, station: int, spared: int) -> None:
    for place in range(len(ranked)):
        if ranked[place] == station:
            return
    ranked[len(ranked) - (2 if ranked[len(ranked) - 1] == spared else 1)] = station
