"""Remembers the stop planner's answers by customer order, in a table of bounded size."""

from typing import Annotated, NamedTuple

import numpy as np

from hvrp_worker.compiled.arrays import Grid, Int32, Record, Vector, Word, grid, records
from hvrp_worker.compiled.draws import scramble
from hvrp_worker.compiled.jit import inlined, kernel, truth, whole
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.planner.search import Care, Planner, plan_stops

EFFORT = 1500
DAY_EFFORT = 600
MOST_STATIONS = 27
Stations = Annotated[Vector[int], ("<i2", (MOST_STATIONS,))]


class Answer(Record):
    key: Word
    cost: float
    """Only a lower bound, if there are no stops."""
    stops: Int32
    places: Stations
    stations: Stations


class Memo(NamedTuple):
    answers: Vector[Answer]
    levels: Grid[float]


def memo_for(network: Network) -> Memo:
    size = 1 if not network.limited else 2**12 if network.customers <= 8 else 2**17
    return Memo(records(Answer, size), grid(np.zeros((size if network.day else 1, MOST_STATIONS))))


@kernel
def recall_or_plan(
    network: Network, planner: Planner, memo: Memo, gaps: int, ceiling: float
) -> tuple[float, int]:
    """Answers as `plan_stops` does with shortlists."""
    key = np.uint64(1 + (whole(network.limits.number) << 20))
    for place in range(1, gaps):
        key = scramble(key + np.uint64(planner.route.order[place]))
    index = whole(key & np.uint64(len(memo.answers) - 1))
    answer = memo.answers[index]
    if answer.key == key:
        if answer.cost >= ceiling:
            return answer.cost, 0
        if answer.stops > 0:
            _unpack(answer, planner, gaps)
            if network.day:
                _copy(memo.levels[index], planner.levels, answer.stops - (gaps - 1))
            return answer.cost, whole(answer.stops)
    care = Care(whole(DAY_EFFORT if network.day else EFFORT), truth(False), 0.0, planner.levels[:0])
    cost, count = plan_stops(network, planner, gaps, ceiling, care)
    if count - (gaps - 1) <= MOST_STATIONS:
        answer.key, answer.cost, answer.stops = key, cost, count
        _pack(answer, planner, network.customers)
        if network.day:
            _copy(planner.levels, memo.levels[index], count - (gaps - 1))
    return cost, count


@inlined
def _copy(source: Vector[float], target: Vector[float], count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@inlined
def _pack(answer: Answer, planner: Planner, customers: int) -> None:
    packed = 0
    for place in range(answer.stops):
        if planner.stops[place] > customers:
            answer.places[packed], answer.stations[packed] = place, planner.stops[place]
            packed += 1


@inlined
def _unpack(answer: Answer, planner: Planner, gaps: int) -> None:
    stations, unpacked = answer.stops - (gaps - 1), 0
    for place in range(answer.stops):
        if unpacked < stations and answer.places[unpacked] == place:
            planner.stops[place] = answer.stations[unpacked]
            unpacked += 1
        else:
            planner.stops[place] = planner.route.order[1 + place - unpacked]
