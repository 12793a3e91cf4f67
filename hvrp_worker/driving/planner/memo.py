"""Remembers the stop planner's answers by customer order, in a table of bounded size."""

from typing import Annotated, NamedTuple

import numpy as np

from hvrp_worker.compiled.arrays import Grid, Int32, Record, Vector, Word, grid, records
from hvrp_worker.compiled.draws import scramble
from hvrp_worker.compiled.jit import inlined, kernel, truth, whole
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.planner.search import Care, Planner
from hvrp_worker.driving.planner.trials import plan_order
from hvrp_worker.driving.store import Rounds, has_amounts

EFFORT = 1500
TIMED_EFFORT = 600
"""Under windows or with amounts, where labels are dearer and seldom beat each other."""
MOST_REFILLS = 27
Refills = Annotated[Vector[int], ("<i2", (MOST_REFILLS,))]


class Answer(Record):
    key: Word
    cost: float
    """Only a lower bound, if there are no stops."""
    size: Int32
    places: Refills
    stops: Refills
    """Those that are not in the order, or that charge. A place of -1 ends the list."""


class Memo(NamedTuple):
    answers: Vector[Answer]
    levels: Grid[float]


def memo_for(network: Network) -> Memo:
    size = 1 if not network.limited else 2**12 if network.customers <= 5 else 2**17
    levels = np.zeros((size if has_amounts(network) else 1, MOST_REFILLS))
    return Memo(records(Answer, size), grid(levels))


@kernel
def recall_or_plan(
    network: Network, planner: Planner, memo: Memo, rounds: Rounds, gaps: int, ceiling: float
) -> tuple[float, int]:
    """Answers as `plan_order` does with shortlists."""
    vehicle = network.vehicle
    key = np.uint64(1 + (whole(vehicle.number) << 20))
    for place in range(1, gaps):
        key = scramble(key + np.uint64(planner.route.order[place]))
    index = whole(key & np.uint64(len(memo.answers) - 1))
    answer, levels = memo.answers[index], memo.levels[min(index, len(memo.levels) - 1)]
    if answer.key == key:
        if answer.cost >= ceiling:
            return answer.cost, 0
        if answer.size > 0:
            _unpack(answer, levels, planner, gaps)
            return answer.cost, whole(answer.size)
    effort = TIMED_EFFORT if network.windows or vehicle.metered else EFFORT
    care = Care(whole(effort), truth(False), 0.0, planner.levels[:0])
    cost, size = plan_order(network, planner, rounds, gaps, ceiling, care)
    answer.key, answer.cost, answer.size = key, cost, size
    if not _pack(answer, levels, planner, gaps):
        answer.key = np.uint64(0)
    return cost, size


@inlined
def _pack(answer: Answer, levels: Vector[float], planner: Planner, gaps: int) -> bool:
    """False if there is no room."""
    packed, ordered = 0, 1
    for place in range(answer.size):
        is_ordered = ordered < gaps and planner.stops[place] == planner.route.order[ordered]
        ordered += is_ordered
        if planner.levels[place] > 0.0 or not is_ordered:
            if packed == MOST_REFILLS - 1:
                return False
            answer.places[packed], answer.stops[packed] = place, planner.stops[place]
            levels[packed] = planner.levels[place]
            packed += 1
    answer.places[packed] = -1
    return True


@inlined
def _unpack(answer: Answer, levels: Vector[float], planner: Planner, gaps: int) -> None:
    unpacked, ordered, order = 0, 1, planner.route.order
    for place in range(answer.size):
        planner.stops[place], planner.levels[place] = order[ordered], 0.0
        if answer.places[unpacked] == place:
            planner.stops[place], planner.levels[place] = answer.stops[unpacked], levels[unpacked]
            unpacked += 1
        ordered += ordered < gaps and planner.stops[place] == order[ordered]
