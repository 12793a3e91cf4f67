"""Remembers the stop planner's answers by customer order, in a table of bounded size."""

import numpy as np

from hvrp_worker.compiled.draws import scramble
from hvrp_worker.compiled.jit import Array, Record, inlined, kernel, whole
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.planner import Planner, plan_stops

EFFORT = 1500
MOST_STATIONS = 27
ANSWER = np.dtype(
    [
        ("key", "u8"),
        ("cost", "f8"),  # Only a lower bound, if there are no stops.
        ("stops", "i4"),
        ("places", "i2", (MOST_STATIONS,)),
        ("stations", "i2", (MOST_STATIONS,)),
    ]
)


def memo_for(network: Network) -> Array:
    size = 2**12 if network.customers <= 8 else 2**17
    return np.zeros(size if network.limited else 1, ANSWER).view(np.recarray)


@kernel
def recall_or_plan(
    network: Network, planner: Planner, memo: Array, gaps: int, ceiling: float
) -> tuple[float, int]:
    """Answers as `plan_stops` does with shortlists."""
    key = np.uint64(1)
    for place in range(1, gaps):
        key = scramble(key + np.uint64(planner.route.order[place]))
    answer = memo[np.int64(key & np.uint64(len(memo) - 1))]
    if answer.key == key:
        if answer.cost >= ceiling:
            return answer.cost, 0
        if answer.stops > 0:
            _unpack(answer, planner, gaps)
            return answer.cost, whole(answer.stops)
    cost, count = plan_stops(network, planner, gaps, ceiling, False, whole(EFFORT))
    if count - (gaps - 1) <= MOST_STATIONS:
        answer.key, answer.cost, answer.stops = key, cost, count
        _pack(answer, planner, network.customers)
    return cost, count


@inlined
def _pack(answer: Record, planner: Planner, customers: int) -> None:
    packed = 0
    for place in range(answer.stops):
        if planner.stops[place] > customers:
            answer.places[packed], answer.stations[packed] = place, planner.stops[place]
            packed += 1


@inlined
def _unpack(answer: Record, planner: Planner, gaps: int) -> None:
    stations, unpacked = answer.stops - (gaps - 1), 0
    for place in range(answer.stops):
        if unpacked < stations and answer.places[unpacked] == place:
            planner.stops[place] = answer.stations[unpacked]
            unpacked += 1
        else:
            planner.stops[place] = planner.route.order[1 + place - unpacked]
